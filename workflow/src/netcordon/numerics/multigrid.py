"""Approximate solutions of the linear systems that join the two Perron vectors, in O(edges).

Each node has two unknowns, a and b. With k_e the conductance of the edge e from j to i:

    Σ_{e into i} k_e (a_i − a_j)   + tie_a,i (a_i − b_i) + leak_a,i a_i = r_a,i
    Σ_{e out of j} k_e (b_j − b_i) + tie_b,j (b_j − a_j) + leak_b,j b_j = r_b,j

Merging nodes gives a smaller system of the same form, on which the slow errors are fast ones.
"""

import math

import numpy as np
from scipy import sparse

from netcordon.arrays import Floats, Ints
from netcordon.compiled import compiled
from netcordon.numerics.factorisation import factorise

_FEW_EDGES = 1_500
# A level with this many times fewer edges than the one above is visited twice.
_CHEAP_LEVEL = 2.5
_CYCLES, _ACCURACY = 3, 0.1

# Plain steps are slow if so many of them do not shrink by this factor.
_FIRST_STEPS, _WINDOW, _SLOW = 2, 6, 0.1
_LIFETIME = 6
_GROWTH = 2.0
_RETREATS = 3
RETREAT = 0.3
_REACH = 3.0


class Schedule:
    """Tells an iteration, from the lengths of its plain steps, when to build a `Multigrid`."""

    def __init__(self) -> None:
        self._lengths: list[float] = []
        self._built_at: int | None = None
        self._retreats = 0

    def overshot(self, length: float) -> bool:
        """Whether to go back, and take only the share `RETREAT` of the last step."""
        if self._built_at is None or length <= _GROWTH * self._lengths[-1]:
            return False
        self._retreats += 1
        return self._retreats <= _RETREATS or not math.isfinite(length)

    def is_due(self, length: float) -> bool:
        """Whether to linearise anew, at a point that the iteration keeps."""
        lengths = self._lengths
        lengths.append(length)
        if self._built_at is None:
            due = len(lengths) > _FIRST_STEPS + _WINDOW and length > _SLOW * lengths[-_WINDOW - 1]
        else:
            since = lengths[self._built_at :]
            due = self._retreats > 0 or len(since) > _LIFETIME or length > _GROWTH * min(since)
        self._built_at, self._retreats = len(lengths) - 1 if due else self._built_at, 0
        return due


def leak_for(step: Floats) -> Floats:
    """A leak, relative to the conductance, that bounds a Newton step and fades as the steps do."""
    return np.abs(step).max(axis=0) / _REACH + 1e-11


class Multigrid:
    """The system at all its levels. Arrays by node have a row for a and a row for b.

    Edges are listed by source, as in a `Network`. A self-loop must have no conductance.
    """

    def __init__(
        self, out_start: Ints, target: Ints, conductance: Floats, tie: Floats, leak: Floats
    ) -> None:
        self._top = _Level(out_start, target, conductance, tie.T.copy(), leak.T.copy())

    def solve(self, side: Floats) -> Floats:
        """A few cycles, combined to make the least residual relative to the diagonal."""
        top = self._top
        residual = side.T.copy() / top.diagonal
        solution, enough = np.zeros_like(residual), _ACCURACY**2 * np.vdot(residual, residual)
        earlier: list[tuple[Floats, Floats]] = []
        for _ in range(_CYCLES):
            direction = top.cycle(residual * top.diagonal)
            image = top.times(direction) / top.diagonal
            for other_direction, other_image in earlier:
                overlap = np.vdot(image, other_image)
                direction -= overlap * other_direction
                image -= overlap * other_image
            if not 0 < (size := np.linalg.norm(image)) < math.inf:
                break
            earlier.append((direction / size, image / size))
            amount = np.vdot(image, residual) / size**2
            solution += amount * direction
            residual -= amount * image
            if np.vdot(residual, residual) <= enough:
                break
        return solution.T


class _Level:
    """One level and those below it. Arrays by node have a column for a and a column for b."""

    def __init__(
        self, out_start: Ints, target: Ints, conductance: Floats, tie: Floats, leak: Floats
    ) -> None:
        self._edges = out_start, target, conductance
        through, partner = _survey(*self._edges)
        self._tie, self._own = tie, through + leak
        self.diagonal = self._own + tie
        self.is_last = len(target) <= _FEW_EDGES
        if self.is_last:
            self._factors = factorise(self._matrix())
            return
        self._inverse = _inverses(self._own, tie)
        self._parent, self._count = _merge(partner)
        edges = _coarse_edges(*self._edges, self._parent, self._count)
        self._below = _Level(*edges, self._restricted(tie), self._restricted(leak))
        self._twice = _CHEAP_LEVEL * len(edges[1]) <= len(target) and not self._below.is_last

    def cycle(self, side: Floats) -> Floats:
        """A rough solution: a Gauss–Seidel sweep, a correction from below, and a sweep back."""
        if self.is_last:
            return self._factors.solve((side / self.diagonal).ravel()).reshape(side.shape)
        guess, residual = _first_sweep(*self._edges, self._inverse, side)
        residual = self._restricted(residual)
        correction = self._below.cycle(residual)
        if self._twice:
            correction += self._below.cycle(residual - self._below.times(correction))
        _last_sweep(*self._edges, self._inverse, side, guess, correction, self._parent)
        return guess

    def times(self, values: Floats) -> Floats:
        return _times(*self._edges, self._own, self._tie, values)

    def _restricted(self, values: Floats) -> Floats:
        return _restrict(values, self._parent, self._count)

    def _matrix(self) -> sparse.csc_array:
        """The system with each row divided by its diagonal."""
        out_start, target, conductance = self._edges
        a = 2 * np.arange(len(self._tie))
        tail, head = np.repeat(a, np.diff(out_start)), 2 * target
        rows = np.concatenate([a, a + 1, head, tail + 1, a, a + 1])
        columns = np.concatenate([a + 1, a, tail, head + 1, a, a + 1])
        values = -np.concatenate([*self._tie.T, conductance, conductance])
        values /= self.diagonal.ravel()[rows[: len(values)]]
        # Rounding must not make it singular, and nor must a flow that has overflowed.
        values = np.append(np.nan_to_num(values), np.full(2 * len(a), 1 + 1e-14))
        return sparse.csc_array((values, (rows, columns)), (2 * len(a),) * 2)


@compiled(error_model="numpy")
def _survey(out_start: Ints, target: Ints, conductance: Floats) -> tuple[Floats, Ints]:
    """Each node's conductance in and out, and its neighbour over the strongest edge."""
    count = len(out_start) - 1
    through, strongest = np.zeros((count, 2)), np.zeros(count)
    partner = np.arange(count, dtype=np.int32)
    for tail in range(count):
        total, best, chosen = 0.0, strongest[tail], partner[tail]
        for edge in range(np.uint64(out_start[tail]), np.uint64(out_start[tail + 1])):
            head, value = np.uint32(target[edge]), conductance[edge]
            through[head, 0] += value
            total += value
            if value > best:
                best, chosen = value, head
            if value > strongest[head]:
                strongest[head], partner[head] = value, tail
        through[tail, 1], strongest[tail], partner[tail] = total, best, chosen
    return through, partner


@compiled()
def _merge(partner: Ints) -> tuple[Ints, int]:
    """The number of each node's set, and how many there are. A node goes with its partner."""
    parent, count = np.full(len(partner), -1, np.int32), 0
    for node in range(len(partner)):
        if partner[partner[node]] == node and parent[node] < 0:
            parent[node] = parent[partner[node]] = count
            count += 1
    seeds = parent.copy()
    for node in range(len(partner)):
        if parent[node] < 0:
            parent[node] = seeds[partner[node]]
    for node in range(len(partner)):
        other = partner[node]
        if parent[node] < 0:
            if parent[other] < 0:
                parent[other] = count
                count += 1
            parent[node] = parent[other]
    return parent, count


@compiled()
def _coarse_edges(
    out_start: Ints, target: Ints, conductance: Floats, parent: Ints, count: int
) -> tuple[Ints, Ints, Floats]:
    first, following = np.full(count, -1, np.int32), np.empty(len(parent), np.int32)
    for node in range(len(parent)):
        following[node], first[parent[node]] = first[parent[node]], node
    starts, heads = np.zeros(count + 1, np.int32), np.empty(len(target) + 1, np.int32)
    sums, values = np.zeros(count), np.empty(len(target))
    used = 0
    for merged in range(count):
        tail = first[merged]
        sums[merged] = 1.0  # so that the edges inside the set are not listed
        while tail >= 0:
            for edge in range(np.uint64(out_start[tail]), np.uint64(out_start[tail + 1])):
                head = np.uint32(parent[np.uint32(target[edge])])
                heads[used] = head
                used += (sums[head] == 0) & (conductance[edge] > 0)
                sums[head] += conductance[edge]
            tail = following[tail]
        for place in range(starts[merged], used):
            values[place], sums[heads[place]] = sums[heads[place]], 0.0
        starts[merged + 1], sums[merged] = used, 0.0
    return starts, heads[:used], values[:used]


@compiled()
def _restrict(values: Floats, parent: Ints, count: int) -> Floats:
    sums = np.zeros((count, 2))
    for node in range(len(parent)):
        sums[parent[node], 0] += values[node, 0]
        sums[parent[node], 1] += values[node, 1]
    return sums


def _inverses(own: Floats, tie: Floats) -> Floats:
    """The inverse of each node's 2 × 2 block, by rows, with no product that could underflow."""
    diagonal = own + tie
    loose, tied = own / diagonal, tie / diagonal
    a, b = (1 / diagonal / (loose[:, :1] + tied[:, :1] * loose[:, 1:])).T
    return np.column_stack([a, tied[:, 0] * b, tied[:, 1] * a, b])


@compiled(fastmath={"reassoc", "contract"})
def _first_sweep(
    out_start: Ints, target: Ints, conductance: Floats, inverse: Floats, side: Floats
) -> tuple[Floats, Floats]:
    """A sweep from zero, and the residual that it leaves."""
    guess, residual = np.zeros_like(side), side.copy()
    for tail in range(len(side)):
        edges = range(np.uint64(out_start[tail]), np.uint64(out_start[tail + 1]))
        pulled = 0.0
        for edge in edges:
            pulled += conductance[edge] * guess[np.uint32(target[edge]), 1]
        side_a, side_b = residual[tail, 0], residual[tail, 1] + pulled
        a = guess[tail, 0] = inverse[tail, 0] * side_a + inverse[tail, 1] * side_b
        guess[tail, 1] = inverse[tail, 2] * side_a + inverse[tail, 3] * side_b
        residual[tail, 0], residual[tail, 1] = 0.0, -pulled
        for edge in edges:
            residual[np.uint32(target[edge]), 0] += conductance[edge] * a
    for tail in range(len(side)):
        pulled = 0.0
        for edge in range(np.uint64(out_start[tail]), np.uint64(out_start[tail + 1])):
            pulled += conductance[edge] * guess[np.uint32(target[edge]), 1]
        residual[tail, 1] += pulled
    return guess, residual


@compiled(fastmath={"reassoc", "contract"})
def _last_sweep(
    out_start: Ints,
    target: Ints,
    conductance: Floats,
    inverse: Floats,
    side: Floats,
    guess: Floats,
    correction: Floats,
    parent: Ints,
) -> None:
    """Add the correction to `guess`, and sweep in reverse."""
    pushed = side[:, 0].copy()
    for tail in range(len(side)):
        guess[tail, 1] += correction[parent[tail], 1]
        a = guess[tail, 0] = guess[tail, 0] + correction[parent[tail], 0]
        for edge in range(np.uint64(out_start[tail]), np.uint64(out_start[tail + 1])):
            pushed[np.uint32(target[edge])] += conductance[edge] * a
    for tail in range(len(side) - 1, -1, -1):
        edges = range(np.uint64(out_start[tail]), np.uint64(out_start[tail + 1]))
        pulled = side[tail, 1]
        for edge in edges:
            pulled += conductance[edge] * guess[np.uint32(target[edge]), 1]
        a = inverse[tail, 0] * pushed[tail] + inverse[tail, 1] * pulled
        change, guess[tail, 0] = a - guess[tail, 0], a
        guess[tail, 1] = inverse[tail, 2] * pushed[tail] + inverse[tail, 3] * pulled
        for edge in edges:
            pushed[np.uint32(target[edge])] += conductance[edge] * change


@compiled(fastmath={"reassoc", "contract"})
def _times(
    out_start: Ints, target: Ints, conductance: Floats, own: Floats, tie: Floats, values: Floats
) -> Floats:
    result = np.zeros_like(values)
    for tail in range(len(values)):
        a, b, pulled = values[tail, 0], values[tail, 1], 0.0
        for edge in range(np.uint64(out_start[tail]), np.uint64(out_start[tail + 1])):
            head = np.uint32(target[edge])
            result[head, 0] -= conductance[edge] * a
            pulled += conductance[edge] * values[head, 1]
        result[tail, 0] += own[tail, 0] * a + tie[tail, 0] * (a - b)
        result[tail, 1] += own[tail, 1] * b + tie[tail, 1] * (b - a) - pulled
    return result
