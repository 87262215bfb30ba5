"""Falling back from one solver to the next, and the cases that need none."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import netcordon
from netcordon.solvers import conic, program
from netcordon.solvers.solver import NoAnswerError

LOOP = nx.DiGraph([("a", "b"), ("b", "a")])
SATURATION = 2 * 2 * (5**0.5 - 1)


def solve(network=LOOP, **arguments):
    return netcordon.solve(network, **{"beta": 0.2, "delta": 0.1} | arguments)


def spoil(monkeypatch, solver, change):
    """Pass one solver's real answers through `change`."""
    real = program.solve_program

    def spoiled(problem, goal, name, scaling):
        answer = real(problem, goal, name, scaling)
        return change(answer) if name == solver else answer

    monkeypatch.setattr(program, "solve_program", spoiled)


def half_hearted(answer):
    return replace(answer, plan=answer.plan | {"traffic": answer.plan["traffic"] / 2})


@pytest.mark.skipif(conic.mosek_obstacle() != "no licence", reason="MOSEK has a licence here")
def test_the_real_unlicensed_mosek_is_passed_over_in_silence(capfd):
    solution = solve(budget=4, solver=["mosek", "clarabel"])
    assert (solution.solver, solution.attempts) == ("clarabel", (("mosek", "no licence"),))
    assert capfd.readouterr() == ("", "")


@pytest.mark.skipif(conic.mosek_obstacle() != "no licence", reason="MOSEK has a licence here")
def test_mosek_takes_the_program_and_its_options_as_far_as_the_licence(monkeypatch):
    monkeypatch.setattr(conic, "obstacle", lambda _: None)
    (attempt,) = solve(budget=4, solver=["mosek", "clarabel"]).attempts
    assert "err_missing_license_file" in attempt.reason


def test_an_answer_that_the_certificate_rejects_passes_on(monkeypatch):
    spoil(monkeypatch, "clarabel", half_hearted)
    solution = solve(budget=4, solver=["clarabel", "perron"])
    assert solution.solver == "perron"
    assert solution.attempts[0].reason.startswith("rejected by the certificate")
    assert solution.decay_rate == pytest.approx(0.05, abs=1e-7)


def test_with_none_certified_the_error_has_the_best_gap(monkeypatch):
    spoil(monkeypatch, "clarabel", half_hearted)
    # Half the effort leaves w = 1/2, and so ε = 0 where 0.05 is possible.
    with pytest.raises(netcordon.SolveError, match=r"best gap reached was 0\.05"):
        solve(budget=4, solver="clarabel")


def test_a_solver_that_fails_once_is_asked_under_another_scaling(monkeypatch):
    calls = []

    def fail_first(answer):
        calls.append(answer)
        if len(calls) == 1:
            raise NoAnswerError("failed")
        return answer

    spoil(monkeypatch, "clarabel", fail_first)
    assert solve(budget=4, solver="clarabel").attempts == ()


def test_on_a_large_network_a_conic_solver_is_announced_and_limited(monkeypatch, caplog):
    monkeypatch.setattr(conic, "LARGE_NETWORK_EDGES", 2)
    assert solve(budget=4, solver="clarabel").decay_rate == pytest.approx(0.05, abs=1e-7)
    assert "Trying clarabel on 2 edges, for at most 120 s" in caplog.text
    with pytest.raises(netcordon.SolveError, match="clarabel: stopped at the time limit"):
        solve(budget=4, solver="clarabel", time_limit=0.001)


@pytest.mark.parametrize(
    ("budget", "weight"), [(0, 1), (5e-324, 1), (1e-100, 1), (SATURATION, 0.2), (1e9, 0.2)]
)
def test_the_ends_of_the_range_are_exact(budget, weight):
    solution = solve(budget=budget, solver="clarabel")
    assert solution.solver == "exact"
    assert solution.decay_rate == pytest.approx(0.1 - 0.2 * weight, abs=1e-10)


def test_the_marginal_value_is_the_slope_of_the_closed_form():
    # ε(C) = 0.1 − 0.2 / (1 + C/4)²
    for budget in (0, 1, 4):
        slope = 0.1 / (1 + budget / 4) ** 3
        assert solve(budget=budget).marginal_value == pytest.approx(slope, rel=1e-4)
    assert solve(budget=1e9).marginal_value == 0


def test_a_rate_past_saturation_gets_the_best_one():
    with pytest.raises(netcordon.UnreachableError, match=r"best reachable.* 0\.06\b") as error:
        solve(decay_rate=0.07)
    assert error.value.best_decay_rate == pytest.approx(0.06)


@pytest.mark.parametrize("solver", ["perron", "clarabel"])
def test_components_share_the_budget_and_the_edge_between_them_gets_none(solver):
    network = nx.DiGraph([*LOOP.edges, ("b", "c"), ("c", "c")])
    network.add_node("alone")
    solution = solve(network, budget=6, solver=solver)
    assert solution.decay_rate == pytest.approx(0.05, abs=1e-7)
    np.testing.assert_allclose(solution.edges.investment, [2, 2, 0, 2], atol=1e-4)
    assert list(solution.nodes.node) == ["a", "b", "c", "alone"]


def test_without_a_cycle_only_antidotes_help():
    path, antidotes = nx.DiGraph([(0, 1), (1, 2)]), {"delta_max": 1, "delta_cost": 1}
    idle = solve(path, budget=5)
    assert (idle.decay_rate, idle.spent) == (pytest.approx(0.1), 0)
    treated = solve(path, budget=3 * (0.3**2 - 0.1**2), defaults=antidotes)
    assert treated.decay_rate == pytest.approx(0.3, abs=1e-6)
