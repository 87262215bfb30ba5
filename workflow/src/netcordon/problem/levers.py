"""One resource on every node or edge: its range and its posynomial cost."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from netcordon.arrays import Floats, Mask

_BISECTIONS = 56
_CONVEXITY_PIECES = 256


@dataclass(frozen=True, eq=False)
class Control:
    """Moves a weight, a β or a δ from `base` towards `limit`.

    The effort z = |log(value / base)| runs from 0 to `span`. In it, a posynomial less its idle
    value is Σ_k scale_k (exp(power_k z) − 1), which is convex. `scale` has a row a term; `power`
    too, with a single column when all share it.
    """

    base: Floats
    limit: Floats
    span: Floats
    scale: Floats
    power: Floats
    raises: bool = False

    @classmethod
    def between(
        cls, base: Floats, limit: Floats, scale: Floats, power: Floats, *, raises: bool = False
    ) -> Self:
        span = np.log(limit / base if raises else base / limit)
        return cls(base, limit, span, scale, power, raises)

    def fixed(self) -> Self:
        return replace(self, limit=self.base, span=np.zeros_like(self.span))

    def select(self, chosen: Mask) -> Self:
        if chosen.all():
            return self
        return replace(
            self,
            base=self.base[chosen],
            limit=self.limit[chosen],
            span=self.span[chosen],
            scale=self.scale.compress(chosen, axis=1),
            power=self.power if self.power.shape[1] == 1 else self.power.compress(chosen, axis=1),
        )

    @cached_property
    def has_range(self) -> bool:
        return bool(self.span.any())

    @property
    def is_power_law(self) -> bool:
        return len(self.scale) == 1

    @cached_property
    def full_cost(self) -> Floats:
        return self.cost(self.span)

    def value(self, effort: Floats) -> Floats:
        moved = self.base * np.exp(effort if self.raises else -effort)
        # Rounding must neither cross the limit nor stop short of it.
        within = np.minimum if self.raises else np.maximum
        return np.where(effort < self.span, within(moved, self.limit), self.limit)

    def cost(self, effort: Floats) -> Floats:
        return _sum_terms(self.scale * np.expm1(self.power * effort))

    def slope(self, effort: Floats | float) -> Floats:
        return _sum_terms(self.scale * self.power * np.exp(self.power * effort))

    def curvature(self, effort: Floats) -> Floats:
        return _sum_terms(self.scale * self.power**2 * np.exp(self.power * effort))

    def effort_for(self, investment: Floats | float) -> Floats:
        """The effort that each investment buys."""
        if self.is_power_law:
            with np.errstate(divide="ignore", invalid="ignore"):
                return self._clip(np.log1p(investment / self.scale[0]) / self.power[0])
        return self._bisect(lambda effort: self.cost(effort) <= investment)

    def best_effort(self, gain: Floats, price: float, *, growth: float = 0.0) -> Floats:
        """The effort at which a marginal gain of gain·exp(growth·z) stops paying price·slope(z)."""
        if not self.is_power_law:
            return self._bisect(lambda z: gain * np.exp(growth * z) > price * self.slope(z))
        power = self.power[0]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return self._clip(np.log(gain / (price * power * self.scale[0])) / (power - growth))

    def concave_terms(self) -> Mask:
        """Where a term of a raised value's cost is concave in that value."""
        concave = (self.scale > 0) & (self.power > 0) & (self.power < 1)
        return concave.any(axis=0) & (self.span > 0)

    def not_convex(self) -> Mask:
        """Where a raised value's cost cannot be shown convex in that value over its range."""
        suspects = self.concave_terms()
        if self.is_power_law or not suspects.any():
            return suspects
        # Each term of the second derivative is monotone, so the ends of a piece bound it below.
        bend = self.scale * self.power * (self.power - 1)
        dips, before = np.zeros_like(suspects), bend
        for share in np.linspace(0, 1, _CONVEXITY_PIECES + 1)[1:]:
            after = bend * np.exp((self.power - 1) * share * self.span)
            dips |= np.minimum(before, after).sum(axis=0) < 0
            before = after
        return suspects & dips

    def _clip(self, effort: Floats) -> Floats:
        # fmax turns the NaN of 0/0 (no gain, or a linear cost that just breaks even) into 0.
        return np.minimum(np.fmax(effort, 0.0), self.span)

    def _bisect(self, goes_further: Callable[[Floats], Mask]) -> Floats:
        low, high = np.zeros_like(self.span), self.span
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            further = goes_further(middle)
            low, high = np.where(further, middle, low), np.where(further, high, middle)
        return np.where(goes_further(self.span), self.span, low)


def _sum_terms(terms: Floats) -> Floats:
    return terms[0] if len(terms) == 1 else terms.sum(axis=0)
