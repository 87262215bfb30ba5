"""The benchmark's bookkeeping and its generators. Nothing here asserts a time."""

import math
import re
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from scipy import sparse

from benchmark.bench import BASELINE, LAST_RELEASE, Bench, Facts, copy_versions
from benchmark.figures import Figure, peak, timing
from benchmark.netshield import radius_without
from benchmark.networks import SLOW_NETWORKS, grid, joined_copies
from benchmark.problems import varied_case
from benchmark.report import hardware, manual, read_figures, target_table
from benchmark.take import MEASURES, take
from netcordon import InputError
from netcordon.io.files import write_csv
from netcordon.problem.build import build_problem
from netcordon.solvers.solve import solve_problem

ROOT = Path(__file__).parents[2]
SLOWER_VERSION = """
import time, types
def solve(network, budget, **options):
    time.sleep(0 if budget == 1 else 600)
    return types.SimpleNamespace(budget=budget, spent=7)
"""


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path, quick=True)
    yield bench
    bench.stop_workers()


def test_the_worst_figure_meets_or_misses_its_target(tmp_path):
    figures = [
        *(Figure("a", "Time", value, at_most=5) for value in (1, 6, 2)),
        *(Figure("a", "Speed", value, at_least=2) for value in (9, 3)),
        Figure("b", "Time", 1, at_most=5),
        Figure("b", "Time", math.nan, at_most=5, note="stopped"),
        Figure("b", "Speed", 0.25, limited=True),
    ]
    write_csv(pd.DataFrame(figures), tmp_path / "air.csv")
    tables = {"air": read_figures(tmp_path / "air.csv")}
    targets = target_table(tables)
    assert list(targets["outcome"]) == ["MISSED", "met", "FAILED"]
    assert list(targets["value"][:2]) == [6, 3]
    text = manual(tables, hardware({}))
    assert "| a | 6 | 3 |\n| b | no answer | under 0.25 |" in text
    assert "MISSED" not in text


def test_a_measure_that_breaks_off_or_lacks_data_keeps_what_it_has(bench, monkeypatch):
    def breaking(bench):
        yield Figure("a", "Time", 1, at_most=2)
        raise ZeroDivisionError("no luck")

    monkeypatch.setitem(MEASURES, "air", breaking)
    targets = target_table({name: take(name, bench) for name in ("air", "spain")})
    assert list(targets["outcome"]) == ["met", "FAILED", "skipped"]
    assert "no luck" in targets["note"][1]


@pytest.mark.slow
def test_a_baseline_runs_its_own_code_and_is_stopped_at_its_limit(bench, tmp_path):
    package = tmp_path / "other/workflow/src/netcordon"
    package.mkdir(parents=True)
    (package / "__init__.py").write_text(SLOWER_VERSION)
    copy_versions(str(tmp_path / "other"), tmp_path / "baseline")
    bench.versions = tmp_path / "baseline"
    task = bench.task("solve", grid(9, 0), beta=0.2, delta=0.1, budget=1)
    ours = bench.run(task)
    theirs = ours.others[BASELINE]
    assert (ours["spent"], theirs["spent"]) == (pytest.approx(1, rel=1e-4), 7)
    assert 0.02 < ours["gigabytes"] < 2
    assert bench.other(BASELINE).run(task | {"budget": 2}, 0.2)["stopped_after"] == 0.2
    failed = bench.run(task | {"beta": -1})
    assert "InputError" in failed["error"]
    assert math.isnan(failed["seconds"])
    with pytest.raises(InputError, match="neither a folder"):
        copy_versions("no-such-version", tmp_path / "none")


def test_each_ratio_is_ours_over_theirs_with_its_own_target():
    ours = Facts(seconds=3, gigabytes=2)
    ours.others = {
        "72b6eb3": Facts(seconds=2, gigabytes=4),
        "7a85a08": Facts(error="stopped after 12 s", stopped_after=12),
    }
    _, first, last = timing("a", ours)
    assert first[1:4] == ("Time over 72b6eb3's", 1.5, 1.1) and not first.limited
    assert last.value == 0.25 and last.limited
    _, first, last = peak("a", ours)
    assert first[1:4] == ("Memory over 72b6eb3's", 0.5, 1.05) and math.isnan(last.value)


def test_a_task_that_failed_is_listed_though_its_time_has_no_target():
    figures = [*timing("a", Facts(seconds=1)), *timing("b", Facts(error="no luck"))]
    targets = target_table({"survey": pd.DataFrame(figures)})
    assert targets[["case", "outcome", "note"]].values.tolist() == [["b", "FAILED", "no luck"]]


def test_a_release_that_git_lacks_is_reported_as_skipped(bench, monkeypatch):
    def comparing(bench):
        assert bench.other(LAST_RELEASE) is None and bench.other(BASELINE) is None
        yield Figure("a", "Time", 1, at_most=2)

    monkeypatch.setitem(MEASURES, "air", comparing)
    targets = target_table({"air": take("air", bench)})
    assert targets[["case", "outcome"]].values.tolist() == [["a", "met"], ["7a85a08", "skipped"]]


@pytest.mark.slow
@pytest.mark.parametrize("target", ["benchmark_docs", "results/benchmark/cordon.csv"])
def test_the_rules_can_be_planned_in_a_checkout(tmp_path, target):
    command = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "-n", target]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "benchmark_measure" in done.stdout + done.stderr


def test_the_rules_offer_every_measure():
    rules = (ROOT / "tools/benchmark/rules.smk").read_text()
    listed = re.findall(r"\w+", re.search(r"\nMEASURES = \((.*?)\)", rules, re.DOTALL)[1])
    assert [*listed, "default_run"] == list(MEASURES)


@pytest.mark.parametrize("name", SLOW_NETWORKS)
def test_a_slow_network_has_a_spectral_radius_of_one(name):
    network = SLOW_NETWORKS[name](200, 3)
    assert build_problem(network, beta=1, delta=1).uncontrolled.r0 == pytest.approx(1)
    assert joined_copies(network, 3).edge_count == 3 * network.edge_count


def test_the_varied_problems_cover_every_feature_and_are_certified():
    cases = [varied_case(seed, largest=20) for seed in range(40)]
    kinds = {(case.problem.epidemic.name, case.problem.objective.name) for case in cases}
    assert len(kinds) == 6
    assert {key for case in cases for key in case.goal} == {
        "budget",
        "decay_rate",
        "target_r0",
        "cap",
    }
    assert any(case.problem.grouping for case in cases)
    assert any(case.problem.controls["antidotes"].lever.pole is not None for case in cases)
    assert all(solve_problem(case.problem, **case.goal).certified for case in cases)


def test_the_radius_without_some_nodes():
    star = sparse.csr_matrix(nx.to_scipy_sparse_array(nx.star_graph(9), dtype=float))
    assert [radius_without(star, gone) for gone in ([], [1, 2, 3, 4, 5], [0])] == pytest.approx(
        [3, 2, 0]
    )
