"""Households, mixing, immunity and first cases, from the user's files to a simulated folder."""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import netcordon as library
from netcordon.io.files import read_csv, write_csv
from netcordon.io.load import read_network
from netcordon.pipeline.monte_carlo import validate_cases
from netcordon.pipeline.networks import write_network
from netcordon.pipeline.problems import load_problem, write_problem
from netcordon.pipeline.solves import solve
from netcordon.problem.build import build_problem
from netcordon.wording import percent

TOWNS = "flows.csv --model people --nodes places.csv --r0 2.5 --infectious-period 10"
CASES = f"{TOWNS} --objective cases --horizon 20"
KEYWORDS = {"model": "people", "r0": 2.5, "infectious_period": 10}


def summary(folder="plan"):
    return json.loads(Path(folder, "summary.json").read_text())


@pytest.fixture
def towns(netcordon):
    Path("flows.csv").write_text("home,work,people\n01,02,900\n02,01,1500\n02,03,300\n03,01,600\n")
    Path("places.csv").write_text(
        'id,population,recovered,many\n01,200000,"50,000",0\n02,300000,,300001\n03,100000,10,0\n'
    )
    Path("cases.csv").write_text("province,recent\n1,2\n3,0.55\n")
    return netcordon


@pytest.mark.parametrize(
    ("flags", "left"),
    [
        ("", 0.78**2),
        ("--household 0.3", 0.3 + 0.7 * 0.78**2),
        ("--household 1", 1),
        ("--mixing frequency", 0.78),
        ("--mixing frequency --household 0.3 --immune 20% --latent-period 3", 0.8 * 0.846),
    ],
)
def test_keeping_22_percent_at_home_leaves_the_share_of_r0_in_the_docs(towns, flags, left):
    goal = "--objective r0 --decide-by target --min-traffic 0.78 --budget 100%"
    run = towns(f"solve {TOWNS} {goal} {flags} --out plan")
    assert run.status == 0, run.err
    assert summary()["r0"] == pytest.approx(2.5 * left, rel=1e-4)
    if "frequency" not in flags:
        assert f"an R₀ of 2.5 to {2.5 * left:.1f} (--mixing)" in run.out


def test_a_table_of_first_cases_and_one_share_immune_give_the_closed_form(towns):
    flags = "--initial-table cases.csv --reported 0.1 --immune 0.2 --household 0.3"
    run = towns(f"solve {CASES} {flags} --decide-by target --budget 1% --out plan")
    assert summary()["initial"] == pytest.approx({"01": 20, "03": 5.5})
    assert summary()["uncontrolled_cases"] == pytest.approx(51 * math.expm1(2), rel=1e-5)
    edges = read_csv("plan/edges.csv")
    home = edges["investment"][edges["source"] == edges["target"]].sum()
    share = home / summary()["spent"]
    assert f"{percent(share)} on staying at home and {percent(1 - share)} on travel" in run.out
    assert "traffic" not in run.out
    assert "120,000 people are immune" in run.out


@pytest.mark.parametrize("more", ["", "--periods 2 8 15", "--doses 90000 --efficacy 0.8"])
def test_a_folder_carries_all_that_its_simulation_needs(towns, more):
    flags = "--initial-table cases.csv --immune recovered --household 0.2 --mixing frequency"
    run = towns(f"solve {CASES} {flags} --decide-by target --budget 5% {more} --out plan")
    assert run.status == 0, run.err
    assert list(read_csv("plan/nodes.csv")["immune"]) == [50_000, 0, 10]
    assert towns("simulate plan --runs 4000 --out runs").status == 0
    plan, runs = summary(), summary("runs")
    assert runs["linear_cases"] == pytest.approx(plan["cases"], rel=1e-5)
    assert runs["mean_field_cases"] == pytest.approx(plan["mean_field_cases"], rel=1e-6)
    assert runs["mean_cases"] == pytest.approx(plan["cases"], rel=0.08)
    assert runs["uncontrolled_mean_cases"] == pytest.approx(plan["uncontrolled_cases"], rel=0.08)


def test_a_simulation_takes_a_table_for_a_network_a_folder_or_a_solution(towns):
    towns(f"solve {CASES} --initial 02=7 --budget 1% --out plan")
    Path("two.csv").write_text("id,dead,recent\n01,1,2\n03,0,1\n99,0,5\n")
    table = "--initial-table two.csv --initial-column recent --reported 0.5 --extra-nodes"
    for what in (TOWNS, "plan"):
        assert towns(f"simulate {what} {table} --runs 2 --t-max 1 --out runs").status == 0
        assert summary("runs")["initial_infected"] == 6
    plan = library.solve("flows.csv", nodes="places.csv", immune=0.1, budget=9, **KEYWORDS)
    frame = pd.DataFrame({"id": ["02"], "n": [4]})
    assert library.simulate(plan, initial_table=frame, runs=2, t_max=1).mean_infected[0] == 4


def test_a_scenario_stores_its_table_and_validates_a_plan_in_periods(towns, tmp_path):
    write_network(read_network("flows.csv")[0], {}, {}, tmp_path / "network")
    model = {"nodes": "places.csv", "immune": "recovered", "household": 0.2, "objective": "cases"}
    model |= {"initial_table": "cases.csv", "reported": 0.5, "horizon": 20, "periods": [0, 5, 10]}
    write_problem(tmp_path, KEYWORDS | model)
    Path("cases.csv").unlink()
    problem = load_problem(tmp_path)
    assert list(problem.objective.first_cases) == [4, 0, 1.1]
    assert list(problem.epidemic.susceptible) == [150_000, 300_000, 99_990]
    solve(problem, "5%", {}, tmp_path / "plan")
    headline = dict(validate_cases(problem, tmp_path / "plan", {"runs": 100}))["headline"]
    assert headline.summary()["linear_cases"] == pytest.approx(summary()["cases"], rel=1e-5)


def test_frequency_mixing_scores_a_cut_that_it_cannot_solve_for():
    """Where all share β and δ, nobody's contacts fall unless they are withdrawn themselves."""
    network, _ = read_network(pd.DataFrame({"source": ["a"], "target": ["b"], "weight": [30.0]}))
    nodes = pd.DataFrame({"node": ["a", "b"], "population": [10, 50]})  # all of a are in b
    problem = build_problem(network, nodes=nodes, mixing="frequency", **KEYWORDS)
    plan = problem.controls.idle | {"traffic": np.log([2.0, 1.0])}
    # The matrix has rank one, so R₀ is its trace: Σ w²/N over the m = 55 who are left.
    assert problem.linear(plan).r0 == pytest.approx(2.5 * (5**2 / 10 + 50) / 55)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--initial 01 --immune many", "line 3, node '02': 300,001 people are immune"),
        ("--initial 01 --immune gone", "no column 'gone' for --immune"),
        ("--initial 01 --immune 1.5", "--immune is '1.5'; it must be a share from 0 to 1"),
        ("--initial 01=150001 --immune recovered", "of whom 50,000 are immune"),
        ("--initial 01 --household 1.2", "--household is 1.2; it must be from 0 to 1"),
        ("--initial 01 --reported 0", "--reported is 0; it must be above 0"),
        ("--initial 01 --initial-column x", "--initial-column needs --initial-table"),
        ("--initial 01 --initial-table cases.csv", "exclude each other"),
        ("--initial-table places.csv", "--initial-column"),
        ("--initial-table unknown.csv", "unknown.csv, line 4: node '09' is not in the network"),
        ("--initial-table negative.csv", "negative.csv, line 2"),
        ("--initial-table none.csv", "none.csv infects nobody"),
        ("--initial 01 --mixing frequency", "Give --decide-by target"),
        ("--initial 01 --mixing frequency --decide-by target --self-loops fixed", "node '01' do"),
        ("--initial 01 --mixing frequency --decide-by target --edges open.csv", "node '02' do"),
    ],
)
def test_bad_input_is_named(towns, flags, cause):
    Path("unknown.csv").write_text("id,n\n01,1\n02,1\n09,1\n")
    Path("negative.csv").write_text("id,n\n01,-1\n")
    Path("none.csv").write_text("id,n\n01,0\n")
    Path("open.csv").write_text("source,target,min_traffic\n01,02,1\n")
    run = towns(f"solve {CASES} {flags} --budget 9 --out plan")
    assert (run.status, cause in run.err) == (2, True), run.err


@pytest.mark.parametrize("flags", ["--household 0.1", "--mixing frequency", "--immune 0.1"])
def test_the_contact_model_refuses_what_is_for_people(netcordon, flags):
    run = netcordon(f"solve ring.csv --beta 1 --delta 1 --budget 1 {flags} --out plan")
    assert f"{flags.split()[0]} needs --model people" in run.err


def test_a_folder_that_was_edited_beyond_sense_is_named(towns):
    towns(f"solve {CASES} --initial 01 --immune 0.1 --periods 0 5 9 --budget 9 --out plan")
    write_csv(read_csv("plan/nodes.csv").assign(immune=250_000), "plan/nodes.csv")
    assert "nodes.csv, node '01': 250,000 people are immune" in towns("simulate plan --out s").err
    for periods, cause in ([0, 5, 9, 12], "no 'controlled_weight_3'"), ([5, 0, 9], "rising times"):
        Path("plan/summary.json").write_text(json.dumps(summary() | {"periods": periods}))
        assert cause in towns("simulate plan --out s").err
