"""Which column holds the weights, and whether they can be used."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from netcordon.arrays import Floats
from netcordon.io.advice import as_flags
from netcordon.io.reading import Reading, quoted
from netcordon.io.tables.names import IDENTIFIERS, NO_WEIGHTS, TIMES, WEIGHTS, plain, words
from netcordon.io.tables.numbers import holds_numbers, holds_timestamps, read_numbers, rises
from netcordon.io.tables.table import Table, as_text, as_texts

EACH_ROW: dict[str, list[dict[str, Any]]] = {"To count each row as 1": [{"unweighted": True}]}
_MAX_CHOICES = 4
_MAYBE_DURATIONS = {"t", "time", "hour"}


def weight_column(
    table: Table, free: Sequence[int], reading: Reading, *, by_name_only: bool = False
) -> int | None:
    """The column of the weights among the `free` ones, or None if the rows have no weights.

    In a table, a lone column of numbers is the weight whatever its name. In a graph it is not.
    """
    options = reading.options
    if options.unweighted:
        return None
    if options.weight is not None:
        column = table.find(options.weight, "--weight", reading)
        if column not in free:
            raise reading.error(f"{table.names([column])} cannot hold both nodes and weights.")
        return column
    header = table.header or [""] * table.width
    parts = {column: set(words(header[column])) for column in free}
    free = [column for column in free if parts[column] or not table.header or column]
    codes = [column for column in free if parts[column] & IDENTIFIERS]
    free = [column for column in free if column not in codes]
    if len(named := [column for column in free if plain(header[column]) == "weight"]) == 1:
        return named[0]
    times = [c for c in free if _is_named_as_time(table, c, parts[c])]
    free = [column for column in free if column not in times]
    codes += [column for column in times if not _may_be_times(table, column)]
    numeric = [column for column in free if holds_numbers(table, column)]
    named = (
        named
        or [column for column in numeric if plain(header[column]) in WEIGHTS]
        or [column for column in numeric if parts[column] & WEIGHTS]
        or [column for column in free if plain(header[column]) in WEIGHTS]
    )
    if len(named) == 1:
        return named[0]
    if not named and by_name_only:
        if numeric:
            reading.report.warn(
                f"The edges have no attribute named as a weight, so each counts 1. To use one of "
                f"{table.names(numeric)}, give --weight."
            )
        return None
    if not named and not numeric and (doubtful := _unlike_codes(table, codes, reading)):
        numeric = doubtful
    elif not named and not numeric:
        if any(table.text(c).head(100).str.match("[^0-9]?[0-9]").all() for c in free):
            numeric = list(free)  # such as "12 seats" or "$5", which must not pass for no weights
        else:
            return None
    elif not named and len(numeric) == 1 and not parts[numeric[0]] & NO_WEIGHTS:
        lone = numeric[0]
        if not table.header and holds_timestamps(table, lone):
            remedies = EACH_ROW | {"If they are weights after all": [{"weight": str(lone + 1)}]}
            raise reading.ask(f"{table.name(lone)} looks like times, not weights.", remedies)
        is_count = len(table) > 9 and _numbers_rows(table, lone)
        if is_count or _looks_like_times(table, lone):
            reading.report.warn(
                f"{table.names([lone])} was read as the weights, but looks like "
                f"{'row numbers' if is_count else 'times'}. If it is, give --unweighted."
            )
        return lone
    columns = [c for c in named or numeric if not holds_timestamps(table, c)] or named or numeric
    choices = [{"weight": table.reference(column)} for column in columns[:_MAX_CHOICES]]
    which = "To name their column" + ", for example" * (len(columns) > _MAX_CHOICES)
    cause = f"it is not clear whether the weights are in {table.names(columns)}."
    raise reading.ask(cause, {which: choices} | EACH_ROW)


def _numbers_rows(table: Table, column: int) -> bool:
    cells = as_texts(table.cells[column].head(100)).tolist()
    return any(cells == [str(first + row) for row in range(len(cells))] for first in (0, 1))


def _unlike_codes(table: Table, columns: list[int], reading: Reading) -> list[int]:
    """Of the columns named as codes or times, those whose numbers differ in size as weights do.

    Other numbers get a warning, unless they number the rows or are all the same.
    """
    unlike = []
    for column in (column for column in columns if holds_numbers(table, column)):
        cells = as_texts(table.cells[column].head(1000))
        if cells.nunique() == 1 or _numbers_rows(table, column):
            continue
        is_code = cells.str.isdecimal().all() and (
            cells.str.len().nunique() == 1 or "id" in words(table.name(column)) or not column
        )
        if is_code or rises(table, column):
            reading.report.warn(
                f"Each row counts 1, and the numbers under {table.names([column])} are not used. "
                f"If they are weights, give {as_flags({'weight': table.reference(column)})}."
            )
        else:
            unlike.append(column)
    return unlike


def _is_named_as_time(table: Table, column: int, name: set[str]) -> bool:
    if not name or not name <= TIMES | {"datetime"}:
        return False
    could_be_weights = name <= _MAYBE_DURATIONS and holds_numbers(table, column)
    return not could_be_weights or _looks_like_times(table, column)


def _may_be_times(table: Table, column: int) -> bool:
    """As `_looks_like_times`, for a column whose name says so: days and single years pass too."""
    cells = as_texts(table.cells[column].head(1000))
    is_short = cells.str.fullmatch(r"[0-3]?\d?\d?|(?:19|20)\d\d(?:[01]\d(?:[0-3]\d)?)?").all()
    return bool(is_short) or _looks_like_times(table, column)


def _looks_like_times(table: Table, column: int) -> bool:
    """Timestamps, years, dates such as 20240131, or the readings of a clock in their order."""
    cells = as_texts(table.cells[column].head(1000))
    is_calendar = cells.str.fullmatch(r"(?:19|20)\d\d(?:[01]\d[0-3]\d)?|1\d{12}").all()
    is_clock = rises(table, column) and (cells.iloc[0] == "0" or len(cells.iloc[-1]) > 3)
    return holds_timestamps(table, column) or (len(cells) > 4 and (is_calendar or is_clock))


def read_weights(table: Table, column: int | None, reading: Reading) -> Floats:
    """NaN where a weight is missing. Negative and infinite ones are refused."""
    reading.report.columns["weight"] = "1 for each row" if column is None else table.name(column)
    if column is None:
        return np.ones(len(table))
    weight = read_numbers(table, [column], reading)[:, 0]
    if (wrong := np.isinf(weight) | (weight < 0)).any():
        row = int(wrong.argmax())
        rule = [{"where": [f"{table.reference(column)}>0"]}] * int(weight[row] < 0)
        raise reading.ask(
            f"{describe_cell(table, row, column)}; a weight must be finite and zero or more.",
            {"Correct it or, to leave out such rows": rule},
            table.place(row),
        )
    return weight


def describe_cell(table: Table, row: int, column: int) -> str:
    value = table.cells[column].iloc[row]
    text = as_text(value).strip() or ("NaN" if not table.from_file and value is not None else "")
    return f"{table.name(column)} is {quoted(text) if text else 'empty'}"
