"""A second, closer panel for a crowded spot."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from netcordon.arrays import Floats, Mask
from netcordon.report.plots import style
from netcordon.report.plots.cordon_parts.canvas import overlaps
from netcordon.report.plots.cordon_parts.marks import (
    APART,
    MAX_SHORT_ARROWS,
    Shades,
    draw_places,
    draw_routes,
)
from netcordon.report.plots.cordon_parts.names import draw_names
from netcordon.report.plots.style import Look

PANEL_SIZE = np.array([138.0, 124.0])


@dataclass(frozen=True)
class CloseUp:
    """A second look at a crowded spot, in an empty corner of the map."""

    centre: Floats
    zoom: float
    corner: Floats

    @classmethod
    def of(cls, limits: pd.DataFrame, spots: Floats, seen: Mask, size: Floats) -> "CloseUp | None":
        """Around the largest of the limits that are too short to read, if there are several."""
        short = limits[limits["length"] <= APART]
        if len(short) < MAX_SHORT_ARROWS / 2:
            return None
        ends = spots[short[["target", "source"]].to_numpy().ravel()]
        ends = ends[np.hypot(*(ends - ends[0]).T) < 2.5 * APART]
        zoom = float((0.62 * PANEL_SIZE / np.maximum(np.ptp(ends, axis=0), 1)).min())
        corners = np.array([[1, 1], [0, 0], [1, 0], [0, 1]]) * (size - PANEL_SIZE - 6) + 3
        boxes = np.c_[corners + PANEL_SIZE / 2, np.tile(PANEL_SIZE / 2, (4, 1))]
        free = ~overlaps(spots[seen], np.full(2, 4), boxes).any(axis=0)
        centre = (ends.min(axis=0) + ends.max(axis=0)) / 2
        return cls(centre, zoom, corners[free.argmax()]) if free.any() and zoom >= 2 else None

    def project(self, spots: Floats) -> Floats:
        return (spots - self.centre) * self.zoom + PANEL_SIZE / 2

    def holds(self, spots: Floats) -> Mask:
        return (np.abs(spots - self.centre) * self.zoom < PANEL_SIZE / 2 - 5).all(axis=1)

    def draw(
        self, axes: Axes, panel: Axes, places: pd.DataFrame, routes: pd.DataFrame, shades: Shades
    ) -> Floats:
        """Fill the panel, and frame its part of the map. Returns both boxes, for names to avoid."""
        half = PANEL_SIZE / self.zoom / 2
        look: Look = {"ec": style.INK, "lw": 0.6, "clip_on": False}
        axes.add_patch(
            Rectangle(tuple(self.centre - half), 2 * half[0], 2 * half[1], fill=False, **look)
        )
        panel.add_patch(Rectangle((0, 0), *PANEL_SIZE, fc="white", zorder=0, **look))
        panel.text(3, 3, "The framed part, closer", size=5.8, color=style.GREY)
        places = places[places["near"]]
        x, y = self.project(places[["x", "y"]].to_numpy()).T
        places = places.assign(x=x, y=y, radius=1.5 * places["radius"], near=False)
        paths = draw_routes(panel, routes, places, shades)
        draw_places(panel, places, shades)
        draw_names(panel, PANEL_SIZE, places, paths, "", np.array([[38.0, 4, 38, 5]]))
        return np.array(
            [[*(self.corner + PANEL_SIZE / 2), *(PANEL_SIZE / 2)], [*self.centre, *half]]
        )
