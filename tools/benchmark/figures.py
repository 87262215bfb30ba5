"""A measured figure, and the figures that follow from what a worker found out."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from benchmark.bench import FIRST_RELEASE, Facts

SECONDS, GIGABYTES, EDGES = "Seconds", "Peak GB", "Edges"


class Figure(NamedTuple):
    """One measured number and its target. Of several for one case and quantity, the worst counts.

    NaN is a failure, which `note` explains. With `limited`, the truth is better than `value`.
    """

    case: str
    quantity: str
    value: float
    at_most: float = math.nan
    at_least: float = math.nan
    note: str = ""
    limited: bool = False


Figures = Iterator[Figure]


def timing(case: str, facts: Facts, quantity: str = SECONDS, *, at_most: float = 1.1) -> Figures:
    """A task's seconds, and their ratio to those of each other version, which `at_most` limits."""
    target = 0 if facts["error"] else math.nan  # so that a failure is listed among the targets
    yield Figure(case, quantity, facts["seconds"], target, note=facts["error"])
    for version, theirs in facts.others.items():
        stopped = theirs["stopped_after"] > 0
        ratio = facts["seconds"] / theirs["stopped_after" if stopped else "seconds"]
        name = f"Time over {version}'s"
        yield Figure(case, name, ratio, at_most, note=theirs["error"], limited=stopped)


def peak(case: str, facts: Facts, at_most: float = math.nan) -> Figures:
    """A task's peak of memory, and its ratio to that of each other version."""
    yield Figure(case, GIGABYTES, facts["gigabytes"], at_most, note=facts["error"])
    for version, theirs in facts.others.items():
        ratio = facts["gigabytes"] / theirs["gigabytes"]
        target = 1.05 if version == FIRST_RELEASE else 1.1
        yield Figure(case, f"Memory over {version}'s", ratio, target, note=theirs["error"])


def products(case: str, quantity: str, facts: Facts, unit: float, at_most: float) -> Figure:
    """A task's time in products, each of which takes `unit` seconds."""
    return Figure(case, quantity, facts["seconds"] / unit, at_most, note=facts["error"])
