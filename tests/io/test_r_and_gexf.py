"""R and GEXF files. R itself wrote those that r_and_gexf/make.R names."""

import gzip
import io
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
import rdata
from hypothesis import given
from hypothesis import strategies as st

FILES = Path(__file__).with_name("r_and_gexf")
KINDS = FILES / "kinds.rda"
RING = {("a", "b"): 3, ("b", "c"): 5, ("c", "a"): 2}


@pytest.mark.parametrize(
    ("name", "edges"),
    [
        ("fread_weight.rds", {("a", "b"): 3e9, ("b", "c"): 6, ("c", "a"): 7}),
        ("table.rds", dict.fromkeys(RING, 1)),
        ("with_function.rda", {("a", "b"): 1, ("b", "c"): 2, ("c", "a"): 3}),
        ("nodeattr_short.gexf", {("a", "b"): 3, ("b", "a"): 2}),
        ("attr_key.gexf", {("a", "b"): 3, ("b", "a"): 2}),
    ],
)
def test_valid_files_are_read(read, name, edges):
    result = read(FILES / name)
    assert result.edges == edges and not result.report.warnings


@pytest.mark.parametrize(
    "name",
    [
        *("data_table", "tibble", "factors", "long_weights", "durations", "listed", "sorted"),
        *("one_column_matrix", "from_to", "to_from", "only_columns_named", "long_matrix"),
        *("xtabs", "table", "text_matrix"),
    ],
)
def test_each_way_of_holding_a_network_in_r_gives_that_network(read, name):
    result = read(KINDS, sheet=name)
    assert result.edges == RING and not result.report.warnings


def test_labels_are_as_r_prints_them(read):
    assert read(FILES / "fread_tracts.rds").edges["36061000100", "36061000201"] == 5
    assert ("9007199254740993", "b") in read(KINDS, sheet="long_ids").edges
    assert ("é", "b") in read(KINDS, sheet="latin1").edges
    printed = {("1e+05", "99999"), ("0.3", "100000"), ("123456", "100001")}
    assert read(KINDS, sheet="printed").edges.keys() == printed


def test_the_names_of_the_dimensions_give_the_direction(read):
    assert read(FILES / "to_from.rds").edges["b", "a"] == 1
    assert read(FILES / "to_from.rds", origin_in="rows").edges["a", "b"] == 1
    assert "named 'i' and the columns 'j'" in read(KINDS, sheet="unclear").report.warnings[0]
    settled = read(KINDS, sheet="unclear", origin_in="rows")
    assert settled.edges == RING and not settled.report.warnings


@pytest.mark.parametrize("rows", ["from", "to"])
def test_the_names_of_a_dataframes_axes_give_the_direction_too(read, rows):
    edges = pd.Series(RING).rename_axis(["from", "to"])
    matrix = edges.unstack("to" if rows == "from" else "from", fill_value=0)
    assert read(matrix).edges == read(matrix.rename_axis(index=None)).edges == RING


def test_a_table_of_counts_need_not_be_square(read, refusal):
    assert "no label, or NA" in refusal(KINDS, sheet="no_label")
    assert "--format matrix" in refusal(KINDS, sheet="uneven")
    assert read(KINDS, sheet="uneven", format="matrix").edges == {("a", "b"): 2, ("b", "c"): 1}


@pytest.mark.parametrize(
    "what",
    ["text", "level", "integer", "long", "printed_integer", "printed_real", "weight", "count"],
)
def test_a_missing_value_of_any_type_is_missing(read, refusal, what):
    message = refusal(KINDS, sheet=f"no_{what}")
    assert "row 2" in message and "is empty" in message and "--drop-missing" in message
    assert list(read(KINDS, sheet=f"no_{what}", drop_missing=True).edges.values()) == [3, 2]


def test_a_missing_node_is_not_named_nan(refusal):
    assert "row 3: from is empty" in refusal(FILES / "as_character_na.rds")


@pytest.mark.parametrize("name", ["dates", "whole_dates", "midnights", "evenings", "no_date"])
def test_dates_compare_as_dates(read, name):
    result = read(KINDS, sheet=name, where=["day>=2024-01-31", "day<2024-02"])
    assert result.edges == {("b", "c"): 5}


def test_a_date_equals_its_text(read):
    assert read(FILES / "date.rds", where="date=2024-02-10").edges == {("b", "c"): 2}
    assert read(FILES / "date.rds", where="date>=2025-01-01").edges == {
        ("c", "a"): 3,
        ("a", "c"): 4,
    }
    assert read(KINDS, sheet="midnights", where="day=2024-01-31").edges == {("b", "c"): 5}


@pytest.mark.parametrize(("name", "cause"), [("months", "'yearmon'"), ("nested", "'stops'")])
def test_a_column_that_is_not_understood_gets_a_warning(read, name, cause):
    result = read(KINDS, sheet=name)
    assert result.edges == RING and cause in result.report.warnings[0]


@pytest.mark.parametrize(("name", "cause"), [("raw", "raw bytes"), ("cube", "two dimensions")])
def test_what_is_not_read_is_named_and_not_called_damaged(refusal, name, cause):
    message = refusal(FILES / f"{name}.rds")
    assert cause in message and "damaged" not in message


def test_text_in_an_unnamed_encoding_asks_for_it(read, refusal, tmp_path):
    frame = pd.DataFrame({"from": ["a", "Q"], "to": ["Q", "a"]}, dtype=object)
    rdata.write_rds(path := tmp_path / "net.rds", frame, compression=None)
    content = path.read_bytes().replace(b"\0\0\0\1Q", b"\0\0\0\1" + "Ж".encode("cp1251"))
    assert "--encoding" in refusal(content)
    assert read(content, encoding="cp1251").labels == ["a", "Ж"]
    assert "cut off" in refusal(content[:-9])


def test_a_wrong_count_of_rows_is_damage(refusal):
    content = gzip.decompress((FILES / "as_character_na.rds").read_bytes())
    assert "differ in length" in refusal(content.replace(b"\xff\xff\xff\xfc", b"\x02\0\0\0"))


def gexf(attributes, edge):
    return f"""<gexf xmlns="http://gexf.net/1.3"><graph defaultedgetype="directed">
    <attributes class="edge">{attributes}</attributes><nodes><node id="a"/><node id="b"/></nodes>
    <edges><edge source="a" target="b" weight="3"><attvalues>{edge}</attvalues></edge>
    <edge source="b" target="a" weight="2"/></edges></graph></gexf>"""


def test_a_weight_that_changes_over_time_is_a_question(read, refusal):
    message = refusal(FILES / "dyn_gephi.gexf")
    assert "edge 1: its 'weight' changes over time ('100', '1')" in message
    assert "--unweighted" in message
    assert set(read(FILES / "dyn_gephi.gexf", unweighted=True).edges.values()) == {1}


@pytest.mark.parametrize("time", ["start", "end", "timestamp"])
def test_a_change_matters_only_in_an_attribute_that_is_used(read, refusal, time):
    values = f'<attvalue for="0" value="7" {time}="1"/><attvalue for="0" value="%d" {time}="2"/>'
    file = gexf(
        '<attribute id="0" title="seats" type="long"><default>4</default></attribute>', values
    )
    assert not read(file % 8).report.warnings
    assert "'seats' changes over time" in refusal(file % 8, weight="seats")
    assert "its first value" in read(file % 8, where="seats=7").said
    assert read(file % 7, weight="seats").edges == {("a", "b"): 7, ("b", "a"): 4}


@pytest.mark.parametrize("kind", ["byte", "bigdecimal", "char", "listinteger", "anyURI"])
@pytest.mark.parametrize("title", ["key", "id", "u_for_edge", "source"])
def test_any_attribute_is_valid(read, kind, title):
    declared = f'<attribute id="0" title="{title}" type="{kind}"/>'
    file = gexf(declared, '<attvalue for="0" value="1"/>')
    assert read(file).edges == {("a", "b"): 3, ("b", "a"): 2}


@given(
    st.lists(
        st.tuples(
            *[st.sampled_from(["a", "é", "<b>", "01"])] * 2, st.integers(1, 99), st.booleans()
        ),
        min_size=1,
    ),
    st.sampled_from(["1.1draft", "1.2draft"]),
)
def test_what_networkx_writes_is_read_back(read, rows, version):
    graph, totals = nx.MultiDiGraph(), {}
    for source, target, weight, is_open in [*rows, ("a", "é", 1, True)]:
        graph.add_edge(source, target, weight=weight / 8, open=is_open)
        if is_open:
            totals[source, target] = totals.get((source, target), 0) + weight / 8
    nx.write_gexf(graph, file := io.BytesIO(), version=version)
    assert read(file.getvalue(), where="open=True").edges == totals
