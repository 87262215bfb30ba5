"""A new objective takes one module and one line of the registry: this module adds one."""

import math

import networkx as nx
import pytest

import netcordon
from netcordon.problem.objectives import OBJECTIVES
from netcordon.problem.objectives.objective import Assessment, Objective, Tangent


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
def test_it_is_solved_and_certified_with_groups_and_caps(monkeypatch, tmp_path, decide_by):
    monkeypatch.setitem(OBJECTIVES, Exposure.name, Exposure)
    plan = netcordon.solve(
        nx.path_graph(4, nx.DiGraph),
        beta=0.2,
        delta=0.1,
        objective="exposure",
        decide_by=decide_by,
        budget=100,
        cap={"traffic": 3 * 2 * (2 - 1)},  # cuts each of the three edges to a quarter
    )
    assert (plan.objective, plan.solver, plan.certified) == ("exposure", "descent", True)
    assert plan.value == pytest.approx(3 * 0.2 / 4, rel=2e-6)
    plan.write(tmp_path)
    assert len(plan.actions) == 3
