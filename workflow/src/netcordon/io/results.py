"""The one reader and writer of output folders: plans, simulations and sweeps."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netcordon.arrays import Floats
from netcordon.errors import InputError
from netcordon.io.files import PathLike, read_csv, read_json, write_csv, write_json, write_text
from netcordon.network.graph import Network

SUMMARY = "summary.json"
PLAN_FILES = (SUMMARY, "actions.csv", "edges.csv", "nodes.csv")
SIMULATION_FILES = (SUMMARY, "trajectory.csv", "extinctions.csv")
SWEEP_FILES = ("sweep.csv",)


def write_folder(
    directory: PathLike,
    summary: Mapping[str, Any] | None,
    *,
    documents: Mapping[str, str | None] | None = None,
    **tables: pd.DataFrame,
) -> None:
    """Write each table as NAME.csv and, last, summary.json, which marks the folder as whole.

    `documents` gives the text of further files by name, or None for one that must not remain.
    """
    for name, text in (documents or {}).items():
        if text is None:
            Path(directory, name).unlink(missing_ok=True)
        else:
            write_text(text, Path(directory, name))
    for name, table in tables.items():
        write_csv(table, Path(directory, f"{name}.csv"))
    if summary is not None:
        write_json(summary, Path(directory, SUMMARY))


@dataclass(frozen=True, eq=False)
class Plan:
    """A plan's folder as it stands, with any edits that a user has made to its tables."""

    folder: Path
    summary: dict[str, Any]
    network: Network  # with no control
    controlled: Network  # without the edges that are cut to nothing
    nodes: pd.DataFrame

    @property
    def weight(self) -> Floats:
        """The controlled weight of each edge of `network`."""
        return np.asarray(self.controlled.matrix()[self.network.target, self.network.source])

    def by_node(self, column: str) -> Floats:
        """A column of nodes.csv, as numbers of zero or more."""
        numbers = _numbers(self.nodes, column, self.folder / "nodes.csv")
        return self.network.by_node(numbers.to_numpy(), column, allow_zero=True)


def read_summary(directory: PathLike) -> dict[str, Any]:
    return read_json(Path(directory, SUMMARY))


def read_plan(directory: PathLike) -> Plan:
    """Read a folder that `solve` wrote, in this version or an earlier one."""
    folder = Path(directory)
    if not all((folder / name).is_file() for name in (SUMMARY, "edges.csv", "nodes.csv")):
        raise InputError(
            f"{folder} is not a folder that solve wrote: it needs summary.json, edges.csv and "
            "nodes.csv."
        )
    summary = {"model": "contact", "objective": "decay-rate"} | read_json(folder / SUMMARY)
    edges = _table(folder / "edges.csv", "source", "target")
    nodes = _table(folder / "nodes.csv", "node")
    if (twice := nodes["node"][nodes["node"].duplicated()]).size:
        raise InputError(f"{folder / 'nodes.csv'}: node '{twice.iloc[0]}' is listed twice.")
    after = _numbers(edges, "controlled_weight", folder / "edges.csv")
    before = pd.to_numeric(edges.get("weight", after), errors="coerce")
    network, controlled = (
        Network.from_table(edges.assign(weight=weight), nodes["node"])
        for weight in (before.where(before > 0, after), after)  # a row added by hand may lack one
    )
    return Plan(folder, summary, network, controlled, nodes)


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
