"""What the review page says of a run."""

import html
import re
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from netcordon.io.files import read_csv, read_json, write_csv, write_json
from netcordon.pipeline.checks import check_plans
from netcordon.pipeline.figures import FIGURES
from netcordon.report import page as parts
from netcordon.report.plan_blocks import plan_blocks
from netcordon.report.text import plan_facts
from netcordon.study.claims import VERDICTS, read_claims
from netcordon.study.findings import (
    check_account,
    heuristics_account,
    outcome,
    people_account,
    simpler_plans,
    simulation_account,
    symmetry_account,
)
from netcordon.study.provenance import commit
from netcordon.study.results import ScenarioResults
from netcordon.study.review_page import FigureFiles, review_page
from netcordon.study.verdicts import claims_table, read_claims_table
from netcordon.wording import percent, shown

ROOT = Path(__file__).parents[2]


def words(page):
    text = re.sub(r"<style>.*</style>|<[^>]*>", " ", page.read_text(encoding="utf-8"), flags=re.S)
    return " ".join(html.unescape(text).split())


def test_the_review_gives_the_findings_then_the_claims_and_ends_with_provenance(run):
    page = run.write_page("paper", "paper-calibrated", "world", claims=run.claims)
    titles = re.findall("<h2>(.*)</h2>", page.read_text(encoding="utf-8"))
    assert titles[:3] == ["In short", "Findings", "Claims"]
    assert titles[-2:] == ["Sensitivity", "Provenance"]
    text = words(page)
    assert "The theorem as printed hands out antidotes for free." in text
    assert "snakemake --force figures/paper/heuristics.pdf" in text
    for fact in ("ab" * 32, "numba ", "perron (", "Monte Carlo 2013", "top_airports: 20"):
        assert fact in text.partition("Provenance Software")[2]
    assert "lacks the results" not in text


def in_short(run, *names):
    text = words(run.write_page(*names, claims=run.claims))
    return text.rpartition("In short")[2].partition("Findings")[0]


@pytest.mark.parametrize("verdict", VERDICTS)
def test_the_opening_files_each_finding_under_its_verdict(run, verdict):
    path = run.folder / "results/claims.csv"
    claims = read_claims_table(path.parent).assign(verdict="reproduced", finding="")
    claims.loc[0, ["verdict", "finding"]] = verdict, "It rained."
    write_csv(claims, path)
    heading = {
        "reproduced": "What held.",
        "true by theorem": "What held.",
        "consistent after calibration": "What held only after calibration.",
        "not reproduced": "What did not hold.",
        "contradicted": "What did not hold.",
        "fault in our code": "What failed through a fault in our code.",
    }.get(verdict, "What this run cannot test.")
    text = in_short(run, "paper", "paper-calibrated")
    assert f"{heading} It rained." in text and text.count("What ") == 1


def test_the_opening_table_has_only_what_the_run_found(run):
    sweeps = [read_csv(run.folder / "results" / name / "sweep.csv") for name in run.results()]
    rates = [shown(sweep.set_index("budget")["decay_rate"][300], 3) for sweep in sweeps]
    text = in_short(run, "paper", "paper-calibrated")
    assert "Paper Cost as printed Calibrated cost" in text
    assert f"budget of 300 0.021 {' '.join(rates)}" in text

    run.claims["paper"] = run.claims["paper"] | {"budget": 77}
    write_csv(claims_table(run.claims, run.results("paper")), run.folder / "results/claims.csv")
    text = in_short(run, "paper")
    assert "Decay rate" not in text and "alibrat" not in text and "to its limit 900" in text


def test_the_method_is_said_to_work_only_if_every_budget_is_certified(run):
    assert "works, once corrected" in in_short(run, "paper", "paper-calibrated")
    path = run.folder / "results/paper/sweep.csv"
    write_csv(read_csv(path).assign(certified=lambda sweep: sweep["budget"] != 300), path)
    text = in_short(run, "paper", "paper-calibrated")
    assert "works" not in text and "at 9 of the 10 budgets" in text


def test_the_checkers_account_counts_what_it_accepted_and_names_the_rest(run):
    results = run.results("paper", "world", "own")
    plans = [run.folder / "results/paper/budgets" / budget for budget in ("0", "100", "300")]
    check_plans(plans, run.folder / "results/paper/checks.csv")
    rejected = pd.DataFrame({"plan": ["budgets/5000"], "holds": [False], "statement": ["No."]})
    write_csv(rejected, run.folder / "results/world/checks.csv")
    proved = {"paper": ["budgets/0", "budgets/100", "budgets/300"]}
    point = check_account(results, proved)
    assert "accepted 3 of the 3" in point.headline
    assert not re.search("unchecked|rejected|no proof", point.text)

    proved |= {"world": ["budgets/0", "budgets/5000", "decay-rates/0"], "own": []}
    point = check_account(results, proved)
    assert "accepted 3 of the 4 proofs that it read" in point.headline
    assert "rejected these: in scenario world, budgets/5000." in point.text
    assert "unchecked: in scenario world, budgets/0 and decay-rates/0." in point.text
    assert "those of own have only" in point.text
    assert check_account(results, {"own": []}).headline == "No plan was checked independently."
    for claims in (run.claims, None):
        everything = run.results(*run.scenarios)
        assert point in review_page(everything, [], claims, None, proved).sections[0].blocks


def test_the_opening_shows_one_figure_in_the_calibrated_cost_if_there_is_one(run, monkeypatch):
    monkeypatch.chdir(run.folder)
    names = ["paper", "paper-calibrated"]
    pngs = [
        Path(f"figures/{n}/heuristics.png").rename(f"figures/{n}/centrality.png") for n in names
    ]
    for drawn in (pngs, pngs[:1], []):
        page = review_page(run.results(), [FigureFiles(png, []) for png in drawn], run.claims)
        pictures = [b for b in page.sections[0].blocks if isinstance(b, parts.Picture)]
        assert [picture.files[0].paths[-1] for picture in pictures] == drawn[-1:]


def test_the_review_says_how_many_claims_it_could_not_test(run):
    claims = read_csv(run.folder / "results/claims.csv")
    write_csv(claims[claims["scenario"] == "paper"], run.folder / "results/claims.csv")
    missing = (claims["scenario"] != "paper").sum()
    assert f"lacks the results for {missing} of" in words(
        run.write_page("paper", claims=run.claims)
    )


def test_a_users_page_has_no_airport_no_paper_and_no_directory(run, finished_run):
    page = run.write_page("own")
    text = words(page)
    assert not re.search("airport|route|passenger|flight|claim|verdict|paper's", text.lower())
    assert str(finished_run.folder) not in text
    assert run.scenarios["own"]["description"] in text
    assert "<script" not in page.read_text(encoding="utf-8")


def test_no_caption_of_a_users_figures_speaks_of_airports():
    for name in FIGURES.keys() - {"world_map", "sensitivity"}:
        assert FIGURES[name].title.endswith(".") and FIGURES[name].caption
        assert not re.search("airport|route|passenger", FIGURES[name].caption)


def test_text_stays_text_in_every_kind_of_block(finished_run, tmp_path):
    label = '"><b>=1+1 $x$ {{ 7 }} &amp;'
    png = (finished_run.folder / "figures/own/heuristics.png").read_bytes()
    files = parts.Files(label, [tmp_path / "javascript:<b> #1.csv"])
    blocks = [
        parts.Text(label),
        parts.Point(label, label),
        parts.Facts([parts.Cell(label, label)]),
        parts.Table(label, [label, label], [[label, parts.Cell(label, label, "good")]]),
        parts.Picture(label, label, png, label, [files]),
        parts.Listing(label, label),
    ]
    parts.write_page(
        parts.Page(label, label, [parts.Section(label, blocks)]), page := tmp_path / "page.html"
    )
    source = page.read_text(encoding="utf-8")
    assert "<b>" not in source
    assert words(page).count(label) == source.count("=1+1") - 2 > 20  # two are in attributes
    assert 'href="javascript%3A%3Cb%3E%20%231.csv"' in source


@pytest.mark.parametrize("dpi", [100, 300, 600])
def test_a_picture_is_shown_as_wide_at_any_resolution(dpi, tmp_path):
    Image.new("1", (5 * dpi, dpi)).save(png := tmp_path / "a.png", dpi=(dpi, dpi))
    section = parts.Section("", [parts.Picture("", "", png.read_bytes())])
    parts.write_page(parts.Page("", "", [section]), page := tmp_path / "page.html")
    assert "max-width: 690px" in page.read_text(encoding="utf-8")


def test_labels_stay_text_in_the_tables(finished_run):
    path = finished_run.folder / "results/own/budgets/1/edges.csv"
    assert not re.search(r'(^|,)"?=', path.read_text(encoding="utf-8"), flags=re.M)
    assert set(read_csv(path)["source"]) == {"=1+1", "<b>", "$x$"}


def test_the_sentences_follow_the_results(run):
    plan = run.folder / "results/own/budgets/1/summary.json"
    table_file = run.folder / "results/own/heuristics.csv"
    for rate, share, verb, who in (
        (0.01, 0.99, "of 1. Contained: decay rate ε = 0.01.", "cost beats"),
        (-0.01, 0.3, "Containment is not guaranteed", "does not always beat"),
    ):
        write_json(read_json(plan) | {"decay_rate": rate}, plan)
        table = read_csv(table_file)
        shares = np.where(table["strategy"] == "one pass", share, 0.5)
        write_csv(table.assign(share_of_gain=shares), table_file)
        results = run.results("own")["own"]
        assert verb in outcome(results).headline
        assert who in heuristics_account([results])[0].headline


@pytest.mark.parametrize(
    ("stored", "said"),
    [
        ("stored_plan", ["Contained: decay rate ε = 0.0342023.", "3 of a budget of 3", "(ecos)"]),
        ("stored_cordon", ["by time 30 average at most 44.28", "9,421 commuters", "2.47529 with"]),
    ],
)
def test_a_plan_stored_by_either_release_is_told(stored, said, tmp_path):
    blocks = plan_blocks(read_json(ROOT / "tests/api" / stored / "summary.json"))
    parts.write_page(parts.Page("", "", [parts.Section("", blocks)]), page := tmp_path / "a.html")
    assert [fact for fact in said if fact not in words(page)] == []


def test_the_review_gives_the_terminals_account_of_each_plan(run):
    text, summary = words(run.write_page("own")), run.results("own")["own"].headline
    assert all(f"{name}: {said}" in text for name, said in plan_facts(summary))


def test_the_page_says_each_finding_once_and_calls_no_budget_needed(run):
    text = words(run.write_page("paper", "paper-calibrated", "world", claims=run.claims))
    claims = read_csv(run.folder / "results/claims.csv", text=("finding",))
    for evidence in claims.loc[claims["finding"] != "", "evidence"]:
        assert text.count(evidence) == 1
    assert not re.search(r"need\w* (a |[\d.%]+ more )budget|budget needed|short of contain", text)


def test_the_people_model_is_quoted_from_its_results_or_pointed_to(run):
    assert "docs/people.md" in words(run.write_page(*run.results(), claims=run.claims))
    plans = pd.DataFrame(
        {"plan": ["no-control", "all-routes"], "r0": [3, 2.75], "cases": [9000, 1234]}
    )
    text = people_account(plans).text
    assert "R₀ goes from 3 to 2.75" in text and "from 9,000 to 1,234" in text


def test_a_simpler_plan_is_said_to_lose_what_its_table_shows(run):
    table = {
        "decide_by": ["edge", "country"],
        "budget": 9,
        "levers": [1200, 30],
        "decay_rate": [0.04, 0.02],
        "share_of_gain": [1, 0.875],
        "least_budget": [5, 7],
    }
    write_csv(pd.DataFrame(table), run.folder / "results/world/simpler_plans.csv")
    asked = {"also_decide_by": ["country"]}
    results = ScenarioResults(run.folder / "results", "world", run.scenarios["world"] | asked)
    (point,) = simpler_plans(results)
    assert point.headline.endswith("by country pair loses 12.5% of the gain.")
    for fact in (
        "30 decisions on traffic in place of 1,200",
        "0.02 in place of 0.04",
        "7 suffices",
    ):
        assert fact in point.text


def test_only_a_symmetric_stand_in_is_called_so(run):
    path = run.folder / "results/paper/network/edges.csv"
    assert not symmetry_account([run.results()["paper"]])
    edges = read_csv(path)
    back = edges.rename(columns={"source": "target", "target": "source"})
    write_csv(pd.concat([edges, back]).groupby(["source", "target"], as_index=False).sum(), path)
    assert symmetry_account([run.results()["paper"]])


def test_claims_and_verdicts_stored_by_the_first_release_are_still_reviewed(run):
    path = run.folder / "results/claims.csv"
    stored = read_claims(Path(__file__).with_name("released_claims.yaml"))
    table = claims_table(stored, run.results())
    assert len(table) == 17
    assert not {"true by theorem", "not testable"} & set(table["verdict"])
    write_csv(table.assign(verdict="reproduced after calibration"), path)
    text = words(run.write_page("paper", "paper-calibrated", claims=stored))
    assert "17 consistent after calibration" in text


def test_a_measured_rate_below_epsilon_is_explained(run):
    path = run.folder / "results/paper/validation/saturation/summary.json"
    assert "long-run" not in simulation_account(run.results()["paper"])
    write_json(read_json(path) | {"measured_decay_rate_high": 0.001}, path)
    assert "long-run" in simulation_account(run.results()["paper"])


def test_the_commit_is_named_with_its_changes_or_said_to_be_unknown(tmp_path, monkeypatch):
    def git(*arguments):
        user = ["-c", "user.name=a", "-c", "user.email=a@example.org", "-c", "commit.gpgsign=false"]
        return subprocess.check_output(["git", *user, *arguments], cwd=tmp_path, text=True).strip()

    monkeypatch.setenv("GIT_CEILING_DIRECTORIES", str(tmp_path.parent))
    assert commit(tmp_path).startswith("unknown")
    (tmp_path / "a").write_text("1")
    for command in ("init -q", "add a", "commit -qm a"):
        git(*command.split())
    assert commit(tmp_path) == git("rev-parse", "HEAD")
    (tmp_path / "a").write_text("22")
    assert commit(tmp_path).endswith("with uncommitted changes")
    monkeypatch.setenv("PATH", "")
    assert commit(tmp_path).startswith("unknown")


def test_the_codecheck_manifest_lists_documented_outputs_and_names_no_checker():
    codecheck = yaml.safe_load((ROOT / "codecheck.yml").read_bytes())
    scenarios = yaml.safe_load((ROOT / "config/config.yaml").read_bytes())["run"]
    documented = (ROOT / "docs/figures.md").read_text(encoding="utf-8")
    assert set(codecheck) == {"version", "paper", "manifest"}
    for path in (Path(entry["file"]) for entry in codecheck["manifest"]):
        assert set(path.parts[1:-1]) <= set(scenarios)
        assert path.suffix != ".pdf" or f"`plot_{path.stem}`" in documented


@settings(derandomize=True, deadline=None)
@given(st.floats(-1e300, 1e300), st.integers(2, 7))
def test_a_number_reads_back_to_its_digits(value, digits):
    read = float(shown(value, digits).replace(",", "").replace("−", "-"))
    assert read == pytest.approx(value, rel=5.01 * 10.0**-digits, abs=1e-300)


def test_a_near_miss_is_not_rounded_up_to_the_whole():
    shares = [0.99996, 1, 0.25, -1e-9]
    assert list(map(percent, shares)) == ["over 99.9%", "100.0%", "25.0%", "0.0%"]
