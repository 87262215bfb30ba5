"""A point of the interior-point method, and the Newton step from it.

With t the score, each state has the row

    log S_i − infected_i·t − log(δ_i + timed_i·t) + slack_i = 0

where S_i sums β_i w_e u_j / u_i over its incoming edges. `infected` counts for R₀ alone, and
`timed` for the decay rate alone. The row's multiplier is the state's inflow, and each edge carries
its share of that.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from netcordon.arrays import Floats, Ints
from netcordon.epidemics.linear import LinearSystem
from netcordon.numerics.witness import Witness, scaled_rates
from netcordon.problem.certificate import Goal, Proposal
from netcordon.problem.controls import Plan
from netcordon.problem.objectives.decay_rate import rate_scale
from netcordon.solvers.part import Part
from netcordon.spec.names import RESOURCES

# Added to every S_i, relative to δ, so that a state with no edges has a row too.
_LEAK = 1e-11
# Pins the free constant in each component's log u, and tames parts that are barely connected.
_PROXIMITY = 1e-10
# A group of more edges than this keeps its own unknown, which spares the matrix a dense block.
_SMALL_GROUP = 4


class Pair(NamedTuple):
    """The slacks of some inequalities and their multipliers, or the changes of both."""

    slack: Floats
    multiplier: Floats


# By name: "rows", "limits", and for each resource "traffic floor", "traffic ceiling" and so on.
Pairs = dict[str, Pair]


class Form:
    """What stays the same from point to point."""

    def __init__(self, part: Part, goal: Goal) -> None:
        self.part, self.goal = part, goal
        self.movable: dict[str, Ints] = {
            k: np.flatnonzero(v.span) for k, v in part.controls.levers.items()
        }
        ones, self.for_r0 = (
            np.ones(part.network.node_count),
            part.objective.multiplies,
        )
        self.timed = ones * (not self.for_r0) * part.idle.states.timed
        self.infected = ones * self.for_r0 * part.idle.states.infected
        limits: list[tuple[tuple[str, ...], float]]
        limits = [((name,), cap) for name, cap in goal.budget.caps.items()]
        limits += [(RESOURCES, goal.budget.total)] * (goal.budget.total < np.inf)
        self.limits = np.array([amount for _, amount in limits], float)
        # For each resource, which of the limits count its cost.
        self.counted = {k: np.array([k in names for names, _ in limits], float) for k in RESOURCES}

    def spread(self, resource: str, values: Floats) -> Floats:
        everywhere = np.zeros(len(self.part.controls.levers[resource].span))
        everywhere[self.movable[resource]] = values
        return everywhere


class Step(NamedTuple):
    log_right: Floats
    score: float
    outflow: Floats
    pairs: Pairs


@dataclass(frozen=True, eq=False)
class Point:
    """The slack of a lever's floor is its effort or, for antidotes, the rise of δ.

    `outflow` is δ + timed·t, carried on its own since it can be far smaller than either.
    `cost_weight` is the cost's factor in what is minimised: zero unless there is a target.
    """

    form: Form
    log_right: Floats
    score: float
    outflow: Floats
    pairs: Pairs
    cost_weight: float

    @cached_property
    def plan(self) -> Plan:
        efforts = {k: self.form.spread(k, self.pairs[f"{k} floor"].slack) for k in RESOURCES}
        efforts["antidotes"] = np.log1p(efforts["antidotes"] / self.form.part.idle.delta)
        return efforts

    @cached_property
    def controlled(self) -> LinearSystem:
        return self.form.part.under(self.plan)

    @property
    def inflow(self) -> Floats:
        return self.pairs["rows"].multiplier

    @cached_property
    def mass(self) -> Floats:
        return self.inflow / self.outflow

    @cached_property
    def total_mass(self) -> float:
        return float(self.form.timed @ self.mass + self.form.infected @ self.inflow)

    @cached_property
    def scale(self) -> float:
        """What the score's tolerance is relative to."""
        timed = self.form.timed > 0
        delta, mass = self.controlled.delta[timed], self.mass[timed]
        return 1.0 if self.form.for_r0 else rate_scale(delta, self.score, mass)

    @cached_property
    def spent(self) -> Floats:
        """What counts against each limit."""
        by_resource = self.form.part.controls.spending(self.plan)
        return sum((self.form.counted[k] * by_resource[k] for k in RESOURCES), 0 * self.form.limits)

    def price(self, resource: str) -> float:
        return self.cost_weight + float(
            self.form.counted[resource] @ self.pairs["limits"].multiplier
        )

    @cached_property
    def _rates(self) -> tuple[Floats, Floats, Floats]:
        """The terms of S by edge, its leak, and S itself."""
        part, controlled = self.form.part, self.controlled
        rates = scaled_rates(part.network, controlled.weight, controlled.beta, self.log_right)
        leak = _LEAK * part.idle.delta * controlled.beta / part.idle.beta
        return rates, leak, part.network.sum_in(rates) + leak

    @cached_property
    def rows(self) -> Floats:
        return np.log(self._rates[2] / self.outflow) - self.form.infected * self.score

    @cached_property
    def flow(self) -> Floats:
        rates, _, total = self._rates
        return rates * self.form.part.network.at_target(self.inflow / total)

    @cached_property
    def leak_flow(self) -> Floats:
        _, leak, total = self._rates
        return leak * self.inflow / total

    @cached_property
    def imbalance(self) -> Floats:
        return self.form.part.network.sum_out(self.flow) + self.leak_flow - self.inflow

    @cached_property
    def duality_gap(self) -> float:
        return sum(float(slack @ dual) for slack, dual in self.pairs.values()) / self.total_mass

    def longest(self, step: Step) -> float:
        """How far along `step` everything stays positive."""
        falls = [(-step.outflow / self.outflow).max()]
        for name, pair in self.pairs.items():
            sides = zip(step.pairs[name], pair, strict=True)
            falls += [(-change / value).max(initial=0.0) for change, value in sides]
        return 1 / max(float(np.max(falls)), 1e-300)

    def moved(self, step: Step, length: float) -> Self:
        pairs = {
            name: Pair(*(now + length * by for now, by in zip(pair, step.pairs[name], strict=True)))
            for name, pair in self.pairs.items()
        }
        return replace(
            self,
            log_right=self.log_right + length * step.log_right,
            score=self.score + length * step.score,
            outflow=self.outflow + length * step.outflow,
            pairs=pairs,
        )

    def with_row_slacks(self, slack: Floats) -> Self:
        return replace(self, pairs=self.pairs | {"rows": Pair(slack, self.inflow)})

    def proposal(self) -> Proposal:
        total = self.total_mass
        witness = Witness(self.log_right, self.mass / total, self.flow / total)
        price = min(map(self.price, RESOURCES)) / total
        return Proposal(self.plan, witness, price)


class _Changes(NamedTuple):
    levers: dict[str, Floats]
    flow: Floats
    inflow: Floats
    outflow: Floats


class NewtonSystem:
    """The Newton equations, reduced to two unknowns a state: the changes of log u and of log βl.

    Each lever's equation is solved by hand. The sparse system that is left is bordered by the
    changes of the limits' prices and of the score.
    """

    def __init__(self, point: Point) -> None:
        self._point, self._form, part = point, point.form, point.form.part
        self._part, self._network = part, part.network
        self._slopes: dict[str, Floats] = {}
        # How far each lever moves for a unit of force on it.
        self._compliance: dict[str, Floats] = {}
        for name, where in self._form.movable.items():
            slope, curvature = (each[where] for each in self._cost_derivatives(name))
            ends = point.pairs[f"{name} floor"], point.pairs[f"{name} ceiling"]
            barrier = sum(end.multiplier / end.slack for end in ends)
            self._slopes[name] = self._form.spread(name, slope)
            self._compliance[name] = self._form.spread(
                name, 1 / (point.price(name) * curvature + barrier)
            )
        # Moving a traffic lever or an antidote also weakens the force on it.
        self._mass_decline = point.mass / point.outflow
        for name, decline in (
            ("traffic", part.controls["traffic"].by_lever(point.flow)),
            ("antidotes", self._mass_decline),
        ):
            self._compliance[name] /= 1 + self._compliance[name] * decline
        self._flow_size = point.inflow + np.maximum(point.imbalance, 0.0)
        self._factors = splu(
            self._matrix(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0.01,
            options={"SymmetricMode": True},
        )

        self._origin = np.zeros(2 * self._network.node_count)
        self._border_size = len(self._form.limits) + (self._form.goal.target is None)
        self._borders = []
        for unit in np.eye(len(self._form.limits) + 1)[: self._border_size]:
            unknowns = -self._inverse(self._residual(self._origin, unit, None)[0])
            self._borders.append((unknowns, self._residual(unknowns, unit, None)[1]))

    def solve(self, aims: dict[str, Floats]) -> Step:
        """The step after which each slack times its multiplier would equal its aim."""
        scalars = np.zeros(len(self._form.limits) + 1)  # the limits' prices, then the score
        unknowns = -self._inverse(self._residual(self._origin, scalars, aims)[0])
        if self._borders:
            columns, schur = (np.column_stack(side) for side in zip(*self._borders, strict=True))
            found = -np.linalg.solve(schur, self._residual(unknowns, scalars, aims)[1])
            unknowns, scalars[: len(found)] = unknowns + columns @ found, found

        changes, pairs = self._changes(unknowns, scalars, aims), {}
        for name, where in self._form.movable.items():
            for end, sign in ((f"{name} floor", 1), (f"{name} ceiling", -1)):
                (slack, dual), change = self._point.pairs[end], sign * changes.levers[name][where]
                pairs[end] = Pair(change, (aims[end] - dual * change) / slack - dual)
        for name, change in (("rows", changes.inflow), ("limits", scalars[:-1])):
            slack, dual = self._point.pairs[name]
            pairs[name] = Pair((aims[name] - slack * change) / dual - slack, change)
        return Step(unknowns[: self._network.node_count], scalars[-1], changes.outflow, pairs)

    def _cost_derivatives(self, resource: str) -> tuple[Floats, Floats]:
        """The first and the second, in the effort or, for antidotes, in δ."""
        lever, controlled = self._part.controls[resource].lever, self._point.controlled
        slope, curvature = (f(self._point.plan[resource]) for f in (lever.slope, lever.curvature))
        if not lever.raises:
            return slope, curvature
        return slope / controlled.delta, np.maximum(curvature - slope, 0.0) / controlled.delta**2

    def _inverse(self, residual: Floats) -> Floats:
        padding = np.zeros(self._factors.shape[0] - len(residual))
        return self._factors.solve(np.append(residual, padding))[: len(residual)]

    def _matrix(self) -> sparse.csc_array:
        """Rows: each state's row, then its flow balance. Columns: log u, then log βl."""
        point, network, group = self._point, self._network, self._part.group
        count, tail, head = network.node_count, network.source, network.target
        compliance, size, node = self._compliance, self._flow_size, np.arange(network.node_count)
        by_inflow = compliance["vaccines"] + compliance["antidotes"] / point.outflow**2
        by_inflow += (point.pairs["rows"].slack - 1) / point.inflow
        response = (
            point.flow
            if group is not None
            else point.flow * (1 - point.flow * compliance["traffic"])
        )
        into, out_of, leak = network.sum_in(response), network.sum_out(response), point.leak_flow
        matrix = _sparse(
            (2 * count, 2 * count),
            (node, node, 1 + by_inflow * leak),
            (node, node + count, 1 + by_inflow * (into + leak)),
            (head, tail, by_inflow[head] * response),
            (node + count, node, out_of / size + _PROXIMITY),
            (node + count, node + count, -into / size),
            (head + count, tail, -response / size[head]),
            (tail + count, head + count, response / size[tail]),
        )
        if group is None:
            return matrix

        # A shared lever feels the flows of all its edges, and changes them all.
        levers, flow = len(compliance["traffic"]), point.flow
        moved = flow * compliance["traffic"][group]
        feels = _sparse(
            (levers, 2 * count), (group, tail, moved), (group, head + count, moved)
        ).tocsr()
        changes = _sparse(
            (2 * count, levers),
            (head, group, by_inflow[head] * flow),
            (head + count, group, -flow / size[head]),
            (tail + count, group, flow / size[tail]),
        )
        movable, few = compliance["traffic"] > 0, np.bincount(group, None, levers) <= _SMALL_GROUP
        small, large = np.flatnonzero(movable & few), np.flatnonzero(movable & ~few)
        matrix = matrix - changes[:, small] @ feels[small]
        blocks = [[matrix, -changes[:, large]], [-feels[large], sparse.eye_array(len(large))]]
        return sparse.block_array(blocks, format="csc")

    def _changes(
        self, unknowns: Floats, scalars: Floats, aims: dict[str, Floats] | None
    ) -> _Changes:
        """What follows from the unknowns. Without `aims`, only the part that is linear in them."""
        point, form, part, network = self._point, self._form, self._part, self._network
        (right, left), d_outflow = unknowns.reshape(2, -1), form.timed * scalars[-1]
        force = {k: -slope * (form.counted[k] @ scalars[:-1]) for k, slope in self._slopes.items()}
        if aims is not None:
            gains = {
                "traffic": part.controls["traffic"].by_lever(point.flow),
                "vaccines": point.inflow,
            }
            for name, gain in (gains | {"antidotes": point.mass}).items():
                floor, ceiling = (
                    aims[k] / point.pairs[k].slack for k in (f"{name} floor", f"{name} ceiling")
                )
                force[name] += gain - point.price(name) * self._slopes[name]
                force[name] += form.spread(name, floor - ceiling)
        d_flow = point.flow * (network.at_target(left) + network.at_source(right))
        traffic = self._compliance["traffic"] * (
            force["traffic"] + part.controls["traffic"].by_lever(d_flow)
        )
        d_flow -= point.flow * part.controls["traffic"].by_entry(traffic)
        d_inflow = network.sum_in(d_flow) + point.leak_flow * (left + right)
        d_mass = d_inflow / point.outflow - self._mass_decline * d_outflow
        levers = {
            "traffic": traffic,
            "vaccines": self._compliance["vaccines"] * (force["vaccines"] + d_inflow),
            "antidotes": self._compliance["antidotes"] * (force["antidotes"] + d_mass),
        }
        return _Changes(levers, d_flow, d_inflow, d_outflow + levers["antidotes"])

    def _residual(
        self, unknowns: Floats, scalars: Floats, aims: dict[str, Floats] | None
    ) -> tuple[Floats, Floats]:
        """The linearised equations of the states, and those of the limits and the total mass."""
        point, form, network = self._point, self._form, self._network
        (right, left), d = unknowns.reshape(2, -1), self._changes(unknowns, scalars, aims)
        unspent, prices = point.pairs["limits"]
        row = (
            left
            + right
            + d.levers["vaccines"]
            + d.outflow / point.outflow
            + form.infected * scalars[-1]
        )
        row += (point.pairs["rows"].slack - 1) * d.inflow / point.inflow
        balance = network.sum_out(d.flow) - network.sum_in(d.flow)
        limits = -unspent / prices * scalars[:-1]
        for name, slope in self._slopes.items():
            limits += form.counted[name] * (slope @ d.levers[name])
        d_mass = d.inflow / point.outflow - self._mass_decline * d.outflow
        mass = form.timed @ d_mass + form.infected @ d.inflow
        if aims is not None:
            row -= point.rows + aims["rows"] / point.inflow
            balance += point.imbalance
            limits += point.spent - form.limits + aims["limits"] / prices
            mass += point.total_mass - 1
        balance = balance / self._flow_size + _PROXIMITY * right
        return np.concatenate([row, balance]), np.append(limits, mass)[: self._border_size]


def _sparse(shape: tuple[int, int], *entries: tuple[Ints, Ints, Floats]) -> sparse.csc_array:
    rows, columns, values = (np.concatenate(side) for side in zip(*entries, strict=True))
    return sparse.csc_array((values, (rows, columns)), shape)
