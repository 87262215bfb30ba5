"""The plots and pages of `netcordon solve` and `netcordon sweep`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from matplotlib.figure import Figure

from netcordon.io.results import PLAN_FILES, SWEEP_FILES
from netcordon.problem.problem import Problem
from netcordon.report import text
from netcordon.report.page import (
    Block,
    Cell,
    Facts,
    Listing,
    Page,
    Picture,
    Point,
    Section,
    Table,
    Text,
    existing_files,
    write_page,
)
from netcordon.report.plots.allocation import plot_allocation
from netcordon.report.plots.cordon import can_map, plot_cordon
from netcordon.report.plots.style import save_figure
from netcordon.report.plots.top_targets import plot_top_targets
from netcordon.solvers.solution import Solution
from netcordon.wording import shown

_TOP = 15
_LEADS = {
    "contact": "The best protection against an SIS epidemic in which each node is one individual.",
    "people": "The best limits on an outbreak among people who live in places and travel between "
    "them.",
}
_CAPTIONS = {
    "cordon": ("The cordon.", "Where the plan acts, and how much it withdraws there."),
    "allocation": (
        "Where to act first.",
        "An action's effect estimates, to first order, what undoing it alone would lose. Two "
        "opposite routes that are cut alike share a row.",
    ),
    "sweep": ("What each budget buys.", "Each point is recomputed from its optimal plan."),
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
    """The map if the nodes have coordinates, and the leading actions, by file name."""
    figures = {}
    if can_map(solution.nodes):
        summary = solution.summary()
        origins, away = summary.get("initial", ()), summary.get("away")
        figures["cordon"] = plot_cordon(solution.edges, solution.nodes, origins=origins, away=away)
    return figures | {"allocation": plot_top_targets(solution.actions, top=_TOP)}


def write_solution_page(
    solution: Solution, figures: Mapping[str, Figure], origin: Origin, path: Path
) -> None:
    model = solution.allocation.problem.epidemic.name
    result: list[Block] = [
        Point(text.headline(solution), ""),
        Facts(_headline_figures(solution)),
        *(Point(f"{name}:", said) for name, said in text.solution_facts(solution)),
    ]
    actions: list[Block] = []
    if count := len(solution.actions):
        actions += [_picture(*named) for named in figures.items()]
        caption = f"Top actions, of {count:,}. {text.action_units(solution.actions)}".strip()
        actions.append(_table(caption, text.action_rows(solution.actions, _TOP)))
    matrices = model == "contact" and solution.edges["investment"].any()
    sections = [
        Section("Result", result),
        Section("Where to act", actions),
        Section(
            "The network",
            [_picture("network", plot_allocation(solution.edges))] if matrices else [],
        ),
        _closing(path, PLAN_FILES, origin),
    ]
    write_page(Page(f"The best plan for {origin.name}", _LEADS[model], sections), path)


def write_sweep_page(
    sweep: pd.DataFrame, problem: Problem, figure: Figure, origin: Origin, path: Path
) -> None:
    blocks: list[Block] = [
        Point(text.sweep_headline(sweep, problem), "Every plan is certified optimal."),
        *(Point(f"{name}:", said) for name, said in text.sweep_facts(sweep, problem)),
        _picture("sweep", figure),
        _table("Every budget", text.sweep_rows(sweep)),
    ]
    sections = [Section("Result", blocks), _closing(path, SWEEP_FILES, origin)]
    lead = _LEADS[problem.epidemic.name]
    write_page(Page(f"What a budget buys for {origin.name}", lead, sections), path)


def _headline_figures(solution: Solution) -> list[Cell]:
    spent = Cell(shown(solution.spent), f"spent, of a budget of {shown(solution.budget)}")
    r0 = Cell(shown(solution.r0), f"R₀, from {shown(solution.uncontrolled_r0)}")
    if solution.cases is None:
        rate = round(solution.decay_rate, 7)
        return [Cell(shown(rate), "decay rate ε", "bad" if rate < 0 else "good"), r0, spent]
    cells = [Cell(text.at_most(solution.cases), "cases on average, at most"), r0, spent]
    if (averted := text.cases_averted(solution)) is not None:
        cells.insert(1, Cell(shown(averted), "averted, in the linear model"))
    return cells


def _table(caption: str, rows: text.Rows) -> Table:
    return Table(caption, [name[0].upper() + name[1:] for name in rows[0]], rows[1:])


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
