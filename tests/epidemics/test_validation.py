"""The bounds against independent solutions, and the validation's verdicts."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import linalg
from scipy.integrate import solve_ivp

from epidemics.sis_oracles import MasterEquation, cases, network_of, random_case
from netcordon.epidemics import bounds
from netcordon.epidemics.contact.model import Contact
from netcordon.epidemics.contact.sis import simulate_sis
from netcordon.epidemics.epidemic import Outbreak
from netcordon.epidemics.linear import Rates
from netcordon.epidemics.validation import ValidationError, validate
from netcordon.errors import InputError
from netcordon.io.files import read_csv, read_json
from netcordon.problem.build import build_problem

TIMES = np.linspace(0, 10, 21)
FIRST = np.array([0])


def outbreak(network, beta, delta, **options):
    rates = (np.full(network.node_count, rate, float) for rate in (beta, delta))
    return Outbreak(Contact.on(network), Rates(network.weight, *rates), **options)


def bound(function, network, beta, delta, initial, times):
    start = np.isin(np.arange(network.node_count), initial).astype(float)
    return function(network, Rates(network.weight, beta, delta), start, times)


linear_bound, mean_field = partial(bound, bounds.linear_bound), partial(bound, bounds.mean_field)


def linear_by_exponential(network, beta, delta, times):
    matrix = beta[:, np.newaxis] * network.matrix().toarray() - np.diag(delta)
    totals = [linalg.expm(matrix * time)[:, 0].sum() for time in times]
    return np.minimum(totals, network.node_count)


@pytest.mark.parametrize("strength", [0.1, 0.5, 3])
def test_the_linear_bound_is_the_matrix_exponential(strength):
    network, beta, delta = random_case(0, nodes=8)
    exact = linear_by_exponential(network, strength * beta, delta, TIMES)
    assert linear_bound(network, strength * beta, delta, FIRST, TIMES) == pytest.approx(exact, 1e-6)


@pytest.mark.parametrize("beta", [0.1, 2, 1e9])
def test_the_mean_field_of_a_regular_network_is_logistic(beta):
    ring = network_of(np.roll(np.eye(30), 1, axis=0))
    level = 1 - 1 / beta
    exact = 30 * level / (1 + (level - 1) * np.exp((1 - beta) * TIMES))
    found = mean_field(ring, np.full(30, beta), np.ones(30), np.arange(30), TIMES)
    assert found == pytest.approx(exact, 1e-6)


def test_the_mean_field_copes_with_rates_far_apart():
    network, beta, delta = random_case(7, nodes=12, density=0.3)
    speed = np.geomspace(1e-3, 1e7, 12)
    beta, delta, weights = beta * speed, delta * speed, network.matrix().toarray()

    def slope(_, p):
        return (1 - p) * beta * (weights @ p) - delta * p

    exact = solve_ivp(slope, (0, 10), np.ones(12), "Radau", TIMES, rtol=1e-9, atol=1e-12).y.sum(0)
    assert mean_field(network, beta, delta, np.arange(12), TIMES) == pytest.approx(exact, 1e-6)


def test_a_fast_cycle_near_its_threshold_is_integrated_too():
    # Its stiffness lies off the diagonal: the total decays at the small difference of two rates.
    pair, beta, delta = network_of([[0, 1], [1, 0]]), np.full(2, 1e6), np.full(2, 1e6 + 0.5)
    assert linear_bound(pair, beta, delta, FIRST, TIMES) == pytest.approx(np.exp(-TIMES / 2), 1e-5)


def test_an_exploding_bound_stays_at_the_number_of_nodes():
    network, beta, delta = random_case(0, nodes=8)
    assert np.all(linear_bound(network, 1e12 * beta, delta, FIRST, TIMES)[1:] == 8)


def test_a_bound_that_passes_the_number_of_nodes_comes_back():
    chain, ones = network_of([[0, 0], [1000, 0]]), np.ones(2)
    exact = np.minimum((1 + 1000 * TIMES) * np.exp(-TIMES), 2)
    assert linear_bound(chain, ones, ones, FIRST, TIMES) == pytest.approx(exact, 1e-6)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(cases())
def test_the_exact_mean_lies_below_the_mean_field_below_the_linear_bound(case):
    *rates, initial = case
    claim = *rates, np.array(initial), TIMES
    middle = mean_field(*claim)
    assert np.all(MasterEquation(*claim).mean <= middle * (1 + 1e-6) + 1e-10)
    assert np.all(middle <= linear_bound(*claim) * (1 + 1e-6) + 1e-10)


@pytest.mark.slow
def test_no_false_alarm_where_the_bounds_are_exact_and_survivors_are_rare():
    rates = network_of(np.zeros((3, 3))), 1, 1
    simulations = [simulate_sis(*rates, runs=300, t_max=15, seed=s, threads=1) for s in range(100)]
    assert all(validate(simulation, outbreak(*rates)).passed for simulation in simulations)
    # A plain comparison of the band with the bound would have failed by chance.
    exact = 3 * np.exp(-simulations[0].times[1:])
    assert any((each.confidence_band()[0][1:] > exact).any() for each in simulations)


def test_a_recovery_rate_overstated_by_three_percent_is_caught():
    apart = network_of(np.zeros((56, 56)))
    simulation = simulate_sis(apart, 1, 1, runs=10_000)
    assert validate(simulation, outbreak(apart, 1, 1)).passed
    assert not validate(simulation, outbreak(apart, 1, 1.03)).passed


def test_the_mean_field_is_checked_where_the_linear_bound_says_nothing():
    complete = network_of(1 - np.eye(40))
    simulation = simulate_sis(complete, 0.1, 1, runs=500)
    summary = validate(simulation, outbreak(complete, 0.08, 1)).summary()
    assert summary["exceeds_mean_field"]
    assert not summary["exceeds_linear_bound"]


@pytest.fixture(scope="module")
def problem():
    return build_problem(random_case(6, nodes=20)[0], beta=0.02, delta=0.1)


def test_the_right_allocation_passes_and_is_written_with_its_epsilon(problem, tmp_path):
    plan = problem.controls.saturated
    simulation = problem.outbreak(plan).simulate(runs=5000, t_max=100)
    validation = validate(simulation, problem.outbreak(plan), decay_rate=problem.value(plan))
    validation.require_passed()
    validation.write(tmp_path)
    summary, table = read_json(tmp_path / "summary.json"), read_csv(tmp_path / "trajectory.csv")
    assert summary["passed"]
    assert 0 < summary["decay_rate"] == problem.value(plan) < summary["measured_decay_rate"]
    assert table["mean_infected"].iloc[-1] < table["mean_field"].iloc[-1] < 1


def test_the_wrong_allocation_fails(problem):
    simulation = problem.outbreak().simulate(runs=200, t_max=100)
    validation = validate(simulation, problem.outbreak(problem.controls.saturated))
    assert not validation.summary()["passed"]
    with pytest.raises(ValidationError, match="exceeds the linear bound"):
        validation.require_passed()


def test_a_simulation_of_another_network_is_refused(problem):
    simulation = simulate_sis(network_of([[1]]), 1, 1)
    with pytest.raises(InputError, match="network has 20"):
        validate(simulation, outbreak(problem.network, 1, 1))


@pytest.mark.parametrize("initial", [[2], range(6)], ids=["one", "all"])
@pytest.mark.parametrize("strength", [0.3, 8])
def test_new_infections_agree_with_the_master_equation(strength, initial):
    network, beta, delta = random_case(3)
    rates = network, strength * beta, delta
    simulation = simulate_sis(*rates, runs=20_000, t_max=4, initial=initial, count_cases=True)
    exact = MasterEquation(*rates, initial, simulation.times).cases
    error = np.sqrt(simulation.cases.variance / simulation.runs)
    assert np.all(np.abs(simulation.mean_cases - exact) <= 5 * error + 1e-3)


def test_cases_are_bounded_by_the_integral_of_the_linear_infections():
    network, beta, delta = random_case(0, nodes=8)
    spreading = 0.5 * beta[:, np.newaxis] * network.matrix().toarray()
    matrix = spreading - np.diag(delta)
    exposed = [linalg.solve(matrix, linalg.expm(matrix * t)[:, 0] - np.eye(8)[0]) for t in TIMES]
    claim = outbreak(network, 0.5 * beta, delta, initial=np.eye(8)[0], count_cases=True)
    exact = np.array(exposed) @ spreading.sum(axis=0)
    assert claim.epidemic.bounds(claim, TIMES)["linear_cases"] == pytest.approx(exact, 1e-6)


def test_too_many_cases_fail_even_when_the_number_infected_is_within_its_bounds():
    # Leaves that catch it and recover five times as fast are infected no more of the time.
    star = np.zeros((30, 30))
    star[1:, 0] = 0.05
    options = {"initial": np.eye(30)[0], "count_cases": True}
    slow, fast = (
        outbreak(network_of(star), beta, np.r_[0, np.full(29, delta)], **options)
        for beta, delta in ((1, 100), (2, 500))
    )
    assert validate(slow.simulate(t_max=5), slow).passed
    assert "linear bound on cases" in validate(fast.simulate(t_max=5), slow).failure


def test_a_node_of_the_contact_model_cannot_start_with_several_cases():
    with pytest.raises(InputError, match="node '0' a count of 3"):
        outbreak(network_of([[1]]), 1, 1, initial=np.array([3.0])).simulate()
