"""The stand-alone checker accepts what solve writes, and nothing that is false."""

import ast
import csv
import json
import math
import operator
import shutil
import subprocess
import sys
from decimal import Context, Decimal
from fractions import Fraction
from functools import reduce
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
from small_problems import small_problem, true_decay_rate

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
    full = small.problem(**options).controls.saturation_cost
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


def verdict_with(folder, name, change):
    """The checker's verdict on the folder with one of its files changed."""
    path = folder / name
    before = path.read_bytes()
    if name.endswith(".json"):
        content = json.loads(before)
        path.write_text(json.dumps(content | change(content)))
    else:
        rows = list(csv.DictReader(before.decode().splitlines()))
        with path.open("w", newline="") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(row | change(row) for row in rows)
    status, lines = checker.verdict(folder)
    path.write_bytes(before)
    return status, " ".join(lines)


def rejects(folder, name, change):
    return verdict_with(folder, name, change)[0] == checker.FAILS


def scaled(column, factor, of):
    return lambda row: {column: factor * float(row[of])}


SEEDS = [*range(20), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(20, 200))]


@pytest.mark.parametrize("seed", SEEDS)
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
    assert rejects(tmp_path, "edges.csv", scaled("controlled_weight", 0.19, "weight"))
    assert rejects(tmp_path, "nodes.csv", scaled("delta", 0.999, "delta")) or not step
    if json.loads((tmp_path / "summary.json").read_text())["spent_traffic"] > 0.01 * plan.spent:
        assert rejects(tmp_path, "edges.csv", scaled("controlled_weight", 1, "weight"))
    assert_no_witness_proves_too_much(tmp_path, np.random.default_rng(seed), tries=5)


def assert_no_witness_proves_too_much(folder, rng, tries):
    """Any u, π, prices, efforts and level give bounds on either side of the plan's true score."""
    proof, summary = (checker.read_json(folder / name) for name in ("proof.json", "summary.json"))
    problem = checker.Problem(folder, proof)
    edges, nodes = (pd.read_csv(folder / name) for name in ("edges.csv", "nodes.csv"))
    if problem.for_r0:
        nodes = nodes.assign(beta=nodes.beta / nodes.delta, delta=0.0)
    true = -true_decay_rate(edges, nodes)

    def shaken(stored, size, shift=0):
        values = np.array(stored, float)
        values = values * np.exp(size * rng.normal(size=values.shape)) + shift * rng.normal()
        return json.loads(json.dumps(values.tolist()), parse_float=Decimal)

    for size in 10 ** rng.uniform(-4, 0, tries if proof["bound"] else 0):
        assert max(problem.rows(shaken(proof["log_u"], size))) >= true - 1e-9
        honest, dearer = proof["bound"], shaken(1, size)
        witness = honest | {"mass": shaken(honest["mass"], size), "price": honest["price"] * dearer}
        if rng.random() < 0.5:
            witness["level"] = -shaken(abs(true), size)
        for name in ("traffic", "vaccines", "antidotes"):
            efforts = shaken(honest[name]["efforts"], size / 10, shift=size / 20)
            witness[name] = {"price": honest[name]["price"] * dearer, "efforts": efforts}
        try:
            bound = problem.least_score(witness)(summary["budget"])
        except checker.RejectedError:  # an effort beyond a pole
            continue
        assert bound <= (math.log(true) if problem.for_r0 else true) + 1e-9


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
    unequal = {"a": 0.25000001, "b": 0.2500001}
    assert rejects(tmp_path, "edges.csv", lambda row: {"controlled_weight": unequal[row["source"]]})


def leaves(value, path=()):
    """The path to each part of a JSON value."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*path, key)
            yield from leaves(value[key], (*path, key))


@pytest.mark.parametrize("odd", ["1", "", True, [[]], {"a": 1}, math.inf, 10**400])
def test_a_value_of_the_wrong_kind_is_rejected_wherever_it_stands(loop, odd):
    for path in leaves(json.loads((loop / "proof.json").read_text())):
        if path[0] in ("format_version", "cost_bound") or path[-1] in ("levers", "cost"):
            continue  # true counts as 1, and an empty text as none

        def change(proof, path=path):
            reduce(operator.getitem, path[:-1], proof)[path[-1]] = odd
            return {}

        assert rejects(loop, "proof.json", change), path
    for key in ("budget", "spent", "budget_bound", "decay_rate", "decay_rate_bound"):
        assert rejects(loop, "summary.json", lambda _, key=key: {key: odd}), key


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("summary.json", lambda t: '{"decay_rate": 9,' + t[1:], "repeats a key"),
        ("summary.json", lambda t: "[" * 10**5, "cannot be read"),
        ("proof.json", lambda t: t.replace('"levers":2', f'"levers":{10**12}'), "differ in size"),
        ("proof.json", lambda t: t.replace('"group":null', '"group":[0,-1]'), "no lever"),
        ("proof.json", lambda t: t.replace('"group":null', '"group":[0,1]'), "only edges"),
        ("edges.csv", lambda t: t + t.splitlines()[-1], "lists an edge twice"),
        ("nodes.csv", lambda t: t + t.splitlines()[-1], "lists a node twice"),
        ("nodes.csv", lambda t: t.replace("\na,", "\nc,"), "lacks the node 'a'"),
        ("edges.csv", lambda t: t.replace(",", ";"), "edges.csv needs commas"),
        ("edges.csv", lambda t: t.replace(",investment", ",weight"), "one column named 'weight'"),
        ("edges.csv", lambda t: t.replace("b,a,", "b,a,x"), "row 2 of edges.csv has no valid"),
        ("nodes.csv", lambda t: "", "nodes.csv needs"),
    ],
)
def test_a_damaged_file_is_rejected_with_its_cause(loop, name, change, cause):
    (loop / name).write_text(change((loop / name).read_text()))
    status, lines = checker.verdict(loop)
    assert status == checker.FAILS
    assert cause in lines[0]


def test_odd_labels_and_a_spreadsheets_rounding_are_accepted(tmp_path):
    labels = ["a,b", '"q"', "x\ny", "=x", "NA", "北京", "007", "7"]
    ring = nx.cycle_graph(labels, nx.DiGraph)
    netcordon.solve(ring, beta=0.2, delta=0.1, budget=4).write(tmp_path)
    assert checker.verdict(tmp_path)[0] == checker.HOLDS
    for name in ("edges.csv", "nodes.csv"):
        table = pd.read_csv(tmp_path / name, keep_default_na=False)
        text = table.to_csv(index=False, float_format="%.15g", lineterminator="\r\n")
        (tmp_path / name).write_bytes((text + ",,,\r\n").encode("utf-8-sig"))
    assert checker.verdict(tmp_path)[0] == checker.HOLDS


def test_it_says_that_a_plan_is_the_cheapest_only_if_that_is_proved(loop, tmp_path):
    assert "Any plan that does as well costs more than 3.99" in checker.verdict(loop)[1][2]
    # The loop at c cannot be cut, and sets ε. So what is spent on the other loop is wasted.
    edges = pd.DataFrame({"source": [*"abc"], "target": [*"bac"], "weight": [1, 1, 2]})
    netcordon.solve(edges, beta=0.2, delta=0.1, budget=4, self_loops="fixed").write(tmp_path)
    assert len(checker.verdict(tmp_path)[1]) == 6  # nothing on a cost of nothing
    table = pd.read_csv(tmp_path / "edges.csv")
    table.assign(controlled_weight=[0.25, 0.25, 2]).to_csv(tmp_path / "edges.csv", index=False)
    status, said = verdict_with(tmp_path, "summary.json", lambda _: {"spent": 4, "budget_bound": 4})
    assert status == checker.HOLDS
    assert "leaves open whether a cheaper plan does as well" in said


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
    for value in (Decimal(c), Decimal(c).scaleb(-400), fine.exp(Decimal(a) / 10**6)):
        found = checker.log(value)
        assert found.low <= fine.ln(value) <= found.high < fine.add(found.low, Decimal("1e-25"))


@given(st.integers(0, 10**6))
def test_its_components_are_those_of_networkx(seed):
    graph = nx.gnp_random_graph(12, 0.15, seed, directed=True)
    number = checker.components(12, list(graph.edges))
    found = {frozenset(i for i in graph if number[i] == each) for each in number}
    assert found == set(map(frozenset, nx.strongly_connected_components(graph)))
