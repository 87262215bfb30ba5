"""Node labels, kept as they are written."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from netcordon.arrays import Ints
from netcordon.io.files import unguard_formulas
from netcordon.io.reading import Reading, quoted
from netcordon.io.tables.table import Table, as_text, as_texts
from netcordon.io.tables.text import check_guessed_encoding


def read_labels(table: Table, columns: Sequence[int], reading: Reading) -> tuple[pd.Index, Ints]:
    """The distinct labels, and a row of positions for each column, with −1 for an empty cell."""
    table.check_formulas(columns, reading)
    parts = [table.cells[column] for column in columns]
    if len({str(part.dtype) for part in parts}) > 1 and table.from_file:
        parts = list(map(as_texts, parts))
    try:
        codes, distinct = _factorize(pd.concat(parts, ignore_index=True))
    except TypeError:
        raise reading.error(f"{table.names(columns)} must hold node labels, not lists.") from None
    labels = pd.Index(np.asarray(distinct) if distinct.dtype == "category" else distinct)
    if table.from_file:
        labels, position = tidy_labels(labels, reading)
        if position is not None:
            codes = np.append(position, -1)[codes]
    return labels, codes.reshape(len(columns), -1)


def _factorize(cells: pd.Series) -> tuple[Ints, pd.Index]:
    """As `pandas.factorize`, which is twice as fast on whole numbers as on their text."""
    if cells.dtype == "str" and not cells.hasnans:
        text = pa.array(cells)
        if pc.all(pc.ascii_is_decimal(text)).as_py():
            padded = pc.filter(text, pc.starts_with(text, "0"))
            if pc.all(pc.equal(padded, "0"), min_count=0).as_py():
                with suppress(pa.ArrowInvalid):  # beyond 64 bits
                    codes, numbers = pd.factorize(np.asarray(text.cast(pa.int64())))
                    return codes, pd.Index(pa.array(numbers).cast(pa.large_string()), dtype="str")
    return pd.factorize(cells)


def join_columns(table: Table, columns: Sequence[int], reading: Reading) -> tuple[Table, int]:
    """The table with a column for the joint id, such as 36_119, and that column's position."""
    if len(columns) == 1:
        return table, columns[0]
    table.check_formulas(columns, reading)
    # Doubling keeps a_b and c apart from a and b_c.
    parts = [table.text(column).str.replace("_", "__") for column in columns]
    joined = parts[0].str.cat(parts[1:], sep="_")
    joined = joined.mask(np.logical_or.reduce([part == "" for part in parts]), "")
    header = [*map(table.name, range(table.width)), ",".join(map(table.name, columns))]
    cells = pd.concat([table.cells, joined.rename(table.width)], axis="columns")
    return replace(table, cells=cells, header=header), table.width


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
    if keys.str.contains("_", regex=False).any():  # the parts of a joint id
        keys = keys.str.replace("_0+", "_", regex=True).str.replace(".0_", "_")
    if keys.str.contains(".", regex=False).any():
        keys = keys.str.removesuffix(".0").str.rstrip(".")
    if ((keys != labels) & (labels != "0")).any() and (repeated := keys.duplicated()).any():
        one, other = labels[keys == keys[repeated.argmax()]][:2]
        more = f", like {repeated.sum() - 1:,} more such labels" * bool(repeated.sum() > 1)
        reading.report.warn(
            f"{quoted(one)} and {quoted(other)} are spelled almost alike, and are read as two "
            f"nodes{more}."
        )
