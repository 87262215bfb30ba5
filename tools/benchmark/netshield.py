"""Closing nodes, beside NetShield. The measure's docstring is a section of docs/performance.md."""

import importlib
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh

import netcordon
from benchmark import inputs
from benchmark.bench import Bench
from benchmark.figures import SECONDS, Figure, Figures

_REQUIREMENT = (
    "graph-tiger==0.8.0 "
    "--hash=sha256:d3bbf54fb7b1dde946dcf084b60371aa826a731a0c83fd120fbd2e05dba0cb92"
)
_SNAP = ("ca-GrQc", "oregon1_010331", "email-enron")
_CLOSING: dict[str, Any] = {
    "beta": 1,
    "delta": 1,
    "objective": "r0",
    "decide_by": "target",
    "levels": ["100%"],
}


def netshield(bench: Bench) -> Figures:
    """Closing nodes, against NetShield.

    Both choose K nodes of an undirected graph, so that the spectral radius is small without them.
    NetShield is `get_node_ns` of graph-tiger 0.8.0, which pip installs into a temporary folder.
    Both start from a SciPy matrix, and SciPy computes both radii from the nodes chosen. Times are
    of the processor, after a first call. Ours includes the proof of the bound, below which no K
    nodes can bring the radius. NetShield proves none. The last three graphs are SNAP's.
    """
    shield = _installed_netshield(bench.scratch / "graph-tiger")
    for number, (name, graph) in enumerate(_graphs(bench)):
        matrix = sparse.csr_matrix(nx.to_scipy_sparse_array(graph, weight=None, dtype=float))
        count = min(20, len(graph) // 10)
        ours = partial(netcordon.solve, matrix, **_CLOSING, max_actions=count)
        if number == 0:
            ours(), shield(matrix, count)
        theirs, their_seconds = _timed(partial(shield, matrix, count))
        solution, seconds = _timed(ours)
        edges = solution.edges
        closed = edges.loc[edges["controlled_weight"] == 0, "target"].astype(int).unique()
        radius, their_radius = (radius_without(matrix, each) for each in (closed, theirs))
        case = f"{name}, K = {count}"
        yield Figure(case, "NetShield's radius", their_radius)
        yield Figure(case, "Our radius", radius, their_radius * (1 + 1e-9))
        yield Figure(case, "Our bound", radius / (1 + solution.summary()["gap"]))
        yield Figure(case, "NetShield, seconds", their_seconds)
        yield Figure(case, SECONDS, seconds)


def radius_without(matrix: sparse.csr_matrix, nodes: Any) -> float:
    """The spectral radius of a symmetric matrix that has lost these rows and columns."""
    kept = np.setdiff1d(np.arange(matrix.shape[0]), nodes)
    rest = matrix[kept][:, kept]
    return float(eigsh(rest, 1, which="LA", v0=np.ones(len(kept)))[0][0]) if rest.nnz else 0.0


def _graphs(bench: Bench) -> Iterator[tuple[str, "nx.Graph[Any]"]]:
    yield "karate club", nx.karate_club_graph()
    if bench.quick:
        return
    yield "Barabási–Albert, 1,000 nodes", nx.barabasi_albert_graph(1000, 3, seed=0)
    for name in _SNAP:
        graph = nx.read_edgelist(inputs.public(bench, f"graphs/{name}.txt"))
        graph.remove_edges_from(list(nx.selfloop_edges(graph)))
        yield f"{name}, {len(graph):,} nodes", graph


def _installed_netshield(folder: Path) -> Callable[[Any, int], list[int]]:
    """Install the package into `folder`. All that it needs is in our own environment."""
    folder.mkdir()
    (requirements := folder / "requirements.txt").write_text(_REQUIREMENT, encoding="utf-8")
    command = [sys.executable, "-m", "pip", "install", "--no-deps", "--only-binary=:all:"]
    command += ["--target", str(folder), "--requirement", str(requirements)]
    pip = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if pip.returncode:
        raise inputs.NoDataError(
            f"skipped, as pip could not install graph-tiger: {pip.stderr[-300:]}"
        )
    sys.path.append(str(folder))
    shield: Callable[[Any, int], list[int]] = importlib.import_module(
        "graph_tiger.attacks"
    ).get_node_ns
    return shield


def _timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.process_time()
    return work(), time.process_time() - start
