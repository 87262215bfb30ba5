"""The new infections from a known start up to a horizon. docs/cases.md proves the slopes."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Self
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from netcordon.arrays import Floats
from netcordon.epidemics.epidemic import Epidemic
from netcordon.epidemics.linear import LinearSystem, Rates, States
from netcordon.numerics.witness import Witness
from netcordon.problem.objectives.objective import Objective
from netcordon.problem.tangent import Assessment
from netcordon.spec import ProblemSpec
from netcordon.wording import Facts, Summary, Tile, at_most, percent, shown, shown_bound

if TYPE_CHECKING:
    from netcordon.numerics.uniformisation import Spread

TOLERANCE = math.log1p(1e-5)
_DEPLETED = 0.1  # with this share of the people infected, the linear model runs ahead of the mean


@dataclass(frozen=True, eq=False)
class Cases(Objective):
    """The linear system's new infections, weighted by `importance`. The score is their logarithm.

    `initial` is the number infectious at the start. Both are by node.
    """

    name: ClassVar[str] = "cases"
    label: ClassVar[str] = "cases"
    improves: ClassVar[str] = "{} fall"

    epidemic: Epidemic
    initial: Floats
    importance: Floats
    horizon: float
    # Which arcs bear on this outbreak does not depend on the rates, so it is found once.
    _spreads: "WeakKeyDictionary[States, Spread]" = field(
        default_factory=WeakKeyDictionary, init=False, repr=False
    )

    @classmethod
    def build(cls, epidemic: Epidemic, spec: ProblemSpec, places: pd.DataFrame) -> Self:
        assert spec.initial is not None and spec.horizon is not None  # the spec sees to that
        importance = np.ones(epidemic.network.node_count)
        if "importance" in places:
            importance = places["importance"].fillna(1.0).to_numpy(float)
        initial = epidemic.first_cases(epidemic.network.counts(spec.initial, places.get("name")))
        return cls(epidemic, initial, importance, spec.horizon)

    def assess(self, rates: LinearSystem, witness: Witness | None = None) -> Assessment:
        network, states = rates.network, rates.states
        if states not in self._spreads:
            self._spreads[states] = self._spread(states)
        count = self._spreads[states].count(
            rates.weight * network.at_target(rates.beta), rates.delta
        )
        slopes = count.uses, network.sum_in(count.uses), count.time
        return Assessment(count.high, count.low, *slopes, TOLERANCE)

    def _spread(self, states: States) -> "Spread":
        from netcordon.numerics.uniformisation import Spread  # numba is slow to import

        start = self.initial[states.node] * states.infectious
        importance = self.importance[states.node] * states.infected
        return Spread.on(states.network, states.timed, start, importance, self.horizon)

    @property
    def first_cases(self) -> Floats:
        return self.initial

    def summary(self) -> dict[str, Any]:
        labels, population = self.epidemic.network.labels, self.epidemic.population
        starts = np.flatnonzero(self.initial)
        return {
            "initial": {str(labels[i]): float(self.initial[i]) for i in starts},
            "horizon": self.horizon,
            "weighted": bool((self.importance != 1).any()),
            "population": float(population.sum()),
            "weighted_population": float(population @ self.importance),
            "population_at_start": float(population[starts].sum()),
        }

    def node_columns(self, idle: Rates) -> dict[str, Floats]:
        return {"uncontrolled_beta": idle.beta, "uncontrolled_delta": idle.delta}

    @classmethod
    def axis_label(cls) -> str:
        return "Expected cases, at most"

    @classmethod
    def headline(cls, summary: Summary) -> str:
        cases = "weighted cases" if summary.get("weighted") else "cases"
        return _lack_of_cycles(summary) + (
            f"With this plan, the {cases} by time {shown(summary['horizon'])} average at most "
            f"{at_most(summary['cases'])}, against at most "
            f"{at_most(summary['uncontrolled_cases'])} with no control."
        )

    @classmethod
    def tiles(cls, summary: Summary) -> list[Tile]:
        tiles = [Tile(at_most(summary["cases"]), "cases on average, at most")]
        if (averted := _averted(summary)) is not None:
            tiles.append(Tile(shown(averted), "averted, in the linear model"))
        return tiles

    @classmethod
    def facts(cls, summary: Summary) -> Facts:
        before, averted = summary["uncontrolled_cases"], _averted(summary)
        few = "of a place's people" if "away" in summary else "nodes"
        said = averted is not None and (
            f"{shown(averted)} ({percent(averted / before)}) in the linear model, which is close "
            f"while few {few} are infected"
        )
        return [("Averted", said or ""), ("Caution", _caution(summary, before, summary["cases"]))]

    @classmethod
    def stated(cls, value: float) -> str:
        return f"the cases average at most {at_most(value)}"

    @classmethod
    def beaten(cls, bound: float) -> str:
        return f"leaves fewer than {shown_bound(bound, upper=False)} cases in the linear model"

    @classmethod
    def sweep_headline(cls, sweep: pd.DataFrame, summary: Summary) -> str:
        first, last = sweep.iloc[0], sweep.iloc[-1]
        return _lack_of_cycles(summary) + (
            f"The bound on the mean cases goes from {at_most(first['cases'])} at a budget of "
            f"{shown(first['budget'], 6)} to {at_most(last['cases'])} at "
            f"{shown(last['budget'], 6)}."
        )

    @classmethod
    def sweep_facts(cls, sweep: pd.DataFrame, summary: Summary) -> Facts:
        return [("Caution", _caution(summary, sweep["cases"].max(), sweep["cases"].min()))]


def _lack_of_cycles(summary: Summary) -> str:
    return "" if summary.get("has_cycle", True) else "The network has no cycle. "


def _averted(summary: Summary) -> float | None:
    """In the linear model; None if that has more cases than there are people or nodes."""
    before = summary["uncontrolled_cases"]
    possible = 0 < before <= summary.get("population", math.inf)
    return max(before - summary["cases"], 0) if possible else None


def _caution(summary: Summary, most: float, least: float) -> str:
    """A caution if the bounds on cases, of which these are the extremes, outgrow the people."""
    count, whom = summary.get("population", math.inf), "nodes"
    if "away" in summary and count < math.inf:
        if least > (everyone := summary["weighted_population"]):
            return (
                f"the bound passes the {everyone:,.0f} cases that there can be, so it says nothing "
                "of this outbreak, and the plan may be far from the best. Give a shorter --horizon."
            )
        count, whom = summary["population_at_start"], "people who live where it starts"
    if most <= _DEPLETED * count:
        return ""
    return (
        f"a bound on cases passes a tenth of the {count:,.0f} {whom}, so the linear model may "
        "overstate the cases and what is averted. netcordon simulate measures both."
    )
