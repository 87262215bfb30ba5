"""Each solver on the reference cases, and against the paper's program written out literally."""

from pathlib import Path

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import netcordon
from netcordon.solvers.conic import mosek_obstacle
from small_problems import true_decay_rate

REFERENCE = Path(__file__).parents[1] / "reference"
CASES = list(pd.read_csv(REFERENCE / "expected.csv").itertuples())
MOSEK = pytest.param(
    "mosek", marks=pytest.mark.skipif(bool(mosek_obstacle()), reason=f"MOSEK: {mosek_obstacle()}")
)


def solve(name, **arguments):
    nodes = REFERENCE / f"{name}.nodes.csv"
    table = nodes if nodes.exists() else None
    edges = REFERENCE / f"{name}.edges.csv"
    return netcordon.solve(edges, beta=0.1, delta=0.1, nodes=table, **arguments)


@pytest.mark.parametrize("solver", ["perron", MOSEK, "ecos", "clarabel"])
@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.case}-{case.budget:g}")
def test_a_reference_case_and_its_inverse(case, solver):
    arguments = {"min_traffic": case.min_traffic, "solver": solver}
    if solver == "perron" and "concave" in case.case:
        with pytest.raises(netcordon.SolveError, match="perron: does not cover"):
            solve(case.case, budget=case.budget, **arguments)
        return
    best = solve(case.case, budget=case.budget, **arguments)
    assert best.solver in (solver, "exact")
    assert best.decay_rate == pytest.approx(case.decay_rate, abs=2e-6)
    assert true_decay_rate(best.edges, best.nodes) == pytest.approx(best.decay_rate, abs=1e-7)
    least = solve(case.case, decay_rate=best.decay_rate, **arguments)
    assert least.spent <= case.budget * (1 + 1e-4)
    assert true_decay_rate(least.edges, least.nodes) >= best.decay_rate - 1e-9


def test_the_literal_geometric_program_agrees():
    edges = pd.read_csv(REFERENCE / "directed.edges.csv")
    budget, rate = 5.0, 0.1
    u = {node: cp.Variable(pos=True) for node in {*edges.source, *edges.target}}
    w = [cp.Variable(pos=True) for _ in edges.index]
    radius = cp.Variable(pos=True)
    constraints = [sum(2 * w_e**-0.5 for w_e in w) <= budget + (2 * edges.weight**-0.5).sum()]
    for w_e, full in zip(w, edges.weight, strict=True):
        constraints += [0.2 * full <= w_e, w_e <= full]
    for node, incoming in edges.groupby("target"):
        inflow = sum(rate * w[edge] * u[source] for edge, source in incoming.source.items())
        constraints.append(inflow <= radius * u[node])
    cp.Problem(cp.Minimize(radius), constraints).solve(gp=True, solver="CLARABEL")

    ours = solve("directed", budget=budget)
    assert ours.decay_rate == pytest.approx(rate - radius.value, abs=1e-6)
    literal = edges.astype({"source": str, "target": str}).assign(literal=[w_e.value for w_e in w])
    both = ours.edges.merge(literal, on=["source", "target"])
    assert len(both) == len(edges)
    np.testing.assert_allclose(both.controlled_weight, both.literal, rtol=2e-3)
