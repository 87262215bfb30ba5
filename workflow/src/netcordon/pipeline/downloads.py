"""Getting a file by its URL and SHA-256: from a folder of copies, the cache, or its host."""

import logging
import os
import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import platformdirs
import requests

from netcordon.errors import InputError, NetcordonError
from netcordon.io.checksum import checksum
from netcordon.io.files import PathLike, atomic_path
from netcordon.pipeline.scenario import Download

logger = logging.getLogger("netcordon")

PAUSES = (1.0, 3.0, 9.0)  # seconds before each further attempt
TIMEOUT = 30.0  # seconds of silence that end an attempt


class DownloadError(NetcordonError):
    """The data did not arrive whole."""


class _PassingError(DownloadError):
    """Another attempt may succeed."""


def retrieve_file(download: Download, destination: PathLike, folder: PathLike | None) -> None:
    """Put the checked file at `destination`. With a `folder` of copies, nothing is downloaded."""
    if folder is None:
        source = cached(download.name, download.sha256, lambda path: _fetch(download, path))
    else:
        source = _copy_in(Path(folder), download)
    with atomic_path(destination) as scratch:
        shutil.copyfile(source, scratch)


def cached(name: str, sha256: str, fetch: Callable[[Path], None]) -> Path:
    """The cache's copy of a file. If it has no sound one, `fetch` writes one, whole and checked."""
    folder = os.environ.get("NETCORDON_CACHE") or platformdirs.user_cache_path("netcordon")
    path = Path(folder, _cache_name(name, sha256))
    if _has_checksum(path, sha256):
        return path
    _require_writable(path.parent)
    if path.exists():
        logger.warning("%s is damaged or cannot be read, so it is downloaded again.", path)
    fetch(path)
    return path


def _cache_name(name: str, sha256: str) -> str:
    return f"{sha256[:16]}-{name}"


def _has_checksum(path: Path, sha256: str) -> bool:
    try:
        return checksum(path) == sha256
    except OSError:
        return False


def _require_writable(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"{folder}: the data cache cannot be written ({error.strerror or error}), so nothing "
            "was downloaded. To move it, set the environment variable NETCORDON_CACHE to a folder."
        ) from error


def _copy_in(folder: Path, download: Download) -> Path:
    """A copy may also be named as in the cache, which tells two files of one name apart."""
    path = folder / _cache_name(download.name, download.sha256)
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises in a closed folder)
        path = folder / download.name
    try:
        found = checksum(path)
    except FileNotFoundError:
        raise InputError(
            f"{folder} has no file {download.name}. Save {download.url} there, under that name."
        ) from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}.") from error
    if found != download.sha256:
        raise InputError(
            f"{path}: its SHA-256 is {found}, not {download.sha256}. Save {download.url} in that "
            f"folder as {_cache_name(download.name, download.sha256)}."
        )
    return path


def _fetch(download: Download, path: Path) -> None:
    logger.warning("Downloading %s, once for this user.", download.url)
    with atomic_path(path) as scratch:
        try:
            _keep_trying(download.url, scratch)
        except DownloadError as error:
            raise DownloadError(
                f"{download.url} could not be downloaded: {error}. Check the address and the "
                f"connection, and run again. To work offline, save the file as "
                f"FOLDER/{download.name}, and add --config 'downloads={{folder: FOLDER}}'."
            ) from error
        if (found := checksum(scratch)) != download.sha256:
            raise DownloadError(
                f"{download.url} was discarded, as its SHA-256 is {found}, not {download.sha256}. "
                "Check that the address gives the file itself, and not a page about it. If the "
                "file has changed and you trust the new one, set sha256 to its checksum."
            )


def _keep_trying(url: str, path: Path) -> None:
    for pause in PAUSES:
        try:
            return _save(url, path)
        except _PassingError as error:
            logger.warning("%s: %s. Trying again in %g s.", url, error, pause)
            time.sleep(pause)
    return _save(url, path)


def _save(url: str, path: Path) -> None:
    try:
        with requests.get(url, stream=True, timeout=TIMEOUT) as reply, path.open("wb") as file:
            if (status := reply.status_code) >= 400:
                kind = _PassingError if status >= 500 or status in (408, 429) else DownloadError
                raise kind(f"the host answered {status} {reply.reason}")
            file.writelines(reply.iter_content(1 << 20))
    except requests.exceptions.SSLError as error:
        raise DownloadError(f"no secure connection could be made ({error})") from error
    except requests.exceptions.ChunkedEncodingError as error:
        raise _PassingError("the transfer was cut off") from error
    except (requests.ConnectionError, requests.Timeout) as error:
        raise _PassingError("the host cannot be reached, or does not answer") from error
    except (requests.RequestException, ValueError) as error:
        raise DownloadError(str(error).rstrip(".")) from error
