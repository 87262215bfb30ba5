"""What the user can say about a file. Imports nothing heavy, as `--help` loads it."""

import codecs
import math
from collections.abc import Sequence
from dataclasses import dataclass

from netcordon.errors import InputError

FORMATS = ("edges", "matrix", "graphml", "gml", "pajek", "mtx")
DECIMAL_MARKS = (".", ",")
ORIGIN_PLACES = ("rows", "columns")
DELIMITER_NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}


@dataclass(frozen=True)
class ReadOptions:
    """How to read a network. Whatever is left at None is worked out from the file.

    Attributes:
        source: Column of the origins, by name or by number from 1.
        target: Column of the destinations.
        weight: Column, or edge attribute, of the weights.
        unweighted: Give every row a weight of 1.
        undirected: Let every edge run both ways.
        scale: Factor on every weight.
        where: Row filters that must all hold, such as "YEAR=2024" or "SEATS>=10".
        drop_missing: Drop rows that lack a node or a weight, instead of refusing them.
        format: One of `FORMATS`.
        encoding: Text encoding, such as "cp1251".
        delimiter: One character, or "comma", "semicolon", "tab" or "space".
        decimal: The decimal mark, "." or ",".
        sheet: Sheet of a workbook, or file in an archive.
        header: Whether the first row names the columns.
        skip_rows: Number of lines above the table.
        origin_in: Whether a matrix has the origins in its "rows" or its "columns".
    """

    source: str | None = None
    target: str | None = None
    weight: str | None = None
    unweighted: bool = False
    undirected: bool = False
    scale: float = 1.0
    where: Sequence[str] = ()
    drop_missing: bool = False
    format: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    header: bool | None = None
    skip_rows: int | None = None
    origin_in: str | None = None

    def __post_init__(self) -> None:
        filters = (self.where,) if isinstance(self.where, str) else tuple(self.where)
        object.__setattr__(self, "where", filters)
        if self.delimiter in DELIMITER_NAMES:
            object.__setattr__(self, "delimiter", DELIMITER_NAMES[self.delimiter])
        _check_choice("--format", self.format, FORMATS)
        _check_choice("--decimal", self.decimal, DECIMAL_MARKS)
        _check_choice("--origin-in", self.origin_in, ORIGIN_PLACES)
        _check_delimiter(self.delimiter)
        _check_encoding(self.encoding)
        if not (isinstance(self.scale, int | float) and 0 < self.scale < math.inf):
            raise InputError(f"--scale is {self.scale}; it must be a finite number above zero.")
        if self.skip_rows is not None and self.skip_rows < 0:
            raise InputError(f"--skip-rows is {self.skip_rows}; it must be zero or more.")
        if self.unweighted and self.weight is not None:
            raise InputError("--weight and --unweighted exclude each other.")


def _check_choice(flag: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value is not None and value not in choices:
        listed = ", ".join(f"'{choice}'" for choice in choices)
        raise InputError(f"{flag} is '{value}'; it must be one of {listed}.")


def _check_delimiter(delimiter: str | None) -> None:
    if delimiter is None:
        return
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n\0':
        raise InputError(
            f"--delimiter is '{delimiter}'; it must be one ASCII character other than a quote, "
            "or comma, semicolon, tab or space."
        )


def _check_encoding(encoding: str | None) -> None:
    try:
        if encoding is not None:
            b" ".decode(codecs.lookup(encoding).name, errors="ignore")
    except (LookupError, ValueError):
        raise InputError(
            f"--encoding is '{encoding}', which is no text encoding. Try utf-8, cp1252 or cp1251."
        ) from None


DEFAULT_OPTIONS = ReadOptions()
