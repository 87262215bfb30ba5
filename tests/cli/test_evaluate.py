"""`evaluate`, against dense matrices and against what `solve` wrote."""

import json
import math
from itertools import product
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

import netcordon
from netcordon import InputError
from netcordon.cli import main

QUESTIONS = Path(__file__).parents[1] / "questions"
TOWNS, FARMS = (QUESTIONS / f"{name}.edges.csv" for name in ("towns", "farms"))
PEOPLE = {"model": "people", "nodes": QUESTIONS / "towns.nodes.csv", "objective": "cases"}
PEOPLE |= {"initial": {"n0": 10}, "horizon": 30}
PEOPLE_FLAGS = [TOWNS, "--nodes", PEOPLE["nodes"], "--model", "people", "--objective", "cases"]
PEOPLE_FLAGS += ["--initial", "n0=10", "--horizon", "30"]
RING = nx.DiGraph([("a", "b"), ("b", "c"), ("c", "a"), ("b", "a"), ("c", "c")])
RATES = {"beta": 0.2, "delta": 0.1}


def cuts(*rows):
    return pd.DataFrame(rows, columns=["source", "target", "cut", "start", "end"][: len(rows[0])])


def left(result, column="controlled_weight"):
    edges = result.edges
    shares = (edges[column] / edges["weight"]).round(9)
    return dict(zip(edges["source"] + edges["target"], shares, strict=True))


def run(*words):
    return main(list(map(str, words)))


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def dense_cases(folder, household=0.0, frequency=False):
    """The linear cases of the people model, from a folder's tables alone."""
    said, edges = summary(folder), pd.read_csv(folder / "edges.csv")
    nodes = pd.read_csv(folder / "nodes.csv").set_index("node")
    count, people = len(nodes), nodes["population"].to_numpy()

    def matrix(column):
        table = edges.pivot(index="source", columns="target", values=column)
        return table.reindex(index=nodes.index, columns=nodes.index).fillna(0).to_numpy()

    times = [0, *said.get("periods", [0, said["horizon"]]), said["horizon"]]
    columns = ["weight", *edges.filter(like="controlled_weight"), "weight"]
    state = np.r_[pd.Series(said["initial"]).reindex(nodes.index, fill_value=0), 0]
    for length, column in zip(np.diff(times), columns, strict=True):
        w = matrix(column)
        crowd = (w if frequency else matrix("weight")).sum(axis=0)
        mixing = household * np.eye(count) + (1 - household) * (w / crowd) @ w.T / people
        new = nodes["beta"].to_numpy()[:, None] * mixing
        system = np.zeros((count + 1, count + 1))
        system[:count, :count], system[count, :count] = new - np.diag(nodes["delta"]), new.sum(0)
        state = expm(length * system) @ state
    return state[-1]


def test_later_rows_override_and_an_end_may_be_a_node_a_group_or_all():
    zones = pd.DataFrame({"node": list("abc"), "zone": ["x", "y", "y"], "beta": 0.2})
    plan = cuts(("", "", "10%"), ("zone=y", "", 0.5), ("", "zone=x", "20 %"), ("b", "a", "0"))
    found = netcordon.evaluate(RING, plan, nodes=zones, delta=0.1)
    assert left(found) == {"ab": 0.9, "bc": 0.5, "cc": 0.5, "ca": 0.8, "ba": 1.0}


def test_a_row_holds_both_ways_in_an_undirected_network_unless_the_other_has_its_own():
    plan = cuts(("a", "b", 0.5), ("c", "b", 0.1), ("b", "c", 0.2), ("", "d", 0.3))
    found = netcordon.evaluate(nx.path_graph("abcd"), plan, **RATES)
    assert left(found) == {"ab": 0.5, "ba": 0.5, "cb": 0.9, "bc": 0.8, "cd": 0.7, "dc": 1.0}


@pytest.mark.slow
@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from(["decay-rate", "r0"]))
def test_any_allowed_plan_has_its_dense_value_and_cost_and_stays_behind_the_bound(seed, objective):
    random = np.random.default_rng(seed)
    weight = random.uniform(0.5, 2, (5, 5)) * (random.random((5, 5)) < 0.5) + np.eye(5, k=1)
    cut = random.uniform(0, 0.8, (5, 5))
    plan = cuts(*((i, j, cut[i, j]) for i, j in np.argwhere(weight)))
    network = nx.from_numpy_array(weight, create_using=nx.DiGraph)
    found = netcordon.evaluate(network, plan, objective=objective, **RATES)
    radius = np.abs(np.linalg.eigvals(weight * (1 - cut))).max()
    assert (found.r0, found.decay_rate) == pytest.approx((2 * radius, 0.1 - 0.2 * radius), abs=1e-6)
    before, after = weight[weight > 0], (weight * (1 - cut))[weight > 0]
    assert found.spent == pytest.approx(2 * (after**-0.5 - before**-0.5).sum())
    assert not found.departures
    assert found.bound <= found.value + 1e-9 if objective == "r0" else found.bound >= found.value
    assert found.certified == (found.gap < 1e-7)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "assumed"),
    [
        ([], {}),
        (["--household", "0.3", "--decide-by", "target"], {"household": 0.3}),
        (["--mixing", "frequency"], {"frequency": True}),
    ],
)
def test_a_plan_with_times_has_the_dense_cases_and_the_mean_cost(tmp_path, flags, assumed):
    plan, out = tmp_path / "plan.csv", tmp_path / "out"
    plan.write_text("source,target,cut,start,end\n,n0,50%,5,20\nn0,,0.3,10,25\n")
    assert run("evaluate", *PEOPLE_FLAGS, *flags, "--plan", plan, "--out", out) == 0
    said, edges = summary(out), pd.read_csv(out / "edges.csv")
    assert said["periods"] == [5, 10, 20, 25]
    assert said["cases"] == pytest.approx(dense_cases(out, **assumed), rel=1e-6)
    into, out_of = edges["target"] == "n0", edges["source"] == "n0"
    shares = [1 - 0.5 * into, np.where(out_of, 0.7, 1 - 0.5 * into), 1 - 0.3 * out_of]
    costs = [(2 * edges["weight"] * (share**-0.5 - 1)).sum() for share in shares]
    assert said["spent"] == pytest.approx(np.dot([0.25, 0.5, 0.25], costs))
    assert pd.read_csv(out / "actions.csv")["cost"].sum() == pytest.approx(said["spent"])
    assert said["gap"] == pytest.approx(said["cases"] / said["cases_bound"] - 1)
    assert bool(said["departures"]) == bool(flags)
    assert not said["certified"]
    assert run("simulate", out, "--runs", 20, "--out", tmp_path / "runs") == 0


def test_effects_under_frequency_mixing_are_those_of_undoing_a_little():
    def found(first, second):
        plan = cuts(("n0", "n0", first), ("n1", "n1", second))
        return netcordon.evaluate(TOWNS, plan, mixing="frequency", **PEOPLE)

    whole = found(0.5, 0.5)
    lost = np.array([found(0.4999, 0.5).cases, found(0.5, 0.4999).cases]) - whole.cases
    effects = whole.actions.sort_values("source")["effect"]
    assert list(effects) == pytest.approx(lost / lost.sum(), abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("network", "options", "budget"),
    [
        (FARMS, {"nodes": QUESTIONS / "farms.nodes.csv"}, 8),
        (
            FARMS,
            {"nodes": QUESTIONS / "farms.nodes.csv", "objective": "r0", "decide_by": "pair"},
            8,
        ),
        (TOWNS, PEOPLE | {"decide_by": "target", "periods": [5, 15, 25]}, 30000),
        (TOWNS, PEOPLE | {"decide_by": "target", "levels": [0.2, 0.5]}, 30000),
        (TOWNS, PEOPLE | {"decide_by": "target", "depletion": True}, 30000),
        (TOWNS, PEOPLE | {"doses": 5000, "efficacy": 0.9}, 10000),
    ],
)
def test_a_solved_plan_is_found_as_good_as_it_was(tmp_path, network, options, budget):
    solved = netcordon.solve(network, budget=budget, **options)
    solved.write(tmp_path)
    implied = {k: v for k, v in options.items() if k not in ("periods", "doses", "efficacy")}
    for plan in (solved, tmp_path):
        found = netcordon.evaluate(network, plan, **implied)
        assert (found.value, found.spent) == pytest.approx((solved.value, solved.spent), rel=1e-7)
        assert (found.certified, found.departures) == (solved.certified, ())
        assert list(found.actions["where"][:3]) == list(solved.actions["where"][:3])


def test_a_folder_with_no_actions_gives_its_vaccines_by_what_they_cost(tmp_path):
    options = RATES | {"resources": "vaccines", "defaults": {"beta_min": 0.01, "beta_cost": 1}}
    solved = netcordon.solve(RING, budget=5, **options)
    solved.write(tmp_path)
    (tmp_path / "actions.csv").unlink()
    found = netcordon.evaluate(RING, tmp_path, **options)
    assert list(found.nodes["beta"]) == pytest.approx(list(solved.nodes["beta"]))
    assert found.certified


def test_a_solved_plan_is_tried_under_other_rates_and_leaves_no_proof(tmp_path):
    best = netcordon.solve(RING, budget=2, **RATES)
    best.write(tmp_path)
    found = netcordon.evaluate(RING, tmp_path, beta={"a": 0.9, "b": 0.1, "c": 0.1}, delta=0.1)
    assert left(found) == left(best)
    assert not found.certified
    assert found.gap == pytest.approx(found.best.decay_rate - found.decay_rate, abs=1e-6)
    found.write(tmp_path)
    assert not (tmp_path / "proof.json").exists()


@pytest.mark.slow
def test_doses_that_a_plan_leaves_unused_change_nothing_under_frequency_mixing():
    plan, options = cuts(("n0", "", 0.5)), PEOPLE | {"mixing": "frequency"}
    with_stock = netcordon.evaluate(TOWNS, plan, doses=1000, **options).summary()
    assert with_stock["cases"] == pytest.approx(netcordon.evaluate(TOWNS, plan, **options).cases)
    assert with_stock["doses_given"] == 0
    assert with_stock["cases_with_doses_by"]["cases"] < with_stock["mean_field_cases"]


def test_periods_say_when_a_plan_with_no_times_of_its_own_holds():
    untimed = netcordon.evaluate(TOWNS, cuts(("", "n0", 0.5)), periods=[0, 12], **PEOPLE)
    timed = netcordon.evaluate(TOWNS, cuts(("", "n0", 0.5, None, 12)), **PEOPLE)
    always = netcordon.evaluate(TOWNS, cuts(("", "n0", 0.5)), **PEOPLE)
    assert untimed.cases == pytest.approx(timed.cases)
    assert untimed.spent == pytest.approx(always.spent)
    assert untimed.cases > always.cases


@pytest.mark.parametrize(
    ("plan", "options", "words"),
    [
        (("", "", 0.5), {"min_traffic": 0.9}, "by 50.0%, where at most 10.0% is allowed"),
        (("c", "c", 0.5), {"self_loops": "fixed"}, "where no cut is allowed"),
        (("b", "a", 0.5), {"decide_by": "target"}, "must share its cut"),
        (("", "", 0.5), {"cap": {"traffic": 1}}, "the cap of 1 on traffic"),
        (("", "", 0.5), {"levels": [0.2, 0.6]}, "its cut of 50.0% is none of the --levels"),
        (("", "", 0.5), {"max_actions": 2}, "it has 5 actions, where --max-actions is 2"),
    ],
)
def test_a_plan_that_the_problem_does_not_allow_is_scored_but_not_certified(plan, options, words):
    found = netcordon.evaluate(RING, cuts(plan), **RATES, **options)
    assert found.decay_rate == pytest.approx(netcordon.evaluate(RING, cuts(plan), **RATES).value)
    assert words in found.departures[0]
    assert not found.certified
    assert found.gap == pytest.approx(found.bound - found.decay_rate)


def test_the_command_gives_its_verdict_in_words(tmp_path, capsys):
    (tmp_path / "loop.csv").write_text("source,target\nNA,b\nb,NA\n")
    (tmp_path / "plan.csv").write_text("source;target;cut\nNA;b;0,75\n")
    words = ["evaluate", tmp_path / "loop.csv", "--beta", 0.2, "--delta", 0.1, "--objective", "r0"]
    assert run(*words, "--plan", tmp_path / "plan.csv", "--out", tmp_path / "out") == 0
    assert "its R₀ is 12.5% above that of the best plan" in capsys.readouterr().out
    said = summary(tmp_path / "out")
    assert (said["r0"], said["best_r0"], said["spent"]) == pytest.approx((1, 8 / 9, 2), rel=1e-5)
    assert run(*words, "--plan", tmp_path / "out", "--out", tmp_path / "out") == 2
    assert "would overwrite your input" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        ("n0,,0.1,,\nn0,n99,0.5,,", {}, "plan.csv, line 3: 'n99' is not in the network"),
        (",N1,0.5,,", {}, "line 2: 'N1' is not in the network. Did you mean 'n1'?"),
        (",n0,120%,,", {}, "line 2: cut is '120%'; it must be from 0 to 100%"),
        (",n0,60,,", {}, "as in 60% or 0.6"),
        (",n0,-0.1,,", {}, "it must be from 0 to 100%"),
        (",n0,,,", {}, "line 2: cut is empty"),
        (",n0,half,,", {}, "line 2"),
        (",zone=x,0.5,,", {}, "line 2: 'zone=x' needs a node table"),
        (",node=n77,0.5,,", {}, "line 2: no node has 'n77' as its 'node'"),
        (",n0,0.5,9,4", {}, "line 2: it ends at 4, not after its start at 9"),
        (",n0,0.5,-1,4", {}, "line 2: start is '-1'"),
        (",n0,0.5,0,40", {}, "line 2: a cut ends at 40, outside"),
        (",n0,0.5,2,9", {"periods": [5, 10]}, "line 2: a cut starts at 2, outside"),
        (",n0,0.5,2,9", {"objective": "r0", "horizon": None, "initial": None}, "line 2: cuts that"),
    ],
)
def test_a_bad_plan_is_refused_with_its_line_and_the_cause(tmp_path, rows, options, words):
    (plan := tmp_path / "plan.csv").write_text(f"source,target,cut,start,end\n{rows}\n")
    with pytest.raises(InputError) as refusal:
        netcordon.evaluate(TOWNS, plan, **PEOPLE | options)
    assert words in str(refusal.value)


def test_a_plan_is_refused_for_a_missing_column_edge_or_price():
    with pytest.raises(InputError, match="has no column 'cut'"):
        netcordon.evaluate(RING, cuts(("a", "b")), **RATES)
    with pytest.raises(InputError, match="row 2: the network has no edge from 'a' to 'c'"):
        netcordon.evaluate(RING, cuts(("a", "b", 0.1), ("a", "c", 0.1)), **RATES)
    vaccines = {"beta_min": 0.01, "beta_cost": 1}
    solved = netcordon.solve(RING, budget=5, resources="vaccines", defaults=vaccines, **RATES)
    with pytest.raises(InputError, match="no beta_cost says"):
        netcordon.evaluate(RING, solved, **RATES)


def test_a_plan_that_cuts_nothing_is_the_best_for_nothing():
    found = netcordon.evaluate(RING, cuts(("", "", 0)), **RATES)
    assert (found.spent, found.certified, len(found.actions)) == (0, True, 0)
    assert math.isclose(found.decay_rate, netcordon.solve(RING, budget=0, **RATES).decay_rate)


def test_a_closure_costs_what_it_removes_and_is_compared_with_the_same_levels():
    plan = cuts(("b", "a", "100%"), ("c", "c", "50%"))
    found = netcordon.evaluate(RING, plan, objective="r0", **RATES)
    choices = [c for c in product([0, 0.5, 1], repeat=5) if sum(c) <= 1.5]

    def r0(ab, ba, bc, ca, cc):
        weights = [[0, 1 - ab, 0], [1 - ba, 0, 1 - bc], [1 - ca, 0, 1 - cc]]
        return 2 * np.abs(np.linalg.eigvals(weights)).max()

    assert (found.spent, found.r0) == pytest.approx((1.5, r0(0, 1, 0, 0, 0.5)))
    assert found.r0_bound == pytest.approx(min(r0(*each) for each in choices), rel=1e-5)
    assert (found.summary()["levels"], found.departures) == ((0.5, 1), ())
    assert found.actions["effect"].sum() == pytest.approx(1)
    with pytest.raises(InputError, match="row 1: a cut of 100% has an infinite cost"):
        netcordon.evaluate(RING, plan, traffic_cost="paper", **RATES)


@pytest.mark.slow
def test_a_place_is_closed_for_a_while_under_frequency_mixing(tmp_path):
    (plan := tmp_path / "plan.csv").write_text(
        "source,target,cut,start,end\n,n0,1,0,9\nn0,,1,0,9\n"
    )
    flags = ["--mixing", "frequency", "--plan", plan, "--out", tmp_path / "out", "--page", "--plot"]
    assert run("evaluate", *PEOPLE_FLAGS, *flags) == 0
    shut = netcordon.solve(TOWNS, budget=0, **PEOPLE | {"horizon": 21}).cases
    delta = pd.read_csv(tmp_path / "out/nodes.csv")["delta"][0]
    assert summary(tmp_path / "out")["cases"] == pytest.approx(shut * math.exp(-9 * delta), 1e-5)
    assert (tmp_path / "out/course.png").read_bytes().startswith(b"\x89PNG")
    assert "The plan plan.csv on" in (tmp_path / "out/allocation.html").read_text(encoding="utf-8")
