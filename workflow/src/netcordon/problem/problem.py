"""The user's question, apart from its goal: an epidemic, what may be done, and to what end."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from netcordon.arrays import Floats
from netcordon.epidemics.epidemic import Epidemic, Outbreak
from netcordon.epidemics.linear import Embedding, LinearSystem, Rates, time_shares
from netcordon.errors import InputError
from netcordon.network.graph import Network
from netcordon.problem.controls import Control, Controls, Plan
from netcordon.problem.doses import dose_findings
from netcordon.problem.groups import Grouping
from netcordon.problem.levers import Choices, Lever
from netcordon.problem.objectives.objective import Findings, Objective
from netcordon.problem.system import System
from netcordon.spec.names import RESOURCES, refuse_unknown


@dataclass(frozen=True, eq=False)
class Problem:
    """The controls act on the network's edges and nodes. `places` is the node table, by node."""

    epidemic: Epidemic
    controls: Controls
    objective: Objective
    grouping: Grouping | None = None
    places: pd.DataFrame = field(default_factory=pd.DataFrame)
    efficacy: float = 1.0  # of any doses
    choices: Choices = field(default_factory=Choices)
    # Builds the same problem with any cut in place of the levels, if its cost allows that.
    without_levels: Callable[[], "Problem"] | None = None

    @property
    def network(self) -> Network:
        return self.epidemic.network

    @property
    def traffic(self) -> Lever:
        return self.controls["traffic"].lever

    @property
    def idle(self) -> Rates:
        """The weights and rates with no control."""
        levers = self.controls.levers
        return Rates(self.network.weight, levers["vaccines"].base, levers["antidotes"].base)

    @cached_property
    def embedding(self) -> Embedding:
        return self.epidemic.embedding(self.idle.beta, self.idle.delta)

    @property
    def obstacle(self) -> str | None:
        """Why there is no `system` to solve, if so. Plans can be scored all the same."""
        traffic = self.controls["traffic"]
        lever = np.where(traffic.lever.span > 0, np.arange(traffic.count, dtype=np.int32), -1)
        return self.epidemic.obstacle(np.atleast_2d(traffic.by_entry(lever, -1))[0])

    @cached_property
    def system(self) -> System:
        """The same controls on the epidemic's linear system. It takes the same plans."""
        if obstacle := self.obstacle:
            raise InputError(obstacle)
        embedding = self.embedding
        controls = {k: v.through(embedding.origin[v.acts_on]) for k, v in self.controls.items()}
        return System(embedding.system, Controls(controls), self.objective, self.choices)

    @property
    def uncontrolled(self) -> LinearSystem:
        return self.embedding.system

    def rates(self, plan: Plan) -> Rates:
        """The weights and rates under a plan, in which doses leave β as it is."""
        doses = {name: plan[name] for name in self.controls.stocks}
        rates = self.controls.apply(plan | {name: 0 * z for name, z in doses.items()}, self.idle)
        return replace(rates, unprotected=np.exp(-sum(doses.values()))) if doses else rates

    def linear(self, plan: Plan) -> LinearSystem:
        """The linear system under a plan, even where the problem cannot be solved."""
        return self.epidemic.linear(self.rates(plan)) if self.obstacle else self.system.under(plan)

    def value(self, plan: Plan) -> float:
        """The objective's value under a plan, which may have been made for another epidemic."""
        return self.objective.measure(self.linear(plan))

    def outbreak(self, plan: Plan | None = None, initial: Floats | None = None) -> Outbreak:
        """The outbreak under a plan, from these counts by node or else from the objective's."""
        start = self.objective.first_cases
        return Outbreak(
            self.epidemic,
            self.idle if plan is None else self.rates(plan),
            start if initial is None else initial,
            count_cases=start is not None,
            names=list(self.places["name"]) if "name" in self.places else None,
            efficacy=self.efficacy,
        )

    def only(self, resources: Iterable[str]) -> Self:
        """The same problem with every other resource fixed."""
        kept = [resources] if isinstance(resources, str) else list(resources)
        refuse_unknown(kept, RESOURCES, "resource")
        controls = self.controls.only(kept)
        return self if controls is self.controls else replace(self, controls=controls)

    def with_max_actions(self, count: int | None) -> Self:
        return replace(self, choices=replace(self.choices, max_actions=count))

    def without_choices(self) -> "Problem | None":
        """The same problem with no levels and no count. None if only levels have a cost."""
        if self.choices.levels is None:
            return self.with_max_actions(None)
        if self.without_levels is None:
            return None
        problem = self.without_levels().only(self.controls.resources)
        return replace(problem, objective=self.objective)

    def with_traffic(self, traffic: Control, grouping: Grouping | None) -> Self:
        """The same problem with other decisions on traffic."""
        controls = Controls(self.controls | {"traffic": traffic})
        problem = replace(self, controls=controls, grouping=grouping)
        vars(problem)["embedding"] = self.embedding  # which does not depend on them
        return problem

    def doubts(self) -> list[str]:
        """What suggests that this is not the problem that its user means."""
        return self.epidemic.doubts(self.idle, self.places.columns, self.objective.first_cases)

    def summary(self, plan: Plan) -> dict[str, Any]:
        """The fields of summary.json that say what was asked, and what the plan withdraws."""
        return {
            "objective": self.objective.name,
            "saturation_cost": self.controls.saturation_cost,
            "model": self.epidemic.name,
            "decide_by": "edge" if self.grouping is None else self.grouping.by,
            "has_cycle": bool(self.network.on_cycle.any()),
            **self.epidemic.summary(self.rates(plan).mean_weight),
            **self.epidemic.spending(lambda: self.edge_table(plan)["investment"].to_numpy()),
            **({"periods": list(times)} if (times := self.controls["traffic"].times) else {}),
            **self.objective.summary(),
            **(asdict(self.choices) if self.choices else {}),
        }

    def edge_table(self, plan: Plan) -> pd.DataFrame:
        traffic, rates = self.controls["traffic"], self.rates(plan)
        weights = {f"controlled_weight_{k}": p.weight for k, p in enumerate(rates.periods, 1)}

        def cost(effort: Floats) -> Floats:
            if self.grouping is None:
                return np.atleast_2d(traffic.by_entry(traffic.lever.cost(effort))).sum(axis=0)
            efforts = np.atleast_2d(traffic.by_entry(effort))
            shares = time_shares(traffic.times or (0, 1))
            return shares @ [self.grouping.edge_lever.cost(each) for each in efforts]

        return self.network.edge_table().assign(
            **weights or {"controlled_weight": rates.weight},
            investment=cost(plan["traffic"]),
            saturation_investment=cost(traffic.lever.span),
        )

    def findings(self, plan: Plan, rates: LinearSystem) -> Findings:
        """What is reported of a plan, whose linear system is `rates`, besides its value."""
        found = self.objective.findings(rates, self.uncontrolled)
        if not self.controls.stocks:
            return found
        doses = dose_findings(
            self.objective, self.controls["doses"], self.linear, plan, self.efficacy
        )
        return Findings(*(own | more for own, more in zip(found, doses, strict=True)))

    def node_table(self, plan: Plan) -> pd.DataFrame:
        rates, levers = self.rates(plan), self.controls.levers
        nodes = pd.DataFrame(
            {"node": self.network.labels, "beta": rates.beta, "delta": rates.delta}
        )
        nodes["vaccine_investment"] = levers["vaccines"].cost(plan["vaccines"])
        nodes["antidote_investment"] = levers["antidotes"].cost(plan["antidotes"])
        own = self.epidemic.node_columns(self.idle) | self.objective.node_columns(self.idle)
        return nodes.join(self.places).assign(**own)

    def plan_with(self, rates: Rates) -> Plan:
        """The plan that has these rates. A shared lever gets the least of its entries' efforts."""
        plan = {}
        for name, control in self.controls.items():
            before, after = (getattr(each, control.acts_on) for each in (self.idle, rates))
            if control.times:
                after = np.array([period.weight for period in rates.periods])
            if control.stock is not None:
                before = np.ones(control.count)
                after = before if rates.unprotected is None else rates.unprotected
            with np.errstate(invalid="ignore", divide="ignore"):  # a β or a weight may be 0
                plan[name] = np.log(after / before if control.lever.raises else before / after)
            if control.incidence is not None:
                least = np.full(control.count + 1, np.inf)
                np.minimum.at(least, control.incidence, plan[name])
                plan[name] = least[:-1]
        return self.controls.projected(plan)
