"""The heuristics against the optimum, at equal cost."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from netcordon.report.plots import style
from netcordon.report.plots.panels import budget_axis, plain_numbers
from netcordon.report.plots.style import GENERIC, Wording, new_figure, number, styled, title

_OPTIMUM = "0.72"  # a broad pale line, so that a heuristic that matches it still shows


@styled
def plot_heuristics(
    comparison: pd.DataFrame,
    containment: pd.DataFrame,
    *,
    wording: Wording = GENERIC,
) -> Figure:
    """Draw the tables of `compare_heuristics`. The optimum comes first in both."""
    figure = new_figure(height=2.7)
    rates, shares, least = figure.subplots(1, 3, width_ratios=(1.15, 1.15, 1))
    names = list(containment["strategy"])
    colours = dict(zip(names, (_OPTIMUM, *style.PALETTE), strict=False))
    for strategy, marker in zip(names, style.MARKERS, strict=True):
        rows = comparison[comparison["strategy"] == strategy]
        look: dict[str, Any] = {"color": colours[strategy], "marker": marker, "markersize": 2.4}
        look["clip_on"] = False
        look |= {"lw": 3.5, "markersize": 4.5} if strategy == "optimum" else {"lw": 0.9}
        rates.plot(rows["budget"], rows["decay_rate"], label=strategy, **look)
        shares.plot(rows["budget"], rows["share_of_gain"].astype(float), **look)
    rates.axhline(0, color=style.GREY, lw=0.6, ls=":")
    for axes in (rates, shares):
        budget_axis(axes, comparison["budget"], wording.cost_label(), ticks=4)
    rates.set_ylabel(wording.rate_label())
    title(rates, "a", "At equal cost")
    shares.set(ylabel="Share of the optimum's gain in ε", ylim=(0, 1.04))
    shares.yaxis.set_major_formatter(PercentFormatter(1))
    title(shares, "b", "Against the optimum")
    _containment_bars(least, containment, colours, wording)
    figure.legend(loc="outside lower center", ncols=len(names), columnspacing=0.9, handlelength=1.4)
    return figure


def _containment_bars(
    axes: Axes,
    containment: pd.DataFrame,
    colours: Mapping[str, str],
    wording: Wording,
) -> None:
    title(axes, "c", "Suffices to contain")
    budgets = containment.set_index("strategy")["budget"].astype(float)
    if not (budgets > 0).any():
        text = (
            "Traffic limits cannot\nguarantee containment"
            if budgets.isna().all()
            else "Already contained"
        )
        axes.text(0.5, 0.5, text, ha="center", va="center", transform=axes.transAxes)
        axes.set_axis_off()
        return
    budgets = budgets.sort_values(kind="stable")
    bars = axes.barh(budgets.index, budgets, color=list(budgets.index.map(colours)))
    axes.bar_label(bars, [number(budget, 4) for budget in budgets], padding=2, fontsize=6.5)
    axes.invert_yaxis()
    axes.tick_params(axis="y", length=0)
    axes.set(xlabel=wording.cost_label(), xlim=(0, 1.35 * budgets.max()))
    plain_numbers(axes, ticks=4)
