"""Small networks, and the exact law of the SIS process on them."""

from itertools import pairwise

import numpy as np
from hypothesis import strategies as st
from scipy import linalg
from scipy.sparse.linalg import expm_multiply

from netcordon.network.graph import Network


def network_of(weights):
    """The network whose edge j → i has weight `weights[i][j]`, as in the paper's W."""
    weights = np.asarray(weights, float)
    target, source = np.nonzero(weights)
    return Network.from_edges(range(len(weights)), source, target, weights[target, source])


def random_case(seed, nodes=6, density=0.5):
    """A directed network with self-loops, and unequal beta and delta."""
    rng = np.random.default_rng(seed)
    weights = rng.lognormal(0, 1, (nodes, nodes)) * (rng.random((nodes, nodes)) < density)
    return network_of(weights), rng.uniform(0.1, 1, nodes), rng.uniform(0.3, 2, nodes)


@st.composite
def cases(draw):
    """Up to five nodes, with rates that may be zero or far apart, and some nodes infected."""
    nodes = draw(st.integers(1, 5))

    def numbers(choices, count):
        return np.array(draw(st.lists(st.sampled_from(choices), min_size=count, max_size=count)))

    weights = numbers([0, 0, 1e-3, 0.3, 1, 4, 300], nodes**2).reshape(nodes, nodes)
    beta, delta = numbers([1, 0.2, 3, 0], nodes), numbers([1, 0.1, 5, 0], nodes)
    initial = draw(st.lists(st.integers(0, nodes - 1), min_size=1, unique=True))
    return network_of(weights), beta, delta, initial


def rate_matrix(network, beta, delta):
    """The generator of the chain on all 2ⁿ states; bit i of a state says if node i is infected."""
    weights, nodes = network.matrix().toarray(), network.node_count
    rates = np.zeros((2**nodes, 2**nodes))
    for state in range(2**nodes):
        infected = (state >> np.arange(nodes)) & 1
        for node in range(nodes):
            flip = delta[node] if infected[node] else beta[node] * weights[node] @ infected
            rates[state, state ^ (1 << node)] = flip
    return rates - np.diag(rates.sum(axis=1))


def piecewise(matrices, periods, start, times):
    """x at the times, where x' = Ax with `matrices[k]` in period k, from 1, and else the first."""
    changes = [time for period in periods for time in period[:2] if time < times[-1]]
    found = {0: start}
    for now, then in pairwise(sorted({*times, *changes})):
        current = sum(k * (p.start <= now < p.end) for k, p in enumerate(periods, 1))
        found[then] = expm_multiply(matrices[current] * (then - now), found[now])
    return np.array([found[time] for time in times])


class MasterEquation:
    """Exact moments at evenly spaced `times`."""

    def __init__(self, network, beta, delta, initial, times):
        rates = rate_matrix(network, beta, delta)
        states = len(rates)
        # One more column integrates the rate of leaving each state: the expected events.
        extended = np.zeros((states + 1, states + 1))
        extended[:states, :states], extended[:states, states] = rates, -rates.diagonal()
        step = linalg.expm(extended * times[1])
        laws = [np.eye(states + 1)[sum(1 << node for node in initial)]]
        for _ in times[1:]:
            laws.append(laws[-1] @ step)
        law = np.array(laws)[:, :states]
        size = np.array([state.bit_count() for state in range(states)])
        self.mean = law @ size
        self.variance = np.maximum(law @ size**2 - self.mean**2, 0)
        self.survival = np.clip(1 - law[:, 0], 0, 1)
        self.events = laws[-1][states]
        self.cases = (np.array(laws)[:, states] + self.mean - len(initial)) / 2


def assert_agrees(simulation, exact):
    """Within five standard errors, plus a few runs' worth for rare outcomes."""
    runs = simulation.runs
    error = 5 * np.sqrt(exact.variance / runs) + 5 * simulation.node_count / runs
    assert np.all(np.abs(simulation.mean_infected - exact.mean) <= error)
    error = 5 * np.sqrt(exact.survival * (1 - exact.survival) / runs) + 5 / runs
    assert np.all(np.abs(simulation.survival - exact.survival) <= error)
