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

from netcordon.epidemics.linear import LinearSystem, States
from netcordon.network.graph import Network
from netcordon.numerics.witness import Witness
from netcordon.problem.budget import Budget
from netcordon.problem.certificate import Goal, Proposal
from netcordon.problem.controls import Control, Controls
from netcordon.problem.levers import Lever
from netcordon.problem.objectives import objective_class
from netcordon.solvers.part import Part
from netcordon.solvers.solver import NoAnswerError

_NETWORK = ("source", "target", "weight")
_STATES = ("node", "timed", "infectious", "infected")
_GRACE_SECONDS = 2.0
_PR_SET_PDEATHSIG = 1


def solve_isolated(part: Part, goal: Goal, solver: str, scaling: int, seconds: float) -> Proposal:
    """As `program.solve_program`, but stopped after so many seconds."""
    arrays = {name: getattr(part.network, name) for name in _NETWORK}
    arrays |= {name: getattr(part.idle.states, name) for name in _STATES}
    for resource, control in part.controls.items():
        arrays |= {f"{resource}.{k.name}": getattr(control.lever, k.name) for k in fields(Lever)}
        arrays[f"{resource}.incidence"] = control.incidence
    task: dict[str, Any] = {"objective": part.objective.name, "solver": solver, "scaling": scaling}
    task |= {"total": goal.budget.total, "caps": goal.budget.caps, "target": goal.target}
    task["acts_on"] = {name: control.acts_on for name, control in part.controls.items()}
    task |= {"seconds": seconds, "parent": os.getpid()}
    command = [sys.executable, "-P", "-m", __name__, json.dumps(task)]
    try:
        done = subprocess.run(command, input=_packed(arrays), timeout=seconds, capture_output=True)
    except subprocess.TimeoutExpired:
        raise NoAnswerError("stopped at the time limit") from None
    if done.returncode:
        last_words = done.stderr.decode(errors="replace").strip().splitlines()[-1:]
        raise NoAnswerError(last_words[0] if last_words else f"ended with code {done.returncode}")
    found = dict(np.load(io.BytesIO(done.stdout)))
    plan = {name: found.pop(name) for name in part.controls}
    return Proposal(plan, Witness(**found))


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

    from netcordon.solvers.program import solve_program

    given: dict[str, Any] = dict(np.load(io.BytesIO(sys.stdin.buffer.read())))
    controls = Controls()
    for name, acts_on in task["acts_on"].items():
        lever: dict[str, Any] = {k.name: given.get(f"{name}.{k.name}") for k in fields(Lever)}
        controls[name] = Control(Lever(**lever), acts_on, given.get(f"{name}.incidence"))
    network = Network(pd.RangeIndex(len(given["node"])), *(given[name] for name in _NETWORK))
    rates = network.weight, given["vaccines.base"], given["antidotes.base"]
    idle = LinearSystem(*rates, States(network, *(given[name] for name in _STATES)))
    objective: Any = objective_class(task["objective"])()
    goal = Goal(Budget(task["total"], task["caps"]), task["target"])
    try:
        found = solve_program(
            Part(idle, controls, objective), goal, task["solver"], task["scaling"]
        )
    except NoAnswerError as error:
        sys.exit(str(error))
    with results:
        results.write(_packed(found.plan | vars(found.witness)))


if __name__ == "__main__":
    _main(json.loads(sys.argv[1]))
