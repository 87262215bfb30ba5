"""Edges as a file lists them, and the network that they add up to."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from netcordon.arrays import Floats, Ints, Mask
from netcordon.errors import InputError
from netcordon.io.reading import Reading
from netcordon.io.report import counted
from netcordon.network.graph import Network


@dataclass(frozen=True, eq=False)
class EdgeList:
    """`both_ways` is what the file says of direction: of all edges, of each, or nothing."""

    labels: pd.Index
    source: Ints
    target: Ints
    weight: Floats
    both_ways: bool | Mask | None = None

    def keep(self, rows: Mask) -> "EdgeList":
        if rows.all():
            return self
        both_ways = (
            self.both_ways[rows] if isinstance(self.both_ways, np.ndarray) else self.both_ways
        )
        return EdgeList(
            self.labels, self.source[rows], self.target[rows], self.weight[rows], both_ways
        )


def to_network(edges: EdgeList, reading: Reading) -> Network:
    """Sum repeated pairs, mirror what is undirected, scale, and complete the report."""
    report, scale = reading.report, reading.options.scale
    report.drop("zero weight", np.count_nonzero(zero := edges.weight == 0))
    edges = edges.keep(~zero)
    if not len(edges.weight) and (report.dropped or not len(edges.labels)):
        why = ", ".join(f"{count:,} dropped ({reason})" for reason, count in report.dropped.items())
        raise reading.error(f"has no edges{': ' * bool(why)}{why}.")
    both_ways = _direction(edges, reading)
    try:
        network = _summed(edges, both_ways, reading)
        if scale != 1:
            network = _scaled(network, scale)
    except InputError as error:
        raise reading.error(str(error)) from None

    report.scale, report.nodes, report.edges = scale, network.node_count, network.edge_count
    report.self_loops = int(np.count_nonzero(network.source == network.target))
    report.components = network.component_count
    report.largest_component = int(np.bincount(network.component).max())
    if report.components == report.nodes and report.edges > report.self_loops:
        but = " but self-loops" * bool(report.self_loops)
        report.warn(
            f"Read as directed, the network has no cycle{but}. It may be undirected, with each "
            "link listed once; if so, give --undirected."
        )
    return network


def _direction(edges: EdgeList, reading: Reading) -> Mask:
    """Which rows run both ways."""
    report, stated = reading.report, edges.both_ways
    says = "as the file says" if report.is_file else "as given"
    both_ways = np.broadcast_to(False if stated is None else stated, len(edges.weight))
    if reading.options.undirected:
        both_ways = np.broadcast_to(True, len(edges.weight))
        report.direction = "undirected, by --undirected"
    elif stated is None:
        report.direction = "directed, from source to target (--undirected if it is not)"
    elif both_ways.any() and not both_ways.all():
        report.direction = f"mixed, {says}: {counted(int(both_ways.sum()), 'row')} undirected"
    else:
        report.direction = f"{'undirected' if np.any(stated) else 'directed'}, {says}"
    report.undirected = bool(both_ways.any() and both_ways.all())
    return both_ways


def _summed(edges: EdgeList, both_ways: Mask, reading: Reading) -> Network:
    report, rows = reading.report, len(edges.weight)
    network = Network.from_edges(edges.labels, edges.source, edges.target, edges.weight)
    report.merged = rows - network.edge_count
    if not (mirrored := both_ways & (edges.source != edges.target)).any():
        return network
    if report.undirected:
        matrix = network.matrix()
        if not (matrix != matrix.T).nnz:
            report.note("Every link is listed both ways with one weight, so it is counted once.")
            return network
    whole = Network.from_edges(
        edges.labels,
        np.concatenate([edges.source, edges.target[mirrored]]),
        np.concatenate([edges.target, edges.source[mirrored]]),
        np.concatenate([edges.weight, edges.weight[mirrored]]),
    )
    if report.undirected:
        links = int(np.count_nonzero(whole.source <= whole.target))
        if opposed := network.edge_count - links:
            report.warn(f"Links listed both ways: {opposed:,}. Each has the sum of its weights.")
        report.merged = rows - links
    return whole


def _scaled(network: Network, scale: float) -> Network:
    with np.errstate(over="ignore", under="ignore"):
        weight = network.weight * scale
    if (lost := ~np.isfinite(weight) | (weight == 0)).any():
        edge = network.edge_name(int(lost.argmax()))
        raise InputError(f"--scale {scale:g} takes the weight of {edge} out of range.")
    return replace(network, weight=weight)
