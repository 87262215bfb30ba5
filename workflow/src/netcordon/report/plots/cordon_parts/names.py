"""The names of places, each where it hides least."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from scipy.spatial import KDTree

from netcordon.arrays import Floats
from netcordon.report.plots import style
from netcordon.report.plots.cordon_parts.canvas import overlaps
from netcordon.report.plots.cordon_parts.marks import APART
from netcordon.report.plots.cordon_parts.tables import LEAST_CUT
from netcordon.report.plots.style import Look

MAX_NAMES = 25
MAX_AVOIDED = 500  # places around a name that it tries not to cover: the largest
_HALO: Look = {"path_effects": [withStroke(linewidth=1.8, foreground="white")]}
# Where a name may stand: in sixteen directions from its place, at each of a few distances.
_TURNS, _GAPS = (grid.ravel() for grid in np.meshgrid(np.arange(16), [2.0, 9, 18, 30, 45, 62]))
_WAYS = np.c_[np.cos(_TURNS * np.pi / 8), np.sin(_TURNS * np.pi / 8)]


def draw_names(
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
            f"{share:.0%} {what}".strip() for share, what in shares if share >= LEAST_CUT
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
        near = np.flatnonzero(overlaps(spot, np.abs(centres - spot).max(axis=0) + half + 7, discs))
        near = near[np.argsort(-penalty[near], kind="stable")[:MAX_AVOIDED]]
        cost = 1.2 * _GAPS + overlaps(centres, half, discs[near]) @ penalty[near]
        cost += 1.5 * overlaps(centres, half, arrows).sum(axis=1)
        cost += 40 * overlaps(leaders, np.zeros(2), taken).any(axis=0).sum(axis=1)
        cost += overlaps(leaders, np.zeros(2), discs[near]).any(axis=0) @ penalty[near] / 4
        others = discs[near][(discs[near, :2] != spot).any(axis=1)]
        unclear = overlaps(centres, half + 7, others).any(axis=1)  # whose name it is
        if len(others):
            to_another = KDTree(others[:, :2]).query(centres)[0]
            unclear |= to_another < 1.15 * np.hypot(*(centres - spot).T)
        cost += unclear * np.where(_GAPS[0] == _GAPS, 60, 15)  # less so with a leader
        cost[overlaps(centres, half, taken).any(axis=1)] = np.inf
        cost[((centres < half + 2) | (centres > size - half - 2)).any(axis=1)] = np.inf
        best = cost.argmin()
        if cost[best] > (
            1e9 if place.origin or (note and len(places) <= MAX_NAMES) else 40 + 110 * place.matters
        ):
            continue
        (x, y), look = centres[best], {"ha": "center", "va": "center", "zorder": 6, **_HALO}
        axes.text(x, y + 3.6 * (len(lines) - 1), lines[0], size=6.5, weight=weight, **look)
        if len(lines) > 1:
            ink = "#A63603" if place.cut >= LEAST_CUT else "#00592B"
            axes.text(x, y - 3.8, lines[1], size=5.8, color=ink, **look)
        taken = np.vstack([taken, [x, y, *half]])
        if _GAPS[best] > _GAPS[0]:
            axes.plot(*leaders[[0, -1], best].T, color=style.INK, lw=0.35, zorder=2.4)
            taken = np.vstack(
                [taken, np.pad(leaders[3:, best], [(0, 0), (0, 2)], constant_values=1)]
            )


def _spread_out(ranked: pd.DataFrame) -> pd.DataFrame:
    """The first places of a ranking; after the leading few, none that crowds an earlier one."""
    if len(ranked) <= MAX_NAMES:
        return ranked
    spots, free, chosen = ranked[["x", "y"]].to_numpy(), np.ones(len(ranked), bool), list[int]()
    leading = np.arange(len(ranked)) < ranked["origin"].sum() + 3
    while free.any() and len(chosen) < MAX_NAMES:
        chosen.append(int(free.argmax()))
        free &= (np.hypot(*(spots - spots[chosen[-1]]).T) > APART) | leading
        free[chosen] = False
    return ranked.iloc[chosen]
