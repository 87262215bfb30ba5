"""How a given plan compares with the best plan of the same cost, in words."""

import math

from netcordon.problem.objectives import objective_class
from netcordon.report.choices import kept_to
from netcordon.wording import Facts, Summary, listed, percent, shown


def verdict_facts(summary: Summary) -> Facts:
    """From the summary that `evaluate` writes."""
    objective = objective_class(summary["objective"])
    field, departures = objective.field(), summary["departures"]
    best = "the best plan" + " found" * (not summary["best_certified"])
    result = objective.stated(summary[f"best_{field}"])
    if summary.get("depletion"):
        result = f"{shown(summary['best_cases'])} {'weighted ' * summary['weighted']}cases"
    elif _has_two_counts(summary):
        result = (
            f"{shown(summary['best_mean_field_cases'])} cases in the mean field, and "
            f"{shown(summary[f'best_{field}'])} in the linear model"
        )
    allowed = " allowed" * bool(departures)
    plans = f"no{allowed} plan at this cost{kept_to(summary)}"
    bound = f"{plans} {objective.beaten(summary[f'{field}_bound'], summary)}"
    facts = [
        ("Verdict", _verdict(summary, best)),
        ("The best", f"{result}; solve finds it with --budget {summary['spent']:.9g}"),
        ("Certified" if summary["certified"] else "Proved", f"{bound} ({summary['solver']})"),
    ]
    if departures:
        outside = f"{listed(departures)}. So the bound above is no bound on this plan"
        facts.append(("Not allowed", outside))
    return facts


def _verdict(summary: Summary, best: str) -> str:
    if summary["certified"]:
        return "this is the best plan at its cost"
    objective = objective_class(summary["objective"])
    best = best.replace("best plan", "best allowed plan") if summary["departures"] else best

    def against(field: str) -> str:
        return _against(summary[field], summary[f"best_{field}"], objective.higher_is_better)

    if _has_two_counts(summary):
        return (
            f"its cases are {against('mean_field_cases')} those of {best} at the same cost in the "
            f"mean field, and {against('cases')} them in the linear model"
        )
    verb, those = ("are", "those") if objective.label.endswith("s") else ("is", "that")
    size = against(objective.field())
    return f"its {objective.label} {verb} {size} {those} of {best} at the same cost"


def _has_two_counts(summary: Summary) -> bool:
    return "mean_field_cases" in summary and not summary["depletion"]


def _against(own: float, other: float, by_difference: bool) -> str:
    side = "above" if own > other else "below"
    if math.isclose(own, other, rel_tol=5e-4):
        return "within 0.05% of"
    if by_difference or not (own > 0 and other > 0):
        return f"{shown(abs(own - other), 3)} {side}"
    if own >= 2 * other:
        return f"{shown(own / other, 3)} times"
    return f"{percent(abs(own / other - 1))} {side}"
