"""A project as version 0.1.0 (commit 72b6eb3) laid it out.

project.tar.xz has its config, profiles and Snakefile, a few of its copies of the workflow, and its
results for the `example` scenario at budgets 0 and 60. as_read.json in it is what that version
made of config.yaml, claims.yaml and tolerances.yaml.
"""

import tarfile
from pathlib import Path

import pytest

from workflow.projects import Project


@pytest.fixture
def released(request, tmp_path, monkeypatch):
    """A test may name another archive as the parameter."""
    name = getattr(request, "param", "project")
    with tarfile.open(Path(__file__).with_name(f"{name}.tar.xz")) as archive:
        archive.extractall(tmp_path / "my study", filter="data")
    monkeypatch.chdir(tmp_path / "my study")
    return Project(tmp_path / "my study")
