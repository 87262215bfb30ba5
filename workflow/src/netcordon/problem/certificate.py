"""Proof that an allocation is optimal, trusting nothing that a solver says.

docs/method.md derives the bounds.
"""

import math
from dataclasses import dataclass, replace

from netcordon.arrays import Floats
from netcordon.numerics.witness import Witness
from netcordon.problem.allocation import Allocation
from netcordon.problem.budget import Budget, Knapsack
from netcordon.problem.objectives.objective import Assessment, Tangent

# A gap above this share of the tolerance is worth a better witness.
_POLISH_ABOVE = 0.1
# This share of the tolerance covers the rounding in a tangent, which a low price would magnify.
_ROUNDING = 1e-6
# A bound on the cost that is further than this share from it is worth a search for a better price.
_CLOSE_COST = 5e-4


@dataclass(frozen=True, eq=False)
class Certificate:
    """The allocation scores at most `score`, and none within the budget scores below `bound`.

    `price` is how fast that bound falls as the budget grows.
    """

    score: float
    bound: float
    price: float
    tolerance: float
    tangent: Tangent
    knapsack: Knapsack
    log_right: Floats | None = None  # proves the score, for an eigenvalue

    @property
    def gap(self) -> float:
        return 0.0 if self.score == -math.inf else self.score - self.bound

    @property
    def certified(self) -> bool:
        # A bound clearly above an achieved score could only come from a fault.
        return abs(self.gap) <= self.tolerance < math.inf

    def least_cost(self, score: float, spent: float, *, search: bool = True) -> float:
        """A cost below which no allocation reaches `score`, as near to `spent` as can be proved."""
        gain = self.tangent.gain_for(score) - _ROUNDING * self.tolerance
        if not (spent > 0 and gain > 0):
            return 0.0
        quick = self.knapsack.least_cost(gain, self.price) if self.price < math.inf else 0.0
        if search and quick < (1 - _CLOSE_COST) * spent:
            quick = max(quick, self.knapsack.least_cost(gain))
        return min(quick, spent)

    def proves_cost(self, spent: float) -> bool:
        """Whether nothing clearly cheaper than `spent` scores as well."""
        return self.least_cost(self.score, spent) >= (1 - _CLOSE_COST) * spent


def certify(
    allocation: Allocation,
    budget: Budget,
    witness: Witness | None = None,
    price: float | None = None,
) -> Certificate:
    """Bracket the best score within `budget`, given an allocation on states that keeps to it.

    `price` is a solver's multiplier of the budget's total, which saves a search.
    """
    objective = allocation.problem.objective
    first = objective.assess(allocation, witness)
    best = bracket(first, budget, price)
    if best.gap <= _POLISH_ABOVE * best.tolerance < math.inf:
        return best
    others = [first]
    if witness is not None and (better := objective.better_witness(allocation, witness)):
        others.append(objective.assess(allocation, better))
    score = min(each.score if each.score < math.inf else math.inf for each in others)
    tolerance = min(each.tolerance if each.tolerance > 0 else math.inf for each in others)
    brackets = [bracket(Assessment(score, each.tangent, tolerance), budget) for each in others]
    best = min(brackets, key=lambda each: each.gap if each.gap < math.inf else math.inf)
    lowest = next((each.tangent.witness for each in others if each.score == score), None)
    return replace(best, log_right=None if lowest is None else lowest.log_right)


def bracket(assessment: Assessment, budget: Budget, price: float | None = None) -> Certificate:
    """The certificate that one assessment gives."""
    score, tangent, tolerance = assessment.score, assessment.tangent, assessment.tolerance
    knapsack = Knapsack(tangent.gains, budget.caps)
    levers = {name: gain.lever for name, gain in tangent.gains.items() if gain.lever.has_range}
    most = sum(min(v.full_cost.sum(), budget.cap(name)) for name, v in levers.items())
    gain, price = knapsack.most_gain(budget.total if budget.total < most else math.inf, price)
    bound = tangent.bound(gain)
    if score < bound <= score + tolerance / 1000:
        bound = score
    right = None if tangent.witness is None else tangent.witness.log_right
    return Certificate(score, bound, price, tolerance, tangent, knapsack, right)
