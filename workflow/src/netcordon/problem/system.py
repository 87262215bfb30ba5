"""What solvers and the certificate work on: controls on a linear system, and an objective."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from netcordon.arrays import Floats, Mask
from netcordon.epidemics.linear import LinearSystem
from netcordon.network.graph import Network
from netcordon.numerics.witness import Witness
from netcordon.problem.controls import Controls, Plan
from netcordon.problem.levers import Choices
from netcordon.problem.objectives.objective import Objective
from netcordon.problem.tangent import Assessment, Tangent


@dataclass(frozen=True, eq=False)
class System:
    """`idle` is the linear system with no control."""

    idle: LinearSystem
    controls: Controls
    objective: Objective
    choices: Choices = field(default_factory=Choices)

    @property
    def network(self) -> Network:
        return self.idle.network

    @property
    def is_provable(self) -> bool:
        """Whether a plan must be proved the best. If not, the best found is given with its gap."""
        return self.objective.convex and not (self.controls.stocks or self.choices)

    @property
    def is_monotone(self) -> bool:
        """Whether more effort never makes the score worse."""
        return self.objective.convex or not any(each.times for each in self.controls.values())

    @property
    def work(self) -> float:
        """The work of one `assess`. States that take no time make eigenvalues far slower."""
        slow = not (self.objective.smooth or self.idle.states.timed.all())
        return self.objective.work(self.network.edge_count) * (5 if slow else 1)

    def levels_of(self, resource: str) -> Floats | None:
        """The only efforts that a resource's levers may take besides none, if there are such."""
        return self.choices.efforts if self.controls[resource].acts_on == "weight" else None

    @property
    def is_convex(self) -> bool:
        """Whether every cost of raising a δ is convex in δ."""
        return not any(v.not_convex.any() for v in self.controls.levers.values() if v.raises)

    def under(self, plan: Plan) -> LinearSystem:
        return self.controls.apply(plan, self.idle)

    def assess(self, plan: Plan, witness: Witness | None = None) -> tuple[Assessment, Tangent]:
        """A plan's score, and the tangent there."""
        rates = self.under(plan)
        if self.objective.smooth or rates.weight.all():
            assessment = self.objective.assess(rates, witness)
        else:  # the witness is then for the open arcs alone
            assessment, slopes = self.objective.assess(rates.opened, witness), 0 * rates.weight
            slopes[rates.weight > 0] = assessment.weight
            assessment = replace(assessment, weight=slopes)
        return assessment, self.objective.tangent(assessment, rates, self.controls, plan, self.idle)

    def committed(self, bought: Mapping[str, Mask]) -> Self:
        """The system that is left once the levers marked in `bought` stand at their limits."""
        levers, plan = {}, self.controls.idle
        for name, mask in bought.items():
            lever = self.controls[name].lever
            plan[name] = lever.span * mask
            levers[name] = replace(lever, base=np.where(mask, lever.limit, lever.base)).fixed(mask)
        return replace(self, idle=self.under(plan), controls=self.controls.with_levers(levers))

    def on_arcs(self, arcs: Mask) -> tuple[Self, dict[str, Mask]]:
        """The system on these arcs and the states that they touch, and the levers that it keeps."""
        network = self.network
        source, target = network.source[arcs], network.target[arcs]
        states = np.zeros(network.node_count, bool)
        states[source] = states[target] = True
        position = np.cumsum(states, dtype=np.int32) - 1
        ends = position.take(source), position.take(target)
        return self.within(
            states, arcs, Network(network.labels[states], *ends, network.weight[arcs])
        )

    def within(self, states: Mask, arcs: Mask, network: Network) -> tuple[Self, dict[str, Mask]]:
        """The system on some states and arcs, which make up `network`, and the levers it keeps.

        A lever keeps its whole cost, even if it also acts elsewhere.
        """
        entries = {"weight": arcs, "beta": states, "delta": states}
        parts = {name: each.within(entries[each.acts_on]) for name, each in self.controls.items()}
        controls = Controls({name: control for name, (control, _) in parts.items()})
        rates: dict[str, Floats] = {}
        for control in controls.values():
            if control.incidence is None:  # one copy will do
                rates[control.acts_on] = control.lever.base
        for name in entries.keys() - rates.keys():
            rates[name] = getattr(self.idle, name)[entries[name]]
        among = self.idle.states.among(states, network.with_weights(rates["weight"]))
        system = replace(
            self,
            idle=LinearSystem(rates["weight"], rates["beta"], rates["delta"], among),
            controls=controls,
        )
        return system, {name: kept for name, (_, kept) in parts.items()}
