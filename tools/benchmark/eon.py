"""The contact model in EoN, an independent simulator to check and to time ours against."""

import time
from typing import TYPE_CHECKING

import numpy as np

from netcordon.arrays import Floats
from netcordon.network.graph import ByNode, Network

if TYPE_CHECKING:
    import networkx as nx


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


def time_eon(graph: "nx.DiGraph", t_max: float, seconds: float) -> tuple[float, float]:
    """Return the events in a run and in a second, over runs that take about `seconds`."""
    rng = np.random.default_rng(0)
    eon_run(graph, t_max * 1e-9, rng)  # imports EoN
    runs, events, started = 0, 0, time.perf_counter()
    while events == 0 or time.perf_counter() - started < seconds:
        runs += 1
        events += len(eon_run(graph, t_max, rng)[0]) - 1
    return events / runs, events / (time.perf_counter() - started)
