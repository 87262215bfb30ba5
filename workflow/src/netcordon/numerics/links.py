"""A sparse matrix whose entries are scaled by levers, and its leading vector."""

import math
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from netcordon.arrays import Floats, Ints, Mask
from netcordon.compiled import compiled

# Unsigned in a `Links`, which spares the kernels a test for negative indices.
Places: TypeAlias = NDArray[np.integer[Any]]

_MOMENTUM = 0.4
_CALL = 20_000  # the multiplications that take as long as the Python around one estimate


class Links(NamedTuple):
    """A matrix with no negative entry, by rows. Each lever is either closed or open.

    Entry e is multiplied by `kept[first[e]]` if that lever is closed, and likewise for `second`.
    The last lever stands for none, and keeps 1.
    """

    start: Places
    column: Places
    weight: Floats
    first: Places
    second: Places
    kept: Floats

    @classmethod
    def of(
        cls, row: Places, column: Places, weight: Floats, lever: Places, kept: Floats, size: int
    ) -> Self:
        """Build from entries with one lever each. `kept` omits the last."""
        order = np.lexsort((column, row))
        start = np.searchsorted(row[order], np.arange(size + 1))
        none = np.full(len(order), len(kept), np.uint32)
        column, lever = (each[order].astype(np.uint32) for each in (column, lever))
        return cls(
            start.astype(np.uint32), column, weight[order], lever, none, np.append(kept, 1.0)
        )

    @property
    def size(self) -> int:
        return len(self.start) - 1

    @property
    def row(self) -> Ints:
        return np.repeat(np.arange(self.size), np.diff(self.start))

    def matrix(self, weight: Floats) -> sparse.csr_array:
        ends = self.column.astype(np.int32), self.start.astype(np.int32)
        return sparse.csr_array((weight, *ends), (self.size,) * 2)

    def transposed(self) -> Self:
        """The transpose, for links with one lever an entry."""
        return self.of(self.column, self.row, self.weight, self.first, self.kept[:-1], self.size)

    def two_way(self) -> Self:
        """√(A∘Aᵀ) under every choice of levers, for links with one lever an entry."""
        row, column = self.row, self.column.astype(np.int64)
        places, opposite = row * self.size + column, column * self.size + row
        back = np.searchsorted(places, opposite).clip(max=len(places) - 1)
        # Of two entries at one place the second is left out, or its opposite would count twice.
        both = (places[back] == opposite) & (np.diff(places, prepend=-1) > 0)
        back, start = back[both], np.searchsorted(row[both], np.arange(self.size + 1))
        weight = np.sqrt(self.weight[both]) * np.sqrt(self.weight[back])
        levers = self.first[both], self.first[back], np.sqrt(self.kept)
        return type(self)(start.astype(np.uint32), self.column[both], weight, *levers)

    def over(self, divisor: Floats) -> Self:
        """Entry (i, j) over √(divisor_i divisor_j), which has the spectrum of dividing the rows."""
        root = np.sqrt(divisor)
        return self._replace(weight=self.weight / root[self.row] / root[self.column])

    def owners(self) -> Ints:
        """For each row, a lever that empties it, or else the last."""
        none, row = len(self.kept) - 1, self.row
        owner = np.full(self.size, none)
        for lever in (self.second, self.first):
            some = np.full(self.size, none)
            some[row] = lever
            alone = np.bincount(row, lever != some[row], self.size) == 0
            owner = np.where(alone & (self.kept[some] == 0), some, owner)
        return owner


@compiled()
def remaining(links: Links, closed: Mask) -> Floats:
    """The entries once the levers marked in `closed` are."""
    factor, weight = np.ones(len(closed)), np.empty(len(links.weight))
    for lever in range(len(closed)):
        if closed[lever]:
            factor[lever] = links.kept[lever]
    for e in range(len(weight)):
        weight[e] = links.weight[e] * factor[links.first[e]] * factor[links.second[e]]
    return weight


@compiled()
def losses(links: Links, weight: Floats, left: Floats, right: Floats) -> tuple[float, Floats]:
    """leftᵀ A right, and what closing each lever alone would take from it."""
    total, loss = 0.0, np.zeros(len(links.kept))
    for i in range(len(left)):
        if left[i] > 0:
            for e in range(links.start[i], links.start[i + 1]):
                term = left[i] * weight[e] * right[links.column[e]]
                first, second = links.first[e], links.second[e]
                total += term
                if first == second:
                    loss[first] += term * (1 - links.kept[first] * links.kept[first])
                else:
                    loss[first] += term * (1 - links.kept[first])
                    loss[second] += term * (1 - links.kept[second])
    return total, loss


@compiled(fastmath=True)
def _lead(
    links: Links, weight: Floats, vector: Floats, momentum: float, tolerance: float, enough: float
) -> tuple[float, int]:
    """Move `vector` towards the leading one. Return the eigenvalue's estimate, and the work done.

    It stops once the residual is within `tolerance`, or the estimate is above `enough`. Only a
    symmetric matrix may have `momentum`, and its estimate is never too high.
    """
    size, value, steps = len(vector), 0.0, 0
    product, move = np.empty(size), np.zeros(size)
    stride = 1.0 if momentum else 0.7  # a plain full step would swing for ever on a cycle
    while steps < 3 / np.sqrt(tolerance):
        steps += 1
        square, form, image = 0.0, 0.0, 0.0
        for i in range(size):
            entry = 0.0
            for e in range(links.start[i], links.start[i + 1]):
                entry += weight[e] * vector[links.column[e]]
            product[i] = entry
            square += vector[i] * vector[i]
            form += vector[i] * entry
            image += entry * entry
        if form <= 1e-100 * square:
            value = 0.0
            break
        value = form / square
        if value > enough or image * square <= (1 + tolerance * tolerance) * form * form:
            break
        scale, shrink = 1 / np.sqrt(square), 1 / value
        for i in range(size):
            move[i] = scale * (stride * (product[i] * shrink - vector[i]) + momentum * move[i])
            moved = scale * vector[i] + move[i]
            vector[i] = abs(moved) if product[i] > 1e-100 else 0.0
    return value, (steps + 4) * (len(weight) + 4 * size + 50)


@compiled(fastmath=True)
def _stir(links: Links, weight: Floats, vector: Floats, share: float) -> None:
    """Add some of every row's sum to `vector`, so that it can find a part that it had left."""
    sums, square, own = np.zeros(len(vector)), 1e-300, 1e-300
    for i in range(len(vector)):
        for e in range(links.start[i], links.start[i + 1]):
            sums[i] += weight[e]
        square += sums[i] * sums[i]
        own += vector[i] * vector[i]
    old, new = (1 - share) / np.sqrt(own), share / np.sqrt(square)
    for i in range(len(vector)):
        vector[i] = old * vector[i] + new * sums[i] if sums[i] > 0 else 0.0


@compiled()
def growing_part(links: Links, weight: Floats, vector: Floats, factor: float) -> Mask:
    """The most rows on which A·vector > factor·vector, once the vector is 0 on all the others."""
    inside, changed = vector > 1e-100, True
    while changed:
        changed = False
        for i in range(len(vector)):
            if inside[i]:
                entry = 0.0
                for e in range(links.start[i], links.start[i + 1]):
                    if inside[links.column[e]]:
                        entry += weight[e] * vector[links.column[e]]
                if not entry > factor * vector[i]:
                    inside[i], changed = False, True
    return inside


def leading(
    links: Links,
    weight: Floats,
    start: Floats,
    tolerance: float,
    *,
    symmetric: bool = True,
    stirred: float = 0.05,
    enough: float = math.inf,
) -> tuple[float, Floats, int]:
    """Estimates of the largest eigenvalue and of its vector, and the multiplications they took."""
    vector = start.copy()
    _stir(links, weight, vector, stirred)
    value, work = _lead(links, weight, vector, _MOMENTUM * symmetric, tolerance, enough)
    return value, vector, work + _CALL
