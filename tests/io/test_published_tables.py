"""Made-up tables in the layouts that statistical offices publish, each with its right result."""

import io
import json
import re
import shlex
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import netcordon
from netcordon.cli import main
from netcordon.errors import InputError
from netcordon.pipeline.problems import load_problem, write_problem
from netcordon.pipeline.user_files import write_file_network
from netcordon.problem.inputs import read_inputs

FILES = Path(__file__).parent / "published"
PEOPLE = "--model people --r0 2.5 --infectious-period 10"
CASES = "--objective cases --initial Ash=5 --horizon 30 --budget 20000"
TOWNS = {"model": "people", "r0": 2.5, "infectious_period": 10}
COUNTIES = "--source y2_statefips,y2_countyfips --target y1_statefips,y1_countyfips"


@pytest.fixture
def run(capsys, monkeypatch):
    monkeypatch.chdir(FILES)

    def run(line):
        status = main(shlex.split(line + f" {PEOPLE}" * ("--nodes" in line)))
        return status, "".join(capsys.readouterr())

    return run


@pytest.fixture
def cases(run, tmp_path):
    def cases(flags):
        assert run(f"solve {flags} --nodes places.csv {CASES} --out {tmp_path}")[0] == 0
        return json.loads((tmp_path / "summary.json").read_text())["cases"]

    return cases


def advice(message):
    """The flags of the first piece of advice."""
    return re.search(r"give ((?:--[\w-]+(?: '[^']*'| \d+| row)? ?)+)", message)[1]


def test_shares_are_asked_about_and_then_count_as_people(run, cases, tmp_path):
    status, said = run(f"solve shares.csv --nodes places.csv {CASES} --out {tmp_path}")
    assert status == 2 and advice(said) == "--shares"
    assert cases("shares.csv --shares") == pytest.approx(11.03, abs=0.005)
    assert cases("flows.csv") == pytest.approx(11.03, abs=0.005)
    assert cases("shares.csv --no-shares") == pytest.approx(0.854, abs=0.0005)
    assert run("inspect shares.csv --beta 1 --delta 1")[0] == 0
    assert "--shares needs --model people" in run("inspect shares.csv --shares")[1]


def test_shares_in_other_forms(run, tmp_path):
    shares = pd.read_csv(FILES / "shares.csv", index_col=0)
    (100 * shares).to_csv(tmp_path / "percent.csv")
    shares.T.to_csv(tmp_path / "turned.csv")
    for name, cause in [("percent", "--shares --scale 0.01"), ("turned", "swap the ends")]:
        status, said = run(f"inspect {tmp_path / name}.csv --nodes places.csv")
        assert status == 2 and cause in said
    for flags in ["percent.csv --scale 0.01", "turned.csv --origin-in columns"]:
        assert run(f"inspect {tmp_path}/{flags} --nodes places.csv --shares")[0] == 0
    _, said = run("inspect shares.csv --nodes places.csv --where source!=target")
    assert "Less than one person travels" in said
    assert "sum to at most 1" in run("inspect flows.csv --nodes places.csv --shares")[1]


def test_the_only_column_of_numbers_is_not_passed_over(run, cases):
    status, said = run("inspect index_weight.csv")
    assert status == 2
    assert "total 6,540" in run(f"inspect index_weight.csv {advice(said)}")[1]
    assert cases(f"index_weight.csv {advice(said)}") == pytest.approx(4.625, abs=0.0005)


def test_the_advice_joins_both_parts_of_an_id(run):
    flags = ""
    while (result := run(f"inspect parts.csv {flags}"))[0]:
        assert result[1].count("--source") <= 1
        flags += f" {advice(result[1])}"
    assert "8 nodes" in result[1]
    _, said = run("inspect parts.csv --source 2 --target 4 --weight n1 --where n1>0")
    assert "part of the ids" in said and shlex.split(advice(said)) == COUNTIES.split()


@pytest.mark.parametrize("name", ["margins", "margins_all", "margins_net"])
def test_totals_are_no_nodes(read, name):
    result = read(FILES / f"{name}.csv")
    assert (len(result.labels), len(result.edges), sum(result.edges.values())) == (4, 12, 175)


@pytest.mark.parametrize(
    ("name", "warning", "summed", "mended"),
    [
        ("years.csv", "'year' tells apart", "9,000", "2,800"),
        ("subtotals.csv", "are the totals of the others", "6,000", "3,000"),
    ],
)
def test_a_dimension_gets_a_warning_and_a_filter(run, name, warning, summed, mended):
    status, said = run(f"inspect {name}")
    assert status == 0 and re.search(f"Warning.*{warning}", said) and f"total {summed}" in said
    _, said = run(f"inspect {name} {advice(said)}")
    assert f"total {mended}" in said and "Warning" not in said


def test_more_travellers_than_residents_get_a_warning(run):
    status, said = run("inspect too_many.csv --nodes places.csv")
    assert status == 0 and "Warning: 18,000 people travel from node 'Ash'" in said


def test_clean_tables_get_no_remark(run):
    status, said = run("inspect flows.csv --nodes places.csv")
    assert status == 0 and "Warning" not in said and "Note" not in said


TENS = [10000, 20000, 30000, 40000]


@pytest.mark.parametrize(
    ("network", "nodes", "options", "people"),
    [
        ("flows.csv", "eta.csv", {"population_column": "residenti"}, TENS),
        ("flows.csv", "by_age.csv", {"nodes_where": "age=Total"}, TENS),
        ("flows.csv", "tables.zip", {"nodes_sheet": "places.csv"}, TENS),
        ("flows.csv", "subtotal_places.csv", {"extra_nodes": True}, TENS),
        ("flows.csv", "two_heads_places.csv", {"population_column": "Date 30.06.2019"}, TENS),
        ("flows.csv", "two_heads_places.csv", {"population_column": "30.06.2019"}, TENS),
        ("bare.txt", "bare_places.csv", {"node_column": "row"}, TENS),
        ("bare.txt", "bare_places.csv", {"node_column": "3"}, [20000, 40000, 10000, 30000]),
        (
            "sizes_in_flows.csv",
            "sizes_in_flows.csv",
            {"weight": "movers", "node_column": "from", "population_column": "from_size"},
            TENS[:3],
        ),
        (
            "bare.txt",
            "sizes.dat",
            {"node_column": "1", "population_column": "2"},
            [5000, 6000, 7000, 8000],
        ),
        (
            "code_flows.csv",
            "code_parts.csv",
            {"node_column": "state,county", "extra_nodes": True},
            [5000, 6000, 7000],
        ),
        ("code_flows.csv", "code_parts.csv", {}, [5000, 6000, 7000]),
    ],
)
@pytest.mark.filterwarnings("error")
def test_ordinary_node_tables_are_read(network, nodes, options, people):
    plan = netcordon.solve(FILES / network, nodes=FILES / nodes, budget=0, **TOWNS, **options)
    assert list(plan.nodes["population"]) == people


@pytest.mark.parametrize(
    ("flags", "causes", "has_remedy"),
    [
        ("bare.txt --nodes bare_places.csv", ["another order than the table's own"], True),
        ("flows.csv --nodes by_age.csv", ["--nodes-where 'age=Total'"], True),
        ("flows.csv --nodes tables.zip", ["--nodes-sheet 'places.csv'"], True),
        ("flows.csv --nodes subtotal_places.csv", ["line 4: key is empty"], True),
        ("outside.csv --nodes places.csv --extra-nodes", ["no population is given for 3"], True),
        ("square_list.csv", ["a matrix or a list of edges", "--format edges"], False),
        (
            "flows.csv --nodes dotted.csv --node-column area --extra-nodes",
            ["No id matches", "nearest to 'Ash' is '.Ash'"],
            False,
        ),
        ("flows.csv --nodes places.json", ["is JSON"], False),
        ("flows.csv --nodes two_heads_places.csv", ["has two rows", "'Date 30.06.2019'"], False),
        ("two_heads.xlsx", ["has two rows", "--source 'A area left'"], False),
        ("numbered_heads.csv", ["column labels differ from its row labels", "'Ash (2)'"], False),
        ("suffix_heads.xlsx", ["column labels differ from its row labels", "'Ash-before'"], False),
    ],
)
def test_a_refusal_names_the_cause(run, flags, causes, has_remedy):
    status, said = run(f"inspect {flags}")
    message = said.partition("netcordon: ")[2]
    assert status == 2 and all(cause in message for cause in causes)
    if has_remedy:
        assert run(f"inspect {flags} {advice(message)}")[0] == 0


def test_the_names_of_a_header_of_two_rows_work(read):
    ends = {"source": "A area left", "target": "B area entered"}
    assert sum(read(FILES / "two_heads.xlsx", weight="P2020 2020", **ends).edges.values()) == 70
    upper = ",,2019,,2020,\nfrom,to,Men,Women,Men,Women\na,b,1,2,3,4\nb,a,5,6,7,8\n"
    assert read(upper, weight="2020 Men").edges == {("a", "b"): 3, ("b", "a"): 7}


def test_parts_are_not_matched_where_two_paddings_fit(save):
    flows = pd.DataFrame({"source": ["7101", "71001"], "target": ["71001", "7101"], "weight": 5})
    nodes = save("state,county,population\n71,1,5000\n", "parts.csv")
    with pytest.raises(InputError, match="No id matches"):
        netcordon.solve(flows, nodes=nodes, node_column="state,county", budget=0, **TOWNS)


def first_cases(table, **options):
    options |= {"objective": "cases", "initial_table": table}
    tables = read_inputs(FILES / "code_flows.csv", options, lambda *_: None).tables
    return tables["initial_table"].set_index("node")["initial"].to_dict()


def test_first_cases_are_read_as_any_table_is(save, tmp_path):
    right = {"71001": 4, "72001": 9}
    assert first_cases(save("71001 4\n72001 9\n")) == right
    assert first_cases(save("st,co,ill\n71,1,4\n72,1,9\n")) == right
    assert first_cases(save("id,ill\n71001,4\n72001,9\nLand,13\n")) == right
    days = "id,day,ill\n71001,Mon,1\n72001,Mon,2\n71001,Tue,4\n72001,Tue,9\n"
    with pytest.raises(InputError, match="--initial-where 'day=Tue'"):
        first_cases(save(days))
    assert first_cases(save(days), initial_where=["day=Tue"]) == right
    with pd.ExcelWriter(book := tmp_path / "cases.xlsx") as writer:
        for sheet, counts in [("old", [1, 2]), ("new", [4, 9])]:
            frame = pd.DataFrame({"id": list(right), "ill": counts})
            frame.to_excel(writer, sheet_name=sheet, index=False)
    with pytest.raises(InputError, match="--initial-sheet 'new'"):
        first_cases(book)
    assert first_cases(book, initial_sheet="new") == right


def test_a_row_that_is_passed_over_but_nearly_matches_gets_a_warning(save):
    nodes = save("node,beta\nAsh,1\nBEECH.,2\n")
    with pytest.warns(UserWarning, match="'BEECH.' is not the network's 'Beech'"):
        netcordon.solve(
            FILES / "flows.csv", nodes=nodes, extra_nodes=True, beta=1, delta=1, budget=0
        )


def test_a_scenario_takes_the_same_keys(tmp_path):
    write_file_network({"file": str(FILES / "bare.txt")}, tmp_path / "network")
    with pytest.raises(InputError, match="another order than the table's own"):
        write_problem(tmp_path, TOWNS | {"nodes": str(FILES / "bare_places.csv")})
    write_file_network({"file": str(FILES / "shares.csv")}, tmp_path / "network")
    packed = {"nodes": str(FILES / "tables.zip"), "nodes_sheet": "places.csv"}
    with pytest.raises(InputError, match="look like shares"):
        write_problem(tmp_path, TOWNS | packed)
    keys = {"nodes": str(FILES / "by_age.csv"), "nodes_where": ["age=Total"], "shares": "true"}
    write_problem(tmp_path, TOWNS | keys)
    problem = load_problem(tmp_path)
    assert problem.network.weight.sum() == pytest.approx(100_000)
    present = problem.network.edge_table().set_index(["source", "target"])["weight"]
    assert present["Ash", "Beech"] == pytest.approx(2000 / 3)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("71001,71003,60%\n", {}),
        ("source,target,cut\n071001,071003,0.6\n", {}),
        ("source_state,source_county,target_state,target_county,cut\n71,1,71,3,60%\n", {}),
        (
            "source,target,cut,draft\n71001,71003,60%,B\n71003,72001,9%,A\n",
            {"plan_where": "draft=B"},
        ),
        (None, {"plan_sheet": "new.csv"}),
    ],
)
def test_a_plan_is_read_as_any_table_is(save, content, options):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, cut in [("old.csv", 0.1), ("new.csv", 0.6)]:
            archive.writestr(name, f"source,target,cut\n71001,71003,{cut}\n")
    plan = save(content or packed.getvalue(), "plan")
    scored = netcordon.evaluate(FILES / "code_flows.csv", plan, beta=1, delta=1, **options)
    assert list(scored.edges["controlled_weight"]) == pytest.approx([80, 100, 150])
