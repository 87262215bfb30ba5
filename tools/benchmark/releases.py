"""The measures that set this version against the releases, in a few minutes.

Each docstring is a section of docs/performance.md.
"""

from itertools import product

import pandas as pd

from benchmark import inputs
from benchmark.bench import FIRST_RELEASE, LAST_RELEASE, Bench, Task
from benchmark.figures import SECONDS, Figure, Figures, peak, products, timing
from benchmark.inputs import AIR, AIR_RESOURCES, CORDON, PEOPLE, SEEDS, SHARES, SLOW, WESTCHESTER
from benchmark.networks import SLOW_NETWORKS, heavy_tailed_network, joined_copies
from netcordon.network.graph import Network

_ORIGINS = {
    WESTCHESTER: "Westchester, NY",
    "53033": "King, WA",
    "17031": "Cook, IL",
    "06037": "Los Angeles, CA",
    "13095": "Dougherty, GA",
}


def air(bench: Bench) -> Figures:
    """Air networks.

    The busiest airports with the `paper` scenario's route cut-off, unscaled, and the whole world.
    The budgets are 2% and a third of the saturation cost, the two readings of the paper's. For
    scale, `scipy.sparse.linalg.eigs` is called twice on the world's finished matrix, for the left
    and the right vector.
    """
    for airports in (56,) if bench.quick else (56, 500, None):
        network = inputs.air_network(bench, airports)
        releases = (FIRST_RELEASE, LAST_RELEASE) if airports else (LAST_RELEASE,)
        for (resources, options), share in product(AIR_RESOURCES.items(), SHARES):
            case = f"{network.node_count:,} airports, {resources}, {share}"
            facts = bench.run(bench.task("solve", network, **options, budget=share), *releases)
            yield from timing(case, facts)
            if airports is None or bench.quick:
                ratio = facts["seconds"] / inputs.eigs_seconds(network)
                yield Figure(case, "Over two eigs calls", ratio, 6)


def memory(bench: Bench) -> Figures:
    """Memory on a large network.

    The largest network of `scaling`, solved in a new process for each budget.
    """
    edges = 10**4 if bench.quick else 10**7
    task = bench.task("solve", heavy_tailed_network(edges, seed=0), **AIR)
    for share in SHARES:
        facts = bench.run(task | {"budget": share}, FIRST_RELEASE, limit=120)
        bench.stop_workers()
        yield from peak(f"{edges:,} edges, {share}", facts, 4)


def cordon(bench: Bench) -> Figures:
    """A cordon in the US counties.

    The fewest cases in 45 days for a budget of 10⁶, from 100 infectious people in one county, with
    β = 0.25 and δ = 0.1. The last row is `netcordon solve` for Westchester, from the start of
    Python to the written tables.
    """
    network, nodes = inputs.county_network(bench)
    task = bench.task("solve", network, nodes[["population"]], **CORDON)
    for county, name in list(_ORIGINS.items())[: 1 if bench.quick else None]:
        facts = bench.run(task | inputs.first_cases(network, county), tries=2)
        yield from timing(name, facts)
        yield products(name, "Products", facts, inputs.product_seconds(network), 5_000)

    flows, places = _write_tables(bench, network, nodes)
    words = ["solve", flows, f"--nodes={places}", f"--initial={WESTCHESTER}=100"]
    words += [f"--{key}={value}" for key, value in CORDON.items()]
    words += [f"--out={bench.scratch / 'out'}"]
    # A version's first try may have to compile it.
    facts = bench.run({"task": "process", "words": words}, LAST_RELEASE, limit=120, tries=3)
    yield from timing("the whole command", facts, at_most=0.5)


def writing(bench: Bench) -> Figures:
    """Writing and drawing a large plan.

    The Westchester cordon on seven joined copies of the counties. It is written by
    `Solution.write`, and drawn as by `--plot`. Both are set against pandas' `read_csv` and `to_csv`
    of the plan's `edges.csv`. Memory is the peak while drawing, with the plan still held.
    """
    counties, nodes = inputs.county_network(bench)
    for copies in (1,) if bench.quick else (1, 7):  # the first loads and compiles what is needed
        ids = [
            county + f"-{copy}" * bool(copy) for copy in range(copies) for county in nodes["node"]
        ]
        joined = joined_copies(counties, copies)
        network = Network(pd.Index(ids), joined.source, joined.target, joined.weight)
        flows, places = _write_tables(bench, network, pd.concat([nodes] * copies).assign(node=ids))
        task = {"task": "plan", "network": flows, "nodes": places, "initial": {WESTCHESTER: 100}}
        facts = bench.once(bench.ours, task | CORDON | {"out": str(bench.scratch / "plan")}, 300)
    for work in ("writing", "drawing"):
        case = f"{work} {network.edge_count:,} flows"
        yield Figure(case, SECONDS, facts[work], note=facts["error"])
        yield Figure(case, "Over pandas", facts[work] / facts["pandas"], 2, note=facts["error"])
    yield from peak(case, facts, 1)


def survey(bench: Bench) -> Figures:
    """Other work, against the last release.

    One task of each kind in the measures below, which describe them, at a moderate size.
    """
    shrink = 20 if bench.quick else 1

    def compared(case: str, task: Task) -> Figures:
        return timing(case, bench.run(task, LAST_RELEASE, limit=120, tries=2))

    world = inputs.air_network(bench, 56 if bench.quick else None)
    task = bench.task("solve", world, inputs.airport_countries(bench, world), **AIR, budget="2%")
    yield from compared("the world, by country pair", task | {"decide_by": "country"})
    yield from compared("the world, for R₀", task | {"objective": "r0", "nodes": None})
    hubs = inputs.air_network(bench, 56)
    task = bench.task("solve", hubs, **AIR, budget="2%", solver="clarabel")
    yield from compared("56 airports, by Clarabel", task)
    task = bench.task("simulate", hubs, **AIR, t_max=20, runs=20_000 // shrink, threads=1)
    yield from compared("56 airports, simulated", task)

    network, path = heavy_tailed_network(10**6 // shrink, seed=0), bench.scratch / "edges.csv"
    case = f"{10**6 // shrink:,} edges"
    yield from compared(case, bench.task("solve", network, **AIR, budget="2%"))
    inputs.write_shuffled(network, path, "n")
    yield from compared(f"{case}, read", {"task": "command", "words": ["inspect", str(path)]})
    for name, make in SLOW_NETWORKS.items():
        task = bench.task("solve", make(10_000 // shrink, SEEDS[1]), **SLOW, decay_rate=0)
        yield from compared(f"{name}, {10_000 // shrink:,} nodes", task)
    network = SLOW_NETWORKS["shares"](3_000 // shrink, SEEDS[1])
    yield from compared("a sweep of twelve budgets", inputs.solve_and_sweep(bench, network)[1])

    network, nodes = inputs.county_network(bench)
    task = bench.task("solve", network, nodes[["population"]], **PEOPLE)
    yield from compared("US counties, decay rate", task | {"budget": "10%"})
    runs = {"task": "simulate", "t_max": 45, "runs": 2 if bench.quick else 10, "threads": 1}
    yield from compared("US counties, simulated", task | runs | inputs.first_cases(network))


MEASURES = (air, memory, cordon, writing, survey)


def _write_tables(bench: Bench, network: Network, nodes: pd.DataFrame) -> tuple[str, str]:
    flows, places = bench.scratch / "flows.csv", bench.scratch / "places.csv"
    network.edge_table().to_csv(flows, index=False)
    nodes.to_csv(places, index=False)
    return str(flows), str(places)
