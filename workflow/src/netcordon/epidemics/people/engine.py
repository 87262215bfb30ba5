"""The compiled runs of the people model.

A tree of partial sums draws the home of the next event, at any spread of rates. For a contact, one
alias table draws the place where it happens, and another the home of the person met there. Both
hold the cuts and β, so the only thinning is by the share of that home who are still susceptible.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy import uint64

from netcordon.arrays import Floats, Ints
from netcordon.compiled import compiled
from netcordon.epidemics.kernels import (
    CHECKSUM,
    COMPILE_OPTIONS,
    Positions,
    Random,
    Records,
    alias_tables,
    exponential,
    fraction,
    inlined,
    look_up,
    next_bits,
    record,
    scratch,
    seed_run,
    starts,
)
from netcordon.epidemics.people.start import Start
from netcordon.epidemics.runs import Engine, Tally, with_starts


class Choices(NamedTuple):
    """An alias table for each node."""

    table: Records
    start: Positions


class Process(NamedTuple):
    """The rates. Those that cuts change are listed for one phase after another."""

    visited: Choices  # by phase and home: the venue of a contact
    met: Choices  # by phase and venue: where the person met lives
    contact_rate: Floats  # by phase and home: of one infectious resident, if all were susceptible
    ends: Floats  # of each phase; the last is infinite
    delta: Floats
    onset_rate: float  # from latent to infectious; 0 if there is no latent stage
    population: Floats
    max_events: int


class State(NamedTuple):
    """One thread's scratch space."""

    susceptible: Ints
    latent: Ints
    infectious: Ints
    rate: Floats  # a tree: entry i is the sum of 2i and 2i + 1, and the later half are the homes


def choices(owner: Ints, outcome: Ints, weight: Floats, node_count: int) -> Choices:
    """Tables that give each owner's outcomes in proportion to their weights."""
    items = np.flatnonzero(weight > 0)
    items = items[np.argsort(owner[items], kind="stable")]
    share = weight[items] / np.bincount(owner, weight)[owner[items]]
    start = starts(owner[items], node_count)
    return Choices(alias_tables(share, outcome[items].astype(np.uint32), start), start)


def engine(process: Process, start: Start) -> Engine:
    """The function that runs a batch."""
    homes = len(process.delta)
    leaves = 1 << (homes - 1).bit_length()
    fixed = None if start.is_random else start.draw(np.random.default_rng(0), 1)

    def run_batch(tally: Tally) -> tuple[int, int]:
        susceptible, latent, infectious = (scratch(homes, np.int64) for _ in range(3))
        state = State(susceptible, latent, infectious, scratch(2 * leaves, np.float64))
        events, reached = 0, len(tally.times)
        parts = with_starts(tally, homes, start.draw) if fixed is None else [(tally, fixed)]
        for part, rows in parts:
            more, point = _run_batch(process, rows, state, part)
            events, reached = events + more, min(reached, point)
            if reached < 2:
                break
        return events, reached

    return run_batch


@inlined
def _uniform(random: Random) -> tuple[float, Random]:
    bits, random = next_bits(random)
    return fraction(bits), random


@inlined
def _draw(options: Choices, owner: uint64, random: Random) -> tuple[uint64, Random]:
    bits, random = next_bits(random)
    first, end = uint64(options.start[owner]), uint64(options.start[owner + uint64(1)])
    return look_up(options.table, first, end - first, bits), random


@inlined
def _draw_home(state: State, random: Random) -> tuple[uint64, Random]:
    """A home, in proportion to its rate."""
    level, random = _uniform(random)
    level *= state.rate[1]
    entry, leaves = uint64(1), uint64(len(state.rate) // 2)
    while entry < leaves:
        entry += entry
        left = state.rate[entry]
        right = (level >= left) & (state.rate[entry + uint64(1)] > 0)  # whatever the rounding
        level -= left * right
        entry += uint64(right)
    return entry - leaves, random


@inlined
def _update_rate(process: Process, state: State, offset: uint64, home: uint64) -> None:
    """Sum afresh up the tree, as running totals would lose slow homes to the rounding of fast."""
    rate = state.infectious[home] * (process.contact_rate[offset + home] + process.delta[home])
    rate += state.latent[home] * process.onset_rate
    entry = home + uint64(len(state.rate) // 2)
    while entry > 0:
        state.rate[entry] = rate
        rate += state.rate[entry ^ uint64(1)]
        entry >>= uint64(1)


@inlined
def _enter_phase(process: Process, state: State, offset: uint64) -> None:
    """Set every home's rate, with the contact rates that are listed from `offset`."""
    for entry in range(uint64(len(state.rate))):
        state.rate[entry] = 0
    for home in range(uint64(len(process.delta))):
        if state.infectious[home] or state.latent[home]:
            _update_rate(process, state, offset, home)


@inlined
def _start(start: Ints, state: State) -> int:
    """Set the counts to the start of a run, and return the number infected."""
    infected = 0
    for home in range(uint64(len(state.latent))):
        state.susceptible[home], state.latent[home] = start[0, home], 0
        state.infectious[home] = start[1, home]
        infected += state.infectious[home]
    return infected


@inlined
def _run(process: Process, start: Ints, state: State, tally: Tally, index: int) -> tuple[int, int]:
    """Tally one run. Returns its events, and how many of the times it reached."""
    run = tally.first_run + index
    random, infected = seed_run(tally.key, run), _start(start, state)
    time, due, point, cases, events, ticks = 0.0, 0.0, 0, 0, 0, 0
    phase, offset = 0, uint64(0)
    _enter_phase(process, state, offset)
    while infected > 0 and not tally.stop[0]:
        wait, random = exponential(random)
        time += wait / state.rate[1]
        if not time < due:
            phase_ends = not time < process.ends[phase]
            if phase_ends:  # the clock has no memory, so it can start again at the new rates
                time = process.ends[phase]
            point = record(tally, run, point, time, infected, cases)
            if point == len(tally.times):
                break
            phase += phase_ends
            due = min(tally.times[point], process.ends[phase])
            if phase_ends:
                offset += uint64(len(process.delta))
                _enter_phase(process, state, offset)
                continue
        if ticks == process.max_events:
            break
        ticks += 1
        home, random = _draw_home(state, random)
        level, random = _uniform(random)
        level *= state.rate[home + uint64(len(state.rate) // 2)]
        contacts = state.infectious[home] * process.contact_rate[offset + home]
        if level < contacts:
            place, random = _draw(process.visited, offset + home, random)
            home, random = _draw(process.met, place, random)
            level, random = _uniform(random)
            if level * process.population[home] >= state.susceptible[home]:
                continue
            state.susceptible[home] -= 1
            if process.onset_rate > 0:
                state.latent[home] += 1
            else:
                state.infectious[home] += 1
            infected, cases = infected + 1, cases + 1
        elif level < contacts + state.infectious[home] * process.delta[home]:
            state.infectious[home] -= 1
            infected -= 1
        elif state.latent[home] > 0:
            state.latent[home] -= 1
            state.infectious[home] += 1
        else:  # rounding
            continue
        events += 1
        _update_rate(process, state, offset, home)
    if infected == 0:
        point = record(tally, run, point, np.inf, 0, cases)
    tally.extinction_times[index] = np.inf if infected else time
    for node in range(uint64(len(process.delta))):
        tally.cases_by_node[node] += start[0, node] - state.susceptible[node]
    return events, point


def _compile(checksum: int) -> Callable[..., tuple[int, int]]:
    @compiled(**COMPILE_OPTIONS)
    def run_batch(process: Process, rows: Ints, state: State, tally: Tally) -> tuple[int, int]:
        _ = checksum
        all_events, reached = 0, len(tally.times)
        for index in range(len(tally.extinction_times)):
            events, point = _run(process, rows[index % len(rows)], state, tally, index)
            all_events, reached = all_events + events, min(reached, point)
            if reached < 2:  # nothing can be reported
                break
        return all_events, reached

    return run_batch


_run_batch = _compile(CHECKSUM)
