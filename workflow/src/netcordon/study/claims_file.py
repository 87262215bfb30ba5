"""Reading the file of the paper's claims. The Snakefile imports this, so it stays light."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from netcordon.errors import InputError
from netcordon.pipeline.aliases import Settings
from netcordon.pipeline.settings import read_checked


def read_claims(path: str | Path, schema_path: Path) -> Settings:
    claims = read_checked(path, schema_path)
    counts = Counter((claim["claim"], claim["scenario"]) for claim in claims["claims"])
    for (name, scenario), count in counts.items():
        if count > 1:
            raise InputError(f"{path}: claim '{name}' is given twice for scenario '{scenario}'.")
    return claims


def claimed_scenarios(claims: Settings, run: Mapping[str, Settings]) -> list[str]:
    """The scenarios of a run that claims are about.

    One that has been given a user's own network or rates by node is no longer the paper's.
    """
    named = {claim["scenario"] for claim in claims["claims"]}
    return [name for name, scenario in run.items() if name in named and _is_stand_in(scenario)]


def _is_stand_in(scenario: Settings) -> bool:
    model = scenario["model"]
    by_node = any(isinstance(model.get(rate), dict) for rate in ("beta", "delta"))
    return not ("file" in scenario["network"] or "nodes" in model or "edges" in model or by_node)
