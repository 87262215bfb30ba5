"""`inspect`, `sweep`, `simulate`, `init` and the help."""

import json
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from netcordon.cli.parser import parse_arguments
from netcordon.io.files import read_csv

RING = "ring.csv --beta 0.1 --delta 0.1"
COMMANDS = ["inspect", "solve", "evaluate", "sweep", "simulate", "init"]


def ring_decay_rate(budget):
    return 0.1 - 0.1 * max((budget / 6 + 2**-0.5) ** -2, 0.4)


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "netcordon", "solve", "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip().split(".")[0] for line in run.stderr.splitlines()}
    assert "argparse" in loaded
    assert not loaded & {"numpy", "pandas", "scipy", "pyarrow", "cvxpy", "matplotlib", "numba"}


@pytest.mark.parametrize("command", COMMANDS)
def test_the_examples_in_the_help_parse(netcordon, command):
    examples = netcordon(f"{command} --help").out.partition("examples:\n")[2].splitlines()
    assert examples
    for example in examples:
        assert parse_arguments(shlex.split(example.partition("&&")[0])[1:]).command == command


def test_an_ascii_console_gets_the_result(netcordon):
    command = [sys.executable, "-m", "netcordon", "inspect", *RING.split()]
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    run = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert (run.returncode, run.stderr) == (0, "")
    assert "decay rate epsilon = -0.1." in run.stdout


def test_a_label_cannot_control_the_terminal(netcordon):
    Path("odd.csv").write_text("source,target\n\x1b[2Ja,b\n")
    assert "\\x1b[2Ja → b" in netcordon("inspect odd.csv").out


def test_a_network_with_no_cycle_is_solved_with_a_warning(netcordon):
    Path("tree.csv").write_text("source,target\na,b\na,c\n")
    run = netcordon("solve tree.csv --beta 1 --delta 0.1 --budget 5 --out plan --plot --page")
    assert "\n\nThe network has no cycle, so infection cannot circulate and ε = 0.1 " in run.out
    assert "may be undirected" in run.err


def test_inspect_gives_the_range_of_what_a_budget_can_do(netcordon):
    assert "decay rate" not in netcordon("inspect ring.csv").out
    said = netcordon(f"inspect {RING}").out
    assert "Containment is not guaranteed: decay rate ε = −0.1." in said
    assert "Contained: decay rate ε = 0.06." in said


@pytest.mark.parametrize(("flags", "rows"), [("--budgets 3 0 1 1 99", 4), ("--steps 5", 6)])
def test_sweep_follows_the_closed_form(netcordon, flags, rows):
    assert netcordon(f"sweep {RING} {flags} --out curve").status == 0
    sweep = read_csv("curve/sweep.csv")
    expected = [ring_decay_rate(budget) for budget in sweep["budget"]]
    assert (len(sweep), expected[0], expected[-1]) == pytest.approx((rows, -0.1, 0.06))
    assert list(sweep["decay_rate"]) == pytest.approx(expected, abs=1e-6)


def test_sweep_keeps_the_budgets_that_it_could_solve(netcordon):
    concave = "--set delta_max=0.3 --set delta_cost=50 --set delta_power=0.5"
    run = netcordon(f"sweep {RING} {concave} --budgets 0.1 500 --out curve --plot --page")
    assert run.status == 1
    assert "lacks these budgets: 0.1" in run.err
    assert list(read_csv("curve/sweep.csv")["budget"]) == [500]
    assert "500 is the first that suffices to contain" in Path("curve/sweep.html").read_text()


def test_simulate_takes_the_allocation_and_the_first_cases(netcordon):
    netcordon(f"solve {RING} --budget 3 --out plan")
    run = netcordon("simulate plan --initial =1+1 NA --runs 200 --out outbreak --plot")
    assert run.status == 0, run.err
    summary = json.loads(Path("outbreak/summary.json").read_text())
    assert summary["decay_rate"] == pytest.approx(ring_decay_rate(3), abs=1e-6)
    assert read_csv("outbreak/trajectory.csv")["mean_infected"][0] == 2
    assert Path("outbreak/simulation.png").exists()


def test_infection_follows_the_direction_of_the_file(netcordon):
    Path("line.csv").write_text("to,from,weight\nb,a,1000\n")
    for first, reached in (("a", 2), ("b", 1)):
        netcordon(f"simulate line.csv --beta 1 --delta 0.1 --t-max 1 --initial {first} --out o")
        trajectory = read_csv("o/trajectory.csv")
        assert trajectory["mean_infected"].max() == pytest.approx(reached, abs=0.02)
    assert trajectory["mean_infected"].iloc[-1] == pytest.approx(math.exp(-0.1), abs=0.04)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("simulate plan --out plan", "holds an allocation"),
        ("simulate plan --out o --initial ZZ", "--initial names node 'ZZ'"),
        ("simulate plan --out o --beta 1", "its own weights and rates"),
        ("simulate . --out o", "not a folder that solve wrote"),
        ("simulate plan --out o --runs 0.5", "a whole number"),
    ],
)
def test_simulate_refuses(netcordon, line, cause):
    netcordon(f"solve {RING} --budget 0 --out plan")
    run = netcordon(line)
    assert run.status == 2
    assert cause in run.err


def test_init_lays_out_a_project(netcordon):
    assert "cd study && snakemake" in netcordon("init study").out
    assert Path("study/config/config.yaml").is_file()


@pytest.mark.slow
def test_the_examples_in_the_manual_run(netcordon):
    root = Path(__file__).parents[2]
    shutil.copytree(root / "config/example", "config/example")
    pages = (root / page for page in ("README.md", "docs/command.md", "docs/people.md"))
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    lines = re.findall("^netcordon [a-z]+ .*--.*", text.replace("\\\n", ""), re.MULTILINE)
    examples = [line.removeprefix("netcordon ") for line in lines]
    assert {example.split()[0] for example in examples} == set(COMMANDS) - {"init"}
    for example in examples:
        run = netcordon(example)
        assert (run.status, run.err) == (0, "")
