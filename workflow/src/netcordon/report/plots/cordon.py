"""A map of a plan's cordon: travel limits, staying at home, and where the outbreak starts.

The places' own coordinates are the only geography. Everything is laid out in points on the page.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from netcordon.epidemics.linear import time_shares
from netcordon.errors import InputError
from netcordon.report.plots import style
from netcordon.report.plots.cordon_parts.canvas import KEY_WIDTH, Page, add_canvas, overlaps
from netcordon.report.plots.cordon_parts.close_up import PANEL_SIZE, CloseUp
from netcordon.report.plots.cordon_parts.key import (
    coverage_note,
    draw_key,
    draw_locator,
    draw_scale,
)
from netcordon.report.plots.cordon_parts.marks import (
    LEAST_RADIUS,
    WIDEST,
    Shades,
    draw_places,
    draw_routes,
    largest_limits,
    radii,
)
from netcordon.report.plots.cordon_parts.names import MAX_AVOIDED, MAX_NAMES, draw_names
from netcordon.report.plots.cordon_parts.tables import LEAST_CUT, NODE_COLUMNS, places_and_routes
from netcordon.report.plots.cordon_parts.view import View, in_focus
from netcordon.report.plots.style import styled
from netcordon.wording import Summary, shown


def can_map(nodes: pd.DataFrame) -> bool:
    """Whether any node has coordinates."""
    located = nodes.reindex(columns=["longitude", "latitude"]).notna()
    return bool(located.all(axis=1).any())


def plot_plan(summary: Summary, edges: pd.DataFrame, nodes: pd.DataFrame) -> Figure:
    """The map of a plan, from the contents of its folder."""
    known = {name: summary.get(name) or () for name in ("periods", "levels")}
    origins, away = summary.get("initial", ()), summary.get("away")
    return plot_cordon(edges, nodes, origins=origins, away=away, **known)


@styled
def plot_cordon(
    edges: pd.DataFrame,
    nodes: pd.DataFrame,
    *,
    origins: Iterable[Hashable] | Mapping[Hashable, float] = (),
    away: float | None = None,
    periods: Sequence[float] = (),
    levels: Sequence[float] = (),
) -> Figure:
    """Map a plan's tables, zoomed to where it spends.

    `origins` are the labels of the nodes where the outbreak starts, or their first cases. `away` is
    the people model's share of time away, with which routes are counted in travellers; None for
    the contact model. Over the times of `periods`, each cut is its mean. Cuts that all stand at
    the `levels` are coloured as tiers.
    """
    if not can_map(nodes):
        raise InputError("A map needs the columns latitude and longitude in the node table.")
    if len(periods):
        weights = edges[[f"controlled_weight_{k}" for k in range(1, len(periods))]].to_numpy()
        stopped = (edges[["weight"]].to_numpy() - weights) @ time_shares(tuple(periods))
        edges = edges.assign(controlled_weight=edges["weight"] - stopped)
    first_cases = origins if isinstance(origins, Mapping) else dict.fromkeys(origins, 1.0)
    places, routes = places_and_routes(edges, nodes, first_cases, away or 1)
    shades = Shades.of(levels, np.r_[places["cut"], routes["cut"]])
    degrees = places[["longitude", "latitude"]].to_numpy(float)
    layout = Page.fitting(72 * style.figure_width(), places["doses"].any() and len(routes) > 0)
    size = layout.map_size
    view = View.around(degrees[in_focus(places, routes, degrees)], size, margin=0.136 * size.min())
    spots = view.project(degrees)
    seen = overlaps(spots, np.zeros(2), np.r_[size, size][np.newaxis] / 2)[:, 0]
    inside = routes[seen[routes["source"]] & seen[routes["target"]]]
    inside = inside.assign(width=WIDEST * np.sqrt(inside["stopped"] / inside["stopped"].max()))
    inside["length"] = np.hypot(*(spots[inside["source"]] - spots[inside["target"]]).T)
    close_up = CloseUp.of(largest_limits(inside), spots, seen, size)
    near = np.zeros(len(spots), bool) if close_up is None else close_up.holds(spots)
    inside["near"] = near[inside["source"]] & near[inside["target"]]
    inside["length"] *= np.where(inside["near"], close_up.zoom if close_up else 1, 1)
    drawn = largest_limits(inside)
    on_route = places.index.isin(drawn[["source", "target"]].to_numpy().ravel())
    places = places.assign(x=spots[:, 0], y=spots[:, 1], on_route=on_route, near=near)[seen]
    places["radius"] = radii(places["population"], spots[seen])
    if len(places) < MAX_AVOIDED:
        coloured = (places["cut"] >= LEAST_CUT) | (places["dosed"] >= LEAST_CUT)
        places["radius"] = np.maximum(places["radius"], LEAST_RADIUS * coloured)

    figure = Figure(figsize=tuple(layout.size / 72))
    page = add_canvas(figure, (0, 0), layout.size)
    axes = add_canvas(figure, (1, layout.map_bottom), size)
    axes.add_patch(Rectangle((0, 0), *size, fc="0.985", ec="0.7", lw=0.6, zorder=0, clip_on=False))
    paths = draw_routes(axes, drawn[~drawn["near"]], places, shades)
    draw_places(axes, places, shades)
    # Where many places have a measure, a name has room for its share but not for the words.
    crowded = close_up is not None or (places["effort"] > 0).sum() > 2 * MAX_NAMES
    note = "" if crowded else "stay home" if away else "cut within"
    taken = np.zeros((0, 4))
    if close_up is not None:
        panel = add_canvas(figure, tuple(close_up.corner + np.r_[1, layout.map_bottom]), PANEL_SIZE)
        taken = close_up.draw(axes, panel, places, drawn[drawn["near"]], shades)
    draw_names(axes, size, places, paths, note, taken)
    draw_key(page, layout, places, drawn, shades, people=away is not None)
    locator = np.array([96, 56] if style.is_narrow() else [KEY_WIDTH - 2, 80])
    if view.km_a_point * size[0] < 5000:  # beyond this the scale varies too much across the map
        draw_scale(page, view, layout.key_left, 3 if seen.all() else locator[1] + 22)
    if not seen.all():
        draw_locator(add_canvas(figure, (layout.key_left, 1), locator), locator, degrees, view)
    spent = edges["investment"].sum() + nodes.filter(list(NODE_COLUMNS)).to_numpy().sum()
    in_view = places["spent"].sum() + inside["spent"].sum()
    page.text(1, layout.size[1] - 13, "Where the plan acts", size=9, weight="bold")
    doses = places["doses"].sum(), nodes["doses"].sum() if "doses" in nodes else 0.0
    coverage = coverage_note((in_view, spent), doses, drawn, routes, len(nodes) - len(seen))
    if len(periods) > 2:
        coverage += f" Each cut is its mean over {len(periods) - 1} periods,"
    if len(periods):
        holds = " Each cut holds" * (len(periods) == 2)
        coverage += f"{holds} from time {shown(periods[0])} to {shown(periods[-1])}."
    page.text(1, layout.size[1] - 18, style.wrapped(coverage, 7, 0.96 * layout.size[0]), va="top")
    return figure
