"""What must hold of the optimum on any network."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from netcordon.spec.names import RESOURCES
from small_problems import MIN_TRAFFIC, Small, seeds, shares, small_problems, true_decay_rate

TOLERANCE = 2e-6


@given(small_problems, st.floats(0, 1.2), st.sampled_from([None, ["ecos", "clarabel"]]))
def test_the_allocation_keeps_to_budget_and_bounds_and_gives_its_rate(small, share, solver):
    budget = small.budget(share)
    solution = small.solve(budget=budget, solver=solver)
    assert small.true_cost(solution) <= budget + 1e-12 * small.budget(1)
    edges, before = solution.edges, small.nodes.set_index("node")
    after = solution.nodes.set_index("node").loc[before.index]
    assert edges.controlled_weight.between(MIN_TRAFFIC * edges.weight, edges.weight).all()
    assert after.beta.between(before.beta_min, before.beta).all()
    assert after.delta.between(before.delta, before.delta_max).all()
    rate = true_decay_rate(edges, solution.nodes)
    assert solution.decay_rate == pytest.approx(rate, abs=TOLERANCE)
    assert solution.decay_rate <= solution.decay_rate_bound <= solution.decay_rate + TOLERANCE


@pytest.mark.slow
@given(small_problems, shares, shares)
def test_the_rate_rises_with_the_budget_and_stays_below_its_tangent(small, one, other):
    low, high = (small.solve(budget=small.budget(share)) for share in sorted([one, other]))
    assert high.decay_rate >= low.decay_rate - TOLERANCE
    for here, there in ((low, high), (high, low)):
        tangent = here.decay_rate + here.marginal_value * (there.budget - here.budget)
        assert there.decay_rate <= tangent + TOLERANCE


@pytest.mark.slow
@given(small_problems, shares)
def test_another_resource_never_hurts(small, share):
    subsets = [set(names) for size in (1, 2, 3) for names in combinations(RESOURCES, size)]
    subsets = [names for names in subsets if names & set(small.problem().controls.resources)]
    budget = small.budget(share)
    rates = [(names, small.solve(budget=budget, resources=names).decay_rate) for names in subsets]
    for (fewer, rate), (more, better) in combinations(rates, 2):
        assert not fewer < more or better >= rate - TOLERANCE


@given(small_problems, shares, seeds)
def test_labels_and_the_order_of_rows_change_nothing(small, share, seed):
    rng = np.random.default_rng(seed)
    name = dict(enumerate(rng.permutation(list("abcdefgh")).tolist()))
    edges = small.edges.assign(
        source=small.edges.source.map(name), target=small.edges.target.map(name)
    )
    nodes = small.nodes.assign(node=small.nodes.node.map(name))
    renamed = Small(*(table.sample(frac=1, random_state=rng) for table in (edges, nodes)))
    one, other = (each.solve(budget=small.budget(share)) for each in (small, renamed))
    assert other.decay_rate == pytest.approx(one.decay_rate, abs=TOLERANCE)


@given(small_problems, shares, st.sampled_from([1e-6, 7.0, 86400.0]), st.booleans())
def test_the_unit_of_time_changes_nothing(small, share, factor, conic):
    nodes = small.nodes.copy()
    nodes[["beta", "beta_min", "delta", "delta_max"]] *= factor
    nodes["beta_cost"] *= factor**nodes.beta_power
    nodes["delta_cost"] /= factor**nodes.delta_power
    arguments = {"budget": small.budget(share), "solver": ["ecos", "clarabel"] if conic else None}
    rescaled = Small(small.edges, nodes).solve(**arguments).decay_rate / factor
    assert rescaled == pytest.approx(small.solve(**arguments).decay_rate, abs=TOLERANCE)


@pytest.mark.slow
@given(small_problems, st.floats(0.02, 0.98))
def test_the_two_forms_invert_each_other(small, way):
    idle, best = (small.solve(budget=small.budget(share)).decay_rate for share in (0, 1))
    assume(best - idle > 1e-3)
    target = idle + way * (best - idle)
    least = small.solve(decay_rate=target)
    assert least.decay_rate >= target
    assert small.solve(budget=least.spent).decay_rate == pytest.approx(target, abs=TOLERANCE)
    assert small.solve(budget=0.99 * least.spent).decay_rate < target
