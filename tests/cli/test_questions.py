"""The planners' questions, against optima that SLSQP found on dense matrices."""

import csv
import json
import os
from pathlib import Path

import pytest

from netcordon.io.files import read_csv

QUESTIONS = Path(__file__).parents[1] / "questions"
ROWS = list(csv.DictReader((QUESTIONS / "levers.csv").read_text().splitlines()))
# Smith and Bullo's counties, as edges.csv and nodes.csv. They state no licence, so are not kept.
CALIFORNIA = os.environ.get("NETCORDON_CALIFORNIA")


def solved(netcordon, edges, nodes, options):
    run = netcordon(f"solve {options} --out plan --nodes", nodes, edges)
    assert run.status == 0, run.err
    summary = json.loads(Path("plan/summary.json").read_text())
    assert summary["certified"] is True
    return summary


@pytest.mark.parametrize("solvers", ["perron", "clarabel,ecos"])
@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['case']} {row['options']}")
def test_levers_caps_and_r0(netcordon, row, solvers):
    files = (QUESTIONS / f"{row['case']}.{kind}.csv" for kind in ("edges", "nodes"))
    summary = solved(netcordon, *files, f"{row['options']} --solver {solvers}")
    margin = {"abs": 2e-6} if row["field"] == "decay_rate" else {"rel": 2e-5}
    assert summary[row["field"]] == pytest.approx(float(row["value"]), **margin)
    assert summary["solver"] in solvers.split(",")
    assert summary["r0"] < summary["uncontrolled_r0"]
    assert read_csv("plan/actions.csv")["cost"].sum() == pytest.approx(summary["spent"], rel=1e-4)


@pytest.mark.skipif(not CALIFORNIA, reason="NETCORDON_CALIFORNIA names no folder")
@pytest.mark.parametrize(("budget", "r0"), [(0, 2.5013), (1, 0.483301), (10, 0.0842909)])
def test_california(netcordon, budget, r0):
    files = (Path(CALIFORNIA, f"{kind}.csv") for kind in ("edges", "nodes"))
    summary = solved(netcordon, *files, f"--min-traffic 1 --objective r0 --budget {budget}")
    assert summary["r0"] == pytest.approx(r0, rel=2e-5)
