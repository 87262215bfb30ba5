"""What a growing budget buys: the decay rate, and the split among the resources."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter
from matplotlib.transforms import ScaledTranslation

from netcordon.problem.objectives import Objective, objective_class
from netcordon.report.plots import style
from netcordon.report.plots.panels import SHADE, budget_axis, plain_numbers, say, zero_line
from netcordon.report.plots.style import (
    GENERIC,
    Look,
    Wording,
    new_figure,
    new_panels,
    number,
    styled,
    title,
)
from netcordon.spec.names import OBJECTIVES

_RESOURCES = ("traffic", "vaccines", "antidotes")
_MARKERS = dict(zip(("all", *_RESOURCES), style.MARKERS, strict=False))
_ONE_PANEL = 4.6
_TICK_LETTERS = 40  # that fit side by side under a panel


@styled
def plot_sweep(sweep: pd.DataFrame, *, wording: Wording = GENERIC) -> Figure:
    """The objective's best value at each budget, and its split if several resources take part."""
    along = "max_actions" if "max_actions" in sweep else "budget"
    sweep, objective = sweep.sort_values(along), _swept(sweep)
    if len(_used(sweep)) > 1 and along == "budget":
        figure, (rates, split) = new_panels((1, 1), 3.2)
        _draw_split(split, sweep, wording)
        title(rates, "a", "What each budget buys")
        title(split, "b", "How the budget is split")
    else:
        figure = new_figure(_ONE_PANEL, 2.9)
        rates = figure.subplots()
    values = sweep[objective.field()]
    rates.plot(sweep[along], values, "o-", label="Best plan found", color=style.BLUE, clip_on=False)
    if not np.all(sweep.get("certified", True)):
        bounds = sweep[f"{objective.field()}_bound"]
        rates.plot(sweep[along], bounds, "_--", color="0.4", label="Proved bound")
        rates.legend()
    _finish_values(rates, sweep[along], objective, wording)
    return figure


@styled
def plot_resources(sweeps: Mapping[str, pd.DataFrame], *, wording: Wording = GENERIC) -> Figure:
    """The split of `sweeps["all"]`, and its decay rate against that of each resource alone."""
    figure, (split, rates) = new_panels((1, 1), 3.2)
    _draw_split(split, sweeps["all"].sort_values("budget"), wording)
    _draw_curves(rates, sweeps, wording)
    _legend_below(rates)
    title(split, "a", "How the budget is split")
    title(rates, "b", "Each resource alone, and all together")
    return figure


@styled
def plot_levelling(sweeps: Mapping[str, pd.DataFrame], *, wording: Wording = GENERIC) -> Figure:
    """Decay rates by resource, with the level at which each stops once it has bought everything."""
    figure = new_figure(_ONE_PANEL, 3.2)
    axes = figure.subplots()
    _draw_curves(axes, sweeps, wording)
    axes.legend(loc="lower right", borderaxespad=1.8)
    for name, sweep in sweeps.items():
        _mark_level(axes, sweep.loc[sweep["budget"].idxmax()], style.RESOURCE_COLOURS[name])
    return figure


def _mark_level(axes: Axes, last: pd.Series, colour: str) -> None:
    """Mark the rate at the largest budget, if more money would not raise it."""
    if last["spent"] >= last["budget"] * (1 - 1e-4) and last["marginal_value"] != 0:
        return
    if _swept(last).field() != "decay_rate":
        return
    level = last["decay_rate"]
    text = f"Levels off at ε = {number(level, 4)}"
    axes.axhline(level, color=colour, linestyle=(0, (4, 3)), linewidth=0.6)
    axes.annotate(
        f"{text},\nwith no guarantee of containment" if level < 0 else text,
        (last["budget"], level),
        (0, -9 if level < 0 else 4),
        textcoords="offset points",
        ha="right",
        va="top" if level < 0 else "bottom",
        color=colour,
        fontsize=6.5,
    )


def _swept(sweep: pd.DataFrame | pd.Series) -> type[Objective]:
    """A sweep's objective, which is the one that has a bound."""
    bounded = (name for name in OBJECTIVES if f"{name.replace('-', '_')}_bound" in sweep)
    return objective_class(next(bounded, "decay-rate"))


def _used(sweep: pd.DataFrame) -> list[str]:
    return [name for name in _RESOURCES if np.any(sweep.get(f"spent_{name}", 0) > 0)]


def _resource_name(name: str, wording: Wording) -> str:
    return (wording.cuts if name == "traffic" else name).capitalize()


def _draw_curves(axes: Axes, sweeps: Mapping[str, pd.DataFrame], wording: Wording) -> None:
    for name in (name for name in _MARKERS if name in sweeps):
        sweep = sweeps[name].sort_values("budget")
        label = "All resources" if name == "all" else f"{_resource_name(name, wording)} alone"
        look: Look = {
            "color": style.RESOURCE_COLOURS[name],
            "marker": _MARKERS[name],
            "clip_on": False,
        }
        axes.plot(sweep["budget"], sweep[_swept(sweep).field()], label=label, **look)
    every = pd.concat(sweeps.values())
    _finish_values(axes, every["budget"], _swept(every), wording)


def _finish_values(
    axes: Axes, budgets: pd.Series, objective: type[Objective], wording: Wording
) -> None:
    """Label the axes, and shade the values at which infection is sure to die out."""
    if budgets.name == "max_actions":
        axes.set(xlabel="Most actions allowed", xlim=(0, None))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    else:
        budget_axis(axes, budgets, wording.cost_label())
    if objective.threshold is None:
        axes.set_ylabel(objective.axis_label())
        if axes.dataLim.y1 > 30 * axes.dataLim.y0 > 0:
            axes.set_yscale("log")
        else:
            plain_numbers(axes, "y")
            axes.set_ylim(bottom=0)
        return
    if not objective.higher_is_better:
        axes.set(ylabel=objective.axis_label(), ylim=(0, 1.1 * max(axes.dataLim.y1, 1)))
        axes.axhspan(0, 1, **SHADE)
        axes.annotate(
            f"Contained ({objective.label} < 1)", (4, 4), xycoords="axes points", color="0.35"
        )
        return
    axes.set_ylabel(wording.rate_label())
    low, high = min(axes.dataLim.y0, 0), max(axes.dataLim.y1, 0)
    span = high - low or 1.0
    top = high + 0.1 * span
    axes.set_ylim(low - 0.05 * span, top)
    axes.axhspan(0, top, **SHADE)
    zero_line(axes)
    place: Look = {"xycoords": "axes fraction", "textcoords": "offset points", "va": "top"}
    axes.annotate("Contained (ε > 0)", (0, 1), (4, -3), color="0.35", fontsize=6.5, **place)


def _draw_split(axes: Axes, sweep: pd.DataFrame, wording: Wording) -> None:
    """A stacked bar at each budget that buys something: nothing is drawn between the solves."""
    used = _used(sweep)
    if not used:
        say(axes, "Nothing is spent.")
        return
    sweep = sweep[sweep["spent"] > 0]
    places, bottom = np.arange(len(sweep)), np.zeros(len(sweep))
    for name in used:
        share = (sweep[f"spent_{name}"] / sweep["budget"]).to_numpy()
        label = _resource_name(name, wording)
        axes.bar(places, share, 0.82, bottom, color=style.RESOURCE_COLOURS[name], label=label)
        bottom = bottom + share
    if bottom.min() < 0.999:
        axes.bar(places, np.maximum(1 - bottom, 0), 0.82, bottom, color="0.88", label="Unspent")
    named = places[:: len(places) // 20 + 1]
    budgets = [number(budget, 4) for budget in sweep["budget"].iloc[named]]
    upright = len(budgets) * max(map(len, budgets)) > _TICK_LETTERS
    axes.set_xticks(named, budgets, rotation=90 if upright else 0)
    axes.set(ylim=(0, 1), ylabel="Share of the budget")
    axes.set(xlim=(-0.6, len(places) - 0.4), xlabel=wording.cost_label())
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    _legend_below(axes, room=42 if upright else 26)


def _legend_below(axes: Axes, room: float = 26) -> None:
    """Put the key `room` points under the panel, where it can cover nothing."""
    anchor = axes.transAxes + ScaledTranslation(0, -room / 72, axes.figure.dpi_scale_trans)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=anchor, ncols=2)
