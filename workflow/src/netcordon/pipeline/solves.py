"""A scenario's solves, each with its checks, and the tables that gather them."""

from typing import Any

import pandas as pd

from netcordon.errors import InputError, SolveError, UnreachableError
from netcordon.io.files import PathLike, read_json
from netcordon.io.results import write_folder
from netcordon.pipeline.scenario import Settings, Solving
from netcordon.problem.problem import Problem
from netcordon.solvers.chain import solve_problem
from netcordon.solvers.solution import Solution, sweep_table

_ROUNDING = 1e-9  # relative error of a computed eigenvalue, generously


def solve(problem: Problem, budget: float | str, settings: Settings, directory: PathLike) -> None:
    """Write the best plan for a budget, and what each resource in `alone` does by itself."""
    solving = Solving.among(settings)
    for resource in set(solving.alone) - set(problem.resources):
        raise InputError(f"alone names {resource}, but the model gives that resource no range.")
    solution = _solve(problem, solving, budget=budget)
    alone = {
        resource: _solve(problem.only([resource]), solving, budget=solution.budget).summary()
        for resource in solving.alone
    }
    _write(solution, solving, {"alone": alone}, directory)


def least_budget(
    problem: Problem, decay_rate: float, settings: Settings, directory: PathLike
) -> None:
    """Write the cheapest plan that reaches a decay rate, or saturation if none does."""
    solving = Solving.among(settings)
    try:
        solution, reachable = _solve(problem, solving, decay_rate=decay_rate), True
    except UnreachableError:
        solution, reachable = _solve(problem, solving, budget=problem.saturation_cost), False
    _write(solution, solving, {"target_decay_rate": decay_rate, "reachable": reachable}, directory)


def sweep(budgets: list[str], targets: list[str], directory: PathLike) -> None:
    """Gather the summaries of `solve` and `least_budget` into the scenario's three tables."""
    summaries = [read_json(path) for path in budgets]
    sweeps = {"all": sweep_table(summaries)}
    for resource in summaries[0]["alone"]:
        sweeps[resource] = sweep_table([summary["alone"][resource] for summary in summaries])
    resources = pd.concat(sweeps, names=["resources"]).reset_index("resources")

    columns = ["target_decay_rate", "reachable", "spent", "decay_rate", "solver", "certified"]
    least = pd.DataFrame([read_json(path) for path in targets], columns=columns)
    least = least.assign(spent=least["spent"].where(least["reachable"]))
    least = least.rename(columns={"spent": "budget"})
    write_folder(directory, None, sweep=sweeps["all"], resources=resources, least_budgets=least)


def cross_check(solution: Solution, other: Solution) -> Settings:
    """Fail unless each answer's decay rate lies under the bound that came with the other."""
    excess = max(solution.decay_rate, other.decay_rate) - min(
        solution.decay_rate_bound, other.decay_rate_bound
    )
    rates = solution.allocation.delta.max() + abs(solution.uncontrolled_decay_rate)
    if excess > _ROUNDING * rates:
        raise SolveError(
            f"The solvers disagree at budget {other.budget:g}: {solution.solver} gives a decay "
            f"rate of {solution.decay_rate:.9g} and {other.solver} gives {other.decay_rate:.9g}."
        )
    return {"solver": other.solver, "decay_rate": other.decay_rate}


def _solve(problem: Problem, solving: Solving, **goal: Any) -> Solution:
    given = {"order": solving.solvers, "time_limit": solving.time_limit, "cap": solving.cap}
    return solve_problem(problem, **{k: v for k, v in given.items() if v}, **goal)


def _write(solution: Solution, solving: Solving, extras: Settings, directory: PathLike) -> None:
    checked = None
    if solving.cross_check:
        second = solving.model_copy(update={"solvers": [solving.cross_check]})
        other = _solve(solution.allocation.problem, second, budget=solution.budget)
        checked = cross_check(solution, other)
    solution.write(directory, extras | {"cross_check": checked})
