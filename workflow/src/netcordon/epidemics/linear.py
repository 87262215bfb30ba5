"""Weights and rates, and the linear system on states that an epidemic makes of them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from netcordon.arrays import Floats, Ints, Mask
from netcordon.network.graph import Network
from netcordon.numerics.spectrum import PerronPair, eigenvalue_of, perron_pair
from netcordon.numerics.witness import Witness


class Period(NamedTuple):
    """The weights that hold from `start` to `end`."""

    start: float
    end: float
    weight: Floats


def time_shares(times: tuple[float, ...]) -> Floats:
    """Each period's share of the time from the first of these times to the last."""
    return np.diff(times) / (times[-1] - times[0])


@dataclass(frozen=True, eq=False)
class Rates:
    """A weight for each edge, and a β and a δ for each node.

    During the `periods`, which are in order and do not overlap, their weights hold instead.
    `unprotected` is the share of a node's susceptible people that doses leave so. The β of a
    `LinearSystem` includes that factor.
    """

    weight: Floats
    beta: Floats
    delta: Floats
    periods: tuple[Period, ...] = field(default=(), kw_only=True)
    unprotected: Floats | None = field(default=None, kw_only=True)

    @property
    def mean_weight(self) -> Floats:
        """The weights on average over the periods, if there are any."""
        if not self.periods:
            return self.weight
        lengths = np.array([period.end - period.start for period in self.periods])
        return lengths / lengths.sum() @ [period.weight for period in self.periods]

    @property
    def last_period(self) -> Self:
        """The rates of the last period, if there are any, as if they held for ever."""
        return replace(self, weight=self.periods[-1].weight, periods=()) if self.periods else self

    def phases(self, horizon: float) -> list[Period]:
        """The periods and the times between them, which together cover 0 to `horizon`."""
        phases, now = [], 0.0
        for period in (*self.periods, Period(horizon, horizon, self.weight)):
            start, end = min(period.start, horizon), min(period.end, horizon)
            phases += [Period(now, start, self.weight), Period(start, end, period.weight)]
            now = end
        return [phase for phase in phases if phase.start < phase.end]


@dataclass(frozen=True, eq=False)
class States:
    """The states of an epidemic, such as the infectious of a place, and the arcs between them.

    State s belongs to the node `node[s]`. First cases start in the `infectious` states, and new
    infections arrive in the `infected` ones. A state that is not `timed` passes on at once what
    it receives. `people` may give each state's people, which is the right Perron vector where all
    have the same rates.
    """

    network: Network
    node: Ints
    timed: Mask
    infectious: Mask
    infected: Mask
    people: Floats | None = None

    @classmethod
    def one_a_node(cls, network: Network) -> Self:
        every = np.ones(network.node_count, bool)
        return cls(network, np.arange(network.node_count), every, every, every)

    def among(self, kept: Mask, network: Network) -> Self:
        """The `kept` states, with the arcs of `network`."""
        marks: list[NDArray[Any]] = [self.node, self.timed, self.infectious, self.infected]
        return type(self)(network, *(each[kept] for each in marks))


@dataclass(frozen=True, eq=False)
class LinearSystem(Rates):
    """timed_i · dx_i/dt = β_i Σ_e w_e x_j − δ_i x_i,  over the arcs e: j → i between states."""

    states: States

    @property
    def network(self) -> Network:
        return self.states.network

    @cached_property
    def opened(self) -> "LinearSystem":
        """This system without its closed arcs, which must not join its components."""
        if (kept := self.weight > 0).all():
            return replace(self)
        whole = self.network
        arcs = Network(whole.labels, whole.source[kept], whole.target[kept], self.weight[kept])
        return LinearSystem(arcs.weight, self.beta, self.delta, replace(self.states, network=arcs))

    def perron_pair(self, start: Witness | None = None, against: float | None = None) -> PerronPair:
        """The Perron data of BW − D. The arguments are those of `spectrum.perron_pair`."""
        rates = self.network, self.weight, self.beta, self.delta
        return perron_pair(*rates, start, timed=self.states.timed, against=against)

    @cached_property
    def next_generation(self) -> "LinearSystem":
        """The system in which only a new infection takes time, so that its λ₁ is R₀."""
        stages = replace(self.states, timed=(infected := self.states.infected))
        return LinearSystem(self.weight, self.beta / self.delta, (~infected).astype(float), stages)

    @cached_property
    def decay_rate(self) -> float:
        """ε = −λ₁(BW − D)."""
        return -self.opened._eigenvalue()

    @cached_property
    def r0(self) -> float:
        """The spectral radius of (new infections) × D⁻¹."""
        return self.r0_given(None)

    def r0_given(self, decay_rate: float | None) -> float:
        """R₀, which follows from the decay rate where there is one stage and one δ."""
        timed, delta = self.states.timed, self.delta[self.states.timed]
        if (timed == self.states.infected).all() and delta.min() == delta.max():
            r0 = 1 - (self.decay_rate if decay_rate is None else decay_rate) / float(delta[0])
            if r0 > 0.1:  # below, the subtraction costs digits
                return r0
        return max(self.opened.next_generation._eigenvalue(), 0.0)

    def _eigenvalue(self) -> float:
        if (people := self.states.people) is not None:
            rates = self.network, self.weight, self.beta, self.delta
            if (found := eigenvalue_of(*rates, np.log(people), self.states.timed)) is not None:
                return found
        return self.perron_pair().eigenvalue


@dataclass(frozen=True, eq=False)
class Embedding:
    """Where a network's weights and rates stand in a linear system.

    For each of "weight", "beta" and "delta", `origin` has the edge or the node whose value scales
    each entry of the system's. One past the last means none, and None means the same position.
    """

    system: LinearSystem
    origin: dict[str, Ints | None]
