"""Results in words, for the terminal and every page. A plan is told from its summary alone."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

import pandas as pd

from netcordon.epidemics.epidemic import Outbreak
from netcordon.epidemics.models import MODELS
from netcordon.io.report import counted, fact
from netcordon.network.graph import Network
from netcordon.problem.actions import leading
from netcordon.problem.controls import Plan
from netcordon.problem.objectives import Objective, objective_class
from netcordon.problem.objectives.spectral import no_cycle, outlook
from netcordon.problem.problem import Problem
from netcordon.report import choices
from netcordon.report.verdict import verdict_facts
from netcordon.spec.names import RESOURCES
from netcordon.wording import (
    Facts,
    Summary,
    Tile,
    at_most,
    change,
    listed,
    percent,
    shown,
    shown_bound,
)

Rows: TypeAlias = list[list[str]]  # a header, and a table under it

_PEOPLE_COUNTED = "For a limit, from and to count the people who still travel or mix with others."
_NOT_CONTAINED = "; containment is not guaranteed, as R₀ follows the part where spread is fastest"
_DOSES_COUNTED = "For doses, from and to count the people who are not immune."
_NEGLIGIBLE = 1e-6  # a share of the spending this small is a solver's rounding
_MOST_ANNOUNCED = 60
_WIDE_GAP = 0.5  # above this, a gap reads better as a factor
_TIGHT = 1e-3  # a cost this close to its bound is the least, for every purpose


def objective_of(summary: Summary) -> type[Objective]:
    return objective_class(_whole(summary)["objective"])


def _whole(summary: Summary) -> Summary:
    """With the fields that the first release left out, where they can be told. It stored no R₀."""
    return {"objective": "decay-rate", "model": "contact", "held_back_by": [], **summary}


def headline(summary: Summary) -> str:
    """What the plan achieves, in one or two sentences."""
    return objective_of(summary).headline(summary)


def plan_tiles(summary: Summary) -> list[Tile]:
    """The figures at the top of a plan's page."""
    tiles = objective_of(summary).tiles(summary)
    if "r0" in summary:
        tiles.append(Tile(shown(summary["r0"]), f"R₀, from {shown(summary['uncontrolled_r0'])}"))
    budget = f", of a budget of {shown(summary['budget'])}" * _has_budget(summary)
    return [*tiles, Tile(shown(summary["spent"]), f"spent{budget}")]


def plan_facts(summary: Summary) -> Facts:
    """The plan's figures, its proof and its assumptions."""
    summary = _whole(summary)
    objective, model = objective_of(summary), MODELS[summary["model"]]
    # An objective that is not about containment may be met by a plan that only delays.
    delays = _NOT_CONTAINED * (objective.smooth and summary["r0"] >= 1)
    facts = [
        *objective.facts(summary),
        ("R₀", _before_and_after(summary, "r0") + delays),
        ("Decay rate", _before_and_after(summary, "decay_rate")),
        *model.plan_facts(summary),
        ("Spent", _spent(summary)),
        *(verdict_facts if "evaluated" in summary else _proof_facts)(summary),
        *(("Passed over", f"{each['solver']}: {each['reason']}") for each in summary["attempts"]),
        ("Assumes", model.assumptions(summary)),
    ]
    return [(name, text) for name, text in facts if text]


def _proof_facts(summary: Summary) -> Facts:
    objective = objective_of(summary)
    bound = objective.beaten(summary[f"{objective.field()}_bound"], summary)
    among = " at this budget" * _has_budget(summary) + choices.kept_to(summary)
    return [
        ("Unspent", _unspent(summary)),
        ("Least cost", _least_cost(summary)),
        ("More budget", _margin(summary)),
        ("Simplicity", choices.simplicity(summary)),
        (
            "Certified" if summary["certified"] else "Gap",
            "Not proved best: " * (not summary["certified"])
            + f"no plan{among} {bound}{_gap(summary)} ({summary['solver']})",
        ),
    ]


def plan_lines(summary: Summary, actions: pd.DataFrame, top: int = 8) -> list[str]:
    lines = ["", headline(summary), *_lines(plan_facts(summary))]
    if measures := choices.announcement(summary, actions, _MOST_ANNOUNCED):
        lines += ["", "The plan"]
        wrapper = textwrap.TextWrapper(100, "  ", "    ", break_on_hyphens=False)
        for title, places in measures:
            lines += wrapper.wrap(f"{title}: {places}")
    top = max(top, min(summary.get("max_actions") or 0, 2 * top))
    if count := len(actions):
        title = f"Top actions by effect ({count:,} in actions.csv)"
        lines += ["", title, *aligned(action_rows(actions, top), left=2)]
        if units := action_units(actions):
            lines.append(f"  {units}")
    return lines


def action_units(actions: pd.DataFrame) -> str:
    """What "from" and "to" count in `action_rows`, where that is not the weight in edges.csv."""
    limits = actions["action"].isin(["limit travel", "stay home", "limit contact"]).any()
    if counts := [_PEOPLE_COUNTED] * bool(limits) + [_DOSES_COUNTED] * _gives_doses(actions):
        return " ".join(counts)
    cuts = actions[actions["action"] == "cut"]
    if cuts.empty or "weight" not in cuts:  # earlier releases did not store it
        return ""
    if (scale := cuts["weight"].iloc[0] / cuts["before"].iloc[0]) == 1:
        return ""
    return (
        "For a cut, from and to are in the units of the input. The model, edges.csv and the "
        f"figures of the network use those weights times {scale:.6g}."
    )


def action_rows(actions: pd.DataFrame, top: int) -> Rows:
    """The leading actions. Vaccines change β, antidotes δ, and the others a weight or people."""
    return [["where", "action", "from", "to", "change", "cost", "effect"]] + [
        [
            *(row["where"] + during(row), _verb(row)),
            *(shown(row["before"]), shown(row["after"]), change(row["change"])),
            *(shown(row["cost"]), percent(row["effect"])),
        ]
        for row in leading(actions, top).to_dict("records")
    ]


def _gives_doses(actions: pd.DataFrame) -> bool:
    return bool((actions["action"] == "give doses").any())


def _verb(action: Mapping[Any, Any]) -> str:
    if action["action"] == "give doses":
        return f"give {shown(action['doses'])} doses"
    verbs = {"vaccinate": "vaccinate (β)", "treat": "treat (δ)"}
    return str(verbs.get(action["action"], action["action"]))


def during(action: Mapping[Any, Any]) -> str:
    """When an action holds, as an end to its name; nothing if it holds throughout."""
    start = action.get("start", math.nan)
    return "" if pd.isna(start) else f", time {shown(start)} to {shown(action['end'])}"


def _before_and_after(summary: Summary, name: str) -> str:
    if name not in summary:
        return ""
    when = "in the plan's last period" if summary.get("periods") else "with the plan"
    before, after = summary[f"uncontrolled_{name}"], round(summary[name], 7)
    return f"{shown(before, 6)} with no control, {shown(after, 6)} {when}"


def _has_budget(summary: Summary) -> bool:
    return "evaluated" not in summary and bool(summary.get("has_budget", True))


def _spent(summary: Summary) -> str:
    spent, capped = summary["spent"], _at_cap(summary)
    text = shown(spent, 6)
    text += f" of a budget of {shown(summary['budget'], 6)}" * _has_budget(summary)
    if (target := summary.get("target")) is not None:
        reached = objective_of(summary).stated(target)
        text = f"{shown_bound(spent, upper=True)}, which suffices for {reached}"
    shares = [
        f"{percent(amount / spent)} on {name}" + " (at its cap)" * (resource in capped)
        for resource in RESOURCES
        for name, amount in MODELS[summary["model"]].purchases(summary, resource).items()
        if amount > _NEGLIGIBLE * spent
    ]
    return text + (f": {listed(shares)}" if shares else "")


def _at_cap(summary: Summary) -> list[str]:
    caps = summary.get("caps", {})
    return [name for name, cap in caps.items() if summary[f"spent_{name}"] >= cap * (1 - _TIGHT)]


def _unspent(summary: Summary) -> str:
    if (unspent := summary["budget"] - summary["spent"]) <= _TIGHT * summary["budget"]:
        return ""
    text = shown(unspent, 6)
    if capped := [MODELS[summary["model"]].resource_name(each) for each in _at_cap(summary)]:
        text += f", with {listed(capped)} at the cap"
    if "levels" in summary:
        count = summary.get("max_actions")
        text += f", with at most {count:,} actions allowed" if count else ", as cuts go by levels"
    if names := summary.get("held_back_by_name", summary["held_back_by"]):
        text += f"; the result is held back by {listed(names)}"
    return text


def _least_cost(summary: Summary) -> str:
    """What is proved of the cost. For a budget, it is worth a line only where it is loose."""
    spent, bound = summary["spent"], summary.get("budget_bound", summary["spent"])
    loose = bound < spent * (1 - _TIGHT)
    if spent == 0 or (summary.get("target") is None and ("levels" in summary or not loose)):
        return ""
    text = f"no budget below {shown_bound(bound, upper=False)} guarantees as much"
    if loose:
        text += f"; that is not within 0.1% of the {shown(spent, 6)} spent, so less may suffice"
    return text


def _gap(summary: Summary) -> str:
    if summary["certified"] or (gap := summary.get("gap")) is None:
        return ""
    if objective_of(summary).higher_is_better:
        return f", so this one is within {shown_bound(gap, 3, upper=True)} of the best"
    if gap > _WIDE_GAP:
        return f", so this one is at most {shown_bound(1 + gap, 3, upper=True)} times the best"
    return f", so this one is at most {shown_bound(100 * gap, 3, upper=True)}% above the best"


def _margin(summary: Summary) -> str:
    if "levels" in summary:  # a step buys all or nothing
        return ""
    if not summary["saturation_cost"]:
        return "buys nothing: no edge that matters may be cut, and no node has a range"
    if (margin := summary["marginal_value"]) == 0:
        return "buys nothing: the resources that matter are at their limits or caps"
    objective = objective_of(summary)
    pace = "without limit" if margin is None else f"by {shown(abs(margin), 3)} a unit of budget"
    return f"at the margin, {objective.improves.format(objective.label)} {pace}"


def network_lines(network: Network) -> list[str]:
    """The spread of the weights, and the heaviest edges."""
    weight, labels = pd.Series(network.weight), network.labels
    spread = {"least": weight.min(), "median": weight.median(), "total": weight.sum()}
    heaviest = [
        [f"{labels[network.source[e]]} → {labels[network.target[e]]}", shown(w, 7)]
        for e, w in weight.nlargest(5).items()
    ]
    weights = ", ".join(f"{name} {shown(w, 7)}" for name, w in spread.items())
    return ["", f"Weights: {weights}", "Heaviest edges", *aligned(heaviest)]


def range_lines(problem: Problem) -> list[str]:
    """The outbreak with no control, and with every lever at its limit."""
    controls, objective = problem.controls, problem.objective

    def state(plan: Plan) -> list[str]:
        whole = problem.linear(plan)
        rates = whole.last_period
        said = [(outlook if problem.network.on_cycle.any() else no_cycle)(rates.decay_rate)]
        said.append(f"R₀ = {shown(rates.r0, 6)}")
        if objective.smooth:
            said[-1] += f", and {objective.stated(objective.measure(whole))}"
        return [f"  {line}" for line in said]

    lines = ["", "With no control", *state(controls.idle)]
    if controls.resources:
        levers = counted(
            sum(int((span > 0).sum()) for span in controls.saturated.values()), "lever"
        )
        cost = shown(controls.saturation_cost, 6)
        names = [problem.epidemic.resource_name(each) for each in controls.resources]
        lines.append(f"With {listed(names)} at the limit: {levers}, which cost {cost}")
        lines += state(controls.saturated)
    return lines


def problem_summary(problem: Problem) -> Summary:
    """What a sweep's words need to know of its problem."""
    idle = problem.uncontrolled
    rates = {"uncontrolled_r0": idle.r0, "uncontrolled_decay_rate": idle.decay_rate}
    return problem.summary(problem.controls.idle) | rates


def sweep_headline(sweep: pd.DataFrame, summary: Summary) -> str:
    if choices.is_over_actions(sweep):
        return choices.sweep_headline(sweep, summary)
    return objective_of(summary).sweep_headline(sweep, summary)


def sweep_proof(sweep: pd.DataFrame) -> str:
    """How many of a sweep's plans are proved best."""
    if sweep["certified"].all():
        return "Every plan is certified optimal."
    return f"{sweep['certified'].sum()} of the {len(sweep)} plans are certified optimal."


def sweep_facts(sweep: pd.DataFrame, summary: Summary) -> Facts:
    facts = [
        ("R₀", f"{shown(summary['uncontrolled_r0'], 6)} with no control"),
        ("Assumes", MODELS[summary["model"]].assumptions(summary)),
        *objective_of(summary).sweep_facts(sweep, summary),
    ]
    return [(name, text) for name, text in facts if text]


def sweep_lines(sweep: pd.DataFrame, summary: Summary) -> list[str]:
    facts, rows = _lines(sweep_facts(sweep, summary)), aligned(sweep_rows(sweep, summary))
    return ["", sweep_headline(sweep, summary), *facts, "", *rows]


def sweep_rows(sweep: pd.DataFrame, summary: Summary) -> Rows:
    if choices.is_over_actions(sweep):
        return choices.sweep_rows(sweep, summary)
    objective, gaps = objective_of(summary), not sweep["certified"].all()
    columns = "budget", "spent", objective.field()
    return [["budget", "spent", objective.label, "solver", *["gap"] * gaps]] + [
        [*(shown(row[column], 6) for column in columns), row["solver"]]
        + ([choices.proved_gap(row, summary)] if gaps else [])
        for row in sweep.to_dict("records")
    ]


def estimate(summary: Mapping[str, Any], name: str, digits: int = 4) -> str:
    """A simulation's figure, with its interval if it has one; empty if it was not measured."""
    mean, low, high = (summary.get(name + end) for end in ("", "_low", "_high"))
    if mean is None or low is None or high is None:
        return "" if mean is None else shown(mean, digits)
    return f"{shown(mean, digits)} (95% interval {shown(low, digits)} to {shown(high, digits)})"


def against_bound(summary: Mapping[str, Any]) -> str:
    """The bound on a simulation's mean cases, and why the mean of its runs may lie above it."""
    if (bound := summary.get("linear_cases")) is None:
        return "the bound is too large to compute"
    by_chance = summary["passed"] and summary["mean_cases"] > bound
    return (
        f"the bound is {at_most(bound)}" + ", and the excess is within sampling error" * by_chance
    )


def simulation_lines(summary: Mapping[str, Any], outbreak: Outbreak) -> list[str]:
    """What a validated simulation of the outbreak showed."""
    epidemic = outbreak.epidemic
    interval = partial(estimate, summary)
    median, cases = summary["median_extinction_time"], interval("mean_cases")
    extinct = f"{percent(summary['extinct_share'])} of the runs died out by the end"
    start = f"{summary['initial_infected']:,}"
    if epidemic.is_the_papers:
        start += f" of {counted(summary['node_count'], 'node')}"
    open_ = ", so containment is not guaranteed" * (summary["decay_rate"] < 0)
    final = shown(summary["final_mean_infected"])
    averted = interval("cases_averted") and (
        f"{interval('cases_averted')} of the {shown(summary['uncontrolled_mean_cases'])} with no "
        f"control, by time {shown(summary['cases_averted_by'])}"
    )
    facts = [
        ("Cases", cases and f"a mean of {cases}; {against_bound(summary)}"),
        ("Averted", averted),
        ("Infected", f"{start} at the start, and a mean of {final} at the end"),
        ("Extinction", extinct + ("" if median is None else f", half by time {shown(median)}")),
        (
            "Decay rate",
            interval("measured_decay_rate", 3) or f"not measured. {summary['measured_decay_note']}",
        ),
        (
            "Guarantee",
            f"ε = {shown(round(summary['decay_rate'], 12), 6)}, a lower bound in the long run"
            + open_,
        ),
        ("Bounds", "not exceeded beyond sampling error" if summary["passed"] else "exceeded"),
        ("Assumes", epidemic.assumptions(epidemic.summary(outbreak.rates.weight))),
        *(("Note", note) for note in summary.get("notes", ())),
    ]
    heading = f"Simulated {counted(summary['runs'], 'outbreak')} to time {shown(summary['t_max'])}"
    return ["", heading, *_lines(facts)]


def aligned(rows: Sequence[Sequence[str]], left: int = 1) -> list[str]:
    """The lines of an indented table, with `left` columns set left and the rest right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            ["", *map(str.ljust, row[:left], widths), *map(str.rjust, row[left:], widths[left:])]
        )
        for row in rows
    ]


def _lines(facts: Iterable[tuple[str, str]]) -> list[str]:
    return [fact(name, text) for name, text in facts if text]
