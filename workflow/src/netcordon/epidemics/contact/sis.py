"""Exact Monte Carlo simulation of the heterogeneous SIS process in continuous time."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from netcordon.arrays import Floats, Ints
from netcordon.epidemics.linear import Rates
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
    **options: Any,
) -> Simulation:
    """As `simulate_contacts` on the network's own weights, from the nodes named, by default all."""
    beta = network.by_node(beta, "beta", allow_zero=True)
    delta = network.by_node(delta, "delta", allow_zero=True)
    chance = np.zeros(network.node_count)
    chance[_initial_nodes(network, initial)] = 1
    return simulate_contacts(network, Rates(network.weight, beta, delta), chance, **options)


def simulate_contacts(
    network: Network, rates: Rates, initial: Floats, *, count_cases: bool = False, **options: Any
) -> Simulation:
    """Simulate outbreaks in which each node starts infected with the chance in `initial`.

    An infected node j recovers at rate δ_j, and infects a susceptible node i at rate β_i times
    the weight of the edge from j to i. This is Gillespie's algorithm with thinning: no time step,
    and no approximation. `options` are those of `simulate_runs`.
    """
    from netcordon.epidemics.contact.engine import Edges, engine  # numba is slow to import

    phases, delta = [], np.array(rates.delta, np.float64)
    for start, end, weight in rates.phases(np.inf):
        with np.errstate(over="ignore"):
            rate = rates.beta[network.target] * weight
            check_total_rate(rate.sum() + delta.sum())
        live = (rate > 0) & (network.source != network.target)
        phases.append((start, end, Edges(network.source[live], network.target[live], rate[live])))
    run_batch, population = engine(phases, delta, initial), np.ones(network.node_count, np.int64)
    return simulate_runs(run_batch, population, initial, delta, count_cases=count_cases, **options)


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
