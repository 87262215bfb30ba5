"""Tables in text, with commas, semicolons, tabs, bars or spaces between the cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from netcordon.io.reading import LIMITS, Reading, quoted
from netcordon.io.tables.layout import (
    SAMPLE_ROWS,
    HeaderTest,
    Layout,
    OnlyHeaderError,
    Row,
    filled,
    find_layout,
    trimmed,
)
from netcordon.io.tables.numbers import looks_numeric
from netcordon.io.tables.table import Table

_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\s]*', re.IGNORECASE)
_SAMPLE_BYTES = 2**20
_BATCH_CELLS = 500_000
_TEXT_AFTER_QUOTE = re.compile(rb'"(?<![^\t\n]")[^"\t\n]*"[^"\t\n]')


@dataclass(frozen=True)
class Dialect:
    """A space as `delimiter` stands for any run of spaces and tabs."""

    delimiter: str
    marked_labels: bool = False  # whether a label may start with # or %
    quotes: bool = True  # whether a quote at the start of a cell encloses it

    def is_comment(self, line: str) -> bool:
        text = line.lstrip()
        if not text.startswith(("#", "%")):
            return False
        is_row = self.marked_labels and text[1:2] not in " #%"
        return not (is_row and len(text.split(self.delimiter.strip(" ") or None)) > 1)


class _QuoteError(Exception):
    """Carries the line on which the row began."""


class Line(NamedTuple):
    number: int
    offset: int
    text: str


def read_delimited(content: bytes, is_header: HeaderTest, reading: Reading) -> Table:
    if len(content) > LIMITS["rows"]:
        reading.check_size(rows=content.count(b"\n"))
    lines, delimiter = _first_lines(content, reading), reading.options.delimiter
    if lines and (hint := _EXCEL_HINT.fullmatch(lines[0].text)) and hint[1].isascii():
        lines, delimiter = lines[1:], delimiter or hint[1]
    dialect = _dialect(lines, delimiter, is_header)
    rows = [(line, cells) for line in lines if any(cells := _cells(line.text, dialect.delimiter))]
    comments = [line for line, _ in rows if dialect.is_comment(line.text)]
    rows = [(line, cells) for line, cells in rows if not dialect.is_comment(line.text)]
    if not rows:
        raise reading.error("is empty." if not content.strip() else "has no rows of data.")
    comments = [line for line in comments if line.number < rows[0][0].number]
    layout = _layout(
        {line.number: cells for line, cells in rows}, comments, dialect, is_header, reading
    )
    if layout.start >= len(rows):
        raise OnlyHeaderError(*reading.error("has a header, but no rows of data.").args)
    first, top = rows[layout.start][0], rows[max(layout.start - bool(layout.header), 0)][1]
    if (spare := len(top) - layout.width) > 0:  # the first row ends in empty cells
        header = layout.header and layout.header + [""] * spare
        layout = replace(layout, header=header, width=len(top))
    cells = split_rows(content, first.offset, first.number, layout.width, dialect, reading)
    between = _DELIMITERS.get(dialect.delimiter, repr(dialect.delimiter))
    reading.report.format = f"separated by {between}"
    statements = [line.text for line in comments]
    return Table(cells, layout.header, layout.is_matrix, dialect.delimiter, statements)


def other_delimiters(line: str) -> dict[str, list[dict[str, Any]]]:
    """Remedies for a line that may have been cut at the wrong character."""
    found = [{"delimiter": mark} for mark in "\t;,|:~^" if mark in line]
    return {"If something else separates its cells": found}


def numbered_lines(content: bytes) -> Iterator[Line]:
    offset = 0
    for number, line in enumerate(io.BytesIO(content), 1):
        yield Line(number, offset, line.decode().rstrip("\n"))
        offset += len(line)


def _first_lines(content: bytes, reading: Reading) -> list[Line]:
    """Enough lines that are not blank to tell the layout by, after any comments."""
    lines: list[Line] = []
    count = size = 0
    for line in islice(numbered_lines(content), reading.options.skip_rows or 0, None):
        if line.text.strip():
            lines.append(line)
            if not _is_marked(line.text):
                count, size = count + 1, size + len(line.text)
        enough = count >= SAMPLE_ROWS or (size > _SAMPLE_BYTES and count > 10)
        if enough or len(lines) > 50 * SAMPLE_ROWS:
            break
    return lines


def _is_marked(text: str) -> bool:
    return text.lstrip().startswith(("#", "%"))


def _cells(text: str, delimiter: str) -> Row:
    if delimiter == " ":
        text = text.replace("\t", " ").strip()
    try:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:  # a cell of enormous length: this is not the delimiter
        cells = [text]
    return [cell.strip() for cell in cells]


def _dialect(lines: list[Line], delimiter: str | None, is_header: HeaderTest) -> Dialect:
    texts = [line.text for line in lines]
    delimiter = delimiter or _sniff([t for t in texts if not _is_marked(t)] or texts, is_header)
    # Between spaces, a line that starts with # is a comment, unless nodes have such names.
    has_hashtags = any(re.match(r"\s*[^\s#%]\S*\s+[#%][^\s#%]", text) for text in texts)
    return Dialect(delimiter, marked_labels=delimiter != " " or has_hashtags)


def _sniff(texts: list[str], is_header: HeaderTest) -> str:
    """The delimiter that gives a known header, or else the most regular table."""
    present = {d for d in _DELIMITERS if any(d in text for text in texts)}
    split = {d: [_cells(text, d) for text in texts] if d in present else [] for d in _DELIMITERS}
    regular = {d: _regularity(rows) for d, rows in split.items()}
    headed = [d for d, rows in split.items() if regular[d] and any(map(is_header, rows[:20]))]
    if headed and headed != [" "]:
        return max(headed[: -1 if " " in headed else None], key=regular.__getitem__)
    best = max([d for d in _DELIMITERS if d != " "], key=regular.__getitem__)
    if regular[best] < 0.5:
        return " " if regular[" "] > regular[best] else best if regular[best] else ","
    if headed and regular[" "] >= regular[best]:
        return " "
    if best == "\t":  # KONECT mixes tabs with spaces
        pairs = all(re.fullmatch(r"\d+ +\d+\t.*|\d+\t\d+ [\d. ]+", text) for text in texts)
        titles = next(i for i, text in enumerate(texts) if "\t" in text)
        if titles < len(texts) / 2:
            regular = {d: _regularity(split[d][titles:]) for d in "\t "}
        return " " if pairs or regular[" "] > regular[best] else best
    has_decimal_commas = (
        best == ","
        and " " in present
        and all(
            len(row) >= 3 and "," not in "".join(row[:-1]) and looks_numeric(row[-1])
            for row in split[" "]
        )
    )
    return " " if has_decimal_commas else best


def _regularity(rows: list[Row]) -> float:
    """The share of the rows that have the usual number of cells, if that is two or more."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return max(widths.values()) / len(rows) if widths else 0.0


def _layout(
    lines: dict[int, Row],
    comments: list[Line],
    dialect: Dialect,
    is_header: HeaderTest,
    reading: Reading,
) -> Layout:
    rows = list(lines.values())
    if reading.options.header is not False and not is_header(rows[0]):
        # SNAP and others name the columns in the last comment.
        for line in comments[-1:]:
            text = line.text.lstrip("#% \t")
            for header in (trimmed(_cells(text, dialect.delimiter)), text.split()):
                if len(header) == len(rows[0]) and is_header(header):
                    return Layout(header, 0, len(header))
        if any(re.match(r"%\s*(a?sym|bip)\b", line.text) for line in comments):
            return Layout(None, 0, max(len(trimmed(row)) for row in rows))
    layout = find_layout(lines, is_header, reading, spaced=dialect.delimiter == " ")
    body = [trimmed(row) for row in rows[layout.start :]]
    # R's write.table numbers the rows, and gives that column no name.
    numbered = all(len(row) == layout.width + 1 and row[0].isdecimal() for row in body)
    if layout.header and numbered and dialect.delimiter != "," and _rises([r[0] for r in body]):
        return replace(layout, header=["", *layout.header], width=layout.width + 1)
    return layout


def _rises(numbers: list[str]) -> bool:
    return len(numbers) > 1 and numbers == sorted(set(numbers), key=lambda n: (len(n), n))


def split_rows(
    content: bytes, start: int, first_line: int, width: int, dialect: Dialect, reading: Reading
) -> pd.DataFrame:
    """`width` columns of text from byte `start` on, indexed by line. Short rows are filled.

    Arrow cuts the lines into cells if they are regular, and Python's csv module if they are not.
    """
    cells = _split_regular(content, start, width, dialect)
    if cells is not None:
        return cells.set_axis(pd.RangeIndex(first_line, first_line + len(cells), name="line"))
    try:
        return _split_any(content[start:], first_line, width, dialect, reading)
    except _QuoteError as error:
        place = f"line {error.args[0]}"
    if dialect.delimiter != "\t":
        cause = 'a quote (") is not closed, or text follows it. Put the whole cell in quotes.'
        raise reading.error(cause, place)
    # Many programs write tabs with no quoting at all.
    reading.report.warn(
        f"Quotes were read as part of the text, as those on {place} do not pair up."
    )
    return _split_any(content[start:], first_line, width, replace(dialect, quotes=False), reading)


def _split_regular(content: bytes, start: int, width: int, dialect: Dialect) -> pd.DataFrame | None:
    """None unless each line is one row of `width` cells, with no comment and no doubtful quote."""
    delimiter, has_quotes = dialect.delimiter.encode(), content.find(b'"', start) >= 0
    if has_quotes and (delimiter == b" " or delimiter + b' "' in content):
        return None
    if has_quotes and delimiter == b"\t" and _TEXT_AFTER_QUOTE.search(content, max(start - 1, 0)):
        return None  # Arrow would drop the quotes in silence
    if delimiter == b" ":
        content, start = _single_spaces(content[start:]), 0
    names = [str(column) for column in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(content)[start:]),
            pyarrow.csv.ReadOptions(column_names=names, block_size=max(2**20, 200 * width)),
            pyarrow.csv.ParseOptions(
                delimiter=dialect.delimiter, quote_char=has_quotes and '"', ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    if has_quotes:
        line_count = content.count(b"\n", start) + (not content.endswith(b"\n"))
        if len(table) != line_count or content.count(b'"', start) % 2:
            return None
    cells = _frame(table)
    if content.find(b"#", start) >= 0 or content.find(b"%", start) >= 0:
        marked = cells[cells[0].str.lstrip().str.startswith(("#", "%"))]
        if any(dialect.is_comment(dialect.delimiter.join(row)) for row in marked.to_numpy()):
            return None
    return cells


def _single_spaces(body: bytes) -> bytes:
    body = body.replace(b"\t", b" ")
    while b"  " in body:
        body = body.replace(b"  ", b" ")
    return body.replace(b" \n", b"\n").replace(b"\n ", b"\n").strip(b" ")


def _split_any(
    body: bytes, first_line: int, width: int, dialect: Dialect, reading: Reading
) -> pd.DataFrame:
    rows = _rows(body, first_line, width, dialect, reading)
    schema = pa.schema([(str(column), pa.large_string()) for column in range(width)])
    parts, numbers, count = [schema.empty_table()], [np.empty(0, np.int64)], 0
    while batch := list(islice(rows, _BATCH_CELLS // width + 1)):
        reading.check_size(cells=(count := count + len(batch) * width))
        numbers.append(np.array([number for number, _ in batch]))
        columns = zip(*(row for _, row in batch), strict=True)
        parts.append(pa.table([pa.array(c, pa.large_string()) for c in columns], schema=schema))
    return _frame(pa.concat_tables(parts)).set_axis(pd.Index(np.concatenate(numbers), name="line"))


def _rows(
    body: bytes, first_line: int, width: int, dialect: Dialect, reading: Reading
) -> Iterator[tuple[int, Row]]:
    start = 0  # the line on which the row being read began
    spaced = dialect.delimiter == " "
    before_delimiter = re.compile(f'" +(?=$|{re.escape(dialect.delimiter)})')

    def lines() -> Iterator[str]:
        nonlocal start
        for number, raw in enumerate(io.BytesIO(body), first_line):
            line = raw.decode()
            if not start:
                if dialect.is_comment(line):
                    reading.report.comment_lines += 1
                    continue
                start = number
            if spaced:
                line = line.replace("\t", " ").strip() + "\n"
            elif dialect.quotes and '" ' in line and '"" ' not in line:
                line = before_delimiter.sub('"', line)
            yield line

    reader = csv.reader(
        lines(),
        delimiter=dialect.delimiter,
        skipinitialspace=True,
        strict=True,
        quoting=csv.QUOTE_MINIMAL if dialect.quotes else csv.QUOTE_NONE,
    )
    try:
        for row in reader:
            if len(row) > width and filled([cell.strip() for cell in row[width:]]):
                row = _without_remark(row, width, start, dialect, reading)
            if len(row) < width:
                reading.short_lines.append(start)
            if row:
                yield start, row[:width] + [""] * (width - len(row))
            start = 0
    except csv.Error as error:
        if dialect.quotes and "field limit" not in str(error):
            raise _QuoteError(start) from None
        cause = "a cell is enormously long. A quote may not be closed."
        raise reading.error(cause, f"line {start}") from None


def _without_remark(row: Row, width: int, line: int, dialect: Dialect, reading: Reading) -> Row:
    """A row may end in a remark that starts with #. Any other cell too many is an error."""
    if dialect.delimiter == " " and row[width].startswith("#"):
        return row[:width]
    advice = {
        ",": "Put quotes around a label or a number that has a comma in it",
        " ": "Put quotes around a label that has a space in it",
    }.get(dialect.delimiter, "Put quotes around a cell that holds the delimiter")
    text = dialect.delimiter.join(row)
    is_near_top = line < SAMPLE_ROWS and not any(map(looks_numeric, row))
    raise reading.ask(
        f"{quoted(text)} has {len(row)} cells, but the table has {width}. {advice}.",
        other_delimiters(text.replace(dialect.delimiter, ""))
        | {"If that line is the header": [{"skip_rows": line - 1, "header": True}] * is_near_top},
        f"line {line}",
    )


def _frame(table: pa.Table) -> pd.DataFrame:
    return pd.DataFrame(
        {i: pd.array(column, dtype="str") for i, column in enumerate(table.columns)}
    )
