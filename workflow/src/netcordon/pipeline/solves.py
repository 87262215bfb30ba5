"""A scenario's solves, each with its checks, and the tables that gather them."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from netcordon.errors import InputError, SolveError, UnreachableError
from netcordon.io.files import PathLike, read_csv, read_json, write_csv
from netcordon.io.results import write_folder
from netcordon.pipeline.scenario import Settings, Solving
from netcordon.problem.objectives import objective_class
from netcordon.problem.problem import Problem
from netcordon.solvers.solution import Solution, sweep_table
from netcordon.solvers.solve import problem_for, solve_problem
from netcordon.spec.names import OBJECTIVES

_ROUNDING = 1e-3  # the error of a computed score, generously, as a share of the tolerance


def solve(
    problem: Problem, budget: float | str, settings: Settings, directory: PathLike, scale: float = 1
) -> None:
    """Write the best plan for a budget, and what each resource in `alone` does by itself.

    `scale` is the factor on the file's weights, which actions.csv takes off again.
    """
    solving = Solving.among(settings)
    for resource in set(solving.alone) - set(problem.controls.resources):
        raise InputError(f"alone names {resource}, but the model gives that resource no range.")
    solution = _solve(problem, solving, budget=budget)
    alone = {
        resource: _solve(problem.only([resource]), solving, budget=solution.budget).summary()
        for resource in solving.alone
    }
    _write(solution, solving, {"alone": alone}, directory, scale)


def least_budget(
    problem: Problem,
    target: float,
    settings: Settings,
    directory: PathLike,
    scale: float = 1,
    measure: str = "decay_rate",
) -> None:
    """Write the cheapest plan whose `measure`, such as decay_rate, reaches a target.

    If none does, write the best plan at any price.
    """
    solving = Solving.among(settings)
    goal = {str(OBJECTIVES[measure.replace("_", "-")].target): target}
    try:
        solution, reachable = _solve(problem, solving, **goal), True
    except UnreachableError as error:
        solution = _solve(problem_for(problem, error.objective), solving, budget="100%")
        reachable = False
    extras = {f"target_{measure}": target, "reachable": reachable}
    _write(solution, solving, extras, directory, scale)


def sweep(budgets: list[str], targets: list[str], directory: PathLike) -> None:
    """Gather the summaries of `solve` and `least_budget` into the scenario's three tables."""
    by_budget = {summary["budget"]: summary for summary in map(read_json, budgets)}
    summaries = list(by_budget.values())  # a share may come to an amount that is on the grid
    sweeps = {"all": sweep_table(summaries)}
    for resource in summaries[0]["alone"]:
        sweeps[resource] = sweep_table([summary["alone"][resource] for summary in summaries])
    resources = pd.concat(sweeps, names=["resources"]).reset_index("resources")

    reached = [read_json(path) for path in targets]
    columns = ["target_decay_rate", "reachable", "spent", "decay_rate", "solver", "certified"]
    for name in ("r0", "cases"):
        columns += [f"target_{name}", name] * any(f"target_{name}" in each for each in reached)
    least = pd.DataFrame(reached, columns=columns).rename(columns={"spent": "budget"})
    least = least.assign(budget=least["budget"].where(least["reachable"]))
    write_folder(directory, None, sweep=sweeps["all"], resources=resources, least_budgets=least)


def simpler_plan(problem: Problem, settings: Settings, directory: PathLike, scale: float) -> None:
    """Write the best plan of a problem with other decisions, at the scenario's headline budget.

    Its summary also has the least budget for the first of the scenario's decay rates.
    """
    solving, least = Solving.among(settings), None
    with suppress(UnreachableError):
        for decay_rate in settings["decay_rates"][:1]:
            least = _solve(problem, solving, decay_rate=decay_rate).spent
    solution = _solve(problem, solving, budget=settings["budget"])
    _write(solution, solving, {"least_budget": least}, directory, scale)


def simpler_plans(headline: str, least_budgets: str, simpler: list[str], path: PathLike) -> None:
    """Set each simpler plan beside the scenario's own, with the share of the gain it keeps."""
    least = read_csv(least_budgets).dropna(subset="target_decay_rate")["budget"]
    own = read_json(headline) | {"least_budget": next(iter(least), None)}
    table = pd.DataFrame([own, *map(read_json, simpler)])
    value = objective_class(str(own["objective"])).field()
    gain = table[value] - table[f"uncontrolled_{value}"]
    table = table.assign(share_of_gain=gain / gain[0] if gain[0] else None)
    columns = ["decide_by", "budget", "levers", "decay_rate", "r0", value, "share_of_gain"]
    write_csv(table[[*dict.fromkeys(columns), "least_budget"]], path)


def cross_check(solution: Solution, other: Solution) -> Settings:
    """Fail unless each answer's value lies within the bound that came with the other."""
    name, one, two = solution.problem.objective.field(), solution.certificate, other.certificate
    if max(two.bound.score - one.score, one.bound.score - two.score) > _ROUNDING * one.tolerance:
        raise SolveError(
            f"The solvers disagree at budget {other.budget:g}: {solution.solver} gives {name} = "
            f"{solution.value:.9g} and {other.solver} gives {other.value:.9g}."
        )
    return {"solver": other.solver, name: other.value}


def _solve(problem: Problem, solving: Solving, **goal: Any) -> Solution:
    options: Settings = goal | {"cap": solving.cap, "time_limit": solving.time_limit}
    return solve_problem(problem, order=solving.solvers, gap=solving.gap, **options)


def _write(
    solution: Solution, solving: Solving, extras: Settings, directory: PathLike, scale: float
) -> None:
    problem, checked = solution.problem, None
    if solving.cross_check:
        second = solving.model_copy(update={"solvers": [solving.cross_check]})
        checked = cross_check(solution, _solve(problem, second, budget=solution.budget))
    levers = int((problem.traffic.span > 0).sum())
    replace(solution, scale=scale).write(
        directory, extras | {"levers": levers, "cross_check": checked}
    )
