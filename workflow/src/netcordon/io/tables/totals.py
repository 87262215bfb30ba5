"""Totals, which are known by their numbers: each equals the sum of some others."""

import numpy as np

from netcordon.arrays import Floats, Ints, Mask

_ROUNDING = 0.02
_MOST = 0.74  # in the other rows, cells may have been withheld
_SAMPLE_ROWS = 60


def adds_up(total: Floats, parts: Floats, counts: Ints, *, exactly: bool = False) -> Mask:
    """For each column, whether `total` equals `parts`, a sum of `counts` numbers, down the rows.

    One row proves nothing, nor do sums of one number alone. A total that is NaN is not judged.
    """
    judged = ~np.isnan(total) & ((total != 0) | (parts != 0))
    equal = judged & (np.abs(total - parts) <= (1e-9 if exactly else _ROUNDING) * total)
    rows, agreeing, sums = (each.sum(axis=0) for each in (judged, equal, equal & (counts > 1)))
    is_sparse = (sums == 1) & (agreeing == rows) & (rows > 3)
    return (agreeing >= (1 if exactly else _MOST) * rows) & ((sums > 1) | is_sparse)


def is_sum_of_rest(part: float, whole: float) -> bool:
    """Whether `part` equals all else that is in `whole`."""
    return bool(part > 0 and abs(2 * part - whole) <= 1e-3 * part)


def total_columns(values: Floats, diagonal: Mask, is_node: Mask) -> tuple[int | None, list[int]]:
    """A matrix's column of totals, if it has one, and its columns of subtotals.

    `is_node` marks the columns that have a row as well. Totals may leave out the diagonal.
    """
    rows = np.argsort(-(values > 0).sum(axis=1), kind="stable")[:_SAMPLE_ROWS]
    values, diagonal = values[rows], diagonal[rows]
    totals = np.where(
        diagonal & ~(values > 0), np.nan, np.nan_to_num(values)
    )  # a corner may be blank
    counted = [np.ones_like(diagonal), ~diagonal]
    counted += [cells & is_node for cells in counted if not is_node.all()]

    def first_sum(columns: Ints, *, exactly: bool) -> list[int]:
        """The first of the columns that equals the sum of those before it."""
        for cells in counted:
            parts = np.nan_to_num(values[:, columns]) * cells[:, columns]
            sums, counts = (np.cumsum(each[:, :-1], axis=1) for each in (parts, parts != 0))
            found = adds_up(totals[:, columns[1:]], sums, counts, exactly=exactly)
            found[:1] = False
            if not exactly:  # it must stand after most of the nodes, and after three or more
                before = np.cumsum(is_node[columns])[:-1]
                found &= before >= max(3, is_node[columns].sum() - 3)
            if found.any():
                return [int(columns[1 + found.argmax()])]
        return []

    columns, subtotals = np.arange(values.shape[1]), list[int]()
    with np.errstate(all="ignore"):
        while found := first_sum(columns[max(subtotals, default=-1) + 1 :], exactly=True):
            subtotals += found
        if len(subtotals) > 1:
            columns = np.delete(columns, subtotals)
        found = first_sum(columns, exactly=False) or first_sum(columns[::-1], exactly=False)
    total = next(iter(found), None)
    return total, [column for column in subtotals if column != total]


def total_node(own: Ints, other: Ints, weight: Floats) -> int | None:
    """The node at the end `other` whose weight with each node equals the sum of its other ones."""
    sums = np.bincount(other, weight)
    if len(sums) < 3 or not sums.max() < 1e300:
        return None
    loops = np.flatnonzero(own == other)
    sums -= np.bincount(other[loops], weight[loops], len(sums))
    # It has a third of all the weight at least, even beside a row of totals.
    heavy = np.flatnonzero(sums > 0.3 * sums.sum()).tolist()
    return next((node for node in heavy if _is_total(node, own, other, weight)), None)


def _is_total(node: int, own: Ints, other: Ints, weight: Floats) -> bool:
    size, is_total = int(max(own.max(), other.max())) + 1, other == node
    total = np.bincount(own[is_total], weight[is_total], size).astype(float)
    total[node] = np.nan
    if not (other == (opposite := np.bincount(own, weight).argmax())).any():
        total[opposite] = np.nan  # it may be the other margin, under a name of its own
    # A hub that gets half of everything, from nodes that are all alike, is no total.
    is_hub = len(np.unique(total[total > 0])) < 2 and (own == node).any()
    if is_hub or (total > 0).sum() < 3:
        return False
    is_part = ~is_total & (weight > 0)
    for rows in (is_part, is_part & (own != other)):
        parts = np.bincount(own[rows], weight[rows], size).astype(float)
        if adds_up(total, parts, np.bincount(own[rows], minlength=size)):
            return True
    return False
