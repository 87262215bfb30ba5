"""Running one job of the pipeline."""

import gc
import logging
import os
import sys
from collections.abc import Callable
from typing import Any

from threadpoolctl import threadpool_limits

from netcordon.errors import NetcordonError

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
        logger.error("Error: %s", error)
        sys.exit(1)
    except Exception:
        logger.exception("The job failed for a reason that netcordon did not foresee.")
        sys.exit(1)
    finally:
        gc.freeze()  # the process ends here, and its last collections would only cost time


def _start_logging(path: str) -> logging.Logger:
    terminal = logging.StreamHandler()
    terminal.setLevel(logging.WARNING)
    logger = logging.getLogger("netcordon")
    logger.setLevel(logging.INFO)
    logger.addHandler(terminal)
    logger.addHandler(logging.FileHandler(path, "w", encoding="utf-8"))
    return logger
