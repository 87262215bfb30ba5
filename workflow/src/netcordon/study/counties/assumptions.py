"""Plans that were made under one set of assumptions, tried under others."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from netcordon.problem.actions import place_names
from netcordon.problem.controls import Plan
from netcordon.problem.objectives.cases import Cases
from netcordon.problem.problem import Problem
from netcordon.solvers.solve import solve_problem

REMADE = "remade"  # in place of a plan's name: the optimum under the assumption itself
AT_HOME = "stopped commuters mixing at home"
_HOUSEHOLD = 0.3


def assumption_table(
    problem: Problem, pose: Callable[..., Problem], plans: Mapping[str, Plan], budget: float
) -> pd.DataFrame:
    """The linear cases of each plan under each assumption. `pose` changes the problem's options."""
    others = {
        f"{_HOUSEHOLD:.0%} of spread in households": pose(household=_HOUSEHOLD),
        "frequency mixing": pose(mixing="frequency"),
        **_started_elsewhere(problem),
    }
    values: dict[str, Callable[[Plan], float]] = {"as planned": problem.value}
    values |= {name: other.value for name, other in others.items()}
    values[AT_HOME] = partial(_with_commuters_at_home, problem)
    cases = {name: {k: value(plan) for k, plan in plans.items()} for name, value in values.items()}
    cases["as planned"][REMADE] = cases["as planned"]["optimum"]
    for name, other in others.items():
        if not other.obstacle:
            cases[name][REMADE] = solve_problem(other, budget=budget).value
    rows = [(name, *each) for name, by_plan in cases.items() for each in by_plan.items()]
    return pd.DataFrame(rows, columns=["assumption", "plan", "cases"])


def _started_elsewhere(problem: Problem) -> dict[str, Problem]:
    """With a tenth of the first cases in the place to which most of the origins' people travel."""
    network, asked = problem.network, problem.objective
    assert isinstance(asked, Cases)
    visits = network.sum_in(network.weight * network.at_source(asked.initial > 0))
    visits[asked.initial > 0] = 0
    if not visits.any():
        return {}
    initial, place = 0.9 * asked.initial, visits.argmax()
    initial[place] = 0.1 * asked.initial.sum()
    name = f"a tenth of the first cases in {place_names(problem)[place]}"
    return {name: replace(problem, objective=replace(asked, initial=initial))}


def _with_commuters_at_home(problem: Problem, plan: Plan) -> float:
    """The cases if those who may not travel join the residents at home, and are cut as they are."""
    network, rates = problem.network, problem.rates(plan)
    home = network.source == network.target
    stopped = network.at_source(network.sum_out((network.weight - rates.weight) * ~home))
    present = np.where(home, network.weight + stopped, rates.weight)
    weight = np.where(home, present * rates.weight / network.weight, present)
    people = replace(problem.epidemic, network=network.with_weights(present))
    return problem.objective.measure(people.linear(replace(rates, weight=weight)))
