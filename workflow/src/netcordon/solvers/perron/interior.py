"""A primal-dual interior-point method for the networks on which the fixed point is slow.

It never forms a Perron vector, only its logarithm, so tiny entries do no harm.
"""

from dataclasses import replace

import numpy as np

from netcordon.problem.certificate import Goal, Proposal
from netcordon.problem.tangent import Bound
from netcordon.solvers.part import Part
from netcordon.solvers.perron.newton import Form, NewtonSystem, Pair, Point, Step
from netcordon.solvers.solver import NoAnswerError, Run

_TOLERANCE = 5e-9
_ITERATIONS = 300
_PATIENCE = 12
_TO_BOUNDARY = 0.99
_GAP_PER_VIOLATION = 0.01
# How far a step may stray from its linear model.
_ROW_ERROR = 0.5
_FLOW_ERROR = 3.0
_OVERSPENDING = 1.5


def solve_interior(part: Part, goal: Goal, run: Run) -> Proposal:
    """The best plan met on the way."""
    best: tuple[float, Proposal] | None = None
    idle_steps, length = 0, 1.0
    with np.errstate(all="ignore"):
        point = _starting_point(Form(part, goal))
        for _ in range(_ITERATIONS):
            run.progress(gap := point.duality_gap / point.scale)
            if gap < 1e-6:
                error = proved_error(part, goal, answer := point.proposal()) / point.scale
                idle_steps += gap < _TOLERANCE
                if best is None or error < best[0]:
                    best = error, answer
                if error <= _TOLERANCE or idle_steps > _PATIENCE:
                    break
            if run.seconds_left <= 0:
                return point.proposal() if best is None else best[1]
            try:
                step = _direction(point, length)
            except (RuntimeError, np.linalg.LinAlgError):  # a singular Newton matrix
                break
            if (moved := _line_search(point, step)) is None:
                break
            point, length = moved
    if best is None:
        raise NoAnswerError("failed: the interior-point stage did not converge")
    return best[1]


def _starting_point(form: Form) -> Point:
    """Mid-range efforts within the limits, their Perron vector, and an even spread of flow."""
    part, goal, objective = form.part, form.goal, form.part.objective
    count = sum(map(len, form.movable.values()))
    share = goal.budget.total / (2 * count)
    if goal.target is not None:  # a few dear levers must not set the scale of the costs
        costs = [
            part.controls.levers[name].full_cost[where] for name, where in form.movable.items()
        ]
        share = 10 * float(np.median(np.concatenate(costs)))
    efforts = {}
    for name, lever in part.controls.levers.items():
        capped = goal.budget.cap(name) / (2 * max(len(form.movable[name]), 1))
        efforts[name] = np.minimum(lever.span / 2, lever.effort_for(min(share, capped)))
    if goal.target is not None:  # δ + λ must be positive from the start
        least, limit = -goal.target * form.timed, part.antidotes.limit
        delta = part.antidotes.value(efforts["antidotes"])
        raised = np.minimum((np.maximum(part.idle.delta, least) + limit) / 2, 2 * least)
        efforts["antidotes"] = np.where(
            delta < raised, np.log(raised / part.idle.delta), efforts["antidotes"]
        )
    rates = part.under(efforts)
    pair = objective.pair(rates)

    score = float(objective.score(pair.component_eigenvalues).max())
    typical = float(np.exp((pair.mass * form.timed) @ np.log(rates.delta)))
    score += 0.7 if form.for_r0 else max(score + typical, 0.0) + 0.1 * typical
    score = score if goal.target is None else goal.target
    outflow = rates.delta + form.timed * score
    inflow = np.minimum(outflow / (typical + abs(score)), 1.0) ** form.timed
    inflow /= form.timed @ (inflow / outflow) + form.infected @ inflow

    centre = inflow.sum() / (count + len(inflow))
    pairs = {"rows": Pair(np.ones_like(inflow), inflow)}
    for name, where in form.movable.items():
        used, room = efforts[name][where], part.controls.levers[name].span[where]
        if part.controls.levers[name].raises:
            used, room = part.idle.delta[where] * np.expm1([used, room])
        pairs[f"{name} floor"] = Pair(used, centre / used)
        pairs[f"{name} ceiling"] = Pair(room - used, centre / (room - used))
    cost_weight = 0.0 if goal.target is None else inflow.sum() / part.controls.cost(efforts)
    point = Point(form, pair.log_right, score, outflow, pairs, cost_weight)
    unspent = np.maximum(form.limits - point.spent, form.limits / 10)
    point = replace(point, pairs=pairs | {"limits": Pair(unspent, inflow.sum() / form.limits)})
    return point.with_row_slacks(np.maximum(-point.rows, 0.5))


def _direction(point: Point, last_length: float) -> Step:
    """Mehrotra's predictor and corrector, centring more after a short step."""
    system, pairs = NewtonSystem(point), point.pairs
    count = sum(len(pair.slack) for pair in pairs.values())
    total = point.duality_gap * point.total_mass
    affine = system.solve({name: np.zeros_like(pair.slack) for name, pair in pairs.items()})
    length = min(1.0, point.longest(affine))
    reached = sum(slack @ dual for slack, dual in point.moved(affine, length).pairs.values())
    centring = np.clip(max((reached / total) ** 2, (1 - last_length) ** 2), 0.02, 0.9)
    # Closing the gap ahead of the rows would strand the point against their boundary.
    violation = (
        np.minimum(point.outflow / point.scale, 1.0) ** point.form.timed * np.expm1(point.rows)
    ).max()
    least_gap = min(_GAP_PER_VIOLATION * violation * point.scale, point.duality_gap)
    least_gap = max(least_gap, 0.02 * _TOLERANCE * point.scale)
    aim = max(centring * total, least_gap * point.total_mass) / count
    plain = system.solve({name: np.full_like(pair.slack, aim) for name, pair in pairs.items()})
    corrected = system.solve(
        {k: aim - length * d.slack * d.multiplier for k, d in affine.pairs.items()}
    )
    return corrected if point.longest(corrected) >= min(1.0, point.longest(plain)) else plain


def _line_search(point: Point, step: Step) -> tuple[Point, float] | None:
    """The longest step over which the linear model of the rows and the flows stays fair."""
    length = min(1.0, _TO_BOUNDARY * point.longest(step))
    while length > 1e-10:
        moved = point.moved(step, length)
        if _follows_model(moved, point, length):
            # Rows with room to spare absorb their own residual.
            room, slack = -moved.rows, moved.pairs["rows"].slack
            return moved.with_row_slacks(np.where(room > slack / 2, room, slack)), length
        length *= 0.6
    return None


def _follows_model(point: Point, before: Point, length: float) -> bool:
    """Whether the residuals fell roughly as the Newton step from `before` promised."""
    slack = point.pairs["rows"].slack
    row_error = point.rows + slack - (1 - length) * (before.rows + before.pairs["rows"].slack)
    flow_error = point.imbalance - (1 - length) * before.imbalance
    flow_size = np.maximum(point.inflow, before.inflow) + np.abs(before.imbalance)
    return bool(
        (row_error <= _ROW_ERROR + slack / 2).all()
        and (np.abs(flow_error) <= _FLOW_ERROR * flow_size).all()
        and (point.spent <= _OVERSPENDING * np.maximum(before.spent, point.form.limits)).all()
    )


def proved_error(part: Part, goal: Goal, proposal: Proposal) -> float:
    """The gap that a proposal's own witness leaves, and how far it is from its target."""
    plan, budget = part.controls.projected(proposal.plan, goal.budget), goal.budget
    budget = budget if goal.target is None else replace(budget, total=part.controls.cost(plan))
    found, tangent = part.assess(plan, proposal.witness)
    miss = 0.0 if goal.target is None else abs(found.score - goal.target)
    gap = found.score - Bound.of(tangent, budget, proposal.price).score
    return float(np.nan_to_num(gap + miss, nan=np.inf))
