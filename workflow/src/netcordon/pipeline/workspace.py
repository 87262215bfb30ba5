"""Keeping two runs out of one directory, in a way that a killed run cannot leave stuck."""

import fcntl
import os
from contextlib import suppress
from pathlib import Path

from netcordon.errors import NetcordonError


def claim(lock_file: Path, outputs: list[Path]) -> None:
    """Lock until this process ends, however it ends, and clear what a killed run half wrote."""
    descriptor = os.open(lock_file, os.O_CREAT | os.O_RDWR, 0o666)
    with suppress(OSError):  # some cluster file systems have no locks
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise NetcordonError("Another run is at work in this directory. Wait for it.") from None
    for directory in outputs:
        for leftover in directory.rglob(".*.partial*"):
            leftover.unlink(missing_ok=True)
