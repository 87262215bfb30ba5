"""Small files that are easy to misread, each with its right result."""

from pathlib import Path

import pytest

from netcordon.cli import main

FILES = Path(__file__).parent / "faults"
ANY_FLAGS = [
    {},
    {"unweighted": True},
    {"drop_missing": True},
    {"undirected": True, "unweighted": True},
    {"weight": "3", "drop_missing": True},
    {"header": True, "unweighted": True},
    {"header": False, "unweighted": True},
    {"skip_rows": 1, "unweighted": True},
    {"format": "edges", "drop_missing": True},
    {"delimiter": ",", "header": True, "undirected": True},
]


@pytest.mark.parametrize(
    ("name", "options", "nodes", "edges", "total"),
    [
        (
            "households.csv",
            {"source": "h1,m1", "target": "h2,m2", "weight": "duration", "undirected": True},
            6,
            8,
            400,
        ),
        ("stayers.csv", {"where": "origin!=destination"}, 3, 4, 370),
        ("multi.net", {"where": "relation=1", "undirected": True}, 3, 4, 4),
        ("multimat.net", {"where": "relation=1"}, 2, 2, 2),
        ("rating.konect", {"unweighted": True}, 3, 3, 3),
        ("carriers.dat", {"source": "3", "target": "5", "unweighted": True}, 3, 6, 7),
        ("merged.xlsx", {}, 3, 6, 21),
        ("dec3.net", {}, 3, 3, 10.5),
        ("dec5.mtx", {}, 3, 3, 20.5),
        ("roads_flow.tntp", {"weight": "Volume"}, 3, 6, 100),
        ("zones_trips.tntp", {}, 12, 132, 6690),
        ("withheld.csv", {"where": "passengers!=Withheld by the carrier."}, 3, 3, 1070),
        ("timed.tsv", {"undirected": True}, 3, 6, 6),
    ],
)
def test_the_right_network_without_a_warning(read, name, options, nodes, edges, total):
    result = read(FILES / name, **options)
    assert (len(result.labels), len(result.edges)) == (nodes, edges)
    assert sum(result.edges.values()) == total
    assert result.report.warnings == []


@pytest.mark.parametrize(
    ("name", "options", "warning"),
    [
        ("snap-temporal.txt", {}, "looks like times. If it is, give --unweighted"),
        (
            "households.csv",
            {"source": "m1", "target": "m2", "weight": "duration", "undirected": True},
            "'h1' and 'h2' may be part of the ids",
        ),
        ("stayers.csv", {"where": "origin!=Dale"}, "removes no row"),
        ("multi.net", {}, "give --where 'relation=1'"),
        ("multimat.net", {}, "give --where 'relation=1'"),
        ("rating.konect", {}, "are ratings"),
        ("dyn.konect", {}, "additions and removals"),
    ],
)
def test_a_doubtful_reading_stays_and_warns(read, name, options, warning):
    assert warning in " ".join(read(FILES / name, **options).report.warnings)


@pytest.mark.parametrize(
    ("name", "flags", "said", "unsaid"),
    [
        ("formula-matrix.xlsx", [], "row 3: the cell under 'a' is a formula", "--"),
        ("formula-matrix.xlsx", ["--drop-missing"], "no stored value", "--"),
        ("carriers.dat", [], "give --source 3 --target 5", "--unweighted"),
        ("carriers.dat", ["--unweighted"], "give --source 3 --target 5", "--unweighted"),
        (
            "withheld.csv",
            ["--drop-missing"],
            "--where 'passengers!=Withheld by the carrier.'",
            "--drop",
        ),
        ("packed_key.tsv", ["--weight", "column 3"], "no two columns", "has no column"),
    ],
)
def test_the_command_asks(capsys, name, flags, said, unsaid):
    assert main(["inspect", str(FILES / name), *flags]) == 2
    message = capsys.readouterr().err
    assert said in message and unsaid not in message


def test_rows_count_one_each(read):
    rows = (FILES / "snap-temporal.txt").read_text().splitlines()
    assert sum(read(FILES / "snap-temporal.txt", unweighted=True).edges.values()) == len(rows)
    assert list(read(FILES / "timed.tsv").edges.values()) == [1, 1, 1]


def test_one_relation_and_the_last_state(read):
    assert read(FILES / "multi.net", where="relation=1").edges == {("a", "b"): 1, ("b", "c"): 1}
    assert read(FILES / "dyn.konect").edges == {("1", "2"): 1, ("2", "3"): 1}
    assert len(read(FILES / "dyn.konect", where="4<=1100000004").edges) == 3


@pytest.mark.parametrize("options", ANY_FLAGS)
def test_no_flag_makes_nodes_of_values(read, refusal, options):
    assert "no two columns hold the ends" in refusal(FILES / "packed_key.tsv", **options)
    assert len(read(FILES / "zones_trips.tntp", **options).labels) == 12
