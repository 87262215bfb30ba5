"""Proof that no choice of closures brings λ below a level. docs/choices.md has the arguments.

Any vector gives a true bound, so nothing rests on how well the leading ones are found.
"""

import math
from typing import NamedTuple

import numpy as np

from netcordon.arrays import Floats, Ints, Mask
from netcordon.numerics.links import growing_part, leading, losses, remaining
from netcordon.problem.choices.bounds import Bounder, Finding
from netcordon.problem.choices.closures import Allowance, Closures, is_on_weights_alone
from netcordon.problem.choices.contest import Contest
from netcordon.problem.choices.menu import Branch, Menu
from netcordon.problem.objectives.spectral import Spectral

# A proof stops this share short of a plan's own λ, measured from the floor. It is under a third of
# the certificate's tolerance.
_SLACK = 3e-7
_MEAN_STEPS, _TRIES = 300, 6
# On a small network, the search makes better use of the work than a long mean.
_SMALL, _FIRST_STEPS = 30, 20
# Where this many closures are still to come, a narrower branching is worth some more vectors.
_DEEP, _NARROWINGS = 8, 4
# With this many arcs and many closures, a search adds nothing to a mean that comes this close.
_LARGE, _CLOSE = 20_000, 1e-3
_UNTIMED_CHAIN = 3
_ROUGH, _FINE = 2e-2, 2e-3
_STEP = 40_000  # the multiplications that take as long as the Python around one test


class LeadingVectors(Bounder):
    """Bounds the branch of all plans once, by a search of its own, for ε and R₀."""

    def covers(self, menu: Menu) -> bool:
        return is_on_weights_alone(menu)

    def bound(self, contest: Contest, branch: Branch) -> Finding:
        objective, score = contest.system.objective, -math.inf
        assert isinstance(objective, Spectral)
        # With a target, each plan that reaches it lowers the budget, and so changes the question.
        while not branch.depth and branch.notes.get(LeadingVectors) != contest.budget:
            branch.notes[LeadingVectors] = contest.budget
            if (closures := Closures.of(contest)) is None or contest.cutoff == math.inf:
                break
            goal = objective.eigenvalue(contest.cutoff)
            proved = prove(closures, goal + 1e-13 * abs(goal), Allowance.of(contest.meter))
            score = max(score, float(objective.score(np.array(proved.level))))
            branch.searched = closures.is_symmetric and contest.target is None
            if proved.better is not None:
                contest.offer(closures.efforts(contest.menu, proved.better))
        return Finding(score)


class Proved(NamedTuple):
    """Every choice has a λ of at least `level`. `better` is the best choice that the proof met."""

    level: float
    better: Mask | None = None


def prove(closures: Closures, goal: float, work: Allowance) -> Proved:
    """A bound on λ: `goal`, or just below the best λ if that is less, or what the work allows."""
    if goal <= closures.floor:
        return Proved(closures.floor)
    with work.share(0.15):
        low = mean_bound(closures, goal, work)
    if (
        len(closures.arcs.weight) > _LARGE
        and closures.count >= _DEEP
        and goal - low < _CLOSE * (goal - closures.floor)
    ):
        return Proved(low)
    tree, level, high = _Tree(closures, work), goal, goal
    for _ in range(_TRIES):
        if low >= goal or work.is_spent:
            break
        with work.share(0.4):
            proved = tree.refuted(level)
        if proved is None:
            high = level
        elif (low := max(low, proved)) < level:
            break
        level = (low + min(high, tree.reached)) / 2
    return Proved(low, tree.better)


def mean_bound(closures: Closures, goal: float, work: Allowance) -> float:
    """The bound from a mean of vvᵀ, whose v lead under the closures that the mean likes best."""
    links, best = closures.two_way, closures.floor
    if not len(links.weight):
        return best
    outflow, owner, row = closures.outflow(goal), links.owners(), links.row
    shared = links.first == links.second
    taken = [
        np.where(shared, (1 - links.kept[lever] ** 2) / 2, 1 - links.kept[lever])
        for lever in (links.first, links.second)
    ]
    mean = _Mean(0.0, np.zeros(len(links.kept)), np.zeros(links.size))
    share, vector, level = np.zeros(len(links.kept)), np.ones(links.size), goal
    for step in range(_MEAN_STEPS):
        left = 1 - taken[0] * share[links.first] - taken[1] * share[links.second]
        root = np.sqrt(outflow * np.maximum(1 - share[owner], 0.05))
        weight = links.weight * np.maximum(left, 0) / root[row] / root[links.column]
        _, vector, spent = leading(links, weight, vector, _FINE)
        if (size := outflow @ (vector / root) ** 2) > 0:
            v = vector / root / math.sqrt(size)
            mean = mean.towards(_Mean(*losses(links, links.weight, v, v), v * v), 2 / (step + 2))
        level, chosen = mean.level(closures, owner, level)
        if level > best and mean.proves(
            closures, owner, below := _just_below(closures, level, 0.1)
        ):
            best = max(best, below)
        share += 2 / (step + 3) * (chosen - share)
        work.spend(spent + 30 * len(weight) + 5 * _STEP)
        if best >= goal or work.is_spent or (step == _FIRST_STEPS and links.size < _SMALL):
            break
    return best


class _Mean(NamedTuple):
    """For a mean X of vvᵀ: ⟨S, X⟩, what each lever takes from that, and the diagonal of X."""

    total: float
    loss: Floats
    square: Floats

    def towards(self, other: "_Mean", share: float) -> "_Mean":
        kept = 1 - share
        return _Mean(
            kept * self.total + share * other.total,
            kept * self.loss + share * other.loss,
            kept * self.square + share * other.square,
        )

    def proves(self, closures: Closures, owner: Ints, level: float) -> bool:
        gain, chosen = self._knapsack(closures, owner, level)
        drain = float(closures.outflow(level) @ self.square)
        return bool(gain @ chosen < _margin(self.total, drain, _rounding(closures)))

    def level(self, closures: Closures, owner: Ints, level: float) -> tuple[float, Floats]:
        """The level that this mean just proves, by Dinkelbach's steps, and the worst closures."""
        for _ in range(3):
            chosen = self._knapsack(closures, owner, level)[1]
            square = self.square * (1 - chosen[owner])
            rest = self.total - self.loss @ chosen - closures.delta @ square
            mass = square[closures.timed].sum()
            level = max(float(rest / mass), closures.floor) if mass > 1e-100 else closures.floor
        return level, chosen

    def _knapsack(self, closures: Closures, owner: Ints, level: float) -> tuple[Floats, Floats]:
        """Each lever's gain, and shares of levers that gain no less than any choice allowed."""
        refund = np.bincount(owner, closures.outflow(level) * self.square, len(self.loss))
        gain = np.where(closures.usable, np.maximum(self.loss - refund, 0.0), 0.0)
        count, chosen = int(min(closures.count, len(gain) - 1)), np.zeros(len(gain))
        chosen[np.argpartition(-gain, count)[:count]] = 1.0
        chosen[gain == 0] = 0.0
        if closures.is_priced:
            levers, bought = np.flatnonzero(gain), np.zeros(len(gain))
            order, shares = _thrifty(gain[levers], closures.cost[levers], _room(closures))
            bought[levers[order]] = shares
            chosen = min(chosen, bought, key=lambda each: gain @ each)
        return gain, chosen


class _Choices(NamedTuple):
    """The choices that close `closed`, and besides them up to so many `free` levers."""

    closed: Mask
    free: Mask
    actions: float
    budget: float
    vector: Floats


class _Tree:
    """A search through all choices. `better` is the best that it had to solve, for `reached`."""

    def __init__(self, closures: Closures, work: Allowance) -> None:
        self._closures, self._rounding = closures, _rounding(closures)
        self._owner = closures.two_way.owners()
        self._work = work
        self.better: Mask | None = None
        self.reached = math.inf

    def refuted(self, level: float) -> float | None:
        """A bound on all choices, which is `level` unless one beats it; None if the work ends."""
        closures = self._closures
        if level <= closures.floor:
            return closures.floor
        self._aim_at(level)
        closed, ones = np.zeros(len(closures.cost), bool), np.ones(closures.arcs.size)
        branch = _Choices(closed, closures.usable, closures.count, _room(closures), ones)
        path: list[tuple[_Choices, list[int]]] = []
        while not self._work.is_spent:
            levers, vector = self._suspects(branch)
            if self._level <= closures.floor:
                return closures.floor
            path.append((branch._replace(vector=vector), levers[::-1].tolist()))
            while path and not path[-1][1]:
                path.pop()
            if not path:
                return self._level
            # One child closes the lever, and its later siblings leave it open.
            parent, waiting = path[-1]
            lever, closed, free = waiting.pop(), parent.closed.copy(), parent.free.copy()
            closed[lever], free[lever] = True, False
            path[-1] = parent._replace(free=free), waiting
            budget = parent.budget - closures.cost[lever]
            free = free & (closures.cost <= budget) & (parent.actions >= 2)
            branch = _Choices(closed, free, parent.actions - 1, budget, parent.vector)
        return None

    def _aim_at(self, level: float) -> None:
        self._level = level
        if level > self._closures.floor:
            outflow = self._closures.outflow(level)
            self._two_way = self._closures.two_way.over(outflow)
            self._arcs = self._closures.arcs.over(outflow)

    def _suspects(self, branch: _Choices) -> tuple[Ints, Floats]:
        """Levers of which a choice must close one more to be below the level, and a vector."""
        closures, vector = self._closures, branch.vector
        if branch.actions < 1:
            branch = branch._replace(free=np.zeros_like(branch.free))
        for tolerance in (_ROUGH, _FINE) if closures.is_symmetric else (_ROUGH,):
            levers, vector = self._by_form(branch, vector, tolerance)
            if levers is not None and (closures.is_symmetric or not len(levers)):
                return self._narrowed(branch, levers, vector), vector
        found = [levers] if closures.is_symmetric else [levers, self._by_part(branch)]
        if proved := [each for each in found if each is not None]:
            return min(proved, key=len), vector
        return self._by_solving(branch, vector)

    def _narrowed(self, branch: _Choices, levers: Ints, vector: Floats) -> Ints:
        """Fewer suspects, if the part around the chief one is above the level without the rest."""
        part, fewer = branch, levers
        for _ in range(_NARROWINGS if branch.actions >= _DEEP else 0):
            if len(levers) <= 1:
                break
            closed = part.closed.copy()
            closed[fewer[1:]] = True
            part = part._replace(closed=closed, free=part.free & ~closed)
            found, vector = self._by_form(part, vector, _ROUGH)
            if found is None:
                break
            fewer, levers = found, min(levers, found, key=len)
        return levers

    def _by_form(
        self, branch: _Choices, start: Floats, tolerance: float
    ) -> tuple[Ints | None, Floats]:
        """The suspects by a quadratic form, from which the other levers cannot take enough."""
        links = self._two_way
        weight = remaining(links, branch.closed)
        enough = math.inf if branch.actions >= 1 else 1 + 10 * self._rounding
        _, vector, work = leading(links, weight, start, tolerance, enough=enough)
        self._work.spend(work + _STEP + 10 * len(links.kept))
        total, loss = losses(links, weight, vector, vector)
        square = vector * vector
        if not (margin := _margin(total, square.sum(), self._rounding)) > 0:
            return None, vector
        loss -= np.bincount(self._owner, square, len(loss))
        levers = np.flatnonzero(branch.free & (loss > 0))
        if not len(levers):
            return levers, vector
        self._work.spend(60 * len(levers))
        levers = levers[np.argsort(-loss[levers], kind="stable")]
        loss, count = loss[levers], int(min(branch.actions, len(levers)))
        # Summed from the small end, so that rounding stays small beside what is left.
        rest = np.concatenate([np.cumsum(loss[::-1])[::-1], np.zeros(count)])
        suspects = levers[: _last(rest[:-count] - rest[count:] >= margin)]
        if self._closures.is_priced and len(suspects):
            cost = self._closures.cost[levers]
            order, shares = _thrifty(loss, cost, branch.budget)
            short = order[shares < 1]
            price = loss[short[0]] / cost[short[0]] if len(short) else 0.0
            profit = np.maximum(loss - price * cost, 0)[order]
            most = price * branch.budget + np.cumsum(profit[::-1])[::-1]
            suspects = min(suspects, levers[order][: _last(most >= margin)], key=len)
        return suspects, vector

    def _by_part(self, branch: _Choices) -> Ints | None:
        """The suspects by a part that is above the level, even with the other levers all closed."""
        links, ones = self._arcs, np.ones(self._arcs.size)

        def is_above(closed: Mask, start: Floats) -> tuple[bool, Floats, Floats]:
            weight = remaining(links, closed)
            _, vector, work = leading(links, weight, start, _FINE, symmetric=False)
            self._work.spend(work)
            part = growing_part(links, weight, vector, 1 + self._rounding)
            return bool(part.any()), weight, vector

        above, weight, vector = is_above(branch.closed, ones)
        if not above:
            return None
        levers = np.flatnonzero(branch.free)
        levers = levers[
            np.argsort(-losses(links, weight, vector, vector)[1][levers], kind="stable")
        ]
        few, many = 0, len(levers)
        while few < many:
            middle, closed = (few + many) // 2, branch.closed.copy()
            closed[levers[middle:]] = True
            few, many = (few, middle) if is_above(closed, vector)[0] else (middle + 1, many)
        return levers[:many]

    def _by_solving(self, branch: _Choices, start: Floats) -> tuple[Ints, Floats]:
        """The suspects where the levers closed so far may beat the level, which is then lowered."""
        closures = self._closures
        reached, right = closures.eigenpair(branch.closed)
        self._work.spend(30 * _STEP + 500 * len(closures.arcs.weight))
        if reached < self.reached:
            self.reached, self.better = reached, branch.closed
        slack = 1.0
        while (level := min(self._level, _just_below(closures, reached, slack))) > closures.floor:
            self._aim_at(level)
            links, vector = self._arcs, right * np.sqrt(closures.outflow(level))
            weight = remaining(links, branch.closed)
            # A lower level leaves room only in the timed rows. These steps pass it on to the rest.
            for _ in range(_UNTIMED_CHAIN):
                vector = (vector + links.matrix(weight) @ vector) / 2
            if (part := growing_part(links, weight, vector, 1 + self._rounding)).any():
                inside = links.first[part[links.row] & part[links.column] & (weight > 0)]
                levers = np.unique(inside[branch.free[inside]]).astype(np.intp)
                fewer = self._by_form(branch, vector, _FINE)[0]
                return levers if fewer is None else min(fewer, levers, key=len), vector
            slack *= 4
        self._level = closures.floor
        return np.zeros(0, np.intp), start


def _just_below(closures: Closures, level: float, times: float = 1.0) -> float:
    return level - times * _SLACK * (level - closures.floor)


def _rounding(closures: Closures) -> float:
    """A bound on the relative error of a sum, with no negative term, over all arcs and states."""
    terms = len(closures.arcs.weight) + closures.arcs.size + len(closures.cost) + 10 * _MEAN_STEPS
    return 8 * terms * float(np.finfo(float).eps)


def _margin(total: float, drain: float, rounding: float) -> float:
    """What closures must take from the form total − drain, less what rounding could hide."""
    return total - drain - rounding * (total + drain) - 1e-200


def _room(closures: Closures) -> float:
    """The budget, with room for the costs to be summed in any order."""
    return closures.budget * (1 + _rounding(closures))


def _thrifty(gain: Floats, cost: Floats, budget: float) -> tuple[Ints, Floats]:
    """The levers in order of gain for their cost, and the share of each that the budget buys."""
    order = np.argsort(cost / gain, kind="stable")
    cost = cost[order]
    left = budget - np.concatenate([[0.0], np.cumsum(cost)[:-1]])
    return order, np.divide(left, cost, out=np.ones(len(cost)), where=cost > 0).clip(0, 1)


def _last(marked: Mask) -> int:
    """One past the last position that is marked."""
    return int(np.flatnonzero(marked)[-1]) + 1 if marked.any() else 0
