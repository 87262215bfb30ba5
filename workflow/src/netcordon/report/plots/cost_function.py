"""The paper's Fig. 1: what an investment in one edge does to its traffic."""

import pandas as pd
from matplotlib.figure import Figure

from netcordon.report.plots import style
from netcordon.report.plots.panels import plain_numbers
from netcordon.report.plots.style import GENERIC, Look, Wording, new_figure, number, styled


@styled
def plot_cost_function(curve: pd.DataFrame, *, wording: Wording = GENERIC) -> Figure:
    """`curve` has `investment` and `controlled_weight`, from no control to the full cut."""
    figure = new_figure(style.SINGLE_COLUMN, 1.8 + 0.23 * style.figure_width(style.SINGLE_COLUMN))
    axes = figure.subplots()
    full_cost, floor = curve[["investment", "controlled_weight"]].iloc[-1]
    base = curve["controlled_weight"].iloc[0]
    right = 1.3 * full_cost or 1.0
    axes.plot(curve["investment"], curve["controlled_weight"], color=style.BLUE)
    axes.plot([full_cost, right], [floor, floor], color=style.BLUE)
    axes.plot([0, full_cost], [base, floor], "o", color=style.BLUE, clip_on=False)
    axes.plot([0, full_cost, full_cost], [floor, floor, 0], ":", color=style.GREY, linewidth=0.7)
    offset: Look = {"textcoords": "offset points", "fontsize": 6.5}
    axes.annotate(f"No control: {number(base)}", (0, base), (7, -1), va="center", **offset)
    saturation = f"Saturation: {number(floor)}\nat a cost of {number(full_cost)}"
    axes.annotate(saturation, (full_cost, floor), (-14, 8), ha="left", **offset)
    axes.set(xlim=(0, right), ylim=(0, 1.08 * base), ylabel=wording.traffic_label())
    axes.set_xlabel(wording.cost_label(f"Investment in one {wording.edge}"))
    plain_numbers(axes)
    return figure
