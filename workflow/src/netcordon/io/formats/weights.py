"""Which column holds the weights, and whether they can be used."""

from collections.abc import Sequence

import numpy as np

from netcordon.arrays import Floats
from netcordon.io.reading import Reading, quoted
from netcordon.io.tables.names import IDENTIFIERS, NO_WEIGHTS, WEIGHTS, plain, words
from netcordon.io.tables.numbers import holds_numbers, read_numbers
from netcordon.io.tables.table import Table, as_text

# Seconds since 1970, for the years 1985 to 2096.
_TIMESTAMPS = (5e8, 4e9)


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
    free = [c for c in free if not parts[c] & IDENTIFIERS and (parts[c] or not table.header or c)]
    if len(named := [column for column in free if plain(header[column]) == "weight"]) == 1:
        return named[0]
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
    if not named and not numeric:
        if any(table.text(c).head(100).str.match("[^0-9]?[0-9]").all() for c in free):
            numeric = list(free)  # such as "12 seats" or "$5", which must not pass for no weights
        else:
            return None
    elif not named and len(numeric) == 1:
        is_timestamp = not table.header and _holds_timestamps(table, numeric[0])
        if not (is_timestamp or parts[numeric[0]] & NO_WEIGHTS):
            return numeric[0]
    raise reading.error(
        f"it is not clear whether the weights are in {table.names(named or numeric)}. "
        "Name their column with --weight, or give --unweighted."
    )


def read_weights(table: Table, column: int | None, reading: Reading) -> Floats:
    """NaN where a weight is missing. Negative and infinite ones are refused."""
    reading.report.columns["weight"] = "1 for each row" if column is None else table.name(column)
    if column is None:
        return np.ones(len(table))
    weight = read_numbers(table, [column], reading)[:, 0]
    if (wrong := np.isinf(weight) | (weight < 0)).any():
        row = int(wrong.argmax())
        way_out = "Correct it"
        if weight[row] < 0:
            name = table.name(column) if table.header else column + 1
            way_out += f", or leave such rows out with --where {quoted(f'{name}>0')}"
        raise reading.error(
            f"{describe_cell(table, row, column)}; a weight must be finite and zero or more. "
            f"{way_out}.",
            table.place(row),
        )
    return weight


def describe_cell(table: Table, row: int, column: int) -> str:
    value = table.cells[column].iloc[row]
    text = as_text(value).strip() or ("NaN" if not table.from_file and value is not None else "")
    return f"{table.name(column)} is {quoted(text) if text else 'empty'}"


def _holds_timestamps(table: Table, column: int) -> bool:
    cells = table.cells[column].head(100).map(as_text).astype("str").str.strip()
    if not cells.str.fullmatch("[0-9]{9,10}").all():
        return False
    return bool(cells.astype(float).between(*_TIMESTAMPS).all())
