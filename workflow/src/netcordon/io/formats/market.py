"""Matrix Market, as a table. SciPy's reader cuts 1,5 to 1, and pads a short file with zeros."""

import numpy as np
import pandas as pd

from netcordon.arrays import Ints
from netcordon.io.formats.edge_list import EdgeList
from netcordon.io.formats.matrix import oriented
from netcordon.io.formats.weights import describe_cell, read_weights
from netcordon.io.reading import Reading, quoted
from netcordon.io.tables.delimited import Dialect, numbered_lines, split_rows
from netcordon.io.tables.numbers import read_numbers
from netcordon.io.tables.table import Table


def read_market(content: bytes, reading: Reading) -> EdgeList:
    reading.report.format = "Matrix Market"
    lines = (line for line in numbered_lines(content) if line.text.strip())
    banner = next((line.text for line in lines), "").lower().split()
    if len(banner) < 5 or banner[2] not in ("coordinate", "array"):
        cause = "does not start with a %%MatrixMarket line of five words."
        raise reading.ask(
            cause, {"If it is a plain list": [{"format": "edges"}] * ("matrix" not in banner)}
        )
    is_dense, is_symmetric = banner[2] == "array", banner[4] == "symmetric"
    if banner[3] == "complex" or banner[4] not in ("general", "symmetric"):
        raise reading.error(f"is {banner[3]} and {banner[4]}, so it holds no weights.")
    size_line = next((line for line in lines if not line.text.lstrip().startswith("%")), None)
    sizes = size_line.text.split() if size_line else []
    if not size_line or len(sizes) != 3 - is_dense or not all(map(_is_size, sizes)):
        raise reading.error("has no line that gives its numbers of rows, columns and entries.")
    count, columns = int(sizes[0]), int(sizes[1])
    if count != columns:
        raise reading.error(f"is {count:,} × {columns:,}; the matrix of a network is square.")
    dense_entries = count * (count + 1) // 2 if is_symmetric else count * count
    entries = dense_entries if is_dense else int(sizes[2])
    reading.check_size(nodes=count, rows=entries)

    header = ["row", "column"] * (not is_dense) + ["value"] * (banner[3] != "pattern")
    start = min(size_line.offset + len(size_line.text.encode()) + 1, len(content))
    cells = split_rows(
        content, start, size_line.number + 1, len(header) or 1, Dialect(" "), reading
    )
    table = Table(cells, header or ["value"], delimiter=",", decimal_point=True)
    table = table.keep(~table.blank([0]))
    if len(table) != entries:
        raise reading.error(f"declares {entries:,} entries, but has {len(table):,}.")
    weight = read_weights(table, None if banner[3] == "pattern" else table.width - 1, reading)
    if (gaps := np.isnan(weight)).any():
        row = int(gaps.argmax())
        raise reading.error(f"{describe_cell(table, row, table.width - 1)}.", table.place(row))
    if not is_dense:
        source, target = (_indices(table, column, count, reading) for column in (0, 1))
    elif is_symmetric:
        target, source = np.triu_indices(count)  # the lower triangle, column by column
    else:
        target, source = np.divmod(np.arange(entries), max(count, 1))
    reading.report.rows, reading.report.numbered = entries, True
    labels = pd.RangeIndex(1, count + 1).astype("str")
    return oriented(EdgeList(labels, source, target, weight, is_symmetric), "", reading)


def _is_size(text: str) -> bool:
    return text.isdecimal() and len(text) < 19


def _indices(table: Table, column: int, count: int, reading: Reading) -> Ints:
    numbers = read_numbers(table, [column], reading)[:, 0]
    if not (valid := (numbers >= 1) & (numbers <= count) & (numbers == np.floor(numbers))).all():
        row = int(valid.argmin())
        cell = quoted(table.cells[column].iloc[row])
        cause = f"the {table.name(column)} is {cell}; it must be from 1 to {count:,}."
        raise reading.error(cause, table.place(row))
    return numbers.astype(np.int64) - 1
