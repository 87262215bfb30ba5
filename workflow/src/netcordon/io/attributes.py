"""Reading node and edge tables: the rates, bounds and costs that differ by node or edge."""

import os
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netcordon.arrays import Floats
from netcordon.errors import InputError
from netcordon.io.advice import with_advice
from netcordon.io.columns import EDGE_COLUMN, NODE_COLUMN, PLACE_RANGES, RATE_COLUMN
from netcordon.io.files import LABEL_COLUMNS, PathLike
from netcordon.io.formats.ends import find_ends
from netcordon.io.formats.weights import describe_cell
from netcordon.io.headings import (
    PLACE_SPELLINGS,
    guess_population_column,
    label_column,
    name_column,
    names_setting,
    no_columns,
    only_numbers,
    place_columns,
    setting_columns,
)
from netcordon.io.node_ids import NODE_NAMES, id_column, id_positions, respelt
from netcordon.io.reading import Reading, quoted
from netcordon.io.report import ReadReport, counted
from netcordon.io.tables.frames import frame_table
from netcordon.io.tables.labels import join_columns, read_labels
from netcordon.io.tables.layout import HeaderTest, without_margins
from netcordon.io.tables.names import plain
from netcordon.io.tables.numbers import looks_numeric, read_numbers
from netcordon.io.tables.read import decode, is_binary_table, read_table
from netcordon.io.tables.table import Table, as_texts
from netcordon.io.tables.unpack import read_file, unpack
from netcordon.network.graph import label_index
from netcordon.spec import DEFAULT_OPTIONS, ReadOptions


def read_node_table(
    source: PathLike | pd.DataFrame,
    options: ReadOptions = DEFAULT_OPTIONS,
    *,
    labels: Sequence[str] = (),
    node_column: str | None = None,
    population_column: str | None = None,
    needs_population: bool = False,
    needs_importance: bool = False,
    counts: Mapping[str, tuple[str | None, str]] | None = None,
    known_nodes: Iterable[Hashable] | None = None,
) -> pd.DataFrame:
    """`node`, the known columns of numbers, and `name` and `labels` as text. Gaps are missing.

    `known_nodes`, the network's labels, show which column holds the ids, and how they are spelt.
    `counts` asks for further numbers of zero or more: for each name, the user's column, or None for
    the table's only column of numbers, and the flag that chooses it.

    The index gives each row's line. `attrs["understood"]` holds lines to show to the user.
    A column that describes the places and is not asked for may hold anything: if it cannot be
    used it is left out with a warning.
    """
    known = None if known_nodes is None else as_texts(label_index(known_nodes).to_series())
    counted_in = [column for column, _ in (counts or {}).values()]
    asked = [*labels, *filter(None, (node_column, population_column, *counted_in))]
    open_table = _opener(source, "node")

    def read(options: ReadOptions) -> pd.DataFrame:
        table, reading = _open_nodes(partial(open_table, options), asked, known)
        return _nodes(
            table,
            reading,
            labels,
            node_column,
            population_column,
            needs_population,
            needs_importance,
            counts or {},
            known,
        )

    return with_advice(read, options, only={"decimal"})


def _nodes(
    table: Table,
    reading: Reading,
    labels: Sequence[str],
    node_column: str | None,
    population_column: str | None,
    needs_population: bool,
    needs_importance: bool,
    counts: Mapping[str, tuple[str | None, str]],
    known: pd.Series | None,
) -> pd.DataFrame:
    texts = {label: label_column(table, label, reading) for label in labels if label != "node"}
    ids = table.find_all(node_column, "--node-column", reading) if node_column else []
    places = place_columns(table)
    if population_column:
        places["population"] = table.find(population_column, "--population-column", reading)
    places |= {name: table.find(c, flag, reading) for name, (c, flag) in counts.items() if c}
    settings = setting_columns(
        table, RATE_COLUMN, reading, {*ids, *texts.values(), *places.values()}
    )
    ids = ids or [id_column(table, settings, places, known, reading)]
    places = {name: column for name, column in places.items() if column not in ids}
    for name in counts.keys() - places.keys():
        places[name] = only_numbers(table, {*ids, *places.values()}, counts[name][1], reading)
    if needs_population and "name" not in places:
        places |= name_column(table, ids)
    if needs_population and "population" not in places:
        taken = {*ids, *texts.values(), *places.values(), *settings.values()}
        places["population"] = guess_population_column(table, taken, reading)
    if not (settings or places or labels):
        raise no_columns(table, NODE_COLUMN, reading)

    table, key = join_columns(without_margins(table, ids, reading), ids, reading)
    nodes = _tidy(table, {"node": key}, settings, reading)
    if known is not None:
        nodes["node"] = respelt(nodes["node"], known, reading)
    needed = {*labels, *counts, *["population"] * bool(needs_population or population_column)}
    needed |= {"importance"} if needs_importance else set()
    ranges = PLACE_RANGES | dict.fromkeys(counts, PLACE_RANGES["population"])
    for name, column in (places | texts).items():
        try:
            if name in ranges:
                peers = [*settings.values(), *(places[n] for n in ranges if n in places)]
                nodes[name] = _place_numbers(table, column, peers, ranges[name], reading)
            elif name not in nodes:
                found, (positions,) = read_labels(table, [column], reading)
                nodes[name] = as_texts(pd.Series(found)).replace("", None).reindex(positions).array
        except InputError as error:
            if name in needed:
                raise
            reading.report.warn(f"Left out the column {table.names([column])}. {error}")
    used = [key, *ids, *(settings | places | texts).values()]
    nodes.attrs = _account(nodes, table, used, reading)
    return nodes


def read_edge_table(
    source: PathLike | pd.DataFrame, options: ReadOptions = DEFAULT_OPTIONS
) -> pd.DataFrame:
    """As `read_node_table`, with `source` and `target`.

    With `options.undirected`, a row holds for both directions unless the other has its own.
    """
    open_table = partial(_opener(source, "edge"), is_header=names_setting(EDGE_COLUMN))
    return with_advice(lambda given: _edges(*open_table(given)), options, only={"decimal"})


def _edges(table: Table, reading: Reading) -> pd.DataFrame:
    if not (settings := setting_columns(table, EDGE_COLUMN, reading)):
        raise no_columns(table, EDGE_COLUMN, reading)
    others = [column for column in range(table.width) if column not in settings.values()]
    ends = Table.from_frame(
        table.cells[others].set_axis([table.name(c) for c in others], axis="columns"),
        from_file=True,
    )
    try:
        found = find_ends(ends, reading)
        first, second = others[found.source[0]], others[found.target[0]]
    except InputError:
        cause = f"needs the columns 'source' and 'target'. It has {table.names()}."
        raise reading.error(cause) from None
    table = without_margins(table, [first, second], reading)
    edges = _tidy(table, {"source": first, "target": second}, settings, reading)
    edges.attrs = _account(edges, table, [first, second, *settings.values()], reading)
    if not reading.options.undirected:
        return edges
    mirror = edges.rename(columns={"source": "target", "target": "source"})
    pairs, opposite = (pd.MultiIndex.from_frame(t[["source", "target"]]) for t in (edges, mirror))
    both = pd.concat([edges, mirror[~opposite.isin(pairs)]])
    both.attrs = edges.attrs
    return both


def _opener(source: PathLike | pd.DataFrame, kind: str) -> Callable[..., tuple[Table, Reading]]:
    """A function that gives the table for some options and a test of its header, if it has one."""
    if isinstance(source, pd.DataFrame):
        origin = source.attrs.get("origin", f"The {kind} table")
    elif isinstance(source, str | os.PathLike):
        origin = Path(source).name
        packed = read_file(Path(source), Reading(DEFAULT_OPTIONS, ReadReport(origin)))
    else:
        raise InputError(f"The {kind} table must be a path or a DataFrame.")

    def open_table(options: ReadOptions, is_header: HeaderTest | None) -> tuple[Table, Reading]:
        options = options.model_copy(update={"header": is_header is not None, "format": "edges"})
        reading = Reading(options, ReadReport(origin))
        if isinstance(source, pd.DataFrame):
            return frame_table(source), reading
        content, _ = unpack(packed, reading)
        content = content if is_binary_table(content) else decode(content, reading)
        return read_table(content, is_header or (lambda _: False), reading), reading

    return open_table


def _open_nodes(
    open_table: Callable[[HeaderTest | None], tuple[Table, Reading]],
    asked: list[str],
    known: pd.Series | None,
) -> tuple[Table, Reading]:
    """The header is the row that names a rate. Words such as Population stand in titles too."""
    names_rate = names_setting(RATE_COLUMN)
    with suppress(InputError):
        table, reading = open_table(names_rate)
        if names_rate(table.header or []):
            return table, reading
    usual = {*NODE_NAMES, *" ".join(PLACE_SPELLINGS.values()).split(), *map(plain, asked)}

    def is_header(row: list[str]) -> bool:
        return names_rate(row) or (len(row) > 1 and not usual.isdisjoint(map(plain, row)))

    table, reading = open_table(is_header)
    header = table.header or []
    if known is not None and not is_header(header) and any(map(looks_numeric, header)):
        is_node = id_positions(pd.Series(header, dtype="str"), known) >= 0
        if any(
            is_node[c] and id_positions(table.text(c), known).max() >= 0 for c in range(len(header))
        ):
            return open_table(None)
    return table, reading


def _place_numbers(
    table: Table, column: int, peers: list[int], limits: tuple[float, float], reading: Reading
) -> Floats:
    try:  # the other columns may show the decimal mark
        aside = replace(reading, report=ReadReport(reading.report.origin))
        numbers = read_numbers(table, [column, *peers], aside)[:, 0]
        if aside.report.warnings:
            numbers = read_numbers(table, [column], reading)[:, 0]
    except InputError:
        numbers = read_numbers(table, [column], reading)[:, 0]
    if (wrong := np.isinf(numbers) | (numbers < limits[0]) | (numbers > limits[1])).any():
        row = int(wrong.argmax())
        need = f"from {limits[0]} to {limits[1]}" if limits[0] else "finite and zero or more"
        cause = f"{describe_cell(table, row, column)}; it must be {need}."
        raise reading.error(cause, table.place(row))
    return numbers


def _tidy(
    table: Table, keys: dict[str, int], settings: dict[str, int], reading: Reading
) -> pd.DataFrame:
    key_columns, columns = list(keys.values()), list(settings.values())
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
    return tidy


def _account(
    tidy: pd.DataFrame, table: Table, used: list[int], reading: Reading
) -> dict[Hashable, Any]:
    """What was understood of a table, for its `attrs`."""
    report = reading.report
    if ignored := [column for column in range(table.width) if column not in used]:
        report.note(f"Columns not used: {table.names(ignored)}.")
    found = ", ".join(name for name in tidy.columns if name not in LABEL_COLUMNS) or "nodes"
    heading = f"Read {report.origin}: {counted(len(tidy), 'row')} of {found}"
    return {
        "origin": report.origin,
        "understood": [heading, *report.remarks()],
        "warnings": [f"{report.origin}: {doubt}" for doubt in report.warnings],
    }
