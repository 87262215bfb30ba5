"""A project that commit 7a85a08 laid out runs as it is, and can be upgraded.

second_project.tar.xz has all that its `netcordon init` wrote, and its results for the scenario
`example-people` at budget 30000.
"""

import json
from pathlib import Path

import pytest

from netcordon.cli import main

pytestmark = pytest.mark.parametrize("released", ["second_project"], indirect=True)

RULES = """air_network all benchmark benchmark_baseline benchmark_default_run benchmark_docs
benchmark_measure check_readme claims compare_plans cordon_page county_tables file_network
heuristics ingest least_budget least_budget_for_r0 plot_allocation plot_centrality plot_cordon
plot_cost_function plot_heuristics plot_levelling plot_measured_decay plot_plans plot_resources
plot_sensitivity plot_top_targets plot_validation plot_world_map printed_theorem problem readme
record_expected retrieve retrieve_counties review sensitivity simpler_plan simpler_plans
simulate_sweep solve sweep us_counties validate verify"""
PLAN = "results/example-people/budgets/30000"


def contents(directory):
    return {path.as_posix(): path.read_bytes() for path in directory.rglob("*") if path.is_file()}


@pytest.mark.slow
def test_its_rules_and_every_key_of_its_config(released):
    assert set(RULES.split()) <= set(released.run("--list-rules").split())
    every_key = Path(__file__).with_name("every_key.yaml")
    jobs = released.run("--dry-run", "--configfile", every_key).split()
    assert {"air_network", "least_budget_for_r0", "simpler_plan", "cordon_page"} <= set(jobs)


def test_it_runs_with_no_upgrade(released, tmp_path):
    assert main(["simulate", PLAN, "--runs", "20", "--out", str(tmp_path / "outbreaks")]) == 0
    assert {"claims", "county_tables"} <= set(released.run("-n", "all", "us_counties").split())
    summary = released / PLAN / "summary.json"
    then = json.loads(summary.read_bytes())
    summary.unlink()
    released.run(f"{PLAN}/summary.json", "--allowed-rules", "solve")  # from its stored problem
    now = json.loads(summary.read_bytes())
    assert now.keys() >= then.keys()
    assert now["cases"] == pytest.approx(then["cases"], rel=1e-5)


@pytest.mark.parametrize("edited", [[], ["config/README.md", "profiles/default/config.yaml"]])
def test_the_upgrade_renews_only_what_was_not_edited(released, edited, tmp_path, capsys):
    for name in edited:
        (released / name).write_text("# mine\n")
    before = contents(Path())
    assert main(["init", "--upgrade", "."]) == 0
    said = capsys.readouterr().out.splitlines()
    assert [line.split()[0] for line in said if "was edited" in line] == edited

    assert main(["init", str(tmp_path / "new")]) == 0
    ours = {"Snakefile", "config/README.md", *contents(Path("profiles"))} - set(edited)
    renewed = {name: (tmp_path / "new" / name).read_bytes() for name in ours}
    assert contents(Path()) == before | renewed
