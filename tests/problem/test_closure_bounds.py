"""The search for closures and its bounds, against trying every choice with dense matrices."""

import itertools
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csgraph

from netcordon.network.graph import Network
from netcordon.numerics.links import Links
from netcordon.problem.budget import Budget
from netcordon.problem.build import build_problem
from netcordon.problem.choices.closure_bounds import mean_bound, prove
from netcordon.problem.choices.closures import Allowance, Closures
from netcordon.problem.choices.contest import Contest, Meter
from netcordon.problem.choices.menu import Menu
from netcordon.solvers.search.closing import choose_closures


def work(multiplications=4e8):
    return Allowance(Meter(), multiplications)


def random_closures(seed):
    """A small question: directed or not, with loops, components, unequal rates and costs."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(2, 8))
    matrix = (rng.random((size, size)) < rng.uniform(0.25, 0.9)).astype(float)
    if rng.random() < 0.6:
        matrix *= rng.lognormal(0, 1.5, (size, size))
    if rng.random() < 0.6:
        matrix = np.tril(matrix) + np.tril(matrix, -1).T
    if rng.random() < 0.6:
        np.fill_diagonal(matrix, 0)
    matrix *= rng.lognormal(0, rng.choice([0, 1]), size)[:, None]
    row, column = matrix.nonzero()
    pair = np.minimum(row, column) * size + np.maximum(row, column)
    key = [row, column, pair, row * size + column, pair % 5][rng.integers(5)]
    lever = np.unique(key, return_inverse=True)[1]
    count = min(int(lever.max(initial=0)) + 1, 9)
    kept = rng.choice([[0.0], [0.0, 0.5], [0.2]][rng.choice([0, 0, 1, 2])], count)
    arcs = Links.of(row, column, matrix[row, column], np.minimum(lever, count), kept, size)
    delta = rng.lognormal(0, 1, size) * rng.integers(2)
    cost = np.append(rng.integers(0, 5, count), np.inf)
    limits = [(rng.integers(4), math.inf), (math.inf, rng.integers(6)), (3, rng.integers(8))]
    return Closures(arcs, delta, np.ones(size, bool), cost, *map(float, limits[rng.integers(3)]))


def eigenvalue(closures, closed):
    arcs, matrix = closures.arcs, -np.diag(closures.delta)
    factor = np.where(closed, arcs.kept, 1)[arcs.first]
    np.add.at(matrix, (arcs.row, arcs.column), arcs.weight * factor)
    # Component by component, as a repeated eigenvalue would lose half its digits.
    count, component = csgraph.connected_components(matrix != 0, connection="strong")
    blocks = (matrix[np.ix_(component == c, component == c)] for c in range(count))
    return max(np.linalg.eigvals(block).real.max() for block in blocks)


def is_allowed(closures, closed):
    return closed.sum() <= closures.count and closures.cost[closed].sum() <= closures.budget


def least_of_all(closures):
    choices = itertools.product((False, True), repeat=len(closures.cost) - 1)
    masks = (np.array([*choice, False]) for choice in choices)
    return min(eigenvalue(closures, mask) for mask in masks if is_allowed(closures, mask))


def nodes_of(graph, count):
    row, column = nx.to_numpy_array(graph, weight=None).nonzero()
    size = len(graph)
    arcs = Links.of(row, column, np.ones(len(row)), row, np.zeros(size), size)
    cost = np.append(np.ones(size), np.inf)
    return Closures(arcs, np.zeros(size), np.ones(size, bool), cost, count, math.inf)


@pytest.mark.parametrize("seed", range(60))
def test_the_bound_meets_the_best_of_all_choices_even_from_a_poor_plan(seed):
    closures = random_closures(seed)
    least, idle = least_of_all(closures), eigenvalue(closures, closures.cost < 0)
    proved = prove(closures, idle, work())
    assert least - 1e-6 * (least - closures.floor) - 1e-12 <= proved.level <= least + 1e-12
    if least < idle - 1e-5:
        assert is_allowed(closures, proved.better)
        assert eigenvalue(closures, proved.better) == pytest.approx(least, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("seed", range(60, 100))
def test_a_bound_that_is_cut_short_is_still_true(seed):
    closures = random_closures(seed)
    least = least_of_all(closures)
    for allowed in (0, 3e5, 1e7):
        assert prove(closures, least + 1, work(allowed)).level <= least + 1e-12
    assert mean_bound(closures, least + 0.1, work(2e7)) <= least + 1e-12


@pytest.mark.parametrize("seed", range(100, 120))
def test_the_search_keeps_to_its_limits_and_states_its_eigenvalue(seed):
    closures = random_closures(seed)
    closed, reached = choose_closures(closures, work(1e7))
    assert is_allowed(closures, closed)
    assert reached == pytest.approx(eigenvalue(closures, closed), abs=1e-8)


@pytest.mark.parametrize("count", [1, 2])
def test_the_karate_club_against_every_choice(count):
    graph = nx.karate_club_graph()
    matrix, closures = nx.to_numpy_array(graph, weight=None), nodes_of(graph, count)
    least = min(
        np.linalg.eigvalsh(np.delete(np.delete(matrix, gone, 0), gone, 1))[-1]
        for gone in itertools.combinations(graph, count)
    )
    reached = choose_closures(closures, work())[1]
    assert reached == pytest.approx(least, rel=1e-9)
    assert least * (1 - 1e-6) < prove(closures, reached * (1 - 5e-7), work()).level <= least


def test_swaps_improve_on_the_greedy_rule_and_repeat_exactly():
    closures = nodes_of(nx.gnm_random_graph(40, 120, seed=1), 10)
    greedy = choose_closures(closures, work(0))[1]
    (closed, reached), (again, _) = (choose_closures(closures, work()) for _ in range(2))
    assert reached < greedy - 1e-3
    assert (closed == again).all()
    assert prove(closures, reached * (1 - 5e-7), work(4e9)).level > reached * (1 - 1e-6)


def test_the_mean_alone_is_close_where_many_edges_are_closed():
    graph = nx.barabasi_albert_graph(500, 5, seed=0)
    ends, pair = np.array(graph.edges).T, np.tile(np.arange(len(graph.edges)), 2)
    row, column = ends.ravel(), ends[::-1].ravel()
    arcs = Links.of(row, column, np.ones(len(row)), pair, np.zeros(len(graph.edges)), 500)
    cost = np.append(np.ones(len(graph.edges)), np.inf)
    closures = Closures(arcs, np.zeros(500), np.ones(500, bool), cost, 30, math.inf)
    closed, reached = choose_closures(closures, work(2e7))
    assert reached == pytest.approx(eigenvalue(closures, closed))
    assert reached * 0.998 < mean_bound(closures, reached, work()) <= reached


def test_two_arcs_at_one_place_do_not_count_their_opposite_twice():
    row, column, lever = np.array([0, 0, 1]), np.array([1, 1, 0]), np.zeros(3, int)
    two_way = Links.of(row, column, np.ones(3), lever, np.zeros(1), 2).two_way()
    assert two_way.weight.sum() / 2 <= math.sqrt(2)


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["r0", "decay-rate"])
@pytest.mark.parametrize(
    "options",
    [
        {"decide_by": "source", "levels": ["100%"]},
        {"decide_by": "pair", "levels": ["30%", "70%"]},
        {"decide_by": "target", "levels": ["100%"], "model": "people", "household": 0.2},
        {"decide_by": "target", "levels": ["60%"], "model": "people", "latent_period": 3},
    ],
)
def test_a_problem_becomes_closures_with_its_own_eigenvalues(objective, options):
    rng, size = np.random.default_rng(0), 5
    weight = rng.uniform(1, 9, (size, size))
    source, target = np.nonzero(weight)
    network = Network.from_edges(range(size), source, target, (weight + weight.T).ravel())
    nodes = pd.DataFrame({"node": range(size), "population": rng.uniform(200, 900, size)})
    nodes = nodes.assign(beta=rng.uniform(0.1, 0.5, size), delta=rng.uniform(0.1, 0.5, size))
    problem = build_problem(network, nodes=nodes, objective=objective, max_actions=2, **options)
    menu = Menu.of(problem.system, Budget())
    closures = Closures.of(Contest(menu, Budget(), Meter()))
    sign, values = (1 if objective == "r0" else -1), []
    for pair in itertools.combinations(range(menu.size), 2):
        closed = np.isin(np.arange(menu.size + 1), pair)
        values.append(sign * problem.value(menu.plan(closures.efforts(menu, closed))))
        assert closures.eigenpair(closed)[0] == pytest.approx(values[-1], abs=1e-8)
    least, proved = min(values), prove(closures, max(values), work())
    assert least - 1e-6 * (least - closures.floor) < proved.level <= least
