"""Validating a scenario by simulation: with no control, at its headline budget, at saturation."""

from collections.abc import Iterator
from dataclasses import replace

from netcordon.epidemics.linear import Rates
from netcordon.epidemics.runs import default_horizon
from netcordon.epidemics.stored import stored_rates
from netcordon.epidemics.validation import Validation, ValidationError, validate
from netcordon.io.files import PathLike
from netcordon.io.results import read_plan
from netcordon.pipeline.scenario import Settings
from netcordon.problem.first_cases import first_cases
from netcordon.problem.problem import Problem
from netcordon.spec import FirstCases


def validate_cases(
    problem: Problem, headline: PathLike, options: Settings
) -> Iterator[tuple[str, Validation]]:
    """`headline` is the directory of a solve, and `options` are the simulator's keywords.

    Its tables are simulated as they were written, as those are what a user acts on.
    """
    plan, saturated = read_plan(headline), problem.controls.saturated
    initial = first_cases(problem.network, FirstCases.among(options), None)
    free, summary = problem.outbreak(None, initial), plan.summary
    planned = replace(free, rates=stored_rates(plan, problem.epidemic))
    _check_claim(problem, planned.rates, summary, headline)

    options = options | {"t_max": options.get("t_max") or summary.get("horizon")}
    runs = options.pop("uncontrolled_runs", options.get("runs"))
    uncontrolled = free.simulate(**options | {"runs": runs})
    yield "no-control", validate(uncontrolled, free, decay_rate=problem.uncontrolled.decay_rate)
    if uncontrolled.cases is not None and options["t_max"] is None:
        options["t_max"] = default_horizon(free.rates.delta)  # antidotes would change the default
    for case, outbreak in (
        ("headline", planned),
        ("saturation", problem.outbreak(saturated, initial)),
    ):
        simulation, rate = outbreak.simulate(**options), outbreak.linear().decay_rate
        yield case, validate(simulation, outbreak, decay_rate=rate, uncontrolled=uncontrolled)


def _check_claim(problem: Problem, rates: Rates, summary: Settings, directory: PathLike) -> None:
    """Raise if the tables fall short of their summary, which their own bounds could not show."""
    objective, (found, _) = (
        problem.objective,
        problem.system.assess(problem.plan_with(rates)),
    )
    own, best = objective.value(found.score), objective.value(found.score - found.tolerance)
    claimed = summary[objective.field()]
    if (claimed - best) * (best - own) > 0:
        raise ValidationError(
            f"{directory}: the tables have {objective.label} = {own:.7g}, but summary.json claims "
            f"{claimed:.7g}. Delete the directory to solve that budget again."
        )
