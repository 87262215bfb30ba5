"""A plan's files agree with each other and with the result, read by the standard library alone."""

import csv
import json
import re
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

import netcordon
from netcordon.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

EXAMPLE = Path(__file__).parents[2] / "config/example"
LABELS = ["Ash", "007", "NA", "a, b", 'say "x"', "=1+1", "北京", "-x"]
RESOURCES = ["traffic", "vaccines", "antidotes"]
GOALS = ["decay-rate", "r0", "cases", "least for a decay rate", "least for an R0"]


def close(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=1e-12)


def read(path):
    """A table as lists of text by column, without the apostrophes that guard formulas."""
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file, strict=True)
    assert all(len(row) == len(header) for row in rows)
    cells = [[re.sub(r"^'(?=[=+@-])", "", cell) for cell in row] for row in rows]
    return {name: [row[i] for row in cells] for i, name in enumerate(header)}


def numbers(cells):
    return np.array([float(cell or "nan") for cell in cells])


def random_question(seed, model, goal):
    rng = np.random.default_rng(seed)
    count = rng.integers(2, len(LABELS) + 1)
    present = rng.random((count, count)) < rng.uniform(0.2, 0.7)
    present[0, 1] = present[1, 0] = True
    if model == "people":
        np.fill_diagonal(present, False)
    labels, (source, target) = rng.permutation(LABELS), present.nonzero()
    weight = rng.lognormal(0, 1, len(source)) * (20 if model == "people" else 1)
    flows = pd.DataFrame({"source": labels[source], "target": labels[target], "weight": weight})
    nodes = pd.DataFrame({"node": labels[np.union1d(source, target)]})
    count = len(nodes)
    beta, delta = rng.uniform(0.05, 0.3, (2, count))
    nodes = nodes.assign(
        beta=beta,
        beta_min=beta * np.r_[0.3, rng.choice([0.5, 1], count - 1)],
        beta_cost=rng.uniform(0.05, 0.5, count),
        delta=delta,
        delta_max=delta * np.r_[2, rng.choice([1, 3], count - 1)],
        delta_cost=rng.uniform(5, 50, count),
        region=rng.choice(["north", "south"], count),
    )
    if model == "people":
        nodes["population"] = rng.integers(5000, 9000, count)
    resources = rng.choice(RESOURCES, rng.integers(1, 4), replace=False).tolist()
    question = {"network": flows, "nodes": nodes, "model": model, "resources": resources}
    question["scale"] = float(rng.choice([1, 0.7]))
    question["decide_by"] = str(rng.choice(["edge", "edge", "pair", "source", "target", "region"]))
    question["cap"] = {name: rng.uniform(0, 3) for name in resources if rng.random() < 0.3}
    share = f"{rng.choice([0, 0.01, 1, 10, 40, 100], p=[0.05, 0.1, 0.2, 0.3, 0.25, 0.1])}%"
    if goal == "cases":
        question |= {"initial": {nodes["node"][0]: 1}, "horizon": 5}
    if not goal.startswith("least"):
        return question | {"objective": goal, "budget": share}
    if goal == "least for an R0":
        return question | {"target_r0": netcordon.solve(**question, budget=share).r0 * 1.001}
    return question | {"decay_rate": netcordon.solve(**question, budget=share).decay_rate - 1e-4}


def check_against_the_result(folder, plan):
    summary = json.loads((folder / "summary.json").read_text("utf-8"))
    assert summary == {"format_version": 1} | plan.summary()
    for name in ("actions", "edges", "nodes"):
        written, table = read(folder / f"{name}.csv"), getattr(plan, name)
        assert list(written) == list(table)
        for column, cells in written.items():
            if pd.api.types.is_numeric_dtype(table[column]):
                np.testing.assert_array_equal(numbers(cells), table[column].astype(float))
            else:
                assert cells == ["" if pd.isna(cell) else str(cell) for cell in table[column]]


def check_the_spending(summary, actions, edges, nodes):
    invested = edges["investment"], nodes["vaccine_investment"], nodes["antidote_investment"]
    cost, effect = numbers(actions["cost"]), numbers(actions["effect"])
    for resource, cells in zip(RESOURCES, invested, strict=True):
        spent = summary[f"spent_{resource}"]
        assert numbers(cells).sum() == close(spent)
        listed = cost[np.array(actions["resource"], str) == resource].sum()
        assert abs(listed - spent) <= 1e-6 * summary["spent"]
    assert cost.sum() == close(summary["spent"], 1e-6)
    assert summary["spent"] + summary["unspent"] == close(summary["budget"])
    assert list(effect) == sorted(effect, reverse=True)
    assert (effect >= 0).all()
    assert effect.sum() in (0, close(1))


def check_the_values(summary, edges, nodes):
    """ε, R₀ and the cases, from the tables by dense algebra."""
    place = nodes["node"].index
    ends = [place(node) for node in edges["target"]], [place(node) for node in edges["source"]]
    beta, delta = numbers(nodes["beta"]), numbers(nodes["delta"])
    free, cut = np.zeros((2, len(beta), len(beta)))
    free[ends], cut[ends] = numbers(edges["weight"]), numbers(edges["controlled_weight"])
    assert (cut <= free).all()
    if summary["model"] == "people":  # residents of two places meet wherever both are present
        cut = cut.T @ (cut / free.sum(axis=1)[:, None]) / numbers(nodes["population"])
    infection = beta[:, None] * cut
    growth = infection - np.diag(delta)
    assert summary["decay_rate"] == pytest.approx(-np.linalg.eigvals(growth).real.max(), abs=1e-6)
    assert summary["r0"] == close(np.linalg.eigvals(infection / delta).real.max(), 1e-5)
    if summary["objective"] == "cases":
        counting = np.pad(np.vstack([growth, infection.sum(axis=0)]), [(0, 0), (0, 1)])
        start = [summary["initial"].get(node, 0) for node in nodes["node"]]
        cases = expm(counting * summary["horizon"])[-1, :-1] @ start
        assert summary["cases"] == close(cases, 1e-5)


def check_each_action(summary, actions, edges, nodes, question):
    given_nodes = question["nodes"].set_index("node")
    by = summary["decide_by"]

    def lever(source, target):
        ends = {"edge": (source, target), "source": source, "target": target}
        return ends.get(by, frozenset([source, target]))

    label = given_nodes["region"].get if by == "region" else str
    ends = zip(edges["source"], edges["target"], strict=True)
    levers = [lever(label(source), label(target)) for source, target in ends]
    for cells in zip(*actions.values(), strict=True):
        row = dict(zip(actions, cells, strict=True))
        before, after, cost = (float(row[name]) for name in ("before", "after", "cost"))
        assert float(row["change"]) == close(after / before - 1)
        if row["resource"] == "traffic":
            own = np.array([each == lever(row["source"], row["target"]) for each in levers])
            assert own.sum() == int(row["edges"])
            assert cost == close(numbers(edges["investment"])[own].sum())
            stated = re.search(r"[0-9.]+(?= times| of them)", row["unit"])
            for name, value in (("weight", before), ("controlled_weight", after)):
                assert float(row[name]) == close(numbers(edges[name])[own].sum())
                assert float(row[name]) == close(value * float(stated[0] if stated else 1), 1e-5)
        else:
            node, rate = nodes["node"].index(row["node"]), row["unit"]
            assert rate == {"vaccines": "beta", "antidotes": "delta"}[row["resource"]]
            assert before == close(given_nodes[rate][row["node"]])
            assert after == float(nodes[rate][node])
            assert cost == close(float(nodes[f"{row['resource'][:-1]}_investment"][node]))


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("model", ["contact", "people"])
@settings(max_examples=10)
@given(seed=st.integers(0, 10**6))
def test_the_files_agree_with_each_other_and_with_the_result(model, goal, seed):
    question = random_question([seed, len(model), GOALS.index(goal)], model, goal)
    plan = netcordon.solve(**question)
    with TemporaryDirectory() as name:
        plan.write(folder := Path(name))
        check_against_the_result(folder, plan)
        summary = json.loads((folder / "summary.json").read_text("utf-8"))
        actions, edges, nodes = (read(folder / f"{n}.csv") for n in ("actions", "edges", "nodes"))
    check_the_spending(summary, actions, edges, nodes)
    check_the_values(summary, edges, nodes)
    check_each_action(summary, actions, edges, nodes, question)
    for resource in RESOURCES:
        most = question["cap"].get(resource, np.inf) if resource in question["resources"] else 0
        assert summary[f"spent_{resource}"] <= most


def solve_the_towns(folder, *flags):
    towns = [str(EXAMPLE / "commuters.csv"), "--nodes", str(EXAMPLE / "towns.csv")]
    rates = ["--scale", "1e-3", "--beta", "0.05", "--delta", "0.1"]
    assert main(["solve", *towns, *rates, "--out", str(folder), *flags]) == 0
    return read(folder / "actions.csv")


def test_a_plan_with_no_cut_writes_its_own_rows_and_no_stray_memory(tmp_path):
    actions = solve_the_towns(tmp_path, "--budget", "0.5", "--resources", "vaccines")
    assert set(actions["action"]) == {"vaccinate"}
    assert numbers(actions["cost"]).sum() == close(0.5, 1e-6)


def test_scaled_weights_are_explained_wherever_they_are_shown(tmp_path, capsys):
    actions = solve_the_towns(tmp_path, "--budget", "2", "--resources", "traffic", "--page")
    assert set(actions["unit"]) == {"input weight (edges.csv has 0.001 times it)"}
    assert "those weights times 0.001" in capsys.readouterr().out
    assert "those weights times 0.001" in (tmp_path / "allocation.html").read_text("utf-8")
