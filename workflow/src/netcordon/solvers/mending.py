"""Moving a plan that is just off its target onto it."""

from dataclasses import replace

import numpy as np

from netcordon.numerics.witness import Witness
from netcordon.problem.budget import Budget
from netcordon.problem.certificate import Goal, Proposal, certify
from netcordon.problem.controls import Plan
from netcordon.solvers.part import Part

# Methods aim this far past a target, relative to a component's scale, so as not to miss it.
OVERSHOOT = 5e-8
_RAISES = 8


def mended(part: Part, goal: Goal, proposal: Proposal) -> Proposal | None:
    """The proposal with its efforts lowered or raised to the target; None if it is on it."""
    assert goal.target is not None and proposal.witness is not None
    found = certify(part, goal, proposal)
    too_good = found.is_closed and goal.target - found.bound.score > found.tolerance
    if found.score <= goal.target and not too_good:
        return None
    plan = found.plan
    if too_good and found.bound.price > 0:
        saving = (goal.target - found.score) / found.bound.price
        plan = part.controls.projected(plan, Budget(max(found.spent - saving, 0.0)))
    plan, witness = _raised(part, plan, proposal.witness, goal.target, goal.budget)
    return replace(proposal, plan=plan, witness=witness, price=None)


def _raised(
    part: Part, plan: Plan, witness: Witness, target: float, budget: Budget
) -> tuple[Plan, Witness]:
    """The plan with its efforts raised, by the secant method, in each component that is short."""
    objective, controls, network = part.objective, part.controls, part.network
    spent, scales = controls.spending(plan), objective.least_scales(part.idle, target)
    roomy = [name for name in spent if spent[name] < (1 - 1e-6) * budget.cap(name)]
    moved, pair = plan, objective.pair(part.under(plan), witness)
    first = scores = objective.score(pair.component_eigenvalues)
    wanted = first - target + OVERSHOOT * scales / 5
    rise = np.zeros_like(first)
    for _ in range(_RAISES):
        if not (short := scores > target).any():
            break
        with np.errstate(all="ignore"):
            secant = rise * np.clip(1.1 * wanted / np.fmax(first - scores, 0.0), 1.5, 100.0)
        rise = np.where(short, np.where(rise > 0, secant, wanted / scales), rise)
        by_state, traffic = rise[network.component], np.zeros(len(part.traffic.span))
        levers = np.arange(len(traffic)) if part.group is None else part.group
        np.maximum.at(traffic, levers, network.at_target(by_state))
        rises = {"traffic": traffic, "vaccines": by_state, "antidotes": by_state}
        raised = {name: plan[name] * (1 + rises[name]) for name in roomy}
        moved = controls.projected(plan | raised, budget)
        pair = objective.pair(part.under(moved), pair)
        scores = objective.score(pair.component_eigenvalues)
    return moved, Witness(pair.log_right, witness.mass, witness.flow)
