"""GML. NetworkX's reader refuses repeated edges, shared labels and text that is not ASCII."""

import html
import re
from collections.abc import Iterator
from typing import Any

from netcordon.io.formats.edge_list import EdgeList
from netcordon.io.formats.graph import GraphEdges
from netcordon.io.reading import Reading, quoted

_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|[\[\]]|[^\s\[\]"]+|"')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_NEEDED: dict[tuple[str, ...], list[str]] = {
    ("graph", "node"): ["id"],
    ("graph", "edge"): ["source", "target"],
}
_ENTITY = re.compile(r"&#?\w+;")


def read_gml(content: bytes, reading: Reading) -> EdgeList:
    reading.report.format = "GML"
    ids, labels, edges = [], [], GraphEdges("line")
    graphs: list[dict[str, Any]] = []
    for path, line, record in _blocks(content.decode(), reading):
        for key in _NEEDED.get(path, []):
            if key not in record:
                raise reading.error(f"the {path[-1]} has no {key}.", f"line {line}")
        if path == ("graph", "node"):
            ids.append(record["id"])
            labels.append(record.get("label", record.get("name", "")))
        elif path == ("graph", "edge"):
            edges.add(line, record.pop("source"), record.pop("target"), False, record)
        elif path == ("graph",):
            graphs.append(record)
    if len(graphs) != 1:
        raise reading.error(f"holds {len(graphs)} GML graphs, and must hold one.")
    # A graph is undirected unless it says otherwise.
    both_ways = graphs[0].get("directed", "0").lower() in ("0", "false")
    edges.both_ways = [both_ways] * len(edges.places)
    return edges.edge_list(ids, labels, reading)


def _blocks(text: str, reading: Reading) -> Iterator[tuple[tuple[str, ...], int, dict[str, str]]]:
    """Each bracketed block as it closes: the keys that lead to it, its line and its values."""
    open_blocks: list[tuple[str, int, dict[str, str]]] = [("", 1, {})]
    key, line, counted_to = None, 1, 0
    for found in _TOKEN.finditer(text):
        token = found[0]
        if token.startswith("#"):
            continue
        line, counted_to = line + text.count("\n", counted_to, found.start()), found.start()
        if key is None and token == "]" and len(open_blocks) > 1:
            path = tuple(name for name, _, _ in open_blocks[1:4])
            yield path, *open_blocks.pop()[1:]
        elif key is None and _KEY.fullmatch(token):
            key = token
        elif key is None or token in ("]", '"'):
            raise reading.error(f"is not valid GML: {quoted(token)} is misplaced.", f"line {line}")
        elif token == "[":
            open_blocks.append((key.lower(), line, {}))
            key = None
        else:
            value = _ENTITY.sub(lambda entity: _character(entity[0]), token.strip('"'))
            open_blocks[-1][2][key.lower()], key = value, None
    if len(open_blocks) > 1:
        name, line, _ = open_blocks[-1]
        raise reading.error(f"the {name} is never closed; the file may be cut off.", f"line {line}")


def _character(entity: str) -> str:
    # HTML's rules drop control characters, which NetworkX writes as numbers.
    code = int(entity[2:-1]) if re.fullmatch(r"&#[0-9]{1,3};", entity) else 0
    return chr(code) if code else html.unescape(entity)
