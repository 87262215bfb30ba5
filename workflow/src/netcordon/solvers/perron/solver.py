"""The `perron` solver: the fixed point where it converges, the interior-point method elsewhere."""

from netcordon.network.graph import Network
from netcordon.numerics.blocks import can_factorise, factorisation_work
from netcordon.problem.problem import Problem
from netcordon.solvers.answer import Answer, Goal, NoAnswerError, Run
from netcordon.solvers.perron.fixed_point import FixedPoint, covers

_FIRST_PASSES = 100
_WORK_PER_EDGE = 20
_MOST_PASSES = 3_000


def solve_perron(problem: Problem, goal: Goal, run: Run) -> Answer:
    """An answer to a problem that has no edges between its components."""
    if not problem.is_convex:
        raise NoAnswerError("does not cover an antidote cost that is not convex")
    if covers(problem) and not goal.budget.caps:
        iteration = FixedPoint(problem, goal)
        converged = iteration.run(_FIRST_PASSES) or iteration.run(_further_passes(problem.network))
        if converged or not can_factorise(problem.network):
            if (answer := iteration.answer()) is None:
                raise NoAnswerError("failed: the fixed point diverged")
            return answer
    elif not can_factorise(problem.network):
        raise NoAnswerError("does not cover costs of several terms on a network this large")
    from netcordon.solvers.perron.interior import solve_interior

    return solve_interior(problem, goal, run)


def _further_passes(network: Network) -> int:
    """The dearer the interior-point method would be, the longer the fixed point is given."""
    if not can_factorise(network):
        return _MOST_PASSES
    worth = factorisation_work(network) / (_WORK_PER_EDGE * network.edge_count)
    return int(min(worth, _MOST_PASSES))
