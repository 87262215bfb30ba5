"""Telling from a table's headings which column holds which setting, or fact about a place."""

import difflib
import re
from collections.abc import Collection

from netcordon.errors import InputError
from netcordon.io.columns import PLACE_RANGES
from netcordon.io.reading import Reading, quoted
from netcordon.io.tables.layout import HeaderTest
from netcordon.io.tables.names import IDENTIFIERS, NO_WEIGHTS, plain, words
from netcordon.io.tables.numbers import holds_numbers
from netcordon.io.tables.table import Table

_SETTINGS = (
    *(f"{stem}_{part}" for stem in ("beta", "delta", "traffic") for part in ("cost", "power")),
    *("beta", "beta_min", "delta", "delta_max", "min_traffic", "delta_pole"),
)
_SPELLINGS = {name.replace("_", ""): name for name in _SETTINGS}
_UNIT = r"\s*[(\[].*[)\]]$"
_LIKENESS = 0.8
PLACE_SPELLINGS = {
    "name": "name nodename placename",
    "population": "population pop totalpopulation inhabitants residents einwohner poblacion",
    "importance": "importance",
    "latitude": "latitude lat intptlat latitud",
    "longitude": "longitude lon lng long intptlon intptlong longitud",
}
_NO_POPULATIONS = NO_WEIGHTS | IDENTIFIERS | {"area", "density", "moe", "rate", "share", "x", "y"}


def names_setting(known: re.Pattern[str]) -> HeaderTest:
    """A test of whether a row is a header: it names one of the `known` settings."""
    return lambda row: len(row) > 1 and any(known.fullmatch(_setting_name(cell)) for cell in row)


def setting_columns(
    table: Table, known: re.Pattern[str], reading: Reading, taken: Collection[int] = ()
) -> dict[str, int]:
    """The column of each `known` setting that the table has.

    A misspelt column would be ignored and change the answer, so it is refused. In a table that has
    no setting and is there for the columns that are `taken`, it only gets a warning.
    """
    expected = [name for name in _SETTINGS if known.fullmatch(name)]
    settings: dict[str, int] = {}
    doubts = []
    for column in range(table.width):
        written = table.name(column)
        if known.fullmatch(name := _setting_name(written)):
            if name in settings:
                raise reading.error(f"has two columns for {name}.")
            settings[name] = column
            continue
        spelling = "_".join(words(written))
        swapped = "_".join(reversed(words(written)))
        for form in (swapped, spelling):
            close = difflib.get_close_matches(form, expected, 2, _LIKENESS)
            # A name that resembles delta_pole alone, such as delta_mobile, is the user's own.
            # A short word with another initial, such as Età or zeta, is another word.
            close = [name for name in close if "_" in name or name[0] == form[0]]
            if (
                column not in taken
                and close
                and close != ["delta_pole"]
                and _may_be_rates(table, column)
            ):
                doubts.append(
                    f"the column {quoted(written)} is not known. If it is {close[0]}, name it "
                    "so; otherwise remove it."
                )
                break
    if doubts and (settings or not taken):
        raise reading.error(doubts[0])
    for doubt in doubts:
        reading.report.warn(doubt[0].upper() + doubt[1:])
    return settings


def _may_be_rates(table: Table, column: int) -> bool:
    return holds_numbers(table, column) or bool(table.blank([column]).all())


def _setting_name(cell: str) -> str:
    """`beta_min` for `Beta Min`, `β-min` or `beta_min (1/day)`; nothing for an unknown name."""
    name = plain(re.sub(_UNIT, "", cell)).replace("β", "beta").replace("δ", "delta")
    stem, number = name.rstrip("0123456789"), name[len(name.rstrip("0123456789")) :]
    return _SPELLINGS[stem] + f"_{number}" * bool(number) if stem in _SPELLINGS else ""


def no_columns(table: Table, known: re.Pattern[str], reading: Reading) -> InputError:
    """The error for a table that has none of the `known` columns."""
    expected = ", ".join(filter(known.fullmatch, [*_SETTINGS, *PLACE_RANGES]))
    return reading.error(f"has none of the columns {expected}; it has {table.names()}.")


def place_columns(table: Table) -> dict[str, int]:
    """The columns that describe the places, such as their populations, by our name for each.

    Where a table has several spellings of one column, the plainest counts.
    """
    names = [plain(re.sub(_UNIT, "", table.name(column))) for column in range(table.width)]
    found = {
        name: [names.index(spelling) for spelling in spellings.split() if spelling in names]
        for name, spellings in PLACE_SPELLINGS.items()
    }
    return {name: columns[0] for name, columns in found.items() if columns}


def name_column(table: Table, ids: list[int]) -> dict[str, int]:
    """The one column such as County Name that tells most places apart, as State Name does not."""
    named = (
        c for c in range(table.width) if c not in ids and plain(table.name(c)).endswith("name")
    )
    distinct = [column for column in named if 2 * table.text(column).nunique() > len(table)]
    return {"name": distinct[0]} if len(distinct) == 1 else {}


def guess_population_column(table: Table, taken: set[int], reading: Reading) -> int:
    """The one column of numbers, apart from those `taken`, that looks like a population."""
    numeric = [c for c in range(table.width) if c not in taken and holds_numbers(table, c)]
    likely = [
        column
        for column in numeric
        if _NO_POPULATIONS.isdisjoint(words(table.name(column)))
        and not (table.header and not table.header[column])
        and not table.text(column).str.match("0[0-9]").any()
    ]
    likely = [column for column in likely if "pop" in plain(table.name(column))] or likely
    if len(likely) == 1:
        reading.report.note(
            f"The population was taken from {table.names(likely)}, the only column that looks "
            "like one (--population-column chooses)."
        )
        return likely[0]
    if not numeric:
        raise reading.error(f"needs a column 'population'. It has {table.names()}.")
    raise reading.error(
        f"it is not clear whether the population is in {table.names(likely or numeric)}. Name "
        "its column with --population-column."
    )


def only_numbers(table: Table, taken: set[int], flag: str, reading: Reading) -> int:
    """The one column of numbers apart from those `taken`. `flag` chooses among several."""
    free = [column for column in range(table.width) if column not in taken]
    found = [column for column in free if holds_numbers(table, column)] or free
    if len(found) != 1:
        raise reading.error(f"needs one column of counts, or {flag}. It has {table.names()}.")
    return found[0]


def label_column(table: Table, label: str, reading: Reading) -> int:
    """The column that --decide-by names."""
    try:
        return table.find(label, "--decide-by", reading)
    except InputError as error:
        raise InputError(f"{error} --decide-by also takes edge, pair, source or target.") from None
