"""MOSEK, ECOS and Clarabel as solvers: when each can run, and for how long."""

import importlib.util
import logging
import math
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from netcordon.problem.certificate import Goal, Proposal
from netcordon.solvers.components import ComponentSolver
from netcordon.solvers.part import Part
from netcordon.solvers.solver import NoAnswerError, Run, those_that_answer

LARGE_NETWORK_EDGES = 10_000
LARGE_NETWORK_SECONDS = 120.0
SCALINGS = 4  # of `program.SCALINGS`, which is slow to import

_licensed: set[str] = set()
_log = logging.getLogger("netcordon")


class Conic(ComponentSolver):
    refines_cost = True

    def __init__(self, name: str) -> None:
        self.name = name

    def solve_part(
        self, part: Part, goal: Goal, run: Run, start: Proposal | None
    ) -> Iterator[Proposal]:
        """A solve under each scaling while time lasts; with a limit, in a process of its own."""
        if reason := obstacle(self.name):
            raise NoAnswerError(reason)
        if (edges := part.network.edge_count) >= LARGE_NETWORK_EDGES:
            if run.optional and run.is_fallback:
                raise NoAnswerError("is too slow at this size")
            if math.isinf(run.deadline):
                run = replace(run, deadline=time.monotonic() + LARGE_NETWORK_SECONDS)
            limit = f"for at most {max(run.seconds_left, 0):.3g} s"
            _log.warning(f"{run.after}Trying {self.name} on {edges:,} edges, {limit}.")

        def solve(scaling: int) -> Proposal:
            nonlocal goal
            if math.isinf(run.deadline):
                from netcordon.solvers.program import solve_program

                found = solve_program(part, goal, self.name, scaling)
            else:
                from netcordon.solvers.isolated import solve_isolated

                found = solve_isolated(part, goal, self.name, scaling, run.seconds_left)
            spent = part.controls.cost(part.controls.projected(found.plan))
            if goal.target is not None and spent > 0:
                # Even a rejected plan tells the next program the size of the costs.
                goal = replace(goal, budget=replace(goal.budget, total=2 * spent))
            return replace(found, solver=self.name)

        tries = (partial(solve, k) for k in range(SCALINGS) if k == 0 or run.seconds_left > 0)
        return those_that_answer(tries)


def obstacle(solver: str) -> str | None:
    """Why a solver cannot run just now, or None if it can."""
    if solver == "mosek":
        return mosek_obstacle()
    return None if importlib.util.find_spec(solver) else "not installed"


def mosek_obstacle() -> str | None:
    """As `obstacle`, for MOSEK. Only a success is remembered."""
    if "mosek" in _licensed:
        return None
    try:
        import mosek
    except ImportError:
        return "not installed"
    try:
        with mosek.Env() as environment:
            environment.checkoutlicense(mosek.feature.pts)
    except mosek.Error as error:
        if error.errno == mosek.rescode.err_missing_license_file:
            return "no licence"
        return f"no usable licence ({error.errno})"
    _licensed.add("mosek")
    return None
