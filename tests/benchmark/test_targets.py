"""The benchmark's bookkeeping. Nothing here asserts a time."""

import sys

import pandas as pd
import pytest

from netcordon import NetcordonError
from netcordon.study.benchmark.dependability import measure_dependability
from netcordon.study.benchmark.measuring import run_measured
from netcordon.study.benchmark.targets import failures, speedups


def test_the_peer_is_the_fastest_that_was_certified():
    rows = [
        (10, "perron", 1, "certified"),
        (10, "ecos", 2, "failed"),
        (10, "ecos", 50, "certified"),
        (10, "clarabel", 30, "certified"),
        (20, "perron", 2, "certified"),
        (20, "ecos", 90, "stopped at the time limit"),
    ]
    conic = pd.DataFrame(rows, columns=["edges", "solver", "seconds", "outcome"])
    conic = conic.assign(resources="traffic", nodes=5, budget_share=0.5)
    small, large = speedups(conic).itertuples()
    assert (small.peer, small.speedup) == ("clarabel", 30)
    assert pd.isna(large.speedup)
    assert list(failures(conic).seconds) == [2, 90]


def test_a_measured_command_gives_its_output_or_its_error():
    assert run_measured([sys.executable, "-c", "print('a'); print('b')"]).output == "a\nb"
    with pytest.raises(NetcordonError, match="no luck"):
        run_measured([sys.executable, "-c", "raise SystemExit('no luck')"])


def test_each_random_problem_gets_a_row():
    table = measure_dependability([3, 4])
    assert list(table["shape"]) == ["random", "heavy-tailed"]
    assert table.perron_certified.all()
    assert table[["ecos_difference", "clarabel_difference"]].max(axis=None) < 1e-6
