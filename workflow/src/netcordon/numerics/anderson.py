"""Anderson acceleration of a fixed-point iteration."""

import numpy as np
from scipy.linalg import lapack

from netcordon.arrays import Floats

_RIDGE = 1e-10
_RESTART_GROWTH = 4.0
_LONGEST_JUMP = 3.0


class Anderson:
    """Extrapolates from the last `memory` steps (type II), restarting when the steps grow."""

    def __init__(self, size: int, memory: int) -> None:
        self._image_changes = np.empty((memory, size))
        self._step_changes = np.empty((memory, size))
        self._gram = np.zeros((memory, memory))
        self._previous: tuple[Floats, Floats] | None = None
        self._stored = 0
        self._shortest = np.inf

    def restart(self) -> None:
        """Forget the steps so far."""
        self._previous = None

    def advance(self, point: Floats, step: Floats) -> Floats:
        """The next point, given the plain iteration's `step` from `point`."""
        image, length = point + step, float(step @ step) ** 0.5
        previous, self._previous = self._previous, (image, step)
        if previous is None or length > _RESTART_GROWTH * self._shortest:
            self._stored, self._shortest = 0, length
            return image
        self._shortest = min(self._shortest, length)

        slot = self._stored % len(self._gram)
        self._stored += 1
        used = min(self._stored, len(self._gram))
        np.subtract(image, previous[0], out=self._image_changes[slot])
        np.subtract(step, previous[1], out=self._step_changes[slot])
        changes = self._step_changes[:used]
        self._gram[slot, :used] = self._gram[:used, slot] = changes @ changes[slot]
        self._gram[slot, slot] *= 1 + _RIDGE

        _, mix, failed = lapack.dposv(self._gram[:used, :used], changes @ step)
        jump = mix @ self._image_changes[:used]
        reach = max(jump.max(), -jump.min())
        if failed or not np.isfinite(reach):
            self._stored = 0
            return image
        return image - (jump if reach <= _LONGEST_JUMP else jump * (_LONGEST_JUMP / reach))
