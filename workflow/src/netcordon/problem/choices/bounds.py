"""The bounds that hold for whole families of objectives: docs/choices.md proves each."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netcordon.arrays import Floats
from netcordon.errors import InputError
from netcordon.problem.budget import Budget
from netcordon.problem.choices.contest import Contest, Point
from netcordon.problem.choices.menu import Branch, Menu
from netcordon.problem.levers import CLOSED

_FIRST_STEPS, _LATER_STEPS = 600, 4
# The descent ends once its bound can rise by no more than this share of the gap that is left.
_SETTLED = 0.005
# With more actions than this, they overlap too much for their own effects to bound anything.
_FEW_ACTIONS = 40
_LEVEL_STEPS = 8


class Finding(NamedTuple):
    """No plan in a branch scores below `score`. `split` says where to divide it."""

    score: float
    split: tuple[int, int] | None = None


class Bounder(ABC):
    """A way to bound the plans of a branch.

    It adds its work to `contest.meter`, and ends when that is exhausted. It may `offer` the plans
    that it meets, and `strike` options.
    """

    @abstractmethod
    def covers(self, menu: Menu) -> bool: ...

    @abstractmethod
    def bound(self, contest: Contest, branch: Branch) -> Finding: ...


class Monotonicity(Bounder):
    """No plan does better than taking every lever as far as the branch allows."""

    def covers(self, menu: Menu) -> bool:
        return menu.system.is_monotone

    def bound(self, contest: Contest, branch: Branch) -> Finding:
        menu = contest.menu
        return Finding(contest.at(menu.at(menu.effort, branch.highest)).low)


class Tangents(Bounder):
    """A tangent, less the most that the options gain on it. Frank and Wolfe's steps choose where.

    The branch's notes keep the last efforts, which mix its plans, and the curvature there.
    """

    def covers(self, menu: Menu) -> bool:
        return menu.system.objective.convex and bool((menu.offered & ~menu.closes)[1:].any())

    def bound(self, contest: Contest, branch: Branch) -> Finding:
        menu = contest.menu
        low, high = (menu.at(menu.effort, each) for each in (branch.lowest, branch.highest))
        # A closure would gain without limit, so whatever may close is taken as closed already.
        low = np.where(high >= CLOSED, high, low)
        start, curvature = branch.notes.get(Tangents, (low, 1.0))
        point = contest.at(np.clip(start, low, high))
        steps = _LATER_STEPS + (Tangents not in branch.notes) * min(_FIRST_STEPS, 3 * menu.size)
        best, mean_intercept, mean_gains = None, 0.0, np.zeros_like(menu.effort)
        for step in range(steps):
            if not math.isfinite(point.low):
                break
            intercept, gains = point.intercept, point.gains(menu.effort)
            packer, packing = contest.pack(branch, gains)
            found = [(intercept - packing.most, intercept, packer, packing)]
            # A mean of tangents is one too, and is the better where the score has a kink.
            weight = 3 / (step + 3)
            mean_intercept += weight * (intercept - mean_intercept)
            mean_gains = mean_gains + weight * (gains - mean_gains)
            if step % 4 == 3:
                mean = contest.pack(branch, mean_gains)
                found.append((mean_intercept - mean[1].most, mean_intercept, *mean))
            best = max(found if best is None else [best, *found], key=lambda each: each[0])
            move = np.clip(packing.effort, low, high) - point.efforts
            fall, size = float(point.slope @ move), float(point.slope @ move**2)
            bound = max(best[0], branch.bound)
            settled = step > 0 and point.score - bound <= _SETTLED * (contest.cutoff - bound)
            if bound >= contest.cutoff or settled or size <= 0 or contest.meter.exhausted:
                break
            if step == steps - 1:
                break
            # Efforts that a parent branch left may be beyond this one's limits.
            length = min(fall / (curvature * size), 1.0) if fall > 0 else 0.5
            length = max(length, 0.2 / (step + 2) * (not contest.system.objective.smooth))
            point = contest.at(point.efforts + length * move)
            seen = (fall - float(point.slope @ move)) / (length * size)
            curvature = float(np.clip(seen, curvature / 2, curvature * 4))
        if best is None:
            return Finding(-math.inf)
        branch.notes[Tangents] = point.efforts, curvature
        score, intercept, packer, packing = best
        contest.offer(menu.at(menu.effort, packing.options))
        contest.strike(branch, intercept - packer.most_with(packing))
        return Finding(score, None if (high >= CLOSED).any() else _most_mixed(branch, point))


class GuideTangents(Bounder):
    """For a score that is not convex: its guide's tangent, lowered as the objective says.

    Such a tangent holds for the plans that score at most some level, and rises as that falls.
    """

    def covers(self, menu: Menu) -> bool:
        return not menu.system.objective.convex

    def bound(self, contest: Contest, branch: Branch) -> Finding:
        menu, system = contest.menu, contest.system
        if not branch.depth:
            guide, twin = contest.for_guide(), replace(branch, allowed=branch.allowed.copy())
            twin.bound = -math.inf
            try:
                guide.offer(contest.best.efforts if contest.best else np.zeros(menu.size))
                Tangents().bound(guide, twin)
            except InputError:  # the guide's count is too large to compute with
                return Finding(-math.inf)
        if Tangents not in branch.notes or not math.isfinite(high := contest.cutoff):
            return Finding(-math.inf)
        least, most = (menu.at(menu.effort, each) for each in (branch.lowest, branch.highest))
        anchor = np.where(most >= CLOSED, most, np.clip(branch.notes[Tangents][0], least, most))
        low, level = -math.inf, high
        for _ in range(1 if branch.depth else _LEVEL_STEPS):
            contest.meter.done += 2 * system.work
            asked = system.controls, system.idle, Budget(0.0), menu.plan(anchor), level
            tangent = system.objective.lower_bound(*asked).tangent
            rate, exponential = menu.rates(tangent)
            gains = Point(anchor, math.inf, -math.inf, 0.0, rate, exponential).gains(menu.effort)
            score = tangent.intercept - contest.pack(branch, gains)[1].most
            if not math.isfinite(score):
                break
            # A plan either scores above the level, or at least `score`.
            low, high = max(low, min(level, score)), min(high, max(level, score))
            if (level := (low + high) / 2) <= low:
                break
        return Finding(low)


class DiminishingReturns(Bounder):
    """Further actions avert at most the sum of what each averts alone.

    The branch's notes keep a score, and a bound on the share of its cases that each option averts.
    Only the options that a packing takes are scored exactly.
    """

    def covers(self, menu: Menu) -> bool:
        return menu.system.objective.diminishing

    def bound(self, contest: Contest, branch: Branch) -> Finding:
        menu, lowest = contest.menu, branch.lowest
        base = contest.at(menu.at(menu.effort, lowest))
        if not math.isfinite(base.low):
            return Finding(-math.inf)
        averted = averted_at_most(menu, base)
        if DiminishingReturns in branch.notes:
            score, earlier = branch.notes[DiminishingReturns]
            averted = np.minimum(averted, earlier * math.exp(min(score - base.score, 300)))
        exact, left = averted == 0, math.exp(base.low - base.score)
        while True:
            packer, packing = contest.pack(branch, averted)
            shares = menu.at(averted, packing.options)
            # The lever that the mixture takes in part counts too.
            mixed = np.minimum(menu.options(packing.effort) + 1, branch.highest)
            taken = np.where(packing.effort > menu.at(menu.effort, packing.options), mixed, 0)
            taken = np.maximum(taken, packing.options)
            known = menu.at(exact, taken)
            sure = float(shares[menu.at(exact, packing.options)].sum())
            hopeless = _after(base, left - sure) <= branch.bound
            beaten = _after(base, left - packing.most) >= contest.cutoff
            stale = np.flatnonzero(~known)
            if hopeless or beaten or not 0 < len(stale) <= _FEW_ACTIONS or contest.meter.exhausted:
                break
            stale = stale[np.argsort(-menu.at(averted, taken)[stale], kind="stable")]
            for lever in stale[: 1 + len(stale) // 3]:
                _measure(contest, base, averted[:, lever], lever, taken[lever])
                exact[taken[lever], lever] = True
        branch.notes[DiminishingReturns] = base.score, averted
        contest.offer(menu.at(menu.effort, packing.options))
        contest.strike(branch, _after(base, left - packer.most_with(packing)))
        shares = menu.at(averted, taken) * branch.undecided
        lever = int(shares.argmax())
        split = (lever, int(taken[lever])) if shares[lever] > 0 else None
        return Finding(float(_after(base, left - packing.most)), split)


def averted_at_most(menu: Menu, base: Point) -> Floats:
    """For each option, a bound on the share of the cases at `base` that it averts, from slopes."""
    further = np.maximum(menu.reach, base.efforts)
    gains = base.gains(further) - base.gains(base.efforts)
    by_tangent = np.where(menu.closes, 1.0, -np.expm1(-gains))
    # A chain of infection uses a weight or a β a whole number of times.
    by_uses = np.where(base.exponential, 1.0, -base.rate * np.expm1(base.efforts - further))
    error = -math.expm1(base.low - base.score)
    return (np.minimum(by_tangent, by_uses) + error) * (further > base.efforts) * (base.rate > 0)


def _measure(contest: Contest, base: Point, averted: Floats, lever: int, option: int) -> None:
    """Lower the bounds on what one lever's options avert, by scoring one of them."""
    reach, efforts = contest.menu.reach[:, lever], base.efforts.copy()
    efforts[lever] = reach[option]
    point = contest.at(efforts)
    # The tangent there holds at the lever's other efforts too, unless they close it.
    grown = np.expm1 if point.exponential[lever] else np.asarray
    gains = point.rate[lever] * (grown(reach) - grown(reach[option]))
    left = np.exp(np.minimum(point.low - gains - base.score, 0.0))
    left[(reach >= CLOSED) & (reach > reach[option])] = 0.0
    error = -math.expm1(base.low - base.score)
    np.minimum(averted, 1 - left + error * (left == 1), out=averted)


def _after(base: Point, share: Floats | float) -> Floats:
    """The score of this share of the cases at `base`."""
    with np.errstate(divide="ignore"):
        return base.score + np.log(np.maximum(share, 0.0))


def _most_mixed(branch: Branch, point: Point) -> tuple[int, int] | None:
    """The lever whose effort is furthest from an option, by its slope, and the option above."""
    menu = branch.menu
    distance = np.where(branch.allowed, abs(menu.effort - point.efforts), CLOSED).min(axis=0)
    distance = np.where(menu.graded, point.efforts, distance + 0.05 * point.efforts)
    urgency = point.slope * distance * branch.undecided
    lever = int(urgency.argmax())
    above = int((branch.allowed & (menu.effort >= point.efforts))[:, lever].argmax())
    return (lever, above) if urgency[lever] > 0 else None
