"""Row filters, such as YEAR=2024, SEATS>=10 or origin!=destination."""

import operator
import re

import numpy as np
import pandas as pd

from netcordon.arrays import Mask
from netcordon.errors import InputError
from netcordon.io.reading import Reading, quoted, quoted_list
from netcordon.io.tables.labels import join_columns
from netcordon.io.tables.numbers import MISSING, read_numbers
from netcordon.io.tables.table import Table

_FILTER = re.compile(r"\s*(.+?)\s*(==|!=|<=|>=|=|<|>)\s*(.*?)\s*", re.DOTALL)
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_DATE = r"[0-9]{4}-[0-9]{2}(?:-[0-9]{2})?"
# A leading zero marks a code, so 01000 is not 1000.
_NUMBER = re.compile(r"[+-]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_SHORT_NUMBER = r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?"  # longer ids would lose digits


def filter_rows(table: Table, reading: Reading) -> Mask:
    """The rows that pass every filter."""
    kept = np.ones(len(table), bool)
    for text in reading.options.where:
        if not (parts := _FILTER.fullmatch(text)):
            raise InputError(
                f"--where {quoted(text)} must be a column, one of = != < <= > >=, and a value or "
                "another column, as in YEAR=2024. In a shell, put quotes around it."
            )
        name, sign, value = parts.groups()
        rest = table.keep(kept)
        rest, column = join_columns(rest, rest.find_all(name, "--where", reading), reading)
        rest.check_formulas([column], reading)
        if others := _other_columns(table, rest.text(column), value):
            passes = _compare(*join_columns(rest, others, reading), column, sign, reading)
        elif sign in _ORDERS:
            passes = _in_order(rest, column, sign, value, reading)
        else:
            passes = _equals(rest.text(column), value.split("|")) != (sign == "!=")
        if passes.all():
            reading.report.warn(f"--where {quoted(text)} removes no row.")
        if not passes.any():
            raise reading.error(
                f"no row is left after --where {quoted(text)}. {table.name(column)} holds "
                f"{quoted_list(rest.text(column).unique())}."
            )
        reading.report.drop(f"not {text}", np.count_nonzero(~passes))
        kept[kept] = passes
    return kept


def _other_columns(table: Table, cells: pd.Series, value: str) -> list[int]:
    """The columns that the value names. A number, or what a cell holds, is a value first."""
    if _NUMBER.fullmatch(value) or re.fullmatch(_DATE, value) or (cells == value).any():
        return []
    found = [table.matches(name.strip()) for name in value.split(",")]
    return [columns[0] for columns in found] if all(found) else table.matches(value)[:1]


def _compare(table: Table, other: int, column: int, sign: str, reading: Reading) -> Mask:
    """The rows in which `column` stands to `other` as the sign says."""
    table.check_formulas([other], reading)
    left, right = table.text(column), table.text(other)
    if sign not in _ORDERS:
        numbers = [pd.to_numeric(s.where(s.str.fullmatch(_SHORT_NUMBER))) for s in (left, right)]
        same = (left.str.normalize("NFC") == right.str.normalize("NFC")) | (
            numbers[0] == numbers[1]
        )
        return same.to_numpy() != (sign == "!=")
    if left.str.match(_DATE).any():
        dated = _dated(table, column, reading) & _dated(table, other, reading)
        return dated & _ORDERS[sign](left, right).to_numpy()
    return _ORDERS[sign](*read_numbers(table, [column, other], reading).T)


def _equals(cells: pd.Series, values: list[str]) -> Mask:
    codes, distinct = pd.factorize(cells)
    values = [value.strip() for value in values]
    numbers = [float(value) for value in values if _NUMBER.fullmatch(value)]
    matches = distinct.isin(values)
    if numbers:
        matches |= pd.to_numeric(distinct, errors="coerce").isin(numbers)
    return matches[codes]


def _in_order(table: Table, column: int, sign: str, value: str, reading: Reading) -> Mask:
    """A row with no value in the column does not pass."""
    if _NUMBER.fullmatch(value):
        return _ORDERS[sign](read_numbers(table, [column], reading)[:, 0], float(value))
    if not re.fullmatch(_DATE, value):
        raise InputError(
            f"--where compares with {quoted(value)}; {sign} takes a number such as 0.5 or 1000, "
            "a date such as 2024-01-31, or another column."
        )
    passes = _ORDERS[sign](table.text(column).str[: len(value)], value).to_numpy()
    return _dated(table, column, reading) & passes


def _dated(table: Table, column: int, reading: Reading) -> Mask:
    """The rows that have a date. The others must be empty."""
    cells = table.text(column)
    dated = cells.str.match(_DATE).to_numpy()
    if (wrong := ~dated & ~cells.str.lower().isin(MISSING).to_numpy()).any():
        row = int(wrong.argmax())
        cause = f"{table.name(column)} is {quoted(cells.iloc[row])}, not a date like 2024-01-31."
        raise reading.error(cause, table.place(row))
    return dated
