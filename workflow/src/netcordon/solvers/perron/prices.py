"""The prices at which the fixed point's purchases meet the goal.

The budget's price is held at 1, and the left vector is scaled instead, in each component on its
own. A resource whose cap binds pays more than that price, by the factor exp(markup).
"""

import math

import numpy as np

from netcordon.arrays import Floats, Mask
from netcordon.problem.certificate import Goal
from netcordon.spec.names import RESOURCES

_LONGEST_SHIFT, _SHORTEST_LIMIT = 3.0, 0.02


class Prices:
    """Newton steps on the logarithm of each component's scale, and on the markups.

    A `response` has a row a resource and a column a component: how its priced cost rises with the
    logarithm of the gains. The score, times the mass, falls by as much.
    """

    def __init__(self, goal: Goal, components: int) -> None:
        self.caps = np.array([goal.budget.cap(name) for name in RESOURCES])
        self.capped = bool(np.isfinite(self.caps).any())
        self.total, self._targeted = goal.budget.total, goal.target is not None
        self.markup, self._least_markup = np.zeros(len(RESOURCES)), 0.0
        if not self._targeted and math.isinf(self.total):
            # Caps alone bind. One of them stands in for the total, and has the price of 1.
            self.total, self._least_markup = float(self.caps[np.isfinite(self.caps)].sum()), -np.inf
            self.caps[self.caps.argmin()] = np.inf
        self._limit, self._last = np.full(components, _LONGEST_SHIFT), np.zeros(components)

    def move_to(self, markup: Floats) -> None:
        if self.capped:
            least = np.maximum(markup, self._least_markup)
            self.markup = np.where(np.isfinite(self.caps), least, 0.0)

    def overspent(self, spent: Floats) -> float:
        """What is spent beyond the total and the caps, at its price."""
        over = sum(spent.tolist()) - self.total
        if self.capped:
            over += float(np.expm1(self.markup) @ (spent - np.where(self._held, self.caps, spent)))
        return over

    def miss(self, spent: Floats, scale: float) -> float:
        """The largest distance from a limit that binds, relative to the limit.

        What is left unspent is measured at its price against `scale` instead, if that is less.
        """
        limits = [] if self._targeted else [(sum(spent.tolist()), self.total, 1.0)]
        if self.capped:
            limits += zip(spent, self.caps, np.exp(self.markup) * self._held, strict=True)
        misses = [0.0]
        for cost, limit, price in limits:
            misses.append(cost / limit - 1)
            misses.append((limit - cost) / max(limit, scale / price) if price else 0.0)
        return math.nan if math.isnan(sum(misses)) else float(max(misses))

    def steps(
        self, excess: Floats, mass: Floats, response: Floats, spent: Floats
    ) -> tuple[Floats, Floats]:
        """The shift of each component's log scale, and the step of the markups.

        `excess` is each component's mass times how far its score is above the one aimed at.
        """
        to_cap = np.zeros(len(spent))
        if self.capped:
            priced, held = response.sum(axis=1), self._held
            to_cap = np.array(list(map(rise, spent, self.caps, priced / np.exp(self.markup))))
            for _ in range(3):
                left, total = excess.sum() - priced @ (held * to_cap), self.caps[held].sum()
                unheld = float(spent @ ~held), self.total - total, float(priced @ ~held)
                common = self._common(left, *unheld)
                markup = np.maximum(self.markup + common - to_cap, self._least_markup)
                held = np.isfinite(self.caps) & (markup > self._least_markup)
        else:
            excess_sum, spent_sum = sum(excess.tolist()), sum(spent.tolist())
            common = self._common(excess_sum, spent_sum, self.total, sum(response.ravel().tolist()))
            if len(mass) == 1 and abs(common) <= self._limit[0] / 2:  # the usual pass, in short
                self._last = np.array([common])
                return self._last, to_cap
            held = self._held

        own = response.sum(axis=0)
        shift, share = np.array([common]), mass / mass.sum()
        if len(mass) > 1:
            left = excess - np.where(held, to_cap, common) @ response
            least = np.abs(left) / (2 * _LONGEST_SHIFT) + 1e-300
            if not self._targeted:
                # The score gives way too. A component with most of the mass hardly feels that.
                left -= share * left.sum()
                least = (np.abs(left) / (2 * _LONGEST_SHIFT) + 1e-300) / np.maximum(1 - share, 1e-9)
            shift = common + left / np.maximum(own, least)
        shift = self._limited(shift)
        if not self.capped:
            return shift, to_cap
        common = float(shift @ own / own.sum() if own.any() else shift @ share)
        markup = np.maximum(self.markup + common - to_cap, self._least_markup)
        return shift, np.where(np.isfinite(self.caps), markup - self.markup, 0.0)

    def _common(self, excess: float, spent: float, allowed: float, response: float) -> float:
        """The shift of all components, from the resources that no cap holds."""
        return _clipped(excess, response) if self._targeted else rise(spent, allowed, response)

    @property
    def _held(self) -> Mask:
        return np.isfinite(self.caps) & (self.markup > self._least_markup)

    def _limited(self, shift: Floats) -> Floats:
        """Long shifts that keep changing sign are cut shorter and shorter, as in bisection."""
        long, self._last, last = np.abs(shift) > self._limit / 2, shift, self._last
        if np.count_nonzero(long):
            factor = np.where(long, np.where(shift * last < 0, 0.5, 1.3), 1.0)
            self._limit = np.clip(self._limit * factor, _SHORTEST_LIMIT, _LONGEST_SHIFT)
            return np.clip(shift, -self._limit, self._limit)
        return shift


def rise(spent: float, allowed: float, response: float) -> float:
    """The rise of the log gains that brings a cost to what is allowed."""
    if allowed <= 0:
        return -_LONGEST_SHIFT
    if spent > allowed:
        return _clipped(spent * math.log(allowed / spent), response)
    return math.log1p(min((allowed - spent) / max(response, 1e-300), math.expm1(_LONGEST_SHIFT)))


def _clipped(change: float, response: float) -> float:
    return change / max(response, abs(change) / _LONGEST_SHIFT, 1e-300)
