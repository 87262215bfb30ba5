"""Node and edge tables: the rates, bounds and costs that differ by node or edge."""

import difflib
import os
import re
from collections.abc import Callable, Container, Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netcordon.arrays import Floats, Ints
from netcordon.errors import InputError
from netcordon.io.advice import with_advice
from netcordon.io.columns import EDGE_COLUMN, NODE_COLUMN, PLACE_RANGES, RATE_COLUMN
from netcordon.io.files import LABEL_COLUMNS, PathLike
from netcordon.io.formats.ends import find_ends
from netcordon.io.formats.weights import describe_cell
from netcordon.io.reading import Reading, quoted
from netcordon.io.report import ReadReport, counted
from netcordon.io.tables.frames import frame_table
from netcordon.io.tables.labels import join_columns, read_labels
from netcordon.io.tables.layout import HeaderTest, without_margins
from netcordon.io.tables.names import IDENTIFIERS, NO_WEIGHTS, plain, words
from netcordon.io.tables.numbers import holds_numbers, looks_numeric, read_numbers
from netcordon.io.tables.read import decode, is_binary_table, read_table
from netcordon.io.tables.table import Table, as_texts
from netcordon.io.tables.unpack import read_file, unpack
from netcordon.network.graph import label_index
from netcordon.spec import DEFAULT_OPTIONS, ReadOptions

_NODE_NAMES = ("node", "nodes", "nodeid", "nodename", "vertex", "id", "label", "name", "code")
_SETTINGS = (
    *(f"{stem}_{part}" for stem in ("beta", "delta", "traffic") for part in ("cost", "power")),
    *("beta", "beta_min", "delta", "delta_max", "min_traffic", "delta_pole"),
)
_SPELLINGS = {name.replace("_", ""): name for name in _SETTINGS}
_UNIT = r"\s*[(\[].*[)\]]$"
_LIKENESS = 0.8
_PLACE_SPELLINGS = {
    "name": "name nodename placename",
    "population": "population pop totalpopulation inhabitants residents einwohner poblacion",
    "importance": "importance",
    "latitude": "latitude lat intptlat latitud",
    "longitude": "longitude lon lng long intptlon intptlong longitud",
}
_NO_POPULATIONS = NO_WEIGHTS | IDENTIFIERS | {"area", "density", "moe", "rate", "share", "x", "y"}


def read_node_table(
    source: PathLike | pd.DataFrame,
    options: ReadOptions = DEFAULT_OPTIONS,
    *,
    labels: Sequence[str] = (),
    node_column: str | None = None,
    population_column: str | None = None,
    needs_population: bool = False,
    needs_importance: bool = False,
    known_nodes: Iterable[Hashable] | None = None,
) -> pd.DataFrame:
    """`node`, the known columns of numbers, and `name` and `labels` as text. Gaps are missing.

    `known_nodes`, the network's labels, show which column holds the ids, and how they are spelt.

    The index gives each row's line. `attrs["understood"]` holds lines to show to the user.
    A column that describes the places and is not asked for may hold anything: if it cannot be
    used it is left out with a warning.
    """
    known = None if known_nodes is None else as_texts(label_index(known_nodes).to_series())
    asked = [*labels, *filter(None, (node_column, population_column))]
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
    known: pd.Series | None,
) -> pd.DataFrame:
    texts = {label: _label_column(table, label, reading) for label in labels if label != "node"}
    ids = table.find_all(node_column, "--node-column", reading) if node_column else []
    places = _place_columns(table)
    if population_column:
        places["population"] = table.find(population_column, "--population-column", reading)
    settings = _setting_columns(
        table, RATE_COLUMN, reading, {*ids, *texts.values(), *places.values()}
    )
    ids = ids or [_id_column(table, settings, places, known, reading)]
    places = {name: column for name, column in places.items() if column not in ids}
    if needs_population and "name" not in places:
        places |= _name_column(table, ids)
    if needs_population and "population" not in places:
        taken = {*ids, *texts.values(), *places.values(), *settings.values()}
        places["population"] = _population_column(table, taken, reading)
    if not (settings or places or labels):
        raise _no_columns(table, NODE_COLUMN, reading)

    table, key = join_columns(without_margins(table, ids, reading), ids, reading)
    nodes = _tidy(table, {"node": key}, settings, reading)
    if known is not None:
        nodes["node"] = _respelt(nodes["node"], known, reading)
    needed = {*labels, *["population"] * bool(needs_population or population_column)}
    needed |= {"importance"} if needs_importance else set()
    for name, column in (places | texts).items():
        try:
            if name in PLACE_RANGES:
                peers = [*settings.values(), *(places[n] for n in PLACE_RANGES if n in places)]
                nodes[name] = _place_numbers(table, column, peers, PLACE_RANGES[name], reading)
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
    open_table = partial(_opener(source, "edge"), is_header=_names_setting(EDGE_COLUMN))
    return with_advice(lambda given: _edges(*open_table(given)), options, only={"decimal"})


def _edges(table: Table, reading: Reading) -> pd.DataFrame:
    if not (settings := _setting_columns(table, EDGE_COLUMN, reading)):
        raise _no_columns(table, EDGE_COLUMN, reading)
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


def _names_setting(known: re.Pattern[str]) -> HeaderTest:
    return lambda row: len(row) > 1 and any(known.fullmatch(_setting_name(cell)) for cell in row)


def _open_nodes(
    open_table: Callable[[HeaderTest | None], tuple[Table, Reading]],
    asked: list[str],
    known: pd.Series | None,
) -> tuple[Table, Reading]:
    """The header is the row that names a rate. Words such as Population stand in titles too."""
    names_rate = _names_setting(RATE_COLUMN)
    with suppress(InputError):
        table, reading = open_table(names_rate)
        if names_rate(table.header or []):
            return table, reading
    usual = {*_NODE_NAMES, *" ".join(_PLACE_SPELLINGS.values()).split(), *map(plain, asked)}

    def is_header(row: list[str]) -> bool:
        return names_rate(row) or (len(row) > 1 and not usual.isdisjoint(map(plain, row)))

    table, reading = open_table(is_header)
    header = table.header or []
    if known is not None and not is_header(header) and any(map(looks_numeric, header)):
        is_node = _positions(pd.Series(header, dtype="str"), known) >= 0
        if any(
            is_node[c] and _positions(table.text(c), known).max() >= 0 for c in range(len(header))
        ):
            return open_table(None)
    return table, reading


def _label_column(table: Table, label: str, reading: Reading) -> int:
    try:
        return table.find(label, "--decide-by", reading)
    except InputError as error:
        raise InputError(f"{error} --decide-by also takes edge, pair, source or target.") from None


def _place_columns(table: Table) -> dict[str, int]:
    """Where a table has several spellings of one column, the plainest counts."""
    names = [plain(re.sub(_UNIT, "", table.name(column))) for column in range(table.width)]
    found = {
        name: [names.index(spelling) for spelling in spellings.split() if spelling in names]
        for name, spellings in _PLACE_SPELLINGS.items()
    }
    return {name: columns[0] for name, columns in found.items() if columns}


def _name_column(table: Table, ids: list[int]) -> dict[str, int]:
    """The one column such as County Name that tells most places apart, as State Name does not."""
    named = (
        c for c in range(table.width) if c not in ids and plain(table.name(c)).endswith("name")
    )
    distinct = [column for column in named if 2 * table.text(column).nunique() > len(table)]
    return {"name": distinct[0]} if len(distinct) == 1 else {}


def _id_column(
    table: Table,
    settings: dict[str, int],
    places: dict[str, int],
    known: pd.Series | None,
    reading: Reading,
) -> int:
    """The column that is named as the id, unless another one holds the network's nodes."""
    free = [column for column in range(table.width) if column not in settings.values()]
    others = [column for column in free if column not in places.values()] or free
    named = [c for name in _NODE_NAMES for c in free if plain(table.name(c)) == name]
    usual = named[:1] or (others if len(others) == 1 else [])
    cause = "has no 'node' column"
    if known is not None:
        candidates = dict.fromkeys([*usual, *named, *others])
        found = {c: _positions(table.text(c), known) for c in candidates}
        counts = {column: len(np.unique(rows[rows >= 0])) for column, rows in found.items()}
        most = max(counts.values(), default=0)
        if usual and (2 * counts[usual[0]] > min(most, len(table) - 1) or not most):
            return usual[0]
        best = [column for column in counts if 2 * counts[column] > most]
        if 2 * most < min(len(table), len(known)) or not best:
            cause = f"has no column that holds the network's nodes, such as {quoted(known.iloc[0])}"
        elif all((found[column] == found[best[0]]).all() for column in best):
            reading.report.note(f"The nodes are in {table.names(best[:1])}, as its ids match.")
            return best[0]
        else:
            cause = f"the nodes could be in any of {table.names(best)}"
    if usual:
        return usual[0]
    raise reading.error(
        f"{cause}. It has {table.names()}. Name the ids with --node-column. If an id has several "
        "parts, name them all, with commas."
    )


def _positions(ids: pd.Series, known: pd.Series) -> Ints:
    """Where each id stands among the known ones, or −1. A code may have lost its leading zeros."""
    codes, distinct = pd.factorize(ids)[0], ids.drop_duplicates()
    positions = np.full(len(distinct), -1)
    for key in (lambda labels: labels.str.normalize("NFC"), _bare_code):
        ours, theirs = key(distinct), key(known).reset_index(drop=True).drop_duplicates(keep=False)
        found = np.append(theirs.index, -1)[pd.Index(theirs).get_indexer(pd.Index(ours))]
        positions = np.where((positions < 0) & ~ours.duplicated(keep=False), found, positions)
        if (positions >= 0).all():
            break
    return positions[codes]


def _bare_code(labels: pd.Series) -> pd.Series:
    """1001 for 01001, and for 01_001 if every such id has parts of the same lengths."""
    is_code = labels.str.fullmatch("[0-9]+(?:_[0-9]+)*")
    if labels[is_code].str.replace("[0-9]", "0", regex=True).nunique() == 1:
        labels = labels.mask(is_code, labels.str.replace("_", ""))
    return labels.mask(is_code, labels.str.lstrip("0").replace("", "0"))


def _respelt(nodes: pd.Series, known: pd.Series, reading: Reading) -> pd.Series:
    """The ids, with each code written as the network writes it."""
    written = as_texts(nodes)
    positions = _positions(written, known)
    theirs = known.iloc[positions].set_axis(nodes.index)
    differs = (positions >= 0) & (theirs != written) & written.str.isascii()
    if not differs.any():
        return nodes
    reading.report.note(
        f"Matched {counted(int(differs.sum()), 'id')} written with other leading zeros or in "
        f"parts, such as {quoted(written[differs].iloc[0])} to the network's "
        f"{quoted(theirs[differs].iloc[0])}."
    )
    return written.mask(differs, theirs)


def _population_column(table: Table, taken: set[int], reading: Reading) -> int:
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


def _setting_name(cell: str) -> str:
    """`beta_min` for `Beta Min`, `β-min` or `beta_min (1/day)`; nothing for an unknown name."""
    name = plain(re.sub(_UNIT, "", cell)).replace("β", "beta").replace("δ", "delta")
    stem, number = name.rstrip("0123456789"), name[len(name.rstrip("0123456789")) :]
    return _SPELLINGS[stem] + f"_{number}" * bool(number) if stem in _SPELLINGS else ""


def _setting_columns(
    table: Table, known: re.Pattern[str], reading: Reading, taken: Container[int] = ()
) -> dict[str, int]:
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
            close = difflib.get_close_matches(form, expected, 2, _LIKENESS)
            # A name that resembles delta_pole alone, such as delta_mobile, is the user's own.
            if column not in taken and close and close != ["delta_pole"]:
                raise reading.error(
                    f"the column {quoted(written)} is not known. If it is {close[0]}, name it "
                    "so; otherwise remove it."
                )
    return settings


def _no_columns(table: Table, known: re.Pattern[str], reading: Reading) -> InputError:
    expected = ", ".join(filter(known.fullmatch, [*_SETTINGS, *PLACE_RANGES]))
    return reading.error(f"has none of the columns {expected}; it has {table.names()}.")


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
