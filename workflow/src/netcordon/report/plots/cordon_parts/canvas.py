"""The page of the map, measured in points, and the plain shapes drawn on it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import FancyArrowPatch

from netcordon.arrays import Floats, Mask
from netcordon.report.plots import style
from netcordon.report.plots.style import Look

KEY_WIDTH = 121
_MAX_VECTOR_DOTS = 1000  # any more are drawn as pixels


@dataclass(frozen=True)
class Page:
    """Where things stand. The key is beside the map, or in two columns under a narrow one."""

    size: Floats
    map_size: Floats
    map_bottom: float
    key_left: float
    key_top: float

    @classmethod
    def fitting(cls, width: float, long_key: bool) -> "Page":
        if style.is_narrow():
            size, key = np.array([width - 2, min(width, 330)]), 160 + 50 * long_key
            return cls(np.array([width, key + size[1] + 58]), size, key, 1, key)
        size = np.array([width - KEY_WIDTH - 12, 330])
        return cls(np.array([width, size[1] + 40]), size, 1, size[0] + 12, size[1] + 8)


def add_axes(figure: Figure | SubFigure, corner: tuple[float, float], size: Floats) -> Axes:
    page = 72 * np.array(figure.bbox.size) / figure.dpi
    return figure.add_axes((*(corner / page), *(size / page)))


def add_canvas(figure: Figure, corner: tuple[float, float], size: Floats) -> Axes:
    axes = add_axes(figure, corner, size)
    axes.set(xlim=(0, size[0]), ylim=(0, size[1]))
    axes.set_axis_off()
    return axes


def draw_dots(axes: Axes, spots: Floats, area: Floats | float, **look: Any) -> None:
    axes.scatter(spots[:, 0], spots[:, 1], area, rasterized=len(spots) > _MAX_VECTOR_DOTS, **look)


def arrow_between(start: Floats, end: Floats, width: float, **look: object) -> FancyArrowPatch:
    shape = f"simple,tail_width={width},head_width={2.2 + 1.6 * width},head_length={3 + width}"
    plain: Look = {"arrowstyle": shape, "linewidth": 0, "shrinkA": 0, "shrinkB": 0, **look}
    return FancyArrowPatch(tuple(start), tuple(end), **plain)


def overlaps(centres: Floats, half: Floats, boxes: Floats) -> Mask:
    """Which of the boxes a box of these half sizes would touch, at each of the centres."""
    across, up = (
        np.abs(centres[..., axis, np.newaxis] - boxes[:, axis]) < half[axis] + boxes[:, 2 + axis]
        for axis in (0, 1)
    )
    return across & up
