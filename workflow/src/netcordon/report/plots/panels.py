"""Pieces that several figures share."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from netcordon.arrays import Floats
from netcordon.report.plots.style import GREY, INK, Look, number, tint

NODE_INVESTMENTS = {"vaccines": "vaccine_investment", "antidotes": "antidote_investment"}
SHADE: Look = {"color": tint(GREY, 0.1), "linewidth": 0, "zorder": -1}

_WIDE_GRID = 150  # largest budget over smallest, from which a linear axis hides the small ones
_HEAVY_TAIL = 50  # largest value over the median, likewise
_DUST = 1e-9  # of all that is spent: a solver leaves this much where it means nothing


def say(axes: Axes, text: str) -> None:
    """Fill a panel that has nothing to draw with the reason."""
    axes.text(0.5, 0.5, text, ha="center", va="center", color=GREY, transform=axes.transAxes)
    axes.set(xticks=[], yticks=[])


def is_heavy_tailed(values: Floats) -> bool:
    """Whether a linear scale would crowd most of the positive values against zero."""
    positive = values[values > 0]
    return bool(len(positive) and positive.max() > _HEAVY_TAIL * np.median(positive))


def zero_line(axes: Axes) -> None:
    axes.axhline(0, color=INK, linewidth=0.5, zorder=1)


def plain_numbers(axes: Axes, which: str = "x", ticks: int = 5) -> None:
    """Label a linear axis with whole numbers such as 12,000, and no factor in the corner."""
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value, 4)))


def budget_axis(axes: Axes, budgets: pd.Series, label: str, ticks: int = 5) -> None:
    """Make x the budget: logarithmic above the smallest budget if the grid is a wide one."""
    positive = budgets[budgets > 0]
    if len(positive) and positive.max() > _WIDE_GRID * positive.min():
        linear_below = 10 ** np.floor(np.log10(positive.min()))
        axes.set_xscale("symlog", linthresh=linear_below, linscale=0.5)
        axes.xaxis.get_major_locator().set_params(numticks=7)  # type: ignore[call-arg]
    else:
        plain_numbers(axes, ticks=ticks)
    if budgets.max() > budgets.min():
        axes.set_xlim(budgets.min(), budgets.max())
    axes.set_xlabel(label)


def funded(table: pd.DataFrame, investment: pd.Series, spent: float) -> pd.DataFrame:
    """The rows that get some investment, the largest first."""
    values = investment.to_numpy()
    rows = np.flatnonzero(values > _DUST * spent)
    return table.iloc[rows[np.argsort(-values[rows], kind="stable")]]
