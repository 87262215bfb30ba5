"""A table as it was found, before any cell is taken for a label or a number."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from netcordon.arrays import Mask
from netcordon.io.reading import Reading, quoted, quoted_list
from netcordon.io.tables.names import plain


@dataclass(frozen=True, eq=False)
class Table:
    """`cells` has the columns 0, 1, 2…, and an index that gives each row's place in the file."""

    cells: pd.DataFrame
    header: list[str] | None
    is_matrix: bool = False
    delimiter: str | None = None
    comments: list[str] = field(default_factory=list)
    from_file: bool = True

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, *, from_file: bool) -> Self:
        """Rows are numbered from 1, unless the index already gives their lines."""
        has_places = frame.index.name in ("line", "row") and frame.index.dtype.kind == "i"
        places = frame.index if has_places else pd.RangeIndex(1, len(frame) + 1, name="row")
        cells = frame.set_axis(range(frame.shape[1]), axis="columns").set_axis(places)
        return cls(cells, [str(name).strip() for name in frame.columns], from_file=from_file)

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def width(self) -> int:
        return self.cells.shape[1]

    def name(self, column: int) -> str:
        return (self.header and self.header[column]) or f"column {column + 1}"

    def names(self, columns: Sequence[int] | None = None) -> str:
        return quoted_list(map(self.name, range(self.width) if columns is None else columns))

    def place(self, row: int) -> str:
        return f"{self.cells.index.name} {self.cells.index[row]}"

    def text(self, column: int) -> pd.Series:
        """The column as trimmed text, with nothing for a missing value."""
        return as_texts(self.cells[column])

    def keep(self, rows: Mask) -> Self:
        return self if rows.all() else replace(self, cells=self.cells[rows])

    def find(self, wanted: str | int, flag: str, reading: Reading) -> int:
        """The column that the user means, by its name in any letter case or by its number."""
        wanted, header = str(wanted).strip(), self.header or []
        found = [i for i, name in enumerate(header) if name == wanted] or [
            i for i, name in enumerate(header) if plain(name) == plain(wanted) != ""
        ]
        if len(found) > 1:
            numbers = " or ".join(str(column + 1) for column in found)
            raise reading.error(f"has several columns {quoted(wanted)}; give {flag} {numbers}.")
        if found:
            return found[0]
        number = re.fullmatch(r"(?:column *)?([0-9]{1,9})", wanted, re.IGNORECASE)
        if number and 1 <= int(number[1]) <= self.width:
            return int(number[1]) - 1
        known = f"It has {self.names()}." if self.width else "It has none."
        if self.header is None:
            known = f"It has no header, so give a number from 1 to {self.width}, or --header."
        raise reading.error(f"has no column {quoted(wanted)} for {flag}. {known}")

    def find_all(self, wanted: str | int, flag: str, reading: Reading) -> list[int]:
        """The columns of an id such as `state,county`. A name that has a comma in it wins."""
        names = [str(wanted)] if str(wanted).strip() in (self.header or []) else None
        return [self.find(name, flag, reading) for name in names or str(wanted).split(",")]

    def blank(self, columns: Sequence[int]) -> Mask:
        """The rows that have nothing in any of these columns."""
        blank = np.ones(len(self), bool)
        for cells in (self.cells[column][blank] for column in columns if blank.any()):
            is_text = cells.dtype == "str"
            blank[blank] = cells.fillna("").str.strip() == "" if is_text else cells.isna()
        return blank


def as_texts(cells: pd.Series) -> pd.Series:
    """A column as trimmed text, with nothing for a missing value."""
    is_exact = cells.dtype == "str" or cells.dtype.kind in "iu"
    text = (cells if is_exact else cells.astype(object).map(as_text)).astype("str")
    return text.fillna("").str.strip()


def as_text(label: object) -> str:
    """A cell that a file holds as a number, as it would be typed: 12, and not 12.0."""
    if isinstance(label, float):
        return "" if np.isnan(label) else str(int(label) if label.is_integer() else label)
    if isinstance(label, bytes):
        return label.decode(errors="replace")
    return "" if label is None or label is pd.NA else str(label)
