"""Monte Carlo figures: the simulation beside its bounds, survival, extinction and decay rate."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from netcordon.report.plots import style
from netcordon.report.plots.panels import SHADE, plain_numbers, say
from netcordon.report.plots.style import (
    GENERIC,
    Look,
    Wording,
    new_figure,
    new_panels,
    number,
    short_label,
    styled,
    title,
)

Summary: TypeAlias = Mapping[str, Any]
Case: TypeAlias = tuple[pd.DataFrame, pd.DataFrame, Summary]  # trajectory, extinctions, summary

_COLOURS = (style.VERMILION, style.BLUE, style.GREEN, style.ORANGE, style.PURPLE)
_BOUNDS: Look = {
    "mean_field": ("Mean field", style.INK, "--"),
    "linear_bound": ("Linear bound", style.GREY, ":"),
}


@styled
def plot_validation(cases: Mapping[str, Case], *, wording: Wording = GENERIC) -> Figure:
    """A panel for each named case, then the survival, extinctions and decay rates of all.

    Simulations that counted new infections share three panels instead, and lead with those.
    """
    if all("mean_cases" in trajectory for trajectory, _, _ in cases.values()):
        return _plot_cases({name: (case[0], case[2]) for name, case in cases.items()}, wording)
    narrow = style.is_narrow()
    figure = new_figure(height=8.8 if narrow else 5.0)
    heights = [0.8 if narrow else 1.08, 1]
    above, below = figure.subfigures(2, 1, squeeze=False, height_ratios=heights)[:, 0]
    means, (survival, extinction, rates) = (
        part.subplots(*((count, 1) if narrow else (1, count)), squeeze=False).ravel()
        for part, count in ((above, len(cases)), (below, 3))
    )
    letters = (chr(ord("a") + index) for index in range(len(cases) + 3))
    colours = {name: _COLOURS[index % len(_COLOURS)] for index, name in enumerate(cases)}
    for axes, (name, (trajectory, extinctions, summary)) in zip(means, cases.items(), strict=True):
        _draw_mean(axes, trajectory, summary, colours[name], wording)
        # Curves that coincide stay visible, as each is thinner than the one beneath.
        width = 0.8 * 1.8 ** (len(cases) - 1 - len(survival.lines))
        _draw_survival(survival, trajectory, colours[name], width, wording)
        _draw_extinctions(extinction, extinctions, summary, colours[name], name)
        title(axes, next(letters), name + ("" if summary["passed"] else ": exceeds a bound"))
    means[len(means) // 2 if narrow else 0].set_ylabel(f"Mean number of infected {wording.node}s")
    for axes in means[:-1] if narrow else ():
        axes.set_xlabel("")
    summaries = {name: summary for name, (_, _, summary) in cases.items()}
    style.add_key(above, _mean_key(list(summaries.values())))
    _finish_extinctions(extinction, wording)
    _draw_rates(rates, summaries, colours, wording)
    names = [Line2D([], [], color=colour, label=name) for name, colour in colours.items()]
    style.add_key(below, names)
    for axes in (survival, extinction) if narrow else ():
        axes.set_ylabel(axes.get_ylabel().replace(" (", "\n(").replace(" still", "\nstill"))
    for axes, text in ((survival, "Survival"), (extinction, "Extinction"), (rates, "Decay rate")):
        title(axes, next(letters), text)
    return figure


@styled
def plot_simulation(
    trajectory: pd.DataFrame, summary: Summary, *, wording: Wording = GENERIC
) -> Figure:
    """One simulation: its mean, beside the bounds if the table has them, and its survival."""
    if "mean_cases" in trajectory:
        free = trajectory.filter(regex="^time$|^uncontrolled_").dropna()
        free = free.rename(columns=lambda name: name.removeprefix("uncontrolled_"))
        baseline = {"No control": (free, {"passed": True})} if "mean_cases" in free else {}
        name = "With the plan" if baseline else "This outbreak"
        return _plot_cases(baseline | {name: (trajectory, summary)}, wording)
    figure, (mean, survival) = new_panels((1, 1), 2.9)
    _draw_mean(mean, trajectory, summary, style.BLUE, wording)
    _draw_survival(survival, trajectory, style.BLUE, 1.2, wording)
    mean.set_ylabel(f"Mean number of infected {wording.node}s")
    title(mean, "a", "Outbreak size")
    title(survival, "b", "Survival")
    key = _mean_key([summary], style.BLUE)[: 1 + len(_BOUNDS.keys() & set(trajectory))]
    style.add_key(figure, key)
    return figure


def _plot_cases(cases: Mapping[str, tuple[pd.DataFrame, Summary]], wording: Wording) -> Figure:
    """The new infections, the number infected and the survival, each with a line a case."""
    figure, (so_far, infected, survival) = new_panels([1.5, 1, 1], 3.1)
    key, latest = [], max(table["time"].iloc[-1] for table, _ in cases.values())
    for (name, (table, summary)), colour in zip(cases.items(), cycle(_COLOURS)):
        _draw_count(so_far, table, colour, "mean_cases", "cases", "linear_cases")
        time, total = table[["time", "mean_cases"]].iloc[-1]
        label = f"{name}: {number(total)} cases"
        label += f" by t = {number(time)}" * bool(time < latest)  # cut short by the cap
        label += "" if summary["passed"] else ", over a bound"
        key.append(Line2D([], [], color=colour, label=label))
        if "mean_field_cases" in table:
            for axes, column in ((so_far, "mean_field_cases"), (infected, "mean_field")):
                axes.plot(table["time"], table[column], "--", color=style.INK, lw=0.7, zorder=3)
        if "survival" in table:
            _draw_count(infected, table, colour, "mean_infected", "mean", "linear_bound")
            _draw_survival(survival, table, colour, 0.8 * 1.8 ** (len(cases) - len(key)), wording)
    for axes, label in ((so_far, "Mean new infections so far"), (infected, "Mean number infected")):
        # Bounds may explode, so the simulations set the scale.
        ends = [
            np.asarray(line.get_ydata())[1:] for line in axes.lines if line.get_linestyle() == "-"
        ]
        top = max(np.max(end) for end in ends) or 1
        if min(np.max(end) for end in ends) < top / 8:
            bottom = min(np.min(end, where=end > 0, initial=top) for end in ends)
            axes.set(yscale="log", ylim=(max(bottom, top / 1e5), 2 * top))
            label += " (log scale)"
        else:
            axes.set_ylim(0, 1.25 * top)
            plain_numbers(axes, "y")
        axes.set_ylabel(label)
        _time_axis(axes, axes.dataLim.x1, wording)
    for axes, letter, text in zip(
        figure.axes, "abc", ("Cases", "Infected", "Survival"), strict=True
    ):
        title(axes, letter, text)
    key.append(Line2D([], [], color=style.INK, linestyle=":", label="Linear bound"))
    if any("mean_field_cases" in table for table, _ in cases.values()):
        key.append(Line2D([], [], color=style.INK, linestyle="--", lw=0.7, label="Mean field"))
    runs = {summary["runs"] for _, summary in cases.values() if "runs" in summary}
    heading = f"Means with 95% bands, over {_runs_text(runs)}"
    style.add_key(figure, key, title=heading)
    return figure


def _band(colour: str) -> Look:
    return {"color": style.tint(colour), "linewidth": 0, "zorder": 0.4}


def _draw_count(
    axes: Axes, table: pd.DataFrame, colour: str, mean: str, limits: str, bound: str
) -> None:
    time = table["time"]
    axes.fill_between(time, table[f"{limits}_low"], table[f"{limits}_high"], **_band(colour))
    axes.plot(time, table[mean], color=colour, linewidth=1.3)
    if bound in table:
        axes.plot(time, table[bound], ":", color=style.INK, linewidth=0.9)


def _draw_mean(
    axes: Axes, trajectory: pd.DataFrame, summary: Summary, colour: str, wording: Wording
) -> None:
    time, mean = trajectory["time"], trajectory["mean_infected"]
    axes.fill_between(time, trajectory["mean_low"], trajectory["mean_high"], **_band(colour))
    axes.plot(time, mean.where(mean > 0), color=colour, linewidth=1.1)
    bounds = [column for column in _BOUNDS if column in trajectory]
    for column in bounds:
        _, shade, dashes = _BOUNDS[column]
        axes.plot(time, trajectory[column], dashes, color=shade, linewidth=1)
    top = trajectory[["mean_high", *bounds]].max(axis=None)
    if mean.min() < top / 8:  # exponential decay is a straight line on this scale
        axes.set(yscale="log", ylim=(mean[mean > 0].min() / 2, 1.4 * top))
        axes.text(0.03, 0.03, "log scale", color=style.GREY, fontsize=6, transform=axes.transAxes)
    else:
        axes.set_ylim(0, 1.06 * top)
    _time_axis(axes, summary["t_max"], wording)


def _runs_text(counts: set[int]) -> str:
    return " or ".join(f"{n:,}" for n in sorted(counts)) + (" run" if counts == {1} else " runs")


def _mean_key(summaries: list[Summary], colour: str = style.INK) -> list[Line2D]:
    runs = _runs_text({each["runs"] for each in summaries})
    key = [Line2D([], [], color=colour, label=f"Simulation ({runs}), with its 95% band")]
    for name, shade, dashes in _BOUNDS.values():
        label = f"{name} (capped at all infected)" if name == "Linear bound" else name
        key.append(Line2D([], [], color=shade, linestyle=dashes, linewidth=1, label=label))
    return key


def _draw_survival(
    axes: Axes, trajectory: pd.DataFrame, colour: str, width: float, wording: Wording
) -> None:
    time, low, high = (trajectory[name] for name in ("time", "survival_low", "survival_high"))
    axes.fill_between(time, low, high, **_band(colour))
    axes.plot(time, trajectory["survival"], color=colour, linewidth=width)
    axes.set(ylim=(-0.02, 1.03), ylabel="Share of outbreaks still going")
    _time_axis(axes, axes.dataLim.x1, wording)


def _time_axis(axes: Axes, end: float, wording: Wording) -> None:
    axes.set(xlim=(0, end), xlabel=wording.time_label())
    plain_numbers(axes)


def _draw_extinctions(
    axes: Axes, extinctions: pd.DataFrame, summary: Summary, colour: str, name: str
) -> None:
    ends = extinctions["extinction_time"].dropna()
    counts, bins = np.histogram(ends.astype(float), 40, (0, summary["t_max"]))
    density = counts / (len(extinctions) * np.diff(bins))
    label = f"{short_label(name)}: {number(100 * len(ends) / len(extinctions), 4)}%"
    axes.stairs(density, bins, baseline=None, color=colour, linewidth=0.9, label=label)


def _finish_extinctions(axes: Axes, wording: Wording) -> None:
    if axes.dataLim.y1 == 0:
        axes.clear()
        say(axes, "No run died out\nin the time simulated.")
        return
    _time_axis(axes, axes.dataLim.x1, wording)
    axes.set_xlabel(wording.time_label("Extinction time"))
    heading = f"Runs that die out by t = {number(axes.dataLim.x1, 4)}"
    headroom = 2.8 if style.is_narrow() else 1.7  # for the key
    axes.set(ylim=(0, headroom * axes.dataLim.y1), ylabel=wording.rate_label("Share of runs"))
    look: Look = {"fontsize": 6, "title_fontsize": 6, "handlelength": 1, "borderaxespad": 0.2}
    axes.legend(loc="upper left", title=heading, alignment="left", **look)


def _draw_rates(
    axes: Axes, summaries: Mapping[str, Summary], colours: Mapping[str, str], wording: Wording
) -> None:
    for row, (name, summary) in enumerate(summaries.items()):
        if (guaranteed := summary["decay_rate"]) is not None:
            axes.plot(guaranteed, row, "D", color=colours[name], markerfacecolor="white", ms=3.5)
        if (rate := summary["measured_decay_rate"]) is not None:
            margin = summary["measured_decay_rate_high"] - rate
            bar: Look = {"fmt": "o", "color": colours[name], "capsize": 2, "lw": 0.8, "ms": 2.5}
            axes.errorbar(rate, row + 0.18, xerr=margin, **bar)
        place: Look = {"transform": axes.get_yaxis_transform(), "fontsize": 6, "va": "bottom"}
        axes.text(0.02, row - 0.16, _rate_text(summary), **place)
        axes.axhspan(row - 0.13, row + 0.3, **SHADE)
        axes.plot([0, 0], [row - 0.13, row + 0.3], color=style.GREY, linewidth=0.5, zorder=0)
    axes.margins(x=0.1)
    axes.set(
        ylim=(len(summaries) - 0.65, -0.62), yticks=[], xlabel=wording.rate_label("Decay rate")
    )
    axes.spines["left"].set_visible(False)
    plain_numbers(axes, ticks=4)


def _rate_text(summary: Summary) -> str:
    guaranteed, rate = summary["decay_rate"], summary["measured_decay_rate"]
    between = "   " if style.is_narrow() else "\n"
    lines = [] if guaranteed is None else [f"◇ bound ε = {number(guaranteed)}"]
    if rate is None:
        return between.join([*lines, "too few runs last to measure"])
    margin = summary["measured_decay_rate_high"] - rate
    # No digits that are only noise.
    decimals = 1 - int(np.floor(np.log10(margin))) if margin > 0 else 0
    if 0 <= decimals <= 6:
        measured = f"{rate:.{decimals}f} ± {margin:.{decimals}f}".replace("-", "−")
    else:
        measured = f"{number(rate)} ± {number(margin, 2)}"
    return between.join([*lines, f"● measured {measured}"])
