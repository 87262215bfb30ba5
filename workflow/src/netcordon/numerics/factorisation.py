"""Sparse LU factors on a network's pattern, and what they would cost."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import SuperLU, spilu, splu

from netcordon.arrays import Ints
from netcordon.compiled import compiled
from netcordon.network.graph import Network

# Below this, even dense factors take no time, and are not worth an ordering.
_FEW_NODES = 300
# Finding the ordering can itself take minutes above these nodes times edges, unless the network
# lies within so narrow a band.
_MOST_TO_ORDER, _NARROW_BAND = 2e9, 1_000
# The interior-point method stores eight numbers for each of these entries.
_MOST_FILL = 20_000_000
_ORDERING = {"permc_spec": "MMD_AT_PLUS_A", "options": {"SymmetricMode": True}}


def factorise(matrix: sparse.csc_array, pivot_threshold: float = 0.0) -> SuperLU:
    """The LU factors. With no pivoting, those of an M-matrix keep even tiny entries accurate."""
    return splu(matrix, diag_pivot_thresh=pivot_threshold, **_ORDERING)


def factorisation_work(network: Network) -> float:
    """The multiplications that `factorise` takes; infinite if the factors would not fit in memory.

    They are counted from the true fill of the minimum-degree ordering that it uses.
    """
    count = network.node_count
    if count <= _FEW_NODES:
        return float(network.edge_count)
    if count * network.edge_count > _MOST_TO_ORDER and _band(network) > _NARROW_BAND:
        return math.inf
    # SciPy gives the ordering only with factors, so it is asked for some that drop every entry.
    pattern = network.matrix(np.full(network.edge_count, 1e-9)) + sparse.eye_array(count)
    rank = spilu(pattern.tocsc(), drop_tol=1.0, fill_factor=1, **_ORDERING).perm_c
    ends = rank[network.source], rank[network.target]
    lower = np.maximum(*ends), np.minimum(*ends)
    rows = sparse.csr_array((np.ones(network.edge_count), lower), (count, count))
    return _work(rows.indptr, rows.indices, _MOST_FILL)


def _band(network: Network) -> float:
    """The mean distance of an edge from the diagonal, in a Cuthill–McKee ordering."""
    rank = np.argsort(csgraph.reverse_cuthill_mckee(network.matrix().T))
    return float(np.abs(rank[network.source] - rank[network.target]).mean())


@compiled()
def _work(row_start: Ints, column: Ints, most_fill: int) -> float:
    """Σ (entries of a column of L)². Each row's entries lie on paths up the elimination tree."""
    count = len(row_start) - 1
    parent, seen_by, entries = np.full(count, -1), np.full(count, -1), np.zeros(count)
    fill = work = 0.0
    for row in range(count):
        seen_by[row] = row
        for node in column[row_start[row] : row_start[row + 1]]:
            while seen_by[node] != row:
                if parent[node] < 0:
                    parent[node] = row
                fill, work = fill + 1, work + 2 * entries[node] + 1
                entries[node] += 1
                seen_by[node], node = row, parent[node]
        if fill > most_fill:
            return np.inf
    return work
