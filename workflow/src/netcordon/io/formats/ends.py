"""Which columns hold the two ends of an edge, and signs that others were meant."""

import re
from collections import Counter
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netcordon.arrays import Ints
from netcordon.io.advice import Question, Remedies, as_flags
from netcordon.io.reading import Reading, quoted, quoted_list
from netcordon.io.tables.delimited import other_delimiters
from netcordon.io.tables.names import (
    MEASURES,
    SOURCES,
    TARGETS,
    WEIGHTS,
    end_columns,
    parallel_columns,
    plain,
    words,
)
from netcordon.io.tables.numbers import holds_numbers, holds_timestamps, looks_numeric, rises
from netcordon.io.tables.table import Table, as_texts

_ROW_NUMBER = re.compile("id|index|unnamed0|row|no|nr|edge(id)?")
_NO_NODES = ["Total", "TOTAL", "total", "Grand Total", "NULL", "null", "\\N", "#N/A"]
# Of the labels in either of two columns, the share that is in both.
_FEW_SHARED, _MANY_SHARED = 0.1, 0.3
_GAP_MARKS = (":", "..", "-", "*")
_SAMPLE_ROWS = 2000
_MAX_COLUMNS = 60
_MAX_TITLES = 3
_MAX_CHOICES = 4
_NO_ENDS = "no two columns hold the ends of the edges, as far as their labels show"
_NAME_THEM = "If two do, name them with --source and --target."


class Ends(NamedTuple):
    """The columns that make up the id of each end."""

    source: list[int]
    target: list[int]


def find_ends(table: Table, reading: Reading) -> Ends:
    options = reading.options
    if table.width < 2:
        first = table.text(0).head(1).sum() if table.width else ""
        cause = "has only one column, and an edge needs two."
        raise reading.ask(cause, other_delimiters(str(first)))
    source, target = (
        [] if wanted is None else table.find_all(wanted, flag, reading)
        for wanted, flag in ((options.source, "--source"), (options.target, "--target"))
    )
    if max(len(source), len(target)) > 1 and len(source) != len(target):
        raise reading.error("--source and --target must name the same number of columns.")
    if source and target:
        if source == target:
            raise reading.error(f"--source and --target are both {table.names(source)}.")
        return Ends(source, target)
    known = end_columns(table.header or [])
    if source or target:
        known += [(j, i) for i, j in known]
    pairs = [Ends([i], [j]) for i, j in known if source in ([], [i]) and target in ([], [j])]
    if len(pairs) > 1:
        choices = quoted_list(f"{table.name(*i)} → {table.name(*j)}" for i, j in pairs)
        raise reading.ask(f"its edges could be {choices}.", _choices(table, pairs, "To choose"))
    return pairs[0] if pairs else _ends_by_position(table, source, target, reading)


def _ends_by_position(table: Table, source: list[int], target: list[int], reading: Reading) -> Ends:
    header, wanted = table.header, reading.options.weight
    weights = [] if wanted is None else [table.find(wanted, "--weight", reading)]
    columns = [column for column in range(table.width) if column not in weights]
    if header:
        columns = [c for c in columns if header[c] and plain(header[c]) not in WEIGHTS]
        is_row_number = len(columns) > 2 and _ROW_NUMBER.fullmatch(plain(header[columns[0]]))
        columns = columns[bool(is_row_number) :]
    if header and len(columns) == 2 and plain(header[columns[0]]) in TARGETS - SOURCES:
        columns.reverse()
    rest = [column for column in columns if column not in source + target]
    has_weight_last = len(columns) == 3 == table.width and not weights
    if len(columns) < 2 or (header and len(columns) > 2 and not has_weight_last):
        raise _ask_for_ends(table, f"Its columns are {table.names()}.", reading)
    ends = Ends(source or [rest.pop(0)], target or [rest.pop(0)])
    if header:
        reading.report.warn(
            f"The edges were taken to run from {table.names(ends.source)} to "
            f"{table.names(ends.target)}. If they do not, give --source and --target."
        )
    return ends


def check_ends(table: Table, ends: Ends, reading: Reading) -> None:
    """Ask about ends that the user did not name and that share no label, or look like values."""
    options, (first, *_), (second, *_) = reading.options, ends.source, ends.target
    is_stated = (options.source and options.target) or plain(table.name(first)) == "source"
    sample = replace(table, cells=table.cells.head(_SAMPLE_ROWS))
    if is_stated or not len(table) or _shared(sample, first, second) > _FEW_SHARED:
        return
    header = table.header or []
    is_named = bool(end_columns(header, weak=False))
    values = [column for column in (first, second) if _holds_values(sample, column)]
    if (is_named and not values) or (shared := _shared(table, first, second)) > _FEW_SHARED:
        return
    guess, better = f"{table.names([first])} and {table.names([second])}", _linked_pairs(table)
    if values and (better or not is_named):
        evidence = f"Of {guess}, {table.names(values[:1])} looks like values."
        raise _ask_for_ends(table, evidence, reading)
    # Two kinds of node share no label either, as people and the places that they visit.
    is_usual = table.width == 2 or (table.width == 3 and holds_numbers(table, 2))
    is_usual |= bool(end_columns(header))
    is_alike = holds_numbers(table, first) == holds_numbers(table, second)
    is_alike &= is_usual or len(_labels(table, first) | _labels(table, second)) > 2
    if (better and not is_usual) or (not shared and is_usual + is_alike + options.undirected < 2):
        evidence = f"{guess} share {'few labels' if shared else 'no label'}."
        raise _ask_for_ends(table, evidence, reading)
    if better:
        flags = _naming(table, better[0]) | ({} if options.weight else {"unweighted": True})
        reading.report.warn(
            f"The edges were taken to run between {guess}, but these share almost no labels, "
            f"while two others do. If those are the ends, give {as_flags(flags)}."
        )
    elif not shared and len(table) > 1:
        reading.report.warn(f"The ends were taken to be {guess}, which share no label.")


def check_adjacency_list(table: Table, reading: Reading) -> None:
    """Refuse or doubt a table whose rows each seem to be a node and then all its neighbours."""
    if table.header or table.width < 3 or reading.options.source or reading.options.weight:
        return
    sample = replace(table, cells=table.cells.head(_SAMPLE_ROWS))
    if not sample.text(0).is_unique or not table.text(0).is_unique:
        return
    nodes, columns = _labels(table, 0), range(1, min(table.width, _MAX_COLUMNS))
    rows = [[cell for cell in row if cell] for row in zip(*map(sample.text, columns), strict=True)]
    if any(len(nodes.intersection(row)) < len(row) for row in rows):
        return
    cause = "looks like an adjacency list, with a node and all its neighbours on each line"
    if table.width > 3 and len(set(map(len, rows))) > 1:
        raise reading.error(f"{cause}. Save it with one edge a line.")
    if not holds_numbers(table, 0):
        reading.report.warn(f"It {cause}, but only the first two columns were read.")


def _ask_for_ends(table: Table, evidence: str, reading: Reading) -> Question:
    heads = {plain(name) for name in table.header or []} - {""}
    is_labelled = not heads.isdisjoint(table.text(0).head(_SAMPLE_ROWS).map(plain))
    if not is_labelled and (pairs := _linked_pairs(table)):
        cause = f"it is not clear which columns hold the two ends of an edge. {evidence}"
        return reading.ask(cause, _choices(table, pairs, "To use two that share their labels"))
    is_square = table.width - len(table) in (0, 1) and holds_numbers(table, 1)
    matrix = [{"format": "matrix"}] * (is_labelled or (is_square and not table.header))
    return reading.ask(f"{_NO_ENDS}. {evidence} {_NAME_THEM}", {"If it is a matrix": matrix})


def _choices(table: Table, pairs: list[Ends], purpose: str) -> Remedies:
    pairs = pairs[:_MAX_CHOICES]
    wholes = [whole for pair in pairs if (whole := _with_other_parts(table, pair)) != pair]
    # Where each of two pairs needs the other, as states and counties do, neither is offered alone.
    is_needed = any(wholes.count(whole) > 1 for whole in wholes)
    wholes.sort(key=wholes.count, reverse=True)
    return {
        "If an id has several parts": [_naming(table, ends) for ends in wholes[:1]],
        purpose: [] if is_needed else [_naming(table, ends) for ends in pairs],
    }


def _naming(table: Table, ends: Ends) -> dict[str, Any]:
    return {
        "source": ",".join(map(table.reference, ends.source)),
        "target": ",".join(map(table.reference, ends.target)),
    }


def _labels(table: Table, column: int) -> set[str]:
    return set(table.text(column).unique()) - {"", *_GAP_MARKS}


def _shared(table: Table, first: int, second: int) -> float:
    one, other = _labels(table, first), _labels(table, second)
    return len(one & other) / max(len(one | other), 1)


def _linked_pairs(table: Table) -> list[Ends]:
    """The pairs of columns that share many labels, as the ends of edges do. Words come first."""
    columns = [
        column
        for column in range(min(table.width, _MAX_COLUMNS))
        if not _holds_values(table, column) and not {*words(table.name(column))} & MEASURES
    ]
    labels = {column: _labels(table, column) for column in columns}
    pairs = [
        Ends([i], [j])
        for i, j in combinations(columns, 2)
        if len(labels[i] & labels[j]) > max(1, _MANY_SHARED * len(labels[i] | labels[j]))
        and not table.cells[i].equals(table.cells[j])
    ]
    # Counts share their small numbers with every other column of counts.
    uses = Counter(column for ends in pairs for column in ends.source + ends.target)
    counts = {column for column in uses if uses[column] > 1 and holds_numbers(table, column)}
    return sorted(
        (ends for ends in pairs if counts.isdisjoint(ends.source + ends.target)),
        key=lambda ends: (-len(labels[ends.source[0]]), holds_numbers(table, *ends.source)),
    )


def _holds_values(table: Table, column: int) -> bool:
    """Whether a column has fractions, dates, timestamps, or numbers with marks for the gaps."""
    cells = as_texts(table.cells[column].head(_SAMPLE_ROWS))
    is_value = cells.str.fullmatch(
        r"[+-]?\d*[.,]\d*[1-9]\d*(?:[eE].*)?|\d+[-/]\d+[-/]\d+.*|\d+:\d\d.*"
    )
    has_gaps = holds_numbers(table, column) and cells.isin(_GAP_MARKS).any()
    return bool(is_value.mean() > 0.5 or has_gaps) or (
        holds_timestamps(table, column) and rises(table, column)
    )


def _with_other_parts(table: Table, ends: Ends, weight: int | None = None) -> Ends:
    """The ends with any further pairs of columns, such as households, that tell their nodes apart.

    Such a pair is named as two ends are, or lies beside the ends as they lie to each other.
    """
    source, target = ends.source[0], ends.target[0]
    named = [
        (i, j) if (i < j) == (source < target) else (j, i)
        for i, j in parallel_columns(table.header or [])
    ]
    stride = 2 if abs(source - target) == 1 else 1
    beside = [(source + step * stride, target + step * stride) for step in (-1, 1, -2, 2)]
    unused = set(range(table.width)) - {*ends.source, *ends.target, weight}
    if not (candidates := list(filter(unused.issuperset, dict.fromkeys(named + beside)))):
        return ends
    sample = replace(table, cells=table.cells.iloc[:: len(table) // (3 * _SAMPLE_ROWS) + 1])
    for i, j in candidates:
        is_measure = not MEASURES.isdisjoint(words(table.name(i)))
        if is_measure or _overlap(_labels(sample, i), _labels(sample, j)) <= _MANY_SHARED:
            continue
        sides = [
            list(zip(*(sample.text(column).tolist() for column in end), strict=True))
            for end in ([i, *ends.source], [j, *ends.target])
        ]
        sources, targets = (set(filter(all, side)) for side in sides)
        ids = sources | targets
        if len(ids) == len({row[1:] for row in ids}) or _holds_values(sample, i):
            continue
        # Any two columns of small counts or of classes share their values, so more must show.
        pairs = set(zip(*sides, strict=True))
        tells_apart = len({(a[1:], b[1:]) for a, b in pairs}) < len(pairs) > 0.9 * len(sample)
        is_linked = _overlap(sources, targets) > 0.5
        if (i, j) in named or (is_linked and (stride == 1 or tells_apart)):
            parts = sorted(zip([i, *ends.source], [j, *ends.target], strict=True))
            whole = Ends([part[0] for part in parts], [part[1] for part in parts])
            return _with_other_parts(table, whole, weight)
    return ends


def _overlap(one: set[Any], other: set[Any]) -> float:
    """The share of the smaller set that is in the larger."""
    return len(one & other) / max(min(len(one), len(other)), 1)


def warn_of_partial_ids(
    table: Table, ends: Ends, weight: int | None, reading: Reading
) -> list[int]:
    """Returns the columns that may be further parts of the ids."""
    whole = _with_other_parts(table, ends, weight)
    if parts := [c for c in whole.source + whole.target if c not in ends.source + ends.target]:
        reading.report.warn(
            f"{table.names(parts[:-1])} and {table.names(parts[-1:])} may be part of the ids, as "
            f"one node has several values there. If so, give {as_flags(_naming(table, whole))}."
        )
    return parts


def warn_of_odd_nodes(labels: pd.Index, targets: Ints, reading: Reading) -> None:
    odd = labels.isin(_NO_NODES) | labels.str.startswith(("#", "%"))
    for node in np.flatnonzero(odd)[:20]:
        label = quoted(labels[node])
        if labels[node] in _NO_NODES:
            reading.report.warn(f"{label} was read as a node. If it is none, use --where.")
        elif node not in targets:
            reading.report.warn(
                f"{label} was read as a node. To make its line a comment, put a space after "
                f"the {labels[node][0]}."
            )
            return


def warn_of_header_as_edge(
    table: Table, labels: pd.Index, positions: Ints, reading: Reading
) -> None:
    """Below a title that passed for the header or for an edge, the real header is an edge.

    It shows as the last of a few rows at the top whose nodes appear nowhere else.
    """
    options = reading.options
    if not table.from_file or options.skip_rows is not None or options.header is False:
        return
    alone = (np.bincount(positions.ravel())[positions] == 1).all(axis=0)
    if not 0 < (count := int(alone.argmin())) <= _MAX_TITLES:
        return
    names = list(labels[positions[:, count - 1]])
    stands_out = alone[count:].mean() < _FEW_SHARED and plain(table.name(0)) != "source"
    if end_columns(names) or (stands_out and not any(map(looks_numeric, names))):
        flags = as_flags({"skip_rows": table.cells.index[count - 1] - 1, "header": True})
        reading.report.warn(
            f"{quoted(names[0])} and {quoted(names[1])} ({table.place(count - 1)}) were read as "
            f"nodes. If they name the columns, give {flags}."
        )
