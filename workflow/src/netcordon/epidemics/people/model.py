"""People who live in places and travel between them. docs/people.md defines the model."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd

from netcordon.arrays import Floats, Ints, Mask
from netcordon.epidemics.epidemic import Epidemic, Outbreak
from netcordon.epidemics.linear import Embedding, LinearSystem, Rates, States
from netcordon.epidemics.people.flows import doubtful_flows, in_people
from netcordon.epidemics.people.meetings import Meetings
from netcordon.epidemics.people.start import Start
from netcordon.errors import InputError
from netcordon.io.results import PlanFolder
from netcordon.network.columns import Columns
from netcordon.network.graph import Network
from netcordon.spec import ProblemSpec
from netcordon.wording import Facts, Summary, percent

if TYPE_CHECKING:
    from netcordon.epidemics.simulation import Simulation

AWAY = 1 / 3
_ROUNDED = 1e-9  # a count may pass its limit by this share


@dataclass(frozen=True, eq=False)
class People(Epidemic):
    """A node is a place, and edge i → k counts the residents of i who are in k at any moment."""

    name: ClassVar[str] = "people"
    traffic_cost: ClassVar[str] = "passengers"
    cuts: ClassVar[str] = "stay-at-home and travel limits"
    lead: ClassVar[str] = (
        "The best limits on an outbreak among people who live in places and travel between them."
    )
    everyone_at: ClassVar[dict[str, str]] = {
        "source": "all residents of ",
        "target": "all present in ",
    }

    away: float = AWAY
    latent_period: float | None = None
    household: float = 0.0
    mixing: str = "density"
    immune: Floats | None = None  # by place, at the start

    @property
    def susceptible(self) -> Floats:
        return self.population if self.immune is None else self.population - self.immune

    def without_immunity(self) -> Self:
        return replace(self, immune=None)

    @classmethod
    def build(cls, network: Network, spec: ProblemSpec, columns: Columns) -> Self:
        if spec.self_loops == "drop":
            raise InputError(
                "--self-loops drop cannot be used with --model people, where a self-loop is the "
                "residents who are at home. For travel limits alone, give --self-loops fixed."
            )
        if "population" not in columns.names:
            raise InputError("--model people needs populations: give a table of them with --nodes.")
        people, away = columns.complete("population"), spec.away or AWAY
        columns.reject(
            people <= 0, lambda i: f"its population is {people[i]:g}; it must be above zero."
        )
        network = presence(in_people(network, people, spec.shares), people, away)
        immune = _immune(spec, columns, people)
        return cls(network, people, away, spec.latent_period, spec.household, spec.mixing, immune)

    @classmethod
    def stored(cls, folder: PlanFolder, spec: ProblemSpec) -> Self:
        network = folder.network
        weights = [folder.weight, *(weight for *_, weight in folder.periods)]
        if (raised := np.max(weights, axis=0) > network.weight).any():
            raise InputError(
                f"{folder.path / 'edges.csv'}: {network.edge_name(int(raised.argmax()))} has a "
                "controlled_weight above its weight, but no more can be in contact than are there."
            )
        population = network.by_node(folder.by_node("population"), "population")
        immune = folder.by_node("immune") if "immune" in folder.nodes else None
        if immune is not None and (over := immune > population).any():
            place = int(over.argmax())
            raise InputError(
                f"{folder.path / 'nodes.csv'}, {network.node_name(place)}: "
                + _too_many_immune(immune[place], population[place])
            )
        stages = spec.away or AWAY, spec.latent_period
        return cls(network, population, *stages, spec.household, spec.mixing, immune)

    def embedding(self, beta: Floats, delta: Floats) -> Embedding:
        """The infectious, the latent if there is such a stage, and the places, which take no time.

        A place's state is the infectious share of those who are in it. With frequency mixing, a
        cut that everyone in the place shares leaves that as it is, so its arcs have no lever.
        """
        network, stages = self.network, 2 if self.latent_period else 1
        count, home, place = network.node_count, network.source, network.target
        first_place, first_infected = stages * count, (stages - 1) * count
        stage, node = np.divmod(np.arange(first_place + count), count)
        outflow = np.where(stage == 0, delta[node], 1.0)
        nodes, edges = np.arange(count), np.arange(network.edge_count)
        no_lever = np.full(count, network.edge_count)
        open_to = np.where(beta > 0, self.susceptible / self.population, 0.0)
        lever = edges if self.mixing == "density" else no_lever[home]
        arcs = [
            (nodes, first_infected + nodes, self.household * open_to, no_lever),
            (home, first_place + place, self._visits(network.weight), lever),
        ]
        if self.latent_period:
            outflow[stage == 1] = onset = np.full(count, 1 / self.latent_period)
            arcs.append((count + nodes, nodes, onset, no_lever))
        met = (1 - self.household) * open_to[home] * network.weight
        arcs.append((first_place + place, first_infected + home, met, edges))
        source, target, weight, edge = map(np.concatenate, zip(*arcs, strict=True))
        order = np.argsort(source, kind="stable")
        order = order[weight[order] > 0]
        source, target, weight, edge = source[order], target[order], weight[order], edge[order]
        graph = Network(
            network.labels.take(node), source.astype(np.int32), target.astype(np.int32), weight
        )
        states = States(
            graph, node, stage < stages, stage == 0, stage == stages - 1, self.population[node]
        )
        exposed = states.infected & (beta[node] > 0)
        return Embedding(
            LinearSystem(weight, np.where(exposed, beta[node], 1.0), outflow, states),
            {
                "weight": edge.astype(np.int32),
                "beta": np.where(exposed, node, count),
                "delta": np.where(states.infectious, node, count),
            },
        )

    def _arc_weights(self, embedding: Embedding, weight: Floats) -> Floats:
        weights, states = super()._arc_weights(embedding, weight), embedding.system.states
        if self.mixing == "frequency":  # the arcs into places are in the order of the edges
            weights[~states.timed[states.network.target]] = self._visits(weight)
        return weights

    def _visits(self, weight: Floats) -> Floats:
        """By edge j → k, w_jk / (N_j m_k): what one infectious resident adds to a place's share."""
        return weight / (self.population[self.network.source] * self.crowd(weight))

    def crowd(self, weight: Floats) -> Floats:
        """By edge, the m_k of its place; 1 where nobody is left there to divide by it."""
        network = self.network
        people = network.sum_in(weight if self.mixing == "frequency" else network.weight)
        return network.at_target(np.where(people > 0, people, 1.0))

    def obstacle(self, lever: Ints) -> str | None:
        network = self.network
        if self.mixing == "density":
            return None
        any_one = np.zeros(network.node_count, lever.dtype)
        any_one[network.target] = lever
        if not (differs := lever != network.at_target(any_one)).any():
            return None
        return (
            "--mixing frequency can be solved only when everyone in a place shares one cut, and "
            f"those in {network.node_name(network.target[differs.argmax()])} do not. Give "
            "--decide-by target, without --self-loops fixed and without a min_traffic of 1 for "
            "only some of the edges into a place."
        )

    def further_slopes(self, system: LinearSystem, weight: Floats, slopes: Floats) -> Floats:
        """A cut takes an edge's own people out of a place, and leaves the others a larger share."""
        network, visits = self.network, slopes[~system.states.timed[system.network.target]]
        return visits - weight / self.crowd(weight) * network.at_target(network.sum_in(visits))

    def first_cases(self, initial: Floats | None) -> Floats:
        if initial is None:
            raise InputError(
                "Say where the outbreak starts: give --initial NODE=COUNT, or --initial-table."
            )
        if (over := initial > self.susceptible * (1 + _ROUNDED)).any():
            place = int(over.argmax())
            immune = self.population[place] - self.susceptible[place]
            raise InputError(
                f"The first cases give {self.network.node_name(place)} {initial[place]:,.15g} "
                f"infectious people, but its population is {self.population[place]:,.15g}"
                + (f", of whom {immune:,.12g} are immune." if immune else ".")
            )
        return np.minimum(initial, self.susceptible)

    def doubts(
        self, rates: Rates, columns: Collection[str] = (), initial: Floats | None = None
    ) -> list[str]:
        return doubtful_flows(self.network, self.population, self.away)

    def meetings(self, weight: Floats, beta: Floats) -> Meetings:
        """Where infections happen under these weights and β."""
        network, homes = self.network, np.arange(self.network.node_count)
        home, place = network.source, network.target
        exposure = (1 - self.household) * beta[home] * weight / self.crowd(weight)
        parts = [(home, place, exposure, weight / self.population[home])]
        if self.household:
            parts.append((homes, len(homes) + homes, self.household * beta, np.ones(len(homes))))
        return Meetings(*map(np.concatenate, zip(*parts, strict=True)))

    def simulate(self, outbreak: Outbreak, **options: Any) -> "Simulation":
        from netcordon.epidemics.people.sir import simulate_people

        rates, start = outbreak.rates, self._start(outbreak)
        with np.errstate(over="ignore", invalid="ignore"):  # the simulator names such rates
            phases = [(end, self.meetings(w, rates.beta)) for _, end, w in rates.phases(np.inf)]
        options |= {"population": self.population, "latent_period": self.latent_period}
        return simulate_people(phases, rates.delta, start, **options)

    def _start(self, outbreak: Outbreak) -> Start:
        counts, doses = outbreak.counts, outbreak.protected / outbreak.efficacy
        if not counts.any():
            raise InputError("--initial must name at least one infectious person, as in NODE=10.")
        whole = self.susceptible - self.population % 1  # a population is rounded down
        return Start(counts, doses, whole, outbreak.efficacy)

    def bounds(self, outbreak: Outbreak, times: Floats) -> dict[str, Floats]:
        from netcordon.epidemics.bounds import linear_course

        rates, share = outbreak.rates, (self.susceptible - outbreak.protected) / self.population
        course = linear_course(
            lambda weight: self.meetings(weight, rates.beta).factors(share),
            rates,
            self.latent_period,
            outbreak.counts,
            times,
        )
        return dict(zip(("linear_bound", "linear_cases"), course, strict=True))

    def estimates(self, outbreak: Outbreak, times: Floats) -> dict[str, Floats]:
        """The mean field, unless the times span too many infectious periods to follow it."""
        from netcordon.epidemics.people.depletion import mean_field

        system, everyone = outbreak.linear(), np.ones(self.network.node_count)
        field = mean_field(system, self.susceptible, outbreak.counts, everyone, times[-1])
        if (field.too_fast & system.states.infectious).any():
            return {}
        course = field.course([system.states.timed], len(times))
        return {"mean_field": course.held[:, 0], "mean_field_cases": course.total_cases}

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
        return {
            "away": self.away,
            "latent_period": self.latent_period,
            "household": self.household,
            "mixing": self.mixing,
            "immune": 0.0 if self.immune is None else float(self.immune.sum()),
            **withdrawn,
        }

    def spending(self, investment: Callable[[], Floats]) -> dict[str, float]:
        return {"spent_staying_home": float(investment()[self._at_home].sum())}

    def node_columns(self, idle: Rates) -> dict[str, Floats]:
        immune = {} if self.immune is None else {"immune": self.immune}
        return {"uncontrolled_beta": idle.beta, "uncontrolled_delta": idle.delta} | immune

    @classmethod
    def plan_facts(cls, summary: Summary) -> Facts:
        stopped, home = summary["commuters_stopped"], summary["residents_kept_home"]
        said = (
            f"{stopped:,.0f} commuters stopped, and {home:,.0f} residents kept home at any moment"
        )
        return [("People", said)]

    @classmethod
    def resource_name(cls, resource: str) -> str:
        return cls.cuts if resource == "traffic" else resource

    @classmethod
    def purchases(cls, summary: Summary, resource: str) -> dict[str, float]:
        home = summary.get("spent_staying_home")  # which earlier releases did not store
        if resource != "traffic" or home is None:
            return super().purchases(summary, resource)
        return {"staying at home": home, "travel limits": summary["spent_traffic"] - home}

    @classmethod
    def assumptions(cls, summary: Summary) -> str:
        household, immune = summary.get("household", 0.0), summary.get("immune")
        example = 2.5 * (household + (1 - household) * (1 - 0.22) ** 2)
        mixing = {
            "density": "contacts thin out as a place empties, so a cut counts squared: keeping 22% "
            f"of everyone at home would take an R₀ of 2.5 to {example:.1f}",
            "frequency": "those who still go out make as many contacts as before, so a cut counts "
            "once",
        }
        return "; ".join(
            [
                f"{mixing[summary.get('mixing', 'density')]} (--mixing)",
                f"{percent(household) if household else 'none'} of the spread is in households, "
                "where no cut reaches (--household)",
                f"{immune:,.0f} people are immune at the start, which every R₀ here allows for "
                "(--immune)"
                if immune
                else "nobody is immune at the start (--immune)",
                f"travellers are away {percent(summary['away'])} of the time (--away), on trips "
                "that are short beside the infectious period",
                "people mix evenly within a place",
                "whoever is withdrawn makes no other contacts"
                + " outside the household" * bool(household),
            ]
        )

    @property
    def _at_home(self) -> Mask:
        return self.network.source == self.network.target

    def _withdrawn(self, weight: Floats) -> dict[str, Floats]:
        """By edge: the travellers who are stopped, and the residents kept out of contact."""
        cut, home = self.network.weight - weight, self._at_home
        return {"commuters_stopped": cut * ~home / self.away, "residents_kept_home": cut * home}


def _immune(spec: ProblemSpec, columns: Columns, population: Floats) -> Floats | None:
    if spec.immune is None:
        return None
    if (share := spec.immune_share) is not None:
        return share * population
    immune = np.nan_to_num(columns.numbers("immune"))
    columns.reject(immune > population, lambda i: _too_many_immune(immune[i], population[i]))
    return immune


def _too_many_immune(immune: float, population: float) -> str:
    return f"{immune:,.15g} people are immune, but its population is {population:,.15g}."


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
