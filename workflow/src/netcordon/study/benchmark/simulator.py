"""The simulator's speed: against EoN's `fast_SIS` on one core, and on two threads against one.

Both count real changes of state, from every node infected. Our time includes the set-up of each
call; EoN's leaves out building its graph. Neither includes imports or compiling.
"""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from netcordon.arrays import Floats
from netcordon.epidemics.contact.sis import simulate_sis
from netcordon.epidemics.simulation import Simulation
from netcordon.network.graph import ByNode, Network

if TYPE_CHECKING:
    import networkx as nx

_REPEATS = 3


def compare_with_eon(
    network: Network, beta: ByNode, delta: ByNode, *, t_max: float, seconds: float = 2.0
) -> dict[str, Any]:
    """Changes of state in a second of processor time, over about `seconds` for each simulator.

    The events in a run are given for both, to show that they simulate the same process.
    """
    simulate = partial(simulate_sis, network, beta, delta, t_max=t_max)
    runs = _runs_lasting(simulate, seconds)
    started = time.process_time()
    events = simulate(runs=runs, threads=1).events
    speed = events / (time.process_time() - started)
    eon_runs, eon_events, eon_seconds = _time_eon(eon_graph(network, beta, delta), t_max, seconds)
    return {
        "nodes": network.node_count,
        "edges": network.edge_count,
        "runs": runs,
        "eon_runs": eon_runs,
        "events_per_run": events / runs,
        "eon_events_per_run": eon_events / eon_runs,
        "events_per_second": speed,
        "eon_events_per_second": eon_events / eon_seconds,
        "speedup": speed * eon_seconds / eon_events,
    }


def compare_threads(
    network: Network, beta: ByNode, delta: ByNode, *, t_max: float, seconds: float = 2.0
) -> dict[str, Any]:
    """Wall-clock time of the same runs on one thread and on two: the best of three, in turns."""
    simulate = partial(simulate_sis, network, beta, delta, t_max=t_max)
    runs = _runs_lasting(simulate, seconds)
    best = {1: math.inf, 2: math.inf}
    results = []
    for threads in list(best) * _REPEATS:
        started = time.perf_counter()
        results.append(simulate(runs=runs, threads=threads))
        best[threads] = min(best[threads], time.perf_counter() - started)
    return {
        "nodes": network.node_count,
        "edges": network.edge_count,
        "runs": runs,
        "one_thread_seconds": best[1],
        "two_threads_seconds": best[2],
        "speedup": best[1] / best[2],
        "identical": all(_identical(results[0], other) for other in results[1:]),
    }


def eon_graph(network: Network, beta: ByNode, delta: ByNode) -> "nx.DiGraph":
    """The same process in EoN's terms: a `rate` on each edge and on each node."""
    import networkx as nx

    rate = network.by_node(beta, "beta", allow_zero=True)[network.target] * network.weight
    recovery = network.by_node(delta, "delta", allow_zero=True)
    graph = nx.DiGraph()
    graph.add_nodes_from((node, {"rate": value}) for node, value in enumerate(recovery.tolist()))
    edges = zip(network.source.tolist(), network.target.tolist(), rate.tolist(), strict=True)
    graph.add_weighted_edges_from((edge for edge in edges if edge[0] != edge[1]), weight="rate")
    return graph


def eon_run(graph: "nx.DiGraph", t_max: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """One run of `fast_SIS`: time 0 and each event's time, and the number infected from then."""
    import EoN

    weights = {"transmission_weight": "rate", "recovery_weight": "rate"}
    times, _, infected = EoN.fast_SIS(
        graph, 1.0, 1.0, initial_infecteds=list(graph), tmax=t_max, rng=rng, **weights
    )
    return times, infected


def _time_eon(graph: "nx.DiGraph", t_max: float, seconds: float) -> tuple[int, int, float]:
    rng = np.random.default_rng(0)
    eon_run(graph, t_max * 1e-9, rng)  # imports EoN
    runs, events, started = 0, 0, time.process_time()
    while events == 0 or time.process_time() - started < seconds:
        runs += 1
        events += len(eon_run(graph, t_max, rng)[0]) - 1
    return runs, events, time.process_time() - started


def _runs_lasting(simulate: Callable[..., Simulation], seconds: float) -> int:
    simulate(runs=1, threads=1)  # compiles, or loads the compiled code
    runs = 2
    while True:
        started = time.process_time()
        simulate(runs=runs, threads=1)
        elapsed = time.process_time() - started
        if elapsed > seconds / 4:
            return max(2, round(runs * seconds / elapsed))
        runs *= 3


def _identical(first: Simulation, second: Simulation) -> bool:
    same_ends = np.array_equal(first.extinction_times, second.extinction_times)
    return (
        same_ends and first.events == second.events and first.trajectory.equals(second.trajectory)
    )
