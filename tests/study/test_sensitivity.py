"""Each variation changes one thing, and the nominal plan never beats a fresh solve."""

import numpy as np
import pytest

from netcordon.io.files import read_csv
from netcordon.network.graph import Network
from netcordon.problem.build import build_problem
from netcordon.report.plots.sensitivity import plot_sensitivity
from netcordon.solvers.solve import solve_problem
from netcordon.study.sensitivity import carry_over, sensitivity_table


@pytest.fixture(params=["paper", "paper-calibrated"])
def results(finished_run, request):
    return finished_run.results()[request.param]


def test_a_variation_that_changes_nothing_gives_the_headline(results):
    same = [
        *results.sensitivity("baseline")["decay_rate"],
        *results.sensitivity("top_airports").query("value == 20")["decay_rate"],
        *results.sensitivity("noise").query("value < 1e-6")["decay_rate"],
        *results.sensitivity("noise").query("value < 1e-6")["nominal_plan_decay_rate"],
    ]
    assert same == pytest.approx([results.headline["decay_rate"]] * 6, abs=1e-6)


def test_variations_are_scaled_and_calibrated_afresh_and_noise_is_not(finished_run):
    results = finished_run.results()["paper-calibrated"]
    for factor in ("min_route", "top_airports", "passenger_cost"):
        rows = results.sensitivity(factor)
        assert np.allclose(rows[["saturation_cost", "uncontrolled_decay_rate"]], [900, -0.21])
    assert abs(results.sensitivity("unscaled")["uncontrolled_decay_rate"].item() + 0.21) > 0.01
    assert results.sensitivity("noise").query("value == 0.5")["saturation_cost"].min() > 910


def test_each_reading_of_the_cost_has_the_saturation_cost_that_its_name_says(finished_run):
    printed, calibrated = finished_run.results().values()
    routes, cost = printed.network["edges"], printed.problem["saturation_cost"]
    expected = {"unit_per_edge": routes, "unit_per_pair": routes / 2, "thousands": cost / 1000**0.5}
    for reading, full_cost in expected.items():
        assert printed.sensitivity(reading)["saturation_cost"].item() == pytest.approx(full_cost)
        assert calibrated.sensitivity(reading).empty
    assert calibrated.sensitivity("unrelated_cost")["saturation_cost"].item() == pytest.approx(900)


def test_a_variation_that_the_data_cannot_give_is_left_out(results):
    assert list(results.sensitivity("top_airports")["airports"]) == [10, 20]
    routes = results.sensitivity("min_route").set_index("value")["routes"]
    assert list(routes.index) == [0, 0.2]
    assert routes[0] == 380 > routes[0.2]


def test_under_noise_the_nominal_plan_helps_but_falls_short(results):
    rows = results.sensitivity("noise").query("value == 0.5")
    assert rows["decay_rate"].nunique() == 2
    assert (rows["uncontrolled_decay_rate"] < rows["nominal_plan_decay_rate"]).all()
    assert (rows["nominal_plan_decay_rate"] < rows["decay_rate"]).all()


def test_the_noise_follows_its_seed(finished_run):
    def rates(seed):
        noise = {"sigma": [0.5], "draws": 2, "seed": seed}
        variations = {"min_route": [], "top_airports": [], "noise": noise}
        table = sensitivity_table(routes, finished_run.results("paper"), variations)
        return list(table.query("factor == 'noise'")["decay_rate"])

    routes = read_csv(finished_run.folder / "results/air-traffic/routes.csv")
    stored = finished_run.results()["paper"].sensitivity("noise").query("value == 0.5")
    assert rates(1) == list(stored["decay_rate"]) != rates(2)


def test_a_plan_keeps_its_investments_and_loses_what_an_edge_cannot_take():
    def pair(weights):
        return build_problem(Network.from_edges("ab", [0, 1], [1, 0], weights), beta=1, delta=1)

    saturated, other = solve_problem(pair([1, 1]), budget="100%"), pair([4, 0.25])
    carried = other.edge_table(carry_over(saturated, other))
    full = 2 * (5**0.5 - 1)
    investment = carried.set_index("weight")["investment"].to_dict()
    assert investment == pytest.approx({4: full / 2, 0.25: full})


def test_the_figure_shows_every_variation(finished_run):
    table = read_csv(finished_run.folder / "results/sensitivity.csv")
    figure = plot_sensitivity(table, 0.021)
    drawn = {y for axes in figure.axes for line in axes.lines for y in line.get_ydata()}
    assert drawn >= {0.021, *table.query("factor != 'noise'")["decay_rate"]}
