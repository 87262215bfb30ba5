"""Reading a user's own plan: a table of cuts, each with its ends and perhaps its times."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from netcordon.arrays import Floats
from netcordon.io.files import PathLike
from netcordon.io.formats.weights import describe_cell
from netcordon.io.node_ids import respelt
from netcordon.io.reading import Reading
from netcordon.io.side_tables import PLAN, account, read_side_table
from netcordon.io.tables.labels import join_columns
from netcordon.io.tables.names import plain, words
from netcordon.io.tables.numbers import read_numbers
from netcordon.io.tables.table import Table, as_texts
from netcordon.spec import ReadOptions
from netcordon.spec.names import nearest

_ENDS, _TIMES = ("source", "target"), ("start", "end")


def read_plan_file(
    source: PathLike | pd.DataFrame, options: ReadOptions, nodes: pd.Index
) -> pd.DataFrame:
    """`source` and `target` as text, `cut` as a share, and `start` and `end`, NaN where empty.

    The index gives each row's line. `attrs` are those of a node table. Codes are spelt as the
    network's `nodes` are.
    """
    known = as_texts(nodes.to_series())
    headers = [lambda row: "cut" in map(plain, row)]
    return read_side_table(source, PLAN, options, partial(_rows, known=known), headers, known)


def _rows(table: Table, reading: Reading, known: pd.Series) -> pd.DataFrame:
    if table.header is None and 3 <= table.width <= 5:
        table = replace(table, header=[*_ENDS, "cut", *_TIMES][: table.width])
    used = []
    for end in _ENDS:  # an id in parts, as under source_state and source_county
        parts = [column for column in range(table.width) if end in words(table.name(column))]
        if len(parts) > 1 and not table.matches(end):
            if (
                wrong := np.any([table.blank([c]) for c in parts], axis=0) & ~table.blank(parts)
            ).any():
                raise reading.error(f"a part of the {end} is empty.", table.place(wrong.argmax()))
            table, joint = join_columns(table, parts, reading)
            table = replace(table, header=[*map(table.name, range(joint)), end])
            used += parts
    columns = _columns(table, reading)
    table.check_formulas(list(columns.values()), reading)
    rows = pd.DataFrame({end: respelt(table.text(columns[end]), known, reading) for end in _ENDS})
    rows["cut"] = _cuts(table, columns["cut"], reading)
    for name in _TIMES:
        rows[name] = _times(table, columns[name], reading) if name in columns else np.nan
    if (wrong := (rows["start"] >= rows["end"]).to_numpy()).any():
        start, end = rows[list(_TIMES)].iloc[row := int(wrong.argmax())]
        raise reading.error(
            f"it ends at {end:g}, not after its start at {start:g}.", table.place(row)
        )
    rows.attrs = account(rows[list(columns)], table, [*used, *columns.values()], reading)
    return rows


def _columns(table: Table, reading: Reading) -> dict[str, int]:
    found = {name: table.matches(name) for name in (*_ENDS, "cut", *_TIMES)}
    for name, columns in found.items():
        if len(columns) > 1:
            raise reading.error(f"has several columns '{name}'.")
        if not columns and name not in _TIMES:
            raise reading.error(
                f"has no column '{name}'. A plan needs source, target and cut, and may have start "
                f"and end. It has {table.names()}."
            )
    known = {name: columns[0] for name, columns in found.items() if columns}
    others = [column for column in range(table.width) if column not in known.values()]
    for column in others:
        if near := nearest(plain(table.name(column)), set(_TIMES) - set(known)):
            reading.report.warn(f"{table.names([column])} is not used. Did you mean '{near}'?")
    return known


def _cuts(table: Table, column: int, reading: Reading) -> Floats:
    text = table.text(column)
    in_percent, bare = text.str.endswith("%").to_numpy(bool), table
    if in_percent.any():
        cells = table.cells.copy()
        cells[column] = text.str.removesuffix("%").str.strip()
        bare = replace(table, cells=cells)
    cuts = read_numbers(bare, [column], reading)[:, 0] / np.where(in_percent, 100, 1)
    if (wrong := ~((cuts >= 0) & (cuts <= 1))).any():
        row = int(wrong.argmax())
        cause = f"{describe_cell(table, row, column)}; it must be from 0 to 100%, as in 60% or 0.6."
        raise reading.error(cause, table.place(row))
    return cuts


def _times(table: Table, column: int, reading: Reading) -> Floats:
    is_date = table.cells[column].dtype.kind in "mM"
    times = np.full(len(table), np.nan) if is_date else read_numbers(table, [column], reading)[:, 0]
    if (wrong := ~((times >= 0) & (times < np.inf)) & ~table.blank([column])).any():
        row = int(wrong.argmax())
        need = "a time of 0 or more, counted from the first cases, or empty"
        raise reading.error(
            f"{describe_cell(table, row, column)}; it must be {need}.", table.place(row)
        )
    return times
