"""Who is infectious at the start, from a user's words or table."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from netcordon.arrays import Floats
from netcordon.errors import InputError
from netcordon.io.attributes import read_node_table
from netcordon.io.side_tables import FIRST_CASES
from netcordon.network.graph import Network
from netcordon.problem.columns import node_columns
from netcordon.spec import FirstCases, ReadOptions


def read_first_cases(
    network: Network, options: Mapping[str, Any], reading: ReadOptions
) -> pd.DataFrame:
    """The `initial_table` that `options` name, with the columns `node` and `initial`."""

    def read(node_column: str | None) -> pd.DataFrame:
        return read_node_table(
            options["initial_table"],
            FIRST_CASES.options(reading, options),
            kind=FIRST_CASES,
            node_column=node_column,
            counts={"initial": (options.get("initial_column"), "--initial-column")},
            known_nodes=network.labels,
            extra_nodes=bool(options.get("extra_nodes")),
        )

    try:
        return read(None)
    except InputError as error:
        cause, about_ids, _ = str(error).partition("Name the ids with --node-column")
        if not about_ids:
            raise
        if options.get("node_column"):
            return read(options["node_column"])
        raise InputError(f"{cause}Give the column of ids the heading 'id'.") from None


def first_cases(
    network: Network, asked: FirstCases, names: Iterable[object] | None, extra_nodes: bool = False
) -> Floats | None:
    """The infectious by node, or None if nothing is asked. A table must have been read already."""
    if asked.initial_table is not None:
        columns = node_columns(network, asked.initial_table, {}, extra_nodes)
        counts = np.nan_to_num(columns.numbers("initial"))
        if not counts.any():
            raise InputError(f"{columns.origin} infects nobody: it has no count above zero.")
    elif asked.initial is not None:
        counts = network.counts(asked.initial, names)
    else:
        return None
    return counts / (asked.reported or 1.0)
