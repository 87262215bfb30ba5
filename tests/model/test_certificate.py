"""The bounds hold for any witness at all, and are tight only at the optimum."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netcordon.numerics.circulation import circulation
from netcordon.numerics.witness import Witness
from netcordon.problem.allocation import Allocation
from netcordon.problem.certificate import certify, decay_rate_bound, proven_decay_rate
from small_problems import Small, seeds, shares, small_problem, small_problems, true_decay_rate


def dense_rate(allocation):
    return true_decay_rate(allocation.edge_table(), allocation.node_table())


def random_allocation(problem, rng):
    return Allocation(problem, *(c.span * rng.random(len(c.span)) for c in problem.controls))


def blurred(witness, noise, rng):
    mass, flow = (v * rng.lognormal(0, noise, len(v)) for v in (witness.mass, witness.flow))
    return Witness(witness.log_right + rng.normal(0, noise, len(mass)), mass, flow)


@given(small_problems, shares, seeds, st.sampled_from([0, 1e-4, 0.01, 1]))
def test_no_feasible_allocation_passes_the_bound(small, share, seed, noise):
    rng, budget = np.random.default_rng(seed), small.budget(share)
    best = small.solve(budget=budget).allocation
    for allocation in (best, random_allocation(best.problem, rng).projected(budget)):
        witness = blurred(allocation.perron_pair(), noise, rng)
        rate = proven_decay_rate(allocation, witness.log_right)
        assert rate <= dense_rate(allocation) + 1e-6
        for price in (None, rng.lognormal(-5, 2)):
            bound, _ = decay_rate_bound(allocation, budget, witness, rate, price)
            assert bound >= max(dense_rate(best), dense_rate(allocation)) - 1e-7


@given(small_problems, seeds)
def test_the_bound_holds_for_concave_antidote_costs_where_the_epidemic_is_contained(small, seed):
    nodes = small.nodes.assign(delta_power=0.5, delta_max=5.0)
    problem, rng = Small(small.edges, nodes).problem(), np.random.default_rng(seed)
    one = random_allocation(problem, rng).towards_saturation(0.3)
    bound, _ = decay_rate_bound(one, one.spent, one.perron_pair(), one.decay_rate())
    others = [random_allocation(problem, rng).towards_saturation(0.3) for _ in range(10)]
    assert bound >= max(dense_rate(each.projected(one.spent)) for each in [one, *others]) - 1e-7


@pytest.mark.parametrize("spoil", ["idle", "uniform", "a thousandth short"])
def test_a_poor_answer_is_rejected_even_with_the_optimums_witness(spoil):
    small = small_problem(4)
    budget = small.budget(0.05)
    best = small.solve(budget=budget).allocation
    witness = best.perron_pair()
    assert certify(best, budget, witness).certified
    poor = {
        "idle": Allocation.idle(best.problem),
        "uniform": Allocation.saturated(best.problem).projected(budget),
        "a thousandth short": best.projected(0.999 * budget),
    }[spoil]
    assert not certify(poor, budget, witness).certified


@pytest.mark.filterwarnings("ignore:invalid value")
def test_a_broken_witness_certifies_nothing_false():
    small = small_problem(4)
    idle = Allocation.idle(small.problem())
    pair = idle.perron_pair()
    for field in ("log_right", "mass", "flow"):
        broken = replace(pair, **{field: np.full_like(getattr(pair, field), np.nan)})
        assert not certify(idle, small.budget(0.5), broken).certified


@given(small_problems, seeds)
def test_any_flow_is_repaired_to_a_circulation(small, seed):
    network, rng = small.problem().network, np.random.default_rng(seed)
    flow = rng.random(network.edge_count)
    balanced = circulation(network, flow, rng.random(network.node_count))
    ends = network.source, network.target
    np.testing.assert_allclose(*(np.bincount(end, balanced, network.node_count) for end in ends))
    assert (balanced >= flow * network.on_cycle).all()
