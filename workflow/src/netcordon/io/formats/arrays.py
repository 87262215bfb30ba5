"""Matrices of NumPy and SciPy."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from netcordon.io.formats.edge_list import EdgeList
from netcordon.io.formats.matrix import oriented
from netcordon.io.reading import Reading


def edges_from_array(matrix: Any, labels: pd.Index | None, reading: Reading) -> EdgeList:
    """Entry (i, j) is the edge from i to j, as in NetworkX and scipy.sparse.csgraph."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise reading.error(f"has the shape {matrix.shape}; the matrix of a network is square.")
    if matrix.dtype.kind not in "biuf":
        raise reading.error(f"holds {matrix.dtype} values; weights are real numbers.")
    entries = sparse.coo_array(matrix, dtype=np.float64)
    labels = pd.RangeIndex(matrix.shape[0]) if labels is None else labels
    if (wrong := ~np.isfinite(entries.data) | (entries.data < 0)).any():
        first = int(wrong.argmax())
        raise reading.error(
            f"the weight is {entries.data[first]:g}; it must be finite and zero or more.",
            f"entry ({labels[entries.row[first]]}, {labels[entries.col[first]]})",
        )
    reading.report.rows = entries.nnz
    return oriented(EdgeList(labels, entries.row, entries.col, entries.data), "", reading)
