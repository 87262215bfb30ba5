"""The map of a cordon: what is in view, what is named, and awkward tables."""

import tracemalloc
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.patches import FancyArrowPatch

from netcordon.errors import InputError
from netcordon.report.plots.cordon import can_map, plot_cordon
from netcordon.report.plots.course import plot_course
from netcordon.report.plots.style import save_figure


def grid(side=12, west=10.0):
    """Places a tenth of a degree apart, labelled by row and column."""
    row, column = np.divmod(np.arange(side**2), side)
    return pd.DataFrame(
        {
            "node": [f"{r}-{c}" for r, c in zip(row, column, strict=True)],
            "latitude": row / 10,
            "longitude": (west + column / 10 + 180) % 360 - 180,
            "population": 1000.0 * (1 + column),
        }
    )


def cuts(*rows):
    edges = pd.DataFrame(rows, columns=["source", "target", "controlled_weight", "investment"])
    return edges.assign(weight=100.0)


CORDON = cuts(("5-5", "5-5", 60, 50.0), ("5-5", "5-6", 20, 30.0), ("6-5", "5-5", 50, 19.0))


def names(figure):
    return {text.get_text(): text for text in figure.axes[1].texts}


def key(figure):
    return " ".join(text.get_text() for text in figure.axes[0].texts)


@pytest.mark.parametrize("west", [10, 179.45], ids=["plain", "across the 180th meridian"])
def test_the_view_closes_in_on_the_plan_and_says_what_it_leaves_out(west):
    edges = pd.concat([CORDON, cuts(("11-11", "11-10", 99, 1.0))], ignore_index=True)
    figure = plot_cordon(edges, grid(west=west), origins=["5-5"], away=0.5)
    found = names(figure)
    assert {"5-5", "5-6", "6-5", "40% stay home"} <= set(found)
    assert "11-11" not in found
    assert found["5-6"].get_position()[0] > found["5-4"].get_position()[0]
    assert found["6-5"].get_position()[1] > found["4-5"].get_position()[1]
    assert sum(isinstance(patch, FancyArrowPatch) for patch in figure.axes[1].patches) == 2
    assert "99% of the 100 spent" in key(figure)
    assert "Outbreak starts here" in key(figure)


def test_names_stay_text_and_apart():
    nodes = grid().assign(name=lambda table: "$x^2$ county of " + table["node"])
    everywhere = cuts(*((node, node, 50, 1.0) for node in nodes["node"]))
    figure = plot_cordon(everywhere, nodes, away=0.5)
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for name, text in names(figure).items() if "$x^2$" in name]
    assert len(boxes) > 10
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


@pytest.mark.parametrize(
    ("edges", "nodes", "said"),
    [
        (cuts(("0-0", "0-1", 100, 0.0)), grid(), "Nothing is spent"),
        (cuts(("0-0", "0-0", 50, 1.0)), grid(1), "Self-loops"),
        (CORDON, grid().assign(latitude=3.0, longitude=4.0), "Arrows: 0 of 2"),
        (CORDON, grid().drop(columns="population").assign(name=None), "of weight cut"),
        (CORDON, grid().assign(vaccine_investment=1.0, antidote_investment=0.0), "Vaccines"),
        (
            CORDON,
            grid().assign(latitude=lambda table: table["latitude"].mask(table["node"] == "5-5")),
            "No coordinates for 1",
        ),
    ],
    ids=["no plan", "one place", "one spot", "bare", "vaccines", "origin unplaced"],
)
def test_awkward_tables_are_drawn(tmp_path, edges, nodes, said):
    figure = plot_cordon(edges, nodes, origins=["5-5"])
    save_figure(figure, tmp_path / "map.svg")
    assert said in key(figure)


def test_of_many_origins_only_those_with_most_cases_are_starred_and_each_is_named():
    nodes = grid(side=30)
    first_cases = dict.fromkeys(nodes["node"], 1) | {f"9-{column}": 9 for column in range(5, 10)}
    everywhere = cuts(*((node, node, 50, 1.0) for node in nodes["node"]))
    figure = plot_cordon(everywhere, nodes, origins=first_cases, away=0.5)
    bold = {name for name, text in names(figure).items() if text.get_fontweight() == "bold"}
    assert bold == {f"9-{column} 50%" for column in range(5, 10)}
    assert len(figure.axes[1].collections[-1].get_offsets()) == 5
    assert "895 more have some" in key(figure)


def test_the_largest_limit_has_an_arrow_even_between_neighbours():
    nodes = grid(side=40)
    far = [(f"0-{column}", f"39-{39 - column}", 90, 1.0) for column in range(40)]
    figure = plot_cordon(cuts(("9-9", "9-10", 20, 1.0), *far), nodes, away=0.5)
    assert "Arrows: 30 of 41 limited routes, the largest in view, with 77%" in key(figure)


def test_a_crowded_spot_gets_a_close_up_in_an_empty_corner():
    nodes = grid(side=50).query("abs(latitude - (longitude - 10)) < 0.25")
    far = [(node, node, 50, 1.0) for node in nodes["node"]]
    short = [(f"25-{24 + k}", f"{24 + j}-25", 10, 1.0) for k in (0, 2) for j in range(3)]
    figure = plot_cordon(cuts(*far, *short), nodes, origins=["25-25"], away=0.5)
    whole, closer = figure.axes[1:3]
    assert "25-25 50%" in {text.get_text() for text in closer.texts} - set(names(figure))
    arrows = [sum(isinstance(p, FancyArrowPatch) for p in a.patches) for a in (whole, closer)]
    assert arrows == [0, 6]


def test_with_periods_each_cut_is_its_mean_over_time():
    edges = CORDON.rename(columns={"controlled_weight": "controlled_weight_1"})
    figure = plot_cordon(edges.assign(controlled_weight_2=100), grid(), away=1, periods=[5, 8, 9])
    assert "30% stay home" in names(figure)
    assert "its mean over 2 periods, from time 5 to 9" in key(figure).replace("\n", " ")


@pytest.mark.parametrize(
    ("levels", "ticks"), [([0.4, 0.5, 0.8], ["40%", "50%", "80%"]), ([0.4], ["0%", "50%", "100%"])]
)
def test_cuts_are_tiers_only_if_all_stand_at_the_levels(levels, ticks):
    figure = plot_cordon(CORDON, grid(), away=1, levels=levels)
    figure.draw_without_rendering()
    assert [text.get_text() for text in figure.axes[2].get_xticklabels()] == ticks


def test_doses_are_a_share_of_each_places_people():
    nodes = grid().assign(doses=lambda table: 1500.0 * (table["node"] == "5-5"))
    figure = plot_cordon(cuts(("0-0", "0-1", 100, 0.0)), nodes, away=1)
    assert "25% dosed" in names(figure)
    assert "100% of the 1,500 doses" in key(figure)


def test_the_curve_has_both_outbreaks_and_shades_the_periods():
    course = pd.DataFrame({"time": [0, 5, 10], "infectious": [1, 2, 3], "cases": [0, 2, 4]})
    course = course.assign(uncontrolled_infectious=[1, 9, 50], uncontrolled_cases=[0, 9, 70])
    now, so_far = plot_course(course, [2, 4, 9]).axes
    assert [list(line.get_ydata()) for line in now.lines] == [[1, 9, 50], [1, 2, 3]]
    assert [line.get_label() for line in so_far.lines] == [
        "No control: 70 cases",
        "With the plan: 4 cases",
    ]
    assert [(span.get_x(), span.get_width()) for span in now.patches] == [(2, 2), (4, 5)]


def test_a_map_needs_coordinates():
    nodes = grid().assign(latitude=np.nan)
    assert can_map(grid())
    assert not can_map(nodes)
    with pytest.raises(InputError, match="latitude and longitude"):
        plot_cordon(CORDON, nodes.drop(columns="longitude"))


def test_many_places_in_view_take_little_memory_and_are_drawn_as_pixels(tmp_path):
    places = grid(side=110)
    edges = cuts(*((place, place, 50, 1.0) for place in places["node"]))
    tracemalloc.start()
    try:
        figure = plot_cordon(edges, places, origins=["5-5"], away=0.5)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    save_figure(figure, tmp_path / "map.svg")
    assert "5-5 50%" in names(figure)
    assert peak < 40e6
    assert (tmp_path / "map.svg").read_bytes().count(b"<path") < len(places) / 10
