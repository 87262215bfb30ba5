"""Where a table starts among the first rows of a file, and whether a row names its columns."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any, TypeAlias

from netcordon.errors import InputError
from netcordon.io.advice import Question
from netcordon.io.reading import Reading, quoted, quoted_list
from netcordon.io.tables.names import TOTALS, end_columns, plain
from netcordon.io.tables.numbers import MISSING, looks_numeric
from netcordon.io.tables.table import Table, as_text

Row: TypeAlias = list[str]
HeaderTest: TypeAlias = Callable[[Row], bool]

SAMPLE_ROWS = 200
_MAX_TITLE_ROWS = 60
_MAX_WIDE_TITLES = 3
_MAX_FOOTER_ROWS = 20
_YEAR = re.compile(r"(?:19|20)\d\d")
_DATE = re.compile(r"\d\d?\.\d\d?\.\d{4}")  # which looks like a number


class OnlyHeaderError(InputError):
    """Nothing follows the row that was taken for the header."""


@dataclass(frozen=True)
class Layout:
    """`start` is the first row of data, counted among the rows that are not blank."""

    header: Row | None
    start: int
    width: int
    is_matrix: bool = False


def names_edge_columns(reading: Reading) -> HeaderTest:
    options = reading.options
    given = [str(name) for name in (options.source, options.target, options.weight) if name]
    names = [name for name in given if not re.fullmatch(r"((column *)?\d+,? *)+", name)]
    whole, parts = ({plain(p) for name in names for p in name.split(s)} for s in ("\n", ","))

    def test(row: Row) -> bool:
        if names and any(wanted <= set(map(plain, row)) for wanted in (whole, parts)):
            return True
        # The weak names, such as a and b, are as likely to be the first two nodes.
        return bool(end_columns(row, weak=False))

    return test


def filled(row: Row) -> int:
    return sum(map(bool, row))


def trimmed(row: Row) -> Row:
    """Without the empty cells at its end."""
    end = len(row)
    while end and not row[end - 1]:
        end -= 1
    return row[:end]


def find_layout(
    lines: Mapping[int, Row], is_header: HeaderTest, reading: Reading, *, spaced: bool = False
) -> Layout:
    """`lines` has the first rows that are not blank, by number. If `spaced`, a word is a cell."""
    rows = [trimmed(row) for row in lines.values()]
    layout = _layout(rows, list(lines), is_header, spaced, reading)
    is_open = reading.options.skip_rows is None and reading.options.header is not False
    if is_open and not layout.is_matrix and (spaced or layout.width == 2):
        layout = _header_below_title(rows, layout, is_header) or layout
    top = layout.start - (layout.header is not None)
    if layout.header and not layout.is_matrix and not spaced:
        layout, top = _with_second_row(layout, rows, reading)
    titles = rows[:top]
    if titles:
        what = "a title line" if len(titles) == 1 else f"{len(titles)} title lines, from"
        first = quoted(" ".join(filter(None, titles[0])))
        reading.report.note(f"Skipped {what} {first} (--skip-rows sets how many).")
    return layout


def _continues_header(header: Row, below: list[Row]) -> bool:
    """Whether the next row has no label of its own, and no number under a name that is clear."""
    if len(below) < 3:
        return False
    pairs = list(zip_longest(header, below[0], fillvalue=""))
    is_full = all(cell for _, cell in pairs)
    for column, (name, cell) in enumerate(pairs):
        cells = [other[column] for other in below[1:] if column < len(other)]
        if column < 2 and cell and cell in cells:
            return False
        if cell in ("", name):
            continue
        is_clear = bool(name) and header.count(name) == 1 and header[column + 1 :][:1] != [""]
        is_time = _DATE.fullmatch(cell) or (_YEAR.fullmatch(cell) and not is_clear)
        is_label = 2 * sum(map(_is_value, cells)) <= len(cells)
        if (looks_numeric(cell) and not is_time) or (is_label and (name or not is_full)):
            return False
    is_new = any(cell != name and cell.lower() not in MISSING for name, cell in pairs)
    return is_new and pairs[0][1] in ("", pairs[0][0])


def _with_second_row(layout: Layout, rows: list[Row], reading: Reading) -> tuple[Layout, int]:
    """The layout with a header of two rows made into one, and the number of titles above it."""
    header, start = layout.header or [], layout.start
    has_twins = len(set(filter(None, header))) < filled(header)
    if _continues_header(header, rows[start:]):
        top, upper, lower = start - 1, header, rows[start]
    elif has_twins and start > 1 and len(rows[start - 2]) > 2:
        top, upper, lower = start - 2, rows[start - 2], header
    else:
        return layout, start - 1
    names, above = [], ""
    for column, (high, low) in enumerate(zip_longest(upper, lower, fillvalue="")):
        name, above = high if upper is header else low, high or above * bool(low)
        is_merged = not any(header[column + 1 :][:1]) and any(lower[column + 1 :][:1])
        is_clear = name and header.count(name) == 1 and not is_merged
        names.append(name if is_clear else f"{above} {low}".strip())
    found = quoted_list(filter(None, names))
    reading.aside = f"The header has two rows, which give the names {found}."
    reading.report.note(reading.aside)
    return Layout(names, top + 2, len(names)), top


def _layout(
    rows: list[Row], numbers: list[int], is_header: HeaderTest, spaced: bool, reading: Reading
) -> Layout:
    options = reading.options
    usual = Counter(len(row) for row in rows[len(rows) // 2 :]).most_common(1)[0][0]
    widths = range(usual, (usual if spaced else max(map(len, rows))) + 1)
    candidates = range(1 if options.skip_rows is not None else min(len(rows), _MAX_TITLE_ROWS))
    if options.header is not False:
        for index in candidates:
            row, below = rows[index], rows[index + 1 :]
            if options.format != "edges" and _heads_matrix(row, below):
                header = [""] * (max(map(len, below)) == len(row) + 1 and bool(row[0])) + row
                return Layout(header, index + 1, len(header), is_matrix=True)
            fits = len(row) in widths or len(row) == usual - 1 or not below
            if fits and is_header(row) and (_lacks_numbers(row, below) or not _is_edge(row, below)):
                return Layout(row, index + 1, len(row))
            if len(row) in widths and _is_edge(row, below):
                break

    start = next((i for i in candidates if not _is_title(rows[i], rows[i + 1 :], widths)), 0)
    first, below = rows[start], rows[start + 1 :]
    has_header = options.header
    if has_header is None:
        is_doubled = not spaced and all(
            _YEAR.fullmatch(c) or not _is_value(c) for c in filter(None, first)
        )
        is_labelled_matrix = options.format == "matrix" and not all(map(looks_numeric, first))
        has_header = (
            is_labelled_matrix
            or (is_doubled and _continues_header(first, below))
            or _is_header_by_contrast(first, below)
        )
    if has_header is None:
        raise _ask_for_header(rows[start:], numbers[start:], reading)
    if has_header:
        return Layout(first, start + 1, len(first))
    return Layout(None, start, max(usual, len(first)))


def _header_below_title(rows: list[Row], layout: Layout, is_header: HeaderTest) -> Layout | None:
    """A title as wide as the table passes for its header, or for an edge.

    Where nodes are numbers, the real header shows as the last row of words above them.
    """
    top = layout.start - (layout.header is not None)
    numeric = [c for c in range(min(2, len(rows[-1]))) if looks_numeric(rows[-1][c])]
    numbered = [len(row) > 1 and all(looks_numeric(row[c]) for c in numeric) for row in rows]
    start = max((i + 1 for i in range(top, len(rows)) if not numbered[i]), default=0)
    if not top + 2 <= start <= min(top + _MAX_WIDE_TITLES + 1, len(rows) - 1):
        return None
    row = rows[start - 1]
    if len(row) != len(rows[start]) or row[0] in row[1:] or any(map(_is_value, row)):
        return None
    if (
        any(_is_edge(other, rows[top:]) for other in rows[top:start])
        or row in rows[top : start - 1]
    ):
        return None
    has_known_header = layout.header and (is_header(layout.header) or end_columns(layout.header))
    if has_known_header and not (is_header(row) or end_columns(row)):
        return None
    return Layout(row, start, len(row))


def _is_edge(row: Row, others: list[Row]) -> bool:
    """Whether one of the row's first two cells turns up again as a node."""
    nodes = {cell for other in others if other != row for cell in other[:2]}
    return filled(row[:2]) == 2 and not nodes.isdisjoint(row[:2])


def _lacks_numbers(row: Row, below: list[Row]) -> bool:
    return not any(map(looks_numeric, row)) and any(map(looks_numeric, below[-1] if below else []))


def _is_title(row: Row, below: list[Row], widths: range) -> bool:
    starts_with_node = filled(row) > 1 and any(row[0] in other[:2] for other in below)
    if not below or (row[0] and starts_with_node) or all(map(looks_numeric, filter(None, row))):
        return False
    return filled(row) < 2 or len(row) not in widths


def _is_value(cell: str) -> bool:
    return looks_numeric(cell) or cell.lower() in MISSING


def _heads_matrix(row: Row, below: list[Row]) -> bool:
    """Whether the row lists the same nodes as the first column below it."""
    body = [other for other in below if other[0] and not TOTALS.fullmatch(other[0])]
    body = body[: len(row)] if len(below) < len(row) + 5 else body  # notes may follow
    if len(body) < 2 or len(body) > len(row) + 5 or len(row) < 2:
        return False
    # R leaves the corner cell out.
    lacks_corner = bool(row[0]) and all(len(other) == len(row) + 1 for other in body)
    if not lacks_corner and row[0] and (looks_numeric(row[0]) or row[0] in row[1:]):
        return False
    heads = [plain(cell) or cell for cell in row[not lacks_corner :]]
    sides = [plain(other[0]) or other[0] for other in body]
    if all(re.fullmatch(r"x\d+", head) for head in heads) and not set(heads) & set(sides):
        heads = [head[1:] for head in heads]  # R puts an X before a name that is a number
    if len(heads) == 2 and sorted(heads) != sorted(sides):
        return False  # three columns are far likelier a list of edges
    shared = len({*heads} & {*sides})
    cells = [cell for other in body for cell in other[1:20]]
    mostly_values = sum(map(_is_value, cells)) > 0.6 * len(cells) > 0
    return shared >= 2 and 2 * shared >= len(body) and mostly_values


def _is_header_by_contrast(row: Row, below: list[Row]) -> bool | None:
    """Whether a row of unknown names differs in kind from those below. None if nothing shows."""
    columns = [[other[i] for other in below if i < len(other)] for i in range(len(row))]
    numeric = [2 * sum(map(looks_numeric, cells)) > len(cells) for cells in columns]
    if row == [str(i) for i in range(len(row))] and below and not any(numeric[:2]):
        return True  # pandas numbers the columns that have no names
    is_loop = len(row) > 1 and row[0] == row[1] != ""
    if is_loop or any(map(looks_numeric, row)) or _is_edge(row, below):
        return False
    if any(number and not _is_value(cell) for cell, number in zip(row, numeric, strict=True)):
        return True
    if any(numeric) or len(row) < 2:
        return False
    return True if end_columns(row) and all(len(cell) > 1 for cell in row) else None


def _ask_for_header(rows: list[Row], numbers: list[int], reading: Reading) -> Question:
    """Any of the first rows may be the header, as long as none of its cells turns up again."""
    remedies: dict[str, list[dict[str, Any]]] = {}
    for row, number in zip(rows[:_MAX_WIDE_TITLES], numbers, strict=False):
        if _is_edge(row, rows) or (remedies and row is rows[-1]):
            break
        remedies[f"If {quoted(', '.join(row))} names the columns"] = [
            {"skip_rows": number - 1, "header": True}
        ]
    if len(remedies) < 2:
        remedies = {"If it names the columns": [{"header": True}]}
    return reading.ask(
        f"nothing shows whether its first row, {quoted(', '.join(rows[0]))}, names the columns, "
        "is a title or is an edge.",
        remedies | {"If it is an edge": [{"header": False}]},
    )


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
