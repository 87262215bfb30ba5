"""The best allocation of a budget for any smooth objective, from its tangents alone.

Each step supposes that a lever's gain g falls as exp(−hΔ) when its effort rises by Δ, and buys what
is best on that supposition. Each lever learns its own stiffness h. docs/cases.md has the method.
"""

import itertools
import math
from collections.abc import Callable, Mapping
from functools import cache

import numpy as np
from scipy.optimize import brentq

from netcordon.arrays import Floats
from netcordon.problem.allocation import Allocation
from netcordon.problem.budget import Budget, Gain
from netcordon.problem.certificate import bracket
from netcordon.problem.objectives.objective import Assessment
from netcordon.problem.problem import Problem
from netcordon.solvers.answer import Answer, Goal, NoAnswerError, Run

# It stops after this many steps that do not narrow the gap by a tenth: before and once certified.
_PATIENCE, _CERTIFIED_PATIENCE = 200, 10
# Shares of the tolerance: the gap aimed at, and a gain that is not worth the whole budget.
_AIM, _WORTHLESS = 0.1, 1e-3
# The aim is also at most what this share of the spending gains, so that the cost is proved too.
_COST_SHARE = 5e-4
_STIFFEN, _RELAX = 1.5, 0.9
_FIRST_STIFFNESS, _LEAST_STIFFNESS = 1.0, 1e-3


def solve_descent(problem: Problem, goal: Goal, run: Run) -> Answer:
    """Return the allocation with the least gap that was found by the deadline."""
    if goal.target is not None:
        raise NoAnswerError("covers a budget, but not a target")
    budget, objective = goal.budget, problem.objective
    current = problem.idle if run.start is None else run.start.allocation.projected(budget)
    assessment, price = objective.assess(current), None
    if assessment.score == -math.inf:
        return Answer(problem.idle)
    stiffness = {
        name: np.full(len(effort), _FIRST_STIFFNESS) for name, effort in current.efforts.items()
    }
    moves = problem.idle.efforts
    best, least_gap, mark, marked_step = Answer(current), math.inf, math.inf, 0

    for step in itertools.count():
        trial, price = _step(current, assessment, stiffness, budget, price)
        # The step's price saves a search, but a linear cost can make its bound far too loose.
        proof = bracket(assessment, budget, None if step % 8 == 7 else price)
        gap, tolerance = proof.gap, proof.tolerance
        # A start from a larger budget may hold levers that are no longer worth their cost.
        if gap < least_gap and (step or run.start is None):
            best, least_gap = Answer(current, price=proof.price), gap
            run.progress(gap)
        if 0 < least_gap < 0.9 * mark:
            mark, marked_step = least_gap, step
        patience = _CERTIFIED_PATIENCE if least_gap <= tolerance else _PATIENCE
        error = _own_error(current, assessment)
        aim = min(_AIM * tolerance, _COST_SHARE * proof.price * current.spent)
        done = least_gap <= min(error + max(aim, 2 * _WORTHLESS * tolerance), tolerance)
        if done or step - marked_step > patience or run.seconds_left <= 0:
            break

        tried = objective.assess(trial)
        if not tried.score <= assessment.score + _AIM * gap + error:
            stiffness = {name: 2 * each for name, each in stiffness.items()}
            continue
        for name, effort in trial.efforts.items():
            move = effort - current.efforts[name]
            factor = np.where(move * moves[name] < 0, _STIFFEN, _RELAX)
            stiffness[name] = np.maximum(stiffness[name] * factor, _LEAST_STIFFNESS)
            moves[name] = move
        current, assessment = trial, tried

    if least_gap > tolerance and run.seconds_left > 0 and not problem.is_convex:
        raise NoAnswerError(
            f"stopped at a gap of {least_gap:.2g}. An antidote cost with a delta_power between 0 "
            "and 1 is not convex in δ, and can leave a gap that no plan closes. Use a power of 1 "
            "or more, or --resources 'traffic,vaccines'"
        )
    return best


def _own_error(allocation: Allocation, assessment: Assessment) -> float:
    """The gap between the score and the tangent at the allocation itself, which no step closes."""
    tangent, efforts = assessment.tangent, allocation.efforts
    bought = sum(gain.total(efforts[name]) for name, gain in tangent.gains.items())
    return max(assessment.score - tangent.intercept + bought, 0.0)


class _Demand:
    """The efforts that one resource's levers would take at each price.

    The log of each lever's marginal cost is taken as linear in the effort, as it is for one term.
    """

    def __init__(self, gain: Gain, effort: Floats, stiffness: Floats) -> None:
        self._lever = lever = gain.lever
        useful = (gain.rate > 0) & (lever.span > 0)
        at = np.maximum(effort, 1e-12 * lever.span)  # a cost may start with no slope
        with np.errstate(divide="ignore", invalid="ignore"):
            slope = lever.slope(at)
            log_return = np.log(gain.marginal(at)) - np.log(slope)
            self._reach = np.where(useful, 1 / (stiffness + lever.curvature(at) / slope), 0.0)
            self._at_unit_price = np.where(useful, at + self._reach * log_return, 0.0)
        self.full_cost = float(lever.full_cost.sum(where=useful))

    def effort(self, log_price: float) -> Floats:
        return np.clip(self._at_unit_price - self._reach * log_price, 0.0, self._lever.span)

    def cost(self, log_price: float) -> float:
        return float(self._lever.cost(self.effort(log_price)).sum())


def _step(
    current: Allocation,
    assessment: Assessment,
    stiffness: Mapping[str, Floats],
    budget: Budget,
    last_price: float | None,
) -> tuple[Allocation, float | None]:
    """The next allocation, and the price at which it spends the budget, if it does."""
    problem = current.problem
    demands = {
        name: _Demand(gain, current.efforts[name], stiffness[name])
        for name, gain in assessment.tangent.gains.items()
        if gain.lever.has_range and budget.cap(name) > 0
    }
    most = min(budget.total, sum(min(budget.cap(k), v.full_cost) for k, v in demands.items()))
    if most == 0:
        return problem.idle, None
    lowest = math.log(_WORTHLESS * assessment.tolerance) - math.log(most)
    guess = math.log(last_price) if last_price else -math.log(most)
    floors = {k: _log_price(v.cost, budget.cap(k), lowest, guess) for k, v in demands.items()}

    def cost(log_price: float) -> float:
        return sum(v.cost(max(log_price, floors[k])) for k, v in demands.items())

    log_price = _log_price(cost, budget.total, lowest, guess)
    efforts = {k: v.effort(max(log_price, floors[k])) for k, v in demands.items()}
    allocation = Allocation(problem, **problem.idle.efforts | efforts).projected(budget)
    return allocation, math.exp(log_price) if log_price > lowest else None


def _log_price(
    cost: Callable[[float], float], allowed: float, lowest: float, guess: float
) -> float:
    """The least log price, from `lowest` up, at which `cost` keeps to what is allowed."""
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
