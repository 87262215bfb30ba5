"""What the README and docs/findings.md quote of a run, and the check that they are up to date."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from manual import changed_lines, copy_pictures, picture_copy, split_page, with_block, with_numbers
from netcordon.errors import InputError
from netcordon.io.files import write_text
from netcordon.pipeline.figures import FIGURES
from netcordon.pipeline.scenario import Settings
from netcordon.report.page import Point, Table
from netcordon.study.claims import claimed_value
from netcordon.study.findings import (
    claim_findings,
    cost_name,
    headline_numbers,
    noise_account,
    other_findings,
    sensitivity_table,
)
from netcordon.study.results import ScenarioResults
from netcordon.study.verdicts import read_claims_table
from netcordon.wording import percent, shown

README, FINDINGS = Path("README.md"), Path("docs/findings.md")
_READINGS = {"printed": "paper", "calibrated": "paper-calibrated"}
_VERDICT = re.compile(r"<!-- ([\w-]+) in ([\w-]+): ([\w ]+) -->")


def refresh_docs(
    results: Mapping[str, ScenarioResults],
    claims: Settings,
    figures: Mapping[str, Sequence[Path]],
    *,
    write: bool,
) -> None:
    """Bring both pages and their pictures up to date or, without `write`, raise unless they are.

    `figures` has the PNGs of the `readme`, and those of the `findings`.
    """
    table = read_claims_table(results["paper"].root)
    _check_verdicts(table)
    readme, faults = with_numbers(README, _numbers(results, claims), _given_numbers(claims))
    findings = with_block(FINDINGS, _findings(table, results, claims, figures["findings"]))
    pngs = [*figures["readme"], *figures["findings"]]
    if write:
        write_text(readme, README)
        write_text(findings, FINDINGS)
        copy_pictures(pngs)
        return
    faults += [f"{copy} is missing." for copy in map(picture_copy, pngs) if not copy.is_file()]
    if faults := faults + changed_lines(FINDINGS, findings):
        advice = "The docs differ from the results. `snakemake readme` brings them up to date."
        raise InputError("\n".join([advice, *faults]))


def _check_verdicts(table: pd.DataFrame) -> None:
    """Raise unless the verdicts that the README's sentences rest on are still the run's."""
    found = table.set_index(["claim", "scenario"])["verdict"]
    for claim, scenario, told in _VERDICT.findall(split_page(README)[1]):
        if (verdict := found.get((claim, scenario), "not tested")) != told:
            raise InputError(
                f"{README}: was written for the verdict '{told}' on {claim} in {scenario}, which "
                f"is now '{verdict}'. Rewrite its sentences, then the comment with that verdict."
            )


def _numbers(results: Mapping[str, ScenarioResults], claims: Settings) -> dict[str, str]:
    """Every number that the README may quote, by its name."""
    world, calibrated = results["world"], results["paper-calibrated"]
    numbers = {
        f"{reading}.{name}": shown(value, 3)
        for reading, scenario in _READINGS.items()
        for name, value in headline_numbers(results[scenario], claims).items()
        if value is not None
    }
    for rate in calibrated.sensitivity("unrelated_cost")["decay_rate"]:
        numbers["unrelated.rate"] = shown(rate, 3)
    return numbers | {
        "calibrated.cheaper": shown(1 / calibrated.problem["model"]["cost_unit"], 2),
        "world.airports": shown(world.network["nodes"]),
        "world.routes": shown(world.network["edges"]),
    }


def _given_numbers(claims: Settings) -> set[str]:
    """The numbers that are no results: the paper's own, and the year of the stand-in data."""
    papers = [claims["paper"]["budget"], *(claim["paper"] for claim in claims["claims"])]
    return {*map(shown, papers), *re.findall(r"\b\d{4}\b", claims["stand_in"])}


def _findings(
    table: pd.DataFrame,
    results: Mapping[str, ScenarioResults],
    claims: Settings,
    pngs: Sequence[Path],
) -> str:
    readings = [results[scenario] for scenario in _READINGS.values()]
    verdicts = [
        [
            f"{row.statement} (`{row.scenario}`)",
            row.quantity,
            claimed_value(row.relation, row.paper),
            shown(row.reproduced, 3),
            row.verdict,
        ]
        for row in table.itertuples()
    ]
    shares = pd.DataFrame({cost_name(found): found.headline_shares for found in readings})
    shares = shares.drop("optimum", errors="ignore").sort_values(list(shares), ascending=False)
    in_paper = claims["paper"]["figures"]
    blocks = [
        "## The paper's claims",
        *claim_findings(table),
        Table(
            "All the checks",
            ["Claim (scenario)", "Quantity", "Paper", "Found", "Verdict"],
            verdicts,
        ),
        "## Beyond the paper's claims",
        *other_findings(table, results),
        Table(
            "Each rule's share of the best plan's gain in ε, at the headline budget",
            ["Rule", *shares],
            shares.map(percent).reset_index().to_numpy().tolist(),
        ),
        "## How much the choices matter",
        sensitivity_table(readings),
        noise_account(readings[1]),
        "## Figures of the paper's airports",
        "Budgets and investments are in the calibrated cost, unless a panel says otherwise.",
        *(_picture(png, in_paper.get(png.stem)) for png in pngs if png.parent.name != "world"),
        "## Figures of the whole world",
        "Here a cut costs in proportion to its passengers, so budgets do not compare with "
        "those above.",
        *(_picture(png, None) for png in pngs if png.parent.name == "world"),
    ]
    return "\n\n".join(map(_markdown, blocks))


def _markdown(block: object) -> str:
    if isinstance(block, Point):
        return f"**{block.headline}** {block.text}"
    if isinstance(block, Table):
        rows = [block.columns, ["---"] * len(block.columns), *block.rows]
        return f"{block.caption}:\n\n" + "\n".join(f"| {' | '.join(map(str, r))} |" for r in rows)
    return str(block)


def _picture(png: Path, in_paper: str | None) -> str:
    title = FIGURES[png.stem].title
    prefix = f"The paper's {in_paper}. " if in_paper else ""
    scenario = "".join(f" Scenario `{name}`." for name in png.parts[1:-1])
    return f"**{prefix}{title}**{scenario}\n\n![{title}](images/{png.name})"
