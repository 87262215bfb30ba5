"""What was understood of a network, for the user to check."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from netcordon.arrays import Floats

# Infection this many times faster than recovery is far likelier a matter of units than of fact.
ENORMOUS_GROWTH = 100


@dataclass
class ReadReport:
    """Filled in while reading. `notes` say how; `warnings` are what the user should look into.

    `ends` are the names by which a filter can test the source and the target. `numbered` says that
    the file has no labels, so that its nodes go by their places in it.
    """

    origin: str
    is_file: bool = False
    format: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    ends: list[str] = field(default_factory=list)
    numbered: bool = False
    unused_columns: list[str] = field(default_factory=list)
    direction: str = "directed"
    undirected: bool = False
    scale: float = 1.0
    row_name: str = "Rows"
    rows: int = 0
    comment_lines: int = 0
    merged: int = 0
    dropped: dict[str, int] = field(default_factory=dict)
    nodes: int = 0
    edges: int = 0
    self_loops: int = 0
    components: int = 0
    largest_component: int = 0
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def drop(self, reason: str, count: int | np.integer[Any]) -> None:
        if count:
            self.dropped[reason] = self.dropped.get(reason, 0) + int(count)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def lines(self) -> list[str]:
        dropped = "".join(f", {count:,} dropped ({why})" for why, count in self.dropped.items())
        loops = f" ({counted(self.self_loops, 'self-loop')})" if self.self_loops else ""
        scaled = f", weights × {self.scale:g}" if self.scale != 1 else ""
        largest = f"; the largest has {counted(self.largest_component, 'node')}"
        unused = list(filter(None, self.unused_columns))
        facts = [
            ("Columns", ", ".join(f"{role} = {name}" for role, name in self.columns.items())),
            (
                "Not used",
                ", ".join(unused[:6]) + f" and {len(unused) - 6} more" * (len(unused) > 6),
            ),
            ("Direction", self.direction),
            (
                self.row_name,
                f"{self.rows:,} read, {self.merged:,} merged into a repeated pair{dropped}",
            ),
            (
                "Network",
                f"{counted(self.nodes, 'node')}, {counted(self.edges, 'edge')}{loops}{scaled}",
            ),
            (
                "Components",
                f"{self.components:,} strongly connected{largest * (self.components > 1)}",
            ),
        ]
        heading = f"Read {self.origin}" + (f" ({self.format})" if self.format else "")
        return [heading, *(fact(name, text) for name, text in facts if text), *self.remarks()]

    def remarks(self) -> list[str]:
        comments = f"Skipped {counted(self.comment_lines, 'comment line')} among the rows."
        notes = self.notes + [comments] * bool(self.comment_lines)
        return [fact("Note", n) for n in notes] + [fact("Warning", w) for w in self.warnings]


def fact(name: str, text: str) -> str:
    return f"  {name:<11} {printable(text)}"


def printable(text: str) -> str:
    """The text without control characters, which a terminal would act on."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def scale_hint(uncontrolled_decay_rate: float, delta: Floats, scale: float = 1.0) -> str | None:
    """A pointer to `--scale`, if the weights make λ₁ enormous beside δ."""
    growth, recovery = -uncontrolled_decay_rate, float(np.max(delta))
    if not 0 < recovery * ENORMOUS_GROWTH < growth:
        return None
    suggested = 10.0 ** np.round(np.log10(recovery) - np.log10(growth) + np.log10(scale))
    return (
        f"λ₁ = {growth:.4g} is enormous beside δ = {recovery:g}. If the weights are raw counts, "
        f"put them in the unit that β assumes with --scale (such as --scale {suggested:g})."
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
