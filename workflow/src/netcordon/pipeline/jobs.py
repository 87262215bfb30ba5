"""Running the pipeline's jobs: one run in a directory, and a log for each job."""

import fcntl
import gc
import logging
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from netcordon.errors import NetcordonError
from netcordon.spec.keywords import as_keywords

_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def run_job(main: Callable[[Any], None], job: Any) -> None:
    """Call `main(job)`, with every message in the file `job.log[0]` and warnings on the terminal.

    BLAS gets one thread, as its sums depend on how many it has.
    """
    logger = _start_logging(job.log[0])
    os.environ.update(dict.fromkeys(_BLAS_THREADS, "1"))  # for libraries that are not loaded yet
    try:
        with threadpool_limits(1, "blas"):
            main(job)
    except NetcordonError as error:
        logger.error("Error: %s", as_keywords(str(error)))
        sys.exit(1)
    except Exception:
        logger.exception("The job failed for a reason that netcordon did not foresee.")
        sys.exit(1)
    finally:
        gc.freeze()  # the process ends here, and its last collections would only cost time


def lock_directory(lock_file: Path, outputs: list[Path]) -> None:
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


def _start_logging(path: str) -> logging.Logger:
    terminal = logging.StreamHandler()
    terminal.setLevel(logging.WARNING)
    logger = logging.getLogger("netcordon")
    logger.setLevel(logging.INFO)
    logger.addHandler(terminal)
    logger.addHandler(logging.FileHandler(path, "w", encoding="utf-8"))
    return logger
