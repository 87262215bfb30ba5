"""The compiled runs of the SIS process, each on the layout of clocks that suits it just then."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from netcordon.arrays import Floats, Ints, Mask
from netcordon.compiled import compiled
from netcordon.epidemics.contact.clocks import (
    Clocks,
    CommonClock,
    Edges,
    common_clock,
    pull_clocks,
    push_clocks,
)
from netcordon.epidemics.kernels import (
    CHECKSUM,
    COMPILE_OPTIONS,
    Positions,
    Random,
    choose,
    exponential,
    fraction,
    inlined,
    look_up,
    next_bits,
    record,
    scratch,
    seed_run,
)
from netcordon.epidemics.runs import Engine, Tally, with_starts

# Of a run: its time, its next recording point, the number infected, its events, its generator.
# The events count on from the balance in `Starts`.
Progress: TypeAlias = tuple[float, int, int, int, Random]

_TICKS_AHEAD = 64  # of the common clock
_COMMON_ADVANTAGE = 3  # about how many ticks of the common clock cost as much as one of another
_COMMON_TICKS, _GROUPED_TICKS = 6, 8  # for each event; any more count as waste


class State(NamedTuple):
    """One thread's scratch space. Between runs no node is infected and no clock runs."""

    infected: Mask
    carried: Ints  # the infected nodes, from one layout to the next
    running: Positions  # clocks, group by group
    place: Positions  # of each running clock in that list
    active: Ints  # the number of running clocks in each group
    cumulative: Floats  # the total rate of the groups before each one
    coming_wait: Floats  # of the common clock's next ticks
    coming_move: NDArray[uint64]


class Starts(NamedTuple):
    """Where runs stand: one row for all of them, or one a run, which is then kept up to date."""

    nodes: Ints  # the infected come first in a row
    infected: Ints
    balance: Ints  # as in `_record`
    is_shared: bool


class Phase(NamedTuple):
    """The clocks for a time in which no rate changes."""

    start: float
    end: float
    common: CommonClock
    layouts: tuple[Clocks, Clocks]


def engine(spans: Sequence[tuple[float, float, Edges]], delta: Floats, initial: Floats) -> Engine:
    """The function that runs a batch, where `initial` is each node's chance to start infected.

    Each span has a start, an end, and the edges of positive rate that are not self-loops.
    """
    phases = [
        Phase(start, end, common_clock(e, delta), (push_clocks(e, delta), pull_clocks(e, delta)))
        for start, end, e in spans
    ]
    clocks = max(len(layout.clock) for phase in phases for layout in phase.layouts)
    groups = max(len(layout.group_rate) for phase in phases for layout in phase.layouts)
    is_shared = len(phases) == 1 and not (initial % 1).any()

    def draw(random: np.random.Generator, runs: int) -> Ints:
        return (random.random((runs, len(initial))) < initial).astype(np.int8)

    def starts_of(infected: NDArray[Any]) -> Starts:
        count = np.count_nonzero(infected, axis=1)
        return Starts(np.argsort(infected == 0, axis=1, kind="stable"), count, -count, is_shared)

    shared = starts_of(initial[np.newaxis])

    def run_batch(tally: Tally) -> tuple[int, int]:
        state = State(
            infected=scratch(len(delta), np.bool_),
            carried=scratch(len(delta), np.int64),
            running=scratch(clocks, np.uint32),
            place=scratch(clocks, np.uint32),
            active=scratch(groups, np.int64),
            cumulative=scratch(groups, np.float64),
            coming_wait=scratch(_TICKS_AHEAD, np.float64),
            coming_move=scratch(_TICKS_AHEAD, uint64),
        )
        if is_shared:
            events = _run_batch(phases[0].common, phases[0].layouts, shared, state, tally)
        else:
            parts = with_starts(tally, len(delta), draw)
            events = sum(_run_phases(phases, starts_of(rows), state, part) for part, rows in parts)
        return events, len(tally.times)

    return run_batch


def _run_phases(phases: list[Phase], starts: Starts, state: State, tally: Tally) -> int:
    """Fill the tally phase by phase, and return the events.

    Clocks have no memory, so a run can stop at a phase's end and go on with other clocks.
    """
    events, times = 0, tally.times
    tally.extinction_times[:] = np.inf
    for number, (start, end, common, layouts) in enumerate(phases):
        if start > times[-1]:
            break
        points = np.flatnonzero((start <= times) & (times < end))
        slots = np.append(points, 0)  # the last, for the phase's end, is thrown away
        seeds = np.random.SeedSequence([number, *tally.key.tolist()])
        part = tally._replace(
            times=np.append(times[points], min(end, times[-1])) - start,
            key=np.asarray(seeds.generate_state(4, uint64), uint64),
            sums=tally.sums.take(slots, axis=1),
            squares=tally.squares.take(slots, axis=0),
            extinction_times=np.empty_like(tally.extinction_times),
        )
        events += _run_batch(common, layouts, starts, state, part)
        tally.sums[:, points], tally.squares[points] = part.sums[:, :-1], part.squares[:-1]
        np.fmin(tally.extinction_times, start + part.extinction_times, out=tally.extinction_times)
    return events


@inlined
def _record(tally: Tally, run: int, point: int, time: float, infected: int, balance: int) -> int:
    """As `record`. `balance` is the events so far, less the number infected at the start."""
    # Events are cases plus recoveries, and the change in the number infected is their difference.
    return record(tally, run, point, time, infected, (balance + infected) >> 1)


@inlined
def _draw_ahead(clock: CommonClock, state: State, random: Random) -> Random:
    for tick in range(uint64(_TICKS_AHEAD)):
        wait, random = exponential(random)
        state.coming_wait[tick] = wait * clock.period
        state.coming_move[tick], random = next_bits(random)
    # A short loop of its own lets the processor wait for many cells of a large table at once.
    for tick in range(uint64(_TICKS_AHEAD)):
        state.coming_move[tick] = look_up(
            clock.table, uint64(0), uint64(len(clock.table)), state.coming_move[tick]
        )
    return random


@inlined
def _advance_common(
    clock: CommonClock, state: State, tally: Tally, run: int, progress: Progress
) -> Progress:
    """Go on with the common clock, until the run ends or too few ticks change anything.

    Its ticks do not depend on the state, so they are drawn ahead and applied without a branch.
    """
    time, point, infected, events, random = progress
    waste, patience, due = 0, len(state.infected) // 4 + _TICKS_AHEAD // 2, tally.times[point]
    while waste < patience and not tally.stop[0]:
        random, earlier = _draw_ahead(clock, state, random), events
        for tick in range(uint64(_TICKS_AHEAD)):
            time += state.coming_wait[tick]
            if not time < due:
                point = _record(tally, run, point, time, infected, events)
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
        waste = max(waste + _TICKS_AHEAD - _COMMON_TICKS * (events - earlier), 0)
    return time, point, infected, events, random


@inlined
def _load_common(state: State, nodes: Ints, infected: int) -> None:
    """Infect the first `infected` of `nodes` in a clean state."""
    for index in range(infected):
        state.infected[nodes[index]] = True


@inlined
def _unload_common(state: State) -> None:
    """List the infected nodes in `carried`, and leave the state clean."""
    found = uint64(0)
    for node in range(uint64(len(state.infected))):
        state.carried[found] = node
        found += uint64(state.infected[node])
        state.infected[node] = False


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
def _load_grouped(clocks: Clocks, state: State, nodes: Ints, infected: int) -> None:
    """Infect the first `infected` of `nodes` in a clean state."""
    node_count = len(state.infected)
    if clocks.pull:
        for node in range(node_count):
            _switch(clocks, state, uint64(node_count + node), True)
    for index in range(infected):
        _flip(clocks, state, uint64(nodes[index]), True)


@inlined
def _unload_grouped(clocks: Clocks, state: State) -> None:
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
def _advance_grouped(
    clocks: Clocks, state: State, tally: Tally, run: int, progress: Progress, crowded: float
) -> tuple[Progress, bool]:
    """Go on until the run ends, this layout proves wasteful, or its total rate passes `crowded`.

    Either change waits until it is worth its cost. Also returns whether the layout was wasteful.
    """
    time, point, infected, events, random = progress
    total, due = _total_rate(clocks, state), tally.times[point]
    change_cost = len(state.infected) + len(clocks.link) + 2 * _TICKS_AHEAD
    waste, patience, settled = 0, 2 * change_cost, events + change_cost // 4
    while infected > 0 and waste < patience and not tally.stop[0]:
        wait, random = exponential(random)
        time += wait / total
        if not time < due:
            point = _record(tally, run, point, time, infected, events)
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
        waste, total = max(waste - _GROUPED_TICKS, 0), _total_rate(clocks, state)
        if events > settled and total > crowded:
            break
    return (time, point, infected, events, random), waste >= patience


def _compile(checksum: int) -> Callable[..., int]:
    @compiled(**COMPILE_OPTIONS)
    def run_batch(
        common: CommonClock,
        layouts: tuple[Clocks, Clocks],
        starts: Starts,
        state: State,
        tally: Tally,
    ) -> int:
        """Fill the tally with its runs, and return their events.

        A run moves between the layouts as it goes. Clocks have no memory, so it stays exact.
        """
        _ = checksum
        crowded = 1 / (common.period * _COMMON_ADVANTAGE)
        all_events = 0
        for index in range(len(tally.extinction_times)):
            row = 0 if starts.is_shared else index
            run, nodes, layout = tally.first_run + index, starts.nodes[row], 0
            progress = 0.0, 0, starts.infected[row], starts.balance[row], seed_run(tally.key, run)
            use_common = progress[2] * _COMMON_ADVANTAGE > len(state.infected)
            while progress[2] > 0 and progress[1] < len(tally.times) and not tally.stop[0]:
                if use_common:
                    _load_common(state, nodes, progress[2])
                    progress = _advance_common(common, state, tally, run, progress)
                    _unload_common(state)
                    use_common = False
                else:
                    clocks = layouts[layout]
                    _load_grouped(clocks, state, nodes, progress[2])
                    progress, wasteful = _advance_grouped(
                        clocks, state, tally, run, progress, crowded
                    )
                    _unload_grouped(clocks, state)
                    layout, use_common = (1 - layout, False) if wasteful else (0, True)
                nodes = state.carried
            time, point, infected, events, _random = progress
            _record(tally, run, point, np.inf, infected, events)
            tally.extinction_times[index] = np.inf if infected else time
            all_events += events - starts.balance[row]
            if not starts.is_shared:
                starts.infected[row], starts.balance[row] = infected, events
                for place in range(infected):
                    starts.nodes[row, place] = nodes[place]
        return all_events

    return run_batch


_run_batch = _compile(CHECKSUM)
