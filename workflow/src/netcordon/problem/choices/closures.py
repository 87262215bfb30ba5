"""The question of which levers to close for ε or R₀, on plain matrices.

To close a lever is to take it to its deepest level, which need not be 100%.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from netcordon.arrays import Floats, Mask
from netcordon.network.graph import Network
from netcordon.numerics.links import Links, leading, remaining
from netcordon.numerics.spectrum import perron_pair
from netcordon.problem.choices.contest import Contest, Meter
from netcordon.problem.choices.menu import Menu
from netcordon.problem.objectives.spectral import Spectral

_A_MICROSECOND = 800  # multiplications, on the nominal machine of `Meter`


@dataclass(eq=False)
class Allowance:
    """A number of multiplications that may be done, which are also charged to a meter."""

    meter: Meter
    left: float

    @classmethod
    def of(cls, meter: Meter, most: float = math.inf) -> Self:
        """What the meter still allows, up to `most`."""
        rest = min(meter.allowed - meter.done, 1e6 * (meter.deadline - time.monotonic()))
        return cls(meter, min(rest * _A_MICROSECOND, most))

    @property
    def is_spent(self) -> bool:
        return self.left <= 0 or self.meter.exhausted

    def spend(self, work: float) -> None:
        self.left -= work
        self.meter.done += work / _A_MICROSECOND

    @contextmanager
    def share(self, share: float) -> Iterator[None]:
        """Allow only this share of what is left, for a while."""
        held = (1 - share) * self.left
        self.left -= held
        try:
            yield
        finally:
            self.left += held


def is_on_weights_alone(menu: Menu) -> bool:
    """Whether the objective is ε or R₀, and every option is a cut in the same control's weights."""
    system = menu.system
    used = [system.controls[name].acts_on for name, own in menu.levers.items() if len(own)]
    return isinstance(system.objective, Spectral) and system.is_monotone and used == ["weight"]


@dataclass(frozen=True, eq=False)
class Closures:
    """Close at most `count` levers within `budget`, for the least λ in A u = (δ + λ·timed) u.

    A is `arcs`, with one lever an entry. The last lever stands for none, and costs infinitely much.
    λ is above a level just if the spectral radius of `arcs.over(outflow(level))` is above 1.
    """

    arcs: Links
    delta: Floats
    timed: Mask
    cost: Floats
    count: float
    budget: float

    @classmethod
    def of(cls, contest: Contest) -> Self | None:
        """A contest's question, with a lever a column; None if a lesser cut could be the best.

        The menu must be `is_on_weights_alone`.
        """
        menu, system = contest.menu, contest.system
        deepest = np.where(menu.offered, menu.effort, -1.0).argmax(axis=0)
        cost, count = menu.at(menu.cost, deepest), menu.max_actions
        name, own = next(each for each in menu.levers.items() if len(each[1]))
        budget = min(
            (limit.amount for limit in contest.limits if limit.users[menu.resource[0]]),
            default=math.inf,
        )
        if np.sort(cost)[::-1][:count].sum() <= budget:
            budget = math.inf
        elif budget < 0 or menu.graded.any() or (menu.offered.sum(axis=0) > 2).any():
            return None
        assert isinstance(system.objective, Spectral)
        rates, control = system.objective.matrix(system.idle), system.controls[name]
        efforts = menu.plan(menu.at(menu.effort, deepest))[name]
        kept = control.lever.value(efforts)[own] / control.lever.base[own]
        column = np.full(control.count, menu.size)
        column[own] = np.arange(menu.size)
        network, lever = rates.network, control.by_entry(column, menu.size)
        weight = network.at_target(rates.beta) * rates.weight
        arcs = network.on_cycle & (weight > 0)
        ends = network.target[arcs], network.source[arcs]
        links = Links.of(*ends, weight[arcs], lever[arcs], kept, network.node_count)
        return cls(links, rates.delta, rates.states.timed, np.append(cost, math.inf), count, budget)

    @staticmethod
    def efforts(menu: Menu, closed: Mask) -> Floats:
        """The efforts, by the menu's column, that close these levers."""
        return (menu.effort * menu.offered).max(axis=0) * closed[:-1]

    @cached_property
    def two_way(self) -> Links:
        """A symmetric matrix whose λ is never above the true one, whatever is closed."""
        return self.arcs.two_way()

    @cached_property
    def floor(self) -> float:
        """The λ that is left with no cycle."""
        return 0.0 - float(self.delta[self.timed].min())

    @cached_property
    def usable(self) -> Mask:
        """The levers that are within the budget, and that scale some arc."""
        acts = (np.bincount(self.arcs.first, minlength=len(self.cost)) > 0) & (self.arcs.kept < 1)
        return acts & np.isfinite(self.cost) & (self.cost <= self.budget)

    @cached_property
    def is_priced(self) -> bool:
        """Whether the budget forbids some choice that the count allows."""
        dearest = np.sort(self.cost[self.usable])[::-1]
        return bool(dearest[: int(min(self.count, len(dearest)))].sum() > self.budget)

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether `two_way` seems to have the true λ. This picks methods, and proves nothing."""
        links, lever = self.two_way, self.arcs.first
        if len(links.weight) < len(lever):
            return False
        by_row = np.zeros(links.size, lever.dtype)
        by_row[links.row] = lever
        by_column = np.zeros(links.size, lever.dtype)
        by_column[links.column] = lever
        alike = (links.second, by_row[links.row], by_column[links.column])
        if not any(np.array_equal(lever, each) for each in alike):
            return False
        if np.allclose(links.weight, self.arcs.weight, rtol=1e-9, atol=0):
            return True
        level = self.eigenpair(np.zeros(len(self.cost), bool))[0]
        if level <= self.floor:
            return False
        scaled = links.over(self.outflow(level))
        return leading(scaled, scaled.weight, np.ones(links.size), 1e-5)[0] > 1 - 1e-6

    def outflow(self, level: float) -> Floats:
        """δ + level·timed, which is positive for a level above `floor`."""
        return self.delta + level * self.timed

    def eigenpair(self, closed: Mask) -> tuple[float, Floats]:
        """λ with these levers closed, and a u that is 0 outside the component that sets it."""
        arcs, ones = self.arcs, np.ones(self.arcs.size)
        nodes = pd.RangeIndex(arcs.size)
        network = Network.from_edges(nodes, arcs.column, arcs.row, remaining(arcs, closed))
        pair = perron_pair(network, network.weight, ones, self.delta, timed=self.timed)
        worst = network.component == pair.component_eigenvalues.argmax()
        log_right = np.where(worst, pair.log_right, -np.inf)
        return pair.eigenvalue, np.exp(log_right - log_right.max())
