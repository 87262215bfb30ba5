"""From a file, a graph, a table or a matrix to a `Network`."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from netcordon.errors import InputError
from netcordon.io.advice import with_advice
from netcordon.io.formats import edges_from_file
from netcordon.io.formats.arrays import edges_from_array
from netcordon.io.formats.edge_list import EdgeList, to_network
from netcordon.io.formats.edge_table import read_matrix_or_edges
from netcordon.io.formats.graph import edges_from_graph
from netcordon.io.formats.matrix import EITHER_FORMAT
from netcordon.io.reading import Reading
from netcordon.io.report import ReadReport
from netcordon.io.tables.frames import corner_of, frame_table
from netcordon.io.tables.table import Table
from netcordon.io.tables.unpack import read_file
from netcordon.network.graph import Network
from netcordon.spec import DEFAULT_OPTIONS, ReadOptions


def read_network(source: Any, options: ReadOptions = DEFAULT_OPTIONS) -> tuple[Network, ReadReport]:
    """Read a path, a NetworkX graph, a DataFrame or a matrix, and say what was understood.

    Raises:
        InputError: naming the place and the cause, and the option that settles an ambiguity.
    """
    networkx = sys.modules.get("networkx")  # whoever holds a graph has imported it
    find_edges: Callable[[Any, Reading], EdgeList]
    if isinstance(source, str | os.PathLike):
        blank = ReadReport(Path(source).name or str(source), is_file=True)
        source, find_edges = read_file(Path(source), Reading(options, blank)), edges_from_file
    elif isinstance(source, pd.DataFrame):
        blank, find_edges = ReadReport("the DataFrame"), _from_frame
    elif sparse.issparse(source) or isinstance(source, np.ndarray):
        blank, find_edges = ReadReport("the matrix"), edges_from_array
    elif networkx and isinstance(source, networkx.Graph):
        blank, find_edges = ReadReport("the graph"), edges_from_graph
    else:
        raise InputError(
            "The network must be a path, a NetworkX graph, a DataFrame or a SciPy sparse matrix, "
            f"not a {type(source).__name__}."
        )

    def read(options: ReadOptions) -> tuple[Network, ReadReport]:
        reading = Reading(options, ReadReport(blank.origin, blank.is_file))
        return to_network(find_edges(source, reading), reading), reading.report

    return with_advice(read, options)


def _from_frame(frame: pd.DataFrame, reading: Reading) -> EdgeList:
    index, columns = frame.index, frame.columns
    is_square = len(index) == len(columns) and index.is_unique and set(index) == set(columns)
    if is_square and len(index) and reading.options.format != "edges":
        if isinstance(columns, pd.RangeIndex) and len(index) < 4 and not reading.options.format:
            raise reading.ask("could be a matrix or edges.", EITHER_FORMAT)
        try:
            values = frame[index].to_numpy(float)
        except (TypeError, ValueError):
            raise reading.error("is a matrix, but not all its cells are numbers.") from None
        return edges_from_array(values, reading, index, corner_of(frame, reading))
    table = frame_table(frame)
    if isinstance(columns, pd.RangeIndex) and table.width == len(columns):
        table = Table(table.cells, None, from_file=False)
    return read_matrix_or_edges(table, reading)
