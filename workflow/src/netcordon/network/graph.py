"""The weighted, directed network that everything else works on."""

import unicodedata
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.sparse import csgraph

from netcordon.arrays import Floats, Ints, Mask
from netcordon.errors import InputError

ByNode: TypeAlias = float | Mapping[Hashable, float] | pd.Series | Floats
# Up to this many edges, NumPy has finished before SciPy has made a matrix.
_FEW_EDGES = 8_000


@dataclass(frozen=True, eq=False)
class Network:
    """Edge e carries infection from node `source[e]` to node `target[e]`.

    Edges are unique, have positive weights, and are sorted by source, then target. Build one with
    `from_edges` or `from_table`, which see to that.
    """

    labels: pd.Index
    source: Ints
    target: Ints
    weight: Floats

    @classmethod
    def from_edges(
        cls, labels: Iterable[Hashable], source: ArrayLike, target: ArrayLike, weight: ArrayLike
    ) -> Self:
        """Build from node positions. Repeated pairs are summed and zero weights dropped."""
        index = labels if isinstance(labels, pd.Index) else label_index(labels)
        if index.empty:
            raise InputError("The network has no nodes.")
        ends = np.asarray(source, np.int32), np.asarray(target, np.int32)
        values = np.asarray(weight, np.float64)
        _check_weights(index, *ends, values)
        if len(values) <= _FEW_EDGES and _is_canonical(len(index), *ends, values):
            return cls(index, ends[0].copy(), ends[1].copy(), values.copy())
        matrix = sparse.coo_array((values, ends), shape=(len(index),) * 2).tocsr()
        matrix.eliminate_zeros()
        tails = np.repeat(np.arange(len(index), dtype=np.int32), np.diff(matrix.indptr))
        heads = matrix.indices.astype(np.int32, copy=False)
        _check_weights(index, tails, heads, matrix.data)  # a sum can overflow
        network = cls(index, tails, heads, matrix.data)
        vars(network)["out_start"] = matrix.indptr.astype(np.int32, copy=False)
        return network

    @classmethod
    def from_table(cls, edges: pd.DataFrame, nodes: Iterable[Hashable] | None = None) -> Self:
        """Build from clean `source`, `target` and `weight` columns.

        `nodes` sets the order of the nodes and keeps the isolated ones.
        """
        ends = pd.concat([edges["source"], edges["target"]], ignore_index=True)
        labels = pd.Index(ends.unique()) if nodes is None else label_index(nodes)
        positions = _positions(labels, pd.Index(ends), "The edge table")
        source, target = positions[: len(edges)], positions[len(edges) :]
        return cls.from_edges(labels, source, target, edges["weight"])

    @property
    def node_count(self) -> int:
        return len(self.labels)

    @property
    def edge_count(self) -> int:
        return len(self.weight)

    @cached_property
    def out_start(self) -> Ints:
        """The edges that leave node j are `out_start[j]:out_start[j + 1]`."""
        nodes = np.arange(self.node_count + 1, dtype=np.int32)
        return np.searchsorted(self.source, nodes).astype(np.int32)

    @cached_property
    def component(self) -> Ints:
        """The number of each node's strongly connected component."""
        return csgraph.connected_components(self._by_source(self.weight), connection="strong")[1]

    @cached_property
    def component_count(self) -> int:
        return int(self.component.max()) + 1

    @cached_property
    def on_cycle(self) -> Mask:
        """The edges inside a component. Only they bear on λ₁."""
        if self.component_count == 1:
            return np.ones(self.edge_count, bool)
        return self.at_source(self.component) == self.at_target(self.component)

    def at_source(self, by_node: NDArray[Any]) -> NDArray[Any]:
        return np.repeat(by_node, self.out_start[1:] - self.out_start[:-1])

    def at_target(self, by_node: NDArray[Any]) -> NDArray[Any]:
        return by_node.take(self.target)

    def sum_in(self, by_edge: Floats) -> Floats:
        if 0 < self.edge_count <= _FEW_EDGES:
            return np.bincount(self.target, by_edge, self.node_count).astype(float, copy=False)
        return self.matrix(by_edge) @ np.ones(self.node_count)

    def sum_out(self, by_edge: Floats) -> Floats:
        if 0 < self.edge_count <= _FEW_EDGES:
            return np.bincount(self.source, by_edge, self.node_count).astype(float, copy=False)
        return self._by_source(by_edge) @ np.ones(self.node_count)

    def _by_source(self, by_edge: Floats) -> sparse.csr_array:
        return sparse.csr_array((by_edge, self.target, self.out_start), (self.node_count,) * 2)

    def components_only(self, nodes: Mask) -> tuple[Self, Mask]:
        """The whole components that `nodes` marks, and the mask of the edges inside them."""
        if nodes.all() and self.on_cycle.all():
            return self, self.on_cycle
        edges = self.on_cycle & self.at_source(nodes)
        position = np.cumsum(nodes, dtype=np.int32) - 1
        source, target = self.at_source(position)[edges], position.take(self.target[edges])
        part = type(self)(self.labels[nodes], source, target, self.weight[edges])
        vars(part)["component"] = np.unique(self.component[nodes], return_inverse=True)[1]
        return part, edges

    def matrix(self, weight: Floats | None = None) -> sparse.csc_array:
        """The paper's W, whose entry (i, j) is the weight of the edge from j to i."""
        values = self.weight if weight is None else weight
        return sparse.csc_array((values, self.target, self.out_start), (self.node_count,) * 2)

    def with_weights(self, weight: Floats) -> Self:
        """The same edges with other positive weights."""
        network = replace(self, weight=weight)
        known = vars(self).keys() & {"out_start", "component", "on_cycle"}
        vars(network).update({name: vars(self)[name] for name in known})
        return network

    def edge_table(self) -> pd.DataFrame:
        source, target = self.labels.take(self.source), self.labels.take(self.target)
        return pd.DataFrame({"source": source, "target": target, "weight": self.weight})

    def node_name(self, node: int) -> str:
        return f"node '{self.labels[node]}'"

    def edge_name(self, edge: int) -> str:
        return _edge_name(self.labels, self.source[edge], self.target[edge])

    def find(self, labels: Iterable[Hashable]) -> Ints:
        """Where each label stands, or −1."""
        return _find(self.labels, label_index(labels))

    def positions(self, labels: Iterable[Hashable], place: str) -> Ints:
        """Where each label stands. `place` says where the labels came from, for the error."""
        return _positions(self.labels, label_index(labels), place)

    def counts(
        self,
        initial: Mapping[Hashable, float] | Iterable[Hashable],
        names: Iterable[object] | None = None,
    ) -> Floats:
        """How many are infectious at each node, from counts by label, labels or "NODE=COUNT".

        `names`, by node, serve to suggest the label of a node that is asked for by name.
        """
        if isinstance(initial, Mapping | pd.Series):
            pairs = list(initial.items())
        else:
            words = [initial] if isinstance(initial, str) else list(initial)
            pairs = [
                (word, 1) if found or "=" not in str(word) else tuple(str(word).rsplit("=", 1))
                for word, found in zip(words, self.find(words) >= 0, strict=True)
            ]
        counts, stated = np.zeros(self.node_count), dict[int, float]()
        nodes = self.find([label for label, _ in pairs])
        for node, (label, given) in zip(nodes, pairs, strict=True):
            if node < 0:
                raise InputError(
                    f"--initial names node '{label}', which is not in the network. "
                    + _suggestion(self.labels, label, () if names is None else names)
                )
            try:
                count = float(given)
            except (TypeError, ValueError):
                count = np.nan
            if not 0 <= count < np.inf:
                raise InputError(
                    f"--initial gives '{given}' for node '{label}'; a count must be 0 or more."
                )
            if stated.setdefault(node, count) != count:
                raise InputError(f"--initial gives two counts for node '{label}'.")
            counts[node] = count
        if not counts.any():
            raise InputError("--initial infects nobody; name at least one node.")
        return counts

    def by_node(self, values: ByNode, name: str, *, allow_zero: bool = False) -> Floats:
        """One positive, finite number a node, from a number, a mapping or an array."""
        numbers = self.partly_by_node(values, name, allow_zero=allow_zero)
        if (missing := np.isnan(numbers)).any():
            raise InputError(f"{name} has no value for {self.node_name(int(missing.argmax()))}.")
        return numbers

    def partly_by_node(self, values: ByNode, name: str, *, allow_zero: bool = False) -> Floats:
        """As `by_node`, with NaN for the nodes that a mapping leaves out."""
        nodes = np.arange(self.node_count)
        given: object = values
        if isinstance(values, Mapping | pd.Series):
            nodes = self.positions(values.keys(), name)
            given = [value for _, value in values.items()]
        numbers = np.full(self.node_count, np.nan)
        try:
            numbers[nodes] = np.asarray(given, np.float64)
        except (TypeError, ValueError):
            raise InputError(f"{name} must be a number, or one number for each node.") from None
        valid = np.isfinite(numbers) & (numbers >= 0 if allow_zero else numbers > 0)
        if not valid[nodes].all():
            node = int(nodes[valid[nodes].argmin()])
            place = f" of {self.node_name(node)}" if np.ndim(np.asarray(given)) else ""
            need = "zero or more" if allow_zero else "above zero"
            raise InputError(f"{name}{place} is {numbers[node]:g}; it must be finite and {need}.")
        return numbers


def label_index(labels: Iterable[Hashable]) -> pd.Index:
    """An index of labels in which a tuple, as NetworkX allows, is one label."""
    listed = labels if isinstance(labels, pd.Index | pd.Series) else list(labels)
    return pd.Index(listed, tupleize_cols=False)


def _find(known: pd.Index, wanted: pd.Index) -> Ints:
    positions = known.get_indexer(wanted)
    if (unknown := positions < 0).any():
        # Labels from a file are text, while the same labels in a graph or a mapping may be numbers.
        as_text = known.map(_as_text)
        if as_text.is_unique:
            positions[unknown] = as_text.get_indexer(wanted[unknown].map(_as_text))
    return positions


def _as_text(label: Hashable) -> str:
    return unicodedata.normalize("NFC", str(label))  # é may be stored as one character or as two


def _positions(known: pd.Index, wanted: pd.Index, place: str) -> Ints:
    positions = _find(known, wanted)
    if (unknown := positions < 0).any():
        raise InputError(f"{place} names node '{wanted[unknown][0]}', which is not in the network.")
    return positions


def _suggestion(labels: pd.Index, wanted: Hashable, names: Iterable[object]) -> str:
    """The nodes whose label is `wanted` but for case and leading zeros, or whose name starts so."""
    text = _as_text(wanted).casefold()
    near = [f"'{x}'" for x in labels if _as_text(x).casefold().lstrip("0") == text.lstrip("0")]
    near += [
        f"'{label}' ({name})"
        for label, name in zip(labels, names, strict=False)
        if isinstance(name, str) and _as_text(name).casefold().startswith(text)
    ]
    if near:
        return f"Did you mean {' or '.join(near[:5])}{' or the like' * (len(near) > 5)}?"
    return f"Give each node by its label in the network, such as '{labels[0]}', or as NODE=COUNT."


def _edge_name(labels: pd.Index, source: int, target: int) -> str:
    return f"edge '{labels[source]}' → '{labels[target]}'"


def _is_canonical(count: int, source: Ints, target: Ints, weight: Floats) -> bool:
    """Whether these edges are already as a `Network` keeps them."""
    if not (source.shape == target.shape == weight.shape and weight.size and weight.all()):
        return False
    keys = source * np.int64(count) + target
    inside = min(source[0], target.min()) >= 0 and max(source[-1], target.max()) < count
    return bool(inside and (keys[1:] > keys[:-1]).all())


def _check_weights(labels: pd.Index, source: Ints, target: Ints, weight: Floats) -> None:
    valid = np.isfinite(weight) & (weight >= 0)
    if not valid.all():
        edge = int(valid.argmin())
        raise InputError(
            f"The weight of {_edge_name(labels, source[edge], target[edge])} is "
            f"{weight[edge]:g}; it must be finite and zero or more."
        )
