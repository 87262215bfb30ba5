"""A stock of vaccine doses, given at the start to susceptible people."""

from collections.abc import Callable
from typing import Any

import numpy as np

from netcordon.arrays import Floats
from netcordon.epidemics.epidemic import Epidemic
from netcordon.epidemics.linear import LinearSystem
from netcordon.problem.controls import Control, Plan
from netcordon.problem.levers import Lever
from netcordon.problem.objectives.cases import Cases
from netcordon.problem.objectives.objective import Findings, Objective

# A place keeps this share of its susceptible people, far under one, so that logarithms stay finite.
_LEAST_LEFT = 1e-12


def dose_control(epidemic: Epidemic, first_cases: Floats, stock: float, efficacy: float) -> Control:
    """Effort z leaves the share exp(−z) of a place unprotected, and its cost counts the doses."""
    susceptible = epidemic.susceptible
    most = np.clip(susceptible - first_cases, 0.0, stock)
    left = np.maximum(1 - efficacy * most / np.maximum(susceptible, 1e-300), _LEAST_LEFT)
    lever = Lever.between(np.ones(len(left)), left, -susceptible[None] / efficacy, -np.ones((1, 1)))
    return Control(lever, "beta", np.arange(len(left)), stock=stock)


def dose_findings(
    objective: Objective,
    control: Control,
    linear: Callable[[Plan], LinearSystem],
    plan: Plan,
    efficacy: float,
) -> Findings:
    """The doses by place, and the cases if they were shared out by a simple rule instead."""
    assert isinstance(objective, Cases) and control.stock is not None
    lever, population = control.lever, objective.epidemic.population
    doses, rules = np.abs(lever.cost(plan["doses"])), {}
    for name, claims in (("population", population), ("cases", objective.initial)):
        shared = lever.effort_for(_shared_out(control.stock, claims, lever.full_cost))
        rules[name] = float(objective.course(linear(plan | {"doses": shared})).cases.sum())
    fields: dict[str, Any] = {"doses": control.stock, "doses_given": float(doses.sum())}
    fields |= {"efficacy": efficacy, "cases_with_doses_by": rules}
    return Findings(fields, {"doses": doses, "dosed_share": doses / population}, {})


def _shared_out(stock: float, claims: Floats, room: Floats) -> Floats:
    """The stock in proportion to the claims. What a place has no room for goes to the others."""
    full = np.zeros(len(claims), bool)
    while (rest := claims[~full].sum()) > 0:
        offered = np.where(full, room, claims * (stock - room[full].sum()) / rest)
        if not (offered > room).any():
            return offered
        full |= offered > room
    return room * full
