"""The cases of a plan in words, from its summary."""

import pandas as pd

from netcordon.wording import Facts, Summary, Tile, at_most, percent, shown

# The linear count departs from the mean field by more than the first, or a place has had more than
# the second of its people infected.
_DEPARTS, _DEPLETED = 0.05, 0.1


def headline(summary: Summary) -> str:
    by_then = f"by time {shown(summary['horizon'])}"
    if "mean_field_cases" in summary:
        after, before = summary["mean_field_cases"], summary["uncontrolled_mean_field_cases"]
        return (
            f"With this plan, {shown(after)} people are infected {by_then}, against "
            f"{shown(before)} with no control."
        )
    return lack_of_cycles(summary) + (
        f"With this plan, the {'weighted ' * summary.get('weighted', False)}cases {by_then} "
        f"average at most {at_most(summary['cases'])}, against at most "
        f"{at_most(summary['uncontrolled_cases'])} with no control."
    )


def tiles(summary: Summary) -> list[Tile]:
    if "mean_field_cases" in summary:
        after, before = summary["mean_field_cases"], summary["uncontrolled_mean_field_cases"]
        return [
            Tile(shown(after), "cases, in the mean field"),
            Tile(shown(before - after), "averted"),
        ]
    found = [Tile(at_most(summary["cases"]), "cases on average, at most")]
    if (averted := _linear_averted(summary)) is not None:
        found.append(Tile(shown(averted), "averted, in the linear model"))
    return found


def facts(summary: Summary) -> Facts:
    if "mean_field_cases" not in summary:
        before, averted = summary["uncontrolled_cases"], _linear_averted(summary)
        said = averted is not None and (
            f"{shown(averted)} ({percent(averted / before)}) in the linear model, which is close "
            "while few are infected"
        )
        return [("Averted", said or ""), ("Caution", _linear_caution(summary, before))]
    before = summary["uncontrolled_mean_field_cases"]
    averted = before - summary["mean_field_cases"]
    share = f" ({percent(averted / before)})" if before else ""
    return [
        ("Averted", f"{shown(averted)}{share} in the mean field, where susceptible people run out"),
        ("At the end", _at_horizon(summary)),
        ("Compared" if "evaluated" in summary else "Optimised", _optimised(summary)),
        ("Caution", _departure(summary)),
        ("Doses", _doses(summary)),
    ]


def sweep_facts(sweep: pd.DataFrame, summary: Summary) -> Facts:
    if "mean_field_cases" not in sweep:
        return [("Caution", _linear_caution(summary, sweep["cases"].max()))]
    departs = sweep["cases"] > (1 + _DEPARTS) * sweep["weighted_mean_field_cases"]
    said = (
        ""
        if not departs.any()
        else (
            f"up to a budget of {shown(sweep['budget'][departs].max(), 6)}, the linear count "
            "that was optimised is well above the mean field's. Give --depletion to optimise that."
        )
    )
    return [("Caution", said)]


def lack_of_cycles(summary: Summary) -> str:
    return "" if summary.get("has_cycle", True) else "The network has no cycle. "


def _linear_caution(summary: Summary, most: float) -> str:
    """A caution if a bound on cases, with no mean field beside it, outgrows the nodes."""
    if most <= _DEPLETED * (count := summary.get("population", float("inf"))):
        return ""
    return (
        f"a bound on cases passes a tenth of the {count:,.0f} nodes, so the linear model may "
        "overstate the cases and what is averted. netcordon simulate measures both."
    )


def _linear_averted(summary: Summary) -> float | None:
    """None if the linear model has more cases than there are nodes."""
    before = summary["uncontrolled_cases"]
    possible = 0 < before <= summary.get("population", float("inf"))
    return max(before - summary["cases"], 0) if possible else None


def _at_horizon(summary: Summary) -> str:
    infectious, rising = summary["infectious_at_horizon"], summary["infectious_rising"]
    said = f"{shown(infectious)} are still infectious, and that number is "
    if rising:
        return said + "rising: the outbreak is delayed, not ended"
    if summary["infected_at_horizon"] < 1:
        return said + "falling: with under one person infected, the outbreak has all but ended"
    if summary["uncontrolled_r0"] * summary["susceptible_share_at_horizon"] > 1:
        return said + "falling, but so many can be infected that it is likely to rise once lifted"
    return said + "falling, and so few can still be infected that the outbreak is ending"


def _optimised(summary: Summary) -> str:
    cases = "cases weighted by importance" if summary["weighted"] else "cases"
    if summary["depletion"]:
        return f"the mean field's {cases}: {shown(summary['cases'])}" * summary["weighted"]
    after, before = summary["cases"], summary["uncontrolled_cases"]
    counts = f"at most {at_most(after)} on average, against {at_most(before)} with no control"
    if max(after, before) > summary["population"]:
        counts = "with no control they would outnumber the people"
        if after <= summary["population"]:
            counts = f"at most {at_most(after)} on average"
    return f"the {cases} of the linear model, in which nobody becomes immune: {counts}"


def _departure(summary: Summary) -> str:
    if summary["depletion"]:
        return ""
    linear, mean_field = summary["cases"], summary["weighted_mean_field_cases"]
    share, signs = summary["most_infected_share"], []
    if linear > (1 + _DEPARTS) * mean_field > 0:
        signs.append(f"the linear count is {shown(linear / mean_field, 3)} times the mean field's")
    if share > _DEPLETED:
        signs.append(f"{percent(share)} of {summary['most_infected_place']} is infected")
    if not signs:
        return ""
    return (
        f"under this plan {' and '.join(signs)}, so another plan may leave fewer cases. Give "
        "--depletion to optimise the mean field itself."
    )


def _doses(summary: Summary) -> str:
    if not summary.get("doses"):
        return ""
    rules = summary["cases_with_doses_by"]
    return (
        f"{shown(summary['doses_given'])} of {shown(summary['doses'])} are given, and each "
        f"protects with probability {shown(summary['efficacy'])}. Shared out by population they "
        f"would leave {shown(rules['population'])} cases, and by first cases "
        f"{shown(rules['cases'])}"
    )
