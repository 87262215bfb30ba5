"""GEXF, NumPy, MATLAB and R files, and the formats that are refused by name."""

import gzip
import io
import pickle
import sqlite3
import struct
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rdata
import scipy.io
from scipy import sparse

from netcordon.io.attributes import read_node_table
from netcordon.io.reading import LIMITS
from netcordon.io.tables import unpack

MATRIX = np.array([[0, 3, 0], [0, 0, 0.5], [2, 0, 0]])
FRAME = pd.DataFrame({"from": ["a", "b", "é"], "to": ["b", "é", "a"], "n": [3, 0.5, 2]})
NAMES = ["a", "b", "é"]


def ring(labels):
    return dict(zip(zip(labels, [*labels[1:], labels[0]], strict=True), [3, 0.5, 2], strict=True))


def written(write, *arguments, **keywords):
    write(content := io.BytesIO(), *arguments, **keywords)
    return content.getvalue()


MATRICES = {
    "npy": (written(np.save, MATRIX), "012"),
    "npy, column by column": (written(np.save, np.asfortranarray(MATRIX, ">f2")), "012"),
    "npz": (written(np.savez_compressed, flows=MATRIX, sizes=np.ones(3)), "012"),
    "npz with names": (written(np.savez, flows=MATRIX, names=NAMES), NAMES),
    "csr": (written(sparse.save_npz, sparse.csr_array(MATRIX)), "012"),
    "coo": (written(sparse.save_npz, sparse.coo_matrix(MATRIX)), "012"),
    "mat": (written(scipy.io.savemat, {"W": MATRIX, "n": 3}), "123"),
    "mat with names": (
        written(scipy.io.savemat, {"W": MATRIX, "v": np.array(NAMES, object)}),
        NAMES,
    ),
    "mat with a struct": (
        written(
            scipy.io.savemat,
            {"Problem": {"A": sparse.csc_array(MATRIX), "title": "x"}},
            do_compression=True,
        ),
        "123",
    ),
}


@pytest.mark.parametrize("kind", MATRICES)
def test_a_matrix_file_has_the_origin_in_the_row(read, refusal, kind):
    content, labels = MATRICES[kind]
    assert read(content, "x").edges == read(gzip.compress(content), "x").edges == ring(labels)
    assert refusal(content[:-30], "x").isprintable()


def test_the_user_chooses_among_matrices(read, refusal):
    content = written(np.savez, day=MATRIX, night=MATRIX.T)
    assert "--sheet 'day' or --sheet 'night'" in refusal(content)
    assert read(content, sheet="night", origin_in="columns").edges == ring("012")
    assert "no square matrix; 'array' is (2, 3)" in refusal(written(np.save, MATRIX[:2]))


def test_wrong_indices_are_refused(refusal):
    parts = {"data": [1.0], "indices": [900], "indptr": [0, 1, 1], "shape": [2, 2]}
    assert "valid sparse matrix" in refusal(written(np.savez, format="csr", **parts))


def test_a_matlab_element_of_unknown_type_is_refused(refusal):
    content = MATRICES["mat"][0].replace(struct.pack("II", 9, 72), struct.pack("II", 99, 72))
    assert "unknown type 99" in refusal(content)


def test_declared_sizes_are_checked(refusal, monkeypatch):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    assert "the limit is" in refusal(written(np.lib.format.write_array_header_1_0, header))
    assert "the limit is" in refusal(written(sparse.save_npz, sparse.coo_array((10**9, 10**9))))
    monkeypatch.setattr(unpack, "ANY_RATIO_BYTES", 10_000)
    zeros = {"W": np.zeros((500, 500))}
    assert "unpacks to more" in refusal(written(scipy.io.savemat, zeros, do_compression=True))
    assert "unpacks to more" in refusal(written(np.savez_compressed, **zeros))


def test_r_data_frames(read, refusal, tmp_path):
    path, frame = tmp_path / "data", FRAME.astype({"from": "category", "to": object})
    rdata.write_rds(path, frame)
    assert read(path).edges == ring(NAMES)
    rdata.write_rda(path, {"flights": frame, "year": 2024}, compression="xz")
    assert read(path).edges == ring(NAMES)
    rdata.write_rda(path, {"flights": frame, "towns": pd.DataFrame({"beta": [1.0]})})
    assert "give --sheet 'flights'" in refusal(path)
    rdata.write_rds(path, MATRIX, file_format="ascii")
    assert read(path).edges == ring("123")
    rdata.write_rds(path, pd.DataFrame({"node": [7, 8], "beta": [1.0, np.nan]}))
    assert list(read_node_table(path)["node"]) == ["7", "8"]
    rdata.write_rds(path, [1, 2])
    assert "no data frame" in refusal(path)


def test_a_compact_r_sequence_is_not_expanded_beyond_the_limit(refusal):
    def symbol(name):
        return struct.pack(">3i", 1, 0x40009, len(name)) + name

    cell, end = struct.pack(">i", 2), struct.pack(">i", 254)
    start = b"X\n" + struct.pack(">4i", 3, 0x40400, 0x30500, 5) + b"UTF-8" + struct.pack(">i", 238)
    kind = cell + symbol(b"compact_intseq") + cell + symbol(b"base") + end
    state = struct.pack(">2i3d", 14, 3, LIMITS["rows"] + 1, 1, 1)
    assert "the limit is" in refusal(start + kind + state + end)


GEXF = """<gexf xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz" version="1.3">
<graph %s><nodes><node id="0" label="a"><viz:color hex="#ff0000"/></node><node id="1" label="b"/>
</nodes><edges><edge source="0" target="1" weight="12.500" %s/><edge source="1" target="1"/></edges>
</graph></gexf>"""


@pytest.mark.parametrize(
    ("graph", "edge", "both_ways"),
    [
        ("", "", True),
        ('defaultedgetype="directed"', "", False),
        ('defaultedgetype="directed"', 'type="mutual"', True),
        ('defaultedgetype="undirected"', 'type="directed"', False),
    ],
)
def test_gexf_follows_its_defaults(read, graph, edge, both_ways):
    result = read(GEXF % (graph, edge))
    assert result.edges == {("a", "b"): 12.5, ("b", "b"): 1} | (
        {("b", "a"): 12.5} if both_ways else {}
    )
    assert not result.report.warnings or not both_ways


def test_faults_in_gexf_are_named(read, refusal):
    assert "changes over time" in read(GEXF % ('mode="dynamic"', 'start="1" end="2"')).said
    assert "node '7', which is not declared" in refusal(
        (GEXF % ("", "")).replace('get="1"', 'get="7"')
    )
    assert "not valid XML" in refusal((GEXF % ("", ""))[:-9])


def sqlite_file():
    with sqlite3.connect(":memory:") as database:
        database.execute("create table edges (a, b)")
        content = database.serialize()
    database.close()
    return content


def zipped(name, content):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(name, content)
    return file.getvalue()


NAMED = {
    "pickle": pickle.dumps(nx.path_graph(3)),
    "Python pickle": pickle.dumps({"a": 1}, 0),
    "a Python pickle": zipped("model/data.pkl", pickle.dumps([1])),
    "Python objects": written(np.save, np.array([{}, {}])),
    "Feather": written(FRAME.to_feather),
    "Stata": written(FRAME.to_stata),
    "SQLite": sqlite_file(),
    "HDF5": b"\x89HDF\r\n\x1a\n" + bytes(50),
    "MATLAB 7.3": b"MATLAB 7.3 MAT-file" + bytes(500),
    "DIMACS": "c a graph\np edge 3 2\ne 1 2\ne 2 3\n",
    "GDF": "nodedef>name VARCHAR\na\nb\nedgedef>node1,node2\na,b\n",
    "NetworkX adjacency list": "#script.py\n# GMT Thu Jan  1 2026\n# \na b c\nb a c\nc a b\n",
    "adjacency list": "1 2 3 4\n2 1 3\n3 1\n4 1 2\n",
    "an adjacency list": "a,b,c,d\nb,a,c\nc,a\nd,a,b\n",
    "LEDA": "LEDA.GRAPH\nstring\nint\n-1\n",
    "not text": np.arange(300.0).tobytes(),
    "is not text": np.arange(300, dtype="<i4").tobytes(),
}


@pytest.mark.parametrize("name", NAMED)
def test_other_formats_are_named_and_never_printed(refusal, name):
    message = refusal(NAMED[name])
    assert name in message and message.isascii() and message.isprintable()


def test_control_characters_do_not_reach_the_terminal(read, refusal):
    assert "\x1b" not in refusal("from,to,\x1b[2Jn\na,b,-1\n") + read("from,to,\x1bn\na,b,1\n").said
