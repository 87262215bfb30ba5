"""The cases that the best cordon and simpler plans leave, at equal cost."""

import pandas as pd
from matplotlib.figure import Figure

from netcordon.report.plots import style
from netcordon.report.plots.style import GENERIC, Look, Wording, new_panels, styled, title
from netcordon.wording import shown

# By their name in plans.csv: what each is called, and its colour.
PLANS = {
    "optimum": ("The optimum: one decision a flow", style.BLUE),
    "borders-then-home": ("The origin's borders, then its home", "#8C510A"),
    "origin-and-residents": ("The origin, and its residents anywhere", style.PURPLE),
    "by-place": ("One decision a place", style.SKY),
    "ring": ("The best ring around the origin", style.GREEN),
    "origin": ("The origin alone", style.ORANGE),
    "travel-only": ("Travel limits alone", style.VERMILION),
    "uniform": ("The same cut everywhere", style.GREY),
    "no-control": ("No control", style.INK),
}


@styled
def plot_plans(plans: pd.DataFrame, headline: float, *, wording: Wording = GENERIC) -> Figure:
    """Rank the plans at the headline budget, and follow each over all budgets."""
    figure, (ranking, curves) = new_panels([1, 1.15], 3.0)
    if style.is_narrow():
        figure.set_figheight(5.6)
    free = plans[plans["plan"] == "no-control"]
    plans = plans[plans["plan"].isin(PLANS) & (plans["budget"] > 0)]
    ranked = pd.concat([plans[plans["budget"] == headline].sort_values("cases"), free])
    for row, (plan, cases) in enumerate(zip(ranked["plan"], ranked["cases"], strict=True)):
        look: Look = {"color": PLANS[plan][1], "marker": style.MARKERS[list(PLANS).index(plan)]}
        ranking.barh(row, cases, 0.4 if style.is_narrow() else 0.6, color=look["color"])
        ranking.annotate(
            shown(cases), (cases, row), (3, 0), textcoords="offset points", va="center"
        )
        sweep = plans[plans["plan"] == plan]
        curves.plot(sweep["budget"], sweep["cases"], zorder=20 - row, **look)
    names = [PLANS[plan][0] for plan in ranked["plan"]]
    if style.is_narrow():  # above their bars, so that both panels keep the whole width
        for row, name in enumerate(names):
            ranking.annotate(name, (0, row - 0.25), (2, 1.5), textcoords="offset points", size=6.5)
        ranking.set(yticks=[], ylim=(-0.9, len(names) - 0.6))
    else:
        ranking.set_yticks(range(len(ranked)), names)
    ranking.set(xlim=(0, 1.3 * ranked["cases"].max()), xticks=[], xlabel="Bound on the mean cases")
    ranking.invert_yaxis()
    ranking.spines["bottom"].set_visible(False)
    curves.axhline(free["cases"].iloc[0], color=style.INK, linewidth=0.7, linestyle="--")
    curves.axvline(headline, color=style.PALE, linewidth=3, zorder=0)
    curves.set(xscale="log", yscale="log", xlabel=wording.cost_label(), ylabel="Bound (log scale)")
    title(ranking, "a", f"At a budget of {shown(headline)}")
    title(curves, "b", "At every budget")
    return figure
