"""How fast a large table is read, and how much memory the whole command takes."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from netcordon.io.files import read_json, write_csv
from netcordon.io.load import read_network
from netcordon.io.reading import Reading
from netcordon.io.report import ReadReport
from netcordon.io.tables.layout import names_edge_columns
from netcordon.io.tables.numbers import read_numbers
from netcordon.io.tables.read import read_table
from netcordon.network.graph import Network
from netcordon.problem.build import build_problem
from netcordon.spec import DEFAULT_OPTIONS
from netcordon.study.benchmark.measuring import run_measured, seconds_of
from netcordon.study.benchmark.problems import heavy_tailed_network

_BUDGET_SHARE = 0.05
_DELTA = 0.1


def compare_with_pandas(
    edges: int = 10**6, *, text_labels: bool = True, repeats: int = 5, seed: int = 0
) -> dict[str, Any]:
    """Reading a table, against `pandas.read_csv`. The readers take turns; each one's best counts.

    `ratio` is for all of `read_network` against the bare `read_csv`. It includes work that
    `read_csv` does not do: numbering the labels, summing repeats and finding the components.
    `table_ratio` stops where `read_csv` does, at columns of labels and numbers, and `network_ratio`
    gives pandas and SciPy the rest of the work too.
    """
    readers: dict[str, Callable[[Path], object]] = {
        "seconds": read_network,
        "pandas_seconds": pd.read_csv,
        "table_seconds": _read_columns,
        "pandas_network_seconds": _network_by_pandas,
    }
    with TemporaryDirectory() as folder:
        path = Path(folder, "edges.csv")
        network = heavy_tailed_network(edges, seed)
        _write_shuffled(network, path, text_labels, seed)
        works = [partial(read, path) for read in readers.values()]
        rounds = [[seconds_of(work) for work in works] for _ in range(repeats)]
    best = dict(zip(readers, map(min, zip(*rounds, strict=True)), strict=True))
    return {
        "edges": network.edge_count,
        "labels": "text" if text_labels else "numbers",
        **best,
        "ratio": best["seconds"] / best["pandas_seconds"],
        "table_ratio": best["table_seconds"] / best["pandas_seconds"],
        "network_ratio": best["seconds"] / best["pandas_network_seconds"],
    }


def _read_columns(path: Path) -> object:
    reading = Reading(DEFAULT_OPTIONS, ReadReport(path.name))
    table = read_table(path.read_bytes(), names_edge_columns(reading), reading)
    return read_numbers(table, [2], reading)


def _network_by_pandas(path: Path) -> object:
    table = pd.read_csv(path)
    ends, labels = pd.factorize(pd.concat([table["source"], table["target"]]))
    matrix = sparse.csr_array((table["weight"], ends.reshape(2, -1)), (len(labels),) * 2)
    return csgraph.connected_components(matrix, connection="strong")


def measure_command(edges: int = 10**7, *, seed: int = 0) -> dict[str, Any]:
    """Time and peak resident memory of `netcordon solve`, from the file to the written tables."""
    with TemporaryDirectory() as folder:
        path, out = Path(folder, "edges.csv"), Path(folder, "out")
        edge_count, flags = _write_case(edges, path, seed)
        command = [sys.executable, "-m", "netcordon", "solve", str(path), "--out", str(out), *flags]
        run = run_measured(command)
        summary = read_json(out / "summary.json")
    return {
        "edges": edge_count,
        "seconds": run.seconds,
        "peak_gigabytes": run.peak_gigabytes,
        "certified": summary["certified"],
        "solver": summary["solver"],
    }


def _write_case(edges: int, path: Path, seed: int) -> tuple[int, list[str]]:
    """A network on which, with no control, infection is twice as fast as recovery."""
    network = heavy_tailed_network(edges, seed)
    _write_shuffled(network, path, True, seed)
    problem = build_problem(network, beta=1.0, delta=_DELTA)
    beta = 2 * _DELTA / (_DELTA - problem.uncontrolled_decay_rate)
    budget = _BUDGET_SHARE * problem.saturation_cost
    return network.edge_count, [f"--beta={beta}", f"--delta={_DELTA}", f"--budget={budget}"]


def _write_shuffled(network: Network, path: Path, text_labels: bool, seed: int) -> None:
    labels = pd.RangeIndex(network.node_count)
    labels = "n" + labels.astype("str") if text_labels else labels
    table = Network(labels, network.source, network.target, network.weight).edge_table()
    write_csv(table.sample(frac=1, random_state=seed), path)
