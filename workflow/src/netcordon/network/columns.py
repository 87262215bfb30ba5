"""Named columns over all nodes or all edges, from a user's table and from defaults."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from netcordon.arrays import Floats, Ints, Mask
from netcordon.errors import InputError


class LackingError(InputError):
    """A value is not given for the nodes at `positions`."""

    positions: Ints


@dataclass(eq=False)
class Columns:
    """Named columns over all nodes or all edges, NaN where nothing is given.

    `near` gives a sentence on the table's unmatched ids that are nearest to some nodes.
    """

    count: int
    name_of: Callable[[int], str]
    defaults: dict[str, float]
    given: dict[str, Floats] = field(default_factory=dict)
    table: pd.DataFrame | None = None
    origin: str = ""
    positions: Ints | None = None
    near: Callable[[Ints], str] = lambda _: ""

    @property
    def names(self) -> set[str]:
        return {*self.defaults, *self.given}

    def get(self, name: str, fallback: float | Floats = np.nan) -> Floats:
        """The table's values, else the default, else `fallback`."""
        rest = np.broadcast_to(self.defaults.get(name, fallback), self.count)
        given = self.given.get(name)
        return rest if given is None else np.where(np.isnan(given), rest, given)

    def complete(self, name: str) -> Floats:
        """As `get`, for a column that every node needs."""
        values = self.get(name)
        lacking = np.flatnonzero(np.isnan(values))
        if len(lacking):
            names = ", ".join(self.name_of(int(i)).removeprefix("node ") for i in lacking[:5])
            error = LackingError(
                f"{self.origin}: no {name} is given for {len(lacking):,} of the network's "
                f"{self.count:,} nodes: {names}{' and more' * (len(lacking) > 5)}."
                + self.near(lacking)
            )
            error.positions = lacking
            raise error
        return values

    def labels(self, name: str) -> pd.Series | None:
        """A column as it stands, with gaps where the table has no row; None if it is absent."""
        if self.table is None or name not in self.table:
            return None
        return self.table[name].set_axis(self.positions).reindex(range(self.count))

    def numbers(self, name: str) -> Floats:
        """A column that the table must have, with NaN where it has no row or no value."""
        if (cells := self.labels(name)) is None:
            raise InputError(f"{self.origin or 'The node table'} has no '{name}' column.")
        return cells.to_numpy(float, na_value=np.nan)

    def reject(self, wrong: Mask, cause: Callable[[int], str]) -> None:
        """Raise for the first node or edge that is `wrong`, with its row if the table has one."""
        if not wrong.any():
            return
        first = int(wrong.argmax())
        rows = np.flatnonzero(self.positions is not None and self.positions == first)
        where = f"{self.row_name(int(rows[0]))}," if len(rows) else "At"
        raise InputError(f"{where} {self.name_of(first)}: {cause(first)}")

    def row_name(self, row: int) -> str:
        assert self.table is not None
        index = self.table.index
        return (
            f"{self.origin}, {index.name} {index[row]}"
            if index.name in ("line", "row")
            else self.origin
        )

    def load(self, positions: Ints, known: re.Pattern[str]) -> None:
        """Spread the table's rows, which stand at `positions`, over all nodes or edges."""
        assert self.table is not None
        self.positions = positions
        if (repeated := pd.Index(positions).duplicated()).any():
            row = int(repeated.argmax())
            raise InputError(
                f"{self.row_name(row)}: {self.name_of(positions[row])} is listed twice."
            )
        for name in filter(known.fullmatch, map(str, self.table.columns)):
            cells = self.table[name]
            numbers = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
            if (wrong := ~np.isfinite(numbers) & cells.notna().to_numpy()).any():
                row = int(wrong.argmax())
                raise InputError(
                    f"{self.row_name(row)}, {self.name_of(positions[row])}: {name} is "
                    f"{cells.iloc[row]}; it must be a finite number."
                )
            self.given[name] = np.full(self.count, np.nan)
            self.given[name][positions] = numbers
