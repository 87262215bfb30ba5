"""The public functions: what they take, what they give, and what they refuse."""

import doctest
import math
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import netcordon
from netcordon import api

ROOT = Path(__file__).parents[2]
EDGES = pd.DataFrame({"source": [0, 1, 2], "target": [1, 2, 0], "weight": [1.0, 2.0, 4.0]})
RATES = {"beta": 0.1, "delta": 0.1}


def test_the_docstrings_examples():
    outcome = doctest.testmod(api)
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


@pytest.mark.parametrize("page", ["README.md", "docs/library.md"])
def test_the_manuals_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / page).read_text(encoding="utf-8").replace("```", "")
    examples = doctest.DocTestParser().get_doctest(text, {}, page, page, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


@pytest.mark.parametrize("kind", ["frame", "graph", "matrix", "file"])
def test_each_kind_of_network_keeps_its_direction(kind, tmp_path):
    EDGES.to_csv(tmp_path / "edges.csv", index=False)
    network = {
        "frame": EDGES,
        "graph": nx.from_pandas_edgelist(EDGES, edge_attr=True, create_using=nx.DiGraph),
        "matrix": sparse.csr_array((EDGES.weight, (EDGES.source, EDGES.target))),
        "file": tmp_path / "edges.csv",
    }[kind]
    solution = netcordon.solve(network, budget=0, **RATES)
    assert solution.decay_rate == pytest.approx(-0.1)
    assert solution.edges[list(EDGES)].astype(EDGES.dtypes).equals(EDGES)


def test_rates_by_node_come_back_in_the_graph():
    beta = {0: 0.1, 1: 0.2, 2: 0.05}
    graph = netcordon.solve(EDGES, beta=beta, delta=0.1, budget=0).graph()
    assert dict(graph.nodes(data="beta")) == beta
    assert graph.edges[2, 0]["controlled_weight"] == 4
    assert graph.graph["decay_rate"] == pytest.approx(-0.1)


def test_a_solution_is_simulated_under_its_allocation():
    solution = netcordon.solve(EDGES, budget=1, defaults={"delta_max": 1, "delta_cost": 9}, **RATES)
    rates = solution.nodes.set_index("node")
    direct = netcordon.simulate(solution, seed=3)
    by_tables = netcordon.simulate(
        solution.edges, weight="controlled_weight", beta=rates.beta, delta=rates.delta, seed=3
    )
    assert direct.events == by_tables.events != netcordon.simulate(EDGES, seed=3, **RATES).events
    np.testing.assert_array_equal(direct.mean_infected, by_tables.mean_infected)


def test_an_edge_table_holds_both_ways_on_an_undirected_network():
    locked = pd.DataFrame({"source": [0], "target": [1], "min_traffic": [1]})
    edges = netcordon.solve(nx.path_graph(3), edges=locked, budget=99, **RATES).edges
    assert list(edges.controlled_weight) == [1, 1, 0.2, 0.2]


def test_a_doubt_about_the_network_is_a_warning(tmp_path):
    EDGES.head(2).to_csv(tmp_path / "path.csv", index=False)
    with pytest.warns(UserWarning, match=r"path\.csv.*undirected"):
        netcordon.solve(tmp_path / "path.csv", budget=1, **RATES)
    with pytest.warns(UserWarning, match="DataFrame.*undirected"):
        netcordon.solve(EDGES.head(2), budget=1, **RATES)


def test_the_encoding_holds_for_the_node_table_too(tmp_path):
    (tmp_path / "e.csv").write_bytes("source,target\nОмск,Тула\nТула,Омск\n".encode("cp1251"))
    (tmp_path / "n.csv").write_bytes("node,beta\nОмск,0.4\n".encode("cp1251"))
    files = {"network": tmp_path / "e.csv", "nodes": tmp_path / "n.csv", "encoding": "cp1251"}
    assert netcordon.solve(**files, budget=0, **RATES).decay_rate == pytest.approx(-0.1)


def test_a_simulation_takes_its_rates_from_a_node_table():
    table = pd.DataFrame({"node": [0, 1, 2], "delta": [0.5, 1, 2]})
    outbreaks = netcordon.simulate(EDGES, beta=0, nodes=table, t_max=1, runs=20_000)
    assert outbreaks.mean_infected[-1] == pytest.approx(np.exp(-table["delta"]).sum(), rel=0.03)


@pytest.mark.parametrize("function", [netcordon.solve, netcordon.simulate])
def test_a_misspelt_keyword_gets_a_suggestion(function):
    with pytest.raises(netcordon.InputError, match="'undirectd'; did you mean 'undirected'"):
        function(EDGES, undirectd=True, **RATES)


def test_remedies_are_keywords_that_work():
    table = EDGES.rename(columns={"weight": "x"}).assign(y=[5, 6, 7.5])
    with pytest.raises(netcordon.InputError, match="unweighted=True") as refusal:
        netcordon.solve(table, budget=0, **RATES)
    assert "--" not in str(refusal.value)
    assert netcordon.solve(table, budget=0, unweighted=True, **RATES).r0 == pytest.approx(1)


@pytest.mark.parametrize("function", [partial(netcordon.solve, budget=1), netcordon.simulate])
def test_heavy_self_loops_are_a_warning_at_the_callers_line(function):
    loops = pd.concat([EDGES, pd.DataFrame({"source": [0], "target": [0], "weight": [9.0]})])
    with pytest.warns(UserWarning, match="model='people'.*self_loops='drop'") as caught:
        function(loops, **RATES)
    assert caught[0].filename == __file__


def nodes(**columns):
    return {"nodes": pd.DataFrame({"node": [1], **{k: [v] for k, v in columns.items()}})}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"budget": -1}, "budget is -1"),
        ({"budget": math.nan}, "budget is nan"),
        ({"budget": math.inf}, "budget is inf"),
        ({"budget": "5"}, "budget is '5'"),
        ({"decay_rate": 0}, "either a budget or a decay rate"),
        ({"beta": -0.1}, "beta is -0.1"),
        ({"delta": {0: 1, 1: math.inf, 2: 1}}, "delta of node '1' is inf"),
        ({"beta": {0: 1, 1: 1}}, "node '2': no beta"),
        ({"beta": {7: 1}}, "node '7', which is not in the network"),
        ({"min_traffic": 0}, "min_traffic is 0"),
        ({"solver": "gurobi"}, "Unknown solver 'gurobi'"),
        ({"time_limit": -1}, "time_limit is -1"),
        ({"resources": ["masks"]}, "Unknown resource 'masks'"),
        ({"defaults": {"delta_mx": 1}}, "'delta_mx' is not a column"),
        ({"defaults": {"delta_max": "high"}}, "delta_max is 'high'"),
        (nodes(beta_min=0.5, beta_cost=1), "node '1': the bounds cross"),
        (nodes(delta_max=0.05, delta_cost=1), "node '1': the bounds cross"),
        (nodes(delta_max=0.5), "node '1': delta_max needs a delta_cost"),
        (nodes(delta_max=0.5, delta_cost=-1), "node '1': delta_cost is -1"),
        (nodes(beta_min=0.05, beta_cost=1, beta_power=-1), "node '1'.*not monotone"),
        (nodes(node=9, beta=0.1), "node '9' is not in the network"),
        ({"edges": EDGES.assign(traffic_cost=1, traffic_power=-1)}, "'0' → '1'.*not monotone"),
        ({"edges": pd.DataFrame({"source": [1], "target": [0], "min_traffic": 1})}, "no edge '1'"),
    ],
)
def test_bad_input_is_named_with_its_place(arguments, cause):
    with pytest.raises(netcordon.InputError, match=cause):
        netcordon.solve(EDGES, **RATES | {"budget": 1} | arguments)


def test_a_series_of_first_cases_is_counts_by_label_or_else_labels():
    options = {"beta": 0.2, "delta": 0.1, "runs": 1, "t_max": 1}
    flows = pd.DataFrame({"source": ["1", "2"], "target": ["2", "1"], "weight": 1.0})
    for initial in (pd.Series({"2": 1}), pd.Series([2]), flows["target"].head(1)):
        assert list(netcordon.simulate(flows, initial=initial, **options).initial) == [1]


@pytest.mark.parametrize("latent_period", [None, 4])
def test_r0_among_people_is_that_of_the_next_generation_matrix(latent_period):
    flows = pd.DataFrame({"source": [*"ab"], "target": [*"ba"], "weight": [600, 300]})
    places = pd.DataFrame({"node": [*"ab"], "population": [1000, 2000], "beta": [0.5, 0.2]})
    people = {"model": "people", "nodes": places, "delta": 0.1, "latent_period": latent_period}
    plan = netcordon.solve(flows, **people, budget=300)
    edges = plan.edges.pivot(index="source", columns="target")
    for weight, r0 in (("weight", plan.uncontrolled_r0), ("controlled_weight", plan.r0)):
        mixing = (edges[weight] / edges["weight"].sum()).to_numpy() @ edges[weight].to_numpy().T
        offspring = np.c_[[0.5, 0.2]] * mixing / [1000, 2000] / 0.1
        assert r0 == pytest.approx(np.linalg.eigvals(offspring).max(), rel=1e-5)
