"""A project that version 0.1.0 laid out says how to upgrade it, and then works as it did."""

import shlex

import pytest

from netcordon.cli import main
from netcordon.io.files import read_json

RULES = """air_network all benchmark benchmark_default_run benchmark_measure check_readme claims
file_network heuristics ingest least_budget plot_allocation plot_centrality plot_cost_function
plot_heuristics plot_levelling plot_resources plot_sensitivity plot_top_targets plot_validation
plot_world_map printed_theorem problem readme record_expected retrieve review sensitivity solve
sweep validate verify"""


def contents(project):
    files = (path for path in project.directory.rglob("*") if path.is_file())
    return {path.relative_to(project.directory).as_posix(): path.read_bytes() for path in files}


@pytest.mark.slow
def test_it_stops_with_one_line_whose_command_makes_it_work(released):
    *profile, line = released.run(succeeds=False).splitlines()
    assert all(each.startswith("Using workflow specific profile") for each in profile)
    command = shlex.split(line[line.index("netcordon init --upgrade") :])
    assert main(command[1:]) == 0

    assert set(RULES.split()) <= set(released.run("--list-rules").split())
    assert "claims" in released.run("--dry-run")
    plan = "results/example/budgets/60/summary.json"
    then = read_json(plan)
    released.run(plan, "--force")
    assert "budget_bound" in read_json(plan)
    assert read_json(plan)["decay_rate"] == pytest.approx(then["decay_rate"], abs=1e-6)


def test_the_upgrade_keeps_the_config_the_results_and_every_edit(released, capsys):
    edited = ["Snakefile", "workflow/scripts/solve.py", "profiles/slurm/config.yaml"]
    for name in edited:
        (released / name).write_text((released / name).read_text() + "# mine\n")
    (released / "workflow/rules/mine.smk").write_text("# mine\n")
    before = contents(released)
    assert main(["init", "--upgrade", "."]) == 0
    after, said = contents(released), capsys.readouterr().out

    assert all(name in said for name in edited)
    assert after["Snakefile.edited"] == before["Snakefile"]
    changed = {name for name in before if after.get(name) != before[name]}
    renewed = {"Snakefile", "config/README.md", "profiles/default/config.yaml"}
    assert changed & after.keys() == renewed
    assert changed - renewed == {
        "envs/environment.yaml",
        "workflow/report/allocation.rst",
        "workflow/rules/common.smk",
        "workflow/scripts/sweep.py",
    }
    assert main(["init", "--upgrade", "."]) == 0
    assert contents(released) == after
