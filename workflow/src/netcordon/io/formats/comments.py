"""What the comments above an edge list say about it, as KONECT and SNAP write them."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from netcordon.io.formats.edge_list import EdgeList
from netcordon.io.reading import Reading

_KONECT = re.compile(r"%\s*(sym|asym|bip)\b")
_DIRECTION = re.compile(
    r"[#%\s]*(?:an? )?(?:(?:un)?weighted,? )?(un)?directed\b(?!\s*[:=])"
    r"|[#%\s]*(?:type|direction|graph)\s*[:=]\s*(un)?directed\b",
    re.IGNORECASE,
)
_DIRECTED_FLAG = re.compile(
    r"[#%\s]*directed\s*[:=]\s*(?:(false|no|0)|true|yes|1)\b", re.IGNORECASE
)
_EDGE_COUNT = re.compile(r"%\s*(\d{1,12}) \d+ \d+\s*$|#\s*Nodes: \d+ Edges: (\d{1,12})")


def is_konect(comments: list[str]) -> bool:
    return any(map(_KONECT.match, comments))


def apply_statements(edges: EdgeList, comments: list[str], reading: Reading) -> EdgeList:
    report = reading.report
    for comment in comments:
        if konect := _KONECT.match(comment):
            report.format = "KONECT"
            edges = replace(edges, both_ways=konect[1] != "asym")
            if konect[1] == "bip":
                edges = _two_sides(edges, reading)
        elif stated := _DIRECTION.match(comment) or _DIRECTED_FLAG.match(comment):
            edges = replace(edges, both_ways=any(stated.groups()))
        elif (size := _EDGE_COUNT.match(comment)) and report.rows < int(size[1] or size[2]):
            report.warn(
                f"The file says that it has {int(size[1] or size[2]):,} edges, but it has "
                f"{report.rows:,} rows. It may be cut off."
            )
    return edges


def _two_sides(edges: EdgeList, reading: Reading) -> EdgeList:
    """In a bipartite list each side is numbered from 1, so equal numbers are different nodes."""
    source, left = pd.factorize(edges.source)
    target, right = pd.factorize(edges.target)
    labels = ("left " + edges.labels[left]).append("right " + edges.labels[right])
    reading.report.note("The network is bipartite; its nodes are named 'left 1', 'right 1'…")
    return replace(edges, labels=labels, source=source, target=np.add(target, len(left)))
