"""The paper's claims: reading their file, and the verdict that a measured value earns.

The Snakefile imports this module, so it stays light.
"""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from netcordon.errors import InputError
from netcordon.pipeline.scenario import Amount, Distinct, Section, Settings, Text
from netcordon.pipeline.yaml_files import read_checked
from netcordon.spec.values import Count, Finite, Positive, Whole
from netcordon.wording import shown

VERDICTS = {
    "reproduced": "it holds within the tolerance",
    "consistent after calibration": "it holds once the cost unit is fitted to another of the "
    "paper's numbers, which does not show that the paper used that unit",
    "true by theorem": "it is proved, so the check tests only this project's code",
    "calibrated input": "it was matched by construction, so it is no evidence",
    "not testable": "it describes the paper's own data, on which the stand-in has no bearing",
    "not reproduced": "it fails on the stand-in data",
    "contradicted": "it fails by a proof or a counterexample, for any realistic data",
    "fault in our code": "it is proved, yet the check fails",
}
# For each basis of a comparison: the verdict when the claim holds, and when it fails.
VERDICT_BY_BASIS = {
    "stand-in": ("reproduced", "not reproduced"),
    "calibration": ("consistent after calibration", "not reproduced"),
    "input": ("calibrated input", "not reproduced"),
    "proof": ("reproduced", "contradicted"),
    "theorem": ("true by theorem", "fault in our code"),
    "other-data": ("not testable", "not testable"),
}

# The keys of a scenario's `model` under which it still asks the paper's question.
_MAY_VARY = {
    *("beta", "delta", "min_traffic", "defaults"),
    *("traffic_cost", "p", "cost_unit", "saturation_cost"),
}
_AS_IN_THE_PAPER = {"model": "contact", "objective": "decay-rate", "decide_by": "edge"}

MeasureName = Literal[
    "airports",
    "airports_above_threshold",
    "routes",
    "growth_rate",
    "unscaled_growth_rate",
    "decay_rate",
    "saturation_cost",
    "saturation_bound",
    "diminishing_returns",
    "decay_bound",
    "centrality_law",
    "fixed_rule_shortfall",
    "greedy_shortfall",
    "printed_theorem",
]


class Paper(Section):
    title: Text
    authors: Text
    airports: Count
    min_arrivals: Amount
    routes: Count
    beta: Positive
    delta: Positive
    growth_rate: Positive
    p: Positive
    min_traffic: Annotated[Amount, Field(gt=0, lt=1)]
    budget: Positive
    figures: dict[str, Text] = {}


class Finding(Section):
    holds: Text
    fails: Text


class Claim(Section):
    claim: Text
    scenario: Text
    statement: Text
    where: Text
    measure: MeasureName
    quantity: Text
    paper: Finite
    relation: Literal["equal", "at most", "above", "below"]
    tolerance: Amount
    assumed_tolerance: Amount = 0
    reason: Text
    basis: Literal["stand-in", "calibration", "input", "proof", "theorem", "other-data"]
    finding: Finding | None = None


class Rates(Section):
    beta: Positive
    delta: Positive
    delta_max: Positive
    delta_cost: Positive
    delta_power: Positive


class Counterexample(Section):
    budget: Positive
    rates: Rates


class Noise(Section):
    sigma: Annotated[Distinct[Positive], Field(min_length=1)]
    draws: Count
    seed: Whole


class Sensitivity(Section):
    min_route: Annotated[Distinct[Amount], Field(min_length=1)]
    top_airports: Annotated[Distinct[Annotated[Count, Field(ge=2)]], Field(min_length=1)]
    noise: Noise


class ClaimsFile(Section):
    """The keys are explained at the top of config/claims.yaml."""

    format_version: int
    paper: Paper
    stand_in: Text
    claims: list[Claim]
    counterexample: Counterexample
    sensitivity: Sensitivity


def read_claims(path: str | Path) -> Settings:
    claims = read_checked(path, ClaimsFile).settings()
    counts = Counter((claim["claim"], claim["scenario"]) for claim in claims["claims"])
    for (name, scenario), count in counts.items():
        if count > 1:
            raise InputError(f"{path}: claim '{name}' is given twice for scenario '{scenario}'.")
    return claims


def claimed_scenarios(claims: Settings, run: Mapping[str, Settings]) -> list[str]:
    """The scenarios of a run that claims are about.

    One with a user's own network, rates by node, or another question is no longer the paper's.
    """
    named = {claim["scenario"] for claim in claims["claims"]}
    return [name for name, scenario in run.items() if name in named and _is_stand_in(scenario)]


def _is_stand_in(scenario: Settings) -> bool:
    model = scenario["model"]
    by_node = any(isinstance(model.get(rate), dict) for rate in ("beta", "delta"))
    others = {key: value for key, value in model.items() if key not in _MAY_VARY}
    papers = others.items() <= _AS_IN_THE_PAPER.items()
    return papers and not (by_node or "file" in scenario["network"] or scenario.get("cap"))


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
