"""Seeded random problems, over the shapes and resources that strain a solver."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from benchmark.networks import Edges, both_ways, grid_edges, heavy_tailed_edges
from netcordon.arrays import Floats, Ints
from netcordon.network.graph import Network
from netcordon.problem.budget import Budget
from netcordon.problem.build import build_problem
from netcordon.problem.problem import Problem
from netcordon.spec.names import RESOURCES


@dataclass(frozen=True)
class Case:
    """`goal` holds the keywords of `solve_problem`."""

    shape: str
    problem: Problem
    goal: dict[str, Any]


def _ring(count: int, rng: Generator) -> Edges:
    return np.arange(count), (np.arange(count) + 1) % count


def _path(count: int, rng: Generator) -> Edges:
    return both_ways(np.arange(count - 1), np.arange(1, count))


def _random(count: int, rng: Generator) -> Edges:
    """A ring with chords, some of them self-loops."""
    chords = rng.integers(count, size=(2, count * rng.integers(1, 6)))
    source, target = np.hstack([_ring(count, rng), chords])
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
    "grid": grid_edges,
    "random": _random,
    "heavy-tailed": heavy_tailed_edges,
    "tied communities": _communities,
    "components": _components,
    "self-loops": _self_loops,
    "underflow": _lollipop,
}


def random_case(seed: int, largest: int = 300) -> Case:
    """A problem of the paper's kind: the contact model, the decay rate, and one lever an edge."""
    rng = np.random.default_rng(seed)
    shape, network, options = _draw(seed, largest, rng)
    problem = build_problem(network, **options)
    return Case(shape, problem, _goal(problem, {}, rng))


def varied_case(seed: int, largest: int = 5000) -> Case:
    """A problem with any model, objective, groups, cap and poles. One in 20 has over 300 nodes."""
    rng = np.random.default_rng([seed, 1])
    large = rng.random() < 0.05 and largest > 300
    sizes = (largest, 300) if large else (min(largest, 300), 4)
    shape, network, options = _draw(seed, sizes[0], rng, smallest=sizes[1])
    nodes, count = options["nodes"], network.node_count
    nodes["region"] = rng.integers(rng.integers(2, 8), size=count).astype(str)
    options["decide_by"] = str(rng.choice(["edge"] * 4 + ["pair", "source", "target", "region"]))
    options["self_loops"] = "fixed" if rng.random() < 0.15 else "keep"
    if rng.random() < 0.25:
        nodes["delta_pole"] = nodes["delta_max"] * rng.uniform(1.05, 3, count)
        nodes["delta_cost"] *= (nodes["delta"] * nodes["delta_pole"]) ** nodes["delta_power"]
    if rng.random() < 0.35:
        travellers = network.sum_out(network.weight) + network.weight.min()
        nodes["population"] = travellers * (1 + rng.lognormal(0, 1, count))
        latent_period = rng.uniform(1, 8) if rng.random() < 0.4 else None
        options |= {"model": "people", "latent_period": latent_period, "edges": None}

    options["objective"] = str(rng.choice(["decay-rate", "r0", "cases"], p=[0.4, 0.3, 0.3]))
    if options["objective"] == "cases":
        growth = -build_problem(network, **options | {"objective": None}).uncontrolled.decay_rate
        if rng.random() < 0.4:
            nodes["importance"] = rng.lognormal(0, 1, count) * (rng.random(count) < 0.7)
        room = nodes["population"].to_numpy() if "population" in nodes else np.full(count, np.inf)
        options["initial"] = {
            int(node): min(rng.integers(1, 50), room[node]) for node in rng.integers(count, size=3)
        }
        options["horizon"] = rng.uniform(0.5, 12) / max(growth, 0.1)
    problem = build_problem(network, **options)
    caps = {}
    if problem.controls.resources and rng.random() < 0.3:
        capped = str(rng.choice(problem.controls.resources))
        caps[capped] = problem.controls.full_costs[capped] * 10 ** rng.uniform(-4, 0)
    return Case(shape, problem, _goal(problem, caps, rng))


def _draw(
    seed: int, largest: int, rng: Generator, smallest: int = 4
) -> tuple[str, Network, dict[str, Any]]:
    """The shape, the network and the options. A third spread their weights over twelve decades."""
    shape = list(SHAPES)[seed % len(SHAPES)]
    count = (
        largest if shape == "underflow" else int(smallest * (largest / smallest) ** rng.random())
    )
    source, target = SHAPES[shape](count, rng)
    weight = _weights(shape, source, target, rng)
    count = int(max(source.max(), target.max())) + 1
    network = Network.from_edges(range(count), source, target, weight)

    alike = shape == "tied communities" or rng.random() < 0.3
    options = {
        "nodes": _node_table(count, rng, 0.0 if alike else 1.0),
        "edges": _edge_table(network, rng) if rng.random() < 0.25 and not alike else None,
        "min_traffic": float(rng.choice([0.2, 0.2, 0.01, 0.5])),
        "traffic_cost": str(rng.choice(["paper", "passengers"])),
    }
    subset = rng.choice([1, 1, 2, 3, 4, 5, 6, 7, 7, 7])
    resources = [name for bit, name in enumerate(RESOURCES) if subset >> bit & 1]
    return shape, network, options | {"resources": resources}


def _goal(problem: Problem, caps: dict[str, float], rng: Generator) -> dict[str, Any]:
    """A budget, or a target that lies between no control and some plan within the caps."""
    goal: dict[str, Any] = {"cap": caps} if caps else {}
    if rng.random() < 0.7 or problem.objective.name == "cases":
        return goal | {"budget": problem.controls.saturation_cost * 10 ** rng.uniform(-4, 0)}
    controls = problem.controls
    ends = controls.idle, controls.projected(controls.saturated, Budget(caps=caps))
    by_r0 = problem.objective.name == "r0"
    idle, best = map(problem.value, ends)
    target = idle + (best - idle) * rng.uniform(0.01, 0.99)
    return goal | {"target_r0" if by_r0 else "decay_rate": target}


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
