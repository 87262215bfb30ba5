"""λ₁ against dense eigenvalues and closed forms."""

import numpy as np
import pytest
from hypothesis import given

from netcordon.network.graph import Network
from netcordon.numerics.spectrum import perron_pair
from netcordon.problem.allocation import Allocation
from small_problems import small_problems, true_decay_rate


def radius(source, target, weight):
    count = max(source) + 1
    network = Network.from_edges(range(count), source, target, weight)
    return perron_pair(network, network.weight, np.ones(count), np.ones(count)).eigenvalue + 1


@given(small_problems)
def test_it_agrees_with_the_dense_eigenvalues(small):
    expected = true_decay_rate(small.edges, small.nodes, "weight")
    assert Allocation.idle(small.problem()).decay_rate() == pytest.approx(expected, abs=1e-9)


def test_a_ring_over_twelve_decades_has_the_geometric_mean():
    exponents = np.random.default_rng(0).uniform(-6, 6, 2000)
    nodes = np.arange(len(exponents))
    expected = 10 ** exponents.mean()
    assert radius(nodes, np.roll(nodes, 1), 10**exponents) == pytest.approx(expected, rel=1e-9)


def test_a_path_whose_perron_entries_underflow():
    # Similar to the symmetric path, through a diagonal that spans 4,000 decades.
    count = 1000
    lower, upper = np.arange(count - 1), np.arange(1, count)
    weight = np.repeat([1e4, 1e-4], count - 1)
    expected = 2 * np.cos(np.pi / (count + 1))
    found = radius(np.r_[lower, upper], np.r_[upper, lower], weight)
    assert found == pytest.approx(expected, rel=1e-9)
