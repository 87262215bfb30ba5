"""The networks, rates and units of time that several measures share."""

import timeit
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import eigs

from benchmark.bench import Bench, Task
from netcordon.io.files import read_csv
from netcordon.network.graph import Network
from netcordon.study.airtraffic import select_airports
from netcordon.study.counties.data import FILES, county_tables

# The paper's budget is 2% of saturation with its cost as printed, and a third as it reports.
SHARES = ("2%", "33.3%")
AIR: Task = {"beta": 0.033, "delta": 0.1}
_AIR_CLINICS = {"beta_min": 0.0165, "beta_cost": 1.0, "delta_max": 0.2, "delta_cost": 1000.0}
AIR_RESOURCES: dict[str, Task] = {
    "traffic": AIR,
    "three resources": AIR | {"traffic_cost": "passengers", "defaults": _AIR_CLINICS},
}
SLOW: Task = {"beta": 0.25, "delta": 0.1, "traffic_cost": "passengers"}
SEEDS = (1, 100_001, 100_002)  # the optima are known for the first
PEOPLE: Task = {"model": "people", "beta": 0.25, "delta": 0.1}
CORDON: Task = PEOPLE | {"objective": "cases", "horizon": 45, "budget": 1e6}
WESTCHESTER = "36119"


class NoDataError(Exception):
    """Public data that a measure needs is not on this machine."""


def clinics(network: Network) -> Task:
    """Vaccines that halve β and antidotes that double δ, each at about a node's traffic cost."""
    traffic = float(network.weight.sum()) / network.node_count
    costs = {"beta_cost": 0.5 * traffic, "delta_cost": 80 * traffic}
    return {"defaults": {"beta_min": 0.125, "delta_max": 0.2, **costs}}


def best_seconds(*works: Callable[[], Any], repeats: int) -> list[float]:
    rounds = [[timeit.timeit(work, number=1) for work in works] for _ in range(repeats)]
    return [min(column) for column in zip(*rounds, strict=True)]


def product_seconds(network: Network) -> float:
    matrix, vector = network.matrix().tocsr(), np.ones(network.node_count)
    return best_seconds(lambda: matrix @ vector, repeats=50)[0]


def eigs_seconds(network: Network) -> float:
    """Two calls of ARPACK on the finished matrix, for the left and the right vector."""
    right = (0.033 * network.matrix() - 0.1 * sparse.eye_array(network.node_count)).tocsr()
    both = right, right.T.tocsr()
    return best_seconds(lambda: [eigs(matrix, k=1, which="LR") for matrix in both], repeats=15)[0]


def air_network(bench: Bench, airports: int | None) -> Network:
    """The busiest airports with the paper scenario's cut-off, or the whole world with none."""
    routes = read_csv(bench.air_traffic / "routes.csv", ("source", "target"))
    cut_off = 0.0 if airports is None else 0.01
    return select_airports(
        routes, load_factor=0.824, top_airports=airports, min_route=cut_off
    ).network


def airport_countries(bench: Bench, network: Network) -> pd.DataFrame:
    airports = read_csv(bench.air_traffic / "airports.csv", ("node", "country")).set_index("node")
    return airports.loc[network.labels, ["country"]].replace("", None).fillna("unknown")


def county_network(bench: Bench) -> tuple[Network, pd.DataFrame]:
    """The commuting flows, and each county's name, population and centre."""
    folder = bench.counties or public(bench, "us-counties")
    tables = {name: pd.read_parquet(folder / file.name) for name, file in FILES.items()}
    flows, nodes = county_tables(**tables)
    return Network.from_table(flows, nodes["node"]), nodes


def first_cases(network: Network, county: str = WESTCHESTER) -> Task:
    """100 infectious people in a county, for a task whose nodes are named by position."""
    return {"initial": [f"{network.labels.get_loc(county)}=100"]}


def public(bench: Bench, name: str) -> Path:
    if bench.data is None or not (bench.data / name).exists():
        other = " and us_counties.folder is not set" if name == "us-counties" else ""
        raise NoDataError(f"skipped, as benchmark.data names no folder that holds {name}{other}")
    return bench.data / name


def write_shuffled(network: Network, path: Path, prefix: str) -> None:
    labels = prefix + pd.RangeIndex(network.node_count).astype("str")
    table = Network(labels, network.source, network.target, network.weight).edge_table()
    table.sample(frac=1, random_state=0).to_csv(path, index=False)


def solve_and_sweep(bench: Bench, network: Network) -> list[Task]:
    """The commands for one budget and for twelve."""
    network.edge_table().to_csv(path := bench.scratch / "edges.csv", index=False)
    flags = [str(path), "--beta=0.25", "--delta=0.1", "--traffic-cost=passengers"]
    budgets = [f"{share}%" for share in range(4, 52, 4)]
    commands = ["solve", *flags, "--budget=24%"], ["sweep", *flags, "--budgets", *budgets]
    return [
        {"task": "command", "words": [*words, f"--out={bench.scratch / words[0]}"]}
        for words in commands
    ]
