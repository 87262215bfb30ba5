"""Proof that an allocation is optimal, trusting nothing that a solver says.

docs/method.md derives both bounds.
"""

from dataclasses import dataclass

import numpy as np

from netcordon.arrays import Floats
from netcordon.numerics.circulation import circulation
from netcordon.numerics.witness import Witness, scaled_rates
from netcordon.problem.allocation import Allocation
from netcordon.problem.budget import Gain, knapsack_bound

RELATIVE_TOLERANCE = 1e-6
# Keeps log π finite on the nodes that a repaired flow passes through.
_LEAST_MASS = 1e-17
# A gap above this share of the tolerance is worth an eigenvalue solve to narrow.
_POLISH_ABOVE = 0.1


@dataclass(frozen=True)
class Certificate:
    """The allocation reaches `decay_rate`, and none within the budget passes `decay_rate_bound`."""

    decay_rate: float
    decay_rate_bound: float
    marginal_value: float
    tolerance: float

    @property
    def gap(self) -> float:
        return self.decay_rate_bound - self.decay_rate

    @property
    def certified(self) -> bool:
        # A bound clearly below an achieved rate could only come from a fault.
        return abs(self.gap) <= self.tolerance


def certify(
    allocation: Allocation, budget: float, witness: Witness, price: float | None = None
) -> Certificate:
    """Bracket the best decay rate at `budget`, given an allocation within it and its bounds.

    `price` is a solver's multiplier of the budget, which saves a search.
    """
    rate = proven_decay_rate(allocation, witness.log_right)
    bound = decay_rate_bound(allocation, budget, witness, rate, price)
    certificate = _certificate(allocation, rate, *bound)
    if certificate.gap <= _POLISH_ABOVE * certificate.tolerance:
        return certificate
    # The true eigenvectors are usually the better witness, but not where two communities tie.
    pair = allocation.perron_pair(witness)
    rate = max(rate, -pair.eigenvalue)
    bounds = [decay_rate_bound(allocation, budget, each, rate) for each in (witness, pair)]
    return _certificate(allocation, rate, *min(bounds))


def proven_decay_rate(allocation: Allocation, log_right: Floats) -> float:
    """A decay rate that the allocation certainly reaches (Collatz–Wielandt)."""
    network = allocation.problem.network
    rates = scaled_rates(network, allocation.weight, allocation.beta, log_right)
    return float((allocation.delta - network.sum_in(rates)).min())


def decay_rate_bound(
    allocation: Allocation, budget: float, witness: Witness, rate: float, price: float | None = None
) -> tuple[float, float]:
    """A decay rate that nothing within the budget passes, and the budget's price in that bound.

    The allocation and its decay `rate` matter only to antidote costs that are not convex, as the
    point at which their bound is tight.
    """
    problem = allocation.problem
    network, antidotes = problem.network, problem.antidotes
    mass = np.fmax(witness.mass, _LEAST_MASS)
    mass /= mass.sum()
    flow = circulation(network, witness.flow, mass)
    inflow = network.sum_in(flow)
    log_ratio = np.log(network.weight) - np.log(np.maximum(flow, np.finfo(float).tiny))
    entropy = (flow * log_ratio).sum() + (inflow * (1 + np.log(mass * problem.vaccines.base))).sum()
    gains = [Gain(problem.traffic, flow), Gain(problem.vaccines, inflow)]

    if problem.is_convex or not 0 < budget < problem.saturation_cost:
        recovery = mass * antidotes.base
        gains.append(Gain(antidotes, recovery, exponential=True))
        if budget >= problem.saturation_cost:
            gain, price = sum(each.total(each.control.span) for each in gains), 0.0
        else:
            gain, price = knapsack_bound(gains, budget, price)
        return float(recovery.sum() + gain - entropy), price

    level = max(rate, 0.0)
    gains.append(Gain(antidotes, inflow + level * mass))
    gain, price = knapsack_bound(gains, budget, price)
    recovery = mass * allocation.delta
    excess = recovery.sum() - level - entropy + gain - gains[-1].total(allocation.antidotes)
    return level + float(max(excess, 0.0) / (recovery / antidotes.limit).sum()), price


def rate_scale(delta: Floats, decay_rate: float) -> float:
    """A lower bound on ρ(BW) + max δ, as ρ(BW) ≥ λ₁ + min δ. Tolerances are relative to it."""
    return float(max(delta.min() - decay_rate, 0.0) + delta.max())


def _certificate(allocation: Allocation, rate: float, bound: float, price: float) -> Certificate:
    tolerance = RELATIVE_TOLERANCE * rate_scale(allocation.delta, bound)
    rounding = rate - tolerance / 1000 <= bound < rate
    return Certificate(rate, rate if rounding else bound, price, tolerance)
