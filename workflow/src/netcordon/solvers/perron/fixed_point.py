"""The optimality conditions as a fixed point in the two Perron vectors, O(edges) a pass.

The left vector is scaled so that the budget's price is 1. docs/solvers.md describes the method.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netcordon.arrays import Floats, Mask
from netcordon.numerics.anderson import Anderson
from netcordon.numerics.multigrid import RETREAT, Multigrid, Schedule, leak_for
from netcordon.numerics.witness import Witness
from netcordon.problem.certificate import Goal, Proposal
from netcordon.problem.objectives.decay_rate import rate_scale
from netcordon.solvers.part import Part
from netcordon.solvers.perron import by_node
from netcordon.solvers.perron.edges import Edges, Flows
from netcordon.solvers.perron.lifting import lifted
from netcordon.solvers.perron.nodes import SHORT, STIFFEST, Balance, Nodes
from netcordon.solvers.perron.prices import Prices

_TOLERANCE = 2e-8
_REGRET_ALLOWED = 4.0  # times the tolerance
_MEMORY = 6
_DAMPING = 0.85
_MANY_EDGES = 200_000
# Within this distance of the goal, the prices converge along with the vectors.
_CLOSE_PRICE = 0.2
# In log u and −log βl, the linearised conditions have the signs of a Laplacian.
_SIGNS = np.array([[1.0], [-1.0]])
# After this many passes, money that would buy nothing need not be spent.
_STRICT_PASSES = 30
# The coarse correction changes no node's log mass by more than this, as levers start and stop.
_TRUSTED_RISE = 1.0
# Vectors at which the whole budget is worth less than this share of the scale are a poor start.
_NO_WORTH = 1e-9


class _Course(NamedTuple):
    """A manner of stepping: the share of each step, with Anderson or not, and from where."""

    pace: float
    mixed: bool = True
    from_best: bool = False


# Short steps end a cycle of the prices. Unmixed steps let a cluster of tiny mass grow until its
# levers start, which Anderson undoes.
_COURSES = (
    _Course(1.0),
    _Course(0.3, from_best=True),
    _Course(1.0, mixed=False),
    _Course(0.5),
    _Course(0.1, from_best=True),
    _Course(0.4, mixed=False),
    _Course(0.6),
    _Course(0.03),
)


class _Pass(NamedTuple):
    """The best plan for given vectors and prices, and how far these are from its own.

    Arrays of two rows have one for u, or the flow in, and one for βl, or the flow out.
    """

    logs: Floats
    markup: Floats
    flows: Flows
    elasticity: Floats
    balance: Balance
    vaccines: Floats
    mass: Floats
    excess: Floats  # of each node's flow over its mass, beyond δ + λ
    score: float
    sensitivity: Floats  # how fast each node's part of the excess falls as the score rises
    total: float  # of the sensitivity
    spent: Floats  # by resource
    response: Floats  # by resource and node
    proof: Floats | None = None  # a log u that proves the score, where the pass's own does not

    def kept(self) -> "_Kept":
        right, delta = self.logs[0] if self.proof is None else self.proof, self.balance.delta
        return _Kept(
            self.logs,
            self.markup,
            delta,
            self.spent[2],
            self.vaccines,
            self.mass,
            self.total,
            right,
        )


class _Kept(NamedTuple):
    """What it takes to go back to a pass, or to propose it."""

    logs: Floats
    markup: Floats
    delta: Floats
    antidote_cost: float
    vaccines: Floats
    mass: Floats
    total: float
    log_right: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Resumable(Proposal):
    """A proposal from which the iteration can go on, for another goal."""

    logs: Floats  # NaN where nothing is known
    markup: Floats

    def widened(self, own: Mask) -> Proposal:
        """A start for a part with more components, in which `own` marks this one's states."""
        logs = np.full((2, len(own)), np.nan)
        logs[:, own] = self.logs
        return replace(self, logs=logs)


def covers(part: Part) -> bool:
    """Whether the vaccines' and the antidotes' costs are single terms."""
    levers = part.vaccines, part.antidotes
    return all(len(lever.scale) == 1 for lever in levers if lever.has_range)


class FixedPoint:
    """The iteration on one part, for one goal."""

    def __init__(self, part: Part, goal: Goal, start: Proposal | None = None) -> None:
        network = part.network
        self._part, self.goal, self._target = part, goal, goal.target
        self._for_r0 = part.objective.multiplies
        counted = part.idle.states.infected if self._for_r0 else part.idle.states.timed
        self._ones, self._zeros = np.ones(network.node_count), np.zeros(network.node_count)
        self._counted = counted.astype(float)
        self._components = network.component_count
        self._treatable = (part.antidotes.span > 0).astype(float)
        self._single = np.bincount(network.component) == 1
        self._prices = Prices(goal, self._components)
        with np.errstate(all="ignore"):
            if isinstance(start, Resumable):
                unknown = np.isnan(start.logs)
                self._logs = start.logs
                if unknown.any():
                    self._logs = np.where(unknown, self._cold_start(), start.logs)
                self._prices.move_to(start.markup)
            else:
                self._logs = self._cold_start()
        self._delta, self._antidote_cost, self._slack = part.idle.delta, 0.0, 0.0
        self._anderson = Anderson(self._logs.size + len(self._prices.markup), _MEMORY)
        self._coarse: _Coarse | None = None
        self._schedule = Schedule()
        self._best: _Kept | None = None
        self._stalls, self._course = 0, _COURSES[0]
        self.passes, self.error, self.tolerance = 0, math.inf, _TOLERANCE
        # Of the latest pass: its score, the scale of that, and the budget's worth on that scale.
        self.score, self.scale, self.budget_worth = math.nan, math.nan, math.inf

    def step(self) -> bool:
        """Make one pass, and say if it converged. `error` is the least relative gap so far."""
        self.passes += 1
        with np.errstate(all="ignore"):
            now, error = self._judged(self._pass())
            if error < self.error:
                self._best, self.error = now.kept(), error
            if not error <= self.tolerance:
                self._advance(now)
        return self.error <= self.tolerance

    def change_course(self) -> None:
        """Go on in another manner, after a stall."""
        self._stalls += 1
        self._course = _COURSES[self._stalls % len(_COURSES)]
        self._anderson.restart()
        if self._course.from_best and (best := self._best) is not None:
            self._logs, self._delta, self._antidote_cost = best.logs, best.delta, best.antidote_cost
            self._prices.move_to(best.markup)
            self._schedule, self._coarse = Schedule(), None

    def proposal(self) -> Proposal | None:
        """The best pass so far."""
        if (best := self._best) is None:
            return None
        part, network = self._part, self._part.network
        if large := network.edge_count >= _MANY_EDGES:  # the certificate needs the room
            self._anderson.release()
        with np.errstate(all="ignore"):
            flow = self._edges.weights(best.logs, best.markup[0])
            traffic = self._edges.efforts(best.logs, best.markup[0], flow)
        if large:
            del self._edges
            vars(self).pop("_nodes", None)
        antidotes = np.log(best.delta / part.idle.delta)
        price, (right, left) = 1 / float(best.total), np.exp(best.logs)
        flow *= network.at_target(left)
        flow *= network.at_source(right * price)
        witness = Witness(best.log_right, best.mass * price, flow)
        plan = {"traffic": traffic, "vaccines": best.vaccines, "antidotes": antidotes}
        if self._prices.total * price < _NO_WORTH * self.scale:
            return Proposal(plan, witness, price)
        return Resumable(plan, witness, price, logs=best.logs, markup=best.markup)

    @cached_property
    def _edges(self) -> Edges:
        return Edges(self._part)

    @cached_property
    def _nodes(self) -> Nodes:
        return Nodes(self._part)

    def _cold_start(self) -> Floats:
        part, network = self._part, self._part.network
        beta, weight, tiny = part.idle.beta, network.weight, np.finfo(float).tiny
        onward = network.sum_out(weight * network.at_target(beta))
        right, left = np.sqrt([beta * network.sum_in(weight), beta**2 * onward])
        right, left = np.where(right * left > 0, [right, left], 1.0)
        flow = self._by_component(left * network.sum_in(weight * network.at_source(right)))
        outlay = min(self._prices.total, self._prices.caps.sum())
        outlay = part.controls.saturation_cost / 10 if math.isinf(outlay) else outlay
        flow = np.where(flow > tiny, flow, 1.0)
        share = self._by_component(self._ones) / len(beta)
        return np.log([right, left * self._by_node(outlay * share / flow)])

    def _pass(self) -> _Pass:
        part, markup = self._part, self._prices.markup
        prices, ends = np.exp(markup), np.exp(self._logs[0] + self._logs[1])
        flows = self._edges.flows(self._logs, markup[0])
        shared = self._edges.group is not None
        through, response, elasticity = by_node.with_loops(
            flows.through, flows.response, flows.loops, flows.wanted, ends, shared
        )

        vaccines, effort, beta = part.vaccines, self._zeros, part.idle.beta
        spent = np.array([flows.spent, 0.0, self._antidote_cost])
        if vaccines.has_range:
            effort = vaccines.best_effort(through[0], prices[1])
            beta, spent[1] = vaccines.value(effort), vaccines.cost(effort).sum()
            free = (effort > 0) & (effort < vaccines.span)
            response[1] = np.where(free, through[0] / vaccines.power[0], 0.0)
        mass = ends / beta
        if (score := self._target) is None:
            nodes = through[0], mass, self._delta, self._counted, self._treatable
            money = response.sum() + spent[2], self._prices.overspent(spent)
            score = by_node.dual_bound(*nodes, *money, self._slack, self._for_r0)

        boost, growth = self._at(score)
        balance = self._nodes.balance(flows, elasticity, ends, boost, growth, prices)
        if part.antidotes.has_range:
            self._delta, response[2] = balance.delta, balance.response
            spent[2] = part.antidotes.cost(np.log(balance.delta / part.idle.delta)).sum()
            self._antidote_cost = spent[2]
        mass *= boost
        excess = by_node.excesses(through, mass, balance.delta, growth)
        sensitivity = self._counted * (through[0] if self._for_r0 else mass)
        return _Pass(
            self._logs,
            markup,
            flows,
            elasticity,
            balance,
            effort,
            mass,
            excess,
            score,
            sensitivity,
            sensitivity.sum(),
            spent,
            response,
        )

    def _at(self, score: float) -> tuple[Floats, Floats]:
        """The factor that R₀ puts on each node's mass, and the λ that is added to its δ."""
        if self._for_r0:
            return 1 + self._counted * np.expm1(score), self._zeros
        return self._ones, self._counted * score

    def _judged(self, now: _Pass) -> tuple[_Pass, float]:
        """The pass, with its rows mended if that finishes it, and its relative gap."""
        delta, total = now.balance.delta, now.total
        rate = 0.0 if self._for_r0 else rate_scale(delta, now.score, now.sensitivity)
        rows = by_node.worst_row(now.excess, delta, self._counted, rate)
        scale = 1.0 if self._for_r0 else rate
        self.score, self.scale = now.score, scale
        self.budget_worth = self._prices.total / (total * scale)
        worthless = total * scale if self.passes > _STRICT_PASSES else 0.0
        miss = self._prices.miss(now.spent, worthless)
        off_score = abs(now.excess[0] @ now.mass) / total / scale
        miss = max(miss, off_score * (0.25 if self._target is None else 4.0))
        if not math.isfinite(rows + miss):
            return now, math.inf
        error = max(rows, miss)
        close = error <= self.tolerance
        if not close and miss <= self.tolerance and self._part.network.edge_count >= _MANY_EDGES:
            close = (np.abs(now.excess) @ now.mass).sum() <= self.tolerance * total * scale
        if (close or error < 1e-6) and self._part.antidotes.has_range and not self._for_r0:
            regret = self._antidote_regret(now) / total / scale / _REGRET_ALLOWED
            error, close = max(error, regret), close and regret <= self.tolerance
        if close and error > self.tolerance and (proof := self._lifted(now, scale)) is not None:
            return now._replace(proof=proof), self.tolerance
        return now, error

    def _lifted(self, now: _Pass, scale: float) -> Floats | None:
        part, (boost, growth), delta = self._part, self._at(now.score), now.balance.delta
        weight, outflow = self._edges.weights(now.logs, now.markup[0]), delta + growth
        unit = delta if self._for_r0 else np.where(self._counted, scale, delta)
        beta, slack = part.vaccines.value(now.vaccines) / boost, self.tolerance * unit
        rows = outflow + now.excess[0] - (1 - SHORT) * delta, outflow + slack, slack / 4
        right = lifted(part.network, weight, beta, np.exp(now.logs[0]), *rows)
        return None if right is None else np.log(right)

    def _antidote_regret(self, now: _Pass) -> float:
        """The antidotes' part of the certificate's gap, which rows with δ + λ near 0 hide."""
        lever, delta, price = self._part.antidotes, now.balance.delta, np.exp(now.markup[2])
        best = lever.best_effort(now.mass * lever.base, price, growth=1.0)
        extra_cost = lever.cost(best).sum() - now.spent[2]
        return float(now.mass @ (lever.value(best) - delta) - price * extra_cost)

    def _advance(self, now: _Pass) -> None:
        outflow = now.balance.delta + abs(self._at(now.score)[1])
        step, room, slack = by_node.floored(now.balance.step, now.mass, outflow, now.excess)
        length = math.sqrt(np.vdot(step, step))
        if self._schedule.overshot(length):
            return self._retreat(now)
        self._last, self._slack = now.kept(), float(slack.sum() / now.total)
        if self._schedule.is_due(length):
            self._coarse = _Coarse(self._part, self._edges, now, step)
            self._anderson.restart()
        step = _DAMPING * step if self._coarse is None else self._coarse.improved(step)

        # The prices are set for where the step leads.
        over, component = now.mass * now.excess[0] - slack, self._part.network.component
        excess, mass, response, bought = by_node.forecast(
            step, now.response, over, now.sensitivity, component, self._components
        )
        spent = np.maximum(now.spent + bought * np.exp(-now.markup), 0.0)
        shift, markup_step = self._prices.steps(excess, mass, response, spent)
        shift[self._single] = 0.0
        if self._components > 1:
            shift[(shift < 0) & (self._by_component(np.exp(-room)) < 10 * len(room))] = 0.0
        if far := np.count_nonzero(long := np.abs(shift) > _CLOSE_PRICE):
            mean = self._by_component(now.sensitivity * (step[0] + step[1])) / mass
            shift = shift - np.where(long & (mean * shift < 0), mean, 0.0)
        if far or max(map(abs, markup_step.tolist())) > _CLOSE_PRICE or not self._course.mixed:
            self._anderson.restart()
        step = by_node.kept_above(step, room)
        step[1] += self._by_node(shift)
        whole = np.concatenate((step.ravel(), markup_step))
        whole *= self._course.pace
        point = self._anderson.advance(np.concatenate((now.logs.ravel(), now.markup)), whole)
        self._logs = point[: step.size].reshape(step.shape)
        self._prices.move_to(point[step.size :])

    def _retreat(self, now: _Pass) -> None:
        last = self._last
        self._logs = last.logs + RETREAT * np.nan_to_num(now.logs - last.logs)
        self._prices.move_to(last.markup + RETREAT * np.nan_to_num(now.markup - last.markup))
        self._delta, self._antidote_cost = last.delta, last.antidote_cost

    def _by_component(self, values: Floats) -> Floats:
        if self._components == 1:
            return values.sum(keepdims=True)
        return np.bincount(self._part.network.component, values).astype(float, copy=False)

    def _by_node(self, values: Floats) -> Floats:
        return values if self._components == 1 else values.take(self._part.network.component)


class _Coarse:
    """The conditions, linearised at one pass. It turns the nodes' own steps into a Newton step."""

    def __init__(self, part: Part, edges: Edges, now: _Pass, step: Floats) -> None:
        network = part.network
        kept = np.empty((2, network.edge_count))
        edges.flows(now.logs, now.markup[0], kept)
        through = now.flows.through
        alone = ~(through > 0).all(axis=0)
        self._own = np.where(alone, 1.0, through * now.elasticity)
        floored = step[0] > now.balance.step[0]
        stiffness = np.where(floored, STIFFEST, now.balance.stiffness)
        self._tie = np.where(alone, 0.0, through * stiffness - self._own)
        tie = self._tie if edges.group is None else self._tie + now.flows.response
        leak = self._own * (leak_for(step) + alone)
        self._multigrid = Multigrid(network.out_start, network.target, kept[1], tie, leak)

    def improved(self, step: Floats) -> Floats:
        side = self._own * step + self._tie * (step[0] + step[1])
        longer = self._multigrid.solve(side * _SIGNS) * _SIGNS
        rise = (longer - step).sum(axis=0)
        rise -= np.clip(rise, -_TRUSTED_RISE, _TRUSTED_RISE)
        return np.ascontiguousarray(longer - rise / 2)
