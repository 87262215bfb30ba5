"""The levers of one resource: how far each can move, and at what cost."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from netcordon.arrays import Floats, Ints, Mask

_BISECTIONS = 56
_CONVEXITY_PIECES = 256
# The effort that closes an edge. It is finite, and yet exp(−CLOSED) is exactly 0.
CLOSED = 800.0


@dataclass(frozen=True)
class Choices:
    """`levels` are the only cuts of traffic, as rising shares. A plan has at most `max_actions`."""

    levels: tuple[float, ...] | None = None
    max_actions: int | None = None

    def __bool__(self) -> bool:
        return self.levels is not None or self.max_actions is not None

    @property
    def efforts(self) -> Floats | None:
        """The effort that each level takes."""
        if self.levels is None:
            return None
        with np.errstate(divide="ignore"):
            return np.minimum(-np.log1p(-np.array(self.levels)), CLOSED)


@dataclass(frozen=True, eq=False)
class Lever:
    """An array of levers, each of which moves a weight, a β or a δ from `base` towards `limit`.

    The effort z = |log(value / base)| runs from 0 to `span`. In it, a posynomial less its idle
    value is Σ_k scale_k (exp(power_k z) − 1), which is convex. `scale` has a row a term; `power`
    too, with a single column when all share it.

    Where `pole` is finite, log((pole − base) / (pole − value)) takes the place of z in the cost.
    """

    base: Floats
    limit: Floats
    span: Floats
    scale: Floats
    power: Floats
    raises: bool = False
    pole: Floats | None = None

    @classmethod
    def between(
        cls,
        base: Floats,
        limit: Floats,
        scale: Floats,
        power: Floats,
        *,
        raises: bool = False,
        pole: Floats | None = None,
    ) -> Self:
        with np.errstate(invalid="ignore", divide="ignore"):  # an immune node's β is 0
            span = np.fmax(np.log(limit / base if raises else base / limit), 0.0)
        span = np.where((limit == 0) & (span > 0), CLOSED, span)
        if power.size and (power == power[:, :1]).all():
            power = power[:, :1]
        return cls(base, limit, span, scale, power, raises, pole)

    def fixed(self, where: Mask | bool = True) -> Self:
        """These levers with no range `where`."""
        limit, span = np.where(where, self.base, self.limit), np.where(where, 0.0, self.span)
        lever = replace(self, limit=limit, span=span)
        if "full_cost" in vars(self):
            vars(lever)["full_cost"] = np.where(where, 0.0, self.full_cost)
        return lever

    def admits(self, effort: Floats) -> Mask:
        """Where an effort is within the range, but for rounding."""
        return effort <= self.span * (1 + 1e-9)

    def up_to_a_level(self, efforts: Floats) -> Self:
        """These traffic levers, each ending at the highest of the `efforts` that it admits."""
        span = (efforts[:, None] * self.admits(efforts[:, None])).max(axis=0)
        return replace(self, limit=np.maximum(self.base * np.exp(-span), self.limit), span=span)

    def select(self, chosen: Ints | Mask) -> Self:
        def columns(terms: Floats) -> Floats:
            return (
                terms[0][chosen][None] if len(terms) == 1 else np.array([t[chosen] for t in terms])
            )

        return replace(
            self,
            base=self.base[chosen],
            limit=self.limit[chosen],
            span=self.span[chosen],
            scale=columns(self.scale),
            power=self.power if self.power.shape[1] == 1 else columns(self.power),
            pole=None if self.pole is None else self.pole[chosen],
        )

    def spread(self, positions: Ints, idle: Floats) -> Self:
        """The levers at `positions`, where one past the last stands for a lever fixed at `idle`."""
        others = positions == len(self.span)

        def taken(values: Floats, otherwise: float) -> Floats:
            room = np.full((*values.shape[:-1], 1), otherwise)
            return np.concatenate([values, room], axis=-1).take(positions, axis=-1)

        return replace(
            self,
            base=np.where(others, idle, taken(self.base, 1.0)),
            limit=np.where(others, idle, taken(self.limit, 1.0)),
            span=taken(self.span, 0.0),
            scale=taken(self.scale, 0.0),
            power=self.power if self.power.shape[1] == 1 else taken(self.power, 1.0),
            pole=None if self.pole is None else taken(self.pole, np.inf),
        )

    def relative(self) -> Self:
        """The same traffic levers, as factors that start from 1."""
        return replace(self, base=np.ones_like(self.base), limit=self.limit / self.base)

    @cached_property
    def has_range(self) -> bool:
        return bool(self.span.any())

    @property
    def is_power_law(self) -> bool:
        """Whether every cost is one term with no pole."""
        return len(self.scale) == 1 and self.pole is None

    @cached_property
    def full_cost(self) -> Floats:
        return self.cost(self.span)

    def value(self, effort: Floats) -> Floats:
        if not effort.any():
            return self.base
        moved = np.exp(effort if self.raises else -effort)
        moved *= self.base
        # Rounding must neither cross the limit nor stop short of it.
        (np.minimum if self.raises else np.maximum)(moved, self.limit, out=moved)
        np.copyto(moved, self.limit, where=~(effort < self.span))
        return moved

    def cost(self, effort: Floats) -> Floats:
        terms = np.asarray(self.power * self._exponent(effort))
        np.expm1(terms, out=terms)
        in_place = terms.shape == self.scale.shape
        return _sum_terms(np.multiply(terms, self.scale, out=terms if in_place else None))

    def slope(self, effort: Floats | float) -> Floats:
        """The cost's first derivative in the effort."""
        slope = self._moment(1, effort)
        return slope if self.pole is None else slope * self._pace(effort)

    def curvature(self, effort: Floats | float) -> Floats:
        """The cost's second derivative in the effort."""
        if self.pole is None:
            return self._moment(2, effort)
        pace = self._pace(effort)
        bend = np.where(np.isfinite(self.pole), pace * (1 + pace), 0.0)
        return self._moment(2, effort) * pace**2 + self._moment(1, effort) * bend

    def effort_for(self, investment: Floats | float) -> Floats:
        """The effort that each investment buys."""
        if self.is_power_law:
            with np.errstate(divide="ignore", invalid="ignore"):
                return self._clip(np.log1p(investment / self.scale[0]) / self.power[0])
        return self._bisect(lambda effort: self.cost(effort) <= investment)

    def best_effort(self, gain: Floats, price: float, *, growth: float = 0.0) -> Floats:
        """The effort at which a marginal gain of gain·exp(growth·z) stops paying price·slope(z)."""
        if len(self.scale) > 1 or (self.pole is not None and growth != 1):
            return self._bisect(lambda z: gain * np.exp(growth * z) > price * self.slope(z))
        power = self.power[0]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            ratio = gain / (price * power * self.scale[0])
            effort = np.log(ratio, out=ratio if self.pole is None else None)
            effort /= power - growth
            if self.pole is not None:
                room = self.pole / self.base - 1
                rise = -room * np.expm1(-np.log(ratio * room) / (power + 1))
                effort = np.where(np.isfinite(room), np.log1p(np.fmax(rise, 0.0)), effort)
        return self._clip(effort)

    def concave_terms(self) -> Mask:
        """Where a term of a raised value's cost is concave in that value."""
        concave = ((self.scale > 0) & (self.power > 0) & (self.power < 1)).any(axis=0)
        return concave & (self.span > 0) & (self.pole is None or np.isinf(self.pole))

    @cached_property
    def not_convex(self) -> Mask:
        """Where a raised value's cost cannot be shown convex in that value over its range."""
        suspects = self.concave_terms()
        if len(self.scale) == 1 or not suspects.any():
            return suspects
        # Each term of the second derivative is monotone, so the ends of a piece bound it below.
        bend = self.scale * self.power * (self.power - 1)
        dips, before = np.zeros_like(suspects), bend
        for share in np.linspace(0, 1, _CONVEXITY_PIECES + 1)[1:]:
            after = bend * np.exp((self.power - 1) * share * self.span)
            dips |= np.minimum(before, after).sum(axis=0) < 0
            before = after
        return suspects & dips

    def _exponent(self, effort: Floats | float) -> Floats | float:
        if self.pole is None:
            return effort
        way_to_pole = np.expm1(effort) * self.base / (self.pole - self.base)
        return np.where(np.isfinite(self.pole), -np.log1p(-way_to_pole), effort)

    def _pace(self, effort: Floats | float) -> Floats:
        """The derivative of `_exponent`."""
        assert self.pole is not None
        value = self.base * np.exp(effort)
        return np.where(np.isfinite(self.pole), value / (self.pole - value), 1.0)

    def _moment(self, order: int, effort: Floats | float) -> Floats:
        terms = self.scale * self.power**order * np.exp(self.power * self._exponent(effort))
        return _sum_terms(terms)

    def _clip(self, effort: Floats) -> Floats:
        # fmax turns the NaN of 0/0 (no gain, or a linear cost that just breaks even) into 0.
        return np.minimum(np.fmax(effort, 0.0, out=effort), self.span, out=effort)

    def _bisect(self, goes_further: Callable[[Floats], Mask]) -> Floats:
        low, high = np.zeros_like(self.span), self.span
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            further = goes_further(middle)
            low, high = np.where(further, middle, low), np.where(further, high, middle)
        return np.where(goes_further(self.span), self.span, low)


def eased(effort: Floats) -> Floats:
    """The efforts with each closure as a cut of 90%, where the score still has a slope."""
    return np.where(effort >= CLOSED, np.log(10), effort)


def _sum_terms(terms: Floats) -> Floats:
    return terms[0] if len(terms) == 1 else terms.sum(axis=0)
