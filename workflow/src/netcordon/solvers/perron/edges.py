"""One compiled pass over the edges: the best traffic for given Perron vectors, and its flows.

For a cost c·(exp(a·x) − 1) priced at 1, a lever whose edges would carry the flow G uncut is best
set to the factor  clip((G / (a c))^(−q)),  q = 1 / (1 + a).  Inside its range, the flow f that is
left responds to a rise of log G by (1 − q)·f, and the cost by q·f.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from netcordon.arrays import Floats, Ints
from netcordon.compiled import compiled
from netcordon.solvers.part import Part

_RECORD_BYTES = 32
_EDGES_AHEAD = 48
_NEWTON_STEPS, _BEYOND_RANGE = 30, 10.0
_NOT_KEPT = np.empty((2, 0))


@dataclass(frozen=True, eq=False)
class Flows:
    """The flows at the best traffic, by node."""

    through: Floats  # in and out, without the self-loop
    response: Floats  # of the priced cost of those edges to log G
    loops: Floats  # the self-loop's weight, least factor and q
    wanted: Floats  # its factor before clipping
    spent: float


class Edges:
    """The traffic levers of a part."""

    def __init__(self, part: Part) -> None:
        network, lever = part.network, part.traffic
        self._network, self._lever, self.group = network, lever, part.group
        self._several_terms = len(lever.scale) > 1
        if self._several_terms and self.group is None:
            self._lever = lever = lever.relative()
            self.group = np.arange(network.edge_count, dtype=np.int32)
        self._last_effort = lever.span
        # The cost of a lever with no range can be anything.
        self._power = np.where(lever.power[0] > 0, lever.power[0], 1.0)
        self._own_part = unit = self._power * lever.scale[0]
        if self.group is None:
            unit /= lever.base
        np.log(unit, out=unit)
        unit /= 1 + self._power
        np.exp(unit, out=unit)
        unit[lever.span == 0] = 1.0
        unit *= lever.base
        # What an edge reads and writes at its target shares a cache line.
        room = np.zeros(_RECORD_BYTES * (network.node_count + 1), np.uint8)
        aligned = room[-room.ctypes.data % _RECORD_BYTES :][: len(room) - _RECORD_BYTES]
        self._targets = aligned.view(np.float64).reshape(network.node_count, -1)

        loops = np.flatnonzero(network.source == network.target)
        own = loops if self.group is None else self.group[loops]
        self._loop_nodes, self._loop_levers = network.source[loops], own
        self._loops = np.zeros((3, network.node_count))  # the weight, its least factor, and q
        self._loops[:, self._loop_nodes] = (
            network.weight[loops],
            lever.limit[own] / lever.base[own],
            1 / (1 + np.broadcast_to(self._power, lever.span.shape)[own]),
        )

    def flows(self, logs: Floats, markup: float, kept: Floats = _NOT_KEPT) -> Flows:
        """The flows for log u and log βl, with traffic priced at exp(`markup`).

        `kept` receives the weight by edge and, in any second row, how the flow responds to log G.
        """
        network, lever, loops = self._network, self._lever, self._loops
        logs = logs - [[0.0], [markup]] if markup else logs
        vectors, edges = np.exp(logs), (network.out_start, network.target)
        if self.group is None:
            parts = np.exp(logs * (-1 / (1 + self._power[0]))) if len(self._power) == 1 else logs
            levers = self._own_part, lever.base, lever.limit, lever.scale[0], lever.full_cost
            *sums, spent = _own_levers(
                *edges, *levers, self._power, parts, vectors, self._targets, kept
            )
        else:
            gain, wanted, root = self._wanted(vectors)
            factor = np.minimum(np.maximum(wanted, lever.limit), 1.0)
            if self._several_terms:
                cost = lever.cost(-np.log(factor))
                loops = loops.copy()
                loops[2, self._loop_nodes] = root[self._loop_levers]
            else:
                cost = np.fmax(gain * wanted / self._power - lever.scale[0], 0.0)
            spent = float(np.minimum(cost, lever.full_cost).sum())
            groups = wanted, factor, (factor == wanted) * root
            sums = [*_shared_levers(*edges, network.weight, self.group, *groups, vectors, kept)]
        through, response, loop = sums
        if markup:
            for flow in (through, response, kept[1:]):
                flow *= np.exp(markup)
        return Flows(through, response, loops, loop, spent)

    def weights(self, logs: Floats, markup: float) -> Floats:
        """The weight of each edge."""
        kept = np.empty((1, self._network.edge_count))
        self.flows(logs, markup, kept)
        return kept[0]

    def efforts(self, logs: Floats, markup: float, weights: Floats) -> Floats:
        """The effort of each lever, given the `weights` for the same arguments."""
        if self.group is None:
            return np.log(ratio := self._lever.base / weights, out=ratio)
        wanted = self._wanted(np.exp(logs - [[0.0], [markup]]))[1]
        return np.clip(-np.log(wanted), 0.0, self._lever.span)

    def _wanted(self, vectors: Floats) -> tuple[Floats, Floats, Floats]:
        """Each group's uncut flow G, its factor before clipping, and its q."""
        network, count = self._network, len(self._lever.span)
        assert self.group is not None
        gain = _gains(network.out_start, network.target, network.weight, self.group, vectors, count)
        if not self._several_terms:
            root = 1 / (1 + self._power)
            return gain, self._own_part * np.exp(-root * np.log(gain)), root
        # The effort z has log slope(z) + z = log G. That is convex in z, so Newton's method holds.
        lever, effort = self._lever, self._last_effort
        for _ in range(_NEWTON_STEPS):
            slope, before = np.maximum(lever.slope(effort), 1e-300), effort
            root = slope / (slope + lever.curvature(effort))
            effort = effort + root * (np.log(gain) - np.log(slope) - effort)
            effort = np.minimum(np.fmax(effort, -_BEYOND_RANGE), lever.span + _BEYOND_RANGE)
            if np.abs(effort - before).max() < 1e-7:
                break
        self._last_effort = effort
        return gain, np.exp(-effort), root


@intrinsic
def _prefetch(_typing: Any, address: Any) -> Any:
    """Start loading the cache line at `address`, to be written soon. It never faults."""

    def build(_context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        pointer, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        builder.call(function, [builder.inttoptr(arguments[0], pointer), word(1), word(3), word(1)])

    return types.void(address), build


@compiled(error_model="numpy", fastmath={"nnan", "nsz", "contract"})
def _own_levers(
    out_start: Ints,
    target: Ints,
    own_part: Floats,
    base: Floats,
    limit: Floats,
    scale: Floats,
    full_cost: Floats,
    power: Floats,
    parts: Floats,
    vectors: Floats,
    targets: Floats,
    kept: Floats,
) -> tuple[Floats, Floats, Floats, float]:
    """One lever an edge. When all share a power, G^(−q) splits into a part for each end."""
    count = len(targets)
    through, response, loop = np.empty((2, count)), np.empty((2, count)), np.zeros(count)
    for node in range(count):
        targets[node, 0], targets[node, 1] = parts[1, node], vectors[1, node]
        targets[node, 2] = targets[node, 3] = 0.0
    shared, keep = len(power) == 1, kept.shape[1] > 0
    inverse, root = 1 / power[0], 1 / (1 + power[0])
    records, last = np.uint64(targets.ctypes.data), np.uint64(len(target) - 1)
    spent = 0.0
    for tail in range(count):
        tail_part, right = parts[0, tail], vectors[0, tail]
        leaving = tail_spent = tail_response = 0.0
        # Unsigned positions spare numba its check for negative indices.
        for edge in range(np.uint64(out_start[tail]), np.uint64(out_start[tail + 1])):
            coming = np.uint64(target[min(edge + np.uint64(_EDGES_AHEAD), last)])
            _prefetch(records + np.uint64(_RECORD_BYTES) * coming)  # type: ignore[call-arg]
            head = np.uint32(target[edge])
            if shared:
                wanted = own_part[edge] * tail_part * targets[head, 0]
            else:
                inverse, root = 1 / power[edge], 1 / (1 + power[edge])
                wanted = own_part[edge] * np.exp(-root * (tail_part + targets[head, 0]))
            ends = targets[head, 1] * right
            weight = min(max(wanted, limit[edge]), base[edge])
            tail_spent += min(max(ends * wanted * inverse - scale[edge], 0.0), full_cost[edge])
            flow = ends * weight
            if head == tail:
                loop[tail], flow = wanted / base[edge], 0.0
            responding = flow * root * (weight == wanted)
            targets[head, 2] += flow
            targets[head, 3] += responding
            leaving += flow
            tail_response += responding
            if keep:
                kept[-1, edge], kept[0, edge] = (
                    flow - responding,
                    weight,
                )  # with one row, the weight
        through[1, tail], response[1, tail] = leaving, tail_response
        spent += tail_spent
    for node in range(count):
        through[0, node], response[0, node] = targets[node, 2], targets[node, 3]
    return through, response, loop, spent


@compiled()
def _gains(
    out_start: Ints, target: Ints, weight: Floats, group: Ints, vectors: Floats, count: int
) -> Floats:
    gain = np.full(count, 1e-300)
    for tail in range(len(out_start) - 1):
        right = vectors[0, tail]
        for edge in range(np.uint64(out_start[tail]), np.uint64(out_start[tail + 1])):
            gain[np.uint32(group[edge])] += (
                weight[edge] * right * vectors[1, np.uint32(target[edge])]
            )
    return gain


@compiled()
def _shared_levers(
    out_start: Ints,
    target: Ints,
    weight: Floats,
    group: Ints,
    wanted: Floats,
    factor: Floats,
    root: Floats,
    vectors: Floats,
    kept: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Groups of edges. One edge has little say in its group, so its whole flow is kept."""
    count = len(out_start) - 1
    through, response, loop = np.zeros((2, count)), np.zeros((2, count)), np.zeros(count)
    keep = kept.shape[1] > 0
    for tail in range(count):
        right, leaving, tail_response = vectors[0, tail], 0.0, 0.0
        for edge in range(np.uint64(out_start[tail]), np.uint64(out_start[tail + 1])):
            head, lever = np.uint32(target[edge]), np.uint32(group[edge])
            cut = weight[edge] * factor[lever]
            flow = cut * right * vectors[1, head]
            if head == tail:
                loop[tail], flow = wanted[lever], 0.0
            through[0, head] += flow
            response[0, head] += flow * root[lever]
            leaving += flow
            tail_response += flow * root[lever]
            if keep:
                kept[-1, edge], kept[0, edge] = flow, cut
        through[1, tail], response[1, tail] = leaving, tail_response
    return through, response, loop
