"""The simulated sweep, against closed forms, and what the review says of it."""

import numpy as np
import pandas as pd
import pytest

import netcordon
from netcordon.io.files import read_csv, read_json, write_csv, write_json
from netcordon.report.plots.measured_decay import plot_measured_decay
from netcordon.study.findings import guarantee_account
from netcordon.study.simulate_sweep import simulate_sweep

pytestmark = pytest.mark.filterwarnings("error")


def test_two_nodes_decay_at_the_rate_of_their_master_equation(tmp_path):
    pair = pd.DataFrame({"source": ["a", "b"], "target": ["b", "a"], "weight": 1.0})
    budgets = [2.0, 0.0]
    for budget in budgets:
        netcordon.solve(pair, beta=0.2, delta=0.1, budget=budget).write(tmp_path / str(budget))
    options = {"runs": 20_000, "t_max": 20, "seed": 1}
    table = simulate_sweep([tmp_path / str(budget) for budget in budgets], options)
    assert list(table["budget"]) == [0, 2]
    # A budget of 1 leaves a weight of 1 / (1 + 1/2)² on an edge.
    for row, infection in zip(table.itertuples(), [0.2, 0.2 / 1.5**2], strict=True):
        generator = np.array([[-0.1 - infection, infection], [0.2, -0.2]])  # one infected, or both
        values, vectors = np.linalg.eig(generator)
        survival = vectors[1] * np.linalg.solve(vectors, [1, 1])
        assert row.decay_rate == pytest.approx(0.1 - infection, abs=1e-6)
        assert row.measured_decay_rate == pytest.approx(-values.max(), rel=0.06)
        assert survival @ np.exp(values * row.median_extinction_time) == pytest.approx(
            0.5, abs=0.02
        )


def test_every_budget_is_simulated_and_a_target_out_of_reach_is_left_out(run):
    folder = run.folder / "results/paper-calibrated"
    table = read_csv(folder / "simulated_sweep.csv")
    least = read_csv(folder / "least_budgets.csv")["budget"]
    assert list(table["budget"]) == pytest.approx(sorted([0, 100, 300, 900, *least]))
    path = folder / "decay-rates/0/summary.json"
    write_json(read_json(path) | {"reachable": False}, path)
    assert len(simulate_sweep([path.parent, folder / "budgets/0"], {"runs": 5})) == 1


@pytest.mark.parametrize(
    ("rates", "budget", "words"),
    [
        ([0, 0.016, 0.026, 0.04], 200, "smaller budgets do as well"),
        ([0, 0.011, 0.015, 0.027], 650, "is set beside"),
        ([0, 0.011, 0.012, np.nan], None, "already above 0.01."),
    ],
)
def test_both_budgets_are_reported_as_the_table_has_them(run, rates, budget, words):
    path = run.folder / "results/paper/simulated_sweep.csv"
    table = read_csv(path)[:4].assign(
        budget=[0, 100, 300, 1000],
        target_decay_rate=[np.nan, 0, 0.021, np.nan],
        measured_decay_rate=rates,
        measured_decay_rate_low=rates,
    )
    write_csv(table, path)
    results = run.results()["paper"]
    assert results.measured_budget(0.021) == pytest.approx(budget)
    (point,) = guarantee_account([results])
    assert words in f"{point.headline} {point.text}"
    assert ("300 guarantees a rate of 0.021" in point.text) == (budget is not None)


def test_the_figure_shows_both_rates_and_marks_a_median_that_was_not_reached(finished_run):
    table = read_csv(finished_run.folder / "results/paper/simulated_sweep.csv")
    rates, times = plot_measured_decay(table).axes
    for line, column in zip(rates.lines, ["decay_rate", "measured_decay_rate"], strict=False):
        np.testing.assert_array_equal(line.get_ydata(), table[column])
    np.testing.assert_array_equal(times.lines[0].get_ydata(), table["median_extinction_time"])
    assert 0 in times.lines[1].get_xdata()
    assert "outlast" in plot_measured_decay(table[:1]).axes[1].texts[0].get_text()
