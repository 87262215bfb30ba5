"""From a file or a DataFrame to a `Table` that holds only rows of data."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from netcordon.errors import InputError
from netcordon.io.reading import Reading
from netcordon.io.tables import limits
from netcordon.io.tables.delimited import read_delimited
from netcordon.io.tables.labels import as_text
from netcordon.io.tables.layout import HeaderTest
from netcordon.io.tables.table import Table


def read_table(content: bytes, kind: str, is_header: HeaderTest, reading: Reading) -> Table:
    """`kind` is as `unpack` gives it, and text is already UTF-8."""
    if kind == "xlsx":
        from netcordon.io.tables.workbook import read_workbook

        table = read_workbook(content, is_header, reading)
    elif kind == "parquet":
        table = frame_table(_read_parquet(content, reading), from_file=True)
    else:
        table = read_delimited(content, is_header, reading)
    table = table.keep(~table.blank(range(table.width)))
    if not len(table):
        raise reading.error("has no rows of data.")
    return _without_repeated_header(_without_empty_end(table), reading)


def _without_empty_end(table: Table) -> Table:
    """A separator at the end of each row makes a column with no name and no cells."""
    width, header = table.width, table.header
    while width > 1 and not (header and header[width - 1]) and table.blank([width - 1]).all():
        width -= 1
    return replace(table, cells=table.cells.iloc[:, :width], header=header and header[:width])


def frame_table(frame: pd.DataFrame, *, from_file: bool = False) -> Table:
    """An index that has a name, or that holds text, counts as a column."""
    index = frame.index
    is_named = any(name not in (None, "line", "row") for name in index.names)
    if is_named or index.dtype.kind not in "iu":
        names = [name or "" for name in index.names]
        if not set(names) & set(frame.columns):
            frame = frame.reset_index(names=names, allow_duplicates=True)
    table = Table.from_frame(frame, from_file=from_file)
    heads, sides = set(map(as_text, frame.columns[1:])), frame.iloc[: frame.shape[1] + 1, :1]
    is_matrix = len(heads) > 1 and heads == set(map(as_text, sides.to_numpy().ravel().tolist()))
    return replace(table, is_matrix=is_matrix)


def _read_parquet(content: bytes, reading: Reading) -> pd.DataFrame:
    import pyarrow.parquet

    reading.report.format = "Parquet"
    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
        about = file.metadata
        limits.check_count(about.num_rows, limits.MAX_ROWS, "rows", reading)
        limits.check_count(about.num_rows * about.num_columns, limits.MAX_CELLS, "cells", reading)
        size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        limits.check_count(size, limits.MAX_BYTES, "bytes when unpacked", reading)
        # Whole numbers with gaps would become floats, and long ids would lose digits.
        return file.read().to_pandas(integer_object_nulls=True)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise reading.error(f"is not a readable Parquet file ({error}).") from None


def _without_repeated_header(table: Table, reading: Reading) -> Table:
    """Files that were joined end to end keep a header each."""
    if not table.header or table.is_matrix or table.delimiter is None:
        return table
    rows = np.flatnonzero(table.cells[table.width - 1] == table.header[-1])
    rows = rows[(table.cells.iloc[rows] == table.header).all(axis="columns")] if len(rows) else rows
    if not len(rows):
        return table
    reading.report.note(f"Skipped the header where it is repeated, as on {table.place(rows[0])}.")
    return table.keep(~np.isin(np.arange(len(table)), rows))
