"""Laying out a project in which `snakemake` runs the main job."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from netcordon.errors import InputError
from netcordon.io.files import atomic_path

# The wheel carries the same entries in netcordon/template (see pyproject.toml).
TEMPLATE_ENTRIES = (
    "Snakefile",
    "config",
    "envs",
    "profiles",
    "workflow/report",
    "workflow/rules",
    "workflow/schemas",
    "workflow/scripts",
)


def init_project(directory: Path) -> list[Path]:
    """Copy the workflow into `directory`, and list its files. Nothing is ever overwritten."""
    template = _template()
    names = list(_files(template))
    for name in names:
        path = directory / name
        if path.exists() and (path.is_dir() or path.read_bytes() != (template / name).read_bytes()):
            raise InputError(
                f"{path}: exists already and differs from netcordon's, so nothing was written. "
                "Choose a new or empty directory."
            )
    for name in names:
        if not (directory / name).exists():
            with atomic_path(directory / name) as scratch:
                shutil.copyfile(template / name, scratch)
    return [directory / name for name in names]


def _template() -> Path:
    package = Path(__file__).parents[1]
    installed = package / "template"
    return installed if installed.is_dir() else package.parents[2]


def _files(template: Path) -> Iterator[Path]:
    for entry in TEMPLATE_ENTRIES:
        for path in [template / entry, *sorted((template / entry).rglob("*"))]:
            if path.is_file() and "__pycache__" not in path.parts:
                yield path.relative_to(template)
