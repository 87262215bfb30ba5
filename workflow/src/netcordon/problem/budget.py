"""What may be spent, and the most that it can buy when every lever gains on its own."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

from netcordon.arrays import Floats
from netcordon.problem.levers import Lever

_LOG_PRICE_RANGE = 150.0


@dataclass(frozen=True)
class Budget:
    """At most `total` in all, and at most `caps[resource]` on a resource."""

    total: float = math.inf
    caps: Mapping[str, float] = field(default_factory=dict)

    def cap(self, resource: str) -> float:
        return self.caps.get(resource, math.inf)

    def binding(self, full_costs: Mapping[str, float]) -> "Budget":
        """The same budget, less the limits that resources of these full costs cannot reach."""
        most = sum(min(cost, self.cap(resource)) for resource, cost in full_costs.items())
        total = self.total if self.total < most else math.inf
        caps = {name: cap for name, cap in self.caps.items() if cap < min(full_costs[name], total)}
        return Budget(total, caps)


@dataclass(frozen=True, eq=False)
class Gain:
    """Effort z on a lever gains rate·z, or rate·(exp(z) − 1) if `exponential`.

    With a `stock`, the lever's cost is concave, and comes out of that stock and not the budget.
    """

    lever: Lever
    rate: Floats
    exponential: bool = False
    stock: float | None = None

    def total(self, effort: Floats) -> float:
        if not effort.any():
            return 0.0
        return float((self.rate * (np.expm1(effort) if self.exponential else effort)).sum())

    def marginal(self, effort: Floats) -> Floats:
        return self.rate * np.exp(effort) if self.exponential else self.rate

    def best_effort(self, price: float) -> Floats:
        """The efforts that maximise gain − price·cost."""
        if price == 0:
            return np.where(self.rate > 0, self.lever.span, 0.0)
        return self.lever.best_effort(self.rate, price, growth=float(self.exponential))

    def respond(self, price: float) -> tuple[float, float]:
        """A gain and a cost that no efforts beat on gain − price·cost."""
        lever, effort = self.lever, self.best_effort(price)
        if not (self.exponential and lever.not_convex.any()):
            return self.total(effort), float(lever.cost(effort).sum())
        # Here gain − price·cost has no single peak. The chord lies above the gain, and gives one.
        chord = Gain(lever, self.rate * np.expm1(lever.span) / np.where(lever.span, lever.span, 1))
        plain, bent = effort * ~lever.not_convex, chord.best_effort(price) * lever.not_convex
        return self.total(plain) + chord.total(bent), float(lever.cost(plain + bent).sum())

    def most_from_stock(self) -> float:
        """A bound on what the stock gains. A concave cost lies above its chord."""
        assert self.stock is not None
        return best_filling(self.rate * self.lever.span, self.lever.full_cost, self.stock)

    def first_return(self) -> float:
        """The largest gain for a unit of cost, at no effort."""
        useful = (self.rate > 0) & (self.lever.span > 0)
        with np.errstate(divide="ignore"):
            return float((self.rate[useful] / self.lever.slope(0.0)[useful]).max(initial=0.0))


class Purchase(NamedTuple):
    """What is bought at one price. No plan within the caps has gain − price·cost over `profit`."""

    profit: float
    cost: float


class Knapsack:
    """Lagrangian bounds on what money gains. Every price gives a valid one."""

    def __init__(self, gains: Mapping[str, Gain], caps: Mapping[str, float]) -> None:
        self._gains = {
            name: gain
            for name, gain in gains.items()
            if gain.lever.has_range and caps.get(name) != 0 and gain.stock is None
        }
        self._free = sum(v.most_from_stock() for v in gains.values() if v.stock is not None)
        self._caps = caps
        self._uncapped = cache(self._uncapped_purchase)
        self._cap_price = cache(self._search_cap_price)

    def most_gain(self, total: float, price: float | None = None) -> tuple[float, float]:
        """A bound on what `total` gains, and its price. Without a price, the best is found."""
        if total == 0:
            return self._free, self._first_return()
        if math.isinf(total):
            return self.purchase(0.0).profit, 0.0
        if not price or not 0 < price < math.inf:
            # The bound is at least price·total, so a higher price than this cannot be the best.
            highest = self.purchase(0.0).profit / total
            price = _clearing_price(lambda price: self.purchase(price).cost - total, highest)
        return self.purchase(price).profit + price * total, price

    def least_cost(self, gain: float, price: float | None = None) -> tuple[float, float]:
        """A cost below which no plan gains this much, and the price: the best if none is given."""

        def surplus(price: float) -> float:
            profit, cost = self.purchase(price)
            return profit + price * cost - gain

        if price is None:  # the bound is flat at its best price, so three digits of that will do
            price = _clearing_price(surplus, self._first_return(), precision=1e-3)
        return max((gain - self.purchase(price).profit) / price, 0.0) if price > 0 else 0.0, price

    def purchase(self, price: float) -> Purchase:
        profit, cost = self._free, 0.0
        for name in self._gains:
            own_price, cap = self.price_of(name, price), self._caps.get(name, 0.0)
            own = self._uncapped(name, own_price)
            profit += own.profit + (own_price - price) * cap
            cost += cap if own_price > price else own.cost
        return Purchase(profit, cost)

    def price_of(self, resource: str, price: float) -> float:
        """The price that a resource pays: the budget's, or a higher one that keeps its cap."""
        capped = resource in self._caps and resource in self._gains
        if not capped or self._uncapped(resource, price).cost <= self._caps[resource]:
            return price
        return max(price, self._cap_price(resource))

    def _uncapped_purchase(self, resource: str, price: float) -> Purchase:
        gain, cost = self._gains[resource].respond(price)
        return Purchase(gain - price * cost, cost)

    def _search_cap_price(self, resource: str) -> float:
        cap = self._caps[resource]
        highest = self._uncapped(resource, 0.0).profit / cap
        return _clearing_price(lambda price: self._uncapped(resource, price).cost - cap, highest)

    def _first_return(self) -> float:
        return max((gain.first_return() for gain in self._gains.values()), default=0.0)


def best_filling(values: Floats, sizes: Floats, room: float) -> float:
    """The most value that fits in `room`, if any share of each item may be taken."""
    useful = values > 0
    values, sizes = values[useful], sizes[useful]
    order = np.argsort(sizes / values)
    filled, worth = np.cumsum(sizes[order]), np.cumsum(values[order])
    if (whole := int(np.searchsorted(filled, room, "right"))) == len(order):
        return float(values.sum())
    unfitted = (filled[whole] - room) / sizes[order[whole]]
    return float(worth[whole] - unfitted * values[order[whole]])


def _clearing_price(
    excess: Callable[[float], float], highest: float, precision: float = 2e-12
) -> float:
    """Where `excess`, which falls as the price rises, passes zero; 0 if it is never positive."""
    from scipy.optimize import brentq

    if not highest > 0:
        return 0.0
    high = top = math.log(2 * min(highest, 1e40))
    if not excess(math.exp(high)) < 0:
        return math.exp(high)
    stride = 3.0
    while not excess(math.exp(low := high - stride)) > 0:
        if top - low > _LOG_PRICE_RANGE or math.exp(low) == 0:
            return 0.0
        high, stride = low, 2 * stride
    return math.exp(brentq(lambda x: excess(math.exp(x)), low, high, xtol=precision, maxiter=500))
