"""The checks inside the jobs: each must be able to fail."""

from dataclasses import replace

import pytest

from netcordon.epidemics.validation import ValidationError
from netcordon.errors import InputError, SolveError
from netcordon.io.files import read_csv, write_csv
from netcordon.network.graph import Network
from netcordon.pipeline.monte_carlo import validate_cases
from netcordon.pipeline.networks import write_network
from netcordon.pipeline.problems import load_problem, make_problem, unit_cost_curve, write_problem
from netcordon.pipeline.solves import cross_check, least_budget, solve, sweep
from netcordon.pipeline.user_files import write_file_network
from netcordon.solvers.solve import solve_problem

PAIR = Network.from_edges(["01", "NA"], [0, 1], [1, 0], [1.0, 4.0])
MODEL = {"beta": 0.1, "delta": 0.2}
SOLVING = {"solvers": ["perron"], "alone": []}


def test_a_stored_problem_keeps_its_tables_and_its_calibration(tmp_path):
    write_network(PAIR, {}, {}, tmp_path / "network")
    (tmp_path / "nodes").write_text("node,beta\nNA,0.3\n01,\n")
    (tmp_path / "edges").write_text("source,target,min_traffic\n01,NA,0.5\n")
    tables = {name: str(tmp_path / name) for name in ("nodes", "edges")}
    write_problem(tmp_path, MODEL | tables | {"saturation_cost": 900})
    problem = load_problem(tmp_path)
    assert problem.controls.saturation_cost == pytest.approx(900)
    saturated = solve_problem(problem, budget=1000)
    assert saturated.decay_rate == pytest.approx(0.2 - (0.3 * 0.5 * 0.1 * 0.8) ** 0.5)


def test_the_cost_curve_is_the_papers():
    curve = unit_cost_curve(MODEL)
    assert list(curve["controlled_weight"]) == pytest.approx((1 + curve["investment"] / 2) ** -2)
    assert curve["controlled_weight"].iloc[-1] == pytest.approx(0.2)


def test_the_cross_check_fails_when_a_rate_passes_the_other_bound():
    solution = solve_problem(make_problem(PAIR, MODEL), budget=1, order=["perron"])
    other = solve_problem(make_problem(PAIR, MODEL), budget=1, order=["clarabel"])
    assert cross_check(solution, other)["solver"] == "clarabel"
    too_good = replace(other.certificate, score=solution.certificate.bound.score - 1e-8)
    with pytest.raises(SolveError, match="disagree at budget 1"):
        cross_check(solution, replace(other, certificate=too_good))


def test_a_resource_with_no_range_cannot_be_solved_alone(tmp_path):
    with pytest.raises(InputError, match="alone names vaccines"):
        solve(make_problem(PAIR, MODEL), 1, SOLVING | {"alone": ["vaccines"]}, tmp_path)


def test_the_validation_fails_on_tables_that_are_not_the_allocation_claimed(tmp_path):
    problem, options = make_problem(PAIR, MODEL | {"beta": 0.3}), {"runs": 2000, "t_max": 30}
    solve(problem, 3.5, SOLVING, tmp_path)
    assert dict(validate_cases(problem, tmp_path, options))["headline"].passed
    edges = read_csv(tmp_path / "edges.csv")
    write_csv(edges.assign(controlled_weight=edges["weight"]), tmp_path / "edges.csv")
    with pytest.raises(ValidationError, match=r"decay rate ε = -0\.4, but summary\.json claims"):
        dict(validate_cases(problem, tmp_path, options))


def test_a_readers_flag_is_given_as_a_config_key(tmp_path):
    (tmp_path / "edges.csv").write_text("source,target,weight\na,b,1\nb,a,\n")
    with pytest.raises(InputError, match=r"drop_missing=True.*under network\.options"):
        write_file_network({"file": str(tmp_path / "edges.csv")}, tmp_path)


def test_an_edge_table_holds_both_ways_on_a_file_that_says_it_is_undirected(tmp_path):
    (tmp_path / "pair.net").write_text('*Vertices 2\n1 "a"\n2 "b"\n*Edges\n1 2 4\n')
    (tmp_path / "limits.csv").write_text("source,target,min_traffic\na,b,0.5\n")
    write_file_network({"file": str(tmp_path / "pair.net")}, tmp_path / "network")
    write_problem(tmp_path, MODEL | {"edges": str(tmp_path / "limits.csv")})
    saturated = solve_problem(load_problem(tmp_path), budget=1000)
    assert list(saturated.edges["controlled_weight"]) == pytest.approx([2, 2])


def test_shares_caps_and_targets_reach_the_solver(tmp_path):
    """R₀ is 3 with no control, and saturation costs 3(√5 − 1)."""
    problem = make_problem(PAIR, {"r0": 3, "infectious_period": 5, "objective": "r0"})
    capped = {"cap": {"traffic": 1.25}}
    solve(problem, "100%", capped, tmp_path / "all")
    least_budget(problem, 1.5, capped, tmp_path / "near", measure="r0")
    least_budget(problem, 0.7, capped, tmp_path / "far", measure="r0")
    summaries = [tmp_path / name / "summary.json" for name in ("all", "near", "far")]
    sweep(summaries[:1], summaries[1:], tmp_path)
    # The best cuts leave both edges the same weight w, at a cost of 4/√w − 3, and R₀ = 1.5w.
    (best,) = read_csv(tmp_path / "sweep.csv").itertuples()
    assert best.budget == pytest.approx(3 * (5**0.5 - 1))
    assert (best.spent, best.r0) == pytest.approx((1.25, 1.5 * (4 / 4.25) ** 2), rel=1e-5)
    near, far = read_csv(tmp_path / "least_budgets.csv").itertuples()
    assert (near.target_r0, near.budget) == pytest.approx((1.5, 1), rel=1e-4)
    assert (far.reachable, far.r0) == (False, pytest.approx(best.r0, rel=1e-5))
