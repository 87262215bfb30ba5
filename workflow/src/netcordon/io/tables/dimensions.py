"""Dimensions: columns, such as a year or a sex, that tell apart the rows of one pair or node."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from netcordon.arrays import Floats, Ints
from netcordon.io.tables.table import Table, as_texts
from netcordon.io.tables.totals import adds_up

_SAMPLE_ROWS = 5000
_MAX_COLUMNS = 60


class Dimension(NamedTuple):
    """`total` is the value whose rows hold the sum of the others, if there is one."""

    column: int
    values: list[str]
    total: str | None

    def filter(self, table: Table) -> str:
        """One that keeps the totals, or else the last value, such as the latest year."""
        value = max(self.values) if self.total is None else self.total
        return f"{table.reference(self.column)}={value}"


def find_dimensions(
    table: Table, free: Sequence[int], keys: Ints, amounts: Floats | None
) -> list[Dimension]:
    """Those among the `free` columns. Rows with one key are about the same pair or node.

    A dimension tells nearly all such rows apart, or most keys come with most of its values. With
    no `amounts` a row may be one event, so it must do both.
    """
    rows = np.arange(min(len(keys), 2 * _SAMPLE_ROWS))
    if len(keys) > len(rows):  # all the rows of some keys, chosen by a hash
        share = 2**32 * _SAMPLE_ROWS // len(keys)
        rows = np.flatnonzero(keys.astype(np.uint32) * np.uint32(2654435761) < share)
        keys, amounts = keys[rows], None if amounts is None else amounts[rows]
    keys, distinct = pd.factorize(keys)
    if not (repeats := len(keys) - len(distinct)):
        return []
    found: dict[bytes, Dimension] = {}
    for column in free[:_MAX_COLUMNS]:
        codes, values = pd.factorize(as_texts(table.cells[column].iloc[rows]))
        if not 1 < len(values) <= max(len(keys) / 2, np.bincount(keys).max()):
            continue
        cells = len(pd.unique(keys * len(values) + codes))
        tells_apart = cells - len(distinct) >= 0.9 * repeats
        is_crossed = cells >= max(1.5, len(values) / 2) * len(distinct)
        if (tells_apart and is_crossed) or (amounts is not None and (tells_apart or is_crossed)):
            total = None if amounts is None else _total(keys, codes, np.nan_to_num(amounts))
            dimension = Dimension(column, list(values), None if total is None else values[total])
            found.setdefault(codes.tobytes(), dimension)  # a code and its name are one dimension
    return sorted(found.values(), key=lambda d: (d.total is None, len(d.values)))


def _total(keys: Ints, codes: Ints, amounts: Floats) -> int | None:
    code = int(np.bincount(codes, amounts).argmax())
    is_total = codes == code
    total, parts = (
        np.bincount(keys, amounts * rows).astype(float) for rows in (is_total, ~is_total)
    )
    counts = np.bincount(keys[~is_total & (amounts > 0)], minlength=len(total))
    return code if adds_up(np.where(counts > 0, total, np.nan), parts, counts) else None
