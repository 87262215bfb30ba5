"""A new objective takes one module and one line, and objectives can be combined."""

import json
import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm
from scipy.optimize import minimize

from netcordon.cli import main
from netcordon.network.graph import Network
from netcordon.problem.build import build_problem
from netcordon.problem.objectives import Objective
from netcordon.problem.tangent import Assessment
from netcordon.solvers.solve import solve_problem
from netcordon.spec.names import OBJECTIVES, Registered

HERE = Path(__file__).parent


@pytest.fixture
def run(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(HERE)
    monkeypatch.setitem(OBJECTIVES, "exposure", Registered("exposure:Exposure"))
    monkeypatch.chdir(tmp_path)
    Path("triangle.csv").write_text("source,target,weight\na,b,1\nb,c,1\nc,a,1\n")
    question = "triangle.csv --beta 0.2 --delta 0.1 --objective exposure --out out --plot --page"
    return lambda command, *more: main([command, *question.split(), *more])


@pytest.mark.parametrize("decide_by", ["edge", "source"])
def test_solve_takes_it_through_to_the_tables_and_the_page(run, capsys, decide_by):
    # The cap cuts each of the three edges to a quarter.
    assert run("solve", "--budget", "100", "--cap", "traffic=6", "--decide-by", decide_by) == 0
    summary = json.loads(Path("out/summary.json").read_text())
    assert (summary["solver"], summary["certified"]) == ("descent", True)
    assert summary["exposure"] == pytest.approx(3 * 0.2 / 4, rel=2e-6)
    assert summary["exposure_bound"] == pytest.approx(3 * 0.2 / 4, rel=2e-6)
    assert summary["uncontrolled_exposure"] == pytest.approx(0.6)
    assert pd.read_csv("out/actions.csv")["after"].tolist() == pytest.approx([0.25] * 3, rel=1e-3)
    sentence = "With this plan, the exposure is 0.15, against 0.6 with none."
    assert sentence in capsys.readouterr().out
    assert sentence in Path("out/allocation.html").read_text()


def test_sweep_takes_it_through_to_the_table_and_the_page(run):
    assert run("sweep", "--budgets", "0", "6") == 0
    assert pd.read_csv("out/sweep.csv")["exposure"].tolist() == pytest.approx([0.6, 0.15], rel=2e-6)
    assert "the exposure goes from 0.6" in Path("out/sweep.html").read_text()


def test_the_manual_shows_that_module():
    code = (HERE / "exposure.py").read_text()
    assert code[code.index("class") :] in (HERE.parents[1] / "docs/architecture.md").read_text()


@dataclass(frozen=True)
class Mean(Objective):
    """The mean of several objectives' values, whose logarithm is convex if theirs are."""

    name = label = "mean"
    parts: tuple

    def assess(self, rates, witness=None):
        found = [part.assess(rates) for part in self.parts]
        score, low = (np.exp([getattr(f, end) for f in found]) for end in ("score", "low"))
        slopes = (
            low / low.sum() @ [getattr(f, name) for f in found]
            for name in ("weight", "beta", "delta")
        )
        return Assessment(math.log(score.mean()), math.log(low.mean()), *slopes, 1e-5)


def test_the_mean_of_two_outbreaks_has_the_value_of_the_dense_model():
    source, target, weight = [0, 1, 1, 2, 3, 2], [1, 0, 2, 3, 2, 2], np.array([1, 1, 0.1, 2, 3, 1])
    network = Network.from_edges("abcd", source, target, weight)
    asked = {"beta": 0.2, "delta": 0.1, "objective": "cases", "horizon": 20}
    one, other = (build_problem(network, **asked, initial=[start]) for start in "ad")
    best = solve_problem(replace(one, objective=Mean((one.objective, other.objective))), budget=3)

    def dense(weight):
        system = np.zeros((5, 5))
        system[network.target, network.source] = 0.2 * weight
        system[4] = system.sum(axis=0)
        system[range(4), range(4)] -= 0.1
        return expm(20 * system)[4, [0, 3]].mean()

    full = network.weight
    least = minimize(
        lambda cut: math.log(dense(full * np.exp(-cut))),
        np.zeros(6),
        bounds=[(0, math.log(5))] * 6,
        constraints={"type": "ineq", "fun": lambda cut: 3 - 2 * full**-0.5 @ np.expm1(cut / 2)},
        tol=1e-12,
    )
    assert best.certified
    assert best.value == pytest.approx(dense(best.edges["controlled_weight"].to_numpy()), rel=1e-7)
    assert best.value == pytest.approx(math.exp(least.fun), rel=2e-5)


def test_one_plan_is_scored_under_another_epidemic():
    loop = Network.from_edges("ab", [0, 1], [1, 0], [1, 1])
    plan = solve_problem(build_problem(loop, beta=0.2, delta=0.1), budget=4).plan  # w = 1/4
    assert build_problem(loop, beta=0.6, delta=0.3).value(plan) == pytest.approx(0.3 - 0.6 / 4)
    outbreak = build_problem(loop, beta=0.4, delta=0.1, objective="cases", initial=["a"], horizon=7)
    assert outbreak.value(plan) == pytest.approx(0.1 * 7)  # it neither grows nor fades
