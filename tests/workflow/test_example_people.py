"""The shipped people scenario, end to end, against dense matrices made from its two files."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, optimize

from workflow.projects import Project

pytestmark = pytest.mark.slow

BUDGET = 30000


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project.installed(tmp_path_factory.mktemp("people"))
    scenario = {"budgets": [BUDGET], "figures": ["cordon", "course", "plans"]}
    (project / "mine.csv").write_text("source,target,cut,start,end\n,node=Elm,50%,7,\n")
    scenario["evaluate"] = {"mine": "mine.csv"}
    project.configure({"run": ["example-people"], "scenarios": {"example-people": scenario}})
    project.run()
    return project


class Towns:
    """The linear model of the example, with a row for each home and a column for each place."""

    def __init__(self, project):
        self.places = pd.read_csv(project / "config/example/places.csv", index_col="node")
        self.population = self.places["population"].to_numpy(float)
        away = self.matrix(pd.read_csv(project / "config/example/commuters.csv"), "weight") / 3
        self.present = away + np.diag(self.population - away.sum(axis=1))
        self.elm = (self.places.index == "Elm").astype(float)

    def matrix(self, edges, column):
        table = edges.pivot(index="source", columns="target", values=column)
        return table.reindex(index=self.places.index, columns=self.places.index).fillna(0).values

    def infection(self, weight, beta=0.25):
        return beta * (weight / self.present.sum(axis=0)) @ weight.T / self.population

    def cases(self, *periods, beta=0.25):
        state = np.r_[10 * self.elm, 0]
        for weight, time in periods:
            new = self.infection(weight, beta)
            rates = np.pad(np.vstack([new - 0.1 * np.eye(10), new.sum(axis=0)]), [(0, 0), (0, 1)])
            state = linalg.expm(rates * time) @ state
        return state[-1]

    def even_cut(self, where):
        cut = self.present * where
        left = optimize.brentq(lambda share: 2 * cut.sum() * (share**-0.5 - 1) - BUDGET, 0.2, 1)
        return self.cases((self.present - (1 - left) * cut, 30))


def test_each_plan_leaves_the_cases_that_dense_matrices_give(project):
    towns, plans = Towns(project), project.table("example-people/plans.csv").set_index("plan")
    elm, spots = towns.elm, towns.places[["latitude", "longitude"]]  # on the equator
    distance = np.hypot(*(spots - spots.loc["Elm"]).to_numpy().T)
    closed = towns.present * (0.2 + 0.8 * np.eye(10))
    expected = {
        "no-control": 0.25 * 10 * np.expm1(0.15 * 30) / 0.15,
        "all-routes": towns.cases((closed, 30)),
        "uniform": towns.even_cut(1),
        "origin": towns.even_cut(elm),
        "origin-and-residents": towns.even_cut(np.maximum.outer(elm, elm)),
        "ring": min(towns.even_cut(distance <= radius) for radius in distance),
    }
    assert dict(plans["cases"][list(expected)]) == pytest.approx(expected, 1e-6)
    assert plans["r0"]["all-routes"] == pytest.approx(
        linalg.eigvals(towns.infection(closed)).real.max() / 0.1
    )
    assert plans["cases"]["optimum"] < plans["cases"]["by-place"] < expected["ring"]
    assert plans["cases"]["travel-only"] >= expected["all-routes"]
    assert plans["stay_at_home_places"]["travel-only"] == 0
    assert plans["spent"].drop(["no-control", "all-routes"]).to_numpy() == pytest.approx(BUDGET)


def test_a_misjudged_outbreak_is_met_with_the_same_plan(project):
    towns, table = Towns(project), project.table("example-people/misjudged.csv")
    edges = project.table(f"example-people/budgets/{BUDGET}/edges.csv")
    plan = towns.matrix(edges, "controlled_weight")
    expected = [towns.cases((plan, 30), beta=0.25 * factor) for factor in (1, 0.75, 1.25)]
    expected.append(towns.cases((towns.present, 7), (plan, 23)))
    assert list(table["same_plan"]) == pytest.approx(expected, 1e-4)
    assert (table["best_plan"] < table["same_plan"])[1:].all()


def test_the_borders_are_cut_first_and_each_plan_is_tried_under_other_assumptions(project):
    towns, table = Towns(project), project.table("example-people/assumptions.csv")
    cases = table.set_index(["plan", "assumption"])["cases"]
    borders = towns.present * np.not_equal.outer(towns.elm, towns.elm)
    home = towns.present * np.diag(towns.elm)
    rest = BUDGET - 2 * borders.sum() * (0.2**-0.5 - 1)
    rule = towns.present - 0.8 * borders - (1 - (1 + rest / (2 * home.sum())) ** -2) * home
    found = cases["borders-then-home"]
    assert found["as planned"] == pytest.approx(towns.cases((rule, 30)), 1e-6)
    towns.present = rule  # whoever is left makes up the crowd
    assert found["frequency mixing"] == pytest.approx(towns.cases((rule, 30)), 1e-6)
    assert cases["travel-only", "stopped commuters mixing at home"] == pytest.approx(
        cases["no-control", "as planned"], 1e-6
    )
    assert (cases["remade"] <= cases["optimum"][cases["remade"].index]).all()


def test_a_plan_file_is_evaluated_and_the_course_is_the_headlines(project):
    towns, folder = Towns(project), project / "results/example-people"
    mine = json.loads((folder / "evaluated/mine/summary.json").read_text())
    halved = towns.present * (1 - towns.elm / 2)
    assert mine["cases"] == pytest.approx(towns.cases((towns.present, 7), (halved, 23)), 1e-6)
    assert mine["cases_bound"] < mine["cases"]
    plan = json.loads((folder / f"budgets/{BUDGET}/summary.json").read_text())
    course = project.table("example-people/course.csv")
    assert course["cases"].iloc[-1] == pytest.approx(plan["mean_field_cases"], 1e-5)


def test_the_page_has_the_map_and_the_cases_averted(project):
    folder = project / "results/example-people"
    simulated = json.loads((folder / "validation/headline/summary.json").read_text())
    plan = json.loads((folder / f"budgets/{BUDGET}/summary.json").read_text())
    assert simulated["linear_cases"] == pytest.approx(plan["cases"], 1e-5)
    assert simulated["mean_cases"] == pytest.approx(plan["cases"], 0.1)
    assert 1000 < simulated["cases_averted_low"] < plan["uncontrolled_cases"] - plan["cases"]
    page = (project / "example-people.html").read_text(encoding="utf-8")
    assert f"averts {simulated['cases_averted']:,.0f}" in page
    assert page.count("data:image/png") == 3
    assert "made-up outbreak" in page


def test_the_counties_are_fetched_only_when_asked_for(project):
    assert not project.pending()
    assert "retrieve_counties" in project.run("--dry-run", "us_counties")
    failure = project.run("us_counties", "--config", "us_counties={folder: config}", succeeds=False)
    assert "config has no file commute_data" in failure
    assert "Traceback" not in failure
