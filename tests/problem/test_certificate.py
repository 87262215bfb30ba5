"""The bounds hold for any witness at all, and are tight only at the optimum."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import netcordon
from netcordon.numerics.circulation import circulation
from netcordon.numerics.witness import Witness
from netcordon.problem.budget import Budget
from netcordon.problem.certificate import Goal, Proposal, certify
from netcordon.problem.tangent import Bound
from netcordon.solvers import components
from netcordon.solvers.solve import solve_problem
from small_problems import Small, seeds, shares, small_problem, small_problems, true_score

noises = st.sampled_from([0, 1e-4, 0.01, 1])
questions = st.fixed_dictionaries(
    {
        "objective": st.sampled_from(["decay-rate", "r0"]),
        "decide_by": st.sampled_from(["edge", "pair", "source", "target"]),
    }
)


def random_plan(problem, rng, least=0.0):
    return {k: z * rng.uniform(least, 1, len(z)) for k, z in problem.controls.saturated.items()}


def blurred(problem, plan, noise, rng):
    pair = problem.objective.pair(problem.system.under(plan))
    mass, flow = (v * rng.lognormal(0, noise, len(v)) for v in (pair.mass, pair.flow))
    return Witness(pair.log_right + rng.normal(0, noise, len(mass)), mass, flow)


def judged(problem, plan, budget, witness=None):
    return certify(problem.system, Goal(budget), Proposal(plan, witness))


@given(small_problems, questions, shares, seeds, noises, st.booleans())
def test_no_feasible_plan_passes_the_bound(small, question, share, seed, noise, capped):
    problem, rng = small.problem(**question), np.random.default_rng(seed)
    total = share * problem.controls.saturation_cost
    budget = Budget(total, {"vaccines": total / 10, "antidotes": total / 3} if capped else {})
    plans = [solve_problem(problem, budget=total, cap=budget.caps).plan]
    plans += [problem.controls.projected(random_plan(problem, rng), budget) for _ in range(3)]
    scores = [true_score(problem, plan) for plan in plans]
    assume(min(scores) > -10)
    for plan, score in zip(plans[:2], scores, strict=False):
        found, tangent = problem.system.assess(plan, blurred(problem, plan, noise, rng))
        assert found.score >= score - 1e-6
        for price in (None, rng.lognormal(-5, 2)):
            assert Bound.of(tangent, budget, price).score <= min(scores) + 1e-7


@given(small_problems, questions, seeds, noises)
def test_no_plan_that_reaches_a_target_costs_less_than_its_bound(small, question, seed, noise):
    problem, rng = small.problem(**question), np.random.default_rng(seed)
    plan = random_plan(problem, rng)
    assume((score := true_score(problem, plan) + 1e-6) > -10)
    goal = {"target_r0": np.exp(score)} if question["objective"] == "r0" else {"decay_rate": -score}
    least = solve_problem(problem, **goal)
    assert 0.999 * least.spent <= least.budget_bound <= problem.controls.cost(plan)
    assert true_score(problem, least.plan) <= score + 1e-8
    for proved in (least.plan, plan):  # and no witness proves more
        witness = blurred(problem, proved, noise, rng)
        bound = judged(problem, proved, Budget(problem.controls.cost(proved)), witness).bound
        assert bound.least_cost(score + 1e-12).cost <= least.spent * (1 + 1e-9)


@given(small_problems, st.floats(0.01, 1.5))
def test_no_returned_plan_could_cost_a_thousandth_less(small, share):
    best = small.solve(budget=small.budget(share))
    assume(best.spent > 0)
    problem, other = best.problem, {"solver": ["clarabel", "ecos"]}
    score = true_score(problem, best.plan)
    for less in (0.999 * best.spent, 0.9999 * best.budget_bound):
        assert true_score(problem, small.solve(budget=less, **other).plan) > score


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
    one, *others = (random_plan(problem, rng, least) for _ in range(10))
    budget = Budget(problem.controls.cost(one))
    bound = judged(problem, one, budget).bound
    for plan in (one, *(problem.controls.projected(other, budget) for other in others)):
        score = true_score(problem, plan) + 1e-7
        assert bound.score <= score
        assert bound.least_cost(score).cost <= problem.controls.cost(plan)


@pytest.mark.parametrize("spoil", ["idle", "uniform", "a thousandth short"])
def test_a_poor_plan_is_rejected_even_with_the_optimums_witness(spoil):
    small = small_problem(4)
    budget = Budget(small.budget(0.05))
    best = small.solve(budget=budget.total)
    problem, controls = best.problem, best.problem.controls
    witness = problem.system.under(best.plan).perron_pair()
    assert judged(problem, best.plan, budget, witness).certified
    poor = {
        "idle": controls.idle,
        "uniform": controls.saturated,
        "a thousandth short": controls.projected(best.plan, Budget(0.999 * budget.total)),
    }[spoil]
    assert not judged(problem, poor, budget, witness).certified


@pytest.mark.parametrize("offset", [0, 1e9, 1e17, -1e300])
@pytest.mark.parametrize(("objective", "score"), [("decay-rate", 0.4), ("r0", np.log(5))])
def test_the_size_of_a_right_vector_has_no_say_in_the_score(objective, score, offset):
    loop = nx.DiGraph([("a", "b", {"weight": 0.1}), ("b", "a", {"weight": 0.1})])
    problem = netcordon.solve(loop, beta=5, delta=0.1, budget=0, objective=objective).problem
    witness = Witness(np.full(2, offset, float), np.ones(2), np.ones(2))
    found, _ = problem.system.assess(problem.controls.idle, witness)
    assert found.score == pytest.approx(score, abs=1e-12)


def test_a_witness_on_a_fast_component_does_not_widen_the_tolerance():
    """Its own rates are 10⁹ and it decays at 1, so its bound is valid, and says nothing."""
    network = nx.DiGraph([("a", "b"), ("b", "a"), ("fast", "fast")])
    rates = {
        "beta": {"a": 0.2, "b": 0.2, "fast": 1e9},
        "delta": {"a": 0.1, "b": 0.1, "fast": 1e9 + 1},
    }
    idle = netcordon.solve(network, budget=0, **rates)
    on_fast = Witness(np.zeros(3), np.array([0, 0, 1.0]), np.array([0, 0, 1e9]))
    assert idle.problem.system.assess(idle.plan, on_fast)[0].tolerance < 1e-6
    assert not judged(idle.problem, idle.plan, Budget(1.0), on_fast).certified


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("objective", ["decay-rate", "r0"])
@pytest.mark.parametrize("junk", [np.nan, np.inf, -np.inf, 0.0, -1.0, 1e300])
def test_a_broken_witness_certifies_nothing_false(objective, junk):
    small = small_problem(4)
    problem = small.problem(objective=objective)
    pair, budget = problem.objective.pair(problem.uncontrolled), Budget(small.budget(0.5))
    for field in ("log_right", "mass", "flow"):
        broken = replace(pair, **{field: np.full_like(getattr(pair, field), junk)})
        assert not judged(problem, problem.controls.idle, budget, broken).certified


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("fault", ["plan", "witness", "price"])
@given(small_problems, questions, shares, seeds, st.booleans())
@settings(max_examples=15)
def test_a_fault_on_the_way_back_loses_an_answer_but_never_falsifies_one(
    fault, small, question, share, seed, to_target
):
    problem, rng = small.problem(**question), np.random.default_rng(seed)
    right = solve_problem(problem, budget=share * problem.controls.saturation_cost)
    assume(right.certificate.score > -10)
    goal = {"budget": right.budget}
    if to_target:
        goal = {"target_r0": right.r0} if right.r0_bound else {"decay_rate": right.decay_rate}
    real = components._lifted

    def lifted(*arguments):
        found = real(*arguments)
        plan = {name: z * rng.lognormal(0, 0.3, len(z)) for name, z in found.plan.items()}
        wrong = {"plan": plan, "witness": blurred(problem, plan, 1, rng), "price": rng.lognormal()}
        return replace(found, **{fault: wrong[fault]})

    with patch.object(components, "_lifted", lifted), suppress(netcordon.NetcordonError):
        found = solve_problem(problem, order=["perron"], **goal)
        score = true_score(problem, found.plan)
        assert score == pytest.approx(right.certificate.score, abs=4e-6)
        assert found.certificate.score == pytest.approx(score, abs=2e-6)
        assert found.budget_bound <= right.spent * (1 + 1e-6) or score < right.certificate.score


def test_only_its_own_module_makes_a_certificate():
    package = Path(netcordon.__file__).parent
    makers = [
        path.name
        for path in package.rglob("*.py")
        if re.search(r"\bCertificate\(|\breplace\((self\.|\w+\.)?certificate\b", path.read_text())
    ]
    assert makers == ["certificate.py"]


@given(small_problems, seeds)
def test_any_flow_is_repaired_to_a_circulation(small, seed):
    network, rng = small.problem().network, np.random.default_rng(seed)
    flow = rng.random(network.edge_count)
    balanced = circulation(network, flow, rng.random(network.node_count))
    ends = network.source, network.target
    np.testing.assert_allclose(*(np.bincount(end, balanced, network.node_count) for end in ends))
    assert (balanced >= flow * network.on_cycle).all()
