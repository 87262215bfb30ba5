"""KONECT's lists, whose first line gives the direction and the kind of weight: % asym positive."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from netcordon.io.advice import Question
from netcordon.io.formats.edge_list import EdgeList
from netcordon.io.formats.edge_table import edges_from_table
from netcordon.io.formats.weights import EACH_ROW, describe_cell
from netcordon.io.reading import Reading
from netcordon.io.tables.filters import filter_rows
from netcordon.io.tables.labels import read_labels
from netcordon.io.tables.layout import names_edge_columns
from netcordon.io.tables.numbers import read_numbers
from netcordon.io.tables.read import read_table
from netcordon.io.tables.table import Table

KONECT_LINE = rb"\A(?:(?![ \t]*\d).*\n){0,60}?%[ \t]*(sym|asym|bip)\b[ \t]*(\w*)"


def read_konect(content: bytes, reading: Reading) -> EdgeList:
    first = re.match(KONECT_LINE, content)
    assert first is not None
    direction, weights = first[1].decode(), first[2].decode()
    table = replace(read_table(content, names_edge_columns(reading), reading), decimal_point=True)
    reading.report.format, options, rows = "KONECT", reading.options, len(table)
    if weights == "dynamic" and table.width > 2:
        table = _last_state(table.keep(filter_rows(table, reading)), direction == "sym", reading)
        reading = replace(reading, options=options.model_copy(update={"where": ()}))
    if weights in ("weighted", "multiweighted") and not (options.unweighted or options.weight):
        reading.report.warn(
            "The file says that its numbers are ratings, which are no rates, and in which 0 is "
            "an edge too. They were read as weights. To count each row as 1, give --unweighted."
        )
    try:
        edges = edges_from_table(table, reading, declared=True)
    except Question as question:
        if weights.removeprefix("multi") in ("weighted", "signed"):
            question.remedies = {**question.remedies, **EACH_ROW}
        raise
    reading.report.rows += rows - len(table)
    edges = replace(edges, both_ways=direction != "asym")
    return _two_sides(edges, reading) if direction == "bip" else edges


def _last_state(table: Table, both_ways: bool, reading: Reading) -> Table:
    """Of a list of additions (+1) and removals (−1), the last addition of each edge that stays."""
    if not (valid := table.text(2).isin(["1", "+1", "-1"]).to_numpy()).all():
        row = int(valid.argmin())
        cause = f"{describe_cell(table, row, 2)}; in a dynamic list it is +1 or -1."
        raise reading.error(cause, table.place(row))
    ends = read_labels(table, [0, 1], reading)[1]
    times = read_numbers(table, [3], reading)[:, 0] if table.width > 3 else np.zeros(len(table))
    events = pd.DataFrame((np.sort(ends, axis=0) if both_ways else ends).T)
    is_last = ~events.iloc[np.argsort(times, kind="stable")].duplicated(keep="last").sort_index()
    stays = is_last.to_numpy() & (table.text(2) != "-1").to_numpy()
    reading.report.drop("a removal, or overtaken by a later row", np.count_nonzero(~stays))
    reading.report.warn(
        "The file lists additions and removals of edges. The network is the one that stands after "
        "the last row that was read."
    )
    return replace(table.keep(stays), comments=[])


def _two_sides(edges: EdgeList, reading: Reading) -> EdgeList:
    """In a bipartite list each side is numbered from 1, so equal numbers are different nodes."""
    source, left = pd.factorize(edges.source)
    target, right = pd.factorize(edges.target)
    labels = ("left " + edges.labels[left]).append("right " + edges.labels[right])
    reading.report.note("The network is bipartite; its nodes are named 'left 1', 'right 1'…")
    return replace(edges, labels=labels, source=source, target=np.add(target, len(left)))
