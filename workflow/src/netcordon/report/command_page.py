"""The plots and pages of `netcordon solve` and `netcordon sweep`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from matplotlib.figure import Figure

from netcordon.epidemics.models import MODELS
from netcordon.io.results import PLAN_FILES, SWEEP_FILES
from netcordon.report import choices, text
from netcordon.report.page import (
    Block,
    Listing,
    Page,
    Picture,
    Point,
    Section,
    Text,
    existing_files,
    write_page,
)
from netcordon.report.plan_blocks import action_blocks, plan_blocks, rows_table
from netcordon.report.plots.allocation import plot_allocation
from netcordon.report.plots.cordon import can_map, plot_plan
from netcordon.report.plots.course import plot_course
from netcordon.report.plots.style import save_figure
from netcordon.report.plots.top_targets import plot_top_targets
from netcordon.solvers.solution import Solution
from netcordon.wording import Summary

_TOP = 15
_MOST_ANNOUNCED = 500
_CAPTIONS = {
    "cordon": ("The cordon.", "Where the plan acts, and how much it withdraws there."),
    "course": (
        "The outbreak with and without the plan.",
        "This is the mean field, in which susceptible people run out. Any periods of the plan are "
        "shaded, and no traffic is cut outside them.",
    ),
    "allocation": (
        "Where to act first.",
        "An action's effect estimates, to first order, what undoing it alone would lose. Two "
        "opposite routes that are cut alike share a row.",
    ),
    "sweep": ("What each budget buys.", "Each point is recomputed from its plan."),
    "actions": (
        "What each action adds.",
        "The best plan found for each number of actions. Where it is not proved best, the bound "
        "shows how good another could be.",
    ),
    "network": (
        "The network and its allocation.",
        "The weights with nodes ranked by incoming weight, each node's incoming and outgoing "
        "weight, and the investment on each edge as a share of what saturates it.",
    ),
}


@dataclass(frozen=True)
class Origin:
    """Where a page came from: the network's name, what was understood of it, and the command."""

    name: str
    understood: Sequence[str]
    command: str


def solution_figures(solution: Solution) -> dict[str, Figure]:
    """The map and the epidemic curve where there are any, and the leading actions, by file name."""
    figures, summary = {}, solution.summary()
    if can_map(solution.nodes):
        figures["cordon"] = plot_plan(summary, solution.edges, solution.nodes)
    if (course := solution.findings.tables.get("course")) is not None:
        figures["course"] = plot_course(course, summary.get("periods", ()))
    return figures | {"allocation": plot_top_targets(solution.actions, top=_TOP)}


def write_solution_page(
    solution: Solution, figures: Mapping[str, Figure], origin: Origin, path: Path
) -> None:
    epidemic, actions = solution.problem.epidemic, action_blocks(solution.actions, _TOP)
    pictures = {name: _picture(name, figure) for name, figure in figures.items()}
    course, summary = [pictures.pop("course")] if "course" in pictures else [], solution.summary()
    matrices = epidemic.is_the_papers and solution.edges["investment"].any()
    measures = choices.announcement(summary, solution.actions, _MOST_ANNOUNCED)
    sections = [
        Section("Result", [*plan_blocks(summary), *course]),
        Section("The plan", [Point(f"{title}:", places) for title, places in measures]),
        Section("Where to act", [*pictures.values(), *actions] if actions else []),
        Section(
            "The network",
            [_picture("network", plot_allocation(solution.edges))] if matrices else [],
        ),
        _closing(path, (*PLAN_FILES, "course.csv"), origin),
    ]
    title, lead = f"The best plan for {origin.name}", epidemic.lead
    if given := summary.get("evaluated"):
        title = f"The plan {Path(given).name} on {origin.name}"
        lead = "What a given plan costs and achieves, beside the best plan of the same cost."
    write_page(Page(title, lead, sections), path)


def write_sweep_page(
    sweep: pd.DataFrame, summary: Summary, figure: Figure, origin: Origin, path: Path
) -> None:
    by_actions = choices.is_over_actions(sweep)
    blocks: list[Block] = [
        Point(text.sweep_headline(sweep, summary), text.sweep_proof(sweep)),
        *(Point(f"{name}:", said) for name, said in text.sweep_facts(sweep, summary)),
        _picture("actions" if by_actions else "sweep", figure),
        rows_table("Every plan" if by_actions else "Every budget", text.sweep_rows(sweep, summary)),
    ]
    sections = [Section("Result", blocks), _closing(path, SWEEP_FILES, origin)]
    lead = MODELS[summary["model"]].lead
    what = "each action adds" if by_actions else "a budget buys"
    write_page(Page(f"What {what} for {origin.name}", lead, sections), path)


def _closing(page: Path, files: Sequence[str], origin: Origin) -> Section:
    facts = (line.strip().partition("  ") for line in origin.understood)  # a name, and its text
    blocks: list[Block] = [
        Point(f"{name}:", said.strip()) if said else Text(name) for name, _, said in facts
    ]
    blocks += existing_files("Data", map(page.with_name, files))
    blocks.append(Listing("The command that made this page", origin.command))
    return Section("Input and files", blocks)


def _picture(name: str, figure: Figure) -> Picture:
    with TemporaryDirectory() as folder:
        save_figure(figure, png := Path(folder, "figure.png"))
        return Picture(*_CAPTIONS[name], png.read_bytes())
