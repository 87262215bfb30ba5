"""Tables that could be misread without an error."""

import numpy as np
import pandas as pd
import pytest

NUMBERED = "1 2\n2 3\n3 1\n"
NAMED = "ann bob\nbob cy\ncy ann\n"
TIME_FLAGS = "--source 2 --target 3 --unweighted"


@pytest.mark.parametrize("between", [" ", ",", "\t"])
@pytest.mark.parametrize(
    "title", ["Contact network", "Contacts 2024", "Home work", "Contact network\nSecond wave"]
)
@pytest.mark.parametrize("header", ["node1 node2", "i j", "from to"])
def test_a_title_as_wide_as_the_table_is_skipped(read, title, header, between):
    result = read(f"{title}\n{header}\n{NUMBERED}".replace(" ", between))
    assert result.edges == {("1", "2"): 1, ("2", "3"): 1, ("3", "1"): 1}
    assert result.report.columns["source"] == header.split()[0]
    assert title.splitlines()[0] in result.report.notes[0]


def test_unknown_names_below_a_title_are_the_header(read):
    result = read("My contact network\nperson friend hours\n1 2 5\n2 1 7\n")
    assert result.edges == {("1", "2"): 5, ("2", "1"): 7}


@pytest.mark.parametrize(
    ("top", "options"),
    [
        ("source target\nhub spoke", {}),
        ("person friend\nhub spoke\nspoke rim", {}),
        ("person friend\nhub spoke", {"skip_rows": 0}),
        ("left right\nhub spoke", {"header": False}),
    ],
)
def test_an_edge_of_words_above_numbers_stays(read, top, options):
    assert ("hub", "spoke") in read(f"{top}\n{NUMBERED}", **options).edges


@pytest.mark.parametrize(
    ("title", "options"),
    [("Home work", {}), ("Contacts 2024", {}), ("Contact network", {"header": True})],
)
def test_a_header_read_as_an_edge_among_names_gets_a_warning(read, title, options):
    content = f"{title}\nnode1 node2\n{NAMED}"
    assert "'node1' and 'node2' (line 2) were read as nodes" in read(content, **options).said
    mended = read(content, skip_rows=1, header=True)
    assert (mended.labels, mended.report.warnings) == (["ann", "bob", "cy"], [])


def test_the_question_about_the_first_row_allows_for_a_title(refusal):
    assert "--skip-rows" in refusal(f"Contact network\nperson friend\n{NAMED}")


def test_nodes_named_like_columns_get_no_warning_if_they_recur(read):
    assert not read("source target\nnode1 node2\nnode2 node1\n").report.warnings


def contacts(first_id=1, label="{}", rest=""):
    pairs = np.sort(np.random.default_rng(0).integers(first_id, first_id + 40, (300, 2)))
    return [
        f"{20 * t} {label.format(i)} {label.format(j)}{rest}\n" for t, (i, j) in enumerate(pairs)
    ]


@pytest.mark.parametrize("rows", [contacts(), contacts(1500)])
def test_a_list_with_the_time_first_gets_a_warning(read, rows):
    content = "".join(rows)
    assert TIME_FLAGS in read(content).said
    mended = read(content, source="2", target="3", unweighted=True)
    assert set(mended.edges) == {tuple(row.split()[1:3]) for row in rows}
    assert TIME_FLAGS not in mended.said + read(content, source="1", target="2").said


@pytest.mark.parametrize(
    "rows",
    [
        contacts(label="pupil{}"),
        contacts(rest=" NUR PAT"),
        ["13" + row.zfill(len(row) + 8 - row.index(" ")) for row in contacts()],
    ],
    ids=["names", "more columns", "timestamps"],
)
def test_a_time_first_that_cannot_be_a_node_is_asked_about(refusal, rows):
    assert "--source 2 --target 3" in refusal("".join(rows))


def test_a_frame_with_the_time_first_gets_the_warning(read):
    assert TIME_FLAGS in read(pd.DataFrame([row.split() for row in contacts()]).astype(int)).said


@pytest.mark.parametrize(
    "ranges",
    [[(1, 40), (1, 40), (1, 40)], [(1000, 1100), (1, 60), (1, 6)]],
    ids=["weights in the range of the nodes", "people who rate films"],
)
def test_whole_weights_are_not_taken_for_nodes(read, ranges):
    rows = np.random.default_rng(0).integers(*np.transpose(ranges), (300, 3))
    assert TIME_FLAGS not in read("".join(f"{i} {j} {w}\n" for i, j, w in rows)).said


@pytest.mark.parametrize("between", [" ", ",", "\t"])
def test_a_title_is_not_taken_for_unknown_names_below_it(read, refusal, between):
    def content(title, body=NAMED):
        return f"{title}\nperson friend\n{body}".replace(" ", between)

    advice = "give --skip-rows 1 --header"
    assert f"'person, friend' names the columns, {advice}" in refusal(content("Contact network"))
    assert advice in read(content("Contact network"), header=True).said
    assert advice in read(content("Home work")).said
    assert advice in read(content("Contacts 2024")).said
    assert read(content("Contact network", "ann 1\nbob 1\n"), undirected=True).labels == [
        "ann",
        "bob",
        "1",
    ]


@pytest.mark.parametrize(
    "content",
    [
        "x,y\n0.5,1.5\n2.5,3.5\n",
        "0.25,7.5,3\n1.5,9.25,4\n",
        "2024-01-01,a,3\n2024-01-02,b,4\n",
        "town,people\nAsh,900\nBay,70\n",
    ],
)
def test_ends_that_look_like_values_are_asked_about(refusal, content):
    assert "no two columns hold the ends" in refusal(content)


def test_two_kinds_of_node_are_read_with_a_warning(read):
    result = read("ann,pub,3\nbob,pub,1\nbob,gym,2\n", undirected=True)
    assert len(result.edges) == 6 and "share no label" in result.said


@pytest.mark.parametrize("name", ["year", "Date", "date_time", "timestamp"])
def test_a_time_is_no_weight(read, name):
    assert read(f"from,to,{name}\na,b,2019\na,b,2020\n").edges == {("a", "b"): 2}
    assert read(f"from,to,{name},visits\na,b,2019,7\n").edges == {("a", "b"): 7}


@pytest.mark.parametrize("name", ["time", "t", "visits_per_day"])
def test_what_may_be_a_duration_or_a_count_is_asked_about(refusal, name):
    assert f"--weight '{name}'" in refusal(f"from,to,{name}\na,b,20\nb,a,5\n")


def test_columns_that_only_describe_the_nodes_are_no_part_of_their_ids(read):
    content = "origin,dest,origin_state,dest_state\na,b,N,S\nb,c,S,S\nc,a,S,N\n"
    assert not read(content).report.warnings
