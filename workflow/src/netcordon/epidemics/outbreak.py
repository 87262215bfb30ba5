"""An outbreak under given weights and rates, in either model: its simulation and its bounds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from netcordon.arrays import Floats
from netcordon.epidemics import bounds
from netcordon.epidemics.contact.sis import simulate_sis
from netcordon.epidemics.model import Epidemic, People
from netcordon.epidemics.people.sir import contact_shares, simulate_people
from netcordon.epidemics.simulation import Simulation
from netcordon.errors import InputError
from netcordon.network.graph import Network


@dataclass(frozen=True, eq=False)
class Outbreak:
    """Everything that sets the course of an outbreak."""

    epidemic: Epidemic
    network: Network  # with no control; for people, the n_ik
    weight: Floats  # by edge, after control
    beta: Floats
    delta: Floats
    initial: Floats | None = None  # the infectious by node; in the contact model, None is all
    count_cases: bool = False  # in the contact model; people's are always counted
    names: Sequence[str] | None = None  # by node, for messages

    @property
    def people(self) -> People | None:
        return self.epidemic if isinstance(self.epidemic, People) else None

    @property
    def counts(self) -> Floats:
        """The infectious at the start, by node."""
        if self.initial is None and self.people is not None:
            raise InputError("Say where the outbreak starts: give --initial NODE=COUNT.")
        return np.ones(self.network.node_count) if self.initial is None else self.initial

    def name(self, node: int) -> str:
        """The node's name if it has one, or else its label, in quotes."""
        name = None if self.names is None else self.names[node]
        return f"'{name if name and isinstance(name, str) else self.network.labels[node]}'"

    def simulate(self, **options: Any) -> Simulation:
        """Simulate the exact process, with the options of `simulate_runs` but for `initial`."""
        network, counts = self.network, self.counts
        options.pop("initial", None)
        if (people := self.people) is not None:
            return simulate_people(
                network,
                self.weight,
                self.beta,
                self.delta,
                population=people.population,
                latent_period=people.latent_period,
                initial=counts,
                **options,
            )
        if (wrong := (counts != 0) & (counts != 1)).any():
            node = int(wrong.argmax())
            raise InputError(
                f"--initial gives {network.node_name(node)} a count of {counts[node]:g}, but a "
                "node is one individual. Leave out the count, or use --model people."
            )
        options |= {"initial": network.labels[counts > 0], "count_cases": self.count_cases}
        return simulate_sis(network.with_weights(self.weight), self.beta, self.delta, **options)

    def bounds(self, times: Floats) -> dict[str, Floats]:
        """Each upper bound on the exact means at these times, by its column in a trajectory."""
        network, counts = self.network, self.counts
        if (people := self.people) is None:
            rates = network.with_weights(self.weight), self.beta, self.delta
            found = {
                "mean_field": bounds.mean_field(*rates, np.flatnonzero(counts), times),
                "linear_bound": bounds.linear_bound(*rates, np.flatnonzero(counts), times),
            }
            if self.count_cases:
                spreading = [network.matrix(self.beta[network.target] * self.weight)]
                _, cases = bounds.linear_course(spreading, self.delta, None, counts, times)
                found["linear_cases"] = cases
            return found
        exposure, present = contact_shares(network, self.weight, self.beta, people.population)
        spreading = [network.matrix(exposure).T, network.matrix(present)]
        infected, cases = bounds.linear_course(
            spreading, self.delta, people.latent_period, counts, times
        )
        return {"linear_bound": infected, "linear_cases": cases}
