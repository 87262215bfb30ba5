"""The event loop of the common clock, which ticks at one rate whatever the state."""

from numpy import uint64

from netcordon.arrays import Ints
from netcordon.epidemics.contact.engine.clocks import CommonClock
from netcordon.epidemics.contact.engine.generator import (
    Random,
    exponential,
    inlined,
    look_up,
    next_bits,
)
from netcordon.epidemics.contact.engine.state import TICKS_AHEAD, Progress, State, Tally, record

_TICKS_PER_EVENT = 6  # any more count as waste


@inlined
def _draw_ahead(clock: CommonClock, state: State, random: Random) -> Random:
    for tick in range(uint64(TICKS_AHEAD)):
        wait, random = exponential(random)
        state.coming_wait[tick] = wait * clock.period
        state.coming_move[tick], random = next_bits(random)
    # A short loop of its own lets the processor wait for many cells of a large table at once.
    for tick in range(uint64(TICKS_AHEAD)):
        state.coming_move[tick] = look_up(
            clock.table, uint64(0), uint64(len(clock.table)), state.coming_move[tick]
        )
    return random


@inlined
def advance(
    clock: CommonClock, state: State, tally: Tally, run: int, progress: Progress
) -> Progress:
    """Go on with the common clock, until the run ends or too few ticks change anything.

    Its ticks do not depend on the state, so they are drawn ahead and applied without a branch.
    """
    time, point, infected, events, random = progress
    waste, patience, due = 0, len(state.infected) // 4 + TICKS_AHEAD // 2, tally.times[point]
    while waste < patience and not state.stop[0]:
        random, earlier = _draw_ahead(clock, state, random), events
        for tick in range(uint64(TICKS_AHEAD)):
            time += state.coming_wait[tick]
            if not time < due:
                point = record(tally, run, point, time, infected)
                if point == len(tally.times):
                    return time, point, infected, events, random
                due = tally.times[point]
            move = state.coming_move[tick]
            source, target = move >> uint64(32), move & uint64(2**32 - 1)
            before = state.infected[target]
            after = (source != target) & (state.infected[source] | before)
            state.infected[target] = after
            infected += int(after) - int(before)
            events += after != before
            if infected == 0:
                return time, point, infected, events, random
        waste = max(waste + TICKS_AHEAD - _TICKS_PER_EVENT * (events - earlier), 0)
    return time, point, infected, events, random


@inlined
def load(state: State, nodes: Ints, infected: int) -> None:
    """Infect the first `infected` of `nodes` in a clean state."""
    for index in range(infected):
        state.infected[nodes[index]] = True


@inlined
def unload(state: State) -> None:
    """List the infected nodes in `carried`, and leave the state clean."""
    found = uint64(0)
    for node in range(uint64(len(state.infected))):
        state.carried[found] = node
        found += uint64(state.infected[node])
        state.infected[node] = False
