"""Node and edge tables: the rates, bounds and costs that differ by node or edge."""

import difflib
import os
import re
from pathlib import Path

import numpy as np
import pandas as pd

from netcordon.errors import InputError
from netcordon.io.columns import EDGE_COLUMN, NODE_COLUMN
from netcordon.io.files import PathLike
from netcordon.io.formats.edge_table import find_ends
from netcordon.io.formats.weights import describe_cell
from netcordon.io.reading import Reading, quoted, quoted_list
from netcordon.io.report import ReadReport, counted
from netcordon.io.tables.labels import read_labels
from netcordon.io.tables.margins import without_margins
from netcordon.io.tables.names import plain, words
from netcordon.io.tables.numbers import read_numbers
from netcordon.io.tables.table import Table
from netcordon.io.tables.tables import frame_table, read_table
from netcordon.io.tables.text import to_utf8
from netcordon.io.tables.unpack import unpack
from netcordon.spec import DEFAULT_OPTIONS, ReadOptions

_NODE_NAMES = ("node", "nodes", "nodeid", "nodename", "vertex", "id", "label", "name", "code")
_SETTINGS = (
    *(f"{stem}_{part}" for stem in ("beta", "delta", "traffic") for part in ("cost", "power")),
    *("beta", "beta_min", "delta", "delta_max", "min_traffic"),
)
_SPELLINGS = {name.replace("_", ""): name for name in _SETTINGS}
_LIKENESS = 0.8


def read_node_table(
    source: PathLike | pd.DataFrame, options: ReadOptions = DEFAULT_OPTIONS
) -> pd.DataFrame:
    """`node` and the known columns as numbers, with NaN where a cell is empty.

    The index gives each row's line. `attrs["understood"]` holds lines to show to the user.
    """
    table, reading = _open(source, "node", NODE_COLUMN, options)
    settings = _setting_columns(table, NODE_COLUMN, reading)
    free = [column for column in range(table.width) if column not in settings.values()]
    named = [c for name in _NODE_NAMES for c in free if plain(table.name(c)) == name]
    if not named and len(free) != 1:
        raise reading.error(f"has no 'node' column. It has {table.names()}.")
    return _tidy(table, {"node": (named or free)[0]}, settings, reading)


def read_edge_table(
    source: PathLike | pd.DataFrame, options: ReadOptions = DEFAULT_OPTIONS
) -> pd.DataFrame:
    """As `read_node_table`, with `source` and `target`.

    With `options.undirected`, a row holds for both directions unless the other has its own.
    """
    table, reading = _open(source, "edge", EDGE_COLUMN, options)
    settings = _setting_columns(table, EDGE_COLUMN, reading)
    others = [column for column in range(table.width) if column not in settings.values()]
    ends = Table.from_frame(
        table.cells[others].set_axis([table.name(c) for c in others], axis="columns"),
        from_file=True,
    )
    try:
        first, second = (others[end] for end in find_ends(ends, reading))
    except InputError:
        cause = f"needs the columns 'source' and 'target'. It has {table.names()}."
        raise reading.error(cause) from None
    edges = _tidy(table, {"source": first, "target": second}, settings, reading)
    if not options.undirected:
        return edges
    mirror = edges.rename(columns={"source": "target", "target": "source"})
    pairs, opposite = (pd.MultiIndex.from_frame(t[["source", "target"]]) for t in (edges, mirror))
    both = pd.concat([edges, mirror[~opposite.isin(pairs)]])
    both.attrs = edges.attrs
    return both


def _open(
    source: PathLike | pd.DataFrame, kind: str, known: re.Pattern[str], options: ReadOptions
) -> tuple[Table, Reading]:
    if isinstance(source, pd.DataFrame):
        reading = Reading(options, ReadReport(source.attrs.get("origin", f"The {kind} table")))
        return frame_table(source), reading
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"The {kind} table must be a path or a DataFrame.")
    # A header is needed, so there is nothing to ask if its names are not known.
    reading = Reading(
        options.model_copy(update={"header": True, "format": "edges"}),
        ReadReport(Path(source).name),
    )
    content, packing, _ = unpack(Path(source), reading)
    content = to_utf8(content, reading) if packing == "text" else content

    def is_header(row: list[str]) -> bool:
        return len(row) > 1 and any(known.fullmatch(_setting_name(cell)) for cell in row)

    return read_table(content, packing, is_header, reading), reading


def _setting_name(cell: str) -> str:
    """`beta_min` for `Beta Min`, `β-min` or `beta_min (1/day)`; nothing for an unknown name."""
    name = plain(re.sub(r"\s*[(\[].*[)\]]$", "", cell)).replace("β", "beta").replace("δ", "delta")
    stem, number = name.rstrip("0123456789"), name[len(name.rstrip("0123456789")) :]
    return _SPELLINGS[stem] + f"_{number}" * bool(number) if stem in _SPELLINGS else ""


def _setting_columns(table: Table, known: re.Pattern[str], reading: Reading) -> dict[str, int]:
    """A misspelt column would be ignored and change the answer, so it is refused."""
    expected = [name for name in _SETTINGS if known.fullmatch(name)]
    settings: dict[str, int] = {}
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
            if close := difflib.get_close_matches(form, expected, 1, _LIKENESS):
                raise reading.error(
                    f"the column {quoted(written)} is not known. If it is {close[0]}, name it "
                    "so; otherwise remove it."
                )
    if not settings:
        raise reading.error(
            f"has none of the columns {', '.join(expected)}; it has {table.names()}."
        )
    return settings


def _tidy(
    table: Table, keys: dict[str, int], settings: dict[str, int], reading: Reading
) -> pd.DataFrame:
    report, key_columns, columns = reading.report, list(keys.values()), list(settings.values())
    table = without_margins(table, key_columns, reading)
    labels, positions = read_labels(table, key_columns, reading)
    for column, nodes in zip(key_columns, positions, strict=True):
        if (nodes < 0).any():
            raise reading.error(f"{table.name(column)} is empty.", table.place(int(nodes.argmin())))
    values = read_numbers(table, columns, reading)
    for column, numbers in zip(columns, values.T, strict=True):
        if (wrong := ~np.isfinite(numbers) & ~table.blank([column])).any():
            row = int(wrong.argmax())
            nodes = " → ".join(quoted(labels[node]) for node in positions[:, row])
            raise reading.error(
                f"{describe_cell(table, row, column)} for {nodes}; it must be a finite number, "
                "or empty for the default.",
                table.place(row),
            )
    tidy = pd.DataFrame(values, table.cells.index, list(settings))
    for place, (key, nodes) in enumerate(zip(keys, positions, strict=True)):
        tidy.insert(place, key, labels.take(nodes))
    ignored = [table.name(c) for c in range(table.width) if c not in key_columns + columns]
    if ignored:
        report.note(f"Columns not used: {quoted_list(ignored)}.")
    heading = f"Read {report.origin}: {counted(len(tidy), 'row')} of {', '.join(settings)}"
    tidy.attrs = {"origin": report.origin, "understood": [heading, *report.remarks()]}
    tidy.attrs["warnings"] = [f"{report.origin}: {doubt}" for doubt in report.warnings]
    return tidy
