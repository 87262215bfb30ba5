"""A given plan as efforts: on a problem widened until it holds the plan, and on the one asked."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netcordon.arrays import Floats, Ints, Mask
from netcordon.errors import InputError
from netcordon.problem.budget import Budget
from netcordon.problem.controls import Control, Plan
from netcordon.problem.given import NODE_RESOURCES, GivenPlan
from netcordon.problem.groups import Grouping, group_edges
from netcordon.problem.levers import CLOSED, Choices, Lever
from netcordon.problem.problem import Problem
from netcordon.wording import percent, shown

_SAME = 1e-9  # efforts or shares of a cost this close differ by rounding alone


def edge_efforts(given: GivenPlan, deciding: Ints, edges: Lever) -> Floats:
    """The effort on each edge in each period, given the row of the plan that decides it."""
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        efforts = np.abs(np.log(np.append(given.cuts["left"], 1.0)))[deciding]
        for rows, effort in zip(deciding, efforts, strict=True):
            if (wrong := (effort > 0) & ~np.isfinite(edges.cost(effort))).any():
                given.refuse(
                    rows[wrong.argmax()],
                    "a cut of 100% has an infinite cost here. Cut less, or give --levels 100% "
                    "without --traffic-cost and --min-traffic, so that a cut costs what it "
                    "removes.",
                )
    return np.minimum(efforts, CLOSED)


def node_efforts(given: GivenPlan, problem: Problem) -> Plan:
    """The plan's vaccines and antidotes, which change each rate by the share that they did."""
    network, plan = problem.network, problem.controls.idle
    if given.nodes.empty:
        return plan
    nodes = network.find(given.nodes.index)
    columns = [*NODE_RESOURCES, *(cost for _, cost in NODE_RESOURCES.values()), "doses"]
    stored = given.nodes.reindex(columns=columns)
    if (lost := (nodes < 0) & (stored > 0).any(axis="columns")).any():
        raise InputError(
            f"{given.origin} treats node '{lost.idxmax()}', which is not in the network."
        )
    stored = stored[nodes >= 0].set_axis(nodes[nodes >= 0]).reindex(range(network.node_count))
    if "doses" in plan:  # any beyond a place's susceptible people are wasted
        plan["doses"] = problem.controls["doses"].lever.effort_for(
            stored["doses"].fillna(0).to_numpy()
        )
    for resource, (rate, cost) in NODE_RESOURCES.items():
        lever = problem.controls[resource].lever
        effort, money = stored[[resource, cost]].to_numpy(float).T
        bought = np.isnan(effort) & (money > 0)
        if bought.any():
            effort = np.where(bought, lever.effort_for(np.nan_to_num(money)), effort)
        effort = np.where(lever.base > 0, np.nan_to_num(effort, posinf=np.inf), 0.0)
        with np.errstate(all="ignore"):
            price = lever.cost(effort)
        unpriced = (bought | (effort > _SAME)) & ~((price > 0) & (price < np.inf))
        for wrong, cause in (
            (effort < -_SAME, f"the plan makes its {rate} worse, which no resource does."),
            (unpriced, f"the plan gives it {resource}, but no {rate}_cost says what those cost."),
        ):
            if wrong.any():
                raise InputError(
                    f"{given.origin}, {network.node_name(int(wrong.argmax()))}: {cause}"
                )
        plan[resource] = np.where(price > 0, np.fmax(effort, 0.0), 0.0)
    return plan


def widened(
    asked: Problem, edges: Lever, efforts: Floats, others: Plan, times: Sequence[float]
) -> tuple[Problem, Plan]:
    """A problem that differs from the one asked only in that it allows the plan, and that plan.

    Edges share a lever where the plan cuts them alike, so that it reads as few actions.
    """
    wide = _reaching(edges, efforts.max(axis=0))
    traffic, grouping, effort = Control(wide, "weight"), None, efforts
    for each in _groupings(asked, wide):
        shared, differs = _shared(each[0], efforts)
        own = asked.grouping is not None and each[1].by == asked.grouping.by
        if not differs.any() and (own or np.count_nonzero(shared) < np.count_nonzero(efforts)):
            (traffic, grouping), effort = each, shared
            break
    if times:
        traffic = traffic.in_periods(tuple(times))
    levers = {name: _reaching(asked.controls[name].lever, others[name]) for name in NODE_RESOURCES}
    problem = replace(asked, controls=asked.controls.with_levers(levers), choices=Choices())
    return problem.with_traffic(traffic, grouping), others | {"traffic": effort.ravel()}


def departures(asked: Problem, efforts: Floats, others: Plan, budget: Budget) -> list[str]:
    """Each way in which the plan is none of those that the problem and the caps allow."""
    network, traffic, found = asked.network, asked.controls["traffic"], []
    shared, differs = _shared(traffic, efforts, one_row=True)
    if differs.any() and asked.grouping is not None:
        edge = network.edge_name(int(differs.any(axis=0).argmax()))
        found.append(
            f"it cuts {edge} less than another that must share its cut (--decide-by "
            f"{asked.grouping.by})"
        )
    plan = others | {"traffic": shared.ravel()}
    spans = np.atleast_2d(traffic.by_entry(traffic.lever.span))
    if (deeper := (efforts > spans + _SAME) & _matters(asked)).any():
        at = np.unravel_index(deeper.argmax(), deeper.shape)
        cut, most = (percent(-float(np.expm1(-each[at]))) for each in (efforts, spans))
        allowed = f"at most {most}" if spans[at] else "no cut"
        found.append(
            f"it cuts {network.edge_name(int(at[1]))} by {cut}, where {allowed} is allowed"
        )
    for name in NODE_RESOURCES:
        if (beyond := plan[name] > asked.controls[name].lever.span + _SAME).any():
            found.append(
                f"it gives {network.node_name(int(beyond.argmax()))} more {name} than it may get"
            )
    if (levels := asked.choices.efforts) is not None:
        used = np.unique(efforts[efforts > 0])
        if (odd := ~np.isclose(used[:, np.newaxis], levels, rtol=_SAME).any(axis=1)).any():
            found.append(f"its cut of {percent(-np.expm1(-used[odd][0]))} is none of the --levels")
    count = sum(map(np.count_nonzero, plan.values()))
    if count > (most_actions := asked.choices.max_actions or count):
        found.append(f"it has {count:,} actions, where --max-actions is {most_actions:,}")
    spending = asked.controls.spending(asked.controls.projected(plan))
    for name, cap in budget.caps.items():
        if spending[name] > cap * (1 + _SAME):
            found.append(f"it spends more than the cap of {shown(cap, 6)} on {name}")
    return found


def _reaching(lever: Lever, effort: Floats) -> Lever:
    """The levers, with ranges that hold these efforts."""
    beyond = effort > lever.span
    limit = lever.base * np.exp(effort if lever.raises else -effort)
    return replace(
        lever, limit=np.where(beyond, limit, lever.limit), span=np.maximum(effort, lever.span)
    )


def _groupings(asked: Problem, edges: Lever) -> list[tuple[Control, Grouping]]:
    """The ways to share these levers: as the problem does, by target and by source."""
    network, own = asked.network, asked.grouping
    ways = dict.fromkeys([*([own.by] if own else []), "target", "source"])
    grouped = (
        group_edges(network, edges, by, own.column if own and by == own.by else None) for by in ways
    )
    return [(Control(lever, "weight", group), grouping) for lever, group, grouping in grouped]


def _shared(traffic: Control, efforts: Floats, one_row: bool = False) -> tuple[Floats, Mask]:
    """Each lever's deepest effort on an edge, and the edges with a range that get less than that.

    Both are by period, but the first is `one_row` if the levers are already in periods.
    """
    if traffic.incidence is None:
        return efforts, np.zeros(efforts.shape, bool)
    levers = np.broadcast_to(traffic.incidence, efforts.shape)
    period = np.zeros((1, 1), int) if one_row else np.arange(len(efforts))[:, np.newaxis]
    deepest = np.zeros((len(period), traffic.count))
    np.maximum.at(deepest, (np.broadcast_to(period, efforts.shape), levers), efforts)
    return deepest, (efforts < deepest[period, levers] - _SAME) & (traffic.lever.span[levers] > 0)


def _matters(problem: Problem) -> Mask:
    """The edges that bear on the objective. A cut of any other is wasted, but breaks no bound."""
    if problem.objective.smooth:
        return np.ones(problem.network.edge_count, bool)
    on_cycle, edge = problem.uncontrolled.network.on_cycle, problem.embedding.origin["weight"]
    return (
        on_cycle if edge is None else np.isin(np.arange(problem.network.edge_count), edge[on_cycle])
    )
