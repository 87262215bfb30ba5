"""Programs and folders from commit 7a85a08 keep working.

second_release.json has its keywords with their defaults, and its flags. It wrote `stored_cordon`
for the problem in `cordon` below.
"""

import inspect
import json
from pathlib import Path

import pandas as pd
import pytest

import netcordon
from netcordon.cli import main

STORED = Path(__file__).with_name("stored_cordon")
THEN = json.loads(Path(__file__).with_name("second_release.json").read_bytes())
SUMMARY = json.loads((STORED / "summary.json").read_bytes())
EXAMPLE = Path(__file__).parents[2] / "config/example"


@pytest.fixture(scope="module")
def cordon():
    return netcordon.solve(
        EXAMPLE / "commuters.csv",
        model="people",
        nodes=EXAMPLE / "places.csv",
        r0=2.5,
        infectious_period=10,
        objective="cases",
        initial={"Elm": 10},
        horizon=30,
        budget=30000,
    )


@pytest.mark.parametrize("command", THEN["flags"])
def test_its_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    words = capsys.readouterr().out.replace(",", " ").split()
    assert set(THEN["flags"][command].split()) <= set(words)


@pytest.mark.parametrize("function", ["solve", "simulate"])
def test_its_keywords_and_their_defaults(function):
    now = inspect.signature(getattr(netcordon, function)).parameters
    assert next(iter(now)) == "network"
    defaults = {name: now[name].default for name in THEN[function]}
    assert json.loads(json.dumps(defaults)) == THEN[function]


def test_its_errors():
    for name in ("InputError", "SolveError", "UnreachableError"):
        assert issubclass(getattr(netcordon, name), netcordon.NetcordonError)
    with pytest.raises(netcordon.UnreachableError) as error:
        netcordon.solve(
            pd.DataFrame({"source": [*"ab"], "target": [*"ba"]}), beta=1, delta=1, decay_rate=1
        )
    assert error.value.best_decay_rate == pytest.approx(0.8)


def test_its_solution(cordon):
    assert isinstance(cordon, netcordon.Solution)
    assert (cordon.objective, cordon.certified) == ("cases", True)
    exact = "budget uncontrolled_cases uncontrolled_decay_rate uncontrolled_r0"
    for names, tolerance in [
        (exact, 1e-8),
        ("cases cases_bound spent budget_bound", 1e-5),
        ("decay_rate r0 marginal_value", 1e-2),  # not what the certificate is about
    ]:
        for name in names.split():
            assert getattr(cordon, name) == pytest.approx(SUMMARY[name], rel=tolerance), name
    assert cordon.unspent == pytest.approx(0, abs=0.1)
    assert (cordon.decay_rate_bound, cordon.r0_bound, cordon.held_back_by) == (None, None, ())
    assert cordon.solver not in [attempt.solver for attempt in cordon.attempts]
    assert cordon.summary().keys() >= SUMMARY.keys() - {"format_version"}
    assert cordon.graph().number_of_edges() == len(pd.read_csv(STORED / "edges.csv"))


@pytest.mark.parametrize(
    ("table", "rows", "values"),
    [
        ("edges", ["source", "target"], "controlled_weight"),
        ("nodes", ["node"], "beta"),
        ("actions", ["action", "where"], "cost"),
    ],
)
def test_its_tables(cordon, tmp_path, table, rows, values):
    cordon.write(tmp_path)
    then = pd.read_csv(STORED / f"{table}.csv")
    for now in (getattr(cordon, table), pd.read_csv(tmp_path / f"{table}.csv")):
        assert set(now.columns) >= set(then.columns)
        found, expected = (each.set_index(rows)[values].to_dict() for each in (now, then))
        assert found == pytest.approx(expected, rel=0.02)


def test_its_simulation(cordon, tmp_path):
    outbreaks = netcordon.simulate(cordon, runs=20, points=11)
    assert isinstance(outbreaks, netcordon.Simulation)
    assert (outbreaks.runs, len(outbreaks.extinction_times), outbreaks.times[-1]) == (20, 20, 30)
    assert outbreaks.events >= 20 * outbreaks.mean_cases[-1] > 0
    curves = {"time": outbreaks.times, "mean_cases": outbreaks.mean_cases}
    curves |= {"mean_infected": outbreaks.mean_infected, "survival": outbreaks.survival}
    curves["mean_low"], curves["mean_high"] = outbreaks.confidence_band(level=0.95)
    curves["survival_low"], curves["survival_high"] = outbreaks.survival_band(level=0.95)
    outbreaks.write(tmp_path)
    for table in (outbreaks.trajectory, pd.read_csv(tmp_path / "trajectory.csv")):
        pd.testing.assert_frame_equal(table[list(curves)], pd.DataFrame(curves), check_dtype=False)
    assert {"run", "extinction_time"} <= set(outbreaks.extinctions.columns)
    assert outbreaks.summary()["mean_cases"] == outbreaks.mean_cases[-1]


def test_its_cordon_can_be_simulated(tmp_path):
    assert main(["simulate", str(STORED), "--runs", "400", "--out", str(tmp_path)]) == 0
    summary = json.loads((tmp_path / "summary.json").read_bytes())
    assert (summary["passed"], summary["t_max"], summary["initial_infected"]) == (True, 30, 10)
    assert summary["linear_cases"] == pytest.approx(SUMMARY["cases"])
    assert summary["mean_cases"] == pytest.approx(SUMMARY["cases"], rel=0.25)
    assert summary["cases_averted"] > 1000
