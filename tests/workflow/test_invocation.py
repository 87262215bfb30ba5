"""Other ways to start the workflow: from another directory, as a module, under a profile."""

import pytest
from snakemake.cli import parse_args

from netcordon.pipeline import WORKFLOW
from workflow.projects import Project

NETWORK = "results/example/network/edges.csv"
PARENT = """
from netcordon.pipeline import SNAKEFILE

configfile: "config/config.yaml"

module netcordon:
    snakefile: SNAKEFILE
    config: config["netcordon"]
    {prefix}

use rule * from netcordon as netcordon_*

assert config["samples"] == ["mine"]
"""


def parent_workflow(directory, prefix=""):
    (directory / "Snakefile").write_text(PARENT.format(prefix=prefix))
    (directory / "config").mkdir()
    (directory / "config/config.yaml").write_text(
        "samples: [mine]\n"
        "netcordon: {run: [example], scenarios: {example: {network: {scale: 2}}}}\n"
    )
    return Project(directory)


@pytest.mark.slow
def test_another_directory_finds_the_projects_files(tmp_path):
    project = Project.installed(tmp_path / "project")
    (project / "config/example/commuters.csv").write_text("source,target,weight\na,b,7\nb,a,7\n")
    project.run(NETWORK, "--directory", tmp_path / "scratch", "--config", "run=[example]")
    edges = Project(tmp_path / "scratch").table("example/network/edges.csv")
    assert list(edges["weight"]) == [0.007, 0.007]
    assert not (project / "results").exists()


@pytest.mark.slow
def test_a_module_takes_the_config_that_it_is_given(tmp_path):
    parent = parent_workflow(tmp_path)
    assert "netcordon_review" in parent.run("netcordon_all", "--dry-run")
    parent.run(NETWORK, "--cores", "1")
    shipped = (WORKFLOW / "config/example/commuters.csv").read_text().splitlines()[1:]
    total = sum(float(line.split(",")[2]) for line in shipped)
    assert parent.table("example/network/edges.csv")["weight"].sum() == 2 * total


@pytest.mark.slow
def test_a_module_with_a_prefix_is_refused(tmp_path):
    output = parent_workflow(tmp_path, 'prefix: "sub"').run("--dry-run", succeeds=False)
    assert "takes no prefix" in output


@pytest.mark.parametrize("flags", [[], ["--profile", "profiles/slurm"]])
def test_the_default_profile_leaves_the_cores_to_the_clusters(flags, monkeypatch):
    if flags:
        pytest.importorskip("snakemake_executor_plugin_slurm")
    monkeypatch.chdir(WORKFLOW)
    monkeypatch.delenv("SNAKEMAKE_PROFILE", raising=False)
    monkeypatch.setattr("sys.argv", ["snakemake", *flags])
    here = parse_args(["--workflow-profile", "none", "--cores", "all"])[1].cores
    assert parse_args(flags)[1].cores == (1000 if flags else here)
