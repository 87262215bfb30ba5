"""Programs and folders from version 0.1.0 keep working. `stored_plan` is one that it wrote."""

import inspect
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import netcordon
from netcordon.cli import main
from netcordon.io.files import read_csv

STORED = Path(__file__).with_name("stored_plan")
ROUTES = pd.DataFrame({"source": [*"ABC"], "target": [*"BCA"], "weight": [1.0, 4.0, 2.0]})
READING = (
    "--source --target --weight --unweighted --undirected --scale --where --drop-missing --format "
    "--encoding --delimiter --decimal --sheet --header --no-header --skip-rows --origin-in "
    "--beta --delta --nodes "
)
COSTS = READING + "--edges --set --min-traffic --traffic-cost --p --cost-unit "
SOLVING = COSTS + "--out --plot --page --solver --time-limit "


@pytest.mark.parametrize(
    ("command", "flags"),
    [
        ("inspect", COSTS),
        ("solve", SOLVING + "--budget --decay-rate"),
        ("sweep", SOLVING + "--budgets --steps"),
        ("simulate", READING + "--initial --runs --t-max --seed --threads --out --plot"),
    ],
)
def test_its_flags(command, flags, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(flags.split()) <= set(capsys.readouterr().out.replace(",", " ").split())


def test_its_keywords_and_their_defaults():
    def defaults(function):
        return {name: p.default for name, p in inspect.signature(function).parameters.items()}

    unset = "beta delta budget decay_rate nodes edges defaults solver time_limit"
    solve = dict.fromkeys(unset.split()) | {"min_traffic": 0.2, "p": 2.0, "cost_unit": 1.0}
    solve["resources"] = ("traffic", "vaccines", "antidotes")
    simulate = dict.fromkeys(["beta", "delta", "t_max", "initial", "threads"])
    simulate |= {"runs": 1000, "seed": 0, "points": 201, "progress": False}
    assert solve.items() <= defaults(netcordon.solve).items()
    assert simulate.items() <= defaults(netcordon.simulate).items()
    assert "min_traffic: share of" in netcordon.solve.__doc__


@pytest.mark.ecos
def test_its_call_gives_its_tables_and_summary(tmp_path):
    given = {"traffic_cost": "paper", "resources": iter(["traffic"]), "solver": ["ecos"]}
    netcordon.solve(network=ROUTES, beta=0.1, delta=0.1, budget=3, **given).write(tmp_path)
    for name in ("edges.csv", "nodes.csv"):
        tables = read_csv(tmp_path / name), read_csv(STORED / name)
        pd.testing.assert_frame_equal(*tables, check_dtype=False, atol=1e-3)
    now, then = (json.loads((folder / "summary.json").read_text()) for folder in (tmp_path, STORED))
    assert now.pop("attempts") == then.pop("attempts")
    assert {name: now[name] for name in then} == pytest.approx(then, abs=1e-5)


def test_its_plan_can_be_simulated(tmp_path):
    assert main(["simulate", str(STORED), "--runs", "50", "--out", str(tmp_path)]) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["decay_rate"] == pytest.approx(0.03420226)


def test_a_simulation_still_takes_rates_of_zero_and_rates_over_a_plan():
    never_well = netcordon.simulate(ROUTES, beta=1, delta=0, t_max=50, initial=["A"], runs=20)
    assert never_well.mean_infected[-1] == 3
    plan = netcordon.solve(ROUTES, beta=0.1, delta=0.1, budget=3)
    no_spread = netcordon.simulate(plan, beta=0, initial=np.array(["A"]), runs=20)
    assert no_spread.mean_infected.max() == 1
