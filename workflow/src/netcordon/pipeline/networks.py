"""A scenario's network: scaling it, storing it and loading it."""

from pathlib import Path

import numpy as np
import pandas as pd

from netcordon.errors import InputError
from netcordon.io.files import PathLike, read_csv, read_json
from netcordon.io.results import write_folder
from netcordon.network.graph import Network
from netcordon.numerics.spectrum import perron_pair
from netcordon.pipeline.scenario import NetworkSection, Settings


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
    nodes = nodes.reset_index(names="node")
    summary = {
        "nodes": network.node_count,
        "edges": network.edge_count,
        "components": network.component_count,
        "scale": factor,
        "settings": settings,
    }
    write_folder(directory, summary | history, edges=network.edge_table(), nodes=nodes)


def load_network(results: PathLike) -> Network:
    """The network under a scenario's directory of results."""
    directory = Path(results, "network")
    nodes = read_csv(directory / "nodes.csv")
    return Network.from_table(read_csv(directory / "edges.csv"), nodes["node"])


def network_summary(results: PathLike) -> Settings:
    """The summary of a scenario's network, with the `scale` that was applied to it."""
    return read_json(Path(results, "network", "summary.json"))


def scale_factor(network: Network, settings: Settings) -> float:
    """What the weights are multiplied by: `scale`, or whatever gives the λ₁ of `scale_to`."""
    section = NetworkSection.of(settings)
    if (target := section.scale_to) is None:
        return section.scale or 1.0
    if target.growth_rate <= -target.delta:
        raise InputError(f"network.scale_to.growth_rate must be above −delta, {-target.delta:g}.")
    ones = np.ones(network.node_count)
    radius = perron_pair(network, network.weight, ones, 0 * ones).eigenvalue
    if radius <= 0:
        raise InputError("network.scale_to needs a network with a cycle: without one, λ₁ is −δ.")
    return float((target.growth_rate + target.delta) / (target.beta * radius))
