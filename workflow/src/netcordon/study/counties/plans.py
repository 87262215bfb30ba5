"""The best cordon against simpler plans of equal cost, and against an outbreak misjudged.

`cases` is the linear bound. This works on any people scenario that is solved for cases and has
coordinates.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from netcordon.arrays import Floats, Mask
from netcordon.epidemics.people.model import People
from netcordon.errors import InputError
from netcordon.io.files import PathLike, read_json
from netcordon.io.results import write_folder
from netcordon.pipeline.problems import load_problem
from netcordon.problem.actions import place_names
from netcordon.problem.controls import Plan
from netcordon.problem.problem import Problem
from netcordon.solvers.solution import Solution
from netcordon.solvers.solve import solve_problem
from netcordon.spec import ProblemSpec
from netcordon.study.counties.assumptions import assumption_table

_EVERY_RING = 20  # rings of up to this many places are all tried, and larger ones by doubling
_R0_FACTORS = (0.75, 1.25)
_DELAY = 7.0
# The options that make a plan of another kind than those that are compared.
_OTHER_KINDS = ("decide_by", "mixing", "periods", "depletion", "doses", "levels", "max_actions")


def compare_plans(
    results: PathLike,
    budgets: Sequence[float | str],
    headline_budget: float | str,
    cap: Mapping[str, float] | None = None,
) -> None:
    """Write plans.csv, with each plan at each budget, and two tables for the headline budget.

    misjudged.csv tries the best plan under other rates, and assumptions.csv each plan under other
    assumptions.
    """
    pose, model = (
        partial(load_problem, results),
        read_json(Path(results, "problem/summary.json"))["model"],
    )
    problem = pose()
    others = ["cap"] * bool(cap) + [
        key for key in ProblemSpec.among(model).changed() if key in _OTHER_KINDS
    ]
    if others or (model.get("model"), model.get("objective")) != ("people", "cases"):
        raise InputError(
            "The figure 'plans' needs model: people and objective: cases, with no "
            f"{' and no '.join(others or ['cap', 'decide_by'])}. Take it out of the scenario's "
            "figures."
        )
    if problem.places.reindex(columns=["latitude", "longitude"]).isna().any(axis=None):
        raise InputError("The figure 'plans' needs the latitude and longitude of every place.")
    narrower = {"by-place": pose(decide_by="target"), "travel-only": pose(self_loops="fixed")}
    routes, idle = problem.network.source != problem.network.target, problem.controls.idle
    fixed = {"no-control": idle, "all-routes": _even_cut(problem, routes, np.inf)}
    rows = [_row(k, problem, plan, problem.controls.cost(plan), True) for k, plan in fixed.items()]
    compared, spent = {"optimum": idle}, 0.0
    last: dict[str, Solution] = {}
    for asked in filter(None, budgets):
        optimum = solve_problem(problem, budget=asked)  # from nothing, as the stored plans are
        budget, is_headline = optimum.budget, asked == headline_budget  # a share is now an amount
        plans = {"optimum": optimum.plan}
        for name, other in narrower.items():
            last[name] = solve_problem(other, budget=budget, start=last.get(name))
            plans[name] = problem.plan_with(other.rates(last[name].plan))
        plans |= _rules_of_thumb(problem, budget)
        rows += [_row(name, problem, plan, budget, is_headline) for name, plan in plans.items()]
        if is_headline:
            compared, spent = plans, budget
    columns = ["change", "no_control", "same_plan", "best_plan"]
    misjudged = pd.DataFrame(_misjudged(problem, compared["optimum"], spent), columns=columns)
    assumptions = assumption_table(problem, pose, compared | {"no-control": idle}, spent)
    write_folder(
        results, None, plans=pd.DataFrame(rows), misjudged=misjudged, assumptions=assumptions
    )


def _row(name: str, problem: Problem, plan: Plan, budget: float, in_full: bool) -> dict[str, Any]:
    network, weight = problem.network, problem.rates(plan).weight
    kept_home = (network.source == network.target) & (weight < 0.995 * network.weight)
    rates = problem.system.under(plan)
    row = {
        "budget": budget,
        "plan": name,
        "spent": problem.controls.cost(plan),
        "cases": problem.objective.measure(rates),
        "r0": rates.r0 if in_full else np.nan,
        "stay_at_home_places": np.count_nonzero(kept_home),
    }
    if not in_full:
        return row
    own, origin = _own_r0(problem, weight), problem.outbreak().counts.argmax()
    return row | {
        "mean_field_cases": problem.findings(plan, rates).fields["mean_field_cases"],
        "highest_own_r0": own.max(),
        "highest_own_r0_place": place_names(problem)[own.argmax()],
        "origin_own_r0": own[origin],
    }


def _own_r0(problem: Problem, weight: Floats) -> Floats:
    """By place, the cases that one resident causes among its own residents. R₀ is no lower."""
    people, network, idle = problem.epidemic, problem.network, problem.idle
    assert isinstance(people, People)
    met = network.sum_out(weight**2 / people.crowd(weight)) / people.population
    share = people.household + (1 - people.household) * met
    return idle.beta / idle.delta * share * people.susceptible / people.population


def _rules_of_thumb(problem: Problem, budget: float) -> dict[str, Plan]:
    """Plans that cut some edges all alike. A place is cut for everyone who is in it."""
    network, origin = problem.network, problem.outbreak().counts > 0
    rank = np.argsort(np.argsort(-_closeness(problem.places, origin), kind="stable"))
    doublings = _EVERY_RING * 2 ** np.arange(1, int(np.log2(network.node_count)))
    sizes = np.r_[origin.sum() : _EVERY_RING + 1, doublings].clip(origin.sum(), network.node_count)
    rings = (_even_cut(problem, network.at_target(rank < n), budget) for n in np.unique(sizes))
    inside, residents = network.at_target(origin), network.at_source(origin)
    borders = _even_cut(problem, inside != residents, budget)
    rest = _even_cut(problem, inside & residents, budget - problem.controls.cost(borders))
    return {
        "borders-then-home": borders | {"traffic": borders["traffic"] + rest["traffic"]},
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
    span, budget = problem.traffic.span * edges, max(budget, 0.0)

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

    def outcomes(other: Problem) -> tuple[float, float, float]:
        return other.value(idle), other.value(plan), solve_problem(other, budget=budget).value

    yield "as planned", problem.value(idle), problem.value(plan), problem.value(plan)
    for factor in _R0_FACTORS:
        scaled = replace(lever, base=factor * lever.base, limit=factor * lever.limit)
        controls = problem.controls.with_levers({"vaccines": scaled})
        yield f"R₀ × {factor}", *outcomes(replace(problem, controls=controls))
    if (horizon := problem.objective.summary()["horizon"]) > _DELAY:
        late = problem.with_traffic(problem.controls["traffic"].in_periods((_DELAY, horizon)), None)
        yield f"the plan starts at time {_DELAY:g}", *outcomes(late)
