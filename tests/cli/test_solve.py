"""`netcordon solve`, on the reference cases and on a ring whose optimum is known."""

import csv
import json
import math
from pathlib import Path

import pytest

from netcordon.io.files import read_csv

REFERENCE = Path(__file__).parents[1] / "reference"
CASES = list(csv.DictReader((REFERENCE / "expected.csv").read_text().splitlines()))
SOLVE = "solve ring.csv --beta 0.1 --delta 0.1 --out plan"
# By symmetry each edge of the ring is cut alike, so λ₁ = 0.1·w − 0.1 and w = 1 just contains.
CONTAINMENT = 3 * 2 * (1 - 2**-0.5)


def summary():
    return json.loads(Path("plan/summary.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['case']}-{case['budget']}")
def test_the_reference_cases(netcordon, case):
    nodes = REFERENCE / f"{case['case']}.nodes.csv"
    run = netcordon(
        f"solve --beta 0.1 --delta 0.1 --out plan --budget {case['budget']}",
        *("--min-traffic", case["min_traffic"], REFERENCE / f"{case['case']}.edges.csv"),
        *(["--nodes", nodes] if nodes.exists() else []),
    )
    assert run.status == 0, run.err
    assert summary()["certified"] is True
    assert summary()["decay_rate"] == pytest.approx(float(case["decay_rate"]), abs=2e-6)
    node_table = read_csv("plan/nodes.csv")
    spent = node_table[["vaccine_investment", "antidote_investment"]].to_numpy().sum()
    assert spent + read_csv("plan/edges.csv")["investment"].sum() <= float(case["budget"])


def test_the_outputs_and_the_summary(netcordon):
    run = netcordon(f"{SOLVE} --budget {CONTAINMENT}")
    edges = read_csv("plan/edges.csv")
    assert list(edges)[:5] == ["source", "target", "weight", "controlled_weight", "investment"]
    assert list(edges["source"]) == ["=1+1", "NA", "<b>$x$"]
    assert list(edges["target"]) == ["NA", "<b>$x$", "=1+1"]
    assert list(edges["controlled_weight"]) == pytest.approx([1, 1, 1], rel=1e-4)
    assert summary()["uncontrolled_decay_rate"] == pytest.approx(-0.1)
    assert "\n'=1+1," in Path("plan/nodes.csv").read_text()
    for said in ("source = from", "3 nodes, 3 edges", "Top actions by effect", "=1+1 → NA"):
        assert said in run.out


def test_the_written_edges_read_back_as_a_network(netcordon):
    netcordon(f"{SOLVE} --budget {CONTAINMENT}")
    netcordon(
        "solve plan/edges.csv --weight controlled_weight --nodes plan/nodes.csv --budget 0 --out b"
    )
    assert list(read_csv("b/nodes.csv")["node"]) == ["=1+1", "NA", "<b>$x$"]
    assert json.loads(Path("b/summary.json").read_text())["decay_rate"] == pytest.approx(
        0, abs=1e-6
    )


@pytest.mark.parametrize(
    ("flags", "budget"),
    [
        ("--decay-rate 0", CONTAINMENT),
        ("--decay-rate -5e-2", 6 * (1.5**-0.5 - 2**-0.5)),
        ("--decay-rate 0 --solver ECOS", CONTAINMENT),
        ("--decay-rate 0 --cost-unit 10", 10 * CONTAINMENT),
        ("--decay-rate 0 --scale 2", 3),
        ("--decay-rate 0 --p 1", 1.5),
        ("--decay-rate 0 --traffic-cost passengers", 12 * (math.sqrt(2) - 1)),
        ("--decay-rate 0 --min-traffic 1 --set beta_min=0.01 --set beta_cost=1", 30),
        ("--decay-rate 0 --undirected", 12 * (0.5**-0.5 - 2**-0.5)),
    ],
)
def test_the_least_budget_under_each_flag(netcordon, flags, budget):
    assert netcordon(f"{SOLVE} {flags}").status == 0
    assert summary()["spent"] == pytest.approx(budget, rel=1e-4)


def test_an_edge_table_protects_a_link_both_ways(netcordon):
    Path("roads.csv").write_text("source,target,min_traffic\n=1+1,NA,1\n")
    netcordon(f"{SOLVE} --budget 100 --undirected --edges roads.csv")
    edges = read_csv("plan/edges.csv").query("controlled_weight == weight")
    assert sorted(edges["source"]) == sorted(edges["target"]) == ["=1+1", "NA"]


def test_a_rate_out_of_reach_gets_the_best_one(netcordon):
    run = netcordon(f"{SOLVE} --decay-rate 0.09")
    assert run.status == 1
    assert "best reachable decay rate is 0.06" in run.err
    assert not Path("plan").exists()


@pytest.mark.parametrize(
    ("flags", "table", "cause"),
    [
        ("--budget -1", "", "--budget is -1; it must be"),
        ("--budget nan", "", "--budget is nan"),
        ("--budget 1,000", "", "no commas"),
        ("--budget 1 --beta inf", "", "--beta is inf"),
        ("--budget 1 --min-traffic 2", "", "--min-traffic is 2"),
        ("--budget 1 --decay-rate 0", "", "exactly one of"),
        ("--budget 1 --solver simplex", "", "Unknown solver 'simplex'"),
        ("--budget 1 --set gamma=1", "", "'gamma' is not a column"),
        ("--budget 1 --nodes t.csv", "node,beta\nNA,-1\n", "t.csv, line 2, node 'NA': beta is -1"),
        ("--budget 1 --nodes t.csv", "node,delta\nNA,nan\n", "t.csv, line 2: delta is 'nan'"),
        ("--budget 1 --nodes t.csv", "node,beta\n\nZZ,1\n", "t.csv, line 3: node 'ZZ' is not in"),
        (
            "--budget 1 --nodes t.csv",
            "node,beta\nNA,1\nNA,2\n",
            "line 3: node 'NA' is listed twice",
        ),
        (
            "--budget 1 --nodes t.csv",
            "node,delta_max,delta_cost\nNA,0.05,1\n",
            "t.csv, line 2, node 'NA': the bounds cross",
        ),
        (
            "--budget 1 --edges t.csv",
            "source,target,min_traffic\nNA,=1+1,1\n",
            "t.csv, line 2: the network has no edge",
        ),
    ],
)
def test_bad_input_gets_a_message_that_names_the_place(netcordon, flags, table, cause):
    Path("t.csv").write_text(table)
    run = netcordon(f"{SOLVE} {flags}")
    assert run.status == 2
    assert cause in run.err
    assert not Path("plan").exists()


def test_a_missing_rate_names_its_flag(netcordon):
    assert "Give --delta" in netcordon("solve ring.csv --beta 1 --budget 1 --out plan").err


def test_an_input_is_never_overwritten(netcordon):
    content = Path("ring.csv").rename("edges.csv").read_text()
    run = netcordon("solve edges.csv --beta 1 --delta 1 --budget 1 --out .")
    assert "would overwrite your input" in run.err
    assert Path("edges.csv").read_text() == content


def test_an_output_folder_that_is_a_file_is_refused_before_the_work(netcordon):
    run = netcordon(f"{SOLVE} --budget 1 --out ring.csv/plan")
    assert (run.status, run.out) == (2, "")


def test_raw_counts_get_a_pointer_to_scale(netcordon):
    assert "--scale" not in netcordon(f"{SOLVE} --budget 1").err
    assert "such as --scale" in netcordon(f"{SOLVE} --budget 1 --scale 1e5").err


def test_the_plot_and_the_page_keep_labels_as_text(netcordon):
    assert netcordon(f"{SOLVE} --budget 2 --plot --page").status == 0
    assert Path("plan/allocation.png").read_bytes().startswith(b"\x89PNG")
    assert Path("plan/allocation.pdf").read_bytes().startswith(b"%PDF")
    page = Path("plan/allocation.html").read_text()
    assert "&lt;b&gt;$x$" in page
    assert "<b>$x$" not in page
    assert "earlier result: allocation.png" in netcordon(f"{SOLVE} --budget 1").out
