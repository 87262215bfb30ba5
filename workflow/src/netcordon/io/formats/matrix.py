"""Origin–destination matrices."""

from dataclasses import replace

import numpy as np
import pandas as pd

from netcordon.arrays import Floats, Ints
from netcordon.io.formats.edge_list import EdgeList
from netcordon.io.reading import Reading, quoted
from netcordon.io.tables.labels import read_labels, tidy_labels
from netcordon.io.tables.layout import without_margins
from netcordon.io.tables.names import SOURCES, TARGETS, TOTALS, end_columns, plain, words
from netcordon.io.tables.numbers import MISSING, holds_numbers, read_numbers
from netcordon.io.tables.table import Table, as_text

EITHER_FORMAT = {"To say which": [{"format": "matrix"}, {"format": "edges"}]}
_NO_TRAFFIC = ("", "-", "–", "—", ".")


def is_bare_matrix(table: Table, reading: Reading) -> bool:
    """Whether a table is a square of numbers, with labels at most above it."""
    options = reading.options
    if options.source or options.target or options.weight or table.comments:
        return False
    if not _is_square_of_numbers(table) or end_columns(table.header or [], weak=False):
        return False
    if table.width == 3 and all(as_text(table.cells.iat[i, i]).strip() == "0" for i in range(3)):
        raise reading.ask("could be a matrix or three edges.", EITHER_FORMAT)
    return table.width > 3


def _is_square_of_numbers(table: Table) -> bool:
    columns = range(min(table.width, 5))
    return len(table) == table.width and all(holds_numbers(table, column) for column in columns)


def edges_from_matrix(table: Table, reading: Reading) -> EdgeList:
    is_bare = not table.is_matrix and _is_square_of_numbers(table)
    if table.header is None or is_bare:
        if len(table) != table.width:
            shape = f"{len(table):,} rows and {table.width:,} columns"
            raise reading.error(f"has {shape}; a matrix with no labels must be square.")
        columns = list(range(table.width))
        names = pd.Index(table.header or [str(column + 1) for column in columns])
        labels, _ = tidy_labels(names, reading)
        if len(labels) < table.width or labels.has_duplicates:
            raise reading.error("its header must name each column's node once.")
        sides = heads = np.arange(table.width)
    else:
        table = without_margins(table, [0], reading)
        columns = _node_columns(table, reading)
        labels, sides, heads = _nodes(table, columns, reading)
    values = _values(table, columns, sides[:, None] == heads, reading)
    rows, cells = np.nonzero(values)
    reading.report.rows, reading.report.row_name = len(rows), "Cells"
    edges = EdgeList(labels, sides[rows], heads[cells], values[rows, cells])
    return oriented(edges, table.header[0] if table.header and not is_bare else "", reading)


def oriented(edges: EdgeList, corner: str, reading: Reading) -> EdgeList:
    """From entries (row, column) to edges. The corner cell may say which is the origin."""
    reading.refuse_options("a matrix", "source", "target", "weight", "where")
    first = next((word for word in words(corner) if word in SOURCES | TARGETS), "")
    place = reading.options.origin_in or ("columns" if first in TARGETS else "rows")
    other = "rows" if place == "columns" else "columns"
    reading.report.columns = {
        "source": place,
        "target": f"{other} (--origin-in {other} swaps them)",
    }
    if reading.options.unweighted:
        edges = replace(edges, weight=np.sign(edges.weight))
    return edges if place == "rows" else replace(edges, source=edges.target, target=edges.source)


def _node_columns(table: Table, reading: Reading) -> list[int]:
    assert table.header is not None
    columns = [c for c in range(1, table.width) if table.header[c] or not table.blank([c]).all()]
    last = table.header[columns[-1]] if columns else ""
    if TOTALS.fullmatch(last) and not (table.text(0) == last).any():
        reading.report.note(f"Skipped the totals in the column {quoted(last)}.")
        columns.pop()
    nodes = set(table.text(0).map(plain))
    remarks = [c for c in columns if plain(table.header[c]) not in nodes and _is_text(table, c)]
    reading.report.unused_columns = [table.name(column) for column in remarks]
    columns = [column for column in columns if column not in remarks]
    if not columns:
        raise reading.error("has only one column, so it is no matrix.")
    for column in columns:
        if not table.header[column]:
            raise reading.error(f"column {column + 1} has no node in the header.")
    return columns


def _is_text(table: Table, column: int) -> bool:
    return (
        not holds_numbers(table, column) and not table.text(column).str.lower().isin(MISSING).all()
    )


def _nodes(table: Table, columns: list[int], reading: Reading) -> tuple[pd.Index, Ints, Ints]:
    """The labels, and the positions among them of the rows and of the columns."""
    labels, (sides,) = read_labels(table, [0], reading)
    if (sides < 0).any():
        raise reading.error("the row has no node in its first cell.", table.place(sides.argmin()))
    if (repeated := pd.Index(sides).duplicated()).any():
        row = int(repeated.argmax())
        raise reading.error(f"{quoted(labels[sides[row]])} has two rows.", table.place(row))
    names = pd.Index([table.name(column) for column in columns])
    if names.has_duplicates:
        raise reading.error(f"{quoted(names[names.duplicated()][0])} has two columns.")
    tidied, moved = tidy_labels(names, reading)
    names = tidied if moved is None else tidied[moved]
    heads = _match(names, labels.map(str))
    if (new := heads < 0).any():
        lone_rows = labels[~np.isin(np.arange(len(labels)), heads)]
        if len(lone_rows) and reading.options.format != "matrix":
            raise reading.ask(
                f"the matrix has a column {quoted(names[new][0])} with no row, and a row "
                f"{quoted(lone_rows[0])} with no column. Spell each node one way.",
                {"If they are different nodes": [{"format": "matrix"}]},
            )
        reading.report.warn(f"Columns with no row: {new.sum():,}, such as {quoted(names[new][0])}.")
        heads[new] = len(labels) + np.arange(new.sum())
        labels = labels.append(names[new])
    return labels, sides, heads


def _match(names: pd.Index, labels: pd.Index) -> Ints:
    """A header may differ in letter case, or be as R rewrites it: New.York, X01000."""
    heads = labels.get_indexer(names)
    keys = labels.map(plain)
    spare = ~np.isin(np.arange(len(labels)), heads) & ~keys.duplicated(keep=False) & (keys != "")
    position = dict(zip(keys[spare], np.flatnonzero(spare), strict=True))
    for column in np.flatnonzero(heads < 0):
        key = plain(names[column])
        heads[column] = position.pop(key if key in position else key.removeprefix("x"), -1)
    return heads


def _values(table: Table, columns: list[int], diagonal: np.ndarray, reading: Reading) -> Floats:
    short = table.cells.index.isin(reading.short_lines)
    if short.any() and not reading.options.drop_missing:
        remedies = {"To fill it with zeros": [{"drop_missing": True}]}
        cause = "the row is too short, and may be cut off."
        raise reading.ask(cause, remedies, table.place(int(short.argmax())))
    values = read_numbers(table, columns, reading)
    wrong = np.isinf(values) | (values < 0)
    gaps = np.isnan(values)
    unknown = np.zeros_like(gaps)
    for position in np.flatnonzero((gaps & ~diagonal).any(axis=0)):
        is_blank = table.text(columns[position]).isin(_NO_TRAFFIC).to_numpy() & table.from_file
        unknown[:, position] = gaps[:, position] & ~diagonal[:, position] & ~is_blank
    if not reading.options.drop_missing:
        wrong |= unknown
    if wrong.any():
        row, position = np.argwhere(wrong)[0]
        cell = table.text(columns[position]).iloc[row] or "NaN"
        raise reading.ask(
            f"the cell under {table.names([columns[position]])} is {quoted(cell)}; a weight must "
            "be finite and zero or more.",
            {"To read such cells as zero": [{"drop_missing": True}] * int(gaps[row, position])},
            table.place(row),
        )
    if gaps.any():
        reading.report.note(f"Cells with no value, read as zero: {gaps.sum():,}.")
    return np.where(gaps, 0.0, values)
