"""Tables whose columns have types: DataFrames, Parquet files and R's data frames."""

import io
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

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


def read_r(content: bytes, reading: Reading) -> Table:
    """A data frame or a matrix from an .rds or .rda file. Nothing in the file is run."""
    import rdata

    def limited(expand: Callable[[Any], Any], state: Any) -> Any:
        reading.check_size(rows=int(state.value[0]))  # 1:n takes a few bytes, however long
        return expand(state)

    compact = dict(rdata.parser.DEFAULT_ALTREP_MAP)
    compact |= {n: partial(limited, f) for n, f in compact.items() if n.startswith(b"compact")}
    reading.report.format = "R data"
    with reading.library("readable R data"):
        parsed = rdata.parser.parse_data(content, altrep_constructor_dict=compact)
        found = rdata.conversion.convert(
            parsed, default_encoding=reading.options.encoding or "utf-8"
        )
        tables = {name: item for name, item in named_items(found) if getattr(item, "ndim", 0) == 2}
        if not tables:
            raise reading.error("holds no data frame and no dense matrix. Save one with saveRDS.")
        item = tables[reading.choose(list(tables), list(tables), "objects")]
        if isinstance(item, pd.DataFrame):
            return frame_table(item, from_file=True)
        frame = item.to_pandas() if hasattr(item, "to_pandas") else pd.DataFrame(item)
    if isinstance(frame.columns, pd.RangeIndex):
        table = Table.from_frame(frame, from_file=True)
        if len(frame) != table.width:
            return replace(table, header=None)
        is_named = not isinstance(frame.index, pd.RangeIndex)
        frame.index = frame.columns = frame.index if is_named else (frame.index + 1).astype("str")
    return frame_table(frame.rename_axis(index=None, columns=None), from_file=True)


def named_items(content: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """What nested dictionaries hold, under names such as Problem.A."""
    if isinstance(content, Mapping):
        for key, item in content.items():
            yield from named_items(item, f"{name}.{key}".lstrip("."))
    else:
        yield name, content
