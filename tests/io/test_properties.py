"""Files from other libraries' writers read back, and damaged files fail cleanly."""

import contextlib
import csv
import io
import unicodedata
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from netcordon.errors import InputError

quick = settings(max_examples=40, derandomize=True, database=None, deadline=None)

# The readers trim labels and join equivalent accents, and a # at the start can mean a comment.
free_labels = st.text('abNA01 .,;|\t"\n=<&é中', min_size=1, max_size=6).filter(
    lambda label: label == unicodedata.normalize("NFC", label.strip())
)
word_labels = st.text("abNA01_é", min_size=1, max_size=4)
weights = st.floats(1e-9, 1e9) | st.integers(1, 10**7)


def edge_rows(labels):
    return st.lists(labels, min_size=1, max_size=6, unique=True).flatmap(
        lambda nodes: st.lists(
            st.tuples(st.sampled_from(nodes), st.sampled_from(nodes), weights), min_size=1
        )
    )


def summed(rows):
    total = Counter()
    for source, target, weight in rows:
        total[source, target] += weight
    return pytest.approx(dict(total), rel=1e-12)


@quick
@given(
    edge_rows(free_labels),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["", "A title\n\n"]),
)
def test_any_table_of_the_csv_module_reads_back(read, rows, delimiter, encoding, quoting, title):
    writer = csv.writer(text := io.StringIO(), delimiter=delimiter, quoting=quoting)
    writer.writerows([("source", "target", "weight"), *rows])
    assert read((title + text.getvalue()).encode(encoding), decimal=".").edges == summed(rows)


@quick
@given(
    st.lists(st.integers(1, 10**11), min_size=1, max_size=4),
    st.integers(0, 4),
    st.sampled_from([",.", ".,", " ,", "\xa0,", "'.", " ."]),
)
def test_a_number_is_read_right_or_refused_as_ambiguous(read, numerators, decimals, marks):
    values = [numerator / 10**decimals for numerator in numerators]
    cells = [f"{value:,.{decimals}f}".translate(str.maketrans(",.", marks)) for value in values]
    text = "from;to;n\n" + "".join(f"a{i};b;{cell}\n" for i, cell in enumerate(cells))
    assert list(read(text, decimal=marks[1]).edges.values()) == values
    try:
        assert list(read(text).edges.values()) == values
    except InputError as error:
        assert "--decimal" in str(error)


@pytest.mark.parametrize(
    ("write", "labels"),
    [
        (nx.write_gml, free_labels),
        (nx.write_graphml, free_labels),
        (nx.write_gexf, word_labels),
        (nx.write_pajek, word_labels | word_labels.map("x {}".format)),
        (nx.write_edgelist, word_labels),
    ],
)
@quick
@given(st.data())
def test_what_networkx_writes_reads_back(read, write, labels, data):
    rows = data.draw(edge_rows(labels))
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(rows)
    write(graph, content := io.BytesIO())
    assert read(content.getvalue(), "graph").edges == summed(rows)


@quick
@given(st.integers(2, 6), st.integers(0, 1000), st.booleans(), st.booleans())
def test_matrices_of_scipy_and_pandas_read_back(read, size, seed, symmetric, dense):
    rng = np.random.default_rng(seed)
    values = rng.random((size, size)) * (rng.random((size, size)) < 0.6) + np.eye(size, k=1)
    values = values + values.T * symmetric
    labels = [str(node + 1) for node in range(size)]
    expected = summed((labels[i], labels[j], values[i, j]) for i, j in np.argwhere(values))
    scipy.io.mmwrite(content := io.BytesIO(), values if dense else scipy.sparse.coo_array(values))
    assert read(content.getvalue()).edges == expected
    assert read(pd.DataFrame(values, labels, labels).to_csv()).edges == expected


SAMPLES = [
    'Title\nfrom;to;n\n"a";b;1,5\nb;a;2\nTotal;;3,5\n',
    "% bip positive\n% 2 2 2\n1 2 3 4\n2 1 1 5\n",
    ",a,b\na,0,1\nb,2,0\n",
    "1 2 {'weight': 3}\n2 1 {'weight': 1, 'x': 2}\n",
    'graph [ node [ id 1 label "a" ] node [ id 2 ] edge [ source 1 target 2 value 3 ] ]',
    '<graphml><graph><node id="a"/><node id="b"/><edge source="a" target="b"/></graph></graphml>',
    '*Vertices 2 1\n1 "a"\n2 b\n*Arcs\n1 2 3\n*Edgeslist\n1 2\n*Matrix\n1\n',
    "% sym dynamic\n1 2 +1 5\n2 1 -1 6\n2 3 +1 7\n",
    "<END OF METADATA>\nOrigin 1\n 2 : 3.5; 1 : 0;\n",
    "<END OF METADATA>\n~ a b flow ;\n1 2 3 ;\n",
    '<gexf><graph><nodes><node id="a"/></nodes>'
    '<edges><edge source="a" target="a"/></edges></graph></gexf>',
    "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 1 1\n2 1 3\n",
]
damage = st.tuples(
    st.floats(0, 1), st.integers(0, 9), st.text('\n ,;\t"#%*[]{}<01-.ae²\0', max_size=3)
)


@pytest.mark.slow
@pytest.mark.parametrize("sample", SAMPLES)
@quick
@given(st.lists(damage, min_size=1, max_size=4))
def test_a_damaged_file_gives_a_valid_network_or_a_message(read, sample, edits):
    for place, length, text in edits:
        start = int(place * len(sample))
        sample = sample[:start] + text + sample[start + length :]
    with contextlib.suppress(InputError):
        assert all(0 < weight < np.inf for weight in read(sample).edges.values())


def test_a_long_table_gives_the_sums_that_pandas_gives(read):
    rng = np.random.default_rng(0)
    ends = rng.integers(300, size=(60_000, 2))
    frame = pd.DataFrame(ends, columns=["source", "target"]).map("station {}".format)
    frame["weight"] = rng.integers(1, 9, len(frame))
    expected = frame.groupby(["source", "target"])["weight"].sum().to_dict()
    assert read(frame.to_csv(index=False)).edges == expected
