"""The paper's geometric program exactly as printed, to show that it gives antidotes away.

It charges g(t) under t + δ̂ ≤ Δ + 1, and argues that t rises to that limit. But g increases, so
the solver shrinks t instead, and the recovery rate δ = Δ + 1 − δ̂ is never paid for.
"""

from typing import Any

import numpy as np
import pandas as pd

from netcordon.errors import SolveError
from netcordon.network.graph import Network
from netcordon.pipeline.scenario import Settings
from netcordon.problem.build import build_problem
from netcordon.problem.controls import Plan
from netcordon.problem.levers import Lever
from netcordon.problem.problem import Problem
from netcordon.solvers.solve import solve_problem


def counterexample(rates: Settings) -> Problem:
    """Two nodes that infect each other, with `rates` as their row of a node table."""
    network = Network.from_edges(["a", "b"], [0, 1], [1, 0], [1.0, 1.0])
    return build_problem(
        network, nodes=pd.DataFrame({"node": network.labels, **rates}), min_traffic=1
    )


def compare_with_printed(problem: Problem, budget: float) -> dict[str, float]:
    """What the printed program reports and really spends, beside the certified optimum."""
    plan, reported = solve_printed(problem, budget)
    optimum = solve_problem(problem, budget=budget)
    return {
        "budget": budget,
        "printed_decay_rate": reported,
        "printed_spent": problem.controls.cost(plan),
        "decay_rate": optimum.decay_rate,
        "decay_rate_bound": optimum.bound,
        "spent": optimum.spent,
    }


def solve_printed(problem: Problem, budget: float) -> tuple[Plan, float]:
    """The printed program's plan, and the ε that it reports. For small networks only."""
    import cvxpy as cp

    network, (h, f, g) = problem.network, problem.controls.levers.values()
    lam, w = cp.Variable(pos=True), cp.Variable(network.edge_count, pos=True)
    u, beta, delta_hat, t = (cp.Variable(network.node_count, pos=True) for _ in range(4))
    shift = g.limit.max() + 1  # Δ + 1
    constraints = []
    for i in range(network.node_count):
        inflow = [w[e] * u[network.source[e]] for e in np.flatnonzero(network.target == i)]
        row = sum((beta[i] * term for term in inflow), start=delta_hat[i] * u[i])
        constraints.append(row / (lam * u[i]) <= 1)
    # A posynomial is not zero with no investment, so its idle value joins the budget.
    idle_cost = sum(lever.scale[:, lever.span > 0].sum() for lever in (h, f, g))
    first, *others = _monomials(h, w) + _monomials(f, beta) + _monomials(g, t)
    constraints += [
        sum(others, start=first) <= budget + idle_cost,
        t + delta_hat <= shift,
        *(shift - g.limit <= delta_hat, delta_hat <= shift - g.base),
        *(f.limit <= beta, beta <= f.base),
        *(h.limit <= w, w <= h.base),
    ]
    program = cp.Problem(cp.Minimize(lam), constraints)
    program.solve(gp=True, solver=cp.CLARABEL)
    if program.status != cp.OPTIMAL:
        raise SolveError(f"The printed program was not solved: its status is {program.status}.")
    found: list[Any] = [w.value, beta.value, shift - np.asarray(delta_hat.value)]
    efforts = (np.abs(np.log(x / c.base)) for x, c in zip(found, (h, f, g), strict=True))
    return problem.controls.projected(dict(zip(problem.controls, efforts, strict=True))), float(
        shift - program.value
    )


def _monomials(lever: Lever, value: Any) -> list[Any]:
    """The terms of a cost, as functions of the weight, β or δ itself."""
    power = np.broadcast_to(lever.power, lever.scale.shape) * (1 if lever.raises else -1)
    return [
        lever.scale[term, i] * (value[i] / lever.base[i]) ** power[term, i]
        for term, i in np.argwhere((lever.scale > 0) & (lever.span > 0))
    ]
