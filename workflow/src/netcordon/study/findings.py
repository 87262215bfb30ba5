"""Sentences about a run. Every number and every turn of phrase follows from the results.

ε is a guarantee, so a least budget is said to suffice, never to be needed. What also goes into the
docs quotes at most one sampled digit, as the others change with the last bits of an allocation.
"""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from netcordon.epidemics.models import MODELS
from netcordon.pipeline.scenario import Settings
from netcordon.problem.objectives import Objective
from netcordon.report.page import Point, Table
from netcordon.report.text import headline as plan_headline
from netcordon.report.text import objective_of
from netcordon.study.results import ScenarioResults
from netcordon.study.sensitivity import COST_READINGS
from netcordon.wording import listed, percent, shown, shown_bound

_COST_AWARE = ["optimum", "greedy", "one pass"]
_OPENINGS = {
    "reproduced": "What held.",
    "true by theorem": "What held.",
    "not reproduced": "What did not hold.",
    "contradicted": "What did not hold.",
    "consistent after calibration": "What held only after calibration.",
    "fault in our code": "What failed through a fault in our code.",
    "calibrated input": "What this run cannot test.",
    "not testable": "What this run cannot test.",
}


def method_account(tested: Sequence[ScenarioResults]) -> Point:
    """Whether the corrected method gave a certified plan at every budget of these scenarios."""
    certified = [bool(each) for found in tested for each in found.sweep["certified"]]
    count = "each" if all(certified) else sum(certified)
    return Point(
        "The method works, once corrected." if all(certified) else "The method fails at times.",
        f"It found traffic limits that are proved best at {count} of the {len(certified)} budgets "
        "tried. It can also buy vaccines and antidotes, and we correct how it charges for "
        "antidotes.",
    )


def check_account(
    results: Mapping[str, ScenarioResults], proved: Mapping[str, Sequence[str]]
) -> Point:
    """What the stand-alone checker made of the plans. `proved` has those that store a proof."""
    found = {name: results[name].checks if plans else {} for name, plans in proved.items()}

    def plans_with(outcome: bool | None) -> dict[str, list[str]]:
        chosen = {n: [p for p in proved[n] if found[n].get(p) == outcome] for n in proved}
        return {name: plans for name, plans in chosen.items() if plans}

    def named(plans: Mapping[str, Sequence[str]]) -> str:
        return "; ".join(f"in scenario {name}, {listed(each)}" for name, each in plans.items())

    accepted, read = (sum(map(len, plans.values())) for plans in (plans_with(True), found))
    sentences = [
        "It is one file that uses none of the solvers' code, and reads a plan's stored proof."
    ] * bool(read)
    if rejected := plans_with(False):
        sentences.append(f"It rejected these: {named(rejected)}.")
    if unchecked := plans_with(None):
        sentences.append(
            f"These other plans were left unchecked: {named(unchecked)}. The command "
            "snakemake check_all checks them too."
        )
    if without := [name for name, plans in proved.items() if not plans]:
        sentences.append(
            f"Plans for people or for cases store no proof, so those of {listed(without)} have "
            "only netcordon's own certificate."
        )
    headline = (
        f"An independent checker accepted {accepted} of the {read} proofs that it read."
        if read
        else "No plan was checked independently."
    )
    return Point(headline, " ".join(sentences))


def opening(claims: pd.DataFrame) -> list[Point]:
    """What held and what did not: the findings of the chief claims, grouped by their verdicts."""
    chief = claims[claims["finding"] != ""]
    groups = chief["verdict"].map(_OPENINGS)
    return [
        Point(headline, " ".join(chief.loc[groups == headline, "finding"]))
        for headline in dict.fromkeys(_OPENINGS.values())
        if (groups == headline).any()
    ]


def cost_name(results: ScenarioResults) -> str:
    """How a scenario reads the paper's cost."""
    model = results.problem["model"]
    if model["traffic_cost"] != "paper":
        return "Another cost"
    if "saturation_cost" in results.settings["model"]:
        return "Calibrated cost"
    return "Cost as printed" if model["cost_unit"] == 1 else "Cost in another unit"


def headline_numbers(results: ScenarioResults, claims: Settings) -> dict[str, float | None]:
    """A scenario's answers to the paper's question; None for those that the run lacks."""
    rate = paper_value(claims, "decay_rate")
    return {
        "rate": results.decay_rate(claims["paper"]["budget"]),
        "containment": results.least_budget(0),
        "budget": None if rate is None else results.least_budget(rate),
        "saturation": results.problem["saturation_cost"],
    }


def paper_value(claims: Settings, measure: str) -> float | None:
    """The paper's value of a measure; None if no claim is about it."""
    return next((c["paper"] for c in claims["claims"] if c["measure"] == measure), None)


def headline_table(tested: Sequence[ScenarioResults], claims: Settings) -> Table:
    """The paper's chief numbers beside those of each scenario, less the rows that none has."""
    budget, rate = claims["paper"]["budget"], paper_value(claims, "decay_rate")
    quantities = {
        "rate": (f"Decay rate ε with a budget of {shown(budget)}", rate),
        "containment": ("Budget that guarantees containment", None),
        "budget": (f"Budget that guarantees {goal_name(rate or 0)}", budget),
        "saturation": (
            "Cost of cutting every route to its limit",
            paper_value(claims, "saturation_cost"),
        ),
    }
    found = [headline_numbers(results, claims) for results in tested]
    rows = [
        [words, *("–" if x is None else shown(x, 3) for x in (paper, *(f[key] for f in found)))]
        for key, (words, paper) in quantities.items()
        if any(f[key] is not None for f in found)
    ]
    names = [cost_name(results) for results in tested]
    if len(set(names)) < len(names):
        names = [f"Scenario {results.name}" for results in tested]
    return Table("The paper's numbers and ours", ["Quantity", "Paper", *names], rows)


def claim_findings(claims: pd.DataFrame) -> list[Point]:
    """The finding of each chief claim, with its evidence."""
    return [Point(row.finding, row.evidence) for row in claims.itertuples() if row.finding]


def other_findings(
    claims: pd.DataFrame | None, results: Mapping[str, ScenarioResults]
) -> list[Point]:
    """What qualifies the claims, then the outcome of each scenario that no claim is about."""
    named = set() if claims is None else set(claims["scenario"])
    tested = [found for name, found in results.items() if name in named]
    others = [found for name, found in results.items() if name not in named]
    return [
        *guarantee_account(results.values()),
        *symmetry_account(tested),
        *(point for found in others for point in (outcome(found), *simpler_plans(found))),
        *heuristics_account(tested),
        *(point for found in results.values() for point in few_actions_account(found)),
    ]


def outcome(results: ScenarioResults) -> Point:
    """What the headline budget does to the scenario's objective, and which budget suffices."""
    plan, problem = results.headline, results.problem
    objective, best = objective_of(plan), problem["saturated_decay_rate"]
    named = {"traffic": MODELS[plan.get("model", "contact")].cuts}
    resources = [named.get(resource, resource) for resource in problem["resources"]]
    before = objective.stated(plan[f"uncontrolled_{objective.field()}"])
    sentences = [
        f"With no control, {before}.",
        f"The budget may go to {listed(resources)}." if resources else "Nothing can be controlled.",
    ]
    if best <= 0:
        sentences.append(f"No budget guarantees containment: saturation gives ε = {shown(best)}.")
    elif least := results.least_budget(0):
        sentences.append(f"A budget of {shown(least)} suffices for containment.")
    sentences += [
        f"A budget of {shown(least)} suffices for R₀ = {shown(r0)}."
        for r0, least in results.least_budgets("r0").items()
    ]
    sentences += [
        _alone(named.get(name, name), sweep, objective)
        for name, sweep in results.sweeps_alone.items()
    ]
    scenario = f"Scenario {results.name}, at a budget of {shown(plan['budget'])}."
    return Point(f"{scenario} {plan_headline(plan)}", " ".join(sentences))


def _alone(resource: str, sweep: pd.DataFrame, objective: type[Objective]) -> str:
    last = sweep.iloc[-1]
    saturated = last["spent"] < last["budget"] * (1 - 1e-3) or last["marginal_value"] == 0
    course = "levels off at" if saturated else "ends the grid at"
    short = objective.threshold is not None and last["decay_rate"] <= 0
    return (
        f"With {resource} alone, the curve of {objective.label} {course} "
        f"{shown(last[objective.field()])}{', so containment is not guaranteed' if short else ''}."
    )


def simpler_plans(results: ScenarioResults) -> list[Point]:
    """What is lost by each coarser way of deciding, against the scenario's own."""
    if (table := results.simpler_plans) is None:
        return []
    full, *coarser = table.to_dict("records")
    objective = objective_of(results.headline)
    key, label = objective.field(), objective.label
    points = []
    for plan in coarser:
        text = (
            f"It takes {shown(plan['levers'])} decisions on traffic in place of "
            f"{shown(full['levers'])}. The same budget takes {label} to {shown(plan[key])} "
            f"in place of {shown(full[key])}."
        )
        if pd.notna(plan["least_budget"]) and pd.notna(full["least_budget"]):
            text += (
                f" A budget of {shown(plan['least_budget'])} suffices for "
                f"{goal_name(results.settings['decay_rates'][0])}, in place of "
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
                    f"budget of {shown(row.budget)} guarantees a rate of {shown(rate)}. Simulated "
                    "outbreaks reach that rate with a budget near "
                    f"{shown(float(f'{measured:.1g}'))}."
                )
            elif rate == 0 and low > 0:
                smaller.append(True)
                unit = 10 ** math.floor(math.log10(low))
                clauses.append(
                    f"budget of {shown(row.budget)} just guarantees containment, but simulated "
                    f"outbreaks then die out at a rate already above {shown(low // unit * unit)}."
                )
        if clauses:
            sentences.append(f"In scenario {found.name}, a {' A '.join(clauses)}")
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
        blind = shares.drop(_COST_AWARE)
        ahead.append(shares["one pass"] > blind.max())
        sentences.append(
            f"In scenario {found.name}, it gets {percent(shares['one pass'])} of that gain. The "
            f"best rule that ignores cost gets {percent(blind.max())}."
        )
    if not sentences:
        return []
    verb = "beats" if all(ahead) else "does not always beat"
    method = (
        "The rule called one pass cuts each route until a further cut is not worth its cost. We "
        "compare it with the best plan's gain in ε at the headline budget."
    )
    headline = f"A simple rule that weighs cost {verb} the rules that ignore it."
    return [Point(headline, " ".join([method, *sentences]))]


def few_actions_account(results: ScenarioResults) -> list[Point]:
    """The share of the gain that full cuts keep at the headline budget, and that few nodes do."""
    if (table := results.few_actions) is None:
        return []
    rows = table[np.isclose(table["budget"], results.headline["budget"])]
    rows = rows.dropna(subset="share_of_gain")
    pairs, targets = (rows[rows["decide_by"] == by] for by in ("pair", "target"))
    if pairs.empty or targets.empty:
        return []
    edge, node = (
        ("edge", "node") if results.settings["network"].get("file") else ("route", "airport")
    )
    proved = targets[targets["certified"]]
    full, few, most = pairs.iloc[0], (proved if len(proved) else targets).iloc[-1], targets.iloc[-1]

    def proof(row: pd.Series) -> str:
        if row["certified"]:
            return "That is proved the best of its kind."
        bound = shown_bound(row["decay_rate_bound"], upper=True, digits=3)
        return f"It is proved that no such plan passes {bound}."

    def nodes(row: pd.Series) -> str:
        return f"{shown(row['max_actions'])} {node}{'s' * (int(row['max_actions']) != 1)}"

    sentences = [
        f"At a budget of {shown(full['budget'])}, the best traffic limits give ε = "
        f"{shown(full['optimum_decay_rate'], 3)}. With each {edge} cut to its limit in both "
        f"directions or left alone, we find ε = {shown(full['decay_rate'], 3)}.",
        proof(full),
        f"With only {nodes(few)} cutting all that arrives, we find ε = "
        f"{shown(few['decay_rate'], 3)}.",
        proof(few),
    ]
    if most["decay_rate_bound"] < 0:
        sentences.append(f"No choice of {nodes(most)} within that budget guarantees containment.")
    headline = (
        f"In scenario {results.name}, cutting {edge}s fully or not at all keeps "
        f"{percent(full['share_of_gain'])} of the gain, and acting at only {nodes(few)} keeps "
        f"{percent(few['share_of_gain'])}."
    )
    return [Point(headline, " ".join(sentences))]


def symmetry_account(scenarios: Sequence[ScenarioResults]) -> list[Point]:
    if not scenarios or not all(found.is_symmetric for found in scenarios):
        return []
    text = (
        "Every route carries the same traffic in both directions, so these checks say nothing of "
        "directed networks, which the paper's method also covers."
    )
    return [Point("The stand-in data is symmetric.", text)]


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
            f"limit takes the bound on cases from {shown(idle['cases'])} to "
            f"{shown(closed['cases'])}, if those who are stopped meet nobody instead. R₀ goes from "
            f"{shown(idle['r0'])} to {shown(closed['r0'])}, but that is set by the most "
            "self-contained place, and says little about the place where the outbreak starts."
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
        f"In scenario {results.name}, a plan keeps at least {percent(kept.min())} of the best gain "
        "when the traffic is misjudged.",
        f"We multiplied each route's traffic by a random factor (lognormal, σ = "
        f"{shown(rows['value'].max())}) and kept the plan made without it. The median ε is then "
        f"{shown(nominal.median(), 3)}, where a fresh plan would give {shown(best.median(), 3)}. "
        f"The kept plan guarantees containment in {(nominal > 0).sum() or 'none'} of the "
        f"{len(rows)} draws.",
    )


def sensitivity_table(tested: Sequence[ScenarioResults]) -> Table:
    """The decay rate of each scenario under each change to the data or the cost."""
    names = {
        "baseline": "none",
        "min_route": "route cut-off of {} million passengers",
        "top_airports": "{} airports",
        "unscaled": "traffic not scaled",
        "passenger_cost": "cost in proportion to passengers",
        **COST_READINGS,
    }
    rows: dict[str, list[str]] = {}
    for column, found in enumerate(tested, 1):
        for factor, name in names.items():
            for row in found.sensitivity(factor).itertuples():
                change = name.format(shown(row.value))
                cells = rows.setdefault(change, [change, *["–"] * len(tested)])
                cells[column] = shown(row.decay_rate, 3)
    columns = ["Change", *(f"ε in {found.name}" for found in tested)]
    return Table(
        "The decay rate at the headline budget, after one change", columns, [*rows.values()]
    )
