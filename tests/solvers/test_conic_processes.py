"""The conic solvers when they stall, lack a licence, are interrupted or lose their parent."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import networkx as nx
import pytest

import netcordon
from netcordon.solvers import conic

LOOP = nx.DiGraph([("a", "b"), ("b", "a")])
# ECOS is long at this. It says so as it starts, unless it runs in a process of its own.
LONG_SOLVE = """
import signal, sys, ecos, networkx as nx, netcordon
signal.signal(signal.SIGINT, signal.default_int_handler)
real = ecos.solve
ecos.solve = lambda *data, **options: real(*data, **options | {"verbose": True})
network = nx.gnp_random_graph(300, 0.1, seed=0, directed=True)
solvers = {"solver": ["ecos", "perron"], "time_limit": float(sys.argv[1]) or None}
netcordon.solve(network, beta=0.1, delta=0.1, budget=99, **solvers)
"""
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


def solve(**arguments):
    return netcordon.solve(LOOP, beta=0.2, delta=0.1, budget=4, **arguments)


def test_a_stalled_answer_of_mosek_reaches_the_certificate(monkeypatch):
    """MOSEK's own task goes through cvxpy. Only the optimiser, which needs a licence, is faked."""
    mosek = pytest.importorskip("mosek")

    def stall(task):
        task.puty(mosek.soltype.itr, [0.1] * task.getnumcon())
        task.putxx(mosek.soltype.itr, [1.0] * task.getnumvar())
        assert task.getsolsta(mosek.soltype.itr) == mosek.solsta.unknown
        return mosek.rescode.trm_stall

    monkeypatch.setattr(mosek.Task, "optimize", stall)
    monkeypatch.setattr(conic, "obstacle", lambda _: None)
    (attempt,) = solve(solver=["mosek", "perron"]).attempts
    assert attempt.reason.startswith("rejected by the certificate")


def test_a_passing_licence_error_is_not_remembered(monkeypatch):
    mosek = pytest.importorskip("mosek")
    errors = [mosek.Error(mosek.rescode.err_license_server, "busy")]

    def check_out(*_):
        if errors:
            raise errors.pop()

    monkeypatch.setattr(mosek.Env, "checkoutlicense", check_out)
    monkeypatch.setattr(conic, "_licensed", set())
    assert conic.mosek_obstacle().startswith("no usable licence")
    assert conic.mosek_obstacle() is None


@contextmanager
def long_solve(limit):
    words = [sys.executable, "-u", "-c", LONG_SOLVE, str(limit)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(words, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.mark.ecos
def test_an_interrupt_inside_ecos_ends_the_chain():
    with long_solve(0) as process:
        assert any("pcost" in line for line in process.stdout)  # the head of its iterations
        process.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in process.communicate()[1]


def solver_process(parent):
    while parent.poll() is None:
        for child in Path(f"/proc/{parent.pid}/task/{parent.pid}/children").read_text().split():
            with suppress(OSError):
                if "_ecos" in Path(f"/proc/{child}/maps").read_text():
                    return int(child)
        time.sleep(0.02)
    pytest.fail("The solver's process was not seen.")


def is_running(process):
    with suppress(OSError):
        return "\nState:\tZ" not in Path(f"/proc/{process}/status").read_text()
    return False


@linux_only
@pytest.mark.ecos
def test_a_solvers_process_ends_with_a_killed_parent_and_leaves_no_file(monkeypatch, tmp_path):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with long_solve(600) as parent:
        child = solver_process(parent)
        os.kill(child, signal.SIGSTOP)  # so that it cannot just finish
        parent.kill()
    for _ in range(500):
        if not is_running(child):
            break
        time.sleep(0.02)
    else:
        os.kill(child, signal.SIGKILL)
        pytest.fail("It outlived its parent.")
    assert not any(tmp_path.iterdir())
