"""Cutting the lines of a table into cells: by Arrow if they are regular, else by Python's csv."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from netcordon.io.reading import Reading, quoted
from netcordon.io.tables import limits
from netcordon.io.tables.layout import Row, filled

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


def split_rows(
    content: bytes, start: int, first_line: int, width: int, dialect: Dialect, reading: Reading
) -> pd.DataFrame:
    """`width` columns of text from byte `start` on, indexed by line. Short rows are filled."""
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
        limits.check_count(count := count + len(batch) * width, limits.MAX_CELLS, "cells", reading)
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
    raise reading.error(
        f"{quoted(dialect.delimiter.join(row))} has {len(row)} cells, but the table has "
        f"{width}. {advice}, or give --delimiter or --skip-rows.",
        f"line {line}",
    )


def _frame(table: pa.Table) -> pd.DataFrame:
    return pd.DataFrame(
        {i: pd.array(column, dtype="str") for i, column in enumerate(table.columns)}
    )
