"""Finding a node table's column of ids, and matching its ids to the network's."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise, product

import numpy as np
import pandas as pd

from netcordon.arrays import Ints
from netcordon.io.advice import as_flags
from netcordon.io.reading import Reading, quoted
from netcordon.io.report import counted
from netcordon.io.tables.labels import join_columns
from netcordon.io.tables.names import plain
from netcordon.io.tables.numbers import holds_numbers
from netcordon.io.tables.table import Table, as_texts

NODE_NAMES = ("node", "nodes", "nodeid", "nodename", "vertex", "id", "label", "name", "code")
BY_ROW = "row"
_MAX_PARTS = 8
_MAX_COMPARED = 20_000


def named_ids(
    table: Table, wanted: str | None, known: pd.Series | None, reading: Reading
) -> tuple[Table, list[int]]:
    """The columns that --node-column names. `row` adds one that has the nodes in their order."""
    if wanted != BY_ROW or table.matches(BY_ROW) or known is None:
        return table, table.find_all(wanted, "--node-column", reading) if wanted else []
    if len(table) != len(known):
        raise reading.error(f"has {counted(len(table), 'row')}, for {counted(len(known), 'node')}.")
    cells = pd.concat([table.cells, known.set_axis(table.cells.index).rename(table.width)], axis=1)
    header = [*map(table.name, range(table.width)), BY_ROW]
    return replace(table, cells=cells, header=header), [table.width]


def id_columns(
    table: Table,
    settings: dict[str, int],
    places: dict[str, int],
    known: pd.Series | None,
    reading: Reading,
    *,
    numbered: bool = False,
) -> list[int]:
    """The column that is named as the id, unless another one, or two, hold the network's nodes."""
    free = [column for column in range(table.width) if column not in settings.values()]
    others = [column for column in free if column not in places.values()] or free
    named = [c for name in NODE_NAMES for c in free if plain(table.name(c)) == name]
    usual = named[:1] or (others if len(others) == 1 else [])
    cause, by_row = "has no 'node' column", ""
    if known is not None:
        if numbered and len(table) == len(known):
            by_row = f" If its rows are in the matrix's order, give --node-column {BY_ROW}."
        found: dict[tuple[int, ...], Ints] = {
            (c,): id_positions(table.text(c), known) for c in [*usual, *named, *others]
        }
        least = min(len(table), len(known)) / 2
        if all(_count(rows) < least for rows in found.values()):
            is_joint = known.head(20).str.contains("_").any()
            codes = [c for c in others if is_joint or holds_numbers(table, c)][:_MAX_PARTS]
            parts: tuple[int, ...]
            for parts in [*pairwise(codes), *pairwise(codes[::-1])]:
                joined, key = join_columns(table, parts, reading)
                found[parts] = id_positions(joined.text(key), known)
        counts = {parts: _count(rows) for parts, rows in found.items()}
        most = max(counts.values(), default=0)
        best = [parts for parts in counts if 2 * counts[parts] > most]
        if usual and 2 * counts[usual[0],] > min(most, len(table) - 1):
            best = [(usual[0],)]
        elif most < least or not best:
            cause = f"has no column that holds the network's nodes, such as {quoted(known.iloc[0])}"
            best, usual = [], [] if by_row else usual
        elif all((found[parts] == found[best[0]]).all() for parts in best):
            reading.report.note(f"The nodes are in {table.names(best[0])}, as its ids match.")
        else:
            cause = f"the nodes could be in any of {table.names([parts[0] for parts in best])}"
            best = []
        if best:
            if by_row and (np.diff(found[best[0]]) < 0).any():
                _doubt_order(table, best[0][0], by_row, reading)
            return list(best[0])
    if usual:
        return usual
    raise reading.error(
        f"{cause}. It has {table.names()}. Name the ids with --node-column. If an id has several "
        f"parts, name them all, with commas.{by_row}"
    )


def _doubt_order(table: Table, column: int, by_row: str, reading: Reading) -> None:
    """Any codes from 1 to n match the rows of a matrix that has no labels."""
    name = plain(table.name(column))
    doubt = (
        f"The network's nodes are only numbered, and {table.names([column])} holds those numbers "
        "in another order than the table's own. If it does number the matrix's rows, give "
        f"{as_flags({'node_column': table.reference(column)})}.{by_row}"
    )
    if name not in NODE_NAMES and table.header:
        raise reading.error(doubt)
    if not name.startswith(("node", "vertex")):
        reading.report.warn(doubt)


def _count(positions: Ints) -> int:
    return len(np.unique(positions[positions >= 0]))


def id_positions(ids: pd.Series, known: pd.Series) -> Ints:
    """Where each id stands among the known ones, or −1.

    A code may have lost its leading zeros, and so may its parts if only one padding fits best.
    """
    codes, distinct = pd.factorize(ids)[0], ids.drop_duplicates()

    def by(key: Callable[[pd.Series], pd.Series]) -> Ints:
        ours, theirs = key(distinct), key(known).reset_index(drop=True).drop_duplicates(keep=False)
        found = np.append(theirs.index, -1)[pd.Index(theirs).get_indexer(pd.Index(ours))]
        return np.where(ours.duplicated(keep=False), -1, found)

    positions = by(_composed)
    if (positions < 0).any():
        tried = [by(partial(_bare_code, widths=widths)) for widths in _paddings(distinct, known)]
        best = max(tried, key=_count)
        if all(_count(other) < _count(best) or (other == best).all() for other in tried):
            positions = np.where(positions < 0, best, positions)
    return positions[codes]


def _composed(labels: pd.Series) -> pd.Series:
    """The labels with é as one character, however it was stored."""
    return labels if labels.str.isascii().all() else labels.str.normalize("NFC")


def _paddings(*sides: pd.Series) -> list[tuple[int, ...]]:
    """The widths that the parts of a code such as 71_1 may have, after the first."""
    joint = pd.concat([side[side.str.fullmatch("[0-9]+(?:_[0-9]+){1,3}")] for side in sides])
    if not len(joint):
        return [()]
    parts = joint.str.split("_", expand=True).iloc[:, 1:]
    least = [max(int(parts[c].str.lstrip("0").str.len().max()), 1) for c in parts]
    return list(product(*(range(width, width + 7 - 2 * (len(least) - 1)) for width in least)))


def _bare_code(labels: pd.Series, widths: tuple[int, ...]) -> pd.Series:
    """1001 for 01001, and for 1_1 if its second part is three digits wide."""
    is_joint = labels.str.fullmatch("[0-9]+" + "_[0-9]+" * len(widths))
    if widths and is_joint.any():
        parts = labels[is_joint].str.split("_", expand=True)
        later = [parts[i].str.lstrip("0").str.zfill(width) for i, width in enumerate(widths, 1)]
        labels = labels.copy()
        labels[is_joint.to_numpy()] = sum(later, parts[0]).to_numpy()
    return labels.mask(labels.str.fullmatch("[0-9]+"), labels.str.lstrip("0").replace("", "0"))


def respelt(nodes: pd.Series, known: pd.Series, reading: Reading) -> pd.Series:
    """The ids, with each code written as the network writes it."""
    written = as_texts(nodes)
    positions = id_positions(written, known)
    if (positions < 0).any():
        _warn_of_near_misses(
            written[positions < 0], known[~np.isin(np.arange(len(known)), positions)], reading
        )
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


def _warn_of_near_misses(spare: pd.Series, lacking: pd.Series, reading: Reading) -> None:
    """A row that is passed over may be meant for a node that has none."""
    by_letters = {plain(label): label for label in lacking.head(_MAX_COMPARED)}
    by_letters.pop("", None)
    if near := [label for label in spare.head(_MAX_COMPARED) if plain(label) in by_letters]:
        reading.report.warn(
            f"{quoted(near[0])} is not the network's {quoted(by_letters[plain(near[0])])}, which "
            f"has no row. Ids that differ so little: {len(near):,}. Spell each node one way."
        )
