"""Ways to find good plans among levels and counts. Each only offers them to the contest."""

import math
from abc import ABC, abstractmethod

import numpy as np

from netcordon.arrays import Floats, Ints
from netcordon.problem.choices.bounds import Tangents
from netcordon.problem.choices.contest import Contest, Point
from netcordon.problem.choices.menu import Branch, Limit, Menu
from netcordon.problem.choices.packing import Packer

_GREEDY_STEPS = 16
_STIFFNESSES = (1.0, 2.0, 4.0, 8.0, 16.0)


class Proposer(ABC):
    """Offers plans until it has no more or `contest.is_over`, and adds its work to the meter.

    One that `starts` is asked before any bound is known, and the others after. One that `persists`
    is asked only once some branching has failed to close the gap.
    """

    starts = persists = False

    @abstractmethod
    def covers(self, menu: Menu) -> bool: ...

    @abstractmethod
    def propose(self, contest: Contest, root: Branch) -> None: ...


class Greedy(Proposer):
    """Spends the limits in instalments, each on what the slopes then favour."""

    starts = True

    def covers(self, menu: Menu) -> bool:
        return True

    def propose(self, contest: Contest, root: Branch) -> None:
        menu, options = contest.menu, np.zeros(contest.menu.size, int)
        contest.offer(menu.at(menu.effort, root.highest))
        steps = _GREEDY_STEPS if contest.limits else min(_GREEDY_STEPS, menu.max_actions)
        for step in range(1, steps + 1):
            point = contest.at(menu.at(menu.effort, options))
            # Out of work, the rest is spent at once.
            share = 1.0 if contest.meter.exhausted else step / steps
            above = Branch(menu, root.allowed & (np.arange(len(menu.effort))[:, None] >= options))
            options = packed(contest, above, likely_gains(menu, point, 1.0), share)
            contest.offer(menu.at(menu.effort, options))
            if share == 1:
                break


class Rounding(Proposer):
    """Takes the options nearest to the best mixture of plans, where nearness is by the slopes."""

    def covers(self, menu: Menu) -> bool:
        return bool((menu.offered & ~menu.closes)[1:].any())

    def propose(self, contest: Contest, root: Branch) -> None:
        if Tangents not in root.notes:
            return
        menu, point = contest.menu, contest.at(root.notes[Tangents][0])
        for stiffness in _STIFFNESSES:
            options = packed(contest, contest.root(), likely_gains(menu, point, stiffness))
            contest.offer(menu.at(menu.effort, options))


def likely_gains(menu: Menu, point: Point, stiffness: float) -> Floats:
    """What each option gains over none, if a slope falls as exp(−stiffness · effort)."""
    lost = np.exp(np.minimum(stiffness * (point.efforts - menu.effort), 30.0))
    return point.slope * (lost[0] - lost) / stiffness


def packed(contest: Contest, branch: Branch, gains: Floats, share: float = 1.0) -> Ints:
    """Options that gain much within a share of the limits, with what is left over spent too."""
    menu = contest.menu
    limits = [Limit(users, share * amount) for users, amount in contest.limits]
    count, options = math.ceil(share * menu.max_actions), branch.lowest
    for _ in range(4):
        above = Branch(menu, branch.allowed & (np.arange(len(gains))[:, None] >= options))
        if not above.narrow(limits):
            break
        packer = Packer(above, gains, menu.cost, count)
        before, options = options, packer.best(limits).options
        contest.meter.done += (packer.tries + 6) * (60 + gains.size / 150)
        if (options == before).all():
            break
    return options
