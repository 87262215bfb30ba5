"""Validating a scenario by simulation: with no control, at its headline budget, at saturation."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from netcordon.arrays import Floats
from netcordon.epidemics.runs import default_horizon
from netcordon.epidemics.validation import Validation, ValidationError, validate
from netcordon.io.files import PathLike, read_csv, read_json
from netcordon.pipeline.scenario import Settings
from netcordon.problem.allocation import Allocation
from netcordon.problem.outbreak import outbreak_under
from netcordon.problem.problem import Problem

_VALUES = {"decay-rate": "a decay rate of {}", "r0": "an R₀ of {}", "cases": "{} cases"}


def validate_cases(
    problem: Problem, headline: PathLike, options: Settings
) -> Iterator[tuple[str, Validation]]:
    """`headline` is the directory of a solve, and `options` are the simulator's keywords.

    Its tables are simulated as they were written, as those are what a user acts on.
    """
    edges, nodes = (read_csv(Path(headline, name)) for name in ("edges.csv", "nodes.csv"))
    weight = edges["controlled_weight"].to_numpy(float)
    beta, delta = nodes["beta"].to_numpy(float), nodes["delta"].to_numpy(float)
    summary = read_json(Path(headline, "summary.json"))
    _check_claim(_allocation(problem, weight, beta, delta), summary, headline)

    initial = problem.network.counts(options["initial"]) if options.get("initial") else None
    options = options | {
        "t_max": options.get("t_max") or getattr(problem.objective, "horizon", None)
    }
    free, saturated = outbreak_under(problem.idle, initial), Allocation.saturated(problem)
    runs = options.pop("uncontrolled_runs", options.get("runs"))
    uncontrolled = free.simulate(**options | {"runs": runs})
    yield "no-control", validate(uncontrolled, free, decay_rate=problem.uncontrolled_decay_rate)
    if uncontrolled.cases is not None and options["t_max"] is None:
        options["t_max"] = default_horizon(problem.delta)  # antidotes would change the default
    for case, outbreak, rate in (
        ("headline", replace(free, weight=weight, beta=beta, delta=delta), summary["decay_rate"]),
        ("saturation", outbreak_under(saturated, initial), saturated.decay_rate()),
    ):
        simulation = outbreak.simulate(**options)
        yield case, validate(simulation, outbreak, decay_rate=rate, uncontrolled=uncontrolled)


def _allocation(problem: Problem, weight: Floats, beta: Floats, delta: Floats) -> Allocation:
    """The allocation that has these rates. A shared lever gets the least of its edges' cuts."""
    cut = np.log(problem.network.weight / weight)
    if problem.group is not None:
        cut, by_edge = np.full(len(problem.traffic.span), np.inf), cut
        np.minimum.at(cut, problem.group, by_edge)
    with np.errstate(invalid="ignore"):  # an immune node's β is 0
        vaccines = np.nan_to_num(np.log(problem.beta / beta))
    return Allocation(problem, cut, vaccines, np.log(delta / problem.delta)).projected()


def _check_claim(allocation: Allocation, summary: Settings, directory: PathLike) -> None:
    """The bounds come from the tables that are simulated, so they alone would pass any plan."""
    objective = allocation.problem.objective
    found = objective.assess(allocation.in_states())
    own, best = objective.value(found.score), objective.value(found.score - found.tolerance)
    claimed = summary[objective.name.replace("-", "_")]
    if (claimed - best) * (best - own) > 0:
        raise ValidationError(
            f"{directory}: the tables have {_VALUES[objective.name].format(f'{own:.7g}')}, but "
            f"summary.json claims {claimed:.7g}. Delete the directory to solve that budget again."
        )
