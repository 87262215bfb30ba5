"""`netcordon init`, and the wheel's copy of the workflow."""

import tomllib
from pathlib import Path

import pytest

from netcordon import InputError
from netcordon.pipeline.project import TEMPLATE_ENTRIES, init_project


def test_the_wheel_carries_what_init_copies():
    settings = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())
    carried = settings["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
    assert carried == {entry: f"netcordon/template/{entry}" for entry in TEMPLATE_ENTRIES}


def test_an_edited_project_is_never_overwritten(tmp_path):
    assert init_project(tmp_path) == init_project(tmp_path)
    (tmp_path / "config/config.yaml").write_text("mine")
    (tmp_path / "Snakefile").unlink()
    with pytest.raises(InputError, match=r"config\.yaml: exists already"):
        init_project(tmp_path)
    assert (tmp_path / "config/config.yaml").read_text() == "mine"
    assert not (tmp_path / "Snakefile").exists()
