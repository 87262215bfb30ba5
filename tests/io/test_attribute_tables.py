"""Node tables, edge tables and plain text."""

import numpy as np
import pandas as pd
import pytest

from netcordon.errors import InputError
from netcordon.io.attributes import read_edge_table, read_node_table
from netcordon.io.tables.text import read_text
from netcordon.spec import ReadOptions

CLEAN = "node,beta,delta_cost_2\nNA,0.5,1234\n01000,,7\nZürich,0.25,\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
EXPECTED = pd.DataFrame(
    {
        "node": ["NA", "01000", "Zürich"],
        "beta": [0.5, np.nan, 0.25],
        "delta_cost_2": [1234, 7, np.nan],
    }
)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("cp1252"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        SEMICOLONS.replace("1234", "1.234"),
        "Towns\n\n" + CLEAN.replace("\n", "\n,,\n") + "Total,0.75,1241\n",
        CLEAN.replace("node,beta,delta_cost_2", "Town,β (1/day),Delta Cost 2"),
        CLEAN.replace("\n", ",x\n"),
        EXPECTED.set_index("node").to_parquet(),
    ],
)
def test_each_way_of_saving_gives_the_clean_table(save, content):
    pd.testing.assert_frame_equal(read_node_table(save(content)).reset_index(drop=True), EXPECTED)


def test_rows_keep_their_lines_and_unused_columns_are_named(save):
    table = read_node_table(save("Towns\nnode,area,beta\n\na,1,2\nb,3,4\n"))
    assert (table.index.name, list(table.index)) == ("line", [4, 5])
    assert "not used: 'area'" in table.attrs["understood"][-1]


def test_a_dataframe_may_have_its_nodes_in_the_index():
    for index in (pd.Index(["a", "b"]), pd.Index([5, 7], name="node")):
        assert list(read_node_table(pd.DataFrame({"beta": [1, 2]}, index))["node"]) == list(index)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("node,beta\na,NaN\n", "line 2: beta is 'NaN' for 'a'"),
        ("node,beta\na,1\nb,inf\n", "line 3: beta is 'inf' for 'b'"),
        ("node,beta\na,high\n", "line 2: beta is 'high'"),
        ("node,beta\n,1\n", "line 2: node is empty"),
        ("node,beta,detla\na,1,2\n", "If it is delta"),
        ("node,beta,min_beta\na,1,2\n", "If it is beta_min"),
        ("node,beta,BETA\na,1,2\n", "two columns for beta"),
        ("node,size\na,1\n", "none of the columns"),
        ("beta,delta\n1,2\n", "no 'node' column"),
        ("node;beta\na;1,234\n", "--decimal"),
    ],
)
def test_a_fault_is_named_with_its_place(save, content, cause):
    with pytest.raises(InputError, match=r"^towns\.csv") as caught:
        read_node_table(save(content, "towns.csv"))
    assert cause in str(caught.value)


def test_on_an_undirected_network_a_row_holds_both_ways_unless_each_has_its_own(save):
    path = save("Min Traffic;From;To\n50%;a;b\n1;b;c\n0,3;c;b\n")
    assert len(read_edge_table(path)) == 3
    rows = read_edge_table(path, ReadOptions(undirected=True)).to_numpy().tolist()
    assert sorted(rows) == [["a", "b", 0.5], ["b", "a", 0.5], ["b", "c", 1], ["c", "b", 0.3]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_text_is_read_in_any_common_encoding(save, encoding):
    assert read_text(save("town: Zürich\r\n".encode(encoding))) == "town: Zürich\n"


def test_text_in_an_unknown_code_page_is_refused_unless_only_comments_use_it(save):
    assert read_text(save("a: 1 # Москва\n".encode("cp1251"))).startswith("a: 1")
    with pytest.raises(InputError, match="line 2: is not UTF-8"):
        read_text(save("a: 1\nb: Москва\n".encode("cp1251")))
