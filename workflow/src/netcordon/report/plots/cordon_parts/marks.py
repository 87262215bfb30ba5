"""The discs of places and the arrows of routes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.ticker import PercentFormatter
from scipy.spatial import KDTree

from netcordon.arrays import Floats
from netcordon.report.plots import style
from netcordon.report.plots.cordon_parts.canvas import arrow_between, draw_dots
from netcordon.report.plots.cordon_parts.tables import LEAST_CUT, NODE_COLUMNS, is_treated
from netcordon.report.plots.style import Look, colour_range

_MAX_ARROWS = 30
MAX_SHORT_ARROWS = 8  # between places that are not apart; more would hide one another
APART = 12  # of places any closer on the page, only one is sure of a name
_BEND = 0.13  # parts the two directions of a route
_LEAST_BOW = 5  # a short arrow swings out this far, to clear its places
LEAST_RADIUS = 2.6  # at which a colour can be read
THINNEST, WIDEST = 0.4, 4.5
HOME_COLOURS, ROUTE_COLOURS = ("YlOrRd", 0.12, 0.85), ("Blues", 0.35, 1)
DOSE_COLOURS = ("Greens", 0.15, 1)
RINGS = (style.PURPLE, style.GREEN)


@dataclass(frozen=True)
class Shades:
    """How a cut becomes a colour: on a scale from 0 to 100%, or by its tier if there are any."""

    tiers: Floats

    @classmethod
    def of(cls, levels: Sequence[float], cuts: Floats) -> "Shades":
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


def largest_limits(routes: pd.DataFrame) -> pd.DataFrame:
    """The routes with the most stopped, down to where their arrows would crowd one another."""
    routes = routes[(routes["length"] > 1) & (routes["cut"] >= LEAST_CUT)]
    largest = routes.nlargest(_MAX_ARROWS, "stopped")
    return largest[(largest["length"] <= APART).cumsum() <= MAX_SHORT_ARROWS]


def radii(population: pd.Series, spots: Floats) -> Floats:
    """Areas in proportion to population, as large as the places' spacing allows."""
    spacing = np.median(KDTree(spots).query(spots, [2])[0])
    known = population.notna().any()
    largest = float(np.clip(0.3 * spacing, *((6, 15) if known else (1, 9))))
    share = (population / population.max()).fillna(0.1 if known else 1).to_numpy(float)
    return np.maximum(largest * np.sqrt(share), 0.18 * largest)


def draw_routes(axes: Axes, routes: pd.DataFrame, places: pd.DataFrame, shades: Shades) -> Floats:
    """Draw an arrow for each route, the widest on top. Returns points along them."""
    start, end = (places.loc[routes[side], ["x", "y"]].to_numpy() for side in ("source", "target"))
    short_by = places["radius"][routes["target"]].to_numpy() + 0.5
    widths = np.maximum(routes["width"].to_numpy(), THINNEST)
    colours, length = shades.colours(ROUTE_COLOURS, routes["cut"].to_numpy()), routes["length"]
    room = length.to_numpy() - short_by - places["radius"][routes["source"]].to_numpy()
    bend = np.where(room > _LEAST_BOW, _BEND, 2 * (_LEAST_BOW + short_by) / length)
    for row in range(len(routes))[::-1]:
        look = {"connectionstyle": f"arc3,rad={bend[row]}", "shrinkB": short_by[row], "zorder": 2}
        look |= {"fc": colours[row], "ec": "white", "linewidth": 0.3 * (widths[row] > 1.5)}
        axes.add_patch(arrow_between(start[row], end[row], widths[row], **look))
    along = np.linspace(0, 1, 30)[:, np.newaxis, np.newaxis]
    bulge = 2 * along * (1 - along) * bend[:, np.newaxis] * (end - start)[:, ::-1] * [1, -1]
    return (start + along * (end - start) + bulge).reshape(-1, 2)


def draw_places(axes: Axes, places: pd.DataFrame, shades: Shades) -> None:
    spots, radius = places[["x", "y"]].to_numpy(), places["radius"].to_numpy()
    kept = (places["cut"] >= LEAST_CUT).to_numpy()
    fill = shades.colours(HOME_COLOURS, places["cut"].to_numpy(float))
    layer = 2.5 if len(places) < 100 else 1.5  # many would hide the arrows
    area, rim = 4 * radius**2, np.clip(0.1 * (radius - 1), 0, 0.4)
    draw_dots(axes, spots[~kept], area[~kept], fc="0.88", ec="0.6", lw=rim[~kept], zorder=layer)
    draw_dots(axes, spots[kept], area[kept], fc=fill[kept], ec=style.INK, lw=rim[kept], zorder=3)
    dosed = (places["dosed"] >= LEAST_CUT).to_numpy()
    green = colour_range(*DOSE_COLOURS)(places["dosed"].to_numpy(float)[dosed])
    # Where a place is cut too, the doses show as a band around it.
    wider = 4 * (radius + 2 * kept)[dosed] ** 2
    draw_dots(axes, spots[dosed], wider, fc=green, ec=style.INK, lw=rim[dosed], zorder=2.8)
    for ring, (column, colour) in enumerate(zip(NODE_COLUMNS, RINGS, strict=True), 1):
        treated = is_treated(places, column)
        size = 4 * (radius[treated] + (0.7 + 1.5 * rim[treated]) * ring) ** 2
        draw_dots(axes, spots[treated], size, fc="none", ec=colour, lw=0.4 + rim[treated], zorder=3)
    origin = places["origin"].to_numpy()
    # A star that would cover its place's colour stands on the rim.
    small = (radius < 2 * LEAST_RADIUS + 2) & (kept | dosed)
    aside = (spots + (small * (0.7 * radius + 1.2))[:, np.newaxis])[origin]
    draw_stars(axes, aside, np.where(small, 42, np.clip(0.8 * area, 70, 200))[origin])


def draw_stars(axes: Axes, spots: Floats, area: Floats | float) -> None:
    draw_dots(axes, spots, area, marker="*", fc=style.INK, ec="white", lw=0.5, zorder=4)
