"""Where to act: the actions with the most effect, and what each costs."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from netcordon.problem.actions import leading
from netcordon.report.plots import style
from netcordon.report.plots.panels import plain_numbers, say
from netcordon.report.plots.style import GENERIC, Wording, new_figure, short_label, styled, title
from netcordon.wording import change

_KINDS = {"traffic": "Traffic limit", "vaccines": "Vaccines (β)", "antidotes": "Antidotes (δ)"}


@styled
def plot_top_targets(actions: pd.DataFrame, *, top: int = 15, wording: Wording = GENERIC) -> Figure:
    """The `top` actions by effect, each with its change, beside their costs."""
    if actions.empty:
        figure = new_figure(style.DOUBLE_COLUMN, 1.2)
        say(figure.subplots(), "Nothing is spent, so there is nowhere to act.")
        return figure
    shown = leading(actions, top)
    rows = np.arange(len(shown))
    figure = new_figure(style.DOUBLE_COLUMN, 1.1 + 0.16 * max(len(rows), 3))
    effects, costs = figure.subplots(1, 2, sharey=True, width_ratios=(3, 2))
    colours = shown["resource"].map(style.RESOURCE_COLOURS)
    bars = effects.barh(rows, shown["effect"], 0.7, color=colours)
    changes = [
        f"{change(row['change'])} ({style.number(row['before'])} → {style.number(row['after'])})"
        for row in shown.to_dict("records")
    ]
    effects.bar_label(bars, changes, padding=2, fontsize=6)
    costs.barh(rows, shown["cost"], 0.7, color=colours)

    effects.set_yticks(rows, [_label(where) for where in shown["where"]])
    effects.set(ylim=(len(rows) - 0.4, -0.6), xlabel="Share of the effect of all actions")
    effects.set_xlim(0, 1.7 * shown["effect"].max() or 1)
    plain_numbers(effects, ticks=4)
    effects.xaxis.set_major_formatter(PercentFormatter(1))
    effects.set_xticks(
        [tick for tick in effects.get_xticks() if tick <= min(effects.get_xlim()[1], 1)]
    )
    costs.set_xlabel(wording.cost_label("Cost"))
    plain_numbers(costs, ticks=4)
    for axes in (effects, costs):
        axes.tick_params(axis="y", length=0)
    title(effects, "a", f"Effect and change, for the first of {len(actions):,} actions")
    if shown["cost"].sum() > (1 - 1e-9) * actions["cost"].sum():
        title(effects, "a", "Effect and change")
    title(costs, "b", "Cost")
    kinds = [name for name in _KINDS if name in set(shown["resource"])]
    key = [Patch(color=style.RESOURCE_COLOURS[name], label=_KINDS[name]) for name in kinds]
    figure.legend(handles=key, loc="outside lower right", ncols=3, handlelength=0.8)
    return figure


def _label(where: str) -> str:
    """Each end of a route is shortened by itself, so that both stay in view."""
    for arrow in (" → ", " ↔ "):
        if arrow in where:
            return arrow.join(short_label(end, 22) for end in where.split(arrow, 1))
    return short_label(where, 46)
