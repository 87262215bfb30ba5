"""Node tables that describe places, as census offices publish them."""

import pandas as pd
import pytest

import netcordon
from netcordon.errors import InputError
from netcordon.io.attributes import read_node_table

COUNTIES = ["01001", "01003", "36119"]
CENSUS = (
    "GEOID,NAME,variable,estimate,moe,INTPTLAT,INTPTLONG\n"
    "01001,Ash County,B01,55869,12,+32.53,-086.64\n"
    "01003,Bay County,B01,223234,,+30.65,-087.74\n"
    "36119,Cove County,B01,967506,7,+41.15,-073.74\n"
    "72001,Dale,B01,17363,9,+18.18,-066.75\n"
)


@pytest.fixture
def people(save):
    def people(content, known=COUNTIES, **options):
        source = content if isinstance(content, pd.DataFrame) else save(content, "people.csv")
        return read_node_table(source, needs_population=True, known_nodes=known, **options)

    return people


def said(table):
    return "\n".join(table.attrs["understood"])


def test_the_names_are_the_column_that_tells_the_places_apart(people):
    table = "fips,STNAME,County Name,pop\n01001,AL,Ash,5\n01003,AL,Bay,6\n36119,AL,Cove,7\n"
    assert list(people(table)["name"]) == ["Ash", "Bay", "Cove"]
    assert list(people(table, known=["Ash", "Bay", "Cove"])) == ["node", "population"]


def test_a_census_table_is_read_as_it_is(people):
    table = people(CENSUS)
    assert list(table["node"]) == [*COUNTIES, "72001"]
    assert table.iloc[0].to_dict() == {
        "node": "01001",
        "name": "Ash County",
        "population": 55869,
        "latitude": 32.53,
        "longitude": -86.64,
    }
    assert "nodes are in 'GEOID'" in said(table) and "taken from 'estimate'" in said(table)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("fips,people\n1001,5000\n1003,6\n36119,7\n", {}),
        ("01001,5000\n01003,6\n36119,7\n", {}),
        ("Population by county\n\nArea;Pop;lat\n01001;5.000;1,5\n01003;6;2\n36119;7;3\n", {}),
        (
            "c,year,POP2019,homes\n01001,2019,5000,1\n01003,2019,6,2\n36119,2019,7,3\nTotal,,5,\n",
            {},
        ),
        ("c,a,b\n01001,1,5000\n01003,2,6\n36119,3,7\n", {"population_column": "b"}),
        ("st,co,pop\n01,001,5000\n01,003,6\n36,119,7\n", {"node_column": "st,co"}),
        (pd.DataFrame({"fips": [1001, 1003, 36119], "n": [5000, 6, 7]}), {}),
    ],
)
def test_ids_and_populations_are_found_under_any_name(people, content, options):
    table = people(content, **options)
    assert (list(table["node"]), list(table["population"])) == (COUNTIES, [5000, 6, 7])


def test_leading_zeros_are_matched_only_where_one_reading_is_possible(people):
    table = people("node,pop\n007,1\n08,2\n8,3\n09,4\n", known=[7, 8, "9", "009"])
    assert list(table["node"]) == ["7", "08", "8", "09"]
    assert "'007' to the network's '7'" in said(table)


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("c,a,b\n1,10,50\n2,20,60\n", {}, "'a', 'b'. Name its column with --population-column"),
        ("c,area\n1,10\n2,20\n", {}, "--population-column"),
        ("c,kind\n1,x\n2,y\n", {}, "needs a column 'population'"),
        ("a,b,pop\n1,2,5\n2,1,6\n", {}, "any of 'a', 'b'.*--node-column"),
        ("a,b,pop\nx,y,5\nz,w,6\n", {}, "such as '1'.*--node-column"),
        ("node,pop\n1,many\n", {}, "line 2: pop is 'many'"),
        ("node,pop\n1,-4\n", {}, "line 2: pop is '-4'"),
        ("node,pop\n1,4\n", {"labels": ["land"]}, "'node', 'pop'.*edge, pair, source or target"),
    ],
)
def test_what_cannot_be_told_is_asked(people, content, options, cause):
    with pytest.raises(InputError, match=cause):
        people(content, known=["1", "2"], **options)


def test_labels_stay_text_under_the_name_given_and_gaps_stay_missing(save):
    path = save("node,Region,betas\na,01,x\nb,,y\nc,NA,z\n")
    table = read_node_table(path, labels=["region", "betas"])
    assert list(table["region"].fillna("?")) == ["01", "?", "NA"]
    assert list(table["betas"]) == ["x", "y", "z"]


def test_columns_that_are_not_asked_for_may_hold_anything(save):
    content = "name,beta,population,lat,importance,popluation\na,0,big,4000,-1,1\nb,1,small,1,1,2\n"
    table = read_node_table(save(content), known_nodes=["a", "b"])
    assert table.to_dict("list") == {"node": ["a", "b"], "beta": [0, 1]}
    left_out = [warning.split("'")[1] for warning in table.attrs["warnings"]]
    assert left_out == ["population", "importance", "lat"]


def test_a_wrong_importance_stops_only_the_objective_that_counts_it(save):
    loop = pd.DataFrame({"source": ["a", "b"], "target": ["b", "a"], "weight": 1.0})
    options = {"nodes": save("node,beta,importance\na,1,1\nb,1,-1\n"), "delta": 1, "budget": 0}
    with pytest.warns(UserWarning, match="Left out the column 'importance'"):
        assert netcordon.solve(loop, **options).decay_rate == pytest.approx(0, abs=1e-9)
    with pytest.raises(InputError, match=r"line 3.*importance.*zero or more"):
        netcordon.solve(loop, **options, objective="cases", initial=["a"], horizon=1)


def test_a_pole_is_a_setting(save):
    assert list(read_node_table(save("node,Delta Pole\na,1\n"))["delta_pole"]) == [1]
    with pytest.raises(InputError, match="If it is delta_pole"):
        read_node_table(save("node,beta,delta_poles\na,1,1\n"))
