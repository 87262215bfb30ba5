"""Improving a plan by a few changes at a time, chosen by an exact knapsack on their own effects."""

from typing import NamedTuple

import numpy as np

from netcordon.arrays import Floats, Ints
from netcordon.problem.choices.bounds import Tangents
from netcordon.problem.choices.contest import Contest, Point
from netcordon.problem.choices.menu import Branch, Menu
from netcordon.solvers.search.proposers import Proposer, likely_gains, packed

_MOST_CHANGES = 12
# A round scores as many single changes as this much work allows, within these numbers.
_ROUND_WORK, _FEWEST, _MOST = 1.5e6, 24, 400
_MOST_SETS = 4000
_TRIED_A_SIZE = 3
_RESTARTS, _NOISE = 12, 0.1


class _Changes(NamedTuple):
    """Single changes to a plan: the lever, its new option, and what each adds.

    `overlap` estimates what two of them lose together, beyond their own losses.
    """

    lever: Ints
    option: Ints
    actions: Ints
    cost: Floats
    loss: Floats
    overlap: Floats


class Swaps(Proposer):
    def covers(self, menu: Menu) -> bool:
        return True

    def propose(self, contest: Contest, root: Branch) -> None:
        menu, seen = contest.menu, None
        while contest.best is not seen and not contest.is_over:
            seen = contest.best
            assert seen is not None
            options = menu.options(seen.efforts)
            changes = _measured(contest, options)
            for chosen in _best_sets(contest, options, changes):
                trial = options.copy()
                trial[changes.lever[chosen]] = changes.option[chosen]
                contest.offer(menu.at(menu.effort, trial))
                if contest.meter.exhausted:
                    return


class Restarts(Proposer):
    """Swaps from other starts: roundings in which each lever's gain is blurred, ever more."""

    persists = True

    def covers(self, menu: Menu) -> bool:
        return True

    def propose(self, contest: Contest, root: Branch) -> None:
        menu, random = contest.menu, np.random.default_rng(0)
        point = contest.at(root.notes.get(Tangents, [np.zeros(menu.size)])[0])
        gains = likely_gains(menu, point, 1.0)
        for number in range(_RESTARTS):
            if contest.is_over:
                break
            blur = random.lognormal(0, _NOISE * number, menu.size)
            trial = contest.within(contest.budget.total)
            if trial.offer(menu.at(menu.effort, packed(contest, contest.root(), gains * blur))):
                Swaps().propose(trial, root)
                assert trial.best is not None
                contest.offer(trial.best.efforts)


def _loss(contest: Contest, point: Point) -> float:
    """The value, signed so that less is better. Effects add up in it better than in the score."""
    objective = contest.system.objective
    return objective.value(point.score) * (-1 if objective.higher_is_better else 1)


def _pace(contest: Contest, point: Point, levers: Ints) -> Floats:
    """How fast the loss falls with these levers' efforts."""
    return contest.system.objective.marginal_value(point.score, 1.0) * point.slope[levers]


def _measured(contest: Contest, options: Ints) -> _Changes:
    """The most promising single changes, each scored exactly."""
    menu, system = contest.menu, contest.system
    point = contest.at(menu.at(menu.effort, options))
    rows = np.arange(len(menu.effort))[:, None]
    gains, cost = likely_gains(menu, point, 1.0), menu.cost - menu.at(menu.cost, options)
    gains -= menu.at(gains, options)
    actions = (rows > 0).astype(int) - (options > 0)
    # What a change takes up, as a share of the limits.
    size = actions / menu.max_actions * (menu.max_actions < menu.size) + 1e-9 * np.sign(
        rows - options
    )
    for users, amount in contest.limits:
        size = size + users[menu.resource] * cost / max(amount, 1e-300)
    allowed = contest.root().allowed & (menu.effort != point.efforts)
    # Of a graded lever's many options, a few will do: none, the nearest, and every fourth.
    allowed &= (
        ~menu.graded | (abs(rows - options) == 1) | ((len(rows) - 1 - rows) % 4 == 0) | (rows == 0)
    )
    up, down = (np.flatnonzero(allowed & side) for side in (rows > options, rows < options))
    worth = gains.ravel() / np.where(size == 0, 1.0, size).ravel()
    work = system.work
    most = int(np.clip(_ROUND_WORK / work, _FEWEST, _MOST))
    down = down[np.argsort(worth[down], kind="stable")][: max(most // 2, most - len(up))]
    up = up[np.argsort(-worth[up] * (gains.ravel()[up] > 0), kind="stable")][: most - len(down)]
    contest.meter.done += gains.size / 5
    picked, losses, paces = np.concatenate([up[gains.ravel()[up] > 0], down]), [], []
    option, lever = np.divmod(picked, menu.size)
    for own, new in zip(lever, option, strict=True):
        if contest.meter.exhausted:
            break
        efforts = point.efforts.copy()
        efforts[own] = menu.effort[new, own]
        changed = contest.offer(efforts) or contest.at(efforts)
        losses.append(_loss(contest, changed))
        paces.append(_pace(contest, changed, lever))
    columns = lever, option, actions.ravel()[picked], cost.ravel()[picked]
    loss = np.array(losses) - _loss(contest, point)
    # A change is supposed to scale another's effect as it scales that lever's slope.
    count, pace = len(losses), _pace(contest, point, lever)
    with np.errstate(all="ignore"):
        growth = (np.reshape(paces, (count, len(lever))) / pace - 1)[:, :count]
    overlap = np.where(np.isfinite(growth), np.minimum(growth, 10), 0.0) * loss
    lever, option, actions, cost = (column[:count] for column in columns)
    return _Changes(lever, option, actions, cost, loss, (overlap + overlap.T) / 2)


def _price(changes: _Changes) -> float:
    """The loss that a unit of cost makes up for: between the best rise's and the best fall's."""
    with np.errstate(all="ignore"):
        ratio = -changes.loss / changes.cost
    ends = ratio[changes.cost > 0].max(initial=0.0), ratio[changes.cost < 0].min(initial=np.inf)
    return float(np.mean([end for end in ends if np.isfinite(end)] or [0.0]))


def _best_sets(contest: Contest, options: Ints, changes: _Changes) -> list[Ints]:
    """For each number of changes, the sets of them that promise most and keep to the limits.

    Lever by lever, it keeps the sets that no other of their size and actions beats on both cost
    and loss.
    """
    menu = contest.menu
    members = np.full((1, _MOST_CHANGES), -1)
    sums = np.zeros((1, 4))  # changes, actions, cost, loss
    adds = np.column_stack(
        [np.ones(len(changes.loss)), changes.actions, changes.cost, changes.loss]
    )
    overlap = np.pad(changes.overlap, (0, 1))
    price = _price(changes) if contest.limits else 0.0
    for lever in np.unique(changes.lever):
        grown, totals = [members], [sums]
        room = np.flatnonzero(sums[:, 0] < _MOST_CHANGES)
        for change in np.flatnonzero(changes.lever == lever):
            grown.append(members[room])
            grown[-1][np.arange(len(room)), sums[room, 0].astype(int)] = change
            totals.append(sums[room] + adds[change])
            totals[-1][:, 3] += overlap[change][members[room]].sum(axis=1)
        members, sums = np.vstack(grown), np.vstack(totals)
        contest.meter.done += 150 + len(sums) / 2
        kind = sums[:, 0] * (2 * _MOST_CHANGES + 1) + sums[:, 1]
        order = np.lexsort((sums[:, 2] * bool(contest.limits), kind))
        # Ranks fall from kind to kind, so one running minimum serves them all.
        rank = np.argsort(np.argsort(sums[:, 3], kind="stable"))[order] - kind[order] * len(order)
        kept = order[rank == np.minimum.accumulate(rank)]
        if len(kept) > _MOST_SETS:
            promise = (sums[kept, 3] + price * sums[kept, 2]) * (sums[kept, 0] > 2)
            promise[sums[kept, 0] <= 2] = -np.inf
            kept = kept[np.argsort(promise, kind="stable")[:_MOST_SETS]]
        members, sums = members[kept], sums[kept]

    fits = (sums[:, 3] < 0) & (sums[:, 1] <= menu.max_actions - np.count_nonzero(options))
    spent = menu.by_resource(menu.at(menu.cost, options))
    for users, amount in contest.limits:
        added = np.append(changes.cost * users[menu.resource[changes.lever]], 0.0)
        fits &= added[members].sum(axis=1) <= amount - users @ spent
    order = np.flatnonzero(fits)[np.argsort(sums[fits, 3], kind="stable")]
    return [
        members[each, :size]
        for size in range(2, _MOST_CHANGES + 1)
        for each in order[sums[order, 0] == size][:_TRIED_A_SIZE]
    ]
