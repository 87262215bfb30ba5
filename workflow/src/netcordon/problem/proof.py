"""The proof.json that travels with a plan, for `checker.py`. docs/checking.md gives its format."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from netcordon.arrays import Floats
from netcordon.io.files import FORMAT_VERSION
from netcordon.numerics.circulation import circulation
from netcordon.problem.budget import Gain
from netcordon.problem.certificate import Certificate
from netcordon.problem.levers import Lever
from netcordon.problem.problem import Problem
from netcordon.problem.tangent import Bound

# A flow of this size in all is made of whole numbers that doubles add exactly.
_WHOLE_FLOW = 2.0**51
_FIRST_EFFORT = 1e-13


def proof_text(problem: Problem, certificate: Certificate) -> str | None:
    """The proof of a plan for an eigenvalue in the paper's model; None for any other plan."""
    if certificate.witness is None or not problem.epidemic.is_the_papers:
        return None
    goal, bound, floor = certificate.goal, certificate.bound, certificate.floor
    proof: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "objective": problem.objective.name,
        "target": None if goal.target is None else problem.objective.value(goal.target),
        "beta": _column(problem.idle.beta),
        "delta": _column(problem.idle.delta),
    }
    for name, control in problem.controls.items():
        proof[name] = _question(control.lever) | {
            "group": None if control.incidence is None else control.incidence.tolist(),
            "cap": goal.budget.caps.get(name),
        }
    proof |= {"log_u": certificate.witness.log_right.tolist(), "bound": None, "cost_bound": None}
    total = goal.budget.total if goal.target is None else certificate.spent
    if certificate.score > -math.inf:
        proof["bound"] = _bound(problem, certificate, bound, nothing_to_spend=total == 0)
    if floor.cost > 0 and not (floor.bound.tangent is bound.tangent and floor.price == bound.price):
        cost_bound = replace(floor.bound, price=floor.price)
        proof["cost_bound"] = _bound(problem, certificate, cost_bound, nothing_to_spend=False)
    return TypeAdapter(Any).dump_json(proof).decode() + "\n"


def _question(lever: Lever) -> dict[str, Any]:
    """A resource's ranges and costs. What a lever with no range would cost does not matter."""
    movable = lever.span > 0
    with np.errstate(invalid="ignore", divide="ignore"):
        reach = lever.limit / lever.base if lever.raises else lever.base / lever.limit
        pole = None if lever.pole is None else _column(lever.pole / lever.base)
    terms = zip(np.where(movable, lever.scale, 0.0), lever.power, strict=True)
    return {
        "levers": len(movable),
        "reach": _column(np.where(movable, reach, 1.0)),
        "cost": [{"scale": _column(scale), "power": _column(power)} for scale, power in terms],
        "pole": pole,
    }


def _bound(
    problem: Problem, certificate: Certificate, bound: Bound, *, nothing_to_spend: bool
) -> dict[str, Any]:
    """π, a φ that balances exactly, and for each resource its price and its best efforts."""
    assert bound.witness is not None
    tangent, mass, flow = bound.tangent, bound.witness.mass, bound.witness.flow
    unit = _WHOLE_FLOW / (flow.sum() or 1.0)
    whole = np.zeros(problem.network.edge_count, np.int64)
    live = problem.network.at_target(problem.idle.beta > 0)
    whole[live] = circulation(problem.system.network, np.rint(flow * unit), mass)
    # A resource with a cap of 0 was solved as one with no range.
    gains = {k: replace(v, lever=problem.controls[k].lever) for k, v in tangent.gains.items()}
    price = max(map(_prohibitive_price, gains.values())) if nothing_to_spend else bound.price
    stored = {
        "mass": (mass * unit).tolist(),
        "flow": whole.tolist(),
        "level": None if tangent.stretch == (1, 1) and not tangent.level else tangent.level,
        "price": price * unit,
    }
    for name, gain in gains.items():
        own, efforts = bound.knapsack.price_of(name, price), _first_efforts(gain.lever)
        if certificate.goal.budget.cap(name) == 0:
            own = max(price, _prohibitive_price(gain))
        elif not nothing_to_spend:
            efforts = np.maximum(efforts, gain.best_effort(own))
        stored[name] = {"price": own * unit, "efforts": _column(efforts)}
    return stored


def _prohibitive_price(gain: Gain) -> float:
    """A price at which no lever is worth more than its first effort."""
    useful, effort = gain.lever.span > 0, _first_efforts(gain.lever)
    slope = gain.lever.slope(effort)
    if gain.exponential:  # a cost that is concave in δ is cheapest, for its gain, at the far end
        chord = gain.lever.full_cost / np.expm1(np.where(useful, gain.lever.span, 1.0))
        slope = np.minimum(slope, chord)
    return 2 * float((gain.rate[useful] / slope[useful]).max(initial=0.0))


def _first_efforts(lever: Lever) -> Floats:
    """None, or a trace where the cost starts flat, as no finite price would do for that."""
    if len(lever.scale) == 1:
        return np.zeros(len(lever.span))
    flat = (lever.slope(0.0) <= _FIRST_EFFORT * lever.curvature(0.0)) & (lever.span > 0)
    return np.where(flat, _FIRST_EFFORT, 0.0)


def _column(values: Floats) -> float | list[float]:
    """The values, or the one that they all share. JSON writes an infinite one as null."""
    return float(values[0]) if len(values) and (values == values[0]).all() else values.tolist()
