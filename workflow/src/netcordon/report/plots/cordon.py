"""A map of a plan's cordon: travel limits, staying at home, and where the outbreak starts.

The places' own coordinates are the only geography. Everything is laid out in points on the page.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import FancyArrowPatch, Rectangle
from matplotlib.patheffects import withStroke
from matplotlib.ticker import PercentFormatter
from scipy.spatial import KDTree

from netcordon.arrays import Floats, Ints, Mask
from netcordon.epidemics.linear import time_shares
from netcordon.errors import InputError
from netcordon.network.graph import label_index
from netcordon.report.plots import style
from netcordon.report.plots.style import Look, colour_range, number, short_label, styled
from netcordon.wording import Summary, shown

_KEY_WIDTH = 121
_KM_A_DEGREE = 111.2
_IN_VIEW = 0.92  # of what is spent
_FEW_PLACES = 25  # are all shown
_NEIGHBOURS = 8  # of the best-funded place, are always in view
_MAX_ARROWS, _MAX_NAMES, _MAX_STARS = 30, 25, 5
_MAX_SHORT_ARROWS = 8  # between places that are not apart; more would hide one another
_MAX_AVOIDED = 500  # places around a name that it tries not to cover: the largest
_MAX_VECTOR_DOTS = 1000  # any more are drawn as pixels
_LEAST_CUT = 0.005  # any less would read as 0%
_APART = 12  # of places any closer on the page, only one is sure of a name
_BEND = 0.13  # parts the two directions of a route
_CLOSE_UP = np.array([138.0, 124.0])
_LEAST_BOW = 5  # a short arrow swings out this far, to clear its places
_LEAST_RADIUS = 2.6  # at which a colour can be read
_THINNEST, _WIDEST = 0.4, 4.5
_HOME_COLOURS, _ROUTE_COLOURS = ("YlOrRd", 0.12, 0.85), ("Blues", 0.35, 1)
_DOSE_COLOURS = ("Greens", 0.15, 1)
_NODE_COLUMNS = {"vaccine_investment": "Vaccines", "antidote_investment": "Antidotes"}
_RINGS = (style.PURPLE, style.GREEN)
_HALO: Look = {"path_effects": [withStroke(linewidth=1.8, foreground="white")]}
# Where a name may stand: in sixteen directions from its place, at each of a few distances.
_TURNS, _GAPS = (grid.ravel() for grid in np.meshgrid(np.arange(16), [2.0, 9, 18, 30, 45, 62]))
_WAYS = np.c_[np.cos(_TURNS * np.pi / 8), np.sin(_TURNS * np.pi / 8)]


@dataclass(frozen=True)
class _Page:
    """Where things stand. The key is beside the map, or in two columns under a narrow one."""

    size: Floats
    map_size: Floats
    map_bottom: float
    key_left: float
    key_top: float

    @classmethod
    def fitting(cls, width: float, long_key: bool) -> "_Page":
        if style.is_narrow():
            size, key = np.array([width - 2, min(width, 330)]), 160 + 50 * long_key
            return cls(np.array([width, key + size[1] + 58]), size, key, 1, key)
        size = np.array([width - _KEY_WIDTH - 12, 330])
        return cls(np.array([width, size[1] + 40]), size, 1, size[0] + 12, size[1] + 8)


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
    places, routes = _places_and_routes(edges, nodes, first_cases, away or 1)
    shades = _Shades.of(levels, np.r_[places["cut"], routes["cut"]])
    degrees = places[["longitude", "latitude"]].to_numpy(float)
    layout = _Page.fitting(72 * style.figure_width(), places["doses"].any() and len(routes) > 0)
    size = layout.map_size
    view = _View.around(degrees[_focus(places, routes, degrees)], size, margin=0.136 * size.min())
    spots = view.project(degrees)
    seen = _overlaps(spots, np.zeros(2), np.r_[size, size][np.newaxis] / 2)[:, 0]
    inside = routes[seen[routes["source"]] & seen[routes["target"]]]
    inside = inside.assign(width=_WIDEST * np.sqrt(inside["stopped"] / inside["stopped"].max()))
    inside["length"] = np.hypot(*(spots[inside["source"]] - spots[inside["target"]]).T)
    close_up = _CloseUp.of(_largest_limits(inside), spots, seen, size)
    near = np.zeros(len(spots), bool) if close_up is None else close_up.holds(spots)
    inside["near"] = near[inside["source"]] & near[inside["target"]]
    inside["length"] *= np.where(inside["near"], close_up.zoom if close_up else 1, 1)
    drawn = _largest_limits(inside)
    on_route = places.index.isin(drawn[["source", "target"]].to_numpy().ravel())
    places = places.assign(x=spots[:, 0], y=spots[:, 1], on_route=on_route, near=near)[seen]
    places["radius"] = _radii(places["population"], spots[seen])
    if len(places) < _MAX_AVOIDED:
        coloured = (places["cut"] >= _LEAST_CUT) | (places["dosed"] >= _LEAST_CUT)
        places["radius"] = np.maximum(places["radius"], _LEAST_RADIUS * coloured)

    figure = Figure(figsize=tuple(layout.size / 72))
    page, axes = _canvas(figure, (0, 0), layout.size), _canvas(figure, (1, layout.map_bottom), size)
    axes.add_patch(Rectangle((0, 0), *size, fc="0.985", ec="0.7", lw=0.6, zorder=0, clip_on=False))
    paths = _draw_routes(axes, drawn[~drawn["near"]], places, shades)
    _draw_places(axes, places, shades)
    # Where many places have a measure, a name has room for its share but not for the words.
    crowded = close_up is not None or (places["effort"] > 0).sum() > 2 * _MAX_NAMES
    note = "" if crowded else "stay home" if away else "cut within"
    taken = np.zeros((0, 4))
    if close_up is not None:
        panel = _canvas(figure, tuple(close_up.corner + np.r_[1, layout.map_bottom]), _CLOSE_UP)
        taken = close_up.draw(axes, panel, places, drawn[drawn["near"]], shades)
    _draw_names(axes, size, places, paths, note, taken)
    _draw_key(page, layout, places, drawn, shades, people=away is not None)
    locator = np.array([96, 56] if style.is_narrow() else [_KEY_WIDTH - 2, 80])
    if view.km_a_point * size[0] < 5000:  # beyond this the scale varies too much across the map
        _draw_scale(page, view, layout.key_left, 3 if seen.all() else locator[1] + 22)
    if not seen.all():
        _draw_locator(_canvas(figure, (layout.key_left, 1), locator), locator, degrees, view)
    spent = edges["investment"].sum() + nodes.filter(list(_NODE_COLUMNS)).to_numpy().sum()
    in_view = places["spent"].sum() + inside["spent"].sum()
    page.text(1, layout.size[1] - 13, "Where the plan acts", size=9, weight="bold")
    doses = places["doses"].sum(), nodes["doses"].sum() if "doses" in nodes else 0.0
    coverage = _coverage((in_view, spent), doses, drawn, routes, len(nodes) - len(seen))
    if len(periods) > 2:
        coverage += f" Each cut is its mean over {len(periods) - 1} periods,"
    if len(periods):
        holds = " Each cut holds" * (len(periods) == 2)
        coverage += f"{holds} from time {shown(periods[0])} to {shown(periods[-1])}."
    page.text(1, layout.size[1] - 18, style.wrapped(coverage, 7, 0.96 * layout.size[0]), va="top")
    return figure


def _places_and_routes(
    edges: pd.DataFrame, nodes: pd.DataFrame, first_cases: Mapping[Hashable, float], away: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The places that have coordinates, and the routes cut between them, by position."""
    columns = ["node", "name", "longitude", "latitude", "population", "doses", *_NODE_COLUMNS]
    places = nodes.reindex(columns=columns).dropna(subset=["longitude", "latitude"])
    places = places.reset_index(drop=True).fillna(dict.fromkeys([*_NODE_COLUMNS, "doses"], 0))
    labels = label_index(places["node"])
    stopped = edges["weight"] - edges["controlled_weight"]
    routes = pd.DataFrame({end: labels.get_indexer(edges[end]) for end in ("source", "target")})
    routes = routes.set_axis(edges.index).assign(
        cut=stopped / edges["weight"], stopped=stopped / away, spent=edges["investment"]
    )
    routes = routes[(routes["source"] >= 0) & (routes["target"] >= 0) & (routes["cut"] > 0)]
    loops = routes["source"] == routes["target"]
    home = routes[loops].set_index("source").reindex(places.index, fill_value=0)
    names = places["name"].astype(object)
    counts = {str(label): count for label, count in first_cases.items()}
    first = pd.Series(labels.map(str).map(counts), dtype=float).fillna(0)
    places = places.assign(
        name=names.where(names.notna() & (names != ""), places["node"]).map(short_label, length=26),
        origin=first.index.isin(first[first > 0].nlargest(_MAX_STARS).index),
        unstarred=(first > 0).sum() - min((first > 0).sum(), _MAX_STARS),
        dosed=(places["doses"] / places["population"]).fillna(0),
        cut=home["cut"],
        spent=home["spent"] + places[list(_NODE_COLUMNS)].sum(axis=1),
    )
    # Doses cost no money, so the whole stock counts for as much as all that is spent.
    worth = (edges["investment"].sum() or 1.0) / (places["doses"].sum() or 1.0)
    return places.assign(effort=places["spent"] + worth * places["doses"]), routes[~loops]


@dataclass(frozen=True)
class _Shades:
    """How a cut becomes a colour: on a scale from 0 to 100%, or by its tier if there are any."""

    tiers: Floats

    @classmethod
    def of(cls, levels: Sequence[float], cuts: Floats) -> "_Shades":
        tiers = np.sort(np.asarray(levels, float))
        fits = np.isclose(np.unique(cuts[cuts > 0])[:, np.newaxis], tiers, atol=1e-6).any(axis=1)
        return cls(tiers if fits.all() else tiers[:0])

    def colours(self, scale: tuple[str, float, float], cuts: Floats) -> Floats:
        if count := len(self.tiers):
            cuts = (np.searchsorted(self.tiers, cuts - 1e-6) + 0.5) / count
        return colour_range(*scale)(cuts)

    def draw_bar(self, axes: Axes, scale: tuple[str, float, float]) -> None:
        colours = colour_range(*scale)
        look: Look = {"ticks": [0, 0.5, 1], "format": PercentFormatter(1)}
        if count := len(self.tiers):
            colours = ListedColormap(self.colours(scale, self.tiers))
            look = {"ticks": (np.arange(count) + 0.5) / count}
        bar = ScalarMappable(Normalize(0, 1), colours)
        axes.figure.colorbar(bar, axes, orientation="horizontal", **look)
        if count:
            named = np.arange(count)[::-1] % -(-count // 5) == 0  # no more than five fit
            axes.set_xticklabels(np.where(named, [f"{100 * t:.3g}%" for t in self.tiers], ""))


@dataclass(frozen=True)
class _CloseUp:
    """A second look at a crowded spot, in an empty corner of the map."""

    centre: Floats
    zoom: float
    corner: Floats

    @classmethod
    def of(cls, limits: pd.DataFrame, spots: Floats, seen: Mask, size: Floats) -> "_CloseUp | None":
        """Around the largest of the limits that are too short to read, if there are several."""
        short = limits[limits["length"] <= _APART]
        if len(short) < _MAX_SHORT_ARROWS / 2:
            return None
        ends = spots[short[["target", "source"]].to_numpy().ravel()]
        ends = ends[np.hypot(*(ends - ends[0]).T) < 2.5 * _APART]
        zoom = float((0.62 * _CLOSE_UP / np.maximum(np.ptp(ends, axis=0), 1)).min())
        corners = np.array([[1, 1], [0, 0], [1, 0], [0, 1]]) * (size - _CLOSE_UP - 6) + 3
        boxes = np.c_[corners + _CLOSE_UP / 2, np.tile(_CLOSE_UP / 2, (4, 1))]
        free = ~_overlaps(spots[seen], np.full(2, 4), boxes).any(axis=0)
        centre = (ends.min(axis=0) + ends.max(axis=0)) / 2
        return cls(centre, zoom, corners[free.argmax()]) if free.any() and zoom >= 2 else None

    def project(self, spots: Floats) -> Floats:
        return (spots - self.centre) * self.zoom + _CLOSE_UP / 2

    def holds(self, spots: Floats) -> Mask:
        return (np.abs(spots - self.centre) * self.zoom < _CLOSE_UP / 2 - 5).all(axis=1)

    def draw(
        self, axes: Axes, panel: Axes, places: pd.DataFrame, routes: pd.DataFrame, shades: _Shades
    ) -> Floats:
        """Fill the panel, and frame its part of the map. Returns both boxes, for names to avoid."""
        half = _CLOSE_UP / self.zoom / 2
        look: Look = {"ec": style.INK, "lw": 0.6, "clip_on": False}
        axes.add_patch(
            Rectangle(tuple(self.centre - half), 2 * half[0], 2 * half[1], fill=False, **look)
        )
        panel.add_patch(Rectangle((0, 0), *_CLOSE_UP, fc="white", zorder=0, **look))
        panel.text(3, 3, "The framed part, closer", size=5.8, color=style.GREY)
        places = places[places["near"]]
        x, y = self.project(places[["x", "y"]].to_numpy()).T
        places = places.assign(x=x, y=y, radius=1.5 * places["radius"], near=False)
        paths = _draw_routes(panel, routes, places, shades)
        _draw_places(panel, places, shades)
        _draw_names(panel, _CLOSE_UP, places, paths, "", np.array([[38.0, 4, 38, 5]]))
        return np.array([[*(self.corner + _CLOSE_UP / 2), *(_CLOSE_UP / 2)], [*self.centre, *half]])


def _largest_limits(routes: pd.DataFrame) -> pd.DataFrame:
    """The routes with the most stopped, down to where their arrows would crowd one another."""
    routes = routes[(routes["length"] > 1) & (routes["cut"] >= _LEAST_CUT)]
    largest = routes.nlargest(_MAX_ARROWS, "stopped")
    return largest[(largest["length"] <= _APART).cumsum() <= _MAX_SHORT_ARROWS]


@dataclass(frozen=True)
class _View:
    """A flat projection, true to scale at its centre, onto a panel of the page."""

    centre: Floats  # longitude and latitude
    km_a_point: float
    size: Floats

    @classmethod
    def around(cls, degrees: Floats, size: Floats, margin: float) -> "_View":
        """The closest view that holds these places, even across the 180th meridian."""
        longitude = np.sort(degrees[:, 0] % 360)
        gaps = np.diff(longitude, append=longitude[0] + 360)
        east = longitude[gaps.argmax()] - (360 - gaps.max()) / 2
        east = east if gaps.max() > 150 else 10  # the world, as it is usually drawn
        centre = np.array([east, (degrees[:, 1].min() + degrees[:, 1].max()) / 2])
        extent = 2 * np.abs(cls(centre, 1, np.zeros(2)).project(degrees)).max(axis=0)
        return cls(centre, float((extent / (size - 2 * margin)).max()) or 0.01, size)

    @property
    def _points_a_degree(self) -> Floats:
        return np.array([np.cos(np.radians(self.centre[1])), 1]) * _KM_A_DEGREE / self.km_a_point

    def project(self, degrees: Floats) -> Floats:
        return ((degrees - self.centre + 180) % 360 - 180) * self._points_a_degree + self.size / 2

    def corners(self) -> Floats:
        return self.centre + np.outer([-0.5, 0.5], self.size / self._points_a_degree)


def _focus(places: pd.DataFrame, routes: pd.DataFrame, degrees: Floats) -> Ints:
    """The places to keep in view: the starred, and those of the measures that take most money."""
    everywhere = np.arange(len(places))
    ends = np.concatenate([routes[["source", "target"]], np.c_[everywhere, everywhere]])
    spent = np.r_[routes["spent"], places["effort"]]
    if len(places) <= _FEW_PLACES or not (spent.any() or places["origin"].any()):
        return everywhere
    busiest = np.bincount(ends.ravel(), np.repeat(spent, 2)) if spent.any() else places["origin"]
    spots = _View(degrees[busiest.argmax()], 1, np.zeros(2)).project(degrees)
    distance = np.hypot(*spots.T)
    chosen = np.flatnonzero(spent > 0)
    # First leave out the farthest measures, and then the smallest.
    for rank in (distance[ends].max(axis=1), -spent):
        chosen = chosen[np.argsort(rank[chosen], kind="stable")]
        before = np.cumsum(spent[chosen]) - spent[chosen]
        chosen = chosen[before < np.sqrt(_IN_VIEW) * spent[chosen].sum()]
    nearest = np.argsort(distance, kind="stable")[:_NEIGHBOURS]
    acting = np.flatnonzero(places["effort"] > 0)
    if len(acting) <= _FEW_PLACES:  # a short list is shown whole
        nearest = np.r_[nearest, acting]
    return np.unique(np.r_[ends[chosen].ravel(), nearest, np.flatnonzero(places["origin"])])


def _radii(population: pd.Series, spots: Floats) -> Floats:
    """Areas in proportion to population, as large as the places' spacing allows."""
    spacing = np.median(KDTree(spots).query(spots, [2])[0])
    known = population.notna().any()
    largest = float(np.clip(0.3 * spacing, *((6, 15) if known else (1, 9))))
    share = (population / population.max()).fillna(0.1 if known else 1).to_numpy(float)
    return np.maximum(largest * np.sqrt(share), 0.18 * largest)


def _add_axes(figure: Figure | SubFigure, corner: tuple[float, float], size: Floats) -> Axes:
    page = 72 * np.array(figure.bbox.size) / figure.dpi
    return figure.add_axes((*(corner / page), *(size / page)))


def _canvas(figure: Figure, corner: tuple[float, float], size: Floats) -> Axes:
    axes = _add_axes(figure, corner, size)
    axes.set(xlim=(0, size[0]), ylim=(0, size[1]))
    axes.set_axis_off()
    return axes


def _dots(axes: Axes, spots: Floats, area: Floats | float, **look: Any) -> None:
    axes.scatter(spots[:, 0], spots[:, 1], area, rasterized=len(spots) > _MAX_VECTOR_DOTS, **look)


def _arrow(start: Floats, end: Floats, width: float, **look: object) -> FancyArrowPatch:
    shape = f"simple,tail_width={width},head_width={2.2 + 1.6 * width},head_length={3 + width}"
    plain: Look = {"arrowstyle": shape, "linewidth": 0, "shrinkA": 0, "shrinkB": 0, **look}
    return FancyArrowPatch(tuple(start), tuple(end), **plain)


def _draw_routes(axes: Axes, routes: pd.DataFrame, places: pd.DataFrame, shades: _Shades) -> Floats:
    """Draw an arrow for each route, the widest on top. Returns points along them."""
    start, end = (places.loc[routes[side], ["x", "y"]].to_numpy() for side in ("source", "target"))
    short_by = places["radius"][routes["target"]].to_numpy() + 0.5
    widths = np.maximum(routes["width"].to_numpy(), _THINNEST)
    colours, length = shades.colours(_ROUTE_COLOURS, routes["cut"].to_numpy()), routes["length"]
    room = length.to_numpy() - short_by - places["radius"][routes["source"]].to_numpy()
    bend = np.where(room > _LEAST_BOW, _BEND, 2 * (_LEAST_BOW + short_by) / length)
    for row in range(len(routes))[::-1]:
        look = {"connectionstyle": f"arc3,rad={bend[row]}", "shrinkB": short_by[row], "zorder": 2}
        look |= {"fc": colours[row], "ec": "white", "linewidth": 0.3 * (widths[row] > 1.5)}
        axes.add_patch(_arrow(start[row], end[row], widths[row], **look))
    along = np.linspace(0, 1, 30)[:, np.newaxis, np.newaxis]
    bulge = 2 * along * (1 - along) * bend[:, np.newaxis] * (end - start)[:, ::-1] * [1, -1]
    return (start + along * (end - start) + bulge).reshape(-1, 2)


def _draw_places(axes: Axes, places: pd.DataFrame, shades: _Shades) -> None:
    spots, radius = places[["x", "y"]].to_numpy(), places["radius"].to_numpy()
    kept = (places["cut"] >= _LEAST_CUT).to_numpy()
    fill = shades.colours(_HOME_COLOURS, places["cut"].to_numpy(float))
    layer = 2.5 if len(places) < 100 else 1.5  # many would hide the arrows
    area, rim = 4 * radius**2, np.clip(0.1 * (radius - 1), 0, 0.4)
    _dots(axes, spots[~kept], area[~kept], fc="0.88", ec="0.6", lw=rim[~kept], zorder=layer)
    _dots(axes, spots[kept], area[kept], fc=fill[kept], ec=style.INK, lw=rim[kept], zorder=3)
    dosed = (places["dosed"] >= _LEAST_CUT).to_numpy()
    green = colour_range(*_DOSE_COLOURS)(places["dosed"].to_numpy(float)[dosed])
    # Where a place is cut too, the doses show as a band around it.
    wider = 4 * (radius + 2 * kept)[dosed] ** 2
    _dots(axes, spots[dosed], wider, fc=green, ec=style.INK, lw=rim[dosed], zorder=2.8)
    for ring, (column, colour) in enumerate(zip(_NODE_COLUMNS, _RINGS, strict=True), 1):
        treated = _treated(places, column)
        size = 4 * (radius[treated] + (0.7 + 1.5 * rim[treated]) * ring) ** 2
        _dots(axes, spots[treated], size, fc="none", ec=colour, lw=0.4 + rim[treated], zorder=3)
    origin = places["origin"].to_numpy()
    # A star that would cover its place's colour stands on the rim.
    small = (radius < 2 * _LEAST_RADIUS + 2) & (kept | dosed)
    aside = (spots + (small * (0.7 * radius + 1.2))[:, np.newaxis])[origin]
    _draw_stars(axes, aside, np.where(small, 42, np.clip(0.8 * area, 70, 200))[origin])


def _treated(places: pd.DataFrame, column: str) -> Mask:
    return (places[column] > 1e-3 * places["spent"].max()).to_numpy()


def _draw_stars(axes: Axes, spots: Floats, area: Floats | float) -> None:
    _dots(axes, spots, area, marker="*", fc=style.INK, ec="white", lw=0.5, zorder=4)


def _draw_scale(page: Axes, view: _View, x: float, y: float) -> None:
    km = float(f"{55 * view.km_a_point:.1g}")
    page.plot([x, x + km / view.km_a_point], [y, y], color=style.INK, solid_capstyle="butt")
    page.text(x, y + 3.5, f"{number(km)} km", size=6.5)


def _draw_names(
    axes: Axes, size: Floats, places: pd.DataFrame, paths: Floats, note: str, taken: Floats
) -> None:
    """Name the origins and the places that matter most, each where it hides least.

    `taken` has boxes to keep clear of, as centres and half sizes.
    """
    discs = places[["x", "y", "radius", "radius"]].to_numpy()
    arrows = np.pad(paths, [(0, 0), (0, 2)], constant_values=3)
    matters = places["origin"] | places["on_route"] | (places["effort"] > 0)
    penalty = np.where(matters, 70, 25) * np.minimum(discs[:, 2] / 5, 1) ** 2
    ranked = places.assign(matters=matters)[~places["near"]]
    ranked = ranked.sort_values(["origin", "effort", "on_route", "population"], ascending=False)
    for place in _spread_out(ranked).itertuples():
        shares = (place.cut, note), (place.dosed, "dosed")
        said = ", ".join(
            f"{share:.0%} {what}".strip() for share, what in shares if share >= _LEAST_CUT
        )
        lines = [place.name, said][: 1 + bool(said)]
        if not note and "," not in said:
            lines = [" ".join([place.name, *said.split()[:1]])]
        weight = "bold" if place.origin else "normal"
        widths = [style.text_width(line, 6.5, weight) for line in lines]
        width = max(widths[0], 0.89 * widths[-1])  # the note is in smaller type
        spot, half = np.array([place.x, place.y]), np.array([width / 2 + 1, 3.8 * len(lines)])
        anchors = spot + _WAYS * (place.radius + _GAPS[:, np.newaxis])
        centres = anchors + np.clip(2.5 * _WAYS, -1, 1) * half
        leaders = np.linspace(spot, anchors, 14)
        near = np.flatnonzero(_overlaps(spot, np.abs(centres - spot).max(axis=0) + half + 7, discs))
        near = near[np.argsort(-penalty[near], kind="stable")[:_MAX_AVOIDED]]
        cost = 1.2 * _GAPS + _overlaps(centres, half, discs[near]) @ penalty[near]
        cost += 1.5 * _overlaps(centres, half, arrows).sum(axis=1)
        cost += 40 * _overlaps(leaders, np.zeros(2), taken).any(axis=0).sum(axis=1)
        cost += _overlaps(leaders, np.zeros(2), discs[near]).any(axis=0) @ penalty[near] / 4
        others = discs[near][(discs[near, :2] != spot).any(axis=1)]
        unclear = _overlaps(centres, half + 7, others).any(axis=1)  # whose name it is
        if len(others):
            to_another = KDTree(others[:, :2]).query(centres)[0]
            unclear |= to_another < 1.15 * np.hypot(*(centres - spot).T)
        cost += unclear * np.where(_GAPS[0] == _GAPS, 60, 15)  # less so with a leader
        cost[_overlaps(centres, half, taken).any(axis=1)] = np.inf
        cost[((centres < half + 2) | (centres > size - half - 2)).any(axis=1)] = np.inf
        best = cost.argmin()
        if cost[best] > (
            1e9
            if place.origin or (note and len(places) <= _MAX_NAMES)
            else 40 + 110 * place.matters
        ):
            continue
        (x, y), look = centres[best], {"ha": "center", "va": "center", "zorder": 6, **_HALO}
        axes.text(x, y + 3.6 * (len(lines) - 1), lines[0], size=6.5, weight=weight, **look)
        if len(lines) > 1:
            ink = "#A63603" if place.cut >= _LEAST_CUT else "#00592B"
            axes.text(x, y - 3.8, lines[1], size=5.8, color=ink, **look)
        taken = np.vstack([taken, [x, y, *half]])
        if _GAPS[best] > _GAPS[0]:
            axes.plot(*leaders[[0, -1], best].T, color=style.INK, lw=0.35, zorder=2.4)
            taken = np.vstack(
                [taken, np.pad(leaders[3:, best], [(0, 0), (0, 2)], constant_values=1)]
            )


def _spread_out(ranked: pd.DataFrame) -> pd.DataFrame:
    """The first places of a ranking; after the leading few, none that crowds an earlier one."""
    if len(ranked) <= _MAX_NAMES:
        return ranked
    spots, free, chosen = ranked[["x", "y"]].to_numpy(), np.ones(len(ranked), bool), list[int]()
    leading = np.arange(len(ranked)) < ranked["origin"].sum() + 3
    while free.any() and len(chosen) < _MAX_NAMES:
        chosen.append(int(free.argmax()))
        free &= (np.hypot(*(spots - spots[chosen[-1]]).T) > _APART) | leading
        free[chosen] = False
    return ranked.iloc[chosen]


def _overlaps(centres: Floats, half: Floats, boxes: Floats) -> Mask:
    """Which of the boxes a box of these half sizes would touch, at each of the centres."""
    across, up = (
        np.abs(centres[..., axis, np.newaxis] - boxes[:, axis]) < half[axis] + boxes[:, 2 + axis]
        for axis in (0, 1)
    )
    return across & up


def _draw_key(
    page: Axes,
    layout: _Page,
    places: pd.DataFrame,
    routes: pd.DataFrame,
    shades: _Shades,
    *,
    people: bool,
) -> None:
    """Explain each mark that the map has, from the top down."""
    left, y = layout.key_left, layout.key_top
    x = left + 11

    def line(text: str, step: float = 13, indent: float = 27, **look: object) -> float:
        nonlocal y
        y -= step
        page.text(left + indent, y, text, look, size=6.5, va="center")
        return y

    def colour_bar(
        heading: str, meaning: str, colours: tuple[str, float, float], by: _Shades = shades
    ) -> None:
        nonlocal y
        line(heading, 19, 0, weight="bold")
        corner = left + 3, line(meaning, 9, 0) - 12
        by.draw_bar(_add_axes(page.figure, corner, np.array([100, 5])), colours)
        y -= 23

    if places["origin"].any():
        others = places["unstarred"].iloc[0]
        meaning = "Most first cases" if others else "Outbreak starts here"
        _draw_stars(page, np.array([[x, line(meaning)]]), 90)
        if others:
            line(f"({others:,} more have some)", 8, color=style.GREY)
    dosed = (places["dosed"] >= _LEAST_CUT).any()
    idle = "No measure" if dosed else "No stay-at-home" if people else "Place"
    page.scatter(x, line(idle), 60, fc="0.88", ec="0.6", lw=0.3)
    if places["population"].notna().any():
        line("(area: population)", 8, color=style.GREY)
    for (column, name), colour in zip(_NODE_COLUMNS.items(), _RINGS, strict=True):
        if _treated(places, column).any():
            page.scatter(x, line(name), 60, fc="none", ec=colour, lw=0.9)
    if style.is_narrow():
        left, y = layout.size[0] - _KEY_WIDTH, layout.key_top + 6
    if dosed:
        colour_bar("Doses", "Share of a place's people", _DOSE_COLOURS, _Shades(np.zeros(0)))
    if (places["cut"] >= _LEAST_CUT).any():
        words = (
            ("Stay at home", "Share of those not travelling")
            if people
            else ("Self-loops", "Share cut")
        )
        colour_bar(*words, _HOME_COLOURS)
    if len(routes):
        meaning = "Share of travellers stopped" if people else "Share of the weight cut"
        colour_bar("Travel limits", meaning, _ROUTE_COLOURS)
        most = routes["stopped"].max()
        for amount in (float(f"{share * most:.1g}") for share in (0.9, 0.1)):
            at = line(f"{number(amount)} {'travellers stopped' if people else 'of weight cut'}", 12)
            width = max(routes["width"].max() * np.sqrt(amount / most), _THINNEST)
            page.add_patch(_arrow(np.r_[left, at], np.r_[left + 22, at], width, fc=style.BLUE))
        if people:
            line("(from home to destination)", 10, 14, color=style.GREY)


def _draw_locator(axes: Axes, size: Floats, degrees: Floats, view: _View) -> None:
    """A small map of the whole network, with a frame around the part that is shown."""
    spots = view.project(degrees)
    low, high = np.quantile(spots, [0.015, 0.985], axis=0, method="nearest")
    usual = ((low <= spots) & (spots <= high)).all(axis=1)  # far islands would shrink the rest
    whole = _View.around(np.vstack([degrees[usual], view.corners()]), size, margin=5)
    axes.add_patch(Rectangle((0, 0), *size, fc="0.985", ec="0.7", lw=0.6, clip_on=False))
    dot = np.clip(60 / np.sqrt(len(degrees)), 0.5, 4)
    _dots(axes, whole.project(degrees), dot, fc="0.6", lw=0, zorder=2)
    middle, frame = whole.project(view.centre), np.ptp(whole.project(view.corners()), axis=0)
    frame = np.maximum(frame, 3)
    corner = tuple(middle - frame / 2)
    axes.add_patch(Rectangle(corner, *frame, fill=False, ec=style.VERMILION, lw=0.8, zorder=3))
    axes.text(0, size[1] + 4, "The part shown", size=6.5)


def _coverage(
    spent: tuple[float, float],
    doses: tuple[float, float],
    drawn: pd.DataFrame,
    routes: pd.DataFrame,
    unplaced: int,
) -> str:
    """What of the plan the map leaves out. `spent` and `doses` are those in view, and all."""
    shares = [
        f"{np.floor(100 * in_view / whole + 1e-6):.0f}% of the {shown(whole)} {what}"
        for (in_view, whole), what in ((spent, "spent"), (doses, "doses"))
        if whole
    ]
    if not shares:
        return "Nothing is spent."
    text = f"This view holds {' and '.join(shares)}."
    if len(drawn) < (limited := np.count_nonzero(routes["cut"] >= _LEAST_CUT)):
        part = drawn["stopped"].sum() / routes["stopped"].sum()
        text += f" Arrows: {len(drawn)} of {limited:,} limited routes, "
        text += "the largest in view, with " * bool(len(drawn))
        text += f"{number(100 * part, 2)}% of all that is stopped."
    return text + (f" No coordinates for {unplaced:,}." if unplaced else "")
