"""The config, the claims and the results of version 0.1.0 still open, whole."""

import json
from pathlib import Path

import pandas as pd
import pytest

from netcordon.io.files import read_csv, read_json
from netcordon.io.results import read_plan
from netcordon.pipeline.config import load_config
from netcordon.pipeline.problems import load_problem
from netcordon.pipeline.scenario import ModelSection
from netcordon.pipeline.solves import sweep
from netcordon.pipeline.verification import Run, Tolerances, verify
from netcordon.pipeline.yaml_files import read_checked
from netcordon.solvers.solve import solve_problem
from netcordon.study.claims import read_claims

pytestmark = pytest.mark.usefixtures("released")
EXAMPLE = Path("results/example")

# Every key of that version's config that its shipped file does not use.
OTHER_KEYS = """
air_traffic: {file: config/README.md, sha256: "%s"}
scenarios:
  paper: {network: {min_arrivals: 10, scale: 2}, model: {cost_unit: 3}, time_limit: 60}
  example:
    network:
      options: {source: a, target: b, weight: c, undirected: yes, drop_missing: yes, where: a=1,
        format: edges, sheet: s, header: no, skip_rows: 1, origin_in: rows, unweighted: no,
        encoding: cp1251, delimiter: ";", decimal: ","}
    model: {beta: {Elm: 0.1}, table_options: {encoding: cp1251, delimiter: ";", decimal: ","}}
    simulation: {initial: [Elm]}
""" % ("0" * 64)


def as_read(name):
    return json.loads(Path("as_read.json").read_bytes())[name]


def values(content, place=()):
    if isinstance(content, list):
        content = dict(enumerate(content)) | {"length": len(content)}
    if not isinstance(content, dict):
        return {place: content}
    return {k: v for key, item in content.items() for k, v in values(item, (*place, key)).items()}


def test_its_config_means_what_it_did():
    then, now = as_read("config"), load_config(["config/config.yaml"], {})
    for name, scenario in now["scenarios"].items():  # these defaults are now left unwritten
        model = ModelSection.of(scenario["model"])
        scenario["model"] |= {"min_traffic": model.min_traffic, "p": model.p}
        if "solvers" not in scenario:
            assert then["scenarios"][name].pop("solvers") == ["perron", "mosek", "ecos", "clarabel"]
    assert values(then).items() <= values(now).items()


def test_its_other_keys_are_taken():
    Path("more.yaml").write_text(OTHER_KEYS)
    example = load_config(["config/config.yaml", "more.yaml"], {})["scenarios"]["example"]
    options = example["network"]["options"]
    assert (options["where"], options["header"], options["skip_rows"]) == (["a=1"], False, 1)
    assert example["model"]["beta"] == {"Elm": 0.1}


def test_its_claims_and_tolerances_lose_nothing():
    tolerances = read_checked("config/tolerances.yaml", Tolerances).settings()
    assert values(as_read("tolerances")).items() <= values(tolerances).items()
    assert values(as_read("claims")).items() <= values(read_claims("config/claims.yaml")).items()


def test_its_problem_gives_its_plan():
    stored = read_plan(EXAMPLE / "budgets/60")
    solution = solve_problem(load_problem(EXAMPLE), budget=60)
    assert solution.decay_rate == pytest.approx(stored.summary["decay_rate"], abs=1e-6)
    assert solution.edges.controlled_weight.to_numpy() == pytest.approx(stored.weight, rel=0.01)
    saturation = read_json(EXAMPLE / "problem/summary.json")["saturation_cost"]
    assert solution.summary()["saturation_cost"] == pytest.approx(saturation)


def test_its_solves_gather_into_its_tables(tmp_path):
    budgets, targets = (sorted(EXAMPLE.glob(f"{k}/*/summary.json")) for k in ("budgets", "decay-*"))
    sweep(budgets, targets, tmp_path)
    for name in ("sweep.csv", "resources.csv", "least_budgets.csv"):
        pd.testing.assert_frame_equal(read_csv(tmp_path / name), read_csv(EXAMPLE / name))


def test_its_expected_values_are_still_compared(caplog):
    checks = read_checked("config/tolerances.yaml", Tolerances).checks
    verify(Run([], [f"{EXAMPLE}/least_budgets.csv"]), checks, "config/expected.csv")
    assert "All 4 values agree" in caplog.text
