"""The most that options can gain within the limits, when each lever gains on its own."""

from dataclasses import dataclass, replace

import numpy as np

from netcordon.arrays import Floats, Ints
from netcordon.problem.choices.menu import Branch, Limit

_PRICE_STEPS = 40
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Packing:
    """No plan within the limits gains over `most`, as the resources' `prices` prove.

    `options` keep to the limits. `effort`, `gain` and `spent` are those of the best mixture of
    plans, which keeps to them on average.
    """

    most: float
    prices: Floats
    options: Ints
    effort: Floats
    gain: float
    spent: Floats


class Packer:
    """Lagrangian bounds for one table of gains, whose first row is 0. Any prices give a true one.

    `tries` counts the prices tried.
    """

    def __init__(self, branch: Branch, gains: Floats, cost: Floats, max_actions: int) -> None:
        self._menu, self._cost, self.tries = branch.menu, cost, 0
        self._gains = np.where(branch.allowed, gains, -np.inf)
        self._acting, self._lowest = ~branch.allowed[0], branch.lowest
        self._room = max_actions - int(self._acting.sum())

    def best(self, limits: list[Limit]) -> Packing:
        return self._within(limits, np.zeros(len(self._menu.levers)))

    def most_with(self, packing: Packing) -> Floats:
        """For each option, a bound on the gain of the plans that take it."""
        profit = self._profit(packing.prices)
        wanted = np.sort(profit[1:].max(axis=0)[~self._acting])[::-1]
        # The price of an action is the profit of the best one for which there is no room.
        profit[1:] -= max(wanted[self._room], 0.0) if self._room < len(wanted) else 0.0
        return packing.most + (profit - profit.max(axis=0)) * (1 - _ROUNDING)

    def _profit(self, prices: Floats) -> Floats:
        return self._gains - prices[self._menu.resource] * self._cost

    def _taking(self, options: Ints, prices: Floats) -> Packing:
        menu = self._menu
        gain = float(menu.at(self._gains, options).sum())
        spent = menu.by_resource(menu.at(self._cost, options))
        most = float(gain - prices @ spent + _ROUNDING * (abs(gain) + prices @ np.abs(spent)))
        return Packing(most, prices, options, menu.at(menu.effort, options), gain, spent)

    def _at(self, prices: Floats) -> Packing:
        """The most profitable actions that there is room for."""
        self.tries += 1
        profit = self._profit(prices)[1:]
        best = profit.max(axis=0)
        wanted = np.flatnonzero((best > 0) & ~self._acting)
        if len(wanted) > self._room:
            wanted = wanted[np.argpartition(-best[wanted], self._room)[: self._room]]
        chosen = np.concatenate([wanted, np.flatnonzero(self._acting)])
        options = np.zeros(len(best), int)
        options[chosen] = profit[:, chosen].argmax(axis=0) + 1
        return self._taking(options, prices)

    def _within(self, limits: list[Limit], prices: Floats) -> Packing:
        """The search for the first limit's price, which is added to `prices`."""
        if not limits:
            return self._at(prices)
        (users, amount), *others = limits
        best = over = self._within(others, prices)
        if users @ over.spent <= amount:
            return best
        under = self._taking(self._lowest, prices)
        for _ in range(_PRICE_STEPS):
            # The price at which a packing over the limit and one under it are equally profitable.
            extra = over.spent - under.spent
            if not users @ extra > 0:
                return replace(under, most=best.most, prices=best.prices)
            price = max(float((over.gain - under.gain - prices @ extra) / (users @ extra)), 0.0)
            trial = self._within(others, raised := prices + price * users)
            if (most := trial.most + price * amount * (1 + _ROUNDING)) < best.most:
                best = replace(trial, most=most)
            if trial.gain - over.gain - raised @ (trial.spent - over.spent) <= 1e-9 * trial.gain:
                break
            over, under = (trial, under) if users @ trial.spent > amount else (over, trial)
        room, extra = amount - users @ under.spent, over.spent - under.spent
        share = min(float(room / (users @ extra)), 1.0) if room > 0 else 0.0
        effort = under.effort + share * (over.effort - under.effort)
        gain, spent = under.gain + share * (over.gain - under.gain), under.spent + share * extra
        return Packing(best.most, best.prices, under.options, effort, gain, spent)
