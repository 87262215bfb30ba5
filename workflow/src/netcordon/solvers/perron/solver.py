"""The `perron` solver: the fixed point while it gains, and then the interior-point method."""

import contextlib
import math
from collections.abc import Callable
from functools import cache

from netcordon.numerics.factorisation import factorisation_work
from netcordon.problem.problem import Problem
from netcordon.solvers.answer import Answer, Goal, NoAnswerError, Run
from netcordon.solvers.perron.fixed_point import FixedPoint, covers

# The fixed point has stalled when this many passes have not halved its error.
_PATIENCE = 40
_MOST_PASSES = 2_000
# An error that the certificate accepts with room to spare.
_GOOD_ENOUGH = 1e-7
# A stalled fixed point gets a pass for so many multiplications of one factorisation, an edge.
_WORK_PER_EDGE = 10


def solve_perron(problem: Problem, goal: Goal, run: Run) -> Answer:
    """An answer to a problem that has no edges between its components."""
    if not problem.is_convex:
        raise NoAnswerError("does not cover an antidote cost that is not convex")

    @cache
    def passes_worth() -> float:
        edges = problem.network.edge_count
        return factorisation_work(problem.network) / (_WORK_PER_EDGE * max(edges, 1))

    def interior() -> Answer:
        from netcordon.solvers.perron.interior import solve_interior

        return solve_interior(problem, goal, run)

    if not covers(problem):
        if math.isinf(passes_worth()):
            raise NoAnswerError("does not cover costs of several terms on a network this large")
        return interior()

    iteration = FixedPoint(problem, goal, run.start)
    if not _iterate(iteration, run, passes_worth) and math.isfinite(passes_worth()):
        with contextlib.suppress(NoAnswerError):
            return interior()
        _iterate(iteration, run, lambda: math.inf)
    if (answer := iteration.answer()) is None:
        raise NoAnswerError("failed: the fixed point diverged")
    return answer


def _iterate(iteration: FixedPoint, run: Run, passes_worth: Callable[[], float]) -> bool:
    """Whether the iteration came to an end, by converging or by the deadline.

    It gives up once it has stalled and has had the passes that the alternative is worth.
    """
    halved_at, error = iteration.passes, math.inf
    while iteration.passes < _MOST_PASSES:
        if iteration.step() or run.seconds_left <= 0:
            return True
        run.progress(iteration.error)
        if iteration.error < error / 2:
            halved_at, error = iteration.passes, iteration.error
        elif iteration.passes - halved_at >= _PATIENCE:
            if iteration.error <= _GOOD_ENOUGH:
                return True
            if iteration.passes >= passes_worth():
                break
    return False
