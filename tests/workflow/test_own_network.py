"""A scenario on the user's own files, in a project as `netcordon init` lays it out."""

import html
import os
import re
import shlex

import numpy as np
import pandas as pd
import pytest

from workflow.projects import Project


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    project = Project.installed(tmp_path_factory.mktemp("example"))
    changes = {"budgets": [0, 60], "decay_rates": [], "simulation": {"runs": 400}}
    changes["figures"] = ["top_targets", "centrality"]  # the shared run draws the others
    project.configure({"run": ["example"], "scenarios": {"example": changes}})
    project.run()
    return project


@pytest.mark.slow
def test_the_rates_are_those_of_the_users_tables(example):
    edges = pd.read_csv(example / "config/example/commuters.csv")
    towns = sorted({*edges["source"], *edges["target"]})
    weights = edges.pivot(index="target", columns="source", values="weight")
    weights = weights.reindex(index=towns, columns=towns).fillna(0) / 1000
    delta = pd.read_csv(example / "config/example/towns.csv", index_col="node")["delta"]
    matrix = 0.05 * weights - np.diag(delta.reindex(towns).fillna(0.1))
    idle, best = example.table("example/sweep.csv")["decay_rate"]
    assert idle == pytest.approx(-np.linalg.eigvals(matrix).real.max())
    assert best > 0
    solved = example.table("example/budgets/60/edges.csv").set_index(["source", "target"])
    assert solved.loc[("Hazel", "Alder"), "investment"] == 0  # roads.csv keeps it open


@pytest.mark.slow
def test_it_gets_every_stage_with_no_download_and_no_airports(example):
    rules = {job.split("/")[0] for job in example.jobs()}
    assert rules >= {"sweep", "heuristics", "validate", "plot_heuristics", "plot_top_targets"}
    assert not rules & {"retrieve", "ingest", "claims", "sensitivity"}
    page = (example / "review.html").read_text(encoding="utf-8")
    words = re.sub(r"data:[^\"]+|<style.*?</style>", "", page, flags=re.DOTALL)
    assert "Commuters among ten towns" in words
    assert not re.findall(r"airport|air traffic|flight|aeroscope", words, flags=re.IGNORECASE)


@pytest.mark.slow
def test_the_pages_commands_repeat_the_runs_config(example, tmp_path):
    project = example.copy(tmp_path / "project")
    project.configure({"run": ["paper"]})
    (project / "my own.yaml").write_text("scenarios: {example: {description: Mine}}")
    project.run("--configfile", "my own.yaml", "--config", "run=[example]")
    page = (project / "review.html").read_text(encoding="utf-8")
    command = shlex.split(html.unescape(re.search(r"snakemake --force [^<]+", page)[0]))
    assert command[3:] == ["--configfile", "my own.yaml", "--config", 'run=["example"]']
    assert "example: drawing" in project.run(*command[1:])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "kept"), [("commuters.csv", set()), ("towns.csv", {"file_network/example"})]
)
def test_a_file_replaced_by_an_older_one_reruns_what_reads_it(example, tmp_path, file, kept):
    project = example.copy(tmp_path / "project")
    path = project / "config/example" / file
    path.write_text(path.read_text().replace("00", "50"))
    os.utime(path, (1e9, 1e9))
    assert project.pending() == project.jobs() - kept


def test_a_wrong_key_stops_the_run_with_one_line(tmp_path):
    project = Project.installed(tmp_path)
    project.configure({"scenarios": {"paper": {"model": {"betta": 0.1}}}})
    output = project.run(succeeds=False)
    assert "scenarios.paper.model.betta is not a known key. Did you mean 'beta'?" in output
    assert "Traceback" not in output
    assert not (project / "results").exists()


@pytest.mark.slow
def test_a_failed_download_says_what_to_do_and_leaves_nothing(tmp_path):
    project = Project.installed(tmp_path)
    output = project.run("results/air-traffic/routes.csv", succeeds=False)
    assert "could not be downloaded" in output
    assert "air_traffic.file" in output
    assert "Traceback" not in output
    assert project.products() == {}
