"""From the config files to one complete, checked dict for each scenario."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from netcordon.errors import InputError
from netcordon.pipeline.aliases import Settings
from netcordon.pipeline.settings import (
    blaming,
    check,
    complete,
    convert,
    merge,
    read_yaml,
    suggestion,
)

FORMAT_VERSION = 1
AIR_TRAFFIC_DIRECTORY = "air-traffic"
_NAME = r"[A-Za-z0-9][A-Za-z0-9_-]*"

# Keys on the left and on the right exclude each other. Setting one side unsets what a scenario
# inherits of the other.
_ALTERNATIVES = [
    ("network", {"file", "options"}, {"top_airports", "min_arrivals", "min_route", "load_factor"}),
    ("network", {"top_airports"}, {"min_arrivals"}),
    ("network", {"scale"}, {"scale_to"}),
    ("model", {"cost_unit"}, {"saturation_cost"}),
]


def load_config(
    files: Iterable[str | Path], overrides: Mapping[str, Any], schema: Settings
) -> Settings:
    """Merge the files in order, then the overrides from the command line, and check the result."""
    layers = {str(file): read_yaml(file) for file in files}
    if overrides:
        layers["--config"] = dict(overrides)
    config: Settings = {}
    for origin, layer in layers.items():
        with blaming(origin):
            _check_version(layer)
            config = _overlay(config, convert(layer, schema))
    with blaming(" + ".join(layers)):
        written = _scenarios(config)
        config["scenarios"] = {name: _inherit(name, written) for name in written}
        config = complete(config, schema)
        check(config, schema)
        for name, scenario in config["scenarios"].items():
            _check_scenario(name, scenario)
            _settle_budgets(scenario)
        _check_run(config, Path(next(iter(layers))).parent.parent)
    return config


def label(number: float) -> str:
    """A budget or a decay rate as it stands in a path: 300, 0.021, 1e-06."""
    return repr(float(number)).removesuffix(".0")


def _check_version(layer: Settings) -> None:
    """Comes first, as the keys of another version would all look wrong."""
    version = str(layer.get("format_version", FORMAT_VERSION))
    if version != str(FORMAT_VERSION):
        raise InputError(f"format_version is {version}; this netcordon reads {FORMAT_VERSION}.")


def _scenarios(config: Settings) -> Settings:
    return {name: given for name, given in (config.get("scenarios") or {}).items() if given}


def _overlay(config: Settings, layer: Settings) -> Settings:
    merged, before = merge(config, layer), _scenarios(config)
    for name, changes in _scenarios(layer).items():
        merged["scenarios"][name] = _merge_scenario(before.get(name, {}), changes)
    return merged


def _merge_scenario(base: Settings, changes: Settings) -> Settings:
    for part, left, right in _ALTERNATIVES:
        given = {key for key, value in (changes.get(part) or {}).items() if value is not None}
        for chosen, other in ((left, right), (right, left)):
            if given & chosen:
                base = merge(base, {part: dict.fromkeys(other)})
    return merge(base, changes)


def _inherit(name: str, scenarios: Settings, heirs: tuple[str, ...] = ()) -> Settings:
    scenario = dict(scenarios[name])
    parent = scenario.pop("extends", None)
    if parent is None:
        return scenario
    place = f"scenarios.{name}.extends is '{parent}'"
    if parent not in scenarios:
        raise InputError(f"{place}, which is no scenario. {suggestion(parent, list(scenarios))}")
    if parent in (*heirs, name):
        raise InputError(f"{place}, so that '{parent}' extends itself.")
    inherited = _inherit(parent, scenarios, (*heirs, name))
    return _merge_scenario(inherited | {"description": None}, scenario)


def _check_scenario(name: str, scenario: Settings) -> None:
    place = f"scenarios.{name}"
    if not re.fullmatch(_NAME, name) or name == AIR_TRAFFIC_DIRECTORY:
        raise InputError(
            f"{place}: a scenario's name is made of letters, digits, - and _, "
            f"and is not '{AIR_TRAFFIC_DIRECTORY}'."
        )
    for part, left, right in _ALTERNATIVES:
        given = scenario[part].keys()
        if given & left and given & right:
            both = f"{min(given & left)} and {min(given & right)}"
            raise InputError(f"{place}.{part} has both {both}; give one or the other.")
    if not scenario["network"].keys() & {"file", "load_factor"}:
        raise InputError(f"{place}.network needs a file, or a load_factor for the air traffic.")
    if "file" in scenario["network"] and "world_map" in scenario["figures"]:
        raise InputError(f"{place}.figures has world_map, which needs the air traffic's places.")


def _settle_budgets(scenario: Settings) -> None:
    budgets = sorted(scenario["budgets"])
    headline = scenario.setdefault("headline_budget", budgets[len(budgets) // 2])
    scenario["budgets"] = sorted({*budgets, headline})


def _check_run(config: Settings, project: Path) -> None:
    scenarios = config["scenarios"]
    for name in config["run"]:
        if name not in scenarios:
            raise InputError(f"run names '{name}'. {suggestion(name, list(scenarios))}")
        for part, key in (("network", "file"), ("model", "nodes"), ("model", "edges")):
            _locate(scenarios[name][part], key, f"scenarios.{name}.{part}", project)
        if "file" not in scenarios[name]["network"]:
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
