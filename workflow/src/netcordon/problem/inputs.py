"""The one path from a user's files and options to a Problem."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from netcordon.arrays import Floats, Ints
from netcordon.errors import InputError
from netcordon.io.advice import as_flags
from netcordon.io.attributes import read_edge_table, read_node_table
from netcordon.io.load import read_network
from netcordon.io.report import ReadReport
from netcordon.io.side_tables import EDGES, NODES
from netcordon.network.columns import LackingError
from netcordon.network.graph import Network
from netcordon.problem.build import build_problem
from netcordon.problem.first_cases import first_cases, read_first_cases
from netcordon.problem.problem import Problem
from netcordon.spec import FirstCases, ProblemSpec, ReadOptions, TableOptions
from netcordon.spec.names import BUILT_IN_GROUPS, flag

_RATES = {"beta": "r0", "delta": "infectious_period"}  # each, and what may stand in for it
_MAX_DROPPED = 100

# The options that bear on how a table of first cases is read.
FIRST_CASES_READING = ("encoding", "decimal", "extra_nodes", "node_column")

# Receives the lines that say what was understood of one input, and the doubts among them.
Listener = Callable[[list[str], list[str]], None]


@dataclass(frozen=True, eq=False)
class Inputs:
    """A network with its tables, as they were read. `filtered` reads them with further filters."""

    network: Network
    report: ReadReport
    tables: dict[str, pd.DataFrame]
    filtered: Callable[[list[str]], "Inputs"]

    def has_rates(self, spec: ProblemSpec) -> bool:
        """Whether anything is said of β or δ."""
        return len(self._lacking(spec)) < len(_RATES)

    def problem(self, spec: ProblemSpec) -> Problem:
        for rate in self._lacking(spec):
            raise InputError(
                f"Give --{rate} or {flag(_RATES[rate])}, or a node table (--nodes) with a {rate} "
                "column."
            )
        try:
            return self._built(spec)
        except LackingError as error:
            raise InputError(f"{error}{self._way_without(error.positions, spec)}") from None

    def _built(self, spec: ProblemSpec) -> Problem:
        return build_problem(self.network, **dict(spec) | self.tables)

    def _way_without(self, nodes: Ints, spec: ProblemSpec) -> str:
        """Advice on the filters that drop these nodes, if the problem can then be built."""
        network, rules = self.network, []
        for name, end in zip(self.report.ends, (network.source, network.target), strict=False):
            if len(found := np.intersect1d(nodes, end)):
                rules.append(f"{name}!={'|'.join(map(str, network.labels[found]))}")
        if rules and len(nodes) <= _MAX_DROPPED:
            with suppress(InputError):
                self.filtered(rules)._built(spec)
                return f" To drop their flows, give {as_flags({'where': rules})}."
        return ""

    def table_options(self, options: Mapping[str, Any]) -> ReadOptions:
        """How to read a further table, given the options with which the network was read."""
        return _shared(ReadOptions.among(options), self.report)

    def node_table(self, options: Mapping[str, Any], column: str) -> pd.DataFrame | None:
        """The node table, read again with this column as text. None if it has no such column."""
        asked = {**options, "edges": None, "objective": None, "decide_by": column}
        reading, numbered = self.table_options(options), self.report.numbered
        with suppress(InputError):
            tables = read_tables(self.network, asked, reading, lambda *_: None, numbered=numbered)
            return tables["nodes"] if column in tables.get("nodes", ()) else None
        return None

    def _lacking(self, spec: ProblemSpec) -> list[str]:
        given = {*spec.changed(), *spec.defaults, *self.tables.get("nodes", ())}
        return [rate for rate, other in _RATES.items() if not {rate, other} & given]


def read_inputs(source: Any, options: Mapping[str, Any], listener: Listener) -> Inputs:
    """Read a network and its tables. `options` may hold those of any group in `spec`."""
    reading = ReadOptions.among(options)
    network, report = read_network(source, reading)
    listener(report.lines(), [f"{report.origin}: {doubt}" for doubt in report.warnings])
    shared = _shared(reading, report)

    def filtered(rules: list[str]) -> Inputs:
        return read_inputs(source, {**options, "where": [*reading.where, *rules]}, lambda *_: None)

    tables = read_tables(network, options, shared, listener, numbered=report.numbered)
    return Inputs(network, report, tables, filtered)


def _shared(reading: ReadOptions, report: ReadReport) -> ReadOptions:
    """Those options of a network that hold for its tables too."""
    return ReadOptions(
        encoding=reading.encoding, decimal=reading.decimal, undirected=report.undirected
    )


def read_tables(
    network: Network,
    options: Mapping[str, Any],
    reading: ReadOptions,
    listener: Listener,
    *,
    numbered: bool = False,
) -> dict[str, pd.DataFrame]:
    """The tables that `options` name, as keywords of `build_problem`."""
    given, tables = TableOptions.among(options), {}
    decide_by = options.get("decide_by") or "edge"
    immune = ProblemSpec.of({"model": "people", "immune": options.get("immune")})
    column = immune.immune if immune.immune_share is None else None
    if given.nodes is not None:
        tables["nodes"] = read_node_table(
            given.nodes,
            NODES.options(reading, options),
            labels=[] if decide_by in BUILT_IN_GROUPS else [decide_by],
            node_column=given.node_column,
            population_column=given.population_column,
            needs_population=options.get("model") == "people",
            needs_importance=options.get("objective") == "cases",
            counts={"immune": (column, "--immune")} if column else {},
            known_nodes=network.labels,
            numbered=numbered,
            extra_nodes=bool(options.get("extra_nodes")),
        )
    if given.edges is not None:
        tables["edges"] = read_edge_table(given.edges, EDGES.options(reading, options))
    if options.get("objective") and options.get("initial_table") is not None:
        tables["initial_table"] = read_first_cases(network, options, reading)
    for table in tables.values():
        listener(table.attrs["understood"], table.attrs["warnings"])
    return tables


def given_first_cases(
    network: Network, options: Mapping[str, Any], names: Iterable[object] | None, listener: Listener
) -> Floats | None:
    """The infectious by node that a simulation's options ask for, if they ask."""
    asked = FirstCases.among(options)
    if asked.initial_table is not None:
        reading = ReadOptions(encoding=options.get("encoding"), decimal=options.get("decimal"))
        table = read_first_cases(network, options, reading)
        listener(table.attrs["understood"], table.attrs["warnings"])
        asked = asked.model_copy(update={"initial_table": table})
    return first_cases(network, asked, names, bool(options.get("extra_nodes")))
