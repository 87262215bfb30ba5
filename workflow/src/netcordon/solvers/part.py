"""Some components of a system, in the plain form that the solvers for eigenvalues take."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from netcordon.arrays import Floats, Ints, Mask
from netcordon.numerics.witness import Witness
from netcordon.problem.controls import Control, Controls, Plan
from netcordon.problem.levers import Lever
from netcordon.problem.objectives.decay_rate import DecayRate
from netcordon.problem.objectives.spectral import Spectral
from netcordon.problem.system import System


@dataclass(frozen=True, eq=False)
class Part(System):
    """A system with no arcs between its components, and one lever for each state's β and δ.

    With no `group`, each arc has a traffic lever of its own, whose value is its weight. Otherwise
    the weight of arc e is multiplied by the value of lever `group[e]`.
    """

    objective: Spectral

    @property
    def traffic(self) -> Lever:
        return self.controls["traffic"].lever

    @property
    def vaccines(self) -> Lever:
        return self.controls["vaccines"].lever

    @property
    def antidotes(self) -> Lever:
        return self.controls["antidotes"].lever

    @property
    def group(self) -> Ints | None:
        return self.controls["traffic"].incidence

    def committed(self, bought: dict[str, Mask]) -> Self:  # type: ignore[override]
        left = super().committed(bought)
        states = replace(left.idle.states, network=left.network.with_weights(left.idle.weight))
        levers = {} if self.group is None else {"traffic": left.traffic.relative()}
        idle = replace(left.idle, states=states)
        return replace(left, idle=idle, controls=left.controls.with_levers(levers))

    def as_decay_rate(self, target: float) -> tuple[Self, float]:
        """A part and a λ₁, which a plan reaches just when it reaches the score `target` here."""
        if not self.objective.multiplies:
            return self, target
        factor, lever = np.where(self.idle.states.infected, math.exp(-target), 1.0), self.vaccines
        lever = replace(lever, base=lever.base * factor, limit=lever.limit * factor)
        controls = self.controls.with_levers({"vaccines": lever})
        return type(self)(replace(self.idle, beta=lever.base), controls, DecayRate()), 0.0


class Reduction:
    """The part of a system on the whole components that `states` marks, and the way back."""

    def __init__(self, system: System, states: Mask) -> None:
        self.system, self.states = system, states

    @cached_property
    def part(self) -> Part:
        system = self.system
        assert isinstance(system.objective, Spectral)
        network, self._arcs = system.network.components_only(self.states)
        inner, kept = system.within(self.states, self._arcs, network)
        controls, self._origin = Controls(), {}
        for name, control in inner.controls.items():
            idle = getattr(inner.idle, control.acts_on)
            controls[name], own = _plain(control, idle)
            self._origin[name] = kept[name], own
        return Part(inner.idle, controls, system.objective)

    def lift_plan(self, plan: Plan) -> Plan:
        """A plan of the part, with no effort elsewhere."""
        whole = {}
        for name, (kept, own) in self._origin.items():
            effort = plan[name]
            if own is not None:
                effort = np.zeros(np.count_nonzero(kept) + 1)
                effort[own] = plan[name]
                effort = effort[:-1]
            whole[name] = _scattered(effort, kept)
        return whole

    def lift_witness(self, witness: Witness, log_right: Floats) -> Witness:
        """A witness of the part, with no mass elsewhere. `log_right` serves the other states."""
        right = log_right.copy()
        right[self.states] = witness.log_right
        mass, flow = _scattered(witness.mass, self.states), _scattered(witness.flow, self._arcs)
        return Witness(right, mass, flow)


def _plain(control: Control, idle: Floats) -> tuple[Control, Ints | None]:
    """The control in a part's form, and each lever's old position, or one past the last."""
    if control.incidence is None:
        return control, None
    if control.acts_on != "weight":
        return Control(
            control.lever.spread(control.incidence, idle), control.acts_on
        ), control.incidence
    own = np.arange(control.count + (control.incidence == control.count).any())
    lever = control.lever.relative().spread(own, np.ones(len(own)))
    return replace(control, lever=lever), own


def _scattered(values: Floats, where: Mask) -> Floats:
    if len(values) == len(where):
        return values
    everywhere = np.zeros(len(where))
    everywhere[where] = values
    return everywhere
