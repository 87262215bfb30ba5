"""From what users write (rates, ranges, cost terms) to a checked Problem."""

from collections.abc import Callable, Mapping
from numbers import Real

import numpy as np
import pandas as pd

from netcordon.arrays import Floats, Mask
from netcordon.errors import InputError
from netcordon.network.graph import ByNode, Network
from netcordon.problem.columns import Settings, check_defaults, edge_settings, node_settings
from netcordon.problem.levers import Control
from netcordon.problem.problem import Problem

# Each gives the factor of exp(x/p) − 1, where the cut is x = log(w̄/w).
TRAFFIC_COSTS: dict[str, Callable[[Floats, float], Floats]] = {
    "paper": lambda weight, p: p * weight ** (-1 / p),
    "passengers": lambda weight, p: p * weight,
}
_VACCINE_POWER = 1.0
_ANTIDOTE_POWER = 2.0


def build_problem(
    network: Network,
    *,
    beta: ByNode | None = None,
    delta: ByNode | None = None,
    nodes: pd.DataFrame | None = None,
    edges: pd.DataFrame | None = None,
    defaults: Mapping[str, float] | None = None,
    min_traffic: float = 0.2,
    traffic_cost: str = "paper",
    p: float = 2.0,
    cost_unit: float = 1.0,
) -> Problem:
    """A table's cell overrides `defaults`, which override the other arguments.

    docs/files.md lists the tables' columns. `defaults` gives one value of a column to all.
    """
    defaults = defaults or {}
    check_defaults(defaults)
    by_node = node_settings(network, nodes, defaults)
    by_edge = edge_settings(network, edges, defaults)
    # Overflow is looked for afterwards, to name the node or edge.
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        return Problem(
            network,
            _traffic(network, by_edge, min_traffic, traffic_cost, p, cost_unit),
            _node_resource(network, by_node, "beta", beta, raises=False),
            _node_resource(network, by_node, "delta", delta, raises=True),
        )


def checked_number(value: object, name: str, need: str, test: Callable[[float], bool]) -> float:
    """`value` as a finite float that passes `test`; `need` words the test for the message."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} is {value!r}; it must be a number.")
    if not (np.isfinite(float(value)) and test(float(value))):
        raise InputError(f"{name} is {value}; it must be {need}.")
    return float(value)


def _traffic(
    network: Network, settings: Settings, min_traffic: float, family: str, p: float, unit: float
) -> Control:
    need = "above 0 and at most 1 (the share of the traffic that must remain)"
    checked_number(min_traffic, "min_traffic", need, lambda share: 0 < share <= 1)
    checked_number(p, "p", "finite and above zero", lambda p: p > 0)
    checked_number(unit, "cost_unit", "finite and above zero", lambda unit: unit > 0)
    if family not in TRAFFIC_COSTS:
        raise InputError(
            f"Unknown traffic cost '{family}'; choose from {', '.join(TRAFFIC_COSTS)}."
        )

    weight = network.weight
    share = settings.get("min_traffic", min_traffic)
    if "min_traffic" in settings.names:
        settings.reject(
            (share <= 0) | (share > 1), lambda e: f"min_traffic is {share[e]:g}; it must be {need}."
        )
    limit = np.where(network.on_cycle, share * weight, weight)

    scale, power = TRAFFIC_COSTS[family](weight, p)[None], np.array([[1 / p]])
    if settings.names - {"min_traffic"}:
        own_scale, own_power = _terms(settings, "traffic", weight, 1 / p, raises=False)
        named = np.isnan(own_scale[0])
        settings.reject(
            named & ~np.isnan(settings.get("traffic_power")),
            lambda _: "traffic_power needs a traffic_cost.",
        )
        own_scale[0, named] = scale[0, named]
        scale, power = own_scale, own_power
    return _control(settings, "traffic", weight, limit, unit * scale, power, raises=False)


def _node_resource(
    network: Network, settings: Settings, name: str, given: ByNode | None, *, raises: bool
) -> Control:
    base = settings.get(name, np.nan if given is None else network.partly_by_node(given, name))
    settings.reject(np.isnan(base), lambda _: f"no {name} is given for it.")
    settings.reject(base <= 0, lambda i: f"{name} is {base[i]:g}; it must be above zero.")

    bound, side = ("delta_max", "below") if raises else ("beta_min", "above")
    limit = settings.get(bound, base)
    settings.reject(limit <= 0, lambda i: f"{bound} is {limit[i]:g}; it must be above zero.")
    settings.reject(
        limit < base if raises else limit > base,
        lambda i: f"the bounds cross: {bound} {limit[i]:g} is {side} {name} {base[i]:g}.",
    )
    default_power = _ANTIDOTE_POWER if raises else _VACCINE_POWER
    scale, power = _terms(settings, name, base, default_power, raises=raises)
    settings.reject(np.isnan(scale[0]) & (limit != base), lambda _: f"{bound} needs a {name}_cost.")
    scale[0, np.isnan(scale[0])] = 0.0
    return _control(settings, name, base.copy(), limit.copy(), scale, power, raises=raises)


def _terms(
    settings: Settings, name: str, base: Floats, default_power: float, *, raises: bool
) -> tuple[Floats, Floats]:
    """The terms cost·value^±power, rewritten in the effort. The first is NaN where not given."""
    stems = f"{name}_cost_", f"{name}_power_"
    further = {column.rsplit("_", 1)[1] for column in settings.names if column.startswith(stems)}
    scales, powers = [], []
    for suffix in ["", *(f"_{number}" for number in sorted(further, key=int))]:
        cost, power = _term(settings, f"{name}_cost{suffix}", f"{name}_power{suffix}", bool(suffix))
        power = np.where(np.isnan(power), default_power, power)
        scales.append(cost * base ** (power if raises else -power))
        powers.append(power)
    return np.array(scales), np.array(powers)


def _term(
    settings: Settings, cost_name: str, power_name: str, further: bool
) -> tuple[Floats, Floats]:
    cost, power = settings.get(cost_name), settings.get(power_name)
    settings.reject(
        cost < 0, lambda i: f"{cost_name} is {cost[i]:g}; a posynomial has no negative term."
    )
    if not further:
        return cost, power
    settings.reject(
        np.isnan(cost) != np.isnan(power), lambda _: f"give both {cost_name} and {power_name}."
    )
    return np.nan_to_num(cost), power


def _control(
    settings: Settings,
    name: str,
    base: Floats,
    limit: Floats,
    scale: Floats,
    power: Floats,
    *,
    raises: bool,
) -> Control:
    if (power == power[:, :1]).all() and power.size:
        power = power[:, :1]
    control = Control.between(base, limit, scale, power, raises=raises)
    movable: Mask = control.span > 0
    settings.reject(
        ~np.isfinite(control.full_cost),
        lambda _: f"its {name} cost is too large to compute with. Rescale the values or the cost.",
    )
    # The cost is convex in the effort, so it is monotone exactly when it starts by rising.
    settings.reject(
        movable & (control.slope(0.0) < 0),
        lambda i: (
            f"its {name} cost is not monotone: it falls as {name} moves from {base[i]:g} towards "
            f"{limit[i]:g}, so protection would earn money. Check the signs of its powers."
        ),
    )
    settings.reject(
        movable & (control.full_cost <= 0),
        lambda i: (
            f"its {name} cost is zero over the whole range. Give it a positive cost and power, or "
            f"set {name} to {limit[i]:g} outright."
        ),
    )
    return control
