"""An allocation of the three resources, and everything that follows from it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from netcordon.arrays import Floats, Mask
from netcordon.epidemics.model import People
from netcordon.numerics.spectrum import PerronPair, perron_pair
from netcordon.numerics.witness import Witness
from netcordon.problem.budget import Budget
from netcordon.problem.problem import Part, Problem
from netcordon.spec import RESOURCES

# Left unspent, so that the cost stays within the budget however it is summed again.
_ROUNDING_ROOM = 1e-11


@dataclass(frozen=True, eq=False)
class Allocation:
    """The effort put into each lever of a problem."""

    problem: Problem
    traffic: Floats
    vaccines: Floats
    antidotes: Floats

    @classmethod
    def idle(cls, problem: Problem) -> Self:
        return cls(problem, **{name: np.zeros(len(v.span)) for name, v in problem.levers.items()})

    @classmethod
    def saturated(cls, problem: Problem) -> Self:
        return cls(problem, **{name: lever.span for name, lever in problem.levers.items()})

    @property
    def efforts(self) -> dict[str, Floats]:
        return {name: getattr(self, name) for name in RESOURCES}

    @cached_property
    def weight(self) -> Floats:
        problem, value = self.problem, self.problem.traffic.value(self.traffic)
        return value if problem.group is None else problem.network.weight * problem.by_edge(value)

    @cached_property
    def beta(self) -> Floats:
        return self.problem.vaccines.value(self.vaccines)

    @cached_property
    def delta(self) -> Floats:
        return self.problem.antidotes.value(self.antidotes)

    @cached_property
    def spent_by_resource(self) -> dict[str, float]:
        levers = self.problem.levers
        return {name: float(levers[name].cost(z).sum()) for name, z in self.efforts.items()}

    @property
    def spent(self) -> float:
        return sum(self.spent_by_resource.values())

    def in_states(self) -> "Allocation":
        """The same efforts, on the problem's linear system."""
        if (embedding := self.problem.embedding) is None:
            return self
        allocation = Allocation.idle(embedding.problem)
        for name, effort in allocation.efforts.items():
            effort[embedding.positions[name]] = getattr(self, name)
        return allocation

    def perron_pair(self, start: Witness | None = None) -> PerronPair:
        """The Perron data of BW − D, for an allocation on states."""
        rates = self.problem.network, self.weight, self.beta, self.delta
        return perron_pair(*rates, start, timed=self.problem.timed)

    def next_generation(self) -> tuple[Floats, Floats, Mask | None]:
        """The β, δ and timed states whose eigenvalue is R₀, for an allocation on states."""
        infected = self.problem.infected
        passing = np.zeros_like(self.delta) if infected is None else np.where(infected, 0.0, 1.0)
        return self.beta / self.delta, passing, infected

    def decay_rate(self) -> float:
        """ε = −λ₁(BW − D)."""
        return self._decay_rate

    def r0(self, decay_rate: float | None = None) -> float:
        """The spectral radius of (new infections) × D⁻¹. A known decay rate can save the work."""
        delta, epidemic = self.delta, self.problem.epidemic
        no_latency = isinstance(epidemic, People) and not epidemic.latent_period
        if (no_latency or self.problem.in_states().timed is None) and delta.min() == delta.max():
            r0 = 1 - (self.decay_rate() if decay_rate is None else decay_rate) / float(delta[0])
            if r0 > 0.1:  # below, the subtraction costs digits
                return r0
        return self._r0

    @cached_property
    def _decay_rate(self) -> float:
        return -self.in_states().perron_pair().eigenvalue

    @cached_property
    def _r0(self) -> float:
        states = self.in_states()
        beta, delta, timed = states.next_generation()
        pair = perron_pair(states.problem.network, states.weight, beta, delta, timed=timed)
        return max(pair.eigenvalue, 0.0)

    def projected(self, budget: Budget | None = None) -> Self:
        """Brought within the levers' ranges, the caps and the total."""
        levers = self.problem.levers
        clipped = {k: np.minimum(np.fmax(z, 0), levers[k].span) for k, z in self.efforts.items()}
        within = type(self)(self.problem, **clipped)
        if budget is None:
            return within
        spent = within.spent_by_resource
        within = within._shrunk({name: _share(spent[name], budget.cap(name)) for name in spent})
        return within._shrunk(dict.fromkeys(spent, _share(within.spent, budget.total)))

    def _shrunk(self, shares: Mapping[str, float]) -> Self:
        """Costs are convex in the effort and zero at zero, so they fall at least in proportion."""
        if min(shares.values()) == 1:
            return self
        return type(self)(self.problem, **{k: shares[k] * z for k, z in self.efforts.items()})

    def with_part(self, part: Part, inner: "Allocation") -> "Allocation":
        """This allocation with `inner`, an allocation of the part, in the part's place."""
        if part.problem is self.problem:
            return inner
        efforts = {name: effort.copy() for name, effort in self.efforts.items()}
        for name, effort in inner.efforts.items():
            efforts[name][part.levers[name]] = effort
        return Allocation(self.problem, **efforts)

    def edge_table(self) -> pd.DataFrame:
        problem = self.problem
        lever = problem.traffic if problem.grouping is None else problem.grouping.edge_lever
        return problem.network.edge_table().assign(
            controlled_weight=self.weight,
            investment=lever.cost(problem.by_edge(self.traffic)),
            saturation_investment=lever.cost(problem.by_edge(problem.traffic.span)),
        )

    def node_table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "node": self.problem.network.labels,
                "beta": self.beta,
                "delta": self.delta,
                "vaccine_investment": self.problem.vaccines.cost(self.vaccines),
                "antidote_investment": self.problem.antidotes.cost(self.antidotes),
            }
        )


def _share(spent: float, allowed: float) -> float:
    affordable = allowed * (1 - _ROUNDING_ROOM)
    return 1.0 if spent <= affordable or math.isinf(allowed) else affordable / spent
