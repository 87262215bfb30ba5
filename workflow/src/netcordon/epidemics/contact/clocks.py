"""The Poisson clocks that drive the simulator, laid out so that drawing an event takes O(1).

An edge j → i transmits at rate β_i w while j is infected and i is not. Keeping that up to date
costs a node's degree at each event. So an edge rides on the clock of one of its ends, and a tick
that finds the other end in the wrong state changes nothing (thinning). There are three layouts:

- common: one clock that always runs covers every edge and every recovery. Its ticks are by far
  the cheapest, but it pays only while a fair share of the nodes is infected.
- push: an infected node's clock covers its recovery and its outgoing edges. An edge far faster
  than recovery would tick mostly in vain, so it has a clock of its own, on only when it can act.
- pull: a susceptible node's clock covers its incoming edges, which wastes little when nearly
  every node is infected.

In the last two, clocks of like rate form a group and tick at the rate of its fastest (composition
and rejection). A tick is a recovery, a try along an edge from the clock's alias table, or surplus.
"""

from typing import NamedTuple

import numpy as np

from netcordon.arrays import Floats, Ints
from netcordon.epidemics.kernels import Positions, Records, alias_tables, starts

_GROUP_RATIO = 2.0  # of the fastest clock in a group to the slowest
_FAST_EDGE = 4.0  # times the recovery rate of either end

# A uniform number below `recovers_below` makes a tick a recovery; else, below `acts_below`, a try.
_CLOCK = np.dtype(
    [
        ("recovers_below", "f8"),
        ("acts_below", "f8"),
        ("group", "u4"),
        ("first_cell", "u4"),
        ("cells", "u4"),
    ],
    align=True,
)
# A link joins a node to one of its fast edges, whose other end is `partner`.
_LINK = np.dtype([("clock", "u4"), ("partner", "u4"), ("incoming", "?")], align=True)


class Edges(NamedTuple):
    source: Ints
    target: Ints
    rate: Floats


class CommonClock(NamedTuple):
    period: float  # the mean time between ticks
    table: Records  # of moves, 2³²·source + target; a recovery has the same node at both ends


class Clocks(NamedTuple):
    """Clock v < n runs while node v is infected.

    Clock n + k belongs to the k-th fast edge (push), or runs while node k is susceptible (pull).
    """

    pull: bool
    clock: Records
    table: Records
    group_rate: Floats  # ascending
    group_start: Positions  # where each group's running clocks are listed
    link: Records
    link_start: Positions  # of each node


def common_clock(edges: Edges, delta: Floats) -> CommonClock:
    nodes = np.arange(len(delta), dtype=np.int64)
    move = (np.append(edges.source, nodes) << 32) + np.append(edges.target, nodes)
    rate = np.append(edges.rate, delta)
    with np.errstate(all="ignore"):  # a clock of rate zero never ticks
        period, share = float(1 / rate.sum()), np.nan_to_num(rate / rate.sum())
    whole = np.array([0, len(rate)], np.uint32)
    return CommonClock(period, alias_tables(share, move, whole))


def push_clocks(edges: Edges, delta: Floats) -> Clocks:
    node_count = len(delta)
    fast = edges.rate / _FAST_EDGE > np.maximum(delta[edges.source], delta[edges.target])
    source, target = edges.source[fast], edges.target[fast]
    owner = edges.source.copy()
    owner[fast] = node_count + np.arange(len(source))
    link = np.zeros(2 * len(source), _LINK)
    link["clock"] = np.tile(owner[fast], 2)
    link["partner"] = np.concatenate([target, source])
    link["incoming"][len(source) :] = True
    ends = np.concatenate([source, target])
    tables = _tables(np.pad(delta, (0, len(source))), owner, edges.target, edges.rate)
    return Clocks(False, *tables, link[np.argsort(ends, kind="stable")], starts(ends, node_count))


def pull_clocks(edges: Edges, delta: Floats) -> Clocks:
    node_count = len(delta)
    owner = node_count + edges.target
    tables = _tables(np.pad(delta, (0, node_count)), owner, edges.source, edges.rate)
    return Clocks(True, *tables, np.zeros(0, _LINK), np.zeros(0, np.uint32))


def _tables(
    recovery: Floats, owner: Ints, partner: Ints, rate: Floats
) -> tuple[Records, Records, Floats, Positions]:
    """Group and tabulate clocks, from their recovery rates and the clock that owns each edge."""
    spreading = np.bincount(owner, rate, len(recovery))
    total = recovery + spreading
    group_rate = _group_rates(total)
    group = np.searchsorted(group_rate, total)
    tick_rate = np.where(group_rate > 0, group_rate, 1.0)[group]
    table_start = starts(owner, len(recovery))

    clock = np.zeros(len(recovery), _CLOCK)
    clock["recovers_below"], clock["acts_below"] = recovery / tick_rate, total / tick_rate
    clock["group"] = group
    clock["first_cell"], clock["cells"] = table_start[:-1], np.diff(table_start)

    order = np.argsort(owner, kind="stable")
    table = alias_tables((rate / spreading[owner])[order], partner[order], table_start)
    return clock, table, group_rate, starts(group, len(group_rate))


def _group_rates(clock_rate: Floats) -> Floats:
    rates = np.unique(clock_rate)
    tops = []
    while len(rates):
        tops.append(rates[-1])
        rates = rates[: np.searchsorted(rates, rates[-1] / _GROUP_RATIO)]
    return np.array(tops[::-1])
