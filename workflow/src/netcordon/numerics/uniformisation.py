"""New infections up to a horizon in a positive linear system, and what each rate adds to them.

State i receives the inflow Σ_e rate_e x_j over its arcs e: j → i. A timed state follows
x_i' = inflow − δ_i x_i, and any other is at x_i = inflow / δ_i at once. The cases are the integral
of importance · inflow. docs/cases.md derives the series and each of its errors.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.special import gammaln

from netcordon.arrays import Floats, Ints, Mask
from netcordon.compiled import compiled
from netcordon.errors import InputError
from netcordon.network.graph import Network
from netcordon.numerics.arcs import Arcs, Phase, collect, send

# The series ends when its rest, times the most arcs in a chain, is below this share of its sum.
_TAIL, _ROUGH_TAIL = 1e-13, 1e-5
# The logarithm of what a phase omits of the states at its end is below that of the tail by the
# first of these that will do.
_END_MARGINS = (18.0, 50.0, 170.0, 570.0)
# Covers that rest, in the value and in the gains, with room for rounding.
_SERIES_ERROR = 1e-9
_ROUNDING_PER_TERM = 1e-14
# A state takes no time if its δ·horizon is above the first, and the error is below the second.
_BRIEF = 300.0
_BRIEF_ERROR, _ROUGH_ERROR = 4e-6, 1e-2
_MOST_ROUNDS = 100
_LOG_LARGEST = math.log(1e300)
_LOG_WIDEST = math.log(1e250)

_SUMMED, _TOO_LONG, _TOO_LARGE, _UNSETTLED = range(4)


@dataclass(frozen=True, eq=False)
class Count:
    """The log of the cases is between `low` and `high`.

    With other rates and δ it is at least low + Σ uses · Δlog rate − Σ time · Δδ. Here `uses` is how
    often the chain of infection behind a case takes each arc in each phase, on average, and `time`
    is how long it stays in each state.
    """

    low: float
    high: float
    uses: Floats
    time: Floats


class _Series(NamedTuple):
    """One phase's ticks. `end` is what is held at its end, of which `rest` bounds the omitted part.

    The cases and `end` are in units of exp(`log_cases`) and exp(`log_end`).
    """

    status: int
    log_cases: float
    sent: Floats
    log_scales: Floats
    rounds: int
    end: Floats
    rest: Floats
    log_end: float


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
        part = network
        if not arcs.all():
            ends = network.source[arcs], network.target[arcs]
            part = Network(network.labels, *ends, network.weight[arcs])
        return cls(part, arcs, senders, timed, start * senders, importance * receivers, horizon)

    def count(self, phases: Sequence[Phase], delta: Floats, *, rough: bool = False) -> Count:
        """The cases with these rates by arc and δ by state, and their tangent.

        If `rough`, the series ends sooner and very fast states take no time, so nothing is proved.
        """
        nothing = Count(-math.inf, -math.inf, np.zeros((len(phases), len(self.arcs))), 0 * delta)
        if not self.arcs.any():
            return nothing
        whole = self.arcs.all()
        phases = [each if whole else each._replace(rate=each.rate[self.arcs]) for each in phases]
        if not all(each.rate.all() for each in phases) and not self._can_count(phases):
            return nothing
        # The series has at least δ·horizon terms, for the largest δ that it follows in time.
        ticks = np.where(self.senders & self.timed, delta * self.horizon, 0.0)
        decade = np.ceil(np.log10(np.maximum(ticks / _BRIEF, 1.0)))
        # Where the rates change, a case that comes sooner need not lead to more.
        for longest in np.union1d([0.0], decade)[0 if len(phases) == 1 or rough else -1 :]:
            count = self._count(phases, delta, decade > longest, _ROUGH_TAIL if rough else _TAIL)
            if count is None or count.high - count.low > (_ROUGH_ERROR if rough else _BRIEF_ERROR):
                continue
            if not whole:
                nothing.uses[:, self.arcs] = count.uses
            low = count.high - _ROUGH_TAIL / 100 if rough else count.low
            return Count(low, count.high, count.uses if whole else nothing.uses, count.time)
        raise self._too_long(ticks)

    def _can_count(self, phases: Sequence[Phase]) -> bool:
        """Whether arcs that are open, phase after phase, lead from the start to a case."""
        network, reached = self.network, self.start > 0
        for phase in phases:
            source, target = network.source[phase.rate > 0], network.target[phase.rate > 0]
            reached = _reached(source, target, reached)
            if (reached[source] & (self.importance[target] > 0)).any():
                return True
            reached &= self.timed
        return False

    def _count(
        self, phases: Sequence[Phase], delta: Floats, brief: Mask, tail: float
    ) -> Count | None:
        """The count if the `brief` states take no time; None if the series cannot be summed so."""
        timed, weight = self.timed & ~brief, self.importance.max()
        fastest = float(delta.max(where=timed & self.senders, initial=0.0))
        if fastest * self.horizon > self._most_terms:
            return None
        clocks = [max(fastest, 1 / phase.duration) for phase in phases]
        ticks = [clock * phase.duration for clock, phase in zip(clocks, phases, strict=True)]
        shares = delta, self.importance / weight, timed, self.senders
        arcs = [Arcs.of(self.network, phase.rate, *shares) for phase in phases]
        for margin in _END_MARGINS:
            series = self._forward(arcs, clocks, ticks, tail, margin, math.log(weight))
            if series[-1].status == _TOO_LARGE and not brief.any():
                raise InputError(
                    f"The bound on the cases passes 1e300 before the horizon of {self.horizon:g}. "
                    "It describes only the start of an outbreak: choose a shorter horizon."
                )
            if series[-1].status != _SUMMED:
                return None
            log_cases = float(np.logaddexp.reduce([each.log_cases for each in series]))
            terms = sum(len(each.log_scales) for each in series)
            uses, time, omitted = _retraced(arcs, series, clocks, ticks, log_cases)
            if omitted * terms * (series[0].rounds + 1) <= tail:
                break
        else:
            return None
        error = delay = _SERIES_ERROR + _ROUNDING_PER_TERM * terms
        if brief.any():
            stays = _retraced(arcs, series, clocks, ticks, log_cases, by_stays=True)[1]
            visits = (delta * stays)[brief]
            delay -= float(visits @ np.log1p(-math.e / (delta[brief] * self.horizon)))
        log_cases += math.log(weight)
        return Count(log_cases - delay, log_cases + error, uses, time)

    def _forward(
        self,
        arcs: Sequence[Arcs],
        clocks: Sequence[float],
        ticks: Sequence[float],
        tail: float,
        margin: float,
        log_weight: float,
    ) -> list[_Series]:
        """Each phase's series, from what the one before leaves, as far as they can be summed."""
        series: list[_Series] = []
        start, log_start = self.start / self.start.max(), math.log(self.start.max())
        for number, own in enumerate(arcs):
            log_end_tail = math.log(tail) - margin if number + 1 < len(arcs) else math.inf
            limits = self._most_terms, _LOG_LARGEST - log_weight, tail, log_end_tail
            series.append(
                _Series(*_forward(own, clocks[number], ticks[number], start, log_start, *limits))
            )
            if series[-1].status != _SUMMED:
                break
            start, log_start = series[-1].end, series[-1].log_end
        return series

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


def _retraced(
    arcs: Sequence[Arcs],
    series: Sequence[_Series],
    clocks: Sequence[float],
    ticks: Sequence[float],
    log_cases: float,
    by_stays: bool = False,
) -> tuple[Floats, Floats, float]:
    """The uses by phase, the times, and the share of the cases that stands for omitted ticks.

    With `by_stays`, each chain counts as often as it can have stays.
    """
    uses, time = np.zeros((len(arcs), len(arcs[0].rate))), np.zeros(len(arcs[0].delta))
    ahead, log_ahead, omitted = np.zeros(len(time)), -math.inf, 0.0
    for number, each in reversed(list(enumerate(series))):
        with np.errstate(divide="ignore", over="ignore"):
            omitted += float(np.exp(np.log(each.rest @ ahead) + each.log_end + log_ahead))
        terms = np.arange(len(each.log_scales))
        log_chance = terms * math.log(ticks[number]) - ticks[number] - gammaln(terms + 1)
        log_counted = log_chance - log_cases + by_stays * np.log((terms + 1.0) * (each.rounds + 1))
        known = arcs[number], each.sent, each.log_scales, clocks[number], each.rounds
        ahead, log_ahead = _backward(
            *known, log_counted, ahead, log_chance + log_ahead, uses[number], time
        )
        if not (log_ahead < math.inf and log_cases > -_LOG_WIDEST):
            raise InputError(
                "The cases that count are below 1e-250 of the infections that lead to them, which "
                "is too few to compute with. Give importance to nodes nearer the outbreak."
            )
    return uses, time, omitted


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
def _tick(system: Arcs, held: Floats, step: float) -> tuple[Floats, Floats, float, int]:
    """One tick of length `step`: what is then held, what each state sent, the cases, the rounds.

    Instant states pass on what they get, round after round, until that changes nothing.
    """
    size = len(held)
    after, sent, inflow, more = np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size)
    for state in system.timed:
        sent[state] = held[state] * step
    send(system, system.timed, sent, inflow)
    rounds = 0
    while rounds <= _MOST_ROUNDS:
        settled = True
        for state in system.instant:
            total = (held[state] + inflow[state]) / system.delta[state]
            more[state], sent[state] = total - sent[state], total
            settled &= more[state] == 0
        if settled:
            break
        send(system, system.instant, more, inflow)
        rounds += 1
    for state in system.timed:
        after[state] = held[state] * max(1 - system.delta[state] * step, 0.0) + inflow[state]
    return after, sent, (system.importance * inflow).sum(), rounds


@compiled(error_model="numpy")
def _forward(
    system: Arcs,
    clock: float,
    ticks: float,
    start: Floats,
    log_scale: float,
    most: int,
    log_largest: float,
    tail: float,
    log_end_tail: float,
) -> tuple[int, float, Floats, Floats, int, Floats, Floats, float]:
    """The fields of `_Series`. What is held at the end is summed only if its tail is finite."""
    sents, log_scales = np.empty((64, len(start))), np.empty(most)
    held, end, rest, log_end = start, np.zeros(len(start)), np.zeros(len(start)), -math.inf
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
            if log_end_tail < math.inf:
                log_before, log_end = log_end, max(log_end, log_chance + log_scale)
                end *= math.exp(log_before - log_end)
                end += held * math.exp(log_chance + log_scale - log_end)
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
            log_unheld = log_chance + log_scale + _log(multiple) - math.log1p(-ratio) - log_end
            if log_rest <= max(log_sum, -_LOG_WIDEST) + math.log(tail / longest) and not (
                log_unheld > log_end_tail
            ):
                if log_end > -math.inf:
                    rest = cover * math.exp(log_unheld)
                status = _SUMMED
                break
    return status, log_sum, sents, log_scales[: term + 1], most_rounds, end + rest, rest, log_end


@compiled(error_model="numpy")
def _backward(
    system: Arcs,
    sents: Floats,
    log_scales: Floats,
    clock: float,
    rounds: int,
    log_chance: Floats,
    later: Floats,
    log_later: Floats,
    uses: Floats,
    time: Floats,
) -> tuple[Floats, float]:
    """Add to the uses and the times; return the worth of what is held at first, and its scale.

    At each tick, `log_chance` weighs the cases so far, and `log_later` the worth `later` of what is
    held. The scale is infinite if entries may have underflowed beside it.
    """
    delta, ahead = system.delta, np.zeros(len(later))
    log_counted = log_unit = -math.inf
    for term in range(len(log_scales) - 1, -1, -1):
        log_counted = np.logaddexp(log_counted, log_chance[term])
        peak = ahead.max()
        if peak > 0:
            ahead /= peak
        log_ahead = log_unit + _log(peak)
        log_unit = max(log_counted, log_ahead, log_later[term])
        ahead *= math.exp(log_ahead - log_unit)
        if log_later[term] > -math.inf:
            ahead += later * math.exp(log_later[term] - log_unit)
        own = system.importance * math.exp(log_counted - log_unit)
        worth = own + ahead
        if not log_unit + log_scales[term] < _LOG_WIDEST:
            return ahead, math.inf
        sent = sents[term] * math.exp(log_unit + log_scales[term])

        for left in range(rounds if rounds > 1 else 0, -1, -1):
            for state in system.instant:
                credited = 0.0 if left else sent[state]
                onward = collect(system, state, worth, credited, uses) / delta[state]
                worth[state] = own[state] + onward
                time[state] += credited * onward
        if term:  # the first tick has no length
            for state in system.timed:
                time[state] += sent[state] * ahead[state]
                onward = collect(system, state, worth, sent[state], uses) / clock
                ahead[state] = ahead[state] * max(1 - delta[state] / clock, 0.0) + onward
    return ahead, log_unit
