"""Reading the config: layer over layer, with scenarios that extend others."""

import re
from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from netcordon.errors import InputError
from netcordon.pipeline.figures import SCENARIO_FIGURES
from netcordon.pipeline.scenario import (
    AIR_KEYS,
    Config,
    Download,
    ModelSection,
    NetworkSection,
    Section,
    Settings,
    suggestion,
)
from netcordon.pipeline.yaml_files import blaming, check_version, read_yaml, with_nulls
from netcordon.spec import ProblemSpec

# Files that a scenario may name before they exist.
MADE_BY_RULES = ("results/us-counties/data/flows.csv", "results/us-counties/data/counties.csv")
_FILE_KEYS = {
    "file": "network",
    "nodes": "model",
    "edges": "model",
    "initial_table": "model",
}  # each with its section
_SECTIONS: dict[str, type[Section]] = {"network": NetworkSection, "model": ModelSection}


def load_config(files: Iterable[str | Path], overrides: Mapping[str, Any]) -> Settings:
    """Merge the files in order, then the overrides from the command line, and check the result."""
    layers = {str(file): read_yaml(file) for file in files}
    if overrides:
        layers["--config"] = given = with_nulls(overrides)
        with blaming("--config"):
            for name, scenario in _mapping(given.get("scenarios"), "scenarios").items():
                if isinstance(scenario, Mapping):
                    _refuse_guessed_labels(scenario, f"scenarios.{name}")
    merged: Settings = {"scenarios": {}}
    for origin, layer in layers.items():
        with blaming(origin):
            check_version(layer)
            merged = _overlay(merged, layer)
    with blaming(" + ".join(layers)):
        written = merged["scenarios"]
        merged["scenarios"] = {name: _inherit(name, written) for name in written}
        downloads = _take_downloads(merged["scenarios"])
        config = Config.of(merged).settings()
        config["downloads"]["files"] = downloads
        _check_names(config)
        _locate_files(config, project=Path(next(iter(layers))).parent.parent)
    return config


def _mapping(value: Any, place: str) -> Settings:
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f"{place} is {value!r}; it must be a mapping of keys to values.")
    return {str(key): item for key, item in (value or {}).items()}


def _merge(base: Settings, changes: Mapping[str, Any]) -> Settings:
    """Mappings merge key by key; anything else, a list included, is replaced.

    So is a file with a new URL, which must not inherit the checksum of another.
    """
    merged = dict(base)
    for key, value in changes.items():
        both = isinstance(value, Mapping) and isinstance(base.get(key), dict)
        merges = both and not (key in _FILE_KEYS and "url" in value)
        merged[key] = _merge(base[key], value) if merges else value
    return merged


def _overlay(config: Settings, layer: Settings) -> Settings:
    scenarios = dict(config["scenarios"])
    for name, changes in _mapping(layer.get("scenarios"), "scenarios").items():
        if changes is None:
            scenarios.pop(name, None)
        elif changes := _sectioned(changes, f"scenarios.{name}"):
            scenarios[name] = _merge_scenario(scenarios.get(name, {}), changes)
    return _merge(config, layer | {"scenarios": None}) | {"scenarios": scenarios}


def _refuse_guessed_labels(part: Mapping[Any, Any], place: str) -> None:
    """A module's config was read by its parent, whose YAML makes 513 of 01001 and False of NO."""
    for key, value in part.items():
        labels = {place: [key]}
        if isinstance(value, Mapping):
            _refuse_guessed_labels(value, f"{place}.{key}")
        elif key == "initial" and value is not None:
            labels[f"{place}.{key}"] = list(value) if isinstance(value, list | tuple) else [value]
        for where, found in labels.items():
            if guessed := [x for x in found if isinstance(x, int | float | date)]:
                raise InputError(
                    f"{where} has {guessed[0]} where a label belongs, and that may not be what "
                    "was written: YAML reads 01001 as 513, and NO as False. Put each label in "
                    "quotes, as in '01001'."
                )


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
        if part == "network" and "file" in given:  # a choice among airports does not suit a file
            base = _merge(base, {part: dict.fromkeys(AIR_KEYS.values())})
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


def _take_downloads(scenarios: Settings) -> dict[str, Settings]:
    """Put the path of its copy in place of each file given by URL. Return the URLs by path."""
    downloads = {}
    for name, scenario in scenarios.items():
        for key, part in _FILE_KEYS.items():
            given = scenario[part].get(key) if isinstance(scenario.get(part), Mapping) else None
            if isinstance(given, str) and re.match("[A-Za-z]{2,}://", given):
                given = {"url": given}
            if isinstance(given, Mapping):
                download = _download(given, f"scenarios.{name}.{part}.{key}")
                path = f"results/downloads/{download.sha256[:16]}/{download.name}"
                scenario[part] = scenario[part] | {key: path}
                downloads[path] = download.settings()
    return downloads


def _download(given: Mapping[str, Any], place: str) -> Download:
    if given.keys() - {"sha256"} == {"url"} and given.get("sha256") is None:
        raise InputError(
            f"{place} is a URL with no checksum. Write it as {{url: URL, sha256: CHECKSUM}}. "
            "`sha256sum FILE` prints the checksum of a copy that you trust."
        )
    try:
        return Download.of(given)
    except InputError as error:
        raise InputError(f"{place}.{error}") from None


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
        for key, part in _FILE_KEYS.items():
            if scenario[part].get(key) not in (*MADE_BY_RULES, *config["downloads"]["files"]):
                _locate(scenario[part], key, f"scenarios.{name}.{part}", project)
        if "file" not in scenario["network"]:
            _locate(config["air_traffic"], "file", "air_traffic", project)


def _locate(part: Settings, key: str, place: str, project: Path) -> None:
    """Look for a file from the working directory, then from the project that holds the config."""
    if (file := part.get(key)) is None:
        return
    if not Path(file).is_file() and (project / file).is_file():
        part[key] = file = str(project / file)
    place = f"{place}.{key} is '{file}'"
    if not Path(file).is_file():
        raise InputError(f"{place}, but there is no file {Path(file).absolute()}.")
    if re.search("{.*}", file):
        raise InputError(f"{place}. Snakemake takes braces for a wildcard; rename it.")
