"""Groups, caps, poles, immune nodes and R₀: what must hold of them on any network."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import netcordon
from small_problems import Small, seeds, shares, small_problems, true_decay_rate, true_score

TOLERANCE = 3e-6
LOOP = nx.DiGraph([("a", "b"), ("b", "a")])
objectives = st.sampled_from(["decay-rate", "r0"])


def score(plan):
    """The plan's objective by dense arithmetic; lower is better."""
    return max(true_score(plan.problem, plan.plan), -10)


@pytest.mark.slow
@given(small_problems, shares, objectives, seeds)
def test_coarser_groups_never_help(small, share, objective, seed):
    district = np.random.default_rng(seed).integers(4, size=len(small.nodes))
    small = Small(small.edges, small.nodes.assign(district=district, region=district // 2))
    asked = {"budget": small.budget(share), "objective": objective}
    each = {
        by: score(small.solve(decide_by=by, **asked))
        for by in ("edge", "pair", "district", "region", "source", "target")
    }
    for chain in (["edge", "pair", "district", "region"], ["edge", "source"], ["edge", "target"]):
        assert all(each[finer] <= each[coarser] + TOLERANCE for finer, coarser in pairwise(chain))


@pytest.mark.slow
@given(small_problems, shares, objectives, st.sampled_from(["traffic", "vaccines", "antidotes"]))
def test_tighter_caps_never_help_and_are_kept(small, share, objective, resource):
    asked = {"budget": small.budget(share), "objective": objective}
    plans = [small.solve(**asked)]
    for part in (0.6, 0.2, 0):
        cap = part * plans[0].certificate.spending[resource]
        plans.append(small.solve(cap={resource: cap}, **asked))
        assert plans[-1].summary()[f"spent_{resource}"] <= cap
        assert small.true_cost(plans[-1]) <= asked["budget"] * (1 + 1e-9)
    assert all(score(looser) <= score(tighter) + TOLERANCE for looser, tighter in pairwise(plans))


@given(small_problems, shares)
def test_one_edge_a_group_is_the_plain_answer(small, share):
    one_way = small.edges[
        (small.edges.source <= small.edges.target) | (small.edges.source == small.nodes.node.max())
    ]
    one_way = one_way[
        ~pd.DataFrame(np.sort(one_way[["source", "target"]], axis=1)).duplicated().values
    ]
    small = Small(one_way, small.nodes[small.nodes.node.isin([*one_way.source, *one_way.target])])
    plain, grouped = (
        small.solve(budget=small.budget(share), decide_by=by) for by in ("edge", "pair")
    )
    assert grouped.decay_rate == pytest.approx(plain.decay_rate, abs=TOLERANCE)
    assert grouped.decay_rate <= plain.decay_rate_bound + 1e-9
    assert plain.decay_rate <= grouped.decay_rate_bound + 1e-9


@given(small_problems, shares)
def test_with_one_fixed_delta_the_plan_for_r0_is_the_plan_for_the_decay_rate(small, share):
    small = Small(small.edges, small.nodes.assign(delta=0.2, delta_max=0.2))
    by_rate, by_r0 = (
        small.solve(budget=small.budget(share), objective=o) for o in ("decay-rate", "r0")
    )
    assume(by_r0.r0 > 0)
    assert by_r0.r0 == pytest.approx(1 - by_rate.decay_rate / 0.2, rel=1e-5, abs=1e-5)
    assert true_decay_rate(by_r0.edges, by_r0.nodes) == pytest.approx(
        by_rate.decay_rate, abs=TOLERANCE
    )


def test_a_group_pays_for_its_edge_between_components_and_leaves_an_untouchable_one():
    network = nx.DiGraph([*LOOP.edges, ("a", "c"), ("a", "d")])
    limits = pd.DataFrame({"source": ["a", "a"], "target": ["c", "d"], "min_traffic": [0.25, 1]})
    asked = {"beta": 0.2, "delta": 0.1, "edges": limits, "decide_by": "source", "budget": 100}
    edges = netcordon.solve(network, **asked).edges.set_index(["source", "target"])
    expected = {("a", "b"): 0.25, ("a", "c"): 0.25, ("a", "d"): 1, ("b", "a"): 0.2}
    assert edges.controlled_weight.to_dict() == pytest.approx(expected)
    assert edges.investment.sum() == pytest.approx(2 + 2 + 2 * (5**0.5 - 1))


@pytest.mark.parametrize("solver", ["perron", "clarabel"])
def test_a_groups_cost_is_the_sum_of_its_edges_costs_whatever_their_powers(solver):
    costs = pd.DataFrame({"source": ["a", "b"], "target": ["b", "a"], "traffic_cost": [1.0, 3.0]})
    costs["traffic_power"] = [1.0, 2.0]
    budget = (2 - 1) + 3 * (2**2 - 1)  # halves both
    asked = {"beta": 0.3, "delta": 0.1, "edges": costs, "decide_by": "pair", "solver": solver}
    assert netcordon.solve(LOOP, budget=budget, **asked).decay_rate == pytest.approx(
        -0.05, abs=3e-7
    )


@pytest.mark.parametrize("solver", ["perron", "clarabel"])
@pytest.mark.parametrize("power", [0.5, 1, 2])
def test_a_pole_has_its_closed_form(solver, power):
    pole = {"delta_max": 0.45, "delta_pole": 0.5, "delta_cost": 2, "delta_power": power}
    budget = 2 * 2 * ((0.5 - 0.3) ** -power - (0.5 - 0.1) ** -power)  # both δ to 0.3
    asked = {"beta": 0.2, "delta": 0.1, "defaults": pole, "min_traffic": 1, "solver": solver}
    assert netcordon.solve(LOOP, budget=budget, **asked).decay_rate == pytest.approx(0.1, abs=5e-7)
    assert netcordon.solve(LOOP, target_r0=2 / 3, **asked).spent == pytest.approx(budget, rel=1e-5)


def test_only_caps_bind_when_the_budget_is_ample():
    ranges = {"beta_min": 0.01, "beta_cost": 1, "delta_max": 1, "delta_cost": 1, "delta_power": 1}
    caps = {"vaccines": 2 * (1 / 0.1 - 1 / 0.2), "antidotes": 2 * 0.2}
    plan = netcordon.solve(LOOP, beta=0.2, delta=0.1, defaults=ranges, cap=caps, budget=1e6)
    assert plan.decay_rate == pytest.approx(0.3 - 0.1 * 0.2, abs=1e-6)
    with pytest.raises(
        netcordon.UnreachableError, match=r"vaccines and antidotes at the cap"
    ) as error:
        netcordon.solve(LOOP, beta=0.2, delta=0.1, defaults=ranges, cap=caps, decay_rate=0.3)
    assert error.value.best_decay_rate == pytest.approx(0.28, abs=1e-6)


def test_an_immune_node_breaks_the_cycles_through_it():
    network = nx.DiGraph([*LOOP.edges, ("b", "c"), ("c", "a")])
    plan = netcordon.solve(network, beta={"a": 0.2, "b": 0.2, "c": 0}, delta=0.1, budget=4)
    assert plan.decay_rate == pytest.approx(0.05, abs=2e-7)
    assert list(plan.nodes.beta) == [0.2, 0.2, 0]
    np.testing.assert_allclose(plan.edges.investment, [2, 2, 0, 0], atol=1e-3)


def test_r0_scales_the_tables_betas_and_keeps_what_vaccines_do():
    nodes = pd.DataFrame(
        {"node": ["a", "b"], "beta": [1.0, 4], "beta_min": [0.5, 2], "beta_cost": 1}
    )
    plan = netcordon.solve(
        LOOP, nodes=nodes, r0=3, infectious_period=5, budget="100%", min_traffic=1
    )
    assert (plan.uncontrolled_r0, plan.r0) == pytest.approx((3, 1.5))
    assert list(plan.nodes.beta) == pytest.approx([0.15, 0.6])
