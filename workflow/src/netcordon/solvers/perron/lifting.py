"""Mending the last few rows of a large network one at a time, in place of passes over all edges.

The bound on ε needs the rows to balance only on average, by mass. The proof that ε is reached needs
every row, but only from one side. So it is enough to raise u where a row is over.
"""

import numpy as np

from netcordon.arrays import Floats, Ints
from netcordon.compiled import compiled
from netcordon.network.graph import Network


def lifted(
    network: Network,
    weight: Floats,
    beta: Floats,
    right: Floats,
    rates: Floats,
    allowed: Floats,
    margin: Floats,
) -> Floats | None:
    """A vector u with (BWu)_i ≤ allowed_i u_i, or None if finding it takes more than a pass's work.

    `rates` is (BWu)_i / u_i for u = `right`. A row that is mended gets `margin` to spare.
    """
    if (allowed <= margin).any():
        return None
    raised, inflow = right.copy(), rates * right
    arrays = weight, beta, raised, inflow, allowed
    return raised if _lift(network.out_start, network.target, *arrays, margin) else None


@compiled(error_model="numpy")
def _lift(
    out_start: Ints,
    target: Ints,
    weight: Floats,
    beta: Floats,
    right: Floats,
    inflow: Floats,
    allowed: Floats,
    margin: Floats,
) -> bool:
    count = len(right)
    queue, waiting = np.empty(count, np.int32), np.zeros(count, np.bool_)
    first = last = work = 0
    for node in range(count):
        if inflow[node] > allowed[node] * right[node]:
            queue[last], waiting[node] = node, True
            last += 1
    while first < last and work < len(target):
        tail = queue[first % count]
        first, waiting[tail] = first + 1, False
        rise = inflow[tail] / (allowed[tail] - margin[tail]) - right[tail]
        right[tail] += rise
        work += out_start[tail + 1] - out_start[tail]
        for edge in range(out_start[tail], out_start[tail + 1]):
            head = target[edge]
            inflow[head] += beta[head] * weight[edge] * rise
            if not waiting[head] and inflow[head] > allowed[head] * right[head]:
                queue[last % count], waiting[head] = head, True
                last += 1
    return first == last
