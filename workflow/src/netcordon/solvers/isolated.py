"""A conic solve in a process of its own, as ECOS and cvxpy's set-up cannot be interrupted.

The problem and the answer travel through pipes, so nothing is left on disk. The process ends at
its time limit or with its parent, whatever becomes of that.
"""

import ctypes
import faulthandler
import io
import json
import os
import signal
import subprocess
import sys
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from netcordon.network.graph import Network
from netcordon.numerics.witness import Witness
from netcordon.problem.allocation import Allocation
from netcordon.problem.budget import Budget
from netcordon.problem.levers import Lever
from netcordon.problem.objectives import OBJECTIVES
from netcordon.problem.problem import Problem
from netcordon.solvers.answer import Answer, Goal, NoAnswerError
from netcordon.solvers.conic import solve_conic
from netcordon.spec import RESOURCES

_NETWORK = ("source", "target", "weight")
_STATES = ("group", "timed", "infected")
_GRACE_SECONDS = 2.0
_PR_SET_PDEATHSIG = 1


def solve_isolated(
    problem: Problem, goal: Goal, solver: str, scaling: tuple[float, bool, bool], seconds: float
) -> Answer:
    arrays = {name: getattr(problem.network, name) for name in _NETWORK}
    arrays |= {name: getattr(problem, name) for name in _STATES}
    for resource, lever in problem.levers.items():
        arrays |= {f"{resource}.{each.name}": getattr(lever, each.name) for each in fields(Lever)}
    task = {"objective": problem.objective.name, "solver": solver, "scaling": scaling}
    task |= {"total": goal.budget.total, "caps": goal.budget.caps, "target": goal.target}  # type: ignore[dict-item]
    task |= {"seconds": seconds, "parent": os.getpid()}  # type: ignore[dict-item]
    command = [sys.executable, "-P", "-m", __name__, json.dumps(task)]
    try:
        done = subprocess.run(command, input=_packed(arrays), timeout=seconds, capture_output=True)
    except subprocess.TimeoutExpired:
        raise NoAnswerError("stopped at the time limit") from None
    if done.returncode:
        last_words = done.stderr.decode(errors="replace").strip().splitlines()[-1:]
        raise NoAnswerError(last_words[0] if last_words else f"ended with code {done.returncode}")
    found = dict(np.load(io.BytesIO(done.stdout)))
    efforts = {name: found.pop(name) for name in RESOURCES}
    return Answer(Allocation(problem, **efforts), Witness(**found))


def _packed(arrays: dict[str, Any]) -> bytes:
    np.savez(file := io.BytesIO(), **{k: v for k, v in arrays.items() if v is not None})
    return file.getvalue()


def _main(task: dict[str, Any]) -> None:
    # Neither of these needs the interpreter, which a solver may hold for minutes.
    faulthandler.dump_traceback_later(max(task["seconds"], 0) + _GRACE_SECONDS, exit=True)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != task["parent"]:
            return
    results = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what a solver prints must not mix with them

    given = dict(np.load(io.BytesIO(sys.stdin.buffer.read())))
    levers: dict[str, Any] = {
        name: Lever(**{each.name: given.get(f"{name}.{each.name}") for each in fields(Lever)})  # type: ignore[arg-type]
        for name in RESOURCES
    }
    network = Network(
        pd.RangeIndex(len(levers["vaccines"].base)), *map(given.__getitem__, _NETWORK)
    )
    states: dict[str, Any] = {name: given.get(name) for name in _STATES}
    problem = Problem(network, objective=OBJECTIVES[task["objective"]](), **levers, **states)
    goal = Goal(Budget(task["total"], task["caps"]), task["target"])
    try:
        answer = solve_conic(problem, goal, task["solver"], task["scaling"])
    except NoAnswerError as error:
        sys.exit(str(error))
    with results:
        results.write(_packed(answer.allocation.efforts | vars(answer.witness)))


if __name__ == "__main__":
    _main(json.loads(sys.argv[1]))
