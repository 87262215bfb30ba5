"""The multigrid against a direct solve of the same system."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

from benchmark.networks import SLOW_NETWORKS
from netcordon.numerics.multigrid import Multigrid


@pytest.mark.parametrize("name", ["grid", "communities", "shares"])
@pytest.mark.parametrize("count", [25, 900])
def test_repeated_corrections_reach_the_direct_solution(name, count):
    network, rng = SLOW_NETWORKS[name](count, 0), np.random.default_rng(0)
    conductance = network.weight * (network.source != network.target)
    into = network.matrix(conductance)
    through = np.array([into.sum(axis=1), into.sum(axis=0)]) + 1e-3
    tie, leak, side = 0.1 * through, 1e-3 * through, rng.normal(size=through.shape) * through
    own = [sparse.diags_array(row) for row in through - 1e-3 + tie + leak]
    tied = [sparse.diags_array(-row) for row in tie]
    matrix = sparse.block_array([[own[0] - into, tied[0]], [tied[1], own[1] - into.T]]).tocsc()

    multigrid = Multigrid(network.out_start, network.target, conductance, tie, leak)
    found = np.zeros_like(side)
    for _ in range(40):
        found += multigrid.solve(side - (matrix @ found.ravel()).reshape(side.shape))
    exact = spsolve(matrix, side.ravel())
    assert found.ravel() == pytest.approx(exact, abs=1e-6 * abs(exact).max())
