"""The contact simulator and its bounds with periods, and with nodes that may start infected."""

import numpy as np
import pytest

from epidemics.sis_oracles import piecewise, random_case, rate_matrix
from netcordon.epidemics.contact.model import Contact
from netcordon.epidemics.epidemic import Outbreak
from netcordon.epidemics.linear import Period, Rates

SPANS = [(0.3, 1), (1, 1.6), (1.7, 1.9), (3.2, 9)]
CHANCES = [0.3, 1, 0, 0.8, 0]


def outbreak(seed, strength, spans, initial):
    """In each period, some edges are closed and the others cut."""
    network, beta, delta = random_case(seed, nodes=5, density=0.7)
    cuts = np.random.default_rng(seed).choice([0, 0.1, 0.6, 1], (len(spans), network.edge_count))
    periods = tuple(Period(*s, cut * network.weight) for s, cut in zip(spans, cuts, strict=True))
    rates = Rates(network.weight, strength * beta, delta, periods=periods)
    return Outbreak(Contact.on(network), rates, np.array(initial, float), count_cases=True)


@pytest.mark.parametrize(
    ("strength", "spans", "initial"),
    [
        (0.5, SPANS, [1, 0, 0, 0, 0]),
        (1, [], [0.3, 0, 0, 0.2, 0]),
        (1, SPANS, CHANCES),
        (30, [(0, 2), (2, 4)], CHANCES),
    ],
)
def test_agrees_with_the_master_equation(strength, spans, initial):
    case, runs = outbreak(3, strength, spans, initial), 30_000
    simulation, rates = case.simulate(runs=runs, t_max=4, points=9), case.rates
    infected = (np.arange(32)[:, None] >> np.arange(5)) & 1
    size, matrices = infected.sum(axis=1), []
    for each in (rates, *rates.periods):
        chain = rate_matrix(case.network.with_weights(each.weight), rates.beta, rates.delta)
        matrix = np.pad(chain.T, (0, 1))  # the last row counts the infections
        matrix[32, :32] = (chain * (size > size[:, None])).sum(axis=1)
        matrices.append(matrix)
    start = np.append(np.where(infected, case.initial, 1 - case.initial).prod(axis=1), 0)
    exact = piecewise(matrices, rates.periods, start, simulation.times)
    law, cases = exact[:, :32], exact[:, 32]
    for found, values in ((simulation.mean_infected, size), (simulation.survival, size > 0)):
        error = np.sqrt(np.abs(law @ values**2 - (law @ values) ** 2) / runs)
        assert np.all(np.abs(found - law @ values) <= 5 * error + 20 / runs)
    assert np.all(
        np.abs(simulation.mean_cases - cases) <= 5 * np.sqrt(simulation.cases.variance / runs)
    )
    assert simulation.variance == pytest.approx(
        law @ size**2 - (law @ size) ** 2, rel=0.15, abs=1e-9
    )
    first, last = simulation.mean_infected[[0, -1]]
    assert simulation.events == round(runs * (2 * simulation.mean_cases[-1] + first - last))
    bounds = case.epidemic.bounds(case, simulation.times)
    assert np.all(law @ size <= bounds["mean_field"] + 1e-6)
    assert np.all(cases <= bounds["linear_cases"] + 1e-6)


def test_the_linear_bound_and_the_linear_system_chain_the_periods():
    case, times = outbreak(1, 0.3, SPANS, CHANCES), np.linspace(0, 4, 9)
    rates, system = case.rates, case.linear()
    matrices = [
        rates.beta[:, None] * case.network.matrix(each.weight).toarray() - np.diag(rates.delta)
        for each in (rates, *rates.periods)
    ]
    exact = piecewise(matrices, rates.periods, case.initial, times).sum(axis=1)
    assert case.epidemic.bounds(case, times)["linear_bound"] == pytest.approx(exact, 1e-6)
    for ours, given in zip(system.periods, rates.periods, strict=True):
        assert ours.weight == pytest.approx(given.weight)


def test_runs_are_the_same_for_any_number_of_threads():
    case = outbreak(2, 1, SPANS, CHANCES)
    one, three = (case.simulate(runs=700, t_max=5, threads=threads) for threads in (1, 3))
    assert one.trajectory.equals(three.trajectory)
    assert one.extinctions.equals(three.extinctions)
