"""λ₁ against dense eigenvalues and closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmark.problems import varied_case
from netcordon.network.graph import Network
from netcordon.numerics import spectrum
from netcordon.numerics.spectrum import eigenvalue_of, perron_pair, row_bounds
from small_problems import small_problems, true_decay_rate


def radius(source, target, weight):
    count = max(source) + 1
    network = Network.from_edges(range(count), source, target, weight)
    return perron_pair(network, network.weight, np.ones(count), np.ones(count)).eigenvalue + 1


@given(small_problems)
def test_it_agrees_with_the_dense_eigenvalues(small):
    expected = true_decay_rate(small.edges, small.nodes, "weight")
    assert small.problem().uncontrolled.decay_rate == pytest.approx(expected, abs=1e-9)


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


def random_network(rng, count, edges):
    source, target = rng.integers(count, size=(2, edges))
    return Network.from_edges(range(count), source, target, rng.lognormal(0, 1, edges))


def dense_eigenvalue(network, beta, delta, timed):
    """The largest eigenvalue once the untimed states are eliminated."""
    matrix = beta[:, None] * network.matrix().toarray() - np.diag(delta)
    through = np.linalg.solve(matrix[~timed][:, ~timed], matrix[~timed][:, timed])
    reduced = matrix[timed][:, timed] - matrix[timed][:, ~timed] @ through
    return np.linalg.eigvals(reduced).real.max()


@given(st.integers(0, 10_000), st.sampled_from([4, 12, 90]), st.booleans())
def test_untimed_states_are_eliminated(seed, count, no_recovery):
    rng = np.random.default_rng(seed)
    layer = np.arange(count) % 3
    timed, whole = layer == 0, random_network(rng, count, 4 * count)
    kept = timed[whole.target] | (layer[whole.source] < layer[whole.target])
    network = Network(whole.labels, whole.source[kept], whole.target[kept], whole.weight[kept])
    beta, delta = rng.uniform(0.5, 2, (2, count))
    if no_recovery:
        delta[timed] = 0.0
    expected = dense_eigenvalue(network, beta, delta, timed)
    pair = perron_pair(network, network.weight, beta, delta, timed=timed)
    assert pair.eigenvalue == pytest.approx(expected, abs=1e-7)
    assert pair.component_lower.max() == pytest.approx(expected, abs=1e-7)
    assert pair.mass[timed].sum() == pytest.approx(1)
    anything = rng.normal(size=count)
    assert row_bounds(network, network.weight, beta, delta, anything, timed).max() > expected - 1e-7


@pytest.mark.parametrize("others", [0, 3])
@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
def test_fast_nodes_and_other_components_cost_no_precision(unit, others):
    # Each component is a ↔ b ↔ c, where c recovers 10¹² times faster and so has no effect.
    units = np.array([unit, 1e9, 1e-9, 1.0])[: others + 1]
    first = 3 * np.arange(len(units))[:, None]
    source, target = (first + np.array(ends) for ends in ([0, 1, 1, 2], [1, 0, 2, 1]))
    weight = np.tile([1.0, 4.0, 1.0, 1.0], len(units))
    network = Network.from_edges(range(3 * len(units)), source.ravel(), target.ravel(), weight)
    beta, delta = np.repeat(units, 3), np.outer(units, [1, 1, 1e12]).ravel()
    pair = perron_pair(network, network.weight, beta, delta)
    own = network.component[first.ravel()]
    assert pair.component_eigenvalues[own] / units == pytest.approx(1, rel=1e-9)
    assert pair.component_lower[own] / units == pytest.approx(1, rel=1e-9)
    assert pair.component_mass == pytest.approx(np.tile([0.5, 0.5, 0], len(units)), abs=1e-9)


@given(st.integers(0, 10_000))
def test_immune_nodes_break_cycles(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, 12, 30)
    beta, delta = rng.uniform(0.5, 2, (2, 12))
    beta[:3] = 0.0
    expected = dense_eigenvalue(network, beta, delta, np.ones(12, bool))
    pair = perron_pair(network, network.weight, beta, delta)
    assert pair.eigenvalue == pytest.approx(expected, abs=1e-9)
    assert pair.component_lower.max() == pytest.approx(expected, abs=1e-8)


@given(st.integers(0, 10_000), st.sampled_from([-0.5, -1e-4, 1e-4, 0.5]))
def test_an_early_stop_is_on_the_right_side(seed, offset):
    rng = np.random.default_rng(seed)
    network, (beta, delta) = random_network(rng, 40, 100), rng.uniform(0.5, 2, (2, 40))
    expected = dense_eigenvalue(network, beta, delta, np.ones(40, bool))
    pair = perron_pair(network, network.weight, beta, delta, against=expected + offset)
    low, high = pair.component_lower.max(), pair.eigenvalue
    assert low - 1e-12 <= expected <= high + 1e-12
    assert not low <= expected + offset <= high


def test_a_self_loop_that_sets_all_but_the_last_digits_needs_no_factorisation(monkeypatch):
    monkeypatch.setattr(spectrum, "factorisation_work", lambda _: pytest.fail("it stalled"))
    system = varied_case(637).problem.system
    plan = system.under(system.controls.saturated)
    own = plan.beta * plan.network.matrix(plan.weight).diagonal() - plan.delta
    assert plan.decay_rate == pytest.approx(-own.max(), abs=1e-9)


@pytest.mark.parametrize("blur", [0, 1e-9, 1e-3, 1])
def test_a_known_vector_gives_the_eigenvalue_only_if_it_is_the_eigenvector(blur):
    rng = np.random.default_rng(0)
    dense, (beta, delta) = rng.lognormal(size=(6, 6)), rng.lognormal(size=(2, 6))
    network = Network.from_edges(range(6), *np.indices((6, 6)).reshape(2, -1), dense.ravel())
    values, vectors = np.linalg.eig(beta[:, None] * dense.T - np.diag(delta))
    log_right = np.log(np.abs(vectors[:, values.real.argmax()])) + rng.normal(0, blur, 6)
    found = eigenvalue_of(network, network.weight, beta, delta, log_right, np.ones(6, bool))
    assert found == (None if blur else pytest.approx(values.real.max(), rel=1e-11))
