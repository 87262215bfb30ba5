"""The blocks of README.md and docs/findings.md that quote results, and the README's pictures."""

import difflib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from netcordon.errors import InputError
from netcordon.io.files import atomic_path, write_text
from netcordon.pipeline.figures import FIGURES
from netcordon.report.page import Point
from netcordon.study.claims import claimed_value
from netcordon.study.findings import (
    findings,
    heuristics_account,
    noise_account,
    outcome,
    people_account,
    simpler_plans,
    symmetry_account,
)
from netcordon.study.results import ScenarioResults
from netcordon.study.verdicts import read_claims_table, verdict_counts
from netcordon.wording import listed, percent, shown

BEGIN, END = "<!-- results:begin -->", "<!-- results:end -->"
READINGS = {"paper": "Cost as printed", "paper-calibrated": "Cost unit calibrated"}
_PICTURE_SCALE = 2 / 3
_PICTURE_BYTES = 400_000


@dataclass(frozen=True)
class Illustration:
    """A figure of the run as the docs show it. `in_paper` is the paper's name for it."""

    png: Path
    in_paper: str | None = None

    @property
    def copy(self) -> Path:
        return Path("docs/images", self.png.name)

    def markdown(self, folder: str) -> str:
        """The picture under a line that says what it is, for a page in `folder`."""
        title = FIGURES[self.png.stem].title
        prefix = f"The paper's {self.in_paper}. " if self.in_paper else ""
        scenario = "".join(f" Scenario `{name}`." for name in self.png.parts[1:-1])
        link = self.copy.relative_to(folder).as_posix()
        return f"**{prefix}{title}**{scenario}\n\n![{title}]({link})"

    def write_copy(self) -> None:
        """At screen size, and with a palette if it would else be too large to keep in git."""
        from PIL import Image

        with Image.open(self.png) as original, atomic_path(self.copy) as scratch:
            width, height = (round(_PICTURE_SCALE * side) for side in original.size)
            picture = original.convert("RGB").resize((width, height), Image.Resampling.LANCZOS)
            picture.save(scratch)
            if scratch.stat().st_size > _PICTURE_BYTES:
                picture.quantize(method=Image.Quantize.MAXCOVERAGE).save(scratch)


def result_blocks(
    results: Mapping[str, ScenarioResults],
    readme: Iterable[Illustration],
    docs: Iterable[Illustration],
) -> dict[Path, str]:
    """What belongs between the markers of each file: its numbers, then its pictures."""
    claims = read_claims_table(results["paper"].root)
    parts = {
        "README.md": [_readme_block(claims, results), *(p.markdown(".") for p in readme)],
        "docs/findings.md": [
            _findings_block(claims, results),
            "## Figures",
            *(picture.markdown("docs") for picture in docs),
        ],
    }
    return {Path(path): "\n\n".join(part) for path, part in parts.items()}


def update_docs(blocks: Mapping[Path, str], pictures: Iterable[Illustration]) -> None:
    """Nothing is written unless every file has its markers."""
    texts = {path: _with_block(path, block) for path, block in blocks.items()}
    for path, text in texts.items():
        write_text(text, path)
    for picture in pictures:
        picture.write_copy()


def check_docs(blocks: Mapping[Path, str], pictures: Iterable[Illustration]) -> None:
    """Raise, with the lines that differ, unless every file holds its block."""
    lines = [f"{picture.copy} is missing." for picture in pictures if not picture.copy.is_file()]
    for path, block in blocks.items():
        fresh = _with_block(path, block).splitlines()
        kept = path.read_text(encoding="utf-8").splitlines()
        lines += difflib.unified_diff(kept, fresh, str(path), "results", n=0, lineterm="")
    if lines:
        advice = "The docs differ from the results. `snakemake readme` brings them up to date."
        raise InputError("\n".join([advice, *lines]))


def _readme_block(claims: pd.DataFrame, results: Mapping[str, ScenarioResults]) -> str:
    """Both readings of the headline beside the paper's."""
    paper = claims.drop_duplicates("claim").set_index("claim")["paper"]
    for name in {"decay-rate", "saturation-cost"} - set(paper.index):
        raise InputError(f"The README quotes the claim '{name}', which this run did not test.")
    readings = [results[name] for name in READINGS]
    calibrated, world = readings[1], results["world"]
    budget, rate = calibrated.headline["budget"], paper["decay-rate"]
    rows = {
        f"Decay rate ε at budget {shown(budget)} (above 0: contained)": [
            rate,
            *(found.decay_rate(budget) for found in readings),
        ],
        "Budget that guarantees containment": [
            None,
            *(found.least_budget(0) for found in readings),
        ],
        f"Budget that guarantees ε = {shown(rate)}": [
            budget,
            *(found.least_budget(rate) for found in readings),
        ],
        "Budget near which exact simulation shows that rate": [
            None,
            *(_one_digit(found.measured_budget(rate)) for found in readings),
        ],
        "Cost of cutting every route fully": [
            paper["saturation-cost"],
            *(found.problem["saturation_cost"] for found in readings),
        ],
    }
    table = [
        [name, *("–" if value is None else shown(value) for value in values)]
        for name, values in rows.items()
    ]
    counts = (f"{count} {verdict}" for verdict, count in verdict_counts(claims).items())
    quoted = claims[(claims["scenario"] == calibrated.name) & (claims["claim"] == "decay-rate")]
    points = [
        *(Point(row.finding or row.statement, row.evidence) for row in quoted.itertuples()),
        *heuristics_account(readings),
        *symmetry_account(readings),
        Point(
            people_account(None).headline,
            "Among people in places, travel limits alone [barely lower R₀](docs/findings.md).",
        ),
        Point(
            "The whole world,",
            f"{shown(world.network['nodes'])} airports and {shown(world.network['edges'])} "
            f"routes. {outcome(world).text}",
        ),
        *simpler_plans(world),
        Point(
            f"Verdicts on {len(claims)} checks of the paper's claims:",
            f"{listed(counts)}. See [the findings](docs/findings.md).",
        ),
    ]
    return f"{_table(['', 'Paper', *READINGS.values()], table)}\n\n{_bullets(points)}"


def _findings_block(claims: pd.DataFrame, results: Mapping[str, ScenarioResults]) -> str:
    rows = [
        [
            f"{row.statement} (`{row.scenario}`)",
            row.quantity,
            claimed_value(row.relation, row.paper),
            shown(row.reproduced, 3),
            row.verdict,
        ]
        for row in claims.itertuples()
    ]
    shares = pd.DataFrame(
        {words: results[name].headline_shares for name, words in READINGS.items()}
    )
    shares = shares.drop("optimum", errors="ignore").sort_values(list(shares), ascending=False)
    return "\n\n".join(
        [
            "## In short",
            _bullets([*findings(claims, results), noise_account(results["paper-calibrated"])]),
            "## Claims",
            _table(["Claim (scenario)", "Quantity", "Paper", "Found", "Verdict"], rows),
            "## Heuristics",
            "Each rule's share of the optimum's gain in ε, at the headline budget:",
            _table(["Rule", *shares], shares.map(percent).reset_index().to_numpy().tolist()),
        ]
    )


def _bullets(points: Iterable[Point]) -> str:
    return "\n".join(f"- **{point.headline}** {point.text}" for point in points)


def _one_digit(sampled: float | None) -> float | None:
    return None if sampled is None else float(f"{sampled:.1g}")


def _with_block(path: Path, block: str) -> str:
    text = path.read_text(encoding="utf-8") if path.is_file() else ""
    before, _, rest = text.partition(BEGIN)
    _, end, after = rest.partition(END)
    if not end:
        raise InputError(f"{path}: needs the lines {BEGIN} and {END}, in that order.")
    return f"{before}{BEGIN}\n\n{block}\n\n{END}{after}"


def _table(columns: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [columns, ["---"] * len(columns), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
