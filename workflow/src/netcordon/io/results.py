"""The one reader and writer of output folders: plans, simulations and sweeps."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netcordon.arrays import Floats
from netcordon.errors import InputError
from netcordon.io.files import PathLike, read_csv, read_json, write_csv, write_json, write_text
from netcordon.io.folders import SUMMARY, Draft, opened, replacing
from netcordon.network.graph import Network

PLAN_FILES = (SUMMARY, "actions.csv", "edges.csv", "nodes.csv")
SIMULATION_FILES = (SUMMARY, "trajectory.csv", "extinctions.csv")
SWEEP_FILES = ("sweep.csv",)
# What the command may draw beside each kind of result.
PICTURES: dict[tuple[str, ...], tuple[str, ...]] = {
    PLAN_FILES: (
        *(
            f"{name}.{kind}"
            for name in ("allocation", "cordon", "course")
            for kind in ("png", "pdf")
        ),
        "allocation.html",
    ),
    SIMULATION_FILES: ("simulation.png", "simulation.pdf"),
    SWEEP_FILES: ("sweep.png", "sweep.pdf", "sweep.html"),
}
_SAME_COST = 1e-3  # a spreadsheet may have rounded the numbers


def write_folder(
    directory: PathLike,
    summary: Mapping[str, Any] | None,
    *,
    documents: Mapping[str, str | None] | None = None,
    **tables: pd.DataFrame,
) -> None:
    """Replace the folder's result, as one whole, by summary.json and each table as NAME.csv.

    `documents` gives the text of further files by name, or None for one that must not remain.
    """
    with new_result(directory) as draft:
        for name, table in tables.items():
            write_csv(table, draft.new / f"{name}.csv")
        for name, text in (documents or {}).items():
            if text is None:
                draft.remove(name)
            else:
                write_text(text, draft.new / name)
        if summary is not None:
            write_json(summary, draft.new / SUMMARY)


@contextmanager
def new_result(directory: PathLike) -> Iterator[Draft]:
    """Yield a draft that replaces the folder's result, and all that was made from that result."""
    with replacing(directory) as draft:
        yield draft
        for files, pictures in PICTURES.items():
            if all((draft.new / name).exists() for name in files):
                if files == PLAN_FILES:
                    draft.remove("proof.json")
                if Path(directory, files[0]).exists():  # or else the pictures are someone else's
                    draft.remove(*pictures)


@dataclass(frozen=True, eq=False)
class PlanFolder:
    """A plan's folder as it stands, with any edits that a user has made to its tables."""

    path: Path
    summary: dict[str, Any]
    network: Network  # with no control
    controlled: Network  # outside any periods, and without the edges that are cut to nothing
    nodes: pd.DataFrame
    periods: tuple[tuple[float, float, Floats], ...] = ()  # start, end, and the weights meanwhile

    @property
    def weight(self) -> Floats:
        """The controlled weight of each edge of `network`."""
        return _on_edges_of(self.network, self.controlled)

    def doses(self) -> tuple[Floats, float]:
        """The doses by node, and the chance that one makes a person immune."""
        if "doses" not in self.nodes or not (doses := self.by_node("doses")).any():
            return np.zeros(self.network.node_count), 1.0
        efficacy = self.summary.get("efficacy")
        if not (isinstance(efficacy, int | float) and 0 < efficacy <= 1):
            raise InputError(
                f"{self.path / SUMMARY}: nodes.csv has doses, so efficacy must be above 0 and at "
                "most 1."
            )
        return doses, efficacy

    def by_node(self, column: str) -> Floats:
        """A column of nodes.csv, as numbers of zero or more."""
        numbers = _numbers(self.nodes, column, self.path / "nodes.csv")
        return self.network.by_node(numbers.to_numpy(), column, allow_zero=True)


def read_summary(directory: PathLike) -> dict[str, Any]:
    return read_json(Path(directory, SUMMARY))


def read_plan(directory: PathLike) -> PlanFolder:
    """Read a folder that `solve` wrote, in this version or an earlier one."""
    with opened(folder := Path(directory)):
        return _read_plan(folder)


def _read_plan(folder: Path) -> PlanFolder:
    if not all((folder / name).is_file() for name in (SUMMARY, "edges.csv", "nodes.csv")):
        raise InputError(
            f"{folder} is not a folder that solve wrote: it needs summary.json, edges.csv and "
            "nodes.csv."
        )
    summary = {"model": "contact", "objective": "decay-rate"} | read_json(folder / SUMMARY)
    edges = _table(folder / "edges.csv", "source", "target")
    nodes = _table(folder / "nodes.csv", "node")
    _refuse_mix(folder, summary, edges, nodes)
    if (twice := nodes["node"][nodes["node"].duplicated()]).size:
        raise InputError(f"{folder / 'nodes.csv'}: node '{twice.iloc[0]}' is listed twice.")
    spans = _spans(summary.get("periods"), folder / SUMMARY)
    columns = [f"controlled_weight_{n + 1}" for n in range(len(spans))] or ["controlled_weight"]
    after = [_numbers(edges, column, folder / "edges.csv") for column in columns]
    before = _numbers(edges, "weight", folder / "edges.csv") if spans else edges.get("weight")
    most = pd.concat(after, axis="columns").max(axis="columns")
    before = pd.to_numeric(most if before is None else before, errors="coerce")

    def with_weights(weight: pd.Series) -> Network:
        return Network.from_table(edges.assign(weight=weight), nodes["node"])

    network = with_weights(before.where(before > 0, most))  # a row added by hand may lack a weight
    periods = tuple(
        (*span, _on_edges_of(network, with_weights(weight)))
        for span, weight in zip(spans, after, strict=False)
    )
    controlled = with_weights(before if spans else after[0])
    return PlanFolder(folder, summary, network, controlled, nodes, periods)


def _spans(times: Any, path: Path) -> list[tuple[float, float]]:
    """The start and the end of each period."""
    if not times:
        return []
    numbers = isinstance(times, list) and all(isinstance(time, int | float) for time in times)
    spans = list(pairwise(map(float, times))) if numbers else []
    if not (spans and all(0 <= start < end for start, end in spans)):
        raise InputError(f"{path}: periods must list two or more rising times, from 0 or later.")
    return spans


def _on_edges_of(network: Network, part: Network) -> Floats:
    """For each edge of `network`, its weight in `part`, or 0."""
    return np.asarray(part.matrix()[network.target, network.source])


def _refuse_mix(
    folder: Path, summary: Mapping[str, Any], edges: pd.DataFrame, nodes: pd.DataFrame
) -> None:
    """Refuse files of two runs, as an earlier release or a copy by hand may have left them.

    Edits to the weights and rates leave actions.csv alone, so its costs still match the summary.
    """
    if "extinct_share" in summary:
        raise InputError(f"{folder / SUMMARY} is a simulation's, not the plan's. Solve again.")
    spent = summary.get("spent")
    if not isinstance(spent, int | float) or not (folder / "actions.csv").is_file():
        return

    def total(table: pd.DataFrame, *columns: str) -> float:
        return sum(pd.to_numeric(table[c], errors="coerce").sum() for c in columns if c in table)

    invested = total(edges, "investment") + total(
        nodes, "vaccine_investment", "antidote_investment"
    )
    if math.isclose(invested, spent, rel_tol=_SAME_COST):
        return
    try:
        listed = total(read_csv(folder / "actions.csv"), "cost")
    except InputError:  # it is not simulated, and an earlier release may have damaged it
        return
    if listed and not math.isclose(listed, spent, rel_tol=_SAME_COST):
        raise InputError(
            f"{folder} mixes the files of two plans: summary.json spends {spent:.6g}, but the "
            f"actions cost {listed:.6g}. Solve again or, if you edited the tables yourself, "
            "move actions.csv out of the folder."
        )


def _table(path: Path, *labels: str) -> pd.DataFrame:
    table = read_csv(path, text=("name",))
    for name in labels:
        _require(table, name, path)
    return table


def _require(table: pd.DataFrame, column: str, path: Path) -> None:
    if column not in table:
        raise InputError(f"{path}: has no '{column}' column, so solve did not write it.")


def _numbers(table: pd.DataFrame, column: str, path: Path) -> pd.Series:
    _require(table, column, path)
    values = pd.to_numeric(table[column], errors="coerce").astype(float)
    if (wrong := values.isna()).any():
        raise InputError(f"{path}, line {wrong.argmax() + 2}: {column} is not a number.")
    return values
