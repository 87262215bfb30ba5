"""GEXF, Gephi's format, through NetworkX."""

import io
from xml.etree.ElementTree import tostring

from netcordon.io.formats.edge_list import EdgeList
from netcordon.io.formats.graph import GraphEdges
from netcordon.io.formats.graphml import xml_events
from netcordon.io.reading import Reading, quoted

_NAMESPACE = "{http://www.gexf.net/1.2draft}"


def read_gexf(content: bytes, reading: Reading) -> EdgeList:
    import networkx

    reading.report.format = "GEXF"
    plain_gexf, both_ways = _simplified(content, reading)
    with reading.library("valid GEXF"):
        graph = networkx.read_gexf(io.BytesIO(plain_gexf))
    edges = GraphEdges("edge")
    for source, target, values in graph.edges(data=True):
        number = int(values.pop("id"))
        values = graph.graph.get("edge_default", {}) | values
        if any(isinstance(value, list) for name, value in values.items() if name == "weight"):
            cause = "its weight changes over time. Export one moment, or the sum."
            raise reading.error(cause, f"edge {number}")
        edges.add(number, source, target, both_ways[number - 1], values)
    if any("weight" in values for values in edges.attributes):  # GEXF's default is 1
        edges.attributes = [{"weight": 1.0, **values} for values in edges.attributes]
    if undeclared := [node for node, values in graph.nodes(data=True) if not values]:
        raise reading.error(f"an edge names node {quoted(undeclared[0])}, which is not declared.")
    return edges.edge_list(list(graph), [name for _, name in graph.nodes(data="label")], reading)


def _simplified(content: bytes, reading: Reading) -> tuple[bytes, list[bool]]:
    """A directed graph in one version, and which edges run both ways. NetworkX takes no mixture."""
    both_ways, default = [], ""
    for event, element in xml_events(content, reading):
        if event == "start":
            tag = element.tag.rpartition("}")[2]
            element.tag = _NAMESPACE + tag
            if tag == "graph":
                default = element.get("defaultedgetype", "undirected")
                element.attrib |= {"defaultedgetype": "directed", "timeformat": "string"}
            elif tag == "edge":
                both_ways.append(element.attrib.pop("type", default) != "directed")
                element.set("id", str(len(both_ways)))
            if tag in ("edge", "spell") and {"start", "end", "timestamp"} & {*element.attrib}:
                reading.report.warn("The graph changes over time. All its edges were read.")
    return tostring(element), both_ways
