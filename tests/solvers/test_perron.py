"""The Perron solver where a plain iteration is slow or wrong."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import netcordon
from netcordon.numerics.blocks import split_into_blocks
from netcordon.problem.build import build_problem
from netcordon.solvers.answer import Budget, Target
from netcordon.solvers.chain import solve_problem
from netcordon.solvers.perron import fixed_point
from netcordon.solvers.perron.fixed_point import FixedPoint
from netcordon.study.benchmark.networks import heavy_tailed_network
from netcordon.study.benchmark.problems import SHAPES, random_case

# Weights over twelve decades, on which an iteration is easily stranded or stops too soon.
HARD_SEEDS = [56, 430, 439, 664, 1242]


@pytest.mark.parametrize("seed", [*range(4 * len(SHAPES)), *HARD_SEEDS])
def test_every_shape_is_certified_and_no_conic_answer_is_better(seed):
    case = random_case(seed)
    ours = solve_problem(case.problem, order=["perron"], **case.goal)
    other = solve_problem(case.problem, budget=ours.budget, order=["clarabel", "ecos", "perron"])
    assert ours.decay_rate == pytest.approx(other.decay_rate, rel=2e-6, abs=2e-6)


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
def test_large_components_share_the_budget(budget):
    rings = nx.disjoint_union_all(nx.cycle_graph(size, nx.DiGraph) for size in (600, 500, 7, 3))
    solution = netcordon.solve(rings, beta=0.2, delta=0.1, budget=budget, solver="perron")
    weight = (1 + budget / (2 * 1110)) ** -2
    assert solution.decay_rate == pytest.approx(0.1 - 0.2 * weight, abs=3e-7)


@pytest.mark.parametrize("power", [1.0, 2.0])
def test_few_passes_suffice_where_every_node_needs_antidotes(power):
    network = heavy_tailed_network(20_000, seed=1)
    antidotes = {"delta_max": 0.3, "delta_cost": 1000.0, "delta_power": power}
    problem = build_problem(network, beta=0.033, delta=0.1, defaults=antidotes)
    problem = problem.part(split_into_blocks(network)[0]).problem
    least = solve_problem(problem, decay_rate=0.13, order=["perron"])
    assert FixedPoint(problem, Target(0.13)).run(passes=150)
    assert FixedPoint(problem, Budget(least.spent)).run(passes=150)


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

    monkeypatch.setattr(fixed_point, "_LIFTING_EDGES", 0)
    monkeypatch.setattr(fixed_point, "lifted", watched)
    quick = solve_problem(problem, order=["perron"], **goal)
    assert len(proofs) == 1
    assert quick.decay_rate == pytest.approx(plain.decay_rate, abs=2e-8)
    assert quick.spent == pytest.approx(plain.spent, rel=1e-5)
