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


@pytest.mark.parametrize(
    "rows", [contacts(), contacts(1500), contacts(label="pupil{}"), contacts(rest=" NUR PAT")]
)
def test_a_list_with_the_time_first_gets_a_warning(read, rows):
    content = "".join(rows)
    assert TIME_FLAGS in read(content).said
    mended = read(content, source="2", target="3", unweighted=True)
    assert set(mended.edges) == {tuple(row.split()[1:3]) for row in rows}
    assert TIME_FLAGS not in mended.said + read(content, source="1", target="2").said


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
