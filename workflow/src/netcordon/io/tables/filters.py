"""Row filters, such as YEAR=2024 or SEATS>=10."""

import operator
import re

import numpy as np
import pandas as pd

from netcordon.arrays import Mask
from netcordon.errors import InputError
from netcordon.io.reading import Reading, quoted, quoted_list
from netcordon.io.tables.numbers import MISSING, read_numbers
from netcordon.io.tables.table import Table

_FILTER = re.compile(r"\s*(.+?)\s*(==|!=|<=|>=|=|<|>)\s*(.*?)\s*", re.DOTALL)
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_DATE = r"[0-9]{4}-[0-9]{2}(?:-[0-9]{2})?"
# A leading zero marks a code, so 01000 is not 1000.
_NUMBER = re.compile(r"[+-]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")


def filter_rows(table: Table, reading: Reading) -> Mask:
    """The rows that pass every filter."""
    kept = np.ones(len(table), bool)
    for text in reading.options.where:
        if not (parts := _FILTER.fullmatch(text)):
            raise InputError(
                f"--where {quoted(text)} must be a column, one of = != < <= > >=, and a value, "
                "as in YEAR=2024. In a shell, put quotes around it."
            )
        name, sign, value = parts.groups()
        column, rest = table.find(name, "--where", reading), table.keep(kept)
        if sign in _ORDERS:
            passes = _in_order(rest, column, sign, value, reading)
        else:
            passes = _equals(rest.text(column), value.split("|")) != (sign == "!=")
        if not passes.any():
            raise reading.error(
                f"no row is left after --where {quoted(text)}. {table.name(column)} holds "
                f"{quoted_list(rest.text(column).unique())}."
            )
        reading.report.drop(f"not {text}", np.count_nonzero(~passes))
        kept[kept] = passes
    return kept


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
            "or a date such as 2024-01-31."
        )
    cells = table.text(column)
    dated = cells.str.match(_DATE).to_numpy()
    if (wrong := ~dated & ~cells.str.lower().isin(MISSING).to_numpy()).any():
        row = int(wrong.argmax())
        cause = f"{table.name(column)} is {quoted(cells.iloc[row])}, not a date like 2024-01-31."
        raise reading.error(cause, table.place(row))
    return dated & _ORDERS[sign](cells.str[: len(value)], value).to_numpy()
