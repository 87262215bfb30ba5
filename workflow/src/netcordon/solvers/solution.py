"""A certified plan, as users and result files see it."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from netcordon.arrays import Floats, Ints
from netcordon.epidemics.linear import LinearSystem
from netcordon.io.files import PathLike
from netcordon.io.results import write_folder
from netcordon.problem.actions import action_table, place_names
from netcordon.problem.certificate import Certificate
from netcordon.problem.controls import Plan
from netcordon.problem.objectives.objective import Findings
from netcordon.problem.problem import Problem
from netcordon.problem.proof import proof_text
from netcordon.solvers.chain import Attempt
from netcordon.spec.names import RESOURCES

if TYPE_CHECKING:
    import networkx as nx

_SWEEP_COLUMNS = [
    *("budget", "decay_rate", "decay_rate_bound", "spent", "solver", "certified", "marginal_value"),
    *(f"spent_{resource}" for resource in RESOURCES),
    *("gap", "actions", "mean_field_cases", "weighted_mean_field_cases"),
]
# A plan that leaves this share of its budget says which nodes hold the score back.
_NOTABLY_UNSPENT = 1e-3
_MOST_NAMED = 10


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A plan with its certificate: the optimum if `certified`, and else the best that was found.

    Attributes:
        solver: the solver that answered, or "exact" when none was needed.
        attempts: the solvers tried before it, each with the reason it did not answer.
    """

    problem: Problem
    certificate: Certificate
    solver: str
    attempts: tuple[Attempt, ...]
    memory: dict[Any, Any] = field(default_factory=dict)  # a warm start for the next goal
    scale: float = 1.0  # the factor on the file's weights, which `actions` takes off again
    # Finds the best value at the same budget with no levels and no count, if there is one.
    unrestricted: Callable[[], float | None] = lambda: None

    @property
    def plan(self) -> Plan:
        return self.certificate.plan

    @property
    def objective(self) -> str:
        """What was optimised: "decay-rate", "r0" or "cases"."""
        return self.problem.objective.name

    @property
    def value(self) -> float:
        """The objective's value under the plan."""
        return self.problem.objective.value(self.certificate.score)

    @property
    def bound(self) -> float:
        """No plan within the budget has a better value."""
        return self.problem.objective.value(self.certificate.bound.score)

    @property
    def gap(self) -> float | None:
        """The value over its bound, less 1, or for ε their difference.

        None if the bound is 0 and the value is not.
        """
        return self.problem.objective.gap(self.value, self.bound)

    @property
    def target(self) -> float | None:
        """The value that was to be reached, if the goal was not a budget."""
        target = self.certificate.goal.target
        return None if target is None else self.problem.objective.value(target)

    @property
    def caps(self) -> Mapping[str, float]:
        return self.certificate.goal.budget.caps

    @property
    def certified(self) -> bool:
        """Whether the objective's bound is within the tolerance of its value."""
        return bool(self.certificate.certified)

    @property
    def budget(self) -> float:
        """The budget given; for a target or with no budget, what the plan costs."""
        total = self.certificate.goal.budget.total
        return total if self.target is None and total < np.inf else self.spent

    @property
    def budget_bound(self) -> float:
        """No smaller budget reaches the target or, with none, this plan's own value."""
        return self.certificate.floor.cost

    @property
    def spent(self) -> float:
        """The plan's cost, recomputed."""
        return self.certificate.spent

    @property
    def unspent(self) -> float:
        """The part of the budget that would buy nothing, or that the caps hold back."""
        return max(self.budget - self.spent, 0.0)

    @property
    def marginal_value(self) -> float:
        """How fast the objective improves with the budget, such as dε/dC. NaN after a search."""
        certificate = self.certificate
        return self.problem.objective.marginal_value(certificate.score, certificate.price)

    @property
    def held_back_by(self) -> tuple[Hashable, ...]:
        """Where budget is left over, the nodes that set the decay rate or R₀."""
        return tuple(self.problem.network.labels[self._holding_back])

    @property
    def decay_rate(self) -> float:
        """ε, recomputed from the plan. Above 0, the epidemic is sure to die out."""
        proved = self._proved.get("decay_rate")
        return self._lasting.decay_rate if proved is None else proved

    @property
    def decay_rate_bound(self) -> float | None:
        """No plan within the budget has a higher decay rate. None for other objectives."""
        return self._proved.get("decay_rate_bound")

    @property
    def uncontrolled_decay_rate(self) -> float:
        """ε with no investment."""
        return self.problem.uncontrolled.decay_rate if self._acts else self.decay_rate

    @cached_property
    def r0(self) -> float:
        """R₀ under the plan."""
        proved = self._proved.get("r0")
        return self._lasting.r0_given(self._proved.get("decay_rate")) if proved is None else proved

    @property
    def r0_bound(self) -> float | None:
        """No plan within the budget has a lower R₀. None for other objectives."""
        return self._proved.get("r0_bound")

    @property
    def uncontrolled_r0(self) -> float:
        """R₀ with no investment."""
        return self.problem.uncontrolled.r0 if self._acts else self.r0

    @property
    def cases(self) -> float | None:
        """An upper bound on the mean of the cases by the horizon. None for other objectives."""
        return self._proved.get("cases")

    @property
    def cases_bound(self) -> float | None:
        """No plan within the budget has lower `cases`. None for other objectives."""
        return self._proved.get("cases_bound")

    @property
    def uncontrolled_cases(self) -> float | None:
        """`cases` with no investment."""
        return None if self.cases is None else self._uncontrolled_value

    @cached_property
    def actions(self) -> pd.DataFrame:
        """One row for each lever that is used, the one with the most effect first."""
        return action_table(self.problem, self.plan, self.certificate.gains, self.scale)

    @cached_property
    def edges(self) -> pd.DataFrame:
        """One row an edge: source, target, weight, controlled_weight and investment."""
        return self.problem.edge_table(self.plan)

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """One row a node: β and δ after control, the investments, and what is known of it."""
        return self.problem.node_table(self.plan).assign(**self.findings.node_columns)

    @cached_property
    def findings(self) -> Findings:
        """What the objective reports besides its value, such as the mean field."""
        return self.problem.findings(self.plan, self._controlled)

    def graph(self) -> "nx.DiGraph":
        """The network, with the columns of `nodes` and `edges` as attributes."""
        import networkx as nx

        graph = nx.DiGraph(decay_rate=self.decay_rate, spent=self.spent)
        graph.add_nodes_from((row.pop("node"), row) for row in self.nodes.to_dict("records"))
        edges = self.edges.to_dict("records")
        graph.add_edges_from((row.pop("source"), row.pop("target"), row) for row in edges)
        return graph

    def brief(self) -> dict[str, Any]:
        """The scalars that the solve itself found, which cost nothing more."""
        return {
            "objective": self.objective,
            "budget": self.budget,
            "budget_bound": self.budget_bound,
            **self._proved,
            "spent": self.spent,
            **{f"spent_{name}": spent for name, spent in self.certificate.spending.items()},
            # Infinite only at budget 0, under a cost that starts flat; JSON has no infinity.
            "marginal_value": self.marginal_value if np.isfinite(self.marginal_value) else None,
            "certified": self.certified,
            "gap": self.gap,
            "solver": self.solver,
            **({"actions": len(self.actions)} if self.problem.choices else {}),
        }

    def summary(self) -> dict[str, Any]:
        """Every scalar of the result, and what was asked, as in summary.json."""
        held = self._holding_back
        return {
            **self.brief(),
            f"uncontrolled_{self.problem.objective.field()}": self._uncontrolled_value,
            "decay_rate": self.decay_rate,
            "uncontrolled_decay_rate": self.uncontrolled_decay_rate,
            "r0": self.r0,
            "uncontrolled_r0": self.uncontrolled_r0,
            "target": self.target,
            "caps": dict(self.caps),
            "unspent": self.unspent,
            "held_back_by": [str(label) for label in self.held_back_by],
            "held_back_by_name": list(place_names(self.problem).take(held)) if len(held) else [],
            "attempts": [attempt._asdict() for attempt in self.attempts],
            **self.problem.summary(self.plan),
            **(self._simplicity if self.problem.choices else {}),
            **self.findings.fields,
        }

    def write(self, directory: PathLike, extras: Mapping[str, Any] | None = None) -> None:
        """Write the tables, any proof, and summary.json with any `extras`."""
        tables = {"actions": self.actions, "edges": self.edges, "nodes": self.nodes}
        tables |= self.findings.tables
        proof = {"proof.json": self._proof}
        proof |= {} if "course" in tables else {"course.csv": None}
        write_folder(directory, {**self.summary(), **(extras or {})}, documents=proof, **tables)

    @cached_property
    def _simplicity(self) -> dict[str, Any]:
        """The fields of summary.json for a plan that keeps to levels or to a count."""
        goal = self.certificate.goal
        return {
            "has_budget": bool(goal.target is not None or goal.budget.total < np.inf),
            f"unrestricted_{self.problem.objective.field()}": self.unrestricted(),
        }

    @property
    def _proof(self) -> str | None:
        return proof_text(self.problem, self.certificate)

    @property
    def _proved(self) -> dict[str, float]:
        name = self.problem.objective.field()
        return {name: self.value, f"{name}_bound": self.bound}

    @cached_property
    def _controlled(self) -> LinearSystem:
        return self.problem.system.under(self.plan)

    @cached_property
    def _lasting(self) -> LinearSystem:
        return self._controlled.last_period

    @property
    def _acts(self) -> bool:
        return any(effort.any() for effort in self.plan.values())

    @cached_property
    def _uncontrolled_value(self) -> float:
        return (
            self.problem.objective.measure(self.problem.uncontrolled) if self._acts else self.value
        )

    @property
    def _holding_back(self) -> Ints:
        witness = self.certificate.bound.witness
        if witness is None or self.unspent <= _NOTABLY_UNSPENT * self.budget:
            return np.zeros(0, int)
        recovery = witness.mass * self._controlled.delta
        return _most_of(recovery[self._controlled.states.infectious])

    def __repr__(self) -> str:
        return (
            f"Solution(decay_rate={self.decay_rate:.6g}, spent={self.spent:.6g}, "
            f"solver={self.solver!r}, certified={self.certified})"
        )


def _most_of(weights: Floats) -> Ints:
    """The heaviest few positions, no more than it takes to hold nine tenths of the weight."""
    if not weights.sum() > 1e-300:
        return np.zeros(0, int)
    order = np.argsort(-weights, kind="stable")[:_MOST_NAMED]
    return order[: 1 + np.searchsorted(np.cumsum(weights[order]), 0.9 * weights.sum())]


def sweep_table(summaries: Iterable[Mapping[str, Any]], along: str = "budget") -> pd.DataFrame:
    """One row a budget or a `max_actions`, from each solution's `summary()` or `brief()`."""
    table = pd.DataFrame(list(summaries))
    # The first release had one objective, and did not name it.
    value = str(table.get("objective", ["decay-rate"])[0]).replace("-", "_")
    columns = dict.fromkeys([along, "budget", value, f"{value}_bound", *_SWEEP_COLUMNS])
    table = table[[name for name in columns if name in table]]
    return table.sort_values(along, kind="stable", ignore_index=True)
