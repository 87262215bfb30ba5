"""The Perron solver: the fixed point, and an interior-point method where that stalls."""

import contextlib
import math
from dataclasses import replace
from functools import cached_property
from typing import cast

from netcordon.numerics.factorisation import factorisation_work
from netcordon.numerics.witness import Witness
from netcordon.problem.allocation import Allocation
from netcordon.problem.objectives.spectral import Spectral
from netcordon.problem.problem import Problem
from netcordon.solvers.answer import Answer, Goal, NoAnswerError, Run
from netcordon.solvers.perron import interior
from netcordon.solvers.perron.fixed_point import FixedPoint, covers

# The fixed point has stalled when this many passes have not halved its error.
_PATIENCE = 40
_MOST_PASSES, _FEW_PASSES = 3_000, 300
# A stalled fixed point gets a pass for so many multiplications of one factorisation, an edge.
_WORK_PER_EDGE = 3
# These are relative to the scale of the score. The certificate allows 1e-6.
_GOOD_ENOUGH = 1e-7
_WORTHLESS = 1e-7
_NEAR_SATURATION, _SHORT_OF_SATURATION = 1e-5, 6e-8
_CHECK_EVERY = 10


def solve_perron(problem: Problem, goal: Goal, run: Run) -> Answer:
    """The best answer by the deadline, for a problem on states with no edges between components."""
    if not problem.is_convex:
        raise NoAnswerError("does not cover an antidote cost that is not convex in δ")
    return _Stages(problem, goal, run).answer()


class _Stages:
    """Decides how long the fixed point goes on, and what takes over from it."""

    def __init__(self, problem: Problem, goal: Goal, run: Run) -> None:
        self._problem, self._goal, self._run = problem, goal, run
        self._objective = cast(Spectral, problem.objective)
        self._may_be_ample = goal.target is None

    def answer(self) -> Answer:
        problem, goal, run = self._problem, self._goal, self._run
        if not covers(problem):
            if math.isinf(self._passes_worth):
                raise NoAnswerError("does not cover node costs of several terms at this size")
            return interior.solve_interior(problem, goal, run)

        iteration = FixedPoint(problem, goal, run.start)
        most = _FEW_PASSES if run.optional else _MOST_PASSES
        found = self._iterate(iteration, most)
        if found is None and self._passes_worth < (most if run.optional else math.inf):
            with contextlib.suppress(NoAnswerError):
                return interior.solve_interior(problem, goal, run)
            found = self._iterate(iteration, most, to_the_end=True)
        if (found := found or iteration.answer()) is None:
            raise NoAnswerError("failed: the iteration overflowed")
        return found

    @cached_property
    def _passes_worth(self) -> float:
        """The passes that cost about as much as the interior-point method."""
        network = self._problem.network
        return factorisation_work(network) / (_WORK_PER_EDGE * max(network.edge_count, 1))

    def _iterate(self, iteration: FixedPoint, most: int, to_the_end: bool = False) -> Answer | None:
        """The answer at convergence or at the deadline. None once factorising is the better way."""
        marked_at, error = iteration.passes, iteration.error
        while iteration.passes < most:
            if iteration.step() or self._run.seconds_left <= 0:
                return iteration.answer()
            self._run.progress(iteration.error)
            if self._is_ample(iteration) and (level := self._level_with_saturation(iteration)):
                return level
            if iteration.error < error / 2:
                marked_at, error = iteration.passes, iteration.error
            elif iteration.passes - marked_at >= _PATIENCE:
                if self._is_good_enough(iteration):
                    return iteration.answer()
                if iteration.passes >= self._passes_worth and not to_the_end:
                    break
                iteration.change_course()
                marked_at = iteration.passes
        return None

    def _is_good_enough(self, iteration: FixedPoint) -> bool:
        """The iteration's own error also counts rows that the certificate does not mind."""
        if iteration.error <= _GOOD_ENOUGH:
            return True
        # Near saturation, a plan can reach a target closely enough and yet cost far too much.
        if iteration.goal.target is not None or (answer := iteration.answer()) is None:
            return False
        return interior.proved_error(answer, iteration.goal) <= _GOOD_ENOUGH * iteration.scale

    def _is_ample(self, iteration: FixedPoint) -> bool:
        """Whether the budget seems to buy all that saturation would. It says so only once."""
        suspect = iteration.budget_worth < _WORTHLESS or iteration.passes >= _PATIENCE
        if not (self._may_be_ample and suspect and iteration.passes % _CHECK_EVERY == 0):
            return False
        if not math.isfinite(near := iteration.score - _NEAR_SATURATION * iteration.scale):
            return False
        pair = self._objective.pair(Allocation.saturated(self._problem), against=near)
        self._may_be_ample = not self._objective.score(pair.component_eigenvalues).max() > near
        return not self._may_be_ample

    def _level_with_saturation(self, stuck: FixedPoint) -> Answer | None:
        """The cheapest plan that scores as saturation does, if the budget allows it.

        Such a budget has no price for the iteration to settle on, but a target has.
        """
        problem, budget, objective = self._problem, self._goal.budget, self._objective
        pair = objective.pair(Allocation.saturated(problem))
        score = float(objective.score(pair.component_eigenvalues).max())
        posed, target = objective.as_decay_rate(problem, score + _SHORT_OF_SATURATION * stuck.scale)
        goal = Goal(replace(budget, total=math.inf), target)
        answer = self._iterate(FixedPoint(posed, goal, self._run.start), _FEW_PASSES)
        if answer is None or answer.witness is None or answer.allocation.spent > budget.total:
            return None
        allocation = Allocation(problem, **answer.allocation.efforts)
        witness = Witness(answer.witness.log_right, pair.mass, pair.flow)
        return replace(answer, allocation=allocation, witness=witness, price=None)
