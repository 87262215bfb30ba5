"""Anderson acceleration of a fixed-point iteration."""

import math
from functools import cached_property

import numpy as np

from netcordon.arrays import Floats
from netcordon.compiled import compiled

_RIDGE = 1e-10
_RESTART_GROWTH = 4.0
_LONGEST_JUMP = 3.0


class Anderson:
    """Extrapolates from the last `memory` steps (type II), restarting when the steps grow."""

    def __init__(self, size: int, memory: int) -> None:
        self._shape = 2, memory, size
        self._gram = np.zeros((memory, memory))
        self._previous: tuple[Floats, Floats] | None = None
        self._stored = 0
        self._shortest = np.inf

    def restart(self) -> None:
        """Forget the steps so far."""
        self._previous = None

    def release(self) -> None:
        """Forget the steps so far, and free the room that they took."""
        self.restart()
        vars(self).pop("_changes", None)

    @cached_property
    def _changes(self) -> Floats:
        return np.empty(self._shape)

    def advance(self, point: Floats, step: Floats) -> Floats:
        """The next point, given the plain iteration's `step` from `point`."""
        image, length = point + step, math.sqrt(step.dot(step))
        previous, self._previous = self._previous, (image, step)
        if previous is None or length > _RESTART_GROWTH * self._shortest:
            self._stored, self._shortest = 0, length
            return image
        self._shortest = min(self._shortest, length)

        slot = self._stored % len(self._gram)
        self._stored += 1
        used = min(self._stored, len(self._gram))
        mixed, worked = _mixed(image, step, *previous, self._changes, self._gram, slot, used)
        if not worked:
            self._stored = 0
        return mixed if worked else image


@compiled(error_model="numpy", fastmath={"reassoc", "contract"})
def _mixed(
    image: Floats,
    step: Floats,
    last_image: Floats,
    last_step: Floats,
    changes: Floats,
    gram: Floats,
    slot: int,
    used: int,
) -> tuple[Floats, bool]:
    """Store the latest changes in `slot`, and mix the images as least squares mix the steps."""
    size, mix = len(step), np.empty(used)
    for i in range(size):
        changes[0, slot, i], changes[1, slot, i] = image[i] - last_image[i], step[i] - last_step[i]
    for row in range(used):
        overlap = along = 0.0
        for i in range(size):
            overlap += changes[1, row, i] * changes[1, slot, i]
            along += changes[1, row, i] * step[i]
        gram[slot, row], gram[row, slot], mix[row] = overlap, overlap, along
    gram[slot, slot] *= 1 + _RIDGE

    # Gauss–Jordan elimination, which needs no pivoting as the matrix is positive definite.
    left, jump = gram.copy(), np.zeros(size)
    for pivot in range(used):
        if not left[pivot, pivot] > 0:
            return jump, False
        for row in range(used):
            factor = (row != pivot) * left[row, pivot] / left[pivot, pivot]
            mix[row] -= factor * mix[pivot]
            for column in range(pivot, used):
                left[row, column] -= factor * left[pivot, column]
    for row in range(used):
        share = mix[row] / left[row, row]
        for i in range(size):
            jump[i] += share * changes[0, row, i]
    reach = total = 0.0
    for i in range(size):
        reach, total = max(reach, abs(jump[i])), total + jump[i]
    kept = min(_LONGEST_JUMP / reach, 1.0)
    for i in range(size):
        jump[i] = image[i] - kept * jump[i]
    return jump, math.isfinite(total)
