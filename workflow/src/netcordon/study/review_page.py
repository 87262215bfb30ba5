"""The review of a pipeline run: a summary, findings, claims, each scenario, and provenance."""

import math
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from netcordon.pipeline.figures import FIGURES
from netcordon.pipeline.scenario import Settings
from netcordon.report.page import (
    Block,
    Cell,
    Facts,
    Files,
    Listing,
    Page,
    Picture,
    Point,
    Section,
    Table,
    Text,
    Tone,
)
from netcordon.report.plan_blocks import action_blocks, plan_blocks
from netcordon.study.claims import VERDICTS, claimed_value
from netcordon.study.findings import (
    check_account,
    claim_findings,
    goal_name,
    headline_table,
    method_account,
    noise_account,
    opening,
    other_findings,
    people_account,
    sensitivity_table,
    simulation_account,
)
from netcordon.study.provenance import provenance
from netcordon.study.results import ScenarioResults
from netcordon.study.verdicts import read_claims_table, verdict_counts
from netcordon.wording import percent, shown

_TONES: dict[str, Tone] = dict.fromkeys(VERDICTS, "neutral")
_TONES |= {"reproduced": "good", "consistent after calibration": "partial"}
_TONES |= {"not reproduced": "poor", "contradicted": "bad", "fault in our code": "bad"}
_TOP_ACTIONS = 5
_SIGN = (
    "A plan is judged by its decay rate ε. When ε is above 0, the outbreak is contained: it is "
    "guaranteed to die out at that rate or faster."
)


@dataclass(frozen=True)
class FigureFiles:
    """A figure's PNG, the other `formats` that lie beside it, and the data it is drawn from.

    `flags` are those that gave the run its config.
    """

    png: Path
    data: Sequence[Path]
    flags: Sequence[str] = ()
    formats: Sequence[str] = ("pdf",)

    def picture(self, in_paper: str | None = None) -> Picture:
        """`in_paper` is the paper's name for this figure, such as Fig. 1."""
        files = [self.png.with_suffix(f".{kind}") for kind in (*self.formats, "png")]
        figure = FIGURES[self.png.stem]
        return Picture(
            f"The paper's {in_paper}. {figure.title}" if in_paper else figure.title,
            figure.caption,
            self.png.read_bytes(),
            command=shlex.join(["snakemake", "--force", files[0].as_posix(), *self.flags]),
            files=[Files("Figure", files), Files("Data", self.data)],
        )


def review_page(
    results: Mapping[str, ScenarioResults],
    figures: Sequence[FigureFiles],
    claims: Settings | None = None,
    counties: pd.DataFrame | None = None,
    proved: Mapping[str, Sequence[str]] | None = None,
) -> Page:
    """Without `claims`, the page says nothing of the paper.

    `counties` is for `people_account`, and `proved` for `check_account`.
    A figure in figures/NAME/ belongs to that scenario; one in figures/ itself, to the sensitivity.
    """

    def pictures(folder: Path, only: str | None = None) -> list[Picture]:
        claimed = claims and any(claim["scenario"] == folder.name for claim in claims["claims"])
        in_paper = claims["paper"]["figures"] if claims and claimed else {}
        chosen = (f for f in figures if f.png.parent == folder and only in (None, f.png.stem))
        return [figure.picture(in_paper.get(figure.png.stem)) for figure in chosen]

    scenarios = [
        Section(f"Scenario {name}", _scenario(found, pictures(Path("figures", name))))
        for name, found in results.items()
    ]
    closing = Section("Provenance", provenance(results, claims))
    checked = [check_account(results, proved)] if proved else []
    if claims is None:
        return Page(
            "Containing an outbreak on a network",
            f"The best ways to spend a budget against an epidemic. {_SIGN}",
            [Section("Findings", [*other_findings(None, results), *checked]), *scenarios, closing],
        )
    root = next(iter(results.values())).root
    table = read_claims_table(root)
    counts = [
        Cell(str(n), verdict, _TONES[verdict]) for verdict, n in verdict_counts(table).items()
    ]
    tested = [results[name] for name in table["scenario"].unique()]
    # Fig. 3 shows the paper's result. Its budgets are on the paper's scale only if calibrated.
    by_fit = sorted(tested, key=lambda found: "saturation_cost" not in found.settings["model"])
    headline_figures = (
        replace(picture, title=f"{picture.title} Scenario {found.name}.")
        for found in by_fit
        for picture in pictures(Path("figures", found.name), only="centrality")
    )
    in_short: list[Block] = [
        *([method_account(tested)] if tested else []),
        *opening(table),
        *checked,
        *([headline_table(tested, claims)] if tested else []),
        *islice(headline_figures, 1),
    ]
    findings = [*claim_findings(table), *other_findings(table, results), people_account(counties)]
    return Page(
        f"A reproduction of “{claims['paper']['title']}”",
        f"{claims['paper']['authors']} ask how far to cut each air route, within a budget, so that "
        f"an epidemic dies out fastest. {_SIGN} The paper's traffic data is not public, so we "
        f"use a stand-in: {claims['stand_in']}.",
        [
            Section("In short", in_short),
            Section("Findings", findings),
            Section("Claims", [Facts(counts), *_claims(table, len(claims["claims"]), root)]),
            *scenarios,
            Section("Sensitivity", _sensitivity(tested, pictures(Path("figures")))),
            closing,
        ],
    )


def _claims(table: pd.DataFrame, total: int, root: Path) -> list[Block]:
    columns = ["Claim", "Quantity", "Paper", "Found", "Verdict", "Tolerance"]
    rows = [_claim_row(claim) for claim in table.to_dict("records")]
    meanings = [
        [Cell(verdict, tone=_TONES[verdict]), Cell(VERDICTS[verdict])]
        for verdict in verdict_counts(table)
    ]
    blocks: list[Block] = [
        Table("The paper's claims and their verdicts", columns, rows),
        Files("Data", [root / "claims.csv"]),
        Table("What a verdict says of a claim", ["Verdict", "Meaning"], meanings),
    ]
    if len(table) < total:
        missing = total - len(table)
        blocks.insert(0, Text(f"This run lacks the results for {missing} of the {total} claims."))
    return blocks


def _claim_row(claim: Mapping[Any, Any]) -> list[Cell]:
    tolerance = shown(claim["tolerance"])
    test = {
        "equal": f"Within {tolerance}" if claim["tolerance"] else "Exactly",
        "at most": f"Within {tolerance}",
    }.get(claim["relation"], f"By more than {tolerance}")
    evidence = "See the findings above." if claim["finding"] else claim["evidence"]
    return [
        Cell(claim["statement"], f"{claim['where']}. {evidence}"),
        Cell(claim["quantity"]),
        Cell(claimed_value(claim["relation"], claim["paper"])),
        Cell(shown(claim["reproduced"])),
        Cell(claim["verdict"], f"scenario {claim['scenario']}", _TONES[claim["verdict"]]),
        Cell("None" if claim["verdict"] == "not testable" else test, claim["reason"]),
    ]


def _scenario(results: ScenarioResults, pictures: Sequence[Picture]) -> list[Block]:
    network, problem = results.network, results.problem
    facts = [
        Cell(shown(network["nodes"]), f"nodes, with {shown(network['edges'])} edges"),
        Cell(
            shown(problem["saturated_decay_rate"]),
            f"ε at saturation, which costs {shown(problem['saturation_cost'])}",
        ),
    ]
    if (least := results.least_budget(0)) is not None:
        facts.append(Cell(shown(least), "budget that suffices for containment"))
    description, understood = results.settings.get("description"), network.get("understood")
    return [
        *([Text(description)] if description else []),
        Facts(facts),
        *([Listing("How the file was read", "\n".join(understood))] if understood else []),
        Text("The plan at the headline budget:"),
        *plan_blocks(results.headline),
        Point("Monte Carlo.", simulation_account(results)),
        *pictures,
        *action_blocks(results.actions, _TOP_ACTIONS),
        *_simulated_sweep(results),
        *(_heuristics(results) if results.settings["heuristics"] else []),
    ]


def _simulated_sweep(results: ScenarioResults) -> list[Block]:
    if (table := results.simulated_sweep) is None:
        return []
    rows = []
    for row in table.itertuples():
        target, rate = row.target_decay_rate, row.measured_decay_rate
        margin, median = row.measured_decay_rate_high - rate, row.median_extinction_time
        rows.append(
            [
                Cell(
                    shown(row.budget),
                    "" if pd.isna(target) else f"suffices for {goal_name(target)}",
                ),
                Cell(shown(row.decay_rate if pd.isna(target) else target)),
                Cell("too few runs last" if pd.isna(rate) else _with_margin(rate, margin)),
                Cell(f"over {shown(row.t_max)}" if pd.isna(median) else shown(median, 3)),
            ]
        )
    columns = ["Budget", "Guaranteed rate ε", "Measured rate", "Median time to extinction"]
    return [Table("Every budget, simulated", columns, rows)]


def _with_margin(value: float, margin: float) -> str:
    """With no more digits than the margin leaves meaningful."""
    decimals = max(0, -math.floor(math.log10(margin))) if margin > 0 else 0
    return f"{value:z.{decimals}f} ± {margin:.{decimals}f}".replace("-", "−")


def _heuristics(results: ScenarioResults) -> list[Block]:
    budget = results.headline["budget"]
    table = results.heuristics[results.heuristics["budget"] == budget]
    rows = []
    for row in table.sort_values("decay_rate", ascending=False, kind="stable").itertuples():
        least = results.containment.loc[row.strategy]
        note = least["note"] if pd.notna(least["note"]) and least["note"] else row.form
        rows.append(
            [
                Cell(row.strategy, note),
                Cell(shown(row.decay_rate)),
                Cell(percent(row.share_of_gain) if pd.notna(row.share_of_gain) else "none"),
                Cell(shown(least["budget"]) if pd.notna(least["budget"]) else "out of reach"),
            ]
        )
    columns = [
        "Strategy",
        f"ε at budget {shown(budget)}",
        "Share of the gain",
        "Budget that suffices",
    ]
    return [Table("Traffic limits by strategy", columns, rows)]


def _sensitivity(tested: Sequence[ScenarioResults], pictures: Sequence[Picture]) -> list[Block]:
    if not tested:
        return []
    return [*map(noise_account, tested), *pictures, sensitivity_table(tested)]
