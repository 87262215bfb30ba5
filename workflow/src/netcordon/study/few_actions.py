"""What the best plan loses when cuts are all or nothing, and when only a few nodes may act."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from netcordon.io.files import PathLike
from netcordon.pipeline.problems import load_problem
from netcordon.solvers.solve import solve_problem

_COUNTS = (1, 2, 4, 8, 12, 16)
_MOST_BUDGETS = 4
_WORK = 8e5  # for each search; about a thirtieth of the command's


def few_actions(results: PathLike, budgets: Iterable[float], headline: float) -> pd.DataFrame:
    """A row for each restricted plan of traffic limits, with its share of the optimum's gain.

    Rows that decide by `pair` cut two opposite edges fully or not at all, at some of the budgets.
    Those that decide by `target` cut all the edges into a few nodes fully, at the headline budget.
    """
    free = load_problem(results).only("traffic")
    idle, traffic = free.uncontrolled.decay_rate, free.traffic
    level = 1 - float((traffic.limit / traffic.base).min())
    rows = []
    for decide_by, budget, count in _questions(
        budgets, headline, free.controls.saturation_cost, free.network.node_count
    ):
        options = {"levels": [level], "min_traffic": None, "resources": ["traffic"]}
        problem = load_problem(results, **options, decide_by=decide_by, max_actions=count)
        # A budget that buys no cut would be refused.
        affordable = budget >= problem.traffic.full_cost[problem.traffic.span > 0].min()
        plan = solve_problem(problem, budget=budget * affordable, work=_WORK)
        best = solve_problem(free, budget=budget).decay_rate
        rates = np.array([plan.decay_rate, plan.decay_rate + plan.certificate.gap])
        shares = (rates - idle) / (best - idle) if best > idle else [math.nan] * 2
        row: dict[str, Any] = {"decide_by": decide_by, "budget": budget, "max_actions": count}
        rows.append(
            row
            | {
                "actions": np.count_nonzero(plan.certificate.plan["traffic"]),
                "spent": plan.spent,
                "decay_rate": rates[0],
                "decay_rate_bound": rates[1],
                "certified": plan.certified,
                "optimum_decay_rate": best,
                "share_of_gain": shares[0],
                "share_of_gain_bound": shares[1],
            }
        )
    return pd.DataFrame(rows).astype({"max_actions": "Int64"})


def _questions(
    budgets: Iterable[float], headline: float, saturation: float, nodes: int
) -> Iterator[tuple[str, float, int | None]]:
    """The way of deciding, the budget and the most actions of each row."""
    inside = sorted(budget for budget in budgets if 0 < budget < saturation)
    for budget in sorted({*inside[:_MOST_BUDGETS], headline}):
        yield "pair", budget, None
    for count in _COUNTS:
        if count <= nodes:
            yield "target", headline, count
