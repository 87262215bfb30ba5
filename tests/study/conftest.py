"""A small run on made-up data, written by the library as the rules would write it."""

import shutil
from contextlib import chdir
from dataclasses import dataclass, replace
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from netcordon.io.files import read_csv, write_csv, write_json
from netcordon.pipeline.config import load_config
from netcordon.pipeline.monte_carlo import validate_cases
from netcordon.pipeline.problems import write_problem
from netcordon.pipeline.scenario import label
from netcordon.pipeline.solves import least_budget, solve, sweep
from netcordon.pipeline.user_files import write_file_network
from netcordon.report.page import write_page
from netcordon.report.plots.heuristics import plot_heuristics
from netcordon.report.plots.style import save_figure
from netcordon.study.airtraffic import write_air_network
from netcordon.study.claims import read_claims
from netcordon.study.few_actions import few_actions
from netcordon.study.heuristics import compare_heuristics
from netcordon.study.printed_theorem import compare_with_printed, counterexample
from netcordon.study.results import scenario_results
from netcordon.study.review_page import FigureFiles, review_page
from netcordon.study.sensitivity import sensitivity_table
from netcordon.study.simulate_sweep import simulate_sweep
from netcordon.study.verdicts import claims_table

ROOT = Path(__file__).parents[2]
OWN_EDGES = "source,target,weight\n=1+1,<b>,4\n<b>,$x$,3\n$x$,=1+1,5\n<b>,=1+1,1\n"
QUICK = {"solvers": ["perron"], "cross_check": None, "simulation": {"runs": 400}}


@dataclass(frozen=True)
class Run:
    folder: Path
    scenarios: dict
    claims: dict

    def results(self, *names):
        chosen = {name: self.scenarios[name] for name in names or ("paper", "paper-calibrated")}
        return scenario_results(self.folder / "results", chosen)

    def verdicts(self):
        table = claims_table(self.claims, self.results())
        return table.set_index(["claim", "scenario"])["verdict"].to_dict()

    def write_page(self, *names, claims=None):
        """The page with one figure for each scenario."""
        figures = [
            FigureFiles(
                Path("figures", name, "heuristics.png"),
                [Path("results", name, "heuristics.csv")],
            )
            for name in names
            if self.scenarios[name]["heuristics"]
        ]
        with chdir(self.folder):
            write_page(review_page(self.results(*names), figures, claims), "review.html")
        return self.folder / "review.html"


@pytest.fixture(scope="session")
def finished_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    root = folder / "results"
    (folder / "own.csv").write_text(OWN_EDGES)
    scenarios, routes = _scenarios(folder / "own.csv"), _made_up_routes()
    write_csv(routes, root / "air-traffic/routes.csv")
    write_json({"sha256": "ab" * 32}, root / "air-traffic/summary.json")
    for name, settings in scenarios.items():
        _run_scenario(root / name, settings, routes)

    claims = read_claims(ROOT / "config/claims.yaml")
    claims["sensitivity"] = {
        "min_route": [0, 0.2, 1000],
        "top_airports": [10, 20, 500],
        "noise": {"sigma": [1e-9, 0.5], "draws": 2, "seed": 1},
    }
    run = Run(folder, scenarios, claims)
    write_csv(
        sensitivity_table(routes, run.results(), claims["sensitivity"]), root / "sensitivity.csv"
    )
    example = claims["counterexample"]
    printed = compare_with_printed(counterexample(example["rates"]), example["budget"])
    write_json(printed, root / "printed_theorem.json")
    write_csv(claims_table(claims, run.results()), root / "claims.csv")

    tables = (read_csv(root / f"own/heuristics{end}.csv") for end in ("", "_containment"))
    paths = [folder / f"figures/own/heuristics.{kind}" for kind in ("png", "pdf")]
    save_figure(plot_heuristics(*tables), *paths)
    for name in ("paper", "paper-calibrated"):
        shutil.copytree(folder / "figures/own", folder / "figures" / name)
    return run


@pytest.fixture
def run(finished_run, tmp_path):
    """A copy that a test may change."""
    shutil.copytree(finished_run.folder, tmp_path / "run")
    claims = finished_run.claims | {"claims": [dict(c) for c in finished_run.claims["claims"]]}
    return replace(finished_run, folder=tmp_path / "run", claims=claims)


def _made_up_routes():
    rng = np.random.default_rng(0)
    size = dict(zip((f"A{i:02}" for i in range(24)), rng.lognormal(0, 0.5, 24), strict=True))
    routes = pd.DataFrame(permutations(size, 2), columns=["source", "target"])
    gravity = routes["source"].map(size) * routes["target"].map(size)
    return routes.assign(seats=4e5 * gravity * rng.lognormal(0, 1, len(routes)))


def _scenarios(own_file):
    paper = QUICK | {"network": {"top_airports": 20}, "budgets": [0, 100, 300, 700, 5000, 6000]}
    own = QUICK | {
        "description": "Towns <b>=1+1</b> & <script>alert(1)</script> $x$",
        "network": {"file": str(own_file)},
        "model": {"beta": 0.05, "delta": 0.1},
        "budgets": [0, 1, 9],
        "decay_rates": [0],
    }
    changes = {
        "paper": paper,
        "paper-calibrated": {"budgets": [0, 100, 300, 900]},
        "world": QUICK | {"budgets": [0, 5000], "headline_budget": 5000, "also_decide_by": []},
        "own": own,
    }
    config = load_config([ROOT / "config/config.yaml"], {"scenarios": changes})
    return {name: config["scenarios"][name] for name in changes}


def _run_scenario(folder, settings, routes):
    if "file" in settings["network"]:
        write_file_network(settings["network"], folder / "network")
    else:
        airports = pd.DataFrame({"node": routes["source"].unique()})
        write_air_network(routes, airports, settings["network"], folder / "network")
    problem = write_problem(folder, settings["model"])

    def solve_each(job, key):
        for number in settings[key]:
            job(problem, number, settings, folder / key.replace("_", "-") / label(number))
        return [
            folder / key.replace("_", "-") / label(number) / "summary.json"
            for number in settings[key]
        ]

    sweep(solve_each(solve, "budgets"), solve_each(least_budget, "decay_rates"), folder)
    headline = folder / "budgets" / label(settings["headline_budget"])
    for case, validation in validate_cases(problem, headline, settings["simulation"]):
        validation.write(folder / "validation" / case)
    if "measured_decay" in settings["figures"]:
        plans = [*folder.glob("budgets/*"), *folder.glob("decay-rates/*")]
        write_csv(simulate_sweep(plans, settings["simulation"]), folder / "simulated_sweep.csv")
    if "few_actions" in settings["figures"]:
        table = few_actions(folder, settings["budgets"], settings["headline_budget"])
        write_csv(table, folder / "few_actions.csv")
    if settings["heuristics"]:
        comparison, containment = compare_heuristics(problem, settings["budgets"])
        write_csv(comparison, folder / "heuristics.csv")
        write_csv(containment, folder / "heuristics_containment.csv")
