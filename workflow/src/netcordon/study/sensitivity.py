"""How a scenario's headline decay rate moves when one assumption about data or cost changes."""

import logging
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from netcordon.errors import InputError
from netcordon.network.graph import Network
from netcordon.pipeline.problems import make_problem
from netcordon.pipeline.scenario import Settings
from netcordon.problem.controls import Plan
from netcordon.problem.problem import Problem
from netcordon.solvers.solution import Solution
from netcordon.solvers.solve import solve_problem
from netcordon.spec import ProblemSpec
from netcordon.study.airtraffic import air_network
from netcordon.study.results import ScenarioResults

logger = logging.getLogger("netcordon")

# Other costs that the paper's budget might be counted in, by their factor in the table.
COST_READINGS = {
    "unit_per_edge": "one unit to saturate each route",
    "unit_per_pair": "one unit for both directions",
    "thousands": "weights counted in thousands",
    "unrelated_cost": "an unrelated cost (the same for every route, with p = 0.5)",
}


def sensitivity_table(
    routes: pd.DataFrame, results: Mapping[str, ScenarioResults], variations: Settings
) -> pd.DataFrame:
    """One row for each scenario and variation, solved at the scenario's headline budget.

    A variation goes through the scenario's own scaling and cost calibration, as if it had been
    the choice from the start. Noise comes after both, since a planner would not know of it.
    """
    rows = []
    for name, found in results.items():
        budget = found.settings["headline_budget"]
        for factor, value, network, model in _variants(found.settings, variations):
            try:
                problem = make_problem(air_network(routes, network), model)
            except InputError as error:  # too few airports or routes in the data for this change
                logger.info("%s: the variation %s %g is left out. %s", name, factor, value, error)
                continue
            solution = solve_problem(problem, budget=budget)
            rows.append({"scenario": name, "factor": factor, "value": value} | _row(solution))
            if factor == "baseline":
                noisy = _noise(solution, found.problem["model"], variations["noise"])
                rows += [{"scenario": name, "factor": "noise"} | row for row in noisy]
                for reading, other in _cost_readings(problem.network, model):
                    row = _row(solve_problem(other, budget=budget))
                    rows.append({"scenario": name, "factor": reading, "value": np.nan} | row)
    return pd.DataFrame(rows)


def _variants(
    scenario: Settings, variations: Settings
) -> Iterator[tuple[str, float, Settings, Settings]]:
    network, model = scenario["network"], scenario["model"]
    yield "baseline", np.nan, network, model
    for cut_off in variations["min_route"]:
        yield "min_route", cut_off, {**network, "min_route": cut_off}, model
    for count in variations["top_airports"]:
        chosen = _without(network, "min_arrivals") | {"top_airports": count}
        yield "top_airports", count, chosen, model
    yield "unscaled", np.nan, _without(network, "scale", "scale_to"), model
    yield "passenger_cost", np.nan, network, {**model, "traffic_cost": "passengers"}


def _cost_readings(network: Network, model: Settings) -> Iterator[tuple[str, Problem]]:
    """The problem under each of `COST_READINGS` that applies.

    Three are other units, which a calibration would undo. A calibrated scenario gets a cost of
    another shape instead, to show whether the calibration can tell it from the printed one.
    """
    if "saturation_cost" in model:
        yield "unrelated_cost", _with_even_cost(network, {**model, "p": 0.5}, 1)
        return
    yield "unit_per_edge", _with_even_cost(network, model, 1)
    yield "unit_per_pair", _with_even_cost(network, model, 1 / 2)
    unit = 1000 ** (-1 / ProblemSpec.among(model).p)
    yield "thousands", make_problem(network, {**model, "traffic_cost": "paper", "cost_unit": unit})


def _with_even_cost(network: Network, model: Settings, full_cost: float) -> Problem:
    """The problem in which cutting any one edge to its limit costs `full_cost`."""
    spec = ProblemSpec.among(model)
    cost = full_cost * network.weight ** (1 / spec.p) / (spec.min_traffic ** (-1 / spec.p) - 1)
    edges = network.edge_table()[["source", "target"]].assign(traffic_cost=cost)
    return make_problem(network, _without(model, "cost_unit"), edges=edges)


def _noise(nominal: Solution, model: Settings, noise: Settings) -> Iterator[dict[str, Any]]:
    """Multiply each weight by a lognormal factor of mean one, and solve again.

    `model` has the cost unit as a number, so that it is not calibrated anew.
    """
    network = nominal.problem.network
    for sigma in noise["sigma"]:
        for draw in range(noise["draws"]):
            normal = np.random.default_rng([noise["seed"], draw]).normal(size=network.edge_count)
            weight = network.weight * np.exp(sigma * normal - sigma**2 / 2)
            problem = make_problem(network.with_weights(weight), model)
            yield {
                "value": sigma,
                "draw": draw,
                **_row(solve_problem(problem, budget=nominal.budget)),
                "nominal_plan_decay_rate": problem.system.under(
                    carry_over(nominal, problem)
                ).decay_rate,
            }


def carry_over(planned: Solution, problem: Problem) -> Plan:
    """The same investment on each edge, under other weights. What an edge cannot take is lost."""
    investment = planned.problem.traffic.cost(planned.plan["traffic"])
    effort = problem.traffic.effort_for(np.minimum(investment, problem.traffic.full_cost))
    return planned.plan | {"traffic": effort}


def _row(solution: Solution) -> dict[str, Any]:
    problem = solution.problem
    return {
        "airports": problem.network.node_count,
        "routes": problem.network.edge_count,
        "saturation_cost": problem.controls.saturation_cost,
        "budget": solution.budget,
        "uncontrolled_decay_rate": solution.uncontrolled_decay_rate,
        "decay_rate": solution.decay_rate,
        "solver": solution.solver,
    }


def _without(settings: Settings, *keys: str) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if key not in keys}
