"""A scenario's network: building it from the air traffic, scaling it, storing and loading it."""

from pathlib import Path

import numpy as np
import pandas as pd

from netcordon.errors import InputError
from netcordon.io.files import PathLike, read_csv, write_csv, write_json
from netcordon.network.graph import Network
from netcordon.numerics.spectrum import perron_pair
from netcordon.pipeline.aliases import Settings
from netcordon.study.selection import Selection, select_airports

_SCALING_KEYS = ("scale", "scale_to")


def air_network(routes: pd.DataFrame, settings: Settings) -> Network:
    """The network that a scenario's `network` settings make of the world's routes."""
    network = _select(routes, settings).network
    return network.with_weights(network.weight * scale_factor(network, settings))


def write_air_network(
    routes: pd.DataFrame, airports: pd.DataFrame, settings: Settings, directory: PathLike
) -> None:
    selection = _select(routes, settings)
    places = airports.set_index("node").loc[selection.network.labels]
    about_nodes = pd.concat([selection.arrivals.rename("arrivals"), places], axis="columns")
    write_network(selection.network, settings, {"steps": selection.steps}, directory, about_nodes)


def write_network(
    network: Network,
    settings: Settings,
    history: Settings,
    directory: PathLike,
    about_nodes: pd.DataFrame | None = None,
) -> None:
    """Scale the network, and write its edges, its nodes and a summary that ends with `history`."""
    factor = scale_factor(network, settings)
    with np.errstate(over="ignore"):  # from_edges names the edge
        weight = network.weight * factor
    network = Network.from_edges(network.labels, network.source, network.target, weight)
    traffic = {
        name: np.bincount(ends, network.weight, network.node_count)
        for name, ends in (("incoming", network.target), ("outgoing", network.source))
    }
    nodes = pd.concat([pd.DataFrame(traffic, network.labels), about_nodes], axis="columns")
    write_csv(network.edge_table(), Path(directory, "edges.csv"))
    write_csv(nodes.reset_index(names="node"), Path(directory, "nodes.csv"))
    summary = {
        "nodes": network.node_count,
        "edges": network.edge_count,
        "components": network.component_count,
        "scale": factor,
        "settings": settings,
    }
    write_json(summary | history, Path(directory, "summary.json"))


def load_network(results: PathLike) -> Network:
    """The network under a scenario's directory of results."""
    directory = Path(results, "network")
    nodes = read_csv(directory / "nodes.csv")
    return Network.from_table(read_csv(directory / "edges.csv"), nodes["node"])


def scale_factor(network: Network, settings: Settings) -> float:
    """What the weights are multiplied by: `scale`, or whatever gives the λ₁ of `scale_to`."""
    if "scale_to" not in settings:
        return float(settings.get("scale", 1.0))
    growth_rate, beta, delta = (settings["scale_to"][k] for k in ("growth_rate", "beta", "delta"))
    if growth_rate <= -delta:
        raise InputError(f"network.scale_to.growth_rate must be above −delta, {-delta:g}.")
    ones = np.ones(network.node_count)
    radius = perron_pair(network, network.weight, ones, 0 * ones).eigenvalue
    if radius <= 0:
        raise InputError("network.scale_to needs a network with a cycle: without one, λ₁ is −δ.")
    return float((growth_rate + delta) / (beta * radius))


def _select(routes: pd.DataFrame, settings: Settings) -> Selection:
    return select_airports(routes, **{k: v for k, v in settings.items() if k not in _SCALING_KEYS})
