"""Laying out and upgrading a project: the user's config, beside the installed workflow."""

import hashlib
from contextlib import suppress
from itertools import count
from pathlib import Path
from shlex import quote

from netcordon.errors import InputError
from netcordon.io.files import atomic_path
from netcordon.pipeline import WORKFLOW
from netcordon.wording import listed

_SNAKEFILE = b"""\
# Runs the workflow of the installed netcordon. The settings are in config/config.yaml.

from netcordon.pipeline import SNAKEFILE


include: SNAKEFILE


workflow.default_target = "all"
"""


def init_project(directory: Path) -> None:
    """Write the config, the profiles and a short Snakefile. Nothing is ever overwritten."""
    files = _project_files()
    for name, content in files.items():
        if (directory / name).exists() and _read(directory / name) != content:
            advice = "Choose a new or empty directory."
            if (directory / "config/config.yaml").is_file():
                advice = (
                    f"To keep this project, run: netcordon init --upgrade {quote(str(directory))}"
                )
            raise InputError(
                f"{directory / name}: exists already and differs from netcordon's, so nothing was "
                f"written. {advice}"
            )
    for name, content in files.items():
        if not (directory / name).exists():
            _write(content, directory / name)


def upgrade_project(directory: Path) -> list[str]:
    """Replace a project's copy of the workflow by the installed one, and return notes for the user.

    Only files that are as an earlier netcordon wrote them are removed or replaced.
    """
    if (directory / "workflow/src/netcordon").is_dir():
        raise InputError(f"{directory}: is netcordon's source, not a project. Update it with git.")
    if not (directory / "config/config.yaml").is_file():
        raise InputError(f"{directory}: has no config/config.yaml, so it is no project to upgrade.")
    current, notes = _project_files(), []
    for name, released in _released_checksums().items():
        path, new = directory / name, current.get(name)
        content = _read(path)
        if content is None or hashlib.sha256(content).hexdigest() in released:
            _replace(path, new, directory)
        elif name == "Snakefile" and b"import SNAKEFILE" not in content:
            copies = (directory / f"Snakefile.edited{number or ''}" for number in count())
            copy = next(copy for copy in copies if not copy.exists())
            _write(content, copy)
            _write(_SNAKEFILE, path)
            notes.append(
                f"Your edited Snakefile is now {copy.name}. Copy over what you need of it."
            )
        elif content != new:
            unused = "" if new else " The installed workflow does not use it."
            notes.append(f"{name} was edited, and is kept.{unused}")
    shipped = [f"config/{name}" for name in ("claims.yaml", "expected.csv", "tolerances.yaml")]
    if older := [name for name in shipped if _read(directory / name) not in (None, current[name])]:
        notes.append(
            f"Delete {listed(older)} if you want the installed netcordon's in their place."
        )
    return notes


def _released_checksums() -> dict[str, set[str]]:
    """For each file that an upgrade renews or removes, its checksum in every earlier release."""
    checksums: dict[str, set[str]] = {}
    for line in Path(__file__).with_name("released.sha256").read_text().splitlines():
        checksum, name = line.split()
        checksums.setdefault(name, set()).add(checksum)
    return checksums


def _project_files() -> dict[str, bytes]:
    paths = [*(WORKFLOW / "config").rglob("*"), *(WORKFLOW / "profiles").rglob("*")]
    files = {p.relative_to(WORKFLOW).as_posix(): p.read_bytes() for p in paths if p.is_file()}
    return {"Snakefile": _SNAKEFILE} | files


def _read(path: Path) -> bytes | None:
    try:
        return path.read_bytes() if path.is_file() else None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}.") from error


def _write(content: bytes, path: Path) -> None:
    with atomic_path(path) as scratch:
        scratch.write_bytes(content)


def _replace(path: Path, content: bytes | None, project: Path) -> None:
    """With no content, remove the file and the folders that this leaves empty."""
    if content is not None:
        _write(content, path)
        return
    with suppress(OSError):  # what stays behind is not used
        path.unlink()
        for folder in path.relative_to(project).parents[:-1]:
            (project / folder).rmdir()
