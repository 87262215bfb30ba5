"""The best cordon against simpler plans of equal cost, and against an outbreak misjudged.

Every count of cases is the linear bound. This works on any people scenario that is solved for cases
and has coordinates.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize
from scipy.integrate import solve_ivp

from netcordon.arrays import Floats, Mask
from netcordon.epidemics.people.model import People
from netcordon.epidemics.people.sir import contact_shares
from netcordon.errors import InputError
from netcordon.io.files import PathLike, read_json
from netcordon.io.results import write_folder
from netcordon.pipeline.problems import load_problem
from netcordon.problem.controls import Plan
from netcordon.problem.objectives.cases import Cases
from netcordon.problem.problem import Problem
from netcordon.solvers.solve import solve_problem

_EVERY_RING = 20  # rings of up to this many places are all tried, and larger ones by doubling
_R0_FACTORS = (0.75, 1.25)
_DELAY = 7.0


def compare_plans(
    results: PathLike,
    budgets: Sequence[float | str],
    headline_budget: float | str,
    cap: Mapping[str, float] | None = None,
) -> None:
    """Write plans.csv, with each plan at each budget, and misjudged.csv, for the headline's."""
    pose, model = (
        partial(load_problem, results),
        read_json(Path(results, "problem/summary.json"))["model"],
    )
    problem = pose()
    needs = {"model": "people", "objective": "cases", "decide_by": "edge"}
    if cap or any(model.get(key, "edge") != value for key, value in needs.items()):
        raise InputError(
            "The figure 'plans' needs model: people and objective: cases, with no cap and no "
            "decide_by. Take it out of the scenario's figures."
        )
    if problem.places.reindex(columns=["latitude", "longitude"]).isna().any(axis=None):
        raise InputError("The figure 'plans' needs the latitude and longitude of every place.")
    narrower = {"by-place": pose(decide_by="target"), "travel-only": pose(self_loops="fixed")}
    routes, idle = problem.network.source != problem.network.target, problem.controls.idle
    fixed = {"no-control": idle, "all-routes": _even_cut(problem, routes, np.inf)}
    rows = [_row(k, problem, plan, problem.controls.cost(plan), True) for k, plan in fixed.items()]
    best, spent = idle, 0.0
    for asked in filter(None, budgets):
        optimum = solve_problem(problem, budget=asked)
        budget, is_headline = optimum.budget, asked == headline_budget  # a share is now an amount
        plans = {"optimum": (problem, optimum.plan)}
        plans |= {k: (v, solve_problem(v, budget=budget).plan) for k, v in narrower.items()}
        plans |= {k: (problem, plan) for k, plan in _rules_of_thumb(problem, budget).items()}
        rows += [_row(name, *found, budget, is_headline) for name, found in plans.items()]
        if is_headline:
            best, spent = optimum.plan, budget
    columns = ["change", "no_control", "same_plan", "best_plan"]
    misjudged = pd.DataFrame(_misjudged(problem, best, spent), columns=columns)
    write_folder(results, None, plans=pd.DataFrame(rows), misjudged=misjudged)


def _row(name: str, problem: Problem, plan: Plan, budget: float, with_r0: bool) -> dict[str, Any]:
    network, weight = problem.network, problem.rates(plan).weight
    kept_home = (network.source == network.target) & (weight < 0.995 * network.weight)
    return {
        "budget": budget,
        "plan": name,
        "spent": problem.controls.cost(plan),
        "cases": problem.value(plan),
        "r0": problem.system.under(plan).r0 if with_r0 else np.nan,
        "stay_at_home_places": np.count_nonzero(kept_home),
    }


def _rules_of_thumb(problem: Problem, budget: float) -> dict[str, Plan]:
    """Plans that cut some edges all alike. A place is cut for everyone who is in it."""
    network, origin = problem.network, problem.outbreak().counts > 0
    rank = np.argsort(np.argsort(-_closeness(problem.places, origin), kind="stable"))
    doublings = _EVERY_RING * 2 ** np.arange(1, int(np.log2(network.node_count)))
    sizes = np.r_[origin.sum() : _EVERY_RING + 1, doublings].clip(origin.sum(), network.node_count)
    rings = (_even_cut(problem, network.at_target(rank < n), budget) for n in np.unique(sizes))
    inside, residents = network.at_target(origin), network.at_source(origin)
    return {
        "origin-and-residents": _even_cut(problem, inside | residents, budget),
        "ring": min(rings, key=problem.value),
        "origin": _even_cut(problem, inside, budget),
        "uniform": _even_cut(problem, np.ones_like(inside), budget),
    }


def _closeness(places: pd.DataFrame, origin: Mask) -> Floats:
    """The cosine of each place's angle from the nearest origin, seen from the Earth's centre."""
    north, east = np.radians(places[["latitude", "longitude"]].to_numpy(float)).T
    points = np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    return (points @ points[origin].T).max(axis=1)


def _even_cut(problem: Problem, edges: Mask, budget: float) -> Plan:
    """The same cut on each of these edges, as deep as the budget and their limits allow."""
    span = problem.traffic.span * edges

    def excess(effort: float) -> float:
        return float(problem.traffic.cost(np.minimum(span, effort)).sum()) - budget

    deepest = float(span.max())
    effort = deepest if excess(deepest) <= 0 else optimize.brentq(excess, 0, deepest, xtol=1e-15)
    return problem.controls.idle | {"traffic": np.minimum(span, effort)}


def _misjudged(
    problem: Problem, plan: Plan, budget: float
) -> Iterator[tuple[str, float, float, float]]:
    """For each change: the cases with no control, under `plan`, and under a plan made for it."""
    idle, lever = problem.controls.idle, problem.controls["vaccines"].lever

    def outcomes(other: Problem, earlier: float = 0) -> tuple[float, float, float]:
        best = solve_problem(other, budget=budget).value
        return earlier + other.value(idle), earlier + other.value(plan), earlier + best

    yield "as planned", problem.value(idle), problem.value(plan), problem.value(plan)
    for factor in _R0_FACTORS:
        scaled = replace(lever, base=factor * lever.base, limit=factor * lever.limit)
        controls = problem.controls.with_levers({"vaccines": scaled})
        yield f"R₀ × {factor}", *outcomes(replace(problem, controls=controls))
    asked, later = problem.objective, _infectious_after(problem, _DELAY)
    if isinstance(asked, Cases) and asked.horizon > _DELAY and later is not None:
        first = replace(problem, objective=replace(asked, horizon=_DELAY))
        rest = replace(asked, initial=later, horizon=asked.horizon - _DELAY)
        late = outcomes(replace(problem, objective=rest), first.value(idle))
        yield f"the plan starts at time {_DELAY:g}", *late


def _infectious_after(problem: Problem, time: float) -> Floats | None:
    """The infectious by place after a time with no control; None if some would be latent."""
    people, network, idle = problem.epidemic, problem.network, problem.idle
    if not isinstance(people, People) or people.latent_period:
        return None
    shares = contact_shares(network, network.weight, idle.beta, people.population)
    exposure, present = map(network.matrix, shares)

    def slope(_time: float, infectious: Floats) -> Floats:
        return exposure.T @ (present @ infectious) - idle.delta * infectious

    end = solve_ivp(slope, (0, time), problem.outbreak().counts, rtol=1e-10, atol=1e-12).y[:, -1]
    return np.maximum(end, 0)
