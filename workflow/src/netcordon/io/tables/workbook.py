"""Tables in Excel workbooks."""

import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import openpyxl
import pandas as pd

from netcordon.io.reading import Reading, quoted
from netcordon.io.tables.layout import SAMPLE_ROWS, HeaderTest, Row, find_layout, trimmed
from netcordon.io.tables.table import Table, as_text

Cells = list[str | float]


def read_workbook(content: bytes, is_header: HeaderTest, reading: Reading) -> Table:
    with reading.library("a readable xlsx workbook"):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheet = _choose_sheet(book.worksheets, is_header, reading)
        rows = dict(_rows(sheet, reading))
    reading.report.format = f"sheet {quoted(sheet.title)}"
    if not rows:
        raise reading.error(f"its sheet {quoted(sheet.title)} is empty.")
    margin = min(next(i for i, cell in enumerate(row) if cell != "") for row in rows.values())
    body = [row[margin:] for row in rows.values()]
    layout = find_layout([_texts(row) for row in body[:SAMPLE_ROWS]], is_header, reading)
    if layout.start >= len(body):
        raise reading.error("has a header, but no rows of data.")
    body = body[layout.start :]
    width = max(layout.width, *map(len, body))
    reading.check_size(cells=width * len(body))
    columns = {
        i: _column([row[i] if i < len(row) else "" for row in body], reading) for i in range(width)
    }
    cells = pd.DataFrame(columns).set_axis(pd.Index(list(rows)[layout.start :], name="row"))
    header = layout.header and layout.header + [""] * (width - len(layout.header))
    return Table(cells, header, layout.is_matrix)


def _choose_sheet(sheets: list[Any], is_header: HeaderTest, reading: Reading) -> Any:
    by_title = {sheet.title: sheet for sheet in sheets}
    heads = {
        title: [_texts(row) for _, row in islice(_rows(sheet, reading), 20)]
        for title, sheet in by_title.items()
        if sheet.sheet_state == "visible"
    }
    used = [title for title, rows in heads.items() if rows] or [sheets[0].title]
    likely = [title for title in used if any(map(is_header, heads.get(title, [])))] or used
    return by_title[reading.choose(list(by_title) if reading.sheet else used, likely, "sheets")]


def _rows(sheet: Any, reading: Reading) -> Iterator[tuple[int, Cells]]:
    sheet.reset_dimensions()  # some programs record a wrong size, which would cut the table off
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells = [_value(cell) for cell in row]
        while cells and cells[-1] == "":
            cells.pop()
        if cells and number > (reading.options.skip_rows or 0):
            yield number, cells


def _value(cell: Any) -> str | float:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return as_text(value).strip()
    if re.fullmatch("00+", cell.number_format or "") and value == int(value):
        return str(int(value)).zfill(len(cell.number_format))  # a code shown as 01000
    return float(value) if abs(value) < 2**53 else str(value)


def _texts(row: Cells) -> Row:
    return trimmed([as_text(cell) for cell in row])


def _column(cells: Cells, reading: Reading) -> pd.Series:
    """Numbers stay numbers, so that no decimal mark has to be guessed for them."""
    if all(isinstance(cell, float) or not cell for cell in cells):
        return pd.Series([None if cell == "" else cell for cell in cells], dtype=float)
    has_commas = any(isinstance(c, str) and re.fullmatch(r"\d+,(\d\d?|\d{4,})", c) for c in cells)
    mark = reading.options.decimal or ("," if has_commas else ".")
    texts = [c if isinstance(c, str) else as_text(c).replace(".", mark) for c in cells]
    return pd.Series(texts, dtype="str")
