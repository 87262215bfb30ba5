"""The heuristics against the certified optimum, at equal cost and with traffic limits alone."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from netcordon.errors import UnreachableError
from netcordon.problem.problem import Problem
from netcordon.solvers.chain import solve_problem
from netcordon.solvers.solution import Solution
from netcordon.study.heuristic_rules import Outcome, betweenness_sources, build_heuristics


def compare_heuristics(
    problem: Problem, budgets: Iterable[float], seed: int = 0
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each strategy's ε at each budget, and the budget that it needs for containment.

    `share_of_gain` is the part of the optimum's rise in ε that a strategy achieves.
    """
    problem = problem.only(("traffic",))
    heuristics = build_heuristics(problem, seed)
    rows = []
    for budget in sorted(budgets):
        optimum = solve_problem(problem, budget=budget)
        certified = Outcome("certified", optimum.decay_rate, optimum.allocation)
        rows.append(_row("optimum", certified, certified, optimum))
        for name, heuristic in heuristics.items():
            outcomes = heuristic.outcomes(budget)
            rows.append(_row(name, outcomes[heuristic.place], outcomes[-1], optimum))
    needed = {name: heuristic.containment_budget() for name, heuristic in heuristics.items()}
    return pd.DataFrame(rows), _containment_table(problem, needed, seed)


def _row(name: str, outcome: Outcome, worst: Outcome, optimum: Solution) -> dict[str, Any]:
    gain = optimum.decay_rate - optimum.uncontrolled_decay_rate
    shortfall = optimum.decay_rate - outcome.decay_rate
    # A gain that the certificate cannot tell from none has no shares.
    has_gain = gain > optimum.decay_rate_bound - optimum.decay_rate and optimum.spent > 0
    return {
        "strategy": name,
        "form": outcome.form,
        "budget": optimum.budget,
        "spent": outcome.allocation.spent,
        "decay_rate": outcome.decay_rate,
        "decay_rate_bound": optimum.decay_rate_bound,
        "shortfall": shortfall,
        "share_of_gain": 1 - shortfall / gain if has_gain else np.nan,
        "worst_form": worst.form,
        "worst_form_decay_rate": worst.decay_rate,
    }


def _containment_table(problem: Problem, needed: dict[str, float], seed: int) -> pd.DataFrame:
    try:
        least = solve_problem(problem, decay_rate=0.0).spent
    except UnreachableError:
        least = np.nan
    sources, nodes = betweenness_sources(problem.network), problem.network.node_count
    notes = {"random": f"median of several orders, seed {seed}"}
    if sources < nodes:
        notes["betweenness"] = f"paths from a sample of {sources} of {nodes} nodes, seed {seed}"
    return pd.DataFrame(
        {
            "strategy": name,
            "budget": budget,
            "times_least": budget / least if least > 0 else np.nan,
            "note": notes.get(name, ""),
        }
        for name, budget in ({"optimum": least} | needed).items()
    )
