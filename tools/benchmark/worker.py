"""Times the tasks that arrive on standard input, one JSON object a line, and answers likewise.

This file is run as a script, also beside other versions of netcordon. So only `random` and `plan`,
which never run there, import more than the public interface.
"""

import contextlib
import gc
import hashlib
import json
import os
import resource
import runpy
import subprocess
import sys
import time
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from numba.core.event import install_timer
from scipy import sparse

import netcordon

Facts = dict[str, Any]
_ANSWERS = os.dup(1)


def _solve(network: str, nodes: str | None, summary: bool = False, **options: Any) -> Facts:
    inputs = {} if nodes is None else {"nodes": pd.read_parquet(nodes)}
    solution, timing = _timed(
        partial(netcordon.solve, sparse.load_npz(network), **inputs, **options)
    )
    spending = {k: v for k, v in solution.summary().items() if "spent_" in k} if summary else {}
    found = {"budget": solution.budget, "spent": solution.spent}
    return (
        timing | spending | found | {"gap": getattr(solution, "gap", 0.0)}
    )  # the releases lack it


def _simulate(network: str, nodes: str | None, **options: Any) -> Facts:
    inputs = {} if nodes is None else {"nodes": pd.read_parquet(nodes)}
    result, timing = _timed(
        partial(netcordon.simulate, sparse.load_npz(network), **inputs, **options)
    )
    digest = hashlib.sha256(result.trajectory.to_csv().encode()).hexdigest()
    return timing | {"events": int(result.events), "digest": digest}


def _command(words: list[str]) -> Facts:
    def run() -> None:
        sys.argv[1:] = words
        try:
            runpy.run_module("netcordon", run_name="__main__")
        except SystemExit as end:
            if end.code:
                raise RuntimeError(f"the command ended with status {end.code}") from None

    return _timed(run)[1]


def _process(words: list[str]) -> Facts:
    """The command as a user runs it, from the start of Python."""
    start = time.perf_counter()
    subprocess.run([sys.executable, "-P", "-m", "netcordon", *words], check=True)
    return {"seconds": time.perf_counter() - start}


def _plan(network: str, out: str, **options: Any) -> Facts:
    """The times to write a fresh plan, to copy its edges with pandas, and to draw it."""
    from netcordon.report.command_page import solution_figures
    from netcordon.report.plots.style import save_figure

    solution = netcordon.solve(network, **options)

    def copy_edges() -> None:
        pd.read_csv(f"{out}/edges.csv").to_csv(f"{out}.csv", index=False)

    def draw() -> None:
        for name, figure in solution_figures(solution).items():
            save_figure(figure, Path(f"{out}-{name}.png"), Path(f"{out}-{name}.pdf"))

    writing = timeit.timeit(partial(solution.write, out), number=1)
    pandas = min(timeit.repeat(copy_edges, number=1, repeat=2))
    gc.collect()
    with contextlib.suppress(OSError):  # on Linux, the peak of memory starts afresh
        Path("/proc/self/clear_refs").write_text("5")
    drawing = timeit.timeit(draw, number=1)
    times = {"writing": writing, "pandas": pandas, "drawing": drawing}
    return times | {"gigabytes": _peak_bytes() / 1e9}


def _random(seed: int, order: list[str] | None = None) -> Facts:
    from benchmark.problems import varied_case
    from netcordon.solvers.solve import solve_problem

    case = varied_case(seed)
    solution, timing = _timed(partial(solve_problem, case.problem, **case.goal, order=order))
    value = getattr(solution, solution.objective.replace("-", "_"))
    is_rate = solution.objective == "decay-rate"
    return timing | {
        "kind": f"{case.problem.epidemic.name}, {case.problem.objective.name}",
        "nodes": case.problem.network.node_count,
        "first_solver": not solution.attempts,
        "has_budget": "budget" in case.goal,
        "value": value,
        "scale": abs(value) + (float(solution.nodes["delta"].max()) if is_rate else 0),
    }


def _timed(work: Callable[[], Any]) -> tuple[Any, Facts]:
    """Do the work and time it; once more if compiling or importing was a real part of it."""
    for _ in range(2):
        result = None
        if _peak_bytes() > 1e9:  # what an earlier call left behind is not this one's memory
            gc.collect()
        os.write(_ANSWERS, b"\n")  # an empty line starts the time limit afresh
        compiling: list[float] = []
        modules, start = len(sys.modules), time.perf_counter()
        with install_timer("numba:compiler_lock", compiling.append):
            result = work()
        seconds = time.perf_counter() - start
        if sum(compiling) < 0.02 * seconds and (len(sys.modules) == modules or seconds > 5):
            break
    return result, {"seconds": seconds, "gigabytes": _peak_bytes() / 1e9}


def _peak_bytes() -> int:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would report the parent's peak if that is higher
        return 1024 * int(status.read_text().partition("VmHWM:")[2].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _serve() -> None:
    tasks: dict[str, Callable[..., Facts]] = {
        "solve": _solve,
        "simulate": _simulate,
        "command": _command,
        "process": _process,
        "plan": _plan,
        "random": _random,
    }
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # what the tasks print is dropped
    for line in sys.stdin:
        task = json.loads(line)
        try:
            facts = tasks[task.pop("task")](**task)
        except Exception as error:
            facts = {"error": f"{type(error).__name__}: {error}"}
        os.write(_ANSWERS, f"{json.dumps(facts)}\n".encode())


if __name__ == "__main__":
    _serve()
