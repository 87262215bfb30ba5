"""The benchmark's figures, against their targets and as the tables of the manual."""

import inspect
import math
import os
import platform
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmark.take import MEASURES
from netcordon.io.files import PathLike, read_csv
from netcordon.wording import shown

_PACKAGES = ("netcordon", "numpy", "scipy", "numba", "pandas", "cvxpy", "clarabel")


def read_figures(path: PathLike) -> pd.DataFrame:
    table = read_csv(path, ("case", "quantity", "note"))
    return table.astype(dict.fromkeys(("value", "at_most", "at_least"), float))


def worst(figures: pd.DataFrame) -> pd.DataFrame:
    """One row for each case and quantity: a failure if there is one, else the worst value."""
    badness = figures["value"].where(figures["at_least"].isna(), -figures["value"]).fillna(np.inf)
    rows = badness.groupby([figures["case"], figures["quantity"]], sort=False).idxmax()
    return figures.loc[rows]


def target_table(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Every figure that has a target, and whatever was skipped, with its `outcome`."""
    rows = pd.concat({name: worst(table) for name, table in tables.items()}, names=["measure"])
    skipped, upper = rows["quantity"] == "Skipped", rows["at_most"].notna()
    met = (rows["value"] <= rows["at_most"]) | (rows["value"] >= rows["at_least"])
    rows = rows.assign(
        target=np.select(
            [skipped, upper],
            ["", "≤ " + rows["at_most"].map(shown)],
            "≥ " + rows["at_least"].map(shown),
        ),
        outcome=np.select(
            [skipped, met, rows["value"].isna()], ["skipped", "met", "FAILED"], "MISSED"
        ),
    )[skipped | upper | rows["at_least"].notna()].reset_index()
    return rows[["measure", "case", "quantity", "value", "target", "outcome", "note"]]


def printed(targets: pd.DataFrame) -> str:
    return targets.to_string(index=False, float_format="{:.4g}".format, max_colwidth=60)


def manual(tables: Mapping[str, pd.DataFrame], machine: Mapping[str, Any]) -> str:
    """The machine, and a section of Markdown for each measure: its docstring and its figures."""
    parts = [
        f"The machine had {machine['cores']} cores ({machine['processor']}) and "
        f"{machine['memory_gigabytes']} GB, and ran {machine['system']} with Python "
        f"{machine['python']}."
        + (f" The baseline was `{machine['baseline']}`." if machine["baseline"] else "")
        + (" This was a trial at small sizes, not those described." if machine["quick"] else "")
    ]
    for name, table in tables.items():
        title, _, method = str(inspect.getdoc(MEASURES[name])).partition(".\n\n")
        parts += [f"## {title} (`{name}`)", method, _markdown(worst(table))]
    return "\n\n".join(parts)


def hardware(settings: Mapping[str, Any]) -> dict[str, Any]:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return {
        "processor": next(names, platform.processor() or platform.machine()),
        "cores": os.cpu_count(),
        "memory_gigabytes": round(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e9),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        "packages": {name: version(name) for name in _PACKAGES},
        "baseline": Path(settings.get("baseline", "")).name,
        "quick": settings.get("quick", False),
    }


def _markdown(figures: pd.DataFrame) -> str:
    """A row for each case and a column for each quantity."""
    broken = figures["quantity"].isin(["Skipped", "Failed"])
    ending = ["", "Some figures were not measured."] if broken.any() else []
    figures = figures[~broken]
    if figures.empty:
        return "This was not measured."
    cells = {
        (case, quantity): _cell(value, limited)
        for case, quantity, value, limited in figures[
            ["case", "quantity", "value", "limited"]
        ].values
    }
    columns = list(figures["quantity"].unique())
    rows = [["", *columns], ["---"] * (len(columns) + 1)]
    rows += [
        [case, *(cells.get((case, c), "") for c in columns)] for case in figures["case"].unique()
    ]
    return "\n".join([*(f"| {' | '.join(row)} |" for row in rows), *ending])


def _cell(value: float, limited: bool) -> str:
    if math.isnan(value):
        return "no answer"
    return ("under " if limited else "") + (f"{value:.0e}" if 0 < value < 1e-4 else shown(value, 3))
