"""A world map of where the budget goes. The nodes' own coordinates outline the continents."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Patch, Polygon

from netcordon.arrays import Floats, Ints
from netcordon.report.plots import style
from netcordon.report.plots.panels import NODE_INVESTMENTS, funded
from netcordon.report.plots.style import (
    GENERIC,
    Look,
    Wording,
    colour_range,
    new_figure,
    number,
    short_label,
    styled,
)

_SOUTH, _NORTH = -58, 84
_MAX_ARCS = 3000
_ARC_POINTS = 40
_MAX_NAMES = 30
_LARGEST_RADIUS = 0.05  # on the projected map, which is about 5.4 wide
_KEY = (0.1, 0.16, 0.15, 0.022)  # over the South Pacific
_KEY_BELOW = (0.25, -0.17, 0.5, 0.04)  # where a narrow map has no room for it


@styled
def plot_world_map(
    edges: pd.DataFrame, nodes: pd.DataFrame, places: pd.DataFrame, *, wording: Wording = GENERIC
) -> Figure:
    """Map an allocation's tables. `places` has `node`, `longitude` and `latitude`, in degrees."""
    places = places.set_index("node")[["longitude", "latitude"]].dropna()
    nodes = nodes[["node", *NODE_INVESTMENTS.values()]]
    nodes = nodes.assign(investment=nodes[list(NODE_INVESTMENTS.values())].sum(axis=1))
    spent = edges["investment"].sum() + nodes["investment"].sum()
    cut, treated = (funded(table, table["investment"], spent) for table in (edges, nodes))
    width = style.figure_width()
    height = 0.44 * width + (0.85 if style.is_narrow() else 0.3)
    figure = new_figure(height=height * (1 if treated.empty else 2))
    panels = figure.subplots(1 if treated.empty else 2, squeeze=False)[:, 0]
    for axes in panels:
        _draw_globe(axes, places)
    left_out = _draw_routes(panels[0], cut, places, wording)
    text = f"{wording.traffic.capitalize()} limits: {_share(cut, spent, wording.edge)}{left_out}"
    titles = [text]
    if not treated.empty:
        _draw_nodes(panels[1], treated.join(places, on="node", how="inner"), wording)
        titles = [
            f"(a) {text}",
            f"(b) Vaccines and antidotes: {_share(treated, spent, wording.node)}",
        ]
    for axes, text in zip(panels, titles, strict=True):
        axes.set_title(style.wrapped(text, 7.5, 72 * width - 16))
    return figure


def _share(table: pd.DataFrame, spent: float, noun: str) -> str:
    if table.empty:
        return "nothing spent"
    share = number(100 * table["investment"].sum() / spent, 2)
    plural = "" if len(table) == 1 else "s"
    return f"{share}% of the {number(spent, 4)} spent, on {len(table):,} {noun}{plural}"


def _draw_globe(axes: Axes, places: pd.DataFrame) -> None:
    border = outline(min(_SOUTH, places["latitude"].min()), max(_NORTH, places["latitude"].max()))
    axes.add_patch(Polygon(border, facecolor="0.98", edgecolor="0.8", linewidth=0.4))
    x, y = project(*places.to_numpy().T)
    axes.plot(
        x, y, "o", color="0.62", ms=1.1 / _text_scale() ** 0.5, mew=0, rasterized=True, zorder=1
    )
    (west, south), (east, north) = border.min(axis=0) - 0.01, border.max(axis=0) + 0.01
    axes.set(aspect="equal", xlim=(west, east), ylim=(south, north))
    axes.set_axis_off()


def _draw_routes(axes: Axes, cut: pd.DataFrame, places: pd.DataFrame, wording: Wording) -> str:
    """Draw an arc for each pair of places. Returns a remark if some had to be left out."""
    ends = np.sort([places.index.get_indexer(cut[end]) for end in ("source", "target")], axis=0)
    pairs = pd.Series(cut["investment"].to_numpy()).groupby(list(ends)).sum()
    drawn = pairs[pairs.index.get_level_values(0) >= 0].nlargest(_MAX_ARCS).iloc[::-1]
    if drawn.empty:
        return ""
    start, end = (places.to_numpy()[drawn.index.get_level_values(level)] for level in (0, 1))
    paths, row = great_circles(start, end)
    investment = drawn.to_numpy()[row]
    scale = LogNorm(min(drawn.min(), drawn.max() / 10), drawn.max())
    arcs = LineCollection(
        list(paths),
        array=investment,
        cmap=colour_range("YlGnBu", 0.33, 1),
        norm=scale,
        linewidths=0.1 + 0.55 * scale(investment) ** 2,
        rasterized=True,
    )
    axes.add_collection(arcs, autolim=False)
    arcs.set_clip_path(axes.patches[0])
    key = axes.inset_axes(_KEY_BELOW if style.is_narrow() else _KEY)
    bar = axes.figure.colorbar(arcs, cax=key, orientation="horizontal")
    label = wording.cost_label("Investment in both directions")
    label = label if style.is_narrow() else style.wrapped(label, 6, 75)
    bar.ax.set_title(label, fontsize=6, loc="center", pad=3)
    bar.ax.tick_params(labelsize=6)
    if len(drawn) == len(pairs):
        return ""
    return f" (the arcs drawn carry {drawn.sum() / pairs.sum():.0%} of it)"


def _draw_nodes(axes: Axes, treated: pd.DataFrame, wording: Wording) -> None:
    if treated.empty:
        return
    x, y = project(treated["longitude"].to_numpy(), treated["latitude"].to_numpy())
    largest = treated["investment"].max()
    radius = _LARGEST_RADIUS * np.sqrt(treated["investment"].to_numpy() / largest)
    on_vaccines = (treated[NODE_INVESTMENTS["vaccines"]] / treated["investment"]).to_numpy()
    _draw_pies(axes, np.column_stack([x, y]), radius, on_vaccines)
    _draw_pie_key(axes, largest, wording)
    _name_nodes(axes, treated["node"], x, y, radius)


def _draw_pies(axes: Axes, centre: Floats, radius: Floats, on_vaccines: Floats) -> None:
    """Two slices for each node, in one collection so that thousands draw quickly."""
    cuts = np.column_stack([np.zeros_like(radius), on_vaccines, np.ones_like(radius)])
    angle = 2 * np.pi * np.linspace(cuts[:, :2], cuts[:, 1:], 30, axis=2)
    rim = np.stack([np.sin(angle), np.cos(angle)], axis=3)
    slices = np.pad(rim, [(0, 0), (0, 0), (0, 1), (0, 0)])  # each closes at the centre
    slices = slices * radius.reshape(-1, 1, 1, 1) + centre.reshape(-1, 1, 1, 2)
    pies = PolyCollection(
        list(np.concatenate(slices)),
        facecolors=[style.RESOURCE_COLOURS[name] for name in NODE_INVESTMENTS],
        edgecolors="white",
        linewidths=0.15,
        zorder=2,
        rasterized=len(radius) > 500,
    )
    axes.add_collection(pies, autolim=False)


def _draw_pie_key(axes: Axes, largest: float, wording: Wording) -> None:
    """Draw sample sizes and the colours: in the South Pacific, or below a narrow map."""
    unit = _text_scale()
    middle, top = (-1.0, -1.25) if style.is_narrow() else (-1.72, -0.45)
    look: Look = {"ha": "center", "va": "center", "fontsize": 6}
    axes.text(middle, top, wording.cost_label("Investment"), **look)
    for step, share in ((-1, 0.05), (0, 0.25), (1, 0.9)):
        amount, x = float(f"{largest * share:.1g}"), middle + 0.23 * unit * step
        radius = _LARGEST_RADIUS * np.sqrt(amount / largest)
        ring: Look = {"fill": False, "edgecolor": style.INK, "linewidth": 0.4, "clip_on": False}
        axes.add_patch(Circle((x, top - 0.12 * unit), radius, **ring))
        axes.text(x, top - 0.24 * unit, number(amount), **look)
    key = [
        Patch(color=style.RESOURCE_COLOURS[name], label=name.title()) for name in NODE_INVESTMENTS
    ]
    anchor = (1.0, top + 0.1) if style.is_narrow() else (middle, top - 0.29 * unit)
    place: Look = {"bbox_to_anchor": anchor, "bbox_transform": axes.transData}
    axes.legend(handles=key, loc="upper center", handlelength=0.8, fontsize=6, **place)


def _text_scale() -> float:
    """How much more of the map a letter covers than at the usual width."""
    return style.DOUBLE_COLUMN / style.figure_width()


def _name_nodes(axes: Axes, labels: pd.Series, x: Floats, y: Floats, radius: Floats) -> None:
    """Name the best-funded nodes, each at the nearest spot that covers no pie and no name."""
    considered = min(len(x), 4 * _MAX_NAMES)
    boxes = np.column_stack([x, y, radius, radius])[:considered]  # centres, and half sizes
    turn = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    directions = np.column_stack([np.cos(turn), np.sin(turn)])
    leader = {"arrowstyle": "-", "linewidth": 0.3, "shrinkA": 0, "shrinkB": 0, "color": style.INK}
    unit = _text_scale()
    for node in range(min(considered, round(_MAX_NAMES / max(unit, 1)))):
        name, centre = short_label(labels.iloc[node], 10), boxes[node, :2]
        half = unit * np.array([max(0.022 * len(name), style.text_width(name, 5.5) / 185), 0.04])
        reach = [
            directions * (half + radius[node] + unit * gap) for gap in (0.02, 0.06, 0.11, 0.17)
        ]
        spots = centre + np.concatenate(reach)
        apart = np.abs(spots[:, np.newaxis] - boxes[:, :2]) >= half + boxes[:, 2:]
        if len(free := spots[apart.any(axis=2).all(axis=1)]):
            spot = free[_crossings(centre, free, boxes).argmin()]
            boxes = np.vstack([boxes, [*spot, *half]])
            backing = {"facecolor": "0.98", "linewidth": 0, "pad": 0.3}
            look: Look = {"ha": "center", "va": "center", "fontsize": 5.5}
            axes.annotate(name, tuple(centre), tuple(spot), arrowprops=leader, bbox=backing, **look)


def _crossings(start: Floats, ends: Floats, boxes: Floats) -> Ints:
    """For each leader line, how many boxes it runs through, apart from those that it starts in."""
    points = np.linspace(start, ends, 12)[:, :, np.newaxis]
    inside = (np.abs(points - boxes[:, :2]) / boxes[:, 2:]).max(axis=3) < 0.7
    return (inside.any(axis=0) & ~inside[0]).sum(axis=1)


def project(longitude: Floats, latitude: Floats) -> tuple[Floats, Floats]:
    """Degrees to x and y, in the equal-area projection of Šavrič, Patterson and Jenny (2018)."""
    angle = np.arcsin(np.sqrt(3) / 2 * np.sin(np.radians(latitude)))
    height = np.polynomial.Polynomial([0, 1.340264, 0, -0.081106, 0, 0, 0, 0.000893, 0, 0.003796])
    x = 2 / np.sqrt(3) * np.radians(longitude) * np.cos(angle) / height.deriv()(angle)
    return x, height(angle)


def outline(south: float, north: float) -> Floats:
    """The map's border between two latitudes, as a polygon."""
    latitude = np.linspace(south, north, 60)
    east = np.column_stack(project(np.full_like(latitude, 180), latitude))
    return np.concatenate([east, east[::-1] * (-1, 1)])


def great_circles(start: Floats, end: Floats) -> tuple[Floats, Ints]:
    """Projected paths between rows of (longitude, latitude), and the row that each belongs to.

    A route across the date line has two paths, which run past opposite borders of the map.
    """
    first, last = _unit_vectors(start)[:, np.newaxis], _unit_vectors(end)[:, np.newaxis]
    angle = np.arccos(np.clip((first * last).sum(axis=2, keepdims=True), -1, 1)) / np.pi
    along = np.linspace(0, 1, _ARC_POINTS)[:, np.newaxis]
    # Spherical interpolation, up to a factor, in a form that holds for ends that coincide.
    points = (1 - along) * np.sinc((1 - along) * angle) * first + along * np.sinc(
        along * angle
    ) * last
    x, y, z = np.moveaxis(points, 2, 0)
    longitude, latitude = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    longitude = np.unwrap(longitude, period=360)
    turns = np.round(longitude[:, -1] / 360)
    row = np.repeat(np.arange(len(start)), np.where(turns == 0, 1, 2))
    is_second = np.diff(row, prepend=-1) == 0
    longitude = longitude[row] - 360 * (turns[row] * is_second)[:, np.newaxis]
    return np.stack(project(longitude, latitude[row]), axis=2), row


def _unit_vectors(places: Floats) -> Floats:
    longitude, latitude = np.radians(places).T
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])
