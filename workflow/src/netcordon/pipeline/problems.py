"""A scenario's problem: stating it once, and loading it in every job that needs it."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netcordon.errors import InputError
from netcordon.io.files import PathLike, read_csv, read_json
from netcordon.io.results import write_folder
from netcordon.network.graph import Network
from netcordon.pipeline.networks import load_network
from netcordon.pipeline.scenario import ModelSection, Settings
from netcordon.pipeline.user_files import read_model_tables, warn_of_doubts
from netcordon.problem.build import build_problem
from netcordon.problem.columns import EDGE_COLUMN
from netcordon.problem.problem import Problem

_NO_ROWS = {"nodes": ["node"], "edges": ["source", "target"]}
_COST_KEYS = ("levels", "min_traffic", "traffic_cost", "p", "cost_unit")


def make_problem(network: Network, settings: Settings, **tables: pd.DataFrame) -> Problem:
    """The problem that a scenario's `model` settings and tables pose on a network."""
    return build_problem(network, **_options(network, ModelSection.of(settings), tables) | tables)


def write_problem(results: PathLike, settings: Settings) -> Problem:
    """Check the problem, and store all that `load_problem` needs, with the problem's extremes."""
    network, model = load_network(results), ModelSection.of(settings)
    tables = read_model_tables(results, network, model)
    options = _options(network, model, tables)
    problem = make_problem(network, options, **tables)
    summary = {
        "model": options,
        "calibrated": model.saturation_cost is not None,
        "resources": list(problem.controls.resources),
        "saturation_cost": problem.controls.saturation_cost,
        "uncontrolled_decay_rate": problem.uncontrolled.decay_rate,
        "saturated_decay_rate": problem.system.under(problem.controls.saturated).decay_rate,
    }
    empty = {name: pd.DataFrame(columns=columns) for name, columns in _NO_ROWS.items()}
    write_folder(Path(results, "problem"), summary, **empty | tables)
    warn_of_doubts(results, problem)
    return problem


def load_problem(results: PathLike, **changes: Any) -> Problem:
    """The problem under a scenario's directory of results, with any options changed."""
    directory = Path(results, "problem")
    options = read_json(directory / "summary.json")["model"] | changes
    text = ("name", options.get("decide_by", "name"))
    names = [*_NO_ROWS, *options.keys() & {"initial_table"}]
    tables = {name: read_csv(directory / f"{name}.csv", text) for name in names}
    given = {name: table.mask(table == "") for name, table in tables.items() if len(table)}
    return make_problem(load_network(results), options, **given)


def problem_deciding_by(results: PathLike, settings: Settings, decide_by: str) -> Problem:
    """A scenario's problem with other decisions, in the same unit of cost."""
    network = load_network(results)
    unit = read_json(Path(results, "problem/summary.json"))["model"]["cost_unit"]
    settings = settings | {"decide_by": decide_by, "cost_unit": unit, "saturation_cost": None}
    tables = read_model_tables(results, network, ModelSection.of(settings))
    return make_problem(network, settings, **tables)


def unit_cost_curve(model: Settings, points: int = 201) -> pd.DataFrame:
    """The traffic that each investment leaves on an edge whose weight is 1."""
    cost = {key: model[key] for key in _COST_KEYS if key in model}
    if model.get("model") == "people":
        cost.setdefault("traffic_cost", "passengers")
    defaults = {k: v for k, v in model.get("defaults", {}).items() if EDGE_COLUMN.fullmatch(k)}
    loop = Network.from_edges(["node"], [0], [0], [1.0])
    traffic = build_problem(loop, beta=1, delta=1, defaults=defaults, **cost).traffic
    efforts = np.linspace(0.0, np.where(traffic.limit > 0, traffic.span, 10.0), points)
    curve = [(traffic.cost(effort)[0], traffic.value(effort)[0]) for effort in efforts]
    return pd.DataFrame(curve, columns=["investment", "controlled_weight"])


def _options(network: Network, model: ModelSection, tables: dict[str, pd.DataFrame]) -> Settings:
    """The keywords of `build_problem`, with the unit that gives traffic its `saturation_cost`."""
    options = model.problem_options()
    if model.saturation_cost is None:
        return options | {"cost_unit": model.cost_unit}
    full_cost = build_problem(network, **options | tables).traffic.full_cost.sum()
    if full_cost == 0:
        raise InputError("model.saturation_cost cannot be met, as no edge's traffic can be cut.")
    return options | {"cost_unit": float(model.saturation_cost / full_cost)}
