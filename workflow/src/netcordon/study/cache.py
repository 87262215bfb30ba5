"""The folder in which downloaded data is kept, for all of a user's projects."""

import os
import tempfile
from pathlib import Path

import platformdirs

from netcordon.errors import InputError


def cache_folder() -> Path:
    return Path(os.environ.get("NETCORDON_CACHE") or platformdirs.user_cache_path("netcordon"))


def require_writable(folder: Path) -> None:
    """Called before a download, so that none is wasted."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"{folder}: the data cache cannot be written ({error.strerror or error}), so nothing "
            "was downloaded. To move it, set the environment variable NETCORDON_CACHE to a folder."
        ) from error
