"""Keeping the busiest nodes of a user's network."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netcordon.errors import InputError
from netcordon.pipeline import WORKFLOW
from netcordon.pipeline.config import load_config
from netcordon.pipeline.problems import write_problem
from netcordon.pipeline.user_files import write_file_network


@settings(max_examples=15)
@given(st.integers(0, 2**32), st.integers(2, 7), st.booleans(), st.booleans())
def test_what_is_written_is_a_block_of_the_matrix(tmp_path_factory, seed, count, by_count, air):
    folder = tmp_path_factory.mktemp("selection")
    weights = np.random.default_rng(seed).uniform(1, 9, (7, 7)) * (1 + 9 * np.eye(7))
    rows = [(i, j, weight) for (i, j), weight in np.ndenumerate(weights)]
    pd.DataFrame(rows, columns=["source", "target", "weight"]).to_csv(folder / "a.csv", index=False)
    arrivals = weights.sum(axis=0) - weights.diagonal()
    busiest = np.argsort(-arrivals)[:count]
    top, least, cut_off = (
        ("top_airports", "min_arrivals", "min_route")
        if air
        else ("top_nodes", "min_incoming", "min_weight")
    )
    choice = {top: count} if by_count else {least: arrivals[busiest[-1]] - 1e-9}
    write_file_network({"file": str(folder / "a.csv"), cut_off: 5, "scale": 2} | choice, folder)

    nodes, edges = (pd.read_csv(folder / name) for name in ("nodes.csv", "edges.csv"))
    assert list(nodes["node"]) == list(busiest)
    assert list(nodes["arrivals"]) == pytest.approx(arrivals[busiest])
    kept = {(i, j): 2 * weights[i, j] for i in busiest for j in busiest if weights[i, j] >= 5}
    assert edges.set_index(["source", "target"])["weight"].to_dict() == pytest.approx(kept)


@pytest.mark.parametrize(
    ("key", "table", "stray"),
    [
        ("nodes", "node,delta\n1,0.5\n3,0.7\n", "44,0.5\n"),
        ("edges", "source,target,min_traffic\n1,2,1\n3,1,1\n", "2,3,1\n"),
    ],
)
def test_a_table_may_name_what_was_dropped_but_nothing_unknown(tmp_path, key, table, stray):
    (tmp_path / "a.csv").write_text("source,target,weight\n1,2,4\n2,1,4\n3,1,1\n")
    write_file_network({"file": str(tmp_path / "a.csv"), "top_nodes": 2}, tmp_path / "network")
    model = {"beta": 0.1, "delta": 0.1, key: str(tmp_path / "table.csv")}
    (tmp_path / "table.csv").write_text(table)
    write_problem(tmp_path, model)
    assert (tmp_path / f"problem/{key}.csv").read_text().splitlines() == table.splitlines()[:2]
    (tmp_path / "table.csv").write_text(table + stray)
    with pytest.raises(InputError, match=r"table\.csv"):
        write_problem(tmp_path, model)


@pytest.mark.parametrize(
    ("parent", "changes", "keys"),
    [
        ("paper", {"file": "a.csv"}, "file"),
        ("paper", {"file": "a.csv", "top_airports": 9}, "file top_airports"),
        ("paper", {"top_nodes": 9, "min_weight": 1}, "load_factor top_nodes min_weight"),
        ("us-flights", {"min_arrivals": 9, "min_route": 1}, "file min_arrivals min_route"),
    ],
)
def test_which_choice_is_inherited(parent, changes, keys):
    overrides = {"scenarios": {"mine": {"extends": parent, "network": changes}}}
    mine = load_config([WORKFLOW / "config/config.yaml"], overrides)["scenarios"]["mine"]
    assert mine["network"].keys() == {"scale_to", *keys.split()}
