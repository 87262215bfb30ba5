"""Large generated networks: one that mixes fast, and four that mix slowly as mobility data does."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.sparse.linalg import eigs
from scipy.spatial import cKDTree

from netcordon.arrays import Floats, Ints
from netcordon.network.graph import Network

Edges = tuple[Ints, Ints]

# The least budgets for a decay rate of 0, with seed 1, β = 0.25, δ = 0.1 and the passengers cost.
KNOWN_OPTIMA = {
    ("counts", 3_000): 4.272787,
    ("counts", 10_000): 2.954462,
    ("counts", 30_000): 2.492144,
    ("shares", 3_000): 2925.079,
    ("shares", 10_000): 9736.916,
    ("shares", 30_000): 29192.46,
    ("communities", 10_000): 3535.364,
    ("grid", 10_000): 5069.850,
}
_NEAR, _FAR, _STAYING = 20, 20, 0.7


def heavy_tailed_edges(count: int, rng: Generator, degree: int = 5) -> Edges:
    """Chung–Lu, with degrees that follow a power law of exponent 2.5."""
    share = np.cumsum(np.arange(1, count + 1) ** (-1 / 1.5))
    ranks = np.searchsorted(share, share[-1] * rng.random((2, degree * count)))
    source, target = rng.permutation(count)[ranks]
    return source, target


def grid_edges(count: int, rng: Generator) -> Edges:
    side = max(2, int(count**0.5))
    cells = np.arange(side * side).reshape(side, side)
    return both_ways(np.append(cells[:-1], cells[:, :-1]), np.append(cells[1:], cells[:, 1:]))


def both_ways(one: Ints, other: Ints) -> Edges:
    return np.r_[one, other], np.r_[other, one]


def heavy_tailed_network(edges: int, seed: int) -> Network:
    """About `edges` edges, ten a node, with log-normal weights."""
    rng = np.random.default_rng(seed)
    source, target = heavy_tailed_edges(edges // 10, rng, degree=10)
    weight = rng.lognormal(-3.0, 1.0, len(source))
    return Network.from_edges(pd.RangeIndex(edges // 10), source, target, weight)


def counts(count: int, seed: int) -> Network:
    """Commuters: 70% stay, most others go to 20 near places, and a few go far."""
    return _unit_radius(_commuting(count, seed))


def shares(count: int, seed: int) -> Network:
    """The same commuters, as shares of those of each origin."""
    network = _commuting(count, seed)
    return network.with_weights(network.weight / network.at_source(network.sum_out(network.weight)))


def communities(count: int, seed: int) -> Network:
    """Groups of 50, with one link in a hundred between groups."""
    rng, links = np.random.default_rng(seed), 10 * count
    source = rng.integers(count, size=links)
    inside = source // 50 * 50 + rng.integers(50, size=links)
    target = np.where(rng.random(links) < 0.01, rng.integers(count, size=links), inside)
    return _unit_radius(_network(source, target, rng.lognormal(0, 1, links) * (source != target)))


def grid(count: int, seed: int) -> Network:
    """A square grid, as of roads."""
    rng = np.random.default_rng(seed)
    source, target = grid_edges(count, rng)
    return _unit_radius(_network(source, target, rng.lognormal(0, 0.5, len(source))))


# Each has a spectral radius of 1.
SLOW_NETWORKS: dict[str, Callable[[int, int], Network]] = {
    make.__name__: make for make in (counts, shares, communities, grid)
}


def joined_copies(network: Network, copies: int) -> Network:
    """Copies of a network, in which one edge in ten leads into a copy drawn at random."""
    rng, size = np.random.default_rng(0), (copies, network.edge_count)
    own = np.arange(copies)[:, None]
    strays = (rng.random(size) < 0.1) & (network.source != network.target)
    other = np.where(strays, rng.integers(copies, size=size), own)
    source = network.source + own * network.node_count
    target = network.target + other * network.node_count
    return _network(source.ravel(), target.ravel(), np.tile(network.weight, copies))


def _commuting(count: int, seed: int) -> Network:
    rng = np.random.default_rng(seed)
    place, people = rng.random((count, 2)), rng.lognormal(10.3, 1.45, count)
    distance, neighbour = (part[:, 1:] for part in cKDTree(place).query(place, _NEAR + 1))
    pull = people[neighbour] ** 0.7 * (distance * count**0.5) ** -3.0
    local = np.ceil((1 - _STAYING) * people[:, None] * pull / pull.sum(1, keepdims=True))
    chance, own = people**0.6 / (people**0.6).sum(), np.arange(count)
    start, end = (rng.choice(count, _FAR * count, p=chance) for _ in range(2))
    distant = np.ceil(rng.lognormal(2, 1, _FAR * count))
    weight = np.r_[local.ravel(), distant, np.ceil(_STAYING * people)]
    return _network(
        np.r_[own.repeat(_NEAR), start, own], np.r_[neighbour.ravel(), end, own], weight
    )


def _network(source: Ints, target: Ints, weight: Floats) -> Network:
    labels = pd.RangeIndex(max(source.max(), target.max()) + 1)
    return Network.from_edges(labels, source, target, weight)


def _unit_radius(network: Network) -> Network:
    start = np.ones(network.node_count)
    radius = abs(eigs(network.matrix(), 1, v0=start, tol=1e-12, return_eigenvectors=False)[0])
    return network.with_weights(network.weight / radius)
