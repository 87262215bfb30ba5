"""Writing results atomically, and reading them back exactly as they were written."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from netcordon.errors import InputError

FORMAT_VERSION = 1
LABEL_COLUMNS = ("source", "target", "node")

PathLike: TypeAlias = str | os.PathLike[str]

# A spreadsheet runs a cell that starts like this, unless an apostrophe comes first. Cells that
# already start with apostrophes get one more, so that reading can always take one off.
_FORMULA = r"'*[=+\-@\t\r]"
_NUMBER = r"'*[+-][0-9]+(?:\.[0-9]+)?"


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only once the block has finished."""
    path = Path(path)
    scratch = path.with_name(f".{path.stem}.{os.getpid()}.partial{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}.") from error


def write_text(text: str, path: PathLike) -> None:
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def write_json(content: Mapping[str, Any], path: PathLike) -> None:
    """Write a JSON object, stamped with the format version."""
    stamped = {"format_version": FORMAT_VERSION, **content}
    write_text(json.dumps(stamped, indent=2, ensure_ascii=False, allow_nan=False) + "\n", path)


def read_json(path: PathLike) -> dict[str, Any]:
    """Read what `write_json` wrote."""
    with _reading(path):
        content = json.loads(Path(path).read_text(encoding="utf-8"))
    version = content.get("format_version") if isinstance(content, dict) else None
    if not isinstance(version, int):
        raise InputError(f"{path}: has no format_version, so netcordon did not write it.")
    if version > FORMAT_VERSION:
        raise InputError(f"{path}: format version {version} needs a newer netcordon.")
    return content


def write_csv(table: pd.DataFrame, path: PathLike) -> None:
    """Write a table with every digit of its numbers, and with text that stays text."""
    columns = {str(name): _csv_column(table[name]) for name in table.columns}
    names = pd.Series(list(columns), dtype="str")
    text = [column for column in columns.values() if pa.types.is_large_string(column.type)]
    quoted = any(pd.Series(column, dtype="str").str.contains('[",\r\n]').any() for column in text)
    options = pyarrow.csv.WriteOptions(
        include_header=False, quoting_style="needed" if quoted else "none"
    )
    header = pd.DataFrame(columns=_guard_formulas(names)).to_csv(index=False, lineterminator="\n")
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        file.write(header.encode())
        # pyarrow writes uninitialised memory for a chunk with no rows, so none may reach it.
        if len(table):
            pyarrow.csv.write_csv(pa.table(columns).combine_chunks(), file, options)


def read_csv(path: PathLike, text: tuple[str, ...] = ()) -> pd.DataFrame:
    """Read what `write_csv` wrote. Labels, and the columns named in `text`, stay text."""
    options = pyarrow.csv.ConvertOptions(
        column_types=dict.fromkeys(LABEL_COLUMNS + text, pa.string()), null_values=[""]
    )
    with _reading(path), Path(path).open("rb") as file:
        parsing = pyarrow.csv.ParseOptions(newlines_in_values=True)
        table = pyarrow.csv.read_csv(file, parse_options=parsing, convert_options=options)
    frame = table.to_pandas()
    for name in frame.select_dtypes("str"):
        frame[name] = unguard_formulas(frame[name])
    return frame


def unguard_formulas(cells: pd.Series) -> pd.Series:
    """Take off the apostrophe that `write_csv` puts before text that looks like a formula."""
    guarded = cells.str.startswith("'") & _looks_like_formula(cells)
    return cells.mask(guarded, cells.str[1:]) if guarded.any() else cells


def _guard_formulas(cells: pd.Series) -> pd.Series:
    risky = _looks_like_formula(cells)
    return cells.mask(risky, "'" + cells) if risky.any() else cells


def _looks_like_formula(cells: pd.Series) -> pd.Series:
    risky = cells.str.match(_FORMULA)
    return risky & ~cells.str.fullmatch(_NUMBER) if risky.any() else risky


def _csv_column(column: pd.Series) -> pa.Array:
    if pd.api.types.is_numeric_dtype(column):
        return pa.array(column)
    return pa.array(_guard_formulas(column.astype("str")), pa.large_string())


@contextmanager
def _reading(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}.") from error
    except ValueError as error:
        raise InputError(f"{path}: is damaged: {error}") from error
