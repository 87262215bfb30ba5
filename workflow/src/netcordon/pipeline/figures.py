"""The registry of the pipeline's figures: what draws each, from which results, and its caption.

The Snakefile imports this module, so each entry imports its plot only when it draws.
"""

import dis
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    import matplotlib.figure
    import pandas as pd

    from netcordon.report.plots.style import Wording

Drawing: TypeAlias = "matplotlib.figure.Figure"
Table: TypeAlias = "pd.DataFrame"
Summary: TypeAlias = dict[str, Any]

_PLAN = "budgets/{headline}"
_CASES = ("no-control", "headline", "saturation")
_SIMULATION = ("trajectory.csv", "extinctions.csv", "summary.json")


@dataclass(frozen=True)
class Figure:
    """`draw` takes the contents of the files in `needs`, in order, and the keyword `wording`.

    `needs` are paths in a scenario's folder of results; {headline} is its headline budget.
    """

    draw: Callable[..., Drawing]
    needs: Sequence[str]
    title: str
    caption: str

    @property
    def modules(self) -> list[str]:
        """The modules that `draw` imports, so that an edit to one redraws this figure alone."""
        steps = dis.get_instructions(self.draw)
        return [step.argval for step in steps if step.opname == "IMPORT_NAME"]


FIGURES: dict[str, Figure] = {}


def plot(
    name: str,
    data: Sequence[str],
    outputs: Sequence[str],
    *,
    air_traffic: bool,
    calibrated: bool = False,
    model: str = "contact",
    look: Mapping[str, Any] | None = None,
    **options: Any,
) -> None:
    """Draw a registered figure from its files of `data`, and write it to each of `outputs`.

    `calibrated` says that the unit of cost was fitted. `look` has the width, dpi and font.
    """
    from netcordon.epidemics.models import MODELS
    from netcordon.io.files import read_csv, read_json
    from netcordon.report.plots.style import AIR_TRAFFIC, GENERIC, figure_format, save_figure

    contents = [
        read_json(file) if Path(file).suffix == ".json" else read_csv(file, text=("name",))
        for file in data
    ]
    wording = replace(AIR_TRAFFIC if air_traffic else GENERIC, cuts=MODELS[model].cuts)
    if calibrated:
        wording = replace(wording, cost_unit="calibrated units")
    with figure_format(**look or {}):
        save_figure(FIGURES[name].draw(*contents, wording=wording, **options), *outputs)


def _figure(*needs: str) -> Callable[[Callable[..., Drawing]], None]:
    """Register a function under its name. Its docstring is the figure's title and caption."""

    def register(draw: Callable[..., Drawing]) -> None:
        title, _, caption = (inspect.getdoc(draw) or "").partition("\n\n")
        FIGURES[draw.__name__] = Figure(draw, needs, title, " ".join(caption.split()))

    return register


@_figure("problem/summary.json")
def cost_function(problem: Summary, wording: "Wording") -> Drawing:
    """What an investment buys on one edge.

    The traffic that remains on an edge of unit weight, from no investment to saturation, where the
    edge is cut to its lower limit.
    """
    from netcordon.pipeline.problems import unit_cost_curve
    from netcordon.report.plots.cost_function import plot_cost_function

    return plot_cost_function(unit_cost_curve(problem["model"]), wording=wording)


@_figure(f"{_PLAN}/edges.csv")
def allocation(edges: Table, wording: "Wording") -> Drawing:
    """The network and the plan's allocation.

    On the left is the traffic between each pair of nodes, which are ranked by incoming traffic. In
    the middle is each node's incoming and outgoing traffic. On the right is the plan's investment
    in each edge at the headline budget: dark blue is none, and dark red cuts the edge to its limit.
    Traffic is that within the network, after any scaling.
    """
    from netcordon.report.plots.allocation import plot_allocation

    return plot_allocation(edges, wording=wording)


@_figure(f"{_PLAN}/summary.json", f"{_PLAN}/edges.csv", f"{_PLAN}/nodes.csv", "sweep.csv")
def centrality(
    plan: Summary,
    edges: Table,
    nodes: Table,
    sweep: Table,
    wording: "Wording",
    paper: Mapping[str, float] | None = None,
) -> Drawing:
    """Investment against centrality, and λ₁ against budget.

    Each point is an edge at the headline budget. An edge's centrality is the product of the
    eigenvector or PageRank centralities of its two ends. The bars give the largest eigenvalue
    λ₁ = −ε at each budget; below zero, decay is guaranteed.
    """
    from netcordon.network.centrality import centrality_table
    from netcordon.network.graph import Network
    from netcordon.report.plots.centrality import plot_centrality

    scores = centrality_table(Network.from_table(edges, nodes["node"]))
    return plot_centrality(
        edges, scores, sweep, budget=plan["budget"], paper=paper, wording=wording
    )


@_figure(f"{_PLAN}/actions.csv")
def top_targets(actions: Table, wording: "Wording") -> Drawing:
    """The actions with the most effect.

    An action's effect estimates what undoing it alone would lose. Beside it is the change
    in its traffic or rate. Two opposite edges that are cut alike share a row.
    """
    from netcordon.report.plots.top_targets import plot_top_targets

    return plot_top_targets(actions, wording=wording)


@_figure("resources.csv")
def resources(sweeps: Table, wording: "Wording") -> Drawing:
    """The resources, together and alone.

    How the plan divides the budget as it grows, and the decay rate that each
    resource guarantees alone against all of them together. The ranges and costs of vaccines and
    antidotes are assumptions of the scenario.
    """
    from netcordon.report.plots.sweep import plot_resources

    return plot_resources(dict(list(sweeps.groupby("resources", sort=False))), wording=wording)


@_figure("resources.csv")
def levelling(sweeps: Table, wording: "Wording") -> Drawing:
    """Where more budget stops helping.

    The best guaranteed decay rate at each budget, with single resources and with all of them. A
    curve that levels off below zero cannot guarantee containment at any price, though the exact
    process may still die out.
    """
    from netcordon.report.plots.sweep import plot_levelling

    return plot_levelling(dict(list(sweeps.groupby("resources", sort=False))), wording=wording)


@_figure(f"{_PLAN}/edges.csv", f"{_PLAN}/nodes.csv", "network/nodes.csv")
def world_map(edges: Table, nodes: Table, places: Table, wording: "Wording") -> Drawing:
    """Where the budget goes.

    The plan's investment on routes and at airports at the headline budget. The airports' own
    coordinates outline the continents. An arc sums both directions, and only the best-funded arcs
    are drawn.
    """
    from netcordon.report.plots.world_map import plot_world_map

    return plot_world_map(edges, nodes, places, wording=wording)


@_figure(f"{_PLAN}/summary.json", *(f"validation/{c}/{f}" for c in _CASES for f in _SIMULATION))
def validation(plan: Summary, *files: Any, wording: "Wording") -> Drawing:
    """The exact stochastic process against its bounds.

    Monte Carlo runs with no control, at the headline budget and at saturation. The mean number
    infected, with its confidence band, is drawn beside its bounds, and the measured decay rate,
    with its 95% interval, beside ε. ε is a lower bound on the long-run rate only. Where cases are
    counted, they are drawn beside their linear bound in place of the decay rate.
    """
    from netcordon.report.plots.validation import plot_validation
    from netcordon.wording import shown

    titles = ["No control", f"Budget {shown(plan['budget'], 6)}", "Saturation"]
    cases = zip(files[::3], files[1::3], files[2::3], strict=True)
    return plot_validation(dict(zip(titles, cases, strict=True)), wording=wording)


@_figure("simulated_sweep.csv")
def measured_decay(table: Table, wording: "Wording") -> Drawing:
    """The guaranteed and the measured decay rate.

    The best plan at each budget is simulated exactly. The measured rate is that of the mean number
    infected, over the later half of the time for which at least 100 runs last. Where ε is far below
    zero the outbreak settles at a steady level, and the measured rate is zero. Broken lines mark
    the least budgets that guarantee the scenario's decay rates.
    """
    from netcordon.report.plots.measured_decay import plot_measured_decay

    return plot_measured_decay(table, wording=wording)


@_figure(f"{_PLAN}/summary.json", f"{_PLAN}/edges.csv", f"{_PLAN}/nodes.csv")
def cordon(plan: Summary, edges: Table, nodes: Table, wording: "Wording") -> Drawing:
    """The cordon.

    The plan at the headline budget, zoomed to where it spends. An arrow is a travel limit,
    and a coloured place has some of its residents stay at home. Only the largest limits are drawn.
    """
    from netcordon.report.plots.cordon import plot_plan

    return plot_plan(plan, edges, nodes)


@_figure(f"{_PLAN}/summary.json", "course.csv")
def course(plan: Summary, table: Table, wording: "Wording") -> Drawing:
    """The outbreak with and without the plan.

    The mean field, in which susceptible people run out, at the headline budget. Any periods of the
    plan are shaded, and no traffic is cut outside them.
    """
    from netcordon.report.plots.course import plot_course

    return plot_course(table, plan.get("periods", ()))


@_figure(f"{_PLAN}/summary.json", "plans.csv")
def plans(plan: Summary, table: Table, wording: "Wording") -> Drawing:
    """Plans of equal cost.

    The linear bound on the cases under each. The optimum, one decision a place and travel limits
    alone are each the certified best of their kind. One rule limits travel into and out of the
    origin as far as it can, and spends the rest on staying home there. The others cut all alike:
    everyone who is in the origin, its residents elsewhere too, everyone in the places nearest to
    it, or everyone. A curve levels off where its plan has nothing more to cut. The dashed line is
    no control.
    """
    from netcordon.report.plots.plans import plot_plans

    return plot_plans(table, plan["budget"], wording=wording)


@_figure("heuristics.csv", "heuristics_containment.csv")
def heuristics(comparison: Table, containment: Table, wording: "Wording") -> Drawing:
    """Heuristics against the optimum, at equal cost.

    All limit traffic only and spend the whole budget. One pass cuts each edge until its traffic,
    weighted by that of its two ends, no longer pays the marginal cost. Greedy cuts in small steps
    where λ₁ falls most for the cost, and recomputes as it goes. The others ignore cost. Those with
    a score get the better of cutting edges fully in order of score and investing in proportion to
    it. Uniform gets the better of the same cut and the same investment everywhere, and random is
    the median of several seeded orders. The gain is the rise in ε over no control; the middle panel
    has a logarithmic scale, and leaves out a heuristic where it matches the optimum.
    """
    from netcordon.report.plots.heuristics import plot_heuristics

    return plot_heuristics(comparison, containment, wording=wording)


@_figure("few_actions.csv")
def few_actions(table: Table, wording: "Wording") -> Drawing:
    """Plans of full cuts, and of a few nodes.

    Each keeps a share of the gain in ε that the best traffic limits make at the same budget. On the
    left, two opposite edges are both cut to their limit, or both left alone. On the right, only a
    few nodes act, each by cutting all the edges into it to their limit. A filled point is proved
    the best of its kind. Above each other point, a bar marks a share that no such plan can pass.
    """
    from netcordon.report.plots.few_actions import plot_few_actions

    return plot_few_actions(table, wording=wording)


@_figure("sensitivity.csv")
def sensitivity(table: Table, wording: "Wording", paper_decay_rate: float | None) -> Drawing:
    """How the headline moves with the stand-in data and the reading of the cost.

    The best decay rate at the headline budget when one choice changes, with the scenario's scaling
    and cost calibration applied afresh. Noise multiplies each route's traffic by a lognormal factor
    of mean one, after both. The nominal plan keeps the investments that were chosen without noise.
    Marks for noise are medians, and lines span all draws, on a closer scale.
    """
    from netcordon.report.plots.sensitivity import plot_sensitivity

    return plot_sensitivity(table, paper_decay_rate, wording=wording)


# The sensitivity is drawn once for the whole run, from results/ itself.
SCENARIO_FIGURES = [name for name in FIGURES if name != "sensitivity"]
