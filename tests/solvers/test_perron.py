"""The Perron solver against conic solvers, dense eigenvectors and closed forms."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import linalg, optimize, sparse
from scipy.sparse.linalg import eigs

import netcordon
from benchmark.networks import KNOWN_OPTIMA, SLOW_NETWORKS, heavy_tailed_network
from benchmark.problems import SHAPES, random_case, varied_case
from netcordon.errors import SolveError
from netcordon.network.graph import Network
from netcordon.problem.budget import Budget
from netcordon.problem.build import build_problem
from netcordon.problem.certificate import Goal
from netcordon.solvers.part import Reduction
from netcordon.solvers.perron import fixed_point, interior, stages
from netcordon.solvers.perron.fixed_point import FixedPoint
from netcordon.solvers.solve import solve_problem
from netcordon.solvers.solver import Run

# Weights over twelve decades, on which an iteration is easily stranded or stops too soon.
HARD_SEEDS = [56, 430, 664, 1242]
SLOW = {"beta": 0.25, "delta": 0.1, "traffic_cost": "passengers"}
CLINICS = {"beta_min": 0.05, "beta_cost": 0.1, "delta_max": 0.3, "delta_cost": 10.0}


@pytest.fixture
def passes(monkeypatch):
    """The passes of each fixed point so far. The interior-point method may not be called."""
    counts, real = {}, FixedPoint.step

    def counted(iteration):
        counts[iteration] = iteration.passes + 1
        return real(iteration)

    monkeypatch.setattr(FixedPoint, "step", counted)
    monkeypatch.setattr(interior, "solve_interior", lambda *_: pytest.fail("it stalled"))
    return counts.values()


def arpack_decay_rate(solution):
    plan = solution.problem.system.under(solution.plan)
    infections = sparse.diags_array(plan.beta) @ plan.network.matrix(plan.weight)
    matrix, start = infections - sparse.diags_array(plan.delta), np.ones(len(plan.beta))
    return -eigs(matrix, 1, which="LR", v0=start, ncv=80, tol=1e-9)[0][0].real


def dense_bracket(solution):
    """The decay rate, and a bound from its tangent, by LAPACK's eigenvectors and a price search."""
    plan, problem = solution.problem.rates(solution.plan), solution.problem
    network = problem.network
    matrix = plan.beta[:, None] * network.matrix(plan.weight).toarray() - np.diag(plan.delta)
    values, left, right = linalg.eig(matrix, left=True)
    top = values.real.argmax()
    left, right = abs(left[:, top]), abs(right[:, top])
    left /= left @ right
    flow = (left * plan.beta)[network.target] * plan.weight * right[network.source]
    gains = {
        "traffic": lambda z: flow * z,
        "vaccines": lambda z: network.sum_in(flow) * z,
        "antidotes": lambda z: left * right * problem.idle.delta * np.exp(z),
    }

    def bound(log_price):
        price = math.exp(log_price)
        total = price * solution.budget
        for name, lever in problem.controls.levers.items():
            low, high = 0 * lever.span, lever.span
            for _ in range(60):
                thirds = (2 * low + high) / 3, (low + 2 * high) / 3
                first, second = (gains[name](z) - price * lever.cost(z) for z in thirds)
                low, high = np.where(first < second, [thirds[0], high], [low, thirds[1]])
            total += (first - gains[name](solution.plan[name])).sum()
        return total

    best = optimize.minimize_scalar(bound, bounds=(-60, 10), options={"xatol": 1e-9})
    return -values[top].real, -values[top].real + best.fun


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(4 * len(SHAPES)), *HARD_SEEDS])
def test_every_shape_is_certified_and_agrees_with_a_conic_solver(seed):
    case = random_case(seed)
    ours = solve_problem(case.problem, order=["perron"], **case.goal)
    other = solve_problem(case.problem, budget=ours.budget, order=["clarabel", "ecos"])
    assert ours.decay_rate == pytest.approx(other.decay_rate, rel=2e-6, abs=2e-6)


def test_a_case_that_the_conic_solvers_fail_is_optimal_by_dense_eigenvectors():
    case = random_case(439)
    ours = solve_problem(case.problem, order=["perron"], **case.goal)
    reached, bound = dense_bracket(ours)
    assert reached == pytest.approx(ours.decay_rate, rel=2e-6)
    # Its self-loops nearly tie, so the eigenvectors are sensitive and their bound is loose.
    assert bound == pytest.approx(ours.decay_rate, rel=1e-4)


def test_a_long_ring_with_unequal_weights_has_its_closed_form():
    # λ₁ + δ is β times the weights' geometric mean, so the optimum makes them all equal.
    count = 3000
    weight = np.random.default_rng(0).uniform(1, 3, count)
    ring = pd.DataFrame({"source": range(count), "target": np.roll(range(count), 1)})
    budget = (2 * (0.9**-0.5 - weight**-0.5)).sum()
    solution = netcordon.solve(ring.assign(weight=weight), beta=0.1, delta=0.1, budget=budget)
    assert solution.solver == "perron"
    assert solution.decay_rate == pytest.approx(0.01, abs=2e-7)


@pytest.mark.parametrize("budget", [1000.0, 2500.0])
def test_large_components_share_the_budget(passes, budget):
    rings = nx.disjoint_union_all(nx.cycle_graph(size, nx.DiGraph) for size in (600, 500, 7, 3))
    solution = netcordon.solve(rings, beta=0.2, delta=0.1, budget=budget, solver="perron")
    weight = (1 + budget / (2 * 1110)) ** -2
    assert solution.decay_rate == pytest.approx(0.1 - 0.2 * weight, abs=3e-7)


def test_a_component_that_needs_no_control_gets_none(passes):
    source, target, weight = [0, 1, 2, 3], [1, 0, 3, 2], [4.0, 4.0, 0.5, 0.5]
    problem = build_problem(Network.from_edges("abcd", source, target, weight), beta=0.1, delta=0.1)
    both = Reduction(problem.system, np.ones(4, bool)).part
    proposal = next(stages.stages(both, Goal(Budget(2.0)), Run(), None))()
    assert both.under(proposal.plan).weight == pytest.approx([1.0, 1.0, 0.5, 0.5], rel=1e-6)


@pytest.mark.parametrize("defaults", [None, CLINICS])
@pytest.mark.parametrize("name", SLOW_NETWORKS)
def test_few_passes_suffice_on_networks_that_mix_slowly(passes, name, defaults):
    problem = build_problem(SLOW_NETWORKS[name](900, 5), **SLOW, defaults=defaults)
    least = solve_problem(problem, decay_rate=0, order=["perron"])
    best = solve_problem(problem, budget=least.spent, order=["perron"])
    assert arpack_decay_rate(best) == pytest.approx(0, abs=2e-7)
    assert max(passes) <= 60


@pytest.mark.slow
@pytest.mark.parametrize("name", SLOW_NETWORKS)
def test_the_least_budget_of_a_slow_network_is_the_known_one(passes, name):
    count = min(size for kind, size in KNOWN_OPTIMA if kind == name)
    problem = build_problem(SLOW_NETWORKS[name](count, 1), **SLOW)
    least = solve_problem(problem, decay_rate=0, order=["perron"])
    assert least.spent == pytest.approx(KNOWN_OPTIMA[name, count], rel=2e-5)


@pytest.mark.parametrize("seed", [10, 364, 500, 613, 689, 741])
def test_the_fixed_point_leaves_a_cycle_without_factorising(passes, monkeypatch, seed):
    monkeypatch.setattr(stages, "factorisation_work", lambda _: math.inf)
    case = varied_case(seed)
    ours = solve_problem(case.problem, order=["perron"], **case.goal)
    other = solve_problem(case.problem, order=["clarabel", "ecos"], **case.goal)
    assert ours.value == pytest.approx(other.value, rel=2e-6, abs=4e-7)
    assert ours.spent == pytest.approx(other.spent, rel=1e-3)


@pytest.mark.parametrize("seed", [971, 1063])
def test_an_answer_that_is_rejected_on_a_long_path_is_refined(seed):
    case = varied_case(seed)
    ours = solve_problem(case.problem, order=["perron"], **case.goal)
    assert ours.r0 == pytest.approx(case.goal["target_r0"], rel=1e-6)
    assert ours.budget_bound == pytest.approx(ours.spent, rel=1e-4)


def test_a_larger_budget_reuses_a_plan_that_no_budget_improves(passes):
    # The heaviest self-loop sets the rate once it is cut to its limit: ε = δ − β·0.2·1.
    edges = [0, 0, 1, 1], [0, 1, 0, 1], [1.0, 1e-5, 1e-5, 0.4]
    problem = build_problem(Network.from_edges("ab", *edges), **SLOW)
    first = solve_problem(problem, budget="90%")
    made = sum(passes)
    second = solve_problem(problem, budget="95%", start=first)
    assert (second.certified, second.spent, sum(passes)) == (True, first.spent, made)
    assert second.decay_rate == pytest.approx(0.05, abs=2e-7)


@pytest.mark.parametrize(
    ("options", "goal"),
    [
        ({"decide_by": "pair"}, {}),
        ({"decide_by": "source", "objective": "r0"}, {}),
        ({"model": "people"}, {}),
        ({"model": "people", "latent_period": 3, "objective": "r0"}, {}),
        ({}, {"cap": {"vaccines": 0.5}}),
        ({}, {"cap": {"vaccines": 0.5, "traffic": 1.0, "antidotes": 1.0}}),
        ({"defaults": CLINICS | {"delta_pole": 0.4, "delta_cost": 0.02}}, {}),
    ],
)
def test_the_fixed_point_covers_each_kind_of_problem(passes, options, goal):
    network, rng = SLOW_NETWORKS["shares"](40, 3), np.random.default_rng(0)
    nodes = pd.DataFrame({"node": network.labels, "population": 1.0})
    nodes["beta"] = rng.uniform(0.2, 0.3, 40)
    options = {"delta": 0.1, "traffic_cost": "passengers", "defaults": CLINICS} | options
    problem = build_problem(network, nodes=nodes, **options)
    ours, other = (
        solve_problem(problem, budget=10.0, **goal, order=order)
        for order in (["perron"], ["clarabel", "ecos"])
    )
    assert ours.value == pytest.approx(other.value, rel=2e-6, abs=4e-7)
    assert max(passes) <= 100


@pytest.mark.parametrize("power", [1.0, 2.0])
def test_few_passes_suffice_where_every_node_needs_antidotes(passes, power):
    antidotes = {"delta_max": 0.3, "delta_cost": 1000.0, "delta_power": power}
    network = heavy_tailed_network(20_000, seed=1)
    problem = build_problem(network, beta=0.033, delta=0.1, defaults=antidotes)
    least = solve_problem(problem, decay_rate=0.13, order=["perron"])
    best = solve_problem(problem, budget=least.spent, order=["perron"])
    assert best.decay_rate == pytest.approx(0.13, abs=2e-7)
    assert max(passes) <= 100


def test_a_nearby_start_saves_passes(passes):
    problem = build_problem(SLOW_NETWORKS["shares"](900, 5), **SLOW)
    cold = solve_problem(problem, budget="20%")
    warm = solve_problem(problem, budget="20%", start=solve_problem(problem, budget="19%"))
    assert warm.decay_rate == pytest.approx(cold.decay_rate, abs=1e-7)
    cold_passes, _, warm_passes = passes
    assert warm_passes < cold_passes


def test_the_time_limit_ends_the_iteration_with_its_gap(passes):
    problem = build_problem(SLOW_NETWORKS["grid"](400, 5), **SLOW)
    with pytest.raises(
        SolveError, match=r"best gap reached was \d[^:]*perron: stopped at the time"
    ):
        solve_problem(problem, budget="20%", order=["perron"], time_limit=1e-9)
    assert max(passes) == 1


def test_progress_hears_of_a_falling_gap():
    gaps, problem = [], build_problem(SLOW_NETWORKS["grid"](400, 5), **SLOW)
    solve_problem(problem, budget="20%", progress=gaps.append)
    assert all(later < earlier / 2 for earlier, later in zip(gaps[:-6], gaps[6:], strict=True))
    assert len(gaps) > 6
    assert gaps[0] > 1e-2 > 1e-5 > gaps[-1]


@pytest.mark.parametrize("goal", [{"budget": 5000}, {"decay_rate": 0.05}])
def test_lifting_the_last_rows_gives_the_same_optimum(monkeypatch, goal):
    resources = {"delta_max": 0.2, "delta_cost": 1000, "beta_min": 0.01, "beta_cost": 1}
    network = heavy_tailed_network(50_000, seed=2)
    problem = build_problem(network, beta=0.033, delta=0.1, defaults=resources)
    plain = solve_problem(problem, order=["perron"], **goal)
    real, proofs = fixed_point.lifted, []

    def watched(network, weight, beta, right, rates, allowed, margin):
        proofs.append(real(network, weight, beta, right, rates, allowed, margin))
        assert (rates > allowed).any()
        assert (beta * (network.matrix(weight) @ proofs[-1]) <= allowed * proofs[-1]).all()
        return proofs[-1]

    monkeypatch.setattr(fixed_point, "_MANY_EDGES", 0)
    monkeypatch.setattr(fixed_point, "lifted", watched)
    quick = solve_problem(problem, order=["perron"], **goal)
    assert len(proofs) == 1
    assert quick.decay_rate == pytest.approx(plain.decay_rate, abs=2e-8)
    assert quick.decay_rate == pytest.approx(arpack_decay_rate(quick), abs=2e-7)
    assert quick.spent == pytest.approx(plain.spent, rel=1e-5)
