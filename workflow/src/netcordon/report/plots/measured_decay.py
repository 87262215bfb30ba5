"""The guaranteed and the measured decay rate against the budget, and the time to extinction."""

from itertools import cycle

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from netcordon.report.plots import style
from netcordon.report.plots.panels import budget_axis, say, zero_line
from netcordon.report.plots.style import GENERIC, Look, Wording, new_panels, number, styled, title

_DASHES = (":", "--", "-.", (0, (8, 2)))


@styled
def plot_measured_decay(table: pd.DataFrame, *, wording: Wording = GENERIC) -> Figure:
    """Draw the table of `simulate_sweep`."""
    table = table.set_index("plan").astype(float)
    figure, (rates, times) = new_panels((1.3, 1), 3.1)
    _draw_rates(rates, table, wording)
    _draw_times(times, table, wording)
    least = table.dropna(subset="target_decay_rate")
    for axes in (rates, times):
        budget_axis(axes, table["budget"], wording.cost_label())
    for row, dashes in zip(least.itertuples(), cycle(_DASHES)):
        look: Look = {"color": "0.35", "lw": 0.7, "ls": dashes}
        label = f"{number(row.budget)} suffices for ε = {number(row.target_decay_rate)}"
        rates.axhline(row.target_decay_rate, **look)
        rates.axvline(row.budget, **look)
        times.axvline(row.budget, label=label, **look)
    style.add_key(figure)
    return figure


def _draw_rates(axes: Axes, table: pd.DataFrame, wording: Wording) -> None:
    budget, measured = table["budget"], table["measured_decay_rate"]
    low, high = table["measured_decay_rate_low"], table["measured_decay_rate_high"]
    look: Look = {"ms": 2.6}
    axes.plot(budget, table["decay_rate"], "D-", color=style.INK, label="Guaranteed, ε", **look)
    axes.fill_between(budget, low, high, color=style.tint(style.BLUE), lw=0)
    label = f"Measured in {number(table['runs'].min())} runs, with its 95% band"
    axes.plot(budget, measured, "o-", color=style.BLUE, label=label, **look)
    zero_line(axes)
    axes.update_datalim([(0, rate) for rate in table["target_decay_rate"].dropna()], updatex=False)
    # With little control ε lies far below zero, and would leave no room for the rest.
    if (table["decay_rate"] > 0).any():
        top = 1.08 * axes.dataLim.y1
        axes.set_ylim(max(axes.get_ylim()[0], -1.3 * top), top)
    axes.set_ylabel(wording.rate_label("Decay rate"))
    title(axes, "a", "Guaranteed and measured decay")


def _draw_times(axes: Axes, table: pd.DataFrame, wording: Wording) -> None:
    median, t_max = table["median_extinction_time"], table["t_max"].max()
    title(axes, "b", "Median time to extinction")
    if median.isna().all():
        say(axes, f"At every budget, most runs\noutlast t = {number(t_max)}.")
        return
    look: Look = {"color": style.BLUE, "clip_on": False}
    axes.plot(table["budget"], median, "o-", ms=2.6, **look)
    if len(lasting := table[median.isna()]):
        label = f"Most runs outlast t = {number(t_max)}"
        axes.plot(lasting["budget"], lasting["t_max"], "^", mfc="white", label=label, **look)
    axes.set(ylim=(0, 1.08 * axes.dataLim.y1), ylabel=wording.time_label())
    axes.grid(axis="y")
