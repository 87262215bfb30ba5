"""The `perron` solver: the fixed point where it converges, the interior-point method elsewhere."""

import numpy as np

from netcordon.network.graph import Network
from netcordon.numerics.blocks import can_factorise, factorisation_work, split_into_blocks
from netcordon.numerics.witness import Witness
from netcordon.problem.allocation import Allocation
from netcordon.problem.certificate import rate_scale
from netcordon.problem.problem import Part, Problem
from netcordon.solvers.answer import Answer, Budget, Goal, NoAnswerError, Target, assemble
from netcordon.solvers.perron.fixed_point import FixedPoint, covers

# Up to here a factorisation is so cheap that competing components are best solved as one.
_SMALL_NETWORK = 400
_FIRST_PASSES = 100
_WORK_PER_EDGE = 20
_MOST_PASSES = 3_000
_RATE_SEARCHES = 60
_RATE_TOLERANCE = 4e-8


def solve_perron(problem: Problem, goal: Goal) -> Answer:
    if not problem.is_convex:
        raise NoAnswerError("does not cover an antidote cost that is not convex")
    if isinstance(goal, Target):
        return _reach(problem, goal, np.ones(problem.network.node_count, bool))
    return _spend(problem, goal)


def _solve_block(problem: Problem, goal: Goal) -> Answer:
    if covers(problem):
        iteration = FixedPoint(problem, goal)
        converged = iteration.run(_FIRST_PASSES) or iteration.run(_further_passes(problem.network))
        if converged or not can_factorise(problem.network):
            if (answer := iteration.answer()) is None:
                raise NoAnswerError("failed: the fixed point diverged")
            return answer
    elif not can_factorise(problem.network):
        raise NoAnswerError("does not cover costs of several terms on a network this large")
    from netcordon.solvers.perron.interior import solve_interior

    return solve_interior(problem, goal)


def _further_passes(network: Network) -> int:
    """The dearer the interior-point method would be, the longer the fixed point is given."""
    if not can_factorise(network):
        return _MOST_PASSES
    worth = factorisation_work(network) / (_WORK_PER_EDGE * network.edge_count)
    return int(min(worth, _MOST_PASSES))


def _reach(problem: Problem, goal: Target, nodes: np.ndarray) -> Answer:
    """At a given decay rate, the components that `nodes` marks are separate problems."""
    parts = [
        problem.part(block & nodes)
        for block in split_into_blocks(problem.network)
        if (block & nodes).any()
    ]
    answers = [_solve_block(part.problem, goal) for part in parts]
    costs_of_rate = [1 / (answer.price or np.inf) for answer in answers]
    price = 1 / sum(costs_of_rate)
    shares = [price * each for each in costs_of_rate]
    return assemble(problem, list(zip(parts, answers, shares, strict=True)), price)


def _spend(problem: Problem, goal: Budget) -> Answer:
    """Usually the largest component takes the whole budget and still decays slowest."""
    nodes = split_into_blocks(problem.network)[0]
    lead = problem.part(nodes)
    if nodes.all():
        return _solve_block(problem, goal)
    ceiling = np.inf
    if goal.amount < lead.problem.saturation_cost:
        answer = _solve_block(lead.problem, goal)
        ceiling = _estimated_rate(answer)
        rest = problem.part(~nodes)
        idle = Allocation.idle(rest.problem)
        pair = idle.perron_pair()
        if -pair.eigenvalue >= ceiling:
            pieces: list[tuple[Part, Answer, float]] = [
                (lead, answer, 1.0),
                (rest, Answer(idle, pair), 0.0),
            ]
            return assemble(problem, pieces, answer.price)
    if problem.network.node_count <= _SMALL_NETWORK:
        whole = problem.part(np.ones_like(nodes))
        answer = _solve_block(whole.problem, goal)
        return assemble(problem, [(whole, answer, 1.0)], answer.price)
    return _share(problem, goal.amount, ceiling)


def _share(problem: Problem, budget: float, ceiling: float) -> Answer:
    """Search for the common decay rate at which the components' least costs add up to the budget.

    Their sum is convex in the rate, so Newton's method converges from above.
    """
    idle, component = Allocation.idle(problem), problem.network.component
    idle_pair, best_pair = idle.perron_pair(), Allocation.saturated(problem).perron_pair()
    tolerance = _RATE_TOLERANCE * rate_scale(idle.delta, min(ceiling, -best_pair.eigenvalue))
    low, top = -idle_pair.eigenvalue, -best_pair.eigenvalue - tolerance
    if top <= low:
        return Answer(idle, idle_pair)
    rate = high = max(min(ceiling, top), low + min(tolerance, top - low))
    last_excess = np.inf
    for _ in range(_RATE_SEARCHES):
        short = (-idle_pair.component_eigenvalues < rate)[component]
        answer = _reach(problem, Target(rate), short)
        answer.witness.log_right[~short] = idle_pair.log_right[~short]
        excess = answer.allocation.spent - budget
        if excess <= 0 and rate == top:
            witness = Witness(answer.witness.log_right, best_pair.mass, best_pair.flow)
            return Answer(answer.allocation, witness)
        overshoot = excess * (answer.price or 0.0)
        if (excess <= 0 and overshoot >= -2 * tolerance) or high - low <= tolerance / 10:
            break
        low, high = (rate, high + tolerance) if excess <= 0 else (low, rate)
        rate -= overshoot + tolerance / 2
        if not low < rate < high or excess > last_excess / 2 > 0:
            rate = (low + high) / 2
        last_excess = excess
    return answer


def _estimated_rate(answer: Answer) -> float:
    """−lᵀ(BW − D)u."""
    return float(answer.witness.mass @ answer.allocation.delta - answer.witness.flow.sum())
