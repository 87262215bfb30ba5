"""Choosing levers to close for ε or R₀: a greedy rule that recomputes, then annealing by swaps."""

import math
from typing import NamedTuple

import numpy as np

from netcordon.arrays import Floats, Mask
from netcordon.numerics.links import Links, leading, losses, remaining
from netcordon.problem.choices.closures import Allowance, Closures, is_on_weights_alone
from netcordon.problem.choices.contest import Contest
from netcordon.problem.choices.menu import Branch, Menu
from netcordon.solvers.search.proposers import Proposer

_MOST_WORK = 2e9
_ROUGH, _FINE, _EXACT = 2e-2, 2e-3, 1e-5
# The greedy rule closes more levers at a time once it has closed this many.
_ONE_BY_ONE = 100
# A round of swaps starts by accepting a rise of about this share of one closure's gain.
_HEAT = 0.15
_SWAPS_A_CLOSURE, _MOST_ROUNDS = 60, 40
_STEP = 30_000  # the multiplications that take as long as the Python around one closure


class Closing(Proposer):
    """Closes levers by the leading vectors, for ε and R₀."""

    starts = True

    def covers(self, menu: Menu) -> bool:
        return is_on_weights_alone(menu)

    def propose(self, contest: Contest, root: Branch) -> None:
        if (closures := Closures.of(contest)) is not None:
            closed = choose_closures(closures, Allowance.of(contest.meter, _MOST_WORK))[0]
            contest.offer(closures.efforts(contest.menu, closed))


def choose_closures(closures: Closures, work: Allowance) -> tuple[Mask, float]:
    """The best levers to close that the work finds, and their λ. The greedy rule always ends."""
    closed = np.zeros(len(closures.cost), bool)
    level = closures.eigenpair(closed)[0]
    # The search lowers a spectral radius, which ranks plans as λ does only near the given level.
    for seed, share in enumerate((0.0, 0.3, 1.0)):
        if level <= closures.floor + 1e-12 * abs(closures.floor) or (seed and work.is_spent):
            break
        search = _Swaps(closures, level, work, seed)
        with work.share(share):
            found = search.annealed(closed) if seed else search.greedy()
        if (found != closed).any() and (reached := closures.eigenpair(found)[0]) <= level:
            closed, level = found, reached
    return closed, level


class _Choice(NamedTuple):
    closed: Mask
    radius: float
    left: Floats
    right: Floats
    weight: Floats


class _Swaps:
    def __init__(self, closures: Closures, level: float, work: Allowance, seed: int) -> None:
        symmetric = closures.is_symmetric
        self._closures, self._rng, self._work = closures, np.random.default_rng(seed), work
        self._links = (closures.two_way if symmetric else closures.arcs).over(
            closures.outflow(level)
        )
        self._transposed = None if symmetric else self._links.transposed()
        ones = np.ones(self._links.size)
        nothing = np.zeros(len(closures.cost), bool)
        self._idle = self._judged(nothing, _Choice(nothing, 0.0, ones, ones, ones), _FINE)

    def greedy(self) -> Mask:
        """The better of closing by gain and, where the budget binds, by gain for the cost."""
        thrifts = (1.0, 0.0) if self._closures.is_priced else (0.0,)
        found = (self._exact(self._filled(self._idle, _FINE, thrift)) for thrift in thrifts)
        return min(found, key=lambda choice: choice.radius).closed

    def annealed(self, closed: Mask) -> Mask:
        """The best choice met in some rounds of swaps, each starting from the best so far."""
        best, count = self._exact(self._idle._replace(closed=closed)), int(closed.sum())
        if not (count and best.radius):
            return closed
        heat = _HEAT * max(math.log(self._idle.radius / best.radius), 0) / count
        swaps = _SWAPS_A_CLOSURE * count
        for _ in range(min(1 + count**2 // 8, _MOST_ROUNDS)):
            now, start = best, self._work.left
            for swap in range(swaps):
                if self._work.is_spent or not (best.radius and now.closed.any()):
                    return best.closed
                left = min(1 - swap / swaps, self._work.left / start)
                allowed = now.radius * (1 + 1e-9 + heat * left**2 * self._rng.exponential())
                trial = self._swapped(now, allowed)
                if trial.radius < best.radius * (1 - 1e-9):
                    trial = self._exact(trial)
                    best = trial if trial.radius < best.radius else best
                now = trial if trial.radius <= allowed else now
        return best.closed

    def _swapped(self, now: _Choice, allowed: float) -> _Choice:
        """Open a few levers at random, and close others in their place."""
        rng, closed = self._rng, now.closed.copy()
        shut = np.flatnonzero(closed)
        opened = shut[rng.integers(len(shut), size=rng.geometric(0.6))]
        closed[opened] = False
        thrift = min(rng.uniform(0, 2), 1.0) * self._closures.is_priced
        fewer = self._judged(closed, now, _ROUGH)
        return self._filled(fewer, _ROUGH, thrift, rng.uniform(0, 0.6), allowed, int(opened[0]))

    def _filled(
        self,
        now: _Choice,
        tolerance: float,
        thrift: float,
        noise: float = 0.0,
        allowed: float = math.inf,
        spared: int = -1,
    ) -> _Choice:
        """Close the lever with most gain over cost**thrift, and so on while any is allowed."""
        closures, cost, first = self._closures, self._closures.cost, int(now.closed.sum())
        while True:
            done = int(np.count_nonzero(now.closed))
            count, budget = closures.count - done, closures.budget - cost[now.closed].sum()
            gain = losses(self._links, now.weight, now.left, now.right)[1]
            gain[spared] = 0
            self._work.spend(4 * (len(now.weight) + len(gain)) + _STEP)
            levers = np.flatnonzero((gain > 0) & closures.usable & ~now.closed & (cost <= budget))
            if count < 1 or not len(levers):
                return self._judged(now.closed, now, _FINE, allowed, stirred=0.0)
            worth = np.log(gain[levers])
            if thrift:
                worth -= thrift * np.log(np.maximum(cost[levers], 1e-300))
            if noise:
                near = worth >= worth.max() - 2.3
                levers, worth = levers[near], worth[near]
                worth += noise * self._rng.gumbel(size=len(worth))
            many = int(min(1 + (done - first) // _ONE_BY_ONE, count))
            best = levers[
                np.argsort(-worth, kind="stable")[:many] if many > 1 else [worth.argmax()]
            ]
            closed = now.closed.copy()
            closed[best[np.cumsum(cost[best]) <= budget]] = True
            if count < 2:
                return self._judged(closed, now, _FINE, allowed)
            now = self._judged(closed, now, tolerance)

    def _exact(self, choice: _Choice) -> _Choice:
        return self._judged(choice.closed, choice, _EXACT, stirred=0.5)

    def _judged(
        self,
        closed: Mask,
        near: _Choice,
        tolerance: float,
        enough: float = math.inf,
        stirred: float = 0.2,
    ) -> _Choice:
        """A choice with its leading vectors, found from those of one that is `near`."""
        symmetric = self._transposed is None

        def lead(links: Links, start: Floats) -> tuple[float, Floats, Floats]:
            weight, stop = remaining(links, closed), enough if symmetric else math.inf
            radius, vector, work = leading(
                links, weight, start, tolerance, symmetric=symmetric, stirred=stirred, enough=stop
            )
            self._work.spend(work)
            return radius, vector, weight

        radius, right, weight = lead(self._links, near.right)
        left = right if self._transposed is None else lead(self._transposed, near.left)[1]
        return _Choice(closed, radius, left, right, weight)
