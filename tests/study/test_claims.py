"""Verdicts follow from the claims and the results, and change when either does."""

import math
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netcordon.errors import InputError
from netcordon.io.files import read_csv, read_json, write_csv, write_json
from netcordon.network.graph import Network
from netcordon.problem.build import build_problem
from netcordon.solvers.solve import solve_problem
from netcordon.study.claims import MeasureName, claimed_scenarios, holds, read_claims
from netcordon.study.printed_theorem import counterexample, solve_printed
from netcordon.study.verdicts import MEASURES, claims_table, least_saturation_cost, monotone_fit

ROOT = Path(__file__).parents[2]
CLAIMS = ROOT / "config/claims.yaml"


def claim_of(run, name, scenario="paper"):
    return next(c for c in run.claims["claims"] if (c["claim"], c["scenario"]) == (name, scenario))


def test_every_claim_gets_a_row_with_its_evidence(run):
    table = claims_table(run.claims, run.results())
    assert list(table.columns[:5]) == ["claim", "scenario", "paper", "reproduced", "verdict"]
    assert len(table) == len(run.claims["claims"])
    assert np.isfinite(table["reproduced"]).all()
    assert not table["evidence"].str.contains("nan|None").any()


def test_the_measures_are_those_of_the_data(run):
    found = claims_table(run.claims, run.results("paper")).set_index("claim")["reproduced"]
    edges = read_csv(run.folder / "results/paper/network/edges.csv")
    matrix = edges.pivot(index="target", columns="source", values="weight").fillna(0)
    radius = np.linalg.eigvals(matrix).real.max()
    seats = read_csv(run.folder / "results/air-traffic/routes.csv").groupby("target")["seats"].sum()
    scale = read_json(run.folder / "results/paper/network/summary.json")["scale"]
    assert (found["airports"], found["routes"]) == (20, len(edges))
    assert found["airports-above-threshold"] == (seats * 0.824 > 1e7).sum()
    assert found["growth-rate"] == pytest.approx(0.033 * radius - 0.1)
    assert found["growth-rate-unscaled"] == pytest.approx(0.033 * radius / scale - 0.1)
    assert found["saturation-cost"] == pytest.approx(
        2 * (5**0.5 - 1) * (edges["weight"] ** -0.5).sum()
    )


@pytest.mark.parametrize(
    ("name", "scenario", "held", "failed"),
    [
        ("decay-rate", "paper", "reproduced", "not reproduced"),
        ("decay-rate", "paper-calibrated", "consistent after calibration", "not reproduced"),
        ("routes", "paper", "calibrated input", "not reproduced"),
        ("saturation-possible", "paper", "reproduced", "contradicted"),
        ("growth-rate-unscaled", "paper", "not testable", "not testable"),
    ],
)
def test_changing_a_claims_value_changes_its_verdict(run, name, scenario, held, failed):
    def row():
        table = claims_table(run.claims, run.results(scenario))
        return table.set_index("claim").loc[name]

    claim, found = claim_of(run, name, scenario), row()["reproduced"]
    claim["paper"] = found - 0.99 * claim["tolerance"]
    near = row()
    claim["paper"] = found - 1.01 * claim["tolerance"]
    far = row()
    assert (near["verdict"], far["verdict"]) == (held, failed)
    assert [near["finding"], far["finding"]] == list(claim.get("finding", {0: "", 1: ""}).values())


def test_a_pass_that_rests_on_the_assumed_tolerance_says_so(run):
    claim = claim_of(run, "decay-rate", "paper-calibrated")
    run.claims["claims"], results = [claim], run.results("paper-calibrated")
    for gap, said in ((0.001, False), (0.003, True), (0.004, False)):
        claim["paper"] = results["paper-calibrated"].headline["decay_rate"] + gap
        assert ("is assumed" in claims_table(run.claims, results)["evidence"].item()) == said


def test_a_statement_quotes_the_value_that_is_tested(run):
    claim_of(run, "routes")["paper"] = 1234
    assert "They are joined by 1,234 routes" in set(
        claims_table(run.claims, run.results("paper"))["statement"]
    )


def _rate_at_300(rate):
    return lambda table: table.assign(
        decay_rate=table["decay_rate"].mask(table.budget == 300, rate)
    )


def _investing_by_centrality(edges):
    matrix = edges.pivot(index="target", columns="source", values="weight").fillna(0)
    values, vectors = np.linalg.eig(matrix)
    score = pd.Series(np.abs(vectors[:, values.real.argmax()]), matrix.index)
    return edges.assign(investment=(edges["source"].map(score) * edges["target"].map(score)) ** 3)


@pytest.mark.parametrize(
    ("claim", "file", "change", "verdict"),
    [
        ("decay-rate", "paper/sweep.csv", _rate_at_300(0.021), "reproduced"),
        ("diminishing-returns", "paper/sweep.csv", _rate_at_300(-0.2), "fault in our code"),
        ("saturation-cost", "paper/problem/summary.json", {"saturation_cost": 920}, "reproduced"),
        ("printed-theorem", "printed_theorem.json", {"printed_spent": 0.4}, "reproduced"),
        (
            "no-centrality-law",
            "paper/budgets/300/edges.csv",
            _investing_by_centrality,
            "not reproduced",
        ),
        (
            "decay-bound",
            "paper-calibrated/validation/saturation/summary.json",
            {"measured_decay_rate_high": 0.01},
            "fault in our code",
        ),
        (
            "decay-bound",
            "paper-calibrated/validation/saturation/summary.json",
            {"passed": False},
            "fault in our code",
        ),
        (
            "fixed-rules-fall-short",
            "paper-calibrated/heuristics.csv",
            lambda t: t.assign(shortfall=t["shortfall"].mask(t["strategy"] == "PageRank", 0)),
            "not reproduced",
        ),
    ],
)
def test_changing_a_result_changes_the_verdict(run, claim, file, change, verdict):
    key = claim, "paper-calibrated" if "calibrated" in file else "paper"
    run.claims["claims"] = [claim_of(run, *key)]
    before, path = run.verdicts()[key], run.folder / "results" / file
    if callable(change):
        write_csv(change(read_csv(path)), path)
    else:
        write_json(read_json(path) | change, path)
    assert before != run.verdicts()[key] == verdict


@pytest.mark.parametrize("relation", ["equal", "at most", "above", "below"])
def test_a_value_that_is_no_number_never_holds(relation):
    assert not holds({"paper": 1, "tolerance": 0.5, "relation": relation}, math.nan)


def test_a_claim_whose_budget_is_off_the_grid_is_left_out(run):
    run.claims["paper"] = run.claims["paper"] | {"budget": 301}
    names = {name for name, _ in run.verdicts()}
    assert "routes" in names
    assert not names & {"decay-rate", "no-centrality-law"}


def test_no_claim_is_judged_on_a_users_own_network(run):
    scenarios = {"paper": run.scenarios["own"], "paper-calibrated": run.scenarios["paper"]}
    assert claimed_scenarios(run.claims, scenarios) == ["paper-calibrated"]


@pytest.mark.parametrize(
    ("key", "value", "judged"),
    [
        ("decide_by", "edge", True),
        ("decide_by", "pair", False),
        ("objective", "r0", False),
        ("resources", ["vaccines"], False),
    ],
)
def test_no_claim_is_judged_on_another_question(finished_run, key, value, judged):
    paper = finished_run.scenarios["paper"]
    changed = {"paper": paper | {"model": paper["model"] | {key: value}}}
    assert bool(claimed_scenarios(finished_run.claims, changed)) == judged


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("    paper: 0.021", "    paper: 0.021\n    verdict: reproduced", "verdict is not a known"),
        ("tolerance: 0.0035", "tolerance: -1", r"claims\[0\].tolerance"),
        ("measure: routes", "measure: route", "Did you mean 'routes'"),
        ("claim: routes", "claim: airports", "given twice"),
    ],
)
def test_a_faulty_claims_file_is_refused(tmp_path, old, new, message):
    path = tmp_path / "claims.yaml"
    path.write_text(CLAIMS.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=f"claims.yaml: .*{message}"):
        read_claims(path)


def test_the_schema_offers_exactly_the_measures_there_are():
    assert set(get_args(MeasureName)) == set(MEASURES)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.lists(st.floats(1e-3, 1e3), min_size=2, max_size=8), st.floats(0.5, 4))
def test_no_ring_saturates_for_less_than_the_bound_and_an_even_one_meets_it(weights, p):
    def cost(weights):
        nodes = np.arange(len(weights))
        ring = Network.from_edges(nodes, nodes, np.roll(nodes, 1), weights)
        return build_problem(ring, beta=1, delta=1, p=p).controls.saturation_cost

    bound = least_saturation_cost(len(weights), sum(weights), p, 0.2)
    assert cost(weights) >= bound * (1 - 1e-12)
    assert cost([np.mean(weights)] * len(weights)) == pytest.approx(bound)


def test_a_monotone_law_explains_all_and_noise_little():
    x, noise = np.random.default_rng(0).random((2, 2000))
    assert monotone_fit(x, np.exp(-9 * x)) == pytest.approx(1)
    assert monotone_fit(x, noise) < 0.02
    assert monotone_fit(np.ones_like(x), np.sort(noise)) == pytest.approx(0, abs=1e-12)


def test_the_theorem_as_printed_overspends_where_ours_keeps_to_the_budget():
    reference = ROOT / "tests/reference"
    network = Network.from_table(pd.read_csv(reference / "antidote-only.edges.csv"))
    nodes = pd.read_csv(reference / "antidote-only.nodes.csv")
    problem = build_problem(network, nodes=nodes, min_traffic=1)
    printed, reported = solve_printed(problem, 0.4)
    assert reported == pytest.approx(0.2, abs=1e-6)
    assert problem.controls.cost(printed) == pytest.approx(8, abs=1e-5)
    ours = solve_problem(problem, budget=0.4)
    assert ours.decay_rate == pytest.approx(-0.18, abs=2e-6)
    assert ours.certified and ours.spent <= 0.4

    claimed = counterexample(read_claims(CLAIMS)["counterexample"]["rates"])
    assert solve_problem(claimed, budget=0.4).decay_rate == pytest.approx(ours.decay_rate)


def test_the_theorem_as_printed_is_right_without_antidotes():
    network = Network.from_edges("abc", [0, 1, 2, 1], [1, 2, 0, 0], [1, 4, 2, 3])
    problem = build_problem(network, beta=0.1, delta=0.1)
    printed, reported = solve_printed(problem, 1.5)
    assert problem.controls.cost(printed) == pytest.approx(1.5, abs=1e-5)
    assert reported == pytest.approx(solve_problem(problem, budget=1.5).decay_rate, abs=2e-6)
