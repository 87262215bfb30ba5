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

# Stands in a cell whose formula has never been worked out.
FORMULA = "=formula"
RECALCULATE = "Open the workbook in a spreadsheet program, recalculate it and save it."


@dataclass(frozen=True, eq=False)
class Table:
    """`cells` has the columns 0, 1, 2…, and an index that gives each row's place in the file.

    With `decimal_point`, the format rules out that 12.500 is in thousands. `merged` holds the
    columns in which a workbook's merged cells were filled in.
    """

    cells: pd.DataFrame
    header: list[str] | None
    is_matrix: bool = False
    delimiter: str | None = None
    comments: list[str] = field(default_factory=list)
    from_file: bool = True
    decimal_point: bool = False
    merged: frozenset[int] = frozenset()
    has_formulas: bool = False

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

    def matches(self, wanted: str) -> list[int]:
        """The columns of this name, in any letter case or as a message prints it."""
        names = [self.name(column) for column in range(self.width)]
        exact = [c for c, name in enumerate(names) if wanted in (name, quoted(name)[1:-1])]
        return exact or [
            column
            for column, name in enumerate(names)
            if plain(wanted) in (plain(name), f"column{column + 1}") and plain(wanted)
        ]

    def find(self, wanted: str | int, flag: str, reading: Reading) -> int:
        """The column that the user means, by its name or by its number."""
        wanted = str(wanted).strip()
        if len(found := self.matches(wanted)) > 1:
            numbers = " or ".join(str(column + 1) for column in found)
            raise reading.error(f"has several columns {quoted(wanted)}; give {flag} {numbers}.")
        if found := found or self.matches(f"column {wanted}"):
            return found[0]
        cause = f"has no column {quoted(wanted)} for {flag}."
        if self.header is None:
            cause += f" It has no header, so its columns go by their numbers, 1 to {self.width}."
            raise reading.ask(cause, {"If the first row names them": [{"header": True}]})
        raise reading.error(f"{cause} It has {self.names() or 'none'}.")

    def reference(self, column: int) -> str:
        """How a flag can name the column: by its name if that is simple, or else by its number."""
        name = self.header[column] if self.header else ""
        is_simple = re.fullmatch(r"\w[\w .()/-]{0,40}", name) and self.matches(name) == [column]
        return name if is_simple else str(column + 1)

    def check_formulas(self, columns: Sequence[int], reading: Reading) -> None:
        for column in columns if self.has_formulas else ():
            if (rows := np.flatnonzero(self.cells[column] == FORMULA)).size:
                raise reading.error(
                    f"the cell under {self.names([column])} is a formula with no stored value. "
                    + RECALCULATE,
                    self.place(rows[0]),
                )

    def find_all(self, wanted: str | int, flag: str, reading: Reading) -> list[int]:
        """The columns of an id such as `state,county`. A name that has a comma in it wins."""
        wanted = str(wanted).strip()
        is_one = any("," in self.name(column) for column in self.matches(wanted))
        return [
            self.find(name, flag, reading) for name in ([wanted] if is_one else wanted.split(","))
        ]

    def blank(self, columns: Sequence[int]) -> Mask:
        """The rows that have nothing in any of these columns."""
        blank = np.ones(len(self), bool)
        for cells in (self.cells[column][blank] for column in columns if blank.any()):
            empty = cells.isna()
            blank[blank] = (
                empty | (cells == "") | cells.str.isspace() if cells.dtype == "str" else empty
            )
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
