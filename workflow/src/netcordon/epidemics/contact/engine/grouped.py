"""The event loop of the push and pull layouts, whose clocks start and stop with the state."""

import numpy as np
from numpy import uint64

from netcordon.arrays import Ints
from netcordon.epidemics.contact.engine.clocks import Clocks
from netcordon.epidemics.contact.engine.generator import (
    Random,
    choose,
    exponential,
    fraction,
    inlined,
    look_up,
    next_bits,
)
from netcordon.epidemics.contact.engine.state import TICKS_AHEAD, Progress, State, Tally, record

_TICKS_PER_EVENT = 8  # any more count as waste


@inlined
def _switch(clocks: Clocks, state: State, clock: uint64, on: bool) -> None:
    """Start a clock or stop it. The last running clock of the group fills the gap."""
    group = clocks.clock[clock]["group"]
    end = uint64(clocks.group_start[group] + state.active[group])
    if on:
        state.running[end] = clock
        state.place[clock] = end
        state.active[group] += 1
    else:
        last, gap = state.running[end - uint64(1)], state.place[clock]
        state.running[gap] = last
        state.place[last] = gap
        state.active[group] -= 1


@inlined
def _flip(clocks: Clocks, state: State, node: uint64, infected: bool) -> int:
    """Change a node's state and the clocks that depend on it. Returns the links visited."""
    state.infected[node] = infected
    _switch(clocks, state, node, infected)
    if clocks.pull:
        _switch(clocks, state, node + uint64(len(state.infected)), not infected)
    if len(clocks.link) == 0:
        return 0
    first, last = clocks.link_start[node], clocks.link_start[node + uint64(1)]
    for index in range(first, last):
        link = clocks.link[index]
        if state.infected[link["partner"]] == link["incoming"]:
            _switch(clocks, state, uint64(link["clock"]), infected != link["incoming"])
    return int(np.int64(last) - np.int64(first))


@inlined
def _total_rate(clocks: Clocks, state: State) -> float:
    """Summed afresh, as a running total would lose slow clocks to the rounding of fast ones."""
    total = 0.0
    for group in range(uint64(len(clocks.group_rate))):
        state.cumulative[group] = total
        total += state.active[group] * clocks.group_rate[group]
    return total


@inlined
def _draw_clock(
    clocks: Clocks, state: State, total: float, random: Random
) -> tuple[uint64, float, Random]:
    """A running clock, drawn in proportion to its group's rate, and a spare uniform number."""
    bits, random = next_bits(random)
    level = fraction(bits) * total
    group = uint64(0)
    for later in range(uint64(1), uint64(len(clocks.group_rate))):
        group += uint64(level >= state.cumulative[later])
    bits, random = next_bits(random)
    member, spare = choose(bits, uint64(state.active[group]))
    return uint64(state.running[clocks.group_start[group] + member]), fraction(spare), random


@inlined
def load(clocks: Clocks, state: State, nodes: Ints, infected: int) -> None:
    """Infect the first `infected` of `nodes` in a clean state."""
    node_count = len(state.infected)
    if clocks.pull:
        for node in range(node_count):
            _switch(clocks, state, uint64(node_count + node), True)
    for index in range(infected):
        _flip(clocks, state, uint64(nodes[index]), True)


@inlined
def unload(clocks: Clocks, state: State) -> None:
    """List the infected nodes in `carried`, and leave the state clean."""
    found = 0
    for group in range(len(clocks.group_rate)):
        first = np.int64(clocks.group_start[group])
        for place in range(first, first + state.active[group]):
            clock = state.running[place]
            if clock < len(state.infected):
                state.infected[clock] = False
                state.carried[found] = clock
                found += 1
        state.active[group] = 0


@inlined
def advance(
    clocks: Clocks, state: State, tally: Tally, run: int, progress: Progress, crowded: float
) -> tuple[Progress, bool]:
    """Go on until the run ends, this layout proves wasteful, or its total rate passes `crowded`.

    Either change waits until it is worth its cost. Also returns whether the layout was wasteful.
    """
    time, point, infected, events, random = progress
    total, due = _total_rate(clocks, state), tally.times[point]
    change_cost = len(state.infected) + len(clocks.link) + 2 * TICKS_AHEAD
    waste, patience, settled = 0, 2 * change_cost, events + change_cost // 4
    while infected > 0 and waste < patience and not state.stop[0]:
        wait, random = exponential(random)
        time += wait / total
        if not time < due:
            point = record(tally, run, point, time, infected)
            if point == len(tally.times):
                break
            due = tally.times[point]
        waste += 1
        number, share, random = _draw_clock(clocks, state, total, random)
        clock = clocks.clock[number]
        if share < clock["recovers_below"]:
            waste += _flip(clocks, state, number, False)
            infected -= 1
        elif share < clock["acts_below"]:
            bits, random = next_bits(random)
            first, cells = uint64(clock["first_cell"]), uint64(clock["cells"])
            partner = look_up(clocks.table, first, cells, bits)
            if state.infected[partner] != clocks.pull:
                continue
            node = number - uint64(len(state.infected)) if clocks.pull else partner
            waste += _flip(clocks, state, node, True)
            infected += 1
        else:
            continue
        events += 1
        waste, total = max(waste - _TICKS_PER_EVENT, 0), _total_rate(clocks, state)
        if events > settled and total > crowded:
            break
    return (time, point, infected, events, random), waste >= patience
