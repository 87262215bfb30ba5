"""The plans of full cuts and of a few nodes, against trying every choice."""

import itertools

import numpy as np
import pytest

from netcordon.io.files import read_csv
from netcordon.pipeline.problems import load_problem
from netcordon.report.plots.few_actions import plot_few_actions
from netcordon.study.few_actions import few_actions
from netcordon.study.findings import few_actions_account
from netcordon.wording import percent

pytestmark = pytest.mark.slow


@pytest.fixture
def table(finished_run):
    return read_csv(finished_run.folder / "results/paper-calibrated/few_actions.csv")


@pytest.mark.parametrize("count", [1, 2])
def test_the_best_few_airports(finished_run, table, count):
    network = load_problem(finished_run.folder / "results/paper-calibrated").network
    weights, nodes = network.matrix().toarray(), np.arange(network.node_count)
    best = max(
        0.1
        - 0.033
        * np.linalg.eigvals(np.where(np.isin(nodes, cut), 0.2, 1)[:, None] * weights).real.max()
        for cut in itertools.combinations(nodes, count)
    )
    row = table[table["max_actions"] == count].iloc[0]
    assert row["certified"] and row["actions"] == count
    assert row["decay_rate"] == pytest.approx(best, abs=1e-8)
    assert row["share_of_gain"] == pytest.approx((best + 0.21) / (row["optimum_decay_rate"] + 0.21))


def test_each_plan_lies_below_its_bound_and_the_optimum_and_keeps_to_its_budget(table):
    assert (table["decay_rate"] <= table["decay_rate_bound"]).all()
    assert table["share_of_gain"].between(0, 1 + 1e-6).all()
    assert (table["spent"] <= table["budget"] * (1 + 1e-12)).all()
    assert list(table.loc[table["decide_by"] == "pair", "budget"]) == [100, 300]


def test_the_finding_quotes_the_table_and_the_figure_fills_only_proved_points(finished_run, table):
    (point,) = few_actions_account(finished_run.results()["paper-calibrated"])
    routes = table.query("decide_by == 'pair' and budget == 300").iloc[0]
    assert f"or not at all keeps {percent(routes['share_of_gain'])}" in point.headline
    assert few_actions_account(finished_run.results()["paper"]) == []
    lines = [line for axes in plot_few_actions(table).axes for line in axes.lines]
    filled = [line for line in lines if line.get_marker() == "o" and line.get_mfc() != "white"]
    assert sum(len(line.get_xdata()) for line in filled) == table["certified"].sum()


def test_a_budget_that_buys_no_full_cut_keeps_nothing(finished_run):
    table = few_actions(finished_run.folder / "results/own", [0, 1e-3], 1e-3)
    assert (table["actions"] == 0).all() and np.allclose(table["share_of_gain"], 0, atol=1e-6)
    assert plot_few_actions(few_actions(finished_run.folder / "results/own", [0], 0)).axes
