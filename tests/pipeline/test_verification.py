"""Comparing results with expected values."""

from pathlib import Path, PurePosixPath

import pandas as pd
import pytest

from netcordon.pipeline.verification import (
    Check,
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
        record_expected([name], CHECKS, "expected")


def differences(rows, files=("a.csv",)):
    Path(files[0]).write_text("budget,rate,ok\n" + rows)
    try:
        verify(files, CHECKS, "expected")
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
        verify([], CHECKS, "expected")


def test_every_shipped_tolerance_has_expected_values():
    expected = pd.read_csv(ROOT / "config/expected.csv")
    for check in read_checked(ROOT / "config/tolerances.yaml", Tolerances).checks:
        named = [PurePosixPath(file).match(check.files) for file in expected["file"]]
        assert check.fields.keys() <= set(expected.loc[named, "field"])


def test_the_shipped_values_are_the_independently_computed_ones():
    """`snakemake record_expected` must not enshrine a fault."""
    expected = pd.read_csv(ROOT / "config/expected.csv").set_index(["file", "row", "field"])
    for file, row, field, value, tolerance in [
        ("paper/sweep.csv", "budget=300", "decay_rate", -0.106503, 2e-6),
        ("paper-calibrated/sweep.csv", "budget=300", "decay_rate", 0.023579, 2e-6),
        ("paper/least_budgets.csv", "target_decay_rate=0", "budget", 2597.3, 0.06),
        ("paper/least_budgets.csv", "target_decay_rate=0.021", "budget", 4402.0, 0.06),
        ("world/resources.csv", "resources=traffic budget=16000", "decay_rate", -0.01156, 5e-6),
    ]:
        found = expected.loc[(f"results/{file}", row, field), "value"]
        assert float(found) == pytest.approx(value, abs=tolerance)
