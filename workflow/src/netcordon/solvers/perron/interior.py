"""A primal-dual interior-point method for the networks on which the fixed point is slow.

It never forms a Perron vector, only its logarithm, so tiny entries do no harm.
"""

import numpy as np

from netcordon.problem.certificate import decay_rate_bound, proven_decay_rate, rate_scale
from netcordon.problem.problem import Problem
from netcordon.solvers.answer import Answer, Budget, Goal, NoAnswerError
from netcordon.solvers.perron.iterate import Iterate, Step, starting_point
from netcordon.solvers.perron.newton import NewtonSystem

_TOLERANCE = 5e-9
_ITERATIONS = 300
_PATIENCE = 12
_TO_BOUNDARY = 0.99
_GAP_PER_VIOLATION = 0.01


def solve_interior(problem: Problem, goal: Goal) -> Answer:
    """The best answer met on the way, for a problem with no edges between components."""
    best: tuple[float, Answer] | None = None
    idle_steps, length = 0, 1.0
    with np.errstate(all="ignore"):
        point = starting_point(problem, goal)
        for _ in range(_ITERATIONS):
            scale = rate_scale(point.delta, -point.eigenvalue)
            if point.duality_gap < 1e-6 * scale:
                answer = point.answer()
                error = _error(answer, goal) / scale
                idle_steps += point.duality_gap < _TOLERANCE * scale
                if best is None or error < best[0]:
                    best = error, answer
                if error <= _TOLERANCE or idle_steps > _PATIENCE:
                    break
            try:
                step = _direction(point, length, 0.02 * _TOLERANCE * scale)
            except (RuntimeError, np.linalg.LinAlgError):  # a singular Newton matrix
                break
            moved = _line_search(point, step)
            if moved is None:
                break
            point, length = moved
    if best is None:
        raise NoAnswerError("failed: the interior-point stage did not converge")
    return best[1]


def _direction(point: Iterate, last_length: float, least_gap: float) -> Step:
    """Mehrotra's predictor and corrector, centring more after a short step."""
    system = NewtonSystem(point)
    pairs = point.pairs
    count = sum(len(primal) for primal, _ in pairs)
    total = sum(primal @ dual for primal, dual in pairs)
    affine = system.solve([np.zeros_like(primal) for primal, _ in pairs])
    length = min(1.0, point.longest(affine))
    reached = sum(
        (primal + length * d_primal) @ (dual + length * d_dual)
        for (primal, dual), (d_primal, d_dual) in zip(pairs, affine.pairs, strict=True)
    )
    centring = np.clip(max((reached / total) ** 2, (1 - last_length) ** 2), 0.02, 0.9)
    # Closing the gap ahead of the rows would strand the iterate against their boundary.
    violation = (point.outflow * np.expm1(point.rows)).max()
    least_gap = max(least_gap, min(_GAP_PER_VIOLATION * violation, point.duality_gap))
    aim = max(centring * total, least_gap * point.mass.sum()) / count
    plain = system.solve([np.full_like(primal, aim) for primal, _ in pairs])
    corrected = system.solve(
        [aim - length * d_primal * d_dual for d_primal, d_dual in affine.pairs]
    )
    return corrected if point.longest(corrected) >= min(1.0, point.longest(plain)) else plain


def _line_search(point: Iterate, step: Step) -> tuple[Iterate, float] | None:
    """The longest step over which the linear model of the rows and the flows stays fair."""
    length = min(1.0, _TO_BOUNDARY * point.longest(step))
    while length > 1e-10:
        moved = point.moved(step, length)
        if moved.follows_model(point, length):
            return moved.with_true_slacks(), length
        length *= 0.6
    return None


def _error(answer: Answer, goal: Goal) -> float:
    allocation = answer.allocation.projected(goal.amount if isinstance(goal, Budget) else np.inf)
    budget = goal.amount if isinstance(goal, Budget) else allocation.spent
    rate = proven_decay_rate(allocation, answer.witness.log_right)
    bound, _ = decay_rate_bound(allocation, budget, answer.witness, rate, answer.price)
    miss = 0.0 if isinstance(goal, Budget) else abs(rate - goal.decay_rate)
    return float(np.nan_to_num(bound - rate + miss, nan=np.inf))
