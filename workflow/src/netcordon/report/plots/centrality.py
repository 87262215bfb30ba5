"""The paper's Fig. 3: investment against edge centrality, and λ₁ against the budget."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from netcordon.arrays import Floats, Ints
from netcordon.report.plots import style
from netcordon.report.plots.panels import is_heavy_tailed, plain_numbers, say, zero_line
from netcordon.report.plots.style import GENERIC, Look, Wording, new_panels, number, styled, title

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
    paper: Mapping[str, float] | None = None,
    wording: Wording = GENERIC,
) -> Figure:
    """Draw the plan `edges` at `budget` against `centrality`, which has its rows, and the sweep.

    `paper` has the values to mark, if any: a `decay_rate` at a `budget`, and a `saturation_cost`.
    """
    figure, (eigenvector, pagerank, bars) = new_panels([1, 1, 1.3], 2.9)
    pagerank.sharey(eigenvector)
    for axes, letter, name in ((eigenvector, "a", "Eigenvector"), (pagerank, "b", "PageRank")):
        values = centrality[name.lower()].to_numpy()
        _draw_scatter(axes, values, edges, budget, wording)
        title(axes, letter, _correlation(values, edges["investment"].to_numpy()))
        axes.set_xlabel(f"{name} centrality of the {wording.edge}")
    eigenvector.set_ylabel(wording.cost_label("Investment"))
    if style.is_narrow():
        pagerank.set_ylabel(eigenvector.get_ylabel())
    else:
        pagerank.tick_params(labelleft=False)
    _draw_bars(bars, sweep.sort_values("budget"), paper or {}, wording)
    title(bars, "c", "Growth rate after control")
    handles = [*eigenvector.get_legend_handles_labels()[0], *bars.get_legend_handles_labels()[0]]
    style.add_key(figure, sorted(handles, key=lambda h: "paper" in str(h.get_label())))
    return figure


def _draw_scatter(
    axes: Axes, centrality: Floats, edges: pd.DataFrame, budget: float | None, wording: Wording
) -> None:
    if not (centrality > 0).any():
        say(axes, f"No {wording.edge} has any centrality.")
        return
    logarithmic = is_heavy_tailed(centrality)
    reached = centrality > (centrality.max() * 10.0**-_DECADES_SHOWN if logarithmic else -np.inf)
    if missed := int((~reached).sum()):  # zero has no place on a logarithmic axis
        note = f"Not shown: {missed:,} with\nalmost no centrality"
        axes.text(
            0.03, 0.98, note, color=style.GREY, fontsize=6, va="top", transform=axes.transAxes
        )
    x, edges = centrality[reached], edges[reached]
    y, full = edges["investment"].to_numpy(), edges["saturation_investment"].to_numpy()
    shown = _distinct_points(np.log(x) if logarithmic else x, y)
    saturated = ((full > 0) & (y >= _SATURATED * full))[shown]
    size = float(np.clip(60 / len(shown) ** 0.5, 2.2, 4))
    at_budget = "" if budget is None else f", at budget {number(budget, 4)}"
    kinds = [
        (shown[~saturated], style.BLUE, "o", wording.edge.capitalize() + at_budget),
        (shown[saturated], style.ORANGE, "^", f"{wording.edge.capitalize()} cut to its limit"),
    ]
    for points, colour, marker, label in kinds:
        if len(points):
            look: Look = {"markersize": size, "markeredgewidth": 0, "label": label}
            heavy = len(points) > 3000
            axes.plot(x[points], y[points], marker, color=colour, rasterized=heavy, **look)
    if logarithmic:
        axes.set_xscale("log")
    else:
        axes.set_xlim(0, 1.05 * x.max())
        plain_numbers(axes, ticks=4)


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


def _draw_bars(
    axes: Axes, sweep: pd.DataFrame, paper: Mapping[str, float], wording: Wording
) -> None:
    """Draw a bar at each budget. They stand side by side, even if their steps are uneven."""
    budgets, growth = sweep["budget"].to_numpy(float), -sweep["decay_rate"].to_numpy()
    marked = [paper[key] for key in ("budget", "saturation_cost") if key in paper]
    slots = np.union1d(budgets, [b for b in marked if not budgets[0] <= b <= budgets[-1]])
    steps = np.diff(slots)
    is_even = np.allclose(steps, steps[:1], atol=0)
    if len(steps) and is_even:
        positions, width = slots, 0.8 * steps[0]
        plain_numbers(axes)
    else:
        positions, width = np.arange(len(slots), dtype=float), 0.8
        if len(slots) == 1:
            axes.set_xlim(-2, 2)
        every = len(slots) // 20 + 1
        names = [number(budget, 4) for budget in slots[::every]]
        axes.set_xticks(positions[::every], names, rotation=90, fontsize=6)
    places = np.interp(budgets, slots, positions)
    kinds = [
        (growth >= 0, style.VERMILION, "No guarantee (λ₁ ≥ 0)"),
        (growth < 0, style.GREEN, "Contained (λ₁ < 0)"),
    ]
    for bars, colour, name in kinds:
        if bars.any():
            axes.bar(places[bars], growth[bars], width, color=colour, label=name)
    zero_line(axes)
    axes.grid(axis="y")
    axes.set_xlabel(wording.cost_label("Budget" if is_even else "Budget, in uneven steps"))
    axes.set_ylabel(wording.rate_label("λ₁"))
    if (rate := paper.get("decay_rate")) is not None:
        label = f"The paper: ε = {number(rate)} at {number(paper['budget'], 4)}"
        place = np.interp(paper["budget"], slots, positions)
        axes.plot(place, -rate, "D", color=style.INK, mfc="white", ms=3.5, mew=0.8, label=label)
    if (cost := paper.get("saturation_cost")) is not None:
        label = f"The paper: flat from {number(cost, 4)}"
        place = np.interp(cost, slots, positions)
        axes.axvline(float(place), color=style.INK, lw=0.8, ls="--", label=label)
