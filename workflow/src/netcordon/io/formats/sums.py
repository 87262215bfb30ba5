"""Signs that the rows of an edge table should not all be added up."""

from collections.abc import Sequence

import numpy as np

from netcordon.arrays import Floats, Ints, Mask
from netcordon.io.advice import as_flags
from netcordon.io.formats.edge_list import EdgeList
from netcordon.io.reading import Reading, quoted, quoted_list
from netcordon.io.tables.dimensions import find_dimensions
from netcordon.io.tables.table import Table
from netcordon.io.tables.totals import is_sum_of_rest, total_node


def grand_totals(table: Table, positions: Ints, weight: Floats, reading: Reading) -> Mask:
    """The rows that join no two nodes, and whose weight is that of all the others together."""
    rows = np.zeros(len(table), bool)
    top = int(weight.argmax()) if len(weight) > 3 and weight.max() < 1e290 else None
    if top is not None and (positions[0, top] == positions[1, top] or positions[:, top].min() < 0):
        is_own = (positions == positions[:, top].max()) | (positions < 0)
        rows = is_own.any(axis=0)
        rows &= is_own[:, rows].all() and is_sum_of_rest(weight[rows].sum(), weight.sum())
    if rows.any():
        reading.report.warn(f"Skipped {table.place(top or 0)}, as it is the total of the others.")
    return rows


def warn_of_total_nodes(edges: EdgeList, columns: Sequence[str], reading: Reading) -> None:
    """A matrix that was made into a list keeps its margins, as a node. `columns` are the ends."""
    ends = edges.source, edges.target
    found = [total_node(ends[1 - end], ends[end], edges.weight) for end in (0, 1)]
    labels = {c: edges.labels[n] for c, n in zip(columns, found, strict=True) if n is not None}
    if labels:
        flags = as_flags({"where": [f"{column}!={label}" for column, label in labels.items()]})
        reading.report.warn(
            f"{quoted_list(dict.fromkeys(labels.values()))} was read as a node, but its weights "
            f"are the sums of the others. If it is a total, give {flags}."
        )


def warn_of_dimensions(
    table: Table, free: Sequence[int], edges: EdgeList, reading: Reading, *, weighted: bool
) -> None:
    """Repeated pairs are summed, which is wrong if they are several years, or parts and a total."""
    if not free:
        return
    pairs = edges.source * np.int64(len(edges.labels)) + edges.target
    for dimension in find_dimensions(table, free, pairs, edges.weight if weighted else None)[:3]:
        name, total = table.names([dimension.column]), dimension.total
        flags = as_flags({"where": [dimension.filter(table)]})
        if total is not None:
            reading.report.warn(
                f"The rows with {quoted(total)} under {name} are the totals of the others, and "
                f"were added to them. To count each once, give {flags}."
            )
        elif not any(
            text.startswith(table.name(dimension.column)) for text in reading.options.where
        ):
            reading.report.warn(
                f"{name} tells apart the rows of one pair, which were summed over its values "
                f"{quoted_list(dimension.values)}. To keep one, give {flags}."
            )
