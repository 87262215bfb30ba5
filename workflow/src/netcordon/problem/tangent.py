"""The slopes of a score, and the bound that they give on every plan within a budget."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from netcordon.arrays import Floats
from netcordon.epidemics.linear import Rates
from netcordon.numerics.witness import Witness
from netcordon.problem.budget import Budget, Gain, Knapsack, best_filling
from netcordon.problem.controls import Controls, Plan

# A bound on the cost that is further than this share from it is worth a search for a better price.
CLOSE_COST = 5e-4
# By this share of the tolerance a plan may miss its target, as eigenvalues are no more exact.
SAME_SCORE = 1e-4


@dataclass(frozen=True, eq=False)
class Assessment:
    """An objective's verdict on some rates: they score at most `score`, and others at least

        low + Σ weight·Δlog w + Σ beta·Δlog β − Σ delta·Δδ.

    With `log_delta`, the last is Δlog δ. With periods, `weight` has a row for each. A gap within
    `tolerance` counts as none. `witness` is what a checker needs to see this for itself.
    """

    score: float
    low: float
    weight: Floats
    beta: Floats
    delta: Floats
    tolerance: float
    log_delta: bool = False
    witness: Witness | None = None
    unprotected: Floats | None = None  # the slopes in its logarithm, where they are not β's


@dataclass(frozen=True, eq=False)
class Tangent:
    """Every plan has  intercept − (its gains) − level ≤ K·(its score − level).

    K lies in the range `stretch`. With the default of 1, this is a plain tangent.
    """

    intercept: float
    gains: dict[str, Gain]
    level: float = 0.0
    stretch: tuple[float, float] = (1.0, 1.0)

    @classmethod
    def of(cls, assessment: Assessment, controls: Controls, plan: Plan, idle: Rates) -> Self:
        """An assessment of a plan's rates, as gains by lever."""
        gains = {}
        for name, control in controls.items():
            slopes = getattr(assessment, control.acts_on)
            if control.stock is not None and assessment.unprotected is not None:
                slopes = assessment.unprotected
            exponential = control.acts_on == "delta" and not assessment.log_delta
            rate = control.by_lever(slopes * idle.delta if exponential else slopes)
            gains[name] = Gain(control.lever, rate, exponential, control.stock)
        return cls(assessment.low + sum(v.total(plan[k]) for k, v in gains.items()), gains)

    def bound(self, gain: float) -> float:
        """The lowest score of a plan that gains at most this much."""
        excess = self.intercept - gain - self.level
        return self.level + excess / self.stretch[int(excess > 0)]

    def gain_for(self, score: float) -> float:
        """The least gain of a plan with this score or a lower one."""
        excess = score - self.level
        return self.intercept - self.level - excess * self.stretch[int(excess > 0)]

    def local(self, plan: Plan) -> Self:
        """This tangent with each stock's cost made linear at `plan`. It bounds nothing.

        Its gap is zero where no small change improves the plan.
        """
        intercept, gains = self.intercept, {}
        for name, gain in self.gains.items():
            if gain.stock is None:
                gains[name] = gain
                continue
            lever, effort = gain.lever, plan[name]
            each = gain.rate / np.maximum(lever.slope(effort), 1e-300)
            most = best_filling(each * lever.full_cost, lever.full_cost, gain.stock)
            intercept -= gain.total(effort) + most - float(each @ lever.cost(effort))
        return replace(self, intercept=intercept, gains=gains)

    def marginal_gains(self, plan: Plan) -> dict[str, Floats]:
        """How fast the score falls with each lever's effort."""
        return {name: gain.marginal(plan[name]) for name, gain in self.gains.items()}


class Floor(NamedTuple):
    """A cost below which no plan reaches some score, with the price and the bound that prove it."""

    cost: float
    price: float
    bound: "Bound"


@dataclass(frozen=True, eq=False)
class Bound:
    """No plan within a budget scores below `score`, which falls at `price` as the budget grows."""

    score: float
    price: float
    tangent: Tangent
    knapsack: Knapsack
    witness: Witness | None = None

    @classmethod
    def of(
        cls,
        tangent: Tangent,
        budget: Budget,
        price: float | None = None,
        witness: Witness | None = None,
    ) -> Self:
        """Any `price` gives a true bound, and saves the search for the best one."""
        knapsack = Knapsack(tangent.gains, budget.caps)
        gains = tangent.gains.items()
        levers = {name: v.lever for name, v in gains if v.lever.has_range and v.stock is None}
        most = sum(min(v.full_cost.sum(), budget.cap(name)) for name, v in levers.items())
        gain, price = knapsack.most_gain(budget.total if budget.total < most else math.inf, price)
        return cls(tangent.bound(gain), price, tangent, knapsack, witness)

    def least_cost(self, score: float, enough: float = math.inf) -> Floor:
        """A floor on the cost of `score`. A better price is sought unless it comes to `enough`."""
        if not (gain := self.tangent.gain_for(score)) > 0:
            return Floor(0.0, 0.0, self)
        price = self.price if self.price < math.inf else 0.0
        found = self.knapsack.least_cost(gain, price)
        if found[0] < enough:
            found = max(found, self.knapsack.least_cost(gain))
        return Floor(*found, self)
