"""The cases of an epidemic in which susceptible people run out, and a bound on all plans.

Running out does no more than a free vaccine with one dose a case. docs/depletion.md has the proof.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from netcordon.arrays import Floats
from netcordon.epidemics.linear import LinearSystem
from netcordon.errors import InputError
from netcordon.numerics.witness import Witness
from netcordon.problem.budget import Budget, best_filling
from netcordon.problem.controls import Controls, Plan
from netcordon.problem.objectives.cases import TOLERANCE, Cases
from netcordon.problem.tangent import Assessment, Bound, Tangent

# Allowances for the integrator's error, far above its estimate of it.
_STEP_ERROR, _HAZARD_ERROR = 1e-7, 1e-4
_ROUGH = 1e-7
_BISECTIONS = 40


@dataclass(frozen=True, eq=False)
class FreeVaccine:
    """What depletion can take off the logarithm of the linear cases. All is by state.

    `slopes` are those of that logarithm in log β. `susceptible` is the least that a plan can leave
    at the start, and `hazard` the most that any plan can have.
    """

    slopes: Floats
    susceptible: Floats
    hazard: Floats
    importance: Floats

    def most_gain(self, score: float) -> float:
        """The most that it takes off under a plan whose weighted cases are at most exp(`score`)."""
        room, cases = self.susceptible * self.importance, math.exp(min(score, 700))
        with np.errstate(divide="ignore", invalid="ignore"):
            hazard = np.fmin(self.hazard, -np.log1p(-np.minimum(cases / room, 1.0)))
        # The hazard is convex in the cases, so it lies below its chord.
        return best_filling(self.slopes * hazard, -room * np.expm1(-hazard), cases)

    def least_score(self, linear_bound: float) -> float:
        """A score that no plan's mean field goes below, given such a bound on the linear system."""
        if linear_bound == -math.inf:
            return linear_bound
        low, high = linear_bound - self.most_gain(linear_bound), linear_bound
        for _ in range(_BISECTIONS):
            if not high - low > 1e-7:
                break
            middle = (low + high) / 2
            bound = linear_bound - self.most_gain(middle)
            # A plan that scores below `middle` scores at least `bound`.
            low, high = max(low, min(middle, bound)), min(high, max(middle, bound))
        return low


@dataclass(frozen=True, eq=False)
class DepletingCases(Cases):
    """The mean field's new infections, weighted by importance. The score is their logarithm."""

    diminishing: ClassVar[bool] = False

    @property
    def convex(self) -> bool:
        return False

    @cached_property
    def guide(self) -> Cases:
        return Cases(self.epidemic, self.initial, self.importance, self.horizon)

    def assess(self, rates: LinearSystem, witness: Witness | None = None) -> Assessment:
        field = self.mean_field(rates)
        if field.too_fast.any():
            state = int(field.too_fast.argmax())
            raise InputError(
                f"--depletion cannot follow {rates.network.node_name(state)}, where a stage of the "
                f"infection lasts only {1 / rates.delta[state]:.3g}. Each must last at least "
                f"{self.horizon / field.fastest:.3g} at this horizon; or leave out --depletion."
            )
        found = replace(field, tolerance=_ROUGH).slopes() if self.is_rough else field.slopes()
        score, scale = (math.log(found.cases), 1 / found.cases) if found.cases else (-math.inf, 0)
        slopes = *self._slopes(rates, found.uses * scale), found.time * scale
        by_pool = np.where(rates.states.infected, field.pool, 0.0) * found.pool * scale
        return Assessment(score, score - _STEP_ERROR, *slopes, TOLERANCE, unprotected=by_pool)

    def lower_bound(
        self, controls: Controls, idle: LinearSystem, budget: Budget, anchor: Plan, score: float
    ) -> Bound:
        least = (
            self._least_possible(controls, idle)
            if budget.total >= controls.saturation_cost
            else -math.inf
        )
        try:
            found = self.guide.assess(controls.apply(anchor, idle))
        except InputError:  # the linear count is too large to compute with
            found = Assessment(
                math.inf, -math.inf, 0 * idle.weight, 0 * idle.beta, 0 * idle.delta, 0
            )
        if found.low == -math.inf:
            least = self._least_possible(controls, idle)
        vaccine, first_cases = self._free_vaccine(controls, idle, found.beta)
        tangent = Tangent.of(replace(found, low=found.low - first_cases), controls, anchor, idle)
        linear = Bound.of(tangent, budget)
        tangent = replace(tangent, intercept=tangent.intercept - vaccine.most_gain(score))
        return replace(linear, score=max(least, vaccine.least_score(linear.score)), tangent=tangent)

    def _free_vaccine(
        self, controls: Controls, idle: LinearSystem, slopes: Floats
    ) -> tuple[FreeVaccine, float]:
        """What later cases can take off the linear score, and what the first cases do take off."""
        infected = idle.states.infected & (slopes > 0)
        field = self.mean_field(controls.apply(controls.saturated, idle))  # with the most doses
        pool, left, slopes = field.pool[infected], field.left[infected], slopes[infected]
        hazard = self.course(idle).hazard[infected] * (1 + _HAZARD_ERROR)
        with np.errstate(divide="ignore"):
            first_cases = float(-slopes @ np.log(left))
        return FreeVaccine(slopes, pool * left, hazard, field.importance[infected]), first_cases

    def _least_possible(self, controls: Controls, idle: LinearSystem) -> float:
        """The score with every lever at its limit all the time, which no plan goes below."""
        rates = controls.apply(controls.saturated, idle)
        weight = np.min([rates.weight, *(period.weight for period in rates.periods)], axis=0)
        return self.assess(replace(rates, weight=weight, periods=())).low
