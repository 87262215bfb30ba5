"""Scoring a given plan, and setting it beside the best plan of the same cost."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from netcordon.arrays import Ints
from netcordon.epidemics.linear import LinearSystem
from netcordon.problem.actions import action_table
from netcordon.problem.controls import Controls, Plan
from netcordon.problem.given import GivenPlan, NodeTable
from netcordon.problem.inputs import Listener
from netcordon.problem.levers import eased
from netcordon.problem.objectives.objective import Findings
from netcordon.problem.problem import Problem
from netcordon.problem.tangent import Tangent
from netcordon.problem.widening import departures, edge_efforts, node_efforts, widened
from netcordon.solvers.solution import Solution
from netcordon.solvers.solve import solve_problem

# On the budget, so that rounding cannot put the plan itself out of reach of a search.
_ROOM = 1e-10
_ASKED = ("saturation_cost", "decide_by", "levels", "max_actions")  # as they were, unwidened


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Evaluation(Solution):
    """A given plan, with the bound on all plans of its cost.

    Attributes:
        best: the best plan at that cost. The bound and the certificate are its own.
        departures: how the plan breaks the problem's groups, ranges or caps. If it does, the bound
            holds only for the plans that keep to them, and this one is never certified.
    """

    best: Solution
    departures: tuple[str, ...]
    origin: str
    efforts: Plan

    @property
    def plan(self) -> Plan:
        return self.efforts

    @property
    def value(self) -> float:
        return self.problem.objective.value(self._score)

    @property
    def gap(self) -> float | None:
        """As for a `Solution`, but below 0 if the plan beats a bound that is not about it."""
        objective = self.problem.objective
        if self.departures and self._score < self.certificate.bound.score:
            if objective.higher_is_better:
                return self.bound - self.value
            return self.value / self.bound - 1
        return super().gap

    @property
    def certified(self) -> bool:
        """Whether the plan is allowed, and is proved as good as any of its cost."""
        return not self.departures and self.certificate.closes_on(self._score)

    @property
    def spent(self) -> float:
        return self.problem.controls.cost(self.plan)

    @property
    def budget(self) -> float:
        return self.spent

    @property
    def budget_bound(self) -> float:
        return min(self.certificate.least_cost(self._score).cost, self.spent)

    @property
    def marginal_value(self) -> float:
        """Not a number, as nothing says how this plan would spend more."""
        return math.nan

    @cached_property
    def actions(self) -> pd.DataFrame:
        problem, plan = self.problem, self.plan | {"traffic": eased(self.plan["traffic"])}
        rates = problem.linear(plan)
        origin, found = problem.embedding.origin, problem.objective.assess(rates)
        controls = {k: v.through(origin[v.acts_on]) for k, v in problem.controls.items()}
        tangent = Tangent.of(found, Controls(controls), plan, problem.uncontrolled)
        gains = tangent.marginal_gains(plan)
        if problem.obstacle:
            traffic = problem.controls["traffic"]
            weights = np.atleast_2d(traffic.moved(problem.network.weight, plan["traffic"]))
            more = [
                problem.epidemic.further_slopes(rates, *each)
                for each in zip(weights, np.atleast_2d(found.weight), strict=True)
            ]
            gains["traffic"] = gains["traffic"] + traffic.by_lever(
                np.reshape(more, np.shape(weights if traffic.times else weights[0]))
            )
        return action_table(problem, self.plan, gains, self.scale)

    @cached_property
    def findings(self) -> Findings:
        """With the best plan's course beside this one's."""
        found = self.problem.findings(self.plan, self._controlled)
        if (own := found.tables.get("course")) is None:
            return found
        best = self.best.findings.tables["course"]
        beside = {
            f"best_{name}": np.interp(own["time"], best["time"], best[name])
            for name in ("infectious", "cases")
        }
        return found._replace(tables=found.tables | {"course": own.assign(**beside)})

    def brief(self) -> dict[str, Any]:
        spending = self.problem.controls.spending(self.plan)
        return super().brief() | {f"spent_{name}": spent for name, spent in spending.items()}

    def summary(self) -> dict[str, Any]:
        best, own = self.best, super().summary()
        asked = best.problem.summary(best.plan)
        compared = {self.problem.objective.field(): best.value, "certified": best.certified}
        if "mean_field_cases" in own:
            compared["mean_field_cases"] = best.findings.fields["mean_field_cases"]
        return (
            own
            | {name: asked[name] for name in _ASKED if name in asked}
            | {"evaluated": self.origin, "departures": list(self.departures)}
            | {f"best_{name}": value for name, value in compared.items()}
        )

    @property
    def _proof(self) -> None:
        return None

    @cached_property
    def _controlled(self) -> LinearSystem:
        return self.problem.epidemic.linear(self.problem.rates(self.plan))

    @cached_property
    def _score(self) -> float:
        return self.problem.objective.upper_score(self._controlled)

    @property
    def _holding_back(self) -> Ints:
        return np.zeros(0, int)


def stored_plan(solution: Solution) -> GivenPlan:
    """A solution's plan, to be tried on another problem."""
    problem = solution.problem
    rates = problem.rates(solution.plan)
    plan = GivenPlan.from_rates("the solution", problem.network, problem.idle, rates)
    if not problem.controls.stocks:
        return plan
    return plan.with_doses(solution.nodes["doses"].to_numpy(), problem.efficacy)


def evaluate_plan(
    given: GivenPlan,
    asked: Problem,
    times: tuple[float, ...],
    table: NodeTable,
    listener: Listener,
    scale: float,
    **solving: Any,
) -> Evaluation:
    """The plan under a problem, and the `times` of its periods, that `given.completed` made.

    `scale` is the factor on the file's weights. `solving` is for `solve_problem`, and has no goal.
    """
    edges = asked.traffic if asked.grouping is None else asked.grouping.edge_lever
    efforts = edge_efforts(given, given.deciding_rows(asked, times, table, listener), edges)
    others = node_efforts(given, asked)
    problem, plan = widened(asked, edges, efforts, others, times)
    if times:
        asked = asked.with_traffic(asked.controls["traffic"].in_periods(times), asked.grouping)
    solving["budget"] = problem.controls.cost(plan) * (1 + _ROOM)
    best = solve_problem(asked, may_buy_nothing=True, **solving)
    return Evaluation(
        problem,
        best.certificate,
        best.solver,
        best.attempts,
        scale=scale,
        best=replace(best, scale=scale),
        departures=tuple(departures(asked, efforts, others, best.certificate.goal.budget)),
        origin=given.origin,
        efforts=plan,
    )
