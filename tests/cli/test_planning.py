"""What the command tells a planner: actions, guarantees, people, and what it refuses."""

import json
import math
import re
import shutil
from pathlib import Path

import pytest

from netcordon.io.files import read_csv

FAULTS = Path(__file__).parents[1] / "io" / "faults"
RATES = "--scale 1e-4 --beta 0.28 --delta 0.1"
RING = "ring.csv --beta 0.1 --delta 0.1"
TOWNS = (
    "flows.csv --model people --nodes places.csv --node-column GEOID --population-column estimate "
    "--extra-nodes --r0 2.5 --infectious-period 10"
)
OUTBREAK = f"{TOWNS} --objective cases --initial 01001=10 --horizon 20"


def summary(folder="plan"):
    return json.loads(Path(folder, "summary.json").read_text())


@pytest.fixture
def towns(netcordon):
    Path("flows.csv").write_text(
        "home,work,people\n01001,01003,900\n01003,01001,1500\n01003,01005,300\n01005,01001,600\n"
    )
    Path("places.csv").write_text(
        "GEOID,NAME,estimate,latitude,longitude\n01001,Ash,200000,50,8\n01003,Bay,300000,50.2,8.3\n"
        "01005,<i>Cove,100000,49.8,8.4\n72001,Isle,5000,18,-66\n"
    )
    return netcordon


def test_actions_are_ranked_by_effect_in_the_files_units(netcordon):
    run = netcordon(f"solve {RATES} --budget 150 --out plan", FAULTS / "ranking.csv")
    first = read_csv("plan/actions.csv").head(2).sort_values("before")
    assert list(first["where"]) == ["Port → Hub", "Hub → Port"]
    assert list(first["before"]) == pytest.approx([8000, 9000])
    assert list(first["change"]) == pytest.approx([-0.8, -0.8], rel=1e-4)
    assert re.search(r"effect\n  (Hub ↔ Port|Port ↔ Hub) +cut +17,000 +3,400 +−80%", run.out)


def test_solve_and_simulate_say_that_self_loops_dominate(netcordon):
    shutil.copy(FAULTS / "stayers.csv", ".")
    for line in (
        f"solve stayers.csv {RATES} --decay-rate 0 --out plan",
        f"simulate stayers.csv {RATES} --runs 10 --out free",
        "simulate plan --runs 10 --out held",
    ):
        run = netcordon(line)
        assert run.status == 0
        assert re.search("Self-loops dominate.*--model people.*--self-loops", run.err)
    assert netcordon(f"solve stayers.csv {RATES} --budget 1 --self-loops drop --out p").err == ""


@pytest.mark.parametrize("line", ["solve --budget 5 --out p", "sweep --out p", "inspect"])
def test_no_cycle_is_not_called_contained(netcordon, line):
    Path("tree.csv").write_text("source,target\na,b\na,c\n")
    run = netcordon(f"{line} tree.csv --beta 1 --delta 0.1")
    assert re.search("\n *The network has no cycle", run.out)
    assert "ontained" not in run.out


def test_a_least_budget_suffices_and_has_a_bound(netcordon):
    said = netcordon(f"solve {RING} --target-r0 0.8 --out plan").out
    least = 6 * (0.8**-0.5 - 2**-0.5)
    assert summary()["budget_bound"] <= least <= summary()["spent"] <= least * (1 + 1e-4)
    assert "which suffices for R₀ = 0.8" in said
    assert "2 with no control, 0.8 with the plan" in said
    assert "no budget below 2.465" in said
    assert "need" not in said


def test_what_is_left_unspent_and_why(netcordon):
    Path("two.csv").write_text("source,target,weight\na,b,9\nb,a,9\nc,d,4\nd,c,4\n")
    Path("keep.csv").write_text("source,target,min_traffic\nc,d,1\nd,c,1\n")
    run = netcordon("solve two.csv --edges keep.csv --beta 0.1 --delta 0.1 --budget 1.5 --out plan")
    assert summary()["spent"] == pytest.approx(4 * (1 / 2 - 1 / 3), rel=1e-3)
    assert re.search(r"Unspent +0.833\d*; the result is held back by c and d", run.out)
    assert "Containment is not guaranteed" in run.out


def test_an_immune_node_breaks_the_ring(netcordon):
    Path("t.csv").write_text("node,beta\nNA,0\n")
    for flags in ("--nodes t.csv", "--beta 0"):
        assert netcordon(f"solve {RING} {flags} --budget 1 --out plan").status == 0
        assert (summary()["decay_rate"], summary()["r0"]) == pytest.approx((0.1, 0))
        assert netcordon("simulate plan --runs 10 --out o").status == 0


@pytest.mark.parametrize(
    ("flags", "table", "status", "cause"),
    [
        ("--budget 1 --cap masks=1", "", 2, "Unknown resource 'masks'"),
        ("--budget 1 --cap traffic", "", 2, "must be RESOURCE=AMOUNT"),
        ("--budget 1 --decide-by zone --nodes t.csv", "node,zone\nNA,x\n=1+1,\n", 2, "zone"),
        ("--budget 1 --decide-by zone", "", 2, "zone"),
        (
            "--budget 1 --nodes t.csv",
            "node,delta_max,delta_cost,delta_pole\nNA,0.5,1,0.3\n",
            2,
            "line 2, node 'NA'.*delta_pole",
        ),
        ("--decay-rate 0 --cap traffic=1", "", 1, "cap"),
        ("--target-r0 1 --cap traffic=1", "", 1, "R₀.*cap|cap.*R₀"),
        ("--target-r0 1 --objective decay-rate", "", 2, "--target-r0 cannot be used with"),
        ("--budget 1 --objective cases --initial ZZ --horizon 3", "", 2, "'ZZ'"),
        ("--budget 1 --model people", "", 2, "population"),
        ("--budgit 1", "", 2, "did you mean --budget"),
    ],
)
def test_bad_input_is_named(netcordon, flags, table, status, cause):
    Path("t.csv").write_text(table)
    run = netcordon(f"solve {RING} {flags} --out plan")
    assert run.status == status
    assert re.search(cause, run.err), run.err


def test_r0_cannot_be_set_with_no_cycle(netcordon):
    Path("tree.csv").write_text("source,target\na,b\n")
    run = netcordon("solve tree.csv --r0 2 --delta 1 --budget 1 --out plan")
    assert run.status == 2
    assert re.search("netcordon: .*--r0 needs a network with a cycle", run.err)


def test_flows_and_populations_become_a_cordon_in_one_command(towns):
    run = towns(f"solve {OUTBREAK} --budget 5% --out plan --plot --page")
    assert run.status == 0, run.err
    free = 0.25 * 10 * math.expm1(0.15 * 20) / 0.15
    assert summary()["uncontrolled_cases"] == pytest.approx(free, rel=1e-5)
    assert Path("plan/cordon.png").read_bytes().startswith(b"\x89PNG")
    page = Path("plan/allocation.html").read_text()
    for said in ("Averted", "commuters stopped", "within Ash", "makes no other contacts"):
        assert said in run.out
        assert said in page
    assert "The cordon." in page
    assert "<i>" not in page


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        ("1003=5", r"Did you mean '01003'\?"),
        ("bay=5", r"Did you mean '01003' \(Bay\)\?"),
        ("01003 5", "node '5'.*NODE=COUNT"),
        ("01003=300001", "'01003' 300,001 infectious people.*300,000"),
    ],
)
def test_a_start_that_cannot_be_meant_is_named(towns, start, cause):
    for line in (f"solve {OUTBREAK} --budget 1 --out plan", f"simulate {TOWNS} --out free"):
        run = towns(f"{line} --initial {start}")
        assert run.status == 2
        assert re.search(cause, run.err), run.err


@pytest.mark.parametrize("question", [TOWNS, OUTBREAK])
def test_places_in_the_contact_model_point_to_people(towns, question):
    run = towns(f"solve {question.replace('--model people', '')} --budget 1 --out plan")
    assert re.search("a node is one individual.*--model people", run.err)
    assert towns(f"solve {question} --budget 1 --out plan").err == ""


def test_what_a_result_leaves_out_is_said(towns):
    Path("places.csv").write_text(
        "GEOID,estimate,importance\n01001,2000,0\n01003,3000,\n01005,1000,\n"
    )
    said = towns(f"solve {OUTBREAK} --budget 100% --out plan --plot").out
    assert "There is no map" in said
    # The outbreak's own place has no importance, which must not hide that it is depleted.
    longer = towns(f"solve {OUTBREAK} --horizon 30 --budget 0 --out p").out
    assert re.search("% of 01001 is infected.*--depletion", longer)
    printed = float(re.search(r"at most ([0-9.]+) on average", said)[1])
    assert summary()["cases"] <= printed <= 1.001 * summary()["cases"]
    run = towns("simulate plan --runs 1 --out one")
    assert "Every case counts as one" in run.err
    assert f"a mean of {summary('one')['mean_cases']:.0f};" in run.out


def test_a_people_plan_carries_its_outbreak_to_simulate(towns):
    towns(f"solve {OUTBREAK} --latent-period 2 --away 0.25 --budget 5% --out plan")
    for name in ("flows.csv", "places.csv"):
        Path(name).unlink()
    run = towns("simulate plan --runs 2000 --out held --plot")
    assert run.status == 0, run.err
    held, plan = summary("held"), summary()
    assert (held["t_max"], held["initial_infected"]) == (20, 10)
    assert held["linear_cases"] == pytest.approx(plan["cases"], rel=1e-4)
    assert held["mean_cases"] == pytest.approx(plan["cases"], rel=0.05)
    averted = plan["uncontrolled_cases"] - plan["cases"]
    assert held["cases_averted"] == pytest.approx(averted, rel=0.05)
    assert "mean_cases" in read_csv("held/trajectory.csv")


def test_people_are_simulated_from_files_too(towns):
    assert "--initial" in towns(f"simulate {TOWNS} --out free").err
    assert towns(f"simulate {TOWNS} --initial 01001=10 --t-max 10 --out free").status == 0
    free = 0.25 * 10 * math.expm1(0.15 * 10) / 0.15
    assert summary("free")["mean_cases"] == pytest.approx(free, rel=0.05)


def test_a_sweep_takes_shares_and_any_objective(towns):
    assert towns(f"sweep {RING} --objective r0 --budgets 50% 0 100% --out r --page").status == 0
    sweep = read_csv("r/sweep.csv")
    full = 6 * (0.4**-0.5 - 2**-0.5)
    assert list(sweep["budget"]) == pytest.approx([0, full / 2, full])
    assert list(sweep["r0"]) == pytest.approx([2, (full / 12 + 2**-0.5) ** -2, 0.4], rel=1e-5)
    assert towns(f"sweep {OUTBREAK} --budgets 0 1% 5% --out c --plot").status == 0
    towns(f"solve {OUTBREAK} --budget 5% --out plan")
    assert read_csv("c/sweep.csv")["cases"].iloc[-1] == pytest.approx(summary()["cases"], rel=2e-5)


def test_a_horizon_that_outruns_the_population_claims_no_more_cases_than_people(towns):
    said = towns(f"solve {OUTBREAK} --horizon 5000 --r0 1.9 --budget 10 --out plan").out
    printed = re.findall(r"([0-9,]+) people are infected by time 5,000, against ([0-9,]+)", said)
    assert all(400_000 < int(count.replace(",", "")) < 600_000 for count in printed[0])
    assert "Give --depletion" in said
    assert towns("simulate plan --runs 2 --max-events 1000 --out o").status == 0
