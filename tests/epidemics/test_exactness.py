"""The simulator against the master equation, EoN and closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import linalg, stats

from benchmark.eon import eon_graph, eon_run
from epidemics.sis_oracles import MasterEquation, assert_agrees, cases, network_of, random_case
from netcordon.epidemics.contact.sis import simulate_sis
from netcordon.network.graph import Network


@pytest.mark.parametrize("initial", [[0, 1, 2, 3, 4, 5, 6], [2]], ids=["all", "one"])
@pytest.mark.parametrize("strength", [0.2, 1, 8, 500], ids=["dying", "even", "endemic", "hot"])
def test_agrees_with_the_master_equation(strength, initial):
    network, beta, delta = random_case(3, nodes=7)
    rates = network, strength * beta, delta
    simulation = simulate_sis(*rates, runs=40_000, t_max=5, initial=initial, points=21)
    exact = MasterEquation(*rates, initial, simulation.times)
    assert_agrees(simulation, exact)
    assert simulation.events / simulation.runs == pytest.approx(exact.events, rel=0.025)
    assert simulation.variance == pytest.approx(exact.variance, rel=0.1, abs=0.03)


def test_stays_exact_over_long_runs_that_keep_changing_layout():
    # While the slow node 0 is infected it keeps a dense clique saturated, and then re-seeds it.
    weights = np.full((7, 7), 3.0)
    weights[0], weights[:, 0], weights[1, 0], weights[0, 6] = 0, 0, 40, 0.002
    rates = network_of(weights), np.ones(7), np.array([0.02, 1, 1, 2, 3, 4, 9])
    simulation = simulate_sis(*rates, runs=4000, t_max=100, initial=[0], points=11)
    exact = MasterEquation(*rates, [0], simulation.times)
    assert_agrees(simulation, exact)
    assert simulation.events / simulation.runs == pytest.approx(exact.events, rel=0.02)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(cases())
def test_any_small_process_agrees_with_the_master_equation(case):
    *rates, initial = case
    simulation = simulate_sis(*rates, runs=4000, t_max=3, initial=initial, points=7, threads=1)
    assert_agrees(simulation, MasterEquation(*rates, initial, simulation.times))


def test_agrees_with_eon():
    pytest.importorskip("EoN")
    network, beta, delta = random_case(1, nodes=25, density=0.12)
    ours = simulate_sis(network, beta, delta, runs=20_000, t_max=4, points=9)
    graph, rng = eon_graph(network, beta, delta), np.random.default_rng(0)
    runs = [eon_run(graph, 4, rng) for _ in range(600)]
    theirs = np.array([count[np.searchsorted(t, ours.times, "right") - 1] for t, count in runs])
    error = np.sqrt(ours.variance * (1 / len(runs) + 1 / ours.runs))
    assert np.all(np.abs(theirs.mean(axis=0) - ours.mean_infected) <= 4 * error)
    events = [len(times) - 1 for times, _ in runs]
    assert np.mean(events) == pytest.approx(ours.events / ours.runs, abs=4 * stats.sem(events))


@pytest.mark.parametrize("beta", [0.5, 1e6])
def test_infection_never_runs_against_a_one_way_edge(beta):
    chain = Network.from_edges("abc", [0, 1], [1, 2], [1, 1])
    options = {"runs": 500, "t_max": 200}
    from_end = simulate_sis(chain, beta, 1, initial=["c"], **options)
    assert from_end.events == from_end.runs  # its own recovery, and nothing else
    assert simulate_sis(chain, beta, 0, initial=["b"], **options).mean_infected[-1] == 2
    assert simulate_sis(chain, beta, 0, initial=["a"], **options).mean_infected[-1] == 3


def test_beta_belongs_to_the_node_that_catches_the_infection():
    pair = Network.from_edges("ab", [0], [1], [2])
    simulation = simulate_sis(pair, {"a": 0, "b": 0.5}, 0, runs=20_000, t_max=3, initial=["a"])
    assert simulation.mean_infected == pytest.approx(2 - np.exp(-simulation.times), abs=0.015)


@pytest.mark.parametrize("nodes", [1, 50], ids=["common clock", "grouped clocks"])
def test_a_lone_node_recovers_after_an_exponential_time_despite_a_self_loop(nodes):
    loops = network_of(5 * np.eye(nodes))
    simulation = simulate_sis(loops, 9, 2, runs=400_000, t_max=50, initial=[0], points=2)
    lifetimes = 2 * simulation.extinction_times
    assert simulation.events == simulation.runs
    assert stats.kstest(lifetimes, "expon").pvalue > 0.001
    in_tail = np.count_nonzero(lifetimes > 8)  # beyond the ziggurat's last layer
    assert stats.binomtest(in_tail, len(lifetimes), np.exp(-8)).pvalue > 0.001


def test_recovery_rates_twenty_four_orders_apart_keep_their_own_time_scales():
    delta = 10.0 ** np.arange(-12, 13)
    apart = network_of(np.zeros((25, 25)))
    for t_max in (1e-11, 1, 1e12):
        simulation = simulate_sis(apart, 0, delta, runs=4000, t_max=t_max, points=5)
        exact = np.exp(-np.outer(simulation.times, delta)).sum(axis=1)
        assert simulation.mean_infected == pytest.approx(exact, abs=0.04)


def test_enormous_infection_rates_cost_no_more_than_their_changes_of_state():
    # Plain thinning would need 10¹⁵ tries for each of these events, and never end.
    complete = network_of(np.ones((60, 60)))
    simulation = simulate_sis(complete, 1e15, 1, runs=200, t_max=10, initial=[0])
    assert np.all(simulation.mean_infected[1:] == 60)
    assert simulation.events / simulation.runs == pytest.approx(59 + 2 * 60 * 10, rel=0.02)


def test_one_fast_pair_in_a_slow_network_neither_stalls_nor_disturbs_it():
    # Nodes 0 and 1 keep each other infected. Nodes 2 and 3 would too, but are never reached.
    weights = np.zeros((6, 6))
    weights[[0, 1, 2, 3], [1, 0, 3, 2]], weights[4, 0] = 1e15, 1
    simulation = simulate_sis(network_of(weights), 1, 1, runs=20_000, t_max=5, initial=[0])
    exact = 2 + (1 - np.exp(-2 * simulation.times)) / 2
    assert simulation.mean_infected[1:] == pytest.approx(exact[1:], abs=0.015)


def test_a_large_complete_network_follows_its_birth_and_death_chain():
    nodes, beta = 150, 0.012
    size = np.arange(nodes + 1)
    rates = np.diag((beta * size * (nodes - size))[:-1], 1) + np.diag(size[1:], -1)
    simulation = simulate_sis(
        network_of(np.ones((nodes, nodes))), beta, 1, runs=4000, t_max=12, initial=[0], points=7
    )
    step = linalg.expm((rates - np.diag(rates.sum(axis=1))) * simulation.times[1])
    exact = np.array([np.linalg.matrix_power(step, k)[1] @ size for k in range(7)])
    error = np.sqrt(simulation.variance / simulation.runs)
    assert np.all(np.abs(simulation.mean_infected - exact) <= 4 * error)
