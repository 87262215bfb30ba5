"""Tables whose columns have types: DataFrames, Parquet files and R's data frames."""

import io
from dataclasses import replace

import pandas as pd

from netcordon.io.reading import Reading
from netcordon.io.tables.table import Table, as_text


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


def read_parquet(content: bytes, reading: Reading) -> Table:
    import pyarrow.parquet

    reading.report.format = "Parquet"
    with reading.library("a readable Parquet file"):
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
        about = file.metadata
        size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        reading.check_size(
            rows=about.num_rows, cells=about.num_rows * about.num_columns, bytes=size
        )
        # Whole numbers with gaps would become floats, and long ids would lose digits.
        return frame_table(file.read().to_pandas(integer_object_nulls=True), from_file=True)
