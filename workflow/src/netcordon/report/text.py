"""Results as a few lines of text."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from netcordon.io.report import counted, fact
from netcordon.solvers.solution import Solution
from netcordon.wording import listed, percent, shown

_TOP = 5
# A share of the spending this small is a solver's rounding, and nothing to act on.
_NEGLIGIBLE = 1e-6


def outlook(decay_rate: float) -> str:
    """What a decay rate means for the outbreak."""
    rate = f"decay rate ε = {shown(decay_rate, 6)}"
    if decay_rate == 0:
        return f"On the threshold of containment: {rate}."
    time = shown(math.log(2) / abs(decay_rate), 3)
    if decay_rate > 0:
        return f"Contained: {rate}. In the long run, infections halve within {time} time units."
    return f"Not contained: {rate}. A small outbreak can double in {time} time units."


def solution_lines(solution: Solution, target: float | None) -> list[str]:
    """`target` is the decay rate that was asked for, if no budget was given."""
    just_contained = target == 0 and solution.spent > 0
    spent = shown(solution.spent, 6)
    cost = (
        f"{spent} of a budget of {shown(solution.budget, 6)}"
        if target is None
        else f"{spent}, the least budget that reaches ε = {shown(target, 6)}"
    )
    shares = [
        f"{percent(amount / solution.spent)} on {resource}"
        for resource, amount in solution.allocation.spent_by_resource.items()
        if amount > _NEGLIGIBLE * solution.spent
    ]
    bound = shown(solution.decay_rate_bound, 6)
    facts = [
        ("No control", f"ε = {shown(solution.uncontrolled_decay_rate, 6)}"),
        ("Spent", cost + (f": {listed(shares)}" if shares else "")),
        ("More budget", _margin(solution)),
        ("Certified", f"no allocation at this budget beats ε = {bound} ({solution.solver})"),
        *(("Passed over", f"{solver}: {reason}") for solver, reason in solution.attempts),
    ]
    return [
        "",
        "Just contained: decay rate ε = 0." if just_contained else outlook(solution.decay_rate),
        *(fact(name, text) for name, text in facts),
        *_top_edges(solution),
        *_top_nodes(solution),
    ]


def _margin(solution: Solution) -> str:
    if not solution.allocation.problem.resources:
        return "buys nothing: no edge on a cycle may be cut, and no node has a range"
    if solution.marginal_value == 0:
        return "buys nothing: the resources that matter are at their limits"
    return f"at the margin, ε rises by {shown(solution.marginal_value, 3)} a unit"


def _top_edges(solution: Solution) -> list[str]:
    top = solution.edges.loc[_largest(solution.edges["investment"], solution)]
    rows = [
        [f"{row.source} → {row.target}", *map(shown, (row.weight, row.controlled_weight, cost))]
        for row, cost in zip(top.itertuples(), top["investment"], strict=True)
    ]
    return _table("Top routes to cut", ["route", "weight", "cut to", "investment"], rows)


def _top_nodes(solution: Solution) -> list[str]:
    nodes, columns = solution.nodes, ["beta", "delta", "vaccine_investment", "antidote_investment"]
    treated = _largest(nodes["vaccine_investment"] + nodes["antidote_investment"], solution)
    if len(treated):
        rows = [[str(nodes["node"][i]), *map(shown, nodes.loc[i, columns])] for i in treated]
        return _table("Top nodes to protect", ["node", "β", "δ", "vaccines", "antidotes"], rows)
    network, cuts = solution.allocation.problem.network, solution.edges["investment"].to_numpy()
    inward, outward = network.sum_in(cuts), network.sum_out(cuts)
    rows = [
        [str(network.labels[i]), shown(inward[i]), shown(outward[i])]
        for i in _largest(pd.Series(inward + outward), solution)
    ]
    return _table("Top nodes, by investment in their routes", ["node", "in", "out"], rows)


def _largest(investment: pd.Series, solution: Solution) -> pd.Index:
    top = investment.nlargest(_TOP)
    return (
        top.index[top > _NEGLIGIBLE * solution.spent / len(investment)] if len(top) else top.index
    )


def _table(title: str, header: list[str], rows: list[list[str]]) -> list[str]:
    return ["", title, *aligned([header, *rows])] if rows else []


def simulation_lines(summary: dict[str, Any]) -> list[str]:
    median, rate = summary["median_extinction_time"], summary["measured_decay_rate"]
    extinct = f"{percent(summary['extinct_share'])} of the runs died out"
    if rate is None:
        measured = f"not measured. {summary['measured_decay_note']}"
    else:
        low, high = (shown(summary[f"measured_decay_rate_{end}"], 3) for end in ("low", "high"))
        measured = f"{shown(rate, 3)} (95% interval {low} to {high})"
    facts = [
        (
            "Infected",
            f"{summary['initial_infected']:,} of {counted(summary['node_count'], 'node')} at the "
            f"start, and a mean of {shown(summary['final_mean_infected'])} at the end",
        ),
        ("Extinction", extinct + ("" if median is None else f", half by time {shown(median)}")),
        ("Decay rate", measured),
        ("Guarantee", f"ε = {shown(summary['decay_rate'], 6)}, a lower bound in the long run"),
        ("Bounds", "the mean stays within them" if summary["passed"] else "exceeded"),
    ]
    heading = f"Simulated {counted(summary['runs'], 'outbreak')} to time {shown(summary['t_max'])}"
    return [heading, *(fact(name, text) for name, text in facts)]


def sweep_headline(sweep: pd.DataFrame, saturation_cost: float) -> str:
    contained = sweep["budget"][sweep["decay_rate"] > 0]
    if contained.empty:
        saturated = sweep["budget"].max() >= saturation_cost
        return f"{'No budget' if saturated else 'None of these budgets'} contains the outbreak."
    if contained.min() == 0:
        return "The outbreak is contained with no investment."
    return (
        f"Of these budgets, {shown(contained.min(), 6)} is the first to contain the outbreak. "
        "solve --decay-rate 0 finds the least."
    )


def sweep_lines(sweep: pd.DataFrame) -> list[str]:
    rows = [
        [shown(row.budget, 6), shown(row.spent, 6), shown(row.decay_rate, 6), row.solver]
        for row in sweep.itertuples()
    ]
    return aligned([["budget", "spent", "decay rate ε", "solver"], *rows])


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """The rows of an indented table, with the first column set left and the others right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(["", first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])])
        for first, *rest in rows
    ]
