"""One solve of a scenario, for a budget or for a decay rate, with its comparisons."""

from pathlib import Path

from netcordon.errors import InputError, SolveError, UnreachableError
from netcordon.io.files import PathLike, write_csv, write_json
from netcordon.pipeline.aliases import Settings
from netcordon.problem.problem import Problem
from netcordon.solvers.chain import solve_problem
from netcordon.solvers.solution import Solution

_ROUNDING = 1e-9  # relative error of a computed eigenvalue, generously


def solve_budget(problem: Problem, budget: float, settings: Settings, directory: PathLike) -> None:
    """Write the best allocation, and the best that each resource in `alone` does by itself."""
    for resource in set(settings["alone"]) - set(problem.resources):
        raise InputError(f"alone names {resource}, but the model gives that resource no range.")
    solution = _solve(problem, settings, budget=budget)
    alone = {
        resource: _solve(problem.only([resource]), settings, budget=budget).summary()
        for resource in settings["alone"]
    }
    _write(solution, settings, {"alone": alone}, directory)


def solve_decay_rate(
    problem: Problem, decay_rate: float, settings: Settings, directory: PathLike
) -> None:
    """Write the cheapest allocation that reaches a decay rate, or saturation if none does."""
    try:
        solution, reachable = _solve(problem, settings, decay_rate=decay_rate), True
    except UnreachableError:
        solution, reachable = _solve(problem, settings, budget=problem.saturation_cost), False
    _write(solution, settings, {"target_decay_rate": decay_rate, "reachable": reachable}, directory)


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


def _solve(problem: Problem, settings: Settings, **goal: float) -> Solution:
    order, time_limit = tuple(settings["solvers"]), settings.get("time_limit")
    return solve_problem(problem, order=order, time_limit=time_limit, **goal)


def _write(solution: Solution, settings: Settings, extras: Settings, directory: PathLike) -> None:
    checked = None
    if "cross_check" in settings:
        second = settings | {"solvers": [settings["cross_check"]]}
        other = _solve(solution.allocation.problem, second, budget=solution.budget)
        checked = cross_check(solution, other)
    write_csv(solution.edges, Path(directory, "edges.csv"))
    write_csv(solution.nodes, Path(directory, "nodes.csv"))
    summary = solution.summary() | extras | {"cross_check": checked}
    write_json(summary, Path(directory, "summary.json"))
