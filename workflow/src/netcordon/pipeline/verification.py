"""Comparing a run's results with expected values, within stated tolerances."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import pandas as pd

from netcordon.errors import InputError, NetcordonError
from netcordon.io.files import PathLike, read_csv, read_json, write_csv
from netcordon.pipeline.scenario import Amount, Section, Text

logger = logging.getLogger("netcordon")


class VerificationError(NetcordonError):
    """Results differ from the expected values."""


class Tolerance(Section):
    absolute: Amount = 0.0
    relative: Amount = 0.0


class Check(Section):
    """Which `fields` of which `files` to compare. The columns in `rows` identify a row."""

    files: Text
    rows: list[str] = []
    fields: dict[str, Tolerance]


class Tolerances(Section):
    format_version: int
    checks: list[Check]


class Place(NamedTuple):
    file: str
    row: str
    field: str

    def __str__(self) -> str:
        return ", ".join(filter(None, self))


_COLUMNS = (*Place._fields, "value")


@dataclass(frozen=True)
class Run:
    """The scenarios that were run, and the files of their results."""

    scenarios: Sequence[str]
    files: Sequence[str]

    def answers_for(self, place: Place) -> bool:
        """Whether this run should have given the value at `place`.

        A scenario's values are those in its folder, and its rows of the tables that all share.
        """
        in_folder = re.match("results/([^/]+)/", place.file)
        if in_folder and in_folder[1] in self.scenarios:
            return True
        if in_row := re.search(r"(?:^| )scenario=(\S+)", place.row):
            return in_row[1] in self.scenarios
        return place.file in self.files


@dataclass(frozen=True)
class Observed:
    value: str
    tolerance: Tolerance

    def difference_from(self, expected: str) -> str | None:
        """In words, or None if it is within the tolerance."""
        if self.value == expected:
            return None
        found = f"found {self.value or 'nothing'}, expected {expected or 'nothing'}"
        try:
            gap = abs(float(self.value) - float(expected))
        except ValueError:
            return found
        allowed = self.tolerance.absolute + self.tolerance.relative * abs(float(expected))
        return None if gap <= allowed else f"{found} (off by {gap:.2g}; allowed {allowed:.2g})"


def verify(run: Run, checks: list[Check], expected_file: PathLike) -> None:
    """Fail with a line for each difference between a run's results and its expected values."""
    expected = {
        p: value for p, value in _read_expected(expected_file).items() if run.answers_for(p)
    }
    if differences := list(_differences(_observe(run.files, checks), expected)):
        heading = f"The results differ from {expected_file}:"
        advice = "If that is intended, `snakemake record_expected` stores this run's values."
        raise VerificationError("\n  ".join([heading, *differences]) + f"\n{advice}")
    if not expected:
        raise VerificationError("The tolerances select none of this run's results.")
    logger.warning("All %d values agree with %s.", len(expected), expected_file)


def record_expected(run: Run, checks: list[Check], expected_file: PathLike) -> None:
    """Store a run's values as the expected ones, and keep those of the other scenarios."""
    kept = {
        p: value for p, value in _read_expected(expected_file).items() if not run.answers_for(p)
    }
    observed = {place: found.value for place, found in _observe(run.files, checks).items()}
    rows = [(*place, value) for place, value in (kept | observed).items()]
    table = pd.DataFrame(rows, columns=_COLUMNS).sort_values("file", kind="stable")
    write_csv(table, expected_file)
    logger.warning("Stored %d values in %s.", len(observed), expected_file)


def _differences(observed: dict[Place, Observed], expected: dict[Place, str]) -> Iterator[str]:
    for place, value in expected.items():
        if place not in observed:
            yield f"{place}: is missing, expected {value or 'nothing'}"
        elif difference := observed[place].difference_from(value):
            yield f"{place}: {difference}"
    known = {place.file for place in expected}
    for place, found in observed.items():
        if place.file in known and place not in expected:
            yield f"{place}: found {found.value or 'nothing'}, which has no expected value"
    for file in sorted({place.file for place in observed} - known):
        yield f"{file}: has no expected values"


def _observe(files: Sequence[str], checks: list[Check]) -> dict[Place, Observed]:
    """Where two checks name one value, the later sets its tolerance."""
    observed = {}
    for check in checks:
        for file in (file for file in files if PurePosixPath(file).match(check.files)):
            for record in _records(file):
                keys = {key: _text(record.get(key)) for key in check.rows}
                row = " ".join(f"{key}={text}" for key, text in keys.items() if text)
                for field in filter(record.__contains__, check.fields):
                    value = _text(record[field])
                    observed[Place(file, row, field)] = Observed(value, check.fields[field])
    return observed


def _records(file: str) -> list[dict[str, Any]]:
    return [read_json(file)] if Path(file).suffix == ".json" else read_csv(file).to_dict("records")


def _read_expected(file: PathLike) -> dict[Place, str]:
    if not Path(file).exists():
        return {}
    table = read_csv(file, text=_COLUMNS)
    if tuple(table.columns) != _COLUMNS:
        raise InputError(f"{file}: must have the columns {', '.join(_COLUMNS)}.")
    return {Place(*row[:-1]): row[-1] for row in table.fillna("").itertuples(index=False)}


def _text(value: Any) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)
