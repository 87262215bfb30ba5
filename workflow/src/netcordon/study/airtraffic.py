"""From AeroSCOPE's flight table to its routes, and from those to a scenario's network."""

import zipfile
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from netcordon.errors import InputError
from netcordon.io.files import PathLike
from netcordon.network.graph import Network
from netcordon.pipeline.networks import scale_factor, write_network
from netcordon.pipeline.scenario import Settings
from netcordon.pipeline.selection import Selection, Step, StepLog, select

_ROUTE_COLUMNS = {"iata_departure": "source", "iata_arrival": "target", "Seats": "seats"}
_PLACE_COLUMNS = {"lon": "longitude", "lat": "latitude", "country": "country"}
_ENDS = {"departure": "source", "arrival": "target"}
_NUMBERS = ["Seats", "departure_lon", "departure_lat", "arrival_lon", "arrival_lat"]


@dataclass(frozen=True)
class AirTraffic:
    routes: pd.DataFrame  # source, target, seats
    airports: pd.DataFrame  # node, longitude, latitude, country
    steps: list[Step]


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
    network = select_airports(routes, **settings).network
    return network.with_weights(network.weight * scale_factor(network, settings))


def write_air_network(
    routes: pd.DataFrame, airports: pd.DataFrame, settings: Settings, directory: PathLike
) -> None:
    selection = select_airports(routes, **settings)
    places = airports.set_index("node").loc[selection.network.labels]
    about_nodes = pd.concat([selection.arrivals.rename("arrivals"), places], axis="columns")
    write_network(selection.network, settings, {"steps": selection.steps}, directory, about_nodes)


def select_airports(routes: pd.DataFrame, *, load_factor: float, **choice: Any) -> Selection:
    """The routes in million passengers a year, cut down by the `network` settings in `choice`."""
    edges = routes[["source", "target"]].assign(weight=routes["seats"] * load_factor / 1e6)
    codes = pd.Index(pd.concat([edges["source"], edges["target"]]).unique())
    return select(edges, codes, choice, f"all routes, at a load factor of {load_factor:g}")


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
