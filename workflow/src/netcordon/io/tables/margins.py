"""Rows at the ends of a table that are no data: units above it, totals and notes below."""

from collections.abc import Sequence
from dataclasses import replace

from netcordon.io.reading import Reading, quoted
from netcordon.io.tables.labels import as_text
from netcordon.io.tables.names import TOTALS
from netcordon.io.tables.numbers import looks_numeric
from netcordon.io.tables.table import Table

_MAX_FOOTER_ROWS = 20


def without_margins(table: Table, label_columns: Sequence[int], reading: Reading) -> Table:
    """A row that could be data that was cut off stays, so that it gets an error of its own."""
    end = len(table)
    while table.from_file and end > max(1, len(table) - _MAX_FOOTER_ROWS):
        cells = [as_text(cell).strip() for cell in table.cells.iloc[end - 1]]
        given = list(filter(None, cells))
        labels = [cells[column] for column in label_columns]
        is_total = bool(TOTALS.fullmatch(given[0].rstrip(":"))) if given else False
        is_total &= all(not label or label == given[0] or label == "All" for label in labels)
        is_note = len(given) == 1 and not looks_numeric(given[0]) and not given[0].isalnum()
        if not (is_total or is_note) or _is_node(given[0], table, label_columns, end - 1):
            break
        end -= 1
        what = "totals" if is_total else "note"
        reading.report.note(f"Skipped the {what} on {table.place(end)}: {quoted(given[0])}.")
    start = int(end > 1 and _is_units_row(table, label_columns))
    if start:
        reading.report.note(f"Skipped {table.place(0)}, which has neither a node nor a number.")
    return replace(table, cells=table.cells.iloc[start:end])


def _is_units_row(table: Table, label_columns: Sequence[int]) -> bool:
    cells = [as_text(cell).strip() for cell in table.cells.iloc[0]]
    is_bare = not any(cells[c] for c in label_columns) and not any(map(looks_numeric, cells))
    return table.from_file and table.header is not None and is_bare


def _is_node(text: str, table: Table, label_columns: Sequence[int], above: int) -> bool:
    """Whether a label above is this text, or starts with it."""
    if TOTALS.fullmatch(text):
        return any((table.text(column).iloc[:above] == text).any() for column in label_columns)
    return any(table.text(c).iloc[:above].str.startswith(text).any() for c in label_columns)
