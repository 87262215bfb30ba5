"""Numbers as people write them, with either decimal mark and with thousands separators."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from netcordon.arrays import Floats, Mask
from netcordon.io.advice import Remedies
from netcordon.io.reading import Reading, quoted
from netcordon.io.tables.table import FORMULA, Table, as_texts

MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "none", "\\n", ".", "..", "-", "–", "—")
_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"
_WITH_POINT = (
    rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:,[0-9]{{2,3}})*,[0-9]{{3}})(?:\.[0-9]*)?|\.[0-9]+)"
    rf"{_EXPONENT}"
)
_WITH_COMMA = (
    rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:\.[0-9]{{3}})+)(?:,[0-9]+)?|,[0-9]+){_EXPONENT}"
)
_SPACED = r"[+-]?[1-9][0-9]{0,2}(?:[ '’_][0-9]{3})+(?:[.,][0-9]*)?"
_EITHER_WAY = r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"
_NUMBER_LIKE = re.compile(r"[+\-−]?[.,]?\d[\d.,'’\s]*([eE][+-]?\d+)?\s?%?")
_SAMPLE_ROWS = 1000


def looks_numeric(cell: str) -> bool:
    return cell == FORMULA or bool(_NUMBER_LIKE.fullmatch(cell))


def holds_numbers(table: Table, column: int) -> bool:
    """Whether a good part of the column is numbers. A few bad cells must not hide it."""
    cells = table.cells[column].head(_SAMPLE_ROWS).dropna().astype("str").str.strip()
    given = [cell for cell in cells.tolist() if cell.lower() not in MISSING]
    return 3 * sum(map(looks_numeric, given)) >= len(given) > 0


def holds_timestamps(table: Table, column: int) -> bool:
    """Whether the column starts with seconds since 1970, for the years 1985 to 2096."""
    cells = as_texts(table.cells[column].head(100))
    is_stamp = cells.str.fullmatch(r"(?:[5-9]|[1-3][0-9])[0-9]{8}(?:\.0+)?")
    return bool(is_stamp.any() and (is_stamp | cells.str.lower().isin(MISSING)).all())


def rises(table: Table, column: int) -> bool:
    """Whether the column starts with whole numbers that grow, as the readings of a clock do."""
    cells = as_texts(table.cells[column].head(_SAMPLE_ROWS))
    if not cells.str.fullmatch("[0-9]{1,18}").all():
        return False
    steps = np.diff(cells.astype(int))
    return bool((steps > 0).sum() > max(1, 20 * (steps < 0).sum()))


def read_numbers(table: Table, columns: Sequence[int], reading: Reading) -> Floats:
    """One column of numbers for each one given, with NaN for `MISSING` cells.

    The columns share one decimal mark, so a cell such as 0,5 in one settles 1,234 in another.
    """
    table.check_formulas(columns, reading)
    if merged := sorted(table.merged.intersection(columns)):
        reading.report.warn(
            f"Under {table.names(merged)}, each of the merged cells was given their whole number. "
            "If they share it, unmerge them and divide it."
        )
    values = np.empty((len(table), len(columns)), order="F")
    typed = np.array([table.cells[column].dtype.kind in "biuf" for column in columns], bool)
    for position in np.flatnonzero(typed).tolist():
        values[:, position] = table.cells[columns[position]].to_numpy(float, na_value=np.nan)
    written = [column for column, is_typed in zip(columns, typed, strict=True) if not is_typed]
    if written:
        cells = pd.concat([table.cells[c].astype("str") for c in written], ignore_index=True)
        numbers = _plain_numbers(cells)
        if numbers is None:
            numbers = _Spellings(cells, table, written, reading).numbers()
        if not typed.any():
            return np.require(numbers, requirements="W").reshape(values.shape, order="F")
        values[:, ~typed] = numbers.reshape((len(table), len(written)), order="F")
    return values


def _plain_numbers(cells: pd.Series) -> Floats | None:
    """The quick way, for numbers as a program writes them, where none can be read two ways."""
    try:
        numbers = _cast(cells)
    except pa.ArrowInvalid:
        return None
    sample = cells.head(_SAMPLE_ROWS)
    settled = sample.str.contains(".", regex=False) & ~sample.str.fullmatch(_EITHER_WAY)
    return numbers if settled.any() or not cells.str.contains(".", regex=False).any() else None


def _cast(cells: pd.Series) -> Floats:
    return pc.cast(pa.array(cells), pa.float64()).to_numpy(zero_copy_only=False)


class _Spellings:
    """The distinct cells of some columns, and the decimal mark that they point to."""

    def __init__(
        self, cells: pd.Series, table: Table, columns: list[int], reading: Reading
    ) -> None:
        self.table, self.columns, self.reading = table, columns, reading
        self.codes, distinct = pd.factorize(cells.fillna(""))
        self.written = pd.Series(distinct)
        text = self.written
        if not text.str.isascii().all():  # wide digits, no-break spaces and the true minus sign
            text = text.mask(~text.str.contains("[²³¹⁰-₉①-⓿]"), text.str.normalize("NFKC"))
        text = text.str.replace("−", "-").str.strip()
        self.percent = text.str.contains("[0-9] ?%$").to_numpy()
        text = text.mask(self.percent, text.str.rstrip(" %"))
        spaced = text.str.fullmatch(_SPACED)
        self.text = text.mask(spaced, text.str.replace("[ '’_]", "", regex=True))

    def numbers(self) -> Floats:
        text, lower = self.text, self.text.str.lower()
        point, comma = (text.str.fullmatch(form).to_numpy() for form in (_WITH_POINT, _WITH_COMMA))
        missing = lower.isin(MISSING).to_numpy()
        infinite = lower.str.fullmatch("[+-]?inf(?:inity)?").to_numpy()
        if (wrong := ~(point | comma | missing | infinite)).any():
            place, name, cell = self._first(wrong)
            cause = f"{name} is {cell}, which is not a number."
            cells = wrong[self.codes].reshape(len(self.columns), -1)
            is_first = cells[:, 0].all() and cells.sum() == len(cells) < cells.size
            if self.table.header and is_first and not re.search("[#0-9]", cell):
                cause += " The header may have two rows."
            raise self.reading.ask(cause, self._leave_out(wrong), place)
        if self._decimal_mark(point & ~comma, comma & ~point) == ",":
            text = text.str.replace(".", "").str.replace(",", ".")
            self.reading.report.note("Numbers are written with a decimal comma.")
        numbers = _cast(text.str.replace(",", "").mask(missing))
        return np.where(self.percent, numbers / 100, numbers)[self.codes]

    def _leave_out(self, wrong: Mask) -> Remedies:
        """A filter against a few remarks in place of numbers, such as "withheld"."""
        remarks = self.written[wrong].str.strip().unique()
        rule = f"{self.table.reference(self.columns[0])}!={'|'.join(remarks)}"
        if len(self.columns) > 1 or len(remarks) > 5 or len(rule) > 200 or not rule.isprintable():
            return {}
        rows = f"{wrong[self.codes].sum():,} of {len(self.table):,}"
        return {f"Correct it or, to leave out such rows ({rows})": [{"where": [rule]}]}

    def _decimal_mark(self, only_point: Mask, only_comma: Mask) -> str:
        given = self.reading.options.decimal
        if only_point.any() and only_comma.any():
            place, name, cell = self._first(only_comma)
            other_place, _, other = self._first(only_point)
            raise self.reading.error(
                f"{name} is {cell}, with a decimal comma, but {other_place} has {other}, with a "
                "decimal point. Write all the numbers one way.",
                place,
            )
        if only_point.any() or only_comma.any():
            mark, sure = (".", only_point) if only_point.any() else (",", only_comma)
            if given not in (None, mark):
                place, _, cell = self._first(sure)
                self.reading.report.warn(f"Ignored --decimal {given}, as {place} has {cell}.")
            return mark
        if self.table.decimal_point and not self.text.str.contains(",", regex=False).any():
            return "."
        open_cells = self.text.str.fullmatch(_EITHER_WAY).to_numpy()
        return given or (self._likely_mark(open_cells) if open_cells.any() else ".")

    def _likely_mark(self, open_cells: Mask) -> str:
        """For cells such as 1,234 or 1.234, where no other cell shows what the mark is."""
        cells, delimiter = self.text[open_cells], self.table.delimiter
        place, name, cell = self._first(open_cells)
        has_comma = cells.str.contains(",", regex=False).any()
        among_whole = self.text.str.fullmatch("[1-9][0-9]{0,2}").any()
        among_long = self.text.str.fullmatch("[1-9][0-9]{3,}").any()
        # No program writes 12.500 beside 7, unless that point separates thousands.
        padded = among_whole and cells.str.endswith("0").any()
        if delimiter == ";" or (delimiter != "," if has_comma else padded):
            raise self.reading.ask(
                f"{name} is {cell}, and nothing shows whether that mark separates decimals or "
                "thousands.",
                {"To name the decimal mark": [{"decimal": "."}, {"decimal": ","}]},
                place,
            )
        if has_comma or not among_long:
            role = "separating thousands" if has_comma else "the decimal point"
            self.reading.report.warn(
                f"The mark in {cell} ({place}) was read as {role}. If not, give --decimal ','."
            )
        return "."

    def _first(self, spellings: Mask) -> tuple[str, str, str]:
        """The place, the column and the text of the first cell that is one of these."""
        position = int(spellings[self.codes].argmax())
        column, row = divmod(position, len(self.table))
        cell = quoted(self.written.iloc[self.codes[position]].strip())
        return self.table.place(row), self.table.name(self.columns[column]), cell
