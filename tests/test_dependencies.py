"""The stated dependencies against the imports, the lock and the Snakefile.

.ci/floors runs the lowest versions that they allow.
"""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from netcordon.pipeline import PACKAGE, WORKFLOW

PROJECT = tomllib.loads((WORKFLOW / "pyproject.toml").read_text())["project"]
STATED = [Requirement(text) for text in PROJECT["dependencies"]]


def test_every_imported_package_is_declared():
    imported = set()
    for file in [*PACKAGE.rglob("*.py"), *(WORKFLOW / "workflow/scripts").glob("*.py")]:
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    providers = packages_distributions()
    needed = {
        canonicalize_name(providers.get(name, [name])[0])
        for name in imported - sys.stdlib_module_names - {"netcordon"}
    }
    assert "numpy" in needed
    assert needed <= {canonicalize_name(requirement.name) for requirement in STATED}


def test_the_lock_meets_every_floor():
    lock = (WORKFLOW / "envs/requirements.lock").read_text()
    for requirement in STATED:
        if requirement.marker is None:
            versions = re.findall(rf"(?m)^{canonicalize_name(requirement.name)}==(\S+)", lock)
            assert versions and all(map(requirement.specifier.contains, versions)), requirement


def test_the_snakefile_asks_for_the_stated_snakemake():
    (version,) = re.findall(r'min_version\("(.*)"\)', (WORKFLOW / "Snakefile").read_text())
    assert Requirement(f"snakemake>={version}") in STATED


def test_conda_gets_the_lock_and_only_real_channels():
    """Some versions of conda look for a channel called nodefaults."""
    environment = yaml.safe_load((WORKFLOW / "envs/environment.yaml").read_text())
    assert environment["channels"] == ["conda-forge"]
    assert {"pip": ["-r requirements.lock"]} in environment["dependencies"]
