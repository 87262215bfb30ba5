"""A plan's tables as the places and routes of the map."""

from collections.abc import Hashable, Mapping

import pandas as pd

from netcordon.arrays import Mask
from netcordon.network.graph import label_index
from netcordon.report.plots.style import short_label

_MAX_STARS = 5
LEAST_CUT = 0.005  # any less would read as 0%
NODE_COLUMNS = {"vaccine_investment": "Vaccines", "antidote_investment": "Antidotes"}


def places_and_routes(
    edges: pd.DataFrame, nodes: pd.DataFrame, first_cases: Mapping[Hashable, float], away: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The places that have coordinates, and the routes cut between them, by position."""
    columns = ["node", "name", "longitude", "latitude", "population", "doses", *NODE_COLUMNS]
    places = nodes.reindex(columns=columns).dropna(subset=["longitude", "latitude"])
    places = places.reset_index(drop=True).fillna(dict.fromkeys([*NODE_COLUMNS, "doses"], 0))
    labels = label_index(places["node"])
    stopped = edges["weight"] - edges["controlled_weight"]
    routes = pd.DataFrame({end: labels.get_indexer(edges[end]) for end in ("source", "target")})
    routes = routes.set_axis(edges.index).assign(
        cut=stopped / edges["weight"], stopped=stopped / away, spent=edges["investment"]
    )
    routes = routes[(routes["source"] >= 0) & (routes["target"] >= 0) & (routes["cut"] > 0)]
    loops = routes["source"] == routes["target"]
    home = routes[loops].set_index("source").reindex(places.index, fill_value=0)
    names = places["name"].astype(object)
    counts = {str(label): count for label, count in first_cases.items()}
    first = pd.Series(labels.map(str).map(counts), dtype=float).fillna(0)
    places = places.assign(
        name=names.where(names.notna() & (names != ""), places["node"]).map(short_label, length=26),
        origin=first.index.isin(first[first > 0].nlargest(_MAX_STARS).index),
        unstarred=(first > 0).sum() - min((first > 0).sum(), _MAX_STARS),
        dosed=(places["doses"] / places["population"]).fillna(0),
        cut=home["cut"],
        spent=home["spent"] + places[list(NODE_COLUMNS)].sum(axis=1),
    )
    # Doses cost no money, so the whole stock counts for as much as all that is spent.
    worth = (edges["investment"].sum() or 1.0) / (places["doses"].sum() or 1.0)
    return places.assign(effort=places["spent"] + worth * places["doses"]), routes[~loops]


def is_treated(places: pd.DataFrame, column: str) -> Mask:
    return (places[column] > 1e-3 * places["spent"].max()).to_numpy()
