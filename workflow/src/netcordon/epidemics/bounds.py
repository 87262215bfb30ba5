"""The deterministic upper bounds on the expected number infected, and on the cases so far.

    mean field     dp/dt = (1 − p) ∘ BWp − Dp
    linear bound   dp/dt = (BW − D) p

Self-loops count in both, as they do in ε, although they never infect in the contact simulator.
`linear_course` is the linear bound of either model, with a latent stage and a count of cases.
"""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import matmul
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse
from scipy.integrate import BDF, LSODA, OdeSolver
from threadpoolctl import threadpool_limits

from netcordon.arrays import Floats
from netcordon.epidemics.linear import Rates
from netcordon.errors import NetcordonError
from netcordon.network.graph import Network

_TOLERANCES = {"rtol": 1e-8, "atol": 1e-13}
_EXPLODED = 1e15  # times the number of states
_CHEAP_STEPS = 10_000

Total: TypeAlias = Callable[[Floats], Any]  # what is reported of a state


def mean_field(network: Network, rates: Rates, initial: Floats, times: Floats) -> Floats:
    """Σ p_i at each time, where p starts at `initial`."""
    return _infected_nodes(network, rates, initial, times, saturating=True)


def linear_bound(network: Network, rates: Rates, initial: Floats, times: Floats) -> Floats:
    """As `mean_field`, for the linear system; capped at the number of nodes."""
    return _infected_nodes(network, rates, initial, times, saturating=False)


def linear_course(
    infection: Callable[[Floats], Sequence[sparse.sparray]],
    rates: Rates,
    latent_period: float | None,
    initial: Floats,
    times: Floats,
) -> tuple[Floats, Floats]:
    """The number infected and the cases so far at each time, if nobody ran out of susceptibles.

    For some weights, `infection` gives matrices whose product turns the infectious, who start at
    `initial`, into the rates of new infections. Both results are infinite once they have exploded.
    """
    delta = rates.delta
    # The states are the infectious, the latent if any, and last the cases.
    nodes, same = len(delta), sparse.eye_array(len(delta))
    size = (2 if latent_period else 1) * nodes + 1
    arriving = sparse.vstack(
        [sparse.eye_array(size - 1, nodes, k=nodes + 1 - size), np.ones((1, nodes))]
    )
    stays = [[-sparse.diags_array(delta)]]
    if latent_period:
        stays = [[*stays[0], same / latent_period], [None, -same / latent_period]]
    stages = times[-1] * sparse.block_diag([sparse.block_array(stays), np.zeros((1, 1))], "csr")

    def equation(weight: Floats) -> _Course:
        spreading = [times[-1] * arriving, *infection(weight), sparse.eye_array(nodes, size)]
        return _Course([factor.tocsr() for factor in spreading], stages)

    start = np.pad(initial.astype(float), (0, size - nodes))
    totals = _integrate(equation, rates, start, times, lambda state: (state[:-1].sum(), state[-1]))
    return totals[:, 0], totals[:, 1]


@dataclass(frozen=True)
class _Course:
    spreading: list[sparse.csr_array]  # factors, whose product could be dense
    stages: sparse.csr_array  # onset and recovery

    def slope(self, _time: float, state: Floats) -> Floats:
        infections = np.maximum(state, 0)
        for factor in reversed(self.spreading):
            infections = factor @ infections
        return infections + self.stages @ state

    def jacobian(self, _time: float, _state: Floats) -> sparse.csc_array:
        return (reduce(matmul, self.spreading) + self.stages).tocsc()

    def jacobian_diagonal(self, _time: float, _state: Floats) -> Floats:
        return self.stages.diagonal()[np.newaxis]


@dataclass(frozen=True)
class _Nodes:
    spreading: sparse.csr_array  # BW
    delta: Floats
    saturating: bool

    def slope(self, _time: float, p: Floats) -> Floats:
        return self._susceptible(p) * self._pressure(p) - self.delta * p

    def jacobian(self, _time: float, p: Floats) -> sparse.csc_array:
        gain = sparse.diags_array(self._susceptible(p)) @ self.spreading
        return (gain - sparse.diags_array(self._loss(p))).tocsc()

    def jacobian_diagonal(self, _time: float, p: Floats) -> Floats:
        return (self._susceptible(p) * self.spreading.diagonal() - self._loss(p))[np.newaxis]

    def _pressure(self, p: Floats) -> Floats:
        # Rounding can leave an entry below zero, from where it would explode downwards.
        return self.spreading @ np.maximum(p, 0)

    def _susceptible(self, p: Floats) -> Floats:
        return 1 - p if self.saturating else np.ones_like(p)

    def _loss(self, p: Floats) -> Floats:
        return self.delta + self._pressure(p) if self.saturating else self.delta


def _infected_nodes(
    network: Network, rates: Rates, initial: Floats, times: Floats, *, saturating: bool
) -> Floats:
    def equation(weight: Floats) -> _Nodes:
        spreading = network.matrix(rates.beta[network.target] * weight * times[-1]).tocsr()
        return _Nodes(spreading, rates.delta * times[-1], saturating)

    return np.minimum(_integrate(equation, rates, initial, times, np.sum), network.node_count)


def _integrate(
    equation: Callable[[Floats], _Nodes | _Course],
    rates: Rates,
    state: Floats,
    times: Floats,
    total: Total,
) -> Floats:
    """The total at each time, under the equation for the weights that hold then.

    Its rates are in units of the last time, so the user's cannot matter.
    """
    totals = np.full((len(times), *np.shape(total(state))), np.inf)
    for start, end, weight in rates.phases(times[-1]):
        within = (start <= times) & (times <= end)
        since = (np.r_[start, times[within], end] - start) / times[-1]
        found, state = _solve(equation(weight), state, since, total)
        totals[within] = found[1:-1]
        if np.isinf(found[-1]).any():
            break
    return np.maximum(totals, 0)


def _solve(
    equation: _Nodes | _Course, start: Floats, times: Floats, total: Total
) -> tuple[Floats, Floats]:
    """The total at each time, and the last state."""
    # One thread, as the solvers' matrix products would round differently on several.
    with threadpool_limits(1), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "lsoda")
        # Stiffness lies mostly on the diagonal, which needs no factorisation and so no fill-in.
        diagonal = {"jac": equation.jacobian_diagonal, "lband": 0, "uband": 0}
        solver = LSODA(equation.slope, 0, start, times[-1], **diagonal, **_TOLERANCES)
        totals = _follow(solver, times, total, _CHEAP_STEPS)
        if totals is None:
            solver = BDF(equation.slope, 0, start, times[-1], jac=equation.jacobian, **_TOLERANCES)
            totals = _follow(solver, times, total, np.inf)
    if totals is None:
        raise NetcordonError(
            "The bounds cannot be integrated: the rates are too far apart for this length of time."
        )
    return totals, solver.y


def _follow(solver: OdeSolver, times: Floats, total: Total, max_steps: float) -> Floats | None:
    """The total at each time, infinite once it has exploded; None if the solver gives up."""
    totals = np.full((len(times), *np.shape(total(solver.y))), np.inf)
    point, steps = int(np.searchsorted(times, 0, "right")), 0
    totals[:point] = total(solver.y)
    while point < len(times) and solver.y.sum() < _EXPLODED * solver.n:
        solver.step()
        steps += 1
        if solver.status == "failed" or steps > max_steps or not np.isfinite(solver.y.sum()):
            return None
        reached = int(np.searchsorted(times, solver.t, "right"))
        if reached > point:
            interpolate = solver.dense_output()
            totals[point:reached] = [total(interpolate(time)) for time in times[point:reached]]
            point = reached
    return totals
