"""Branch and bound: a true bound on every plan that keeps to the levels and the count."""

import heapq
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netcordon.arrays import Floats, Mask
from netcordon.numerics.witness import Witness
from netcordon.problem.budget import Budget
from netcordon.problem.choices.bounds import (
    Bounder,
    DiminishingReturns,
    GuideTangents,
    Monotonicity,
    Tangents,
)
from netcordon.problem.choices.closure_bounds import LeadingVectors
from netcordon.problem.choices.contest import Contest, Meter
from netcordon.problem.choices.menu import Branch, Menu
from netcordon.problem.controls import Plan
from netcordon.problem.system import System
from netcordon.problem.tangent import Bound

# Each that covers a problem is asked about each branch, in this order.
BOUNDS: list[Bounder] = [
    Monotonicity(),
    LeadingVectors(),
    DiminishingReturns(),
    Tangents(),
    GuideTangents(),
]
_FLOOR_STEPS = 10
# A system with this many times as many arcs as the busiest is first searched on those alone.
_LARGE, _BUSIEST = 6, 8000
# A bound's own search that ends with less work than this leaves a gap that branching may close.
_LONG_SEARCH = 2e6
# The numbers that the open branches may hold, which is about a gigabyte.
_MOST_HELD = 1.2e8


class Settled(NamedTuple):
    """Efforts for the graded levers, with the hints of a `Proposal`."""

    efforts: Floats
    witness: Witness | None = None
    price: float | None = None
    dual: Witness | None = None


class Adviser:
    """A search, as the prover sees it. It offers plans and hints, and none of them is trusted."""

    def __init__(self, meter: Meter | None = None, gap: float = 0.0) -> None:
        self.meter, self.gap = meter or Meter(), gap

    def start(self, contest: Contest) -> None:
        """Offer some plans quickly."""

    def improve(self, contest: Contest, root: Branch) -> None:
        """Offer better plans, now that the branch of all plans has been bounded."""

    def persist(self, contest: Contest, root: Branch) -> None:
        """Try harder for a better plan, as the gap does not close quickly."""

    def settle(self, contest: Contest, efforts: Floats, free: Mask) -> Settled | None:
        """The best efforts for the `free` levers, which are graded, with the others as given."""
        return None

    def trim(self, contest: Contest) -> None:
        """Offer the best plan without the actions that add nothing to it."""

    def report(self, contest: Contest) -> None:
        """Hear of a better plan or bound."""


class Proved(NamedTuple):
    """The best plan met. None scores below `bound`, nor reaches a target for under `least_cost`."""

    plan: Plan
    witness: Witness | None
    bound: float
    least_cost: float = 0.0


def prove(
    system: System, budget: Budget, target: float | None, plan: Plan, adviser: Adviser
) -> Proved:
    """Search from `plan` on. For a target, the bound is for the cost of the plan returned."""
    menu, meter = Menu.of(system, budget), adviser.meter
    contest = Contest(menu, budget, meter, target, adviser.gap, adviser.report)
    contest.offer(np.zeros(menu.size))
    contest.offer(menu.columns(plan))
    least_cost = 0.0
    if target is not None:
        with meter.share(0.6):
            _search(contest, adviser)
        if (cheapest := contest.best) is None:
            return Proved(plan, None, -math.inf)
        with meter.share(0.5):
            least_cost = _least_cost(contest)
        witness, contest = contest.witness, contest.within(contest.spent)
        contest.gap = adviser.gap
        contest.offer(cheapest.efforts, witness)
    with meter.share(0.97):
        _search(contest, adviser)
    adviser.trim(contest)
    assert contest.best is not None
    return Proved(menu.plan(contest.best.efforts), contest.witness, contest.bound, least_cost)


def bound_branch(contest: Contest, branch: Branch) -> None:
    """Raise a branch's bound as far as the bounds can. It is infinite if no plan is left."""
    best = -math.inf
    for bounder in BOUNDS:
        if not branch.narrow(contest.limits):
            branch.bound = math.inf
        if branch.bound >= contest.cutoff or branch.searched or not branch.undecided.any():
            return
        if bounder.covers(contest.menu):
            with contest.meter.share(1.0 if branch.depth else 0.4):
                score, split = bounder.bound(contest, branch)
            branch.searched &= contest.meter.done > _LONG_SEARCH
            if split is not None and (score > best or branch.split is None):
                best, branch.split = score, split
            if score > branch.bound:
                branch.bound = score
    if not branch.narrow(contest.limits):
        branch.bound = math.inf


def _search(contest: Contest, adviser: Adviser) -> None:
    """Take plans from the adviser, and raise the contest's bound."""
    root, meter = contest.root(), contest.meter
    with meter.share(0.4):
        adviser.start(contest)
    with meter.share(0.8):
        root.bound = _on_busiest_arcs(contest, adviser)
    bound_branch(contest, root)
    _raise_bound(contest, root.bound)
    if root.searched:
        return
    with meter.share(0.6):
        adviser.improve(contest, root)
    queue = [(root.bound, 0.0, root)]
    with meter.share(0.25):
        _divide(contest, queue, adviser)
    if queue and not contest.is_over:
        with meter.share(0.6):
            adviser.persist(contest, root)
        _divide(contest, queue, adviser)


def _on_busiest_arcs(contest: Contest, adviser: Adviser) -> float:
    """Search the part of a large system that an outbreak uses most, and return its bound.

    Leaving arcs out only removes chains of infection, so that bound holds for the whole.
    """
    system, menu, best = contest.system, contest.menu, contest.best
    large = system.network.edge_count > _LARGE * _BUSIEST and system.objective.diminishing
    if not large or contest.target is not None or best is None or best.score == -math.inf:
        return -math.inf
    plan = menu.plan(best.efforts)
    uses = np.zeros(system.network.edge_count)
    for each in (system.controls.idle, plan):
        contest.meter.done += system.work
        uses += np.atleast_2d(system.assess(each)[0].weight).sum(axis=0)
    busiest = np.zeros(len(uses), bool)
    busiest[np.argsort(-uses, kind="stable")[:_BUSIEST]] = True
    part, kept = system.on_arcs(busiest)
    inner = Contest(
        Menu.of(part, contest.budget), contest.budget, contest.meter, gap=contest.gap / 2
    )
    inner.offer(np.zeros(inner.menu.size))
    inner.offer(inner.menu.columns({name: plan[name][own] for name, own in kept.items()}))
    _search(inner, adviser)
    assert inner.best is not None
    lifted = system.controls.idle
    for name, effort in inner.menu.plan(inner.best.efforts).items():
        lifted[name][kept[name]] = effort
    contest.offer(menu.columns(lifted))
    return inner.bound


def _divide(contest: Contest, queue: list[tuple[float, float, Branch]], adviser: Adviser) -> None:
    """Divide the branch with the lowest bound until none is left that could hold a better plan."""
    # A first branch with no choice left is all there is to the problem, so it is always settled.
    while queue and not (contest.is_over and (queue[0][2].depth or queue[0][2].undecided.any())):
        branch = heapq.heappop(queue)[2]
        contest.meter.done += 300 + branch.allowed.size / 20
        bound_branch(contest, branch)
        if branch.bound < contest.cutoff and branch.undecided.any():
            for half in branch.halves(*_split(contest, branch)):
                contest.meter.done += 1  # so that no two tie, and the later is taken first
                heapq.heappush(queue, (half.bound, -contest.meter.done, half))
        else:
            if branch.bound < contest.cutoff:
                branch.bound = max(branch.bound, _decided(contest, branch, adviser))
            contest.set_aside = min(contest.set_aside, branch.bound)
        _raise_bound(contest, queue[0][0] if queue else math.inf)
        if len(queue) * (branch.allowed.size + 100) > _MOST_HELD:
            break


def _raise_bound(contest: Contest, lowest_open: float) -> None:
    if (bound := min(lowest_open, contest.set_aside)) > contest.bound:
        contest.bound = bound
        contest.report(contest)


def _split(contest: Contest, branch: Branch) -> tuple[int, int]:
    """Where a bound would divide the branch, or else at the lever with the steepest slope."""
    menu, undecided = contest.menu, branch.undecided
    if branch.split is not None and undecided[branch.split[0]]:
        return branch.split
    efforts = menu.at(menu.effort, branch.lowest)
    point = contest.offer(efforts) or contest.at(efforts)
    lever = int(np.where(undecided, point.slope, -np.inf).argmax())
    return lever, int(branch.highest[lever])


def _decided(contest: Contest, branch: Branch, adviser: Adviser) -> float:
    """The bound of a branch with no choice left: one plan, or a problem in the graded levers."""
    menu, system = contest.menu, contest.system
    efforts = menu.at(menu.effort, branch.lowest)
    free = menu.graded & branch.allowed[1:].any(axis=0)
    if not free.any() or contest.budget.total == 0:
        contest.offer(efforts)  # which, for a target, may put the plan itself beyond the budget
        return math.inf if contest.left_after(efforts) is None else contest.at(efforts).low
    utmost = np.where(free, menu.effort.max(axis=0), efforts)
    contest.offer(utmost)
    bound = contest.at(utmost).low if system.is_monotone else -math.inf
    if bound >= contest.cutoff or (settled := adviser.settle(contest, efforts, free)) is None:
        return bound
    mixed = np.where(free, settled.efforts, efforts)
    contest.offer(mixed, settled.witness)
    if (left := contest.left_after(efforts)) is None:
        return math.inf
    if not system.objective.convex:
        return max(bound, GuideTangents().bound(contest, branch).score)
    tangent = system.assess(menu.plan(mixed), settled.dual)[1]
    fixed, movable = menu.plan(efforts), menu.plan(free)
    intercept = tangent.intercept - sum(v.total(fixed[k]) for k, v in tangent.gains.items())
    gains = {k: replace(v, lever=v.lever.fixed(movable[k] == 0)) for k, v in tangent.gains.items()}
    tangent = replace(tangent, intercept=intercept, gains=gains)
    scores = [Bound.of(tangent, left, price).score for price in {None, settled.price}]
    return float(np.nanmax([bound, *scores]))


def _least_cost(contest: Contest) -> float:
    """A cost below which no plan reaches the target."""
    if contest.bound >= contest.cutoff:
        return max(contest.budget.total, 0.0)
    low, high = 0.0, contest.spent
    for step in range(_FLOOR_STEPS):
        if contest.meter.exhausted:
            break
        trial = contest.within((low + high) / 2)
        trial.target, trial.best = contest.target, contest.best
        total, root = trial.budget.total, trial.root()
        with contest.meter.share(2 / (_FLOOR_STEPS + 1 - step)):
            bound_branch(trial, root)
        beyond = root.bound >= trial.cutoff and trial.best is contest.best
        low, high = (total, high) if beyond else (low, total)
    return low
