"""Plans, and the controls through which a plan's efforts move weights and rates."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from netcordon.arrays import Floats, Ints, Mask
from netcordon.epidemics.linear import Period, Rates, time_shares
from netcordon.problem.budget import Budget
from netcordon.problem.levers import Lever

# For each resource, the effort put into each of its levers. A plan knows nothing of the epidemic.
Plan: TypeAlias = dict[str, Floats]

# Left unspent, so that the cost stays within the budget however it is summed again.
_ROUNDING_ROOM = 1e-11
_Rates = TypeVar("_Rates", bound=Rates)


@dataclass(frozen=True, eq=False)
class Control:
    """The levers of one resource, and the weights or rates that they act on.

    Entry k is scaled by lever `incidence[k]`, where one past the last lever means none. With no
    incidence, lever k's own value is entry k.

    With `times`, the control acts only between them, and the incidence has a row for each period.
    With a `stock`, it makes people immune, and its cost counts doses out of that stock, not money.
    """

    lever: Lever
    acts_on: Literal["weight", "beta", "delta"]
    incidence: Ints | None = None
    times: tuple[float, ...] = ()
    stock: float | None = None

    @property
    def count(self) -> int:
        return len(self.lever.span)

    def moved(self, idle: Floats, effort: Floats) -> Floats:
        """The entries under these efforts, given those under none."""
        if not (self.times or effort.any()):
            return idle
        value = self.lever.value(effort)
        if self.incidence is None:
            return value
        with np.errstate(invalid="ignore"):  # an immune node's β is 0, and scales nothing
            return idle * self.by_entry(value / self.lever.base, 1.0)

    def by_entry(self, by_lever: NDArray[Any], otherwise: float = 0.0) -> NDArray[Any]:
        """For each entry, its lever's value, or `otherwise` if it has no lever."""
        if self.incidence is None:
            return by_lever
        return np.append(by_lever, otherwise).take(self.incidence)

    def by_lever(self, by_entry: NDArray[Any]) -> NDArray[Any]:
        """For each lever, the sum over its entries."""
        if self.incidence is None:
            return by_entry
        values = np.broadcast_to(by_entry, self.incidence.shape).ravel()
        sums = np.bincount(self.incidence.ravel(), values, self.count + 1)
        return sums[:-1].astype(float, copy=False)

    def through(self, origin: Ints | None) -> Self:
        """This control on other entries, each of which follows the present entry `origin` names."""
        if origin is None:
            return self
        if self.incidence is None:
            return replace(self, incidence=origin)
        none = np.full((*self.incidence.shape[:-1], 1), self.count, self.incidence.dtype)
        return replace(
            self, incidence=np.append(self.incidence, none, axis=-1).take(origin, axis=-1)
        )

    def in_periods(self, times: tuple[float, ...]) -> Self:
        """This control with a block of levers for each period, which cost its share of the time."""
        periods, count = len(times) - 1, self.count
        lever = self.lever.select(np.tile(np.arange(count), periods))
        lever = replace(lever, scale=lever.scale * np.repeat(time_shares(times), count))
        own = np.arange(count) if self.incidence is None else self.incidence
        incidence = (own + count * np.arange(periods)[:, None]).astype(np.int32)
        return replace(self, lever=lever, incidence=incidence, times=times)

    def within(self, entries: Mask) -> tuple[Self, Mask]:
        """This control on some entries alone, and the mask of the levers that they have."""
        if self.incidence is None:
            return self if entries.all() else replace(
                self, lever=self.lever.select(entries)
            ), entries
        own = self.incidence[..., entries]
        kept = np.bincount(own.ravel(), minlength=self.count + 1)[:-1] > 0
        position = np.append(np.cumsum(kept) - 1, kept.sum()).astype(np.int32)
        return replace(self, lever=self.lever.select(kept), incidence=position.take(own)), kept


class Controls(dict[str, Control]):
    """The controls of a problem, by the name of their resource."""

    @property
    def levers(self) -> dict[str, Lever]:
        return {name: control.lever for name, control in self.items()}

    @property
    def resources(self) -> tuple[str, ...]:
        """The names of the resources that money buys, and that have a range somewhere."""
        return tuple(name for name, lever in self.priced.items() if lever.has_range)

    @property
    def priced(self) -> dict[str, Lever]:
        """The levers whose cost is money."""
        return {name: control.lever for name, control in self.items() if control.stock is None}

    @property
    def stocks(self) -> dict[str, float]:
        return {name: control.stock for name, control in self.items() if control.stock is not None}

    @cached_property
    def full_costs(self) -> dict[str, float]:
        """What it costs to take each resource to its limit."""
        levers = self.priced.items()
        return {name: float(v.full_cost.sum()) if v.has_range else 0.0 for name, v in levers}

    @property
    def saturation_cost(self) -> float:
        return sum(self.full_costs.values())

    @property
    def idle(self) -> Plan:
        return {name: np.zeros(control.count) for name, control in self.items()}

    @property
    def saturated(self) -> Plan:
        return {name: lever.span for name, lever in self.levers.items()}

    def apply(self, plan: Plan, rates: _Rates) -> _Rates:
        """The weights and rates under a plan, given those under none."""
        for name, control in self.items():
            if not (control.times or plan[name].any()):
                continue
            moved = control.moved(getattr(rates, control.acts_on), plan[name])
            if control.times:
                periods = map(Period, control.times, control.times[1:], moved)
                rates = replace(rates, periods=tuple(periods))
            else:
                changed: dict[str, Any] = {control.acts_on: moved}
                rates = replace(rates, **changed)
            if control.stock is not None:
                rates = replace(rates, unprotected=control.moved(np.ones(len(moved)), plan[name]))
        return rates

    def spending(self, plan: Plan) -> dict[str, float]:
        """A plan's cost, by resource."""
        levers = self.priced.items()
        return {k: float(v.cost(plan[k]).sum()) if plan[k].any() else 0.0 for k, v in levers}

    def cost(self, plan: Plan) -> float:
        return sum(self.spending(plan).values())

    def projected(self, plan: Plan, budget: Budget | None = None) -> Plan:
        """The plan brought within the levers' ranges, the stocks, the caps and the total."""
        plan = {k: np.minimum(np.fmax(plan[k], 0), v.span) for k, v in self.levers.items()}
        for name, stock in self.stocks.items():
            used = self[name].lever.cost(plan[name])
            if (share := _share(float(used.sum()), stock)) < 1:
                plan[name] = self[name].lever.effort_for(share * used)
        if budget is None or budget == Budget():
            return plan
        spent = self.spending(plan)
        shares = {name: _share(spent[name], budget.cap(name)) for name in spent}
        if min(shares.values()) < 1:
            spent = self.spending(plan := _shrunk(plan, shares))
        return _shrunk(plan, dict.fromkeys(spent, _share(sum(spent.values()), budget.total)))

    def with_levers(self, levers: Mapping[str, Lever]) -> "Controls":
        return Controls(self | {k: replace(self[k], lever=lever) for k, lever in levers.items()})

    def only(self, resources: Iterable[str]) -> "Controls":
        """These controls with every other resource fixed."""
        others = set(self.resources) - set(resources)
        return self.with_levers({k: self[k].lever.fixed() for k in others}) if others else self


def _share(spent: float, allowed: float) -> float:
    affordable = allowed * (1 - _ROUNDING_ROOM)
    return 1.0 if spent <= affordable or math.isinf(allowed) else affordable / spent


def _shrunk(plan: Plan, shares: Mapping[str, float]) -> Plan:
    """Costs are convex in the effort and zero at zero, so they fall at least in proportion."""
    return {name: z if shares.get(name, 1) == 1 else shares[name] * z for name, z in plan.items()}
