"""Exact Monte Carlo simulation of the heterogeneous SIS process in continuous time."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from netcordon.arrays import Ints
from netcordon.epidemics.runs import check_total_rate, simulate_runs
from netcordon.epidemics.simulation import Simulation
from netcordon.errors import InputError
from netcordon.network.graph import ByNode, Network


def simulate_sis(
    network: Network,
    beta: ByNode,
    delta: ByNode,
    *,
    initial: Iterable[Hashable] | None = None,
    count_cases: bool = False,
    **options: Any,
) -> Simulation:
    """Simulate outbreaks from the nodes that `initial` names, by default all.

    An infected node j recovers at rate δ_j, and infects a susceptible node i at rate β_i times
    the weight of the edge from j to i. This is Gillespie's algorithm with thinning: no time step,
    and no approximation. `options` are those of `simulate_runs`.
    """
    beta = network.by_node(beta, "beta", allow_zero=True)
    delta = network.by_node(delta, "delta", allow_zero=True)
    nodes = _initial_nodes(network, initial)
    with np.errstate(over="ignore"):
        rate = beta[network.target] * network.weight
        check_total_rate(rate.sum() + delta.sum())

    from netcordon.epidemics.contact.engine import Edges, engine  # numba is slow to import

    live = (rate > 0) & (network.source != network.target)
    run_batch = engine(Edges(network.source[live], network.target[live], rate[live]), delta, nodes)
    population = np.ones(network.node_count, np.int64)
    return simulate_runs(run_batch, population, nodes, delta, count_cases=count_cases, **options)


def _initial_nodes(network: Network, initial: Iterable[Hashable] | None) -> Ints:
    if initial is None:
        return np.arange(network.node_count, dtype=np.int64)
    if isinstance(initial, str | bytes) or not isinstance(initial, Iterable):
        raise InputError(f"initial must be a list of node labels, such as [{initial!r}].")
    labels = list(initial)
    if not labels:
        raise InputError("initial names no node; at least one must be infected at the start.")
    if not all(isinstance(label, Hashable) for label in labels):
        raise InputError("initial must be a flat list of node labels.")
    return np.unique(network.positions(labels, "initial")).astype(np.int64)
