"""Testing a simulation against the bounds that an allocation claims."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from netcordon.arrays import Floats
from netcordon.epidemics.contact import bounds
from netcordon.epidemics.contact.sis import simulate_sis
from netcordon.epidemics.simulation import Simulation, write_tables
from netcordon.errors import InputError, NetcordonError
from netcordon.io.files import PathLike
from netcordon.network.graph import ByNode, Network

if TYPE_CHECKING:
    from netcordon.problem.allocation import Allocation

FALSE_ALARM_PROBABILITY = 1e-6

# Well above the integrator's error, which must not pass for an excess.
_RELATIVE_SLACK = 1e-5
_SLACK_PER_NODE = 1e-10
# From nearly all, for runs that hardly differ, to tiny, for a mean far above a tiny bound.
_STAKES = special.expit(np.arange(4, -30, -0.5))


class ValidationError(NetcordonError):
    """The simulation exceeds a bound by more than sampling error can explain."""


@dataclass(frozen=True, eq=False)
class Validation:
    """A simulation beside the mean field and the linear bound of the rates claimed for it."""

    simulation: Simulation
    mean_field: Floats
    linear_bound: Floats
    decay_rate: float | None

    @property
    def passed(self) -> bool:
        return self.failure is None

    @property
    def failure(self) -> str | None:
        """A sentence that says which bound is exceeded, and where most clearly."""
        named = {"the linear bound": self.linear_bound, "the mean field": self.mean_field}
        for name, bound in named.items():
            if (point := _clearest_excess(self.simulation, bound)) is not None:
                return (
                    f"The simulation exceeds {name} beyond sampling error: at time "
                    f"{self.simulation.times[point]:g}, {self.simulation.runs:,} runs have a mean "
                    f"of {self.simulation.mean_infected[point]:.4g} infected, against a bound of "
                    f"{bound[point]:.4g}. The simulated rates are not the claimed ones."
                )
        return None

    def require_passed(self) -> None:
        if (failure := self.failure) is not None:
            raise ValidationError(failure)

    @property
    def trajectory(self) -> pd.DataFrame:
        table = self.simulation.trajectory
        return table.assign(mean_field=self.mean_field, linear_bound=self.linear_bound)

    def summary(self) -> dict[str, Any]:
        return self.simulation.summary() | {
            "decay_rate": self.decay_rate,
            "passed": self.passed,
            "exceeds_mean_field": self._exceeds(self.mean_field),
            "exceeds_linear_bound": self._exceeds(self.linear_bound),
            "false_alarm_probability": FALSE_ALARM_PROBABILITY,
            "failure": self.failure,
        }

    def write(self, directory: PathLike) -> None:
        """Write trajectory.csv, extinctions.csv and summary.json."""
        write_tables(directory, self.trajectory, self.simulation.extinctions, self.summary())

    def _exceeds(self, bound: Floats) -> bool:
        return _clearest_excess(self.simulation, bound) is not None


def validate(
    simulation: Simulation,
    network: Network,
    beta: ByNode,
    delta: ByNode,
    *,
    decay_rate: float | None = None,
) -> Validation:
    """Set a simulation against the bounds of the claimed weights and rates.

    `decay_rate` is their ε, which is reported beside the measured rate.
    """
    if network.node_count != simulation.node_count:
        raise InputError(
            f"The simulation has {simulation.node_count:,} nodes, "
            f"but the network has {network.node_count:,}."
        )
    beta = network.by_node(beta, "beta", allow_zero=True)
    delta = network.by_node(delta, "delta", allow_zero=True)
    claim = network, beta, delta, simulation.initial, simulation.times
    return Validation(
        simulation, bounds.mean_field(*claim), bounds.linear_bound(*claim), decay_rate
    )


def validate_allocation(allocation: "Allocation", **options: Any) -> Validation:
    """Simulate an allocation, with the options of `simulate_sis`, and validate it."""
    network = allocation.problem.network.with_weights(allocation.weight)
    rates = network, allocation.beta, allocation.delta
    return validate(simulate_sis(*rates, **options), *rates, decay_rate=allocation.decay_rate())


def _clearest_excess(simulation: Simulation, bound: Floats) -> int | None:
    """Where the evidence against the bound is strongest, if all of it together is conclusive.

    A run with X infected has z = X / bound − 1 ≥ −1. If the bound holds, then for any stake s in
    (0, 1) the product of 1 + s·z over the runs has a mean of at most 1. So has its average over
    stakes and times, which by Markov's inequality passes 1/α with probability at most α. This
    assumes nothing of X's distribution, so a rare long outbreak cannot raise a false alarm.
    The product is bounded from below by log(1 + s·z) ≥ s·z + (s + log(1 − s))·z².
    """
    limit = bound * (1 + _RELATIVE_SLACK) + _SLACK_PER_NODE * simulation.node_count
    runs, excess = simulation.runs, simulation.mean_infected / limit - 1
    squares = runs * excess**2 + (runs - 1) * simulation.variance / limit**2
    evidence = np.outer(runs * excess, _STAKES) + np.outer(squares, _STAKES + np.log1p(-_STAKES))
    average = special.logsumexp(evidence) - np.log(evidence.size)
    conclusive = average > np.log(2 / FALSE_ALARM_PROBABILITY)  # two bounds share α
    return int(evidence.max(axis=1).argmax()) if conclusive else None
