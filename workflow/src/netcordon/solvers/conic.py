"""MOSEK, ECOS and Clarabel, through cvxpy."""

import importlib.util
import warnings
from functools import cache
from typing import Any

import numpy as np

from netcordon.problem.problem import Problem
from netcordon.solvers.answer import Answer, Goal, NoAnswerError, Scaling, assemble

OPTIONS: dict[str, dict[str, Any]] = {
    "mosek": {"mosek_params": {"MSK_DPAR_INTPNT_CO_TOL_REL_GAP": 1e-9, "MSK_IPAR_NUM_THREADS": 1}},
    "ecos": {"max_iters": 500},
    "clarabel": {"max_iter": 500, "max_threads": 1},
}
# Steps in the exponential cone now and then stall, and seldom twice under different scalings.
SCALINGS = (Scaling(0.6, rates_in_cones=False), Scaling(0.0, rates_in_cones=True))


@cache
def mosek_obstacle() -> str | None:
    """Why MOSEK cannot run here, or None if it can."""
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
    return None


def obstacle(solver: str) -> str | None:
    if solver == "mosek":
        return mosek_obstacle()
    return None if importlib.util.find_spec(solver) else "not installed"


def solve_conic(problem: Problem, goal: Goal, solver: str, scaling: Scaling) -> Answer:
    """The solver's answer, whatever status it claims for it."""
    from netcordon.solvers.program import Program

    part = problem.part(np.ones(problem.network.node_count, bool))
    program = Program(part.problem, goal, scaling)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            program.conic.solve(solver=solver.upper(), **OPTIONS[solver])
    except Exception as error:  # each solver has error types of its own
        cause = (str(error) or type(error).__name__).splitlines()[0].split(". Try another")[0]
        raise NoAnswerError(f"failed: {cause}") from error
    return assemble(problem, [(part, program.answer(), 1.0)], None)
