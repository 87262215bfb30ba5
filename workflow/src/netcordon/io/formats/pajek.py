"""Pajek. NetworkX's reader joins nodes that share a label, and knows neither lists nor mixtures."""

import re

from netcordon.io.formats.edge_list import EdgeList
from netcordon.io.formats.graph import GraphEdges
from netcordon.io.reading import Reading, quoted
from netcordon.io.tables.delimited import numbered_lines

_VERTEX = re.compile(r'([0-9]+)(?:\s+(?:"(.*?)"(?=\s|$)|(\S+)).*)?')
_SIZES = re.compile(r"\*vertices\s+([0-9]{1,18})(?:\s+([0-9]{1,18}))?(?!\S)", re.IGNORECASE)
_LINKS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_EXTRAS = ("*partition", "*vector", "*cluster", "*permutation", "*hierarchy", "*description")


def read_pajek(content: bytes, reading: Reading) -> EdgeList:
    reading.report.format = "Pajek"
    network = _Network(reading)
    for number, _, text in numbered_lines(content):
        text = text.strip()
        if text.startswith("*"):
            network.start_section(text, number)
        elif text and not text.startswith(("%", "#")):
            network.add_line(text, number)
    network.finish_matrix()
    if network.count is None:
        raise reading.error("has no *Vertices line, so it is not a Pajek network.")
    first = 0 if 0 in network.labels else 1  # a few programs count from 0
    nodes = range(first, first + network.count)
    if beyond := network.labels.keys() - nodes:
        raise reading.error(f"has vertex {min(beyond)}, but declares {network.count:,} vertices.")
    ids = list(map(str, nodes))
    labels = [network.labels.get(node, "") for node in nodes]
    return network.edges.edge_list(ids, labels, reading)


class _Network:
    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.section = ""
        self.count: int | None = None
        self.first_mode = 0  # in a two-mode network, the number of vertices of the first kind
        self.labels: dict[int, str] = {}
        self.cells = 0  # of the matrix, so far
        self.relation = ""
        self.edges = GraphEdges("line")

    def start_section(self, text: str, line: int) -> None:
        self.finish_matrix()
        name = re.split(r"[\s:]", text)[0].lower()
        if name == "*vertices" and self.section in _EXTRAS:
            return
        if name == "*vertices":
            if self.count is not None:
                raise self.reading.error("a second network starts here.", f"line {line}")
            if not (sizes := _SIZES.match(text)):
                raise self.reading.error("*Vertices needs their number.", f"line {line}")
            self.count, self.first_mode = int(sizes[1]), int(sizes[2] or 0)
            self.reading.check_size(nodes=self.count)
        elif name not in ("*network", *_LINKS, *_EXTRAS) or (name in _LINKS and not self.count):
            raise self.reading.error(f"{quoted(text)} is unknown or misplaced.", f"line {line}")
        relation = re.match(r"\S+?\s*:\s*([0-9]+)", text)
        self.section, self.cells, self.relation = name, 0, relation[1] if relation else ""

    def add_line(self, text: str, line: int) -> None:
        if self.section == "*vertices":
            if not (vertex := _VERTEX.fullmatch(text)) or len(vertex[1]) > 18:
                cause = f"{quoted(text)} is not a vertex number and a label."
                raise self.reading.error(cause, f"line {line}")
            if int(vertex[1]) in self.labels:
                raise self.reading.error(f"vertex {vertex[1]} is listed twice.", f"line {line}")
            self.labels[int(vertex[1])] = vertex[2] or (vertex[3] or "").replace('""', "")
        elif self.section == "*matrix":
            self._add_cells(text.split(), line)
        elif self.section in _LINKS:
            self._add_links(text.split(), line)

    def finish_matrix(self) -> None:
        if self.section == "*matrix":
            rows, columns = self._shape()
            if self.cells != rows * columns:
                cause = f"its *Matrix has {self.cells:,} cells, and needs {rows:,} × {columns:,}."
                raise self.reading.error(cause)

    def _add_links(self, cells: list[str], line: int) -> None:
        relation = cells.pop(0)[:-1] if cells[0].endswith(":") else self.relation
        is_list = self.section.endswith("list")
        if len(cells) < 2 - is_list:
            raise self.reading.error("an edge needs two vertices.", f"line {line}")
        # What follows the ends is a weight, or how to draw the line, as in `c Blue`.
        is_drawing = len(cells) > 3 and cells[2].isalpha() and len(cells[2]) < 3
        values = {"weight": cells[2] if len(cells) > 2 and not (is_list or is_drawing) else "1"}
        if relation:
            values["relation"] = relation
        for target in cells[1:] if is_list else cells[1:2]:
            self.edges.add(line, cells[0], target, self.section.startswith("*edges"), values)

    def _add_cells(self, cells: list[str], line: int) -> None:
        for position, cell in enumerate(cells, self.cells):
            if cell.strip("0.") or cell == ".":
                row, column = divmod(position, self._shape()[1])
                ends = str(row + 1), str(self.first_mode + column + 1)
                values = {"weight": cell} | ({"relation": self.relation} if self.relation else {})
                self.edges.add(line, *ends, self.first_mode > 0, values)
        self.cells += len(cells)

    def _shape(self) -> tuple[int, int]:
        count = self.count or 0
        return self.first_mode or count, max(count - self.first_mode, 1)
