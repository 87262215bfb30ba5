"""What the decay rate and R₀ share: each is the eigenvalue of the worst component."""

import math
from abc import abstractmethod
from typing import ClassVar

import numpy as np
import pandas as pd

from netcordon.arrays import Floats
from netcordon.epidemics.linear import LinearSystem
from netcordon.numerics.spectrum import PerronPair, row_bounds, rows_exceed
from netcordon.numerics.witness import Witness, scaled_rates
from netcordon.problem.objectives.objective import Objective
from netcordon.wording import Summary, Tile, shown

RELATIVE_TOLERANCE = 1e-6
TINY = np.finfo(float).tiny


class Spectral(Objective):
    """An objective whose score is that of the worst strongly connected component.

    A witness's right vector proves the score, and its flow, made into a circulation, the slopes.
    """

    smooth: ClassVar[bool] = False
    # Whether the eigenvalue multiplies each new infection, as R₀ does, or is added to each δ.
    multiplies: ClassVar[bool]

    @abstractmethod
    def matrix(self, rates: LinearSystem) -> LinearSystem:
        """The system whose λ₁ gives the score."""

    @abstractmethod
    def score(self, eigenvalue: Floats) -> Floats:
        """The score of each eigenvalue."""

    @abstractmethod
    def eigenvalue(self, score: float) -> float:
        """The eigenvalue that has this score."""

    @abstractmethod
    def least_scales(self, rates: LinearSystem, score: float) -> Floats:
        """For each component, a lower bound on the scale of its tolerance at this score."""

    @classmethod
    @abstractmethod
    def outlook(cls, summary: Summary) -> str:
        """What the value means for the outbreak."""

    def least_scale(self, rates: LinearSystem, score: float) -> float:
        return float(self.least_scales(rates, score).min())

    def pair(
        self, rates: LinearSystem, start: Witness | None = None, against: float | None = None
    ) -> PerronPair:
        """The Perron data; only as exact as it takes to compare the scores with `against`."""
        level = None if against is None else self.eigenvalue(against)
        return self.matrix(rates).perron_pair(start, level)

    def upper_score(self, rates: LinearSystem, against: float | None = None) -> float:
        pair = self.pair(rates.opened, against=against)
        return float(self.score(pair.component_eigenvalues).max())

    def scores(self, rates: LinearSystem, log_right: Floats) -> Floats:
        """An upper bound on each component's score, from any right vector."""
        m = self.matrix(rates)
        rows = row_bounds(m.network, m.weight, m.beta, m.delta, log_right, m.states.timed)
        return self.score(rows)

    def is_plainly_above(self, rates: LinearSystem, score: float) -> bool:
        """Whether the rows' plain sums prove a worse score than this."""
        m, level = self.matrix(rates), self.eigenvalue(score)
        return rows_exceed(m.network, m.weight, m.beta, m.delta, level, m.states.timed)

    def even_witness(self, rates: LinearSystem, pair: PerronPair) -> Witness:
        """The Perron data of every component at once, each with the same mass."""
        network, mass = rates.network, pair.component_mass
        scaled = scaled_rates(network, rates.weight, self.matrix(rates).beta, pair.log_right)
        return Witness(pair.log_right, mass, network.at_target(mass) * scaled)

    def better_witness(self, rates: LinearSystem, witness: Witness) -> Witness:
        # The true eigenvectors are usually the better witness, but not where two communities tie.
        return self.pair(rates, witness)

    @classmethod
    def headline(cls, summary: Summary) -> str:
        if not summary.get("has_cycle", True):
            return no_cycle(summary["decay_rate"])
        if summary["spent"] > 0 and summary.get("target") == cls.threshold:
            return "Just contained: decay rate ε = 0, and R₀ = 1."
        return cls.outlook(summary)

    @classmethod
    def sweep_headline(cls, sweep: pd.DataFrame, summary: Summary) -> str:
        if not summary["has_cycle"]:
            return no_cycle(summary["uncontrolled_decay_rate"])
        margin = (sweep[cls.field()] - cls.threshold) * (1 if cls.higher_is_better else -1)
        contained = sweep["budget"][margin > 0]
        if contained.empty:
            every = sweep["budget"].max() >= summary["saturation_cost"]
            return f"{'No budget' if every else 'None of these budgets'} guarantees containment."
        if contained.min() == 0:
            return "The outbreak is contained with no investment."
        return (
            f"Of these budgets, {shown(contained.min(), 6)} is the first that suffices to contain "
            "the outbreak. solve --decay-rate 0 finds the least that does."
        )


def entropy(rates: LinearSystem, flow: Floats, inflow: Floats, mass: Floats) -> float:
    """Σ_e φ_e log(π_i β_i w_e / φ_e)."""
    with np.errstate(over="ignore"):
        terms = flow / rates.weight
    np.log(np.maximum(terms, TINY, out=terms), out=terms)
    terms *= flow
    return float((inflow * (np.log(mass) + np.log(rates.beta))).sum() - terms.sum())


def containment(margin: float) -> str:
    """`margin` is ε or 1 − R₀. The exact process may die out although it is negative."""
    return "Contained" if margin > 0 else "Containment is not guaranteed"


def outlook(decay_rate: float) -> str:
    """What a decay rate means for the outbreak."""
    rate = f"decay rate ε = {shown(decay_rate, 6)}"
    if decay_rate == 0:
        return f"On the threshold of containment: {rate}."
    time = shown(math.log(2) / abs(decay_rate), 3)
    if decay_rate > 0:
        return f"Contained: {rate}. In the long run, infections halve within {time} time units."
    return f"{containment(decay_rate)}: {rate}. A small outbreak may double in {time} time units."


def no_cycle(decay_rate: float) -> str:
    return (
        f"The network has no cycle, so infection cannot circulate and ε = {shown(decay_rate, 6)} "
        "is set by recovery alone. If each link runs both ways, give --undirected."
    )


def decay_tile(summary: Summary) -> Tile:
    rate = round(summary["decay_rate"], 7)
    return Tile(shown(rate), "decay rate ε", "bad" if rate < 0 else "good")
