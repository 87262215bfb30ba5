"""How long the fixed point goes on, and what takes over from it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property

from netcordon.numerics.factorisation import factorisation_work
from netcordon.numerics.witness import Witness
from netcordon.problem.certificate import Goal, Proposal
from netcordon.solvers.part import Part
from netcordon.solvers.perron import interior
from netcordon.solvers.perron.fixed_point import FixedPoint, covers
from netcordon.solvers.solver import NoAnswerError, Run

# The fixed point has stalled when this many passes have not halved its error.
_PATIENCE = 40
_MOST_PASSES, _FEW_PASSES = 3_000, 300
# A stalled fixed point gets a pass for so many multiplications of one factorisation, an edge.
_WORK_PER_EDGE = 3
_WORK_PER_SECOND = 1e8
# These are relative to the scale of the score. The certificate allows 1e-6.
_GOOD_ENOUGH = 1e-7
_WORTHLESS = 1e-7
_NEAR_SATURATION, _SHORT_OF_SATURATION = 1e-5, 6e-8
_CHECK_EVERY = 10
_FINER = 1e-3


def stages(
    part: Part, goal: Goal, run: Run, start: Proposal | None
) -> Iterator[Callable[[], Proposal]]:
    """Yield the Perron solver's tries. Each is made if the one before is rejected."""
    work = _Stages(part, goal, run, start)
    yield work.first
    if part.is_convex and covers(part) and not run.optional:
        if run.seconds_left > 0:
            yield work.refined
        if run.seconds_left > 0 and work.may_factorise:
            yield work.factorised


class _Stages:
    def __init__(self, part: Part, goal: Goal, run: Run, start: Proposal | None) -> None:
        self._part, self._goal, self._run, self._start = part, goal, run, start
        self._objective = part.objective
        self._may_be_ample, self._has_factorised = goal.target is None, False

    def first(self) -> Proposal:
        if not self._part.is_convex:
            raise NoAnswerError("does not cover an antidote cost that is not convex in δ")
        if not covers(self._part):
            if math.isinf(self._work):
                raise NoAnswerError("does not cover node costs of several terms at this size")
            return self.factorised()
        optional = self._run.optional
        found = self._iterate(self._iteration, _FEW_PASSES if optional else _MOST_PASSES)
        if not (found or (optional and self._passes_worth > _FEW_PASSES)) and self.may_factorise:
            return self.factorised()
        return found or self._best_pass()

    def refined(self) -> Proposal:
        """The fixed point at a finer tolerance, as a long path can magnify a small error."""
        iteration = self._iteration
        iteration.tolerance *= _FINER
        most = max(iteration.passes + _FEW_PASSES, _MOST_PASSES * self._has_factorised)
        return self._iterate(iteration, most) or self._best_pass()

    def factorised(self) -> Proposal:
        self._has_factorised = True
        return interior.solve_interior(self._part, self._goal, self._run)

    @property
    def may_factorise(self) -> bool:
        """Whether a factorisation, which cannot be interrupted, fits in the time that is left."""
        return not self._has_factorised and self._work < _WORK_PER_SECOND * self._run.seconds_left

    @cached_property
    def _iteration(self) -> FixedPoint:
        return FixedPoint(self._part, self._goal, self._start)

    def _best_pass(self) -> Proposal:
        if (answer := self._iteration.proposal()) is None:
            raise NoAnswerError("failed: the iteration overflowed")
        return answer

    @cached_property
    def _work(self) -> float:
        return factorisation_work(self._part.network)

    @property
    def _passes_worth(self) -> float:
        """The passes that cost about as much as the interior-point method."""
        return self._work / (_WORK_PER_EDGE * max(self._part.network.edge_count, 1))

    def _iterate(self, iteration: FixedPoint, most: int) -> Proposal | None:
        """The answer at convergence or at the deadline. None once factorising is the better way."""
        marked_at, error = iteration.passes, iteration.error
        while iteration.passes < most:
            if iteration.step() or self._run.seconds_left <= 0:
                return iteration.proposal()
            self._run.progress(iteration.error)
            if self._is_ample(iteration) and (level := self._level_with_saturation(iteration)):
                return level
            if iteration.error < error / 2:
                marked_at, error = iteration.passes, iteration.error
            elif iteration.passes - marked_at >= _PATIENCE:
                if self._is_good_enough(iteration):
                    return iteration.proposal()
                if iteration.passes >= self._passes_worth and self.may_factorise:
                    break
                iteration.change_course()
                marked_at = iteration.passes
        return None

    def _is_good_enough(self, iteration: FixedPoint) -> bool:
        """Whether the certificate would accept the best pass, whatever its own error says."""
        if iteration.error <= _GOOD_ENOUGH:
            return True
        # Near saturation, a plan can reach a target closely enough and yet cost far too much.
        if iteration.goal.target is not None or (answer := iteration.proposal()) is None:
            return False
        return (
            interior.proved_error(self._part, iteration.goal, answer)
            <= _GOOD_ENOUGH * iteration.scale
        )

    def _is_ample(self, iteration: FixedPoint) -> bool:
        """Whether the budget seems to buy all that saturation would. It says so only once."""
        suspect = iteration.budget_worth < _WORTHLESS or iteration.passes >= _PATIENCE
        if not (self._may_be_ample and suspect and iteration.passes % _CHECK_EVERY == 0):
            return False
        if not math.isfinite(near := iteration.score - _NEAR_SATURATION * iteration.scale):
            return False
        pair = self._objective.pair(self._part.under(self._part.controls.saturated), against=near)
        self._may_be_ample = not self._objective.score(pair.component_eigenvalues).max() > near
        return not self._may_be_ample

    def _level_with_saturation(self, stuck: FixedPoint) -> Proposal | None:
        """The cheapest plan that scores as saturation does, if the budget allows it.

        Such a budget has no price for the iteration to settle on, but a target has.
        """
        part, budget, objective = self._part, self._goal.budget, self._objective
        pair = objective.pair(part.under(part.controls.saturated))
        score = float(objective.score(pair.component_eigenvalues).max())
        posed, target = part.as_decay_rate(score + _SHORT_OF_SATURATION * stuck.scale)
        goal = Goal(replace(budget, total=math.inf), target)
        answer = self._iterate(FixedPoint(posed, goal, self._start), _FEW_PASSES)
        if (
            answer is None
            or answer.witness is None
            or part.controls.cost(answer.plan) > budget.total
        ):
            return None
        witness = Witness(answer.witness.log_right, pair.mass, pair.flow)
        return replace(answer, witness=witness, price=None)
