"""How often each solver is certified on seeded random problems, and whether they agree."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from netcordon.errors import SolveError
from netcordon.problem.certificate import rate_scale
from netcordon.solvers.chain import DEFAULT_ORDER, solve_problem
from netcordon.solvers.solution import Solution
from netcordon.study.benchmark.problems import Case, random_case
from netcordon.study.benchmark.solvers import PEERS


def measure_dependability(seeds: Iterable[int]) -> pd.DataFrame:
    """One row a problem. A peer's `difference` from `perron` is relative to the scale of rates."""
    return pd.DataFrame({"seed": seed, **_judge(random_case(seed))} for seed in seeds)


def _judge(case: Case) -> dict[str, Any]:
    default, ours = _solve(case, DEFAULT_ORDER), _solve(case, ["perron"])
    row: dict[str, Any] = {
        "shape": case.shape,
        "nodes": case.problem.network.node_count,
        "resources": " ".join(case.problem.resources),
        "goal": next(iter(case.goal)),
        "needs_solver": ours is None or ours.solver != "exact",
        "default_certified": default is not None,
        "perron_certified": ours is not None,
    }
    for name in PEERS:
        theirs = _solve(case, [name])
        row[f"{name}_certified"] = theirs is not None
        row[f"{name}_difference"] = _difference(ours, theirs) if ours and theirs else None
    return row


def _solve(case: Case, order: Sequence[str]) -> Solution | None:
    goal = case.goal.get
    try:
        return solve_problem(
            case.problem, budget=goal("budget"), decay_rate=goal("decay_rate"), order=order
        )
    except SolveError:
        return None


def _difference(ours: Solution, theirs: Solution) -> float:
    """In the decay rates, or in the least budgets at their worth in decay rate: the larger."""
    worth = (ours.budget - theirs.budget) * min(ours.marginal_value, theirs.marginal_value)
    difference = max(abs(ours.decay_rate - theirs.decay_rate), abs(worth))
    return difference / rate_scale(ours.allocation.delta, ours.decay_rate)
