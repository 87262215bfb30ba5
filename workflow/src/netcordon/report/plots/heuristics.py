"""The heuristics against the optimum, at equal cost."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from netcordon.report.plots import style
from netcordon.report.plots.panels import budget_axis, plain_numbers
from netcordon.report.plots.style import GENERIC, Look, Wording, new_panels, number, styled, title

# The optimum is broad and pale, so that a heuristic that matches it still shows.
_COLOURS = ("0.8", *style.PALETTE[:6], "#882255", style.INK)
_LOOKS: dict[str, Look] = {
    "optimum": {"lw": 4.5, "marker": "", "solid_capstyle": "butt"},
    "one pass": {"marker": "o", "markersize": 4, "mfc": "none", "mew": 0.7},
    "greedy": {"marker": "x", "markersize": 3, "mew": 0.7, "ls": (0, (2, 2))},
}
_LEAST_SHORTFALL = 1e-6  # any less is the solver's rounding


@styled
def plot_heuristics(
    comparison: pd.DataFrame,
    containment: pd.DataFrame,
    *,
    wording: Wording = GENERIC,
) -> Figure:
    """Draw the tables of `compare_heuristics`. The optimum comes first in both."""
    figure, (rates, shares, least) = new_panels((1.15, 1.15, 1), 2.8)
    names = list(containment["strategy"])
    colours = dict(zip(names, _COLOURS, strict=False))
    for strategy, marker in zip(names, style.MARKERS, strict=True):
        rows = comparison[comparison["strategy"] == strategy]
        look: Look = {"color": colours[strategy], "marker": marker, "markersize": 2.4, "lw": 0.9}
        look |= {"clip_on": False, **_LOOKS.get(strategy, {})}
        rates.plot(rows["budget"], rows["decay_rate"], label=strategy, **look)
        missed = 1 - rows["share_of_gain"].astype(float)
        shares.plot(rows["budget"], missed.where(missed > _LEAST_SHORTFALL), **look)
    rates.axhline(0, color=style.GREY, lw=0.6, ls=":")
    for axes in (rates, shares):
        budget_axis(axes, comparison["budget"], wording.cost_label(), ticks=4)
    rates.set_ylabel(wording.rate_label())
    title(rates, "a", "At equal cost")
    shares.set(ylim=(_LEAST_SHORTFALL, 1), yscale="log", ylabel="Share of the gain in ε missed")
    shares.yaxis.set_major_locator(LogLocator(numticks=8))
    shares.yaxis.set_minor_locator(NullLocator())
    shares.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{number(100 * share)}%"))
    title(shares, "b", "Short of the optimum")
    _containment_bars(least, containment, colours, wording)
    style.add_key(figure, columnspacing=0.9, handletextpad=0.4)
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
    plain_numbers(axes, ticks=3)
