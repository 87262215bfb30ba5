"""The paper's Fig. 3: investment against edge centrality, and λ₁ against the budget."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from netcordon.arrays import Floats, Ints
from netcordon.report.plots import style
from netcordon.report.plots.panels import plain_numbers, say, zero_line
from netcordon.report.plots.style import GENERIC, Look, Wording, new_figure, number, styled, title

_DECADES_SHOWN = 10
_MAX_POINTS = 20_000
_SATURATED = 0.999


@styled
def plot_centrality(
    edges: pd.DataFrame,
    centrality: pd.DataFrame,
    sweep: pd.DataFrame,
    *,
    budget: float | None = None,
    wording: Wording = GENERIC,
) -> Figure:
    """`centrality` has the rows of `edges`, which is the allocation at `budget`."""
    figure = new_figure(style.DOUBLE_COLUMN, 2.7)
    eigenvector, pagerank, bars = figure.subplots(1, 3, width_ratios=[1, 1, 1.3])
    pagerank.sharey(eigenvector)
    for axes, letter, name in ((eigenvector, "a", "Eigenvector"), (pagerank, "b", "PageRank")):
        values = centrality[name.lower()].to_numpy()
        _draw_scatter(axes, values, edges, budget, wording)
        title(axes, letter, _correlation(values, edges["investment"].to_numpy()))
        axes.set_xlabel(f"{name} centrality of the {wording.edge}")
    eigenvector.set_ylabel(wording.cost_label("Investment"))
    pagerank.tick_params(labelleft=False)
    _draw_bars(bars, sweep.sort_values("budget"), budget, wording)
    title(bars, "c", "Growth rate after control")
    handles = [*eigenvector.get_legend_handles_labels()[0], *bars.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside lower center", ncols=5, markerscale=2)
    return figure


def _draw_scatter(
    axes: Axes, centrality: Floats, edges: pd.DataFrame, budget: float | None, wording: Wording
) -> None:
    if not (centrality > 0).any():
        say(axes, f"No {wording.edge} has any centrality.")
        return
    reached = centrality > centrality.max() * 10.0**-_DECADES_SHOWN
    if missed := int((~reached).sum()):  # zero has no place on a logarithmic axis
        note = f"Not shown: {missed:,} with\nalmost no centrality"
        axes.text(
            0.03, 0.98, note, color=style.GREY, fontsize=6, va="top", transform=axes.transAxes
        )
    x, edges = centrality[reached], edges[reached]
    y, full = edges["investment"].to_numpy(), edges["saturation_investment"].to_numpy()
    shown = _distinct_points(np.log(x), y)
    saturated = ((full > 0) & (y >= _SATURATED * full))[shown]
    size = float(np.clip(60 / len(shown) ** 0.5, 2.2, 4))
    at_budget = "" if budget is None else f", at budget {number(budget, 4)}"
    kinds = [
        (shown[~saturated], style.BLUE, "o", wording.edge.capitalize() + at_budget),
        (shown[saturated], style.ORANGE, "^", f"{wording.edge.capitalize()} cut to its limit"),
    ]
    for points, colour, marker, label in kinds:
        if len(points):
            look: Look = {"markersize": size, "markeredgewidth": 0, "alpha": 0.65, "label": label}
            heavy = len(points) > 3000
            axes.plot(x[points], y[points], marker, color=colour, rasterized=heavy, **look)
    axes.set_xscale("log")
    if x.max() < 10 * x.min():
        axes.set_xlim(x.min() / 3, x.max() * 3)


def _distinct_points(x: Floats, y: Floats) -> Ints:
    """All the points, or if they are many, one from each spot that the eye can tell apart."""
    if len(x) <= _MAX_POINTS:
        return np.arange(len(x))
    column, row = (np.round(400 * (v - v.min()) / (np.ptp(v) or 1)) for v in (x, y))
    return np.flatnonzero(~pd.Series(column * 1000 + row).duplicated())


def _correlation(centrality: Floats, investment: Floats) -> str:
    if len(centrality) < 3 or np.ptp(centrality) == 0 or np.ptp(investment) == 0:
        return ""
    # A solver leaves tiny amounts on edges that get nothing, and those must tie.
    investment = np.where(investment > 1e-6 * investment.max(), investment, 0)
    with np.errstate(invalid="ignore"):
        spearman = pd.Series(centrality).rank().corr(pd.Series(investment).rank())
    return f"Rank correlation {spearman:.2f}".replace("-", "−") if np.isfinite(spearman) else ""


def _is_even(budgets: pd.Series) -> bool:
    steps = np.diff(budgets)
    return bool(np.allclose(steps, steps[:1], atol=0))


def _draw_bars(axes: Axes, sweep: pd.DataFrame, headline: float | None, wording: Wording) -> None:
    """A bar at each budget. A headline budget that would break an even grid is a point instead."""
    others = sweep[sweep["budget"] != headline]
    if len(others) > 2 and _is_even(others["budget"]) and not _is_even(sweep["budget"]):
        budget, rate = sweep.loc[sweep["budget"] == headline, ["budget", "decay_rate"]].iloc[0]
        label = f"Budget {number(budget, 4)}"
        axes.plot(budget, -rate, "D", color=style.INK, mfc="white", ms=2.5, label=label)
        sweep = others
    budgets, growth = sweep["budget"].to_numpy(float), -sweep["decay_rate"].to_numpy()
    if len(budgets) > 1 and _is_even(sweep["budget"]):
        places, width, label = budgets, 0.8 * (budgets[1] - budgets[0]), "Budget"
        plain_numbers(axes, ticks=4)
    else:
        places, width, label = np.arange(len(budgets)), 0.8, "Budget, in uneven steps"
        if len(budgets) == 1:
            axes.set_xlim(-2, 2)
            label = "Budget"
        named = places[:: len(places) // 20 + 1]
        axes.set_xticks(named, [number(b, 4) for b in budgets[named]], rotation=90, fontsize=6)
    kinds = [
        (growth >= 0, style.VERMILION, "No guarantee (λ₁ ≥ 0)"),
        (growth < 0, style.GREEN, "Contained (λ₁ < 0)"),
    ]
    for bars, colour, name in kinds:
        if bars.any():
            axes.bar(places[bars], growth[bars], width, color=colour, label=name)
    zero_line(axes)
    axes.grid(axis="y")
    axes.set(xlabel=wording.cost_label(label), ylabel=wording.rate_label("λ₁"))
