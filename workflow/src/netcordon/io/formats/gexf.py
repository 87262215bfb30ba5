"""GEXF, Gephi's format. NetworkX's reader refuses many valid files, and loses times."""

from xml.etree.ElementTree import Element

from netcordon.io.formats.edge_list import EdgeList
from netcordon.io.formats.graph import GraphEdges
from netcordon.io.formats.graphml import xml_events
from netcordon.io.formats.weights import EACH_ROW
from netcordon.io.reading import Reading, quoted, quoted_list

_TIMES = {"start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"}
_TRUTHS = {"true": "True", "1": "True", "false": "False", "0": "False"}


def read_gexf(content: bytes, reading: Reading) -> EdgeList:
    reading.report.format = "GEXF"
    graph = _Graph(reading)
    for event, element in xml_events(content, reading):
        if event == "start":
            element.tag = element.tag.rpartition("}")[2]
            graph.open(element)
        else:
            graph.close(element)
    if graph.count != 1:
        raise reading.error(f"holds {graph.count} GEXF graphs, and must hold one.")
    edges = graph.edges
    if any("weight" in values for values in edges.attributes):  # GEXF's default is 1
        edges.attributes = [{"weight": "1", **values} for values in edges.attributes]
    found = edges.edge_list(list(graph.labels), list(graph.labels.values()), reading)
    for name, (number, values) in graph.changing.items():
        change = f"{quoted(name)} changes over time ({quoted_list(values)})."
        if name == reading.report.columns["weight"]:
            cause = f"its {change} Export one moment, or the sum."
            raise reading.ask(cause, {} if reading.options.weight else EACH_ROW, f"edge {number}")
        if reading.options.where:
            reading.report.warn(f"On edge {number}, {change} --where sees its first value.")
    return found


class _Graph:
    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.count = 0
        self.direction = ""
        self.titles: dict[str, str] = {}  # of the edges' attributes, by id
        self.booleans: set[str] = set()
        self.defaults: dict[str, str] = {}
        self.labels: dict[str, str] = {}
        self.edges = GraphEdges("edge")
        # For each attribute that changes over time, the first such edge and its values.
        self.changing: dict[str, tuple[int, list[str]]] = {}

    def open(self, element: Element) -> None:
        if element.tag == "graph":
            self.count += 1
            self.direction = element.get("defaultedgetype", "undirected")
        elif element.tag == "node":  # nodes may nest, and the outer one comes first
            self.labels[element.get("id", "")] = element.get("label", "")
        if element.tag in ("node", "edge", "spell", "slice") and _TIMES & element.attrib.keys():
            self.reading.report.warn("The graph changes over time. All its edges were read.")

    def close(self, element: Element) -> None:
        if element.tag == "attributes" and element.get("class") == "edge":
            for attribute in element.iter("attribute"):
                key = attribute.get("id", "")
                self.titles[key] = name = (
                    "weight" if key == "weight" else attribute.get("title", key)
                )
                if attribute.get("type") == "boolean":
                    self.booleans.add(name)
                if (default := attribute.findtext("default")) is not None:
                    self.defaults[name] = self._cell(name, default)
        elif element.tag == "edge":
            number = len(self.edges.places) + 1
            self.edges.add(
                number,
                element.get("source", ""),
                element.get("target", ""),
                element.get("type", self.direction).lower() != "directed",
                self._values(element, number),
            )
        if element.tag in ("node", "edge"):
            element.clear()

    def _values(self, edge: Element, number: int) -> dict[str, str]:
        """A value for some time overrides the edge's own, which overrides any other."""
        values = dict(self.defaults)
        timed: dict[str, list[str]] = {}
        for given in edge.iter("attvalue"):
            key = given.get("for", given.get("id", ""))  # GEXF 1.0 has id
            name = self.titles.get(key, key)
            values[name] = self._cell(name, given.get("value", ""))
            if _TIMES & given.attrib.keys():
                timed.setdefault(name, []).append(values[name])
        values |= {k: v for k, v in edge.attrib.items() if k in ("weight", "label", "kind")}
        values.pop("networkx_key", None)  # a number that NetworkX gives parallel edges
        for name, history in timed.items():
            values[name] = history[0]
            if len(set(history)) > 1:
                self.changing.setdefault(name, (number, history))
        return values

    def _cell(self, name: str, text: str) -> str:
        text = text.strip()
        return _TRUTHS.get(text.lower(), text) if name in self.booleans else text
