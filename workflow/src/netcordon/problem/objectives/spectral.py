"""The objectives that are eigenvalues: the decay rate and R₀. docs/method.md proves the bounds."""

import math
from abc import abstractmethod
from dataclasses import replace
from typing import ClassVar

import numpy as np

from netcordon.arrays import Floats, Mask
from netcordon.numerics.circulation import circulation
from netcordon.numerics.spectrum import PerronPair, perron_pair, row_bounds, rows_exceed
from netcordon.numerics.witness import Witness, scaled_rates
from netcordon.problem.allocation import Allocation
from netcordon.problem.budget import Gain
from netcordon.problem.objectives.objective import Assessment, Objective, Tangent
from netcordon.problem.problem import Problem

RELATIVE_TOLERANCE = 1e-6
_TINY = np.finfo(float).tiny


class Spectral(Objective):
    """An objective whose score is that of the worst strongly connected component.

    A witness's right vector proves the score, and its flow, made into a circulation, the tangent.
    """

    smooth: ClassVar[bool] = False
    cycles_only: ClassVar[bool] = True

    @abstractmethod
    def rates(self, allocation: Allocation) -> tuple[Floats, Floats, Mask | None]:
        """The β, the δ and the timed states of the eigenproblem."""

    @abstractmethod
    def score(self, eigenvalue: Floats) -> Floats:
        """The score of each eigenvalue."""

    @abstractmethod
    def eigenvalue(self, score: float) -> float:
        """The eigenvalue that has this score."""

    @abstractmethod
    def least_scales(self, problem: Problem, score: float) -> Floats:
        """For each component, a lower bound on the scale of its tolerance at this score."""

    @abstractmethod
    def as_decay_rate(self, problem: Problem, target: float) -> tuple[Problem, float]:
        """A problem and a λ₁, which an allocation reaches just when it reaches `target` here."""

    def pair(
        self, allocation: Allocation, start: Witness | None = None, against: float | None = None
    ) -> PerronPair:
        """The Perron data; only as exact as it takes to compare the scores with `against`."""
        network, (beta, delta, timed) = allocation.problem.network, self.rates(allocation)
        level = None if against is None else self.eigenvalue(against)
        return perron_pair(
            network, allocation.weight, beta, delta, start, timed=timed, against=level
        )

    def scores(self, allocation: Allocation, log_right: Floats) -> Floats:
        """An upper bound on each component's score, from any right vector."""
        network, (beta, delta, timed) = allocation.problem.network, self.rates(allocation)
        return self.score(row_bounds(network, allocation.weight, beta, delta, log_right, timed))

    def is_plainly_above(self, allocation: Allocation, score: float) -> bool:
        """Whether the rows' plain sums prove a worse score than this."""
        network, (beta, delta, timed) = allocation.problem.network, self.rates(allocation)
        return rows_exceed(network, allocation.weight, beta, delta, self.eigenvalue(score), timed)

    def even_witness(self, allocation: Allocation) -> Witness:
        """The Perron data of every component at once, each with the same mass."""
        network, pair = allocation.problem.network, self.pair(allocation)
        rates = scaled_rates(network, allocation.weight, self.rates(allocation)[0], pair.log_right)
        mass = pair.component_mass
        return Witness(pair.log_right, mass, network.at_target(mass) * rates)

    def better_witness(self, allocation: Allocation, witness: Witness | None) -> Witness:
        # The true eigenvectors are usually the better witness, but not where two communities tie.
        return self.pair(allocation, witness)


class DecayRate(Spectral):
    """The paper's objective, ε = −λ₁(BW − D). The score is λ₁."""

    name: ClassVar[str] = "decay-rate"

    def value(self, score: float) -> float:
        return 0.0 - score

    def marginal_value(self, score: float, price: float) -> float:
        return price

    def rates(self, allocation: Allocation) -> tuple[Floats, Floats, Mask | None]:
        return allocation.beta, allocation.delta, allocation.problem.timed

    def score(self, eigenvalue: Floats) -> Floats:
        return eigenvalue

    def eigenvalue(self, score: float) -> float:
        return score

    def least_scales(self, problem: Problem, score: float) -> Floats:
        network, timed = problem.network, _marked(problem, problem.timed)
        slowest = np.full(network.component_count, np.inf)
        np.minimum.at(slowest, network.component[timed], problem.delta[timed])
        return np.where(np.isfinite(slowest), _row_scales(slowest, score), abs(score))

    def as_decay_rate(self, problem: Problem, target: float) -> tuple[Problem, float]:
        return problem, target

    def assess(self, allocation: Allocation, witness: Witness | None = None) -> Assessment:
        problem, delta = allocation.problem, allocation.delta
        network, timed = problem.network, _marked(problem, problem.timed)
        witness = witness or self.pair(allocation)
        scores = self.scores(allocation, witness.log_right)
        score = float(scores.max())

        mass = np.fmax(witness.mass, 0.0)
        flow = circulation(network, witness.flow, mass)
        inflow = network.sum_in(flow)
        # A repaired flow may pass through nodes that had no mass. The floor is below their due.
        mass = np.fmax(mass, np.fmax(inflow / (2 * (delta + abs(score))), _TINY))
        total = mass[timed].sum()
        mass, flow, inflow = mass / total, flow / total, inflow / total
        entropy = _entropy(problem, flow, inflow, mass) + inflow.sum()
        gains = _infection_gains(problem, flow, inflow)
        recovery = mass * problem.delta
        antidotes = {"antidotes": Gain(problem.antidotes, recovery, exponential=True)}
        tangent = Tangent(float(entropy - recovery.sum()), gains | antidotes)
        if not problem.is_convex and score <= RELATIVE_TOLERANCE * delta.min():
            tangent = _tangent_in_log_delta(allocation, score, tangent, mass, inflow)

        tangent = replace(tangent, witness=Witness(witness.log_right, mass, flow))
        # Measured both where the bound has its mass and in the component that sets the score.
        slowest = timed & (network.component == scores.argmax())
        scale = min(rate_scale(delta[part], score, mass[part]) for part in (timed, slowest))
        return Assessment(score, tangent, RELATIVE_TOLERANCE * scale)


class Reproduction(Spectral):
    """R₀, the spectral radius of (new infections) × D⁻¹. The score is log R₀."""

    name: ClassVar[str] = "r0"

    def rates(self, allocation: Allocation) -> tuple[Floats, Floats, Mask | None]:
        return allocation.next_generation()

    def score(self, eigenvalue: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(eigenvalue, 0.0))

    def eigenvalue(self, score: float) -> float:
        return math.exp(score)

    def least_scales(self, problem: Problem, score: float) -> Floats:
        return np.ones(problem.network.component_count)

    def as_decay_rate(self, problem: Problem, target: float) -> tuple[Problem, float]:
        factor = np.where(_marked(problem, problem.infected), math.exp(-target), 1.0)
        lever = problem.vaccines
        vaccines = replace(lever, base=lever.base * factor, limit=lever.limit * factor)
        return replace(problem, vaccines=vaccines, objective=DecayRate()), 0.0

    def assess(self, allocation: Allocation, witness: Witness | None = None) -> Assessment:
        problem, network = allocation.problem, allocation.problem.network
        witness = witness or self.pair(allocation)
        score = float(self.scores(allocation, witness.log_right).max())

        flow = circulation(network, witness.flow, np.fmax(witness.mass, 0.0))
        inflow = network.sum_in(flow)
        if not (total := inflow[_marked(problem, problem.infected)].sum()) > 0:
            return Assessment(score, Tangent(-math.inf, {}), RELATIVE_TOLERANCE)
        flow, inflow = flow / total, inflow / total
        mass = np.fmax(inflow / problem.delta, _TINY)
        entropy = _entropy(problem, flow, inflow, mass)
        antidotes = {"antidotes": Gain(problem.antidotes, inflow)}
        tangent = Tangent(entropy, _infection_gains(problem, flow, inflow) | antidotes)
        tangent = replace(tangent, witness=Witness(witness.log_right, mass, flow))
        return Assessment(score, tangent, RELATIVE_TOLERANCE)


def rate_scale(delta: Floats, eigenvalue: float, mass: Floats) -> float:
    """The size of a row's rates, 2δ + λ₁, as a geometric mean by mass over the timed states.

    A node with no mass has no say in it, however fast or slow it is.
    """
    if delta.min() == delta.max():
        return float(_row_scales(delta[:1], eigenvalue)[0])
    return float(np.exp((mass / mass.sum() * np.log(_row_scales(delta, eigenvalue))).sum()))


def _row_scales(delta: Floats, eigenvalue: float) -> Floats:
    return np.maximum(2 * delta + eigenvalue, abs(eigenvalue))


def _entropy(problem: Problem, flow: Floats, inflow: Floats, mass: Floats) -> float:
    """Σ_e φ_e log(π_i β̄_i w̄_e / φ_e)."""
    log_ratio = np.log(problem.network.weight) - np.log(np.maximum(flow, _TINY))
    return float((flow * log_ratio).sum() + (inflow * (np.log(mass) + np.log(problem.beta))).sum())


def _infection_gains(problem: Problem, flow: Floats, inflow: Floats) -> dict[str, Gain]:
    traffic = Gain(problem.traffic, problem.by_lever(flow))
    return {"traffic": traffic, "vaccines": Gain(problem.vaccines, inflow)}


def _tangent_in_log_delta(
    allocation: Allocation, score: float, tangent: Tangent, mass: Floats, inflow: Floats
) -> Tangent:
    """For antidote costs that are not convex in δ: a tangent that is tight where ε ≥ 0."""
    problem, level = allocation.problem, min(score, 0.0)
    timed, recovery = _marked(problem, problem.timed), mass * allocation.delta
    antidotes = Gain(problem.antidotes, inflow - level * mass * timed)
    entropy = tangent.intercept + (mass * problem.delta).sum()
    excess = recovery.sum() + level - entropy - antidotes.total(allocation.antidotes)
    lever = problem.antidotes
    low, high = (float((recovery / end)[timed].sum()) for end in (lever.limit, lever.base))
    gains = tangent.gains | {"antidotes": antidotes}
    return Tangent(float(level - excess), gains, level, (low, high))


def _marked(problem: Problem, mask: Mask | None) -> Mask:
    return np.ones(problem.network.node_count, bool) if mask is None else mask
