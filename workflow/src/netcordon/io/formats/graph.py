"""Graphs that declare their nodes, and whose edges carry named attributes."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from netcordon.arrays import Floats, Ints
from netcordon.io.advice import as_flags
from netcordon.io.formats.edge_list import EdgeList
from netcordon.io.formats.weights import describe_cell, read_weights, weight_column
from netcordon.io.reading import Reading, quoted, quoted_list
from netcordon.io.tables.filters import filter_rows
from netcordon.io.tables.table import Table, as_texts
from netcordon.io.tables.text import check_guessed_encoding
from netcordon.network.graph import label_index


@dataclass
class GraphEdges:
    """Edges between node ids, gathered one by one. `unit` is what their `places` count."""

    unit: str
    places: list[Any] = field(default_factory=list)
    ends: list[Hashable] = field(default_factory=list)
    both_ways: list[bool] = field(default_factory=list)
    attributes: list[Mapping[Any, Any]] = field(default_factory=list)

    def add(
        self,
        place: Any,
        source: Hashable,
        target: Hashable,
        both_ways: bool,
        attributes: Mapping[Any, Any],
    ) -> None:
        self.places.append(place)
        self.ends += source, target
        self.both_ways.append(both_ways)
        self.attributes.append(attributes)

    def edge_list(
        self, ids: Sequence[Any], names: Sequence[str] | None, reading: Reading
    ) -> EdgeList:
        """`ids` are the nodes as the edges name them, and `names` their labels in a file."""
        if (labels := label_index(ids)).has_duplicates:
            raise reading.error(f"two nodes have the id {quoted(labels[labels.duplicated()][0])}.")
        labels = labels if names is None else _distinct_labels(names, ids, reading)
        reading.refuse_options("a graph", "source", "target")
        frame = pd.DataFrame(self.attributes, range(len(self.places)))
        cells = frame.set_axis(range(frame.shape[1]), axis="columns")
        cells.index = label_index(self.places).rename(self.unit)
        table = Table(cells, list(map(str, frame.columns)), delimiter=",", decimal_point=True)

        position = {id_: node for node, id_ in enumerate(ids)}
        ends = np.array([position.get(end, -1) for end in self.ends], np.int64)
        if (ends < 0).any():
            end = int(ends.argmin())
            cause = f"the edge names node {quoted(self.ends[end])}, which is not declared."
            raise reading.error(cause, table.place(end // 2))
        source, target = ends[::2], ends[1::2]
        reading.report.rows = len(table)
        free = range(table.width)
        column = weight_column(table, free, reading, by_name_only=True) if len(table) else None
        kept = np.ones(len(table), bool)
        if reading.options.where:  # a filter may name the ends too
            named = {"source": labels[source], "target": labels[target]}
            both = frame.assign(**{end: nodes for end, nodes in named.items() if end not in frame})
            header = list(map(str, both.columns))
            cells = both.set_axis(range(len(header)), axis="columns").set_axis(cells.index)
            kept = filter_rows(replace(table, cells=cells, header=header), reading)
        table = table.keep(kept)
        weight = read_weights(table, column, reading)
        if column is not None:
            weight = self._without_gaps(weight, table, column, np.flatnonzero(kept), reading)
        if "relation" in frame:
            _warn_of_relations(as_texts(frame["relation"][kept]).unique(), reading)
        both_ways = np.array(self.both_ways, bool)[kept]
        edges = EdgeList(labels, source[kept], target[kept], weight, both_ways)
        return edges.keep(~np.isnan(weight))

    def _without_gaps(
        self, weight: Floats, table: Table, column: int, rows: Ints, reading: Reading
    ) -> Floats:
        """An edge without the attribute counts 1, as in NetworkX. One with NaN does not."""
        gaps, name = np.flatnonzero(np.isnan(weight)), table.name(column)
        if reading.options.drop_missing:
            reading.report.drop("no weight", len(gaps))
            return weight
        for gap in gaps.tolist():
            if name in self.attributes[rows[gap]]:
                cause = describe_cell(table, gap, column).replace("is empty", "is not a number")
                remedies = {"Correct it or, to drop such edges": [{"drop_missing": True}]}
                raise reading.ask(f"{cause}.", remedies, table.place(gap))
        if len(gaps):
            reading.report.warn(
                f"{len(gaps):,} of {len(weight):,} edges have no {name}, and were given a weight "
                "of 1. --drop-missing drops them."
            )
        return np.nan_to_num(weight, nan=1.0)


def edges_from_graph(graph: Any, reading: Reading) -> EdgeList:
    """The edges of a NetworkX graph."""
    edges, both_ways = GraphEdges("edge"), not graph.is_directed()
    for source, target, attributes in graph.edges(data=True):
        edges.add((source, target), source, target, both_ways, attributes)
    return edges.edge_list(list(graph), None, reading)


def _warn_of_relations(relations: Sequence[str], reading: Reading) -> None:
    if len(relations) > 1:
        first = {"where": [f"relation={next(filter(None, relations))}"]}
        reading.report.warn(
            f"The edges belong to several relations ({quoted_list(relations)}), which were "
            f"summed. To read one, give {as_flags(first)}."
        )


def _distinct_labels(labels: Sequence[str], ids: Sequence[str], reading: Reading) -> pd.Index:
    """The labels, with its id added to each that several nodes share."""
    names = pd.Series([label or id_ for label, id_ in zip(labels, ids, strict=True)], dtype="str")
    check_guessed_encoding(names, reading)
    if (shared := names.duplicated(keep=False)).any():
        reading.report.note(
            f"{shared.sum():,} nodes share a label with another, such as "
            f"{quoted(names[shared].iloc[0])}. They stay apart, with their ids in brackets."
        )
    while shared.any():
        names = names.mask(shared, names + " [" + pd.Series(ids, dtype="str") + "]")
        shared = names.duplicated(keep=False)
    return pd.Index(names)
