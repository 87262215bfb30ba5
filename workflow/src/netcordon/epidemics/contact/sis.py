"""Exact Monte Carlo simulation of the heterogeneous SIS process in continuous time."""

import math
import os
from collections.abc import Callable, Hashable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from netcordon.arrays import Floats, Ints
from netcordon.epidemics.simulation import Simulation
from netcordon.errors import InputError
from netcordon.network.graph import ByNode, Network

_BLOCKS = 32  # independent sets of runs, whose scatter gives the decay rate its interval
_BATCHES_PER_THREAD = 50
_MAX_RUNS = 10**9
_MAX_POINTS = 10**5
_MAX_THREADS = 1024
_MAX_TOTAL_RATE = 1e300
_MEAN_INFECTIONS_SHOWN = 10


class _Batch(NamedTuple):
    block_sums: Ints
    squares: Ints
    extinction_times: Floats
    events: int


def simulate_sis(
    network: Network,
    beta: ByNode,
    delta: ByNode,
    *,
    runs: int = 1000,
    t_max: float | None = None,
    seed: int = 0,
    initial: Iterable[Hashable] | None = None,
    threads: int | None = None,
    points: int = 201,
    progress: bool = False,
) -> Simulation:
    """Simulate `runs` independent outbreaks, and record them at `points` times up to `t_max`.

    An infected node j recovers at rate δ_j, and infects a susceptible node i at rate β_i times
    the weight of the edge from j to i. This is Gillespie's algorithm with thinning: no time step,
    and no approximation.

    `initial` names the nodes infected at the start (default: all). `t_max` defaults to ten
    typical infectious periods. `threads` (default: all cores) never changes the result.
    """
    beta = network.by_node(beta, "beta", allow_zero=True)
    delta = network.by_node(delta, "delta", allow_zero=True)
    runs = _whole_number(runs, "runs", 1, _MAX_RUNS)
    seed = _whole_number(seed, "seed", 0)
    threads = _whole_number(_cores() if threads is None else threads, "threads", 1, _MAX_THREADS)
    times = np.linspace(0, _horizon(t_max, delta), _whole_number(points, "points", 2, _MAX_POINTS))
    nodes = _initial_nodes(network, initial)
    stop = np.zeros(1, np.uint8)
    run_batch = _batch_runner(network, beta, delta, nodes, times, seed, stop)

    block_sums = np.zeros((_BLOCKS, len(times)), np.int64)
    squares = np.zeros(len(times), object)  # Python's integers, as this sum can pass 2⁶³
    extinction_times, events = [], 0
    pool = ThreadPoolExecutor(threads)
    hidden = None if progress else True  # None: shown on a terminal only
    try:
        with tqdm(total=runs, desc="Simulating", unit="run", delay=1, disable=hidden) as bar:
            for batch in pool.map(run_batch, _batches(runs, threads, network.node_count)):
                block_sums += batch.block_sums
                squares += batch.squares.astype(object)
                extinction_times.append(batch.extinction_times)
                events += batch.events
                bar.update(len(batch.extinction_times))
    finally:
        stop[0] = 1  # after Ctrl-C, this ends the runs under way
        pool.shutdown(cancel_futures=True)
    scatter = runs * squares - block_sums.sum(axis=0).astype(object) ** 2
    variance = scatter.astype(np.float64) / (runs * max(runs - 1, 1))
    ends = np.concatenate(extinction_times)
    return Simulation(times, block_sums, variance, ends, events, seed, network.node_count, nodes)


def _batch_runner(
    network: Network,
    beta: Floats,
    delta: Floats,
    initial: Ints,
    times: Floats,
    seed: int,
    stop: NDArray[np.uint8],
) -> Callable[[range], _Batch]:
    from netcordon.epidemics.contact.engine import clocks, runs, state  # numba is slow to import

    rate = _transmission_rates(network, beta, delta)
    live = (rate > 0) & (network.source != network.target)
    edges = clocks.Edges(network.source[live], network.target[live], rate[live])
    common = clocks.common_clock(edges, delta)
    layouts = clocks.push_clocks(edges, delta), clocks.pull_clocks(edges, delta)
    key = np.random.SeedSequence(seed).generate_state(4, np.uint64)

    def run_batch(batch: range) -> _Batch:
        scratch = state.new_state(network.node_count, layouts, stop)
        sums, squares = np.zeros((_BLOCKS, len(times)), np.int64), np.zeros(len(times), np.int64)
        tally = state.Tally(times, sums, squares, np.empty(len(batch)))
        events = runs.run_batch(common, layouts, scratch, tally, initial, key, batch.start)
        return _Batch(sums, squares, tally.extinction_times, events)

    return run_batch


def _transmission_rates(network: Network, beta: Floats, delta: Floats) -> Floats:
    with np.errstate(over="ignore"):
        rate = beta[network.target] * network.weight
        if rate.sum() + delta.sum() > _MAX_TOTAL_RATE:
            raise InputError(
                f"The rates of infection and recovery add up to more than {_MAX_TOTAL_RATE:g}. "
                "Use a shorter unit of time."
            )
    return rate


def _batches(runs: int, threads: int, node_count: int) -> Iterator[range]:
    """Batches small enough to keep threads and the progress bar busy, and squares in 63 bits."""
    size = min(math.ceil(runs / (threads * _BATCHES_PER_THREAD)), 2**62 // node_count**2)
    return (range(first, min(first + size, runs)) for first in range(0, runs, size))


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _whole_number(value: float, name: str, least: int, most: float = math.inf) -> int:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and least <= value <= most and value < math.inf and value == int(value)):
        span = f"of {least} or more" if most == math.inf else f"from {least} to {most:,}"
        raise InputError(f"{name} is {value!r}; it must be a whole number {span}.")
    return int(value)


def _horizon(t_max: object, delta: Floats) -> float:
    if t_max is None:
        if not delta.any():
            raise InputError("t_max must be given when every delta is zero.")
        t_max = _MEAN_INFECTIONS_SHOWN / float(np.median(delta[delta > 0]))
    if isinstance(t_max, bool) or not isinstance(t_max, Real) or not 0 < float(t_max) < math.inf:
        raise InputError(f"t_max is {t_max!r}; it must be a finite number above zero.")
    return float(t_max)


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
