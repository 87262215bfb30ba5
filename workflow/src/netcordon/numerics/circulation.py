"""Turning a nearly balanced flow into a circulation."""

import numpy as np

from netcordon.arrays import Floats, Ints, Mask
from netcordon.compiled import compiled
from netcordon.network.graph import Network


def circulation(network: Network, flow: Floats, priority: Floats) -> Floats:
    """Add to `flow` until inflow equals outflow at every node.

    Each surplus goes along an in-tree to its component's root, the node of highest `priority`, and
    each deficit comes from the root along an out-tree. Edges between components carry nothing.
    """
    if flow.shape != network.weight.shape or priority.shape != (network.node_count,):
        raise ValueError("The flow or the priorities are those of another network.")
    balanced = np.fmax(flow, 0.0)
    if not network.on_cycle.all():
        balanced[~network.on_cycle] = 0.0
    surplus = network.sum_in(balanced) - network.sum_out(balanced)

    top = np.full(network.component_count, -np.inf)
    np.maximum.at(top, network.component, priority)
    leaders = np.flatnonzero(priority == top[network.component])
    roots = leaders[np.unique(network.component[leaders], return_index=True)[1]]

    source, target, inside = network.source, network.target, network.on_cycle
    for near, far, load in ((source, target, -surplus), (target, source, surplus)):
        _carry(near, far, inside, roots, np.maximum(load, 0.0), balanced)
    return balanced


@compiled()
def _carry(near: Ints, far: Ints, usable: Mask, roots: Ints, load: Floats, flow: Floats) -> None:
    """Add each node's load to the edges between it and its root, in a breadth-first forest."""
    count = len(load)
    start, edges = np.zeros(count + 2, np.int32), np.empty(len(near), np.int32)
    for node in near:
        start[np.uint32(node + 2)] += 1
    for node in range(count):
        start[node + 2] += start[node + 1]
    for edge, node in enumerate(near):
        edges[np.uint32(start[np.uint32(node + 1)])] = edge
        start[np.uint32(node + 1)] += 1

    queue, arrival = np.empty(count, np.int32), np.empty(count, np.int32)
    seen, first, last = np.zeros(count, np.bool_), 0, len(roots)
    for place, root in enumerate(roots):
        queue[place], seen[root] = root, True
    while first < last < count:
        for place in range(start[queue[first]], start[queue[first] + 1]):
            edge = edges[place]
            if not seen[far[edge]] and usable[edge]:
                queue[last], arrival[last], seen[far[edge]] = far[edge], edge, True
                last += 1
        first += 1
    for place in range(last - 1, len(roots) - 1, -1):
        flow[arrival[place]] += load[queue[place]]
        load[near[arrival[place]]] += load[queue[place]]
