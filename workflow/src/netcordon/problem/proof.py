"""The proof.json that travels with a plan, for `checker.py`. docs/checking.md gives its format."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from netcordon.arrays import Floats
from netcordon.io.files import FORMAT_VERSION
from netcordon.numerics.circulation import circulation
from netcordon.numerics.witness import Witness
from netcordon.problem.allocation import Allocation
from netcordon.problem.budget import Budget, Gain
from netcordon.problem.certificate import Certificate, bracket
from netcordon.problem.levers import Lever
from netcordon.problem.problem import Problem

# A flow of this size in all is made of whole numbers that doubles add exactly.
_WHOLE_FLOW = 2.0**51
_FIRST_EFFORT = 1e-11


def proof_text(
    allocation: Allocation,
    witnesses: Sequence[Witness],
    budget: Budget,
    least_cost: float,
    target: float | None,
) -> str:
    """The proof of a plan in the paper's model. The first witness has its u, and its bound."""
    problem, states = allocation.problem, allocation.in_states()
    proof: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "objective": problem.objective.name,
        "target": target,
        "beta": _column(problem.beta),
        "delta": _column(problem.delta),
    }
    for name, lever in problem.levers.items():
        group = problem.group if name == "traffic" else None
        proof[name] = _question(lever) | {
            "group": None if group is None else group.tolist(),
            "cap": budget.caps.get(name),
        }
    assessed = [problem.objective.assess(states, witness) for witness in witnesses]
    proof |= {"log_u": witnesses[0].log_right.tolist(), "bound": None, "cost_bound": None}
    if assessed[0].score > -math.inf:
        proof["bound"] = _bound(problem, bracket(assessed[0], budget), budget)
    if least_cost > 0:
        less = Budget(least_cost, budget.caps)
        best = max((bracket(each, less) for each in assessed), key=lambda each: each.bound)
        proof["cost_bound"] = _bound(problem, best, less)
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


def _bound(problem: Problem, certificate: Certificate, budget: Budget) -> dict[str, Any]:
    """π, a φ that balances exactly, and for each resource its price and its best efforts."""
    tangent, arcs = certificate.tangent, problem.in_states().network
    assert tangent.witness is not None
    mass, flow = tangent.witness.mass, tangent.witness.flow
    unit = _WHOLE_FLOW / (flow.sum() or 1.0)
    whole = np.zeros(problem.network.edge_count, np.int64)
    live = problem.network.at_target(problem.beta > 0)
    whole[live] = circulation(arcs, np.rint(flow * unit), mass)
    gains, price = tangent.gains, certificate.price
    if budget.total == 0:
        price = max(_prohibitive_price(gain) for gain in gains.values())
    stored = {
        "mass": (mass * unit).tolist(),
        "flow": whole.tolist(),
        "level": None if tangent.stretch == (1, 1) and not tangent.level else tangent.level,
        "price": price * unit,
    }
    for name, lever in problem.levers.items():
        gain, own = gains[name], certificate.knapsack.price_of(name, price)
        if budget.cap(name) == 0:
            gain = Gain(problem.in_states().levers[name], gain.rate, gain.exponential)
            own = max(price, _prohibitive_price(gain))
        none = 0 in (budget.total, budget.cap(name))
        efforts = _first_efforts(gain.lever) if none else gain.best_effort(own)
        stored[name] = {"price": own * unit, "efforts": _column(efforts[: len(lever.span)])}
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
    return np.where(lever.slope(0.0) > _FIRST_EFFORT * lever.curvature(0.0), 0.0, _FIRST_EFFORT)


def _column(values: Floats) -> float | list[float]:
    """The values, or the one that they all share. JSON writes an infinite one as null."""
    return float(values[0]) if len(values) and (values == values[0]).all() else values.tolist()
