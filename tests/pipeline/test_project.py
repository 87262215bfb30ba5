"""`netcordon init`, and the wheel's copy of the workflow."""

import tomllib

import pytest

from netcordon import InputError
from netcordon.pipeline import WORKFLOW
from netcordon.pipeline.project import init_project, upgrade_project


def test_the_wheel_carries_the_whole_workflow():
    settings = tomllib.loads((WORKFLOW / "pyproject.toml").read_text(encoding="utf-8"))
    carried = settings["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
    folders = {f"workflow/{path.name}" for path in (WORKFLOW / "workflow").iterdir()}
    entries = {"Snakefile", "config", "envs", "profiles", *folders} - {"workflow/src"}
    assert carried == {entry: f"netcordon/template/{entry}" for entry in entries}


def test_a_project_holds_settings_and_a_short_snakefile(tmp_path):
    init_project(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {"Snakefile", "config", "profiles"}
    assert len((tmp_path / "Snakefile").read_text().splitlines()) < 10


def test_an_edited_project_is_never_overwritten(tmp_path):
    init_project(tmp_path)
    init_project(tmp_path)
    (tmp_path / "config/config.yaml").write_text("mine")
    (tmp_path / "Snakefile").unlink()
    with pytest.raises(InputError, match=r"config\.yaml: exists already"):
        init_project(tmp_path)
    assert (tmp_path / "config/config.yaml").read_text() == "mine"
    assert not (tmp_path / "Snakefile").exists()


def test_only_a_project_is_upgraded(tmp_path):
    with pytest.raises(InputError, match="no project to upgrade"):
        upgrade_project(tmp_path)
    (tmp_path / "workflow/src/netcordon").mkdir(parents=True)
    with pytest.raises(InputError, match="is netcordon's source"):
        upgrade_project(tmp_path)
