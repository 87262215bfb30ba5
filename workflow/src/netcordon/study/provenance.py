"""What made a run: the commit, the data, the config, the packages, the solvers and the seeds."""

import platform
import subprocess
from collections import Counter
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path, PurePath
from typing import Any

import yaml

from netcordon.io.files import read_json
from netcordon.pipeline.scenario import Settings
from netcordon.report.page import Block, Listing, Table
from netcordon.study.results import ScenarioResults

PACKAGES = (
    *("netcordon", "snakemake", "cvxpy", "mosek", "ecos", "clarabel"),
    *("numpy", "scipy", "pandas", "networkx", "matplotlib", "numba"),
)


def provenance(results: Mapping[str, ScenarioResults], claims: Settings | None) -> list[Block]:
    """The closing blocks of the page. They name no directory of this machine."""
    settings = {name: found.settings for name, found in results.items()}
    software = [
        ["Commit", commit(Path())],
        [
            "Platform",
            f"Python {platform.python_version()}, {platform.system()} {platform.machine()}",
        ],
        ["Packages", ", ".join(f"{name} {_version(name)}" for name in PACKAGES)],
    ]
    data = dict(map(_checksum, results.values()))
    rows = [[name, _solvers(found), _seeds(found, claims)] for name, found in results.items()]
    return [
        Table("Software", ["Item", "Value"], software),
        Table("Data", ["Source", "SHA-256"], [[name, digest] for digest, name in data.items()]),
        Table("Runs", ["Scenario", "Solvers used", "Seeds"], rows),
        Listing("Effective config", _as_yaml(without_directories(settings))),
        *([Listing("Claims and variations", _as_yaml(claims))] if claims else []),
    ]


def commit(folder: Path) -> str:
    def git(*arguments: str) -> str:
        command = ["git", "--no-optional-locks", *arguments]
        return subprocess.check_output(command, cwd=folder, stderr=subprocess.DEVNULL, text=True)

    try:
        head = git("rev-parse", "HEAD").strip()
        changed = git("status", "--porcelain", "--untracked-files=no")
    except (OSError, subprocess.CalledProcessError):
        return "unknown: not run in a git checkout"
    return f"{head}, with uncommitted changes" if changed else head


def without_directories(value: Any) -> Any:
    """The same settings, with each absolute path cut down to its file name."""
    if isinstance(value, Mapping):
        return {key: without_directories(item) for key, item in value.items()}
    if isinstance(value, list):
        return [without_directories(item) for item in value]
    if isinstance(value, str) and PurePath(value).is_absolute():
        return f"…/{PurePath(value).name}"
    return value


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "(not installed)"


def _checksum(results: ScenarioResults) -> tuple[str, str]:
    """The SHA-256 of a scenario's data, and the data's name."""
    if file := results.settings["network"].get("file"):
        return results.network["sha256"], without_directories(file)
    return read_json(results.root / "air-traffic" / "summary.json")["sha256"], "Air traffic"


def _solvers(results: ScenarioResults) -> str:
    sweep = results.sweep
    used = ", ".join(f"{name} ({count})" for name, count in Counter(sweep["solver"]).most_common())
    return f"{used}; {sweep['certified'].sum()} of {len(sweep)} budgets certified"


def _seeds(results: ScenarioResults, claims: Settings | None) -> str:
    users = "Monte Carlo and heuristics" if results.settings["heuristics"] else "Monte Carlo"
    seeds = f"{users} {results.settings['simulation']['seed']}"
    if claims and any(claim["scenario"] == results.name for claim in claims["claims"]):
        seeds += f"; noise {claims['sensitivity']['noise']['seed']}"
    return seeds


def _as_yaml(content: Settings) -> str:
    return yaml.safe_dump(content, sort_keys=False, allow_unicode=True, default_flow_style=None)
