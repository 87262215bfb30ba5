"""Node labels, kept as they are written."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from netcordon.arrays import Ints
from netcordon.io.files import unguard_formulas
from netcordon.io.reading import Reading, quoted
from netcordon.io.tables.factorize import factorize_columns, factorize_text
from netcordon.io.tables.table import Table
from netcordon.io.tables.text import check_guessed_encoding


def read_labels(table: Table, columns: Sequence[int], reading: Reading) -> tuple[pd.Index, Ints]:
    """The distinct labels, and a row of positions for each column, with −1 for an empty cell."""
    parts = [table.cells[column] for column in columns]
    if len({str(part.dtype) for part in parts}) > 1 and table.from_file:
        parts = [part if part.dtype == "str" else part.map(as_text).astype("str") for part in parts]
    try:
        codes, distinct = factorize_columns(parts)
    except TypeError:
        raise reading.error(f"{table.names(columns)} must hold node labels, not lists.") from None
    labels = pd.Index(np.asarray(distinct) if distinct.dtype == "category" else distinct)
    if table.from_file:
        labels, position = tidy_labels(labels, reading)
        if position is not None:
            codes = np.append(position, -1)[codes]
    return labels, codes


def join_columns(table: Table, columns: Sequence[int], reading: Reading) -> tuple[Table, int]:
    """The table with a column for the joint id, such as 36_119, and that column's position."""
    if len(columns) == 1:
        return table, columns[0]
    parts = [as_texts(table.cells[column]) for column in columns]
    joined = parts[0].str.cat(parts[1:], sep="_")
    joined = joined.mask(np.logical_or.reduce([part == "" for part in parts]), "")
    if any(part.str.contains("_", regex=False).any() for part in parts):
        ids = joined[~pd.concat(parts, axis="columns").duplicated() & (joined != "")]
        if ids.duplicated().any():
            shared = quoted(ids[ids.duplicated()].iloc[0])
            raise reading.error(f"{table.names(columns)} give two different nodes the id {shared}.")
    header = [*(table.header or [""] * table.width), ",".join(map(table.name, columns))]
    cells = pd.concat([table.cells, joined.rename(table.width)], axis="columns")
    return replace(table, cells=cells, header=table.header and header), table.width


def as_texts(cells: pd.Series) -> pd.Series:
    """A column as trimmed text, with nothing for a missing value."""
    text = cells if cells.dtype == "str" else cells.astype(object).map(as_text).astype("str")
    return text.fillna("").str.strip()


def as_text(label: object) -> str:
    """A cell that a file holds as a number, as it would be typed: 12, and not 12.0."""
    if isinstance(label, float):
        return "" if np.isnan(label) else str(int(label) if label.is_integer() else label)
    if isinstance(label, bytes):
        return label.decode(errors="replace")
    return "" if label is None or label is pd.NA else str(label)


def tidy_labels(written: pd.Index, reading: Reading) -> tuple[pd.Index, Ints | None]:
    """Trim the labels, and join those that are the same text. Gives each one's new position."""
    if written.dtype != "str":
        written = written.map(as_text).astype("str")
    if written.str.isalnum().all() and written.str.isascii().all():
        return written, None
    labels = pd.Series(written.str.strip())
    check_guessed_encoding(labels, reading)
    # Beside a bare formula, an apostrophe is no guard that netcordon wrote, but part of the label.
    if labels.str.startswith("'").any() and not labels.str.match(r"[=@]").any():
        labels = unguard_formulas(labels)
    if labels.str.isascii().all() and (labels == written).all() and not (labels == "").any():
        return written, None
    keys = labels.mask(labels == "")
    if not labels.str.isascii().all():
        keys = keys.str.normalize("NFC")  # macOS stores é as e and an accent
    position, distinct = pd.factorize(keys)
    if len(distinct) == len(labels):
        return pd.Index(labels), None
    labels = labels.mask(keys.duplicated(keep=False), keys)
    return pd.Index(labels[keys.notna() & ~keys.duplicated()]), position


def warn_of_lookalikes(labels: pd.Index, reading: Reading) -> None:
    """Labels such as Paris and PARIS, or 7 and 07 and 7.0, may be one node written two ways."""
    if labels.dtype != "str":
        return
    keys = labels if labels.str.isascii().all() else labels.str.normalize("NFKC")
    keys = keys.str.lower().str.lstrip("0")
    if keys.str.contains(".", regex=False).any():
        keys = keys.str.removesuffix(".0").str.rstrip(".")
    if ((keys != labels) & (labels != "0")).any() and len(factorize_text(pd.Series(keys))[1]) < len(
        keys
    ):
        repeated = keys.duplicated()
        one, other = labels[keys == keys[repeated.argmax()]][:2]
        more = f", like {repeated.sum() - 1:,} more such labels" * bool(repeated.sum() > 1)
        reading.report.warn(
            f"{quoted(one)} and {quoted(other)} are spelled almost alike, and are read as two "
            f"nodes{more}."
        )


def distinct_labels(labels: Sequence[str], ids: Sequence[str], reading: Reading) -> pd.Index:
    """For formats in which a node has an id of its own: nodes that share a label stay apart."""
    names = pd.Series([label or id_ for label, id_ in zip(labels, ids, strict=True)], dtype="str")
    check_guessed_encoding(names, reading)
    if (shared := names.duplicated(keep=False)).any():
        reading.report.note(
            f"{shared.sum():,} nodes share a label with another, such as "
            f"{quoted(names[shared].iloc[0])}. They stay apart, with their ids in brackets."
        )
    while shared.any():
        names = names.mask(shared, names + " [" + pd.Series(ids, dtype="str") + "]")
        shared = names.duplicated(keep=False)
    return pd.Index(names)
