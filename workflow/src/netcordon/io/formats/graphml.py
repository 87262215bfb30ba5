"""GraphML. NetworkX's reader refuses mixed directions, and leaves out the keys' defaults."""

import io
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException, ElementTree

from netcordon.io.formats.edge_list import EdgeList
from netcordon.io.formats.graph import GraphEdges
from netcordon.io.reading import Reading


def read_graphml(content: bytes, reading: Reading) -> EdgeList:
    reading.report.format = "GraphML"
    graph = _Graph(reading)
    for event, element in xml_events(content, reading):
        (graph.open if event == "start" else graph.close)(_tag(element), element)
    if graph.count != 1:
        raise reading.error(f"holds {graph.count} GraphML graphs, and must hold one.")
    ids, names = graph.ids, graph.names
    # igraph and yEd number the nodes n0, n1…, and keep the names in an attribute.
    if not all(re.fullmatch(r"(n\d+::)*n\d+", id_) for id_ in ids):
        names = ids
    return graph.edges.edge_list(ids, names, reading)


def xml_events(content: bytes, reading: Reading) -> Iterator[tuple[str, Element]]:
    """Each element as it starts and as it ends."""
    # The text is UTF-8 by now, whatever its declaration says.
    content = re.sub(rb"\A\s*<\?xml[^>]*\?>", b"", content)
    try:
        yield from ElementTree.iterparse(io.BytesIO(content), ("start", "end"))
    except ElementTree.ParseError as error:
        raise reading.error(f"is not valid XML: {error}.") from None
    except DefusedXmlException:
        raise reading.error("defines XML entities, which are not read.") from None


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


class _Graph:
    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.count = 0
        self.undirected: list[bool] = []  # one for each graph that is open, as they may nest
        self.key_names: dict[str, str] = {}
        self.edge_defaults: dict[str, str] = {}
        self.ids: list[str] = []
        self.names: list[str] = []
        self.edges = GraphEdges("edge")

    def open(self, tag: str, element: Element) -> None:
        if tag == "graph":
            self.count += not self.undirected
            self.undirected.append(element.get("edgedefault", "").lower() != "directed")
        elif tag == "hyperedge":
            raise self.reading.error("has hyperedges, and an edge must have two ends.")

    def close(self, tag: str, element: Element) -> None:
        if tag == "graph":
            self.undirected.pop()
        elif tag == "key":
            key = element.get("id", "")
            self.key_names[key] = name = element.get("attr.name", key)
            for child in element:
                if _tag(child) == "default" and element.get("for", "all") in ("edge", "all"):
                    self.edge_defaults[name] = (child.text or "").strip()
        elif tag == "node" and self.undirected:
            values = {name.lower(): value for name, value in self._values(element).items()}
            drawn = next((e.text for e in element.iter() if _tag(e) == "NodeLabel"), None)
            self.ids.append(element.get("id", ""))
            self.names.append(values.get("name") or values.get("label") or (drawn or "").strip())
            element.clear()
        elif tag == "edge" and self.undirected:
            stated = element.get("directed", "").lower()
            self.edges.add(
                len(self.edges.places) + 1,
                element.get("source", ""),
                element.get("target", ""),
                stated in ("false", "0") if stated else self.undirected[-1],
                self.edge_defaults | self._values(element),
            )
            element.clear()

    def _values(self, element: Element) -> dict[str, str]:
        cells = [(c.get("key", ""), c.text) for c in element if _tag(c) == "data" and not len(c)]
        return {self.key_names.get(key, key): (text or "").strip() for key, text in cells}
