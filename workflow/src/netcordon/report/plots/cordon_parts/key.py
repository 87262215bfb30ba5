"""What stands beside the map: its key, its scale, and what it leaves out."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from netcordon.arrays import Floats
from netcordon.report.plots import style
from netcordon.report.plots.cordon_parts.canvas import (
    KEY_WIDTH,
    Page,
    add_axes,
    arrow_between,
    draw_dots,
)
from netcordon.report.plots.cordon_parts.marks import (
    DOSE_COLOURS,
    HOME_COLOURS,
    RINGS,
    ROUTE_COLOURS,
    THINNEST,
    Shades,
    draw_stars,
)
from netcordon.report.plots.cordon_parts.tables import LEAST_CUT, NODE_COLUMNS, is_treated
from netcordon.report.plots.cordon_parts.view import View
from netcordon.report.plots.style import number
from netcordon.wording import shown


def draw_scale(page: Axes, view: View, x: float, y: float) -> None:
    km = float(f"{55 * view.km_a_point:.1g}")
    page.plot([x, x + km / view.km_a_point], [y, y], color=style.INK, solid_capstyle="butt")
    page.text(x, y + 3.5, f"{number(km)} km", size=6.5)


def draw_key(
    page: Axes,
    layout: Page,
    places: pd.DataFrame,
    routes: pd.DataFrame,
    shades: Shades,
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
        heading: str, meaning: str, colours: tuple[str, float, float], by: Shades = shades
    ) -> None:
        nonlocal y
        line(heading, 19, 0, weight="bold")
        corner = left + 3, line(meaning, 9, 0) - 12
        by.draw_bar(add_axes(page.figure, corner, np.array([100, 5])), colours)
        y -= 23

    if places["origin"].any():
        others = places["unstarred"].iloc[0]
        meaning = "Most first cases" if others else "Outbreak starts here"
        draw_stars(page, np.array([[x, line(meaning)]]), 90)
        if others:
            line(f"({others:,} more have some)", 8, color=style.GREY)
    dosed = (places["dosed"] >= LEAST_CUT).any()
    idle = "No measure" if dosed else "No stay-at-home" if people else "Place"
    page.scatter(x, line(idle), 60, fc="0.88", ec="0.6", lw=0.3)
    if places["population"].notna().any():
        line("(area: population)", 8, color=style.GREY)
    for (column, name), colour in zip(NODE_COLUMNS.items(), RINGS, strict=True):
        if is_treated(places, column).any():
            page.scatter(x, line(name), 60, fc="none", ec=colour, lw=0.9)
    if style.is_narrow():
        left, y = layout.size[0] - KEY_WIDTH, layout.key_top + 6
    if dosed:
        colour_bar("Doses", "Share of a place's people", DOSE_COLOURS, Shades(np.zeros(0)))
    if (places["cut"] >= LEAST_CUT).any():
        words = (
            ("Stay at home", "Share of those not travelling")
            if people
            else ("Self-loops", "Share cut")
        )
        colour_bar(*words, HOME_COLOURS)
    if len(routes):
        meaning = "Share of travellers stopped" if people else "Share of the weight cut"
        colour_bar("Travel limits", meaning, ROUTE_COLOURS)
        most = routes["stopped"].max()
        for amount in (float(f"{share * most:.1g}") for share in (0.9, 0.1)):
            at = line(f"{number(amount)} {'travellers stopped' if people else 'of weight cut'}", 12)
            width = max(routes["width"].max() * np.sqrt(amount / most), THINNEST)
            page.add_patch(
                arrow_between(np.r_[left, at], np.r_[left + 22, at], width, fc=style.BLUE)
            )
        if people:
            line("(from home to destination)", 10, 14, color=style.GREY)


def draw_locator(axes: Axes, size: Floats, degrees: Floats, view: View) -> None:
    """A small map of the whole network, with a frame around the part that is shown."""
    spots = view.project(degrees)
    low, high = np.quantile(spots, [0.015, 0.985], axis=0, method="nearest")
    usual = ((low <= spots) & (spots <= high)).all(axis=1)  # far islands would shrink the rest
    whole = View.around(np.vstack([degrees[usual], view.corners()]), size, margin=5)
    axes.add_patch(Rectangle((0, 0), *size, fc="0.985", ec="0.7", lw=0.6, clip_on=False))
    dot = np.clip(60 / np.sqrt(len(degrees)), 0.5, 4)
    draw_dots(axes, whole.project(degrees), dot, fc="0.6", lw=0, zorder=2)
    middle, frame = whole.project(view.centre), np.ptp(whole.project(view.corners()), axis=0)
    frame = np.maximum(frame, 3)
    corner = tuple(middle - frame / 2)
    axes.add_patch(Rectangle(corner, *frame, fill=False, ec=style.VERMILION, lw=0.8, zorder=3))
    axes.text(0, size[1] + 4, "The part shown", size=6.5)


def coverage_note(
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
    if len(drawn) < (limited := np.count_nonzero(routes["cut"] >= LEAST_CUT)):
        part = drawn["stopped"].sum() / routes["stopped"].sum()
        text += f" Arrows: {len(drawn)} of {limited:,} limited routes, "
        text += "the largest in view, with " * bool(len(drawn))
        text += f"{number(100 * part, 2)}% of all that is stopped."
    return text + (f" No coordinates for {unplaced:,}." if unplaced else "")
