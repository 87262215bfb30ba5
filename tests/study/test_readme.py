"""The README's numbers and docs/findings.md against the results."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from manual import BEGIN, END
from netcordon.errors import InputError
from netcordon.io.files import read_csv, write_csv
from netcordon.study.verdicts import read_claims_table
from quoted import FINDINGS, README, refresh_docs

ROOT = Path(__file__).parents[2]
NAMED = re.compile(r"[−\d.,]+<!--([\w.-]+)-->")


@pytest.fixture
def docs(run, monkeypatch):
    """The real README on a made-up run, and a function that checks or refreshes it."""
    monkeypatch.chdir(run.folder)
    FINDINGS.parent.mkdir()
    FINDINGS.write_text(f"before\n{BEGIN}\nstale\n{END}\nafter\n")
    shutil.copy(ROOT / README, README)
    table = read_claims_table(Path("results")).set_index(["claim", "scenario"])
    for claim, scenario, verdict in re.findall(r"<!-- (\S+) in (\S+): (.*) -->", read(README)):
        table.loc[(claim, scenario), "verdict"] = verdict
    write_csv(table.reset_index(), "results/claims.csv")
    figures = {"readme": [], "findings": [Path("figures/paper/heuristics.png")]}

    def refresh(write=False):
        results = run.results("paper", "paper-calibrated", "world")
        refresh_docs(results, run.claims, figures, write=write)

    return refresh


def read(path):
    return path.read_text(encoding="utf-8")


def change_readme(old, new):
    assert old in read(README)
    README.write_text(read(README).replace(old, new, 1), encoding="utf-8")


def test_a_refresh_changes_the_numbers_and_pictures_and_no_word(docs):
    sweep = Path("results/paper/sweep.csv")
    write_csv(read_csv(sweep).assign(decay_rate=-0.4321), sweep)
    docs(write=True)
    docs()
    assert "| 0.021 | −0.432<!--printed.rate--> |" in read(README)
    assert NAMED.sub(r"\1", read(README)) == NAMED.sub(r"\1", read(ROOT / README))
    assert re.fullmatch("before\n.*\nafter\n", read(FINDINGS), re.S)
    assert "stale" not in read(FINDINGS)
    (link,) = re.findall(r"!\[.*\]\((.*)\)", read(FINDINGS))
    assert (FINDINGS.parent / link).read_bytes().startswith(b"\x89PNG")


def test_the_check_names_each_number_that_is_wrong_with_its_line(docs):
    docs(write=True)
    right = read(README)
    numbers = list(NAMED.finditer(right))
    assert len(numbers) >= 10
    for number in numbers:
        wrong = f"{right[: number.start()]}7.77<!--{number[1]}-->{right[number.end() :]}"
        README.write_text(wrong, encoding="utf-8")
        with pytest.raises(InputError) as raised:
            docs()
        line, value = right[: number.start()].count("\n") + 1, number[0].partition("<")[0]
        said = str(raised.value).splitlines()[1:]
        assert said == [f"README.md, line {line}: {number[1]} is {value}, not 7.77."]
        assert read(README) == wrong


def test_the_check_names_a_stale_finding_and_a_missing_picture(docs):
    docs(write=True)
    claims = read_claims_table(Path("results"))
    write_csv(claims.assign(reproduced=0.123), "results/claims.csv")
    Path("docs/images/heuristics.png").unlink()
    with pytest.raises(InputError, match=r"(?s)heuristics.png is missing.*findings.md.*\+.*0\.123"):
        docs()


@pytest.mark.parametrize("write", [False, True])
@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("| 0.021 |", "| 0.022 |", r"line \d+: 0.022 has no name"),
        ("matches it.", "matches it to 99.9%.", r"line \d+: 99.9% has no name"),
        ("printed.rate", "printed.rat", r"line \d+: this run has no number named 'printed.rat'"),
        (": contradicted", ": reproduced", "'reproduced' on printed-theorem.*now 'contradicted'"),
        (END, "", r"README\.md: needs the lines"),
    ],
)
def test_what_a_refresh_cannot_mend_stops_it_before_it_writes(docs, old, new, cause, write):
    change_readme(old, new)
    before = read(README), read(FINDINGS)
    with pytest.raises(InputError, match=cause):
        docs(write)
    assert (read(README), read(FINDINGS)) == before


def plan(workflow, folder, *arguments):
    command = [sys.executable, "-m", "snakemake", "-s", workflow / "Snakefile", "-n", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


@pytest.mark.slow
def test_the_rules_can_be_planned_or_say_which_scenario_they_need(tmp_path):
    status, said = plan(ROOT, tmp_path, "readme", "check_readme")
    assert status == 0 and re.search(r"(?m)^check_readme +1$", said)
    status, said = plan(ROOT, tmp_path, "readme", "--config", "run=[paper]")
    assert status != 0 and "needs the scenario" in said


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["readme", "check_readme", "benchmark", "benchmark_docs"])
def test_outside_a_checkout_the_rules_say_so(tmp_path, rule):
    for part in ("config", "envs", "workflow/report", "workflow/rules", "workflow/scripts"):
        shutil.copytree(ROOT / part, tmp_path / part)
    shutil.copy(ROOT / "Snakefile", tmp_path)
    status, said = plan(tmp_path, tmp_path, rule)
    assert status != 0 and "only in a checkout" in said and "Traceback" not in said
