"""The paper's objective, ε = −λ₁(BW − D). The score is λ₁. docs/method.md proves its slopes."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from netcordon.arrays import Floats
from netcordon.epidemics.linear import LinearSystem, Rates
from netcordon.numerics.circulation import circulation
from netcordon.numerics.witness import Witness
from netcordon.problem.controls import Controls, Plan
from netcordon.problem.objectives import spectral
from netcordon.problem.objectives.spectral import RELATIVE_TOLERANCE, TINY, Spectral
from netcordon.problem.tangent import Assessment, Tangent
from netcordon.wording import Summary, Tile, shown, shown_bound


class DecayRate(Spectral):
    name: ClassVar[str] = "decay-rate"
    label: ClassVar[str] = "decay rate ε"
    quantity: ClassVar[str] = "a decay rate"
    improves: ClassVar[str] = "ε rises"
    higher_is_better: ClassVar[bool] = True
    convex_up_to: ClassVar[float] = 0.0
    multiplies: ClassVar[bool] = False
    threshold: ClassVar[float] = 0.0

    def assess(self, rates: LinearSystem, witness: Witness | None = None) -> Assessment:
        network, delta, timed = rates.network, rates.delta, rates.states.timed
        witness = witness or self.pair(rates)
        scores = self.scores(rates, witness.log_right)
        score = float(scores.max())

        mass = np.fmax(witness.mass, 0.0)
        flow = circulation(network, witness.flow, mass)
        inflow = network.sum_in(flow)
        # A repaired flow may pass through nodes that had no mass. The floor is below their due.
        mass = np.fmax(mass, np.fmax(inflow / (2 * (delta + abs(score))), TINY))
        total = mass[timed].sum()
        mass, inflow = np.fmax(mass / total, TINY), inflow / total
        flow /= total
        low = spectral.entropy(rates, flow, inflow, mass) + inflow.sum() - (mass * delta).sum()

        # Measured both where the bound has its mass and in the component that sets the score.
        slowest = timed & (network.component == scores.argmax())
        scale = min(rate_scale(delta[part], score, mass[part]) for part in (timed, slowest))
        proof = Witness(witness.log_right, mass, flow)
        tolerance = RELATIVE_TOLERANCE * scale
        return Assessment(score, float(low), flow, inflow, mass, tolerance, witness=proof)

    def tangent(
        self, found: Assessment, rates: LinearSystem, controls: Controls, plan: Plan, idle: Rates
    ) -> Tangent:
        """Where an antidote's cost is not convex in δ: a tangent in log δ, tight where ε ≥ 0."""
        bent = any(lever.raises and lever.not_convex.any() for lever in controls.levers.values())
        if not (bent and found.score <= RELATIVE_TOLERANCE * rates.delta.min()):
            return Tangent.of(found, controls, plan, idle)
        level, timed, mass = min(found.score, 0.0), rates.states.timed, found.delta
        in_logs = replace(found, delta=found.beta - level * mass * timed, log_delta=True)
        ends = controls.apply(controls.saturated, idle).delta, idle.delta
        low, high = (float((mass * rates.delta / end)[timed].sum()) for end in ends)
        return replace(Tangent.of(in_logs, controls, plan, idle), level=level, stretch=(low, high))

    def measure(self, rates: LinearSystem) -> float:
        return rates.decay_rate

    def value(self, score: float) -> float:
        return 0.0 - score

    def score_of(self, value: float) -> float:
        return 0.0 - value

    def gap(self, value: float, bound: float) -> float:
        return max(bound - value, 0.0)

    def marginal_value(self, score: float, price: float) -> float:
        return price

    def matrix(self, rates: LinearSystem) -> LinearSystem:
        return rates

    def score(self, eigenvalue: Floats) -> Floats:
        return eigenvalue

    def eigenvalue(self, score: float) -> float:
        return score

    def least_scales(self, rates: LinearSystem, score: float) -> Floats:
        network, timed = rates.network, rates.states.timed
        slowest = np.full(network.component_count, np.inf)
        np.minimum.at(slowest, network.component[timed], rates.delta[timed])
        sizes = _row_scales(slowest, score)
        return np.where(np.isfinite(sizes), sizes, sizes.min())

    @classmethod
    def outlook(cls, summary: Summary) -> str:
        return spectral.outlook(summary["decay_rate"])

    @classmethod
    def tiles(cls, summary: Summary) -> list[Tile]:
        return [spectral.decay_tile(summary)]

    @classmethod
    def stated(cls, value: float) -> str:
        return f"ε = {shown(value, 6)}"

    @classmethod
    def beaten(cls, bound: float, summary: Summary) -> str:
        return f"beats ε = {shown_bound(bound, upper=True)}"


def rate_scale(delta: Floats, eigenvalue: float, mass: Floats) -> float:
    """The size of a row's rates, 2δ + λ₁, as a geometric mean by mass over the timed states.

    A node with no mass has no say in it, however fast or slow it is.
    """
    if not np.count_nonzero(delta != delta[0]):
        return float(max(2 * delta[0] + eigenvalue, abs(eigenvalue)))
    return float(np.exp((mass / mass.sum() * np.log(_row_scales(delta, eigenvalue))).sum()))


def _row_scales(delta: Floats, eigenvalue: float) -> Floats:
    return np.maximum(2 * delta + eigenvalue, abs(eigenvalue))
