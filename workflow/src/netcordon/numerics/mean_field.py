"""An epidemic in which susceptible people run out, and what each rate adds to its cases.

The states are those of `uniformisation`. A state with a finite `pool` of people receives only the
share of its inflow that is still susceptible. The equations are polynomial, so each step sums
their Taylor series, and the slopes come from running the same steps backwards.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np

from netcordon.arrays import Floats, Mask
from netcordon.compiled import compiled
from netcordon.network.graph import Network
from netcordon.numerics.arcs import Arcs, Phase, collect, send

_ORDER = 14
TOLERANCE = 1e-10  # on a step's last terms, as a share of the infected and of the cases
_POINTS = 121


class _Step(NamedTuple):
    """The Taylor coefficients of one step, by order and state, in units of `unit` time."""

    phase: int
    start: float
    unit: float
    length: float  # in that unit
    held: Floats
    inflow: Floats
    cases: Floats


@dataclass(frozen=True, eq=False)
class Course:
    """By state at the horizon, the `cases` and their `hazard`; and totals at the `times`.

    A state's hazard is −log of the share of its susceptible people who are left.
    """

    cases: Floats
    hazard: Floats
    times: Floats
    held: Floats  # by time, for each of the masks that were asked for
    total_cases: Floats
    rise: Floats  # how fast each of those held changes at the horizon


class Slopes(NamedTuple):
    """The weighted cases, and how they rise with each log rate by phase, each −δ and each pool."""

    cases: float
    uses: Floats
    time: Floats
    pool: Floats


@dataclass(frozen=True, eq=False)
class MeanField:
    """The equations of one outbreak. No arc joins two states that take no time.

    `pool` is infinite where no new infections arrive. The share `left` of it starts susceptible.
    """

    network: Network
    phases: Sequence[Phase]
    delta: Floats
    timed: Mask
    start: Floats
    pool: Floats
    left: Floats
    importance: Floats
    tolerance: float = TOLERANCE
    fastest: ClassVar[float] = 2000.0  # above this δ·horizon, a state takes too many steps

    @property
    def horizon(self) -> float:
        return sum(phase.duration for phase in self.phases)

    @property
    def too_fast(self) -> Mask:
        return self.timed & (self.delta * self.horizon > self.fastest)

    def course(self, masks: Sequence[Mask] = (), points: int = _POINTS) -> Course:
        """The course up to the horizon, with the people held in each of the `masks` of states."""
        if not self.too_fast.any():
            return self._course(masks, points)
        # A stay that is longer by τ changes the results in proportion to τ, which two runs remove.
        slow, slower = (
            self._delayed(k * self.horizon / self.fastest)._course(masks, points) for k in (1, 2)
        )
        names = ("cases", "hazard", "held", "total_cases")
        found = {k: np.maximum(2 * getattr(slow, k) - getattr(slower, k), 0.0) for k in names}
        return replace(slow, **found | {"cases": np.minimum(found["cases"], self._most_cases)})

    def slopes(self) -> Slopes:
        """The cases, weighted by importance, and their derivatives."""
        steps, size = list(self._steps()), len(self.delta)
        uses, time = np.zeros((len(self.phases), self.network.edge_count)), np.zeros(size)
        ahead, counted = np.zeros(size), self.importance.copy()
        for step in reversed(steps):
            known = self._arcs(step.phase), self.pool, self.left, step.unit, step.length
            _retrace(
                *known, step.held, step.inflow, step.cases, ahead, counted, uses[step.phase], time
            )
        cases = np.clip(_at(steps[-1].cases, steps[-1].length), 0.0, self._most_cases)
        return Slopes(float(self.importance @ cases), uses, time, self.importance - counted)

    def _course(self, masks: Sequence[Mask], points: int) -> Course:
        times, size = np.linspace(0, self.horizon, points), len(self.delta)
        totals, hazard = np.zeros((points, len(masks) + 1)), np.zeros(size)
        chosen = np.array(masks, float).reshape(-1, size).T
        for step in self._steps():
            end = step.start + step.unit * step.length
            inside = (times >= step.start) & (times <= end * (1 + 1e-12))
            powers = np.vander(
                (times[inside] - step.start) / step.unit, _ORDER + 1, increasing=True
            )
            totals[inside] = powers @ np.c_[step.held @ chosen, step.cases.sum(axis=1)]
            integral = step.inflow / np.arange(1, _ORDER + 1)[:, None]
            hazard += step.unit * step.length * _at(integral, step.length) / self.pool
        cases = np.clip(_at(step.cases, step.length), 0.0, self._most_cases)
        totals = np.maximum(totals, 0.0)
        rise = _at(np.arange(1, _ORDER + 1)[:, None] * step.held[1:] @ chosen, step.length)
        so_far = np.minimum(totals[:, -1], cases.sum())
        return Course(cases, hazard, times, totals[:, :-1], so_far, rise / step.unit)

    def _steps(self) -> Iterator[_Step]:
        held, cases, now = self.start.astype(float), np.zeros(len(self.delta)), 0.0
        unit = 1 / float(self.delta[self.timed].max())
        for number, phase in enumerate(self.phases):
            arcs, rest = self._arcs(number), phase.duration
            while rest > 0:
                series = _expand(arcs, self.pool, self.left, held, cases, unit)
                length = _longest(series[0], series[2], self.importance, self.tolerance)
                if not length > 1e-3:  # the unit was so long that digits were lost
                    unit *= 1e-3
                    if unit < 1e-200:
                        raise OverflowError("the rates are too large to compute with")
                    continue
                step = _Step(number, now, unit, min(length, rest / unit), *series)
                yield step
                held, cases = (
                    np.maximum(_at(step.held, step.length), 0),
                    _at(step.cases, step.length),
                )
                now, rest = (
                    now + unit * step.length,
                    (rest - unit * length) * (length < rest / unit),
                )
                unit *= length

    def _arcs(self, phase: int) -> Arcs:
        rate, every = self.phases[phase].rate, np.ones(len(self.delta), bool)
        return Arcs.of(self.network, rate, self.delta, self.importance, self.timed, every)

    @property
    def _most_cases(self) -> Floats:
        return np.where(np.isfinite(self.pool), self.pool, 0.0) * self.left

    def _delayed(self, delay: float) -> "MeanField":
        """The same, but that each fast state holds its people longer and passes on as much."""
        factor = np.where(self.too_fast, 1 / (1 + self.delta * delay), 1.0)
        by_arc = self.network.at_source(factor)
        phases = [phase._replace(rate=phase.rate * by_arc) for phase in self.phases]
        return replace(self, phases=phases, delta=self.delta * factor)


def _at(coefficients: Floats, length: float) -> Floats:
    return length ** np.arange(len(coefficients)) @ coefficients


@compiled(error_model="numpy")
def _expand(
    arcs: Arcs, pool: Floats, left: Floats, held: Floats, cases: Floats, unit: float
) -> tuple[Floats, Floats, Floats]:
    """The Taylor coefficients of what is held, of the inflow before depletion, and of the cases."""
    size = len(held)
    x, inflow, c = (
        np.zeros((_ORDER + 1, size)),
        np.zeros((_ORDER, size)),
        np.zeros((_ORDER + 1, size)),
    )
    for state in range(size):
        x[0, state], c[0, state] = held[state], cases[state]
    for k in range(_ORDER):
        send(arcs, arcs.timed, x[k], inflow[k])
        for state in arcs.instant:
            x[k, state] = inflow[k, state] / arcs.delta[state]
        send(arcs, arcs.instant, x[k], inflow[k])
        for state in arcs.timed:
            arriving = inflow[k, state]
            if pool[state] < math.inf:
                used = 0.0
                for j in range(k + 1):
                    used += c[j, state] * inflow[k - j, state]
                arriving = left[state] * arriving - used / pool[state]
                c[k + 1, state] = unit * arriving / (k + 1)
            x[k + 1, state] = unit * (arriving - arcs.delta[state] * x[k, state]) / (k + 1)
    for state in arcs.instant:
        for k in range(_ORDER):
            x[k, state] = 0.0
    return x, inflow, c


@compiled(error_model="numpy")
def _longest(held: Floats, cases: Floats, importance: Floats, tolerance: float) -> float:
    """The step, in the series' unit, at which its last two terms are within the tolerance."""
    length, infected, counted = 4.0, 0.0, 0.0
    for state in range(len(importance)):
        infected += held[0, state]
        for k in range(_ORDER - 1):
            counted += importance[state] * abs(cases[k, state])
    for k in (_ORDER - 1, _ORDER):
        last, last_counted = 0.0, 0.0
        for state in range(len(importance)):
            last += abs(held[k, state])
            last_counted += importance[state] * abs(cases[k, state])
        if not last < math.inf:
            return 0.0
        if last > 0:
            length = min(length, (tolerance * infected / last) ** (1 / k))
        if last_counted > 0 and counted > 0:
            length = min(length, (tolerance * counted / last_counted) ** (1 / k))
    return length


@compiled(error_model="numpy")
def _retrace(
    arcs: Arcs,
    pool: Floats,
    left: Floats,
    unit: float,
    length: float,
    x: Floats,
    inflow: Floats,
    c: Floats,
    ahead: Floats,
    counted: Floats,
    uses: Floats,
    time: Floats,
) -> None:
    """Carry the worth of what is held (`ahead`) and of a case (`counted`) back over one step."""
    size = len(ahead)
    of_x, of_c = np.empty((_ORDER + 1, size)), np.empty((_ORDER + 1, size))
    of_inflow = np.zeros((_ORDER, size))
    for k in range(_ORDER + 1):
        for state in range(size):
            of_x[k, state], of_c[k, state] = ahead[state] * length**k, counted[state] * length**k
    for k in range(_ORDER - 1, -1, -1):
        for state in arcs.timed:
            onward = unit * of_x[k + 1, state] / (k + 1)
            of_x[k, state] -= arcs.delta[state] * onward
            time[state] += x[k, state] * onward
            if pool[state] < math.inf:
                onward += unit * of_c[k + 1, state] / (k + 1)
                for j in range(k + 1):
                    of_c[j, state] -= onward * inflow[k - j, state] / pool[state]
                    of_inflow[k - j, state] -= onward * c[j, state] / pool[state]
                onward *= left[state]
            of_inflow[k, state] += onward
        for state in arcs.instant:
            sent = inflow[k, state] / arcs.delta[state]
            of_inflow[k, state] = collect(arcs, state, of_inflow[k], sent, uses) / arcs.delta[state]
        for state in arcs.timed:
            of_x[k, state] += collect(arcs, state, of_inflow[k], x[k, state], uses)
    for state in range(size):
        ahead[state], counted[state] = of_x[0, state], of_c[0, state]
