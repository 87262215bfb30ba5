"""From flights to a scenario's network."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netcordon.errors import InputError
from netcordon.network.graph import Network
from netcordon.pipeline.networks import load_network, scale_factor, write_network
from netcordon.study.airtraffic import read_air_traffic, select_airports
from workflow.projects import AIRPORTS, SEATS, flight_table


def routes_of(seats):
    source, target = seats.nonzero()
    names = np.array(AIRPORTS)
    columns = {"source": names[source], "target": names[target], "seats": seats[source, target]}
    return pd.DataFrame(columns)


def by_pair(table, column):
    return table.set_index(["source", "target"])[column].to_dict()


@pytest.mark.parametrize("name", ["flights.csv", "flights.zip"])
def test_flights_are_summed_by_route(tmp_path, name):
    flight_table().to_csv(tmp_path / name)
    traffic = read_air_traffic(tmp_path / name)
    assert by_pair(traffic.routes, "seats") == pytest.approx(by_pair(routes_of(SEATS), "seats"))
    assert traffic.airports.set_index("node").loc["NAN"].tolist() == [-20, 16, "NA"]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda table: table.drop(columns="Seats"), "not a flight table.*Seats"),
        (lambda table: table.assign(Seats="many"), "not a flight table.*many"),
        (lambda table: table.replace({"Seats": {500: -1}}), "line 2: has negative or infinite"),
        (lambda table: table.replace({"iata_arrival": {"DDD": ""}}), "line 3: has no airport code"),
        (lambda table: table.assign(Seats=0), "has no flight with seats"),
    ],
)
def test_a_faulty_table_is_named(tmp_path, spoil, message):
    spoil(flight_table()).to_csv(tmp_path / "flights.csv")
    with pytest.raises(InputError, match=rf"flights\.csv.*{message}"):
        read_air_traffic(tmp_path / "flights.csv")


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(0, 2**32), st.integers(2, 6), st.booleans())
def test_the_selection_is_a_block_of_the_matrix(seed, count, by_threshold):
    seats = np.random.default_rng(seed).uniform(1e6, 9e6, (6, 6)) * (1 - np.eye(6))
    arrivals = seats.sum(axis=0) / 2e6
    busiest = np.argsort(-arrivals)[:count]
    block = np.zeros_like(seats)
    block[np.ix_(busiest, busiest)] = seats[np.ix_(busiest, busiest)] / 2e6
    cut_off = block[block > 0].mean()
    rule = (
        {"min_arrivals": arrivals[busiest[-1]] - 1e-9} if by_threshold else {"top_airports": count}
    )
    network = select_airports(routes_of(seats), load_factor=0.5, min_route=cut_off, **rule).network
    assert list(network.labels) == [AIRPORTS[i] for i in busiest]
    expected = by_pair(routes_of(block * (block >= cut_off)), "seats")
    assert by_pair(network.edge_table(), "weight") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"top_airports": 7}, "top_airports is 7, but the data has 6 nodes"),
        ({"min_arrivals": 100}, "Keep more nodes"),
        ({"min_route": 100}, "Lower network.min_route"),
    ],
)
def test_an_empty_selection_says_which_key_to_change(rule, message):
    with pytest.raises(InputError, match=message):
        select_airports(routes_of(SEATS), load_factor=1, **rule)


def test_scaling_to_a_growth_rate_needs_a_cycle():
    settings = {"scale_to": {"growth_rate": 0.2, "beta": 0.5, "delta": 0.1}}
    pair = Network.from_edges(["a", "b"], [0, 1], [1, 0], [1.0, 9.0])  # its radius is 3
    assert scale_factor(pair, settings) == pytest.approx(0.2)
    with pytest.raises(InputError, match="needs a network with a cycle"):
        scale_factor(Network.from_edges(["a", "b"], [0], [1], [1.0]), settings)


def test_a_stored_network_keeps_its_labels_and_isolated_nodes(tmp_path):
    labels = ["NA", "01000", "=1+1", 'say "a, b"', "Zürich", "alone"]
    network = Network.from_edges(labels, [0, 1, 2, 3], [1, 2, 3, 4], [1 / 3, 1e-12, 2.0, 1e9])
    write_network(network, {}, {}, tmp_path / "network")
    loaded = load_network(tmp_path)
    assert list(loaded.labels) == labels
    assert by_pair(loaded.edge_table(), "weight") == by_pair(network.edge_table(), "weight")
