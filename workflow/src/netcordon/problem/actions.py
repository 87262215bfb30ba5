"""A plan as a table of actions: one row for each lever that it uses."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from netcordon.arrays import Floats, Ints
from netcordon.problem.controls import Plan
from netcordon.problem.groups import ANY
from netcordon.problem.levers import eased
from netcordon.problem.problem import Problem

_COLUMNS = ["resource", "action", "where", "before", "after", "change", "cost", "effect"]
_NODE_ACTIONS = {"vaccines": "vaccinate", "antidotes": "treat", "doses": "give doses"}
_LAST_COLUMNS = ["unit", "weight", "controlled_weight"]
# A solver's rounding: a relative change below the first, within this share of the spending in all.
_LEAST_EFFORT, _UNLISTED = 1e-6, 1e-6
_ALIKE = 0.005  # cuts this close, as shares of the traffic, read the same


def action_table(
    problem: Problem, plan: Plan, gains: Mapping[str, Floats], scale: float = 1.0
) -> pd.DataFrame:
    """The levers that are used, the one with the most effect on the objective first.

    A lever's effect is what undoing it alone would lose, to first order: the score's slope in the
    weight or rate, times the change in it. It is given as a share of them all. `scale` is the
    factor that was put on the file's weights.
    """
    names, tables = place_names(problem), []
    costs = {name: lever.cost(plan[name]) for name, lever in problem.controls.levers.items()}
    negligible = _UNLISTED * problem.controls.cost(plan) / len(costs)
    for resource, control in problem.controls.items():
        lever, effort, cost = control.lever, plan[resource], costs[resource]
        used = _used(effort, cost, negligible)
        growth = effort[used] if lever.raises else -effort[used]
        undone = np.copysign(eased(effort[used]), -growth)
        if control.acts_on == "weight":
            columns = _traffic_columns(problem, plan, used, names, scale)
        else:
            columns = {"action": _NODE_ACTIONS[resource], "where": names.take(used)}
            columns |= {"before": lever.base[used], "after": lever.value(effort)[used]}
            columns |= {"node": _labels(problem).take(used), "unit": control.acts_on}
        if control.stock is not None:  # its cost counts doses, and no money
            susceptible = problem.epidemic.susceptible[used]
            columns |= {"before": susceptible, "after": susceptible * np.exp(growth)}
            columns |= {"unit": "people who are not immune", "doses": cost[used]}
            cost = 0 * cost
        table = pd.DataFrame(columns).assign(
            resource=resource,
            change=np.expm1(growth),
            cost=cost[used],
            effect=gains[resource][used] * np.abs(np.expm1(undone)),
        )
        tables.append(table)
    actions = pd.concat(tables, ignore_index=True)
    actions["effect"] /= actions["effect"].sum() or 1.0
    others = [name for name in actions if name not in _COLUMNS + _LAST_COLUMNS]
    actions = actions[_COLUMNS + others + _LAST_COLUMNS].astype({"edges": "Int64"})
    return actions.sort_values(["effect", "cost"], ascending=False, ignore_index=True)


def leading(actions: pd.DataFrame, count: int) -> pd.DataFrame:
    """The first `count` actions, with one row A ↔ B for two opposite edges that are cut alike."""
    rows: dict[object, dict] = {}
    for place, row in enumerate(actions.head(20 * count).to_dict("records")):
        one_way = row["resource"] == "traffic" and " → " in row["where"]
        ends = (row["source"], row["target"]) if one_way and pd.notna(row["source"]) else None
        back = rows.get((ends[::-1], row.get("start"))) if ends else None
        if back is None or abs(back["change"] - row["change"]) >= _ALIKE:
            rows[(ends, row.get("start")) if ends else place] = row
        else:
            back |= {name: back[name] + row[name] for name in ("before", "after", "cost", "effect")}
            back["where"] = back["where"].replace(" → ", " ↔ ", 1)
    table = pd.DataFrame(list(rows.values()), columns=actions.columns)
    return table.sort_values("effect", ascending=False, kind="stable").head(count)


def place_names(problem: Problem) -> pd.Index:
    """Each node's name, or else its label. A name that several share gets the label too."""
    labels = problem.network.labels.map(str).astype("str")
    if "name" not in problem.places:
        return labels
    names = pd.Index(problem.places["name"], dtype="str")
    names = names.where(~names.duplicated(keep=False), names + " (" + labels + ")")
    return names.where(names.notna(), labels)


def _used(effort: Floats, cost: Floats, negligible: float) -> Ints:
    """The levers that moved, less the barely moved ones whose costs add up to `negligible`."""
    used = effort > 0
    faint = np.flatnonzero(used & (effort <= _LEAST_EFFORT))
    faint = faint[np.argsort(cost[faint], kind="stable")]
    used[faint[np.cumsum(cost[faint]) <= negligible]] = False
    return np.flatnonzero(used)


def _labels(problem: Problem) -> pd.Index:
    """The labels in a type that can hold gaps, so that 7 does not become 7.0."""
    labels = problem.network.labels
    return labels if labels.dtype == "str" else labels.astype(object)


def _traffic_columns(
    problem: Problem, plan: Plan, used: Ints, names: pd.Index, scale: float
) -> dict:
    network, grouping, epidemic = problem.network, problem.grouping, problem.epidemic

    def total(by_edge: Floats) -> Floats:
        return problem.controls["traffic"].by_lever(by_edge)[used]

    labels, ends = _labels(problem), network if grouping is None else grouping
    if grouping is not None and grouping.by not in ("pair", "source", "target"):
        labels, names = grouping.labels.astype(object), grouping.labels.map(str).astype("str")
    times = np.array(problem.controls["traffic"].times)
    period, own = np.divmod(used, max(len(ends.source), 1))
    source, target = ends.source[own], ends.target[own]
    first, second = names.take(source), names.take(target)
    if grouping is not None and grouping.by in epidemic.everyone_at:
        where = epidemic.everyone_at[grouping.by] + (first if grouping.by == "source" else second)
    else:
        where = first + (" → " if grouping is None else " ↔ ") + second
        where = where.where(source != target, "within " + first)

    columns: dict = {"where": where, "edges": total(np.ones(network.edge_count))}
    for name, nodes in (("source", source), ("target", target)):
        columns[name] = None if (nodes == ANY).any() else labels.take(nodes)
    if len(times):
        columns |= {"start": times[period], "end": times[period + 1]}
    weight = problem.controls["traffic"].moved(network.weight, plan["traffic"])
    columns |= epidemic.cut_columns(weight, total, scale)
    return columns | {"weight": total(network.weight), "controlled_weight": total(weight)}
