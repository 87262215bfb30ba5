"""Tables with one edge a row."""

import re
from dataclasses import replace

import numpy as np

from netcordon.arrays import Floats, Mask
from netcordon.io.formats.edge_list import EdgeList
from netcordon.io.formats.ends import (
    Ends,
    check_adjacency_list,
    check_ends,
    find_ends,
    warn_of_header_as_edge,
    warn_of_odd_nodes,
    warn_of_partial_ids,
)
from netcordon.io.formats.matrix import check_labelled_matrix, edges_from_matrix, is_bare_matrix
from netcordon.io.formats.sums import grand_totals, warn_of_dimensions, warn_of_total_nodes
from netcordon.io.formats.weights import describe_cell, read_weights, weight_column
from netcordon.io.reading import Reading
from netcordon.io.tables.filters import filter_rows
from netcordon.io.tables.labels import join_columns, read_labels, warn_of_lookalikes
from netcordon.io.tables.layout import without_margins
from netcordon.io.tables.names import plain
from netcordon.io.tables.table import Table

_DIRECTION = re.compile(
    r"[#%\s]*(?:an? )?(?:(?:un)?weighted,? )?(un)?directed\b(?!\s*[:=])"
    r"|[#%\s]*(?:type|direction|graph)\s*[:=]\s*(un)?directed\b",
    re.IGNORECASE,
)
_DIRECTED_FLAG = re.compile(
    r"[#%\s]*directed\s*[:=]\s*(?:(false|no|0)|true|yes|1)\b", re.IGNORECASE
)
_EDGE_COUNT = re.compile(r"%\s*(\d{1,12}) \d+ \d+\s*$|#\s*Nodes: \d+ Edges: (\d{1,12})")
_DIRECTION_COLUMNS = {
    "type": {"directed": False, "undirected": True, "mutual": True},  # Gephi's
    "directed": {"true": False, "false": True},
}


def read_matrix_or_edges(table: Table, reading: Reading) -> EdgeList:
    """The edges of a table, which is a matrix or has one edge a row."""
    stated, report = reading.options.format, reading.report
    if stated is None:
        check_adjacency_list(table, reading)
    if stated == "matrix" or (
        stated is None and (table.is_matrix or is_bare_matrix(table, reading))
    ):
        report.format = ", ".join(filter(None, ["matrix", report.format]))
        return edges_from_matrix(table, reading)
    if stated is None:
        check_labelled_matrix(table, reading)
    reading.refuse_options("a list of edges", "origin_in")
    return edges_from_table(table, reading)


def edges_from_table(table: Table, reading: Reading, *, declared: bool = False) -> EdgeList:
    """If the format has `declared` its columns, they are the source, the target and the weight."""
    report, options = reading.report, reading.options
    is_fixed = declared and table.width > 1 and not (options.source or options.target)
    found = Ends([0], [1]) if is_fixed else find_ends(table, reading)
    table = without_margins(table, found.source + found.target, reading)
    report.rows = len(table)
    if not declared:
        check_ends(table, found, reading)
    free = [column for column in range(table.width) if column not in found.source + found.target]
    is_third = declared and options.weight is None and table.header is None
    column = weight_column(table, free[:1] if is_third else free, reading)
    parts = [] if declared else warn_of_partial_ids(table, found, column, reading)
    ends = [",".join(map(table.reference, columns)) for columns in found]
    report.unused_columns = [table.header[c] for c in free if c != column] if table.header else []
    for role, columns in (("source", found.source), ("target", found.target)):
        report.columns[role] = ",".join(map(table.name, columns))
    report.ends = ends
    table = table.keep(filter_rows(table, reading))
    table, source = join_columns(table, found.source, reading)
    table, target = join_columns(table, found.target, reading)

    weight = read_weights(table, column, reading)
    labels, positions = read_labels(table, [source, target], reading)
    skipped = (
        np.zeros(len(table), bool) if declared else grand_totals(table, positions, weight, reading)
    )
    gaps = {source: (positions[0] < 0) & ~skipped, target: (positions[1] < 0) & ~skipped}
    if (skipped := skipped | _incomplete_rows(table, gaps, column, weight, reading)).any():
        table, weight = table.keep(~skipped), weight[~skipped]
        labels, positions = read_labels(table, [source, target], reading)
    if table.from_file:
        warn_of_lookalikes(labels, reading)
    if labels.dtype == "str" and len(table):
        warn_of_odd_nodes(labels, positions[1], reading)
        if column is None:
            warn_of_header_as_edge(table, labels, positions, reading)
    edges = EdgeList(labels, positions[0], positions[1], weight, _stated_by_row(table, free))
    if not declared and len(table):
        others = [c for c in free if c != column and c not in parts]
        warn_of_dimensions(table, others, edges, reading, weighted=column is not None)
        if column is not None:
            warn_of_total_nodes(edges, ends, reading)
    return _as_comments_say(edges, table.comments, reading)


def _incomplete_rows(
    table: Table, ends: dict[int, Mask], column: int | None, weight: Floats, reading: Reading
) -> Mask:
    """The rows that lack a node or a weight, which are refused unless they may be dropped."""
    gaps = ends | ({} if column is None else {column: np.isnan(weight)})
    incomplete = np.logical_or.reduce(list(gaps.values()))
    if incomplete.any() and not reading.options.drop_missing:
        row = int(incomplete.argmax())
        cause = describe_cell(table, row, next(c for c, rows in gaps.items() if rows[row]))
        counts = f"{incomplete.sum():,} of {len(table):,}"
        if np.count_nonzero(np.logical_xor(*ends.values())) > max(1, len(table) / 4):
            raise reading.error(
                f"{cause}, and {counts} rows have such a gap. If an empty cell stands for the one "
                "above it, fill it in.",
                table.place(row),
            )
        purpose = f"Fill it in or, to drop the rows that lack a node or a weight ({counts})"
        raise reading.ask(f"{cause}.", {purpose: [{"drop_missing": True}]}, table.place(row))
    reading.report.drop("no node or no weight", np.count_nonzero(incomplete))
    return incomplete


def _as_comments_say(edges: EdgeList, comments: list[str], reading: Reading) -> EdgeList:
    """The comments above a list may give its direction and its length, as SNAP's do."""
    report = reading.report
    for comment in comments:
        if stated := _DIRECTION.match(comment) or _DIRECTED_FLAG.match(comment):
            edges = replace(edges, both_ways=any(stated.groups()))
        elif (size := _EDGE_COUNT.match(comment)) and report.rows < int(size[1] or size[2]):
            report.warn(
                f"The file says that it has {int(size[1] or size[2]):,} edges, but it has "
                f"{report.rows:,} rows. It may be cut off."
            )
    return edges


def _stated_by_row(table: Table, free: list[int]) -> Mask | None:
    for column in free if table.header else []:
        if meanings := _DIRECTION_COLUMNS.get(plain(table.name(column))):
            cells = table.text(column).str.lower()
            if cells.isin([*meanings, ""]).all() and (cells != "").any():
                return cells.isin([word for word, both in meanings.items() if both]).to_numpy()
    return None
