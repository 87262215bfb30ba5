"""What does not bear on the optimum neither changes it nor loosens its proof."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import netcordon
from small_problems import Small, seeds, small_problems, true_decay_rate

SOLVERS = ["perron", "ecos", "clarabel"]
LOOP_AND_SINK = nx.DiGraph([("a", "b"), ("b", "a"), ("a", "c")])
CALIBRATED = Path(__file__).parents[2] / "results/paper-calibrated"


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("beta", "sink"), [(0.19, 1e9), (0.2, 5.0)])
def test_a_fast_node_outside_the_loop_does_not_loosen_a_least_budget(beta, sink, solver):
    delta = {"a": 0.1, "b": 0.1, "c": sink}
    plan = netcordon.solve(LOOP_AND_SINK, beta=beta, delta=delta, decay_rate=0, solver=solver)
    least = 4 * ((beta / 0.1) ** 0.5 - 1)  # both edges cut to δ/β
    assert plan.decay_rate >= 0
    assert least * (1 - 1e-5) < plan.budget_bound <= least <= plan.spent < least * (1 + 1e-5)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("quarantined", [1e7, 1e9])
def test_a_quarantined_hub_is_as_good_as_removed(quarantined, solver):
    """The hub has the heaviest edges, and lies on cycles with every other node."""
    network = nx.complete_graph(6, nx.DiGraph)
    network.add_weighted_edges_from((*e, 9) for i in range(6) for e in [("hub", i), (i, "hub")])
    nx.set_edge_attributes(network.subgraph(range(6)), 1, "weight")
    delta = dict.fromkeys(range(6), 0.1) | {"hub": quarantined}
    plan = netcordon.solve(network, beta=0.04, delta=delta, budget=30, solver=solver)
    assert plan.decay_rate == pytest.approx(0.1 - 0.04 * 5 / (1 + 30 / 60) ** 2, abs=5e-7)
    assert plan.decay_rate_bound - plan.decay_rate < 2e-7


@pytest.mark.skipif(not (CALIBRATED / "problem").exists(), reason="needs the default run")
@pytest.mark.parametrize("solver", SOLVERS)
def test_quarantining_sydney_is_as_good_as_removing_it(solver):
    routes = pd.read_csv(CALIBRATED / "network/edges.csv", keep_default_na=False)
    unit = json.loads((CALIBRATED / "problem/summary.json").read_text())["model"]["cost_unit"]
    asked = {"beta": 0.033, "delta": 0.1, "cost_unit": unit, "budget": 300}
    removed = netcordon.solve(routes.query("source != 'SYD' and target != 'SYD'"), **asked)
    sydney = pd.DataFrame({"node": ["SYD"], "delta": [1e7]})
    plan = netcordon.solve(routes, nodes=sydney, solver=solver, **asked)
    assert true_decay_rate(plan.edges, plan.nodes) == pytest.approx(removed.decay_rate, abs=3e-7)
    assert 0.0245 < plan.decay_rate < plan.decay_rate_bound < plan.decay_rate + 3e-7


def with_bystanders(small, rng, floor):
    """`small` with nodes, edges and components added that all decay faster than `floor`."""

    def wild(least=-9.0):
        return 10 ** rng.choice([least, 9.0, rng.uniform(least, 9)])

    def add_node(beta, delta):
        name, ranges = 100 + len(nodes), rng.choice([1.0, 2.0], 2)
        row = {"node": name, "beta": beta, "beta_min": beta / ranges[0], "beta_power": 1.0}
        row |= {"delta": delta, "delta_max": delta * ranges[1], "delta_power": 1.0}
        nodes.append(row | {"beta_cost": wild() * beta, "delta_cost": wild() / delta})
        return name

    def add_edge(source, target, weight):
        edges.append({"source": source, "target": target, "weight": weight})
        costs.append(edges[-1] | {"traffic_cost": wild() * weight**0.5})

    nodes, edges, costs, floor = [], [], [], max(floor, 0.0)
    for kind in rng.choice(["source", "sink", "ring", "quarantined", "remote"], rng.integers(1, 5)):
        anchor = rng.choice(small.nodes.node)
        if kind == "ring":
            rate, weight = wild(), wild()
            ring = [add_node(rate / weight, 2 * rate + floor) for _ in range(rng.integers(1, 12))]
            for source, target in zip(ring, np.roll(ring, 1), strict=True):
                add_edge(source, target, weight)
            add_edge(*rng.permutation([anchor, ring[0]]), wild())
        elif kind in ("source", "sink"):
            ends = add_node(wild(), wild() + floor), anchor
            add_edge(*(ends if kind == "source" else ends[::-1]), wild())
        else:  # on a cycle with the rest
            fast = kind == "quarantined"
            other = add_node(0.1, 1e9 if fast else wild(-2.0) + floor)
            add_edge(anchor, other, 1.0 if fast else 1e-9)
            add_edge(other, anchor, 1.0 if fast else 1e-9)
    tables = ([small.edges, pd.DataFrame(edges)], [small.nodes, pd.DataFrame(nodes)])
    grown = Small(*(pd.concat(parts, ignore_index=True) for parts in tables))
    return grown, pd.DataFrame(costs).drop(columns="weight")


@pytest.mark.slow
@pytest.mark.parametrize("solver", SOLVERS)
@given(small_problems, st.floats(0.01, 1.3), seeds)
def test_bystanders_do_not_change_the_best_rate(solver, small, share, seed):
    budget = small.budget(share)
    plain = small.solve(budget=budget)
    grown, costs = with_bystanders(small, np.random.default_rng(seed), plain.decay_rate + 0.01)
    plan = grown.solve(budget=budget, edges=costs, solver=solver)
    assert plan.decay_rate == pytest.approx(plain.decay_rate, abs=1e-6)
    assert plan.decay_rate_bound - plan.decay_rate < 1e-6
    proof = plain.certificate
    nearly_as_good = proof.least_cost(proof.score + 0.05 * proof.tolerance).cost
    if nearly_as_good >= 0.999 * plain.spent:  # else the rate's last digits set the cost
        assert plan.spent == pytest.approx(plain.spent, rel=2e-3, abs=1e-6)
    own = plan.edges.source.lt(100) & plan.edges.target.lt(100)
    rate = true_decay_rate(plan.edges[own], plan.nodes[plan.nodes.node < 100])
    assert rate == pytest.approx(plain.decay_rate, abs=2e-6)


@pytest.mark.slow
@pytest.mark.parametrize("solver", SOLVERS)
@given(small_problems, st.floats(0.02, 0.98), seeds)
def test_bystanders_do_not_change_the_least_budget(solver, small, way, seed):
    idle, best = (small.solve(budget=small.budget(share)).decay_rate for share in (0, 1))
    assume(best - idle > 1e-2)
    target = idle + way * (best - idle)
    plain = small.solve(decay_rate=target)
    grown, costs = with_bystanders(small, np.random.default_rng(seed), target + 0.01)
    plan = grown.solve(decay_rate=target, edges=costs, solver=solver)
    assert plan.decay_rate >= target
    assert plan.spent == pytest.approx(plain.spent, rel=1e-3)
    assert 0.999 * plan.spent <= plan.budget_bound <= plain.spent * (1 + 1e-7)
