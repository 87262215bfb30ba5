"""The stand-alone checker accepts what solve writes, and nothing that is false."""

import ast
import json
import math
import shutil
import subprocess
import sys
from decimal import Context, Decimal
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import netcordon
from netcordon import checker
from netcordon.cli import main
from small_problems import small_problem

LOOP = nx.DiGraph([("a", "b"), ("b", "a")])


def random_plan(seed):
    """A solved problem with any of groups, caps, poles, immune nodes, two terms and targets."""
    rng, small = np.random.default_rng(seed), small_problem(seed)
    nodes, count = small.nodes, len(small.nodes)
    if seed % 3 == 0:
        nodes["delta_pole"] = np.where(rng.random(count) < 0.6, 1.3 * nodes.delta_max, np.nan)
    if seed % 7 == 0:
        nodes[["beta_cost_2", "beta_power_2", "delta_cost_2", "delta_power_2"]] = 0.01, 1.5, 4, 3
    if seed % 11 == 0:
        nodes.loc[count - 1, ["beta", "beta_min"]] = 0.0
    options = {
        "objective": str(rng.choice(["decay-rate", "r0"])),
        "decide_by": str(rng.choice(["edge", "pair", "source", "target"])),
        "traffic_cost": str(rng.choice(["paper", "passengers"])),
    }
    full = small.solve(budget="100%", **options).budget
    options["cap"] = {
        name: full * rng.choice([0, 0.01, 0.1])
        for name in ("traffic", "vaccines", "antidotes")
        if rng.random() < 0.25
    }
    plan = small.solve(budget=full * rng.choice([0, 1e-4, 0.02, 0.1, 0.4, 0.8, 2]), **options)
    if seed % 2 or plan.r0 == 0:
        return plan
    goal = {"target_r0": plan.r0} if plan.objective == "r0" else {"decay_rate": plan.decay_rate}
    return small.solve(**goal, **options)


def rejects(folder, name, change):
    """Whether the checker rejects the folder with one of its files changed."""
    path = folder / name
    before = path.read_bytes()
    if name.endswith(".json"):
        content = json.loads(before)
        path.write_text(json.dumps(content | change(content)))
    else:
        table = pd.read_csv(path)
        table.assign(**change(table)).to_csv(path, index=False)
    status, _ = checker.verdict(folder)
    path.write_bytes(before)
    return status == checker.FAILS


@pytest.mark.parametrize("seed", range(200))
def test_a_random_plan_is_accepted_until_a_claim_is_made_false(seed, tmp_path):
    plan = random_plan(seed)
    plan.write(tmp_path)
    status, lines = checker.verdict(tmp_path)
    assert status == checker.HOLDS, lines

    name = plan.objective.replace("-", "_")
    value, bound = getattr(plan, name), f"{name}_bound"
    step = 1e-5 if name == "decay_rate" else -1e-4 * value
    false = [{"spent": 0.999 * plan.spent - 1e-9}, {"budget_bound": 1.001 * plan.spent + 1e-9}]
    if step:  # nothing is better than an R₀ of 0
        false += [{name: value + step, bound: value + step}, {bound: value - step}]
        false += [{name: value - step, bound: value - step}]
    if plan.spent:
        false += [{"budget": 0.999 * plan.spent}]
    if plan.marginal_value * plan.budget > 100 * abs(step) > 0 and plan.spent > 0.999 * plan.budget:
        false += [{"budget": 2 * plan.budget}]  # which would buy more
    for change in false:
        assert rejects(tmp_path, "summary.json", lambda _, change=change: change), change
    assert rejects(tmp_path, "edges.csv", lambda t: {"controlled_weight": 0.19 * t.weight})
    assert rejects(tmp_path, "nodes.csv", lambda t: {"delta": 0.999 * t.delta}) or not step
    if plan.summary()["spent_traffic"] > 0.01 * plan.spent:
        assert rejects(tmp_path, "edges.csv", lambda t: {"controlled_weight": t.weight})


@pytest.fixture
def loop(tmp_path):
    netcordon.solve(LOOP, beta=0.2, delta=0.1, budget=4).write(tmp_path / "plan")
    return tmp_path / "plan"


def test_it_runs_alone_on_a_bare_python_and_states_the_papers_problem(loop, tmp_path):
    copy = shutil.copy(checker.__file__, tmp_path)
    run = subprocess.run([sys.executable, "-I", "-S", copy, loop], capture_output=True, check=True)
    said = run.stdout.decode()
    assert "reaches ε = 0.0499999" in said  # δ − β/4
    assert "to 0.2 times that, at the cost 2·(w^−0.5 − w₀^−0.5)" in said
    tree = ast.parse(Path(copy).read_text())
    names = {n.module for n in ast.walk(tree) if isinstance(n, ast.ImportFrom)}
    names |= {a.name for n in ast.walk(tree) if isinstance(n, ast.Import) for a in n.names}
    assert {name.split(".")[0] for name in names} <= sys.stdlib_module_names


def test_the_command_has_three_exit_statuses(loop, tmp_path, capsys):
    assert main(["check", str(loop)]) == 0
    assert "The proof holds" in capsys.readouterr().out
    (loop / "proof.json").write_text("{")
    assert main(["check", str(loop)]) == 1
    cases = {"objective": "cases", "initial": ["a"], "horizon": 5}
    netcordon.solve(LOOP, beta=0.2, delta=0.1, budget=4, **cases).write(loop)
    assert main(["check", str(loop)]) == main(["check", str(tmp_path / "nowhere")]) == 2


@pytest.mark.parametrize(
    "forged",
    [
        {"flow": [2**50, 2**50 + 1]},
        {"flow": [-1, -1]},
        {"flow": [0.5, 0.5]},
        {"flow": [2**50]},
        {"mass": [0, 1]},
        {"mass": [math.nan, 1]},
        {"price": -1},
        {"level": 1},
        {"traffic": {"price": 0, "efforts": 0}},
        {"traffic": None},
    ],
)
def test_a_forged_bound_is_rejected(loop, forged):
    assert rejects(loop, "proof.json", lambda proof: {"bound": proof["bound"] | forged})


def test_a_broken_cap_and_a_broken_group_are_rejected(tmp_path):
    netcordon.solve(LOOP, beta=0.2, delta=0.1, budget=4, decide_by="pair").write(tmp_path)
    assert rejects(tmp_path, "proof.json", lambda p: {"traffic": p["traffic"] | {"cap": 3.9}})
    unequal = {"controlled_weight": [0.25000001, 0.2500001]}
    assert rejects(tmp_path, "edges.csv", lambda _: unequal)


@pytest.mark.parametrize("goal", [{"budget": 0}, {"budget": 1e-100}, {"budget": 0.05}])
def test_a_cost_that_starts_flat_is_checked(goal, tmp_path):
    flat = {"beta_min": 0.5, "beta_cost": 1, "beta_power": 1, "beta_cost_2": 1, "beta_power_2": -1}
    netcordon.solve(LOOP, beta=1, delta=0.1, defaults=flat, **goal).write(tmp_path)
    assert checker.verdict(tmp_path)[0] == checker.HOLDS


@pytest.mark.parametrize("goal", [{"budget": 6}, {"decay_rate": 0.03}, {"decay_rate": 0}])
@pytest.mark.parametrize("more", [{}, {"delta_cost_2": 30, "delta_power_2": 2}])
def test_antidote_costs_with_a_concave_term_are_checked(goal, more, tmp_path):
    concave = {"delta_max": 0.4, "delta_cost": 5, "delta_power": 0.5} | more
    netcordon.solve(LOOP, beta=0.2, delta=0.1, defaults=concave, **goal).write(tmp_path)
    assert checker.verdict(tmp_path)[0] == checker.HOLDS
    lower = lambda s: {name: s[name] - 1e-5 for name in ("decay_rate", "decay_rate_bound")}  # noqa: E731
    assert rejects(tmp_path, "summary.json", lower)


numbers = st.floats(-50, 50)


@given(numbers, numbers, st.floats(1e-30, 1e30))
def test_intervals_hold_the_true_value(a, b, c):
    x, y, z = map(checker.exact, (a, b, c))
    found = (x / z - y) * (x + y)
    true = (Fraction(a) / Fraction(c) - Fraction(b)) * (Fraction(a) + Fraction(b))
    assert found.low <= true <= found.high
    fine, third = Context(120), checker.exact(3)
    found = checker.exp(x / third)
    assert found.low <= fine.exp(fine.divide(Decimal(a), 3)) <= found.high
    found = checker.log(z / third)
    assert found.low <= fine.ln(fine.divide(Decimal(c), 3)) <= found.high


@given(st.integers(0, 10**6))
def test_its_components_are_those_of_networkx(seed):
    graph = nx.gnp_random_graph(12, 0.15, seed, directed=True)
    number = checker.components(12, list(graph.edges))
    found = {frozenset(i for i in graph if number[i] == each) for each in number}
    assert found == set(map(frozenset, nx.strongly_connected_components(graph)))
