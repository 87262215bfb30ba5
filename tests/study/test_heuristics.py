"""The heuristics are fair: each spends its whole budget, within the bounds, and none can win."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netcordon.network.graph import Network
from netcordon.problem.build import build_problem
from netcordon.report.plots.heuristics import plot_heuristics
from netcordon.solvers.solve import solve_problem
from netcordon.study import heuristics
from netcordon.study.heuristics import build_heuristics, compare_heuristics, edge_betweenness

pytestmark = pytest.mark.filterwarnings("error")

RING = Network.from_edges("abc", [0, 1, 2], [1, 2, 0], [1, 4, 16])


def random_problem(seed, density, cost="paper", beta=0.1):
    """Often with self-loops, several components and edges that may not be touched."""
    rng = np.random.default_rng(seed)
    source, target = np.nonzero(rng.random((6, 6)) < density)
    network = Network.from_edges("abcdef", source, target, rng.lognormal(0, 1, len(source)))
    edges = network.edge_table()[["source", "target"]]
    edges = edges.assign(min_traffic=rng.choice([0.05, 0.2, 0.2, 1], len(edges)))
    return build_problem(network, beta=beta, delta=0.1, edges=edges, traffic_cost=cost)


def dense_decay_rate(problem, plan):
    rates = problem.rates(plan)
    matrix = problem.network.matrix(rates.weight).toarray()
    return -np.linalg.eigvals(rates.beta[:, None] * matrix - np.diag(rates.delta)).real.max()


@settings(derandomize=True, deadline=None, max_examples=12)
@given(
    st.integers(0, 10**6),
    st.sampled_from([0.25, 0.7]),
    st.sampled_from(["paper", "passengers"]),
    st.just(0) | st.floats(1e-6, 1.1),
)
def test_every_form_spends_its_budget_and_none_beats_the_optimum(seed, density, cost, share):
    problem = random_problem(seed, density, cost)
    budget, traffic = share * problem.controls.saturation_cost, problem.traffic
    bound = solve_problem(problem, budget=budget).decay_rate_bound
    for heuristic in build_heuristics(problem).values():
        for outcome in heuristic.outcomes(budget):
            weight = problem.rates(outcome.plan).weight
            assert outcome.spent == pytest.approx(min(budget, problem.controls.saturation_cost))
            assert np.all((traffic.limit <= weight) & (weight <= traffic.base))
            assert outcome.decay_rate == pytest.approx(dense_decay_rate(problem, outcome.plan))
            assert outcome.decay_rate <= bound + 1e-9


def test_the_forms_do_what_their_names_say():
    rules = build_heuristics(problem := build_problem(RING, beta=0.1, delta=0.1))

    def edges(rule, form, budget):
        outcome = next(o for o in rules[rule].outcomes(budget) if o.form == form)
        return problem.edge_table(outcome.plan).set_index("weight").sort_index()

    assert list(edges("uniform", "same investment", 0.9)["investment"]) == pytest.approx([0.3] * 3)
    same_cut = edges("uniform", "same cut", 3.5 * (2**0.5 - 1))["controlled_weight"]
    assert list(same_cut) == pytest.approx([0.5, 2, 8])
    full = (5**0.5 - 1) / 2  # of the heaviest edge
    ranked = edges("heaviest first", "ranked", 1)["investment"]
    assert list(ranked) == pytest.approx([0, 1 - full, full])
    shared = edges("heaviest first", "proportional", 1)["investment"]
    assert list(shared) == pytest.approx([(1 - full) / 5, 4 * (1 - full) / 5, full])


def test_one_pass_stops_where_weighted_traffic_meets_the_marginal_cost():
    problem = build_problem(RING, beta=0.1, delta=0.1, min_traffic=1e-3)
    left = problem.edge_table(build_heuristics(problem)["one pass"].spend(6).plan)
    traffic = {"a": 1 + 16, "b": 1 + 4, "c": 4 + 16}
    ends = np.sqrt(left["source"].map(traffic) * left["target"].map(traffic))
    # The printed cost rises by 1/√w for each unit of log w that is cut.
    price = left["controlled_weight"] ** 1.5 * ends
    assert list(price) == pytest.approx([price[0]] * 3)


@pytest.fixture(scope="module")
def compared():
    problem = random_problem(3, 0.8, beta=0.03)
    return problem, *compare_heuristics(problem, [0, problem.controls.saturation_cost / 5])


def test_the_containment_budget_just_contains(compared):
    problem, _, containment = compared
    needed = containment.set_index("strategy")["budget"]
    for name, heuristic in build_heuristics(problem).items():
        plan = heuristic.spend(needed[name]).plan
        assert dense_decay_rate(problem, plan) == pytest.approx(0, abs=1e-8)
        assert needed[name] >= needed["optimum"] > 0


def test_greedy_comes_closest_and_budget_zero_has_no_shares(compared):
    table = compared[1]
    shares = table[table["budget"] > 0].set_index("strategy")["share_of_gain"].drop("optimum")
    assert shares.idxmax() == "greedy"
    assert 0.99 < shares["greedy"] <= 1
    assert table.loc[table["budget"] == 0, "share_of_gain"].isna().all()


@pytest.mark.parametrize(
    ("network", "options", "needed"),
    [
        (Network.from_edges("ab", [0], [1], [1]), {}, 0),
        (Network.from_edges("a", [], [], []), {}, 0),
        (RING, {"min_traffic": 1}, np.nan),
        (RING, {"min_traffic": 0.9}, np.nan),
    ],
    ids=["no cycle", "no edge", "nothing to cut", "out of reach"],
)
def test_a_problem_with_nothing_to_win_is_compared_and_drawn(network, options, needed):
    problem = build_problem(network, beta=0.1, delta=0.1, **options)
    table, containment = compare_heuristics(problem, [0, 100])
    assert table["shortfall"].abs().max() < 1e-9
    pd.testing.assert_series_equal(
        containment["budget"], pd.Series([needed] * 9, dtype=float, name="budget")
    )
    reason = plot_heuristics(table, containment).axes[2].texts[0].get_text()
    assert ("Already" in reason) == (needed == 0)


def test_the_figure_shows_each_strategys_numbers(compared):
    _, table, containment = compared
    rates, _, needed = plot_heuristics(table, containment).axes
    drawn = {line.get_label(): list(line.get_ydata()) for line in rates.lines}
    for name, rows in table.groupby("strategy"):
        assert drawn[name] == list(rows["decay_rate"])
    assert [bar.get_width() for bar in needed.patches] == sorted(containment["budget"])


def test_betweenness_prefers_heavy_detours_and_says_when_it_samples(monkeypatch):
    detour = Network.from_edges("abc", [0, 0, 1], [1, 2, 2], [10, 1, 10])
    paths = dict(zip(detour.weight, 6 * edge_betweenness(detour), strict=True))
    assert paths == pytest.approx({10: 2, 1: 0})
    monkeypatch.setattr(heuristics, "_BETWEENNESS_EDGE_VISITS", 0)
    monkeypatch.setattr(heuristics, "_LEAST_BETWEENNESS_SOURCES", 2)
    _, containment = compare_heuristics(build_problem(RING, beta=0.1, delta=0.1), [1])
    assert "a sample of 2 of 3 nodes" in " ".join(containment["note"])
