"""Choosing the airports and routes of a network."""

from dataclasses import dataclass

import pandas as pd

from netcordon.errors import InputError
from netcordon.network.graph import Network
from netcordon.network.steps import Step, StepLog


@dataclass(frozen=True)
class Selection:
    """Weights and arrivals are in million passengers a year. Nodes are ranked by arrivals."""

    network: Network
    arrivals: pd.Series  # from anywhere, not only from the airports chosen
    steps: list[Step]


def select_airports(
    routes: pd.DataFrame,
    *,
    load_factor: float,
    top_airports: int | None = None,
    min_arrivals: float | None = None,
    min_route: float = 0.0,
) -> Selection:
    """Keep the busiest airports, and the routes among them that carry at least `min_route`."""
    edges = routes[["source", "target"]].assign(weight=routes["seats"] * load_factor / 1e6)
    log = StepLog("weight")
    log.record(f"all routes, at a load factor of {load_factor:g}", edges)
    arrivals, rule = _choose(_ranked_arrivals(edges), top_airports, min_arrivals)
    among = edges["source"].isin(arrivals.index) & edges["target"].isin(arrivals.index)
    edges = log.record(rule, edges[among], len(arrivals))
    heavy = edges["weight"] >= min_route
    edges = log.record(f"routes of at least {min_route:g}", edges[heavy], len(arrivals))
    if edges.empty:
        raise InputError(
            f"No route of at least {min_route:g} million passengers joins the {rule}. "
            f"Lower network.min_route, or keep more airports."
        )
    return Selection(Network.from_table(edges, arrivals.index), arrivals, log.steps)


def _ranked_arrivals(edges: pd.DataFrame) -> pd.Series:
    """Busiest first, and in the order of their codes where they tie."""
    codes = pd.Index(pd.concat([edges["source"], edges["target"]]).unique()).sort_values()
    arrivals = edges.groupby("target")["weight"].sum().reindex(codes, fill_value=0.0)
    return arrivals.sort_values(ascending=False, kind="stable")


def _choose(arrivals: pd.Series, top: int | None, least: float | None) -> tuple[pd.Series, str]:
    if top is not None:
        if top > len(arrivals):
            raise InputError(
                f"network.top_airports is {top}, but the data has {len(arrivals)} airports."
            )
        return arrivals.head(top), f"{top} airports with the most arrivals"
    if least is not None:
        return arrivals[arrivals > least], f"airports with more than {least:g} million arrivals"
    return arrivals, "airports, all kept"
