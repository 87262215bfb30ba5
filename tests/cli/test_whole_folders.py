"""An output folder holds one whole result, the old or the new, whatever befalls a rerun."""

import errno
import itertools
import os
import shutil
import threading
from pathlib import Path

import pandas as pd
import pytest

import netcordon as library

RATES = "ring.csv --beta 0.1 --delta 0.1"
COMMANDS = {
    "solve": (f"solve {RATES} --budget 1", f"solve {RATES} --budget 2", "allocation.png"),
    "sweep": (f"sweep {RATES} --budgets 1", f"sweep {RATES} --budgets 2", "sweep.html"),
    "simulate": (f"simulate {RATES} --runs 5", f"simulate {RATES} --runs 6", "simulation.pdf"),
}
REPLACE = os.replace


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in Path(folder).iterdir()}


def old_and_new(netcordon, command):
    """Folders `old`, with a picture, and `new`. Both have a file of the user's."""
    old, new, picture = COMMANDS[command]
    for name, line in (("old", old), ("new", new)):
        assert netcordon(f"{line} --out {name}").status == 0
        Path(name, "notes.txt").write_text("mine")
    Path("old", picture).write_text("of the old result")
    return contents("old"), contents("new")


def before_each_move(monkeypatch, action):
    steps = itertools.count()
    monkeypatch.setattr(os, "replace", lambda *paths: (action(next(steps)), REPLACE(*paths))[1])


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    ("fault", "status"), [(OSError(errno.ENOSPC, "No space"), 2), (KeyboardInterrupt(), 130)]
)
def test_a_rerun_that_fails_at_any_step_leaves_the_old_result(
    netcordon, monkeypatch, command, fault, status
):
    old, new = old_and_new(netcordon, command)
    for failing in itertools.count():

        def fail(step, failing=failing):
            if step == failing:
                raise fault

        before_each_move(monkeypatch, fail)
        run = netcordon(f"{COMMANDS[command][1]} --out old")
        if run.status == 0:
            break
        assert (run.status, contents("old")) == (status, old)
        assert "draft" not in run.err
    assert failing > 3
    assert contents("old") == new


@pytest.mark.slow
def test_a_rerun_that_is_killed_at_any_step_leaves_one_plan(netcordon, monkeypatch):
    old, new = old_and_new(netcordon, "solve")
    # A kill runs no more code, so it leaves the folder just as it is at that moment.
    before_each_move(monkeypatch, lambda step: shutil.copytree("old", f"killed-{step}"))
    netcordon(f"{COMMANDS['solve'][1]} --out old")
    monkeypatch.setattr(os, "replace", REPLACE)

    def visible(folder):
        return {name: data for name, data in contents(folder).items() if name[0] != "."}

    outcomes = []
    for folder in sorted(Path().glob("killed-*")):
        left = visible(folder)
        assert left.items() <= old.items() or left.items() <= new.items()
        assert "summary.json" not in left or left in (old, new)
        assert netcordon(f"simulate {folder} --runs 2 --out outbreak").status == 0
        outcomes.append([old, new].index(visible(folder)))
        netcordon(f"{COMMANDS['solve'][1]} --out {folder}")
        assert contents(folder) == new
    assert set(outcomes) == {0, 1}


@pytest.mark.skipif(os.name != "posix", reason="folders are locked on POSIX only")
def test_runs_into_one_folder_take_turns(netcordon):
    plans = [library.solve("ring.csv", beta=0.1, delta=0.1, budget=b) for b in (1, 2, 3)]
    wholes, faults = [], []
    for number, plan in enumerate(plans):
        plan.write(f"alone-{number}")
        wholes.append(contents(f"alone-{number}"))

    def write(plan):
        try:
            plan.write("shared")
        except Exception as error:
            faults.append(error)

    for _ in range(10):
        threads = [threading.Thread(target=write, args=[plan]) for plan in plans]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        assert not faults
        assert contents("shared") in wholes


def test_the_working_folder_keeps_the_users_files(netcordon):
    Path("cordon.png").write_text("mine, as no plan is here yet")
    before = contents(".")
    assert netcordon(f"{COMMANDS['solve'][0]} --out .").status == 0
    assert before.items() < contents(".").items()
    assert netcordon("simulate . --runs 2 --out outbreak").status == 0


def test_a_folder_in_a_tables_place_is_kept_and_so_is_the_plan(netcordon):
    netcordon(f"{COMMANDS['solve'][0]} --out plan")
    Path("plan/nodes.csv").unlink()
    Path("plan/nodes.csv/mine").mkdir(parents=True)
    before = contents("plan")
    run = netcordon(f"{COMMANDS['solve'][1]} --out plan")
    assert (run.status, contents("plan")) == (2, before)
    assert "nodes.csv: cannot be written" in run.err


def test_the_old_plans_proof_and_pictures_go_with_it(netcordon):
    cases = "--objective cases --initial NA --horizon 3"
    question = {"objective": "cases", "initial": ["NA"], "horizon": 3}
    for rerun in (
        lambda: netcordon(f"{COMMANDS['solve'][1]} {cases} --out plan"),
        lambda: library.solve("ring.csv", beta=0.1, delta=0.1, budget=2, **question).write("plan"),
    ):
        netcordon(f"{COMMANDS['solve'][0]} --out plan")
        for name in ("proof.json", "cordon.pdf", "allocation.html"):
            Path("plan", name).write_text("of the old plan")
        rerun()
        assert set(contents("plan")) == {"actions.csv", "edges.csv", "nodes.csv", "summary.json"}


def test_simulate_refuses_the_files_of_two_plans_but_takes_edits(netcordon):
    old_and_new(netcordon, "solve")
    edges = pd.read_csv("old/edges.csv", keep_default_na=False)
    edges.assign(controlled_weight=1).head(2).to_csv("old/edges.csv", index=False)
    assert netcordon("simulate old --runs 2 --out outbreak").status == 0

    shutil.copy("old/summary.json", "new")
    run = netcordon("simulate new --runs 2 --out outbreak")
    assert (run.status, "mixes the files of two plans" in run.err) == (2, True)
    Path("new/actions.csv").unlink()  # as the message advises
    assert netcordon("simulate new --runs 2 --out outbreak").status == 0

    shutil.copy("outbreak/summary.json", "new")
    assert "is a simulation's" in netcordon("simulate new --runs 2 --out outbreak").err
