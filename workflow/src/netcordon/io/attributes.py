"""Reading node and edge tables: the rates, bounds and costs that differ by node or edge."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from netcordon.arrays import Floats
from netcordon.errors import InputError
from netcordon.io.columns import EDGE_COLUMN, NODE_COLUMN, PLACE_RANGES, RATE_COLUMN
from netcordon.io.files import PathLike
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
from netcordon.io.node_ids import NODE_NAMES, id_columns, id_positions, named_ids, respelt
from netcordon.io.reading import Reading, quoted
from netcordon.io.report import ReadReport
from netcordon.io.side_tables import EDGES, NODES, Kind, account, read_side_table
from netcordon.io.tables.dimensions import find_dimensions
from netcordon.io.tables.labels import join_columns, read_labels
from netcordon.io.tables.layout import without_margins
from netcordon.io.tables.names import plain
from netcordon.io.tables.numbers import read_numbers
from netcordon.io.tables.table import Table, as_texts
from netcordon.io.tables.totals import is_sum_of_rest
from netcordon.network.graph import label_index
from netcordon.spec import DEFAULT_OPTIONS, ReadOptions


def read_node_table(
    source: PathLike | pd.DataFrame,
    options: ReadOptions = DEFAULT_OPTIONS,
    *,
    kind: Kind = NODES,
    labels: Sequence[str] = (),
    node_column: str | None = None,
    population_column: str | None = None,
    needs_population: bool = False,
    needs_importance: bool = False,
    counts: Mapping[str, tuple[str | None, str]] | None = None,
    known_nodes: Iterable[Hashable] | None = None,
    numbered: bool = False,
    extra_nodes: bool = False,
) -> pd.DataFrame:
    """`node`, the known columns of numbers, and `name` and `labels` as text. Gaps are missing.

    `known_nodes`, the network's labels, show which column holds the ids, and how they are spelt.
    They are `numbered` if the network's file has no labels. `counts` asks for further numbers of
    zero or more: for each name, the user's column, or None for the table's only column of numbers,
    and the flag that chooses it.

    The index gives each row's line. `attrs["understood"]` holds lines to show to the user.
    A column that describes the places and is not asked for may hold anything: if it cannot be
    used it is left out with a warning.
    """
    known = None if known_nodes is None else as_texts(label_index(known_nodes).to_series())
    counts = counts or {}
    needed = {*labels, *counts, *["population"] * bool(needs_population or population_column)}
    needed |= {"importance"} if needs_importance else set()
    ranges = PLACE_RANGES | dict.fromkeys(counts, PLACE_RANGES["population"])

    def interpret(table: Table, reading: Reading) -> pd.DataFrame:
        texts = {label: label_column(table, label, reading) for label in labels if label != "node"}
        table, ids = named_ids(table, node_column, known, reading)
        places = place_columns(table)
        if population_column:
            places["population"] = table.find(population_column, "--population-column", reading)
        places |= {name: table.find(c, flag, reading) for name, (c, flag) in counts.items() if c}
        settings = setting_columns(
            table, RATE_COLUMN, reading, {*ids, *texts.values(), *places.values()}
        )
        ids = ids or id_columns(table, settings, places, known, reading, numbered=numbered)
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
        if extra_nodes and not (blank := table.blank([key])).all():
            reading.report.drop("no id", np.count_nonzero(blank))
            table = table.keep(~blank)
        nodes = _tidy(table, {"node": key}, settings, reading)
        if known is not None:
            nodes["node"] = respelt(nodes["node"], known, reading)
        for name, column in (places | texts).items():
            try:
                if name in ranges:
                    peers = [*settings.values(), *(places[n] for n in ranges if n in places)]
                    nodes[name] = _place_numbers(table, column, peers, ranges[name], reading)
                elif name not in nodes:
                    found, (positions,) = read_labels(table, [column], reading)
                    words = as_texts(pd.Series(found)).replace("", None)
                    nodes[name] = words.reindex(positions).array
            except InputError as error:
                if name in needed:
                    raise
                reading.report.warn(f"Left out the column {table.names([column])}. {error}")
        used = [key, *ids, *(settings | places | texts).values()]
        amount = next((name for name in ("population", *counts)[::-1] if name in nodes), None)
        nodes = _each_node_once(nodes, table, used, amount, known, reading)
        nodes.attrs = account(nodes, table, used, reading)
        return nodes

    asked = [*labels, node_column, population_column, *(column for column, _ in counts.values())]
    usual = {*NODE_NAMES, *" ".join(PLACE_SPELLINGS.values()).split()}
    # A small number is that of a column, and a large one, such as a year, is a name.
    usual |= {plain(name) for name in asked if name and not re.fullmatch(r"(\d\d?,? *)+", name)}
    names_rate = names_setting(RATE_COLUMN)

    def is_header(row: list[str]) -> bool:
        return names_rate(row) or (len(row) > 1 and not usual.isdisjoint(map(plain, row)))

    # A row that names a rate comes first, as words such as Population stand in titles too.
    return read_side_table(source, kind, options, interpret, [names_rate, is_header], known)


def _each_node_once(
    nodes: pd.DataFrame,
    table: Table,
    used: list[int],
    amount: str | None,
    known: pd.Series | None,
    reading: Reading,
) -> pd.DataFrame:
    """Without repeats that agree, and without a total of the column `amount`."""
    inside = np.ones(len(nodes), bool)
    if known is not None:
        inside = id_positions(as_texts(nodes["node"]), known) >= 0
    amounts = np.nan_to_num(nodes[amount].to_numpy(float)) if amount else np.zeros(len(nodes))
    figures = nodes.drop(columns=["name", "latitude", "longitude"], errors="ignore")
    repeated = nodes["node"].duplicated().to_numpy() & inside
    if (differs := repeated & ~figures.duplicated().to_numpy()).any():
        row, free = int(differs.argmax()), [c for c in range(table.width) if c not in used]
        found = find_dimensions(table, free, pd.factorize(nodes["node"])[0], amounts)[:3]
        cause = f"node {quoted(nodes['node'].iloc[row])} is listed twice, with different values."
        if found:
            cause += f" Its rows differ in {table.names([each.column for each in found])}."
        purpose = "To keep the totals" if found and found[0].total is not None else "To keep one"
        rules = [each.filter(table) for each in found]
        raise reading.ask(cause, {purpose: [{"where": rules}]}, table.place(row))
    if repeated.any() and amount not in (None, "population"):
        reading.report.warn(f"Rows that repeat another were not added to it: {repeated.sum():,}.")
    reading.report.drop("repeats that agree", np.count_nonzero(repeated))
    top = int(amounts.argmax())
    is_total = np.zeros(len(nodes), bool)
    is_total[top] = not inside[top] and is_sum_of_rest(amounts[top], amounts[~repeated].sum())
    is_total &= np.count_nonzero(amounts) > 2
    reading.report.drop("the total of the others", np.count_nonzero(is_total))
    return nodes[~repeated & ~is_total]


def read_edge_table(
    source: PathLike | pd.DataFrame, options: ReadOptions = DEFAULT_OPTIONS
) -> pd.DataFrame:
    """As `read_node_table`, with `source` and `target`.

    With `options.undirected`, a row holds for both directions unless the other has its own.
    """
    return read_side_table(source, EDGES, options, _edges, [names_setting(EDGE_COLUMN)])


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
    edges.attrs = account(edges, table, [first, second, *settings.values()], reading)
    if not reading.options.undirected:
        return edges
    mirror = edges.rename(columns={"source": "target", "target": "source"})
    pairs, opposite = (pd.MultiIndex.from_frame(t[["source", "target"]]) for t in (edges, mirror))
    both = pd.concat([edges, mirror[~opposite.isin(pairs)]])
    both.attrs = edges.attrs
    return both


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
            name = table.name(column) if "," in table.name(column) else table.reference(column)
            rule = {"To leave out such rows": [{"where": [f"{name}!="]}]}
            cause = f"{table.name(column)} is empty."
            raise reading.ask(cause, rule, table.place(int(nodes.argmin())))
    values = read_numbers(table, columns, reading)
    for column, numbers in zip(columns, values.T, strict=True):
        if table.cells[column].dtype.kind == "b" and not np.isnan(numbers).all():
            raise reading.error(f"{table.name(column)} holds True or False; it must be numbers.")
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
