"""The one path from a user's files and options to a Problem."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from netcordon.arrays import Floats
from netcordon.epidemics.model import Contact, People
from netcordon.errors import InputError
from netcordon.io.attributes import read_edge_table, read_node_table
from netcordon.io.load import read_network
from netcordon.io.report import ReadReport
from netcordon.network.graph import Network
from netcordon.numerics.spectrum import perron_pair
from netcordon.problem.build import build_problem
from netcordon.problem.objectives.cases import Cases
from netcordon.problem.problem import Problem
from netcordon.spec import BUILT_IN_GROUPS, ProblemSpec, ReadOptions, TableOptions, flag
from netcordon.wording import percent

_RATES = {"beta": "r0", "delta": "infectious_period"}  # each, and what may stand in for it
_DOMINANT = 0.8

# Receives the lines that say what was understood of one input, and the doubts among them.
Listener = Callable[[list[str], list[str]], None]


@dataclass(frozen=True, eq=False)
class Inputs:
    """A network with its node and edge tables, as they were read."""

    network: Network
    report: ReadReport
    tables: dict[str, pd.DataFrame]

    def has_rates(self, spec: ProblemSpec) -> bool:
        """Whether anything is said of β or δ."""
        return len(self._lacking(spec)) < len(_RATES)

    def problem(self, spec: ProblemSpec) -> Problem:
        for rate in self._lacking(spec):
            raise InputError(
                f"Give --{rate} or {flag(_RATES[rate])}, or a node table (--nodes) with a {rate} "
                "column."
            )
        problem = build_problem(self.network, **self.tables, **dict(spec))
        if isinstance(problem.epidemic, People) and isinstance(problem.objective, Cases):
            problem.epidemic.check_initial(problem.network, problem.objective.initial)
        return problem

    def _lacking(self, spec: ProblemSpec) -> list[str]:
        given = {*spec.changed(), *spec.defaults, *self.tables.get("nodes", ())}
        return [rate for rate, other in _RATES.items() if not {rate, other} & given]


def read_inputs(source: Any, options: Mapping[str, Any], listener: Listener) -> Inputs:
    """Read a network and its tables. `options` may hold those of any group in `spec`."""
    reading = ReadOptions.among(options)
    network, report = read_network(source, reading)
    listener(report.lines(), [f"{report.origin}: {doubt}" for doubt in report.warnings])
    shared = ReadOptions(
        encoding=reading.encoding, decimal=reading.decimal, undirected=report.undirected
    )
    return Inputs(network, report, read_tables(network, options, shared, listener))


def read_tables(
    network: Network, options: Mapping[str, Any], reading: ReadOptions, listener: Listener
) -> dict[str, pd.DataFrame]:
    """The `nodes` and `edges` tables that `options` name, as keywords of `build_problem`."""
    given, tables = TableOptions.among(options), {}
    decide_by = options.get("decide_by") or "edge"
    if given.nodes is not None:
        tables["nodes"] = read_node_table(
            given.nodes,
            reading,
            labels=[] if decide_by in BUILT_IN_GROUPS else [decide_by],
            node_column=given.node_column,
            population_column=given.population_column,
            needs_population=options.get("model") == "people",
            needs_importance=options.get("objective") == "cases",
            known_nodes=network.labels,
        )
    if given.edges is not None:
        tables["edges"] = read_edge_table(given.edges, reading)
    for table in tables.values():
        listener(table.attrs["understood"], table.attrs["warnings"])
    return tables


def problem_doubts(problem: Problem) -> list[str]:
    """What suggests that the problem is not the one that its user means."""
    network, objective, doubts = problem.network, problem.objective, []
    if not isinstance(problem.epidemic, Contact):
        return []
    if isinstance(objective, Cases) and (objective.initial > 1).any():
        doubts.append(
            f"--initial gives {network.node_name(int(objective.initial.argmax()))} a count above "
            "1, but in the contact model a node is one individual. If nodes are places, give "
            "--model people, with populations in --nodes."
        )
    elif "population" in problem.places:
        doubts.append(
            "Populations play no part in the contact model, where a node is one individual. If "
            "nodes are places, give --model people."
        )
    return doubts + self_loop_doubts(network, problem.beta, problem.delta)


def self_loop_doubts(network: Network, beta: Floats, delta: Floats) -> list[str]:
    """A warning if, in the contact model, self-loops hold most of the weight or all but set ε."""
    loops = np.flatnonzero(network.source == network.target)
    if not len(loops):
        return []
    nodes, weight = network.source[loops], network.weight[loops]
    # A node's δ + λ₁ is β times its self-loop, and what its neighbours add.
    levels = beta[nodes] * weight / _DOMINANT - delta[nodes]
    node, level = int(nodes[levels.argmax()]), float(levels.max())
    if (share := weight.sum() / network.weight.sum()) > 0.5:
        sign = f"they hold {percent(share)} of the weight"
    elif _is_below(network, beta, delta, node, level):
        sign = f"the one at {network.node_name(node)} all but sets ε"
    else:
        return []
    return [
        f"Self-loops dominate: {sign}. In the contact model a node is one individual, so they "
        "count in ε but never infect in a simulation. If they are people who stay in a place, give "
        "--model people, with populations in --nodes. To leave them out, give --self-loops drop."
    ]


def _is_below(network: Network, beta: Floats, delta: Floats, node: int, level: float) -> bool:
    """Whether λ₁ < `level`. At a hub, the trips there and back already say that it is not."""
    out = slice(*network.out_start[node : node + 2])
    share = beta / np.maximum(delta + level, 1e-100)
    reached = np.zeros(network.node_count)
    reached[network.target[out]] = network.weight[out] * share[network.target[out]]
    reached[node], back = 1.0, np.flatnonzero(network.target == node)
    if share[node] * (network.weight[back] @ reached[network.source[back]]) >= 1:
        return False
    return perron_pair(network, network.weight, beta, delta, against=level).eigenvalue < level
