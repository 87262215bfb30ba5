"""Seeded random problems, over the shapes and resources that strain a solver."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.random import Generator

from netcordon.arrays import Floats, Ints
from netcordon.network.graph import Network
from netcordon.problem.allocation import Allocation
from netcordon.problem.build import build_problem
from netcordon.problem.problem import Problem
from netcordon.spec import RESOURCES

Edges = tuple[Ints, Ints]


@dataclass(frozen=True)
class Case:
    """`goal` holds either `budget` or `decay_rate`."""

    shape: str
    problem: Problem
    goal: dict[str, float]


def _ring(count: int, rng: Generator) -> Edges:
    return np.arange(count), (np.arange(count) + 1) % count


def _path(count: int, rng: Generator) -> Edges:
    return _both_ways(np.arange(count - 1), np.arange(1, count))


def _grid(count: int, rng: Generator) -> Edges:
    side = max(2, int(count**0.5))
    cells = np.arange(side * side).reshape(side, side)
    return _both_ways(np.append(cells[:-1], cells[:, :-1]), np.append(cells[1:], cells[:, 1:]))


def _random(count: int, rng: Generator) -> Edges:
    """A ring with chords, some of them self-loops."""
    chords = rng.integers(count, size=(2, count * rng.integers(1, 6)))
    source, target = np.hstack([_ring(count, rng), chords])
    return source, target


def _heavy_tailed(count: int, rng: Generator, degree: int = 5) -> Edges:
    """Chung–Lu, with degrees that follow a power law of exponent 2.5."""
    share = np.cumsum(np.arange(1, count + 1) ** (-1 / 1.5))
    ranks = np.searchsorted(share, share[-1] * rng.random((2, degree * count)))
    source, target = rng.permutation(count)[ranks]
    return source, target


def _communities(count: int, rng: Generator) -> Edges:
    """Two copies of one community, and a bridge each way. The weights are tied separately."""
    half = max(2, count // 2)
    source, target = _random(half, rng)
    return np.r_[source, source + half, 0, half], np.r_[target, target + half, half, 0]


def _components(count: int, rng: Generator) -> Edges:
    """Blocks joined one way only, among them single nodes."""
    cuts = np.unique(np.r_[0, rng.integers(1, count, size=rng.integers(1, 8)), count - 1, count])
    inner = [np.array(_random(end - start, rng)) + start for start, end in pairwise(cuts[:-1])]
    source, target = np.hstack([*inner, np.sort(rng.integers(count, size=(2, count)), axis=0)])
    return source, target


def _self_loops(count: int, rng: Generator) -> Edges:
    source, target = _random(count, rng)
    return np.r_[source, np.arange(count)], np.r_[target, np.arange(count)]


def _lollipop(count: int, rng: Generator) -> Edges:
    """A core with a long tail, along which the Perron entries underflow."""
    core = max(2, min(count // 4, 12))
    tail = np.array(_path(count - core + 1, rng)) + core - 1
    source, target = np.hstack([np.indices((core, core)).reshape(2, -1), tail])
    return source, target


SHAPES: dict[str, Callable[[int, Generator], Edges]] = {
    "ring": _ring,
    "path": _path,
    "grid": _grid,
    "random": _random,
    "heavy-tailed": _heavy_tailed,
    "tied communities": _communities,
    "components": _components,
    "self-loops": _self_loops,
    "underflow": _lollipop,
}


def random_case(seed: int, largest: int = 300) -> Case:
    """Cycles through the shapes. A third of the cases spread their weights over twelve decades."""
    rng = np.random.default_rng(seed)
    shape = list(SHAPES)[seed % len(SHAPES)]
    count = largest if shape == "underflow" else int(4 * (largest / 4) ** rng.random())
    source, target = SHAPES[shape](count, rng)
    weight = _weights(shape, source, target, rng)
    count = int(max(source.max(), target.max())) + 1
    network = Network.from_edges(range(count), source, target, weight)

    alike = shape == "tied communities" or rng.random() < 0.3
    nodes = _node_table(count, rng, 0.0 if alike else 1.0)
    problem = build_problem(
        network,
        nodes=nodes,
        edges=_edge_table(network, rng) if rng.random() < 0.25 and not alike else None,
        min_traffic=rng.choice([0.2, 0.2, 0.01, 0.5]),
        traffic_cost=str(rng.choice(["paper", "passengers"])),
    )
    subset = rng.choice([1, 1, 2, 3, 4, 5, 6, 7, 7, 7])
    problem = problem.only(name for bit, name in enumerate(RESOURCES) if subset >> bit & 1)
    if rng.random() < 0.7:
        return Case(shape, problem, {"budget": problem.saturation_cost * 10 ** rng.uniform(-4, 0)})
    idle, best = problem.uncontrolled_decay_rate, Allocation.saturated(problem).decay_rate()
    return Case(shape, problem, {"decay_rate": idle + (best - idle) * rng.uniform(0.01, 0.99)})


def heavy_tailed_network(edges: int, seed: int) -> Network:
    """About `edges` edges, ten a node, with log-normal weights."""
    rng = np.random.default_rng(seed)
    source, target = _heavy_tailed(edges // 10, rng, degree=10)
    weight = rng.lognormal(-3.0, 1.0, len(source))
    return Network.from_edges(pd.RangeIndex(edges // 10), source, target, weight)


def _both_ways(one: Ints, other: Ints) -> Edges:
    return np.r_[one, other], np.r_[other, one]


def _weights(shape: str, source: Ints, target: Ints, rng: Generator) -> Floats:
    wide = rng.random() < 1 / 3
    weight = 10 ** rng.uniform(-10, 2, len(source)) if wide else rng.lognormal(0, 0.7, len(source))
    if shape == "tied communities":
        half = len(weight) // 2 - 1
        weight[half:-2], weight[-2:] = weight[:half], 10 ** rng.uniform(-10, -2)
    elif shape == "self-loops":
        weight[source == target] *= 10 ** rng.uniform(0, 3)
    elif shape == "underflow":
        weight[np.maximum(source, target) >= 12] *= 0.05
    return weight


def _node_table(count: int, rng: Generator, spread: float) -> pd.DataFrame:
    def around(middle: float, sigma: float) -> Floats:
        return middle * rng.lognormal(0, sigma * spread, count)

    def powers(choices: list[float]) -> Floats:
        return rng.choice(choices, count if spread and rng.random() < 0.5 else 1) * np.ones(count)

    beta, delta = around(0.1, 0.4), around(0.1, 0.3)
    beta_power, delta_power = powers([0.5, 1.0, 2.0]), powers([1.0, 1.0, 1.5, 2.0, 3.0])
    touchable = rng.random((2, count)) >= 0.1 * spread * rng.integers(2)
    return pd.DataFrame(
        {
            "node": np.arange(count),
            "beta": beta,
            "beta_min": np.where(touchable[0], beta / 4, beta),
            "beta_cost": around(1.0, 1.0) * beta**beta_power,
            "beta_power": beta_power,
            "delta": delta,
            "delta_max": np.where(touchable[1], 3 * delta, delta),
            "delta_cost": around(1.0, 1.0) / delta**delta_power,
            "delta_power": delta_power,
        }
    )


def _edge_table(network: Network, rng: Generator) -> pd.DataFrame:
    count = network.edge_count
    power = rng.uniform(0.3, 2.0, count)
    return network.edge_table().assign(
        min_traffic=rng.choice([0.1, 0.2, 0.5, 1.0], count),
        traffic_cost=rng.lognormal(0, 1, count) * network.weight**power,
        traffic_power=power,
    )
