"""The two deterministic upper bounds on the expected number infected.

    mean field     dp/dt = (1 − p) ∘ BWp − Dp
    linear bound   dp/dt = (BW − D) p

Self-loops count in both, as they do in ε, although they never infect in the simulator.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.integrate import BDF, LSODA, OdeSolver
from threadpoolctl import threadpool_limits

from netcordon.arrays import Floats, Ints
from netcordon.errors import NetcordonError
from netcordon.network.graph import Network

_TOLERANCES = {"rtol": 1e-8, "atol": 1e-13}
_EXPLODED = 1e15  # times the number of nodes
_CHEAP_STEPS = 10_000


def mean_field(
    network: Network, beta: Floats, delta: Floats, initial: Ints, times: Floats
) -> Floats:
    """Σ p_i at each time, where p starts at 1 on the `initial` positions and 0 elsewhere."""
    return _integrate(_equation(network, beta, delta, times, saturating=True), initial, times)


def linear_bound(
    network: Network, beta: Floats, delta: Floats, initial: Ints, times: Floats
) -> Floats:
    """As `mean_field`, for the linear system; capped at the number of nodes."""
    return _integrate(_equation(network, beta, delta, times, saturating=False), initial, times)


@dataclass(frozen=True)
class _Equation:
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


def _equation(
    network: Network, beta: Floats, delta: Floats, times: Floats, *, saturating: bool
) -> _Equation:
    """The equation with the last time as its unit, so that the user's unit cannot matter."""
    spreading = network.matrix(beta[network.target] * network.weight * times[-1]).tocsr()
    return _Equation(spreading, delta * times[-1], saturating)


def _integrate(equation: _Equation, initial: Ints, times: Floats) -> Floats:
    node_count = len(equation.delta)
    start = np.zeros(node_count)
    start[initial] = 1
    # One thread, as the solvers' matrix products would round differently on several.
    with threadpool_limits(1), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "lsoda")
        # Stiffness lies mostly on the diagonal, which needs no factorisation and so no fill-in.
        diagonal = {"jac": equation.jacobian_diagonal, "lband": 0, "uband": 0}
        cheap = LSODA(equation.slope, 0, start, 1, **diagonal, **_TOLERANCES)
        totals = _follow(cheap, times / times[-1], _CHEAP_STEPS)
        if totals is None:
            thorough = BDF(equation.slope, 0, start, 1, jac=equation.jacobian, **_TOLERANCES)
            totals = _follow(thorough, times / times[-1], np.inf)
    if totals is None:
        raise NetcordonError(
            "The bounds cannot be integrated: the rates are too far apart for this length of time."
        )
    return np.clip(totals, 0, node_count)


def _follow(solver: OdeSolver, times: Floats, max_steps: float) -> Floats | None:
    """The total at each time, infinite once it has exploded; None if the solver gives up."""
    totals = np.full(len(times), np.inf)
    totals[0] = solver.y.sum()
    point, steps = 1, 0
    while point < len(times) and solver.y.sum() < _EXPLODED * solver.n:
        solver.step()
        steps += 1
        if solver.status == "failed" or steps > max_steps or not np.isfinite(solver.y.sum()):
            return None
        reached = int(np.searchsorted(times, solver.t, "right"))
        if reached > point:
            interpolate = solver.dense_output()
            totals[point:reached] = [interpolate(time).sum() for time in times[point:reached]]
            point = reached
    return totals
