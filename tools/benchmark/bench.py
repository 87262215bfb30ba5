"""Where measures are taken: worker processes with time limits, for this version and others."""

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
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd
from scipy import sparse

import netcordon
from netcordon import InputError
from netcordon.network.graph import Network

Task = dict[str, Any]

# The versions that ours is set against. BASELINE stands for the config's `benchmark.baseline`.
FIRST_RELEASE, LAST_RELEASE, BASELINE = "72b6eb3", "7a85a08", "the baseline"

_SOURCE = "workflow/src/netcordon"
_STARTING_SECONDS = 180.0
# A task is repeated for about this long, and at most this often. Its best time counts.
_REPEATING_SECONDS, _REPEATS = 1.0, 15


class Facts(dict[str, Any]):
    """What a worker found out. A task that failed has an `error`, and NaN for everything else.

    `others` holds the facts of the same task in other versions.
    """

    def __init__(self, **facts: Any) -> None:
        super().__init__(facts)
        self.others: dict[str, Facts] = {}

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
            path = os.pathsep.join([str(self._source), str(Path(__file__).resolve().parents[1])])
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
                return Facts(**json.loads(line))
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

    `air_traffic` holds routes.csv and airports.csv, and `versions` is what `copy_versions` wrote.
    `lacking` gathers the releases that a measure asked for and did not find there.
    """

    scratch: Path
    air_traffic: Path = Path("results/air-traffic")
    data: Path | None = None
    counties: Path | None = None
    versions: Path | None = None
    quick: bool = False
    deadline: float = math.inf
    lacking: set[str] = field(default_factory=set)
    _workers: list[Worker] = field(default_factory=list)
    _others: dict[str, Worker] = field(default_factory=dict)

    def worker(self, source: Path = Path(netcordon.__file__).parents[1]) -> Worker:
        ring = Network.from_edges("abc", [0, 1, 2], [1, 2, 0], [1, 2, 3])
        warm_up = self.task("solve", ring, file="ring", beta=0.2, delta=0.1, budget=1)
        self._workers.append(Worker(source, warm_up))
        return self._workers[-1]

    @cached_property
    def ours(self) -> Worker:
        return self.worker()

    def other(self, version: str) -> Worker | None:
        """The worker of another version, if there is a copy of it."""
        if self.versions is None or not (copy := self.versions / _folder_name(version)).is_dir():
            self.lacking |= {version} - {BASELINE}
            return None
        if version not in self._others:
            self._others[version] = self.worker(copy.resolve())
        return self._others[version]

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

    def run(self, task: Task, *against: str, limit: float = 60.0, tries: int = 1) -> Facts:
        """The best try of a task, in this version, in those `against` and in any baseline."""
        workers = {name: found for name in (*against, BASELINE) if (found := self.other(name))}
        latest = Facts()

        def ours() -> Facts:
            nonlocal latest
            return (latest := self.once(self.ours, task, limit))

        def theirs(worker: Worker) -> Facts:
            if latest["error"]:
                return latest
            # The first release takes no budget in per cent.
            amount = {"budget": latest["budget"]} if "budget" in task else {}
            return self.once(worker, task | amount, max(limit, 4 * latest["seconds"]))

        best, *others = _best_of([ours, *(partial(theirs, w) for w in workers.values())], tries)
        best.others = {} if best["error"] else dict(zip(workers, others, strict=True))
        return best

    def in_turns(self, tasks: list[Task], limit: float = 60.0) -> list[Facts]:
        """The best try of each task, in this version alone."""
        return _best_of([partial(self.once, self.ours, task, limit) for task in tasks], 1)


def _best_of(tasks: list[Callable[[], Facts]], tries: int) -> list[Facts]:
    """The fastest try of each task. They take turns, so that a slow spell falls on them all."""
    rounds = [[task() for task in tasks]]
    seconds = sum(facts["seconds"] for facts in rounds[0]) / len(tasks)
    if not math.isnan(seconds):
        if seconds < _REPEATING_SECONDS:
            tries = max(tries, min(1 + math.ceil(_REPEATING_SECONDS / seconds), _REPEATS))
        rounds += [[task() for task in tasks] for _ in range(tries - 1)]
    return [
        min(column, key=lambda facts: -1 if facts["error"] else facts["seconds"])
        for column in zip(*rounds, strict=True)
    ]


def copy_versions(baseline: str | None, folder: Path) -> None:
    """Copy the releases that git has, and the baseline, which is a checkout or a git revision."""
    folder.mkdir(parents=True, exist_ok=True)
    for release in (FIRST_RELEASE, LAST_RELEASE):
        _copy_revision(release, folder / release)
    if baseline is None:
        return
    copy = folder / _folder_name(BASELINE)
    if (package := Path(baseline, _SOURCE)).is_dir():
        shutil.copytree(package, copy / "netcordon", ignore=shutil.ignore_patterns("__pycache__"))
    elif not _copy_revision(baseline, copy):
        raise InputError(
            f"benchmark.baseline is '{baseline}', which is neither a folder that holds {_SOURCE} "
            "nor a revision of the git repository here."
        )


def _copy_revision(revision: str, folder: Path) -> bool:
    """Copy a revision's package into `folder`, and return whether git has that revision."""
    command = ["git", "archive", "--prefix=netcordon/", "--end-of-options", f"{revision}:{_SOURCE}"]
    try:
        run = subprocess.run(
            command, cwd=Path(__file__).resolve().parents[2], capture_output=True, check=True
        )
    except (OSError, subprocess.CalledProcessError):
        return False
    with tarfile.open(fileobj=io.BytesIO(run.stdout)) as files:
        files.extractall(folder, filter="data")
    return True


def _folder_name(version: str) -> str:
    return version.removeprefix("the ")
