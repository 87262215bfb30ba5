"""What the event loops work on, and what they add up."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from netcordon.arrays import Floats, Ints, Mask
from netcordon.epidemics.contact.engine.clocks import Clocks, Positions
from netcordon.epidemics.contact.engine.generator import Random, inlined

# Of a run: its time, its next recording point, the number infected, events so far, its generator.
Progress: TypeAlias = tuple[float, int, int, int, Random]

TICKS_AHEAD = 64  # of the common clock
_SLACK = 128  # keeps two threads' small arrays off a shared cache line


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
    stop: NDArray[np.uint8]  # set by another thread to abandon the runs


class Tally(NamedTuple):
    """Sums over runs at each time. Integers, so the order in which runs finish cannot matter."""

    times: Floats
    infected: Ints  # a row for each block of runs; run r is in block r mod rows
    squares: Ints
    extinction_times: Floats


def new_state(node_count: int, layouts: tuple[Clocks, Clocks], stop: NDArray[np.uint8]) -> State:
    def zeros(length: int, kind: type) -> NDArray:
        return np.zeros(length + _SLACK, kind)[:length]

    clocks = max(len(layout.clock) for layout in layouts)
    groups = max(len(layout.group_rate) for layout in layouts)
    return State(
        infected=zeros(node_count, np.bool_),
        carried=zeros(node_count, np.int64),
        running=zeros(clocks, np.uint32),
        place=zeros(clocks, np.uint32),
        active=zeros(groups, np.int64),
        cumulative=zeros(groups, np.float64),
        coming_wait=zeros(TICKS_AHEAD, np.float64),
        coming_move=zeros(TICKS_AHEAD, uint64),
        stop=stop,
    )


@inlined
def record(tally: Tally, run: int, point: int, time: float, infected: int) -> int:
    """Tally the recording times from `point` up to `time`, and return the next one."""
    block = run % len(tally.infected)
    while point < len(tally.times) and not time < tally.times[point]:  # NaN: nothing can happen
        tally.infected[block, point] += infected
        tally.squares[point] += infected * infected
        point += 1
    return point
