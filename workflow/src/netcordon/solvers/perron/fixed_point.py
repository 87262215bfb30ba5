"""The optimality conditions as a fixed point in the two Perron vectors, O(edges) a pass.

The left vector is scaled so that the budget's multiplier is 1; l·u is then 1 / μ.
"""

from dataclasses import dataclass, replace

import numpy as np

from netcordon.arrays import Floats
from netcordon.numerics.anderson import Anderson
from netcordon.numerics.spectrum import LOG_FLOOR, jacobi_step
from netcordon.numerics.witness import Witness
from netcordon.problem.allocation import Allocation
from netcordon.problem.objectives.spectral import rate_scale
from netcordon.problem.problem import Problem
from netcordon.solvers.answer import Answer, Goal
from netcordon.solvers.perron.lifting import lifted
from netcordon.solvers.perron.sweep import Edges

_TOLERANCE = 2e-8
_REGRET_ALLOWED = 4.0  # times the tolerance
_MEMORY = 6
_LIFTING_EDGES = 200_000
# Within this distance of the goal, the scale of l converges along with the vectors.
_CLOSE_SCALE = 0.2
_LONGEST_RESCALE = 3.0
_RESCALES = 30


@dataclass(frozen=True, eq=False)
class _Pass:
    """The best allocation for given vectors, and how far the vectors are from its own."""

    logs: Floats  # log u and log βl
    vaccines: Floats
    delta: Floats
    mass: Floats
    rates: Floats  # (BWu)_i / u_i and (lᵀBW)_i / l_i
    outflow: Floats  # δ + λ
    eigenvalue: float
    rescale: float  # the Newton step in the log scale of l
    assumed: float  # the λ that δ was chosen for
    drift: float  # the Newton step in that λ
    miss: float
    proof: Floats | None = None  # a log u that proves the rate, where the pass's own does not


def covers(problem: Problem) -> bool:
    """Whether every cost is a single power, so that each response has a closed form."""
    laws = all(control.is_power_law for control in problem.levers.values() if control.has_range)
    laws &= problem.group is None and problem.objective.name == "decay-rate"
    return laws and problem.network.component_count == 1 and problem.network.node_count > 1


class FixedPoint:
    """The iteration on one strongly connected component. `run` may be called again to go on."""

    def __init__(self, problem: Problem, goal: Goal) -> None:
        self._problem, self._goal, self._edges = problem, goal, Edges(problem)
        network, beta, delta = problem.network, problem.vaccines.base, problem.antidotes.base
        self._idle = np.zeros(network.node_count)
        matrix = network.matrix()
        ones = np.ones(network.node_count)
        right, left = np.sqrt(beta * (matrix @ ones)), beta * np.sqrt(matrix.T @ beta)
        flow = float(left @ (matrix @ right))
        mass = right * left / beta
        self._eigenvalue = (flow - float(mass @ delta)) / float(mass.sum())
        if goal.target is not None:
            self._eigenvalue = goal.target
        outlay = goal.budget.total if goal.target is None else problem.saturation_cost / 10
        self._logs = np.log([right, left * (outlay / flow)])
        self._anderson = Anderson(self._logs.size + 1, _MEMORY)
        self._best: tuple[float, _Pass] | None = None

    def run(self, passes: int) -> bool:
        """Iterate, and say whether the vectors converged."""
        with np.errstate(all="ignore"):
            return any(self._step() <= _TOLERANCE for _ in range(passes))

    def answer(self) -> Answer | None:
        """The best pass so far."""
        if self._best is None:
            return None
        best, problem = self._best[1], self._problem
        right, left = vectors = np.exp(best.logs)
        self._edges.sweep(best.logs, vectors, keep_weights=True)
        weight, network = self._edges.weight, problem.network
        antidotes = np.log(best.delta / problem.antidotes.base)
        allocation = Allocation(problem, np.log(network.weight / weight), best.vaccines, antidotes)
        price = 1 / float(best.mass.sum())
        flow = network.at_source(right * price) * network.at_target(left) * weight
        log_right = best.logs[0] if best.proof is None else best.proof
        return Answer(allocation, Witness(log_right, best.mass * price, flow), price)

    def _step(self) -> float:
        now = self._rescaled_pass()
        scale = rate_scale(now.delta, now.eigenvalue, now.mass)
        excess = ((now.rates - now.delta).max() - now.eigenvalue) / scale
        error = max(excess, now.miss)
        close = error <= _TOLERANCE or self._is_worth_lifting(now, scale)
        if close and self._problem.antidotes.has_range:
            regret = self._antidote_regret(now) / scale / _REGRET_ALLOWED
            error, close = max(error, regret), regret <= _TOLERANCE
        if close and error > _TOLERANCE and (proof := self._lifted(now, scale)) is not None:
            now, error = replace(now, proof=proof), _TOLERANCE
        if not np.isfinite(error + now.rescale):
            return np.inf
        if self._best is None or error < self._best[0]:
            self._best = error, now
        if error > _TOLERANCE:
            step = jacobi_step(now.rates, now.outflow)
            step[1] += now.rescale
            unit = self._problem.antidotes.base[0]
            point = np.append(now.logs, now.assumed / unit)
            point = self._anderson.advance(point, np.append(step, now.drift / unit))
            logs, self._eigenvalue = point[:-1].reshape(2, -1), point[-1] * unit
            self._logs = np.maximum(logs, logs.max(axis=1, keepdims=True) + LOG_FLOOR)
        return error

    def _is_worth_lifting(self, now: _Pass, scale: float) -> bool:
        if self._problem.network.edge_count < _LIFTING_EDGES or now.miss > _TOLERANCE:
            return False
        imbalance = np.abs(now.rates - (now.delta + now.eigenvalue)) @ now.mass / now.mass.sum()
        return bool(imbalance.sum() <= _TOLERANCE * scale)

    def _lifted(self, now: _Pass, scale: float) -> Floats | None:
        vectors, slack = np.exp(now.logs), _TOLERANCE * scale
        self._edges.sweep(now.logs, vectors, keep_weights=True)
        controlled = self._edges.weight, self._problem.vaccines.value(now.vaccines)
        allowed = now.delta + now.eigenvalue + slack
        right = lifted(
            self._problem.network, *controlled, vectors[0], now.rates[0], allowed, slack / 4
        )
        return None if right is None else np.log(right)

    def _antidote_regret(self, now: _Pass) -> float:
        """The antidotes' part of the certificate's gap, which rows with δ + λ near 0 hide."""
        control = self._problem.antidotes
        chosen = np.log(now.delta / control.base)
        best = control.best_effort(now.mass * control.base, 1.0, growth=1.0)
        gain = now.mass * (control.value(best) - now.delta)
        return float((gain - control.cost(best) + control.cost(chosen)).sum() / now.mass.sum())

    def _rescaled_pass(self) -> _Pass:
        """A pass at a scale of l that roughly meets the goal, by safeguarded Newton steps."""
        low, high, shift = -np.inf, np.inf, 0.0
        now = self._pass(self._logs, self._eigenvalue)
        for _ in range(_RESCALES):
            if not abs(now.rescale) > _CLOSE_SCALE or high - low < _CLOSE_SCALE / 10:
                break
            low, high = (shift, high) if now.rescale > 0 else (low, shift)
            if not low < (shift := shift + now.rescale) < high:
                shift = (low + high) / 2
            now = self._pass(self._logs + np.array([[0.0], [shift]]), now.assumed + now.drift)
        return now

    def _pass(self, logs: Floats, assumed: float) -> _Pass:
        vaccines, antidotes = self._problem.vaccines, self._problem.antidotes
        right, left = vectors = np.exp(logs)
        sweep = self._edges.sweep(logs, vectors)
        spent, response = sweep.spent, sweep.response
        inflow = left * sweep.incoming

        effort, beta, delta = self._idle, vaccines.base, antidotes.base
        if vaccines.has_range:
            effort = vaccines.best_effort(inflow, 1.0)
            beta = vaccines.value(effort)
            spent += vaccines.cost(effort).sum()
            free = (effort > 0) & (effort < vaccines.span)
            response += np.where(free, inflow / vaccines.power[0], 0.0).sum()
        mass = left * right / beta
        rates = np.stack([inflow, right * sweep.outgoing]) / mass
        if antidotes.has_range:
            wanted, delta, change = self._antidotes(mass, rates, assumed)
            free_mass = float(mass @ (change > 0))
            spent += antidotes.cost(np.log(delta / antidotes.base)).sum()
            response += mass @ change

        total = mass.sum()
        eigenvalue = float((inflow.sum() - mass @ delta) / total)
        outflow, drift = eigenvalue + delta, 0.0
        if antidotes.has_range:
            outflow = np.clip(wanted, antidotes.base + eigenvalue, antidotes.limit + eigenvalue)
        if self._goal.target is None:
            miss = abs(spent / self._goal.budget.total - 1)
            shortfall = spent * np.log(self._goal.budget.total / spent) if spent > 0 else 1.0
            if antidotes.has_range:
                # A δ inside its range falls as λ rises, so the two steps are taken together.
                drift = eigenvalue - assumed - shortfall / total
                shortfall += free_mass * drift
                miss = max(miss, abs(eigenvalue - assumed) / rate_scale(delta, eigenvalue, mass))
        else:
            shortfall = total * (eigenvalue - self._goal.target)
            miss = 4 * abs(shortfall) / total / rate_scale(delta, self._goal.target, mass)
        rescale = shortfall / max(response, abs(shortfall) / _LONGEST_RESCALE, 1e-300)
        return _Pass(
            logs, effort, delta, mass, rates, outflow, eigenvalue, rescale, assumed, drift, miss
        )

    def _antidotes(
        self, mass: Floats, rates: Floats, assumed: float
    ) -> tuple[Floats, Floats, Floats]:
        """The δ + λ that each node would choose, δ, and its change with the log scale of l.

        Both Perron entries of a node go as 1 / (λ + δ), so its mass falls as δ rises. A Newton step
        on mass = g′(δ) that allows for this stays smooth even when g is linear.
        """
        control = self._problem.antidotes
        outflow = np.sqrt(rates[0] * rates[1])
        now = np.clip(outflow - assumed, control.base, control.limit)
        marginal = control.slope(np.log(now / control.base)) / now
        stiffness = 2 + (control.power[0] - 1) * outflow / now
        outflow *= (mass / marginal) ** (1 / stiffness)
        delta = np.minimum(np.fmax(outflow - assumed, control.base), control.limit)
        free = (delta > control.base) & (delta < control.limit)
        return outflow, delta, np.where(free, outflow / stiffness, 0.0)
