"""Figures show their tables' numbers, in the right words, for networks of any shape."""

import re

import matplotlib
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.text import Text

from netcordon.epidemics.contact.model import Contact
from netcordon.epidemics.contact.sis import simulate_sis
from netcordon.epidemics.epidemic import Outbreak
from netcordon.epidemics.linear import Rates
from netcordon.epidemics.validation import validate
from netcordon.errors import InputError
from netcordon.io.files import read_csv, read_json
from netcordon.network.centrality import centrality_table
from netcordon.network.graph import Network
from netcordon.problem.build import build_problem
from netcordon.report.plots.allocation import plot_allocation
from netcordon.report.plots.centrality import plot_centrality
from netcordon.report.plots.cost_function import plot_cost_function
from netcordon.report.plots.style import AIR_TRAFFIC, number, save_figure
from netcordon.report.plots.sweep import plot_levelling, plot_resources, plot_sweep
from netcordon.report.plots.top_targets import plot_top_targets
from netcordon.report.plots.validation import plot_simulation, plot_validation
from netcordon.report.plots.world_map import great_circles, plot_world_map, project
from netcordon.solvers.solve import solve_problem

pytestmark = pytest.mark.filterwarnings("error")

TRIANGLE = Network.from_edges(["$x$", r"$\b{", "東京"], [0, 1, 2], [1, 2, 0], [1, 4, 2])
SWEEP = pd.DataFrame(
    {
        "budget": [0, 10, 20],
        "decay_rate": [-0.3, -0.1, -0.05],
        "spent": [0, 10, 15],
        "marginal_value": [0.1, 0.01, 0],
        "spent_traffic": [0, 8, 9],
        "spent_vaccines": [0, 2, 6],
        "spent_antidotes": 0,
    }
)


def tables(network, share=0.5):
    """Edge and node tables in which the investment is a share of the weight."""
    edges = network.edge_table().assign(
        controlled_weight=network.weight * (1 - share),
        investment=network.weight * share,
        saturation_investment=network.weight,
    )
    on_nodes = share * np.arange(network.node_count)
    nodes = {"node": network.labels, "vaccine_investment": on_nodes, "antidote_investment": share}
    return edges, pd.DataFrame(nodes)


def actions(network):
    return solve_problem(build_problem(network, beta=1, delta=1), budget="100%").actions


def places_of(network):
    spread = np.linspace(-1, 1, network.node_count)
    table = {"node": network.labels, "longitude": 170 * spread, "latitude": 50 * spread}
    return pd.DataFrame(table)


def words(figure):
    return [text.get_text() for text in figure.findobj(Text)]


def key_of(figure):
    return [text.get_text() for text in figure.legends[0].texts]


def network_figures(network, share):
    edges, nodes = tables(network, share)
    return [
        plot_allocation(edges),
        plot_centrality(edges, centrality_table(network), SWEEP),
        plot_top_targets(actions(network)),
        plot_world_map(edges, nodes, places_of(network)),
    ]


@pytest.mark.parametrize(
    ("network", "share"),
    [
        (Network.from_edges(["a"], [], [], []), 0),
        (Network.from_edges(["a"], [0], [0], [1]), 1),
        (TRIANGLE, 0.5),
    ],
    ids=["lone node", "self-loop", "awkward labels"],
)
def test_small_networks_draw_without_warnings_or_airport_wording(network, share, tmp_path):
    for figure in network_figures(network, share):
        save_figure(figure, tmp_path / "figure.pdf")
        text = " ".join(words(figure)).lower()
        assert not any(word in text for word in ("airport", "route", "passenger", "mathdefault"))


def test_a_large_network_gives_small_files(tmp_path):
    rng = np.random.default_rng(0)
    ends = rng.integers(0, 50_000, (2, 150_000))  # a dense matrix would take 20 GB
    network = Network.from_edges(range(50_000), *ends, rng.lognormal(0, 2, 150_000))
    edges, _ = tables(network)
    centrality = edges.assign(eigenvector=rng.random(len(edges)), pagerank=edges["weight"])
    for figure in plot_allocation(edges), plot_centrality(edges, centrality, SWEEP):
        save_figure(figure, tmp_path / "figure.pdf")
        assert (tmp_path / "figure.pdf").stat().st_size < 1e6


def test_matrices_rank_by_arrivals_and_have_the_destination_in_rows():
    figure = plot_allocation(tables(TRIANGLE, 0.25)[0], wording=AIR_TRAFFIC)
    traffic, incoming, investment, outgoing = figure.axes[:4]
    assert key_of(figure) == ["1 東京", "2 $x$", r"3 $\b{"]
    weights = np.array([[0, 0, 4], [2, 0, 0], [0, 1, 0]])
    assert np.array_equal(traffic.images[0].get_array(), weights)
    assert np.array_equal(investment.images[0].get_array(), 0.25 * (weights > 0))
    assert [bar.get_height() for bar in incoming.patches] == [4, 2, 1]
    assert [bar.get_height() for bar in outgoing.patches] == [2, 1, 4]
    assert "Traffic (million passengers a year)" in words(figure)


def test_the_bars_of_figure_3_are_the_growth_rate():
    figure = plot_centrality(tables(TRIANGLE)[0], centrality_table(TRIANGLE), SWEEP)
    assert [bar.get_height() for bar in figure.axes[2].patches] == [0.3, 0.1, 0.05]


def test_figure_2_has_the_papers_layout_and_colours():
    edges = tables(TRIANGLE)[0].assign(investment=[0, 4, 1])
    figure = plot_allocation(edges)
    traffic, incoming, investment, outgoing = (axes.get_position() for axes in figure.axes[:4])
    assert traffic.x1 < incoming.x0 == outgoing.x0 < incoming.x1 < investment.x0
    assert outgoing.y1 < incoming.y0
    image = figure.axes[2].images[0]
    colours = image.to_rgba(image.get_array())[..., :3]
    assert colours[2, 1].tolist() == [0, 0, 0.5]  # no investment is dark blue
    assert colours[0, 2].tolist() == [0.5, 0, 0]  # saturation is dark red


def test_a_headline_budget_off_the_even_grid_has_a_bar_of_its_own():
    sweep = pd.concat([SWEEP, SWEEP[:1].assign(budget=3, decay_rate=-0.2)])
    edges, centrality = tables(TRIANGLE)[0], centrality_table(TRIANGLE)
    axes = plot_centrality(edges, centrality, sweep, budget=3).axes[2]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["0", "3", "10", "20"]
    assert [bar.get_center()[0] for bar in axes.patches] == pytest.approx(axes.get_xticks())
    assert [bar.get_height() for bar in axes.patches] == [0.3, 0.2, 0.1, 0.05]


@pytest.mark.parametrize(
    ("budgets", "point", "line"),
    [([0, 500, 1000], 300, 900), ([0, 300, 1500], 1, 1.5), ([0, 1, 2], 3, 4)],
    ids=["even", "uneven", "beyond the grid"],
)
def test_figure_3_marks_the_papers_values_where_the_axis_has_them(budgets, point, line):
    drawn = tables(TRIANGLE)[0], centrality_table(TRIANGLE), SWEEP.assign(budget=budgets)
    paper = {"budget": 300, "decay_rate": 0.021, "saturation_cost": 900}
    marks = {mark.get_label(): mark for mark in plot_centrality(*drawn, paper=paper).axes[2].lines}
    assert marks["The paper: ε = 0.021 at 300"].get_xydata().tolist() == [[point, -0.021]]
    assert marks["The paper: flat from 900"].get_xdata() == [line, line]
    assert "paper" not in " ".join(key_of(plot_centrality(*drawn)))


def test_the_key_of_a_large_matrix_names_every_rank():
    nodes = np.arange(56)
    ring = Network.from_edges([f"n{node}" for node in nodes], nodes, np.roll(nodes, 1), nodes + 1)
    key = key_of(plot_allocation(tables(ring)[0]))
    assert key == [f"{rank + 1} n{(54 - rank) % 56}" for rank in nodes]


def test_the_actions_with_most_effect_come_first():
    figure = plot_top_targets(actions(TRIANGLE), top=2)
    effects, costs = ([bar.get_width() for bar in axes.patches] for axes in figure.axes)
    assert effects == pytest.approx([1 / 3] * 2)
    assert costs == list(actions(TRIANGLE)["cost"][:2])
    assert "(a) Effect and change: the top of 3 actions" in words(figure)
    assert sum(word.startswith("−80% (") for word in words(figure)) == 2


def test_the_split_adds_up_to_the_budget():
    split = plot_resources({"all": SWEEP, "traffic": SWEEP}).axes[0]
    shares = np.reshape([bar.get_height() for bar in split.patches], (3, 2))
    assert shares == pytest.approx(np.array([[0.8, 0.45], [0.2, 0.3], [0, 0.25]]))


def test_a_level_is_claimed_only_where_more_money_would_not_help():
    claim = "Levels off at ε = −0.05,\nwith no guarantee of containment"
    assert claim in words(plot_levelling({"traffic": SWEEP}))
    assert "Levels off" not in " ".join(words(plot_levelling({"traffic": SWEEP[:2]})))


@pytest.mark.parametrize("budgets", [[0], [5], [0, 1e-3, 1e7]])
def test_a_sweep_of_any_grid_shows_every_budget(budgets, tmp_path):
    figure = plot_sweep(SWEEP[: len(budgets)].assign(budget=budgets))
    save_figure(figure, tmp_path / "figure.pdf")
    low, high = figure.axes[0].get_xlim()
    assert low <= min(budgets) <= max(budgets) <= high


@pytest.mark.parametrize(("delta", "runs"), [(0, 1), (5, 300), (1e6, 300)])
def test_simulations_draw_from_their_files(delta, runs, tmp_path):
    simulation = simulate_sis(TRIANGLE, 1, delta, runs=runs, t_max=3)
    outbreak = Outbreak(
        Contact.on(TRIANGLE), Rates(TRIANGLE.weight, np.ones(3), np.full(3, float(delta)))
    )
    validation = validate(simulation, outbreak, decay_rate=delta - 2)
    validation.write(tmp_path)
    trajectory, ends = (read_csv(tmp_path / f"{n}.csv") for n in ("trajectory", "extinctions"))
    figure = plot_validation({"$case$": (trajectory, ends, read_json(tmp_path / "summary.json"))})
    save_figure(figure, tmp_path / "figure.pdf")
    mean, field, linear = (np.nan_to_num(line.get_ydata()) for line in figure.axes[0].lines)
    assert np.array_equal(mean, simulation.mean_infected)
    assert np.array_equal([field, linear], list(validation.bounds.values()))
    assert "Mean field" not in words(plot_simulation(simulation.trajectory, simulation.summary()))


@pytest.mark.parametrize("suffix", [".pdf", ".png", ".svg", ".eps"])
def test_files_depend_on_neither_the_date_nor_the_users_style(suffix, tmp_path, monkeypatch):
    curve = pd.DataFrame({"investment": [0, 1, 3], "controlled_weight": [1, 0.5, 0.2]})
    first, second = tmp_path / f"first{suffix}", tmp_path / f"second{suffix}"
    save_figure(plot_cost_function(curve), first)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    with matplotlib.rc_context({"axes.facecolor": "red", "savefig.bbox": "tight"}):
        save_figure(plot_cost_function(curve), tmp_path / "other.png", second)
    assert first.read_bytes() == second.read_bytes()


def test_an_unknown_format_is_refused(tmp_path):
    with pytest.raises(InputError, match="must end in"):
        save_figure(plot_sweep(SWEEP), tmp_path / "figure.doc")


def test_a_route_across_the_date_line_leaves_by_one_border_and_enters_by_the_other():
    tokyo, los_angeles, london = [140, 36], [-118, 34], [0, 51]
    paths, row = great_circles(np.array([tokyo, london]), np.array([los_angeles, tokyo]))
    assert row.tolist() == [0, 0, 1]
    assert paths[0, 0] == pytest.approx(project(*tokyo))
    assert paths[1, -1] == pytest.approx(project(*los_angeles))
    assert np.all(paths[0, :, 0] > 0) and np.all(paths[1, :, 0] < 0)


def test_the_projection_keeps_areas():
    latitude = np.linspace(0, 30, 2000)
    x, y = project(np.full_like(latitude, 180), latitude)
    assert np.trapezoid(2 * x, y) == pytest.approx(np.pi)  # a quarter of the unit sphere


@settings(derandomize=True, deadline=None)
@given(st.floats(1e-300, 1e300), st.sampled_from([1, -1]))
def test_a_printed_number_reads_back_to_three_digits(size, sign):
    text = number(sign * size).replace(",", "").replace("−", "-")
    text = re.sub("×?10(?=[⁻¹²³⁴-⁹])", lambda found: "e" if "×" in found[0] else "1e", text)
    read = float(text.translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")))
    assert read == pytest.approx(sign * size, rel=0.0051, abs=0)
