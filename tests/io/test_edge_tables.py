"""Edge tables as people save them."""

import pytest

CLEAN = "source,target,weight\nNA,Zürich,1234.5\nZürich,01000,2\n01000,NA,0.25\n"
EDGES = {("NA", "Zürich"): 1234.5, ("Zürich", "01000"): 2, ("01000", "NA"): 0.25}
BODY = CLEAN.partition("\n")[2]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")

SAME = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "one stray byte": CLEAN.encode().replace("ü".encode(), b"\xfc", 1),
    "one accent stored apart": CLEAN.replace("\nZü", "\nZu\u0308"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "mac lines": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", " "),
    "aligned": CLEAN.replace(",", "  \t ").replace("\n", " \n  "),
    "spaces after commas": CLEAN.replace(",", ", "),
    "spaces around quotes": CLEAN.replace(",Zürich,", ', "Zürich" ,'),
    "all quoted": '"' + CLEAN.strip().replace(",", '","').replace("\n", '"\n"') + '"',
    "decimal commas": SEMICOLONS,
    "decimal commas, no header": SEMICOLONS.partition("\n")[2],
    "decimal commas and spaces": SEMICOLONS.partition("\n")[2].replace(";", " "),
    "thousands points": SEMICOLONS.replace("1234", "1.234"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands spaces": SEMICOLONS.replace("1234", "1\u202f234"),
    "thousands apostrophes": CLEAN.replace("1234", "1'234"),
    "percent and exponent": CLEAN.replace("0.25", "25%").replace("1234.5", "1.2345E+03"),
    "excel's hint": "sep=;\n" + SEMICOLONS,
    "title": "Flights in 2019\n\nSource: me, 2020\n" + CLEAN,
    "title with separators": "Flights,,\nYear,2019,\n,,\n" + CLEAN,
    "title, with spaces between cells": "Flights from here to there\n" + CLEAN.replace(",", " "),
    "title, no header": "Flights\n" + BODY,
    "comments": "# made up\n" + CLEAN.replace("\n01000", "\n# it's \"odd, this\n01000"),
    "header in a comment": "# " + CLEAN.replace(",", ", ", 2),
    "units": CLEAN.replace("weight\n", "weight\n,,(millions)\n"),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "totals and a note": CLEAN + "Total,,1236.75\n\nSource: made up\n",
    "joined files": CLEAN.replace("\n01000", "\nsource,target,weight\n01000"),
    "separator at the end": CLEAN.replace("\n", ",\n"),
    "capitals": "SOURCE , Target,WEIGHT\n" + BODY,
    "usual names": "Origin,Dest,Passengers (millions)\n" + BODY,
    "longer names": "iata_departure,iata_arrival,Seats\n" + BODY,
    "german names": "Von,Nach,Anzahl\n" + BODY,
    "a year for a name": "from,to,2019\n" + BODY,
    "unknown names": "here,there,volume\n" + BODY,
    "no header": BODY,
    "pandas' numbers": "0,1,2\nNA,Zürich,1234.5\nZürich,01000,2\n01000,NA,0.25\nNA,x,0\nNA,y,0\n",
    "pandas' index": ",source,target,weight\n0,NA,Zürich,1234.5\n1,Zürich,01000,2\n2,01000,NA,.25",
    "r's row names": '"from" "to" "n"\n"1" "NA" "Zürich" 1234.5\n"2" "Zürich" "01000" 2\n'
    '"3" "01000" "NA" 0.25\n',
    "other order": "flow,to,from\n1234.5,Zürich,NA\n2,01000,Zürich\n0.25,NA,01000\n",
    "repeats and zeros": CLEAN.replace(",2\n", ",0.5\nZürich,01000,1.5\nNA,01000,0\n"),
}


@pytest.mark.parametrize("way", SAME)
def test_each_way_of_saving_gives_the_clean_result(read, way):
    assert read(SAME[way]).edges == EDGES


HEAD = "source,target,weight\n"
REFUSED = {
    "empty": ("", "is empty"),
    "header only": (HEAD, "no rows of data"),
    "one column": ("node\n1\n2\n", "only one column"),
    "negative": (HEAD + "a,b,1\n\nb,a,-2\n", "line 4: weight is '-2'"),
    "infinite": (HEAD + "a,b,inf\n", "line 2: weight is 'inf'"),
    "nan": (HEAD + "a,b,1\nb,a,NaN\n", "line 3: weight is 'NaN'"),
    "no weight": (HEAD + "a,b,1\nb,a\n", "line 3: weight is empty"),
    "no node": (HEAD + "a,b,1\n,a,2\n", "line 3: source is empty"),
    "cut off": (CLEAN + "Zür", "line 5: target is empty"),
    "a word": (HEAD + 'a,"b\nc",1\nb,a,about 3\n', "line 4: weight is 'about 3'"),
    "a word first, no header": ("a,b,x\nb,a,1\nb,c,2\n", "line 1: column 3 is 'x'"),
    "units in every cell": ("from,to,cars\na,b,3 cars\nb,a,4 cars\n", "'3 cars', which is not"),
    "overflow": (HEAD + "a,b,1e308\na,b,1e308\n", "edge 'a' → 'b'"),
    "all zero": (HEAD + "a,b,0\n", "has no edges"),
    "bare thousands": (HEAD + "1,2,1,234\n2,3,2,500\n", "line 2: '1,2,1,234' has 4 cells"),
    "open quote": ('from,to,n,note\na,b,1,"x\nb,a,2,y\n', "line 2: a quote"),
    "both marks": ("from;to;n\na;b;1.5\nb;a;2,5\n", "line 3: n is '2,5', with a decimal comma"),
    "1,234 or 1.234": ("from;to;n\na;b;1,234\nb;a;7\n", "--decimal"),
    "1.234 or 1,234": ("from;to;n\na;b;1.234\nb;a;7\n", "--decimal"),
    "12.500 beside 7": (HEAD + "a,b,12.500\nb,a,7\n", "--decimal"),
    "two weights": ("from,to,seats,passengers\na,b,2,1\n", "--weight"),
    "a distance as weight": ("from,to,km\na,b,2019\n", "--unweighted"),
    "timestamps": ("1 2 1082040961\n2 1 1082155839\n", "--unweighted"),
    "four bare columns": ("1,2,4,7\n2,1,2,8\n", "--weight"),
    "two pairs": (
        "from_id,to_id,from_city,to_city\n1,2,a,b\n",
        "--source 'from_id' --target 'to_id'",
    ),
    "header or edge": ("Ann,Bob\nCid,Dee\n", "--no-header"),
    "cyrillic": ((HEAD + "Москва,Омск,1\n").encode("cp1251"), "--encoding"),
    "polish": ((HEAD + "Łódź,Kraków,1\n").encode("cp1250"), "--encoding"),
    "mac": (CLEAN.encode("mac_roman"), "--encoding"),
    "dos": (CLEAN.encode("cp850"), "--encoding"),
    "chinese": ((HEAD + "北京,上海,1\n").encode("gbk"), "--encoding"),
    "binary": (bytes(range(256)), "is not text"),
    "web page": ("<!DOCTYPE html><html>", "web page"),
    "json": ('{"nodes": []}', "JSON"),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_a_refusal_names_the_file_and_the_cause(refusal, fault):
    content, cause = REFUSED[fault]
    message = refusal(content)
    assert message.startswith("net.csv")
    assert cause in message


@pytest.mark.parametrize(
    ("fault", "options", "edges"),
    [
        ("1,234 or 1.234", {"decimal": ","}, {("a", "b"): 1.234, ("b", "a"): 7}),
        ("1,234 or 1.234", {"decimal": "."}, {("a", "b"): 1234, ("b", "a"): 7}),
        ("12.500 beside 7", {"decimal": ","}, {("a", "b"): 12500, ("b", "a"): 7}),
        ("two weights", {"weight": "PASSENGERS"}, {("a", "b"): 1}),
        ("timestamps", {"unweighted": True}, {("1", "2"): 1, ("2", "1"): 1}),
        ("four bare columns", {"weight": "3"}, {("1", "2"): 4, ("2", "1"): 2}),
        ("two pairs", {"source": "to_city"}, {("b", "a"): 1}),
        ("header or edge", {"header": True}, {("Cid", "Dee"): 1}),
        ("header or edge", {"header": False}, {("Ann", "Bob"): 1, ("Cid", "Dee"): 1}),
        ("cyrillic", {"encoding": "cp1251"}, {("Москва", "Омск"): 1}),
        ("nan", {"drop_missing": True}, {("a", "b"): 1}),
        ("no node", {"drop_missing": True}, {("a", "b"): 1}),
        ("negative", {"where": "weight>0"}, {("a", "b"): 1}),
    ],
)
def test_the_flag_in_the_message_settles_it(read, fault, options, edges):
    assert read(REFUSED[fault][0], **options).edges == edges


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (HEAD + "a,b,1\nb,c,1\n", "may be undirected"),
        (HEAD + "Paris,b,1\nb,PARIS,1\n", "'Paris' and 'PARIS'"),
        (HEAD + "1,2.0,1\n2,1.0,1\n", "'2' and '2.0'"),
        (HEAD + 'a,b,"1,234"\nb,a,7\n', "separating thousands"),
        (HEAD + "a,b,1.234\nb,a,7\n", "the decimal point"),
        (CLEAN.encode("cp1252"), "cp1252, which gives 'Zürich'"),
        (SAME["unknown names"], "from 'here' to 'there'"),
        (CLEAN + "#NA,01000,1\n", "'#NA' was read as a node"),
        (HEAD + "a,Total,1\nb,a,1\na,b,1\n", "'Total' was read as a node"),
    ],
)
def test_a_guess_is_announced(read, content, warning):
    assert warning in " ".join(read(content).report.warnings)


def test_a_clean_file_gets_no_warning_and_a_full_report(read):
    report = read(SAME["repeats and zeros"] + "x,x,1\n", scale=2).report
    assert (report.rows, report.merged, report.dropped) == (6, 1, {"zero weight": 1})
    assert (report.nodes, report.edges, report.self_loops, report.components) == (4, 4, 1, 2)
    assert report.columns == {"source": "source", "target": "target", "weight": "weight"}
    assert report.warnings == []


def test_labels_that_look_like_something_else_stay_as_written(read):
    labels = ["NAN", "=1+1", "<b>", "$x$", "1e3", "True", "#tag", "source", "a b", "%20", "-"]
    pairs = list(zip(labels, labels[1:] + labels[:1], strict=True))
    result = read(HEAD + "".join(f"{source},{target},1\n" for source, target in pairs))
    assert result.labels == labels
    assert list(result.edges) == pairs


@pytest.mark.parametrize("other", ["b", 'O"Neil'])
def test_between_tabs_a_quote_may_be_plain_text(read, other):
    assert read(f'from\tto\n"Big" Sur\t{other}\n').labels == ['"Big" Sur', other]


WIDE = (
    "SEATS,PASSENGERS,ORIGIN_ID,ORIGIN,ORIGIN_CITY,DEST_ID,DEST,YEAR,DAY\r\n"
    '9,5,1,AAA,"Aa, AL",2,BBB,2023,2023-12-31\r\n'
    '9,7,1,AAA,"Aa, AL",2,BBB,2024,2024-01-01\r\n'
    '20,3,2,BBB,"Bb, BC",1,AAA,2024,2024-02-10\r\n'
)


@pytest.mark.parametrize(
    ("where", "weights"),
    [
        ([], [12, 3]),
        (["year=2024"], [7, 3]),
        (["YEAR != 2024"], [5]),
        (["YEAR=2023|2024", "SEATS<10"], [12]),
        (["ORIGIN_CITY=Bb, BC"], [3]),
        (["ORIGIN_ID<DEST_ID"], [12]),
        (["column 3 > column 6"], [3]),
        (["ORIGIN_ID,ORIGIN!=DEST_ID,DEST"], [12, 3]),
        (["DAY>=2024-01", "DAY<=2024-01"], [7]),
    ],
)
def test_row_filters(read, where, weights):
    assert list(read(WIDE, weight="PASSENGERS", where=where).edges.values()) == weights


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"where": "YEAR=1999"}, "YEAR holds '2023', '2024'"),
        ({"where": "MONTH=1"}, "no column 'MONTH' for --where"),
        ({"where": "YEAR"}, "as in YEAR=2024"),
        ({"where": "ORIGIN>3"}, "line 2: ORIGIN is 'AAA'"),
        ({"source": "DEST", "target": "7"}, "both 'DEST'"),
        ({"scale": 1e308}, "out of range"),
        ({"sheet": "one"}, "--sheet does not apply"),
    ],
)
def test_options_that_do_not_fit_the_file(refusal, options, cause):
    assert cause in refusal(WIDE, weight="SEATS", **options)


def test_undirected_mirrors_each_link_but_not_a_self_loop(read):
    result = read(HEAD + "a,b,1\nb,a,2\nb,c,5\nc,c,7\n", undirected=True)
    assert result.edges == {
        ("a", "b"): 3,
        ("b", "a"): 3,
        ("b", "c"): 5,
        ("c", "b"): 5,
        ("c", "c"): 7,
    }
    assert "listed both ways: 1" in result.said


def test_undirected_does_not_double_a_table_that_lists_both_ways(read):
    assert read(HEAD + "a,b,2\nb,a,2\n", undirected=True).edges == {("a", "b"): 2, ("b", "a"): 2}


def test_gephi_states_the_direction_of_each_row(read):
    content = "Source,Target,Type,Id,Weight\na,b,Undirected,0,2\nb,c,Directed,1,3\n"
    assert read(content).edges == {("a", "b"): 2, ("b", "a"): 2, ("b", "c"): 3}


def test_a_value_in_the_column_wins_over_a_column_of_that_name(read):
    assert read("from,to,n\nto,a,1\na,a,1\n", where="from=to").edges == {("to", "a"): 1}


def test_ids_over_several_columns_are_joined_without_clashes(read, refusal):
    ends = {"source": "1,2", "target": "3,4", "header": False, "unweighted": True}
    assert read("1,11,11,1\n11,1,1,11\n", **ends).labels == ["1_11", "11_1"]
    assert read("a_b,c,a,b_c\n", **ends).labels == ["a__b_c", "a_b__c"]
    assert "'6_01' and '6_1'" in read("6,01,6,1\n", **ends).said
    assert "line 2: column 3,column 4 is empty" in refusal("a,b,c,d\nc,d,a,\n", **ends)


@pytest.mark.parametrize("name", ["x" * 70, "per\\time", ""])
def test_any_name_that_is_printed_is_accepted(read, refusal, name):
    content = f"from,to,{name},other\na,b,2,3\n"
    printed = refusal(content).split("'")[1]
    assert read(content, weight=printed).edges == {("a", "b"): 2}


@pytest.mark.parametrize("label", ["007", "0x10", "-0", "9" * 20])
def test_numbered_nodes_keep_their_spelling(read, label):
    assert read(f"from,to\n7,{label}\n0,16\n").labels == ["7", "0", label, "16"]
