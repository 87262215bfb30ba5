"""The share of the optimum's gain that plans of full cuts, and of a few nodes, keep."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from netcordon.report.plots import style
from netcordon.report.plots.panels import plain_numbers, say
from netcordon.report.plots.style import GENERIC, Look, Wording, new_panels, number, styled, title

_PROVED: Look = {"marker": "o", "ms": 4, "color": style.BLUE, "ls": ""}
_FOUND: Look = _PROVED | {"mfc": "white", "mew": 0.9}
_BOUND: Look = {"marker": "_", "ms": 8, "mew": 1.0, "color": style.VERMILION, "ls": ""}


@styled
def plot_few_actions(table: pd.DataFrame, *, wording: Wording = GENERIC) -> Figure:
    """Draw the table of `few_actions`."""
    figure, (edges, nodes) = new_panels((1, 1.15), 2.9)
    pairs, targets = (table[table["decide_by"] == by] for by in ("pair", "target"))
    _draw_shares(edges, pairs, "budget")
    edges.set_xlabel(wording.cost_label())
    plain_numbers(edges)
    title(edges, "a", f"Each {wording.edge} cut fully, or not at all")
    _draw_shares(nodes, targets, "max_actions")
    nodes.set(xlabel=f"Most {wording.node}s that may act", ylim=(0, None), xlim=(0, None))
    nodes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5]))
    title(nodes, "b", f"A few {wording.node}s, at a budget of {number(targets['budget'].max())}")
    keys = {"Proved best": _PROVED, "Best found": _FOUND, "Bound on all such plans": _BOUND}
    style.add_key(figure, [Line2D([], [], label=label, **look) for label, look in keys.items()])
    return figure


def _draw_shares(axes: Axes, rows: pd.DataFrame, by: str) -> None:
    shares = rows[[by, "share_of_gain", "share_of_gain_bound"]].astype(float)
    x, found, bound = shares.to_numpy().T
    proved = rows["certified"].to_numpy(bool)
    axes.set_ylabel("Share of the optimum's gain in ε")
    if shares["share_of_gain"].isna().all():
        say(axes, "No plan gains anything.")
        return
    axes.axhline(1, color=style.GREY, lw=0.6, ls=":")
    axes.plot(x, found, color=style.BLUE, lw=0.8)
    axes.vlines(x[~proved], found[~proved], bound[~proved], color=style.VERMILION, lw=1.0)
    axes.plot(x[proved], found[proved], **_PROVED)
    axes.plot(x[~proved], found[~proved], **_FOUND)
    axes.plot(x[~proved], bound[~proved], **_BOUND)
    axes.margins(0.08)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{number(100 * share)}%"))
