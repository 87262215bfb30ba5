"""The epidemic curve with and without a plan."""

from collections.abc import Sequence
from itertools import pairwise

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from netcordon.report.plots import style
from netcordon.report.plots.panels import plain_numbers
from netcordon.report.plots.style import Look, new_panels, styled, title
from netcordon.wording import shown

# By the prefix of their columns in course.csv: a name, a colour and a line.
_CURVES = {
    "uncontrolled_": ("No control", style.VERMILION, "--"),
    "": ("With the plan", style.BLUE, "-"),
    "best_": ("The best found at the same cost", style.GREEN, "-."),
}
_PERIOD_TINTS = style.tint(style.SKY, 0.22), style.tint(style.SKY, 0.1)
_MOST_NUMBERED = 12  # periods
_DWARFED = 10  # a curve this many times lower than another needs a logarithmic scale


@styled
def plot_course(course: pd.DataFrame, periods: Sequence[float] = ()) -> Figure:
    """The infectious and the cases of the mean field over time, with any periods shaded."""
    figure, panels = new_panels([1, 1], 2.9)
    curves = {prefix: look for prefix, look in _CURVES.items() if f"{prefix}cases" in course}
    spans, time = list(pairwise(periods)), course["time"]
    for axes, name in zip(panels, ("infectious", "cases"), strict=True):
        for prefix, (label, colour, line) in curves.items():
            axes.plot(time, course[prefix + name], line, color=colour, label=label)
        for number, (start, end) in enumerate(spans):
            axes.axvspan(start, end, color=_PERIOD_TINTS[number % 2], linewidth=0, zorder=-1)
            if 1 < len(spans) <= _MOST_NUMBERED:
                top = (start + end) / 2, 0.985
                place = axes.get_xaxis_transform()
                axes.text(*top, str(number + 1), transform=place, ha="center", va="top", size=6)
        axes.set(xlim=(0, time.max()), xlabel="Time")
        plain_numbers(axes)
    now, so_far = panels
    infectious = course[[f"{prefix}infectious" for prefix in curves]]
    if infectious.max().max() > _DWARFED * infectious.max().min() > 0:
        now.set(yscale="log", ylabel="People (log scale)")
        now.set_ylim(max(0.7 * infectious.min().min(), min(0.5, infectious.iloc[0, 0] / 2)))
    else:
        now.set(ylabel="People", ylim=(0, 1.12 * infectious.max().max() or 1))
        _count_people(now)
    so_far.set(ylabel="People", ylim=(0, 1.12 * course.filter(like="cases").max().max() or 1))
    _count_people(so_far)
    title(now, "a", "Infectious at the time")
    title(so_far, "b", "Infected so far")
    key: list[Artist] = list(so_far.get_lines())
    for curve, prefix in zip(key, curves, strict=True):
        curve.set_label(f"{curve.get_label()}: {shown(course[f'{prefix}cases'].iloc[-1])} cases")
    shading = "The cuts hold" if len(spans) == 1 else "The plan's periods"
    shade: Look = {"color": _PERIOD_TINTS[0], "label": shading}
    style.add_key(figure, [*key, Patch(**shade)] if spans else key)
    return figure


def _count_people(axes: Axes) -> None:
    plain_numbers(axes, "y")
    if axes.get_ylim()[1] > 1e6:
        axes.yaxis.set_major_formatter(lambda people, _: style.number(people / 1e6))
        axes.set_ylabel("Million people")
