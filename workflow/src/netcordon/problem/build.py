"""From what users write (rates, ranges, cost terms) to a checked Problem."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from netcordon.arrays import Floats, Mask
from netcordon.epidemics.linear import LinearSystem
from netcordon.epidemics.models import MODELS
from netcordon.errors import InputError
from netcordon.io.columns import PLACE_RANGES
from netcordon.network.columns import Columns
from netcordon.network.graph import Network
from netcordon.problem.columns import check_defaults, edge_columns, node_columns
from netcordon.problem.controls import Control, Controls
from netcordon.problem.doses import dose_control
from netcordon.problem.first_cases import first_cases
from netcordon.problem.groups import GROUPINGS, group_edges
from netcordon.problem.levers import Choices, Lever
from netcordon.problem.objectives import objective_class
from netcordon.problem.problem import Problem
from netcordon.spec import ProblemSpec

# Each gives the a and the b of a·(exp(b·x) − 1), where the cut is x = log(w̄/w).
TRAFFIC_COSTS: dict[str, Callable[[Floats, float], tuple[Floats, float]]] = {
    "paper": lambda weight, p: (p * weight ** (-1 / p), 1 / p),
    "passengers": lambda weight, p: (p * weight, 1 / p),
    "linear": lambda weight, _: (-weight, -1.0),
}
_RANGES = {
    "traffic": "Traffic needs an edge that may be cut, with a min_traffic below 1.",
    "vaccines": "Vaccines need a beta_min below β, and a beta_cost, from --nodes or --set.",
    "antidotes": "Antidotes need a delta_max above δ, and a delta_cost, from --nodes or --set.",
}
_VACCINE_POWER = 1.0
_ANTIDOTE_POWER = 2.0


def build_problem(
    network: Network,
    *,
    nodes: pd.DataFrame | None = None,
    edges: pd.DataFrame | None = None,
    **options: Any,
) -> Problem:
    """The problem that the options of `ProblemSpec` and the two tables pose on a network.

    A table's cell overrides `defaults`, which override the other options. docs/files.md lists the
    tables' columns.
    """
    spec = ProblemSpec.of(options)
    check_defaults(spec.defaults)
    choices, without_levels = Choices(spec.levels, spec.max_actions), None
    if spec.levels is not None and not spec.is_linear:
        least = min(ProblemSpec().min_traffic, 1 - spec.levels[-1])
        free = options | {"levels": None, "max_actions": None, "min_traffic": least}
        without_levels = partial(build_problem, network, nodes=nodes, edges=edges, **free)
    by_node = node_columns(network, nodes, spec.defaults, spec.extra_nodes)
    places = _places(by_node)
    epidemic = MODELS[spec.model].build(network, spec, by_node)
    network = epidemic.network
    if spec.self_loops == "drop" and edges is not None and {"source", "target"} <= set(edges):
        edges = edges[edges["source"] != edges["target"]]
    by_edge = edge_columns(network, edges, spec.defaults)
    initial = first_cases(network, spec, places.get("name"), spec.extra_nodes)
    if initial is not None:  # objectives take the first cases in one form
        counts = pd.Series(initial, network.labels)[initial > 0]
        spec = spec.model_copy(update={"initial": counts, "initial_table": None, "reported": None})
    kind = objective_class(spec.objective or "decay-rate", spec.changed())
    objective = kind.build(epidemic, spec, places)

    # Overflow is looked for afterwards, to name the node or edge.
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        period = spec.infectious_period
        delta = _rate(network, by_node, "delta", spec.delta if period is None else 1 / period)
        own_beta = spec.r0 is None or "beta" in by_node.names
        beta = _rate(network, by_node, "beta", spec.beta if own_beta else 1.0)
        # An edge between components is not judged unless a plan can come to pay for it.
        judged = spec.decide_by != "edge" or objective.smooth or not epidemic.is_the_papers
        family = "linear" if spec.is_linear else spec.traffic_cost or epidemic.traffic_cost
        traffic = _traffic(network, by_edge, spec, family)
        traffic = _checked(by_edge, "traffic", traffic, np.asarray(judged) | network.on_cycle)
        vaccines = _vaccines(by_node, beta) if own_beta else None
        antidotes = _antidotes(by_node, delta)
        if spec.r0 is not None:
            factor = spec.r0 / _positive_r0(
                epidemic.without_immunity().embedding(beta, delta).system
            )
            beta = factor * beta
            if vaccines is not None:
                vaccines = replace(vaccines, base=beta, limit=factor * vaccines.limit)
        controls = Controls(
            traffic=Control(traffic, "weight"),
            vaccines=Control(vaccines or _vaccines(by_node, beta), "beta"),
            antidotes=Control(antidotes, "delta"),
        )
        if spec.doses is not None:
            assert initial is not None  # the spec sees to that
            controls["doses"] = dose_control(epidemic, initial, spec.doses, spec.efficacy)
        problem = Problem(epidemic, controls, objective, places=places, efficacy=spec.efficacy)
        problem = replace(problem, choices=choices, without_levels=without_levels)
        _require_range(problem, spec.resources)
        problem = _with_decisions(problem, spec.decide_by, by_node).only(spec.resources)
        if spec.periods is None:
            return problem
        traffic_in_periods = problem.controls["traffic"].in_periods(spec.periods)
        return problem.with_traffic(traffic_in_periods, problem.grouping)


def _places(columns: Columns) -> pd.DataFrame:
    places = pd.DataFrame(index=pd.RangeIndex(columns.count))
    if (names := columns.labels("name")) is not None:
        places["name"] = names
    for name, (low, high) in PLACE_RANGES.items():
        if name in columns.names:
            places[name] = columns.get(name)
            if name in columns.defaults and not low <= columns.defaults[name] <= high:
                raise InputError(f"{name} is {columns.defaults[name]:g}, which is out of range.")
    return places


def _require_range(problem: Problem, chosen: tuple[str, ...]) -> None:
    """Refuse a choice of resources that leaves a plan nothing to buy."""
    named = [name for name in _RANGES if name in chosen]
    if 0 < len(named) < len(_RANGES) and not set(named) & set(problem.controls.resources):
        raise InputError(
            f"--resources is '{','.join(named)}', which leaves nothing to buy. "
            + " ".join(_RANGES[name] for name in named)
        )


def _positive_r0(uncontrolled: LinearSystem) -> float:
    if not uncontrolled.r0 > 0:
        raise InputError(
            "--r0 needs a network with a cycle: on this one no infection ever returns, so R₀ is 0 "
            "whatever β is. Give --beta instead."
        )
    return uncontrolled.r0


def _with_decisions(problem: Problem, decide_by: str, columns: Columns) -> Problem:
    """The traffic levers grouped as asked, and with no range where they bear on nothing."""
    traffic, grouping = problem.controls["traffic"], None
    if decide_by != "edge":
        column = None if decide_by in GROUPINGS else _labels(columns, decide_by)
        lever, group, grouping = group_edges(problem.network, traffic.lever, decide_by, column)
        traffic = Control(lever, "weight", group)
    if (efforts := problem.choices.efforts) is not None:
        traffic = replace(traffic, lever=traffic.lever.up_to_a_level(efforts))
    if (grouped := problem.with_traffic(traffic, grouping)).obstacle:
        return grouped  # the embedding cannot say what such levers bear on
    arcs = problem.embedding.system.network
    useful = np.ones(arcs.edge_count, bool) if problem.objective.smooth else arcs.on_cycle
    useful = traffic.through(problem.embedding.origin["weight"]).by_lever(useful) > 0
    if not useful.all():
        traffic = replace(traffic, lever=traffic.lever.fixed(~useful))
    return problem.with_traffic(traffic, grouping)


def _labels(columns: Columns, name: str) -> pd.Series:
    if (labels := columns.labels(name)) is None:
        raise InputError(
            f"--decide-by is '{name}'; it must be edge, {', '.join(GROUPINGS)} or a column of "
            "the node table (--nodes)."
        )
    gaps = (labels.isna() | (labels == "")).to_numpy(bool)
    columns.reject(gaps, lambda _: f"it has no '{name}', which --decide-by needs for every node.")
    return labels


def _traffic(network: Network, columns: Columns, spec: ProblemSpec, family: str) -> Lever:
    least = spec.min_traffic if spec.levels is None else 1 - spec.levels[-1]
    weight, share = network.weight, columns.get("min_traffic", least)
    if "min_traffic" in columns.names:
        need = "above 0 and at most 1 (the share of the traffic that must remain)"
        too_low = share <= 0 if spec.levels is None else share < 0
        columns.reject(
            too_low | (share > 1), lambda e: f"min_traffic is {share[e]:g}; it must be {need}."
        )
    limit = (share if spec.levels is None else np.maximum(share, least)) * weight
    if spec.self_loops == "fixed":
        limit = np.where(network.source == network.target, weight, limit)

    factor, exponent = TRAFFIC_COSTS[family](weight, spec.p)
    scale, power = factor[None], np.array([[exponent]])
    if columns.names - {"min_traffic"}:
        own_scale, own_power = _terms(columns, "traffic", weight, 1 / spec.p, raises=False)
        named = np.isnan(own_scale[0])
        columns.reject(
            named & ~np.isnan(columns.get("traffic_power")),
            lambda _: "traffic_power needs a traffic_cost.",
        )
        columns.reject(
            (limit == 0) & ((own_scale > 0) & (own_power > 0)).any(axis=0),
            lambda _: (
                "its traffic_cost is infinite for a closure, which --levels 100% allows. Leave its "
                "cost empty, or give it a min_traffic above 0."
            ),
        )
        own_scale[0, named], own_power[0, named] = scale[0, named], exponent
        scale, power = own_scale, own_power
    return Lever.between(weight, limit, spec.cost_unit * scale, power)


def _rate(network: Network, columns: Columns, name: str, given: Any) -> Floats:
    """β or δ with no investment. A β of 0 marks an immune node."""
    may_be_zero = name == "beta"
    fallback = (
        np.nan if given is None else network.partly_by_node(given, name, allow_zero=may_be_zero)
    )
    rate = columns.get(name, fallback)
    columns.reject(np.isnan(rate), lambda _: f"no {name} is given for it.")
    need = "zero or more" if may_be_zero else "above zero"
    wrong = rate < 0 if may_be_zero else rate <= 0
    columns.reject(wrong, lambda i: f"{name} is {rate[i]:g}; it must be {need}.")
    return rate.copy()


def _vaccines(columns: Columns, beta: Floats) -> Lever:
    immune = beta == 0
    limit = np.where(immune, 0.0, columns.get("beta_min", beta))
    _check_limit(columns, "beta", "beta_min", beta, limit, crossed=limit > beta)
    base = np.where(immune, 1.0, beta)
    scale, power = _priced_terms(columns, "beta", "beta_min", base, limit != beta, raises=False)
    return _checked(columns, "beta", Lever.between(beta, limit, scale, power))


def _antidotes(columns: Columns, delta: Floats) -> Lever:
    limit = columns.get("delta_max", delta).copy()
    _check_limit(columns, "delta", "delta_max", delta, limit, crossed=limit < delta)
    pole = columns.get("delta_pole", np.inf)
    columns.reject(
        (pole <= limit) & (limit != delta),
        lambda i: (
            f"delta_pole is {pole[i]:g}, but δ may rise to {limit[i]:g}; the pole must lie above "
            "δ's range."
        ),
    )
    has_pole = np.isfinite(pole) & (limit != delta)
    # cost·(pole − δ)^−power is a term in 1 / (pole − δ), as cost·δ^power is one in δ.
    base = np.where(has_pole, 1 / (pole - delta), delta)
    scale, power = _priced_terms(columns, "delta", "delta_max", base, limit != delta, raises=True)
    columns.reject(
        has_pole & ((power <= 0) & (scale > 0)).any(axis=0),
        lambda _: "with a delta_pole, each delta_power must be above zero.",
    )
    poles = np.where(has_pole, pole, np.inf) if has_pole.any() else None
    lever = Lever.between(delta, limit, scale, power, raises=True, pole=poles)
    return _checked(columns, "delta", lever)


def _check_limit(
    columns: Columns, name: str, bound: str, base: Floats, limit: Floats, crossed: Mask
) -> None:
    wrong = (limit <= 0) & (base > 0)
    columns.reject(wrong, lambda i: f"{bound} is {limit[i]:g}; it must be above zero.")
    side = "above" if name == "beta" else "below"
    columns.reject(
        crossed, lambda i: f"the bounds cross: {bound} {limit[i]:g} is {side} {name} {base[i]:g}."
    )


def _priced_terms(
    columns: Columns, name: str, bound: str, base: Floats, movable: Mask, *, raises: bool
) -> tuple[Floats, Floats]:
    default_power = _ANTIDOTE_POWER if raises else _VACCINE_POWER
    scale, power = _terms(columns, name, base, default_power, raises=raises)
    columns.reject(np.isnan(scale[0]) & movable, lambda _: f"{bound} needs a {name}_cost.")
    scale[0, np.isnan(scale[0])] = 0.0
    return scale, power


def _terms(
    columns: Columns, name: str, base: Floats, default_power: float, *, raises: bool
) -> tuple[Floats, Floats]:
    """The terms cost·value^±power, rewritten in the effort. The first is NaN where not given."""
    stems = f"{name}_cost_", f"{name}_power_"
    further = {column.rsplit("_", 1)[1] for column in columns.names if column.startswith(stems)}
    scales, powers = [], []
    for suffix in ["", *(f"_{number}" for number in sorted(further, key=int))]:
        cost, power = _term(columns, f"{name}_cost{suffix}", f"{name}_power{suffix}", bool(suffix))
        power = np.where(np.isnan(power), default_power, power)
        scales.append(cost * base ** (power if raises else -power))
        powers.append(power)
    return np.array(scales), np.array(powers)


def _term(
    columns: Columns, cost_name: str, power_name: str, further: bool
) -> tuple[Floats, Floats]:
    cost, power = columns.get(cost_name), columns.get(power_name)
    columns.reject(
        cost < 0, lambda i: f"{cost_name} is {cost[i]:g}; a posynomial has no negative term."
    )
    if not further:
        return cost, power
    columns.reject(
        np.isnan(cost) != np.isnan(power), lambda _: f"give both {cost_name} and {power_name}."
    )
    return np.nan_to_num(cost), power


def _checked(columns: Columns, name: str, lever: Lever, judged: Mask | bool = True) -> Lever:
    base, limit = lever.base, lever.limit
    movable = (lever.span > 0) & judged
    columns.reject(
        ~np.isfinite(lever.full_cost) & (movable | ~np.isfinite(lever.scale).all(axis=0)),
        lambda _: f"its {name} cost is too large to compute with. Rescale the values or the cost.",
    )
    # The cost is convex in the effort, so it is monotone exactly when it starts by rising.
    columns.reject(
        movable & (lever.slope(0.0) < 0),
        lambda i: (
            f"its {name} cost is not monotone: it falls as {name} moves from {base[i]:g} towards "
            f"{limit[i]:g}, so protection would earn money. Check the signs of its powers."
        ),
    )
    columns.reject(
        movable & (lever.full_cost <= 0),
        lambda i: (
            f"its {name} cost is zero over the whole range. Give it a positive cost and power, or "
            f"set {name} to {limit[i]:g} outright."
        ),
    )
    return lever
