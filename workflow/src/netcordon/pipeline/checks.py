"""Running the checker on a scenario's plans."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from netcordon import checker
from netcordon.errors import NetcordonError
from netcordon.io.files import write_csv


def check_plans(folders: Iterable[Path], path: Path) -> None:
    """Write what each folder's proof shows. Raises for the first that does not hold."""
    rows = []
    for folder in folders:
        status, lines = checker.verdict(folder)
        if status != checker.HOLDS:
            raise NetcordonError(" ".join(lines))
        rows.append((folder.relative_to(path.parent).as_posix(), True, " ".join(lines)))
    write_csv(pd.DataFrame(rows, columns=["plan", "holds", "statement"]), path)
