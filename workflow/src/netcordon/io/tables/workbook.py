"""Tables in Excel workbooks."""

import io
import re
import zipfile
from collections.abc import Container, Iterator
from itertools import chain, islice
from typing import Any

import openpyxl
import pandas as pd
from openpyxl.utils import range_boundaries

from netcordon.io.reading import Reading, quoted
from netcordon.io.tables.layout import (
    SAMPLE_ROWS,
    HeaderTest,
    OnlyHeaderError,
    Row,
    find_layout,
    trimmed,
)
from netcordon.io.tables.table import FORMULA, RECALCULATE, Table, as_text

Cells = list[str | float]

_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)""")
_MARK = re.compile("[0-9][.,][0-9]")


def read_workbook(content: bytes, is_header: HeaderTest, reading: Reading) -> Table:
    with reading.library("a readable xlsx workbook"):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheet = _choose_sheet(book.worksheets, is_header, reading)
        # In its read-only mode, which bounds the memory, openpyxl passes over merged cells.
        xml = sheet._get_source().read()
        formulas = _formulas_without_values(content, sheet) if _FORMULA.search(xml) else set()
        rows = dict(_rows(sheet, reading, formulas))
        ranges = [range_boundaries(found.decode()) for found in _MERGED.findall(xml)]
    reading.report.format = f"sheet {quoted(sheet.title)}"
    if not rows:
        raise reading.error(f"its sheet {quoted(sheet.title)} is empty.")
    margin = min(next(i for i, cell in enumerate(row) if cell != "") for row in rows.values())
    head = {number: _texts(row[margin:]) for number, row in islice(rows.items(), SAMPLE_ROWS)}
    layout = find_layout(head, is_header, reading)
    if not (rows := dict(islice(rows.items(), layout.start, None))):
        raise OnlyHeaderError(*reading.error("has a header, but no rows of data.").args)
    if FORMULA in (layout.header or []):
        raise reading.error(f"its header has a formula with no stored value. {RECALCULATE}")
    width = max(layout.width + margin, *map(len, rows.values()))
    reading.check_size(cells=width * len(rows))
    grid = pd.DataFrame([row + [""] * (width - len(row)) for row in rows.values()], dtype=object)
    grid.index = pd.Index(list(rows), name="row")
    merged = _fill_merged(grid, ranges, reading)
    columns = [grid[column].tolist() for column in range(margin, width)]
    cells = pd.DataFrame({i: _column(column, reading) for i, column in enumerate(columns)})
    return Table(
        cells.set_axis(grid.index),
        layout.header and layout.header + [""] * (len(columns) - len(layout.header)),
        layout.is_matrix,
        decimal_point=not any(isinstance(c, str) and _MARK.search(c) for c in chain(*columns)),
        merged=frozenset(column - margin for column in merged),
        has_formulas=bool(formulas),
    )


def _formulas_without_values(content: bytes, sheet: Any) -> set[tuple[int, int]]:
    """Their rows and columns. Programs that cannot calculate store nothing, or 0 for them all."""
    written = openpyxl.load_workbook(io.BytesIO(content), read_only=True)[sheet.title]
    written.reset_dimensions()
    sheet.reset_dimensions()
    pairs = zip(chain.from_iterable(written), chain.from_iterable(sheet), strict=True)
    stored = {(a.row, a.column): b for a, b in pairs if a.data_type == "f"}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        is_stale = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
    if is_stale and all(cell.value == 0 for cell in stored.values()):
        return set(stored)
    return {at for at, cell in stored.items() if cell.value is None and cell.data_type == "n"}


def _fill_merged(grid: pd.DataFrame, ranges: list[Any], reading: Reading) -> set[int]:
    """Give each cell of a merged range its value, and return the columns that changed."""
    changed: set[int] = set()
    for left, top, right, bottom in ranges:
        if top in grid.index and left <= grid.shape[1]:
            value = grid.at[top, left - 1]
            # Text that runs across several columns is a note or a heading.
            last = min(right, grid.shape[1]) if isinstance(value, float) else left
            if value != "" and (bottom > top or last > left):
                grid.loc[top:bottom, left - 1 : last - 1] = value
                changed.update(range(left - 1, last))
                reading.report.note("Merged cells hold for each of their rows.")
    return changed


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


def _rows(
    sheet: Any, reading: Reading, formulas: Container[tuple[int, int]] = ()
) -> Iterator[tuple[int, Cells]]:
    sheet.reset_dimensions()  # some programs record a wrong size, which would cut the table off
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells = [FORMULA if (number, i) in formulas else _value(c) for i, c in enumerate(row, 1)]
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
