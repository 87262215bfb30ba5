"""Sentences about a run. Every number and every turn of phrase follows from the results.

ε is a guarantee, so a least budget is said to suffice, never to be needed. What also goes into the
docs quotes at most one sampled digit, as the others change with the last bits of an allocation.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from netcordon.report.page import Point
from netcordon.study.results import ScenarioResults
from netcordon.wording import listed, percent, shown

SYMBOLS = {"decay_rate": "ε", "r0": "R₀", "cases": "the bound on cases"}
_COST_AWARE = ["optimum", "greedy", "one pass"]


def findings(claims: pd.DataFrame | None, results: Mapping[str, ScenarioResults]) -> list[Point]:
    """The chief claims, what qualifies them, then each scenario that no claim is about."""
    rows = [] if claims is None else claims.to_dict("records")
    tested = [found for name, found in results.items() if any(r["scenario"] == name for r in rows)]
    others = [found for found in results.values() if found not in tested]
    return [
        *(Point(row["finding"], row["evidence"]) for row in rows if row["finding"]),
        *heuristics_account(tested),
        *guarantee_account(results.values()),
        *symmetry_account(tested),
        *(point for found in others for point in (outcome(found), *simpler_plans(found))),
    ]


def outcome(results: ScenarioResults) -> Point:
    """What the headline budget does to the scenario's objective, and which budget suffices."""
    plan, problem = results.headline, results.problem
    key = objective_of(plan)
    name = {"decay_rate": "The decay rate ε", "cases": "The bound on cases"}.get(key, SYMBOLS[key])
    budget, best = shown(plan["budget"]), problem["saturated_decay_rate"]
    resources = [_resource_name(resource) for resource in problem["resources"]]
    idle = f"{name} is {shown(plan[f'uncontrolled_{key}'])} with no control"
    sentences = [
        f"{idle} and {shown(plan[key])} with {budget} to spend on {listed(resources)}."
        if resources
        else f"{idle}, and nothing can be controlled."
    ]
    if best <= 0:
        sentences.append(f"No budget guarantees containment: saturation gives ε = {shown(best)}.")
    elif least := results.least_budget(0):
        sentences.append(f"A budget of {shown(least)} suffices for containment.")
    sentences += [
        f"A budget of {shown(least)} suffices for R₀ = {shown(r0)}."
        for r0, least in results.least_budgets("r0").items()
    ]
    sentences += [_alone(resource, sweep, key) for resource, sweep in results.sweeps_alone.items()]
    if key == "cases":
        left = plan["cases"] / plan["uncontrolled_cases"] if plan["uncontrolled_cases"] else 1
        verb = f"cuts the bound on cases by {percent(1 - left)}"
    else:
        verb = (
            "contains the outbreak" if plan["decay_rate"] > 0 else "does not guarantee containment"
        )
    return Point(f"In scenario {results.name}, a budget of {budget} {verb}.", " ".join(sentences))


def objective_of(plan: Mapping[str, Any]) -> str:
    """The key of a plan's objective in its summary."""
    return plan.get("objective", "decay-rate").replace("-", "_")


def _alone(resource: str, sweep: pd.DataFrame, key: str) -> str:
    last = sweep.iloc[-1]
    saturated = last["spent"] < last["budget"] * (1 - 1e-3) or last["marginal_value"] == 0
    course = "levels off at" if saturated else "ends the grid at"
    short = (
        ", so containment is not guaranteed" if key != "cases" and last["decay_rate"] <= 0 else ""
    )
    return (
        f"With {_resource_name(resource)} alone, {SYMBOLS[key]} {course} {shown(last[key])}{short}."
    )


def _resource_name(resource: str) -> str:
    return "traffic limits" if resource == "traffic" else resource


def simpler_plans(results: ScenarioResults) -> list[Point]:
    """What is lost by each coarser way of deciding, against the scenario's own."""
    if (table := results.simpler_plans) is None:
        return []
    full, *coarser = table.to_dict("records")
    key = objective_of(results.headline)
    points = []
    for plan in coarser:
        text = (
            f"It has {shown(plan['levers'])} traffic levers in place of {shown(full['levers'])}. "
            f"At budget {shown(plan['budget'])}, {SYMBOLS[key]} is {shown(plan[key])}, against "
            f"{shown(full[key])}."
        )
        if pd.notna(plan["least_budget"]) and pd.notna(full["least_budget"]):
            text += (
                f" A budget of {shown(plan['least_budget'])} suffices for "
                f"{goal_name(results.settings['decay_rates'][0])}, against "
                f"{shown(full['least_budget'])}."
            )
        share = plan["share_of_gain"]
        lost = f"{percent(1 - share)} of the gain" if pd.notna(share) else "nothing"
        by = plan["decide_by"]
        by = by if by in ("edge", "pair", "source", "target") else f"{by} pair"
        points.append(Point(f"In scenario {results.name}, deciding by {by} loses {lost}.", text))
    return points


def goal_name(decay_rate: float) -> str:
    return f"ε = {shown(decay_rate)}" if decay_rate else "containment"


def guarantee_account(scenarios: Iterable[ScenarioResults]) -> list[Point]:
    """The budget that guarantees each decay rate, beside the one at which simulation shows it."""
    sentences, smaller = [], []
    for found in scenarios:
        if (table := found.simulated_sweep) is None:
            continue
        clauses = []
        for row in table.dropna(subset="target_decay_rate").itertuples():
            rate, low = row.target_decay_rate, row.measured_decay_rate_low
            if rate > 0 and (measured := found.measured_budget(rate)) is not None:
                smaller.append(measured < row.budget)
                clauses.append(
                    f"{shown(row.budget)} guarantees a rate of {shown(rate)}, and the measured "
                    f"rate reaches that near {shown(float(f'{measured:.1g}'))}"
                )
            elif rate == 0 and low > 0:
                smaller.append(True)
                unit = 10 ** math.floor(math.log10(low))
                clauses.append(
                    f"{shown(row.budget)} guarantees containment, and there the measured rate is "
                    f"already above {shown(low // unit * unit)}"
                )
        if clauses:
            sentences.append(f"In scenario {found.name}, a budget of {'; '.join(clauses)}.")
    if not sentences:
        return []
    shows = "smaller budgets do as well in" if all(smaller) else "it is set beside"
    return [Point(f"ε is a guarantee, and {shows} exact simulation.", " ".join(sentences))]


def heuristics_account(scenarios: Sequence[ScenarioResults]) -> list[Point]:
    """The share of the optimum's gain for the rule that weighs cost, and for those that do not."""
    sentences, ahead = [], []
    for found in scenarios:
        shares = found.headline_shares
        if "one pass" not in shares:
            continue
        blind = shares.drop([*_COST_AWARE, "random"])
        ahead.append(shares["one pass"] > blind.max())
        sentences.append(
            f"At budget {shown(found.headline['budget'])} in scenario {found.name}, it "
            f"gets {percent(shares['one pass'])} of the optimum's gain in ε. They get "
            f"{percent(blind.min())} to {percent(blind.max())}, random aside."
        )
    if not sentences:
        return []
    verb = "beats" if all(ahead) else "does not always beat"
    headline = (
        f"One pass that weighs traffic against marginal cost {verb} the rules that ignore cost."
    )
    return [Point(headline, " ".join(sentences))]


def symmetry_account(scenarios: Sequence[ScenarioResults]) -> list[Point]:
    if not scenarios or not all(found.is_symmetric for found in scenarios):
        return []
    text = (
        "Every route carries the same traffic in both directions, so these checks say nothing of "
        "directed networks, which the paper's method also covers."
    )
    return [Point("The stand-in is symmetric.", text)]


def people_account(plans: pd.DataFrame | None) -> Point:
    """What the people model means for the paper. `plans` is the counties' table, if it was made."""
    text = (
        "A node there is infected only by other nodes, so a cut on every route is a cut in all "
        "infection. Where nodes are places, most contacts are within one, and travel limits leave "
        "those alone. "
    )
    if plans is None:
        text += (
            "The command snakemake us_counties measures this on US counties: see docs/people.md."
        )
    else:
        idle, closed = (plans[plans["plan"] == n].iloc[0] for n in ("no-control", "all-routes"))
        text += (
            "In the hypothetical outbreak of scenario us-counties, cutting every route to its "
            f"limit takes R₀ from {shown(idle['r0'])} to {shown(closed['r0'])}, and the bound on "
            f"cases from {shown(idle['cases'])} to {shown(closed['cases'])}."
        )
    return Point(
        "The paper's traffic limits contain the epidemic because its nodes have no spread inside "
        "them.",
        text,
    )


def bounds_account(results: ScenarioResults) -> str:
    cases = results.validations
    failed = [name for name, case in cases.items() if not case["passed"]]
    runs = shown(min(case["runs"] for case in cases.values()))
    return f"In {runs} exact runs a case, the mean number infected " + (
        f"exceeds a bound at {listed(failed)}."
        if failed
        else "stays under its bounds, within sampling error."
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
    headline = results.validations["the headline budget"]
    if headline.get("cases_averted") is not None:
        averted, low, high = (shown(headline[f"cases_averted{e}"]) for e in ("", "_low", "_high"))
        text += (
            f" By time {shown(headline['cases_averted_by'])}, the headline plan averts {averted} "
            f"(95% interval {low} to {high}) of {shown(headline['uncontrolled_mean_cases'])} cases."
        )
    return " ".join([text, *headline.get("notes", ())])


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
        f"It guarantees containment in {(nominal > 0).sum() or 'none'} of the draws.",
    )
