"""Tables whose columns have types: DataFrames, Parquet files and R's data frames."""

import io
from dataclasses import replace
from functools import partial

import pandas as pd

from netcordon.io.reading import Reading, quoted
from netcordon.io.tables.names import SOURCES, TARGETS, words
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
        as_frame = partial(file.read().to_pandas, integer_object_nulls=True)
        try:
            frame = as_frame()
        except TypeError:  # pandas noted a column's type, which a package of the writer's defines
            frame = as_frame(ignore_metadata=True)
            reading.report.warn("A column has a type that is not known here. It is read as stored.")
        return frame_table(frame, from_file=True)


def read_r(content: bytes, reading: Reading) -> Table:
    """A data frame or a matrix from an .rds or .rda file."""
    from netcordon.io.tables.r_objects import RFile  # rdata is slow to import

    reading.report.format = "R data"
    with reading.library("readable R data"):
        file = RFile(content, reading)
        if "data.frame" in file.classes(item := file.chosen()):
            return frame_table(file.frame(item), from_file=True)
        frame, is_counts = file.matrix(item), "table" in file.classes(item)
    corner = corner_of(frame, reading)
    if isinstance(frame.columns, pd.RangeIndex):
        table = Table.from_frame(frame, from_file=True)
        if len(frame) != table.width or "str" in map(str, frame.dtypes):
            return replace(table, header=None)
        is_named = not isinstance(frame.index, pd.RangeIndex)
        frame.index = frame.columns = frame.index if is_named else (frame.index + 1).astype("str")
    if "" in frame.columns and not isinstance(frame.index, pd.RangeIndex):
        raise reading.error("a column of the matrix has no label, or NA. Name it or leave it out.")
    table = frame_table(frame.rename_axis(index=None, columns=None), from_file=True)
    has_row_labels = table.width > frame.shape[1]
    if has_row_labels and (is_counts or frame.index.isin(frame.columns).any()):
        return replace(table, header=[corner, *frame.columns], is_matrix=True)
    return table


def corner_of(matrix: pd.DataFrame, reading: Reading) -> str:
    """What the rows hold, "from" or "to", if the name of either dimension tells."""
    names = [str(matrix.index.name or ""), str(matrix.columns.name or "")]
    ends = dict.fromkeys(SOURCES, 1) | dict.fromkeys(TARGETS, -1)
    rows, columns = (next((ends[w] for w in words(name) if w in ends), 0) for name in names)
    if rows != columns:
        return "from" if rows > columns else "to"
    if all(names) and names[0] != names[1] and not reading.options.origin_in:
        reading.report.warn(
            f"The rows are named {quoted(names[0])} and the columns {quoted(names[1])}. The rows "
            "were taken for the origins. To say which they are, give --origin-in rows or "
            "--origin-in columns."
        )
    return ""
