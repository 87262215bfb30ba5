"""The headline decay rate under each change to the stand-in data or to the cost."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from netcordon.report.plots import style
from netcordon.report.plots.style import (
    AIR_TRAFFIC,
    Look,
    Wording,
    new_figure,
    number,
    styled,
    title,
)

_NAMES = {
    "unit_per_edge": "One unit\na route",
    "unit_per_pair": "One unit\na pair",
    "thousands": "Weights\nin 1,000s",
    "unrelated_cost": "Unrelated\ncost",
    "passenger_cost": "Cost per\npassenger",
    "unscaled": "Unscaled\ntraffic",
}
_PANELS = {
    ("min_route",): "Route cut-off\n(million a year)",
    ("top_airports",): "Airports",
    tuple(_NAMES): "",
}
_BASELINE: Look = {"color": style.GREY, "lw": 0.8, "label": "Baseline"}


@styled
def plot_sensitivity(
    table: pd.DataFrame, paper_decay_rate: float | None = None, *, wording: Wording = AIR_TRAFFIC
) -> Figure:
    """Draw `sensitivity_table`: a row of panels for each scenario."""
    scenarios = table.groupby("scenario", sort=False)
    figure, grid = _lay_out(scenarios.ngroups)
    for row, (name, rows) in enumerate(scenarios):
        *panels, noise = grid[row]
        baseline = rows[rows["factor"] == "baseline"].iloc[0]
        for axes, (factors, label) in zip(panels, _PANELS.items(), strict=True):
            axes.axhline(baseline["decay_rate"], **_BASELINE)
            axes.axhline(0, color=style.GREY, lw=0.6, ls=":", label="Containment")
            if paper_decay_rate is not None:
                axes.axhline(paper_decay_rate, color=style.INK, lw=0.8, ls="--", label="Paper")
            _variants(axes, rows[rows["factor"].isin(factors)], baseline["decay_rate"])
            axes.set_xlabel(label)
        for axes in panels[1:]:
            axes.sharey(panels[0])
            axes.tick_params(labelleft=style.is_narrow() and axes is panels[2])
        panels[0].margins(y=0.25 if style.is_narrow() else 0.15)
        panels[0].set_ylabel(wording.rate_label())
        if style.is_narrow():
            for axes in (panels[0], panels[2], noise):
                axes.set_ylabel(wording.rate_label().replace(" (", "\n("))
        noise.axhline(baseline["decay_rate"], **_BASELINE)
        _noise(noise, rows[rows["factor"] == "noise"])
        title(
            panels[0], chr(ord("a") + row), f"Scenario {name}, budget {number(baseline['budget'])}"
        )
    key = {
        line.get_label(): line for axes in grid[0] for line in axes.get_legend_handles_labels()[0]
    }
    style.add_key(figure, list(key.values()))
    return figure


def _lay_out(count: int) -> tuple[Figure, list[list[Axes]]]:
    """Four panels for each scenario: in a row, or in three rows if the figure is narrow."""
    if not style.is_narrow():
        figure = new_figure(height=0.5 + 2.1 * count)
        grid = figure.subplots(count, 4, squeeze=False, width_ratios=(4.6, 4.6, 8.4, 2.7))
        return figure, grid.tolist()
    figure = new_figure(height=0.5 + 4.2 * count)
    rows = figure.add_gridspec(3 * count, 2, height_ratios=[1, 1, 0.6] * count)
    spans = [
        [rows[top, 0], rows[top, 1], rows[top + 1, :], rows[top + 2, :]]
        for top in range(0, 3 * count, 3)
    ]
    return figure, [[figure.add_subplot(span) for span in row] for row in spans]


def _variants(axes: Axes, rows: pd.DataFrame, baseline: float) -> None:
    labels = [_NAMES.get(row.factor) or number(row.value) for row in rows.itertuples()]
    axes.plot(np.arange(len(rows)), rows["decay_rate"], "o", color=style.BLUE, ms=3.5)
    for place, rate in enumerate(rows["decay_rate"]):
        below = rate < baseline - 0.01 * abs(baseline)  # each label faces away from the baseline
        axes.annotate(
            number(rate),
            (place, rate),
            xytext=(0, -7 if below else 6),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=5.5,
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.3},
        )
    _categories(axes, labels)


def _noise(axes: Axes, rows: pd.DataFrame) -> None:
    levels = rows.groupby("value")
    series = (
        ("decay_rate", "Optimum", style.BLUE, "o", -0.14),
        ("nominal_plan_decay_rate", "Nominal plan", style.VERMILION, "s", 0.14),
    )
    for column, label, colour, marker, shift in series:
        rates, places = levels[column], np.arange(levels.ngroups) + shift
        axes.vlines(places, rates.min(), rates.max(), color=colour, lw=1)
        axes.plot(places, rates.median(), marker, color=colour, ms=3.5, label=label)
    _categories(axes, [number(sigma) for sigma in levels.size().index])
    axes.set_xlabel("Noise σ" + (" " if style.is_narrow() else "\n") + "(closer scale)")


def _categories(axes: Axes, labels: list[str]) -> None:
    axes.set_xticks(range(len(labels)), labels, fontsize=5.5 if style.is_narrow() else 6)
    axes.set_xlim(-0.6, max(len(labels), 1) - 0.4)
