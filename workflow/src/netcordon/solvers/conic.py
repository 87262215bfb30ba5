"""MOSEK, ECOS and Clarabel, through cvxpy."""

import ctypes
import importlib.util
import math
import sys
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from netcordon.problem.problem import Problem
from netcordon.solvers.answer import Answer, Goal, NoAnswerError, Run

# A solver that stalls often has a good answer, so cvxpy must pass it on for the certificate.
OPTIONS: dict[str, dict[str, Any]] = {
    "mosek": {
        "accept_unknown": True,
        "mosek_params": {"MSK_DPAR_INTPNT_CO_TOL_REL_GAP": 1e-9, "MSK_IPAR_NUM_THREADS": 1},
    },
    "ecos": {"max_iters": 500},
    "clarabel": {"accept_unknown": True, "max_iter": 500, "max_threads": 1},
}
# Steps in the exponential cone now and then stall, and seldom under all of `program.Scaling`.
SCALINGS = ((0.6, False, False), (0.0, True, False), (0.6, False, True), (0.0, True, True))
# The last two also ask for more digits, which a budget far below saturation can need.
_MORE_DIGITS = {
    "ecos": dict.fromkeys(("abstol", "reltol", "feastol"), 1e-11),
    "clarabel": dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), 1e-11),
}

_licensed: set[str] = set()


def mosek_obstacle() -> str | None:
    """Why MOSEK cannot run just now, or None if it can. Only a success is remembered."""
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


def obstacle(solver: str) -> str | None:
    if solver == "mosek":
        return mosek_obstacle()
    return None if importlib.util.find_spec(solver) else "not installed"


def ways(problem: Problem, goal: Goal, solver: str, run: Run) -> Iterator[Callable[[], Answer]]:
    """A solve under each scaling while the time lasts; with a limit, in a process of its own."""

    def solve(scaling: tuple[float, bool, bool]) -> Answer:
        nonlocal goal
        if math.isinf(run.deadline):
            answer = solve_conic(problem, goal, solver, scaling)
        else:
            from netcordon.solvers.isolated import solve_isolated

            answer = solve_isolated(problem, goal, solver, scaling, run.seconds_left)
        if goal.target is not None and (spent := answer.allocation.projected().spent) > 0:
            # Even a rejected answer tells the next program the size of the costs.
            goal = replace(goal, budget=replace(goal.budget, total=2 * spent))
        return answer

    for scaling in SCALINGS:
        yield partial(solve, scaling)
        if run.seconds_left <= 0:
            return


def solve_conic(
    problem: Problem, goal: Goal, solver: str, scaling: tuple[float, bool, bool]
) -> Answer:
    """The solver's answer, whatever status it claims, for a problem of whole components."""
    from netcordon.solvers.program import Program, Scaling

    program = Program(problem, goal, Scaling(*scaling))
    digits = _MORE_DIGITS.get(solver, {}) if tuple(scaling) in SCALINGS[2:] else {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            program.conic.solve(solver=solver.upper(), **OPTIONS[solver], **digits)
    except Exception as error:  # each solver has error types of its own
        cause = (str(error) or type(error).__name__).splitlines()[0].split(". Try another")[0]
        raise NoAnswerError(f"failed: {cause}") from error
    finally:
        if solver == "ecos" and _ecos_was_interrupted():
            raise KeyboardInterrupt
    return program.answer()


def _ecos_was_interrupted() -> bool:
    """ECOS handles Ctrl-C itself and reports a failure or an answer. Its own flag tells."""
    try:
        return bool(ctypes.CDLL(sys.modules["_ecos"].__file__).check_ctrlc())
    except (KeyError, AttributeError, OSError):  # a build that does not export it
        return False
