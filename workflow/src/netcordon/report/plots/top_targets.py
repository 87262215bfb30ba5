"""Where to act: the actions with the most effect, and what each costs."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter

from netcordon.problem.actions import leading
from netcordon.report.plots import style
from netcordon.report.plots.panels import plain_numbers, say
from netcordon.report.plots.style import (
    GENERIC,
    Look,
    Wording,
    new_figure,
    short_label,
    styled,
    title,
)
from netcordon.report.text import during
from netcordon.wording import change, shown

_KINDS = {
    "cut": ("Traffic limit", style.BLUE),
    "limit travel": ("Travel limit (travellers)", style.BLUE),
    "stay home": ("Stay at home (residents who mix)", style.VERMILION),
    "limit contact": ("Travel limit and stay at home (people who mix)", style.PURPLE),
    "vaccinate": ("Vaccines (β)", style.RESOURCE_COLOURS["vaccines"]),
    "give doses": ("Doses (people who are not immune)", style.GREEN),
    "treat": ("Antidotes (δ)", style.RESOURCE_COLOURS["antidotes"]),
}


@styled
def plot_top_targets(actions: pd.DataFrame, *, top: int = 15, wording: Wording = GENERIC) -> Figure:
    """The `top` actions by effect, each with its change, beside their costs."""
    if actions.empty:
        figure = new_figure(style.DOUBLE_COLUMN, 1.2)
        say(figure.subplots(), "Nothing is spent, so there is nowhere to act.")
        return figure
    first = leading(actions, top)
    rows = np.arange(len(first))
    narrow = style.is_narrow()  # then each name stands above its bar, and not beside it
    figure = new_figure(height=1.1 + (0.27 if narrow else 0.16) * max(len(rows), 3))
    effects, costs = figure.subplots(1, 2, sharey=True, width_ratios=(3, 1.3 if narrow else 2))
    thickness = 0.4 if narrow else 0.7
    colours = [_KINDS[action][1] for action in first["action"]]
    bars = effects.barh(rows, first["effect"], thickness, color=colours)
    changes = [
        f"{change(row['change'])} ({shown(row['before'], 3)} → {shown(row['after'], 3)})"
        for row in first.to_dict("records")
    ]
    effects.bar_label(bars, changes, padding=2, fontsize=6)
    in_doses = "doses" in first and not actions["cost"].any()  # which cost no money
    costs.barh(rows, first["doses" if in_doses else "cost"], thickness, color=colours)

    names = [_label(row["where"]) + during(row) for row in first.to_dict("records")]
    if narrow:
        for row, name in enumerate(names):
            look: Look = {"textcoords": "offset points", "size": 6, "in_layout": False}
            effects.annotate(name, (0, row - thickness / 2), (2, 2), **look)
        effects.set(yticks=[], zorder=1)
    else:
        effects.set_yticks(rows, names)
    effects.set(ylim=(len(rows) - 0.4, -0.9), xlabel="Share of the effect of all actions")
    effects.set_xlim(
        min(first["effect"].min(), 0), (2.3 if narrow else 1.8) * first["effect"].max() or 1
    )
    plain_numbers(effects, ticks=4)
    effects.xaxis.set_major_formatter(
        FuncFormatter(lambda share, _: f"{100 * share:g}%" * int(share <= 1))
    )
    spending = "Doses" if in_doses else wording.cost_label("Investment")
    costs.set_xlabel(spending.replace(" (", "\n(" if narrow else " ("))
    plain_numbers(costs, ticks=2 if narrow else 4)
    for axes in (effects, costs):
        axes.tick_params(axis="y", length=0)
    whole, listed = (t.filter(["cost", "doses"]).sum().sum() for t in (actions, first))
    rest = whole - listed > 1e-9 * whole
    top_of = (":\n" if narrow else ": ") + f"the top of {len(actions):,} actions"
    title(effects, "a", "Effect and change" + top_of * int(rest))
    title(costs, "b", "Cost")
    kinds = [kind for action, kind in _KINDS.items() if action in set(first["action"])]
    key = [Patch(color=colour, label=label) for label, colour in kinds]
    style.add_key(figure, key, handlelength=0.8)
    return figure


def _label(where: str) -> str:
    """Each end of a route is shortened by itself, so that both stay in view."""
    for arrow in (" → ", " ↔ "):
        if arrow in where:
            return arrow.join(short_label(end, 22) for end in where.split(arrow, 1))
    return short_label(where, 46)
