"""The one path from a user's files and options to a Problem."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from netcordon.errors import InputError
from netcordon.io.attributes import read_edge_table, read_node_table
from netcordon.io.load import read_network
from netcordon.io.report import ReadReport
from netcordon.network.graph import Network
from netcordon.problem.build import build_problem
from netcordon.problem.problem import Problem
from netcordon.spec import BUILT_IN_GROUPS, ProblemSpec, ReadOptions, TableOptions, flag

_RATES = {"beta": "r0", "delta": "infectious_period"}  # each, and what may stand in for it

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
        return build_problem(self.network, **self.tables, **dict(spec))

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
