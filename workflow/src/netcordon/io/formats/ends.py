"""Signs that a table which was read without error was not read as it was meant."""

import re

import numpy as np
import pandas as pd

from netcordon.arrays import Ints
from netcordon.io.reading import Reading, quoted, quoted_list
from netcordon.io.tables.names import SOURCES, TARGETS, WEIGHTS, end_columns, plain
from netcordon.io.tables.table import Table

_ROW_NUMBER = re.compile("id|index|unnamed0|row|no|nr|edge(id)?")
_NO_NODES = ["Total", "TOTAL", "total", "Grand Total", "NULL", "null", "\\N", "#N/A"]
# Of the labels in either of two columns, the share that is in both.
_FEW_SHARED, _MANY_SHARED = 0.1, 0.3


def warn_of_odd_nodes(labels: pd.Index, targets: Ints, reading: Reading) -> None:
    odd = labels.isin(_NO_NODES) | labels.str.startswith(("#", "%"))
    for node in np.flatnonzero(odd)[:20]:
        label = quoted(labels[node])
        if labels[node] in _NO_NODES:
            reading.report.warn(f"{label} was read as a node. If it is none, use --where.")
        elif node not in targets:
            reading.report.warn(
                f"{label} was read as a node. To make its line a comment, put a space after "
                f"the {labels[node][0]}."
            )
            return


def warn_of_header_as_edge(
    table: Table, labels: pd.Index, positions: Ints, reading: Reading
) -> None:
    """Below a title that passed for the header or for an edge, the real header is an edge."""
    options = reading.options
    if not table.from_file or options.skip_rows is not None or options.header is False:
        return
    row = 0 if table.header else 1
    if len(table) < row + 2 or table.width > 2:
        return
    ends = positions[:, row]
    if end_columns(names := list(labels[ends])) and np.isin(positions, ends).sum() == 2:
        reading.report.warn(
            f"{quoted(names[0])} and {quoted(names[1])} ({table.place(row)}) were read as nodes. "
            "If they name the columns, leave out the lines above with --skip-rows, and give "
            "--header."
        )


def warn_of_time_first(table: Table, labels: pd.Index, positions: Ints, reading: Reading) -> None:
    """For a table with no header. Contact lists, such as SocioPatterns', have rows `t i j`."""
    options = reading.options
    if table.width < 3 or (options.source, options.target, options.weight) != (None, None, None):
        return
    in_first, in_second = (np.bincount(ends, minlength=len(labels)) > 0 for ends in positions)
    if np.count_nonzero(in_first & in_second) > _FEW_SHARED * len(labels):
        return
    second, third = labels[in_second].astype("str"), table.text(2).unique()
    shared = np.count_nonzero(second.isin(third))
    if shared > max(1, _MANY_SHARED * (len(second) + len(third) - shared)):
        reading.report.warn(
            "The edges were taken to run from column 1 to column 2, but these share almost no "
            "labels, while columns 2 and 3 do. If column 1 is a time, give --source 2 --target 3 "
            "--unweighted; if it is a node, --source 1 --target 2."
        )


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
