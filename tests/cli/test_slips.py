"""Ctrl-C, a flag given twice, and resources that cannot be bought."""

import ctypes
import signal
import time
from pathlib import Path

import pandas as pd
import pytest

from netcordon import InputError, solve
from netcordon.network.graph import Network
from netcordon.pipeline.problems import make_problem

SOLVE = "solve ring.csv --beta 0.1 --delta 0.1 --budget 1 --out plan"
VACCINES = "--set beta_min=0.01 --set beta_cost=1"


def as_numba_does():
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt as interrupt:
        raise SystemError("returned a result with an exception set") from interrupt


def in_a_callback_from_c():
    ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGINT))()
    for _ in range(3000):  # long work, which the interrupt must still end
        time.sleep(0.01)
    pytest.fail("The interrupt was lost.")


@pytest.mark.parametrize("press", [as_numba_does, in_a_callback_from_c])
def test_ctrl_c_in_compiled_code_is_a_plain_interrupt(netcordon, monkeypatch, press):
    outer = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    monkeypatch.setattr(Path, "open", lambda *_, **__: press())
    monkeypatch.setattr(Path, "read_bytes", lambda *_: press())
    try:
        run = netcordon(SOLVE)
        with pytest.raises(KeyboardInterrupt):
            solve("ring.csv", beta=0.1, delta=0.1, budget=1)
    finally:
        monkeypatch.undo()
        assert signal.signal(signal.SIGINT, outer) is signal.default_int_handler
    assert (run.status, run.err) == (130, "netcordon: Interrupted.\n")


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--cap traffic=1 --cap Traffic=2", "--cap: traffic is given twice, as 1 and as 2"),
        (f"{VACCINES} --set beta-min=0.02", "--set: beta_min is given twice"),
        ("--objective cases --horizon 3 --initial NA=0 NA=1", "two counts for node 'NA'"),
        ("--objective cases --horizon 3 --initial NA=1 --initial NA=0", "two counts for node 'NA'"),
    ],
)
def test_two_values_for_one_key_are_refused(netcordon, flags, said):
    run = netcordon(f"{SOLVE} {flags}")
    assert (run.status, said in run.err) == (2, True)


def test_a_repeat_that_agrees_passes_and_one_that_overrides_is_named(netcordon):
    run = netcordon(f"{SOLVE} --cap traffic=1 --cap traffic=1.0 --budget 1")
    assert (run.status, run.err) == (0, "")
    run = netcordon(f"{SOLVE} --budget 2 --resources vaccines --resources traffic")
    assert "--budget is given more than once" in run.err
    assert "--resources is given more than once" in run.err
    assert "of a budget of 2" in run.out


@pytest.mark.parametrize(
    ("choice", "remedy", "column"),
    [
        ("vaccines", VACCINES, "beta_min"),
        ("vaccines,antidotes", "--set delta_max=1 --set delta_cost=1", "delta_max"),
        ("traffic --min-traffic 1", "--set min_traffic=0.5", "min_traffic"),
    ],
)
def test_resources_with_no_range_are_refused(netcordon, choice, remedy, column):
    run = netcordon(f"{SOLVE} --resources {choice}")
    assert (run.status, column in run.err, Path("plan").exists()) == (2, True, False)
    assert netcordon(f"{SOLVE} --resources {choice} {remedy}").status == 0
    assert len(pd.read_csv("plan/actions.csv")) == 3


def test_the_library_and_the_config_refuse_them_too():
    loop = pd.DataFrame({"source": [1, 2], "target": [2, 1], "weight": 1.0})
    model = {"beta": 0.1, "delta": 0.1, "resources": ["vaccines"]}
    with pytest.raises(InputError, match="nothing to buy"):
        solve(loop, budget=1, **model)
    with pytest.raises(InputError, match="nothing to buy"):
        make_problem(Network.from_table(loop), model)
