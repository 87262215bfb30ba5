"""The Perron eigenvalue and vectors of each component of a network.

The eigenproblem is  Σ_e β_i w_e u_j = (δ_i + timed_i·λ) u_i.  With every state timed, λ is
λ₁(BW − D). Untimed states have δ > 0 and form no cycle among themselves.

Everything works on the matrix scaled by the current right vector, whose entries stay moderate even
when the vector itself would underflow. The eigenvalue returned is the largest row sum of that
matrix, which is never below λ (Collatz–Wielandt).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import SuperLU

from netcordon.arrays import Floats, Mask
from netcordon.network.graph import Network
from netcordon.numerics.anderson import Anderson
from netcordon.numerics.circulation import circulation
from netcordon.numerics.factorisation import factorisation_work, factorise
from netcordon.numerics.multigrid import RETREAT, Multigrid, Schedule, leak_for
from netcordon.numerics.witness import Witness, scaled_rates

LOG_FLOOR = -300.0
_DAMPING = 0.85
_TOLERANCE = 1e-11
_LARGE_COMPONENT = 500
_DENSE_COMPONENT = 30
_PEELINGS = 20
_CHECKS, _CHECK_EVERY, _MOST_PASSES = (3, 12), 40, 3_000
# A pass is worth so many multiplications of one factorisation, an edge.
_WORK_PER_EDGE = 20
# While λ rises by this share a pass, the mass is still gathering, which plain steps do best.
_GATHERING = 0.03
_FACTORISATIONS = 400
_LONGEST_UNTIMED_CHAIN = 2
_TINY = np.finfo(float).tiny


@dataclass(frozen=True, eq=False)
class PerronPair(Witness):
    """Perron data of the dominant component, with each component's own eigenvalue and mass.

    `component_eigenvalues` are proved upper bounds. `component_mass` sums to 1 over the timed
    states of each component.
    """

    component_eigenvalues: Floats
    component_mass: Floats
    _matrix: "_Matrix"
    _against: float | None

    @property
    def eigenvalue(self) -> float:
        return float(self.component_eigenvalues.max())

    @cached_property
    def component_lower(self) -> Floats:
        """A proved lower bound on each component's eigenvalue."""
        lower = self._matrix.lower_bounds(self.log_right, self.component_mass)
        if self._against is not None:
            above = self._matrix.proves_above(self.log_right, self._against)
            lower = np.where(above, np.maximum(lower, np.nextafter(self._against, np.inf)), lower)
        return np.minimum(lower, self.component_eigenvalues)


def perron_pair(
    network: Network,
    weight: Floats,
    beta: Floats,
    delta: Floats,
    start: Witness | None = None,
    *,
    timed: Mask | None = None,
    against: float | None = None,
) -> PerronPair:
    """The dominant eigenvalue and vectors. A nearby `start` saves work.

    With `against`, work on a component ends once its bounds put it on one side of that number.
    A component with no timed state has the eigenvalue −∞.
    """
    matrix = _Matrix.of(network, weight, beta, delta, timed)
    log_right, mass = np.zeros(network.node_count), np.ones(network.node_count)
    if start is not None:
        log_right = start.log_right.copy()
        mass = (start.component_mass if isinstance(start, PerronPair) else start.mass).copy()
    with np.errstate(all="ignore"):
        log_right, mass = matrix.perron(log_right, mass, against)
        log_right, rates = matrix.substituted(log_right)
        eigenvalues = matrix.largest_rows(rates)
        own = matrix.normalised(mass)
    mass = np.where(network.component == eigenvalues.argmax(), own, 0.0)
    flow = network.at_target(mass) * rates
    return PerronPair(log_right, mass, flow, eigenvalues, own, matrix, against)


def row_bounds(
    network: Network,
    weight: Floats,
    beta: Floats,
    delta: Floats,
    log_right: Floats,
    timed: Mask | None = None,
) -> Floats:
    """A proved upper bound on each component's eigenvalue, from any log u."""
    with np.errstate(all="ignore"):
        return _Matrix.of(network, weight, beta, delta, timed).upper_bounds(log_right)


def eigenvalue_of(
    network: Network, weight: Floats, beta: Floats, delta: Floats, log_right: Floats, timed: Mask
) -> float | None:
    """The dominant eigenvalue, if this log u is already its vector in the timed states.

    A component's eigenvalue lies between its least and its largest row.
    """
    matrix = _Matrix.of(network, weight, beta, delta, timed)
    with np.errstate(all="ignore"):
        rates = matrix.substituted(log_right)[1]
        highest, rows = matrix.largest_rows(rates), network.sum_in(rates) - delta
    own, top = network.component == highest.argmax(), float(highest.max())
    slack = _TOLERANCE * np.maximum(2 * delta + timed * top, delta)
    exact = np.isfinite(top) and (rows >= np.where(timed, top, 0.0) - slack)[own].all()
    return top if exact else None


def rows_exceed(
    network: Network,
    weight: Floats,
    beta: Floats,
    delta: Floats,
    level: float,
    timed: Mask | None,
) -> bool:
    """Whether an eigenvalue is proved to be above `level`, by a u of ones and zeros."""
    matrix = _Matrix.of(network, weight, beta, delta, timed)
    return bool(matrix.proves_above(np.zeros(network.node_count), level).any())


@dataclass(frozen=True, eq=False)
class _Matrix:
    """The eigenproblem. Only its edges on cycles count."""

    network: Network
    weight: Floats
    beta: Floats
    delta: Floats
    timed: Mask

    @classmethod
    def of(
        cls, network: Network, weight: Floats, beta: Floats, delta: Floats, timed: Mask | None
    ) -> "_Matrix":
        everywhere = np.ones(network.node_count, bool)
        return cls(network, weight, beta, delta, everywhere if timed is None else timed > 0)

    def rates(self, log_right: Floats) -> Floats:
        return scaled_rates(self.network, self.weight, self.beta, log_right)

    def substituted(self, log_right: Floats) -> tuple[Floats, Floats]:
        """log u with the untimed rows solved exactly, and the rates that it gives."""
        rates = self.rates(log_right)
        for _ in range(0 if self.timed.all() else _LONGEST_UNTIMED_CHAIN):
            # A larger u than the row needs is safe, so underflow is too.
            ratio = np.maximum(self.network.sum_in(rates) / self.delta, 1e-200)
            log_right = log_right + np.where(self.timed, 0.0, np.log(ratio))
            rates = self.rates(log_right)
        return log_right, rates

    def largest_rows(self, rates: Floats) -> Floats:
        rows = self.network.sum_in(rates) - self.delta
        unsolved = np.where(rows <= 1e-9 * self.delta, -np.inf, np.inf)
        rows = np.where(self.timed, rows, unsolved)
        return self._largest(np.where(np.isnan(rows), np.inf, rows))

    def upper_bounds(self, log_right: Floats) -> Floats:
        return self.largest_rows(self.substituted(log_right)[1])

    def lower_bounds(self, log_right: Floats, mass: Floats) -> Floats:
        """The certificate's bound with nothing to buy, from the flows made into a circulation."""
        network = self.network
        if (pieces := self._pieces) is not None:
            return self._largest(pieces.lower_bounds(log_right, mass)[pieces.network.component])
        with np.errstate(all="ignore"):
            flow = network.at_target(mass) * self.rates(log_right)
            guess = self._sum(network.sum_in(flow) - mass * self.delta)
            guess /= self._sum(mass * self.timed)
            flow = circulation(network, flow, mass)
            outflow = self.delta + self.timed * guess[network.component]
            inflow = network.sum_in(flow)
            mass = np.where(outflow > 0, inflow / outflow, mass)
            ratio = network.at_target(np.log(mass * self.beta)) + np.log(self.weight / flow)
            entropy = network.sum_in(np.where(flow > 1e-290, flow * ratio, 0.0))
            bound = self._sum(entropy + inflow - mass * self.delta) / self._sum(mass * self.timed)
        return np.fmax(bound, self._largest(np.where(self.timed, self._diagonal, -np.inf)))

    def proves_above(self, log_right: Floats, level: float) -> Mask:
        """The components in which some states, with u = 0 at the rest, all have rows above `level`.

        Their eigenvalue is then above it too. This is far cheaper than `lower_bounds`.
        """
        with np.errstate(all="ignore"):
            matrix = self.network.matrix(self.rates(log_right))
        allowed, kept = self.delta + self.timed * level, np.ones(len(log_right), bool)
        for _ in range(_PEELINGS):
            before, kept = kept, kept & (matrix @ kept > allowed)
            if (kept == before).all():
                break
        return (self._sum(kept & self.timed) > 0) & (self._sum(kept != before) == 0)

    def normalised(self, mass: Floats) -> Floats:
        total = self._sum(mass * self.timed)[self.network.component]
        return np.where(total > 0, mass / total, 0.0)

    def perron(
        self, log_right: Floats, mass: Floats, against: float | None
    ) -> tuple[Floats, Floats]:
        """log u and l·u (unnormalised) in every component. It overwrites its arguments."""
        network = self.network
        if (pieces := self._pieces) is not None:
            return self._joined(pieces, *pieces.perron(log_right, mass, against))
        alone = np.bincount(network.component)[network.component] == 1
        log_right[alone], mass[alone] = 0.0, 1.0
        for nodes in _blocks(network):
            if (nodes := nodes & ~alone).any():
                part, edges = network.components_only(nodes)
                weight = self.weight if part is network else self.weight[edges]
                block = _Matrix(
                    part, weight, self.beta[nodes], self.delta[nodes], self.timed[nodes]
                )
                log_right[nodes], mass[nodes] = block._solve(log_right[nodes], mass[nodes], against)
        return log_right, mass

    @cached_property
    def _pieces(self) -> "_Matrix | None":
        """The same without the edges into immune nodes, which may split components into pieces."""
        whole = self.network
        if self.beta.all() or self.beta[whole.target[whole.on_cycle]].all():
            return None
        live = whole.on_cycle & whole.at_target(self.beta > 0)
        network = Network(whole.labels, whole.source[live], whole.target[live], self.weight[live])
        return replace(self, network=network, weight=network.weight)

    def _joined(self, pieces: "_Matrix", log_right: Floats, mass: Floats) -> tuple[Floats, Floats]:
        """The pieces' vectors as one, with u so much larger downstream that no piece feeds it."""
        whole, network = self.network, pieces.network
        eigenvalues = pieces.upper_bounds(log_right)[network.component]
        mass = np.where(eigenvalues == self._largest(eigenvalues)[whole.component], mass, 0.0)

        between = ~network.on_cycle
        source, target = network.source[between], network.target[between]
        rise = np.log(network.weight[between] * self.beta[target]) + 70.0
        rise += log_right[source] - log_right[target]
        source, target = network.component[source], network.component[target]
        level = np.zeros(network.component_count)
        while (level[source] + rise > level[target]).any():
            np.maximum.at(level, target, level[source] + rise)
        return log_right + level[network.component], pieces.normalised(mass)

    def _solve(
        self, log_right: Floats, mass: Floats, against: float | None
    ) -> tuple[Floats, Floats]:
        """One large component, or any number of small ones."""
        if (dense := self._dense()) is not None:
            return dense
        cold = np.zeros_like(log_right)
        if log_right.any():
            worse = ~(self.upper_bounds(log_right) <= self.upper_bounds(cold))
            log_right = np.where(worse[self.network.component], cold, log_right)
            mass = np.where(worse[self.network.component], 1.0, mass)
        if self.network.component_count > 1:
            return self._factorise(log_right, against)
        passes_worth = None
        checks = self._iterate(log_right, mass)
        for passes, log_right, mass, guess, converged in checks:
            if converged or self._decides(log_right, mass, guess, against):
                break
            if passes >= 2 * _CHECK_EVERY:
                edges = self.network.edge_count
                passes_worth = (
                    passes_worth or factorisation_work(self.network) / _WORK_PER_EDGE / edges
                )
                if min(passes_worth, _MOST_PASSES) <= passes and passes_worth < np.inf:
                    return self._factorise(log_right, against)
        return log_right, mass

    def _dense(self) -> tuple[Floats, Floats] | None:
        """LAPACK's vectors, if the components are tiny and every row bears its vectors out."""
        network, sizes = self.network, np.bincount(self.network.component)
        if not self.timed.all() or sizes.max() > _DENSE_COMPONENT or len(sizes) > _DENSE_COMPONENT:
            return None
        matrix = network.matrix(self.weight * network.at_target(self.beta))
        order = np.argsort(network.component, kind="stable")
        dense, vectors = matrix.toarray() - np.diag(self.delta), np.empty((2, len(order)))
        if not np.isfinite(dense).all():
            return None
        for nodes in np.split(order, np.cumsum(sizes)[:-1]):
            real, _, left, right, _ = lapack.dgeev(dense[nodes[:, None], nodes])
            vectors[:, nodes] = np.abs([right[:, real.argmax()], left[:, real.argmax()]])
        right, left = vectors
        rows = np.array([matrix @ right / right, left @ matrix / left]) - self.delta
        high, low = self._largest(rows.max(axis=0)), -self._largest(-rows.min(axis=0))
        exact = (
            vectors.all() and (high - low <= _TOLERANCE * self._scales(right * left, high)).all()
        )
        return (np.log(right), right * left) if exact else None

    def _decides(
        self, log_right: Floats, mass: Floats, guess: float, against: float | None
    ) -> bool:
        if against is None:
            return False
        if guess < against:
            return bool(self.upper_bounds(log_right)[0] < against)
        if self.proves_above(log_right, against)[0]:
            return True
        return bool(self.lower_bounds(log_right, mass)[0] > against)

    @cached_property
    def _loops(self) -> Mask:
        return self.network.source == self.network.target

    @cached_property
    def _diagonal(self) -> Floats:
        diagonal, nodes = -self.delta, self.network.source[self._loops]
        diagonal[nodes] += self.beta[nodes] * self.weight[self._loops]
        return diagonal

    def _iterate(
        self, log_right: Floats, mass: Floats
    ) -> Iterator[tuple[int, Floats, Floats, float, bool]]:
        """Accelerated Jacobi steps on both vectors, made Newton steps where they are slow.

        Now and then it yields the passes so far, the best log u and mass, λ, and if it is done.
        """
        log_right, rates = self.substituted(log_right)
        rates[self._loops] = 0.0
        # Aiming a little short of each δ leaves room for the rounding of a very fast node's row.
        room = _TOLERANCE * self.delta
        diagonal = self._diagonal + room
        # λ may match one node's own rate in all but its last digits, so it is counted from that.
        origin = float(diagonal[self.timed].max(initial=-self.delta.max()))
        diagonal -= self.timed * origin
        forward = self.network.matrix(rates)
        backward = forward.T
        logs = np.stack([np.zeros_like(mass), np.log(np.fmax(mass / mass.max(), 1e-30))])
        anderson = Anderson(logs.size, memory=8)
        best_excess, best = np.inf, np.exp(logs)
        network, schedule, multigrid, last = self.network, Schedule(), None, logs
        earlier = -np.inf
        for passes in range(_MOST_PASSES + 1):
            top = logs.max(axis=1, keepdims=True)
            logs = np.maximum(logs, top + LOG_FLOOR)
            right, left = vectors = np.exp(logs - top)
            inflow = np.stack([forward @ right, backward @ left]) / vectors
            mass = right * left
            mass /= mass @ self.timed
            guess = float(mass @ (inflow[0] + diagonal))
            outflow, guess = self.timed * guess - diagonal, guess + origin
            excess = (inflow - outflow - room).max()
            if excess < best_excess:
                best_excess, best = excess, vectors
            # Rounding can hold a row just short of the tolerance for ever, so it gives way slowly.
            converged, tolerance = False, _TOLERANCE * max(1.0, passes / 5 - 5)
            if excess <= tolerance * (guess + 2 * self.delta.max()):
                slack = room + self.timed * (tolerance * self._scales(mass, np.array([guess])))
                if converged := bool((inflow - outflow <= slack).all()):
                    best = vectors
            if converged or passes in _CHECKS or (passes and passes % _CHECK_EVERY == 0):
                yield passes, log_right + np.log(best[0]), best[0] * best[1], guess, converged

            floor = top + LOG_FLOOR - logs
            step = np.maximum(_jacobi_step(inflow, outflow), floor)
            rise, earlier = guess - earlier, max(guess, earlier)
            if multigrid is None and rise > _GATHERING * float(mass @ np.abs(outflow)):
                logs, schedule = logs + step, Schedule()
                anderson.restart()
                continue
            if schedule.overshot(length := float(np.linalg.norm(step))):
                logs = last + RETREAT * np.nan_to_num(logs - last)
                continue
            if schedule.is_due(length):
                through = mass * inflow
                flow = network.at_target(left / (right * left @ self.timed)) * rates
                flow *= network.at_source(right)
                leak = through * (leak_for(step) + 1e3 * (step == floor))
                multigrid = Multigrid(network.out_start, network.target, flow, 0 * leak, leak)
                anderson.restart()
            if multigrid is not None:
                # Above its row, a node's excess is taken linearly: λ may be near its own rate.
                step = np.where(step > 0, np.minimum(1 - outflow / inflow, 3.0), step / _DAMPING)
                step = multigrid.solve(through * step)
            last = logs
            logs = anderson.advance(logs.ravel(), step.ravel()).reshape(logs.shape)

    def _factorise(self, log_right: Floats, against: float | None) -> tuple[Floats, Floats]:
        """Noda's inverse iteration, alternating with bisection, in all components at once.

        (σ − M)z = b > 0 has a positive solution exactly when σ > λ, so a solve narrows a bracket.
        """
        component = self.network.component
        log_right, rates = self.substituted(log_right)
        high, mass = self.largest_rows(rates), np.ones_like(log_right)
        low = self._largest(np.where(self.timed, self._diagonal, -np.inf))
        stride, gain = np.full_like(high, 0.5), np.full_like(high, np.inf)
        tolerance = _TOLERANCE * (high - low)
        for count in range(_FACTORISATIONS):
            unsettled = high - low > tolerance
            if against is not None:
                unsettled &= high >= against
            if not unsettled.any():
                break
            shift = high + tolerance / 10
            if count % 2:
                drop = np.where(gain <= tolerance, 0.9 * tolerance, stride * (high - low))
                shift = np.where(unsettled, high - drop, shift)
            try:
                factors = self._shifted(rates, shift)
            except RuntimeError:  # the shift hit an eigenvalue exactly
                stride, gain = 0.9 * stride, np.full_like(high, np.inf)
                tolerance = np.maximum(tolerance, _TOLERANCE * self._scales(mass, high))
                continue
            # A right side in proportion to δ leaves room for the rounding of a fast node's row.
            side = self.timed * (2 * self.delta + high[component])
            factor = factors.solve(side)
            overflowed = self._largest(~np.isfinite(factor)) > 0
            below = ~overflowed & (self._largest(factor <= 0) > 0)
            low = np.where(below & (shift < high), shift, low)
            if count % 2:
                stride = np.where(overflowed, stride / 4, np.minimum(2 * stride, 0.5))
            kept = (overflowed | below | ~unsettled)[component]
            factor[kept] = 1.0
            factor /= self._largest(factor)[component]
            mass = np.where(kept, mass, factor * factors.solve(self.timed * mass, trans="T"))
            mass = self.normalised(np.where(np.isfinite(mass), np.abs(mass), 1.0) + _TINY)
            log_right, rates = self.substituted(log_right + np.log(np.maximum(factor, _TINY)))
            previous, high = high, self.largest_rows(rates)
            gain, tolerance = previous - high, _TOLERANCE * self._scales(mass, high)
        factors = self._shifted(rates, high + _TOLERANCE * self._scales(mass, high) / 10)
        return log_right, np.abs(factors.solve(self.timed * mass, trans="T"))

    def _shifted(self, rates: Floats, shift: Floats) -> SuperLU:
        diagonal = self.timed * shift[self.network.component] + self.delta
        return factorise(sparse.diags_array(diagonal, format="csc") - self.network.matrix(rates))

    def _scales(self, mass: Floats, eigenvalues: Floats) -> Floats:
        """Each component's typical rate: the geometric mean of 2δ + λ, by mass."""
        rates = np.maximum(2 * self.delta + eigenvalues[self.network.component], self.delta)
        mass = mass * self.timed
        return np.exp(self._sum(mass * np.log(rates + _TINY)) / self._sum(mass))

    def _sum(self, values: Floats | Mask) -> Floats:
        return np.bincount(self.network.component, values).astype(float, copy=False)

    def _largest(self, values: Floats | Mask) -> Floats:
        largest = np.full(self.network.component_count, -np.inf)
        np.maximum.at(largest, self.network.component, values.astype(float))
        return largest


def _blocks(network: Network) -> list[Mask]:
    """The largest component, each other large one, then all the small ones as one block."""
    sizes = np.bincount(network.component)
    order = np.argsort(-sizes, kind="stable")
    alone = order[: max(1, np.count_nonzero(sizes >= _LARGE_COMPONENT))]
    blocks = [network.component == number for number in alone]
    if len(alone) < len(sizes):
        blocks.append(~np.isin(network.component, alone))
    return blocks


def _jacobi_step(inflow: Floats, outflow: Floats) -> Floats:
    """The change of a log Perron entry that would balance its row, damped against oscillation."""
    ratio = inflow / np.maximum(outflow, inflow / 20 + _TINY)
    return _DAMPING * np.log(np.maximum(ratio, 1e-30))
