"""From a file, a graph, a table or a matrix to a `Network`."""

import os
import re
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from netcordon.errors import InputError
from netcordon.io.formats.edge_list import EdgeList, to_network
from netcordon.io.formats.edge_table import edges_from_table
from netcordon.io.formats.gml import read_gml
from netcordon.io.formats.graphml import read_graphml
from netcordon.io.formats.market import read_market
from netcordon.io.formats.matrix import edges_from_matrix, is_bare_matrix
from netcordon.io.formats.networkx_list import networkx_delimiter, read_networkx_list
from netcordon.io.formats.objects import edges_from_array, edges_from_graph
from netcordon.io.formats.pajek import read_pajek
from netcordon.io.reading import Reading
from netcordon.io.report import ReadReport
from netcordon.io.tables.layout import names_edge_columns
from netcordon.io.tables.table import Table
from netcordon.io.tables.tables import frame_table, read_table
from netcordon.io.tables.text import to_utf8
from netcordon.io.tables.unpack import unpack
from netcordon.network.graph import Network
from netcordon.spec import DEFAULT_OPTIONS, ReadOptions

_READERS = {"graphml": read_graphml, "gml": read_gml, "pajek": read_pajek, "mtx": read_market}
_SIGNATURES = {
    "mtx": rb"(?i)\A\s*%%?MatrixMarket",
    "graphml": rb"(?s)\A\s*<(?:.*?<)?(?:\w+:)?graphml[\s>]",
    "pajek": rb"(?im)^[ \t]*\*vertices[ \t]+[0-9]",
    "gml": rb"(?m)(?:^|\")[ \t]*graph\s*\[",
}
_SUFFIXES = {".graphml": "graphml", ".gml": "gml", ".paj": "pajek"}
_NOT_READ = {
    rb"(?i)\A\s*(?:<!doctype html|<html)": "is a web page. Download the raw file instead.",
    rb"\A\s*<(?:\?xml|gexf)": "is XML, but not GraphML. Export it as GraphML or CSV.",
    rb"\A\s*(?:\{\s*\"|\[\s*[\[{])": "is JSON, which is not read. Export it as CSV or GraphML.",
    rb"(?i)\A\s*(?:strict )?(?:di)?graph\b[^\n,;]*\{": "is DOT. Export it as GML or CSV.",
    rb"(?i)\A\s*dl\s+n\s*=": "is UCINET DL, which is not read. Export it as Pajek or CSV.",
}
_HEAD_BYTES = 2**16


def read_network(source: Any, options: ReadOptions = DEFAULT_OPTIONS) -> tuple[Network, ReadReport]:
    """Read a path, a NetworkX graph, a DataFrame or a matrix, and say what was understood.

    Raises:
        InputError: naming the place and the cause, and the option that settles an ambiguity.
    """
    networkx = sys.modules.get("networkx")  # whoever holds a graph has imported it
    if isinstance(source, str | os.PathLike):
        reading = Reading(options, ReadReport(Path(source).name or str(source), is_file=True))
        edges = _from_file(Path(source), reading)
    elif isinstance(source, pd.DataFrame):
        reading = Reading(options, ReadReport("the DataFrame"))
        edges = _from_frame(source, reading)
    elif sparse.issparse(source) or isinstance(source, np.ndarray):
        reading = Reading(options, ReadReport("the matrix", row_name="Entries"))
        edges = edges_from_array(source, None, reading)
    elif networkx and isinstance(source, networkx.Graph):
        reading = Reading(options, ReadReport("the graph"))
        edges = edges_from_graph(source, reading)
    else:
        raise InputError(
            "The network must be a path, a NetworkX graph, a DataFrame or a SciPy sparse matrix, "
            f"not a {type(source).__name__}."
        )
    return to_network(edges, reading), reading.report


def _from_file(path: Path, reading: Reading) -> EdgeList:
    content, kind, suffix = unpack(path, reading)
    stated = reading.options.format
    if kind == "text":
        content = to_utf8(content, reading)
        if read := _READERS.get(stated or _graph_format(content, suffix, reading)):
            return read(content, reading)
        if stated != "matrix" and (delimiter := networkx_delimiter(content)):
            return edges_from_table(read_networkx_list(content, delimiter, reading), reading)
    elif stated in _READERS:
        raise reading.error(f"is {kind}, so --format {stated} does not apply.")
    return _from_table(read_table(content, kind, names_edge_columns(reading), reading), reading)


def _graph_format(content: bytes, suffix: str, reading: Reading) -> str:
    """The format by the content, as names mislead; nothing for a table."""
    head = content[:_HEAD_BYTES]
    for name, signature in _SIGNATURES.items():
        if re.search(signature, head):
            return name
    for signature, cause in _NOT_READ.items():
        if re.match(signature, head):
            raise reading.error(cause)
    if suffix == ".mtx" and head.strip():
        raise reading.error(
            "does not start with %%MatrixMarket. If it is a plain list, give --format edges."
        )
    return _SUFFIXES.get(suffix, "") if head.strip() else ""


def _from_frame(frame: pd.DataFrame, reading: Reading) -> EdgeList:
    index, columns = frame.index, frame.columns
    is_square = len(index) == len(columns) and index.is_unique and set(index) == set(columns)
    if is_square and len(index) and reading.options.format != "edges":
        if isinstance(columns, pd.RangeIndex) and len(index) < 4 and not reading.options.format:
            raise reading.error("could be a matrix or edges; give --format matrix or edges.")
        try:
            values = frame[index].to_numpy(float)
        except (TypeError, ValueError):
            raise reading.error("is a matrix, but not all its cells are numbers.") from None
        return edges_from_array(values, index, reading)
    table = frame_table(frame)
    if isinstance(columns, pd.RangeIndex) and table.width == len(columns):
        table = Table(table.cells, None, from_file=False)
    return _from_table(table, reading)


def _from_table(table: Table, reading: Reading) -> EdgeList:
    stated, report = reading.options.format, reading.report
    if stated == "matrix" or (
        stated is None and (table.is_matrix or is_bare_matrix(table, reading))
    ):
        report.format = ", ".join(filter(None, ["matrix", report.format]))
        return edges_from_matrix(table, reading)
    if reading.options.origin_in:
        raise reading.error("is a list of edges, so --origin-in does not apply.")
    return edges_from_table(table, reading)
