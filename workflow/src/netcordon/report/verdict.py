"""How a given plan compares with the best plan of the same cost, in words."""

from netcordon.problem.objectives import objective_class
from netcordon.report.choices import kept_to
from netcordon.wording import Facts, Summary, listed, percent, shown


def verdict_facts(summary: Summary) -> Facts:
    """From the summary that `evaluate` writes."""
    objective = objective_class(summary["objective"])
    field, departures = objective.field(), summary["departures"]
    best = "the best plan" + " found" * (not summary["best_certified"])
    result = objective.stated(summary[f"best_{field}"])
    if "best_mean_field_cases" in summary and not summary.get("depletion"):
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
    own, other = summary[objective.field()], summary[f"best_{objective.field()}"]
    best = best.replace("best plan", "best allowed plan") if summary["departures"] else best
    linear = "in the linear model, " * ("mean_field_cases" in summary and not summary["depletion"])
    if objective.higher_is_better or not (own > 0 and other > 0):
        size = f"{shown(abs(own - other), 3)} {'above' if own > other else 'below'}"
    elif own >= 2 * other:
        size = f"{shown(own / other, 3)} times"
    else:
        size = f"{percent(abs(own / other - 1))} {'above' if own >= other else 'below'}"
    verb, those = ("are", "those") if objective.label.endswith("s") else ("is", "that")
    return f"{linear}its {objective.label} {verb} {size} {those} of {best} at the same cost"
