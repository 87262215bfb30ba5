"""The best plan within a budget for any smooth objective, from its tangents alone.

Each step supposes that a lever's gain g falls as exp(−hΔ) when its effort rises by Δ, and buys what
is best on that supposition. Each lever learns its own stiffness h. docs/cases.md has the method.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from netcordon.arrays import Floats
from netcordon.problem.budget import Budget, Gain
from netcordon.problem.certificate import Proposal
from netcordon.problem.controls import Plan
from netcordon.problem.system import System
from netcordon.problem.tangent import CLOSE_COST, Bound, Tangent
from netcordon.solvers.solver import Run

# It stops after this many steps that do not narrow the gap by a tenth: before and once certified.
_PATIENCE, _CERTIFIED_PATIENCE = 200, 10
# Shares of the tolerance: the gap aimed at, and a gain that is not worth the whole budget.
_AIM, _WORTHLESS = 0.1, 1e-3
_LOCAL_AIM = 0.5  # where the gap proves nothing, and only shows that the steps have settled
_STIFFEN, _RELAX = 1.5, 0.9
_FAINT = 1e-6
FIRST_STIFFNESS, _LEAST_STIFFNESS = 1.0, 1e-3


class _Point(NamedTuple):
    plan: Plan
    score: float
    tolerance: float
    tangent: Tangent

    @property
    def own_error(self) -> float:
        """The gap between the score and the tangent at the plan itself, which no step closes."""
        bought = sum(gain.total(self.plan[name]) for name, gain in self.tangent.gains.items())
        return max(self.score - self.tangent.intercept + bought, 0.0)


class Steps:
    """The descent on one system. `gap` and `score` are those of its best plan."""

    def __init__(self, system: System, budget: Budget, stiffness: Plan | None = None) -> None:
        self._system, self._controls, self._budget = system, system.controls, budget
        idle = system.controls.idle
        self.stiffness = stiffness or {name: z + FIRST_STIFFNESS for name, z in idle.items()}
        self._added: Plan = {}
        self.gap = self.score = math.inf

    def add_slopes(self, plan: Plan, wanted: Plan) -> None:
        """Add a linear term to the score, so that its gains at `plan` have the `wanted` rates."""
        gains = self._at(plan).tangent.gains
        self._added = {name: wanted[name] - gain.rate for name, gain in gains.items()}

    def descend(
        self, start: Plan | None, run: Run, enough: float = 0.0, most_steps: float = math.inf
    ) -> Proposal:
        """The best plan by the deadline. A gap below `enough` ends the search."""
        controls, budget = self._controls, self._budget
        now = self._at(controls.idle if start is None else controls.projected(start, budget))
        if now.score == -math.inf:
            self.score = now.score
            return Proposal(now.plan)
        provable = self._system.is_provable
        best, moves, price = Proposal(now.plan), controls.idle, None
        mark, marked_step = math.inf, 0
        for step in itertools.count():
            trial, price = self._step(now, price)
            # The step's price saves a search, but a linear cost can make its bound far too loose.
            bound = Bound.of(now.tangent.local(now.plan), budget, None if step % 8 == 7 else price)
            gap, tolerance, error = now.score - bound.score, now.tolerance, now.own_error
            # A start from a larger budget may hold levers that are no longer worth their cost.
            better = gap < self.gap if provable else now.score <= self.score + error
            if better and (step or start is None or not provable):
                best, self.gap, self.score = Proposal(now.plan, price=bound.price), gap, now.score
                run.progress(gap)
            if provable and 0 < self.gap < 0.9 * mark:
                mark, marked_step = self.gap, step
            if not provable and self.score < mark - max(_AIM * tolerance, enough):
                mark, marked_step = self.score, step
            patience = _PATIENCE if provable and self.gap > tolerance else _CERTIFIED_PATIENCE
            # The gap is also to be so small that it proves the cost.
            aim = min(_AIM * tolerance, CLOSE_COST * bound.price * controls.cost(now.plan))
            aim = max(min(error + max(aim, 2 * _WORTHLESS * tolerance), tolerance), enough)
            aim = aim if provable else max(aim, _LOCAL_AIM * tolerance)
            tired = step - marked_step > patience or step >= most_steps
            if self.gap <= aim or tired or run.seconds_left <= 0:
                break

            tried = self._at(trial)
            if not tried.score <= now.score + _AIM * gap * provable + error:
                self.stiffness = {name: 2 * each for name, each in self.stiffness.items()}
                continue
            for name in (*controls.resources, *controls.stocks):
                move = trial[name] - now.plan[name]
                factor = np.where(move * moves[name] < 0, _STIFFEN, _RELAX)
                self.stiffness[name] = np.maximum(self.stiffness[name] * factor, _LEAST_STIFFNESS)
                moves[name] = move
            now = tried
        return best

    def _at(self, plan: Plan) -> _Point:
        found, tangent = self._system.assess(plan)
        score, gains = found.score, dict(tangent.gains)
        for name, rate in self._added.items():
            score -= replace(gains[name], rate=rate).total(plan[name])
            gains[name] = replace(gains[name], rate=gains[name].rate + rate)
        return _Point(plan, score, found.tolerance, replace(tangent, gains=gains))

    def _step(self, now: _Point, last_price: float | None) -> tuple[Plan, float | None]:
        """The next plan, and the price at which it spends the budget, if it does."""
        controls, budget = self._controls, self._budget
        demands = {
            name: _Demand(gain, now.plan[name], self.stiffness[name])
            for name, gain in now.tangent.gains.items()
            if gain.lever.has_range and budget.cap(name) > 0
        }
        plan = controls.idle
        for name, stock in controls.stocks.items():
            if (demand := demands.pop(name, None)) and stock:
                lowest = math.log(_WORTHLESS * now.tolerance / stock)
                plan[name] = demand.effort(_log_price(demand.cost, stock, lowest, -math.log(stock)))
        most = min(budget.total, sum(min(budget.cap(k), v.full_cost) for k, v in demands.items()))
        if most == 0:
            return controls.projected(plan), None
        lowest = math.log(_WORTHLESS * now.tolerance) - math.log(most)
        guess = math.log(last_price) if last_price else -math.log(most)
        floors = {k: _log_price(v.cost, budget.cap(k), lowest, guess) for k, v in demands.items()}

        def cost(log_price: float) -> float:
            return sum(v.cost(max(log_price, floors[k])) for k, v in demands.items())

        log_price = _log_price(cost, budget.total, lowest, guess)
        efforts = {k: v.effort(max(log_price, floors[k])) for k, v in demands.items()}
        plan = controls.projected(plan | efforts, budget)
        return plan, math.exp(log_price) if log_price > lowest else None


class _Demand:
    """The efforts that one resource's levers would take at each price.

    The log of each lever's marginal cost is taken as linear in the effort, as it is for one term.
    """

    def __init__(self, gain: Gain, effort: Floats, stiffness: Floats) -> None:
        self._lever = lever = gain.lever
        if (gain.rate < 0).any():  # a lever that does harm is withdrawn by steps, as others are
            gain = replace(gain, rate=np.where(gain.rate < 0, _FAINT * gain.rate.max(), gain.rate))
        useful = (gain.rate > 0) & (lever.span > 0)
        at = np.maximum(effort, 1e-12 * lever.span)  # a cost may start with no slope
        with np.errstate(divide="ignore", invalid="ignore"):
            slope = lever.slope(at)
            bend = np.maximum(lever.curvature(at) / slope, 0.0)
            log_return = np.log(gain.marginal(at)) - np.log(slope)
            self._reach = np.where(useful, 1 / (stiffness + bend), 0.0)
            self._at_unit_price = np.where(useful, at + self._reach * log_return, 0.0)
        self.full_cost = float(lever.full_cost.sum(where=useful))

    def effort(self, log_price: float) -> Floats:
        return np.clip(self._at_unit_price - self._reach * log_price, 0.0, self._lever.span)

    def cost(self, log_price: float) -> float:
        return float(self._lever.cost(self.effort(log_price)).sum())


def _log_price(
    cost: Callable[[float], float], allowed: float, lowest: float, guess: float
) -> float:
    """The least log price, from `lowest` up, at which `cost` keeps to what is allowed."""
    from scipy.optimize import brentq

    if math.isinf(allowed):
        return lowest
    excess = cache(lambda log_price: cost(log_price) - allowed * (1 - 1e-10))
    low = high = max(guess, lowest)
    stride = 0.05
    while excess(high) > 0:
        low, high, stride = high, high + stride, 4 * stride
    while excess(low) <= 0:
        if low == lowest:
            return lowest
        low, high, stride = max(low - stride, lowest), low, 4 * stride
    return float(brentq(excess, low, high, xtol=1e-13, maxiter=500))
