"""Seeds, threads, arguments, and the statistics drawn from the runs."""

import re
import tracemalloc

import numpy as np
import pytest
from scipy import stats

from epidemics.sis_oracles import MasterEquation, network_of, random_case, rate_matrix
from netcordon.epidemics.contact.sis import simulate_sis
from netcordon.errors import InputError
from netcordon.io.files import read_csv, read_json
from netcordon.network.graph import Network

APART = network_of(np.zeros((10, 10)))


@pytest.mark.parametrize("initial", [None, [4]])
@pytest.mark.parametrize("strength", [0.1, 1, 300])
def test_files_are_the_same_for_any_number_of_threads(tmp_path, strength, initial):
    network, beta, delta = random_case(2, nodes=40, density=0.1)
    written = set()
    for threads in (1, 2, 7):
        options = {"runs": 501, "t_max": 6, "initial": initial, "threads": threads}
        simulate_sis(network, strength * beta, delta, **options).write(tmp_path)
        written.add(tuple(path.read_bytes() for path in sorted(tmp_path.iterdir())))
    assert len(written) == 1


def test_a_run_depends_on_the_seed_and_its_number_alone():
    def ends(**options):
        return simulate_sis(APART, 1, 1, t_max=99, **options).extinction_times

    assert np.array_equal(ends(runs=30, seed=2**70), ends(runs=900, seed=2**70)[:30])
    assert not set(ends(seed=1)) & set(ends(seed=2))


def test_neighbouring_runs_are_independent():
    ends = simulate_sis(APART, 1, 1, runs=100_000, t_max=99, initial=[0]).extinction_times
    for lag in (1, 2, 32):
        assert abs(np.corrcoef(ends[lag:], ends[:-lag])[0, 1]) < 4 / np.sqrt(len(ends))


def test_changing_the_unit_of_time_changes_nothing_else():
    network, beta, delta = random_case(4)
    days = simulate_sis(network, beta, delta)
    other = simulate_sis(network, beta * 1024, delta * 1024)
    assert np.array_equal(days.times, other.times * 1024)
    assert np.array_equal(days.mean_infected, other.mean_infected)


def test_memory_does_not_grow_with_runs_times_points():
    simulate_sis(APART, 1, 1, runs=1)
    tracemalloc.start()
    simulate_sis(APART, 1, 1, runs=50_000, points=1001, threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50_000 * 1001  # not even a byte for each run and time


def test_an_interrupt_ends_even_a_single_endless_run(interrupt_soon):
    endemic = network_of(np.ones((50, 50)))
    simulate_sis(endemic, 1, 1, runs=1)
    interrupt_soon()
    with pytest.raises(KeyboardInterrupt):
        simulate_sis(endemic, 1, 1, runs=1, t_max=1e15)


def test_nothing_happens_when_every_rate_is_zero():
    simulation = simulate_sis(network_of(np.ones((3, 3))), 0, 0, runs=200, t_max=1)
    assert simulation.events == 0
    assert np.all(simulation.mean_infected == 3)
    assert simulation.measured_decay.rate == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runs": 0}, "runs is 0"),
        ({"runs": 2.5}, "runs is 2.5"),
        ({"runs": "9"}, "runs is '9'"),
        ({"runs": True}, "runs is True"),
        ({"seed": -1}, "seed is -1"),
        ({"seed": np.inf}, "seed is inf"),
        ({"threads": 0}, "threads is 0"),
        ({"points": 1}, "points is 1"),
        ({"t_max": 0}, "--t-max is 0"),
        ({"t_max": np.nan}, "--t-max is nan"),
        ({"t_max": np.inf}, "--t-max is inf"),
        ({"delta": 0}, "--t-max must be given"),
        ({"delta": -1}, "delta is -1"),
        ({"beta": {"a": 1}}, "no value for node 'b'"),
        ({"beta": 1e308}, "shorter unit of time"),
        ({"initial": ["z"]}, "initial names node 'z'"),
        ({"initial": []}, "initial names no node"),
        ({"initial": "ab"}, "a list of node labels"),
        ({"initial": [["a"]]}, "a flat list"),
    ],
)
def test_a_bad_argument_is_named(options, message):
    pair = Network.from_edges("ab", [0], [1], [10])
    with pytest.raises(InputError, match=re.escape(message)):
        simulate_sis(pair, **{"beta": 1, "delta": 1, **options})


def test_a_node_named_twice_is_infected_once():
    assert simulate_sis(APART, 1, 1, initial=[3, 3, 5]).mean_infected[0] == 2


def test_the_band_covers_the_true_mean_even_when_few_runs_survive():
    rates = random_case(5, nodes=5)
    simulations = [
        simulate_sis(*rates, runs=200, t_max=40, seed=seed, points=11, threads=1)
        for seed in range(300)
    ]
    exact = MasterEquation(*rates, range(5), simulations[0].times)
    low, high = np.stack([each.confidence_band() for each in simulations], axis=1)
    coverage = ((low <= exact.mean) & (exact.mean <= high)).mean(axis=0)
    assert exact.survival[-1] * 200 < 1
    assert coverage.min() > 0.91
    assert coverage[1] < 0.99  # and is no wider than it must be


def test_survival_limits_are_the_exact_binomial_ones():
    simulation = simulate_sis(APART, 1, 1, runs=50, t_max=12, points=7)
    for row in simulation.trajectory.itertuples():
        exact = stats.binomtest(round(50 * row.survival), 50).proportion_ci()
        assert (row.survival_low, row.survival_high) == pytest.approx(exact)


def test_the_interval_of_the_measured_rate_covers_the_true_rate():
    decays = [
        simulate_sis(APART, 1, 0.7, runs=600, seed=seed, threads=1).measured_decay
        for seed in range(200)
    ]
    assert 0.9 < np.mean([decay.low <= 0.7 <= decay.high for decay in decays]) < 0.99


def test_the_measured_rate_is_the_chains_own_and_beats_epsilon():
    network, beta, delta = network_of(1 - np.eye(4)), np.full(4, 0.3), np.ones(4)
    own = -np.linalg.eigvals(rate_matrix(network, beta, delta)[1:, 1:]).real.max()
    decay = simulate_sis(network, beta, delta, runs=200_000, t_max=12).measured_decay
    assert 1 - 3 * 0.3 < decay.low < own < decay.high


@pytest.mark.parametrize(
    ("options", "reason"), [({"runs": 99}, "at least 100 runs"), ({"t_max": 1e6}, "shorter")]
)
def test_a_rate_that_cannot_be_measured_says_why(options, reason):
    summary = simulate_sis(APART, 1, 1, **options).summary()
    assert summary["measured_decay_rate"] is None
    assert reason in summary["measured_decay_note"]


def test_written_tables_agree_with_each_other(tmp_path):
    simulate_sis(APART, 1, 1, runs=300, t_max=3).write(tmp_path)
    ends = read_csv(tmp_path / "extinctions.csv")["extinction_time"]
    last = read_csv(tmp_path / "trajectory.csv").iloc[-1]
    summary = read_json(tmp_path / "summary.json")
    assert 0 < last["survival"] == ends.isna().mean() == pytest.approx(1 - summary["extinct_share"])
    assert summary["events"] == round(300 * (10 - last["mean_infected"]))
