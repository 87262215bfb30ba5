"""The people simulator against the master equation and closed forms, and its validation."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, sparse
from scipy.sparse.linalg import expm_multiply

from netcordon.epidemics.epidemic import Outbreak
from netcordon.epidemics.linear import Rates
from netcordon.epidemics.people.model import People
from netcordon.epidemics.validation import validate
from netcordon.errors import InputError
from netcordon.io.files import read_csv, read_json
from netcordon.network.graph import Network

# Rows are homes and columns are where their residents are, as shares.
SHARES = np.array([[0.5, 0.4, 0.1], [0.0, 0.7, 0.3], [0.6, 0.0, 0.4]])
CUTS = np.array([[1.0, 0.5, 0.9], [1.0, 0.6, 1.0], [0.3, 1.0, 0.8]])


def outbreak(population, beta, delta, initial, latent_period=None, cuts=1.0):
    population = np.array(population, float)
    home, place = np.nonzero(SHARES)
    network = Network.from_edges("abc", home, place, (population[:, None] * SHARES)[home, place])
    weight = network.weight * np.broadcast_to(cuts, (3, 3))[home, place]
    *rates, initial = (np.full(3, values, float) for values in (beta, delta, initial))
    people = People(network, population, latent_period=latent_period)
    return Outbreak(people, Rates(weight, *rates), initial)


def scaled(case, **factors):
    changed = {name: factor * getattr(case.rates, name) for name, factor in factors.items()}
    return replace(case, rates=replace(case.rates, **changed))


def infection_matrix(case):
    """Entry (i, j): the rate of cases in i from one infectious of j, with all susceptible."""
    before, after = (case.network.matrix(w).T.toarray() for w in (None, case.rates.weight))
    mixing = (after / before.sum(axis=0)) @ after.T
    return case.rates.beta[:, None] * mixing / case.epidemic.population


def master_equation(case, times):
    """The states, as rows S, E and I by place, and their probabilities at each time."""
    people, infection, one = case.epidemic, infection_matrix(case), np.eye(3, dtype=int)
    first = np.array([people.population - case.initial, np.zeros(3), case.initial], int)
    states, number, moves = [first], {first.tobytes(): 0}, [(0.0, 0, 0)]
    for origin, state in enumerate(states):
        susceptible, latent, infectious = state
        caught = susceptible / people.population * (infection @ infectious)
        steps = [(caught, one[1 if people.latent_period else 2] - one[0])]
        steps += [(case.rates.delta * infectious, -one[2])]
        steps += [(latent / (people.latent_period or 1), one[2] - one[1])]
        for rates, change in steps:
            for place in np.flatnonzero(rates):
                after = state + np.outer(change, one[place])
                if number.setdefault(after.tobytes(), len(states)) == len(states):
                    states.append(after)
                rate = rates[place]
                moves += [(rate, number[after.tobytes()], origin), (-rate, origin, origin)]
    rate, *ends = zip(*moves, strict=True)
    generator = sparse.csc_array((rate, ends), shape=(len(states),) * 2)
    start = np.eye(1, len(states))[0]
    return np.array(states), expm_multiply(generator, start, 0, times[-1], len(times))


def assert_exact(case, runs):
    """Within five standard errors, plus a few runs' worth for rare outcomes."""
    simulation = case.simulate(runs=runs, t_max=4, points=9, threads=1)
    states, law = master_equation(case, simulation.times)
    infected, by_place = states[:, 1:].sum(axis=(1, 2)), states[0, 0] - states[:, 0]
    for found, values, chances in (
        (simulation.mean_infected, infected, law),
        (simulation.mean_cases, by_place.sum(axis=1), law),
        (simulation.survival, infected > 0, law),
        (simulation.cases.by_node, by_place, law[-1]),
    ):
        mean = chances @ values
        error = np.sqrt(np.maximum(chances @ values**2 - mean**2, 0) / runs)
        assert np.all(np.abs(found - mean) <= 5 * error + 20 / runs)
    return simulation, law @ by_place.sum(axis=1) ** 2 - (law @ by_place.sum(axis=1)) ** 2


@pytest.mark.parametrize("latent_period", [None, 0.7])
@pytest.mark.parametrize("beta", [[3, 1.5, 5], [4, 0, 6]], ids=["unequal", "one immune"])
def test_agrees_with_the_master_equation(beta, latent_period):
    case = outbreak([3, 2, 4], beta, [0.6, 1.3, 0.9], [1, 1, 0], latent_period, CUTS)
    simulation, variance = assert_exact(case, 100_000)
    assert simulation.mean_cases[-1] > 1
    assert simulation.cases.variance == pytest.approx(variance, rel=0.03, abs=1e-9)


def three(values):
    return st.lists(st.sampled_from(values), min_size=3, max_size=3)


@settings(max_examples=25)
@given(
    three([1, 2, 3]),
    three([2, 0, 0.3, 15]),
    three([1, 0, 0.2, 6]),
    three([1, 0]).filter(any),
    st.sampled_from([None, 0.2, 3]),
    three([1, 0.4, 0]),
)
def test_any_few_people_agree_with_the_master_equation(
    population, beta, delta, initial, latent_period, cuts
):
    assert_exact(outbreak(population, beta, delta, initial, latent_period, cuts), 4000)


def test_a_vast_population_follows_the_closed_form_whatever_the_travel():
    case = outbreak([1e10, 3e10, 2e10], 0.25, 0.1, [40, 0, 10])
    validation = validate(case.simulate(runs=2000, t_max=15), case)
    table = validation.trajectory
    exact = 0.25 * 50 * np.expm1(0.15 * table["time"].to_numpy()) / 0.15
    assert table["linear_cases"].to_numpy() == pytest.approx(exact, 1e-6)
    assert table["mean_cases"].iloc[-1] == pytest.approx(exact[-1], rel=0.02)
    assert validation.passed
    assert validation.summary()["notes"] == []


@pytest.mark.parametrize("latent_period", [3.0, 1e-7])
def test_the_bounds_are_the_matrix_exponential(latent_period):
    case = outbreak([30, 20, 50], [3, 0, 5], [0.6, 1.3, 0.9], [2, 1, 0], latent_period, CUTS)
    matrix, onset = np.zeros((7, 7)), np.eye(3) / latent_period
    matrix[:6, :6] = np.block(
        [[-np.diag(case.rates.delta), onset], [infection_matrix(case), -onset]]
    )
    matrix[6, :3] = infection_matrix(case).sum(axis=0)
    times = np.linspace(0, 5, 6)
    exact = np.array([linalg.expm(matrix * time)[:, :3] @ case.initial for time in times])
    bounds = case.epidemic.bounds(case, times)
    assert bounds["linear_bound"] == pytest.approx(exact[:, :6].sum(axis=1), 1e-5)
    assert bounds["linear_cases"] == pytest.approx(exact[:, 6], 1e-5)


def test_the_variance_is_exact_where_squares_pass_64_bits():
    case = outbreak([1e13, 1, 1], 0, 1e-12, [1e12, 0, 0])
    simulation = case.simulate(runs=5000, t_max=50, points=2)
    assert simulation.variance == pytest.approx([0, 50], rel=0.1)


TOWNS = outbreak([3000, 2000, 5000], 0.3, 0.1, [10, 0, 0], 2.0)
CORDON = scaled(TOWNS, weight=0.6)


@pytest.mark.parametrize("max_events", [None, 300])
def test_files_are_the_same_for_any_number_of_threads(tmp_path, max_events):
    written = set()
    for threads in (1, 2, 7):
        simulation = TOWNS.simulate(runs=301, t_max=30, threads=threads, max_events=max_events)
        validate(simulation, TOWNS).write(tmp_path)
        written.add(tuple(path.read_bytes() for path in sorted(tmp_path.iterdir())))
    assert len(written) == 1


def test_the_cap_cuts_the_times_short_and_changes_nothing_before():
    whole, capped = (TOWNS.simulate(runs=100, t_max=40, max_events=cap) for cap in (None, 500))
    assert not whole.capped
    assert 0 < capped.times[-1] < 40
    assert capped.trajectory.equals(whole.trajectory.iloc[: len(capped.times)])
    assert "reached the cap" in validate(capped, TOWNS).summary()["notes"][0]


def test_contacts_that_infect_nobody_count_towards_the_cap():
    with pytest.raises(InputError, match="before the first recorded time"):
        outbreak([3, 2, 4], 1e15, 1, [1, 0, 0]).simulate(max_events=10**4)


def test_an_interrupt_ends_a_single_endless_run(interrupt_soon):
    endless = outbreak([3, 2, 4], 1, 0, [1, 0, 0])
    endless.simulate(runs=1, t_max=1)
    interrupt_soon()
    with pytest.raises(KeyboardInterrupt):
        endless.simulate(runs=1, t_max=1e15, max_events=10**30)


def test_the_interval_of_the_cases_averted_covers_the_exact_difference():
    free = outbreak([3, 2, 4], 3, 1, [1, 0, 0])
    cut = scaled(free, weight=0.6)
    options = {"runs": 200, "t_max": 4, "points": 2, "threads": 1}
    exact = []
    for case in (free, cut):
        states, law = master_equation(case, [0, 4])
        exact.append(law[-1] @ (states[0, 0] - states[:, 0]).sum(axis=1))
    for seed in range(10):
        planned, uncontrolled = (case.simulate(seed=seed, **options) for case in (cut, free))
        summary = validate(planned, cut, uncontrolled=uncontrolled).summary()
        assert 0 < summary["cases_averted_low"] < exact[0] - exact[1]
        assert exact[0] - exact[1] < summary["cases_averted_high"]


def test_cases_averted_are_counted_as_far_as_both_simulations_go(tmp_path):
    options = {"runs": 100, "t_max": 40, "max_events": 2000}
    planned, uncontrolled = CORDON.simulate(**options), TOWNS.simulate(**options)
    validate(planned, CORDON, uncontrolled=uncontrolled).write(tmp_path)
    summary, table = read_json(tmp_path / "summary.json"), read_csv(tmp_path / "trajectory.csv")
    last = len(uncontrolled.times) - 1
    assert summary["cases_averted_by"] == table["time"][last] < summary["t_max"]
    assert summary["cases_averted"] == uncontrolled.mean_cases[last] - table["mean_cases"][last]
    assert "Cases averted are counted to time" in summary["notes"][-1]


def test_a_loose_bound_is_put_down_to_the_place_that_runs_out():
    case = outbreak([3000, 2000, 5000], [0.1, 1, 0.1], 0.1, [10, 0, 0])
    case = replace(case, names=["Alder", "Birch", None])
    summary = validate(case.simulate(runs=50, t_max=30), case).summary()
    assert summary["passed"]
    assert "running out of susceptible people, 'Birch' most" in summary["notes"][0]


def test_a_cordon_that_is_claimed_but_not_kept_fails():
    validation = validate(TOWNS.simulate(runs=100, t_max=10), CORDON)
    assert validation.summary()["exceeds_linear_cases"]
    assert not validation.passed


def test_a_tight_bound_passes_for_any_seed_and_a_small_excess_fails():
    """With nobody running out, the mean equals its bound, so half of all seeds land above it."""
    case = outbreak([1e10, 3e10, 2e10], 0.25, 0.1, [100, 0, 0], cuts=CUTS)
    options = {"runs": 2000, "t_max": 10, "threads": 1}
    scores = []
    for seed in range(40):
        simulation = case.simulate(seed=seed, **options)
        validation, cases = validate(simulation, case), simulation.cases
        assert validation.passed
        excess = cases.mean[-1] - validation.bounds["linear_cases"][-1]
        scores.append(excess / np.sqrt(cases.variance[-1] / simulation.runs))
    assert abs(np.mean(scores)) < 4 / np.sqrt(40)
    assert 0.6 < np.std(scores) < 1.4
    assert not validate(scaled(case, beta=1.03).simulate(**options), case).passed


@pytest.mark.parametrize(
    ("initial", "message"),
    [
        (None, "give --initial"),
        (np.zeros(3), "at least one"),
        (np.array([0, 2.5, 0]), "node 'b' 2.5 infectious"),
        (np.array([3001.0, 0, 0]), "population is 3,000"),
    ],
)
def test_an_impossible_start_is_named(initial, message):
    with pytest.raises(InputError, match=message):
        replace(TOWNS, initial=initial).simulate()
