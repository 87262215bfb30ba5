"""A certified answer, as users and result files see it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from netcordon.io.files import PathLike, write_csv, write_json
from netcordon.problem.allocation import Allocation
from netcordon.problem.problem import RESOURCES

if TYPE_CHECKING:
    import networkx as nx

_SWEEP_COLUMNS = [
    "budget",
    "decay_rate",
    "decay_rate_bound",
    "spent",
    "solver",
    "certified",
    "marginal_value",
    *(f"spent_{resource}" for resource in RESOURCES),
]


class Attempt(NamedTuple):
    """A solver that did not give the answer, and why."""

    solver: str
    reason: str


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """An optimal allocation with its certificate.

    Attributes:
        decay_rate: ε, recomputed from the allocation. The epidemic dies out when it is positive.
        decay_rate_bound: no allocation within `budget` has a higher decay rate.
        budget: the budget given, or the least budget that reaches the decay rate asked for.
        marginal_value: the slope of ε in the budget, dε/dC.
        certified: whether the bound is within the certificate's tolerance of ε.
        solver: the solver that answered, or "exact" when none was needed.
        attempts: the solvers tried before it, each with the reason it did not answer.
    """

    allocation: Allocation
    budget: float
    decay_rate: float
    decay_rate_bound: float
    marginal_value: float
    certified: bool
    solver: str
    attempts: tuple[Attempt, ...] = ()

    @property
    def spent(self) -> float:
        """The allocation's cost, recomputed."""
        return self.allocation.spent

    @property
    def uncontrolled_decay_rate(self) -> float:
        """ε with no investment."""
        if self.spent == 0:
            return self.decay_rate
        return self.allocation.problem.uncontrolled_decay_rate

    @cached_property
    def edges(self) -> pd.DataFrame:
        """One row an edge: source, target, weight, controlled_weight and investment."""
        return self.allocation.edge_table()

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """One row a node: β and δ after control, and the investment in each."""
        return self.allocation.node_table()

    def graph(self) -> "nx.DiGraph":
        """The network, with the columns of `nodes` and `edges` as attributes."""
        import networkx as nx

        graph = nx.DiGraph(decay_rate=self.decay_rate, spent=self.spent)
        graph.add_nodes_from((row.pop("node"), row) for row in self.nodes.to_dict("records"))
        edges = self.edges.to_dict("records")
        graph.add_edges_from((row.pop("source"), row.pop("target"), row) for row in edges)
        return graph

    def summary(self) -> dict[str, Any]:
        """Every scalar of the result, as in summary.json."""
        spending = self.allocation.spent_by_resource
        return {
            "budget": self.budget,
            "decay_rate": self.decay_rate,
            "decay_rate_bound": self.decay_rate_bound,
            "uncontrolled_decay_rate": self.uncontrolled_decay_rate,
            "spent": self.spent,
            **{f"spent_{resource}": spent for resource, spent in spending.items()},
            "saturation_cost": self.allocation.problem.saturation_cost,
            # Infinite only at budget 0, under a cost that starts flat; JSON has no infinity.
            "marginal_value": self.marginal_value if np.isfinite(self.marginal_value) else None,
            "certified": self.certified,
            "solver": self.solver,
            "attempts": [attempt._asdict() for attempt in self.attempts],
        }

    def write(self, directory: PathLike) -> None:
        """Write edges.csv, nodes.csv and, last, summary.json."""
        summary = self.summary()
        write_csv(self.edges, Path(directory, "edges.csv"))
        write_csv(self.nodes, Path(directory, "nodes.csv"))
        write_json(summary, Path(directory, "summary.json"))

    def __repr__(self) -> str:
        return (
            f"Solution(decay_rate={self.decay_rate:.6g}, spent={self.spent:.6g}, "
            f"solver={self.solver!r}, certified={self.certified})"
        )


def sweep_table(summaries: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """One row a budget, from `Solution.summary()` of each."""
    table = pd.DataFrame(list(summaries), columns=_SWEEP_COLUMNS)
    return table.sort_values("budget", kind="stable", ignore_index=True)
