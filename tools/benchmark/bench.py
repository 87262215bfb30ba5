"""Where measures are taken: worker processes with time limits, for this version and a baseline."""

import contextlib
import io
import json
import math
import os
import select
import shutil
import signal
import subprocess
import sys
import tarfile
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from scipy import sparse

import netcordon
from netcordon import InputError
from netcordon.network.graph import Network

Task = dict[str, Any]

_SOURCE = "workflow/src/netcordon"
_STARTING_SECONDS = 180.0
# Allowed to the baseline for compiling, and not counted as its time if it is stopped.
COMPILING_SECONDS = 5.0
# A task is repeated for about this long, and at most this often. Its best time counts.
_REPEATING_SECONDS, _REPEATS = 1.0, 15


class Facts(dict[str, Any]):
    """What a worker found out. A task that failed has an `error`, and NaN for everything else."""

    def __missing__(self, name: str) -> Any:
        return "" if name == "error" else math.nan


class Worker:
    """A process that runs worker.py on the netcordon in `source`. It starts when it is needed."""

    def __init__(self, source: Path, warm_up: Task) -> None:
        self._source, self._warm_up = source, warm_up
        self._process: subprocess.Popen[bytes] | None = None

    def run(self, task: Task, limit: float) -> Facts:
        if limit <= 0:
            return Facts(error="not run, as the measure's time was spent")
        if self._process is None:
            path = os.pathsep.join([str(self._source), str(Path(__file__).parents[1])])
            self._process = subprocess.Popen(
                [sys.executable, "-P", str(Path(__file__).with_name("worker.py"))],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                bufsize=0,  # or `select` would miss a line that was read ahead
                env=os.environ | {"PYTHONPATH": path, "PYTHONWARNINGS": "ignore"},
                process_group=0,
            )
            if (facts := self.run(self._warm_up, _STARTING_SECONDS))["error"]:
                self.stop()
                return facts
        questions, answers = self._process.stdin, self._process.stdout
        assert questions is not None and answers is not None
        with contextlib.suppress(BrokenPipeError):
            questions.write(f"{json.dumps(task)}\n".encode())
        while (answered := select.select([answers], [], [], limit)[0]) and (
            line := answers.readline()
        ):
            if line.strip():
                return Facts(json.loads(line))
        self.stop()
        if answered:
            return Facts(error="the process died")
        return Facts(error=f"stopped after {limit:.3g} s", stopped_after=limit)

    def stop(self) -> None:
        """End the process, and any solver that it started."""
        if self._process is not None:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.communicate()
            self._process = None


@dataclass
class Bench:
    """What a measure works with. With `quick`, sizes are cut down so as only to try the measures.

    `air_traffic` holds routes.csv and airports.csv, and `baseline` another version's package.
    """

    scratch: Path
    air_traffic: Path = Path("results/air-traffic")
    data: Path | None = None
    baseline: Path | None = None
    quick: bool = False
    deadline: float = math.inf
    _workers: list[Worker] = field(default_factory=list)

    def worker(self, source: Path = Path(netcordon.__file__).parents[1]) -> Worker:
        ring = Network.from_edges("abc", [0, 1, 2], [1, 2, 0], [1, 2, 3])
        warm_up = self.task("solve", ring, file="ring", beta=0.2, delta=0.1, budget=1)
        self._workers.append(Worker(source, warm_up))
        return self._workers[-1]

    @cached_property
    def ours(self) -> Worker:
        return self.worker()

    @cached_property
    def theirs(self) -> Worker | None:
        return None if self.baseline is None else self.worker(self.baseline.resolve())

    def stop_workers(self) -> None:
        """They start afresh for the next task, whose peak of memory is then its own."""
        for worker in self._workers:
            worker.stop()

    def task(
        self,
        name: str,
        network: Network,
        nodes: pd.DataFrame | None = None,
        file: str = "network",
        **options: Any,
    ) -> Task:
        """A call of `solve` or `simulate`, valid until the next. Nodes are named by position."""
        matrix, table = self.scratch / f"{file}.npz", self.scratch / f"{file}.parquet"
        sparse.save_npz(matrix, network.matrix().T, compressed=False)
        if nodes is not None:
            nodes.assign(node=range(len(nodes))).to_parquet(table)
        files = {"network": str(matrix), "nodes": None if nodes is None else str(table)}
        return {"task": name, **files, **options}

    def once(self, worker: Worker, task: Task, limit: float) -> Facts:
        return worker.run(task, min(limit, self.deadline - time.monotonic()))

    def run(self, task: Task, limit: float = 60.0) -> Facts:
        return self.in_turns([task], limit)[0]

    def in_turns(self, tasks: list[Task], limit: float = 60.0) -> list[Facts]:
        """The best try of each task. They take turns, so that a slow spell falls on them all."""
        return _best_of([lambda t=task: self.once(self.ours, t, limit) for task in tasks])  # type: ignore[misc]

    def beside_baseline(self, task: Task, limit: float = 60.0) -> tuple[Facts, Facts | None]:
        """The best try of each version. The baseline may take four times as long as ours."""
        if (worker := self.theirs) is None:
            return self.run(task, limit), None
        latest = Facts()

        def ours() -> Facts:
            nonlocal latest
            return (latest := self.once(self.ours, task, limit))

        def theirs() -> Facts:
            if latest["error"]:
                return latest
            amount = {"budget": latest["budget"]} if "budget" in task else {}  # for a share
            return self.once(worker, task | amount, 4 * latest["seconds"] + COMPILING_SECONDS)

        first, second = _best_of([ours, theirs])
        return first, second


def _best_of(tries: list[Callable[[], Facts]]) -> list[Facts]:
    rounds = [[each() for each in tries]]
    seconds = sum(facts["seconds"] for facts in rounds[0])
    if seconds < _REPEATING_SECONDS * len(tries):  # false after a failure
        repeats = min(math.ceil(_REPEATING_SECONDS / seconds), _REPEATS - 1)
        rounds += [[each() for each in tries] for _ in range(repeats)]
    return [
        min(column, key=lambda facts: -1 if facts["error"] else facts["seconds"])
        for column in zip(*rounds, strict=True)
    ]


def benchmark_baseline(version: str | None, folder: Path) -> None:
    """Copy the package of another version into `folder`, from a checkout or a git revision."""
    folder.mkdir(parents=True, exist_ok=True)
    if version is None:
        return
    if (package := Path(version, _SOURCE)).is_dir():
        shutil.copytree(package, folder / "netcordon", ignore=shutil.ignore_patterns("__pycache__"))
        return
    command = ["git", "archive", "--prefix=netcordon/", "--end-of-options", f"{version}:{_SOURCE}"]
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        raise InputError(
            f"benchmark.baseline is '{version}', which is neither a folder that holds {_SOURCE} "
            "nor a revision of the git repository here."
        ) from None
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
