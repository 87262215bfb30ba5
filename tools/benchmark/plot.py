"""Solve time against the size of the network."""

import pandas as pd
from matplotlib.figure import Figure

from netcordon.report.plots import style
from netcordon.report.plots.style import new_panels, styled, title

# The measure, its quantity, the label, the colour and the line.
_LINES = (
    ("conic", "Seconds", "netcordon, air networks", style.BLUE, "o-"),
    ("scaling", "Seconds", "netcordon, heavy-tailed networks", style.BLUE, "D--"),
    ("conic", "ECOS, seconds", "ECOS, air networks", style.VERMILION, "s-"),
    ("conic", "Clarabel, seconds", "Clarabel, air networks", style.GREEN, "^-"),
)


@styled
def plot_benchmark(tables: dict[str, pd.DataFrame], shares: tuple[str, ...]) -> Figure:
    """A panel for each share of the saturation cost, with traffic limits alone."""
    figure, panels = new_panels([1] * len(shares), 3.4)
    for letter, axes, share in zip("abcdef", panels, shares, strict=False):
        for measure, quantity, label, colour, line in _LINES:
            rows = tables[measure]
            rows = rows[rows["case"].str.endswith(share) & ~rows["case"].str.contains("three")]
            wide = rows.pivot(index="case", columns="quantity", values="value")
            points = wide.reindex(columns=["Edges", quantity]).dropna().sort_values("Edges")
            axes.plot(*points.to_numpy().T, line, color=colour, label=label)
        axes.set(xlim=(1e3, 2e7), ylim=(1e-3, 1e2), xscale="log", yscale="log", xlabel="Edges")
        axes.grid()
        title(axes, letter, f"Budget at {share} of saturation")
        axes.set_ylabel("Time (seconds)")
    style.add_key(figure, panels[0].get_legend_handles_labels()[0], handlelength=2.5)
    return figure
