"""The models of spread, each as a linear system on states that bounds its exact process."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from netcordon.arrays import Floats, Ints, Mask
from netcordon.errors import InputError
from netcordon.network.graph import Network

NO_EDGE = -1


@dataclass(frozen=True, eq=False)
class States:
    """A linear system in which  timed_s · dx_s/dt = β_s Σ_e w_e x_source(e) − outflow_s x_s.

    The states come in blocks of one a node. The first block is the infectious, whose outflow is δ.
    New infections arrive in the block that starts at `first_infected`; every other β is 1.
    `edge` says which edge's traffic scales each arc of `network`, or NO_EDGE.
    """

    network: Network
    edge: Ints
    outflow: Floats
    timed: Mask | None = None
    first_infected: int = 0


class Epidemic(ABC):
    """How weights and rates make a linear system."""

    name: ClassVar[str]
    traffic_cost: ClassVar[str]  # the default

    @abstractmethod
    def states(self, network: Network, susceptible: Mask) -> States | None:
        """The system, with no arc that infects an immune node; None if it is the network itself."""


@dataclass(frozen=True)
class Contact(Epidemic):
    """The paper's SIS model: a node is one individual, who infects along its edges."""

    name: ClassVar[str] = "contact"
    traffic_cost: ClassVar[str] = "paper"

    def states(self, network: Network, susceptible: Mask) -> States | None:
        if susceptible.all():
            return None
        edge = np.flatnonzero(network.at_target(susceptible))
        arcs = network.source[edge], network.target[edge], network.weight[edge]
        return States(Network(network.labels, *arcs), edge, np.ones(network.node_count))


@dataclass(frozen=True, eq=False)
class People(Epidemic):
    """A node is a place, and edge i → k counts the residents of i who are in k at any moment."""

    name: ClassVar[str] = "people"
    traffic_cost: ClassVar[str] = "passengers"

    population: Floats
    away: float = 1 / 3
    latent_period: float | None = None

    def presence(self, flows: Network) -> Network:
        """The n_ik: travellers for the share `away` of their time, and everyone else at home."""
        routes = flows.source != flows.target
        source, target = flows.source[routes], flows.target[routes]
        travelling = self.away * flows.weight[routes]
        absent = np.bincount(source, travelling, flows.node_count)
        if (over := absent > self.population * (1 + 1e-12)).any():
            place = int(over.argmax())
            raise InputError(
                f"At {flows.node_name(place)}: {absent[place] / self.away:,.7g} people travel from "
                f"it, so {absent[place]:,.7g} are away at any moment, but its population is only "
                f"{self.population[place]:,.7g}. Check that the flows and the populations are "
                "in one unit, and that a flow counts people and not their trips over a period."
            )
        places, home = np.arange(flows.node_count), np.maximum(self.population - absent, 0.0)
        return Network.from_edges(
            flows.labels, np.r_[source, places], np.r_[target, places], np.r_[travelling, home]
        )

    def check_initial(self, network: Network, initial: Floats) -> None:
        if (over := initial > self.population).any():
            place = int(over.argmax())
            raise InputError(
                f"--initial gives {network.node_name(place)} {initial[place]:,.15g} infectious "
                f"people, but its population is {self.population[place]:,.15g}."
            )

    def states(self, network: Network, susceptible: Mask) -> States:
        """The infectious, the latent if there is such a stage, and the places, which take no time.

        A place's state is the infectious share of those who are in it.
        """
        count, home, place = network.node_count, network.source, network.target
        stages = 2 if self.latent_period else 1
        places, infected = stages * count, (stages - 1) * count
        outflow = np.ones(places + count)
        present = network.sum_in(network.weight)
        share = network.weight / (self.population[home] * present[place])
        arcs = [(home, places + place, share, np.arange(network.edge_count))]
        if self.latent_period:
            nodes, onset = np.arange(count), np.full(count, 1 / self.latent_period)
            outflow[count:places] = onset
            arcs.append((count + nodes, nodes, onset, np.full(count, NO_EDGE)))
        back = np.argsort(place, kind="stable")
        back = back[susceptible[home[back]]]
        arcs.append((places + place[back], infected + home[back], network.weight[back], back))
        source, target, weight, edge = map(np.concatenate, zip(*arcs, strict=True))
        ends = source.astype(np.int32), target.astype(np.int32)
        graph = Network(pd.RangeIndex(len(outflow)), *ends, weight)
        return States(graph, edge, outflow, np.arange(len(outflow)) < places, infected)
