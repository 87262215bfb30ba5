"""Origin–destination matrices."""

from dataclasses import replace

import numpy as np
import pandas as pd

from netcordon.arrays import Floats, Ints, Mask
from netcordon.io.advice import as_flags
from netcordon.io.formats.edge_list import EdgeList
from netcordon.io.reading import Reading, quoted, quoted_list
from netcordon.io.tables.filters import filter_rows
from netcordon.io.tables.labels import read_labels, tidy_labels
from netcordon.io.tables.layout import without_margins
from netcordon.io.tables.names import SOURCES, TARGETS, TOTALS, end_columns, plain, words
from netcordon.io.tables.numbers import MISSING, holds_numbers, read_numbers
from netcordon.io.tables.table import Table, as_text
from netcordon.io.tables.totals import total_columns

EITHER_FORMAT = {"To say which": [{"format": "matrix"}, {"format": "edges"}]}
_ENDS = ("source", "target")
_MAX_LIST_COLUMNS = 60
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
    if table.width > 3 and _has_columns_of_their_own_kinds(table):
        cause = "has as many rows as columns, so it could be a matrix or a list of edges."
        raise reading.ask(cause, EITHER_FORMAT)
    return table.width > 3


def _has_columns_of_their_own_kinds(table: Table) -> bool:
    """Whether a square holds codes, or columns of unlike sizes, and lacks a matrix's diagonal."""
    if table.width > _MAX_LIST_COLUMNS:
        return False
    cells = pd.DataFrame({column: table.text(column) for column in range(table.width)})
    values = cells.apply(pd.to_numeric, errors="coerce").fillna(0).to_numpy(float)
    own = values.diagonal()
    if not own.any() or (own == values.max(axis=1)).all() or (values == values.T).all():
        return False
    repeats = any(len(set(column)) < len(column) for column in values.T if column.all())
    is_apart = values.max(axis=0).min() < values.min(axis=0).max()
    return bool(repeats and is_apart) or any(cells[c].str.fullmatch("0[0-9]+").any() for c in cells)


def check_labelled_matrix(table: Table, reading: Reading) -> None:
    """Refuse a block of numbers that has a column for each row, but under another label."""
    options, header = reading.options, table.header
    if options.source or options.target or not 3 <= len(table) < table.width + 10:
        return
    if header is None:  # codes above the columns pass for a row of numbers
        header = [as_text(cell) for cell in table.cells.iloc[0]]
        table = replace(table, cells=table.cells.iloc[1:])
    numeric = [column for column in range(1, table.width) if holds_numbers(table, column)]
    sides = table.text(0)[~table.blank(numeric)]
    if len(numeric) < 3 or not sides.is_unique or holds_numbers(table, 0):
        return
    heads = {column: set(words(header[column])) for column in numeric}
    alike = [
        (header[column], side)
        for side, name in zip(sides, (set(words(side)) for side in sides), strict=True)
        for column, head in heads.items()
        if name and head and (name <= head or head <= name)
    ]
    is_square = abs(len(numeric) - len(sides)) <= 2 and len(sides) > 3 and not end_columns(header)
    if len(alike) >= max(3, len(sides) / 2) or is_square:
        head, side = alike[0] if alike else (header[numeric[0]], sides.iloc[0])
        raise reading.error(
            "looks like a matrix whose column labels differ from its row labels, as "
            f"{quoted(head)} does from {quoted(side)}. Spell each node one way."
        )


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
        values, own = read_numbers(table, columns, reading), np.eye(table.width, dtype=bool)
        last = table.width - 1
        has_totals = all(
            total_columns(v, own, own.diagonal())[0] == last for v in (values, values.T)
        )
        subtotals = [labels[last]] * has_totals
        reading.report.numbered = table.header is None
    else:
        table = without_margins(table, [0], reading)
        columns = _node_columns(table, reading)
        table, columns, values, subtotals = _without_totals(table, columns, reading)
        labels, sides, heads = _nodes(table, columns, reading)
    values = _checked(table, columns, values, sides[:, None] == heads, reading)
    rows, cells = np.nonzero(values)
    reading.report.rows, reading.report.row_name = len(rows), "Cells"
    edges = EdgeList(labels, sides[rows], heads[cells], values[rows, cells])
    edges = oriented(edges, table.header[0] if table.header and not is_bare else "", reading)
    if subtotals := [label for label in subtotals if label in edges.labels]:
        flags = as_flags({"where": [f"{end}!={'|'.join(subtotals)}" for end in _ENDS]})
        reading.report.warn(
            f"Read as nodes, though each is the sum of those before it: {quoted_list(subtotals)}. "
            f"If they are totals, give {flags}."
        )
    return edges


def _without_totals(
    table: Table, columns: list[int], reading: Reading
) -> tuple[Table, list[int], Floats, list[str]]:
    """The rows, columns and numbers that are left, and the labels that may be subtotals."""
    values = read_numbers(table, columns, reading)
    names = [pd.Index(table.text(0)), pd.Index([table.name(column) for column in columns])]
    diagonal = np.arange(len(table))[:, None] == _match(names[1], names[0])
    is_node = [diagonal.any(axis=1), diagonal.any(axis=0)]
    found = [
        total_columns(values.T, diagonal.T, is_node[0]),
        total_columns(values, diagonal, is_node[1]),
    ]
    # What lies beyond the totals and has no partner within them is derived too, as net flows are.
    kept = [np.arange(len(each)) != total for each, (total, _) in zip(names, found, strict=True)]
    within = [
        rest if total is None or 2 * total < len(rest) else np.arange(len(rest)) < total
        for rest, (total, _) in zip(kept, found, strict=True)
    ]
    kept[0] &= within[0] | diagonal[:, within[1]].any(axis=1)
    kept[1] &= within[1] | diagonal[within[0]].any(axis=0)
    kept[1] &= is_node[1] | ~(values < 0).any(axis=0)
    for what, labels, rest in zip(("rows", "columns"), names, kept, strict=True):
        if not rest.all():
            skipped = quoted_list(labels[~rest])
            reading.report.note(f"Skipped the {what} of totals or differences: {skipped}.")
    subtotals = [names[axis][place] for axis in (0, 1) for place in found[axis][1]]
    columns = [column for column, keep in zip(columns, kept[1], strict=True) if keep]
    values = values if all(map(np.all, kept)) else values[np.ix_(*kept)]
    return table.keep(kept[0]), columns, values, list(dict.fromkeys(subtotals))


def oriented(edges: EdgeList, corner: str, reading: Reading) -> EdgeList:
    """From entries (row, column) to edges. The corner cell may say which is the origin."""
    reading.refuse_options("a matrix", "source", "target", "weight")
    first = next((word for word in words(corner) if word in SOURCES | TARGETS), "")
    place = reading.options.origin_in or ("columns" if first in TARGETS else "rows")
    other = "rows" if place == "columns" else "columns"
    reading.report.columns = {
        "source": place,
        "target": f"{other} (--origin-in {other} swaps them)",
    }
    if reading.options.unweighted:
        edges = replace(edges, weight=np.sign(edges.weight))
    edges = edges if place == "rows" else replace(edges, source=edges.target, target=edges.source)
    reading.report.ends = list(_ENDS)
    return _filtered(edges, reading) if reading.options.where else edges


def _filtered(edges: EdgeList, reading: Reading) -> EdgeList:
    """The entries that pass the filters, as if they were rows of source, target and weight."""
    ends = edges.source, edges.target
    rows = {name: edges.labels.take(end) for name, end in zip(_ENDS, ends, strict=True)}
    table = Table.from_frame(pd.DataFrame(rows | {"weight": edges.weight}), from_file=False)
    edges = edges.keep(filter_rows(table, reading))
    used, positions = np.unique([edges.source, edges.target], return_inverse=True)
    return replace(edges, labels=edges.labels.take(used), source=positions[0], target=positions[1])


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
    return columns


def _is_text(table: Table, column: int) -> bool:
    return (
        not holds_numbers(table, column) and not table.text(column).str.lower().isin(MISSING).all()
    )


def _nodes(table: Table, columns: list[int], reading: Reading) -> tuple[pd.Index, Ints, Ints]:
    """The labels, and the positions among them of the rows and of the columns."""
    for column in columns:
        if not (table.header and table.header[column]):
            raise reading.error(f"column {column + 1} has no node in the header.")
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
    first = np.flatnonzero(~labels.duplicated())
    heads = np.append(first, -1)[labels[first].get_indexer(names)]
    keys = labels.map(plain)
    spare = ~np.isin(np.arange(len(labels)), heads) & ~keys.duplicated(keep=False) & (keys != "")
    position = dict(zip(keys[spare], np.flatnonzero(spare), strict=True))
    for column in np.flatnonzero(heads < 0):
        key = plain(names[column])
        heads[column] = position.pop(key if key in position else key.removeprefix("x"), -1)
    return heads


def _checked(
    table: Table, columns: list[int], values: Floats, diagonal: Mask, reading: Reading
) -> Floats:
    short = table.cells.index.isin(reading.short_lines)
    if short.any() and not reading.options.drop_missing:
        remedies = {"To fill it with zeros": [{"drop_missing": True}]}
        cause = "the row is too short, and may be cut off."
        raise reading.ask(cause, remedies, table.place(int(short.argmax())))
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
