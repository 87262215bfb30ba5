"""The bounds hold for any witness at all, and are tight only at the optimum."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import netcordon
from netcordon.numerics.circulation import circulation
from netcordon.numerics.witness import Witness
from netcordon.problem.allocation import Allocation
from netcordon.problem.budget import Budget
from netcordon.problem.certificate import bracket, certify
from netcordon.solvers.chain import solve_problem
from small_problems import Small, seeds, shares, small_problem, small_problems, true_score

noises = st.sampled_from([0, 1e-4, 0.01, 1])
questions = st.fixed_dictionaries(
    {
        "objective": st.sampled_from(["decay-rate", "r0"]),
        "decide_by": st.sampled_from(["edge", "pair", "source", "target"]),
    }
)


def random_allocation(problem, rng, least=0.0):
    efforts = {k: v.span * rng.uniform(least, 1, len(v.span)) for k, v in problem.levers.items()}
    return Allocation(problem, **efforts)


def blurred(allocation, noise, rng):
    pair = allocation.problem.objective.pair(allocation)
    mass, flow = (v * rng.lognormal(0, noise, len(v)) for v in (pair.mass, pair.flow))
    return Witness(pair.log_right + rng.normal(0, noise, len(mass)), mass, flow)


@given(small_problems, questions, shares, seeds, noises, st.booleans())
def test_no_feasible_allocation_passes_the_bound(small, question, share, seed, noise, capped):
    problem, rng = small.problem(**question), np.random.default_rng(seed)
    total = share * problem.saturation_cost
    budget = Budget(total, {"vaccines": total / 10, "antidotes": total / 3} if capped else {})
    best = solve_problem(problem, budget=total, cap=budget.caps).allocation
    plans = [best, *(random_allocation(problem, rng).projected(budget) for _ in range(3))]
    scores = [true_score(plan) for plan in plans]
    assume(min(scores) > -10)
    for plan, score in zip(plans[:2], scores, strict=False):
        assessment = problem.objective.assess(plan, blurred(plan, noise, rng))
        assert assessment.score >= score - 1e-6
        for price in (None, rng.lognormal(-5, 2)):
            assert bracket(assessment, budget, price).bound <= min(scores) + 1e-7


@given(small_problems, questions, seeds, noises)
def test_no_plan_that_reaches_a_target_costs_less_than_its_bound(small, question, seed, noise):
    problem, rng = small.problem(**question), np.random.default_rng(seed)
    plan = random_allocation(problem, rng)
    assume((score := true_score(plan) + 1e-6) > -10)
    goal = {"target_r0": np.exp(score)} if question["objective"] == "r0" else {"decay_rate": -score}
    least = solve_problem(problem, **goal)
    assert 0.999 * least.spent <= least.budget_bound <= plan.spent
    assert true_score(least.allocation) <= score + 1e-8
    for proved in (least.allocation, plan):  # and no witness proves more
        certificate = certify(proved, Budget(proved.spent), blurred(proved, noise, rng))
        assert certificate.least_cost(score, np.inf) <= least.spent * (1 + 1e-9)


@given(small_problems, st.floats(0.01, 1.5))
def test_no_returned_plan_could_cost_a_thousandth_less(small, share):
    plan = small.solve(budget=small.budget(share))
    assume(plan.spent > 0)
    thrifty = small.solve(budget=0.999 * plan.spent, solver=["clarabel", "ecos"])
    assert true_score(thrifty.allocation) > true_score(plan.allocation)
    assert plan.budget_bound <= plan.spent


def test_a_bottleneck_is_named_and_the_rest_of_the_budget_is_left():
    network = nx.DiGraph([("a", "b", {"weight": 4}), ("b", "a", {"weight": 4})])
    network.add_edges_from([("b", "c"), ("c", "d"), ("d", "e"), ("e", "c")], weight=1)
    plan = netcordon.solve(network, beta=0.1, delta=0.1, budget=300)
    # The loop stops at 0.8, so the triangle is cut to 0.8 too, and no further.
    assert plan.decay_rate == pytest.approx(0.02, abs=1e-9)
    assert plan.spent == pytest.approx(4 * (0.8**-0.5 - 0.5) + 6 * (0.8**-0.5 - 1), rel=1e-5)
    assert plan.unspent == pytest.approx(300 - plan.spent)
    assert sorted(plan.held_back_by) == ["a", "b"]
    assert plan.budget_bound == pytest.approx(plan.spent, rel=1e-5)


@given(small_problems, seeds, st.floats(0, 0.6))
def test_the_bound_holds_for_concave_antidote_costs(small, seed, least):
    nodes = small.nodes.assign(delta_power=0.5, delta_max=5.0)
    problem, rng = Small(small.edges, nodes).problem(), np.random.default_rng(seed)
    one, *others = (random_allocation(problem, rng, least) for _ in range(10))
    budget = Budget(one.spent)
    certificate = certify(one, budget)
    for plan in (one, *(other.projected(budget) for other in others)):
        assert certificate.bound <= true_score(plan) + 1e-7
        assert certificate.least_cost(true_score(plan) + 1e-7, np.inf) <= plan.spent


@pytest.mark.parametrize("spoil", ["idle", "uniform", "a thousandth short"])
def test_a_poor_answer_is_rejected_even_with_the_optimums_witness(spoil):
    small = small_problem(4)
    budget = Budget(small.budget(0.05))
    best = small.solve(budget=budget.total).allocation
    witness = best.perron_pair()
    assert certify(best, budget, witness).certified
    poor = {
        "idle": best.problem.idle,
        "uniform": Allocation.saturated(best.problem).projected(budget),
        "a thousandth short": best.projected(Budget(0.999 * budget.total)),
    }[spoil]
    assert not certify(poor, budget, witness).certified


def test_a_witness_on_a_fast_component_does_not_widen_the_tolerance():
    """Its own rates are 10⁹ and it decays at 1, so its bound is valid, and says nothing."""
    network = nx.DiGraph([("a", "b"), ("b", "a"), ("fast", "fast")])
    rates = {
        "beta": {"a": 0.2, "b": 0.2, "fast": 1e9},
        "delta": {"a": 0.1, "b": 0.1, "fast": 1e9 + 1},
    }
    idle = netcordon.solve(network, budget=0, **rates).allocation
    on_fast = Witness(np.zeros(3), np.array([0, 0, 1.0]), np.array([0, 0, 1e9]))
    certificate = bracket(idle.problem.objective.assess(idle, on_fast), Budget(1e-9))
    assert certificate.tolerance < 1e-6
    assert not certificate.certified


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("objective", ["decay-rate", "r0"])
@pytest.mark.parametrize("junk", [np.nan, np.inf, -np.inf, 0.0, -1.0, 1e300])
def test_a_broken_witness_certifies_nothing_false(objective, junk):
    small = small_problem(4)
    idle = small.problem(objective=objective).idle
    pair = idle.problem.objective.pair(idle)
    for field in ("log_right", "mass", "flow"):
        broken = replace(pair, **{field: np.full_like(getattr(pair, field), junk)})
        assert not certify(idle, Budget(small.budget(0.5)), broken).certified


@given(small_problems, seeds)
def test_any_flow_is_repaired_to_a_circulation(small, seed):
    network, rng = small.problem().network, np.random.default_rng(seed)
    flow = rng.random(network.edge_count)
    balanced = circulation(network, flow, rng.random(network.node_count))
    ends = network.source, network.target
    np.testing.assert_allclose(*(np.bincount(end, balanced, network.node_count) for end in ends))
    assert (balanced >= flow * network.on_cycle).all()
