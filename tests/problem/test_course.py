"""Periods, the mean field, its bound, targets and doses, against dense equations and formulas."""

import json
import math
import shlex
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize, minimize_scalar

import netcordon
from netcordon import InputError
from netcordon.cli import main
from netcordon.network.graph import Network
from netcordon.problem.budget import Budget
from netcordon.problem.build import build_problem
from netcordon.problem.system import System
from netcordon.solvers.descent import working_set
from netcordon.solvers.solve import solve_problem

QUESTIONS = Path(__file__).parents[1] / "questions"
EXAMPLE = Path(__file__).parents[2] / "config/example"
TOWNS = {"nodes": EXAMPLE / "places.csv", "model": "people", "r0": 2.5, "infectious_period": 10}
TOWNS |= {"objective": "cases", "initial": {"Elm": 10}, "horizon": 30}
seeds = st.integers(0, 10**6)
quick = settings(max_examples=6)


def towns(**options):
    return netcordon.solve(EXAMPLE / "commuters.csv", **TOWNS | options)


def one_place(population=1e6, **options):
    network = Network.from_edges(["all"], [0], [0], [1.0])
    nodes = pd.DataFrame({"node": ["all"], "population": [population]})
    return build_problem(network, nodes=nodes, model="people", objective="cases", **options)


def random_question(seed, **more):
    """Four places with every resource and assumption, and an outbreak that may run its course."""
    rng, size = np.random.default_rng(seed), 4
    source, target = rng.integers(size, size=(2, 7))
    network = Network.from_edges(range(size), source, target, rng.uniform(5, 60, 7))
    beta, delta, people = rng.uniform([[0.2], [0.05], [500]], [[0.6], [0.2], [3000]], (3, size))
    nodes = pd.DataFrame({"node": range(size), "population": people, "beta": beta, "delta": delta})
    nodes = nodes.assign(beta_min=beta / 2, beta_cost=300.0, delta_max=2 * delta, delta_cost=3e4)
    nodes["importance"] = np.r_[1, rng.integers(3, size=size - 1)]
    horizon = rng.uniform(10, 70)
    options = {"nodes": nodes, "model": "people", "objective": "cases", "horizon": horizon}
    options |= {"initial": {0: rng.uniform(1, 40)}, "latent_period": rng.choice([None, 3.0])}
    options |= {"household": rng.choice([0.0, 0.25]), "immune": rng.choice([None, "0.3"])}
    options["decide_by"] = str(rng.choice(["edge", "target"]))
    if rng.random() < 0.6:
        options["periods"] = np.sort(rng.uniform(0, horizon, 3)).tolist()
    return build_problem(network, **options | more), options | more


def dense_cases(problem, options, plan):
    """Each place's cases, from the equations of docs/people.md and docs/depletion.md."""
    rates, network, people = problem.rates(plan), problem.network, options["nodes"].population
    people, size, home = people.to_numpy(), network.node_count, options["household"]
    first = np.eye(size)[0] * options["initial"][0]
    pool = people * (1 - float(options["immune"] or 0))
    pool = pool * (1 if rates.unprotected is None else rates.unprotected)
    present, onset = network.matrix().sum(axis=1), options["latent_period"]

    def slope(_, state, mixing):
        infectious, latent, cases = state.reshape(3, size)
        left = pool - (first + cases) * options.get("depletion", False)
        new = rates.beta * left / people * (mixing @ infectious)
        ill = latent / onset if onset else new
        return np.r_[ill - rates.delta * infectious, new - ill, new]

    state, times = np.r_[first, np.zeros(2 * size)], options.get("periods", [])
    weights = [rates.weight, *(period.weight for period in rates.periods), rates.weight]
    for span, weight in zip(pairwise([0, *times, options["horizon"]]), weights, strict=False):
        w = network.matrix(weight).toarray()
        mixing = home * np.eye(size) + (1 - home) * (w.T / present @ w) / people
        state = solve_ivp(slope, span, state, "DOP853", args=[mixing], rtol=1e-12, atol=1e-14).y[
            :, -1
        ]
    return state[-size:]


def dense_score(problem, options, plan):
    return math.log(options["nodes"].importance @ dense_cases(problem, options, plan))


def random_plan(problem, rng, budget=None, least=0.0):
    plan = {
        k: z * rng.uniform(least, 1 - least, len(z)) for k, z in problem.controls.saturated.items()
    }
    return problem.controls.projected(plan, budget)


def rows():
    choices = pd.read_csv(QUESTIONS / "choices.csv")
    doses = choices[choices.options.str.contains("--doses")]
    return [*pd.concat([pd.read_csv(QUESTIONS / "epidemics.csv"), doses]).itertuples()]


@pytest.mark.parametrize("row", rows(), ids=lambda row: row.options[-40:])
def test_the_command_gives_the_reference_values(row, tmp_path):
    edges, nodes = (str(QUESTIONS / f"{row.case}.{table}.csv") for table in ("edges", "nodes"))
    words = ["solve", edges, "--nodes", nodes, *shlex.split(row.options), "--out", str(tmp_path)]
    assert main(words) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary[row.field] == pytest.approx(row.value, rel=2e-5)
    assert summary["certified"] == (row.proof == "certified")
    bound = summary["budget_bound" if row.field == "spent" else f"{row.field}_bound"]
    assert bound <= row.value * (1 + 1e-7)


@pytest.mark.parametrize("r0", [0.8, 1.5, 6])
def test_the_mean_field_ends_at_the_final_size(r0):
    problem = one_place(beta=r0 / 5, delta=0.2, initial={"all": 100}, horizon=2000, depletion=True)
    final = brentq(lambda c: c + 999_900 * math.expm1(-r0 * (c + 100) / 1e6), 1, 1e6)
    assert solve_problem(problem, budget=0).cases == pytest.approx(final, rel=1e-8)


def test_the_best_lockdown_of_twenty_days_is_the_published_one():
    """From epirecipes/EpiPolicies, whose Euler steps give 59.45%."""

    def infected(start):
        asked = {"initial": {"all": 1e4}, "horizon": 100, "periods": [start, start + 20]}
        problem = one_place(beta=0.5, delta=0.25, depletion=True, min_traffic=0.5**0.5, **asked)
        return problem.value(problem.controls.saturated) / 1e6

    best = minimize_scalar(infected, bounds=(5, 25), options={"xatol": 0.01})
    assert best.x == pytest.approx(14.3, abs=0.3)
    assert infected(14.3) == pytest.approx(0.59497, abs=2e-5)


@pytest.mark.parametrize("depletion", [False, True])
@quick
@given(seeds)
def test_the_value_and_the_gains_are_those_of_the_dense_equations(depletion, seed):
    problem, options = random_question(seed, depletion=depletion, doses=9000, efficacy=0.8)
    rng = np.random.default_rng(seed)
    plan = random_plan(problem, rng, least=0.3)
    found, tangent = problem.system.assess(plan)
    assert found.score == pytest.approx(dense_score(problem, options, plan), abs=1e-8)
    for name, effort in plan.items():
        step = 1e-4 * problem.controls[name].lever.span * rng.normal(size=len(effort))
        more, less = (plan | {name: effort + each} for each in (step, -step))
        gained = tangent.gains[name].total(more[name]) - tangent.gains[name].total(less[name])
        fall = dense_score(problem, options, less) - dense_score(problem, options, more)
        assert gained == pytest.approx(fall, abs=1e-9, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    "more",
    [{}, {"depletion": True}, {"doses": 1500, "efficacy": 0.9}, {"doses": 1500, "depletion": True}],
)
@settings(max_examples=5)
@given(seeds, st.sampled_from([0.01, 0.1, 0.5, 1.1]))
def test_neither_random_plans_nor_searches_from_many_starts_pass_the_bound(more, seed, share):
    problem, options = random_question(seed, **more)
    controls, rng = problem.controls, np.random.default_rng(seed)
    budget = Budget(share * controls.saturation_cost)
    best = solve_problem(problem, budget=budget.total)
    assert best.spent <= budget.total
    assert best.certificate.score == pytest.approx(
        dense_score(problem, options, best.plan), abs=1e-7
    )
    spans, ends = (
        np.concatenate([*controls.saturated.values()]),
        np.cumsum([c.count for c in controls.values()]),
    )

    def plan_of(point):
        return controls.projected(
            dict(zip(controls, np.split(point, ends[:-1]), strict=True)), budget
        )

    rivals = [random_plan(problem, rng, budget) for _ in range(5)]
    for _ in range(2):
        search = minimize(
            lambda point: math.log(problem.value(plan_of(point))),
            spans * rng.random(len(spans)),
            bounds=[(0, span) for span in spans],
            options={"maxfun": 100},
        )
        rivals.append(plan_of(search.x))
    for rival in (best.plan, *rivals):
        score = dense_score(problem, options, rival)
        assert math.exp(score) >= best.cases_bound
        assert score > best.certificate.score or controls.cost(rival) >= best.budget_bound


def test_a_plan_that_is_far_from_the_best_is_not_certified():
    best = towns(
        horizon=200, initial={"Elm": 500}, budget=30000, depletion=True, decide_by="target"
    )
    assert not best.certified
    assert best.summary()["gap"] == pytest.approx(best.cases / best.cases_bound - 1)


def test_one_period_over_the_whole_horizon_is_the_plan_with_none(tmp_path):
    plain, one = towns(budget=30000), towns(budget=30000, periods=[0, 30])
    assert one.cases == pytest.approx(plain.cases, rel=1e-7)
    assert one.edges.controlled_weight_1.to_numpy() == pytest.approx(
        plain.edges.controlled_weight, rel=1e-5
    )


@pytest.mark.parametrize("decide_by", ["edge", "target"])
def test_the_files_of_a_plan_in_periods_agree(decide_by, tmp_path):
    towns(budget=30000, periods=[2, 7, 22], decide_by=decide_by, doses=5000).write(tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    edges, nodes, actions, course = (
        pd.read_csv(tmp_path / f"{name}.csv") for name in ("edges", "nodes", "actions", "course")
    )
    costs = [
        2 * edges.weight * ((edges.weight / edges[f"controlled_weight_{k}"]) ** 0.5 - 1)
        for k in (1, 2)
    ]
    assert "controlled_weight" not in edges
    assert edges.investment.to_numpy() == pytest.approx(costs[0] / 4 + costs[1] * 3 / 4, abs=1e-7)
    assert summary["spent"] == pytest.approx(edges.investment.sum()) == actions.cost.sum()
    assert set(actions.dropna(subset="start")[["start", "end"]].itertuples(False, None)) == {
        (2, 7),
        (7, 22),
    }
    assert nodes.doses.sum() == pytest.approx(5000) == actions.doses.sum()
    assert (nodes.beta == nodes.uncontrolled_beta).all()
    for prefix in ("", "uncontrolled_"):
        total = pytest.approx(summary[f"{prefix}mean_field_cases"])
        assert nodes[f"{prefix}cases"].sum() == total == course[f"{prefix}cases"].iloc[-1]
    assert summary["infectious_rising"] and course.infectious.iloc[-1] > course.infectious.iloc[-2]
    towns(budget=0, objective="r0", initial=None, horizon=None).write(tmp_path)
    assert not (tmp_path / "course.csv").exists()


def test_no_place_has_more_cases_than_people_and_the_summary_names_the_remedy(tmp_path, capsys):
    words = f"solve {EXAMPLE}/commuters.csv --nodes {EXAMPLE}/places.csv --model people --r0 2.5 "
    words += "--infectious-period 10 --objective cases --initial Elm=10 --horizon 400 --budget 100"
    assert main([*words.split(), "--out", str(tmp_path)]) == 0
    nodes, said = pd.read_csv(tmp_path / "nodes.csv"), capsys.readouterr().out
    assert nodes.cases.between(0.8 * nodes.population, nodes.population).all()
    assert "Give --depletion" in said
    assert "all but ended" in said


def test_a_target_of_cases_and_a_budget_invert_each_other():
    least = towns(target_cases=100)
    assert least.cases <= 100 and least.budget_bound == pytest.approx(least.spent, rel=1e-4)
    assert towns(budget=least.spent).cases == pytest.approx(100, rel=2e-5)
    assert towns(target_cases=1e4).spent == 0
    with pytest.raises(netcordon.UnreachableError, match="count of cases"):
        towns(target_cases=1e-3)


def test_doses_in_one_place_have_a_closed_form():
    problem = one_place(
        beta=0.3, delta=0.1, initial={"all": 10}, horizon=20, doses=4e5, efficacy=0.5
    )
    beta = 0.3 * (1 - 0.5 * 0.4)
    best = solve_problem(problem)
    assert best.cases == pytest.approx(10 * beta * math.expm1(20 * (beta - 0.1)) / (beta - 0.1))
    assert (best.certified, best.spent, best.nodes.doses[0]) == (True, 0, pytest.approx(4e5))


@pytest.mark.slow
def test_a_latent_period_of_no_time_is_as_good_as_none():
    brief, none = (towns(budget=30000, latent_period=each).summary() for each in (1e-4, None))
    assert brief["cases"] == pytest.approx(none["cases"], rel=1e-4)
    assert brief["mean_field_cases"] == pytest.approx(none["mean_field_cases"], rel=1e-3)


@pytest.mark.parametrize(
    "more", [{}, {"periods": [0, 10, 30]}, {"defaults": {"beta_min": 0.1, "beta_cost": 300}}]
)
def test_working_sets_find_the_optimum_of_the_whole(monkeypatch, more):
    whole, sizes, real = towns(budget=3000, **more), [], System.on_arcs
    monkeypatch.setattr(working_set, "_LEAST_ARCS", 0)
    monkeypatch.setattr(working_set, "_FIRST_LEVERS", 2)
    monkeypatch.setattr(working_set, "_MOST_SHARE", 1)
    monkeypatch.setattr(
        System, "on_arcs", lambda s, arcs: sizes.append(arcs.mean()) or real(s, arcs)
    )
    assert towns(budget=3000, **more).cases == pytest.approx(whole.cases, rel=1e-5)
    assert sizes[0] < 0.9


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"periods": [0, 20, 10]}, "10 after 20"),
        ({"periods": [0, 40]}, "past the"),
        ({"periods": [5]}, "two or more times"),
        ({"model": "contact", "depletion": True}, "depletion.* needs model='people'"),
        ({"model": "contact", "doses": 5}, "doses.* needs model='people'"),
        ({"efficacy": 0.5}, "needs `doses`"),
        ({"doses": -1}, "zero or more"),
        ({"objective": "r0", "initial": None, "horizon": None, "doses": 5}, "objective='cases'"),
        ({"depletion": True, "latent_period": 1e-4}, "lasts only 0.0001"),
        (
            {
                "objective": None,
                "initial": None,
                "horizon": None,
                "budget": None,
                "target_cases": 5,
            },
            "needs objective='cases'",
        ),
    ],
)
def test_bad_input_is_named(options, cause):
    with pytest.raises(InputError, match=cause):
        towns(**{"budget": 1000} | options)
