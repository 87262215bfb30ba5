"""Cutting many edges by one shared factor."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from netcordon.arrays import Floats, Ints, Mask
from netcordon.network.graph import Network
from netcordon.problem.levers import Lever

ANY = -1

# From the labels' numbers at the two ends of each edge to the two numbers that name its group.
GROUPINGS: dict[str, Callable[[Ints, Ints], tuple[Ints, Ints]]] = {
    "pair": lambda source, target: (np.minimum(source, target), np.maximum(source, target)),
    "source": lambda source, target: (source, np.full_like(target, ANY)),
    "target": lambda source, target: (np.full_like(source, ANY), target),
}


@dataclass(frozen=True, eq=False)
class Grouping:
    """Group g holds the edges from `labels[source[g]]` to `labels[target[g]]`, or from or to ANY.

    The last group holds the edges that may not be touched, and has no range. `edge_lever` has the
    costs edge by edge.
    """

    by: str
    labels: pd.Index
    source: Ints
    target: Ints
    edge_lever: Lever
    column: pd.Series | None = None  # by node, the labels of a column that makes the groups


def group_edges(
    network: Network, traffic: Lever, by: str, column: pd.Series | None = None
) -> tuple[Lever, Ints, Grouping]:
    """One lever a group, each edge's group, and the groups' names.

    `by` is a key of `GROUPINGS`, or the name of `column`, which has a label for each node.
    """
    codes, labels = np.arange(network.node_count), network.labels
    if column is not None:
        codes, labels = pd.factorize(column)
    first, second = GROUPINGS.get(by, GROUPINGS["pair"])(
        network.at_source(codes), network.at_target(codes)
    )
    members, width = traffic.span > 0, len(labels) + 1
    numbers, keys = pd.factorize(((first + 1) * width + second + 1)[members])
    group = np.full(network.edge_count, len(keys), np.int32)
    group[members] = numbers
    source, target = np.divmod(np.append(keys, 0), width)

    share = np.zeros(len(keys) + 1)
    np.maximum.at(share, group, traffic.limit / traffic.base)
    share[-1] = 1.0
    lever = Lever.between(np.ones_like(share), share, *_summed_terms(traffic, group, members))
    return lever, group, Grouping(by, labels, source - 1, target - 1, traffic, column)


def _summed_terms(traffic: Lever, group: Ints, members: Mask) -> tuple[Floats, Floats]:
    """The scales and powers of each group's cost. Terms of one power add up to one term."""
    count = int(group[members].max(initial=-1)) + 2
    if traffic.power.shape[1] == 1:
        scale = [np.bincount(group[members], row[members], count) for row in traffic.scale]
        return np.array(scale, float), traffic.power
    used = (traffic.scale != 0) & members
    terms = pd.DataFrame(
        {
            "group": group[used.nonzero()[1]],
            "power": traffic.power[used],
            "sum": traffic.scale[used],
        }
    )
    terms = terms.groupby(["group", "power"], as_index=False).sum()
    place = terms.groupby("group").cumcount().to_numpy(), terms["group"].to_numpy()
    shape = (place[0].max(initial=0) + 1, count)
    scales, powers = np.zeros(shape), np.ones(shape)
    scales[place], powers[place] = terms["sum"], terms["power"]
    return scales, powers
