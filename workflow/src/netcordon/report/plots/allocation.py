"""The paper's Fig. 2: the traffic matrix, each node's traffic, and the investment."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from netcordon.arrays import Floats, Ints
from netcordon.report.plots import style
from netcordon.report.plots.panels import is_heavy_tailed, plain_numbers, say
from netcordon.report.plots.style import GENERIC, Wording, new_figure, short_label, styled, title

_COLOURS = "jet"  # the paper's: dark blue for nothing, up to dark red
_MAX_NAMED = 64  # nodes that the key lists
_MAX_TICKED = 12  # nodes that each get a tick
_MAX_CELLS = 200  # along a matrix; beyond it, a cell sums neighbouring ranks


@dataclass(frozen=True)
class _Ranking:
    """Nodes in falling order of incoming traffic, and the rank of each edge's ends."""

    labels: pd.Index
    source: Ints
    target: Ints

    @property
    def size(self) -> int:
        return len(self.labels)

    @property
    def cells(self) -> int:
        return min(self.size, _MAX_CELLS)

    def matrix(self, values: pd.Series) -> Floats:
        """Sums of `values`, with a row for the destination and a column for the origin."""
        row, column = (ends * self.cells // self.size for ends in (self.target, self.source))
        sums = np.bincount(row * self.cells + column, values, self.cells**2)
        return sums.reshape(self.cells, self.cells).astype(np.float64)


@styled
def plot_allocation(edges: pd.DataFrame, *, wording: Wording = GENERIC) -> Figure:
    """Draw an allocation's edge table, with nodes ranked by incoming traffic."""
    if edges.empty:
        figure = new_figure()
        say(figure.subplots(), f"The network has no {wording.edge}s.")
        return figure
    ranking = _rank(edges)
    names = [short_label(label, 14) for label in ranking.labels[:_MAX_NAMED]]
    names = names if ranking.size <= _MAX_NAMED else []
    figure, panels = _lay_out(names)
    _draw_traffic(panels["a"], ranking, edges, wording)
    _draw_totals([panels["b"], panels["c"]], ranking, edges, wording)
    _draw_investment(panels["d"], ranking, edges)
    if names:
        key = [Line2D([], [], ls="", label=f"{n} {name}") for n, name in enumerate(names, 1)]
        style.add_key(figure, key, fontsize=6, handlelength=0, handletextpad=0, labelspacing=0.3)
    return figure


def _lay_out(names: list[str]) -> tuple[Figure, dict[str, Axes]]:
    """The paper's layout: a matrix on each side of two bar charts. A narrow one runs downwards."""
    width = style.figure_width()
    longest = max((style.text_width(f"00 {name}", 6) for name in names), default=0)
    key = 0.11 * np.ceil(len(names) / (72 * width // (longest + 9)))
    if style.is_narrow():
        side = min(width - 0.6, 3.4)
        figure = new_figure(height=2 * side + 1.9 + key)
        return figure, figure.subplot_mosaic("a;b;c;d", height_ratios=[side, 0.85, 0.85, side])
    figure = new_figure(height=0.27 * width + 1.0 + key)
    return figure, figure.subplot_mosaic("abd;acd", width_ratios=[1, 0.85, 1])


def _rank(edges: pd.DataFrame) -> _Ranking:
    codes, labels = pd.factorize(pd.concat([edges["target"], edges["source"]]))
    target, source = np.split(codes, 2)
    order = np.argsort(-np.bincount(target, edges["weight"], len(labels)), kind="stable")
    rank = np.argsort(order)
    return _Ranking(labels[order], rank[source], rank[target])


def _draw_traffic(axes: Axes, ranking: _Ranking, edges: pd.DataFrame, wording: Wording) -> None:
    matrix = ranking.matrix(edges["weight"])
    scale, label = Normalize(0, matrix.max()), wording.traffic_label()
    if is_heavy_tailed(matrix):
        scale = LogNorm(matrix[matrix > 0].min() / 2, matrix.max())
    _draw_matrix(axes, ranking, matrix, scale, label)
    title(axes, "a", f"{wording.traffic.capitalize()} before control")


def _draw_investment(axes: Axes, ranking: _Ranking, edges: pd.DataFrame) -> None:
    full = ranking.matrix(edges["saturation_investment"])
    share = ranking.matrix(edges["investment"]) / np.where(full > 0, full, np.inf)
    _draw_matrix(axes, ranking, share, Normalize(0, 1), "Investment (1 is saturation)")
    title(axes, "d", "Investment of the plan")


def _draw_matrix(
    axes: Axes, ranking: _Ranking, matrix: Floats, scale: Normalize, label: str
) -> None:
    far = ranking.size + 0.5
    colours = colormaps[_COLOURS]
    colours = colours.with_extremes(bad=colours(0))  # zero, on a logarithmic scale
    image = axes.imshow(matrix, colours, scale, interpolation="none", extent=(0.5, far, far, 0.5))
    axes.spines[:].set_visible(True)
    axes.set(xlabel="From (rank)", ylabel="To (rank)", aspect="auto")
    _tick_ranks(axes, "x", ranking)
    _tick_ranks(axes, "y", ranking)
    label += ", by cell" * (ranking.cells < ranking.size)
    side = "right" if style.is_narrow() else "bottom"
    axes.figure.colorbar(image, ax=axes, location=side, label=label, aspect=30, pad=0.03)


def _tick_ranks(axes: Axes, which: str, ranking: _Ranking) -> None:
    plain_numbers(axes, which)
    ticks = ranking.size + 1 if ranking.size <= _MAX_TICKED else 6 if ranking.size < 1000 else 3
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def _draw_totals(
    panels: list[Axes], ranking: _Ranking, edges: pd.DataFrame, wording: Wording
) -> None:
    ranks = np.arange(1, ranking.size + 1)
    panels[1].sharex(panels[0])
    panels[1].sharey(panels[0])
    sides = [("b", "Incoming", ranking.target), ("c", "Outgoing", ranking.source)]
    for axes, (letter, side, ends) in zip(panels, sides, strict=True):
        totals = np.bincount(ends, edges["weight"], ranking.size)
        if ranking.size <= _MAX_NAMED:
            axes.bar(ranks, totals, 0.75, color=style.BLUE)
        else:
            # Steps widen along the logarithmic axis; each shows the mean of its ranks.
            starts = np.unique(np.geomspace(1, ranking.size + 1, 2 * _MAX_CELLS).round()).astype(
                int
            )
            means = np.add.reduceat(totals, starts[:-1] - 1) / np.diff(starts)
            axes.stairs(means, starts, fill=True, color=style.BLUE)
        plain_numbers(axes, "y", 4)
        axes.grid(axis="y")
        axes.set_ylabel(style.wrapped(wording.traffic_unit.capitalize(), 7, 70))
        title(axes, letter, f"{side} {wording.traffic}")
    if ranking.size <= _MAX_NAMED:
        _tick_ranks(axes, "x", ranking)
        axes.set_xlim(0.3, ranking.size + 0.7)
    else:
        axes.set(xscale="log", xlim=(1, ranking.size + 1))
    axes.set_xlabel(f"{wording.node.capitalize()} (rank)")
