"""An upper bound on what a budget can buy, when every node and edge gains on its own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netcordon.arrays import Floats
from netcordon.problem.levers import Control

_LOG_PRICE_RANGE = 70.0


@dataclass(frozen=True, eq=False)
class Gain:
    """Effort z gains rate·z, or rate·(exp(z) − 1) if `exponential`."""

    control: Control
    rate: Floats
    exponential: bool = False

    def total(self, effort: Floats) -> float:
        return float((self.rate * (np.expm1(effort) if self.exponential else effort)).sum())

    def respond(self, price: float) -> tuple[float, float]:
        """The total gain and cost of the efforts that maximise gain − price·cost."""
        effort = self.control.best_effort(self.rate, price, growth=float(self.exponential))
        return self.total(effort), float(self.control.cost(effort).sum())

    def first_return(self) -> float:
        """The largest gain per unit of cost, at no effort."""
        useful = (self.rate > 0) & (self.control.span > 0)
        with np.errstate(divide="ignore"):
            return float((self.rate[useful] / self.control.slope(0.0)[useful]).max(initial=0.0))


def knapsack_bound(
    gains: Sequence[Gain], budget: float, price: float | None = None
) -> tuple[float, float]:
    """The Lagrangian bound on the total gain, and the price of budget that gives it.

    Every price gives a valid bound. Without one, the tightest is searched for.
    """
    gains = [gain for gain in gains if gain.control.has_range]
    if budget == 0:
        return 0.0, max((gain.first_return() for gain in gains), default=0.0)

    def bound_and_slack(price: float) -> tuple[float, float]:
        responses = [gain.respond(price) for gain in gains]
        slack = budget - sum(cost for _, cost in responses)
        return sum(total for total, _ in responses) + price * slack, slack

    if price is not None and price > 0:
        return bound_and_slack(price)[0], price
    everything = sum(gain.total(gain.control.span) for gain in gains)
    if everything == 0:
        return 0.0, 0.0
    # The bound is at least price·budget, so a price above everything / budget cannot be the best.
    # Nor can one above the best first return, at which nothing is bought.
    first_return = max(gain.first_return() for gain in gains)
    high = np.log(2 * min(everything / budget, first_return, np.finfo(float).max / 2))
    low = high - _LOG_PRICE_RANGE
    if bound_and_slack(np.exp(low))[1] >= 0:
        return everything, 0.0
    from scipy.optimize import brentq

    price = float(np.exp(brentq(lambda x: bound_and_slack(np.exp(x))[1], low, high, maxiter=500)))
    return bound_and_slack(price)[0], price
