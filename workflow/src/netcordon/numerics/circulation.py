"""Turning a nearly balanced flow into a circulation."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from netcordon.arrays import Floats, Ints
from netcordon.network.graph import Network


def circulation(network: Network, flow: Floats, priority: Floats) -> Floats:
    """Add to `flow` until inflow equals outflow at every node.

    Each surplus goes along an in-tree to its component's root, the node of highest `priority`, and
    each deficit comes from the root along an out-tree. Edges between components carry nothing.
    """
    balanced = np.where(network.on_cycle, np.fmax(flow, 0.0), 0.0)
    surplus = network.sum_in(balanced) - network.sum_out(balanced)

    top = np.full(network.component_count, -np.inf)
    np.maximum.at(top, network.component, priority)
    leaders = np.flatnonzero(priority == top[network.component])
    roots = leaders[np.unique(network.component[leaders], return_index=True)[1]]

    # An edge between components becomes a self-loop, which no tree uses.
    target = np.where(network.on_cycle, network.target, network.source)
    shape = (network.node_count,) * 2
    outward = sparse.csr_array((network.on_cycle, target, network.out_start), shape)

    parent = _forest(outward, roots)
    tree = np.flatnonzero(network.at_target(parent) == network.source)
    balanced[tree] += _subtree_sums(parent, np.maximum(-surplus, 0))[network.target[tree]]

    parent = _forest(outward.tocsc(), roots)
    tree = np.flatnonzero(network.at_source(parent) == network.target)
    balanced[tree] += _subtree_sums(parent, np.maximum(surplus, 0))[network.source[tree]]
    return balanced


def _forest(lists: sparse.csr_array | sparse.csc_array, roots: Ints) -> Ints:
    """Breadth-first parents along adjacency lists. The roots' parent is one extra, last node."""
    count = lists.shape[0]
    indices = np.concatenate([lists.indices, roots], dtype=np.int32)
    starts = np.append(lists.indptr, len(indices)).astype(np.int32)
    graph = sparse.csr_array((np.ones(len(indices)), indices, starts), (count + 1, count + 1))
    return csgraph.breadth_first_order(graph, count)[1][:count]


def _subtree_sums(parent: Ints, values: Floats) -> Floats:
    """By pointer doubling, so that a deep tree takes log(depth) rounds."""
    count = len(parent)
    ancestor, sums = np.append(parent, count), np.append(values, 0.0)
    while ancestor.min() < count:
        sums += np.bincount(ancestor, sums, count + 1)
        sums[count] = 0.0
        ancestor = ancestor[ancestor]
    return sums[:count]
