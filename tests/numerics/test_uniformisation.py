"""The series for the cases, against dense matrix exponentials and closed forms."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from netcordon import InputError
from netcordon.network.graph import Network
from netcordon.numerics.arcs import Phase
from netcordon.numerics.uniformisation import Spread

seeds = st.integers(0, 10**6)
quick = settings(max_examples=40, deadline=None, derandomize=True)


@dataclass(frozen=True)
class System:
    """`rates[i, j]` is the rate of the arc from j to i."""

    rates: np.ndarray
    delta: np.ndarray
    start: np.ndarray
    importance: np.ndarray
    horizon: float = 20.0
    places: int = 0

    @property
    def timed(self):
        return np.arange(len(self.delta)) >= self.places

    def count(self):
        target, source = self.rates.nonzero()
        weight = self.rates[target, source]
        network = Network.from_edges(range(len(self.delta)), source, target, weight)
        given = (np.asarray(values, float) for values in (self.start, self.importance))
        spread = Spread.on(network, self.timed, *given, self.horizon)
        count = spread.count([Phase(self.horizon, network.weight)], np.asarray(self.delta, float))
        return replace(count, uses=network.matrix(count.uses[0]).toarray())

    def log_cases(self):
        """By a dense exponential, with the places eliminated and a last state that counts."""
        k, rates = self.places, self.rates
        inflow = rates[k:, k:] + rates[k:, :k] / self.delta[:k] @ rates[:k, k:]
        whole = np.zeros((len(inflow) + 1,) * 2)
        whole[:-1, :-1] = inflow - np.diag(self.delta[k:])
        whole[-1, :-1] = self.importance[k:] @ inflow
        return np.log(expm(whole * self.horizon)[-1, :-1] @ self.start[k:])


def random_system(seed, fast=None):
    rng = np.random.default_rng(seed)
    places, size = rng.integers(3), rng.integers(5, 10)
    rates = rng.lognormal(-3, 1, (size, size)) * (rng.random((size, size)) < 0.4)
    rates[:places, :places] = 0
    rates[-1, -2] = rates[-3, -1] = 0.1
    delta = rng.lognormal(-2, 0.7, size)
    delta[:places] = 1
    start, importance = rng.random((2, size)) * (rng.random((2, size)) < 0.5)
    start[:places] = importance[:places] = 0
    start[-2] = importance[-3] = 1
    if fast:
        delta[rng.integers(places, size, 2)] = fast
    return System(rates, delta, start, importance, rng.uniform(1, 40), places)


def chain(*delta, rate=0.5, horizon=20.0):
    """Nodes in a row, starting at the first, of which only the last counts."""
    size = len(delta)
    ends = np.eye(size)
    return System(rate * np.eye(size, k=-1), np.array(delta), ends[0], ends[-1], horizon)


@quick
@given(seeds, st.sampled_from([None, None, 30, 1e3, 1e7]))
def test_the_bracket_holds_the_dense_value(seed, fast):
    system = random_system(seed, fast)
    count = system.count()
    dense_error = 1e-15 * (fast or 0) * system.horizon
    assert count.low - dense_error <= system.log_cases() <= count.high + dense_error
    assert count.high - count.low <= (4e-6 if fast else 3e-9)


@quick
@given(seeds, st.sampled_from([None, 1e6]))
def test_the_gains_are_the_finite_differences(seed, fast):
    system, rng = random_system(seed, fast), np.random.default_rng(seed)
    system = replace(system, horizon=max(system.horizon, 20))
    count, step = system.count(), 1e-3 if fast else 1e-5
    cut, cure = rng.normal(size=system.rates.shape), rng.normal(size=len(system.delta))

    def moved(by):
        rates, delta = system.rates * np.exp(by * cut), system.delta * np.exp(by * cure)
        return replace(system, rates=rates, delta=delta).log_cases()

    slope = (count.uses * cut).sum() - count.time @ (system.delta * cure)
    expected = (moved(step) - moved(-step)) / (2 * step)
    assert slope == pytest.approx(expected, abs=1e-4 if fast else 1e-7)


@quick
@given(seeds, st.sampled_from([None, 1e3, 1e7]), st.sampled_from([1e-3, 0.1, 1, 10]))
def test_the_tangent_is_below_the_value_at_any_other_rates(seed, fast, distance):
    system, rng = random_system(seed, fast), np.random.default_rng(seed)
    count = system.count()
    cut = -distance * rng.random(system.rates.shape) + min(distance, 1) / 2
    delta = system.delta * np.exp(distance * rng.uniform(-2, 0.1, len(system.delta)) * system.timed)
    other = replace(system, rates=system.rates * np.exp(cut), delta=delta)
    tangent = count.low + (count.uses * cut).sum() - count.time @ (delta - system.delta)
    assert tangent <= other.log_cases() + 1e-15 * (fast or 0) * system.horizon


@pytest.mark.parametrize("extreme", [1e-9, 1e9])
def test_states_off_every_path_to_a_counted_case_change_nothing(extreme):
    core = replace(random_system(1), horizon=30.0)
    size = len(core.delta)
    rates = np.pad(core.rates, (0, 2))
    upstream, downstream = size, size + 1
    rates[size - 1, upstream] = rates[downstream, size - 1] = extreme
    rates[upstream, upstream] = rates[downstream, downstream] = 1e9
    start, importance = np.r_[core.start, 0, 1e9], np.r_[core.importance, 1e9, 0]
    delta = np.r_[core.delta, extreme, 1 / extreme]
    whole = System(rates, delta, start, importance, core.horizon, core.places).count()
    assert whole.high == core.count().high
    assert not whole.uses[size:].any()
    assert not whole.time[size:].any()


@pytest.mark.parametrize("delta", [1e2, 1e3, 1e4, 1e7, 1e9, 1e15])
def test_a_quarantined_start_or_stop_is_counted(delta):
    for system in (chain(delta, 0.1, 1), chain(0.1, delta, 1)):
        late = (delta * np.exp(-0.1 * 20) - 0.1 * np.exp(-delta * 20)) / (delta - 0.1)
        count = system.count()
        assert count.low <= np.log(0.5**2 / (0.1 * delta) * (1 - late)) <= count.high


def test_a_fast_state_that_feeds_itself_is_followed_in_time():
    one = np.ones(1)
    count = System(np.array([[100.1]]), 100 * one, one, one).count()
    assert count.high == pytest.approx(np.log(100.1 * np.expm1(2) / 0.1), abs=1e-8)


def test_rates_far_apart_need_no_more_terms():
    system = replace(chain(0.1, 0.1), rates=np.array([[0, 2e-11], [1e9, 0]]))
    balanced = replace(system, rates=np.array([[0, 0.02], [1, 0]]))
    assert system.count().high == pytest.approx(balanced.log_cases() + np.log(1e9), abs=1e-8)


def test_a_case_many_steps_away_is_waited_for():
    from scipy.special import gammainc

    count = chain(*[1.0] * 81, rate=1.0, horizon=5.0).count()
    assert count.high == pytest.approx(np.log(gammainc(80, 5.0)), abs=1e-8)


@pytest.mark.parametrize(("beta", "horizon"), [(0.05, 1e5), (0.3, 3000), (0.3, 1e-9), (1e9, 1e-7)])
def test_extreme_horizons_keep_the_closed_form(beta, horizon):
    one = np.ones(1)
    count = System(np.array([[beta]]), 0.1 * one, one, one, horizon).count()
    exact = np.log(beta * np.expm1((beta - 0.1) * horizon) / (beta - 0.1))
    assert count.low <= exact <= count.high


def test_no_path_to_a_counted_case_gives_none():
    count = replace(chain(0.1, 0.1), start=[0, 1], importance=[1, 0]).count()
    assert count.high == -np.inf
    assert not count.uses.any()


@pytest.mark.parametrize(
    ("system", "message"),
    [
        (replace(chain(0.1), rates=np.array([[0.3]]), horizon=1e4), "passes 1e300"),
        (replace(chain(0.1), rates=np.array([[1e9]])), "passes 1e300"),
        (chain(0.1, *[0.2] * 40, rate=1e-9), "too few"),
        (chain(2e5, 0.1, 0.1), "leaves node '0' at the rate 200000"),
    ],
)
def test_what_cannot_be_summed_is_refused(system, message):
    with pytest.raises(InputError, match=message):
        system.count()
