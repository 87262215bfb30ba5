"""λ₁(BW − D) and its Perron vectors, on any network.

Everything works on the matrix scaled by the current right vector, whose entries stay moderate even
when the vector itself would underflow. The eigenvalue returned is the largest row sum of that
matrix, which is never below λ₁ (Collatz–Wielandt).
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from netcordon.arrays import Floats, Mask
from netcordon.network.graph import Network
from netcordon.numerics.anderson import Anderson
from netcordon.numerics.blocks import can_factorise, split_into_blocks
from netcordon.numerics.witness import Witness, scaled_rates

LOG_FLOOR = -300.0
_DAMPING = 0.85
_TOLERANCE = 1e-11
_PASSES_BEFORE_FACTORISING = 150
_PASSES_OTHERWISE = 5_000
_FACTORISATIONS = 400


@dataclass(frozen=True, eq=False)
class PerronPair(Witness):
    """Perron data of the dominant component, with each component's own eigenvalue."""

    component_eigenvalues: Floats

    @property
    def eigenvalue(self) -> float:
        return float(self.component_eigenvalues.max())


def perron_pair(
    network: Network, weight: Floats, beta: Floats, delta: Floats, start: Witness | None = None
) -> PerronPair:
    """The dominant eigenvalue and vectors of BW − D. A nearby `start` saves work."""
    count = network.node_count
    log_right = np.zeros(count) if start is None else start.log_right.copy()
    mass = np.ones(count) if start is None else start.mass.copy()
    for nodes in split_into_blocks(network):
        block, edges = network.components_only(nodes)
        matrix = _Matrix(block, weight[edges], beta[nodes], delta[nodes])
        log_right[nodes], mass[nodes] = matrix.perron(log_right[nodes], mass[nodes])

    rates = scaled_rates(network, weight, beta, log_right)
    eigenvalues = _largest_by_component(network, network.sum_in(rates) - delta)
    mass[network.component != eigenvalues.argmax()] = 0.0
    mass /= mass.sum()
    return PerronPair(log_right, mass, network.at_target(mass) * rates, eigenvalues)


@dataclass(frozen=True, eq=False)
class _Matrix:
    """BW − D on a network with no edges between its components."""

    network: Network
    weight: Floats
    beta: Floats
    delta: Floats

    def perron(self, log_right: Floats, mass: Floats) -> tuple[Floats, Floats]:
        """log u and l·u (unnormalised) in every component."""
        cold = np.zeros_like(log_right)
        if self.network.component_count == self.network.node_count:
            return cold, np.ones_like(mass)
        if (
            log_right.any()
            and not self._eigenvalues(log_right).max() <= self._eigenvalues(cold).max()
        ):
            log_right, mass = cold, np.ones_like(mass)
        if self.network.component_count > 1:
            return self._factorise(log_right)
        *pair, converged = self._iterate(log_right, mass, _PASSES_BEFORE_FACTORISING)
        if converged:
            return pair[0], pair[1]
        if can_factorise(self.network):
            return self._factorise(pair[0])
        return self._iterate(pair[0], pair[1], _PASSES_OTHERWISE)[:2]

    def _rates(self, log_right: Floats) -> Floats:
        return scaled_rates(self.network, self.weight, self.beta, log_right)

    def _eigenvalues(self, log_right: Floats) -> Floats:
        rows = self.network.sum_in(self._rates(log_right)) - self.delta
        return _largest_by_component(self.network, rows)

    def _iterate(self, log_right: Floats, mass: Floats, passes: int) -> tuple[Floats, Floats, bool]:
        """Accelerated Jacobi steps on both vectors: O(edges) each, and few if well mixed."""
        network, rates = self.network, self._rates(log_right)
        loops = network.source == network.target
        diagonal = -self.delta
        diagonal[network.source[loops]] += rates[loops]
        rates[loops] = 0.0
        forward = network.matrix(rates)
        backward = forward.T
        logs = np.stack([np.zeros_like(mass), np.log(np.fmax(mass, 1e-30))])
        anderson = Anderson(logs.size, memory=8)
        best_excess, best = np.inf, np.exp(logs)
        for _ in range(passes):
            top = logs.max(axis=1, keepdims=True)
            logs = np.maximum(logs, top + LOG_FLOOR)
            right, left = vectors = np.exp(logs - top)
            inflow = np.stack([forward @ right, backward @ left]) / vectors
            product = right * left
            estimate = (product * (inflow[0] + diagonal)).sum() / product.sum()
            excess = (inflow + diagonal).max() - estimate
            if excess < best_excess:
                best_excess, best = excess, vectors
            converged = excess <= _TOLERANCE * (estimate + 2 * self.delta.max())
            if converged:
                break
            step = jacobi_step(inflow, estimate - diagonal)
            logs = anderson.advance(logs.ravel(), step.ravel()).reshape(logs.shape)
        return log_right + np.log(best[0]), best[0] * best[1], bool(converged)

    def _factorise(self, log_right: Floats) -> tuple[Floats, Floats]:
        """Noda's inverse iteration, alternating with bisection, in all components at once.

        (σI − M)z = 1 has a positive solution exactly when σ > λ₁, so every solve narrows a bracket.
        """
        component, ones = self.network.component, np.ones_like(log_right)
        high = self._eigenvalues(log_right)
        low = _largest_by_component(self.network, -self.delta)
        stride, gain = np.full_like(high, 0.5), np.full_like(high, np.inf)
        for count in range(_FACTORISATIONS):
            tolerance = _TOLERANCE * (high + 2 * self.delta.max())
            unsettled = high - low > tolerance
            if not unsettled.any():
                break
            shift = high + tolerance / 100
            if count % 2:
                drop = np.where(gain <= tolerance, 0.9 * tolerance, stride * (high - low))
                shift = np.where(unsettled, high - drop, shift)
            try:
                factor = self._shifted(log_right, shift).solve(ones)
            except RuntimeError:  # the shift hit an eigenvalue exactly
                stride, gain = 0.9 * stride, np.full_like(high, np.inf)
                continue
            overflowed = _largest_by_component(self.network, ~np.isfinite(factor)) > 0
            below = ~overflowed & (_largest_by_component(self.network, factor <= 0) > 0)
            low = np.where(below & (shift < high), shift, low)
            if count % 2:
                stride = np.where(overflowed, stride / 4, np.minimum(2 * stride, 0.5))
            factor[(overflowed | below | ~unsettled)[component]] = 1.0
            factor /= _largest_by_component(self.network, factor)[component]
            log_right = log_right + np.log(np.maximum(factor, np.finfo(float).tiny))
            previous, high = high, self._eigenvalues(log_right)
            gain = previous - high
        shift = high + _TOLERANCE * (high + 2 * self.delta.max()) / 100
        return log_right, np.abs(self._shifted(log_right, shift).solve(ones, trans="T"))

    def _shifted(self, log_right: Floats, shift: Floats) -> SuperLU:
        diagonal = sparse.diags_array(shift[self.network.component] + self.delta, format="csc")
        # Without pivoting, elimination on an M-matrix keeps even the tiniest entries accurate.
        return splu(
            diagonal - self.network.matrix(self._rates(log_right)),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0.0,
            options={"SymmetricMode": True},
        )


def jacobi_step(inflow: Floats, outflow: Floats) -> Floats:
    """The change of a log Perron entry that would balance its row, damped against oscillation."""
    ratio = inflow / np.maximum(outflow, inflow / 20 + np.finfo(float).tiny)
    return _DAMPING * np.log(np.maximum(ratio, 1e-30))


def _largest_by_component(network: Network, values: Floats | Mask) -> Floats:
    largest = np.full(network.component_count, -np.inf)
    np.maximum.at(largest, network.component, values.astype(float))
    return largest
