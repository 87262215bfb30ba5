"""The one reader of the tables that go with a network: nodes, edges, first cases and plans."""

import os
import re
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from netcordon.errors import InputError
from netcordon.io.advice import with_advice
from netcordon.io.files import LABEL_COLUMNS, PathLike
from netcordon.io.node_ids import id_positions
from netcordon.io.reading import Reading
from netcordon.io.report import ReadReport, counted
from netcordon.io.tables.filters import filter_rows
from netcordon.io.tables.frames import frame_table
from netcordon.io.tables.layout import HeaderTest, OnlyHeaderError
from netcordon.io.tables.numbers import looks_numeric
from netcordon.io.tables.read import decode, is_binary_table, read_table, refuse_other_text
from netcordon.io.tables.table import Table
from netcordon.io.tables.unpack import read_file, unpack
from netcordon.spec import DEFAULT_OPTIONS, ReadOptions


class Kind(NamedTuple):
    """What a table is called, and the word that starts its flags for `where` and `sheet`."""

    name: str
    prefix: str | None = None

    def options(self, shared: ReadOptions, given: Any) -> ReadOptions:
        """The `shared` options, with the table's own filters and sheet from the mapping `given`."""
        where, sheet = (given.get(f"{self.prefix}_{name}") for name in ("where", "sheet"))
        return ReadOptions.of(dict(shared) | {"where": where, "sheet": sheet or shared.sheet})

    def own_flags(self, message: str) -> str:
        message = message.replace(" (--skip-rows sets how many)", "")
        own = rf"--{self.prefix}-\1" if self.prefix else r"\g<0>"
        return re.sub(r"(?<![\w'-])--(where|sheet)\b", own, message)


NODES, EDGES = Kind("node table", "nodes"), Kind("edge table")
FIRST_CASES, PLAN = Kind("table of first cases", "initial"), Kind("plan", "plan")


def read_side_table(
    source: PathLike | pd.DataFrame,
    kind: Kind,
    options: ReadOptions,
    interpret: Callable[[Table, Reading], pd.DataFrame],
    headers: Sequence[HeaderTest],
    known: pd.Series | None = None,
) -> pd.DataFrame:
    """What `interpret` makes of the rows that pass the filters. It should end with `account`.

    The header is the row that passes the first of `headers` that any row passes. A first row that
    holds a share, or one of the `known` nodes and a number, is no header.
    """
    if isinstance(source, pd.DataFrame):
        origin = source.attrs.get("origin", f"The {kind.name}")
    elif isinstance(source, str | os.PathLike):
        origin = Path(source).name
        packed = read_file(Path(source), Reading(DEFAULT_OPTIONS, ReadReport(origin)))
    else:
        raise InputError(f"The {kind.name} must be a path or a DataFrame.")

    def opened(options: ReadOptions, is_header: HeaderTest | None) -> tuple[Table, Reading]:
        options = options.model_copy(update={"header": is_header is not None, "format": "edges"})
        reading = Reading(options, ReadReport(origin), is_network=False)
        if isinstance(source, pd.DataFrame):
            reading.refuse_options("a DataFrame", *["sheet"] * bool(kind.prefix))
            return frame_table(source), reading
        content, _ = unpack(packed, reading)
        if not is_binary_table(content):
            refuse_other_text(content := decode(content, reading), reading)
        return read_table(content, is_header or (lambda _: False), reading), reading

    def found(options: ReadOptions) -> tuple[Table, Reading]:
        for is_header in headers[:-1]:
            with suppress(InputError):
                table, reading = opened(options, is_header)
                if is_header(table.header or []):
                    return table, reading
        try:
            table, reading = opened(options, headers[-1])
        except OnlyHeaderError:
            table, reading = opened(options, None)
            if _is_data([table.text(c).iloc[0] for c in range(table.width)], table, known):
                return table, reading
            raise
        row = table.header or []
        is_data = not headers[-1](row) and _is_data(row, table, known)
        return opened(options, None) if is_data else (table, reading)

    def read(options: ReadOptions) -> pd.DataFrame:
        table, reading = found(options)
        return interpret(table.keep(filter_rows(table, reading)), reading)

    flags = {"decimal", "encoding", *(("where", "sheet") if kind.prefix else ())}
    try:
        tidy = with_advice(read, options, only=flags)
    except InputError as error:
        raise InputError(kind.own_flags(str(error))) from None
    for key in ("understood", "warnings"):
        tidy.attrs[key] = list(map(kind.own_flags, tidy.attrs[key]))
    return tidy


def _is_data(row: list[str], table: Table, known: pd.Series | None) -> bool:
    if any(re.fullmatch(r"0[.,]\d+|[\d.,]+ ?%", cell) for cell in row):
        return True
    if known is None or not any(map(looks_numeric, row)) or row == [*map(str, range(len(row)))]:
        return False
    is_node = id_positions(pd.Series(row, dtype="str"), known) >= 0
    return all(map(looks_numeric, row)) or any(
        is_node[c] and id_positions(table.text(c), known).max() >= 0 for c in range(len(row))
    )


def account(
    tidy: pd.DataFrame, table: Table, used: Sequence[int], reading: Reading
) -> dict[Hashable, Any]:
    """What was understood of a table, for its `attrs`."""
    report = reading.report
    for why, count in report.dropped.items():
        report.note(f"Left out {counted(count, 'row')} ({why}).")
    if ignored := [column for column in range(table.width) if column not in used]:
        report.note(f"Columns not used: {table.names(ignored)}.")
    found = ", ".join(name for name in tidy.columns if name not in LABEL_COLUMNS) or "nodes"
    heading = f"Read {report.origin}: {counted(len(tidy), 'row')} of {found}"
    return {
        "origin": report.origin,
        "understood": [heading, *report.remarks()],
        "warnings": [f"{report.origin}: {doubt}" for doubt in report.warnings],
    }
