"""A plan that keeps to levels or to a count, in words: its tiers, and what its simplicity costs."""

import numpy as np
import pandas as pd

from netcordon.epidemics.models import MODELS
from netcordon.io.report import counted
from netcordon.problem.objectives import objective_class
from netcordon.wording import Facts, Summary, percent, shown

_MEASURES = {
    "cut": "cut by {}",
    "limit travel": "{} of travel stopped",
    "stay home": "{} stay home",
    "limit contact": "{} stay home",
}
_OTHERS = {"vaccines": "Vaccinate", "antidotes": "Treat"}


def kept_to(summary: Summary) -> str:
    """The levels and the count that a bound is about, to follow "no plan"."""
    levels, most = summary.get("levels"), summary.get("max_actions")
    limits = [f"cuts of {' or '.join(map(_share, levels))}"] if levels else []
    limits += [f"at most {counted(most, 'action')}"] if most else []
    return f" with {' and '.join(limits)}" * bool(limits)


def simplicity(summary: Summary) -> str:
    """What the plan loses against the best one that has no levels and no count."""
    objective = objective_class(summary["objective"])
    name = objective.field()
    if (free := summary.get(f"unrestricted_{name}")) is None:
        return ""
    own, before = summary[name], summary[f"uncontrolled_{name}"]
    said = f"with any cuts and any number of actions, this budget gives {objective.stated(free)}"
    if not (loss := free - own if objective.higher_is_better else own - free) > 1e-5 * abs(free):
        return f"{said}, so this plan loses nothing"
    said += f". This plan is worse by {shown(loss)}"
    if free > 0 and not objective.higher_is_better:
        said += f" ({percent(loss / free)})"
    kept = percent(max((own - before) / (free - before), 0))
    return f"{said}, and gets {kept} of that plan's gain over no control"


def announcement(summary: Summary, actions: pd.DataFrame, most_named: int) -> Facts:
    """Each measure, the strictest first, with its places in the order of their effect."""
    if not summary.get("levels") or summary.get("departures") or actions.empty:
        return []
    levels, model = np.array(summary["levels"]), MODELS[summary["model"]]
    everyone = model.everyone_at.get(summary["decide_by"], "")
    cuts = actions[actions["resource"] == "traffic"]
    cuts = cuts.assign(
        tier=abs(levels[:, None] + cuts["change"].to_numpy(float)).argmin(axis=0),
        measure=cuts["action"].map(_MEASURES),
        start=cuts.get("start", 0.0),
    ).sort_values(["start", "tier"], ascending=[True, False], kind="stable")
    facts = []
    for _, own in cuts.groupby(["start", "tier", "measure"], sort=False):
        first = own.iloc[0]
        level = levels[first["tier"]]
        closed = level == 1 and first["action"] in ("cut", "limit travel")
        title = "closed" if closed else first["measure"].format(_share(level))
        title = f"Tier {first['tier'] + 1}, {title}" if len(levels) > 1 else title.capitalize()
        if "end" in own:
            title += f", from time {shown(first['start'])} to {shown(first['end'])}"
        places = _named(own["where"].str.removeprefix(everyone), most_named)
        facts.append((title, everyone * (first["action"] == "cut") + places))
    for resource, title in _OTHERS.items():
        if len(places_treated := actions["where"][actions["resource"] == resource]):
            facts.append((title, _named(places_treated, most_named)))
    return facts


def is_over_actions(sweep: pd.DataFrame) -> bool:
    return "max_actions" in sweep


def sweep_headline(sweep: pd.DataFrame, summary: Summary) -> str:
    """What the numbers of actions in a sweep achieve."""
    objective = objective_class(summary["objective"])
    first, last = (
        f"{objective.stated(row[objective.field()])} with {counted(row['max_actions'], 'action')}"
        for row in sweep.iloc[[0, -1]].to_dict("records")
    )
    return f"The best plans found give {first}" + f", and {last}" * (len(sweep) > 1) + "."


def sweep_rows(sweep: pd.DataFrame, summary: Summary) -> list[list[str]]:
    """A row for each number of actions, with what it adds to the row above."""
    objective = objective_class(summary["objective"])
    values = sweep[objective.field()]
    gains = values.diff() * (1 if objective.higher_is_better else -1)
    return [["max actions", "used", "spent", objective.label, "gain", "gap"]] + [
        [
            *(f"{row['max_actions']:,}", f"{row['actions']:,}", shown(row["spent"], 6)),
            *(shown(value, 6), "" if pd.isna(gain) else shown(gain), proved_gap(row, summary)),
        ]
        for row, value, gain in zip(sweep.to_dict("records"), values, gains, strict=True)
    ]


def proved_gap(row: Summary, summary: Summary) -> str:
    """How far a sweep's plan may be from the best."""
    if row["certified"]:
        return "optimal"
    if pd.isna(gap := row["gap"]):
        return "unbounded"
    return shown(gap, 3) if objective_class(summary["objective"]).higher_is_better else percent(gap)


def _share(level: float) -> str:
    return f"{100 * level:.10g}%"


def _named(places: pd.Series, most: int) -> str:
    rest = len(places) - most
    return ", ".join(places.head(most)) + f", and {rest:,} more in actions.csv" * (rest > 0)
