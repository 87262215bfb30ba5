"""After each kind of change, exactly the jobs that it bears on run again."""

import hashlib
import os
import signal
import subprocess
import time

import pytest

from netcordon.io.results import PLAN_FILES

pytestmark = pytest.mark.slow


def jobs_of(project, *prefixes):
    return {job for job in project.jobs() if job.startswith(prefixes)}


def jobs_after_the_network(project, *scenarios):
    """Of these scenarios, and the review's jobs that read them."""
    own = {job for job in project.jobs() if set(job.split("/")[1:2]) & set(scenarios)}
    return own - jobs_of(project, "air_network") | {"review"}


def edit(file):
    file.write_text(file.read_text(encoding="utf-8") + "\n# edited\n", encoding="utf-8")


def test_a_finished_run_has_nothing_to_do_even_when_moved_and_checked_out_anew(project):
    for file in (project / "workflow").rglob("*.py"):
        file.touch()
    assert "Nothing to be done" in project.run()


def test_a_new_budget_is_the_only_one_solved(project):
    project.configure({"scenarios": {"world": {"budgets": [30, 60, 500]}}})
    gathered = {"simpler_plans/world", "plot_resources/world", "plot_levelling/world"}
    new = {f"results/world/budgets/60/{file}" for file in PLAN_FILES}
    assert project.pending() == {*new, "sweep/world", *gathered, "review"}
    before = (project / "results/world/budgets/30/edges.csv").stat().st_mtime_ns
    project.run("results/world/sweep.csv")
    assert list(project.table("world/sweep.csv")["budget"]) == [30, 60, 500]
    assert (project / "results/world/budgets/30/edges.csv").stat().st_mtime_ns == before


def test_a_dropped_budget_leaves_the_sweep(project):
    project.configure({"scenarios": {"world": {"budgets": [30]}}})
    gathered = {"simpler_plans/world", "plot_resources/world", "plot_levelling/world"}
    assert project.pending() == {"sweep/world", *gathered, "review"}


def test_a_changed_beta_reruns_its_scenario_and_those_that_extend_it(project):
    project.configure({"scenarios": {"paper": {"model": {"beta": 0.03}}}})
    expected = jobs_after_the_network(project, "paper", "paper-calibrated")
    assert project.pending() == expected | {"sensitivity", "plot_sensitivity", "claims"}


def test_two_swapped_values_rerun_their_scenario(project):
    project.configure({"scenarios": {"world": {"model": {"beta": 0.1, "delta": 0.033}}}})
    assert project.pending() == jobs_after_the_network(project, "world")


def test_a_changed_seed_solves_nothing(project):
    project.configure({"scenarios": {"world": {"simulation": {"seed": 1}}}})
    assert project.pending() == {"validate/world", "review"}


def test_changed_data_reruns_all_that_rests_on_it(project):
    flights = (project / "flights.csv").read_bytes().replace(b"EEE", b"FFF")
    (project / "flights.csv").write_bytes(flights)
    assert project.pending() == project.jobs() - {"printed_theorem"}
    assert hashlib.sha256(flights).hexdigest() in project.run(succeeds=False)


def test_an_edit_to_a_solver_builds_no_network(project):
    edit(project / "workflow/src/netcordon/solvers/conic.py")
    untouched = jobs_of(project, "retrieve", "ingest", "air_network", "problem", "plot_cost")
    assert project.pending() == project.jobs() - untouched


def test_an_edit_to_a_plot_draws_only_that_figure(project):
    edit(project / "workflow/src/netcordon/report/plots/allocation.py")
    assert project.pending() == {"plot_allocation/paper", "review"}


def test_a_run_on_one_core_that_is_killed_resumes_to_the_same_bytes(finished, tmp_path):
    made = ("results", "figures", "logs", ".snakemake", "review.html")
    project = finished.copy(tmp_path / "a fresh clone", without=made)
    project.configure({"run": ["world"]})
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with project.start("--cores", "1", start_new_session=True, **quiet) as run:
        try:
            while not (started := jobs_of(project, "validate")):
                assert run.poll() is None
                time.sleep(0.005)
            os.killpg(run.pid, signal.SIGSTOP)
            assert "Another run is at work" in project.run(succeeds=False)
        finally:
            os.killpg(run.pid, signal.SIGKILL)

    # The worst that the killed job could have left: all its outputs in place, each cut short.
    directory = f"results/{started.pop().split('/')[1]}/validation"
    for file in (finished / directory).glob("*/*"):
        (project / file.relative_to(finished.directory)).write_bytes(file.read_bytes()[:40])
    (project / directory / "headline/.summary.1.partial.json").write_text("{")
    ingested = (project / "results/air-traffic/routes.csv").stat().st_mtime_ns

    project.run("--cores", "1")
    others = ("/paper", "claims", "sensitivity", "printed_theorem")
    products = finished.products().items()
    assert project.products() == {f: sha for f, sha in products if not any(map(f.count, others))}
    assert (project / "results/air-traffic/routes.csv").stat().st_mtime_ns == ingested
