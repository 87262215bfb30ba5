"""A scenario's allocation problem: stating it once, and loading it in every job that needs it."""

from pathlib import Path

import numpy as np
import pandas as pd

from netcordon.errors import InputError
from netcordon.io.files import PathLike, read_csv, read_json, write_csv, write_json
from netcordon.network.graph import Network
from netcordon.pipeline.aliases import Settings
from netcordon.pipeline.networks import load_network
from netcordon.problem.allocation import Allocation
from netcordon.problem.build import build_problem
from netcordon.problem.columns import EDGE_COLUMN
from netcordon.problem.problem import Problem

_TABLE_KEYS = {"nodes": ["node"], "edges": ["source", "target"]}
_NOT_KEYWORDS = ("nodes", "edges", "table_options", "saturation_cost")


def make_problem(
    network: Network,
    model: Settings,
    nodes: pd.DataFrame | None = None,
    edges: pd.DataFrame | None = None,
) -> Problem:
    """The problem that a scenario's `model` settings and tables pose on a network."""
    return build_problem(
        network, nodes=nodes, edges=edges, **_keywords(network, model, nodes, edges)
    )


def write_problem(
    results: PathLike,
    model: Settings,
    nodes: pd.DataFrame | None = None,
    edges: pd.DataFrame | None = None,
) -> Problem:
    """Check the problem, and store all that `load_problem` needs, with the problem's extremes."""
    network, directory = load_network(results), Path(results, "problem")
    keywords = _keywords(network, model, nodes, edges)
    problem = make_problem(network, keywords, nodes, edges)
    for name, table in (("nodes", nodes), ("edges", edges)):
        empty = pd.DataFrame(columns=_TABLE_KEYS[name])
        write_csv(empty if table is None else table, directory / f"{name}.csv")
    summary = {
        "model": keywords,
        "calibrated": "saturation_cost" in model,
        "resources": list(problem.resources),
        "saturation_cost": problem.saturation_cost,
        "uncontrolled_decay_rate": problem.uncontrolled_decay_rate,
        "saturated_decay_rate": Allocation.saturated(problem).decay_rate(),
    }
    write_json(summary, directory / "summary.json")
    return problem


def load_problem(results: PathLike) -> Problem:
    """The problem under a scenario's directory of results."""
    directory = Path(results, "problem")
    tables = {name: read_csv(directory / f"{name}.csv") for name in _TABLE_KEYS}
    given = {name: table for name, table in tables.items() if len(table)}
    model = read_json(directory / "summary.json")["model"]
    return make_problem(load_network(results), model, **given)


def unit_cost_curve(model: Settings, points: int = 201) -> pd.DataFrame:
    """The traffic that each investment leaves on an edge whose weight is 1."""
    defaults = {k: v for k, v in model.get("defaults", {}).items() if EDGE_COLUMN.fullmatch(k)}
    loop = Network.from_edges(["node"], [0], [0], [1.0])
    traffic = make_problem(loop, model | {"beta": 1, "delta": 1, "defaults": defaults}).traffic
    efforts = np.linspace(0.0, traffic.span, points)
    curve = [(traffic.cost(effort)[0], traffic.value(effort)[0]) for effort in efforts]
    return pd.DataFrame(curve, columns=["investment", "controlled_weight"])


def _keywords(
    network: Network, model: Settings, nodes: pd.DataFrame | None, edges: pd.DataFrame | None
) -> Settings:
    """The keywords of `build_problem`, with the unit that gives traffic its `saturation_cost`."""
    keywords = {key: value for key, value in model.items() if key not in _NOT_KEYWORDS}
    if "saturation_cost" not in model:
        return {"cost_unit": 1.0} | keywords
    full_cost = build_problem(network, nodes=nodes, edges=edges, **keywords).traffic.full_cost.sum()
    if full_cost == 0:
        raise InputError("model.saturation_cost cannot be met, as no edge's traffic can be cut.")
    return {"cost_unit": float(model["saturation_cost"] / full_cost)} | keywords
