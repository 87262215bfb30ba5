"""Levels, closures and counts through the command, against optima from trying every choice."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

from netcordon.io.files import read_csv

QUESTIONS = Path(__file__).parents[1] / "questions"
ROWS = list(csv.DictReader((QUESTIONS / "choices.csv").read_text().splitlines()))
TOWNS = "--model people --objective cases --horizon 30 --initial n0=10 n2=10"


def run(netcordon, case, options, command="solve"):
    edges, nodes = (QUESTIONS / f"{case}.{kind}.csv" for kind in ("edges", "nodes"))
    return netcordon(f"{command} {options} --out plan --nodes", nodes, edges)


def solved(netcordon, case, options, command="solve"):
    result = run(netcordon, case, options, command)
    assert result.status == 0, result.err
    return json.loads(Path("plan/summary.json").read_text()), " ".join(result.out.split())


@pytest.mark.slow
@pytest.mark.parametrize(
    "row",
    [row for row in ROWS if "--doses" not in row["options"]],
    ids=lambda row: f"{row['case']} {row['options']}",
)
def test_the_questions(netcordon, row):
    summary, _ = solved(netcordon, row["case"], row["options"])
    margin = {"abs": 2e-6} if row["field"] == "decay_rate" else {"rel": 2e-5}
    for field in (row["field"], f"{row['field']}_bound"):
        assert summary[field] == pytest.approx(float(row["value"]), **margin)
    assert summary["certified"] is True
    assert not Path("plan/proof.json").exists()
    actions = read_csv("plan/actions.csv")
    assert len(actions) == summary["actions"] <= (summary["max_actions"] or np.inf)
    assert actions["cost"].sum() == pytest.approx(summary["spent"])
    assert actions["effect"].sum() == pytest.approx(1)
    assert summary["spent"] <= summary["budget"]
    if summary["levels"]:
        assert set((-actions["change"]).round(9)) <= set(summary["levels"])


def test_the_plan_is_announced_by_tier_beside_the_unrestricted_one(netcordon):
    options = f"{TOWNS} --decide-by target --budget 130000"
    free, _ = solved(netcordon, "towns", options)
    summary, said = solved(netcordon, "towns", f"{options} --levels 50% 0.2 --page")
    assert summary["levels"] == [0.2, 0.5]
    assert summary["unrestricted_cases"] == pytest.approx(free["cases"])
    assert f"({summary['cases'] / free['cases'] - 1:.1%})" in said
    assert "no plan at this budget with cuts of 20% or 50% leaves fewer" in said
    actions = read_csv("plan/actions.csv")
    for tier, cut in ((1, 20), (2, 50)):
        places = ", ".join(actions["target"][(100 * actions["change"]).round() == -cut])
        assert f"Tier {tier}, {cut}% stay home: {places}" in said
        assert f"Tier {tier}, {cut}% stay home" in Path("plan/allocation.html").read_text()


@pytest.mark.slow
def test_a_closure_is_written_as_a_weight_of_zero_and_can_be_used_again(netcordon):
    options = "--resources traffic --objective r0 --levels 100% --max-actions 2"
    summary, said = solved(netcordon, "farms", options)
    edges = read_csv("plan/edges.csv")
    closed = edges[edges["controlled_weight"] == 0]
    assert len(closed) == 2
    assert summary["spent"] == pytest.approx(closed["weight"].sum())
    assert "Closed: " in said
    assert "of a budget" not in said
    assert netcordon("simulate plan --runs 20 --t-max 5 --out runs").status == 0
    Path("plan").rename("stored")
    again, _ = solved(netcordon, "farms", f"{options} --plan stored", "evaluate")
    assert again["r0"] == pytest.approx(summary["r0"])
    assert again["certified"] is True


def test_a_given_plan_off_the_levels_or_over_the_count_is_never_certified(netcordon):
    Path("cuts.csv").write_text("source,target,cut\nn0,n1,0.3\nn0,n5,0.3\n")
    options = "--resources traffic --levels 80% --max-actions 1 --plan cuts.csv"
    summary, _ = solved(netcordon, "farms", options, "evaluate")
    assert summary["certified"] is False
    assert ["--levels" in each for each in summary["departures"]] == [True, False]
    assert "--max-actions is 1" in summary["departures"][1]


def test_a_gap_ends_the_search_with_a_true_bound(netcordon):
    options = f"{TOWNS} --budget 30000 --levels 20% 50%"
    summary, said = solved(netcordon, "towns", f"{options} --gap 50%")
    assert 1e-3 < summary["gap"] <= 0.5
    assert summary["certified"] is False
    assert "Not proved best" in said
    closer, _ = solved(netcordon, "towns", f"{options} --gap 0.02")
    assert summary["cases_bound"] <= closer["cases"] <= 1.02 * closer["cases_bound"]


def test_a_search_with_no_time_still_gives_a_plan_and_a_true_bound(netcordon):
    summary, _ = solved(netcordon, "towns", f"{ROWS[1]['options']} --time-limit 1e-9")
    assert summary["cases_bound"] <= float(ROWS[1]["value"]) <= summary["cases"] * (1 + 1e-6)


def test_a_sweep_over_actions(netcordon):
    options = "--resources traffic --objective cases --horizon 30 --initial n0 --levels 100%"
    result = run(netcordon, "farms", f"{options} --actions 3 1 2 --page", "sweep")
    assert result.status == 0, result.err
    sweep = read_csv("plan/sweep.csv")
    assert list(sweep["max_actions"]) == list(sweep["actions"]) == [1, 2, 3]
    assert sweep["cases"][1] == pytest.approx(446.48365, rel=2e-5)
    assert "What each action adds" in Path("plan/sweep.html").read_text()


def test_a_sweep_over_budgets_passes_those_that_buy_no_level(netcordon):
    options = f"{TOWNS} --decide-by target --levels 20% 50% --budgets 1 60000"
    assert run(netcordon, "towns", options, "sweep").status == 0
    sweep = read_csv("plan/sweep.csv")
    assert sweep["spent"][0] == 0
    assert sweep["cases"][1] == pytest.approx(164.85939, rel=2e-5)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--budget 9 --levels 20", "--levels is 20; it must be from 0 to 100%"),
        ("--budget 9 --levels 20% 120%", "--levels is '120%'"),
        ("--budget 9 --levels=-5%", "--levels is '-5%'"),
        ("--budget 9 --levels 0", "no cut above 0"),
        ("--budget 1e-3 --levels 50%", "--budget of 0.001 buys none of the --levels"),
        ("--budget 9 --levels 100% --traffic-cost paper", "has an infinite cost"),
        ("--budget 9 --levels 100% --set traffic_cost=2", "is infinite for a closure"),
        ("--budget 9 --traffic-cost linear", "--traffic-cost linear needs --levels"),
        ("--budget 9 --levels 50% --min-traffic 0.1", "exclude each other"),
        ("--levels 50%", "Give either a budget"),
        ("--max-actions 0", "--max-actions is 0"),
        ("--max-actions 2 --gap=-1", "--gap is -1"),
        ("--max-actions 2 --doses 100", "--max-actions and --doses exclude each other"),
        ("--budget 9 --levels 50% --resources vaccines", "which --resources leaves out"),
    ],
)
def test_bad_input_is_named(netcordon, options, words):
    result = run(netcordon, "towns", f"{TOWNS} {options}")
    assert result.status != 0
    assert words in result.err
