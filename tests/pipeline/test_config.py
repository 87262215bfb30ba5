"""Reading the config: inheritance, text that stays text, and messages that name the fault."""

from pathlib import Path
from typing import get_args

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from netcordon import spec
from netcordon.errors import InputError
from netcordon.pipeline.config import load_config
from netcordon.pipeline.scenario import Config, Scenario, Section, label

ROOT = Path(__file__).parents[2]
SHIPPED = ROOT / "config/config.yaml"


@pytest.fixture
def load(tmp_path):
    def load(content, **overrides):
        file = tmp_path / "mine.yaml"
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_config([SHIPPED, file], overrides)

    return load


def in_paper(text):
    return f"scenarios:\n  paper:\n    {text}\n"


def test_the_shipped_scenarios_inherit_from_the_paper():
    scenarios = load_config([SHIPPED], {})["scenarios"]
    paper, calibrated = scenarios["paper"], scenarios["paper-calibrated"]
    assert calibrated["network"] == paper["network"]
    assert calibrated["model"] == paper["model"] | {"saturation_cost": 900}
    assert calibrated["solvers"] == paper["solvers"] == ["mosek", "ecos", "clarabel"]
    assert "cross_check" not in scenarios["three-resources"]
    assert "solvers" not in scenarios["world"]


def test_a_later_file_and_then_the_command_line_win(load):
    config = load("run: [world]\n" + in_paper("model: {beta: 5e-2}"), run=["paper"])
    assert config["run"] == ["paper"]
    assert config["scenarios"]["three-resources"]["model"]["beta"] == 0.05
    assert config["scenarios"]["paper"]["model"]["delta"] == 0.1


def test_one_alternative_unsets_the_inherited_other(load):
    network = load(in_paper("network: {min_arrivals: 10, scale: 2}"))["scenarios"]["paper"][
        "network"
    ]
    assert network == {"load_factor": 0.824, "min_route": 0.01, "min_arrivals": 10, "scale": 2}


@pytest.mark.parametrize("budgets", ["[20,10]", "[20, 10]", "\n    - 20\n    - 10"])
def test_the_headline_budget_joins_the_sorted_grid(load, budgets):
    assert load(in_paper(f"budgets: {budgets}"))["scenarios"]["paper"]["budgets"] == [10, 20, 300]


def test_shares_follow_the_amounts_in_the_grid(load):
    paper = load(in_paper("budgets: [50%, 7.5%, 1000]"))["scenarios"]["paper"]
    assert list(map(label, paper["budgets"])) == ["300", "1000", "7.5%", "50%"]


def test_the_problems_options_may_stand_beside_the_model(load):
    keys = ["model: people", "r0: 2", "objective: cases", "initial: {01: 5}", "horizon: 30"]
    paper = load(in_paper("\n    ".join(keys)))["scenarios"]["paper"]
    expected = {"model": "people", "r0": 2, "delta": 0.1, "initial": {"01": 5}, "horizon": 30}
    assert expected.items() <= paper["model"].items()
    assert "beta" not in paper["model"]  # r0 unsets it
    assert not paper["heuristics"]


def test_labels_stay_as_written(load):
    text = "model: {beta: {NO: 1, 01000: 2, null: 3, 1e3: 4}}\n    simulation: {initial: [NO, 010]}"
    paper = load(in_paper(text))["scenarios"]["paper"]
    assert paper["model"]["beta"] == {"NO": 1, "01000": 2, "null": 3, "1e3": 4}
    assert paper["simulation"]["initial"] == ["NO", "010"]


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_any_common_encoding_gives_the_same_config(load, encoding, newline):
    text = "\n" + in_paper("description: Zürich to Málaga\n\n    model: {beta: {Zürich: 1}}")
    paper = load(text.replace("\n", newline).encode(encoding))["scenarios"]["paper"]
    assert paper["description"] == "Zürich to Málaga"
    assert paper["model"]["beta"] == {"Zürich": 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("budget: [1]", "scenarios.paper.budget is not a known key. Did you mean 'budgets'?"),
        ("Budgets: [1]", "Did you mean 'budgets'?"),
        ("budgets: 300", "scenarios.paper.budgets is 300; it must be a list"),
        ("budgets: [1, -2]", "budgets[1] is -2; it must be a finite number of zero or more"),
        ("budgets: [1, .nan]", "budgets[1] is '.nan'; it must be a finite number"),
        ("budgets: [1, 1e999]", "budgets[1] is inf; it must be a finite number"),
        ("budgets: [1, 1.0]", "a list that repeats no item"),
        ("budgets: [1, null]", "budgets[1] is empty"),
        ("budgets: []", "a list of at least one item"),
        ("budgets: [0, 1,500]", "line 3: is not valid YAML: '1,500' may be one number or two"),
        ("budgets: [1,000]", "budgets[1] is '000'"),
        ("budgets: [0; 300]", "budgets[0] is '0; 300'"),
        ("model: {beta: 0,033}", "'0,033' may be one number or two"),
        ("model: {beta: {A: 1,5}}", "'1,5' may be one number or two"),
        ("headline_budget: 1,500", "headline_budget is '1,500'; it must be a finite number"),
        ("model: {delta: 0}", "model.delta is 0; it must be finite and above zero"),
        ("model: {beta: 1, beta: 2}", "line 3: is not valid YAML: the key 'beta' is given twice"),
        ("model: {cost_unit: 1, saturation_cost: 2}", "has both cost_unit and saturation_cost"),
        ("model: {nodes: nowhere.csv}", "model.nodes is 'nowhere.csv', but there is no file"),
        ("network: {top_airports: 2.5}", "it must be a whole number"),
        ("network: {load_factor: 82.4}", "load_factor is 82.4; it must be above 0 and at most 1"),
        ("network: {load_factor: null}", "needs a file, or a load_factor"),
        ("network: {scale_to: {beta: null}}", "scale_to.beta is missing"),
        ("solvers: [ecoss]", "solvers[0] is 'ecoss'. Did you mean 'ecos'?"),
        ("heuristics: maybe", "it must be true or false"),
        ("cap: {masks: 1}", "paper.cap: Unknown resource 'masks'"),
        ("cap: {traffic: -1}", "paper.cap is traffic=-1.0; it must be"),
        ("model: {away: 0.5}", "paper.model: `away` needs model='people'"),
        ("model: {beta: {A: x}}", "paper.model.beta.A is 'x'; it must be a number"),
        ("beta: &a {x: *a}", "paper.model.beta.x is"),
        ("delta: [1, 2]", "paper.model.delta is a list"),
        ("simulation: {initial: []}", "initial must list at least one node"),
        ("budgets: [5%, 5.0%]", "repeats no item"),
        ("model: persons", "paper.model.model is 'persons'"),
        ("model: people", "simulation.initial is missing"),
        ("objective: cases", "needs `initial` and `horizon`"),
        ("r0: 2\n    model: {r0: 3}", "has r0 both under model and beside it"),
        ("decide_by: pair\n    heuristics: true", "heuristics is true, but"),
        ("figures: [alocation]", "Did you mean 'allocation'?"),
        ("network: {options: {scale: 2}}", "options.scale is not a known key"),
        ("extends: three-resources", "extends itself"),
        ("extends: wrld", "which is no scenario. Did you mean 'world'?"),
        ("\tbudgets: [1]", "Use plain spaces"),
        ("budgets:\xa0[1]\n    alone: []", "Use plain spaces"),
        ("budgets: [1", "is not valid YAML"),
        ("budgets: !!python/name:os.getcwd", "is not valid YAML"),
    ],
)
def test_a_fault_in_a_scenario_is_named(load, text, message):
    with pytest.raises(InputError, match=r"mine\.yaml") as error:
        load(in_paper(text))
    assert message in str(error.value)
    assert "scenarios.three-resources" not in str(error.value)  # it only inherits the fault


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "must hold a mapping"),
        ("format_version: 2\nnew_key: 1", "format_version is 2; this netcordon reads 1"),
        ("run: [papr]", "run names 'papr'. Did you mean 'paper'?"),
        ("air_traffic: {sha256: abc}", "it must be 64 hexadecimal digits"),
        ("air_traffic: {file: nowhere.whl}", "air_traffic.file is 'nowhere.whl'"),
        ("scenarios: {../up: {extends: paper}}", "a scenario's name is made of letters"),
        ("scenarios: {mine: {budgets: [1]}}", "scenarios.mine.network is missing"),
        ("scenarios: {example: {figures: [world_map]}}", "needs the air traffic's places"),
        ("scenarios: &a {mine: *a}", "scenarios.mine.mine is not a known key"),
    ],
)
def test_a_fault_at_the_top_is_named(load, text, message):
    with pytest.raises(InputError) as error:
        load(text)
    assert message in str(error.value)


def test_a_file_name_that_snakemake_would_take_for_a_pattern_is_refused(load, tmp_path):
    (tmp_path / "nodes {old}.csv").touch()
    with pytest.raises(InputError, match="takes braces for a wildcard"):
        load(in_paper(f"model:\n      nodes: {tmp_path}/nodes {{old}}.csv"))


def keys_of(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Section):
        for key in annotation.keys_allowed():
            yield from (key, *keys_of(annotation.model_fields[key].annotation))
    for inner in get_args(annotation):
        yield from keys_of(inner)


def test_every_option_of_the_library_is_a_key():
    groups = spec.ReadOptions, spec.TableOptions, spec.ProblemSpec, spec.SolveSpec
    options = {name for group in groups for name in group.model_fields}
    in_plural = {"budget", "decay_rate", "solver"}
    assert options - in_plural | {f"{name}s" for name in in_plural} <= set(keys_of(Config))


def test_every_key_is_documented():
    manual = (ROOT / "config/README.md").read_text(encoding="utf-8")
    assert [key for key in keys_of(Config) if f"{key}`" not in manual] == []


VALUES = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.sampled_from(["paper", "", "x"]),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(sorted(set(keys_of(Config)))), inner, max_size=2)
    ),
    max_leaves=4,
)


@pytest.mark.slow
@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.sampled_from([*Scenario.keys_allowed(), "extends", "r0"]), VALUES)
def test_any_value_is_taken_or_gets_a_message(key, value):
    overrides = yaml.safe_load(yaml.safe_dump({"scenarios": {"paper": {key: value}}}))
    try:
        assert load_config([SHIPPED], overrides)["scenarios"]["paper"]["budgets"]
    except InputError as error:
        assert "scenarios.paper" in str(error)


@settings(derandomize=True)
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_number_survives_its_place_in_a_path(number):
    assert float(label(number)) == number
