"""Bounds and cost terms for each node or edge, gathered from a table and from defaults."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from netcordon.arrays import Ints
from netcordon.errors import InputError
from netcordon.io.columns import EDGE_COLUMN, NODE_COLUMN
from netcordon.network.columns import Columns
from netcordon.network.graph import Network
from netcordon.network.nearest import nearest_pairs


def node_columns(
    network: Network, table: pd.DataFrame | None, defaults: Mapping[str, float], extra: bool
) -> Columns:
    """With `extra`, the rows of nodes that the network lacks are passed over."""
    columns = Columns(network.node_count, network.node_name, _matching(defaults, NODE_COLUMN))
    if table is not None:
        _attach(columns, table, "The node table", ["node"])
        positions = network.find(table["node"])
        spare = table["node"][positions < 0]
        columns.near = lambda nodes: nearest_pairs(network.labels[nodes], spare)
        if len(spare) and not (extra and len(spare) < len(table)):
            lacking = np.setdiff1d(np.arange(network.node_count), positions)
            count = f" That is so of {len(spare):,} of its {len(table):,} rows." * (len(spare) > 1)
            remedy = " Give --extra-nodes to pass over such rows."
            if len(spare) == len(table):
                count = f" No id matches: the network has ids such as '{network.labels[0]}'."
                remedy = " Spell each node one way in both."
            raise InputError(
                f"{columns.row_name(int(positions.argmin()))}: node '{spare.iloc[0]}' is not in "
                f"the network.{count}{columns.near(lacking)}{remedy}"
            )
        columns.table = table[positions >= 0]
        columns.load(positions[positions >= 0], NODE_COLUMN)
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


def _locate(network: Network, columns: Columns, labels: pd.Series) -> Ints:
    positions = network.find(labels)
    if (unknown := positions < 0).any():
        row = int(unknown.argmax())
        raise InputError(
            f"{columns.row_name(row)}: node '{labels.iloc[row]}' is not in the network."
            + f" That is so of {unknown.sum():,} rows." * bool(unknown.sum() > 1)
            + nearest_pairs(labels[unknown].unique(), network.labels)
        )
    return positions
