"""The values of a whole run, against dense eigenvalues and a general optimiser."""

import json

import numpy as np
import pytest
from PIL import Image
from scipy import optimize

from netcordon.solvers.conic import mosek_obstacle, obstacle
from workflow.projects import AIRPORTS, SEATS, SMALL

pytestmark = pytest.mark.slow

BETA, DELTA = 0.033, 0.1
WORLD = SEATS * 0.824 / 1e6


def radius(weights):
    return np.linalg.eigvals(weights).real.max()


def paper_weights():
    weights = np.where(WORLD >= 0.01, WORLD, 0)[:5, :5]
    return weights * (0.21 + DELTA) / (BETA * radius(weights))


def best_decay_rate(weights, budget):
    """By SLSQP on the investments themselves, with the cost as the paper prints it."""
    routes = weights.nonzero()
    root = weights[routes] ** -0.5

    def growth_rate(investment):
        cut = np.zeros_like(weights)
        cut[routes] = (investment / 2 + root) ** -2
        return BETA * radius(cut) - DELTA

    found = optimize.minimize(
        growth_rate,
        np.zeros(len(root)),
        method="SLSQP",
        bounds=optimize.Bounds(0, 2 * (5**0.5 - 1) * root),
        constraints=optimize.LinearConstraint(np.ones(len(root)), ub=budget),
        options={"ftol": 1e-13, "maxiter": 500},
    )
    return -found.fun


def saturation_cost(weights):
    return 2 * (5**0.5 - 1) * (weights[weights > 0] ** -0.5).sum()


def summary(project, directory):
    return json.loads((project / f"results/{directory}/summary.json").read_bytes())


def test_the_network_has_each_route_in_its_direction(finished):
    edges = finished.table("paper/network/edges.csv")
    found = np.zeros((5, 5))
    found[edges["source"].map(AIRPORTS.index), edges["target"].map(AIRPORTS.index)] = edges.weight
    np.testing.assert_allclose(found, paper_weights(), rtol=1e-9)
    nodes = finished.table("paper/network/nodes.csv")
    assert list(nodes["node"]) == ["AAA", "BBB", "NAN", "EEE", "DDD"]
    assert list(nodes["arrivals"]) == pytest.approx(sorted(WORLD.sum(axis=0))[:0:-1])
    assert set(nodes["country"]) == {"NA"}


def test_the_summaries_count_what_each_step_dropped(finished):
    steps = summary(finished, "air-traffic")["steps"] + summary(finished, "paper/network")["steps"]
    assert [step["edges"] for step in steps] == [46, 45, 44, 22, 22, 18, 17]
    assert [step["dropped_edges"] for step in steps] == [0, 1, 1, 22, 0, 4, 1]


def test_the_sweep_is_optimal_and_certified(finished):
    sweep, weights = finished.table("paper/sweep.csv"), paper_weights()
    assert list(sweep["budget"]) == [0, 8, 300]
    expected = [-0.21, best_decay_rate(weights, 8), DELTA - 0.2 * (0.21 + DELTA)]
    assert list(sweep["decay_rate"]) == pytest.approx(expected, abs=2e-6)
    assert list(sweep["spent"]) == pytest.approx([0, 8, saturation_cost(weights)])
    assert sweep["certified"].all()
    first = next(name for name in ("mosek", "ecos", "clarabel") if not obstacle(name))
    assert list(sweep["solver"]) == ["exact", first, "exact"]
    check = summary(finished, "paper/budgets/8")["cross_check"]
    assert check == {"solver": "perron", "decay_rate": pytest.approx(expected[1], abs=2e-6)}


def test_calibration_changes_only_the_unit_of_cost(finished):
    weights = paper_weights()
    expected = best_decay_rate(weights, saturation_cost(weights) * 300 / 900)
    rate = finished.table("paper-calibrated/sweep.csv")["decay_rate"].iloc[-1]
    assert rate == pytest.approx(expected, abs=2e-6)
    claims = finished.table("claims.csv").set_index(["claim", "scenario"])
    assert claims.loc[("decay-rate", "paper-calibrated"), "reproduced"] == pytest.approx(rate)


def test_the_least_budget_just_contains(finished):
    (budget,) = finished.table("paper/least_budgets.csv")["budget"]
    assert best_decay_rate(paper_weights(), budget) == pytest.approx(0, abs=2e-6)


def test_each_resource_levels_off_at_its_limit(finished):
    rates = finished.table("world/resources.csv").set_index(["resources", "budget"])["decay_rate"]
    best = 2 * DELTA - 0.2 * BETA / 2 * radius(WORLD)
    assert rates["traffic", 500] == pytest.approx(DELTA - 0.2 * BETA * radius(WORLD))
    assert rates["all", 500] == pytest.approx(best)
    assert rates["all", 30] >= rates["traffic", 30] - 2e-6
    (unreachable,) = finished.table("world/least_budgets.csv").itertuples()
    assert not unreachable.reachable
    assert np.isnan(unreachable.budget)
    assert unreachable.decay_rate == pytest.approx(best)


def test_one_cut_for_a_country_is_the_same_cut_everywhere(finished):
    """The made-up airports are all in one country, NA."""
    own, simpler = finished.table("world/simpler_plans.csv").itertuples()
    assert (own.levers, simpler.decide_by, simpler.levers) == ((WORLD > 0).sum(), "country", 1)
    edges = finished.table("world/decide-by/country/edges.csv")
    assert np.ptp(edges["controlled_weight"] / edges["weight"]) < 1e-12
    idle = DELTA - BETA * radius(WORLD)
    assert own.decay_rate > simpler.decay_rate > idle
    share = (simpler.decay_rate - idle) / (own.decay_rate - idle)
    assert simpler.share_of_gain == pytest.approx(share)


def test_actions_are_in_the_datas_own_units(finished):
    actions = finished.table("paper/budgets/8/actions.csv")
    ends = (actions[end].map(AIRPORTS.index) for end in ("source", "target"))
    assert list(actions["before"]) == pytest.approx(WORLD[tuple(ends)])


def test_each_case_is_simulated_under_its_own_allocation(finished):
    cases = [summary(finished, f"paper/validation/{c}") for c in ("no-control", "headline")]
    cases.append(summary(finished, "paper/validation/saturation"))
    rates = finished.table("paper/sweep.csv")["decay_rate"]
    assert [case["decay_rate"] for case in cases] == pytest.approx(list(rates))
    assert all(case["passed"] and case["runs"] == 400 for case in cases)
    assert cases[0]["events"] > cases[1]["events"] > cases[2]["events"]


def test_every_figure_is_drawn_and_on_the_page(finished):
    page = (finished / "review.html").read_text(encoding="utf-8")
    for name, scenario in SMALL["scenarios"].items():
        for stem in (f"figures/{name}/{figure}" for figure in scenario["figures"]):
            assert (finished / f"{stem}.pdf").read_bytes().startswith(b"%PDF")
            assert np.asarray(Image.open(finished / f"{stem}.png").convert("L")).std() > 5
            assert f"{stem}.pdf" in page


@pytest.mark.skipif(not mosek_obstacle(), reason="MOSEK has a licence here")
def test_a_missing_licence_takes_one_calm_line(finished):
    output = (finished / "run.txt").read_text()
    assert output.count("MOSEK") == 1
    assert "Traceback" not in output
    attempts = summary(finished, "paper/budgets/8")["attempts"]
    assert attempts[0] == {"solver": "mosek", "reason": mosek_obstacle()}


def test_every_job_declares_its_memory_and_run_time(finished, project):
    (project / "Snakefile").write_text(
        (finished / "Snakefile").read_text()
        + "\nfor each in workflow.rules:\n"
        + "    print('declares', each.name, {'mem_mb', 'runtime'} <= each.resources.keys())\n"
    )
    lines = [line.split() for line in project.run("--list-rules").splitlines()]
    silent = {line[1] for line in lines if line[:1] == ["declares"] and line[2] == "False"}
    assert silent <= {"all", "us_counties", "check_all"}  # these only name targets
    assert ["declares", "solve", "True"] in lines


def test_verify_names_each_difference(project):
    assert "record_expected" in project.run("verify", succeeds=False)
    project.run("record_expected")
    assert "values agree" in project.run("verify")
    expected = project / "config/expected.csv"
    place = "results/paper/sweep.csv,budget=0,decay_rate"
    text = expected.read_text().replace(f"{place},-0.21\n", f"{place},-0.2\n")
    expected.write_text(text.replace("verdict,contradicted", "verdict,reproduced"))
    output = project.run("verify", succeeds=False)
    assert "results/paper/sweep.csv, budget=0, decay_rate: found -0.21, expected -0.2 " in output
    assert "printed-theorem scenario=paper, verdict: found contradicted" in output
    assert "results/world" not in (project / "logs/verify.log").read_text()
    # The values that are now wrong are those of `paper`, which this scenario extends.
    assert "values agree" in project.run("verify", "--config", "run=[paper-calibrated]")
