"""Every lever's options in one table, and the branches into which the plans are split."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from netcordon.arrays import Floats, Ints, Mask
from netcordon.problem.budget import Budget
from netcordon.problem.controls import Plan
from netcordon.problem.levers import CLOSED, Lever
from netcordon.problem.system import System
from netcordon.problem.tangent import Tangent

# A plan may pass a limit by this share, so that rounding cannot forbid one that spends it exactly.
ROUNDING = 1e-13
# A graded lever's range is cut into this many pieces: as many as the table's size allows.
_LEAST_PIECES, _MOST_PIECES, _TABLE_SIZE = 3, 24, 200_000
_Entry = TypeVar("_Entry", bound=np.generic)


class Limit(NamedTuple):
    """The resources marked by a 1 in `users` may together spend `amount`."""

    users: Floats
    amount: float


@dataclass(frozen=True, eq=False)
class Menu:
    """The tables have a column for each lever with a range, and a row for each option.

    Option 0 is to do nothing, and any other is an action. A `graded` lever may take any effort. Its
    options are then the corners of a polygon, whose height `least_cost` is nowhere above the cost.
    `levers` has each resource's levers in the order of the columns.
    """

    system: System
    levers: dict[str, Ints]
    resource: Ints
    graded: Mask
    offered: Mask
    effort: Floats
    cost: Floats
    least_cost: Floats

    @classmethod
    def of(cls, system: System, budget: Budget) -> Self:
        """The options of a system's levers. Graded ones go as far as the budget could take them."""
        levers = {k: np.flatnonzero(v.span > 0) for k, v in system.controls.levers.items()}
        sizes = [len(each) for each in levers.values()]
        pieces = int(np.clip(_TABLE_SIZE // max(sum(sizes), 1), _LEAST_PIECES, _MOST_PIECES))
        tables, graded = [], []
        for name, own in levers.items():
            lever, levels = system.controls[name].lever.select(own), system.levels_of(name)
            most = min(budget.total, budget.cap(name))
            graded.append(levels is None and len(own) > 0)
            if graded[-1]:
                tables.append(_corners(lever, most, pieces))
            else:
                tables.append(_levels(lever, np.zeros(0) if levels is None else levels))
        height = max(len(table[0]) for table in tables)
        offered, *numbers = (
            np.hstack([np.pad(part, ((1, height - len(part)), (0, 0))) for part in parts])
            for parts in zip(*tables, strict=True)
        )
        offered[0] = True
        resource = np.repeat(np.arange(len(sizes)), sizes)
        return cls(system, levers, resource, np.repeat(graded, sizes), offered, *numbers)

    @property
    def size(self) -> int:
        return len(self.resource)

    @property
    def max_actions(self) -> int:
        most = self.system.choices.max_actions
        return self.size if most is None else min(most, self.size)

    @cached_property
    def closes(self) -> Mask:
        """The options that close edges."""
        return self.effort >= CLOSED

    @cached_property
    def reach(self) -> Floats:
        """The most effort that each option stands for: for a corner, that of the next one."""
        reach = self.effort.copy()
        reach[1:-1] = np.where(self.graded, np.maximum(reach[1:-1], reach[2:]), reach[1:-1])
        return reach

    def at(self, table: NDArray[_Entry], options: Ints) -> NDArray[_Entry]:
        """Each lever's entry for its option."""
        return table[options, np.arange(self.size)]

    def plan(self, efforts: Floats | Mask) -> Plan:
        plan = self.system.controls.idle
        for number, (name, own) in enumerate(self.levers.items()):
            plan[name][own] = efforts[self.resource == number]
        return plan

    def columns(self, by_resource: Plan) -> Floats:
        """A value for each of the system's levers, such as a plan's effort, by column."""
        return np.concatenate([by_resource[name][own] for name, own in self.levers.items()])

    def rates(self, tangent: Tangent) -> tuple[Floats, Mask]:
        """A tangent's rate for each lever, and where its gain is exponential."""
        kinds = np.array([tangent.gains[name].exponential for name in self.levers])
        return self.columns({k: v.rate for k, v in tangent.gains.items()}), kinds[self.resource]

    def options(self, efforts: Floats) -> Ints:
        """The highest option of each lever that takes no more than its effort."""
        return _last(self.offered & (self.effort <= efforts)) * (efforts > 0)

    def by_resource(self, costs: Floats) -> Floats:
        return np.bincount(self.resource, costs, len(self.levers)).astype(float, copy=False)

    def limits(self, budget: Budget) -> list[Limit]:
        """The total and the caps that are finite."""
        alone = zip(np.eye(len(self.levers)), map(budget.cap, self.levers), strict=True)
        every = [(np.ones(len(self.levers)), budget.total), *alone]
        return [Limit(users, most * (1 + ROUNDING)) for users, most in every if most < math.inf]


@dataclass(eq=False)
class Branch:
    """The plans in which each lever takes an `allowed` option. None scores below `bound`.

    `notes` is where a bound keeps what the branches below this one can use. `split` is the lever
    and the option at which the best bound so far would have it divided.
    """

    menu: Menu
    allowed: Mask
    bound: float = -math.inf
    depth: int = 0
    notes: dict[Any, Any] = field(default_factory=dict)
    split: tuple[int, int] | None = None
    searched: bool = False  # by a bound's own search, which no other would improve on

    @property
    def lowest(self) -> Ints:
        return self.allowed.argmax(axis=0)

    @property
    def highest(self) -> Ints:
        return _last(self.allowed)

    @property
    def undecided(self) -> Mask:
        """The levers with a choice left. That of a graded lever is whether it may act at all."""
        menu, acts = self.menu, self.allowed[1:].any(axis=0)
        crowded = acts.sum() > menu.max_actions
        return np.where(menu.graded, acts & self.allowed[0] & crowded, self.allowed.sum(axis=0) > 1)

    def narrow(self, limits: list[Limit]) -> bool:
        """Strike the options that the limits leave no room for. False if no plan is left."""
        menu, allowed = self.menu, self.allowed
        acting = ~allowed[0]
        if not allowed.any(axis=0).all() or acting.sum() > menu.max_actions:
            return False
        if acting.sum() == menu.max_actions:
            allowed[1:] &= acting
        least = np.maximum(menu.at(menu.least_cost, self.lowest), 0.0)
        spent = menu.by_resource(least)
        for users, amount in limits:
            if (left := amount * (1 + ROUNDING) - users @ spent) < 0:
                return False
            allowed &= (menu.least_cost - least <= left) | menu.graded | (users[menu.resource] == 0)
        return True

    def halves(self, lever: int, option: int) -> tuple[Self, Self]:
        """The branches in which the lever takes this option or a higher one, and a lower one."""
        open_ = np.flatnonzero(self.allowed[:, lever])
        option = 1 if self.menu.graded[lever] else int(np.clip(option, open_[1], open_[-1]))
        upper, lower = (
            replace(self, allowed=self.allowed.copy(), depth=self.depth + 1, notes={**self.notes})
            for _ in range(2)
        )
        upper.allowed[:option, lever] = lower.allowed[option:, lever] = False
        upper.split = lower.split = None
        return upper, lower


def _last(marks: Mask) -> Ints:
    return len(marks) - 1 - marks[::-1].argmax(axis=0)


def _costs(lever: Lever, efforts: Floats) -> Floats:
    return np.array([lever.cost(row) for row in efforts]).reshape(efforts.shape)


def _levels(lever: Lever, levels: Floats) -> tuple[Mask, Floats, Floats, Floats]:
    offered = lever.admits(levels[:, None])
    efforts = np.minimum(levels[:, None], lever.span) * offered
    cost = _costs(lever, efforts)
    return offered, efforts, cost, cost


def _corners(lever: Lever, most: float, pieces: int) -> tuple[Mask, Floats, Floats, Floats]:
    """The ends of the range, and between them the points where the cost's tangents meet."""
    span = lever.span
    if most < math.inf:
        span = np.minimum(lever.effort_for(most * (1 + 1e-9)) * (1 + 1e-9), span)
    points = np.linspace(0, 1, pieces + 1)[:, None] ** 1.5 * span
    cost, slope = _costs(lever, points), np.array([lever.slope(row) for row in points])
    width = np.diff(points, axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        way = (slope[1:] * width - np.diff(cost, axis=0)) / np.diff(slope, axis=0)
    way = np.minimum(np.fmax(way, 0.0), width)
    # Below both tangents, however badly their meeting point was computed.
    height = np.minimum(cost[:-1] + slope[:-1] * way, cost[1:] - slope[1:] * (width - way))
    efforts = np.vstack([points[0], points[:-1] + way, span])
    least = np.minimum.accumulate(np.vstack([cost[0], height, cost[-1]])[::-1])[::-1]
    return np.ones(efforts.shape, bool), efforts, _costs(lever, efforts), least
