"""The page of `netcordon solve` and `netcordon sweep`."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from matplotlib.figure import Figure

from netcordon.io.files import PathLike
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
from netcordon.report.plots.style import save_figure
from netcordon.report.plots.sweep import plot_sweep
from netcordon.report.plots.top_targets import plot_top_targets
from netcordon.solvers.solution import Solution
from netcordon.spec import RESOURCES
from netcordon.wording import listed, percent, shown

TOP = 15
_LEAD = (
    "Optimal protection against an SIS epidemic. The decay rate ε is positive when the outbreak "
    "is contained."
)


def write_solution_page(
    solution: Solution,
    path: PathLike,
    *,
    name: str,
    understood: Sequence[str] = (),
    command: str = "",
) -> None:
    """`name` is the network's, and `understood` says how its file was read."""
    matrices = _picture(
        plot_allocation(solution.edges),
        "The network and its allocation.",
        "The weights with nodes ranked by incoming weight, each node's incoming and outgoing "
        "weight, and the investment on each edge as a share of what saturates it.",
    )
    sections = [
        Section("Result", _result(solution)),
        Section("Where to act", _targets(solution)),
        Section("The network", [matrices] if solution.edges["investment"].any() else []),
        _closing(path, ("summary.json", "edges.csv", "nodes.csv"), understood, command),
    ]
    write_page(Page(f"The best allocation for {name}", _LEAD, sections), path)


def write_sweep_page(
    sweep: pd.DataFrame,
    path: PathLike,
    *,
    name: str,
    understood: Sequence[str] = (),
    command: str = "",
) -> None:
    """As `write_solution_page`, for the table of `sweep_table`."""
    contained, last = sweep[sweep["decay_rate"] > 0], sweep.iloc[-1]
    headline = (
        f"Of these budgets, {shown(contained['budget'].min())} is the first to contain an outbreak."
        if len(contained)
        else "None of these budgets contains the outbreak."
    )
    rows: list[list[str | Cell]] = [
        [
            *(shown(row[column]) for column in ("budget", "spent", "decay_rate")),
            _state(row["decay_rate"]),
            Cell(row["solver"], "certified" if row["certified"] else "not certified"),
        ]
        for row in sweep.to_dict("records")
    ]
    blocks: list[Block] = [
        Point(
            headline,
            f"The largest, {shown(last['budget'])}, gives ε = {shown(last['decay_rate'])}.",
        ),
        _picture(
            plot_sweep(sweep),
            "The best decay rate at each budget.",
            "Each point is recomputed from its optimal allocation.",
        ),
        Table("Every budget", ["Budget", "Spent", "Decay rate ε", "Outbreak", "Solver"], rows),
    ]
    sections = [Section("Result", blocks), _closing(path, ("sweep.csv",), understood, command)]
    write_page(Page(f"What a budget buys for {name}", _LEAD, sections), path)


def _state(decay_rate: float) -> Cell:
    return Cell("contained", tone="good") if decay_rate > 0 else Cell("not contained", tone="bad")


def _result(solution: Solution) -> list[Block]:
    state, summary = _state(solution.decay_rate), solution.summary()
    facts = [
        Cell(shown(solution.decay_rate), f"decay rate ε: {state.text}", state.tone),
        Cell(shown(solution.uncontrolled_decay_rate), "ε with no control"),
        Cell(shown(solution.spent), f"spent, of a budget of {shown(solution.budget)}"),
        Cell(shown(solution.marginal_value, 3), "slope of ε in the budget"),
    ]
    shares = [
        f"{percent(spent / solution.spent)} on {resource}"
        for resource in RESOURCES
        if (spent := summary[f"spent_{resource}"]) > 0
    ]
    return [
        Facts(facts),
        Point(
            f"The outbreak is {state.text}.",
            f"The allocation spends {listed(shares) if shares else 'nothing'}.",
        ),
        Point(
            f"The answer is {'' if solution.certified else 'not '}certified.",
            f"No allocation within this budget has a decay rate above "
            f"{shown(solution.decay_rate_bound, 7)}. Solver: {solution.solver}.",
        ),
    ]


def _targets(solution: Solution) -> list[Block]:
    if solution.spent == 0:
        return []
    nodes = solution.nodes.assign(
        investment=solution.nodes["vaccine_investment"] + solution.nodes["antidote_investment"]
    )
    edge_rows = [
        [f"{source} → {target}", *map(shown, numbers)]
        for source, target, *numbers in _top(
            solution.edges, ["source", "target", "weight", "controlled_weight", "investment"]
        )
    ]
    node_rows = [
        [str(node), *map(shown, numbers)]
        for node, *numbers in _top(
            nodes, ["node", "beta", "delta", "vaccine_investment", "antidote_investment"]
        )
    ]
    tables = [
        Table(
            "Edges with the most investment", ["Edge", "Weight", "Cut to", "Investment"], edge_rows
        ),
        Table(
            "Nodes with the most investment", ["Node", "β", "δ", "Vaccines", "Antidotes"], node_rows
        ),
    ]
    picture = _picture(
        plot_top_targets(solution.edges, solution.nodes, top=TOP),
        "Where to act first.",
        "The edges and nodes that get the largest investments.",
    )
    return [picture, *(table for table in tables if table.rows)]


def _top(table: pd.DataFrame, columns: list[str]) -> list[tuple]:
    chosen = table[table["investment"] > 0].nlargest(TOP, "investment")
    return list(chosen[columns].itertuples(index=False))


def _closing(
    path: PathLike, files: Sequence[str], understood: Sequence[str], command: str
) -> Section:
    blocks: list[Block] = [Text(line) for line in understood]
    blocks += existing_files("Data", (Path(path).with_name(file) for file in files))
    if command:
        blocks.append(Listing("The command that made this page", command))
    return Section("Input and files", blocks)


def _picture(figure: Figure, title: str, caption: str) -> Picture:
    with TemporaryDirectory() as folder:
        save_figure(figure, png := Path(folder, "figure.png"))
        return Picture(title, caption, png.read_bytes())
