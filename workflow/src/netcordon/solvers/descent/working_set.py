"""Descending on the few arcs that an outbreak uses, and growing that set until the gap closes."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from netcordon.arrays import Floats, Mask
from netcordon.network.graph import Network
from netcordon.problem.budget import Budget
from netcordon.problem.certificate import Proposal
from netcordon.problem.controls import Plan
from netcordon.problem.system import System
from netcordon.problem.tangent import Assessment, Bound, Tangent
from netcordon.solvers.descent.steps import FIRST_STIFFNESS, Steps
from netcordon.solvers.solver import Run

_LEAST_ARCS = 50_000  # below, the whole system is as quick
_ROUNDS = 8
# The first set holds so many levers by their gain, and as many by their gain for their cost.
_FIRST_LEVERS, _GROWTH = 2_000, 2
# A set that holds this share of the arcs saves too little.
_MOST_SHARE = 0.4
# Levers join the set once their first unit of cost gains this share of the price.
_NEARLY_WORTH = 0.9
# A round is expected to narrow the gap by this factor.
_NARROWING = 1e-3
# A round stops at this share of the gap that it began with; the first at this gap.
_INNER, _FIRST_GAP = 1e-3, 1e-2


def descents(
    system: System, budget: Budget, run: Run, start: Plan | None, enough: float = 0.0
) -> Iterator[Proposal]:
    """Yield plans for a budget, the quickest to find first. A gap below `enough` will do."""
    budget = budget.binding(system.controls.full_costs)
    rough = replace(system, objective=system.objective.rough)
    if system.network.edge_count >= _LEAST_ARCS:
        for found in _on_working_sets(rough, budget, run, start, enough):
            start = found.plan
            yield found
    found = Steps(rough, budget).descend(start, run, enough)
    yield found
    if rough.objective is not system.objective and run.seconds_left > 0 and system.is_convex:
        yield Steps(system, budget).descend(found.plan, run, enough)


def _on_working_sets(
    system: System, budget: Budget, run: Run, start: Plan | None, enough: float
) -> Iterator[Proposal]:
    """Yield plans for the whole system, each found on a part of it, while that saves work.

    The slopes that the other arcs add are held fixed during a round, so the rounds settle on the
    optimum of the whole.
    """
    controls = system.controls
    plan = controls.idle if start is None else controls.projected(start, budget)
    stiffness = {name: np.full(len(effort), FIRST_STIFFNESS) for name, effort in plan.items()}
    arcs, price = np.zeros(system.network.edge_count, bool), None
    for number in range(_ROUNDS):
        (found, tangent), warm = system.assess(plan), number > 0 or start is not None
        if found.score == -math.inf or run.seconds_left <= 0:
            yield Proposal(plan, price=price)
            return
        gap = found.score - Bound.of(tangent.local(plan), budget, price).score if warm else math.inf
        run.progress(gap)
        if gap <= max(found.tolerance, enough):
            yield Proposal(plan, price=price)
        arcs |= _arcs_that_matter(
            system, plan, found, tangent, price, _FIRST_LEVERS * _GROWTH**number
        )
        if arcs.mean() > _MOST_SHARE:
            return
        part, kept = system.on_arcs(arcs)
        own = {name: plan[name][kept[name]] for name in plan}
        steps = Steps(part, budget, {name: stiffness[name][kept[name]] for name in plan})
        if warm:
            steps.add_slopes(own, {k: v.rate[kept[k]] for k, v in tangent.gains.items()})
        aim = max(enough, _INNER * gap, found.tolerance / 2) if warm else _FIRST_GAP
        inner = steps.descend(own, replace(run, progress=lambda _: None), aim)
        plan, price = controls.idle, inner.price
        for name, mask in kept.items():
            plan[name][mask], stiffness[name][mask] = inner.plan[name], steps.stiffness[name]
        if _NARROWING * gap <= max(found.tolerance, enough) and (system.is_provable or number):
            yield Proposal(plan, price=price)


def _arcs_that_matter(
    system: System, plan: Plan, found: Assessment, tangent: Tangent, price: float | None, count: int
) -> Mask:
    """The arcs of the levers that gain most, are in use, or are nearly worth their cost."""
    arcs = np.zeros(system.network.edge_count, bool)
    slopes = found.weight if found.weight.ndim == 1 else found.weight.sum(axis=0)
    for name, control in system.controls.items():
        gain, lever = tangent.gains[name].rate, control.lever
        with np.errstate(divide="ignore", invalid="ignore"):
            worth = np.where(lever.span > 0, gain / lever.slope(0.0), 0.0)
        is_priced = price and control.stock is None
        wanted = worth > _NEARLY_WORTH * (price or 0) if is_priced else _largest(worth, count)
        wanted |= plan[name] > 0
        if control.acts_on == "weight":
            # An arc that no lever cuts, such as the end of a latent period, is always kept.
            cut = control.by_entry(
                wanted | _largest(gain, count * max(len(control.times) // 3, 1)), True
            )
            arcs |= np.atleast_2d(cut).any(axis=0)
        elif wanted.any():
            arcs |= _best_arcs_at(system.network, control.by_entry(wanted, False), slopes)
    return arcs & (slopes > 0)


def _largest(values: Floats, count: int) -> Mask:
    least = np.partition(values, -count)[-count] if count < len(values) else 0.0
    return (values >= least) & (values > 0)


def _best_arcs_at(network: Network, states: Mask, slopes: Floats) -> Mask:
    """The arcs that carry a tenth or more of what enters or leaves one of these states."""
    entering = slopes >= network.at_target(np.where(states, network.sum_in(slopes) / 10, np.inf))
    leaving = slopes >= network.at_source(np.where(states, network.sum_out(slopes) / 10, np.inf))
    return entering | leaving
