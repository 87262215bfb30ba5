"""Solve time against the size of the network."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from netcordon.report.plots import style
from netcordon.report.plots.style import new_figure, styled, title

_SOLVERS = {
    "perron": ("perron, with its certificate", style.BLUE, "o", "1"),
    "ecos": ("ECOS", style.VERMILION, "s", "+"),
    "clarabel": ("Clarabel", style.GREEN, "^", "x"),
}


@styled
def plot_benchmark(conic: pd.DataFrame, scaling: pd.DataFrame) -> Figure:
    """A panel for each budget, with traffic limits alone."""
    figure = new_figure(height=3.2)
    budgets = conic[conic["resources"] == "traffic"].groupby("budget_share")
    panels = figure.subplots(1, budgets.ngroups, sharey=True, squeeze=False)[0]
    for letter, axes, (share, rows) in zip("abcdef", panels, budgets, strict=False):
        for solver, look in _SOLVERS.items():
            _solver(axes, rows[rows["solver"] == solver], *look)
        large = scaling[scaling["budget_share"] == share]
        label = "perron, on random heavy-tailed networks"
        axes.plot("edges", "seconds", "o--", data=large, color=style.BLUE, mfc="white", label=label)
        axes.set(xscale="log", yscale="log", xlabel="Edges")
        axes.grid()
        title(axes, letter, f"Budget at {share:.0%} of saturation")
    panels[0].set_ylabel("Time (seconds)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _solver(
    axes: Axes, rows: pd.DataFrame, label: str, colour: str, marker: str, cross: str
) -> None:
    best = rows[rows["outcome"] == "certified"].groupby("edges")["seconds"].min()
    failed = rows[~rows["edges"].isin(best.index)].groupby("edges")["seconds"].min()
    axes.plot(best.index, best, marker=marker, color=colour, label=label)
    if len(failed):
        axes.plot(failed.index, failed, cross, color=colour, ms=6, label=f"{label}: no answer")
