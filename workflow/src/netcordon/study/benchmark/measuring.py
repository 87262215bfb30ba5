"""Clocks, peak memory, and a description of the machine."""

import os
import platform
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from netcordon.errors import NetcordonError

_PACKAGES = ("netcordon", "numpy", "scipy", "numba", "pandas", "cvxpy", "ecos", "clarabel")
# A child inherits its parent's peak, so a small process in between does the measuring.
_WATCHER = (
    "import resource, subprocess, sys;"
    "status = subprocess.call(sys.argv[1:]);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss);"
    "sys.exit(status)"
)


class Finished(NamedTuple):
    """`peak_gigabytes` is the resident memory of the command's largest process."""

    output: str
    seconds: float
    peak_gigabytes: float


def seconds_of(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def median_seconds(*works: Callable[[], object], repeats: int) -> list[float]:
    """The works take turns, so that a slow spell of the machine falls on them all."""
    rounds = [[seconds_of(work) for work in works] for _ in range(repeats)]
    return [statistics.median(column) for column in zip(*rounds, strict=True)]


def run_measured(command: Sequence[str], environment: Mapping[str, str] | None = None) -> Finished:
    start = time.perf_counter()
    watched = [sys.executable, "-c", _WATCHER, *command]
    run = subprocess.run(watched, capture_output=True, text=True, env=environment)
    seconds = time.perf_counter() - start
    if run.returncode:
        raise NetcordonError(f"The measured command failed: {run.stderr.strip()}")
    output, _, peak = run.stdout.rstrip().rpartition("\n")
    return Finished(output, seconds, int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e9)


def hardware() -> dict[str, Any]:
    return {
        "processor": _processor(),
        "cores": os.cpu_count(),
        "memory_gigabytes": round(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e9),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        "packages": {name: version(name) for name in _PACKAGES},
    }


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or platform.machine())
