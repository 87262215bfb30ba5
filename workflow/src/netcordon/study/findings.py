"""Sentences about a run. Every number and every turn of phrase follows from the results."""

from collections.abc import Mapping

import pandas as pd

from netcordon.report.page import Point
from netcordon.study.results import ScenarioResults
from netcordon.wording import listed, percent, shown

CLOSE = 0.98  # the share of the optimum's gain from which a heuristic is said to come close


def findings(claims: pd.DataFrame | None, results: Mapping[str, ScenarioResults]) -> list[Point]:
    """The chief claims first, then each scenario that no claim is about."""
    rows = [] if claims is None else claims.to_dict("records")
    covered = {row["scenario"] for row in rows}
    points = [Point(row["finding"], row["evidence"]) for row in rows if row["finding"]]
    return points + [outcome(found) for name, found in results.items() if name not in covered]


def outcome(results: ScenarioResults) -> Point:
    """Whether the headline budget contains the outbreak, and what would."""
    budget, problem = results.settings["headline_budget"], results.problem
    rate, best = results.headline_decay_rate, problem["saturated_decay_rate"]
    resources = [_resource_name(resource) for resource in problem["resources"]]
    idle = f"The decay rate ε is {shown(problem['uncontrolled_decay_rate'])} with no control"
    sentences = [
        f"{idle} and {shown(rate)} with {shown(budget)} to spend on {listed(resources)}."
        if resources
        else f"{idle}, and nothing can be controlled."
    ]
    if best <= 0:
        sentences.append(f"No budget contains it: saturation gives ε = {shown(best)}.")
    elif needed := results.least_budget(0):
        sentences.append(f"Containment needs a budget of {shown(needed)}.")
    sentences += [_alone(name, sweep) for name, sweep in results.sweeps_alone.items()]
    verb = "contains" if rate > 0 else "does not contain"
    headline = f"In scenario {results.name}, a budget of {shown(budget)} {verb} the outbreak."
    return Point(headline, " ".join(sentences))


def _alone(resource: str, sweep: pd.DataFrame) -> str:
    last = sweep.iloc[-1]
    saturated = last["spent"] < last["budget"] * (1 - 1e-3) or last["marginal_value"] == 0
    course = "levels off at" if saturated else "ends the grid at"
    short = ", short of containment" if last["decay_rate"] <= 0 else ""
    return f"With {_resource_name(resource)} alone, ε {course} {shown(last['decay_rate'])}{short}."


def _resource_name(resource: str) -> str:
    return "traffic limits" if resource == "traffic" else resource


def heuristics_account(results: ScenarioResults) -> Point:
    budget = results.settings["headline_budget"]
    rows = results.heuristics[results.heuristics["budget"] == budget].set_index("strategy")
    shares = rows["share_of_gain"].drop("optimum").dropna().sort_values(ascending=False)
    if shares.empty:
        return Point(f"At budget {shown(budget)}, traffic limits gain nothing.", "")
    close = list(shares.index[shares >= CLOSE])
    who = listed(close) if close else "no heuristic"
    return Point(
        f"At budget {shown(budget)}, {who} {'come' if len(close) > 1 else 'comes'} close to the "
        "best traffic limits.",
        f"Close means {CLOSE:.0%} or more of the optimum's gain in ε. The shares are: "
        f"{listed(f'{name} {percent(share)}' for name, share in shares.items())}.",
    )


def bounds_account(results: ScenarioResults) -> str:
    """Quotes no sampled digit, as those change with the last bits of an allocation."""
    cases = results.validations
    failed = [name for name, case in cases.items() if not case["passed"]]
    runs = shown(min(case["runs"] for case in cases.values()))
    return f"In {runs} exact runs a case, the mean number infected " + (
        f"exceeds a bound at {listed(failed)}."
        if failed
        else "stays under the mean-field and linear bounds, within sampling error."
    )


def simulation_account(results: ScenarioResults) -> str:
    text = bounds_account(results)
    for name, case in results.measured_decays.items():
        low, high = (shown(case[f"measured_decay_rate_{end}"], 3) for end in ("low", "high"))
        text += (
            f" At {name} it decays at {shown(case['measured_decay_rate'], 3)} "
            f"(95% interval {low} to {high}) against ε = {shown(case['decay_rate'], 3)}."
        )
    if results.slow_cases:
        text += " ε bounds the long-run rate, and before then the mean can fall more slowly."
    return text


def cut_off_spread(results: ScenarioResults) -> str:
    rows = results.sensitivity("min_route")
    return (
        f"With route cut-offs from {shown(rows['value'].min())} to {shown(rows['value'].max())} "
        f"million passengers a year, ε lies between {shown(rows['decay_rate'].min(), 3)} and "
        f"{shown(rows['decay_rate'].max(), 3)}."
    )


def noise_account(results: ScenarioResults) -> Point:
    rows = results.sensitivity("noise")
    rows = rows[rows["value"] == rows["value"].max()]
    nominal, best = rows["nominal_plan_decay_rate"], rows["decay_rate"]
    gain = best - rows["uncontrolled_decay_rate"]
    kept = (1 - (best - nominal) / gain.where(gain > 0)).fillna(1.0)
    return Point(
        f"In scenario {results.name}, the nominal plan keeps at least {percent(kept.min())} of the "
        "best gain under noise.",
        f"That is over {len(rows)} draws at σ = {shown(rows['value'].max())}. Its median ε is "
        f"{shown(nominal.median(), 3)}, against {shown(best.median(), 3)} when solved afresh. "
        f"It contains the outbreak in {(nominal > 0).sum() or 'none'} of the draws.",
    )
