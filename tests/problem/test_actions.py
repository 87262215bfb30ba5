"""A plan's actions: their units, their names and their order."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import netcordon
from netcordon.problem.actions import leading

pytestmark = pytest.mark.filterwarnings("ignore:Self-loops dominate")

QUESTIONS = Path(__file__).parents[1] / "questions"
FARMS = {"network": QUESTIONS / "farms.edges.csv", "nodes": QUESTIONS / "farms.nodes.csv"}
FLOWS = pd.DataFrame({"source": [1, 2, 3], "target": [2, 1, 1], "weight": [300, 600, 90]})
PLACES = pd.DataFrame({"node": [1, 2, 3], "population": 1000, "name": ["Ash", "Bay", "Bay"]})
PEOPLE = {"nodes": PLACES, "model": "people", "beta": 0.2, "delta": 0.1, "budget": "100%"}


def test_the_effect_is_what_undoing_an_action_loses():
    plan = netcordon.solve(**FARMS, budget=1)
    idle, position = netcordon.solve(**FARMS, budget=0), plan.nodes["node"].tolist().index

    def growth(undone=None):
        weights = np.zeros((len(plan.nodes),) * 2)
        for edge in plan.edges.itertuples():
            mine = undone and (edge.source, edge.target) == (undone.source, undone.target)
            weight = edge.weight if mine else edge.controlled_weight
            weights[position(edge.target), position(edge.source)] = weight
        rates = plan.nodes.set_index("node").copy()
        if undone and undone.resource != "traffic":
            rate = {"vaccines": "beta", "antidotes": "delta"}[undone.resource]
            rates.loc[undone.node, rate] = idle.nodes[rate][position(undone.node)]
        matrix = np.diag(rates["beta"]) @ weights - np.diag(rates["delta"])
        return np.linalg.eigvals(matrix).real.max()

    losses = np.array([growth(action) - growth() for action in plan.actions.itertuples()])
    assert plan.actions["resource"].nunique() > 1
    assert plan.actions["effect"].is_monotonic_decreasing
    assert plan.actions["effect"].to_numpy() == pytest.approx(losses / losses.sum(), rel=0.15)


@pytest.mark.parametrize(
    ("decide_by", "where"),
    [("pair", " ↔ "), ("source", "all from n"), ("target", "all into n"), ("region", "within ")],
)
def test_a_group_is_one_action(decide_by, where):
    plan = netcordon.solve(**FARMS, budget=12, decide_by=decide_by, resources=["traffic"], scale=2)
    cut = plan.edges.query("controlled_weight < weight * (1 - 1e-6)")
    assert len(plan.actions) < plan.actions["edges"].sum() == len(cut)
    assert plan.actions["where"].is_unique
    assert plan.actions["where"].str.contains(where).any()
    assert plan.actions["before"].sum() == pytest.approx(cut["weight"].sum() / 2)
    assert plan.actions["after"].sum() == pytest.approx(cut["controlled_weight"].sum() / 2)


def test_the_effect_on_cases_is_their_slope_times_the_cut():
    question = PEOPLE | {"objective": "cases", "initial": {1: 1}, "horizon": 40, "beta": 0.4}
    plan = netcordon.solve(FLOWS, **question, min_traffic=0.5)
    losses = []
    for action in plan.actions.itertuples():
        eased = {"source": [action.source], "target": [action.target], "min_traffic": [0.5005]}
        other = netcordon.solve(FLOWS, edges=pd.DataFrame(eased), **question, min_traffic=0.5)
        losses.append(np.log(other.cases / plan.cases))
    assert plan.actions["where"][0] == "within Ash"
    assert list(plan.actions["effect"]) == pytest.approx(np.divide(losses, sum(losses)), abs=1e-3)


def test_twelve_equal_towns_have_equal_effects():
    towns = [f"T{i}" for i in range(12)]
    ring = pd.DataFrame({"source": towns, "target": np.roll(towns, -1), "weight": 10})
    plan = netcordon.solve(
        ring,
        nodes=pd.DataFrame({"node": towns, "population": 100_000}),
        **{"model": "people", "r0": 2.5, "infectious_period": 5, "decide_by": "target"},
        **{"objective": "cases", "initial": towns, "horizon": 30, "budget": 600_000},
    )
    assert list(plan.actions["effect"]) == pytest.approx([1 / 12] * 12, rel=1e-4)


def test_a_plan_that_barely_moves_its_levers_still_lists_them():
    loop = pd.DataFrame({"source": [1, 2], "target": [2, 1], "weight": 1e7})
    plan = netcordon.solve(loop, beta=1e-6, delta=1, traffic_cost="passengers", budget=15)
    assert plan.spent == pytest.approx(15, rel=0.1)
    assert list(plan.actions["change"]) == pytest.approx([-plan.spent / 2e7] * 2, rel=1e-3)
    assert plan.actions["cost"].sum() == pytest.approx(plan.spent)


def test_people_are_counted_and_places_named():
    plan = netcordon.solve(FLOWS, **PEOPLE)
    actions = plan.actions.set_index("where")
    route, home = actions.loc["Bay (3) → Ash"], actions.loc["within Ash"]
    assert (route.action, home.action) == ("limit travel", "stay home")
    assert (route.source, route.target) == (3, 1)
    assert [route.before, route.after, route.commuters_stopped] == pytest.approx([90, 18, 72])
    assert [home.before, home.residents_kept_home] == pytest.approx([900, 720])
    assert plan.summary()["commuters_stopped"] == pytest.approx(0.8 * 990)
    assert plan.summary()["residents_kept_home"] == pytest.approx(0.8 * (3000 - 330))


@pytest.mark.parametrize(
    ("decide_by", "where", "people"),
    [("source", "all residents of Ash", 1000), ("target", "all present in Ash", 900 + 200 + 30)],
)
def test_a_group_of_travellers_and_residents_counts_nobody_twice(decide_by, where, people):
    action = netcordon.solve(FLOWS, **PEOPLE, decide_by=decide_by).actions.set_index("where")
    assert list(action.loc[where, ["before", "after"]]) == pytest.approx([people, 0.2 * people])


def test_opposite_edges_share_a_row_only_if_they_are_cut_alike():
    edges = pd.DataFrame({"source": [*"abac"], "target": [*"baca"], "weight": [4, 4, 6, 2]})
    limits = pd.DataFrame({"source": ["c"], "target": ["a"], "min_traffic": [0.5]})
    plan = netcordon.solve(edges, edges=limits, beta=0.1, delta=0.1, budget="100%")
    rows = leading(plan.actions, 5).set_index("where")["before"].to_dict()
    assert rows in [{pair: 8, "a → c": 6, "c → a": 2} for pair in ("a ↔ b", "b ↔ a")]


def test_no_spending_gives_no_actions():
    actions = netcordon.solve(**FARMS, budget=0).actions
    assert (len(actions), list(actions)[:3]) == (0, ["resource", "action", "where"])
