"""The measures of each part at full size. Each docstring is a section of docs/performance.md."""

import math
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from benchmark import eon, inputs
from benchmark.bench import Bench, Facts
from benchmark.figures import EDGES, SECONDS, Figure, Figures, peak, products, timing
from benchmark.inputs import AIR, AIR_RESOURCES, CORDON, PEOPLE, SEEDS, SHARES, SLOW
from benchmark.networks import KNOWN_OPTIMA, SLOW_NETWORKS, heavy_tailed_network, joined_copies
from netcordon.io.load import read_network
from netcordon.network.graph import Network

PEERS = {"ecos": "ECOS, seconds", "clarabel": "Clarabel, seconds"}
_FIRST_RANDOM_SEED = 100_000


def levers(bench: Bench) -> Figures:
    """Groups, caps and R₀ on the world.

    Each figure is a time over that of the same solve for the decay rate, with one lever an edge and
    no cap. The cap is half of what that solve spends on its dearest resource.
    """
    network = inputs.air_network(bench, 56 if bench.quick else None)
    nodes = inputs.airport_countries(bench, network)
    for (resources, options), share in product(AIR_RESOURCES.items(), SHARES):
        grouped = bench.task("solve", network, nodes, **options, budget=share)
        plain = grouped | {"nodes": None}
        spent = bench.once(bench.ours, plain | {"summary": True}, 60)
        dearest = max(("traffic", "vaccines", "antidotes"), key=lambda name: spent[f"spent_{name}"])
        changes = {
            "By country pair": grouped | {"decide_by": "country"},
            "With a cap": plain | {"cap": {dearest: spent[f"spent_{dearest}"] / 2}},
            "For R₀": plain | {"objective": "r0"},
        }
        first, *others = bench.in_turns([plain, *changes.values()])
        for name, other in zip(changes, others, strict=True):
            ratio = other["seconds"] / first["seconds"]
            yield Figure(f"{resources}, {share}", name, ratio, 5, note=other["error"])


def conic(bench: Bench) -> Figures:
    """Against the conic solvers.

    The same call, with `solver` set to each. Above 125 airports a conic solver has 20 seconds in a
    process of its own, whose start is subtracted. The speed-up is over the faster of those that
    were certified. MOSEK is not measured, for want of a licence.
    """
    trials = [(56, "traffic", 25), (125, "traffic", math.nan), (250, "traffic", math.nan)]
    trials += [(500, "traffic", 200), (500, "three resources", 50)]
    # Large programs are solved in a process of their own, whose start is not the solver's time.
    tiny = bench.task("solve", inputs.air_network(bench, 4), **AIR, budget="2%", solver="ecos")
    start_up = bench.in_turns([tiny | {"time_limit": 30}])[0]["seconds"]
    for (airports, resources, target), share in product(
        trials[: 1 if bench.quick else None], SHARES
    ):
        network = inputs.air_network(bench, airports)
        case = f"{airports} airports, {resources}, {share}"
        task = bench.task("solve", network, **AIR_RESOURCES[resources], budget=share)
        ours, times = bench.run(task), []
        yield from (Figure(case, EDGES, network.edge_count), *timing(case, ours))
        for peer, quantity in PEERS.items():
            apart = {"time_limit": 20} if airports > 125 else {}
            (theirs,) = bench.in_turns([task | apart | {"solver": peer}])
            times.append(theirs["seconds"] - (start_up if apart else 0))
            yield Figure(case, quantity, times[-1], note=theirs["error"])
        yield Figure(case, "Speed-up", np.fmin(*times) / ours["seconds"], at_least=target)


def scaling(bench: Bench) -> Figures:
    """Large networks that mix fast.

    Chung–Lu networks with ten edges a node, degrees that follow a power law of exponent 2.5, and
    log-normal weights. The work is linear in the edges, but at 10⁷ the nodes no longer fit in the
    processor's cache.
    """
    sizes = (10**3, 10**4) if bench.quick else (10**5, 10**6, 10**7)
    before: dict[str, float] = {}
    for edges in sizes:
        network = heavy_tailed_network(edges, seed=0)
        task = bench.task("solve", network, **AIR)
        for share in SHARES:
            case = f"{edges:,} edges, {share}"
            ours = bench.run(task | {"budget": share})
            yield Figure(case, EDGES, network.edge_count)
            yield from (*timing(case, ours), *peak(case, ours, 4))
            if edges == sizes[-1]:
                yield Figure(case, "Over a tenth of the edges", ours["seconds"] / before[share], 15)
            before[share] = ours["seconds"]


def commuting(bench: Bench) -> Figures:
    """Commuting networks.

    Generated flows in which 70% stay at home, as counts and as shares of each origin, with a
    spectral radius of 1, β = 0.25 and δ = 0.1. The first three columns are in products: the least
    budget for a decay rate of 0; half of that as a budget; and the same with vaccines and
    antidotes. The worst of three seeds counts, or of two at 30,000 nodes.
    """
    sizes = {300: 1} if bench.quick else {3_000: 3, 10_000: 3, 30_000: 2}
    for name, (count, seeds) in product(("counts", "shares"), sizes.items()):
        for seed in SEEDS[:seeds]:
            network, case = SLOW_NETWORKS[name](count, seed), f"{name}, {count:,} nodes"
            task, unit = bench.task("solve", network, **SLOW), inputs.product_seconds(network)
            run = partial(bench.run, limit=max(20, 20_000 * unit))
            least = run(task | {"decay_rate": 0})
            yield products(case, "Least budget", least, unit, 6_000)
            budget = {"budget": "10%" if least["error"] else least["spent"] / 2}
            yield products(case, "A budget", run(task | budget), unit, 12_000)
            three = run(task | budget | inputs.clinics(network))
            yield products(case, "Three resources", three, unit, 12_000)
            yield from timing(case, least, "Least budget, seconds")
            yield from _against_optimum(case, least, name, count, seed)


def roads(bench: Bench) -> Figures:
    """Communities and grids.

    Groups of 50 nodes with one link in a hundred between groups, and square grids. The goal is the
    least budget for a decay rate of 0, at the same rates. The worse of two seeds counts.
    """
    count = 400 if bench.quick else 10_000
    for name, seed in product(("communities", "grid"), SEEDS[: 1 if bench.quick else 2]):
        network = SLOW_NETWORKS[name](count, seed)
        task = bench.task("solve", network, **SLOW, decay_rate=0)
        for resources, more in (("traffic", {}), ("three resources", inputs.clinics(network))):
            case = f"{name}, {count:,} nodes, {resources}"
            yield from timing(case, ours := bench.run(task | more))
            yield from () if more else _against_optimum(case, ours, name, count, seed)


def largest(bench: Bench) -> Figures:
    """The largest networks that mix slowly.

    The four kinds above, with traffic limits, the same goal and one seed.
    """
    count = 1000 if bench.quick else 100_000
    for name, make in SLOW_NETWORKS.items():
        network, case = make(count, SEEDS[1]), f"{name}, {count:,} nodes"
        bench.stop_workers()
        facts = bench.run(bench.task("solve", network, **SLOW, decay_rate=0), limit=150)
        yield Figure(case, EDGES, network.edge_count)
        yield from (*timing(case, facts), *peak(case, facts, 4))


def spain(bench: Bench) -> Figures:
    """Spain's districts.

    Shares of daily trips among 2,850 districts. The goal is the least budget for a decay rate of 0,
    with δ = 0.1.
    """
    trips = pd.read_csv(inputs.public(bench, "spain-districts.csv.gz"))
    network = Network.from_table(trips.set_axis(["source", "target", "weight"], axis=1))
    task, unit = bench.task("solve", network, **SLOW, decay_rate=0), inputs.product_seconds(network)
    for beta in (0.15,) if bench.quick else (0.15, 0.2, 0.25, 0.3):
        facts = bench.run(task | {"beta": beta}, limit=30)
        yield from timing(f"β = {beta}", facts)
        yield products(f"β = {beta}", "Products", facts, unit, 20_000)


def counties(bench: Bench) -> Figures:
    """US counties, in the people model.

    `cases` is the Westchester cordon of `cordon`. The larger network joins copies of the counties
    by a tenth of their flows. For the decay rate and R₀ the budget is 10%, β varies by ±30% between
    places, and the worst of three seeds counts.
    """
    network, nodes = inputs.county_network(bench)
    nodes, outbreak = nodes[["population"]], CORDON | inputs.first_cases(network)
    one = bench.run(bench.task("solve", network, nodes, **outbreak))
    yield from (*timing("cases", one), *peak("cases", one, 1))

    copies = 2 if bench.quick else 10
    case, many = f"cases, {copies} times the flows", joined_copies(network, copies)
    ten = bench.run(bench.task("solve", many, pd.concat([nodes] * copies), **outbreak))
    yield from (*timing(case, ten), *peak(case, ten))
    yield Figure(case, "Over the counties alone", ten["seconds"] / one["seconds"], 15)

    unit = inputs.product_seconds(network)
    for seed, objective in product(SEEDS[: 1 if bench.quick else 3], ("decay-rate", "r0")):
        varied = nodes.assign(beta=0.25 * np.random.default_rng(seed).uniform(0.7, 1.3, len(nodes)))
        task = bench.task("solve", network, varied, model="people", delta=0.1, budget="10%")
        facts = bench.run(task | {"objective": objective}, limit=20)
        yield from timing(objective, facts)
        yield products(objective, "Products", facts, unit, 12_000)


def sweep(bench: Bench) -> Figures:
    """A sweep of twelve budgets.

    `netcordon sweep` at 4% to 48% of saturation, against `netcordon solve` at 24%, on generated
    commuting. Both read and write their files; neither includes starting Python.
    """
    count = 300 if bench.quick else 3_000
    for name, seed in product(("counts", "shares"), SEEDS[1 : 2 if bench.quick else 3]):
        commands = inputs.solve_and_sweep(bench, SLOW_NETWORKS[name](count, seed))
        one, twelve = map(bench.run, commands)
        case, ratio = f"{name}, {count:,} nodes", twelve["seconds"] / one["seconds"]
        yield from timing(case, twelve)
        yield Figure(case, "Over one solve", ratio, 5, note=one["error"])


def dependability(bench: Bench) -> Figures:
    """Random problems.

    2,000 seeds of `varied_case`, from 100,000 up, on which nothing was tuned. They cover rings,
    paths, grids, random and heavy-tailed networks, tied communities, several components, heavy
    self-loops, and tails on which the Perron entries underflow. They have 4 to 5,000 nodes, one in
    20 over 300, with any resources, groups, caps and poles, and a budget or a target. A third
    spread their weights over twelve orders of magnitude. Two are solved at a time, in the default
    order of solvers. Small ones among the first 150 also go to the conic solvers; the difference is
    relative to R₀, or to |ε| + max δ.
    """
    seeds = range(_FIRST_RANDOM_SEED, _FIRST_RANDOM_SEED + 2000) if not bench.quick else range(20)

    def solve_all(seeds: range) -> dict[int, Facts]:
        worker = bench.worker()
        return {seed: bench.once(worker, {"task": "random", "seed": seed}, 180) for seed in seeds}

    with ThreadPoolExecutor(2) as pool:
        even, odd = pool.map(solve_all, (seeds[::2], seeds[1::2]))
    found = dict(sorted((even | odd).items()))
    failures = [f"seed {seed}: {facts['error']}" for seed, facts in found.items() if facts["error"]]
    table = pd.DataFrame([facts for facts in found.values() if not facts["error"]])
    for kind, rows in [*table.groupby("kind"), ("all", table)]:
        needed, note = (len(seeds), "; ".join(failures)) if kind == "all" else (math.nan, "")
        yield Figure(str(kind), "Certified", len(rows), at_least=needed, note=note)
        yield Figure(str(kind), "By the first solver", rows["first_solver"].sum())
        yield Figure(str(kind), "Median, seconds", rows["seconds"].median())
        yield Figure(str(kind), "Slowest, seconds", rows["seconds"].max())

    for seed, ours in list(found.items())[:150]:
        if not ours["error"] and ours["has_budget"] and ours["nodes"] < 100:
            task = {"task": "random", "seed": seed, "order": list(PEERS)}
            if not (theirs := bench.once(bench.ours, task, 20))["error"]:
                difference = abs(ours["value"] - theirs["value"]) / ours["scale"]
                yield Figure(
                    ours["kind"], "Largest difference from a conic answer", difference, 2e-6
                )


def simulator(bench: Bench) -> Figures:
    """The simulators.

    An event is a real change of state, and each rate is for one thread and includes the whole call.
    The contact model starts with every node infected and runs to t = 20 with the paper's rates,
    as does EoN's `fast_SIS`, whose time leaves out building its graph. Two threads must give the
    same trajectory as one. The people model runs the counties' outbreak with no control.
    """
    speed, share = "Million events a second", 0.02 if bench.quick else 1.0
    for airports, runs, target in ((56, 100_000, 300), (None, 4_000, 100))[
        : 1 if bench.quick else 2
    ]:
        network = inputs.air_network(bench, airports)
        case, runs = f"contact, {network.node_count:,} airports", int(share * runs)
        task = bench.task("simulate", network, **AIR, t_max=20, runs=runs, threads=1)
        ours = bench.run(task, limit=120)
        one, two = bench.in_turns([task, task | {"threads": 2}])
        eon_events, eon_speed = eon.time_eon(eon.eon_graph(network, **AIR), 20, 2 * share)
        rate = ours["events"] / ours["seconds"]
        yield Figure(case, speed, rate / 1e6, note=ours["error"])
        yield Figure(case, "Speed-up over EoN", rate / eon_speed, at_least=target)
        yield Figure(case, "Events a run over EoN's", ours["events"] / runs / eon_events)
        same = one["digest"] == two["digest"]
        gain = one["seconds"] / two["seconds"] if same else math.nan
        note = two["error"] or ("" if same else "the results differ")
        yield Figure(case, "Speed-up on two threads", gain, at_least=1.7, note=note)
        yield from timing(case, ours)

    network, nodes = inputs.county_network(bench)
    nodes, outbreak = nodes[["population"]], PEOPLE | inputs.first_cases(network)
    task = bench.task("simulate", network, nodes, **outbreak, t_max=45, runs=2 + int(38 * share))
    facts = bench.run(task | {"threads": 1})
    rate = facts["events"] / facts["seconds"] / 1e6
    yield Figure("people, US counties", speed, rate, at_least=3, note=facts["error"])
    yield from timing("people, US counties", facts)


def reading(bench: Bench) -> Figures:
    """Reading a table.

    A shuffled CSV of 10⁶ edges becomes a network with its components. pandas and SciPy do the same
    work with no checks. The seconds are those of `netcordon inspect`.
    """
    network, path = (
        heavy_tailed_network(10**4 if bench.quick else 10**6, 0),
        bench.scratch / "edges.csv",
    )

    def by_pandas() -> object:
        table = pd.read_csv(path)
        ends, labels = pd.factorize(pd.concat([table["source"], table["target"]]))
        matrix = sparse.csr_array((table["weight"], ends.reshape(2, -1)), (len(labels),) * 2)
        return csgraph.connected_components(matrix, connection="strong")

    for case, prefix in (("text labels", "n"), ("number labels", "")):
        inputs.write_shuffled(network, path, prefix)
        ours, pandas = inputs.best_seconds(
            lambda: read_network(path)[0].component, by_pandas, repeats=5
        )
        yield from timing(case, bench.run({"task": "command", "words": ["inspect", str(path)]}))
        yield Figure(case, "Over pandas and SciPy", ours / pandas, 1.5)


def command(bench: Bench) -> Figures:
    """The whole command on a large file.

    `netcordon solve` on a heavy-tailed network with R₀ = 2 and a budget of 5%, from the CSV to the
    written tables.
    """
    edges, path = 10**4 if bench.quick else 10**7, bench.scratch / "edges.csv"
    network = heavy_tailed_network(edges, seed=0)
    inputs.write_shuffled(network, path, "n")
    flags = ["--r0=2", "--delta=0.1", "--budget=5%", f"--out={bench.scratch / 'out'}"]
    facts = bench.run({"task": "command", "words": ["solve", str(path), *flags]}, limit=120)
    yield from (*timing(f"{edges:,} edges", facts), *peak(f"{edges:,} edges", facts, 6))


def default_run(bench: Bench) -> Figures:
    """The default run.

    `snakemake` in a new project, after the download. It compiles the solver and the simulators on
    the way, and each job starts a Python of its own.
    """
    project = bench.scratch / "project"
    subprocess.run(
        [sys.executable, "-m", "netcordon", "init", project], check=True, capture_output=True
    )
    words = [
        sys.executable,
        "-m",
        "snakemake",
        "--cores=2",
        *(["--dry-run"] if bench.quick else []),
    ]
    environment, start = os.environ | {"NUMBA_CACHE_DIR": str(bench.scratch)}, time.monotonic()
    with subprocess.Popen(
        words,
        cwd=project,
        env=environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        process_group=0,
    ) as run:
        try:
            messages = run.communicate(timeout=bench.deadline - start)[1]
        except BaseException:
            os.killpg(run.pid, signal.SIGKILL)
            raise
    if run.returncode:
        raise RuntimeError(f"snakemake failed: {messages[-500:]}")
    yield Figure("two cores", SECONDS, time.monotonic() - start, 120)
    yield Figure(
        "two cores", "MB written", sum(f.lstat().st_size for f in project.rglob("*")) / 1e6
    )


MEASURES = (
    *(levers, conic, scaling, commuting, roads, largest, spain, counties, sweep),
    *(dependability, simulator, reading, command, default_run),
)


def _against_optimum(case: str, facts: Facts, name: str, count: int, seed: int) -> Figures:
    if seed == 1 and (optimum := KNOWN_OPTIMA.get((name, count))):
        yield Figure(case, "Off the known optimum", abs(facts["spent"] / optimum - 1), 2e-5)
