"""Anderson acceleration, against a linear system's known fixed point."""

import numpy as np
import pytest

from netcordon.numerics.anderson import Anderson


@pytest.mark.parametrize("seed", range(5))
def test_a_slow_linear_iteration_ends_within_a_few_steps_of_its_size(seed):
    rng = np.random.default_rng(seed)
    basis, answer = np.linalg.qr(rng.normal(size=(5, 5)))[0], rng.normal(0, 0.3, 5)
    matrix = basis * [0.02, 0.1, 0.3, 0.6, 1] @ basis.T
    anderson, point = Anderson(5, memory=6), np.zeros(5)
    for count in range(20):
        if count == 2:
            anderson.release()
        point = anderson.advance(point, matrix @ (answer - point))
    assert point == pytest.approx(answer, abs=1e-8)


@pytest.mark.parametrize("second", [1.0, np.nan])
def test_steps_that_tell_nothing_are_taken_as_they_are(second):
    anderson = Anderson(1, memory=3)
    point = anderson.advance(np.zeros(1), np.ones(1))
    assert anderson.advance(point, np.array([second])) == pytest.approx([1 + second], nan_ok=True)
