"""From AeroSCOPE's flight table to its routes, and from those to a scenario's network."""

import zipfile
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from netcordon.errors import InputError
from netcordon.io.files import PathLike
from netcordon.network.graph import Network
from netcordon.pipeline.networks import scale_factor, write_network
from netcordon.pipeline.scenario import Settings

Step: TypeAlias = dict[str, str | float]

_ROUTE_COLUMNS = {"iata_departure": "source", "iata_arrival": "target", "Seats": "seats"}
_PLACE_COLUMNS = {"lon": "longitude", "lat": "latitude", "country": "country"}
_ENDS = {"departure": "source", "arrival": "target"}
_NUMBERS = ["Seats", "departure_lon", "departure_lat", "arrival_lon", "arrival_lat"]


@dataclass(frozen=True)
class AirTraffic:
    routes: pd.DataFrame  # source, target, seats
    airports: pd.DataFrame  # node, longitude, latitude, country
    steps: list[Step]


@dataclass(frozen=True)
class Selection:
    """Weights and arrivals are in million passengers a year. Nodes are ranked by arrivals."""

    network: Network
    arrivals: pd.Series  # from anywhere, not only from the airports chosen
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


def read_air_traffic(path: PathLike) -> AirTraffic:
    """Read the flight table, as CSV or zipped CSV, and sum its seats by route."""
    flights = _read_flights(path)
    log = StepLog("seats")
    log.record("rows read", flights)
    flights = log.record("self-loops dropped", flights[flights["source"] != flights["target"]])
    flights = log.record("rows without seats dropped", flights[flights["seats"] > 0])
    if flights.empty:
        raise InputError(f"{path}: has no flight with seats between two airports.")
    routes = flights.groupby(["source", "target"], as_index=False)["seats"].sum()
    log.record("rows summed by route", routes)
    return AirTraffic(routes, _airports(flights), log.steps)


def air_network(routes: pd.DataFrame, settings: Settings) -> Network:
    """The network that a scenario's `network` settings make of the world's routes."""
    network = _select(routes, settings).network
    return network.with_weights(network.weight * scale_factor(network, settings))


def write_air_network(
    routes: pd.DataFrame, airports: pd.DataFrame, settings: Settings, directory: PathLike
) -> None:
    selection = _select(routes, settings)
    places = airports.set_index("node").loc[selection.network.labels]
    about_nodes = pd.concat([selection.arrivals.rename("arrivals"), places], axis="columns")
    write_network(selection.network, settings, {"steps": selection.steps}, directory, about_nodes)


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


def _read_flights(path: PathLike) -> pd.DataFrame:
    wanted = [*_ROUTE_COLUMNS, *(f"{end}_{column}" for end in _ENDS for column in _PLACE_COLUMNS)]
    try:
        flights = pd.read_csv(
            path,
            compression="zip" if zipfile.is_zipfile(path) else None,
            usecols=wanted,
            dtype={column: "float64" if column in _NUMBERS else "str" for column in wanted},
            keep_default_na=False,  # NA is Namibia, and NAN an airport in Fiji
            na_values=dict.fromkeys(_NUMBERS, ("",)),
        )
    except (ValueError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: is not a flight table in AeroSCOPE's form: {error}") from error
    flights = flights.rename(columns=_ROUTE_COLUMNS).fillna({"seats": 0.0})
    for faulty, fault in (
        (~np.isfinite(flights["seats"]) | (flights["seats"] < 0), "negative or infinite seats"),
        ((flights[["source", "target"]] == "").any(axis=1), "no airport code"),
    ):
        if faulty.any():
            raise InputError(f"{path}, line {faulty.argmax() + 2}: has {fault}.")
    return flights


def _airports(flights: pd.DataFrame) -> pd.DataFrame:
    places = []
    for end, code in _ENDS.items():
        names = {code: "node"} | {f"{end}_{old}": new for old, new in _PLACE_COLUMNS.items()}
        places.append(flights[list(names)].rename(columns=names))
    return pd.concat(places).drop_duplicates("node").sort_values("node", ignore_index=True)


def _select(routes: pd.DataFrame, settings: Settings) -> Selection:
    choice = {key: value for key, value in settings.items() if key not in ("scale", "scale_to")}
    return select_airports(routes, **choice)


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
