"""Comparing results with expected values."""

from pathlib import Path, PurePosixPath

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from netcordon.pipeline.config import load_config
from netcordon.pipeline.verification import (
    Check,
    Run,
    Tolerances,
    VerificationError,
    record_expected,
    verify,
)
from netcordon.pipeline.yaml_files import read_checked

ROOT = Path(__file__).parents[2]
FIELDS = {"rate": {"absolute": 0.01, "relative": 0.1}, "ok": {"absolute": 0, "relative": 0}}
CHECKS = [Check(files="*.csv", rows=["budget"], fields=FIELDS)]


@pytest.fixture(autouse=True)
def recorded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a.csv", "b.csv"):
        Path(name).write_text("budget,rate,ok\n0,-1,true\n5,,true\n")
        record_expected(Run([], [name]), CHECKS, "expected")


def differences(rows, files=("a.csv",)):
    Path(files[0]).write_text("budget,rate,ok\n" + rows)
    try:
        verify(Run([], files), CHECKS, "expected")
    except VerificationError as error:
        return [line.strip() for line in str(error).splitlines()[1:-1]]
    return []


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("5,,true\n0,-1.109,true\n", []),
        ("0,-1.12,true\n5,,true\n", ["rate: found -1.12, expected -1 (off by 0.12; allowed 0.11)"]),
        ("0,,true\n5,,true\n", ["rate: found nothing, expected -1"]),
        ("0,-1,false\n5,,true\n", ["ok: found false, expected true"]),
        ("5,,true\n", ["rate: is missing, expected -1", "ok: is missing, expected true"]),
    ],
)
def test_each_difference_is_named(rows, expected):
    assert differences(rows) == [f"a.csv, budget=0, {line}" for line in expected]


def test_a_new_row_or_file_does_not_pass_unchecked():
    new_row, _ = differences("0,-1,true\n5,,true\n7,2,true\n")
    assert new_row == "a.csv, budget=7, rate: found 2, which has no expected value"
    assert differences("0,1,true\n", ["c.csv", "b.csv"]) == ["c.csv: has no expected values"]


def test_comparing_nothing_is_no_pass():
    with pytest.raises(VerificationError, match="none of this run's results"):
        verify(Run([], []), CHECKS, "expected")


NAMES = ["paper", "paper-calibrated", "world"]
BY_SCENARIO = [
    Check(files="*/sweep.csv", fields=FIELDS),
    Check(files="results/claims.csv", rows=["claim", "scenario", "draw"], fields=FIELDS),
]


def run_of(names, fault=None):
    """Each scenario has a table of its own and a row of a shared one. `fault` spoils the first."""
    tables = {}
    for name in names:
        for file, kind in ((f"results/{name}/sweep.csv", "own"), ("results/claims.csv", "shared")):
            spoilt = fault[1] if fault and (name, kind) == (names[0], fault[0]) else None
            if spoilt != "missing":
                row = f"a,{name},0,{9 if spoilt else NAMES.index(name)}\n"
                tables[file] = tables.get(file, "claim,scenario,draw,rate\n") + row
    for file, text in tables.items():
        Path(file).parent.mkdir(parents=True, exist_ok=True)
        Path(file).write_text(text)
    return Run(names, list(tables))


@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(st.sampled_from(NAMES), min_size=1, unique=True),
    st.tuples(st.sampled_from(["own", "shared"]), st.sampled_from(["wrong", "missing"])),
)
def test_any_subset_answers_for_its_own_values_and_no_others(names, fault):
    record_expected(run_of(NAMES), BY_SCENARIO, "expected")
    verify(run_of(names), BY_SCENARIO, "expected")
    with pytest.raises(VerificationError) as error:
        verify(run_of(names, fault), BY_SCENARIO, "expected")
    (line,) = str(error.value).splitlines()[1:-1]
    assert (f"/{names[0]}/" if fault[0] == "own" else f"scenario={names[0]} ") in line
    assert ("found 9" if fault[1] == "wrong" else "is missing") in line

    record_expected(run_of(names), BY_SCENARIO, "expected")  # must keep the others' rows
    verify(run_of(NAMES), BY_SCENARIO, "expected")


def test_every_shipped_scenario_has_expected_values():
    files = set(pd.read_csv(ROOT / "config/expected.csv")["file"])
    scenarios = load_config([ROOT / "config/config.yaml"], {})["scenarios"]
    assert [name for name in scenarios if f"results/{name}/sweep.csv" not in files] == []


def test_every_shipped_tolerance_has_expected_values():
    expected = pd.read_csv(ROOT / "config/expected.csv")
    for check in read_checked(ROOT / "config/tolerances.yaml", Tolerances).checks:
        named = [PurePosixPath(file).match(check.files) for file in expected["file"]]
        assert check.fields.keys() <= set(expected.loc[named, "field"])


def test_the_shipped_values_are_the_independently_computed_ones():
    """`snakemake record_expected` must not enshrine a fault."""
    table = pd.read_csv(ROOT / "config/expected.csv", keep_default_na=False)
    expected = table.set_index(["file", "row", "field"])
    for file, row, field, value, tolerance in [
        ("paper/sweep.csv", "budget=300", "decay_rate", -0.106503, 2e-6),
        ("paper-calibrated/sweep.csv", "budget=300", "decay_rate", 0.023579, 2e-6),
        ("paper/least_budgets.csv", "target_decay_rate=0", "budget", 2597.3, 0.06),
        ("paper/least_budgets.csv", "target_decay_rate=0.021", "budget", 4402.0, 0.06),
        ("us-flights/sweep.csv", "budget=300", "decay_rate", -0.1123, 5e-5),
        ("us-flights-calibrated/sweep.csv", "budget=300", "decay_rate", 0.02535, 5e-6),
        ("us-flights/network/summary.json", "", "edges", 2108, 0),
        ("world/resources.csv", "resources=traffic budget=16000", "decay_rate", -0.01156, 5e-6),
    ]:
        found = expected.loc[(f"results/{file}", row, field), "value"]
        assert float(found) == pytest.approx(value, abs=tolerance)
