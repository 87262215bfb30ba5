"""Tables with one edge a row."""

import numpy as np

from netcordon.arrays import Floats, Ints, Mask
from netcordon.io.formats.comments import apply_statements, is_konect
from netcordon.io.formats.edge_list import EdgeList
from netcordon.io.formats.ends import (
    find_ends,
    warn_of_header_as_edge,
    warn_of_odd_nodes,
    warn_of_time_first,
)
from netcordon.io.formats.matrix import edges_from_matrix, is_bare_matrix
from netcordon.io.formats.weights import describe_cell, read_weights, weight_column
from netcordon.io.reading import Reading
from netcordon.io.tables.filters import filter_rows
from netcordon.io.tables.labels import read_labels, warn_of_lookalikes
from netcordon.io.tables.layout import without_margins
from netcordon.io.tables.names import plain
from netcordon.io.tables.table import Table

_DIRECTION_COLUMNS = {
    "type": {"directed": False, "undirected": True, "mutual": True},  # Gephi's
    "directed": {"true": False, "false": True},
}


def read_matrix_or_edges(table: Table, reading: Reading) -> EdgeList:
    """The edges of a table, which is a matrix or has one edge a row."""
    stated, report = reading.options.format, reading.report
    if stated == "matrix" or (
        stated is None and (table.is_matrix or is_bare_matrix(table, reading))
    ):
        report.format = ", ".join(filter(None, ["matrix", report.format]))
        return edges_from_matrix(table, reading)
    reading.refuse_options("a list of edges", "origin_in")
    return edges_from_table(table, reading)


def edges_from_table(table: Table, reading: Reading) -> EdgeList:
    report = reading.report
    ends = find_ends(table, reading)
    table = without_margins(table, ends, reading)
    report.rows = len(table)
    free = [column for column in range(table.width) if column not in ends]
    column = weight_column(table, free[:1] if _konect_default(table, reading) else free, reading)
    table = table.keep(filter_rows(table, reading))

    report.columns = {"source": table.name(ends[0]), "target": table.name(ends[1])}
    weight = read_weights(table, column, reading)
    labels, positions = read_labels(table, ends, reading)
    complete = _complete_rows(table, ends, positions, column, weight, reading)
    if not complete.all():
        table, weight = table.keep(complete), weight[complete]
        labels, positions = read_labels(table, ends, reading)
    if table.from_file:
        warn_of_lookalikes(labels, reading)
    if labels.dtype == "str":
        warn_of_odd_nodes(labels, positions[1], reading)
        warn_of_header_as_edge(table, labels, positions, reading)
    if table.header is None and not is_konect(table.comments):
        warn_of_time_first(table, labels, positions, reading)
    report.unused_columns = [table.header[c] for c in free if c != column] if table.header else []
    edges = EdgeList(labels, positions[0], positions[1], weight, _stated_by_row(table, free))
    return apply_statements(edges, table.comments, reading)


def _konect_default(table: Table, reading: Reading) -> bool:
    """KONECT has the weight third, and the time after it."""
    return reading.options.weight is None and table.header is None and is_konect(table.comments)


def _complete_rows(
    table: Table,
    ends: tuple[int, int],
    positions: Ints,
    column: int | None,
    weight: Floats,
    reading: Reading,
) -> Mask:
    gaps = {ends[0]: positions[0] < 0, ends[1]: positions[1] < 0, column: np.isnan(weight)}
    incomplete = np.logical_or.reduce(list(gaps.values()))
    if incomplete.any() and not reading.options.drop_missing:
        row = int(incomplete.argmax())
        gap = next(where for where, rows in gaps.items() if rows[row] and where is not None)
        cause = describe_cell(table, row, gap)
        raise reading.error(
            f"{cause}. Fill it in, or drop the rows that lack a node or a weight "
            f"({incomplete.sum():,} of {len(table):,}) with --drop-missing.",
            table.place(row),
        )
    reading.report.drop("no node or no weight", np.count_nonzero(incomplete))
    return ~incomplete


def _stated_by_row(table: Table, free: list[int]) -> Mask | None:
    for column in free if table.header else []:
        if meanings := _DIRECTION_COLUMNS.get(plain(table.name(column))):
            cells = table.text(column).str.lower()
            if cells.isin([*meanings, ""]).all() and (cells != "").any():
                return cells.isin([word for word, both in meanings.items() if both]).to_numpy()
    return None
