"""The search for plans that keep to levels or to a number of actions. See docs/choices.md."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from netcordon.arrays import Floats, Mask
from netcordon.errors import InputError, NetcordonError, SolveError, UnreachableError
from netcordon.problem.budget import Budget
from netcordon.problem.certificate import Certificate, Goal, Proposal, certify
from netcordon.problem.choices.contest import WORK, Contest, Meter
from netcordon.problem.choices.menu import Branch, Menu
from netcordon.problem.choices.prover import Adviser, Settled, bound_branch
from netcordon.problem.controls import Controls, Plan
from netcordon.problem.levers import Choices
from netcordon.problem.system import System
from netcordon.solvers.chain import Accepted
from netcordon.solvers.search.closing import Closing
from netcordon.solvers.search.proposers import Greedy, Proposer, Rounding
from netcordon.solvers.search.swaps import Restarts, Swaps
from netcordon.wording import shown

# Each that covers a problem is asked, in this order.
PROPOSERS: list[Proposer] = [
    Closing(),
    Greedy(),
    Rounding(),
    Swaps(),
    Restarts(),
]
_BUDGET_STEPS = 10
_SCORES_A_SOLVE = 40  # the work that a convex solve is counted as
_MOST_TRIMMED = 60


@dataclass(eq=False)
class Search(Adviser):
    """`solve` answers a question that has no levels and no count. `progress` hears a phrase."""

    solve: Callable[[System, Goal], Certificate]
    progress: Callable[[str], None] | None = None
    time_limit: float | None = None
    gap: float = 0.0
    work: float = WORK

    def best(self, system: System, goal: Goal, start: Plan | None = None) -> Accepted:
        """The best plan found for a goal, from `start` on, with its bound."""
        certificate = self._certified(system, goal, start or system.controls.idle)
        if not certificate.acceptable and goal.target is not None:
            exact = replace(self, gap=0.0)
            utmost = exact._certified(system, Goal(goal.budget), system.controls.idle)
            _require_reached(system, goal, utmost)
            certificate = self._certified(system, goal, utmost.plan)
        if not certificate.acceptable:
            raise SolveError(
                f"The search's plan failed its check; the gap is {certificate.gap:.2g}."
            )
        return Accepted(certificate, "search")

    def start(self, contest: Contest) -> None:
        if contest.target is None:
            self._propose(contest, contest.root(), starts=True)
            return
        # The least budget at which the proposers reach the target, by halving.
        low, high = 0.0, contest.system.controls.saturation_cost
        for step in range(_BUDGET_STEPS):
            if (
                (contest.meter.exhausted and step)
                or contest.spent == 0
                or (step and not contest.best)
            ):
                break
            total = (low + min(high, contest.spent)) / 2 if step else high
            trial = contest.within(total)
            trial.offer(np.zeros(contest.menu.size))
            with contest.meter.share(1.5 / (_BUDGET_STEPS + 1 - step)):
                self._reach(trial, contest.target)
            assert trial.best is not None
            contest.offer(trial.best.efforts, trial.witness)
            low = low if trial.best.score <= contest.target else total
        self._polish(contest)

    def improve(self, contest: Contest, root: Branch) -> None:
        if contest.target is None:
            self._propose(contest, root)

    def persist(self, contest: Contest, root: Branch) -> None:
        if contest.target is None:
            self._propose(contest, root, persists=True)

    def settle(self, contest: Contest, efforts: Floats, free: Mask) -> Settled | None:
        menu, system = contest.menu, contest.system
        if (left := contest.left_after(efforts)) is None:
            return None
        scores = _SCORES_A_SOLVE * (1 if system.objective.convex else 10)
        contest.meter.done += scores * system.work
        part, kept = _left_to_decide(system, menu.plan(efforts), menu.plan(free))
        try:
            found = self.solve(part, Goal(left))
            if contest.target is not None and found.score <= contest.target:
                found = self.solve(part, Goal(replace(left, total=math.inf), contest.target))
        except NetcordonError:
            return None
        plan = system.controls.idle
        for name, own in kept.items():
            plan[name][own] = found.plan[name]
        bound = found.bound
        return Settled(menu.columns(plan), found.witness, bound.price, bound.witness)

    def report(self, contest: Contest) -> None:
        if contest.best is None or self.progress is None:
            return
        value = contest.system.objective.value
        if contest.target is not None:
            self.progress(f"cheapest plan {shown(contest.spent, 6)}")
        else:
            bound = min(contest.bound, contest.best.score)
            known = f", bound {shown(value(bound), 6)}" if bound > -math.inf else ""
            self.progress(f"best plan {shown(value(contest.best.score), 6)}{known}")

    def _certified(self, system: System, goal: Goal, start: Plan) -> Certificate:
        limit = self.time_limit
        self.meter = (
            Meter(self.work) if limit is None else Meter(math.inf, time.monotonic() + limit)
        )
        return certify(system, goal, Proposal(start, adviser=self))

    def _reach(self, contest: Contest, target: float) -> None:
        """Propose plans for one budget, until one reaches the target or none can."""
        root = contest.root()
        self._propose(contest, root, starts=True)
        if contest.best is not None and contest.best.score > target:
            with contest.meter.share(0.5):
                bound_branch(contest, root)
            if root.bound <= target:
                self._propose(contest, root)

    def _propose(
        self, contest: Contest, root: Branch, *, starts: bool = False, persists: bool = False
    ) -> None:
        for proposer in PROPOSERS:
            due = (proposer.starts, proposer.persists) == (starts, persists)
            due &= starts or not contest.is_over
            if due and contest.menu.size and proposer.covers(contest.menu):
                proposer.propose(contest, root)
        self._polish(contest)

    def _polish(self, contest: Contest) -> None:
        """Settle the best plan's graded levers, and drop the actions that it can do without."""
        menu, best = contest.menu, contest.best
        if best is None:
            return
        acting = best.efforts > 0
        free = menu.graded & (acting | (menu.graded.sum() + acting.sum() <= menu.max_actions))
        free |= menu.graded & (menu.max_actions == menu.size)
        if free.any() and (settled := self.settle(contest, best.efforts * ~free, free)):
            contest.offer(np.where(free, settled.efforts, best.efforts), settled.witness)
        self.trim(contest)

    def trim(self, contest: Contest) -> None:
        menu, best = contest.menu, contest.best
        assert best is not None
        acting = np.flatnonzero((best.efforts > 0) & ~menu.graded)
        for lever in acting[np.argsort(best.slope[acting], kind="stable")][:_MOST_TRIMMED]:
            assert contest.best is not None
            if contest.meter.exhausted:
                break
            efforts = contest.best.efforts.copy()
            efforts[lever] = 0.0
            contest.offer(efforts)


def _left_to_decide(system: System, plan: Plan, free: Plan) -> tuple[System, dict[str, Mask]]:
    """The system under a plan, in which only the `free` levers move, and the levers it keeps."""
    controls, rates = Controls(), system.under(plan)
    for name, control in system.controls.items():
        lever = control.lever
        if control.incidence is None:
            lever = replace(lever, base=lever.value(plan[name]))
        # Periods that the plan has cut are now part of the rates.
        times = () if plan[name].any() else control.times
        controls[name] = replace(control, lever=lever.fixed(free[name] == 0), times=times)
    part = replace(system, idle=rates, controls=controls, choices=Choices())
    if system.objective.smooth or rates.weight.all():
        return part, {name: np.ones(len(effort), bool) for name, effort in plan.items()}
    every = np.ones(system.network.node_count, bool)
    return part.within(every, rates.weight > 0, rates.opened.network)


def require_a_level(system: System, budget: Budget) -> None:
    """Refuse a budget that is not 0, and yet too small for any action."""
    menu = Menu.of(system, budget)
    most = min(budget.total, budget.cap("traffic"))
    if menu.size == 0 or menu.graded.any() or most == 0:
        return
    if (cheapest := menu.cost[1:][menu.offered[1:]].min()) > most * (1 + 1e-13):
        limit = "--budget" if most == budget.total else "--cap on traffic"
        raise InputError(
            f"The {limit} of {most:g} buys none of the --levels: the cheapest cut costs "
            f"{cheapest:.6g}. Raise it, or add a lower level."
        )


def _require_reached(system: System, goal: Goal, utmost: Certificate) -> None:
    """Raise unless the best plan at any cost reaches the target."""
    assert goal.target is not None
    if utmost.score <= goal.target:
        return
    objective = system.objective
    wanted, best, bound = map(objective.value, (goal.target, utmost.score, utmost.bound.score))
    if utmost.certified or utmost.bound.score > goal.target:
        limits = tuple(goal.budget.caps), objective.quantity, system.choices.max_actions
        raise UnreachableError(
            wanted, best, objective.name, *limits, None if utmost.certified else bound
        )
    raise SolveError(
        f"The search found no plan for the target of {wanted:g}, and could not rule one out. The "
        f"best found has {best:.6g}, and none can pass {bound:.6g}. Try a long --time-limit."
    )
