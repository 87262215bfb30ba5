"""The cases objective and its solver, against closed forms and dense matrices."""

import json
import math
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from netcordon import InputError, SolveError
from netcordon.cli import main
from netcordon.network.graph import Network
from netcordon.problem.budget import Budget
from netcordon.problem.build import build_problem
from netcordon.solvers.solve import solve_problem

QUESTIONS = Path(__file__).parents[1] / "questions"
seeds = st.integers(0, 10**6)
quick = settings(max_examples=25, deadline=None, derandomize=True)


def random_inputs(seed, people=None):
    """Seven nodes with every resource, some immune and some of no importance."""
    rng, size = np.random.default_rng(seed), 7
    source, target = np.c_[rng.integers(size, size=(2, 16)), [0, 1]]
    network = Network.from_edges(range(size), source, target, rng.lognormal(0, 0.7, 17))
    beta, delta = rng.uniform(0.05, 0.3, (2, size))
    beta[-1] *= rng.integers(2)
    nodes = pd.DataFrame(
        {
            "node": range(size),
            "beta": beta,
            "beta_min": beta / 3,
            "beta_cost": rng.uniform(0.05, 0.5, size),
            "delta": delta,
            "delta_max": 3 * delta,
            "delta_cost": rng.uniform(5, 50, size),
            "delta_power": rng.choice([1, 2]),
            "importance": np.r_[rng.integers(2), 1, rng.integers(3, size=size - 2)],
            "population": 3 + network.sum_out(network.weight) * rng.uniform(1, 3, size),
        }
    )
    if rng.random() < 0.3:
        nodes = nodes.assign(delta_pole=4 * delta, delta_cost=1.0, delta_power=0.5)
    options = {
        "nodes": nodes,
        "objective": "cases",
        "initial": {0: 3, 2: 1},
        "horizon": rng.uniform(5, 30),
        "decide_by": str(rng.choice(["edge", "pair", "source", "target"])),
    }
    if rng.random() < 0.5 if people is None else people:
        options |= {"model": "people", "latent_period": rng.choice([None, 3.0])}
    return network, options


def dense_cases(problem, plan, options):
    """The model as docs/cases.md and docs/people.md state it, by a dense matrix exponential."""
    network, nodes, plan = problem.network, options["nodes"], problem.rates(plan)
    size, mixing = network.node_count, network.matrix(plan.weight).toarray()
    if options.get("model") == "people":
        present = network.matrix().sum(axis=1)
        mixing = mixing.T / present @ mixing / nodes["population"].to_numpy()
    infection, system = plan.beta[:, None] * mixing, np.zeros((2 * size + 1,) * 2)
    infectious, latent = slice(size), slice(size, 2 * size)
    system[infectious, infectious] = -np.diag(plan.delta)
    if period := options.get("latent_period"):
        system[latent, infectious] = infection
        system[latent, latent] = -np.eye(size) / period
        system[infectious, latent] = np.eye(size) / period
    else:
        system[infectious, infectious] += infection
    system[-1, infectious] = nodes["importance"].to_numpy() @ infection
    counted = expm(system * options["horizon"])[-1]
    return sum(count * counted[node] for node, count in options["initial"].items())


def random_plan(problem, rng, near=None, distance=1.0):
    efforts = near or problem.controls.idle
    moves = {
        k: v.span * rng.uniform(-1, 1, len(v.span)) for k, v in problem.controls.levers.items()
    }
    return problem.controls.projected({k: efforts[k] + distance * moves[k] for k in moves})


def solved(edges, *, budget, nodes=None, **options):
    network = Network.from_table(pd.DataFrame(edges, columns=["source", "target", "weight"]))
    options = {"beta": 0.2, "delta": 0.1, "horizon": 20, "initial": ["a"]} | options
    nodes = None if nodes is None else pd.DataFrame(nodes)
    problem = build_problem(network, nodes=nodes, objective="cases", **options)
    return solve_problem(problem, budget=budget)


@pytest.mark.parametrize(
    "row", [*pd.read_csv(QUESTIONS / "outbreaks.csv").itertuples()], ids=lambda row: str(row.Index)
)
def test_the_command_gives_the_reference_values(row, tmp_path):
    edges, nodes = (str(QUESTIONS / f"{row.case}.{table}.csv") for table in ("edges", "nodes"))
    words = ["solve", edges, "--nodes", nodes, *shlex.split(row.options), "--out", str(tmp_path)]
    assert main(words) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["certified"]
    within = {"abs": 2e-6} if row.field == "decay_rate" else {"rel": 2e-5}
    assert summary[row.field] == pytest.approx(row.value, **within)


@pytest.mark.parametrize("seed", range(3))
def test_people_with_one_beta_and_one_delta_have_closed_forms(seed):
    network, options = random_inputs(seed)
    same = {"nodes": options["nodes"][["node", "population"]], "model": "people"}
    same |= {"beta": 0.25, "delta": 0.1}
    outbreak = build_problem(network, **same, objective="cases", initial={0: 0.7}, horizon=30)
    idle = solve_problem(outbreak, budget=0)
    assert idle.r0 == pytest.approx(2.5)
    assert idle.cases == pytest.approx(0.25 * 0.7 * math.expm1(0.15 * 30) / 0.15, rel=1e-8)

    # To leave a share s of N people in contact costs 2N(1/√s − 1), and contacts fall to s².
    best = solve_problem(
        build_problem(network, **same, objective="r0"),
        budget=0.5 * sum(same["nodes"]["population"]),
    )
    assert best.r0 == pytest.approx(2.5 * 0.64**2, rel=2e-6)
    assert best.edges.controlled_weight.to_numpy() / outbreak.network.weight == pytest.approx(
        0.64, abs=0.005
    )


@quick
@given(seeds)
def test_the_value_and_the_gains_are_those_of_the_dense_model(seed):
    network, options = random_inputs(seed)
    problem, rng = build_problem(network, **options), np.random.default_rng(seed)
    half = {name: span / 2 for name, span in problem.controls.saturated.items()}
    plan = random_plan(problem, rng, half, 0.4)
    found, tangent = problem.system.assess(plan)
    assert math.exp(found.score) == pytest.approx(dense_cases(problem, plan, options), rel=1e-8)
    for name, effort in plan.items():
        step = 1e-5 * problem.controls[name].lever.span * rng.normal(size=len(effort))
        more, less = (plan | {name: effort + s} for s in (step, -step))
        gained = tangent.gains[name].total(more[name]) - tangent.gains[name].total(less[name])
        fall = math.log(dense_cases(problem, less, options) / dense_cases(problem, more, options))
        assert gained == pytest.approx(fall, abs=1e-11)


@quick
@given(
    seeds, st.sampled_from([1e-3, 0.03, 0.3, 2]), st.sampled_from([None, "traffic", "antidotes"])
)
def test_no_feasible_plan_beats_the_bound(seed, share, capped):
    network, options = random_inputs(seed)
    problem, rng = build_problem(network, **options), np.random.default_rng(seed)
    total = share * problem.controls.saturation_cost
    limits = Budget(total, {capped: total / 10} if capped else {})
    best = solve_problem(problem, budget=total, cap=limits.caps)
    spent = best.certificate.spending
    assert best.spent <= total
    assert all(spent[name] <= cap for name, cap in limits.caps.items())
    assert best.cases_bound <= dense_cases(best.problem, best.plan, options) <= best.cases
    assert best.cases <= best.cases_bound * (1 + 1e-5)
    for distance in np.repeat([1, 0.1, 1e-2, 1e-3], 5):
        rival = problem.controls.projected(random_plan(problem, rng, best.plan, distance), limits)
        assert dense_cases(problem, rival, options) >= best.cases_bound
    if best.budget_bound:
        cheaper = solve_problem(problem, budget=best.budget_bound * 0.999, cap=limits.caps)
        assert dense_cases(problem, cheaper.plan, options) > best.cases


def test_a_reversed_network_gives_another_answer():
    edges = [("a", "b", 2.0), ("a", "c", 1.0), ("b", "c", 1.0), ("c", "a", 0.2)]
    forwards = solved(edges, budget=2)
    backwards = solved([(target, source, weight) for source, target, weight in edges], budget=2)
    assert forwards.uncontrolled_decay_rate == pytest.approx(backwards.uncontrolled_decay_rate)
    assert forwards.cases > 2 * backwards.cases


def test_an_edge_between_components_is_cut():
    # The paper's cost of leaving a quarter of a weight of 1 is 2.
    best = solved([("a", "b", 1.0)], budget=2)
    assert best.cases == pytest.approx(0.2 / 4 * -math.expm1(-2) / 0.1, rel=1e-6)


@quick
@given(seeds, st.lists(st.sampled_from([1e-9, 1e-3, 1e3, 1e9]), min_size=5, max_size=5))
def test_what_cannot_bear_on_the_cases_changes_nothing_and_gets_no_money(seed, extremes):
    network, options = random_inputs(seed, people=False)
    options["decide_by"] = "edge"
    problem = build_problem(network, **options)
    budget = 0.1 * problem.controls.saturation_cost
    alone = solve_problem(problem, budget=budget)

    # The outbreak cannot reach node 7, and node 8 leads to no case that counts.
    weight, beta, delta, cost, importance = extremes
    source, target = np.r_[network.source, 7, 7, 0, 8], np.r_[network.target, 7, 0, 8, 8]
    wider = Network.from_edges(range(9), source, target, np.r_[network.weight, [weight] * 4])
    rates = {"beta": beta, "beta_min": beta / 2, "delta": delta, "delta_max": 2 * delta}
    costs = {"beta_cost": cost, "delta_cost": cost, "delta_power": 0.5}
    extra = pd.DataFrame({"node": [7, 8], "importance": [importance, 0], **rates, **costs})
    options["nodes"] = pd.concat([options["nodes"], extra], ignore_index=True)
    whole = solve_problem(build_problem(wider, **options), budget=budget)
    assert whole.cases == pytest.approx(alone.cases, rel=2e-6)
    assert whole.cases <= whole.cases_bound * (1 + 1e-5)
    assert not whole.edges.query("source > 6 or target > 6")["investment"].any()
    assert not whole.nodes[["vaccine_investment", "antidote_investment"]][7:].any(axis=None)


@pytest.mark.parametrize("people", [False, True])
@pytest.mark.parametrize("node", [0, 1])
def test_a_quarantined_node_is_solved(node, people):
    network, options = random_inputs(5, people)
    nodes = options["nodes"].drop(columns="delta_pole", errors="ignore").assign(delta_power=2)
    nodes.loc[node, ["delta", "delta_max"]] = 1e7
    options |= {"nodes": nodes, "initial": {0: 1}, "horizon": 30}
    best = solve_problem(build_problem(network, **options), budget="10%")
    assert best.cases_bound <= dense_cases(best.problem, best.plan, options) * (1 + 1e-7)
    assert best.cases == pytest.approx(dense_cases(best.problem, best.plan, options), rel=4e-6)


def test_the_remedies_for_a_rate_that_is_too_fast_work():
    def with_delta(delta):
        nodes = {"node": ["a"], "delta": [delta]}
        return solved([("a", "b", 1.0), ("b", "c", 1.0)], nodes=nodes, budget=0)

    with pytest.raises(InputError, match="node 'a'") as refusal:
        with_delta(2e5)
    below, above = (str(refusal.value).split(word)[1].split()[0] for word in ("below", "above"))
    assert with_delta(float(below)).certified
    assert with_delta(float(above.rstrip("."))).certified


@pytest.mark.parametrize("budget", [0, 1, "100%"])
def test_no_cases_is_an_answer_that_costs_nothing(budget):
    best = solved([("b", "a", 1.0), ("b", "b", 1.0)], budget=budget)
    assert (best.cases, best.cases_bound, best.spent, best.certified) == (0, 0, 0, True)
    json.dumps(best.summary(), allow_nan=False)


def test_a_large_budget_buys_only_what_gains():
    best = solved([("a", "b", 1.0), ("c", "a", 1.0)], budget=1e9)
    assert best.spent == pytest.approx(2 * (math.sqrt(5) - 1))
    assert best.budget_bound == pytest.approx(best.spent, rel=1e-3)


def test_a_concave_antidote_cost_is_certified_or_explained():
    concave = {"defaults": {"delta_max": 0.9, "delta_cost": 5, "delta_power": 0.5}}
    edges = [("a", "b", 1.0), ("b", "a", 1.0)]
    with pytest.raises(SolveError, match="not convex"):
        solved(edges, budget=2, **concave)
    assert solved(edges, budget=2, **concave, resources=["traffic", "vaccines"]).certified
    assert solved(edges, budget="100%", **concave).nodes.delta.to_numpy() == pytest.approx(0.9)


def test_a_start_saves_steps_and_a_deadline_reports_the_gap():
    network, options = random_inputs(3)
    problem, cold, warm = build_problem(network, **options), [], []
    first = solve_problem(problem, budget="10%", progress=cold.append)
    again = solve_problem(problem, budget="10%", start=first, progress=warm.append)
    assert again.cases == pytest.approx(first.cases, rel=2e-6)
    assert len(warm) < len(cold) / 2
    assert cold[-1] < 1e-5 < cold[0]
    with pytest.raises(SolveError, match="best gap reached"):
        solve_problem(problem, budget="10%", time_limit=1e-9)
