"""Where to act: the edges and nodes that get the most investment."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from netcordon.report.plots import style
from netcordon.report.plots.panels import NODE_INVESTMENTS, funded, plain_numbers, say
from netcordon.report.plots.style import (
    GENERIC,
    Look,
    Wording,
    new_figure,
    number,
    short_label,
    styled,
    title,
)

_ALIKE = 0.005  # cuts this close, as shares of the traffic, read the same on a label


@styled
def plot_top_targets(
    edges: pd.DataFrame, nodes: pd.DataFrame, *, top: int = 15, wording: Wording = GENERIC
) -> Figure:
    """The `top` edges and nodes by investment. If nodes get none, they rank by their edges."""
    on_nodes = nodes[list(NODE_INVESTMENTS.values())].sum(axis=1)
    spent = edges["investment"].sum() + on_nodes.sum()
    cut = funded(edges, edges["investment"], spent)
    treated = funded(nodes, on_nodes, spent)
    if cut.empty and treated.empty:
        figure = new_figure(style.DOUBLE_COLUMN, 1.2)
        say(figure.subplots(), "Nothing is spent, so there is nowhere to act.")
        return figure
    touched = _edge_investment_by_node(cut) if treated.empty else pd.Series()
    cut = _pair_directions(cut)
    rows = min(top, max(len(cut), len(treated), len(touched)))
    figure = new_figure(style.DOUBLE_COLUMN, 1.0 + 0.16 * max(rows, 3))
    left, right = figure.subplots(1, 2)
    _draw_edges(left, cut, top, wording)
    if treated.empty:
        _draw_touched(right, touched.head(top), wording)
    else:
        _draw_nodes(right, treated, top, wording)
    for axes in (left, right):
        axes.set_ylim(rows - 0.4, -0.6)
    return figure


def _pair_directions(cut: pd.DataFrame) -> pd.DataFrame:
    """The edges by investment, with one row for two opposite edges that are cut alike."""
    cut = cut.assign(cut=1 - cut["controlled_weight"] / cut["weight"]).reset_index(drop=True)
    ends = pd.MultiIndex.from_frame(cut[["source", "target"]])
    back, own = ends.get_indexer(ends.swaplevel()), np.arange(len(cut))
    share, investment = cut["cut"].to_numpy(), cut["investment"].to_numpy()
    paired = (back >= 0) & (back != own) & (np.abs(share - share[back]) < _ALIKE)
    cut = cut.assign(
        investment=investment + paired * investment[back], arrow=np.where(paired, "↔", "→")
    )
    return cut[~paired | (own < back)].sort_values("investment", ascending=False, kind="stable")


def _draw_edges(axes: Axes, cut: pd.DataFrame, top: int, wording: Wording) -> None:
    if cut.empty:
        title(axes, "a", f"{wording.edge.capitalize()}s")
        say(axes, f"No {wording.edge} is cut.")
        return
    shown = cut.head(top)
    bars = axes.barh(
        np.arange(len(shown)), shown["investment"], 0.7, color=style.RESOURCE_COLOURS["traffic"]
    )
    axes.bar_label(bars, [f"−{number(100 * c, 2)}%" for c in shown["cut"]], padding=2, fontsize=6)
    names = [
        f"{short_label(row.source, 16)} {row.arrow} {short_label(row.target, 16)}"
        for row in shown.itertuples()
    ]
    _finish(axes, names, wording.cost_label("Investment"))
    title(axes, "a", f"{wording.edge.capitalize()}s to cut{_out_of(shown, cut)}")


def _draw_nodes(axes: Axes, treated: pd.DataFrame, top: int, wording: Wording) -> None:
    shown = treated.head(top)
    rows, left = np.arange(len(shown)), np.zeros(len(shown))
    for resource, column in NODE_INVESTMENTS.items():
        if shown[column].any():
            look: Look = {"color": style.RESOURCE_COLOURS[resource], "label": resource.capitalize()}
            axes.barh(rows, shown[column], 0.7, left, **look)
            left = left + shown[column].to_numpy()
    _finish(axes, [short_label(node) for node in shown["node"]], wording.cost_label("Investment"))
    axes.figure.legend(loc="outside lower right", ncols=2, handlelength=0.8)
    title(axes, "b", f"{wording.node.capitalize()}s to protect{_out_of(shown, treated)}")


def _edge_investment_by_node(cut: pd.DataFrame) -> pd.Series:
    """Each edge's investment, shared equally between its two ends."""
    codes, labels = pd.factorize(pd.concat([cut["source"], cut["target"]]))
    totals = np.bincount(codes, np.tile(cut["investment"] / 2, 2))
    return pd.Series(totals, labels).sort_values(ascending=False, kind="stable")


def _draw_touched(axes: Axes, totals: pd.Series, wording: Wording) -> None:
    axes.barh(
        np.arange(len(totals)), totals, 0.7, color=style.RESOURCE_COLOURS["traffic"], alpha=0.6
    )
    label = wording.cost_label("Investment, half to each end")
    _finish(axes, [short_label(node) for node in totals.index], label)
    title(axes, "b", f"{wording.node.capitalize()}s whose {wording.edge}s get the most")


def _out_of(shown: pd.DataFrame, table: pd.DataFrame) -> str:
    return f": top {len(shown)} of {len(table):,}" if len(shown) < len(table) else ""


def _finish(axes: Axes, names: list[str], label: str) -> None:
    axes.set_yticks(np.arange(len(names)), names)
    axes.tick_params(axis="y", length=0)
    axes.set(xlim=(0, 1.18 * axes.dataLim.x1), xlabel=label)
    axes.grid(axis="x")
    plain_numbers(axes, ticks=4)
