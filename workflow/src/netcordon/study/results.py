"""The result files of a run, read when they are first needed."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netcordon.io.files import read_csv
from netcordon.io.results import read_summary
from netcordon.pipeline.scenario import Settings, label

_CASES = {"no-control": "no control", "headline": "the headline budget", "saturation": "saturation"}


@dataclass(frozen=True)
class ScenarioResults:
    """What a run wrote under `root` for one scenario, whose effective config is `settings`.

    The settings decide which files count, so that one left by an earlier run is never read.
    """

    root: Path
    name: str
    settings: Settings

    @property
    def folder(self) -> Path:
        return self.root / self.name

    @cached_property
    def network(self) -> dict[str, Any]:
        return read_summary(self.folder / "network")

    @cached_property
    def problem(self) -> dict[str, Any]:
        return read_summary(self.folder / "problem")

    @cached_property
    def sweep(self) -> pd.DataFrame:
        return read_csv(self.folder / "sweep.csv").sort_values("budget")

    @cached_property
    def sweeps_alone(self) -> dict[str, pd.DataFrame]:
        """The sweep of each resource that was also solved alone."""
        if not self.settings["alone"]:
            return {}
        table = read_csv(self.folder / "resources.csv").sort_values("budget")
        return {name: table[table["resources"] == name] for name in self.settings["alone"]}

    @cached_property
    def simpler_plans(self) -> pd.DataFrame | None:
        """The scenario's own plan, then one for each coarser way of deciding."""
        asked = self.settings.get("also_decide_by")
        return read_csv(self.folder / "simpler_plans.csv") if asked else None

    @cached_property
    def simulated_sweep(self) -> pd.DataFrame | None:
        if "measured_decay" not in self.settings["figures"]:
            return None
        return read_csv(self.folder / "simulated_sweep.csv").set_index("plan").astype(float)

    @cached_property
    def few_actions(self) -> pd.DataFrame | None:
        asked = "few_actions" in self.settings["figures"]
        return read_csv(self.folder / "few_actions.csv") if asked else None

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether every edge has an opposite one of the same weight."""
        edges = read_csv(self.folder / "network" / "edges.csv").set_index(["source", "target"])
        back = edges["weight"].reindex(edges.index.swaplevel())
        return bool(np.allclose(edges["weight"], back, rtol=1e-9, atol=0))

    @cached_property
    def validations(self) -> dict[str, dict[str, Any]]:
        """The Monte Carlo summaries, by a name that fits a sentence."""
        return {
            words: read_summary(self.folder / "validation" / case) for case, words in _CASES.items()
        }

    @property
    def measured_decays(self) -> dict[str, dict[str, Any]]:
        """The validations that are contained, and in which enough runs last to measure a rate."""
        return {
            name: case
            for name, case in self.validations.items()
            if case["decay_rate"] > 0 and case["measured_decay_rate"] is not None
        }

    @property
    def slow_cases(self) -> list[str]:
        """Those of `measured_decays` whose whole interval lies below ε."""
        cases = self.measured_decays.items()
        return [name for name, c in cases if c["measured_decay_rate_high"] < c["decay_rate"]]

    @cached_property
    def heuristics(self) -> pd.DataFrame:
        return read_csv(self.folder / "heuristics.csv").astype({"share_of_gain": float})

    @property
    def headline_shares(self) -> pd.Series:
        """Each strategy's share of the optimum's gain at the headline budget, if there is any."""
        if not self.settings["heuristics"]:
            return pd.Series()
        rows = self.heuristics[self.heuristics["budget"] == self.headline["budget"]]
        return rows.set_index("strategy")["share_of_gain"].dropna()

    @cached_property
    def containment(self) -> pd.DataFrame:
        """The budget that suffices for containment with each strategy."""
        table = read_csv(self.folder / "heuristics_containment.csv", text=("note",))
        return table.astype({"budget": float, "times_least": float}).set_index("strategy")

    @cached_property
    def headline(self) -> dict[str, Any]:
        """The summary of the plan at the headline budget."""
        return read_summary(self.plan_folder(self.settings["headline_budget"]))

    @property
    def actions(self) -> pd.DataFrame | None:
        """The headline plan's actions; None for a plan stored before there were any."""
        path = self.plan_folder(self.settings["headline_budget"]) / "actions.csv"
        return read_csv(path, text=("where",)) if path.is_file() else None

    @property
    def checks(self) -> dict[str, bool]:
        """Whether the proof holds, for each plan that the checker read, by the plan's folder."""
        table = read_csv(self.folder / "checks.csv", text=("plan",))
        return dict(zip(table["plan"], table["holds"], strict=True))

    def plan_folder(self, budget: float | str) -> Path:
        return self.folder / "budgets" / label(budget)

    def decay_rate(self, budget: float) -> float | None:
        """The best ε at a budget; None if that budget is not on the grid."""
        found = self.sweep.loc[self.sweep["budget"] == budget, "decay_rate"]
        return float(found.iloc[0]) if len(found) else None

    def least_budget(self, decay_rate: float) -> float | None:
        """None if that rate was not asked for or cannot be reached."""
        return self.least_budgets("decay_rate").get(decay_rate)

    def least_budgets(self, measure: str) -> dict[float, float]:
        """The budget that suffices for each target within reach. `measure` is decay_rate or r0."""
        table = read_csv(self.folder / "least_budgets.csv")
        return dict(table.reindex(columns=[f"target_{measure}", "budget"]).dropna().to_numpy())

    def measured_budget(self, decay_rate: float) -> float | None:
        """Where the simulated rate first reaches this one, interpolated between two budgets."""
        if self.simulated_sweep is None:
            return None
        budget, rate = self.simulated_sweep[["budget", "measured_decay_rate"]].dropna().to_numpy().T
        reached = np.flatnonzero(rate >= decay_rate)
        if len(reached) == 0 or reached[0] == 0:
            return None
        pair = [reached[0] - 1, reached[0]]
        return float(np.interp(decay_rate, rate[pair], budget[pair]))

    def sensitivity(self, factor: str) -> pd.DataFrame:
        table = read_csv(self.root / "sensitivity.csv", text=("scenario",))
        return table[(table["scenario"] == self.name) & (table["factor"] == factor)]


def scenario_results(root: Path, scenarios: Mapping[str, Settings]) -> dict[str, ScenarioResults]:
    return {name: ScenarioResults(root, name, settings) for name, settings in scenarios.items()}
