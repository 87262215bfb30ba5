"""The two functions that make up the library."""

import logging
import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from netcordon.epidemics.contact.sis import simulate_sis
from netcordon.epidemics.simulation import Simulation
from netcordon.errors import InputError
from netcordon.io.attributes import read_edge_table, read_node_table
from netcordon.io.files import PathLike
from netcordon.io.load import read_network
from netcordon.io.report import ReadReport
from netcordon.network.graph import ByNode, Network
from netcordon.problem.build import build_problem
from netcordon.problem.problem import RESOURCES
from netcordon.solvers.chain import DEFAULT_ORDER, solve_problem
from netcordon.solvers.solution import Solution
from netcordon.spec import ReadOptions

if TYPE_CHECKING:
    import networkx as nx
    from scipy import sparse

Table: TypeAlias = PathLike | pd.DataFrame
NetworkLike: TypeAlias = "Table | nx.Graph | sparse.sparray | sparse.spmatrix"
_log = logging.getLogger("netcordon")


def solve(
    network: NetworkLike,
    *,
    beta: ByNode | None = None,
    delta: ByNode | None = None,
    budget: float | None = None,
    decay_rate: float | None = None,
    nodes: Table | None = None,
    edges: Table | None = None,
    defaults: Mapping[str, float] | None = None,
    resources: Iterable[str] = RESOURCES,
    min_traffic: float = 0.2,
    traffic_cost: str = "paper",
    p: float = 2.0,
    cost_unit: float = 1.0,
    solver: str | Sequence[str] | None = None,
    time_limit: float | None = None,
    **reading: Any,
) -> Solution:
    """Find the allocation that makes an SIS epidemic die out fastest, and prove it optimal.

    Args:
        network: A file, a NetworkX graph, a DataFrame of source, target and weight, or a SciPy
            sparse matrix with the sources in its rows.
        beta: The infection rate, as one number or a mapping by node.
        delta: The recovery rate, likewise.
        budget: The most to spend. Give this or `decay_rate`.
        decay_rate: The rate to reach at least cost. Zero is "just contained".
        nodes: A table of rates, and of ranges and costs for vaccines and antidotes, by node.
        edges: A table of traffic limits and costs by edge.
        defaults: One value of a column of either table for all, such as {"delta_max": 0.3}.
        resources: Which of "traffic", "vaccines" and "antidotes" may be used.
        min_traffic: The share of each edge's weight that must remain.
        traffic_cost: "paper", or "passengers" for a cost in proportion to the edge's weight.
        p: The traffic cost grows as w^(−1/p).
        cost_unit: A factor on the traffic cost.
        solver: "perron", "mosek", "ecos" or "clarabel", or a list to try in turn (default: all).
        time_limit: Seconds allowed to each conic solver.
        **reading: How to read the network, as the command's flags: `scale`, `undirected`,
            `source`, `target`, `weight`, `where` and so on.

    Raises:
        InputError: The input cannot be used. The message says where and why.
        UnreachableError: No budget reaches `decay_rate`.
        SolveError: No solver's answer could be certified.

    Cutting both edges of a loop to a quarter costs 4, and leaves ε = δ − β/4:

    >>> import networkx as nx
    >>> import netcordon
    >>> loop = nx.DiGraph([("a", "b"), ("b", "a")])
    >>> solution = netcordon.solve(loop, beta=0.2, delta=0.1, budget=4)
    >>> round(solution.decay_rate, 6), solution.certified
    (0.05, True)
    """
    graph, report = _read(network, reading)
    both_ways = ReadOptions(undirected=report.undirected)
    node_table = None if nodes is None else read_node_table(nodes)
    edge_table = None if edges is None else read_edge_table(edges, both_ways)
    for table in (node_table, edge_table):
        for doubt in () if table is None else table.attrs["warnings"]:
            warnings.warn(doubt, stacklevel=2)
    problem = build_problem(
        graph,
        beta=beta,
        delta=delta,
        nodes=node_table,
        edges=edge_table,
        defaults=defaults,
        min_traffic=min_traffic,
        traffic_cost=traffic_cost,
        p=p,
        cost_unit=cost_unit,
    )
    order = DEFAULT_ORDER if solver is None else [solver] if isinstance(solver, str) else solver
    return solve_problem(
        problem.only(resources),
        budget=budget,
        decay_rate=decay_rate,
        order=order,
        time_limit=time_limit,
    )


def simulate(
    network: "NetworkLike | Solution",
    *,
    beta: ByNode | None = None,
    delta: ByNode | None = None,
    runs: int = 1000,
    t_max: float | None = None,
    seed: int = 0,
    initial: Iterable[Hashable] | None = None,
    threads: int | None = None,
    points: int = 201,
    progress: bool = False,
    **reading: Any,
) -> Simulation:
    """Simulate the SIS process exactly, in continuous time.

    Args:
        network: As for `solve`, or a `Solution`, which brings its own weights and rates.
        beta: The infection rate, as one number or a mapping by node.
        delta: The recovery rate, likewise.
        runs: The number of independent outbreaks.
        t_max: When to stop (default: ten typical infectious periods).
        seed: The same seed gives the same result, on any number of threads.
        initial: The labels of the nodes infected at the start (default: all).
        threads: The number of threads (default: all cores).
        points: The number of times at which the state is recorded.
        progress: Show a progress bar on long runs even when there is no terminal.
        **reading: How to read the network, as for `solve`.

    With no infection, each of ten nodes is still infected at t = 1 with probability 1/e:

    >>> import networkx as nx
    >>> import netcordon
    >>> outbreaks = netcordon.simulate(nx.cycle_graph(10), beta=0, delta=1, runs=10**5, t_max=1)
    >>> round(float(outbreaks.mean_infected[-1]), 1)
    3.7
    """
    if isinstance(network, Solution):
        if reading:
            raise InputError(f"{', '.join(reading)} cannot be applied to a Solution.")
        allocation = network.allocation
        graph = allocation.problem.network.with_weights(allocation.weight)
        beta = allocation.beta if beta is None else beta
        delta = allocation.delta if delta is None else delta
    elif beta is None or delta is None:
        raise InputError("Give both beta and delta.")
    else:
        graph = _read(network, reading)[0]
    return simulate_sis(
        graph,
        beta,
        delta,
        runs=runs,
        t_max=t_max,
        seed=seed,
        initial=initial,
        threads=threads,
        points=points,
        progress=progress,
    )


def _read(network: NetworkLike, reading: Mapping[str, Any]) -> tuple[Network, ReadReport]:
    graph, report = read_network(network, ReadOptions(**reading))
    _log.info("\n".join(report.lines()))
    for doubt in report.warnings:
        warnings.warn(f"{report.origin}: {doubt}", stacklevel=3)
    return graph, report
