"""Cutting a network down to its busiest nodes, and to the heavy edges among them."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import pandas as pd

from netcordon.errors import InputError
from netcordon.network.graph import Network
from netcordon.pipeline.scenario import AIR_KEYS, Settings

Step: TypeAlias = dict[str, str | float]


@dataclass(frozen=True)
class Selection:
    """The nodes are ranked by their arrivals: the weight that comes in from any other node."""

    network: Network
    arrivals: pd.Series
    steps: list[Step]


class StepLog:
    """Counts the nodes, the edges and the total of one column after each step."""

    def __init__(self, weight_column: str) -> None:
        self.steps: list[Step] = []
        self._weight_column = weight_column
        self._last: dict[str, float] = {}

    def record(self, step: str, edges: pd.DataFrame, node_count: int | None = None) -> pd.DataFrame:
        """Note the edges that `step` left, and pass them on."""
        if node_count is None:
            node_count = pd.concat([edges["source"], edges["target"]]).nunique()
        weight = float(edges[self._weight_column].sum())
        kept = {"nodes": node_count, "edges": len(edges), "weight": weight}
        # Rounded, so that summing in another order does not look like a loss.
        dropped = {
            f"dropped_{name}": max(0, round(self._last.get(name, count) - count, 4))
            for name, count in kept.items()
        }
        self.steps.append({"step": step, **kept, **dropped})
        self._last = kept
        return edges


def asks_for_selection(settings: Settings) -> bool:
    return not settings.keys().isdisjoint([*AIR_KEYS, *AIR_KEYS.values()])


def select(edges: pd.DataFrame, nodes: pd.Index, settings: Settings, origin: str) -> Selection:
    """Keep what a scenario's `network` settings ask for. `origin` names the first step."""
    log = StepLog("weight")
    log.record(origin, edges, len(nodes))
    arrivals, rule = _busiest(_ranked_arrivals(edges, nodes), settings)
    among = edges["source"].isin(arrivals.index) & edges["target"].isin(arrivals.index)
    edges = log.record(rule, edges[among], len(arrivals))
    if edges.empty:
        raise InputError(f"No edge joins the {rule}. Keep more nodes.")
    key, cut_off = _setting(settings, "min_weight")
    if cut_off is not None:
        if cut_off > (heaviest := edges["weight"].max()):
            raise InputError(
                f"{key} is {cut_off:g}, but the heaviest edge among the nodes kept weighs "
                f"{heaviest:g} before scaling. Lower {key}."
            )
        heavy = edges[edges["weight"] >= cut_off]
        edges = log.record(f"edges of at least {cut_off:g}", heavy, len(arrivals))
    return Selection(Network.from_table(edges, arrivals.index), arrivals, log.steps)


def _setting(settings: Settings, key: str) -> tuple[str, Any]:
    """The key as the config spells it, and its value or None."""
    if settings.get(AIR_KEYS[key]) is not None:
        key = AIR_KEYS[key]
    return f"network.{key}", settings.get(key)


def _ranked_arrivals(edges: pd.DataFrame, nodes: pd.Index) -> pd.Series:
    """Busiest first, and in the order of their labels where they tie."""
    between = edges[edges["source"] != edges["target"]]
    arrivals = between.groupby("target")["weight"].sum()
    arrivals = arrivals.reindex(nodes.sort_values(), fill_value=0.0)
    return arrivals.sort_values(ascending=False, kind="stable")


def _busiest(arrivals: pd.Series, settings: Settings) -> tuple[pd.Series, str]:
    """The arrivals of the nodes to keep, and the rule in words."""
    key, top = _setting(settings, "top_nodes")
    if top is not None:
        if top > len(arrivals):
            raise InputError(f"{key} is {top}, but the data has {len(arrivals)} nodes.")
        return arrivals.head(top), f"{top} nodes with the most arrivals"
    _, least = _setting(settings, "min_incoming")
    if least is not None:
        return arrivals[arrivals > least], f"nodes with arrivals above {least:g}"
    return arrivals, "nodes, all kept"
