"""People who live in places and travel between them. docs/people.md defines the model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd

from netcordon.arrays import Floats, Mask
from netcordon.epidemics.epidemic import Epidemic, Outbreak
from netcordon.epidemics.linear import Embedding, LinearSystem, Rates, States
from netcordon.errors import InputError
from netcordon.io.results import PlanFolder
from netcordon.network.columns import Columns
from netcordon.network.graph import Network
from netcordon.spec import ProblemSpec
from netcordon.wording import Facts, Summary, percent

if TYPE_CHECKING:
    from netcordon.epidemics.simulation import Simulation

AWAY = 1 / 3


@dataclass(frozen=True, eq=False)
class People(Epidemic):
    """A node is a place, and edge i → k counts the residents of i who are in k at any moment."""

    name: ClassVar[str] = "people"
    traffic_cost: ClassVar[str] = "passengers"
    lead: ClassVar[str] = (
        "The best limits on an outbreak among people who live in places and travel between them."
    )
    everyone_at: ClassVar[dict[str, str]] = {
        "source": "all residents of ",
        "target": "all present in ",
    }

    away: float = AWAY
    latent_period: float | None = None

    @classmethod
    def build(cls, network: Network, spec: ProblemSpec, columns: Columns) -> Self:
        if spec.self_loops == "drop":
            raise InputError(
                "--self-loops drop cannot be used with --model people, where a self-loop is the "
                "residents who are at home. For travel limits alone, give --self-loops fixed."
            )
        if "population" not in columns.names:
            raise InputError("--model people needs populations: give a table of them with --nodes.")
        people, away = columns.get("population"), spec.away or AWAY
        columns.reject(np.isnan(people), lambda _: "no population is given for it.")
        columns.reject(
            people <= 0, lambda i: f"its population is {people[i]:g}; it must be above zero."
        )
        return cls(presence(network, people, away), people, away, spec.latent_period)

    @classmethod
    def stored(cls, folder: PlanFolder, spec: ProblemSpec) -> Self:
        network = folder.network
        if (raised := folder.weight > network.weight).any():
            raise InputError(
                f"{folder.path / 'edges.csv'}: {network.edge_name(int(raised.argmax()))} has a "
                "controlled_weight above its weight, but no more can be in contact than are there."
            )
        population = network.by_node(folder.by_node("population"), "population")
        return cls(network, population, spec.away or AWAY, spec.latent_period)

    def embedding(self, beta: Floats, delta: Floats) -> Embedding:
        """The infectious, the latent if there is such a stage, and the places, which take no time.

        A place's state is the infectious share of those who are in it.
        """
        network, stages = self.network, 2 if self.latent_period else 1
        count, home, place = network.node_count, network.source, network.target
        first_place, first_infected = stages * count, (stages - 1) * count
        stage, node = np.divmod(np.arange(first_place + count), count)
        outflow = np.where(stage == 0, delta[node], 1.0)
        share = network.weight / (self.population[home] * network.sum_in(network.weight)[place])
        arcs = [(home, first_place + place, share, np.arange(network.edge_count))]
        if self.latent_period:
            nodes, onset = np.arange(count), np.full(count, 1 / self.latent_period)
            outflow[stage == 1] = onset
            arcs.append((count + nodes, nodes, onset, np.full(count, network.edge_count)))
        back = np.argsort(place, kind="stable")
        back = back[beta[home[back]] > 0]
        ends = first_place + place[back], first_infected + home[back]
        arcs.append((*ends, network.weight[back], back))
        source, target, weight, edge = map(np.concatenate, zip(*arcs, strict=True))
        graph = Network(
            network.labels.take(node), source.astype(np.int32), target.astype(np.int32), weight
        )
        states = States(graph, node, stage < stages, stage == 0, stage == stages - 1)
        exposed = states.infected & (beta[node] > 0)
        return Embedding(
            LinearSystem(weight, np.where(exposed, beta[node], 1.0), outflow, states),
            {
                "weight": edge.astype(np.int32),
                "beta": np.where(exposed, node, count),
                "delta": np.where(states.infectious, node, count),
            },
        )

    def first_cases(self, initial: Floats | None) -> Floats:
        if initial is None:
            raise InputError("Say where the outbreak starts: give --initial NODE=COUNT.")
        if (over := initial > self.population).any():
            place = int(over.argmax())
            raise InputError(
                f"--initial gives {self.network.node_name(place)} {initial[place]:,.15g} "
                f"infectious people, but its population is {self.population[place]:,.15g}."
            )
        return initial

    def simulate(self, outbreak: Outbreak, **options: Any) -> "Simulation":
        from netcordon.epidemics.people.sir import simulate_people

        rates = outbreak.rates
        options |= {"population": self.population, "latent_period": self.latent_period}
        return simulate_people(
            self.network, rates.weight, rates.beta, rates.delta, initial=outbreak.counts, **options
        )

    def bounds(self, outbreak: Outbreak, times: Floats) -> dict[str, Floats]:
        from netcordon.epidemics.bounds import linear_course
        from netcordon.epidemics.people.sir import contact_shares

        network, rates = self.network, outbreak.rates
        exposure, present = contact_shares(network, rates.weight, rates.beta, self.population)
        spreading = [network.matrix(exposure).T, network.matrix(present)]
        course = linear_course(spreading, rates.delta, self.latent_period, outbreak.counts, times)
        return dict(zip(("linear_bound", "linear_cases"), course, strict=True))

    def cut_columns(
        self, weight: Floats, total: Callable[[Floats], Floats], scale: float
    ) -> dict[str, Any]:
        at_home, travelling = (
            total(each.astype(float)) for each in (self._at_home, ~self._at_home)
        )
        kind = np.select([at_home == 0, travelling == 0], [0, 1], 2)
        travellers = f"travellers (edges.csv has the {self.away:.6g} of them who are away)"
        # Travellers are counted whole only where no residents at home are added to them.
        unit = np.where(at_home == 0, self.away, 1.0)
        return {
            "action": pd.Index(["limit travel", "stay home", "limit contact"]).take(kind),
            "unit": pd.Index([travellers, "people", "people"]).take(kind),
            "before": total(self.network.weight) / unit,
            "after": total(weight) / unit,
        } | {name: total(by_edge) for name, by_edge in self._withdrawn(weight).items()}

    def summary(self, weight: Floats) -> dict[str, Any]:
        withdrawn = {name: float(each.sum()) for name, each in self._withdrawn(weight).items()}
        return {"away": self.away, "latent_period": self.latent_period} | withdrawn

    def node_columns(self, idle: Rates) -> dict[str, Floats]:
        return {"uncontrolled_beta": idle.beta, "uncontrolled_delta": idle.delta}

    @classmethod
    def plan_facts(cls, summary: Summary) -> Facts:
        stopped, home = summary["commuters_stopped"], summary["residents_kept_home"]
        said = (
            f"{stopped:,.0f} commuters stopped, and {home:,.0f} residents kept home at any moment"
        )
        return [("People", said)]

    @classmethod
    def assumptions(cls, summary: Summary) -> str:
        return (
            f"travellers are away {percent(summary['away'])} of the time, on trips that are short "
            "beside the infectious period; people mix evenly within a place; whoever is withdrawn "
            "makes no other contacts"
        )

    @property
    def _at_home(self) -> Mask:
        return self.network.source == self.network.target

    def _withdrawn(self, weight: Floats) -> dict[str, Floats]:
        """By edge: the travellers who are stopped, and the residents kept out of contact."""
        cut, home = self.network.weight - weight, self._at_home
        return {"commuters_stopped": cut * ~home / self.away, "residents_kept_home": cut * home}


def presence(flows: Network, population: Floats, away: float) -> Network:
    """The n_ik: travellers for the share `away` of their time, and everyone else at home."""
    routes = flows.source != flows.target
    source, target = flows.source[routes], flows.target[routes]
    travelling = away * flows.weight[routes]
    absent = np.bincount(source, travelling, flows.node_count)
    if (over := absent > population * (1 + 1e-12)).any():
        place = int(over.argmax())
        raise InputError(
            f"At {flows.node_name(place)}: {absent[place] / away:,.7g} people travel from "
            f"it, so {absent[place]:,.7g} are away at any moment, but its population is only "
            f"{population[place]:,.7g}. Check that the flows and the populations are "
            "in one unit, and that a flow counts people and not their trips over a period."
        )
    places, home = np.arange(flows.node_count), np.maximum(population - absent, 0.0)
    return Network.from_edges(
        flows.labels, np.r_[source, places], np.r_[target, places], np.r_[travelling, home]
    )
