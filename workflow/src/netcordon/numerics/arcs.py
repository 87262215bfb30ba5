"""Compiled passes along the arcs between states, forwards and backwards."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netcordon.arrays import Floats, Ints, Mask
from netcordon.compiled import compiled
from netcordon.network.graph import Network


class Phase(NamedTuple):
    """A stretch of time over which each arc has one rate."""

    duration: float
    rate: Floats


class Arcs(NamedTuple):
    """The arcs out of state j are `first[j]:first[j + 1]`. `timed` and `instant` list states."""

    first: NDArray[np.uint32]
    target: NDArray[np.uint32]
    rate: Floats
    delta: Floats
    importance: Floats
    timed: Ints
    instant: Ints

    @classmethod
    def of(
        cls,
        network: Network,
        rate: Floats,
        delta: Floats,
        importance: Floats,
        timed: Mask,
        senders: Mask,
    ) -> "Arcs":
        # Unsigned indices need no test for wrapping.
        first, target = (
            each.astype(np.int32, copy=False).view(np.uint32)
            for each in (network.out_start, network.target)
        )
        lists = np.flatnonzero(senders & timed), np.flatnonzero(senders & ~timed)
        return cls(first, target, rate, np.array(delta, float), importance, *lists)


@compiled(error_model="numpy")
def send(arcs: Arcs, states: Ints, amount: Floats, inflow: Floats) -> None:
    """Add to `inflow` what these states send, each its `amount` at the rates of its arcs."""
    first, target, rate = arcs.first, arcs.target, arcs.rate
    for state in states:
        each = amount[state]
        if each != 0:
            for arc in range(np.uint64(first[state]), np.uint64(first[state + 1])):
                inflow[target[arc]] += rate[arc] * each


@compiled(error_model="numpy", fastmath={"reassoc", "contract"})
def collect(arcs: Arcs, state: int, worth: Floats, sent: float, uses: Floats) -> float:
    """The worth of a unit that the state sends. Each arc is credited with its part of `sent`."""
    target, rate, total = arcs.target, arcs.rate, 0.0
    for arc in range(np.uint64(arcs.first[state]), np.uint64(arcs.first[state + 1])):
        part = rate[arc] * worth[target[arc]]
        uses[arc] += sent * part
        total += part
    return total
