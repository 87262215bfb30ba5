"""Values that YAML, Snakemake or Python may pass off as something else."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import yaml
from snakemake.cli import parse_config

import netcordon
from netcordon.errors import InputError
from netcordon.pipeline import WORKFLOW
from netcordon.pipeline.config import load_config

SHIPPED = WORKFLOW / "config/config.yaml"


def as_module(scenario):
    """As a parent workflow reads its config, with YAML's guesses."""
    return load_config([SHIPPED], yaml.safe_load(f"scenarios: {{paper: {scenario}}}"))


@pytest.mark.parametrize("label", ["01001", "7", "1.10", "NO", "1_000", "2024-01-31"])
@pytest.mark.parametrize(
    "scenario",
    [
        "{simulation: {initial: [a, %s]}}",
        "{simulation: {initial: %s }}",
        "{simulation: {initial: {%s: 1}}}",
        "{model: {beta: {%s: 0.1}}}",
        "{delta: {%s: 0.1}}",
    ],
)
def test_a_module_refuses_a_label_that_yaml_may_have_changed(scenario, label):
    with pytest.raises(InputError, match=r"scenarios\.paper\..*Put each label in quotes"):
        as_module(scenario % label)
    assert repr(label) in repr(as_module(scenario % f"'{label}'")["scenarios"]["paper"])


@pytest.mark.parametrize("null", ["null", "~", "NULL", ""])
def test_null_on_the_command_line_removes_a_key_as_in_a_file(tmp_path, null):
    changes = f"{{paper: {{headline_budget: {null}, budgets: [1, 2, 3]}}, example: {null} }}"
    (file := tmp_path / "mine.yaml").write_text(f"scenarios: {changes}\nfigures: {null}")
    config = load_config([SHIPPED], parse_config([f"scenarios={changes}", f"figures={null}"]))
    assert config == load_config([SHIPPED, file], {})
    assert config["scenarios"]["paper"]["headline_budget"] == 2
    assert "example" not in config["scenarios"]


def test_null_in_a_list_of_labels_stays_a_label():
    given = parse_config(["scenarios={paper: {simulation: {initial: ['null', 01001]}}}"])
    paper = load_config([SHIPPED], given)["scenarios"]["paper"]
    assert paper["simulation"]["initial"] == ["null", "01001"]


@pytest.mark.parametrize("true", [True, np.True_])
@pytest.mark.parametrize(
    "options",
    [
        lambda true: {"defaults": {"beta_min": 0.1, "beta_cost": true}},
        lambda true: {"nodes": pd.DataFrame({"node": [0, 1], "delta": true})},
        lambda true: {"budget": true},
        lambda true: {"scale": true},
        lambda true: {"cap": {"traffic": true}},
        lambda true: {"beta": true},
        lambda true: {"beta": [0.2, true]},
        lambda true: {"delta": {0: 0.2, 1: true}},
        lambda true: {"delta": pd.Series([true, true])},
    ],
)
def test_true_is_no_number(options, true):
    with pytest.raises(InputError, match=r"(?s)True.*must be"):
        netcordon.solve(
            nx.path_graph(2), **{"beta": 0.2, "delta": 0.1, "budget": 1} | options(true)
        )


def test_true_is_no_number_in_a_modules_config():
    with pytest.raises(InputError, match="True"):
        as_module("{model: {defaults: {beta_cost: yes}}}")


@pytest.mark.parametrize(
    ("columns", "lowest", "cost"),
    [({"beta": 2.0}, 0.05, 1 / 0.5 - 1 / 2), ({}, 0.1, 1 / 0.1 - 1 / 0.2)],
)
def test_r0_rescales_the_vaccines_only_with_a_beta_column(columns, lowest, cost):
    """R₀ is 2 at β = 0.2, so a β of 2 is divided by 10."""
    vaccines = {"beta_min": 0.5 if columns else 0.1, "beta_cost": 1}
    nodes = pd.DataFrame({"node": [0, 1], **columns, **vaccines})
    plan = netcordon.solve(
        nx.path_graph(2), nodes=nodes, r0=2, delta=0.1, resources="vaccines", budget="100%"
    )
    assert list(plan.nodes["beta"]) == pytest.approx([lowest] * 2)
    assert plan.spent == pytest.approx(2 * cost)
