"""The new infections from a known start up to a horizon. docs/cases.md proves the slopes."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from netcordon.arrays import Floats
from netcordon.epidemics.epidemic import Epidemic
from netcordon.epidemics.linear import LinearSystem, Rates, States
from netcordon.numerics.witness import Witness
from netcordon.problem.objectives import case_words
from netcordon.problem.objectives.objective import Findings, Objective, sweep_ends
from netcordon.problem.tangent import Assessment
from netcordon.spec import ProblemSpec
from netcordon.wording import Facts, Summary, Tile, at_most, shown_bound

if TYPE_CHECKING:  # numba is slow to import
    from netcordon.numerics.arcs import Phase
    from netcordon.numerics.mean_field import Course, MeanField
    from netcordon.numerics.uniformisation import Spread

TOLERANCE = math.log1p(1e-5)


@dataclass(frozen=True, eq=False)
class Cases(Objective):
    """The linear system's new infections, weighted by `importance`. The score is their logarithm.

    `initial` is the number infectious at the start. The arrays and the `names` are by node.
    """

    name: ClassVar[str] = "cases"
    label: ClassVar[str] = "cases"
    quantity: ClassVar[str] = "a count of cases"
    improves: ClassVar[str] = "{} fall"
    diminishing: ClassVar[bool] = True

    epidemic: Epidemic
    initial: Floats
    importance: Floats
    horizon: float
    names: "pd.Series | None" = None
    is_rough: bool = False
    # Which arcs bear on this outbreak does not depend on the rates, so it is found once.
    _spreads: "WeakKeyDictionary[States, Spread]" = field(
        default_factory=WeakKeyDictionary, repr=False, init=False
    )
    _courses: "WeakKeyDictionary[LinearSystem, Course]" = field(
        default_factory=WeakKeyDictionary, repr=False, init=False
    )

    @classmethod
    def build(cls, epidemic: Epidemic, spec: ProblemSpec, places: pd.DataFrame) -> Self:
        assert spec.initial is not None and spec.horizon is not None  # the spec sees to that
        importance = np.ones(epidemic.network.node_count)
        if "importance" in places:
            importance = places["importance"].fillna(1.0).to_numpy(float)
        initial = epidemic.first_cases(epidemic.network.counts(spec.initial, places.get("name")))
        return cls(epidemic, initial, importance, spec.horizon, places.get("name"))

    def assess(self, rates: LinearSystem, witness: Witness | None = None) -> Assessment:
        from netcordon.numerics.uniformisation import Spread

        if (states := rates.states) not in self._spreads:
            given = states.timed, *self._start_and_importance(states), self.horizon
            self._spreads[states] = Spread.on(states.network, *given)
        count = self._spreads[states].count(self._phases(rates), rates.delta, rough=self.is_rough)
        slopes = *self._slopes(rates, count.uses), count.time
        return Assessment(count.high, count.low, *slopes, TOLERANCE)

    @cached_property
    def rough(self) -> Self:
        rough = replace(self, is_rough=True)
        vars(rough)["_spreads"] = self._spreads
        return rough

    def mean_field(self, rates: LinearSystem) -> "MeanField":
        """The outbreak under these rates if susceptible people run out."""
        from netcordon.epidemics.people.depletion import mean_field

        susceptible = self.epidemic.susceptible
        return mean_field(rates, susceptible, self.initial, self.importance, self.horizon)

    def course(self, rates: LinearSystem) -> "Course":
        """The mean field's course, with the infectious and all the infected over time."""
        if rates not in self._courses:
            masks = rates.states.infectious, rates.states.timed
            self._courses[rates] = self.mean_field(rates).course(masks)
        return self._courses[rates]

    def findings(self, rates: LinearSystem, idle: LinearSystem) -> Findings:
        if self.epidemic.is_the_papers:  # nobody there becomes immune
            return super().findings(rates, idle)
        planned, free = self.course(rates), self.course(idle)
        cases, uncontrolled = planned.cases[rates.states.infected], free.cases[idle.states.infected]
        field = self.mean_field(rates)
        left = (field.pool * field.left)[rates.states.infected].sum() - cases.sum()
        share = (cases + self.initial) / self.epidemic.population
        place = int(share.argmax())
        name = None if self.names is None else self.names.iloc[place]
        fields = {
            "mean_field_cases": float(cases.sum()),
            "uncontrolled_mean_field_cases": float(uncontrolled.sum()),
            "weighted_mean_field_cases": float(self.importance @ cases),
            "infectious_at_horizon": float(planned.held[-1, 0]),
            "infected_at_horizon": float(planned.held[-1, 1]),
            "infectious_rising": bool(planned.rise[0] > 0),
            "susceptible_share_at_horizon": float(left / (self.epidemic.susceptible.sum() or 1)),
            "most_infected_share": float(share[place]),
            "most_infected_place": name
            if isinstance(name, str)
            else str(self.epidemic.network.labels[place]),
        }
        course = {"time": planned.times}
        for prefix, each in (("", planned), ("uncontrolled_", free)):
            course |= {f"{prefix}infectious": each.held[:, 0], f"{prefix}cases": each.total_cases}
        by_node = {"cases": cases, "uncontrolled_cases": uncontrolled}
        return Findings(fields, by_node, {"course": pd.DataFrame(course)})

    def _start_and_importance(self, states: States) -> tuple[Floats, Floats]:
        start = self.initial[states.node] * states.infectious
        return start, self.importance[states.node] * states.infected

    def _phases(self, rates: LinearSystem) -> list["Phase"]:
        from netcordon.numerics.arcs import Phase

        beta, phases = rates.network.at_target(rates.beta), rates.phases(self.horizon)
        return [Phase(end - start, weight * beta) for start, end, weight in phases]

    def _slopes(self, rates: LinearSystem, uses: Floats) -> tuple[Floats, Floats]:
        """The slopes in the log weights and in log β, from those in each phase's log rates."""
        by_beta = rates.network.sum_in(uses[0] if len(uses) == 1 else uses.sum(axis=0))
        if not rates.periods:
            return uses[0], by_beta
        starts = [phase.start for phase in rates.phases(self.horizon)]
        own = [starts.index(p.start) if p.start < self.horizon else None for p in rates.periods]
        return np.array([0 * uses[0] if k is None else uses[k] for k in own]), by_beta

    @property
    def first_cases(self) -> Floats:
        return self.initial

    def summary(self) -> dict[str, Any]:
        labels, starts = self.epidemic.network.labels, np.flatnonzero(self.initial)
        return {
            "initial": {str(labels[i]): float(self.initial[i]) for i in starts},
            "horizon": self.horizon,
            "weighted": bool((self.importance != 1).any()),
            "population": float(self.epidemic.population.sum()),
            "depletion": not self.convex,
        }

    def node_columns(self, idle: Rates) -> dict[str, Floats]:
        return {"uncontrolled_beta": idle.beta, "uncontrolled_delta": idle.delta}

    @classmethod
    def axis_label(cls) -> str:
        return "Expected cases, at most"

    @classmethod
    def headline(cls, summary: Summary) -> str:
        return case_words.headline(summary)

    @classmethod
    def tiles(cls, summary: Summary) -> list[Tile]:
        return case_words.tiles(summary)

    @classmethod
    def facts(cls, summary: Summary) -> Facts:
        return case_words.facts(summary)

    @classmethod
    def stated(cls, value: float) -> str:
        return f"at most {at_most(value)} cases"

    @classmethod
    def beaten(cls, bound: float, summary: Summary) -> str:
        model = "mean field" if summary.get("depletion") else "linear model"
        return f"leaves fewer than {shown_bound(bound, upper=False)} cases in the {model}"

    @classmethod
    def sweep_headline(cls, sweep: pd.DataFrame, summary: Summary) -> str:
        column = "mean_field_cases" if "mean_field_cases" in sweep else "cases"
        what = "The cases go" if column != "cases" else "The bound on the mean cases goes"
        return f"{case_words.lack_of_cycles(summary)}{what} {sweep_ends(sweep, column, at_most)}."

    @classmethod
    def sweep_facts(cls, sweep: pd.DataFrame, summary: Summary) -> Facts:
        return case_words.sweep_facts(sweep, summary)
