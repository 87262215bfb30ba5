"""Results in words, for the terminal and the page."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

import pandas as pd

from netcordon.epidemics.model import Epidemic, People
from netcordon.io.report import counted, fact
from netcordon.network.graph import Network
from netcordon.problem.actions import leading, place_names
from netcordon.problem.allocation import Allocation
from netcordon.problem.objectives.cases import Cases
from netcordon.problem.problem import Problem
from netcordon.solvers.solution import Solution, swept_value
from netcordon.wording import change, listed, percent, shown, shown_bound

Facts: TypeAlias = list[tuple[str, str]]  # a name, and what is said of it
Rows: TypeAlias = list[list[str]]  # a header, and a table under it

VALUE_NAMES = {"decay_rate": "decay rate ε", "r0": "R₀", "cases": "cases"}
PEOPLE_COUNTED = "For a limit, from and to count the people who still travel or mix with others."
_NEGLIGIBLE = 1e-6  # a share of the spending this small is a solver's rounding
_TIGHT = 1e-3  # a cost this close to its bound is the least, for every purpose
_DEPLETED = 0.1  # with this share of the people infected, the linear model runs ahead of the mean


def headline(solution: Solution) -> str:
    """What the plan achieves, in one or two sentences."""
    problem = solution.allocation.problem
    if solution.cases is not None and solution.uncontrolled_cases is not None:
        cases = "weighted cases" if _weighted(problem) else "cases"
        before, after = solution.uncontrolled_cases, solution.cases
        return "The network has no cycle. " * (not problem.network.on_cycle.any()) + (
            f"With this plan, the {cases} by time {shown(solution.summary()['horizon'])} average "
            f"at most {at_most(after)}, against at most {at_most(before)} with no control."
        )
    if not problem.network.on_cycle.any():
        return no_cycle(solution.decay_rate)
    if solution.spent > 0 and solution.target == (1 if solution.objective == "r0" else 0):
        return "Just contained: decay rate ε = 0, and R₀ = 1."
    if solution.objective == "r0":
        return f"{containment(1 - solution.r0)}: R₀ = {shown(solution.r0, 6)}."
    return outlook(solution.decay_rate)


def at_most(cases: float) -> str:
    return shown_bound(cases, 4, upper=True)


def containment(margin: float) -> str:
    """`margin` is ε or 1 − R₀. The exact process may die out although it is negative."""
    return "Contained" if margin > 0 else "Containment is not guaranteed"


def outlook(decay_rate: float) -> str:
    """What a decay rate means for the outbreak."""
    rate = f"decay rate ε = {shown(decay_rate, 6)}"
    if decay_rate == 0:
        return f"On the threshold of containment: {rate}."
    time = shown(math.log(2) / abs(decay_rate), 3)
    if decay_rate > 0:
        return f"Contained: {rate}. In the long run, infections halve within {time} time units."
    return f"{containment(decay_rate)}: {rate}. A small outbreak may double in {time} time units."


def no_cycle(decay_rate: float) -> str:
    return (
        f"The network has no cycle, so infection cannot circulate and ε = {shown(decay_rate, 6)} "
        "is set by recovery alone. If each link runs both ways, give --undirected."
    )


def solution_facts(solution: Solution) -> Facts:
    """The plan's figures, its proof and its assumptions."""
    problem, summary = solution.allocation.problem, solution.summary()
    delays = "; containment is not guaranteed" * (solution.cases is not None and solution.r0 >= 1)
    facts = [
        ("Averted", _averted(solution)),
        ("Caution", _depletion(problem, solution.uncontrolled_cases, solution.cases)),
        ("R₀", _before_and_after(solution.uncontrolled_r0, solution.r0) + delays),
        ("Decay rate", _before_and_after(solution.uncontrolled_decay_rate, solution.decay_rate)),
        ("People", withdrawn(summary)),
        ("Spent", _spent(solution)),
        ("Unspent", _unspent(solution)),
        ("Least cost", _least_cost(solution)),
        ("More budget", _margin(solution)),
        ("Certified", _certified(solution)),
        *(("Passed over", f"{solver}: {reason}") for solver, reason in solution.attempts),
        ("Assumes", assumptions(problem.epidemic)),
    ]
    return [(name, text) for name, text in facts if text]


def solution_lines(solution: Solution, top: int = 8) -> list[str]:
    lines = ["", headline(solution), *_lines(solution_facts(solution))]
    if count := len(solution.actions):
        title = f"Top actions by effect ({count:,} in actions.csv)"
        lines += ["", title, *aligned(action_rows(solution.actions, top), left=2)]
        if units := action_units(solution.actions):
            lines.append(f"  {units}")
    return lines


def action_rows(actions: pd.DataFrame, top: int) -> Rows:
    """The leading actions. Vaccines change β, antidotes δ, and the others a weight or people."""
    verbs = {"vaccinate": "vaccinate (β)", "treat": "treat (δ)"}
    return [["where", "action", "from", "to", "change", "cost", "effect"]] + [
        [
            *(row["where"], verbs.get(row["action"], row["action"])),
            *(shown(row["before"]), shown(row["after"]), change(row["change"])),
            *(shown(row["cost"]), percent(row["effect"])),
        ]
        for row in leading(actions, top).to_dict("records")
    ]


def action_units(actions: pd.DataFrame) -> str:
    """What "from" and "to" count in `action_rows`, where that is not the weight in edges.csv."""
    if actions["action"].isin(["limit travel", "stay home", "limit contact"]).any():
        return PEOPLE_COUNTED
    cuts = actions[actions["action"] == "cut"]
    if cuts.empty or "weight" not in cuts:  # earlier releases did not store it
        return ""
    if (scale := cuts["weight"].iloc[0] / cuts["before"].iloc[0]) == 1:
        return ""
    return (
        "For a cut, from and to are in the units of the input. The model, edges.csv and the "
        f"figures of the network use those weights times {scale:.6g}."
    )


def assumptions(epidemic: Epidemic) -> str:
    """What the people model takes for granted; nothing for the paper's."""
    if not isinstance(epidemic, People):
        return ""
    return (
        f"travellers are away {percent(epidemic.away)} of the time, on trips that are short "
        "beside the infectious period; people mix evenly within a place; whoever is withdrawn "
        "makes no other contacts"
    )


def _weighted(problem: Problem) -> bool:
    return "importance" in problem.places and (problem.places["importance"].fillna(1) != 1).any()


def _before_and_after(before: float, after: float) -> str:
    return f"{shown(before, 6)} with no control, {shown(round(after, 7), 6)} with the plan"


def cases_averted(solution: Solution) -> float | None:
    """In the linear model; None if that has more cases than there are people or nodes."""
    problem, before, after = (
        solution.allocation.problem,
        solution.uncontrolled_cases,
        solution.cases,
    )
    people = problem.epidemic
    everyone = people.population.sum() if isinstance(people, People) else problem.network.node_count
    return max(before - after, 0) if before and after is not None and before <= everyone else None


def _averted(solution: Solution) -> str:
    if (averted := cases_averted(solution)) is None or not solution.uncontrolled_cases:
        return ""
    few = (
        "of a place's people"
        if isinstance(solution.allocation.problem.epidemic, People)
        else "nodes"
    )
    return (
        f"{shown(averted)} ({percent(averted / solution.uncontrolled_cases)}) in the linear model, "
        f"which is close while few {few} are infected"
    )


def _depletion(problem: Problem, most: float | None, least: float | None) -> str:
    """A caution if the bounds on cases, of which these are the extremes, outgrow the people."""
    if most is None or least is None:
        return ""
    count, whom = problem.network.node_count, "nodes"
    if isinstance(problem.epidemic, People) and isinstance(problem.objective, Cases):
        if least > (everyone := problem.epidemic.population @ problem.objective.importance):
            return (
                f"the bound passes the {everyone:,.0f} cases that there can be, so it says nothing "
                "of this outbreak, and the plan may be far from the best. Give a shorter --horizon."
            )
        count = problem.epidemic.population[problem.objective.initial > 0].sum()
        whom = "people who live where it starts"
    if most <= _DEPLETED * count:
        return ""
    return (
        f"a bound on cases passes a tenth of the {count:,.0f} {whom}, so the linear model may "
        "overstate the cases and what is averted. netcordon simulate measures both."
    )


def withdrawn(summary: Mapping[str, Any]) -> str:
    if summary["model"] != "people":
        return ""
    return (
        f"{summary['commuters_stopped']:,.0f} commuters stopped, and "
        f"{summary['residents_kept_home']:,.0f} residents kept home at any moment"
    )


def _spent(solution: Solution) -> str:
    spent = shown(solution.spent, 6)
    if solution.target is None:
        text = f"{spent} of a budget of {shown(solution.budget, 6)}"
    else:
        symbol = "R₀" if solution.objective == "r0" else "ε"
        spent = shown_bound(solution.spent, upper=True)
        text = f"{spent}, which suffices for {symbol} = {shown(solution.target, 6)}"
    capped = _at_cap(solution)
    shares = [
        f"{percent(amount / solution.spent)} on {resource}" + " (at its cap)" * (resource in capped)
        for resource, amount in solution.allocation.spent_by_resource.items()
        if amount > _NEGLIGIBLE * solution.spent
    ]
    return text + (f": {listed(shares)}" if shares else "")


def _at_cap(solution: Solution) -> list[str]:
    spent = solution.allocation.spent_by_resource
    return [name for name, cap in solution.caps.items() if spent[name] >= cap * (1 - _TIGHT)]


def _unspent(solution: Solution) -> str:
    if solution.unspent <= _TIGHT * solution.budget:
        return ""
    problem, text = solution.allocation.problem, shown(solution.unspent, 6)
    if capped := _at_cap(solution):
        text += f", with {listed(capped)} at the cap"
    if len(held := solution.held_back_by):
        names = place_names(problem).take(problem.network.find(held))
        text += f"; the result is held back by {listed(names)}"
    return text


def _least_cost(solution: Solution) -> str:
    """For a budget, the bound is worth a line only where it is loose."""
    spent, bound = solution.spent, solution.budget_bound
    loose = bound < spent * (1 - _TIGHT)
    if spent == 0 or (solution.target is None and not loose):
        return ""
    text = f"no budget below {shown_bound(bound, upper=False)} guarantees as much"
    if loose:
        text += f"; that is not within 0.1% of the {shown(spent, 6)} spent, so less may suffice"
    return text


def _margin(solution: Solution) -> str:
    if not solution.allocation.problem.resources:
        return "buys nothing: no edge that matters may be cut, and no node has a range"
    if solution.marginal_value == 0:
        return "buys nothing: the resources that matter are at their limits or caps"
    moves = {"decay-rate": "ε rises", "r0": "R₀ falls", "cases": "cases fall"}[solution.objective]
    return f"at the margin, {moves} by {shown(abs(solution.marginal_value), 3)} a unit"


def _certified(solution: Solution) -> str:
    claim = {
        "decay-rate": "beats ε = {}",
        "r0": "has an R₀ below {}",
        "cases": "leaves fewer than {} cases in the linear model",
    }[solution.objective]
    bound = shown_bound(solution.bound, upper=solution.objective == "decay-rate")
    return f"no plan at this budget {claim.format(bound)} ({solution.solver})"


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
    cyclic = problem.network.on_cycle.any()

    def state(allocation: Allocation) -> list[str]:
        said = [(outlook if cyclic else no_cycle)(allocation.decay_rate())]
        said.append(f"R₀ = {shown(allocation.r0(), 6)}")
        if problem.objective.name == "cases":
            score = problem.objective.assess(allocation.in_states()).score
            said[-1] += f", and the cases average at most {at_most(problem.objective.value(score))}"
        return [f"  {line}" for line in said]

    lines = ["", "With no control", *state(problem.idle)]
    if problem.resources:
        levers = counted(sum(int((v.span > 0).sum()) for v in problem.levers.values()), "lever")
        cost = shown(problem.saturation_cost, 6)
        lines.append(f"With {listed(problem.resources)} at the limit: {levers}, which cost {cost}")
        lines += state(Allocation.saturated(problem))
    return lines


def sweep_headline(sweep: pd.DataFrame, problem: Problem) -> str:
    first, last, value = sweep.iloc[0], sweep.iloc[-1], swept_value(sweep)
    if value == "cases":
        return "The network has no cycle. " * (not problem.network.on_cycle.any()) + (
            f"The bound on the mean cases goes from {at_most(first['cases'])} at a budget of "
            f"{shown(first['budget'], 6)} to {at_most(last['cases'])} at "
            f"{shown(last['budget'], 6)}."
        )
    if not problem.network.on_cycle.any():
        return no_cycle(first["decay_rate"])
    contained = sweep["budget"][sweep["r0"] < 1 if value == "r0" else sweep["decay_rate"] > 0]
    if contained.empty:
        which = (
            "No budget" if last["budget"] >= problem.saturation_cost else "None of these budgets"
        )
        return f"{which} guarantees containment."
    if contained.min() == 0:
        return "The outbreak is contained with no investment."
    return (
        f"Of these budgets, {shown(contained.min(), 6)} is the first that suffices to contain the "
        "outbreak. solve --decay-rate 0 finds the least that does."
    )


def sweep_facts(sweep: pd.DataFrame, problem: Problem) -> Facts:
    cases = (sweep["cases"].max(), sweep["cases"].min()) if "cases" in sweep else (None, None)
    facts = [
        ("R₀", f"{shown(problem.idle.r0(), 6)} with no control"),
        ("Assumes", assumptions(problem.epidemic)),
        ("Caution", _depletion(problem, *cases)),
    ]
    return [(name, text) for name, text in facts if text]


def sweep_lines(sweep: pd.DataFrame, problem: Problem) -> list[str]:
    facts = _lines(sweep_facts(sweep, problem))
    return ["", sweep_headline(sweep, problem), *facts, "", *aligned(sweep_rows(sweep))]


def sweep_rows(sweep: pd.DataFrame) -> Rows:
    value = swept_value(sweep)
    return [["budget", "spent", VALUE_NAMES[value], "solver"]] + [
        [*(shown(row[column], 6) for column in ("budget", "spent", value)), row["solver"]]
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


def simulation_lines(summary: Mapping[str, Any], epidemic: Epidemic) -> list[str]:
    """`summary` is a validated simulation's."""
    interval = partial(estimate, summary)
    median, cases = summary["median_extinction_time"], interval("mean_cases")
    extinct = f"{percent(summary['extinct_share'])} of the runs died out by the end"
    start = f"{summary['initial_infected']:,}"
    if not isinstance(epidemic, People):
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
        ("Assumes", assumptions(epidemic)),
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
