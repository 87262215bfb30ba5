"""The people simulator against the master equation and closed forms, and its validation."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, sparse, stats
from scipy.integrate import solve_ivp

from epidemics.sis_oracles import piecewise
from netcordon.epidemics.epidemic import Outbreak
from netcordon.epidemics.linear import Period, Rates
from netcordon.epidemics.people.model import People
from netcordon.epidemics.people.start import Start
from netcordon.epidemics.validation import validate
from netcordon.errors import InputError
from netcordon.io.files import read_csv, read_json
from netcordon.network.graph import Network

# Rows are homes and columns are where their residents are, as shares.
SHARES = np.array([[0.5, 0.4, 0.1], [0.0, 0.7, 0.3], [0.6, 0.0, 0.4]])
CUTS = np.array([[1.0, 0.5, 0.9], [1.0, 0.6, 1.0], [0.3, 1.0, 0.8]])


def outbreak(population, beta, delta, initial, latent_period=None, cuts=1.0, periods=(), **model):
    """`periods` are starts, ends and cuts. `model` may have `doses` and their `efficacy`."""
    population = np.array(population, float)
    home, place = np.nonzero(SHARES)
    network = Network.from_edges("abc", home, place, (population[:, None] * SHARES)[home, place])

    def weight(cuts):
        return network.weight * np.broadcast_to(cuts, (3, 3))[home, place]

    *rates, initial = (np.full(3, values, float) for values in (beta, delta, initial))
    doses, efficacy = model.pop("doses", None), model.pop("efficacy", 1.0)
    people = People(network, population, latent_period=latent_period, **model)
    rates = Rates(
        weight(cuts),
        *rates,
        periods=tuple(Period(start, end, weight(each)) for start, end, each in periods),
        unprotected=doses and 1 - efficacy * np.array(doses) / people.susceptible,
    )
    return Outbreak(people, rates, initial, efficacy=efficacy)


def scaled(case, **factors):
    changed = {name: factor * getattr(case.rates, name) for name, factor in factors.items()}
    return replace(case, rates=replace(case.rates, **changed))


def infection_matrix(case, weight=None):
    """Entry (i, j): the rate of cases in i from one infectious of j, with all susceptible."""
    people, weight = case.epidemic, case.rates.weight if weight is None else weight
    before, after = (case.network.matrix(w).T.toarray() for w in (None, weight))
    crowd = (after if people.mixing == "frequency" else before).sum(axis=0)
    outside = (after / np.maximum(crowd, 1e-99)) @ after.T / people.population
    return case.rates.beta[:, None] * (
        people.household * np.eye(3) + (1 - people.household) * outside
    )


def first_states(case):
    """The chance of each start, as (S, I) by place, from the documented rounding and doses."""
    by_place = []
    doses = np.round(case.protected / case.efficacy, 9)
    for totals in np.c_[case.initial, case.initial + doses, case.epidemic.susceptible]:
        law, totals = Counter(), np.minimum(totals, totals[-1])
        for low, high in pairwise(sorted({0, 1, *totals % 1})):
            first, dosed, everyone = np.ceil(totals - (low + high) / 2).astype(int)
            for protected in range(dosed - first + 1):
                chance = stats.binom.pmf(protected, dosed - first, case.efficacy)
                law[everyone - first - protected, first] += (high - low) * chance
        by_place.append(law.items())
    for places in product(*by_place):
        counts, chances = zip(*places, strict=True)
        yield np.transpose(counts), np.prod(chances)


def master_equation(case, times):
    """The states, as rows S, E, I and the cases so far by place, and their chances at each time."""
    people, one = case.epidemic, np.eye(4, dtype=int)
    starts, chances = zip(*first_states(case), strict=True)
    states = [np.array([s, 0 * s, i, 0 * s]) for s, i in starts]
    number = {state.tobytes(): n for n, state in enumerate(states)}
    weights = [case.rates.weight, *(period.weight for period in case.rates.periods)]
    infection, moves = np.array([infection_matrix(case, w) for w in weights]), []
    for origin, state in enumerate(states):
        susceptible, latent, infectious, _ = state
        caught = susceptible / people.population * (infection @ infectious)
        steps = [(caught, one[1 if people.latent_period else 2] - one[0] + one[3])]
        steps += [(case.rates.delta * infectious, -one[2])]
        steps += [(latent / (people.latent_period or 1), one[2] - one[1])]
        for rates, change in steps:
            rates = np.broadcast_to(rates, caught.shape)
            for place in np.flatnonzero(rates.any(axis=0)):
                after = state + np.outer(change, one[place, :3])
                if number.setdefault(after.tobytes(), len(states)) == len(states):
                    states.append(after)
                rate = rates[:, place]
                moves += [(rate, number[after.tobytes()], origin), (-rate, origin, origin)]
    rate, *ends = zip((np.zeros(len(weights)), 0, 0), *moves, strict=True)
    generators = [sparse.csc_array((r, ends), shape=(len(states),) * 2) for r in np.transpose(rate)]
    start = np.pad(chances, (0, len(states) - len(chances)))
    return np.array(states), piecewise(generators, case.rates.periods, start, times)


def assert_exact(case, runs):
    """Within five standard errors, plus a few runs' worth for rare outcomes."""
    simulation = case.simulate(runs=runs, t_max=4, points=9, threads=1)
    states, law = master_equation(case, simulation.times)
    infected, by_place = states[:, 1:3].sum(axis=(1, 2)), states[:, 3]
    for found, values, chances in (
        (simulation.mean_infected, infected, law),
        (simulation.mean_cases, by_place.sum(axis=1), law),
        (simulation.survival, infected > 0, law),
        (simulation.cases.by_node, by_place, law[-1]),
    ):
        mean = chances @ values
        error = np.sqrt(np.maximum(chances @ values**2 - mean**2, 0) / runs)
        assert np.all(np.abs(found - mean) <= 5 * error + 20 / runs)
    bounds = case.epidemic.bounds(case, simulation.times)
    assert np.all(law @ infected <= bounds["linear_bound"] * (1 + 1e-6) + 1e-9)
    assert np.all(law @ by_place.sum(axis=1) <= bounds["linear_cases"] * (1 + 1e-6) + 1e-9)
    return simulation, law @ by_place.sum(axis=1) ** 2 - (law @ by_place.sum(axis=1)) ** 2


@pytest.mark.parametrize("latent_period", [None, 0.7])
@pytest.mark.parametrize("beta", [[3, 1.5, 5], [4, 0, 6]], ids=["unequal", "one immune"])
def test_agrees_with_the_master_equation(beta, latent_period):
    case = outbreak([3, 2, 4], beta, [0.6, 1.3, 0.9], [1, 1, 0], latent_period, CUTS)
    simulation, variance = assert_exact(case, 100_000)
    assert simulation.mean_cases[-1] > 1
    assert simulation.cases.variance == pytest.approx(variance, rel=0.03, abs=1e-9)


# One ends on a recorded time, one lies between two, and one closes all and outlasts the simulation.
PERIODS = [(0.3, 1, CUTS), (1, 1.6, CUTS.T), (1.7, 1.9, [1, 0, 1]), (3.2, 9, 0)]
IMMUNE = np.array([1, 0, 1.5])
CHOICES = {
    "periods": {"periods": PERIODS},
    "households": {"household": 0.4, "cuts": CUTS},
    "frequency": {"mixing": "frequency", "cuts": CUTS * [1, 0, 1]},
    "immunity": {"immune": IMMUNE},
    "doses": {"doses": [1.4, 1.9, 2], "efficacy": 0.7},
    "all": {
        **{"periods": PERIODS, "household": 0.2, "mixing": "frequency", "immune": IMMUNE},
        **{"doses": [0, 0.5, 1], "efficacy": 0.6},
    },
}


@pytest.mark.parametrize("name", CHOICES)
def test_each_assumption_agrees_with_the_master_equation(name):
    case = outbreak([3, 2, 3], [3, 1.5, 5], [0.6, 1.3, 0.9], [1.3, 0.6, 0], **CHOICES[name])
    simulation, variance = assert_exact(case, 40_000)
    assert simulation.cases.variance == pytest.approx(variance, rel=0.05, abs=1e-9)


def test_the_latent_live_through_a_change_of_period():
    assert_exact(outbreak([2, 2, 2], 6, 1, [0.4, 0, 1], 0.7, periods=PERIODS), 40_000)


@given(st.lists(st.sampled_from([0, 0.3, 0.5, 1, 2.7]), min_size=3, max_size=3))
def test_rounding_keeps_every_mean_and_no_count_goes_below_zero(parts):
    first, dosed, others = (np.array([part], float) for part in parts)
    rows = Start(first, dosed, first + dosed + others, 0.8).draw(np.random.default_rng(0), 20_000)
    assert rows.min() >= 0
    assert np.all(np.abs(rows[:, 1] - first) < 1)
    assert rows.mean(axis=0)[:, 0] == pytest.approx([parts[2] + 0.2 * parts[1], parts[0]], abs=0.03)


@pytest.mark.parametrize("latent_period", [None, 0.7])
@pytest.mark.parametrize("name", CHOICES)
def test_the_linear_system_and_its_bounds_follow_the_formula(name, latent_period):
    rates = [3, 0, 5], [0.6, 1.3, 0.9]
    case = outbreak([30, 20, 50], *rates, [2, 0.5, 0], latent_period, **CHOICES[name])
    share = (case.epidemic.susceptible - case.protected) / case.epidemic.population
    system, matrices, times = case.linear(), [], np.linspace(0, 4, 9)
    for rates, arcs in zip(
        (case.rates, *case.rates.periods), (system, *system.periods), strict=True
    ):
        infection = share[:, None] * infection_matrix(case, rates.weight)
        full = system.beta[:, None] * system.network.matrix(arcs.weight).toarray()
        infected, infectious = system.states.infected, system.states.infectious
        places = ~system.states.timed
        through = full[infected][:, places] @ full[places][:, infectious]
        assert through + full[infected][:, infectious] == pytest.approx(infection)

        matrix, onset = np.zeros((7, 7)), np.eye(3) / (latent_period or 1)
        matrix[:6, :6] = np.block([[-np.diag(case.rates.delta), onset], [0 * onset, -onset]])
        matrix[slice(3, 6) if latent_period else slice(3), :3] += infection
        matrix[6, :3] = infection.sum(axis=0)
        matrices.append(matrix)
    exact = piecewise(matrices, case.rates.periods, np.pad(case.initial, (0, 4)), times)
    bounds = case.epidemic.bounds(case, times)
    assert bounds["linear_bound"] == pytest.approx(exact[:, :6].sum(axis=1), 1e-5)
    assert bounds["linear_cases"] == pytest.approx(exact[:, 6], 1e-5)


def test_the_mean_field_follows_the_formula_and_is_not_held_against_the_runs():
    case = outbreak([30, 20, 50], [3, 1, 5], 0.8, [2, 0.5, 0], **CHOICES["all"])

    def slope(time, state):
        susceptible, infectious = state.reshape(2, 3)
        now = (p.weight for p in case.rates.periods if p.start <= time < p.end)
        force = infection_matrix(case, next(now, None)) @ infectious
        caught = susceptible / case.epidemic.population * force
        return np.r_[-caught, caught - 0.8 * infectious]

    validation = validate(case.simulate(runs=200, t_max=4, points=9), case)
    table = validation.trajectory
    start = np.r_[case.epidemic.susceptible - case.protected - case.initial, case.initial]
    exact = solve_ivp(slope, (0, 4), start, t_eval=table["time"], rtol=1e-9, max_step=0.05).y
    assert table["mean_field"].to_numpy() == pytest.approx(exact[3:].sum(axis=0), 1e-4)
    cases = start[:3].sum() - exact[:3].sum(axis=0)
    assert table["mean_field_cases"].to_numpy() == pytest.approx(cases, rel=1e-4, abs=1e-9)
    assert "exceeds_mean_field" not in validation.summary()


def test_random_starts_are_the_same_for_any_number_of_threads_or_runs():
    case = outbreak([30, 20, 50], 1, 1, [2, 0.5, 0], **CHOICES["all"])
    ends = [
        case.simulate(runs=runs, threads=threads, t_max=99).extinction_times[:600]
        for runs, threads in ((600, 1), (600, 3), (30_000, 1))
    ]
    assert np.array_equal(ends[0], ends[1])
    assert np.array_equal(ends[0], ends[2])


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (outbreak([1e19, 1, 1], 1, 1, [5, 0, 0]), r"populations add up to 1e\+19"),
        (outbreak([1e18, 1, 1], 0, 1e-20, [1e17, 0, 0]), "too many to count"),
        (outbreak([9, 9, 9], 1, 1, [0, 0, 8], immune=IMMUNE), "of whom 1.5 are immune"),
    ],
)
def test_counts_that_cannot_be_are_refused(case, message):
    with pytest.raises(InputError, match=message):
        case.simulate()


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
        exact.append(law[-1] @ states[:, 3].sum(axis=1))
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
        (np.array([3001.0, 0, 0]), "population is 3,000"),
    ],
)
def test_an_impossible_start_is_named(initial, message):
    with pytest.raises(InputError, match=message):
        replace(TOWNS, initial=initial).simulate()
