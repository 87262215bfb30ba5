"""Tables in text, with commas, semicolons, tabs, bars or spaces between the cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from netcordon.io.reading import Reading
from netcordon.io.tables import limits
from netcordon.io.tables.layout import (
    SAMPLE_ROWS,
    HeaderTest,
    Layout,
    Row,
    find_layout,
    trimmed,
)
from netcordon.io.tables.numbers import looks_numeric
from netcordon.io.tables.splitting import Dialect, split_rows
from netcordon.io.tables.table import Table

_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\s]*', re.IGNORECASE)
_SAMPLE_BYTES = 2**20


class Line(NamedTuple):
    number: int
    offset: int
    text: str


def read_delimited(content: bytes, is_header: HeaderTest, reading: Reading) -> Table:
    if len(content) > limits.MAX_ROWS:
        limits.check_count(content.count(b"\n"), limits.MAX_ROWS, "lines", reading)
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
    layout = _layout([cells for _, cells in rows], comments, dialect, is_header, reading)
    if layout.start >= len(rows):
        raise reading.error("has a header, but no rows of data.")
    first, top = rows[layout.start][0], rows[max(layout.start - bool(layout.header), 0)][1]
    if (spare := len(top) - layout.width) > 0:  # the first row ends in empty cells
        header = layout.header and layout.header + [""] * spare
        layout = replace(layout, header=header, width=len(top))
    cells = split_rows(content, first.offset, first.number, layout.width, dialect, reading)
    between = _DELIMITERS.get(dialect.delimiter, repr(dialect.delimiter))
    reading.report.format = f"separated by {between}"
    statements = [line.text for line in comments]
    return Table(cells, layout.header, layout.is_matrix, dialect.delimiter, statements)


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
    rows: list[Row], comments: list[Line], dialect: Dialect, is_header: HeaderTest, reading: Reading
) -> Layout:
    if reading.options.header is not False and not is_header(rows[0]):
        # SNAP and others name the columns in the last comment.
        for line in comments[-1:]:
            text = line.text.lstrip("#% \t")
            for header in (trimmed(_cells(text, dialect.delimiter)), text.split()):
                if len(header) == len(rows[0]) and is_header(header):
                    return Layout(header, 0, len(header))
        if any(re.match(r"%\s*(a?sym|bip)\b", line.text) for line in comments):
            return Layout(None, 0, max(len(trimmed(row)) for row in rows))
    layout = find_layout(rows, is_header, reading, spaced=dialect.delimiter == " ")
    body = [trimmed(row) for row in rows[layout.start :]]
    # R's write.table numbers the rows, and gives that column no name.
    numbered = all(len(row) == layout.width + 1 and row[0].isdecimal() for row in body)
    if layout.header and numbered and dialect.delimiter != "," and _rises([r[0] for r in body]):
        return replace(layout, header=["", *layout.header], width=layout.width + 1)
    return layout


def _rises(numbers: list[str]) -> bool:
    return len(numbers) > 1 and numbers == sorted(set(numbers), key=lambda n: (len(n), n))
