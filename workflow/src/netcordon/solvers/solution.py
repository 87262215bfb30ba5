"""A certified answer, as users and result files see it."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from netcordon.arrays import Floats, Ints
from netcordon.epidemics.model import People
from netcordon.io.files import PathLike
from netcordon.io.results import write_folder
from netcordon.numerics.witness import Witness
from netcordon.problem.actions import action_table, people_withdrawn
from netcordon.problem.allocation import Allocation
from netcordon.problem.budget import Budget
from netcordon.problem.objectives.spectral import Spectral
from netcordon.problem.problem import Problem
from netcordon.problem.proof import proof_text
from netcordon.solvers.answer import Attempt, Outcome
from netcordon.spec import RESOURCES

if TYPE_CHECKING:
    import networkx as nx

    from netcordon.solvers.components import Components

_MEASURES = [
    name
    for measure in ("decay_rate", "r0", "cases")
    for name in (measure, f"{measure}_bound", f"uncontrolled_{measure}")
]
_SWEEP_COLUMNS = [
    *("budget", "decay_rate", "decay_rate_bound", "spent", "solver", "certified", "marginal_value"),
    *(f"spent_{resource}" for resource in RESOURCES),
]
# A plan that leaves this share of its budget says which nodes hold the score back.
_NOTABLY_UNSPENT = 1e-3
_MOST_NAMED = 10


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """An optimal allocation with its certificate.

    Attributes:
        budget: the budget given, or the least budget that reaches the target.
        budget_bound: no smaller budget reaches the target or, with none, this plan's own value.
        marginal_value: how fast the objective improves with the budget, such as dε/dC.
        certified: whether the objective's bound is within the tolerance of its value.
        solver: the solver that answered, or "exact" when none was needed.
        attempts: the solvers tried before it, each with the reason it did not answer.
        held_back_by: where budget is left over, the nodes that set the decay rate or R₀.
    """

    allocation: Allocation
    budget: float
    budget_bound: float
    marginal_value: float
    certified: bool
    solver: str
    attempts: tuple[Attempt, ...]
    held_back_by: tuple[Hashable, ...]
    # Internal: the objective's value and bound, the limits, the levers' gains, and a warm start.
    value: float
    bound: float
    target: float | None
    caps: Mapping[str, float]
    gains: dict[str, Floats]
    memory: "Components"
    witnesses: tuple[Witness, ...]
    scale: float = 1.0  # the factor on the file's weights, which `actions` takes off again

    @classmethod
    def of(
        cls,
        problem: Problem,
        outcome: Outcome,
        budget: Budget,
        target: float | None,
        memory: "Components",
    ) -> Self:
        """The solution that an outcome on the problem's states stands for."""
        objective, certificate = problem.objective, outcome.certificate
        efforts, gains = outcome.allocation.efforts, outcome.gains
        if problem.embedding is not None:
            where = problem.embedding.positions
            efforts, gains = (
                {k: v[where[k]] for k, v in each.items()} for each in (efforts, gains)
            )
        allocation = Allocation(problem, **efforts)
        total = budget.total if target is None else allocation.spent
        held_back = objective.cycles_only and allocation.spent < (1 - _NOTABLY_UNSPENT) * total
        limiting = outcome.limiting[: problem.network.node_count] * held_back
        return cls(
            allocation,
            total,
            min(outcome.least_cost, allocation.spent),
            objective.marginal_value(certificate.score, certificate.price),
            certificate.certified,
            outcome.solver,
            outcome.attempts,
            tuple(problem.network.labels[_most_of(limiting)]),
            objective.value(certificate.score),
            objective.value(certificate.bound),
            None if target is None else objective.value(target),
            budget.caps,
            gains,
            memory,
            outcome.witnesses,
        )

    @property
    def objective(self) -> str:
        """What was optimised: "decay-rate", "r0" or "cases"."""
        return self.allocation.problem.objective.name

    @property
    def spent(self) -> float:
        """The allocation's cost, recomputed."""
        return self.allocation.spent

    @property
    def unspent(self) -> float:
        """The part of the budget that would buy nothing, or that the caps hold back."""
        return max(self.budget - self.spent, 0.0)

    @property
    def decay_rate(self) -> float:
        """ε, recomputed from the allocation. Above 0, the epidemic is sure to die out."""
        return self.value if self.objective == "decay-rate" else self.allocation.decay_rate()

    @property
    def decay_rate_bound(self) -> float | None:
        """No allocation within the budget has a higher decay rate. None for other objectives."""
        return self.bound if self.objective == "decay-rate" else None

    @property
    def uncontrolled_decay_rate(self) -> float:
        """ε with no investment."""
        return self.allocation.problem.uncontrolled_decay_rate if self.spent else self.decay_rate

    @property
    def r0(self) -> float:
        """R₀ under the allocation."""
        if self.objective == "r0":
            return self.value
        return self.allocation.r0(self.value if self.objective == "decay-rate" else None)

    @property
    def r0_bound(self) -> float | None:
        """No allocation within the budget has a lower R₀. None for other objectives."""
        return self.bound if self.objective == "r0" else None

    @property
    def uncontrolled_r0(self) -> float:
        """R₀ with no investment."""
        return self.allocation.problem.idle.r0() if self.spent else self.r0

    @property
    def cases(self) -> float | None:
        """An upper bound on the mean of the cases by the horizon. None for other objectives."""
        return self.value if self.objective == "cases" else None

    @property
    def cases_bound(self) -> float | None:
        """No allocation within the budget has lower `cases`. None for other objectives."""
        return self.bound if self.objective == "cases" else None

    @cached_property
    def uncontrolled_cases(self) -> float | None:
        """`cases` with no investment."""
        if self.cases is None or not self.spent:
            return self.cases
        states = self.allocation.problem.in_states()
        return states.objective.value(states.objective.assess(states.idle).score)

    @cached_property
    def actions(self) -> pd.DataFrame:
        """One row for each lever that is used, the one with the most effect first."""
        return action_table(self.allocation, self.gains, self.scale)

    @cached_property
    def edges(self) -> pd.DataFrame:
        """One row an edge: source, target, weight, controlled_weight and investment."""
        return self.allocation.edge_table()

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """One row a node: β and δ after control, the investments, and what is known of it."""
        problem = self.allocation.problem
        nodes = self.allocation.node_table().join(problem.places)
        if isinstance(problem.epidemic, People) or self.objective == "cases":
            nodes = nodes.assign(uncontrolled_beta=problem.beta, uncontrolled_delta=problem.delta)
        return nodes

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
        spending, name = self.allocation.spent_by_resource, self.objective.replace("-", "_")
        return {
            "objective": self.objective,
            "budget": self.budget,
            "budget_bound": self.budget_bound,
            name: self.value,
            f"{name}_bound": self.bound,
            "spent": self.spent,
            **{f"spent_{resource}": spent for resource, spent in spending.items()},
            # Infinite only at budget 0, under a cost that starts flat; JSON has no infinity.
            "marginal_value": self.marginal_value if np.isfinite(self.marginal_value) else None,
            "certified": self.certified,
            "solver": self.solver,
        }

    def summary(self) -> dict[str, Any]:
        """Every scalar of the result, and what was asked, as in summary.json."""
        problem = self.allocation.problem
        summary = self.brief() | {
            **{name: value for name in _MEASURES if (value := getattr(self, name)) is not None},
            "saturation_cost": problem.saturation_cost,
            "unspent": self.unspent,
            "held_back_by": [str(label) for label in self.held_back_by],
            "attempts": [attempt._asdict() for attempt in self.attempts],
            "model": problem.epidemic.name,
            "decide_by": "edge" if problem.grouping is None else problem.grouping.by,
        }
        if isinstance(people := problem.epidemic, People):
            withdrawn = people_withdrawn(self.allocation, people)
            summary |= {"away": people.away, "latent_period": people.latent_period}
            summary |= {name: float(by_edge.sum()) for name, by_edge in withdrawn.items()}
        if (counts := getattr(problem.objective, "initial", None)) is not None:
            labels = problem.network.labels
            summary["initial"] = {str(labels[i]): float(counts[i]) for i in np.flatnonzero(counts)}
            summary["horizon"] = getattr(problem.objective, "horizon", None)
        return summary

    def write(self, directory: PathLike, extras: Mapping[str, Any] | None = None) -> None:
        """Write the tables, any proof, and summary.json with any `extras`."""
        tables = {"actions": self.actions, "edges": self.edges, "nodes": self.nodes}
        summary = {**self.summary(), **(extras or {})}
        write_folder(directory, summary, documents={"proof.json": self._proof()}, **tables)

    def _proof(self) -> str | None:
        """The text of proof.json, for a plan in the paper's model for ε or R₀."""
        objective, model = self.allocation.problem.objective, self.allocation.problem.epidemic.name
        if model != "contact" or not isinstance(objective, Spectral):
            return None
        states = self.allocation.in_states()
        first, *others = self.witnesses or [objective.pair(states)]
        if (unknown := np.isnan(first.log_right)).any():
            right = first.log_right.copy()
            rest = states.problem.part(unknown)
            efforts = {name: z[rest.levers[name]] for name, z in states.efforts.items()}
            right[unknown] = objective.pair(Allocation(rest.problem, **efforts)).log_right
            first = replace(first, log_right=right)
        witnesses = [replace(each, log_right=first.log_right) for each in (first, *others)]
        limits = Budget(self.budget, self.caps)
        return proof_text(self.allocation, witnesses, limits, self.budget_bound, self.target)

    def __repr__(self) -> str:
        return (
            f"Solution(decay_rate={self.decay_rate:.6g}, spent={self.spent:.6g}, "
            f"solver={self.solver!r}, certified={self.certified})"
        )


def _most_of(weights: Floats) -> Ints:
    """The heaviest few positions, no more than it takes to hold nine tenths of the weight."""
    if not weights.sum() > 0:
        return np.zeros(0, int)
    order = np.argsort(-weights, kind="stable")[:_MOST_NAMED]
    return order[: 1 + np.searchsorted(np.cumsum(weights[order]), 0.9 * weights.sum())]


def sweep_table(summaries: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """One row a budget, from `Solution.summary()` or `Solution.brief()` of each."""
    table = pd.DataFrame(list(summaries))
    value = swept_value(table)
    columns = dict.fromkeys(["budget", value, f"{value}_bound", *_SWEEP_COLUMNS])
    table = table[[name for name in columns if name in table]]
    return table.sort_values("budget", kind="stable", ignore_index=True)


def swept_value(sweep: pd.DataFrame) -> str:
    """The column of a sweep's objective, which is the one that has a bound."""
    return next((name for name in ("r0", "cases") if f"{name}_bound" in sweep), "decay_rate")
