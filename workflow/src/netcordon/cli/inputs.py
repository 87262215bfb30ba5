"""From the command's flags to a network and a problem, saying what was understood."""

import sys
from argparse import Namespace
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from netcordon.cli.terminal import say, working
from netcordon.errors import InputError
from netcordon.io.attributes import read_edge_table, read_node_table
from netcordon.io.load import read_network
from netcordon.io.report import ReadReport, scale_hint
from netcordon.network.graph import Network
from netcordon.problem.build import build_problem
from netcordon.problem.problem import Problem
from netcordon.spec import ReadOptions

_COST_FLAGS = ("min_traffic", "traffic_cost", "p", "cost_unit")


@dataclass
class Inputs:
    """The user's files as they were read. `understood` is what was printed about them."""

    arguments: Namespace
    network: Network
    report: ReadReport
    understood: list[str] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    def tell(self, *lines: str) -> None:
        """Warnings go to standard error, where they are seen even if the rest is redirected."""
        self.understood += lines
        for line in lines:
            say(line, file=sys.stderr if line.lstrip().startswith("Warning") else None)

    def provenance(self) -> dict[str, Any]:
        """What a page says of where it came from."""
        name, command = self.arguments.network.name, self.arguments.command_line
        return {"name": name, "understood": self.understood, "command": command}

    def problem(self) -> Problem:
        given = vars(self.arguments)
        settings: dict[str, Any] = {name: given[name] for name in _COST_FLAGS if name in given}
        defaults = dict(given.get("set", []))
        for rate in ("beta", "delta"):
            settings[rate] = given[rate]
            if given[rate] is None and rate not in {*defaults, *self.tables.get("nodes", [])}:
                raise InputError(f"Give --{rate}, or a node table (--nodes) with a {rate} column.")
        return build_problem(self.network, defaults=defaults, **settings, **self.tables)

    def uncontrolled_decay_rate(self, problem: Problem) -> float:
        """ε with no investment, after a warning if it suggests weights in the wrong unit."""
        with working("Finding λ₁"):
            rate = problem.uncontrolled_decay_rate
        if hint := scale_hint(rate, problem.antidotes.base, self.report.scale):
            self.tell(f"Warning: {hint}")
        return rate


def read_options(arguments: Namespace) -> ReadOptions:
    return ReadOptions.among(vars(arguments))


def read_inputs(arguments: Namespace) -> Inputs:
    options = read_options(arguments)
    with working("Reading"):
        inputs = Inputs(arguments, *read_network(arguments.network, options))
    inputs.tell(*inputs.report.lines())
    table_options = ReadOptions(
        encoding=options.encoding, decimal=options.decimal, undirected=inputs.report.undirected
    )
    for name, read in (("nodes", read_node_table), ("edges", read_edge_table)):
        if path := getattr(arguments, name, None):
            inputs.tables[name] = read(path, table_options)
            inputs.tell(*inputs.tables[name].attrs.get("understood", []))
    return inputs


def solver_options(arguments: Namespace) -> dict[str, Any]:
    order = {"order": arguments.solver} if arguments.solver else {}
    return {"time_limit": arguments.time_limit, **order}
