"""A point of the interior-point method.

Each node has the row  log S_i − log(δ_i + λ) + slack_i = 0,  where S_i sums β_i w_e u_j / u_i over
its incoming edges. The row's multiplier is the node's inflow, and each edge carries its share.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from netcordon.arrays import Floats, Ints
from netcordon.numerics.witness import Witness, scaled_rates
from netcordon.problem.allocation import Allocation
from netcordon.problem.levers import Control
from netcordon.problem.problem import Problem
from netcordon.solvers.answer import Answer, Budget, Goal

# Added to every S_i, relative to δ, so that a node with no edges has a row too.
_LEAK = 1e-10
# How far a step may stray from its linear model.
_ROW_ERROR = 0.5
_FLOW_ERROR = 3.0
_OVERSPENDING = 1.5

Pair = tuple[Floats, Floats]


@dataclass(frozen=True, eq=False)
class Box:
    """The movable entries of a control: efforts, or for antidotes the rise of δ."""

    control: Control
    where: Ints
    used: Floats
    unused: Floats
    floor_price: Floats
    ceiling_price: Floats

    def spread(self, values: Floats) -> Floats:
        everywhere = np.zeros(len(self.control.span))
        everywhere[self.where] = values
        return everywhere

    @cached_property
    def effort(self) -> Floats:
        used = self.spread(self.used)
        return np.log1p(used / self.control.base) if self.control.raises else used

    def derivatives(self) -> Pair:
        """The cost's first and second derivatives in `used`."""
        slope = self.control.slope(self.effort)[self.where]
        curvature = self.control.curvature(self.effort)[self.where]
        if not self.control.raises:
            return slope, curvature
        value = self.control.base[self.where] + self.used
        return slope / value, np.maximum(curvature - slope, 0.0) / value**2


@dataclass(frozen=True, eq=False)
class Step:
    """A Newton direction. `pairs` lines up with `Iterate.pairs`."""

    log_right: Floats
    eigenvalue: float
    outflow: Floats
    pairs: list[Pair]


@dataclass(frozen=True, eq=False)
class Iterate:
    """`outflow` is δ + λ, carried on its own since it can be far smaller than either."""

    problem: Problem
    goal: Goal
    boxes: list[Box]
    log_right: Floats
    eigenvalue: float
    outflow: Floats
    slack: Floats
    inflow: Floats
    unspent: float
    price: float

    @cached_property
    def allocation(self) -> Allocation:
        return Allocation(self.problem, *(box.effort for box in self.boxes))

    @property
    def delta(self) -> Floats:
        return self.allocation.delta

    @property
    def spent(self) -> float:
        return self.allocation.spent

    @property
    def mass(self) -> Floats:
        return self.inflow / self.outflow

    @cached_property
    def _terms(self) -> tuple[Floats, Floats, Floats]:
        problem, allocation = self.problem, self.allocation
        rates = scaled_rates(problem.network, allocation.weight, allocation.beta, self.log_right)
        leak = _LEAK * problem.antidotes.base * allocation.beta / problem.vaccines.base
        return rates, leak, problem.network.sum_in(rates) + leak

    @cached_property
    def rows(self) -> Floats:
        return np.log(self._terms[2] / self.outflow)

    @cached_property
    def flow(self) -> Floats:
        rates, _, total = self._terms
        return rates * self.problem.network.at_target(self.inflow / total)

    @property
    def leak_flow(self) -> Floats:
        _, leak, total = self._terms
        return leak * self.inflow / total

    @cached_property
    def imbalance(self) -> Floats:
        return self.problem.network.sum_out(self.flow) + self.leak_flow - self.inflow

    @property
    def pairs(self) -> list[Pair]:
        """Each inequality's slack and multiplier: the boxes, the rows, then the budget."""
        pairs = []
        for box in self.boxes:
            pairs += [(box.used, box.floor_price), (box.unused, box.ceiling_price)]
        pairs.append((self.slack, self.inflow))
        if isinstance(self.goal, Budget):
            pairs.append((np.array([self.unspent]), np.array([self.price])))
        return pairs

    @cached_property
    def duality_gap(self) -> float:
        return float(sum(primal @ dual for primal, dual in self.pairs) / self.mass.sum())

    def longest(self, step: Step) -> float:
        """How far along `step` everything stays positive."""
        values = np.concatenate([self.outflow, *(side for pair in self.pairs for side in pair)])
        changes = np.concatenate([step.outflow, *(side for pair in step.pairs for side in pair)])
        return 1 / max(float(-(changes / values).min()), 1e-300)

    def moved(self, step: Step, length: float) -> Self:
        pairs = [
            (primal + length * d_primal, dual + length * d_dual)
            for (primal, dual), (d_primal, d_dual) in zip(self.pairs, step.pairs, strict=True)
        ]
        boxes = [
            Box(box.control, box.where, floor[0], ceiling[0], floor[1], ceiling[1])
            for box, floor, ceiling in zip(self.boxes, pairs[0:6:2], pairs[1:6:2], strict=True)
        ]
        unspent, price = self.unspent, self.price
        if isinstance(self.goal, Budget):
            unspent, price = float(pairs[7][0][0]), float(pairs[7][1][0])
        return type(self)(
            self.problem,
            self.goal,
            boxes,
            self.log_right + length * step.log_right,
            self.eigenvalue + length * step.eigenvalue,
            self.outflow + length * step.outflow,
            *pairs[6],
            unspent,
            price,
        )

    def follows_model(self, before: Self, length: float) -> bool:
        """Whether the residuals fell roughly as the Newton step from `before` promised."""
        row_error = self.rows + self.slack - (1 - length) * (before.rows + before.slack)
        flow_error = self.imbalance - (1 - length) * before.imbalance
        flow_size = np.maximum(self.inflow, before.inflow) + np.abs(before.imbalance)
        fair = (row_error <= _ROW_ERROR + self.slack / 2).all() and (
            np.abs(flow_error) <= _FLOW_ERROR * flow_size
        ).all()
        if isinstance(self.goal, Budget):
            return bool(fair and self.spent <= _OVERSPENDING * max(before.spent, self.goal.amount))
        return bool(fair)

    def with_true_slacks(self) -> Self:
        """Rows with room to spare absorb their own residual."""
        room = -self.rows
        return replace(self, slack=np.where(room > self.slack / 2, room, self.slack))

    def answer(self) -> Answer:
        total = self.mass.sum()
        witness = Witness(self.log_right, self.mass / total, self.flow / total)
        return Answer(self.allocation, witness, self.price / total)


def starting_point(problem: Problem, goal: Goal) -> Iterate:
    """Mid-range efforts within the budget, their Perron vector, and an even spread of mass."""
    count = sum(np.count_nonzero(control.span) for control in problem.controls)
    share = goal.amount / (2 * count) if isinstance(goal, Budget) else np.inf
    efforts = [np.minimum(c.span / 2, c.effort_for(share)) for c in problem.controls]
    antidotes = problem.antidotes
    if not isinstance(goal, Budget):
        middle = (np.maximum(antidotes.base, goal.decay_rate) + antidotes.limit) / 2
        efforts[2] = np.log(middle / antidotes.base)
    allocation = Allocation(problem, *efforts)
    pair = allocation.perron_pair()

    if isinstance(goal, Budget):
        eigenvalue = 2 * pair.eigenvalue + allocation.delta.min() + 0.1 * allocation.delta.max()
    else:
        eigenvalue = -goal.decay_rate
    outflow = allocation.delta + eigenvalue
    inflow = outflow / len(outflow)
    centre = inflow.sum() / (count + len(outflow))
    boxes = []
    for control, effort in zip(problem.controls, efforts, strict=True):
        where = np.flatnonzero(control.span)
        used, room = effort[where], control.span[where]
        if control.raises:
            used, room = control.base[where] * np.expm1([used, room])
        boxes.append(Box(control, where, used, room - used, centre / used, centre / (room - used)))
    outlay = goal.amount if isinstance(goal, Budget) else allocation.spent
    point = Iterate(
        problem,
        goal,
        boxes,
        pair.log_right,
        eigenvalue,
        outflow,
        np.ones_like(outflow),
        inflow,
        outlay - allocation.spent,
        inflow.sum() / outlay,
    )
    return replace(point, slack=np.maximum(-point.rows, 0.5))
