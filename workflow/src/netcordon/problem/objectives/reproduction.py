"""R₀, the spectral radius of (new infections) × D⁻¹. The score is its logarithm."""

import math
from typing import ClassVar

import numpy as np

from netcordon.arrays import Floats
from netcordon.epidemics.linear import LinearSystem
from netcordon.numerics.circulation import circulation
from netcordon.numerics.witness import Witness
from netcordon.problem.objectives import spectral
from netcordon.problem.objectives.spectral import RELATIVE_TOLERANCE, TINY, Spectral
from netcordon.problem.tangent import Assessment
from netcordon.wording import Summary, Tile, shown_bound


class Reproduction(Spectral):
    name: ClassVar[str] = "r0"
    label: ClassVar[str] = "R₀"
    quantity: ClassVar[str] = "an R₀"
    multiplies: ClassVar[bool] = True
    threshold: ClassVar[float] = 1.0

    def assess(self, rates: LinearSystem, witness: Witness | None = None) -> Assessment:
        network, witness = rates.network, witness or self.pair(rates)
        score = float(self.scores(rates, witness.log_right).max())

        flow = circulation(network, witness.flow, np.fmax(witness.mass, 0.0))
        inflow = network.sum_in(flow)
        total = inflow[rates.states.infected].sum()
        has_flow = 0 < total < math.inf
        flow, inflow = (
            each / total if has_flow else np.zeros_like(each) for each in (flow, inflow)
        )
        mass = np.fmax(inflow / rates.delta, TINY)
        low = spectral.entropy(rates, flow, inflow, mass) if has_flow else -math.inf
        proof = Witness(witness.log_right, mass, flow)
        return Assessment(score, low, flow, inflow, inflow, RELATIVE_TOLERANCE, True, proof)

    def measure(self, rates: LinearSystem) -> float:
        return rates.r0

    def matrix(self, rates: LinearSystem) -> LinearSystem:
        return rates.next_generation

    def score(self, eigenvalue: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(eigenvalue, 0.0))

    def eigenvalue(self, score: float) -> float:
        return math.exp(score)

    def least_scales(self, rates: LinearSystem, score: float) -> Floats:
        return np.ones(rates.network.component_count)

    @classmethod
    def outlook(cls, summary: Summary) -> str:
        return f"{spectral.containment(1 - summary['r0'])}: {cls.stated(summary['r0'])}."

    @classmethod
    def tiles(cls, summary: Summary) -> list[Tile]:
        return [spectral.decay_tile(summary)]

    @classmethod
    def beaten(cls, bound: float, summary: Summary) -> str:
        return f"has an R₀ below {shown_bound(bound, upper=False)}"
