"""New infections up to a horizon in a positive linear system, and what each rate adds to them.

State i receives the inflow Σ_e rate_e x_j over its arcs e: j → i. A timed state follows
x_i' = inflow − δ_i x_i, and any other is at x_i = inflow / δ_i at once. The cases are the integral
of importance · inflow. docs/cases.md derives the series and each of its errors.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph
from scipy.special import gammaln

from netcordon.arrays import Floats, Ints, Mask
from netcordon.compiled import compiled
from netcordon.errors import InputError
from netcordon.network.graph import Network

# The series ends when its rest, times the most arcs in a chain, is below this share of its sum.
_TAIL = 1e-13
# Covers that rest, in the value and in the gains, with room for rounding.
_SERIES_ERROR = 1e-9
_ROUNDING_PER_TERM = 1e-14
# A state takes no time if its δ·horizon is above the first, and the error is below the second.
_BRIEF = 300.0
_BRIEF_ERROR = 4e-6
_MOST_ROUNDS = 100
_LOG_LARGEST = math.log(1e300)
_LOG_WIDEST = math.log(1e250)

_SUMMED, _TOO_LONG, _TOO_LARGE, _UNSETTLED = range(4)


@dataclass(frozen=True, eq=False)
class Count:
    """The log of the cases is between `low` and `high`.

    With other rates and δ it is at least low + Σ uses · Δlog rate − Σ time · Δδ. Here `uses` is how
    often the chain of infection behind a case takes each arc, on average, and `time` is how long it
    stays in each state.
    """

    low: float
    high: float
    uses: Floats
    time: Floats


class _System(NamedTuple):
    """The arcs out of state j are `first[j]:first[j + 1]`. `timed` and `instant` list states."""

    first: NDArray[np.uint64]
    target: NDArray[np.uint32]
    rate: Floats
    delta: Floats
    importance: Floats
    timed: Ints
    instant: Ints


@dataclass(frozen=True, eq=False)
class Spread:
    """The part of a network that lies on some path from the start to a case that counts."""

    network: Network
    arcs: Mask
    senders: Mask
    timed: Mask
    start: Floats
    importance: Floats
    horizon: float

    @classmethod
    def on(
        cls, network: Network, timed: Mask, start: Floats, importance: Floats, horizon: float
    ) -> Self:
        """Return the spread from `start`, where `importance` weighs each state's inflow."""
        arcs = network.at_source(_reached(network.source, network.target, start > 0))
        arcs &= network.at_target(_reached(network.target, network.source, importance > 0))
        senders, receivers = network.sum_out(1.0 * arcs) > 0, network.sum_in(1.0 * arcs) > 0
        ends = network.source[arcs], network.target[arcs]
        part = Network(network.labels, *ends, network.weight[arcs])
        return cls(part, arcs, senders, timed, start * senders, importance * receivers, horizon)

    def count(self, rate: Floats, delta: Floats) -> Count:
        """The cases with these rates by arc and δ by state, and their tangent."""
        uses = np.zeros(len(rate))
        if not self.arcs.any():
            return Count(-math.inf, -math.inf, uses, np.zeros(len(delta)))
        # The series has at least δ·horizon terms, for the largest δ that it follows in time.
        ticks = np.where(self.senders & self.timed, delta * self.horizon, 0.0)
        decade = np.ceil(np.log10(np.maximum(ticks / _BRIEF, 1.0)))
        for longest in np.union1d([0.0], decade):
            count = self._count(rate[self.arcs], delta, brief=decade > longest)
            if count is not None and count.high - count.low <= _BRIEF_ERROR:
                uses[self.arcs] = count.uses
                return Count(count.low, count.high, uses, count.time)
        raise self._too_long(ticks)

    def _count(self, rate: Floats, delta: Floats, brief: Mask) -> Count | None:
        """The count if the `brief` states take no time; None if the series cannot be summed so."""
        timed = self.senders & self.timed & ~brief
        clock = float(delta.max(where=timed, initial=1 / self.horizon))
        ticks = clock * self.horizon
        if ticks > self._most_terms:
            return None
        weight = self.importance.max()
        system = _System(
            self.network.out_start.astype(np.uint64),  # unsigned indices need no test for wrapping
            self.network.target.astype(np.uint32),
            rate,
            delta,
            self.importance / weight,
            np.flatnonzero(timed),
            np.flatnonzero(self.senders & ~timed),
        )
        status, log_cases, sent, log_scales, rounds = _forward(
            system, self.start, clock, ticks, self._most_terms, _LOG_LARGEST - math.log(weight)
        )
        if status == _TOO_LARGE and not brief.any():
            raise InputError(
                f"The bound on the cases passes 1e300 before the horizon of {self.horizon:g}. It "
                "describes only the start of an outbreak: choose a shorter horizon."
            )
        if status != _SUMMED:
            return None

        terms = np.arange(len(log_scales))
        log_chance = terms * math.log(ticks) - ticks - gammaln(terms + 1) - log_cases
        series = system, sent, log_scales, clock, rounds
        uses, time, widest = _backward(*series, log_chance)
        if not (widest < _LOG_WIDEST and log_cases > -_LOG_WIDEST):
            raise InputError(
                "The cases that count are below 1e-250 of the infections that lead to them, which "
                "is too few to compute with. Give importance to nodes nearer the outbreak."
            )
        error = delay = _SERIES_ERROR + _ROUNDING_PER_TERM * len(terms)
        if brief.any():
            stays = np.log((terms + 1.0) * (rounds + 1))
            visits = (delta * _backward(*series, log_chance + stays)[1])[brief]
            delay -= float(visits @ np.log1p(-math.e / (delta[brief] * self.horizon)))
        log_cases += math.log(weight)
        return Count(log_cases - delay, log_cases + error, uses, time)

    @property
    def _most_terms(self) -> int:
        """What fits in 400 MB and some ten seconds, but enough for any usual horizon."""
        states, arcs = self.network.node_count, self.network.edge_count
        return int(max(3000, min(5e7 / (states + 20), 3e9 / arcs)))

    def _too_long(self, ticks: Floats) -> InputError:
        most, horizon = self._most_terms, self.horizon
        need = f"The cases by a horizon of {horizon:g} need over {most:,} terms of their series"
        if ticks.max() < most / 2:
            return InputError(f"{need}, as infection spreads so fast. Choose a shorter horizon.")
        state = int(np.where(ticks < most / 2, np.inf, ticks).argmin())
        return InputError(
            f"{need}: infection leaves {self.network.node_name(state)} at the rate "
            f"{ticks[state] / horizon:g}, too fast to follow and too slow to ignore. Choose a "
            f"shorter horizon, or put that rate below {most / 4 / horizon:.2g} or, to mean "
            f"quarantine, above {max(1e10, 1e3 * ticks[state]) / horizon:.2g}."
        )


def _reached(source: Ints, target: Ints, seeds: Mask) -> Mask:
    """The seeds, and the states that arcs lead to from them."""
    root, first = len(seeds), np.flatnonzero(seeds)
    ends = np.append(source, np.full(len(first), root)), np.append(target, first)
    graph = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(root + 1, root + 1))
    reached = np.zeros(root + 1, bool)
    reached[csgraph.breadth_first_order(graph, root, return_predecessors=False)] = True
    return reached[:-1]


@compiled(error_model="numpy")
def _log(value: float) -> float:
    return math.log(value) if value > 0 else -math.inf


@compiled(error_model="numpy")
def _send(system: _System, states: Ints, amount: Floats, inflow: Floats) -> None:
    first, target, rate = system.first, system.target, system.rate
    for state in states:
        each = amount[state]
        if each > 0:
            for arc in range(first[state], first[state + 1]):
                inflow[target[arc]] += rate[arc] * each


@compiled(error_model="numpy")
def _tick(system: _System, held: Floats, step: float) -> tuple[Floats, Floats, float, int]:
    """One tick of length `step`: what is then held, what each state sent, the cases, the rounds.

    Instant states pass on what they get, round after round, until that changes nothing.
    """
    size = len(held)
    after, sent, inflow, more = np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size)
    for state in system.timed:
        sent[state] = held[state] * step
    _send(system, system.timed, sent, inflow)
    rounds = 0
    while rounds <= _MOST_ROUNDS:
        settled = True
        for state in system.instant:
            total = (held[state] + inflow[state]) / system.delta[state]
            more[state], sent[state] = total - sent[state], total
            settled &= more[state] == 0
        if settled:
            break
        _send(system, system.instant, more, inflow)
        rounds += 1
    for state in system.timed:
        after[state] = held[state] * max(1 - system.delta[state] * step, 0.0) + inflow[state]
    return after, sent, (system.importance * inflow).sum(), rounds


@compiled(error_model="numpy")
def _forward(
    system: _System, start: Floats, clock: float, ticks: float, most: int, log_largest: float
) -> tuple[int, float, Floats, Floats, int]:
    """The status, the log of the sum, what was sent at each tick with its log scale, the rounds."""
    sents, log_scales = np.empty((64, len(start))), np.empty(most)
    held, log_scale = start / start.max(), math.log(start.max())
    log_so_far = log_sum = -math.inf
    # One tick raises `cover` by a factor of at most `growth`, which bounds the terms still to come.
    cover, trial = np.ones(len(start)), np.zeros(len(start))
    trial[system.timed] = 1.0
    growth, cover_cases, most_rounds, status = math.inf, 0.0, 0, _TOO_LONG
    for term in range(most):
        # A first tick of no length passes on what starts in an instant state.
        held, sent, cases, rounds = _tick(system, held, 1 / clock if term else 0.0)
        if term == len(sents):
            sents = np.concatenate((sents, np.empty((min(term, most - term), len(start)))))
        for state in range(len(sent)):
            sents[term, state] = sent[state]
        log_scales[term] = log_scale
        log_so_far = np.logaddexp(log_so_far, log_scale + _log(cases))
        log_chance = term * math.log(ticks) - ticks - math.lgamma(term + 1)
        log_sum = np.logaddexp(log_sum, log_chance + log_so_far)
        peak = held.max()
        if peak > 0:
            held /= peak
            log_scale += math.log(peak)
        if growth * ticks > 15 + term / 2:  # or else a better cover would save few terms
            cover = trial
            trial, _, cover_cases, cover_rounds = _tick(system, cover, 1 / clock)
            rounds, growth = max(rounds, cover_rounds), 1.0
            top = (trial + cover).max()
            for state in system.timed:
                growth = max(growth, trial[state] / cover[state])
                trial[state] = max((trial[state] + cover[state]) / top, 1e-150)

        most_rounds = max(most_rounds, rounds)
        if rounds > _MOST_ROUNDS:
            status = _UNSETTLED
            break
        if not (log_sum < log_largest and peak < math.inf):
            status = _TOO_LARGE
            break
        ratio = growth * ticks / (term + 1)
        if ratio < 1:
            multiple = 0.0
            for state in system.timed:
                multiple = max(multiple, held[state] / cover[state])
            log_ahead = np.logaddexp(log_so_far, log_scale + _log(multiple) + _log(cover_cases))
            log_rest = log_chance + log_ahead - 2 * math.log1p(-ratio)
            longest = (term + 1) * (most_rounds + 1)
            if log_rest <= max(log_sum, -_LOG_WIDEST) + math.log(_TAIL / longest):
                status = _SUMMED
                break
    return status, log_sum, sents, log_scales[: term + 1], most_rounds


@compiled(error_model="numpy", fastmath={"reassoc", "contract"})
def _collect(system: _System, state: int, worth: Floats, sent: float, uses: Floats) -> float:
    """The worth of a unit that the state sends. Each arc is credited with its part of `sent`."""
    target, rate, total = system.target, system.rate, 0.0
    for arc in range(system.first[state], system.first[state + 1]):
        part = rate[arc] * worth[target[arc]]
        uses[arc] += sent * part
        total += part
    return total


@compiled(error_model="numpy")
def _backward(
    system: _System,
    sents: Floats,
    log_scales: Floats,
    clock: float,
    rounds: int,
    log_chance: Floats,
) -> tuple[Floats, Floats, float]:
    """The uses, the times, and the log of the widest scale, beside which entries may underflow.

    `log_chance` weighs the cases so far at each tick.
    """
    delta = system.delta
    uses, time, ahead = np.zeros(len(system.rate)), np.zeros(len(delta)), np.zeros(len(delta))
    log_counted = log_unit = widest = -math.inf
    for term in range(len(log_scales) - 1, -1, -1):
        log_counted = np.logaddexp(log_counted, log_chance[term])
        peak = ahead.max()
        if peak > 0:
            ahead /= peak
        log_ahead = log_unit + _log(peak)
        log_unit = max(log_counted, log_ahead)
        ahead *= math.exp(log_ahead - log_unit)
        own = system.importance * math.exp(log_counted - log_unit)
        worth = own + ahead
        widest = max(widest, log_unit + log_scales[term])
        if not widest < _LOG_WIDEST:
            return uses, time, math.inf
        sent = sents[term] * math.exp(log_unit + log_scales[term])

        for left in range(rounds if rounds > 1 else 0, -1, -1):
            for state in system.instant:
                credited = 0.0 if left else sent[state]
                onward = _collect(system, state, worth, credited, uses) / delta[state]
                worth[state] = own[state] + onward
                time[state] += credited * onward
        for state in system.timed:
            time[state] += sent[state] * ahead[state]
            onward = _collect(system, state, worth, sent[state], uses) / clock
            ahead[state] = ahead[state] * max(1 - delta[state] / clock, 0.0) + onward
    return uses, time, widest
