"""Descending from several starts, where a score has many local optima."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from netcordon.errors import InputError
from netcordon.problem.budget import Budget
from netcordon.problem.certificate import Proposal
from netcordon.problem.controls import Plan
from netcordon.problem.system import System
from netcordon.solvers.descent.steps import Steps
from netcordon.solvers.descent.working_set import descents
from netcordon.solvers.solver import Run

# Where the score is within this of its convex guide's, the guide's optimum is start enough.
_NEAR_GUIDE = 0.1
# Further starts are limited by their number, and by their number times the arcs of all periods.
_MOST_STARTS, _MOST_WORK = 24, 250_000
_ROUGH_GAP, _ROUGH_STEPS = 1e-3, 40
_GUIDE_GAP = 1e-4


def best_found(
    system: System, budget: Budget, run: Run, start: Plan | None, *, explore: bool = True
) -> Proposal:
    """The best plan of several descents, with the guide's optimum as its anchor."""
    objective, controls, anchor = system.objective, system.controls, None
    if objective.guide is not objective:
        with suppress(InputError):  # the guide's count may be too large to compute with
            guide = replace(system, objective=objective.guide)
            anchor = next(descents(guide, budget, run, start, _GUIDE_GAP)).plan
    best = next(descents(system, budget, run, start if start and not explore else anchor))
    rough = replace(system, objective=objective.rough)
    size = system.network.edge_count * max(
        max(len(each.times) - 1, 1) for each in controls.values()
    )
    count = min(_MOST_STARTS, _MOST_WORK // max(size, 1)) * explore
    if not count:
        return replace(best, anchor=anchor)
    first = least = rough.objective.upper_score(rough.under(best.plan))
    if anchor is not None and not controls.stocks:
        guided = objective.guide.upper_score(system.under(anchor))
        count *= not guided - first < _NEAR_GUIDE
    plan, rng = best.plan, np.random.default_rng(0)
    limits, quiet = budget.binding(controls.full_costs), replace(run, progress=lambda _: None)
    for number in range(count):
        if least == -math.inf or run.seconds_left <= 0:
            break
        steps = Steps(rough, limits)
        begin = start if start and not number else _shaken(system, plan, number, rng)
        found = steps.descend(begin, quiet, _ROUGH_GAP, _ROUGH_STEPS)
        if steps.score < least:
            plan, least = found.plan, steps.score
    if least < first:
        best = next(descents(system, budget, run, plan))
    return replace(best, anchor=anchor)


def _shaken(system: System, best: Plan, number: int, rng: np.random.Generator) -> Plan:
    """A start: at first an even plan, then in turns a random one and a change to the best."""
    plan = {}
    for name, span in system.controls.saturated.items():
        chosen = rng.random(len(span)) < rng.uniform(0.1, 0.5)
        if number <= 1:
            plan[name] = span
        elif number % 3 == 2:
            plan[name] = span * chosen
        else:
            plan[name] = np.where(chosen, rng.choice([0, best[name].max(initial=0)]), best[name])
    return plan
