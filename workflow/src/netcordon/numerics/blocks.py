"""Which parts of a network suit iteration, and which a sparse factorisation."""

import numpy as np
from scipy.sparse import csgraph

from netcordon.arrays import Floats, Mask
from netcordon.network.graph import Network

_LARGE_COMPONENT = 500
_ALWAYS_FACTORISABLE = 6_000
_LARGEST_ENVELOPE = 50_000_000


def split_into_blocks(network: Network) -> list[Mask]:
    """The largest component, each other large one, then all the small ones as one block."""
    sizes = np.bincount(network.component)
    order = np.argsort(-sizes, kind="stable")
    alone = order[: max(1, np.count_nonzero(sizes >= _LARGE_COMPONENT))]
    blocks = [network.component == number for number in alone]
    if len(alone) < len(sizes):
        blocks.append(~np.isin(network.component, alone))
    return blocks


def can_factorise(network: Network) -> bool:
    """Whether LU factors fit in memory."""
    small = network.node_count <= _ALWAYS_FACTORISABLE
    return small or float(_envelope(network).sum()) <= _LARGEST_ENVELOPE


def factorisation_work(network: Network) -> float:
    """Roughly the multiplications that an LU factorisation takes."""
    return float((_envelope(network) ** 2).sum())


def _envelope(network: Network) -> Floats:
    """How far each row reaches from the diagonal, in a Cuthill–McKee ordering."""
    order = csgraph.reverse_cuthill_mckee(network.matrix().T)
    rank = np.argsort(order)
    source, target = rank[network.source], rank[network.target]
    first = np.arange(network.node_count)
    np.minimum.at(first, np.maximum(source, target), np.minimum(source, target))
    return np.arange(network.node_count, dtype=float) - first
