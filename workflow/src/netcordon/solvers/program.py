"""The paper's geometric program in log variables, written for cvxpy over whole arrays.

For every state i:   Σ_j β̄_i w̄_ij exp(y_j − y_i − x_ij − b_i) + timed_i·ε ≤ δ_i.
For R₀, and where an antidote cost has a concave term, the row is divided by δ_i.
"""

import ctypes
import sys
import warnings
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from netcordon.arrays import Floats, Ints
from netcordon.numerics.witness import Witness
from netcordon.problem.certificate import Goal, Proposal
from netcordon.problem.levers import Lever
from netcordon.solvers.part import Part
from netcordon.solvers.solver import NoAnswerError

# Below this effort a cost is written as a parabola, since exp(z) − 1 would lose its digits.
_SHORT_RANGE = 3e-3


class Scaling(NamedTuple):
    """One of the equivalent ways to write the program, which solvers find unequally hard.

    The objective is multiplied by the number of levers to `objective_power`; at 1, the cones' duals
    are of the size of their primals. An edge's rate goes inside its cone, or in front of it. With
    `balanced`, y is measured from the Perron vector of no control.
    """

    objective_power: float
    rates_in_cones: bool
    balanced: bool


# Steps in the exponential cone now and then stall, and seldom under all of these.
SCALINGS = (
    Scaling(0.6, False, False),
    Scaling(0.0, True, False),
    Scaling(0.6, False, True),
    Scaling(0.0, True, True),
)
# A solver that stalls often has a good answer, so cvxpy must pass it on for the certificate.
OPTIONS: dict[str, dict[str, Any]] = {
    "mosek": {
        "accept_unknown": True,
        "mosek_params": {"MSK_DPAR_INTPNT_CO_TOL_REL_GAP": 1e-9, "MSK_IPAR_NUM_THREADS": 1},
    },
    "ecos": {"max_iters": 500},
    "clarabel": {"accept_unknown": True, "max_iter": 500, "max_threads": 1},
}
# The balanced scalings also ask for more digits, which a budget far below saturation can need.
_MORE_DIGITS = {
    "ecos": dict.fromkeys(("abstol", "reltol", "feastol"), 1e-11),
    "clarabel": dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), 1e-11),
}


def solve_program(part: Part, goal: Goal, solver: str, scaling: int) -> Proposal:
    """A conic solver's plan under one of the `SCALINGS`, whatever status it claims."""
    program = Program(part, goal, SCALINGS[scaling])
    digits = _MORE_DIGITS.get(solver, {}) if SCALINGS[scaling].balanced else {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            program.conic.solve(solver=solver.upper(), **OPTIONS[solver], **digits)
    except Exception as error:  # each solver has error types of its own
        cause = (str(error) or type(error).__name__).splitlines()[0].split(". Try another")[0]
        raise NoAnswerError(f"failed: {cause}") from error
    finally:
        if solver == "ecos" and _ecos_was_interrupted():
            raise KeyboardInterrupt
    return program.proposal()


def _ecos_was_interrupted() -> bool:
    """Whether ECOS met a Ctrl-C, which it handles itself and reports as a failure or an answer."""
    try:
        return bool(ctypes.CDLL(sys.modules["_ecos"].__file__).check_ctrlc())
    except (KeyError, AttributeError, OSError):  # a build that does not export it
        return False


class Program:
    """The conic program of a part.

    Each row is measured in its own δ, and costs in what a lever can be given on average. So neither
    the user's units nor a few extreme nodes and costs matter to the solver.
    """

    def __init__(self, part: Part, goal: Goal, scaling: Scaling) -> None:
        self._part, self._scaling = part, scaling
        self._constraints: list[cp.Constraint] = []
        self._costs: dict[str, list[cp.Expression]] = {name: [] for name in part.controls.levers}
        network, budget = part.network, goal.budget
        for_r0 = part.objective.multiplies
        self._divided = for_r0 or bool(part.antidotes.concave_terms().any())
        timed = 1.0 * part.idle.states.timed

        movable = sum(np.count_nonzero(lever.span) for lever in part.controls.levers.values())
        most = budget.total
        if goal.target is not None and most == np.inf:
            most = _rough_cost(part, goal.target)
        shares = [
            np.minimum(v.full_cost, min(most, budget.cap(k)))
            for k, v in part.controls.levers.items()
        ]
        self._cost_unit = (sum(map(np.sum, shares)) if goal.target is None else most) / movable
        if goal.target is not None and budget.caps:  # the rough plan may break them
            most *= 100
        self._most = {name: min(most, budget.cap(name)) for name in part.controls.levers}

        idle = part.objective.pair(part.idle)
        rate_unit = float(np.exp((idle.mass * timed) @ np.log(part.idle.delta)))
        self._row_unit = np.maximum(part.idle.delta, rate_unit * timed)
        self._origin = idle.log_right * scaling.balanced
        anchors = np.unique(network.component, return_index=True)[1]
        free = np.setdiff1d(np.arange(network.node_count), anchors)
        self._log_right = _spread(free, network.node_count)[1]
        self._traffic, self._vaccines = self._effort("traffic"), self._effort("vaccines")

        objective = cp.Variable()  # ε in `rate_unit`, its logarithm, or −log R₀
        if self._divided:
            if goal.target is not None and goal.target > 0:
                raise NoAnswerError("a concave term in an antidote cost needs a decay rate ≥ 0")
            self._antidotes, self._row_unit = self._effort("antidotes"), part.idle.delta
            relief = self._vaccines + self._antidotes
            load: cp.Expression | float = 0.0
            if for_r0:
                infected = 1.0 * part.idle.states.infected
                relief = relief - objective * infected
            elif goal.target is None:
                load = cp.multiply(
                    timed * rate_unit / part.idle.delta, cp.exp(objective - self._antidotes)
                )
            elif goal.target < 0:
                load = cp.multiply(timed * -goal.target / part.idle.delta, cp.exp(-self._antidotes))
            self._rows = self._infection(relief) + load <= 1
        else:
            self._antidotes = self._antidote_factor()
            rate = rate_unit * objective if goal.target is None else -goal.target
            load = self._infection(self._vaccines) + rate * (timed / self._row_unit)
            self._rows = load <= cp.multiply(part.idle.delta / self._row_unit, self._antidotes)

        costs = {name: sum(terms, cp.Constant(0.0)) for name, terms in self._costs.items()}
        cost = sum(costs.values(), cp.Constant(0.0))
        limits = [costs[name] <= cap / self._cost_unit for name, cap in budget.caps.items()]
        if goal.target is None and budget.total < np.inf:
            limits.append(cost <= budget.total / self._cost_unit)
        worth = movable**scaling.objective_power
        aim = (
            cp.Maximize(worth * objective)
            if goal.target is None
            else cp.Minimize(worth / movable * cost)
        )
        self.conic = cp.Problem(aim, [*self._constraints, self._rows, *limits])

    def proposal(self) -> Proposal:
        if self._rows.dual_value is None or self.conic.status not in cp.settings.SOLUTION_PRESENT:
            raise NoAnswerError(f"failed: status {self.conic.status}")
        part = self._part
        antidotes = _value(self._antidotes)
        if not self._divided:
            antidotes = np.log(np.maximum(antidotes, 1.0))
        traffic = _value(self._traffic)[: len(part.traffic.span)]
        plan = {"traffic": traffic, "vaccines": _value(self._vaccines), "antidotes": antidotes}
        unit = part.under(part.controls.projected(plan)).delta if self._divided else self._row_unit
        mass = np.maximum(np.ravel(self._rows.dual_value), 0.0) / unit
        # The cones' duals balance as a flow far better than one rebuilt from the primal values.
        flow = np.zeros(0) if self._cones is None else -np.ravel(self._cones.dual_value[0])
        log_right = self._origin + _value(self._log_right)
        if not (mass.sum() > 0 and np.isfinite(np.concatenate([mass, flow, log_right])).all()):
            raise NoAnswerError(f"failed: status {self.conic.status}, with no usable duals")
        return Proposal(plan, Witness(log_right, mass / mass.sum(), flow / mass.sum()))

    def _infection(self, relief: cp.Expression) -> cp.Expression:
        """Each row's sum over its incoming edges, divided by exp(relief)."""
        part, network = self._part, self._part.network
        self._cones = None
        if not network.edge_count:
            return cp.Constant(np.zeros(network.node_count))
        heads = _selection(network.target, network.node_count)
        tails = _selection(network.source, network.node_count)
        log_rates = np.log(network.weight) + (tails - heads) @ self._origin
        log_rates += network.at_target(np.log(part.idle.beta / self._row_unit))
        inside = log_rates * self._scaling.rates_in_cones
        cut = self._traffic if part.group is None else self._traffic[part.group]
        exponent = inside + (tails - heads) @ self._log_right - heads @ relief - cut
        terms = cp.Variable(network.edge_count)
        self._cones = cp.ExpCone(exponent, np.ones(network.edge_count), terms)
        self._constraints.append(self._cones)
        return heads.T @ cp.multiply(np.exp(log_rates - inside), terms)

    def _effort(self, resource: str) -> cp.Expression:
        lever = self._part.controls.levers[resource]
        effort, wide = self._variable(resource, in_delta=False)
        for scale, power, used in _terms(lever, wide):
            if len(plain := np.flatnonzero(used & ~_has_pole(lever))):
                growth = cp.exp(cp.multiply(power[plain], effort[plain]))
                self._charge(resource, scale[plain], growth - 1)
            if len(poles := np.flatnonzero(used & _has_pole(lever))):
                to_pole = _pole_growth(lever, poles, cp.exp(effort[poles]), power[poles])
                self._charge(resource, scale[poles], to_pole - 1)
        return effort

    def _antidote_factor(self) -> cp.Expression:
        """δ / idle δ, kept linear so that ε may have either sign."""
        lever = self._part.antidotes
        rise, wide = self._variable("antidotes", in_delta=True)
        for scale, power, used in _terms(lever, wide):
            kinds = [_has_pole(lever), power < 0, power == 1, power == 2, power > 1]
            kind = np.select(kinds, range(1, len(kinds) + 1)) * used
            for number in np.unique(kind[kind > 0]):
                some = np.flatnonzero(kind == number)
                if number == 1:
                    growth = _pole_growth(lever, some, 1 + rise[some], power[some])
                else:
                    growth = self._power(1 + rise[some], power[some])
                self._charge("antidotes", scale[some], growth - 1)
        return 1 + rise

    def _variable(self, resource: str, *, in_delta: bool) -> tuple[cp.Expression, np.ndarray]:
        """The levers' efforts, or δ's relative rise, and the mask of those still to be charged."""
        lever, count = (
            self._part.controls.levers[resource],
            len(self._part.controls.levers[resource].span),
        )
        reach = lever.effort_for(self._most[resource])
        slope, curvature = lever.slope(0.0), lever.curvature(0.0)
        short = reach * np.maximum(curvature, slope) < _SHORT_RANGE * slope
        reach = np.where(short, reach, lever.span)
        if in_delta:
            reach, curvature = np.expm1(reach), np.maximum(curvature - slope, 0.0)
        movable = np.flatnonzero(reach > 0)
        variable, everywhere = _spread(movable, count)
        if not len(movable):
            return everywhere, reach > 0
        unit = np.where(short, reach, 1.0)
        self._constraints += [variable >= 0, variable <= reach[movable] / unit[movable]]
        if len(some := np.flatnonzero(short & (reach > 0))):
            self._charge(resource, (slope * unit)[some], everywhere[some])
            self._charge(resource, (curvature * unit**2 / 2)[some], cp.square(everywhere[some]))
            everywhere = cp.multiply(unit, everywhere)
        return everywhere, ~short & (reach > 0)

    def _charge(self, resource: str, scale: Floats, terms: cp.Expression) -> None:
        self._costs[resource].append((scale / self._cost_unit) @ terms)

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


def _rough_cost(part: Part, eigenvalue: float) -> float:
    """What it costs to bring λ₁ down to `eigenvalue` with about one investment in every lever."""
    full = np.concatenate([v.full_cost[v.span > 0] for v in part.controls.levers.values()])
    low, high, cost = full.min() * 1e-9, full.max(), full.sum()
    while high > 2 * low:
        each = np.sqrt(low * high)
        plan = {k: v.effort_for(each) for k, v in part.controls.levers.items()}
        pair = part.objective.pair(part.under(plan), against=eigenvalue)
        if pair.eigenvalue <= eigenvalue:
            high, cost = each, part.controls.cost(plan)
        else:
            low = each
    return float(cost)


def _terms(lever: Lever, wide: np.ndarray) -> list[tuple[Floats, Floats, np.ndarray]]:
    """Each term's scales and powers, and the levers among `wide` that have it."""
    powers = np.broadcast_to(lever.power, lever.scale.shape)
    return [
        (scale, power, wide & (scale > 0)) for scale, power in zip(lever.scale, powers, strict=True)
    ]


def _has_pole(lever: Lever) -> np.ndarray:
    return np.zeros(len(lever.span), bool) if lever.pole is None else np.isfinite(lever.pole)


def _pole_growth(lever: Lever, where: Ints, factor: cp.Expression, power: Floats) -> cp.Expression:
    """((pole − δ) / (pole − idle δ))^−power, where δ is `factor` times its idle value."""
    assert lever.pole is not None
    pole = lever.pole[where] / lever.base[where]
    return cp.exp(cp.multiply(-power, cp.log(cp.multiply(1 / (pole - 1), pole - factor))))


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
