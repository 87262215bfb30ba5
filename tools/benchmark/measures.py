"""The benchmark's measures and targets. Each docstring is a section of docs/performance.md."""

import logging
import math
import os
import signal
import subprocess
import sys
import time
import timeit
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import eigs

from benchmark import eon
from benchmark.bench import COMPILING_SECONDS, Bench, Facts, Task
from benchmark.networks import (
    KNOWN_OPTIMA,
    SLOW_NETWORKS,
    heavy_tailed_network,
    joined_copies,
)
from netcordon.io.files import read_csv, write_csv
from netcordon.io.load import read_network
from netcordon.network.graph import Network
from netcordon.pipeline.project import init_project
from netcordon.problem.build import build_problem
from netcordon.spec import RESOURCES
from netcordon.study.airtraffic import select_airports
from netcordon.study.counties.data import FILES, county_tables

SECONDS, GIGABYTES, EDGES = "Seconds", "Peak GB", "Edges"
PEERS = {"ecos": "ECOS, seconds", "clarabel": "Clarabel, seconds"}
# The paper's budget is 2% of saturation with its cost as printed, and a third as it reports.
SHARES = ("2%", "33.3%")
_AIR: Task = {"beta": 0.033, "delta": 0.1}
_AIR_CLINICS = {"beta_min": 0.0165, "beta_cost": 1.0, "delta_max": 0.2, "delta_cost": 1000.0}
_AIR_RESOURCES: dict[str, Task] = {
    "traffic": _AIR,
    "three resources": _AIR | {"traffic_cost": "passengers", "defaults": _AIR_CLINICS},
}
_SLOW: Task = {"beta": 0.25, "delta": 0.1, "traffic_cost": "passengers"}
_SEEDS = (1, 100_001, 100_002)  # the optima are known for the first
_FIRST_RANDOM_SEED = 100_000
_log = logging.getLogger("netcordon")


class Figure(NamedTuple):
    """One measured number and its target. Of several for one case and quantity, the worst counts.

    NaN is a failure, which `note` explains. With `limited`, the truth is better than `value`.
    """

    case: str
    quantity: str
    value: float
    at_most: float = math.nan
    at_least: float = math.nan
    note: str = ""
    limited: bool = False


Figures = Iterator[Figure]


def air(bench: Bench) -> Figures:
    """Air networks.

    The busiest airports with the `paper` scenario's route cut-off, unscaled, and the whole world.
    The budgets are 2% and a third of the saturation cost, the two readings of the paper's. For
    scale, `scipy.sparse.linalg.eigs` is called twice on the world's finished matrix, for the left
    and the right vector.
    """
    for airports in (56,) if bench.quick else (56, 500, None):
        network = _air_network(bench, airports)
        for (resources, options), share in product(_AIR_RESOURCES.items(), SHARES):
            case = f"{network.node_count:,} airports, {resources}, {share}"
            ours, theirs = bench.beside_baseline(
                bench.task("solve", network, **options, budget=share)
            )
            yield from (_seconds(case, ours), *_over_baseline(case, ours, theirs))
            if airports is None or bench.quick:
                yield Figure(
                    case, "Over two eigs calls", ours["seconds"] / _eigs_seconds(network), 6
                )


def levers(bench: Bench) -> Figures:
    """Groups, caps and R₀ on the world.

    Each figure is a time over that of the same solve for the decay rate, with one lever an edge and
    no cap. The cap is half of what that solve spends on its dearest resource.
    """
    network = _air_network(bench, 56 if bench.quick else None)
    countries = read_csv(bench.air_traffic / "airports.csv", ("node", "country")).set_index("node")
    nodes = countries.loc[network.labels, ["country"]].replace("", None).fillna("unknown")
    for (resources, options), share in product(_AIR_RESOURCES.items(), SHARES):
        grouped = bench.task("solve", network, nodes, **options, budget=share)
        spent = bench.run(plain := grouped | {"nodes": None})
        dearest = max(RESOURCES, key=spent.__getitem__)
        changes = {
            "By country pair": grouped | {"decide_by": "country"},
            "With a cap": plain | {"cap": {dearest: spent[dearest] / 2}},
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
    tiny = bench.task("solve", _air_network(bench, 4), **_AIR, budget="2%", solver="ecos")
    start_up = bench.run(tiny | {"time_limit": 30})["seconds"]
    for (airports, resources, target), share in product(
        trials[: 1 if bench.quick else None], SHARES
    ):
        network = _air_network(bench, airports)
        case = f"{airports} airports, {resources}, {share}"
        task = bench.task("solve", network, **_AIR_RESOURCES[resources], budget=share)
        ours, times = bench.run(task), []
        yield from (Figure(case, EDGES, network.edge_count), _seconds(case, ours))
        for peer, quantity in PEERS.items():
            apart = {"time_limit": 20} if airports > 125 else {}
            theirs = bench.run(task | apart | {"solver": peer})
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
        task = bench.task("solve", network, **_AIR)
        for share in SHARES:
            case = f"{edges:,} edges, {share}"
            ours, theirs = bench.beside_baseline(task | {"budget": share})
            yield from (Figure(case, EDGES, network.edge_count), _seconds(case, ours))
            yield Figure(case, GIGABYTES, ours["gigabytes"], 4)
            if edges == sizes[-1]:
                yield Figure(case, "Over a tenth of the edges", ours["seconds"] / before[share], 15)
            yield from _over_baseline(case, ours, theirs, memory=edges == sizes[-1])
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
        for seed in _SEEDS[:seeds]:
            network, case = SLOW_NETWORKS[name](count, seed), f"{name}, {count:,} nodes"
            task, unit = bench.task("solve", network, **_SLOW), _product_seconds(network)
            run = partial(bench.run, limit=max(20, 20_000 * unit))
            least = run(task | {"decay_rate": 0})
            yield _products(case, "Least budget", least, unit, 6_000)
            budget = {"budget": "10%" if least["error"] else least["spent"] / 2}
            yield _products(case, "A budget", run(task | budget), unit, 12_000)
            three = run(task | budget | _clinics(network))
            yield _products(case, "Three resources", three, unit, 12_000)
            yield _seconds(case, least, "Least budget, seconds")
            yield from _against_optimum(case, least, name, count, seed)


def roads(bench: Bench) -> Figures:
    """Communities and grids.

    Groups of 50 nodes with one link in a hundred between groups, and square grids. The goal is the
    least budget for a decay rate of 0, at the same rates. The worse of two seeds counts.
    """
    count = 400 if bench.quick else 10_000
    for name, seed in product(("communities", "grid"), _SEEDS[: 1 if bench.quick else 2]):
        network = SLOW_NETWORKS[name](count, seed)
        task = bench.task("solve", network, **_SLOW, decay_rate=0)
        for resources, more in (("traffic", {}), ("three resources", _clinics(network))):
            case = f"{name}, {count:,} nodes, {resources}"
            ours, theirs = bench.beside_baseline(task | more)
            yield from (_seconds(case, ours), *_over_baseline(case, ours, theirs, 0.5))
            yield from () if more else _against_optimum(case, ours, name, count, seed)


def largest(bench: Bench) -> Figures:
    """The largest networks that mix slowly.

    The four kinds above, with traffic limits, the same goal and one seed.
    """
    count = 1000 if bench.quick else 100_000
    for name, make in SLOW_NETWORKS.items():
        network, case = make(count, _SEEDS[1]), f"{name}, {count:,} nodes"
        bench.stop_workers()
        facts = bench.run(bench.task("solve", network, **_SLOW, decay_rate=0), limit=150)
        yield from (Figure(case, EDGES, network.edge_count), _seconds(case, facts))
        yield Figure(case, GIGABYTES, facts["gigabytes"], 4, note=facts["error"])


def spain(bench: Bench) -> Figures:
    """Spain's districts.

    Shares of daily trips among 2,850 districts. The goal is the least budget for a decay rate of 0,
    with δ = 0.1.
    """
    trips = pd.read_csv(_public(bench, "spain-districts.csv.gz"))
    network = Network.from_table(trips.set_axis(["source", "target", "weight"], axis=1))
    task, unit = bench.task("solve", network, **_SLOW, decay_rate=0), _product_seconds(network)
    for beta in (0.15,) if bench.quick else (0.15, 0.2, 0.25, 0.3):
        facts = bench.run(task | {"beta": beta}, limit=30)
        yield _seconds(f"β = {beta}", facts)
        yield _products(f"β = {beta}", "Products", facts, unit, 20_000)


def counties(bench: Bench) -> Figures:
    """US counties, in the people model.

    `cases` is the best cordon for a budget of 10⁶ around 100 infectious people in Westchester, with
    β = 0.25, δ = 0.1 and a horizon of 45. The larger network joins copies of the counties by a
    tenth of their flows. For the decay rate and R₀ the budget is 10%, β varies by ±30% between
    places, and the worst of three seeds counts.
    """
    network, nodes, origin = _counties(bench)
    people: Task = {"model": "people", "delta": 0.1}
    outbreak: Task = {**people, "beta": 0.25, "objective": "cases", "horizon": 45, "budget": 1e6}
    outbreak["initial"] = [f"{origin}=100"]
    one = bench.run(bench.task("solve", network, nodes, **outbreak))
    yield from (_seconds("cases", one, at_most=3), Figure("cases", GIGABYTES, one["gigabytes"], 1))

    copies = 2 if bench.quick else 10
    many = joined_copies(network, copies)
    case, ten = (
        f"cases, {copies} times the flows",
        bench.run(bench.task("solve", many, pd.concat([nodes] * copies), **outbreak)),
    )
    yield from (_seconds(case, ten), Figure(case, GIGABYTES, ten["gigabytes"]))
    yield Figure(case, "Over the counties alone", ten["seconds"] / one["seconds"], 15)

    unit = _product_seconds(network)
    for seed, objective in product(_SEEDS[: 1 if bench.quick else 3], ("decay-rate", "r0")):
        varied = nodes.assign(beta=0.25 * np.random.default_rng(seed).uniform(0.7, 1.3, len(nodes)))
        task = bench.task("solve", network, varied, **people, objective=objective, budget="10%")
        facts = bench.run(task, limit=20)
        yield from (
            _seconds(objective, facts),
            _products(objective, "Products", facts, unit, 12_000),
        )


def sweep(bench: Bench) -> Figures:
    """A sweep of twelve budgets.

    `netcordon sweep` at 4% to 48% of saturation, against `netcordon solve` at 24%, on generated
    commuting. Both read and write their files; neither includes starting Python.
    """
    count, path, out = (
        300 if bench.quick else 3_000,
        bench.scratch / "edges.csv",
        bench.scratch / "out",
    )
    flags = [str(path), "--beta=0.25", "--delta=0.1", "--traffic-cost=passengers", f"--out={out}"]
    budgets = [f"{share}%" for share in range(4, 52, 4)]
    for name, seed in product(("counts", "shares"), _SEEDS[1 : 2 if bench.quick else 3]):
        write_csv(SLOW_NETWORKS[name](count, seed).edge_table(), path)
        commands = ["solve", *flags, "--budget=24%"], ["sweep", *flags, "--budgets", *budgets]
        one, twelve = bench.in_turns([{"task": "command", "words": words} for words in commands])
        case = f"{name}, {count:,} nodes"
        yield _seconds(case, twelve)
        yield Figure(
            case, "Over one solve", twelve["seconds"] / one["seconds"], 5, note=one["error"]
        )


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
        network = _air_network(bench, airports)
        case, runs = f"contact, {network.node_count:,} airports", int(share * runs)
        task = bench.task("simulate", network, **_AIR, t_max=20, runs=runs, threads=1)
        if bench.theirs is not None:
            bench.once(bench.theirs, task | {"runs": 2}, 120)  # compiles its simulator
        ours, theirs = bench.beside_baseline(task)
        one, two = bench.in_turns([task, task | {"threads": 2}])
        eon_events, eon_speed = eon.time_eon(eon.eon_graph(network, **_AIR), 20, 2 * share)
        rate = ours["events"] / ours["seconds"]
        yield Figure(case, speed, rate / 1e6, note=ours["error"])
        yield Figure(case, "Speed-up over EoN", rate / eon_speed, at_least=target)
        yield Figure(case, "Events a run over EoN's", ours["events"] / runs / eon_events)
        same = one["digest"] == two["digest"]
        gain = one["seconds"] / two["seconds"] if same else math.nan
        note = two["error"] or ("" if same else "the results differ")
        yield Figure(case, "Speed-up on two threads", gain, at_least=1.7, note=note)
        yield from _over_baseline(case, ours, theirs)

    network, nodes, origin = _counties(bench)
    outbreak: Task = {"model": "people", "beta": 0.25, "delta": 0.1, "initial": [f"{origin}=100"]}
    task = bench.task("simulate", network, nodes, **outbreak, t_max=45, runs=2 + int(38 * share))
    facts = bench.run(task | {"threads": 1})
    rate = facts["events"] / facts["seconds"] / 1e6
    yield Figure("people, US counties", speed, rate, at_least=3, note=facts["error"])


def reading(bench: Bench) -> Figures:
    """Reading a table.

    A shuffled CSV of 10⁶ edges becomes a network with its components. pandas and SciPy do the same
    work with no checks. The baseline is compared on `netcordon inspect`.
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
        _write_shuffled(network, path, prefix)
        ours, pandas = _best_seconds(lambda: read_network(path)[0].component, by_pandas, repeats=5)
        yield Figure(case, SECONDS, ours)
        yield Figure(case, "Over pandas and SciPy", ours / pandas, 1.5)
        inspect = {"task": "command", "words": ["inspect", str(path)]}
        yield from _over_baseline(case, *bench.beside_baseline(inspect))


def command(bench: Bench) -> Figures:
    """The whole command on a large file.

    `netcordon solve` on a heavy-tailed network with R₀ = 2 and a budget of 5%, from the CSV to the
    written tables.
    """
    edges, path = 10**4 if bench.quick else 10**7, bench.scratch / "edges.csv"
    network = heavy_tailed_network(edges, seed=0)
    _write_shuffled(network, path, "n")
    problem = build_problem(network, beta=1.0, delta=0.1)
    flags = [f"--beta={2 / problem.idle.r0()}", "--delta=0.1", f"--out={bench.scratch / 'out'}"]
    words = ["solve", str(path), *flags, f"--budget={0.05 * problem.saturation_cost}"]
    ours, theirs = bench.beside_baseline({"task": "command", "words": words}, limit=120)
    case = f"{edges:,} edges"
    yield from (_seconds(case, ours), Figure(case, GIGABYTES, ours["gigabytes"], 6))
    yield from _over_baseline(case, ours, theirs, memory=True)


def default_run(bench: Bench) -> Figures:
    """The default run.

    `snakemake` in a new project, after the download. It compiles the solver and the simulators on
    the way, and each job starts a Python of its own.
    """
    init_project(project := bench.scratch / "project")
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


MEASURES: dict[str, Callable[[Bench], Figures]] = {
    measure.__name__: measure
    for measure in (
        *(air, levers, conic, scaling, commuting, roads, largest, spain, counties, sweep),
        *(dependability, simulator, reading, command, default_run),
    )
}


class _NoDataError(Exception):
    """Public data that a measure needs is not on this machine."""


def take(name: str, bench: Bench) -> pd.DataFrame:
    """Return a measure's figures. If it breaks off, a last row says why."""
    figures, start = [], time.monotonic()
    try:
        for figure in MEASURES[name](bench):
            _log.info("%s", figure)
            figures.append(figure)
    except _NoDataError as error:
        _log.warning("%s: %s", name, error)
        figures.append(Figure("the rest", "Skipped", math.nan, note=str(error)))
    except Exception as error:
        _log.exception("The measure %s broke off.", name)
        figures.append(
            Figure("the rest", "Failed", math.nan, 0, note=f"{type(error).__name__}: {error}")
        )
    finally:
        bench.stop_workers()
    _log.info("The measure took %.0f s.", time.monotonic() - start)
    return pd.DataFrame(figures, columns=Figure._fields)


def _seconds(case: str, facts: Facts, quantity: str = SECONDS, at_most: float = math.nan) -> Figure:
    return Figure(case, quantity, facts["seconds"], at_most, note=facts["error"])


def _products(case: str, quantity: str, facts: Facts, unit: float, at_most: float) -> Figure:
    return Figure(case, quantity, facts["seconds"] / unit, at_most, note=facts["error"])


def _over_baseline(
    case: str, ours: Facts, theirs: Facts | None, at_most: float = 1.1, *, memory: bool = False
) -> Figures:
    if theirs is None:
        return
    stopped = theirs["stopped_after"] > COMPILING_SECONDS
    ratio = ours["seconds"] / (
        theirs["stopped_after"] - COMPILING_SECONDS if stopped else theirs["seconds"]
    )
    yield Figure(
        case, "Time over the baseline's", ratio, at_most, note=theirs["error"], limited=stopped
    )
    if memory:
        yield Figure(
            case, "Memory over the baseline's", ours["gigabytes"] / theirs["gigabytes"], 1.1
        )


def _against_optimum(case: str, facts: Facts, name: str, count: int, seed: int) -> Figures:
    if seed == 1 and (optimum := KNOWN_OPTIMA.get((name, count))):
        yield Figure(case, "Off the known optimum", abs(facts["spent"] / optimum - 1), 2e-5)


def _clinics(network: Network) -> Task:
    """Vaccines that halve β and antidotes that double δ, each at about a node's traffic cost."""
    traffic = float(network.weight.sum()) / network.node_count
    costs = {"beta_cost": 0.5 * traffic, "delta_cost": 80 * traffic}
    return {"defaults": {"beta_min": 0.125, "delta_max": 0.2, **costs}}


def _best_seconds(*works: Callable[[], Any], repeats: int) -> list[float]:
    rounds = [[timeit.timeit(work, number=1) for work in works] for _ in range(repeats)]
    return [min(column) for column in zip(*rounds, strict=True)]


def _product_seconds(network: Network) -> float:
    matrix, vector = network.matrix().tocsr(), np.ones(network.node_count)
    return _best_seconds(lambda: matrix @ vector, repeats=50)[0]


def _eigs_seconds(network: Network) -> float:
    """Two calls of ARPACK on the finished matrix, for the left and the right vector."""
    right = (0.033 * network.matrix() - 0.1 * sparse.eye_array(network.node_count)).tocsr()
    both = right, right.T.tocsr()
    return _best_seconds(lambda: [eigs(matrix, k=1, which="LR") for matrix in both], repeats=15)[0]


def _air_network(bench: Bench, airports: int | None) -> Network:
    """The busiest airports with the paper scenario's cut-off, or the whole world with none."""
    routes = read_csv(bench.air_traffic / "routes.csv", ("source", "target"))
    cut_off = 0.0 if airports is None else 0.01
    return select_airports(
        routes, load_factor=0.824, top_airports=airports, min_route=cut_off
    ).network


def _counties(bench: Bench) -> tuple[Network, pd.DataFrame, int]:
    """The commuting flows, the populations, and the position of Westchester."""
    folder = _public(bench, "us-counties")
    tables = {name: pd.read_parquet(folder / file.name) for name, file in FILES.items()}
    flows, nodes = county_tables(**tables)
    network = Network.from_table(flows, nodes["node"])
    return network, nodes[["population"]], int(network.positions(["36119"], "The outbreak")[0])


def _public(bench: Bench, name: str) -> Path:
    if bench.data is None or not (bench.data / name).exists():
        raise _NoDataError(f"skipped, as benchmark.data names no folder that holds {name}")
    return bench.data / name


def _write_shuffled(network: Network, path: Path, prefix: str) -> None:
    labels = prefix + pd.RangeIndex(network.node_count).astype("str")
    table = Network(labels, network.source, network.target, network.weight).edge_table()
    write_csv(table.sample(frac=1, random_state=0), path)
