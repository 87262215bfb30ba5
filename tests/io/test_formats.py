"""Matrices, lists and graph formats, with the quirks of public files."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

ONE_WAY = {("1", "2"): 3, ("2", "3"): 0.5}
BOTH_WAYS = ONE_WAY | {("2", "1"): 3, ("3", "2"): 0.5}
GML = 'Creator "me"\ngraph\n[\n%s node [ id 1 ] node [ id 2 ] node [ id 3 ]\n%s ]'
GML_EDGES = "edge [ source 1 target 2 value 3 ] edge [ source 2 target 3 value 5e-01 ]"
GRAPHML = (
    '<?xml version="1.0"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    '<key id="d" for="edge" attr.name="weight"><default>3</default></key>'
    '<graph edgedefault="%s"><node id="1"/><node id="2"/><node id="3"/>'
    '<edge source="1" target="2"/>'
    '<edge source="2" target="3" %s><data key="d">0.5</data></edge></graph></graphml>'
)
MARKET = "%%MatrixMarket matrix "

CASES = {
    "konect": ("% asym posweighted\n% 2 3 3\n1 2 3\n2 3 0.5\n", ONE_WAY),
    "konect, undirected": ("% sym posweighted\n1\t2 3\n2\t3 0.5 \n", BOTH_WAYS),
    "konect with times": ("% asym positive\n1 2 1 99\n1 2 2 100\n2 3 .5 101\n", ONE_WAY),
    "konect, bipartite": (
        "% bip unweighted\n1 1\n",
        {("left 1", "right 1"): 1, ("right 1", "left 1"): 1},
    ),
    "konect, dynamic": ("% sym dynamic\n2 1 -1 9\n1 2 +1 1\n3 3 +1 2\n", {("3", "3"): 1}),
    "konect's point": ("% asym posweighted\n1 2 3\n2 3 1.500\n", ONE_WAY | {("2", "3"): 1.5}),
    "tntp": (
        "<NUMBER OF LINKS> 2\n<END OF METADATA>\n\n~ \tInit node\tTerm node\tCapacity\tB\t;\n"
        "\t1\t2\t3\t0.15\t;\n\t2\t3\t0.500\t0.15\t;\n",
        ONE_WAY,
    ),
    "snap": (
        "# Directed graph (each unordered pair of nodes is saved once): x.txt\n"
        "# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n",
        dict.fromkeys(ONE_WAY, 1),
    ),
    "snap, undirected": ("# Undirected graph: x\n1\t2\n2\t3\n", dict.fromkeys(BOTH_WAYS, 1)),
    "hashtags": ("#a #b 3\n#b c 2\nc #a 1\n", {("#a", "#b"): 3, ("#b", "c"): 2, ("c", "#a"): 1}),
    "remarks": ("1 2 3 # busy\n#2 1 9\n2 3 0.5\n1 3 0\n", ONE_WAY),
    "networkx": ("1 2 {'weight': 3}\n2 3 {'weight': np.float64(0.5)}\n", ONE_WAY),
    "networkx, more attributes": (
        "# made up\n1,2,{'note': \"'weight': 9\", 'weight': 3}\n2,3,{'weight': 0.5, 'x': {'y': 1}}",
        ONE_WAY,
    ),
    "networkx, no attributes": ("1 2 {}\n2 3 {}\n", dict.fromkeys(ONE_WAY, 1)),
    "gml": (GML % ("directed 1", GML_EDGES), ONE_WAY),
    "gml, undirected by default": (GML % ("", GML_EDGES), BOTH_WAYS),
    "gml with repeats": (GML % ("directed 1", GML_EDGES * 2), {("1", "2"): 6, ("2", "3"): 1}),
    "graphml": (GRAPHML % ("directed", ""), ONE_WAY),
    "graphml, undirected": (GRAPHML % ("undirected", ""), BOTH_WAYS),
    "graphml, mixed": (GRAPHML % ("directed", 'directed="false"'), ONE_WAY | {("3", "2"): 0.5}),
    "pajek": ("% note\n*Network x\n*Vertices 3\n*Arcs\n1 2 3\n2 3 0.5 c Blue\n*Edges\n", ONE_WAY),
    "pajek, mixed": ("*vertices 3\n*arcs\n1 2 3\n*edges\n2 3 0.5\n", ONE_WAY | {("3", "2"): 0.5}),
    "pajek lists": ("*Vertices 3\n*Edgeslist\n2 1 3\n", dict.fromkeys(BOTH_WAYS, 1)),
    "pajek matrix": ("*Vertices 3\n*Matrix\n0 3 0\n0 0 0.5\n0 0 0\n", ONE_WAY),
    "pajek project": (
        "*Vertices 3\n*Arcs\n1 2 3\n2 3 .5\n*Partition p\n*Vertices 3\n1\n1\n2",
        ONE_WAY,
    ),
    "market": (MARKET + "coordinate real general\n% note\n3 3 2\n1 2 3\n2 3 0.5\n", ONE_WAY),
    "market, symmetric": (MARKET + "coordinate real symmetric\n3 3 2\n2 1 3\n3 2 .5\n", BOTH_WAYS),
    "market pattern": (MARKET[1:] + "coordinate pattern general\n3 3 1\n1 2\n", {("1", "2"): 1}),
    "market array": (MARKET + "array real general\n2 2\n0\n0\n3\n0\n", {("1", "2"): 3}),
    "market symmetric array": (MARKET + "array real symmetric\n3 3\n0\n3\n0\n0\n.5\n0", BOTH_WAYS),
    "matrix": ('"origin_country","1","2","3"\n"1",0,3,0\n"2",0,0,0.5\n"3",0,0,0\n', ONE_WAY),
    "matrix, columns in another order": (",3,1,2\n1,0,0,3\n2,0.5,0,0\n3,0,0,0\n", ONE_WAY),
    "matrix, origins in columns": ("to\\from,1,2,3\n1,0,0,0\n2,3,0,0\n3,0,0.5,0\n", ONE_WAY),
    "matrix with gaps": ("Trips\n\n;1;2;3\n1;NA;3;-\n2;;NA;0,5\n3;0;0;NA\n", ONE_WAY),
    "matrix with totals": (
        ",1,2,3,Total\n1,0,3,0,3\n2,0,0,.5,.5\n3,0,0,0,0\nTotal,0,3,.5,3.5",
        ONE_WAY,
    ),
    "matrix with names": ("id,name,1,2,3\n1,Aa,0,3,0\n2,Bb,0,0,.5\n3,Cc,0,0,0\n", ONE_WAY),
    "matrix from r": ('"X1" "X2" "X3"\n"1" 0 3 0\n"2" 0 0 0.5\n"3" 0 0 0\n', ONE_WAY),
    "matrix in capitals": (",AA,BB\naa,0,3\nbb,1,0\n", {("aa", "bb"): 3, ("bb", "aa"): 1}),
    "matrix with labels only above": ("A,B,C,D\n0,3,0,0\n" + "0,0,0,0\n" * 3, {("A", "B"): 3}),
    "bare matrix": ("0 3 0 0 0\n0 0 .5 0 0\n" + "0 0 0 0 0\n" * 3, ONE_WAY),
}


@pytest.mark.parametrize("case", CASES)
def test_the_format_and_its_direction_are_told_by_content(read, case):
    content, edges = CASES[case]
    assert read(content, "net").edges == edges
    assert read(content.replace("\n", "\r\n").encode("utf-16"), "net").edges == edges


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("1 2 {'weight': 3}\nNew York 2 {'weight': 1}\n", 'line 2: "New York 2'),
        ("1 2 {'weight': 3}\n2 1 {'weight': -1}\n", "line 2: weight is '-1'"),
        ("1 2 {'weight': print(1)}\n", "not a number"),
        (GML % ("", "edge [ source 1 target 9 ]"), "line 5: the edge names node '9'"),
        (GML % ("node [ id 1 ]", GML_EDGES), "two nodes have the id '1'"),
        ((GML % ("", GML_EDGES))[:-1], "cut off"),
        (GML % ("", "edge [ source 1 target 2 weight NAN ]"), "line 5: weight is 'NAN'"),
        ((GRAPHML % ("directed", ""))[:-20], "not valid XML"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml><graph/></graphml>', "entities"),
        ("*Vertices 2\n*Arcs\n1 3\n", "line 3: the edge names node '3'"),
        ("*Vertices 2\n*Matrix\n0 1\n1\n", "has 3 cells"),
        ("*Vertices 900000000\n*Arcs\n1 2\n", "the limit is"),
        (MARKET + "coordinate real general\n2 2 2\n1 2 1\n", "declares 2 entries, but has 1"),
        (MARKET + "coordinate real general\n2 2 1\n0 1 1\n", "line 3: the row is '0'"),
        (MARKET + "coordinate real general\n2 3 1\n1 2 1\n", "square"),
        (MARKET + "coordinate complex general\n2 2 1\n1 2 1 1\n", "complex"),
        (MARKET + "coordinate real general\n9 9 900000000\n", "the limit is"),
        (",a,b\na,0,-1\nb,1,0\n", "line 2: the cell under 'b' is '-1'"),
        ("0 1 0\n0 0 1\n1 0 0\n", "--format matrix or --format edges"),
        (",a,b\na,0,NA\nb,1,0\n", "--drop-missing"),
        (",a,b,c\na,0,1,1\nb,1,0,1\nd,1,1,0\n", "--format matrix"),
        (",a,b,c\na,0,1,1\nb,1,0,1\nb,1,1,0\n", "line 4: 'b' has two rows"),
        (",a,b,c\na,0,1,1\nb,1,0,1\nc,1\n", "line 4"),
    ],
)
def test_a_fault_is_named_with_its_place(refusal, content, cause):
    assert cause in refusal(content, "net")


def test_pajek_vertices_that_share_a_label_stay_apart(read):
    content = (
        '*Vertices 4\r\n1 "Gödel, K" 0.1 0.2\r\n2 "GPL"\r\n3 "GPL"\r\n*Arcs\r\n1 2 4\r\n3 1 2\r\n'
    )
    result = read(content.encode("latin-1"), "x.net")
    assert result.labels == ["Gödel, K", "GPL [2]", "GPL [3]", "4"]
    assert result.edges == {("Gödel, K", "GPL [2]"): 4, ("GPL [3]", "Gödel, K"): 2}


def test_graphml_from_igraph_has_its_names_in_an_attribute(read):
    nodes = '<node id="n0"><data key="k">Å</data></node><node id="n1"><data key="k">B</data></node>'
    content = (
        '<?xml version="1.0" encoding="ISO-8859-1"?><graphml><key id="k" attr.name="name"/>'
        f'<graph edgedefault="directed">{nodes}<edge source="n0" target="n1"/></graph></graphml>'
    )
    assert read(content.encode("latin-1")).edges == {("Å", "B"): 1}


def test_a_list_shorter_than_it_says_gets_a_warning(read):
    assert "cut off" in read("% asym unweighted\n% 9 2 2\n1 2\n2 1\n").said


def test_a_graph_keeps_its_labels_and_its_isolated_nodes(read):
    graph = nx.MultiGraph([(0, (1, 2), {"weight": 2}), (0, (1, 2), {"weight": 1}), (0, "x")])
    graph.add_node("alone")
    result = read(graph)
    assert result.labels == [0, (1, 2), "x", "alone"]
    assert result.edges == {(0, (1, 2)): 3, ((1, 2), 0): 3, (0, "x"): 1, ("x", 0): 1}
    assert "1 of 3 edges have no weight" in result.said


def test_an_attribute_that_is_not_named_as_a_weight_needs_the_users_word(read):
    graph = nx.DiGraph([("a", "b", {"speed": 5})])
    assert read(graph).edges == {("a", "b"): 1}
    assert "To use one of 'speed', give --weight" in read(graph).said
    assert read(graph, weight="speed").edges == {("a", "b"): 5}


def test_a_graph_without_edges_is_its_nodes(read):
    assert read(nx.empty_graph(2)).labels == [0, 1]


def test_matrices_in_memory_have_the_origin_in_the_row(read):
    values = np.array([[0, 3], [0, 0]])
    assert read(sparse.csr_matrix(values)).edges == read(values).edges == {(0, 1): 3}
    assert read(sparse.coo_array(values), origin_in="columns").edges == {(1, 0): 3}
    assert read(pd.DataFrame(values, ["a", "b"], ["a", "b"])[["b", "a"]]).edges == {("a", "b"): 3}


def test_a_dataframe_keeps_its_labels(read):
    frame = pd.DataFrame({"From": [1, 2], "To": [2, 1], "Weight": [3, 0.5]})
    for source in (frame, frame.set_index(["From", "To"]), frame.astype({"From": "category"})):
        assert read(source).edges == {(1, 2): 3, (2, 1): 0.5}
    assert read(pd.read_csv(io.StringIO("id,a,b\na,0,3\nb,0,0"))).edges == {("a", "b"): 3}


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (pd.DataFrame({"source": ["a", None], "target": ["b", "a"]}), "row 2: source is"),
        (pd.DataFrame({"source": [1], "target": [2], "weight": [np.nan]}), "weight is 'NaN'"),
        (pd.DataFrame({"source": [], "target": [], "weight": []}), "no edges"),
        (nx.DiGraph([("a", "b", {"weight": -1})]), "edge ('a', 'b'): weight is '-1'"),
        (nx.DiGraph([("a", "b", {"weight": np.nan})]), "edge ('a', 'b'): weight is not a number"),
        (nx.DiGraph(), "no edges"),
        (sparse.csr_array([[0, np.inf], [0, 0]]), "entry (0, 1)"),
        (sparse.csr_array((2, 3)), "square"),
        ([("a", "b")], "not a list"),
    ],
)
def test_a_fault_in_memory_is_named_with_its_place(refusal, source, cause):
    assert cause in refusal(source)
