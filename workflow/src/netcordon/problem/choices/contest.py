"""One search's state: the best plan so far, the score that would beat it, and the work left."""

import hashlib
import math
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from netcordon.arrays import Floats, Mask
from netcordon.numerics.witness import Witness
from netcordon.problem.budget import Budget
from netcordon.problem.choices.menu import ROUNDING, Branch, Limit, Menu
from netcordon.problem.choices.packing import Packer, Packing
from netcordon.problem.controls import Plan
from netcordon.problem.system import System
from netcordon.problem.tangent import CLOSE_COST, SAME_SCORE, Tangent

# Work is counted in microseconds of a nominal machine, so that reruns agree.
WORK = 22e6
_REMEMBERED_NUMBERS = 2e7
# A plan counts as better if it is so by this share of the tolerance, or of the cost.
_BETTER, _CHEAPER = 0.5, 1e-9


@dataclass(frozen=True, eq=False)
class Point:
    """The score of some efforts lies between `low` and `score`. Arrays are by the menu's column.

    The score falls at `rate` with a lever's effort z or, where `exponential`, with exp(z).
    """

    efforts: Floats
    score: float
    low: float
    tolerance: float
    rate: Floats
    exponential: Mask

    def gains(self, efforts: Floats) -> Floats:
        """What the tangent credits to efforts, or to a table of them."""
        if not self.exponential.any():
            return self.rate * efforts
        return self.rate * np.where(self.exponential, np.expm1(efforts * self.exponential), efforts)

    @property
    def intercept(self) -> float:
        return self.low + float(self.gains(self.efforts).sum())

    @property
    def slope(self) -> Floats:
        """How fast the score falls with each effort."""
        return self.rate * np.exp(self.efforts * self.exponential)


@dataclass(eq=False)
class Meter:
    """The work done and allowed, the deadline on `time.monotonic`, and the points already seen."""

    allowed: float = WORK
    deadline: float = math.inf
    done: float = 0.0
    points: dict[Hashable, Point] = field(default_factory=dict)

    @property
    def exhausted(self) -> bool:
        return self.done >= self.allowed or time.monotonic() >= self.deadline

    @contextmanager
    def share(self, share: float) -> Iterator[None]:
        """Allow only this share of what is left, for a while."""
        allowed, deadline, now = self.allowed, self.deadline, time.monotonic()
        self.allowed = self.done + share * (allowed - self.done)
        self.deadline = now + share * (deadline - now)
        try:
            yield
        finally:
            self.allowed, self.deadline = allowed, deadline


@dataclass(eq=False)
class Contest:
    """Looks for the best score within `budget` or, with a `target`, for the least cost.

    With a target, `budget` shrinks to just below the cost of each plan that reaches it. No plan
    that was struck from a branch scores below `set_aside`, and none at all below `bound`.
    """

    menu: Menu
    budget: Budget
    meter: Meter
    target: float | None = None
    gap: float = 0.0
    report: Callable[["Contest"], None] = lambda _: None
    best: Point | None = None
    witness: Witness | None = None
    spent: float = math.inf
    bound: float = -math.inf
    set_aside: float = math.inf

    @property
    def system(self) -> System:
        return self.menu.system

    @property
    def limits(self) -> list[Limit]:
        return self.menu.limits(self.budget)

    @property
    def cutoff(self) -> float:
        """A branch whose bound is this or more need not be searched."""
        if self.target is not None:
            slack = SAME_SCORE * (self.best.tolerance if self.best else 0.0)
            return math.nextafter(self.target + slack, math.inf)
        if self.best is None or not math.isfinite(self.best.score):
            return self.best.score if self.best else math.inf
        score, objective = self.best.score, self.system.objective
        allowed = self.gap if objective.higher_is_better else math.log1p(self.gap)
        return score - max(_BETTER * self.best.tolerance, allowed * (1 - 1e-6))

    @property
    def is_over(self) -> bool:
        """Whether the best plan is good enough, or the work is used up."""
        return self.bound >= self.cutoff or self.meter.exhausted

    def within(self, total: float) -> "Contest":
        """A new contest for the best score at another total, on the same meter."""
        return Contest(self.menu, replace(self.budget, total=total), self.meter)

    def for_guide(self) -> "Contest":
        """A new contest for the objective's guide, on the same meter."""
        system = replace(self.system, objective=self.system.objective.guide)
        return Contest(replace(self.menu, system=system), self.budget, self.meter)

    def root(self) -> Branch:
        branch = Branch(self.menu, self.menu.offered.copy())
        branch.narrow(self.limits)
        return branch

    def left_after(self, efforts: Floats) -> Budget | None:
        """What may still be spent beside these efforts. None if they cost too much."""
        plan, budget = self.menu.plan(efforts), self.budget
        if not keeps_to(self.system, budget, plan):
            return None
        spending = self.system.controls.spending(plan)
        caps = {name: max(cap - spending[name], 0.0) for name, cap in budget.caps.items()}
        return Budget(max(budget.total - sum(spending.values()), 0.0), caps)

    def at(self, efforts: Floats, witness: Witness | None = None) -> Point:
        """The score and the slopes at any efforts, whether or not a plan may take them."""
        menu, system, points = self.menu, self.system, self.meter.points
        key = hashlib.blake2b(efforts.tobytes(), digest_size=16).digest(), system.objective
        self.meter.done += 20 + menu.size / 50
        if witness is not None or key not in points:
            self.meter.done += system.work
            plan = menu.plan(efforts)
            found, tangent = system.assess(plan, witness)
            if tangent.stretch != (1, 1) or tangent.level:  # the plain one holds too
                tangent = Tangent.of(found, system.controls, plan, system.idle)
            rate, exponential = menu.rates(tangent)
            score = math.inf if math.isnan(found.score) else found.score
            low = found.low if np.isfinite(rate).all() and found.low < math.inf else -math.inf
            if len(points) * (2 * menu.size + 100) > _REMEMBERED_NUMBERS:
                del points[next(iter(points))]
            rate = np.nan_to_num(rate, posinf=0.0)
            points[key] = Point(efforts.copy(), score, low, found.tolerance, rate, exponential)
        return points[key]

    def offer(self, efforts: Floats, witness: Witness | None = None) -> Point | None:
        """Score a plan, and keep it if it is the best so far. None if it breaks a limit."""
        plan = self.menu.plan(efforts)
        if not keeps_to(self.system, self.budget, plan):
            return None
        point, best = self.at(efforts, witness), self.best
        spent = self.system.controls.cost(plan)
        if self.target is not None:
            if not point.score <= self.target + SAME_SCORE * point.tolerance:
                return point
            step = max(0.9 * CLOSE_COST if self.menu.graded.any() else _CHEAPER, self.gap)
            # Nothing is cheaper than a plan that is free.
            self.budget = replace(self.budget, total=spent / (1 + step) if spent else -1.0)
        elif best is not None:
            # Of two plans that score alike, the cheaper is the better.
            margin = SAME_SCORE * best.tolerance * (1 if spent < self.spent else -1)
            tied = point.score == best.score and spent < self.spent
            if not (tied or point.score < best.score + margin):
                return point
        self.best, self.witness, self.spent = point, witness, spent
        self.report(self)
        return point

    def pack(self, branch: Branch, gains: Floats) -> tuple[Packer, Packing]:
        """A bound on what a branch's plans gain, if each option gains its entry in `gains`."""
        packer = Packer(branch, gains, self.menu.least_cost, self.menu.max_actions)
        packing = packer.best(self.limits)
        self.meter.done += (packer.tries + 2) * (60 + gains.size / 150)
        return packer, packing

    def strike(self, branch: Branch, bounds: Floats) -> None:
        """Take from a branch the options whose own `bounds` show that they cannot win."""
        kept, graded = ~(bounds >= self.cutoff), self.menu.graded
        # A corner stands for no plans of its own, so a graded lever's actions go together.
        kept[1:] |= graded & (kept[1:] & branch.allowed[1:]).any(axis=0)
        struck = branch.allowed & ~kept
        self.set_aside = min(self.set_aside, float(bounds[struck].min(initial=math.inf)))
        branch.allowed &= kept


def keeps_to(system: System, budget: Budget, plan: Plan) -> bool:
    """Whether a plan keeps to the ranges, the levels, the count, the caps and the total."""
    actions = 0
    for name, lever in system.controls.levers.items():
        used = np.flatnonzero(plan[name])
        effort, levels = plan[name][used], system.levels_of(name)
        actions += len(used)
        if not ((effort > 0) & (effort <= lever.span[used])).all():
            return False
        if levels is not None and not (abs(effort / levels[:, None] - 1) < 1e-8).any(axis=0).all():
            return False
    most, spending = system.choices.max_actions, system.controls.spending(plan)
    within = all(spent <= budget.cap(name) * (1 + ROUNDING) for name, spent in spending.items())
    within &= sum(spending.values()) <= budget.total * (1 + ROUNDING)
    return within and (most is None or actions <= most)
