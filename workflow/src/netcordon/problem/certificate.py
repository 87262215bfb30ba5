"""Proof that a plan meets its goal, trusting nothing that a solver says.

`certify` is the only maker of certificates. docs/method.md derives the bounds.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from netcordon.numerics.witness import Witness
from netcordon.problem.budget import Budget, Knapsack
from netcordon.problem.choices.contest import keeps_to
from netcordon.problem.choices.prover import Adviser, prove
from netcordon.problem.controls import Plan
from netcordon.problem.levers import eased
from netcordon.problem.system import System
from netcordon.problem.tangent import CLOSE_COST, SAME_SCORE, Assessment, Bound, Floor, Tangent

# These are shares of the tolerance. A gap above the first is worth a better witness. The second
# covers the rounding in a tangent, which a low price would magnify.
_POLISH_ABOVE, _ROUNDING = 0.1, 1e-6


@dataclass(frozen=True)
class Goal:
    """The best score within `budget`; or, given a `target` score, the least cost that reaches it.

    With a target, the budget has caps alone. `leeway` is by how much the target may be missed.
    """

    budget: Budget
    target: float | None = None
    leeway: float = 0.0


@dataclass(frozen=True, eq=False)
class Proposal:
    """A plan, and hints for proving it. A wrong hint can only make the proof fail.

    `price` is how fast the score falls with the budget's total. `cost_witness` may bound the cost
    more closely than `witness` does. `anchor` is the plan to bound from, if that is not convex.
    Among levels or counts, the `adviser` may better the plan while the bound is proved.
    """

    plan: Plan
    witness: Witness | None = None
    price: float | None = None
    cost_witness: Witness | None = None
    solver: str = "exact"
    anchor: Plan | None = None
    cost_price: float | None = None  # as `price`, for the cost witness
    adviser: Adviser | None = None


@dataclass(frozen=True, eq=False)
class Certificate:
    """The plan costs `spending`, scores at most `score`, and is bounded by `bound`.

    For a target, the bound is for the plan's own cost. `witness` proves the score. Any of the
    `cost_bounds` may give the best floor under the cost.
    """

    goal: Goal
    plan: Plan
    spending: dict[str, float]
    score: float
    tolerance: float
    witness: Witness | None
    bound: Bound
    cost_bounds: tuple[Bound, ...]
    provable: bool = True  # as the system is
    local: Bound | None = None  # from the plan's own slopes, where those prove nothing
    searched_floor: float | None = None  # among levels or counts, where slopes give no floor

    @property
    def spent(self) -> float:
        return sum(self.spending.values())

    @property
    def gap(self) -> float:
        return 0.0 if self.score == -math.inf else self.score - self.bound.score

    @property
    def is_closed(self) -> bool:
        """Whether the score and its bound agree."""
        # A bound clearly above an achieved score could only come from a fault.
        return abs(self.gap) <= self.tolerance < math.inf

    def closes_on(self, score: float) -> bool:
        """Whether the bound also agrees with the score of another plan within the same limits."""
        return replace(self, score=score).is_closed

    @property
    def certified(self) -> bool:
        if (target := self.goal.target) is None or not self.is_closed:
            return self.is_closed
        reached = self.score <= target + SAME_SCORE * self.tolerance + self.goal.leeway
        if self.searched_floor is not None:
            return reached and self.searched_floor >= (1 - CLOSE_COST) * self.spent
        return reached and (self.spent == 0 or target - self.bound.score <= self.tolerance)

    @property
    def acceptable(self) -> bool:
        """Whether the plan may be returned: certified, or with a true gap where none need close."""
        if self.provable:
            return self.certified
        slack = 0.0 if self.searched_floor is None else SAME_SCORE * self.tolerance
        reached = self.goal.target is None or self.score <= self.goal.target + slack
        return reached and self.score < math.inf and self.gap >= -self.tolerance

    @property
    def price(self) -> float:
        """How fast the score falls as the budget grows."""
        return (self.local or self.bound).price

    @property
    def gains(self) -> Plan:
        """How fast the score falls with each lever's effort."""
        return (self.local or self.floor.bound).tangent.marginal_gains(self.plan)

    @cached_property
    def floor(self) -> Floor:
        """No cheaper plan reaches the target or, with none, this plan's own score."""
        target = self.goal.target
        return self.least_cost(self.score if target is None else max(target, self.score))

    @property
    def cost_bound(self) -> Bound:
        """The bound that gives `floor`. Where there is no choice, the floor need not be found."""
        return self.floor.bound if self.cost_bounds[1:] else self.cost_bounds[0]

    @property
    def proves_cost(self) -> bool:
        return self.floor.cost >= (1 - CLOSE_COST) * self.spent

    def least_cost(self, score: float, *, search: bool = True) -> Floor:
        """A cost below which no plan reaches `score`, up to this plan's own."""
        best, enough = (
            Floor(self.searched_floor or 0.0, 0.0, (*self.cost_bounds, self.bound)[0]),
            (1 - CLOSE_COST) * self.spent,
        )
        for bound in self.cost_bounds:
            if best.cost < enough:
                floor = bound.least_cost(score + _ROUNDING * self.tolerance, enough * search)
                best = floor if floor.cost > best.cost else best
        return best._replace(cost=min(best.cost, self.spent))


def certify(system: System, goal: Goal, proposal: Proposal, given_up: float = 0.0) -> Certificate:
    """Bring a plan within its limits, and bracket the best score that they allow.

    No better witness is sought for a gap that comes of the score knowingly `given_up`.
    """
    if system.choices:
        return _among_choices(system, goal, proposal)
    plan = system.controls.projected(proposal.plan, goal.budget)
    spending, budget = system.controls.spending(plan), goal.budget
    if goal.target is not None:
        budget = replace(budget, total=sum(spending.values()))

    def bounded(assessment: Assessment, tangent: Tangent, price: float | None = None) -> Bound:
        return Bound.of(tangent, budget, price, assessment.witness)

    found = [system.assess(plan, proposal.witness)]
    if not system.is_provable:
        scored, tangent = found[0]
        bound, local = (
            bounded(scored, tangent),
            bounded(scored, tangent.local(plan), proposal.price),
        )
        has_choice = bool(system.controls.stocks or (budget.total and system.controls.resources))
        if has_choice and not system.objective.convex and scored.score > -math.inf:
            anchor = system.controls.projected(proposal.anchor or plan)
            level = scored.score if goal.target is None else max(scored.score, goal.target)
            bound = system.objective.lower_bound(
                system.controls, system.idle, budget, anchor, level
            )
        known = _or_inf(scored.score), scored.tolerance, None, bound, (bound,)
        return Certificate(
            goal, plan, spending, *known, provable=False, local=replace(local, tangent=tangent)
        )
    scored, bounds = found[0][0], [bounded(*found[0], proposal.price)]
    tolerance, gap = scored.tolerance, scored.score - bounds[0].score
    if not (scored.score == -math.inf or gap <= _POLISH_ABOVE * tolerance + given_up):
        if proposal.witness is not None:
            better = system.objective.better_witness(system.under(plan), proposal.witness)
            found += [] if better is None else [system.assess(plan, better)]
        scored = min((each for each, _ in found), key=lambda each: _or_inf(each.score))
        tolerance = min(_or_inf(each.tolerance or math.inf) for each, _ in found)
        bounds = [bounded(*each) for each in found]
    bound = min(bounds, key=lambda each: _or_inf(-each.score))
    if scored.score < bound.score <= scored.score + tolerance / 1000:
        bound = replace(bound, score=scored.score)
    if proposal.cost_witness is not None:
        bounds.insert(0, bounded(*system.assess(plan, proposal.cost_witness), proposal.cost_price))
    score = _or_inf(scored.score)
    return Certificate(goal, plan, spending, score, tolerance, scored.witness, bound, (*bounds,))


def _among_choices(system: System, goal: Goal, proposal: Proposal) -> Certificate:
    """The prover's best plan, checked and scored afresh, with its bound."""
    proved = prove(system, goal.budget, goal.target, proposal.plan, proposal.adviser or Adviser())
    plan = proved.plan
    scored = system.assess(plan, proved.witness)[0]
    score = _or_inf(scored.score) if keeps_to(system, goal.budget, plan) else math.inf
    # A bound clearly above the score is a fault, and is left for `acceptable` to refuse.
    least = min(proved.bound, score) if proved.bound <= score + scored.tolerance else proved.bound
    slopes = system.assess({name: eased(effort) for name, effort in plan.items()})[1]
    bound = Bound(least, math.nan, slopes, Knapsack({}, {}))
    known = plan, system.controls.spending(plan), score, scored.tolerance, None, bound, ()
    return Certificate(goal, *known, provable=False, searched_floor=proved.least_cost)


def _or_inf(number: float) -> float:
    return math.inf if math.isnan(number) else number
