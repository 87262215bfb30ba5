"""An allocation of the three resources, and everything that follows from it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from netcordon.arrays import Floats
from netcordon.numerics.spectrum import PerronPair, perron_pair
from netcordon.numerics.witness import Witness
from netcordon.problem.problem import RESOURCES, Part, Problem

# Left unspent, so that the cost stays within the budget however it is summed again.
_ROUNDING_ROOM = 1e-11


@dataclass(frozen=True, eq=False)
class Allocation:
    """The effort put into each edge's traffic, and each node's vaccines and antidotes."""

    problem: Problem
    traffic: Floats
    vaccines: Floats
    antidotes: Floats

    @classmethod
    def idle(cls, problem: Problem) -> Self:
        return cls(problem, *(np.zeros_like(control.span) for control in problem.controls))

    @classmethod
    def saturated(cls, problem: Problem) -> Self:
        return cls(problem, *(control.span for control in problem.controls))

    @property
    def efforts(self) -> tuple[Floats, Floats, Floats]:
        return self.traffic, self.vaccines, self.antidotes

    @cached_property
    def weight(self) -> Floats:
        return self.problem.traffic.value(self.traffic)

    @cached_property
    def beta(self) -> Floats:
        return self.problem.vaccines.value(self.vaccines)

    @cached_property
    def delta(self) -> Floats:
        return self.problem.antidotes.value(self.antidotes)

    @cached_property
    def spent_by_resource(self) -> dict[str, float]:
        each = zip(RESOURCES, self.problem.controls, self.efforts, strict=True)
        return {name: float(control.cost(effort).sum()) for name, control, effort in each}

    @property
    def spent(self) -> float:
        return sum(self.spent_by_resource.values())

    def perron_pair(self, start: Witness | None = None) -> PerronPair:
        return perron_pair(self.problem.network, self.weight, self.beta, self.delta, start)

    def decay_rate(self) -> float:
        """ε = −λ₁(BW − D)."""
        return -self.perron_pair().eigenvalue

    def projected(self, budget: float = np.inf) -> Self:
        """Brought within the bounds and the budget."""
        pairs = zip(self.problem.controls, self.efforts, strict=True)
        clipped = type(self)(self.problem, *(np.minimum(np.fmax(z, 0), c.span) for c, z in pairs))
        affordable = budget * (1 - _ROUNDING_ROOM)
        if clipped.spent <= affordable:
            return clipped
        # Costs are convex in the effort and zero at zero, so they shrink at least in proportion.
        share = affordable / clipped.spent
        return type(self)(self.problem, *(share * effort for effort in clipped.efforts))

    def towards_saturation(self, share: float) -> Self:
        """Part of the way to saturation, along a line on which λ₁ is convex."""
        traffic, vaccines, antidotes = self.problem.controls
        delta = self.delta + share * (antidotes.limit - self.delta)
        return replace(
            self,
            traffic=self.traffic + share * (traffic.span - self.traffic),
            vaccines=self.vaccines + share * (vaccines.span - self.vaccines),
            antidotes=np.log(delta / antidotes.base),
        ).projected()

    def with_part(self, part: Part, inner: "Allocation") -> "Allocation":
        """This allocation with `inner`, an allocation of the part, in the part's place."""
        if part.problem is self.problem:
            return inner
        efforts = [effort.copy() for effort in self.efforts]
        places = part.edges, part.nodes, part.nodes
        for effort, place, values in zip(efforts, places, inner.efforts, strict=True):
            effort[place] = values
        return Allocation(self.problem, *efforts)

    def edge_table(self) -> pd.DataFrame:
        control = self.problem.traffic
        return self.problem.network.edge_table().assign(
            controlled_weight=self.weight,
            investment=control.cost(self.traffic),
            saturation_investment=control.full_cost,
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
