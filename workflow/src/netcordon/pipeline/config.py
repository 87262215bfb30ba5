"""Reading the config: YAML without its guesses, layer over layer, and scenarios that extend others.

YAML would read the label NO as false, 01000 as 512, and the number 1e-6 as text. So every value
is read as text, and its type in `scenario` decides what becomes a number.
"""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar

import yaml

from netcordon.errors import InputError
from netcordon.io.tables.text import read_text
from netcordon.pipeline.figures import SCENARIO_FIGURES
from netcordon.pipeline.scenario import (
    Config,
    ModelSection,
    NetworkSection,
    Section,
    Settings,
    suggestion,
)
from netcordon.spec import ProblemSpec

FORMAT_VERSION = 1
# Files that a scenario may name before they exist.
MADE_BY_RULES = ("results/us-counties/data/flows.csv", "results/us-counties/data/counties.csv")
Checked = TypeVar("Checked", bound=Section)
_SECTIONS: dict[str, type[Section]] = {"network": NetworkSection, "model": ModelSection}


def load_config(files: Iterable[str | Path], overrides: Mapping[str, Any]) -> Settings:
    """Merge the files in order, then the overrides from the command line, and check the result."""
    layers = {str(file): read_yaml(file) for file in files}
    if overrides:
        layers["--config"] = dict(overrides)
    merged: Settings = {"scenarios": {}}
    for origin, layer in layers.items():
        with _blaming(origin):
            _check_version(layer)
            merged = _overlay(merged, layer)
    with _blaming(" + ".join(layers)):
        written = merged["scenarios"]
        merged["scenarios"] = {name: _inherit(name, written) for name in written}
        config = Config.of(merged).settings()
        _check_names(config)
        _locate_files(config, project=Path(next(iter(layers))).parent.parent)
    return config


def read_checked(path: str | os.PathLike[str], section: type[Checked]) -> Checked:
    """Read one YAML file, and hold it to a model."""
    content = read_yaml(path)
    with _blaming(str(path)):
        _check_version(content)
        return section.of(content)


def read_yaml(path: str | os.PathLike[str]) -> Settings:
    """Read a mapping whose values are all text or None, from a file in any common encoding."""
    text = read_text(path)
    try:
        content = yaml.load(text, _TextLoader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = " Use plain spaces, not tabs or no-break spaces." * bool({"\t", "\xa0"} & set(text))
        raise InputError(f"{path}{line}: is not valid YAML: {error.problem}.{hint}") from error
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid YAML: {str(error).splitlines()[0]}.") from error
    if not isinstance(content, dict):
        raise InputError(f"{path}: must hold a mapping of keys to values.")
    return content


class _TextLoader(yaml.SafeLoader):
    """Resolves only nulls and merges (`<<`), and refuses a key that is given twice."""

    yaml_implicit_resolvers = {  # noqa: RUF012 - PyYAML's own attribute
        first: [(tag, form) for tag, form in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        _refuse_commas_in_numbers([item for pair in node.value for item in pair])
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                problem = f"the key '{key.value}' is given twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(str(key.value))
            if key.tag.endswith(":null"):
                key.tag = self.DEFAULT_SCALAR_TAG
        return node

    def compose_sequence_node(self, anchor: Any) -> yaml.SequenceNode:
        node = super().compose_sequence_node(anchor)
        if not all(_touch(*pair) for pair in pairwise(node.value)):  # [0,300,900] is a plain list
            _refuse_commas_in_numbers(node.value)
        return node


def _touch(left: yaml.Node, right: yaml.Node) -> bool:
    """Whether nothing but a comma parts two items."""
    return left.end_mark.index + 1 == right.start_mark.index


def _refuse_commas_in_numbers(items: list[yaml.Node]) -> None:
    """In brackets and braces, YAML splits 1,500 and 0,5 in two without a word."""
    for left, right in pairwise(items):
        text = f"{left.value},{right.value}"
        plain = all(isinstance(item, yaml.ScalarNode) and not item.style for item in (left, right))
        if plain and _touch(left, right) and re.fullmatch(r"[+-]?[0-9.]+,[0-9.]+", text):
            problem = (
                f"'{text}' may be one number or two. Write a number as 1500 or 0.5, "
                f"and put a space after a comma that parts two"
            )
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=left.start_mark)


@contextmanager
def _blaming(origin: str) -> Iterator[None]:
    """Start the message of any InputError with where the settings came from."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None


def _check_version(layer: Settings) -> None:
    """Comes first, as the keys of another version would all look wrong."""
    version = str(layer.get("format_version", FORMAT_VERSION))
    if version != str(FORMAT_VERSION):
        raise InputError(f"format_version is {version}; this netcordon reads {FORMAT_VERSION}.")


def _mapping(value: Any, place: str) -> Settings:
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f"{place} is {value!r}; it must be a mapping of keys to values.")
    return {str(key): item for key, item in (value or {}).items()}


def _merge(base: Settings, changes: Mapping[str, Any]) -> Settings:
    """Mappings merge key by key; anything else, a list included, is replaced."""
    merged = dict(base)
    for key, value in changes.items():
        both = isinstance(value, Mapping) and isinstance(base.get(key), dict)
        merged[key] = _merge(base[key], value) if both else value
    return merged


def _overlay(config: Settings, layer: Settings) -> Settings:
    scenarios = dict(config["scenarios"])
    for name, changes in _mapping(layer.get("scenarios"), "scenarios").items():
        if changes is None:
            scenarios.pop(name, None)
        elif changes := _sectioned(changes, f"scenarios.{name}"):
            scenarios[name] = _merge_scenario(scenarios.get(name, {}), changes)
    return _merge(config, layer | {"scenarios": None}) | {"scenarios": scenarios}


def _sectioned(given: Any, place: str) -> Settings:
    """Move under `model` the options that stand beside it, as in `model: people` or `r0: 2`."""
    scenario = _mapping(given, place)
    if isinstance(scenario.get("model"), str):
        scenario["model"] = {"model": scenario["model"]}
    for key in [key for key in scenario if key in ProblemSpec.model_fields and key != "model"]:
        model = _mapping(scenario.get("model"), f"{place}.model")
        if key in model:
            raise InputError(f"{place} has {key} both under model and beside it; give it once.")
        scenario["model"] = model | {key: scenario.pop(key)}
    return scenario


def _merge_scenario(base: Settings, changes: Settings) -> Settings:
    for part, section in _SECTIONS.items():
        keys = changes[part] if isinstance(changes.get(part), Mapping) else {}
        given = {key for key, value in keys.items() if value is not None}
        for left, right in section.alternatives:
            for chosen, other in ((left, right), (right, left)):
                if given & chosen:
                    base = _merge(base, {part: dict.fromkeys(other)})
    return _merge(base, changes)


def _inherit(name: str, scenarios: Settings, heirs: tuple[str, ...] = ()) -> Settings:
    scenario = dict(scenarios[name])
    if (parent := scenario.pop("extends", None)) is None:
        return scenario
    parent = str(parent)
    place = f"scenarios.{name}.extends is '{parent}'"
    if parent not in scenarios:
        raise InputError(f"{place}, which is no scenario. {suggestion(parent, scenarios)}")
    if parent in (*heirs, name):
        raise InputError(f"{place}, so that '{parent}' extends itself.")
    inherited = _inherit(parent, scenarios, (*heirs, name))
    return _merge_scenario(inherited | {"description": None}, scenario)


def _check_names(config: Settings) -> None:
    for name, scenario in config["scenarios"].items():
        if not re.fullmatch("[A-Za-z0-9][A-Za-z0-9_-]*", name) or name == "air-traffic":
            raise InputError(
                f"scenarios.{name}: a scenario's name is made of letters, digits, - and _, "
                "and is not 'air-traffic'."
            )
        _refuse_unknown(scenario["figures"], SCENARIO_FIGURES, f"scenarios.{name}.figures")
    _refuse_unknown(config["run"], config["scenarios"], "run")


def _refuse_unknown(names: list[str], known: Iterable[str], place: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"{place} names '{name}'. {suggestion(name, known)}")


def _locate_files(config: Settings, project: Path) -> None:
    for name in config["run"]:
        scenario = config["scenarios"][name]
        for part, key in (("network", "file"), ("model", "nodes"), ("model", "edges")):
            _locate(scenario[part], key, f"scenarios.{name}.{part}", project)
        if "file" not in scenario["network"]:
            _locate(config["air_traffic"], "file", "air_traffic", project)


def _locate(part: Settings, key: str, place: str, project: Path) -> None:
    """Look for a file from the working directory, then from the project that holds the config."""
    if (file := part.get(key)) is None or file in MADE_BY_RULES:
        return
    if not Path(file).is_file() and (project / file).is_file():
        part[key] = file = str(project / file)
    place = f"{place}.{key} is '{file}'"
    if not Path(file).is_file():
        raise InputError(f"{place}, but there is no file {Path(file).absolute()}.")
    if re.search("{.*}", file):
        raise InputError(f"{place}. Snakemake takes braces for a wildcard; rename it.")
