"""A conic solve in a process of its own, as ECOS and cvxpy's set-up cannot be interrupted."""

import subprocess
import sys
import tempfile
from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netcordon.network.graph import Network
from netcordon.numerics.witness import Witness
from netcordon.problem.allocation import Allocation
from netcordon.problem.levers import Control
from netcordon.problem.problem import RESOURCES, Problem
from netcordon.solvers.answer import Answer, Budget, Goal, NoAnswerError, Scaling, Target
from netcordon.solvers.conic import SCALINGS, solve_conic

_CONTROL_FIELDS = [field.name for field in fields(Control)]


def solve_within(
    problem: Problem, goal: Goal, solver: str, scaling: Scaling, seconds: float
) -> Answer:
    network = problem.network
    arrays: dict[str, Any] = {
        f"{resource}.{name}": getattr(control, name)
        for resource, control in zip(RESOURCES, problem.controls, strict=True)
        for name in _CONTROL_FIELDS
    }
    arrays |= {"source": network.source, "target": network.target}
    arrays[type(goal).__name__] = astuple(goal)[0]
    with tempfile.TemporaryDirectory(prefix="netcordon-") as scratch:
        np.savez(Path(scratch, "problem.npz"), **arrays)
        command = [
            sys.executable,
            "-P",
            "-m",
            __name__,
            scratch,
            solver,
            str(SCALINGS.index(scaling)),
        ]
        try:
            done = subprocess.run(command, timeout=seconds, capture_output=True, text=True)
        except subprocess.TimeoutExpired:
            raise NoAnswerError("stopped at the time limit") from None
        if done.returncode:
            last_words = done.stderr.strip().splitlines()[-1:]
            raise NoAnswerError(
                last_words[0] if last_words else f"ended with code {done.returncode}"
            )
        with np.load(Path(scratch, "answer.npz")) as stored:
            values = list(stored.values())
    return Answer(Allocation(problem, *values[:3]), Witness(*values[3:]))


def _main(scratch: str, solver: str, scaling: str) -> None:
    with np.load(Path(scratch, "problem.npz")) as file:
        stored = dict(file)
    traffic, vaccines, antidotes = (
        Control(*(stored[f"{resource}.{name}"] for name in _CONTROL_FIELDS))
        for resource in RESOURCES
    )
    labels = pd.RangeIndex(len(vaccines.base))
    network = Network(labels, stored["source"], stored["target"], traffic.base)
    goal = (
        Budget(float(stored["Budget"])) if "Budget" in stored else Target(float(stored["Target"]))
    )
    try:
        answer = solve_conic(
            Problem(network, traffic, vaccines, antidotes), goal, solver, SCALINGS[int(scaling)]
        )
    except NoAnswerError as error:
        sys.exit(str(error))
    witness = answer.witness
    arrays = *answer.allocation.efforts, witness.log_right, witness.mass, witness.flow
    np.savez(Path(scratch, "answer.npz"), *arrays)


if __name__ == "__main__":
    _main(*sys.argv[1:])
