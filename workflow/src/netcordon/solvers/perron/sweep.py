"""One compiled pass over the edges: the best traffic for given Perron vectors, and its sums."""

from dataclasses import dataclass

import numpy as np

from netcordon.arrays import Floats, Ints
from netcordon.compiled import compiled
from netcordon.problem.problem import Problem
from netcordon.solvers.perron.prefetch import prefetch

_RECORD_BYTES = 32
_EDGES_AHEAD = 48


@dataclass(frozen=True, eq=False)
class Sweep:
    """`incoming` is Wu and `outgoing` is Wᵀ(βl). `response` is d spent / d log(scale of l)."""

    incoming: Floats
    outgoing: Floats
    spent: float
    response: float


class Edges:
    """For a cost c·(exp(a·x) − 1) and a budget priced at 1, the optimal weight of edge j → i is

        w = clip(w̄ · (β_i l_i u_j w̄ / (a c))^(−q)),   q = 1 / (1 + a).

    When all edges share a, the power splits into a part for each end and one for the edge.
    """

    def __init__(self, problem: Problem) -> None:
        network, control = problem.network, problem.traffic
        self._network, self._control = network, control
        self._power = np.ascontiguousarray(control.power[0])
        with np.errstate(divide="ignore", invalid="ignore"):
            factor = (self._power * control.scale[0] / control.base) ** (1 / (1 + self._power))
        self._edge_part = control.base * np.where(control.span > 0, factor, 1.0)
        if not (self._power > 0).all():  # the cost of an untouchable edge can be anything
            self._power = np.where(self._power > 0, self._power, 1.0)
        # What an edge reads and writes at its target shares a cache line.
        room = np.zeros(_RECORD_BYTES * (network.node_count + 1), np.uint8)
        aligned = room[-room.ctypes.data % _RECORD_BYTES :][: len(room) - _RECORD_BYTES]
        self._targets = aligned.view(np.float64).reshape(network.node_count, -1)
        self.weight = np.empty(network.edge_count)

    def sweep(self, logs: Floats, vectors: Floats, *, keep_weights: bool = False) -> Sweep:
        """`vectors` holds u and βl, and `logs` their logarithms."""
        shared = len(self._power) == 1
        parts = np.exp(logs * (-1 / (1 + self._power[0]))) if shared else logs
        outgoing = np.empty(self._network.node_count)
        control = self._control
        spent, response = _sweep(
            self._network.out_start,
            self._network.target,
            self._edge_part,
            control.base,
            control.limit,
            control.scale[0],
            control.full_cost,
            self._power,
            parts,
            vectors,
            self._targets,
            outgoing,
            self.weight if keep_weights else self.weight[:0],
        )
        return Sweep(self._targets[:, 2].copy(), outgoing, spent, response)


@compiled(error_model="numpy", fastmath={"nnan", "nsz", "contract"})
def _sweep(
    out_start: Ints,
    target: Ints,
    edge_part: Floats,
    base: Floats,
    limit: Floats,
    scale: Floats,
    full_cost: Floats,
    power: Floats,
    parts: Floats,
    vectors: Floats,
    targets: Floats,
    outgoing: Floats,
    weight: Floats,
) -> tuple[float, float]:
    for node in range(len(outgoing)):
        targets[node, 0], targets[node, 1], targets[node, 2] = parts[1, node], vectors[1, node], 0.0
    shared, keep = len(power) == 1, len(weight) > 0
    inverse, root = 1 / power[0], 1 / (1 + power[0])
    records, last = np.uint64(targets.ctypes.data), np.uint64(len(target) - 1)
    spent = response = 0.0
    for tail in range(len(outgoing)):
        tail_part, right = parts[0, tail], vectors[0, tail]
        leaving = tail_spent = tail_response = 0.0
        # Unsigned positions spare numba its check for negative indices.
        for edge in range(np.uint64(out_start[tail]), np.uint64(out_start[tail + 1])):
            coming = np.uint64(target[min(edge + np.uint64(_EDGES_AHEAD), last)])
            prefetch(records + np.uint64(_RECORD_BYTES) * coming)  # type: ignore[call-arg]
            head = np.uint32(target[edge])
            if shared:
                free = edge_part[edge] * tail_part * targets[head, 0]
            else:
                inverse, root = 1 / power[edge], 1 / (1 + power[edge])
                free = edge_part[edge] * np.exp(-root * (tail_part + targets[head, 0]))
            left = targets[head, 1]
            chosen = min(max(free, limit[edge]), base[edge])
            flow = left * right * free
            tail_spent += min(max(flow * inverse - scale[edge], 0.0), full_cost[edge])
            tail_response += flow * root * (chosen == free)
            targets[head, 2] += chosen * right
            leaving += chosen * left
            if keep:
                weight[edge] = chosen
        outgoing[tail] = leaving
        spent += tail_spent
        response += tail_response
    return spent, response
