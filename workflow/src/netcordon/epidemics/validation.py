"""Testing a simulation against the bounds that a plan claims, and counting the cases averted."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from netcordon.arrays import Floats
from netcordon.epidemics.epidemic import Outbreak
from netcordon.epidemics.simulation import Simulation, finite
from netcordon.errors import InputError, NetcordonError
from netcordon.io.files import PathLike
from netcordon.io.results import write_folder
from netcordon.wording import percent, shown

FALSE_ALARM_PROBABILITY = 1e-6

# Well above the integrator's error, which must not pass for an excess.
_RELATIVE_SLACK = 1e-5
_SLACK_PER_NODE = 1e-10
# From nearly all, for runs that hardly differ, to tiny, for a mean far above a tiny bound.
_STAKES = special.expit(np.arange(4, -30, -0.5))
# By column, in the order in which a failure is reported.
_BOUND_NAMES = {
    "linear_bound": "the linear bound",
    "mean_field": "the mean field",
    "linear_cases": "the linear bound on cases",
}
# A bound is called loose when the cases are surely under this share of it, and some place has had
# this share of its residents infected.
_LOOSE, _DEPLETED = 0.95, 0.01


class ValidationError(NetcordonError):
    """The simulation exceeds a bound by more than sampling error can explain."""


@dataclass(frozen=True, eq=False)
class Validation:
    """A simulation beside the bounds of the outbreak that it is claimed to be of."""

    simulation: Simulation
    outbreak: Outbreak
    bounds: Mapping[str, Floats]  # by their column in the trajectory
    decay_rate: float | None
    uncontrolled: Simulation | None
    estimates: Mapping[str, Floats]  # as `bounds`, but shown only, and not tested

    @property
    def passed(self) -> bool:
        return self.failure is None

    @property
    def failure(self) -> str | None:
        """A sentence that says which bound is exceeded, and where most clearly."""
        for column, name in _BOUND_NAMES.items():
            if column in self.bounds and (point := self._excess(column)) is not None:
                mean, _, noun = self._bounded(column)
                return (
                    f"The simulation exceeds {name} beyond sampling error: at time "
                    f"{self.simulation.times[point]:g}, {self.simulation.runs:,} runs have a mean "
                    f"of {mean[point]:.4g} {noun}, against a bound of "
                    f"{self.bounds[column][point]:.4g}. "
                    "The simulated rates are not the claimed ones."
                )
        return None

    def require_passed(self) -> None:
        if (failure := self.failure) is not None:
            raise ValidationError(failure)

    @property
    def trajectory(self) -> pd.DataFrame:
        """The simulation's table with the bounds, and with the cases under no control if given."""
        table = self.simulation.trajectory.assign(**self.bounds, **self.estimates)
        if self.uncontrolled is None:
            return table
        baseline = self.uncontrolled.trajectory[["mean_cases", "cases_low", "cases_high"]]
        return table.join(baseline.add_prefix("uncontrolled_"))

    def summary(self) -> dict[str, Any]:
        scalars: dict[str, Any] = self.simulation.summary() | {
            "decay_rate": self.decay_rate,
            "passed": self.passed,
            **{f"exceeds_{column}": self._excess(column) is not None for column in self.bounds},
            "false_alarm_probability": FALSE_ALARM_PROBABILITY,
            "failure": self.failure,
        }
        if "linear_cases" not in self.bounds:
            return scalars
        averted = {} if self.uncontrolled is None else self._averted()
        notes = [self.simulation.note, self._looseness(scalars["mean_cases_high"])]
        if averted and averted["cases_averted_by"] < scalars["t_max"]:
            notes.append(
                f"Cases averted are counted to time {shown(averted['cases_averted_by'])} only, as "
                "a run with no control reached the cap on events. "
                "A larger --max-events goes further."
            )
        bound = {"linear_cases": finite(self.bounds["linear_cases"][-1])}
        if "mean_field_cases" in self.estimates:
            bound["mean_field_cases"] = float(self.estimates["mean_field_cases"][-1])
        return scalars | bound | averted | {"notes": [note for note in notes if note]}

    def write(self, directory: PathLike) -> None:
        """Write trajectory.csv, extinctions.csv and summary.json."""
        extinctions = self.simulation.extinctions
        write_folder(directory, self.summary(), trajectory=self.trajectory, extinctions=extinctions)

    def _averted(self) -> dict[str, Any]:
        """The difference in mean cases, at the last time that both simulations reached.

        Its interval adds the two half-widths, which holds however the two sets of runs correlate.
        """
        last = self.trajectory.dropna(subset="uncontrolled_mean_cases").iloc[-1]
        averted = {
            "uncontrolled_mean_cases": last["uncontrolled_mean_cases"],
            "cases_averted": last["uncontrolled_mean_cases"] - last["mean_cases"],
            "cases_averted_low": last["uncontrolled_cases_low"] - last["cases_high"],
            "cases_averted_high": last["uncontrolled_cases_high"] - last["cases_low"],
            "cases_averted_by": last["time"],
        }
        return {name: finite(value) for name, value in averted.items()}

    def _looseness(self, most_cases: float | None) -> str | None:
        """A sentence that says so if places running out of susceptible people loosen the bound."""
        cases = self.simulation.cases
        if cases is None or not cases.by_node.any() or most_cases is None:
            return None
        bound = self.bounds["linear_cases"][-1]
        infected = (cases.by_node + self.outbreak.counts) / self.outbreak.epidemic.population
        if most_cases >= _LOOSE * bound or infected.max() < _DEPLETED:
            return None
        return (
            f"The linear bound is loose: the simulated cases are {percent(cases.mean[-1] / bound)} "
            "of it, because places are running out of susceptible people, "
            f"{self.outbreak.name(int(infected.argmax()))} most of all. A plan that is best for "
            "the bound may then not be best for the outbreak itself."
        )

    def _bounded(self, column: str) -> tuple[Floats, Floats, str]:
        """The mean and the variance of what a bound bounds, and its name."""
        if column == "linear_cases" and (cases := self.simulation.cases) is not None:
            return cases.mean, cases.variance, "cases"
        return self.simulation.mean_infected, self.simulation.variance, "infected"

    def _excess(self, column: str) -> int | None:
        slack = _SLACK_PER_NODE * self.simulation.node_count
        limit = self.bounds[column] * (1 + _RELATIVE_SLACK) + slack
        mean, variance, _ = self._bounded(column)
        risk = FALSE_ALARM_PROBABILITY / len(self.bounds)
        return _clearest_excess(self.simulation.runs, mean, variance, limit, risk)


def validate(
    simulation: Simulation,
    outbreak: Outbreak,
    *,
    decay_rate: float | None = None,
    uncontrolled: Simulation | None = None,
) -> Validation:
    """Set a simulation against the bounds of the outbreak's weights and rates.

    `decay_rate` is their ε, which is reported beside the measured rate. `uncontrolled` is the same
    simulation with no control, from which the cases averted are counted if it counted cases.
    """
    if (nodes := outbreak.network.node_count) != simulation.node_count:
        raise InputError(
            f"The simulation has {simulation.node_count:,} nodes, but the network has {nodes:,}."
        )
    if uncontrolled is not None and (uncontrolled.cases is None or simulation.cases is None):
        uncontrolled = None
    if uncontrolled is not None and uncontrolled.times[1] != simulation.times[1]:
        raise InputError("Cases averted need two simulations with the same --t-max and --points.")
    bounds = outbreak.epidemic.bounds(outbreak, simulation.times)
    estimates = outbreak.epidemic.estimates(outbreak, simulation.times)
    return Validation(simulation, outbreak, bounds, decay_rate, uncontrolled, estimates)


def _clearest_excess(
    runs: int, mean: Floats, variance: Floats, bound: Floats, risk: float
) -> int | None:
    """Where the evidence against the bound is strongest, if all of it together is conclusive.

    A run that counts X has z = X / bound − 1 ≥ −1. If the bound holds, then for any stake s in
    (0, 1) the product of 1 + s·z over the runs has a mean of at most 1. So has its average over
    stakes and times, which by Markov's inequality passes 1/α with probability at most α, the
    `risk`. This assumes nothing of X's distribution, so a rare long outbreak raises no alarm.
    The product is bounded from below by log(1 + s·z) ≥ s·z + (s + log(1 − s))·z².
    """
    excess = mean / bound - 1
    squares = runs * excess**2 + (runs - 1) * variance / bound**2
    evidence = np.outer(runs * excess, _STAKES) + np.outer(squares, _STAKES + np.log1p(-_STAKES))
    average = special.logsumexp(evidence) - np.log(evidence.size)
    return int(evidence.max(axis=1).argmax()) if average > -np.log(risk) else None
