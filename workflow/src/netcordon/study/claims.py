"""From the paper's claims and a run's results to a verdict on each."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from netcordon.io.files import read_csv
from netcordon.pipeline.aliases import Settings
from netcordon.study.measures import MEASURES
from netcordon.study.results import ScenarioResults
from netcordon.wording import shown

VERDICTS = {
    "reproduced": "it holds within the tolerance",
    "reproduced after calibration": "it holds once the cost unit is fitted to another of the "
    "paper's numbers",
    "calibrated input": "it was matched by construction, so it is no evidence",
    "not reproduced": "it fails on the stand-in data",
    "contradicted": "it fails by a proof or a counterexample, for any realistic data",
}
COLUMNS = (
    *("claim", "scenario", "paper", "reproduced", "verdict"),
    *("statement", "where", "quantity", "relation", "tolerance", "reason", "evidence", "finding"),
)

# For each basis of a comparison: the verdict when the claim holds, and when it fails.
_VERDICT_BY_BASIS = {
    "stand-in": ("reproduced", "not reproduced"),
    "calibration": ("reproduced after calibration", "not reproduced"),
    "input": ("calibrated input", "not reproduced"),
    "proof": ("reproduced", "contradicted"),
}


def claims_table(claims: Settings, results: Mapping[str, ScenarioResults]) -> pd.DataFrame:
    """One row for each claim that the run can measure."""
    rows = []
    for claim in claims["claims"]:
        if claim["scenario"] not in results:
            continue
        measure = MEASURES[claim["measure"]]
        evidence = measure(results[claim["scenario"]], claims["paper"], claim)
        if evidence is None:
            continue
        held = holds(claim, evidence.value)
        rows.append(
            claim
            | {
                "statement": claim["statement"].replace("{paper}", shown(claim["paper"])),
                "reproduced": evidence.value,
                "verdict": _VERDICT_BY_BASIS[claim["basis"]][not held],
                "evidence": evidence.text,
                "finding": claim.get("finding", {}).get("holds" if held else "fails", ""),
            }
        )
    return pd.DataFrame(rows, columns=list(COLUMNS))


def holds(claim: Settings, value: float) -> bool:
    """Whether the measured value stands in the claimed relation to the paper's. NaN never does."""
    excess, tolerance = value - claim["paper"], claim["tolerance"]
    return {
        "equal": abs(excess) <= tolerance,
        "at most": excess <= tolerance,
        "above": excess > tolerance,
        "below": excess < -tolerance,
    }[claim["relation"]]


def claimed_value(relation: str, paper: float) -> str:
    """What the paper says of a quantity: "0.021", or "below 1"."""
    return shown(paper) if relation == "equal" else f"{relation} {shown(paper)}"


def read_claims_table(root: Path) -> pd.DataFrame:
    text = tuple(name for name in COLUMNS if name not in ("paper", "reproduced", "tolerance"))
    return read_csv(root / "claims.csv", text=text)


def verdict_counts(table: pd.DataFrame) -> dict[str, int]:
    return {verdict: int((table["verdict"] == verdict).sum()) for verdict in VERDICTS}
