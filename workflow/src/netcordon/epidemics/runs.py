"""Independent runs of a simulator: their options, their threads and the sums over them."""

import math
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from netcordon.arrays import Floats, Ints
from netcordon.epidemics.simulation import Cases, Simulation
from netcordon.errors import InputError
from netcordon.spec import SimulationSpec
from netcordon.spec.names import flag
from netcordon.wording import shown

_BLOCKS = 32  # independent sets of runs, whose scatter gives the decay rate its interval
_BATCHES_PER_THREAD = 50
_RANGES = {"runs": (1, 10**9), "points": (2, 10**5), "threads": (1, 1024)}
_MAX_TOTAL_RATE = 1e300
_MOST_COUNTED = 2.0**62  # sums are 64-bit integers
_CHUNK_RUNS, _CHUNK_CELLS = 256, 2**18
_INFECTIOUS_PERIODS = 10  # simulated by default


class Tally(NamedTuple):
    """A batch of runs, and the sums that an engine adds them to.

    The sums are of two kinds of count, the infected and the cases so far. They are integers, so
    the order in which runs finish cannot matter.
    """

    times: Floats
    key: NDArray[np.uint64]  # with a run's number, seeds its generator
    first_run: int
    count_cases: bool
    stop: NDArray[np.uint8]  # set by another thread to abandon the runs
    sums: Ints  # by block, time and kind; run r is in block r mod blocks
    squares: NDArray[np.uint64]  # by time and kind, as the low and the high half of 128 bits
    cases_by_node: Ints  # people only
    extinction_times: Floats  # one for each run of the batch


# Fills a tally. Returns the events, and how many of the times every run reached within its cap.
Engine: TypeAlias = Callable[[Tally], tuple[int, int]]


def simulate_runs(
    engine: Engine,
    population: Ints,
    initial: Floats,
    delta: Floats,
    *,
    count_cases: bool,
    progress: bool = False,
    **options: Any,
) -> Simulation:
    """Run independent outbreaks, with the `options` of `SimulationSpec`.

    `population` and `initial` count the people and the infectious by node.
    If a run reaches its cap on events, the simulation ends at the last time that every run reached.
    """
    spec = SimulationSpec.of(options)
    for name, (least, most) in _RANGES.items():
        if not least <= (value := getattr(spec, name) or least) <= most:
            raise InputError(f"{flag(name)} is {value}; it must be from {least} to {most:,}.")
    runs, seed, threads = spec.runs, spec.seed, spec.threads or _cores()
    if (first_cases := initial.sum()) * runs > _MOST_COUNTED:
        raise InputError(
            f"{runs:,} runs from {first_cases:.3g} first cases are too many to count. "
            "Give fewer --runs."
        )
    times = np.linspace(0, spec.t_max or default_horizon(delta), spec.points)
    key = np.asarray(np.random.SeedSequence(seed).generate_state(4, np.uint64), np.uint64)
    stop = np.zeros(1, np.uint8)
    size = math.ceil(runs / (threads * _BATCHES_PER_THREAD))

    def run_batch(first: int) -> tuple[Tally, int, int]:
        tally = Tally(
            times,
            key,
            first,
            count_cases,
            stop,
            sums=np.zeros((_BLOCKS, len(times), 2), np.int64),
            squares=np.zeros((len(times), 2, 2), np.uint64),
            cases_by_node=np.zeros(len(population), np.int64),
            extinction_times=np.empty(min(size, runs - first)),
        )
        return tally, *engine(tally)

    sums, by_node = np.zeros((_BLOCKS, len(times), 2), np.int64), np.zeros_like(population)
    squares = np.zeros((len(times), 2, 2), object)  # Python's integers, which cannot overflow
    extinction_times, events, reached = [], 0, len(times)
    pool = ThreadPoolExecutor(threads)
    hidden = None if progress else True  # None: shown on a terminal only
    try:
        with tqdm(total=runs, desc="Simulating", unit="run", delay=1, disable=hidden) as bar:
            for tally, batch_events, batch_reached in pool.map(run_batch, range(0, runs, size)):
                sums += tally.sums
                squares += tally.squares.astype(object)
                by_node += tally.cases_by_node
                extinction_times.append(tally.extinction_times)
                events, reached = events + batch_events, min(reached, batch_reached)
                bar.update(len(tally.extinction_times))
                if reached < 2:
                    raise InputError(
                        "A run reached the cap on events before the first recorded time, "
                        f"{shown(times[1])}. Give a shorter --t-max or a larger --max-events."
                    )
    finally:
        stop[0] = 1  # after Ctrl-C, this ends the runs under way
        pool.shutdown(cancel_futures=True)
    sums, squares, ends = sums[:, :reached], squares[:reached], np.concatenate(extinction_times)
    total = sums.sum(axis=0)
    scatter = runs * (squares[..., 0] + squares[..., 1] * 2**64) - total.astype(object) ** 2
    variance = scatter.astype(np.float64) / (runs * max(runs - 1, 1))
    return Simulation(
        times[:reached],
        sums[..., 0],
        variance[:, 0],
        np.where(ends < times[reached - 1], ends, np.inf),
        events,
        seed,
        len(population),
        np.flatnonzero(initial),
        int(population.sum()),
        Cases(total[:, 1] / runs, variance[:, 1], by_node / runs) if count_cases else None,
        capped=reached < len(times),
    )


def with_starts(
    tally: Tally, node_count: int, draw: Callable[[np.random.Generator, int], Ints]
) -> Iterator[tuple[Tally, Ints]]:
    """The tally in parts of a few runs, each with a row for each run from `draw(random, runs)`.

    A run's row depends on the seed and its number alone, however the runs are batched.
    """
    size = min(max(_CHUNK_CELLS // node_count, 1), _CHUNK_RUNS)
    first, end = tally.first_run, tally.first_run + len(tally.extinction_times)
    for chunk in range(first - first % size, end, size):
        if tally.stop[0]:
            return
        low, high = max(chunk, first), min(chunk + size, end)
        rows = draw(np.random.default_rng([chunk, *tally.key.tolist()]), size)
        ends = tally.extinction_times[low - first : high - first]
        yield tally._replace(first_run=low, extinction_times=ends), rows[low - chunk : high - chunk]


def whole_people(population: Floats) -> Ints:
    """The populations rounded down, if they are few enough to count."""
    if not (total := population.sum()) <= _MOST_COUNTED:
        raise InputError(
            f"The populations add up to {total:.3g}, but a simulation can count at most "
            f"{_MOST_COUNTED:.2g} people. Check their unit."
        )
    return population.astype(np.int64)


def check_total_rate(total: float) -> None:
    if not total <= _MAX_TOTAL_RATE:
        raise InputError(
            f"The rates of infection and recovery add up to more than {_MAX_TOTAL_RATE:g}. "
            "Use a shorter unit of time."
        )


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def default_horizon(delta: Floats) -> float:
    """Ten typical infectious periods."""
    if not delta.any():
        raise InputError("--t-max must be given when every delta is zero.")
    return _INFECTIOUS_PERIODS / float(np.median(delta[delta > 0]))
