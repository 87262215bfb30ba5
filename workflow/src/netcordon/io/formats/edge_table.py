"""Tables with one edge a row."""

import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from netcordon.arrays import Floats, Ints, Mask
from netcordon.io.formats import doubts
from netcordon.io.formats.edge_list import EdgeList
from netcordon.io.formats.statements import apply_statements, is_konect
from netcordon.io.formats.weights import describe_cell, read_weights, weight_column
from netcordon.io.reading import Reading, quoted_list
from netcordon.io.tables.filters import filter_rows
from netcordon.io.tables.labels import read_labels, warn_of_lookalikes
from netcordon.io.tables.margins import without_margins
from netcordon.io.tables.names import (
    SOURCES,
    TARGETS,
    WEIGHTS,
    end_columns,
    plain,
)
from netcordon.io.tables.table import Table

_ROW_NUMBER = re.compile("id|index|unnamed0|row|no|nr|edge(id)?")
_DIRECTION_COLUMNS = {
    "type": {"directed": False, "undirected": True, "mutual": True},  # Gephi's
    "directed": {"true": False, "false": True},
}


def edges_from_table(table: Table, reading: Reading) -> EdgeList:
    report = reading.report
    ends = find_ends(table, reading)
    table = without_margins(table, ends, reading)
    report.rows = len(table)
    free = [column for column in range(table.width) if column not in ends]
    column = weight_column(table, free[:1] if _konect_default(table, reading) else free, reading)
    table = table.keep(filter_rows(table, reading))

    report.columns = {"source": table.name(ends[0]), "target": table.name(ends[1])}
    with ThreadPoolExecutor(1) as pool:
        weighing = pool.submit(read_weights, table, column, reading)
        labels, positions = read_labels(table, ends, reading)
        weight = weighing.result()
    complete = _complete_rows(table, ends, positions, column, weight, reading)
    if not complete.all():
        table, weight = table.keep(complete), weight[complete]
        labels, positions = read_labels(table, ends, reading)
    if table.from_file:
        warn_of_lookalikes(labels, reading)
    if labels.dtype == "str":
        doubts.warn_of_odd_nodes(labels, positions[1], reading)
        doubts.warn_of_header_as_edge(table, labels, positions, reading)
    if table.header is None and not is_konect(table.comments):
        doubts.warn_of_time_first(table, labels, positions, reading)
    report.unused_columns = [table.header[c] for c in free if c != column] if table.header else []
    edges = EdgeList(labels, positions[0], positions[1], weight, _stated_by_row(table, free))
    return apply_statements(edges, table.comments, reading)


def find_ends(table: Table, reading: Reading) -> tuple[int, int]:
    """The columns of the source and of the target."""
    options = reading.options
    if table.width < 2:
        raise reading.error(
            "has only one column, and an edge needs two. If its cells are separated in an "
            "unusual way, give --delimiter."
        )
    source, target = (
        None if wanted is None else table.find(wanted, flag, reading)
        for wanted, flag in ((options.source, "--source"), (options.target, "--target"))
    )
    if source is not None and target is not None:
        if source == target:
            raise reading.error(f"--source and --target are both {table.names([source])}.")
        return source, target
    known = end_columns(table.header or [])
    if source is not None or target is not None:
        known += [(j, i) for i, j in known]
    pairs = [(i, j) for i, j in known if source in (None, i) and target in (None, j)]
    if len(pairs) > 1:
        choices = quoted_list(f"{table.name(i)} → {table.name(j)}" for i, j in pairs)
        raise reading.error(f"its edges could be {choices}. Choose with --source and --target.")
    return pairs[0] if pairs else _ends_by_position(table, source, target, reading)


def _ends_by_position(
    table: Table, source: int | None, target: int | None, reading: Reading
) -> tuple[int, int]:
    header, wanted = table.header, reading.options.weight
    weights = [] if wanted is None else [table.find(wanted, "--weight", reading)]
    columns = [column for column in range(table.width) if column not in weights]
    if header:
        columns = [c for c in columns if header[c] and plain(header[c]) not in WEIGHTS]
        is_row_number = len(columns) > 2 and _ROW_NUMBER.fullmatch(plain(header[columns[0]]))
        columns = columns[bool(is_row_number) :]
    if header and len(columns) == 2 and plain(header[columns[0]]) in TARGETS - SOURCES:
        columns.reverse()
    rest = [column for column in columns if column not in (source, target)]
    has_weight_last = len(columns) == 3 == table.width and not weights
    if len(columns) < 2 or (header and len(columns) > 2 and not has_weight_last):
        raise reading.error(
            f"it is not clear which of {table.names()} hold the two ends of an edge. Name them "
            "with --source and --target, or give --format matrix if it is a matrix."
        )
    source = rest.pop(0) if source is None else source
    target = rest.pop(0) if target is None else target
    if header:
        reading.report.warn(
            f"The edges were taken to run from {table.names([source])} to "
            f"{table.names([target])}. If they do not, give --source and --target."
        )
    return source, target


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
