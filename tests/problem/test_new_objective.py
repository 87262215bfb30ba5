"""A new objective takes one class. This module adds one, and solves for it."""

import math
from dataclasses import replace

import pytest

from netcordon.network.graph import Network
from netcordon.problem.build import build_problem
from netcordon.problem.objectives.objective import Assessment, Objective, Tangent
from netcordon.solvers.chain import solve_problem


class Exposure(Objective):
    """The sum of β·w over all edges: the rate of infections if everyone were infectious."""

    name = "exposure"

    def assess(self, allocation, witness=None):
        problem, network = allocation.problem, allocation.problem.network
        rates = network.at_target(allocation.beta) * allocation.weight
        share, score = rates / rates.sum(), math.log(rates.sum())
        gains = {"traffic": problem.by_lever(share), "vaccines": network.sum_in(share)}
        return Assessment(score, Tangent.at(allocation, score, gains), tolerance=1e-6)


@pytest.mark.parametrize("decide_by", ["edge", "source"])
def test_it_is_solved_and_certified_with_groups_and_caps(tmp_path, decide_by):
    triangle = Network.from_edges("abc", [0, 1, 2], [1, 2, 0], [1, 1, 1])
    problem = build_problem(triangle, beta=0.2, delta=0.1, decide_by=decide_by)
    cap = {"traffic": 3 * 2 * (2 - 1)}  # cuts each of the three edges to a quarter
    plan = solve_problem(replace(problem, objective=Exposure()), budget=100, cap=cap)
    assert (plan.objective, plan.solver, plan.certified) == ("exposure", "descent", True)
    assert plan.value == pytest.approx(3 * 0.2 / 4, rel=2e-6)
    plan.write(tmp_path)
    assert len(plan.actions) == 3
