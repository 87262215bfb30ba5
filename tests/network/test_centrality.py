"""The centralities against NetworkX's."""

import networkx as nx
import numpy as np
import pytest

from epidemics.sis_oracles import network_of, random_case
from netcordon.network.centrality import centrality_table, eigenvector_centrality, pagerank


def as_graph(network):
    return nx.from_scipy_sparse_array(network.matrix().T, create_using=nx.DiGraph)


@pytest.mark.parametrize("density", [0.08, 0.5], ids=["with dead ends", "dense"])
def test_pagerank_matches_networkx(density):
    network = random_case(0, nodes=20, density=density)[0]
    expected = nx.pagerank(as_graph(network), tol=1e-14, max_iter=1000)
    assert pagerank(network) == pytest.approx(list(expected.values()))


def test_an_edge_has_the_product_of_its_ends_eigenvector_centralities():
    network = random_case(0, nodes=20)[0]
    node = nx.eigenvector_centrality_numpy(as_graph(network), weight="weight")
    table = centrality_table(network)
    expected = table["source"].map(node) * table["target"].map(node)
    assert table["eigenvector"].to_numpy() == pytest.approx(expected.to_numpy())


def test_a_periodic_network_has_its_perron_vector():
    expected = np.array([2, 1]) / np.sqrt(5)
    assert eigenvector_centrality(network_of([[0, 4], [1, 0]])) == pytest.approx(expected)


def test_a_network_with_no_edge_or_no_cycle_still_has_a_ranking():
    assert eigenvector_centrality(network_of(np.zeros((4, 4)))) == pytest.approx(0.5)
    assert eigenvector_centrality(network_of(np.eye(3, k=-1))).argmax() == 2
