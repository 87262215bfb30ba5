"""What every objective gives: a proved score for one allocation, and a bound for all others."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Self

import pandas as pd

from netcordon.arrays import Floats
from netcordon.network.graph import Network
from netcordon.numerics.witness import Witness
from netcordon.problem.allocation import Allocation
from netcordon.problem.budget import Gain
from netcordon.spec import ProblemSpec


@dataclass(frozen=True, eq=False)
class Tangent:
    """Every allocation has  intercept − (its gains) − level ≤ K·(its score − level).

    K lies in the range `stretch`. With the default of 1, this is a plain tangent.
    """

    intercept: float
    gains: dict[str, Gain]
    level: float = 0.0
    stretch: tuple[float, float] = (1.0, 1.0)
    witness: Witness | None = None  # as repaired, for a stored proof

    @classmethod
    def at(cls, allocation: Allocation, score: float, rates: Mapping[str, Floats]) -> Self:
        """The tangent of a score that is convex in the efforts, and falls at these `rates`."""
        gains = {name: Gain(allocation.problem.levers[name], rate) for name, rate in rates.items()}
        return cls(score + sum(v.total(allocation.efforts[k]) for k, v in gains.items()), gains)

    def bound(self, gain: float) -> float:
        """The lowest score of an allocation that gains at most this much."""
        excess = self.intercept - gain - self.level
        return self.level + excess / self.stretch[int(excess > 0)]

    def gain_for(self, score: float) -> float:
        """The least gain of an allocation with this score or a lower one."""
        excess = score - self.level
        return self.intercept - self.level - excess * self.stretch[int(excess > 0)]


@dataclass(frozen=True, eq=False)
class Assessment:
    """The allocation's true score is at most `score`. A gap within `tolerance` certifies it."""

    score: float
    tangent: Tangent
    tolerance: float


class Objective(ABC):
    """What a budget is spent on. Its score is to be made small, and is convex in the levers.

    To add one, subclass this, write `assess`, and list it in `OBJECTIVES` and `ObjectiveName`. The
    `descent` solver, the certificate, the caps and the groups then work with it.
    """

    name: ClassVar[str]
    # Whether the score has a gradient that `assess` finds without a witness, as `descent` needs.
    smooth: ClassVar[bool] = True
    # Whether only the edges inside a component bear on the score. The others then have no range.
    cycles_only: ClassVar[bool] = False

    @classmethod
    def build(cls, network: Network, spec: ProblemSpec, places: pd.DataFrame) -> Self:
        """The objective for a user's problem. `places` has the node table's columns, by node."""
        return cls()

    @abstractmethod
    def assess(self, allocation: Allocation, witness: Witness | None = None) -> Assessment:
        """The score and a tangent, for an allocation on states."""

    def better_witness(self, allocation: Allocation, witness: Witness | None) -> Witness | None:
        """Another witness to try where this one leaves a gap, if there is such a thing."""
        return None

    def value(self, score: float) -> float:
        """The number that users read. The score is its logarithm, unless this is overridden."""
        return math.exp(score)

    def marginal_value(self, score: float, price: float) -> float:
        """How fast the value improves with the budget, when the score falls at `price`."""
        return self.value(score) * price
