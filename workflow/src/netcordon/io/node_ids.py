"""Finding a node table's column of ids, and matching its ids to the network's."""

import numpy as np
import pandas as pd

from netcordon.arrays import Ints
from netcordon.io.reading import Reading, quoted
from netcordon.io.report import counted
from netcordon.io.tables.names import plain
from netcordon.io.tables.table import Table, as_texts

NODE_NAMES = ("node", "nodes", "nodeid", "nodename", "vertex", "id", "label", "name", "code")


def id_column(
    table: Table,
    settings: dict[str, int],
    places: dict[str, int],
    known: pd.Series | None,
    reading: Reading,
) -> int:
    """The column that is named as the id, unless another one holds the network's nodes."""
    free = [column for column in range(table.width) if column not in settings.values()]
    others = [column for column in free if column not in places.values()] or free
    named = [c for name in NODE_NAMES for c in free if plain(table.name(c)) == name]
    usual = named[:1] or (others if len(others) == 1 else [])
    cause = "has no 'node' column"
    if known is not None:
        candidates = dict.fromkeys([*usual, *named, *others])
        found = {c: id_positions(table.text(c), known) for c in candidates}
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


def id_positions(ids: pd.Series, known: pd.Series) -> Ints:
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


def respelt(nodes: pd.Series, known: pd.Series, reading: Reading) -> pd.Series:
    """The ids, with each code written as the network writes it."""
    written = as_texts(nodes)
    positions = id_positions(written, known)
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
