"""The paper's Fig. 2: the traffic matrix, each node's traffic, and the optimal investment."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, LogNorm, Normalize
from matplotlib.figure import Figure

from netcordon.arrays import Floats, Ints
from netcordon.report.plots import style
from netcordon.report.plots.panels import plain_numbers, say
from netcordon.report.plots.style import (
    GENERIC,
    Wording,
    colour_range,
    new_figure,
    short_label,
    styled,
    title,
)

_COLOUR_BAR_ROOM = 42  # points
_MAX_NAMED = 64  # nodes whose labels fit beside a matrix
_MAX_NAMED_COLUMNS = 30
_ROW_HEIGHT = 0.08  # inches, for a name of 5 points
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

    def names(self, length: int) -> list[str]:
        return [short_label(label, length) for label in self.labels]


@styled
def plot_allocation(edges: pd.DataFrame, *, wording: Wording = GENERIC) -> Figure:
    """Draw an allocation's edge table, with nodes ranked by incoming traffic."""
    if edges.empty:
        figure = new_figure()
        say(figure.subplots(), f"The network has no {wording.edge}s.")
        return figure
    ranking = _rank(edges)
    is_tall = _MAX_NAMED_COLUMNS < ranking.size <= _MAX_NAMED
    height = max(4.2, 1.2 + is_tall * _ROW_HEIGHT * ranking.size)
    figure = new_figure(style.DOUBLE_COLUMN, height + 2.4)
    above, below = figure.subfigures(2, 1, squeeze=False, height_ratios=[height, 2.4])[:, 0]
    traffic, investment = above.subplots(1, 2)
    _draw_traffic(traffic, ranking, edges, wording)
    _draw_investment(investment, ranking, edges, wording)
    _draw_totals(below.subplots(2, 1, sharex=True, sharey=True), ranking, edges, wording)
    below.supylabel(wording.traffic_label(), fontsize=7)
    return figure


def _rank(edges: pd.DataFrame) -> _Ranking:
    codes, labels = pd.factorize(pd.concat([edges["target"], edges["source"]]))
    target, source = np.split(codes, 2)
    order = np.argsort(-np.bincount(target, edges["weight"], len(labels)), kind="stable")
    rank = np.argsort(order)
    return _Ranking(labels[order], rank[source], rank[target])


def _draw_traffic(axes: Axes, ranking: _Ranking, edges: pd.DataFrame, wording: Wording) -> None:
    matrix = np.ma.masked_equal(ranking.matrix(edges["weight"]), 0)
    scale = LogNorm(min(matrix.min(), matrix.max() / 10), matrix.max())
    _draw_matrix(
        axes, ranking, matrix, colour_range("viridis", 0, 0.96), scale, wording.traffic_label()
    )
    text = f"{wording.traffic.capitalize()} before control (white: no {wording.edge})"
    title(axes, "a", text, pad=_COLOUR_BAR_ROOM)


def _draw_investment(axes: Axes, ranking: _Ranking, edges: pd.DataFrame, wording: Wording) -> None:
    full = ranking.matrix(edges["saturation_investment"])
    share = ranking.matrix(edges["investment"]) / np.where(full > 0, full, np.inf)
    matrix = np.ma.masked_where(ranking.matrix(edges["weight"]) == 0, share)
    label = "Investment, as a share of saturation"
    _draw_matrix(axes, ranking, matrix, colour_range("plasma", 0, 0.88), Normalize(0, 1), label)
    title(axes, "b", f"Optimal investment in each {wording.edge}", pad=_COLOUR_BAR_ROOM)


def _draw_matrix(
    axes: Axes, ranking: _Ranking, matrix: Floats, colours: Colormap, scale: Normalize, label: str
) -> None:
    far = ranking.size + 0.5
    image = axes.imshow(matrix, colours, scale, interpolation="none", extent=(0.5, far, far, 0.5))
    axes.spines[:].set_visible(True)
    if ranking.size <= _MAX_NAMED:
        _name_cells(axes, ranking)
    else:
        axes.set(xlabel="From (rank)", ylabel="To (rank)")
        plain_numbers(axes, "x", 4)
        plain_numbers(axes, "y", 4)
    if ranking.cells < ranking.size:
        label += ", by cell"
    bar = axes.inset_axes((0, 1.02, 1, 0.028))
    axes.figure.colorbar(image, cax=bar, location="top", label=label)


def _name_cells(axes: Axes, ranking: _Ranking) -> None:
    """Name every row. Columns too narrow for a name get ranks, which the rows then show too."""
    ranks, names = np.arange(1, ranking.size + 1), ranking.names(10)
    if ranking.size <= _MAX_NAMED_COLUMNS:
        axes.set_xticks(ranks, names, rotation=90, fontsize=6)
        axes.set_yticks(ranks, names, fontsize=6)
        axes.set(xlabel="From", ylabel="To")
    else:
        axes.set_xticks([1, *ranks[4::5]])
        rows = [f"{name} {rank:\u2007>2}" for name, rank in zip(names, ranks, strict=True)]
        axes.set_yticks(ranks, rows, fontsize=5)
        axes.set(xlabel="From (rank)", ylabel="To", aspect="auto")
    axes.tick_params(pad=1, length=1.5, width=0.4)


def _draw_totals(
    panels: list[Axes], ranking: _Ranking, edges: pd.DataFrame, wording: Wording
) -> None:
    ranks = np.arange(1, ranking.size + 1)
    sides = [
        ("c", "Incoming", ranking.target, style.BLUE),
        ("d", "Outgoing", ranking.source, style.ORANGE),
    ]
    for axes, (letter, side, ends, colour) in zip(panels, sides, strict=True):
        totals = np.bincount(ends, edges["weight"], ranking.size)
        if ranking.size <= _MAX_NAMED:
            axes.bar(ranks, totals, 0.75, color=colour)
        else:
            # Steps widen along the logarithmic axis; each shows the mean of its ranks.
            starts = np.unique(np.geomspace(1, ranking.size + 1, 2 * _MAX_CELLS).round()).astype(
                int
            )
            means = np.add.reduceat(totals, starts[:-1] - 1) / np.diff(starts)
            axes.stairs(means, starts, fill=True, color=colour)
        plain_numbers(axes, "y", 4)
        axes.grid(axis="y")
        title(axes, letter, f"{side} {wording.traffic}")
    if ranking.size <= _MAX_NAMED:
        axes.set_xticks(ranks, ranking.names(10), rotation=90, fontsize=6)
        axes.set_xlim(0.3, ranking.size + 0.7)
    else:
        axes.set(xscale="log", xlim=(1, ranking.size + 1))
    axes.set_xlabel(f"{wording.node.capitalize()}s, ranked by incoming {wording.traffic}")
