"""The paper's geometric program in log variables, written for cvxpy over whole arrays.

For every node i:   Σ_j β̄_i w̄_ij exp(y_j − y_i − x_ij − b_i) + ε ≤ δ_i.
When an antidote cost has a concave term, the row is divided by δ_i, which needs ε ≥ 0.
"""

import cvxpy as cp
import numpy as np
from scipy import sparse

from netcordon.arrays import Floats, Ints
from netcordon.numerics.witness import Witness
from netcordon.problem.allocation import Allocation
from netcordon.problem.levers import Control
from netcordon.problem.problem import Problem
from netcordon.solvers.answer import Answer, Budget, Goal, NoAnswerError, Scaling


class Program:
    """The conic program of a problem that has no edges between components.

    Costs are measured in the mean cost of saturating one node or edge, and rates in the largest δ,
    so the user's units do not matter to the solver.
    """

    def __init__(self, problem: Problem, goal: Goal, scaling: Scaling) -> None:
        self._problem, self._scaling = problem, scaling
        self._constraints: list[cp.Constraint] = []
        self._costs: list[cp.Expression] = []
        self._divided = bool(problem.antidotes.concave_terms().any())
        network = problem.network
        self._rate_unit = float(problem.antidotes.base.max())
        idle_delta = problem.antidotes.base / self._rate_unit

        anchors = np.unique(network.component, return_index=True)[1]
        free = np.setdiff1d(np.arange(network.node_count), anchors)
        self._log_right = _spread(free, network.node_count)[1]
        self._traffic = self._effort(problem.traffic)
        self._vaccines = self._effort(problem.vaccines)
        rate = None if isinstance(goal, Budget) else goal.decay_rate / self._rate_unit

        if self._divided:
            if rate is not None and rate < 0:
                raise NoAnswerError("a concave term in an antidote cost needs a decay rate ≥ 0")
            self._antidotes = self._effort(problem.antidotes)
            log_delta = np.log(idle_delta) + self._antidotes
            objective = cp.Variable()  # log ε
            load = cp.exp(objective - log_delta) if rate is None else rate * cp.exp(-log_delta)
            self._rows = self._infection(self._vaccines + log_delta) + load <= 1
        else:
            self._antidotes = self._antidote_factor(problem.antidotes)
            objective = cp.Variable()  # ε
            load = self._infection(self._vaccines) + (objective if rate is None else rate)
            self._rows = load <= cp.multiply(idle_delta, self._antidotes)

        movable = sum(np.count_nonzero(control.span) for control in problem.controls)
        cost_unit = problem.saturation_cost / movable
        cost = sum(self._costs, cp.Constant(0.0)) / cost_unit
        constraints = [*self._constraints, self._rows]
        if isinstance(goal, Budget):
            within_budget = cost <= goal.amount / cost_unit
            worth = movable**scaling.objective_power
            self.conic = cp.Problem(cp.Maximize(worth * objective), [*constraints, within_budget])
        else:
            worth = movable ** (scaling.objective_power - 1)
            self.conic = cp.Problem(cp.Minimize(worth * cost), constraints)

    def answer(self) -> Answer:
        if self._rows.dual_value is None or self.conic.status not in cp.settings.SOLUTION_PRESENT:
            raise NoAnswerError(f"failed: status {self.conic.status}")
        problem = self._problem
        antidotes = _value(self._antidotes)
        if not self._divided:
            antidotes = np.log(np.maximum(antidotes, 1.0))
        traffic = _value(self._traffic)[: problem.network.edge_count]
        allocation = Allocation(problem, traffic, _value(self._vaccines), antidotes)
        mass = np.maximum(np.ravel(self._rows.dual_value), 0.0)
        if self._divided:
            mass *= self._rate_unit / allocation.projected().delta
        # The cones' duals balance as a flow far better than one rebuilt from the primal values.
        flow = np.zeros(0) if self._cones is None else -np.ravel(self._cones.dual_value[0])
        log_right = _value(self._log_right)
        if not (mass.sum() > 0 and np.isfinite(np.concatenate([mass, flow, log_right])).all()):
            raise NoAnswerError(f"failed: status {self.conic.status}, with no usable duals")
        total = mass.sum()
        return Answer(allocation, Witness(log_right, mass / total, flow * self._rate_unit / total))

    def _infection(self, relief: cp.Expression) -> cp.Expression:
        """Each node's sum over its incoming edges, divided by exp(relief)."""
        network = self._problem.network
        self._cones = None
        if not network.edge_count:
            return cp.Constant(np.zeros(network.node_count))
        beta = network.at_target(self._problem.vaccines.base)
        heads = _selection(network.target, network.node_count)
        tails = _selection(network.source, network.node_count)
        rates = beta * network.weight / self._rate_unit
        inside = rates if self._scaling.rates_in_cones else np.ones_like(rates)
        exponent = (
            np.log(inside) + (tails - heads) @ self._log_right - heads @ relief - self._traffic
        )
        terms = cp.Variable(network.edge_count)
        self._cones = cp.ExpCone(exponent, np.ones(network.edge_count), terms)
        self._constraints.append(self._cones)
        return heads.T @ cp.multiply(rates / inside, terms)

    def _effort(self, control: Control) -> cp.Expression:
        movable = np.flatnonzero(control.span > 0)
        effort, everywhere = _spread(movable, len(control.span))
        if len(movable):
            self._constraints += [effort >= 0, effort <= control.span[movable]]
        for scale, power in _terms(control, movable):
            if len(used := np.flatnonzero(scale > 0)):
                self._costs.append(
                    scale[used] @ (cp.exp(cp.multiply(power[used], effort[used])) - 1)
                )
        return everywhere

    def _antidote_factor(self, control: Control) -> cp.Expression:
        """δ / idle δ, kept linear so that ε may have either sign."""
        movable = np.flatnonzero(control.span > 0)
        rise, everywhere = _spread(movable, len(control.span))
        if len(movable):
            self._constraints += [rise >= 0, rise <= np.expm1(control.span[movable])]
        for scale, power in _terms(control, movable):
            kind = np.select([power < 0, power == 1, power == 2, power > 1], [1, 2, 3, 4])
            for number in np.unique(kind[(scale > 0) & (kind > 0)]):
                used = np.flatnonzero((scale > 0) & (kind == number))
                self._costs.append(scale[used] @ (self._power(1 + rise[used], power[used]) - 1))
        return 1 + everywhere

    def _power(self, factor: cp.Expression, power: Floats) -> cp.Expression:
        """An upper bound on factor^power, in cones that all three solvers have."""
        if (power < 0).all():
            return cp.exp(cp.multiply(power, cp.log(factor)))
        if (power == 1).all():
            return factor
        if (power == 2).all():
            return cp.square(factor)
        # r^a ≤ t is (a − 1) r log r + r log(r / t) ≤ 0; cp.power would round a to a fraction.
        bound = cp.Variable(len(power))
        self._constraints.append(
            cp.rel_entr(factor, bound) <= cp.multiply(power - 1, cp.entr(factor))
        )
        return bound


def _terms(control: Control, movable: Ints) -> list[tuple[Floats, Floats]]:
    power = np.broadcast_to(control.power, control.scale.shape)
    return list(zip(control.scale[:, movable], power[:, movable], strict=True))


def _selection(positions: Ints, count: int) -> sparse.csr_array:
    rows = np.arange(len(positions))
    return sparse.csr_array((np.ones(len(rows)), (rows, positions)), (len(rows), count))


def _spread(positions: Ints, count: int) -> tuple[cp.Expression, cp.Expression]:
    """A variable for each position, and the vector of `count` that is zero elsewhere."""
    if not len(positions):
        zeros = cp.Constant(np.zeros(max(count, 1)))  # cvxpy has no empty vectors
        return zeros, zeros
    variable = cp.Variable(len(positions))
    return variable, _selection(positions, count).T @ variable


def _value(expression: cp.Expression) -> Floats:
    return np.asarray(expression.value, float).ravel()
