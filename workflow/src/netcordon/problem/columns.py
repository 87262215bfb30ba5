"""Bounds and cost terms for each node or edge, gathered from a table and from defaults."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from netcordon.arrays import Floats, Ints, Mask
from netcordon.errors import InputError
from netcordon.io.columns import EDGE_COLUMN, NODE_COLUMN
from netcordon.network.graph import Network


@dataclass(eq=False)
class Columns:
    """Named columns over all nodes or all edges, NaN where nothing is given."""

    count: int
    name_of: Callable[[int], str]
    defaults: dict[str, float]
    given: dict[str, Floats] = field(default_factory=dict)
    table: pd.DataFrame | None = None
    origin: str = ""
    positions: Ints | None = None

    @property
    def names(self) -> set[str]:
        return {*self.defaults, *self.given}

    def get(self, name: str, fallback: float | Floats = np.nan) -> Floats:
        """The table's values, else the default, else `fallback`."""
        rest = np.broadcast_to(self.defaults.get(name, fallback), self.count)
        given = self.given.get(name)
        return rest if given is None else np.where(np.isnan(given), rest, given)

    def labels(self, name: str) -> pd.Series | None:
        """A column as it stands, with gaps where the table has no row; None if it is absent."""
        if self.table is None or name not in self.table:
            return None
        return self.table[name].set_axis(self.positions).reindex(range(self.count))

    def reject(self, wrong: Mask, cause: Callable[[int], str]) -> None:
        """Raise for the first node or edge that is `wrong`, with its row if the table has one."""
        if not wrong.any():
            return
        first = int(wrong.argmax())
        rows = np.flatnonzero(self.positions is not None and self.positions == first)
        where = f"{self.row_name(int(rows[0]))}," if len(rows) else "At"
        raise InputError(f"{where} {self.name_of(first)}: {cause(first)}")

    def row_name(self, row: int) -> str:
        assert self.table is not None
        index = self.table.index
        return (
            f"{self.origin}, {index.name} {index[row]}"
            if index.name in ("line", "row")
            else self.origin
        )

    def load(self, positions: Ints, known: re.Pattern[str]) -> None:
        """Spread the table's rows, which stand at `positions`, over all nodes or edges."""
        assert self.table is not None
        self.positions = positions
        if (repeated := pd.Index(positions).duplicated()).any():
            row = int(repeated.argmax())
            raise InputError(
                f"{self.row_name(row)}: {self.name_of(positions[row])} is listed twice."
            )
        for name in filter(known.fullmatch, map(str, self.table.columns)):
            cells = self.table[name]
            numbers = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
            if (wrong := ~np.isfinite(numbers) & cells.notna().to_numpy()).any():
                row = int(wrong.argmax())
                raise InputError(
                    f"{self.row_name(row)}, {self.name_of(positions[row])}: {name} is "
                    f"{cells.iloc[row]}; it must be a finite number."
                )
            self.given[name] = np.full(self.count, np.nan)
            self.given[name][positions] = numbers


def node_columns(
    network: Network, table: pd.DataFrame | None, defaults: Mapping[str, float], extra: bool
) -> Columns:
    """With `extra`, the rows of nodes that the network lacks are passed over."""
    columns = Columns(network.node_count, network.node_name, _matching(defaults, NODE_COLUMN))
    if table is not None:
        _attach(columns, table, "The node table", ["node"])
        if extra:
            columns.table = table = table[network.find(table["node"]) >= 0]
        remedy = " Give --extra-nodes to pass over such rows."
        columns.load(_locate(network, columns, table["node"], remedy), NODE_COLUMN)
    return columns


def edge_columns(
    network: Network, table: pd.DataFrame | None, defaults: Mapping[str, float]
) -> Columns:
    columns = Columns(network.edge_count, network.edge_name, _matching(defaults, EDGE_COLUMN))
    if table is not None:
        _attach(columns, table, "The edge table", ["source", "target"])
        source, target = (_locate(network, columns, table[end]) for end in ("source", "target"))
        count = np.int64(network.node_count)
        keys = pd.Index(network.source * count + network.target)
        positions = keys.get_indexer(source * count + target)
        if (unknown := positions < 0).any():
            row = int(unknown.argmax())
            raise InputError(
                f"{columns.row_name(row)}: the network has no edge "
                f"'{table['source'].iloc[row]}' → '{table['target'].iloc[row]}'."
            )
        columns.load(positions, EDGE_COLUMN)
    return columns


def check_defaults(defaults: Mapping[str, float]) -> None:
    for name in defaults:
        if not (NODE_COLUMN.fullmatch(name) or EDGE_COLUMN.fullmatch(name)):
            raise InputError(f"'{name}' is not a column of the node table or of the edge table.")


def _matching(defaults: Mapping[str, float], known: re.Pattern[str]) -> dict[str, float]:
    return {name: float(value) for name, value in defaults.items() if known.fullmatch(name)}


def _attach(columns: Columns, table: pd.DataFrame, name: str, keys: list[str]) -> None:
    columns.table, columns.origin = table, str(table.attrs.get("origin", name))
    for key in keys:
        if key not in table.columns:
            raise InputError(f"{columns.origin} has no '{key}' column.")


def _locate(network: Network, columns: Columns, labels: pd.Series, remedy: str = "") -> Ints:
    positions = network.find(labels)
    if (unknown := positions < 0).any():
        row = int(unknown.argmax())
        raise InputError(
            f"{columns.row_name(row)}: node '{labels.iloc[row]}' is not in the network.{remedy}"
        )
    return positions
