"""What every model of spread provides, and an outbreak under one."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from netcordon.arrays import Floats, Ints
from netcordon.epidemics.linear import Embedding, LinearSystem, Rates
from netcordon.io.results import PlanFolder
from netcordon.network.columns import Columns
from netcordon.network.graph import Network
from netcordon.spec import FirstCases, ProblemSpec
from netcordon.wording import Facts, Summary

if TYPE_CHECKING:
    from netcordon.epidemics.simulation import Simulation


@dataclass(frozen=True, eq=False)
class Epidemic(ABC):
    """A model of spread on a network: its linear system, its exact process and its words.

    `network` has the edges that a plan may cut, with no control. `population` is by node.
    """

    name: ClassVar[str]
    traffic_cost: ClassVar[str]  # the default
    cuts: ClassVar[str] = "traffic limits"  # what the resource "traffic" buys
    lead: ClassVar[str]  # the sentence under a page's title
    is_the_papers: ClassVar[bool] = False  # the model that the checker and the claims are about
    everyone_at: ClassVar[dict[str, str]]  # a group of edges by "source" or "target", in words

    network: Network
    population: Floats

    @property
    def susceptible(self) -> Floats:
        """By node, those who are not immune at the start. The first cases are among them."""
        return self.population

    def without_immunity(self) -> Self:
        """The same epidemic where nobody is immune at the start."""
        return self

    @classmethod
    @abstractmethod
    def build(cls, network: Network, spec: ProblemSpec, columns: Columns) -> Self:
        """The epidemic on a user's network, whose node table is in `columns`."""

    @classmethod
    @abstractmethod
    def stored(cls, folder: PlanFolder, spec: ProblemSpec) -> Self:
        """The epidemic that a stored plan was made for."""

    @abstractmethod
    def embedding(self, beta: Floats, delta: Floats) -> Embedding:
        """The linear system with no cut, which has no arc that infects an immune node."""

    def linear(self, rates: Rates) -> LinearSystem:
        """The linear system under any rates, in which an edge may be closed.

        An arc that is open at any time is kept, with a weight of 0 while it is closed.
        """
        embedding = self.embedding(rates.beta, rates.delta)
        system, arcs = embedding.system, embedding.system.network
        weight = self._arc_weights(embedding, rates.weight)
        during = [self._arc_weights(embedding, period.weight) for period in rates.periods]
        most = reduce(np.maximum, during, weight)
        kept = most > 0
        arcs = Network(arcs.labels, arcs.source[kept], arcs.target[kept], most[kept])
        states = system.states.among(np.ones(arcs.node_count, bool), arcs)
        periods = tuple(
            period._replace(weight=each[kept])
            for period, each in zip(rates.periods, during, strict=True)
        )
        found = LinearSystem(weight[kept], system.beta, system.delta, states, periods=periods)
        if rates.unprotected is None:
            return found
        left = _by_entry(rates.unprotected, embedding.origin["beta"])
        return replace(found, beta=found.beta * left, unprotected=left)

    def _arc_weights(self, embedding: Embedding, weight: Floats) -> Floats:
        """The weights of the embedding's arcs when the edges have these."""
        left = _by_entry(weight / self.network.weight, embedding.origin["weight"])
        return embedding.system.weight * left

    def obstacle(self, lever: Ints) -> str | None:
        """Why the embedding does not hold under some cuts, or None if it holds under all.

        Edges that have one number in `lever` share a cut, and those with −1 are never cut.
        """
        return None

    def further_slopes(self, system: LinearSystem, weight: Floats, slopes: Floats) -> Floats:
        """By edge, the slope in its log weight that the embedding misses under an `obstacle`.

        `slopes` are a score's, in the log weights of the arcs of `system`.
        """
        return np.zeros(len(weight))

    @abstractmethod
    def first_cases(self, initial: Floats | None) -> Floats:
        """The infectious by node at the start, given a user's counts or none."""

    @abstractmethod
    def simulate(self, outbreak: "Outbreak", **options: Any) -> "Simulation":
        """The exact process, with the options of `simulate_runs`."""

    @abstractmethod
    def bounds(self, outbreak: "Outbreak", times: Floats) -> dict[str, Floats]:
        """Each upper bound on the exact means at these times, by its column in a trajectory."""

    def estimates(self, outbreak: "Outbreak", times: Floats) -> dict[str, Floats]:
        """As `bounds`, for what is close to the exact means but is not proved to bound them."""
        return {}

    @abstractmethod
    def cut_columns(
        self, weight: Floats, total: Callable[[Floats], Floats], scale: float
    ) -> dict[str, Any]:
        """`action`, `unit`, `before`, `after` and any further columns of the traffic actions.

        `total` sums a value by edge for each action. `scale` is the factor on the file's weights.
        """

    def doubts(
        self, rates: Rates, columns: Collection[str] = (), initial: Floats | None = None
    ) -> list[str]:
        """What suggests that the user means another model. `columns` are the node table's."""
        return []

    def summary(self, weight: Floats) -> dict[str, Any]:
        """The model's own fields of summary.json, for a plan that leaves these weights."""
        return {}

    def spending(self, investment: Callable[[], Floats]) -> dict[str, float]:
        """The fields of summary.json that divide `spent_traffic`, given its amounts by edge."""
        return {}

    def node_columns(self, idle: Rates) -> dict[str, Floats]:
        """The model's own columns of nodes.csv, given the rates with no control."""
        return {}

    @classmethod
    def plan_facts(cls, summary: Summary) -> Facts:
        """What a plan does, in this model's terms."""
        return []

    @classmethod
    def resource_name(cls, resource: str) -> str:
        """What a resource is called in a sentence."""
        return resource

    @classmethod
    def purchases(cls, summary: Summary, resource: str) -> dict[str, float]:
        """What a plan spends of a resource, by the name of what that buys."""
        return {cls.resource_name(resource): summary[f"spent_{resource}"]}

    @classmethod
    def assumptions(cls, summary: Summary) -> str:
        """What the model takes for granted beyond the paper's."""
        return ""


@dataclass(frozen=True, eq=False)
class Outbreak:
    """Everything that sets the course of an outbreak.

    At time 0, each dose makes one susceptible person immune with probability `efficacy`. The
    rates' `unprotected` says what that comes to on average.
    """

    epidemic: Epidemic
    rates: Rates
    initial: Floats | None = None  # the infectious by node; None is the model's default
    count_cases: bool = False  # even where the model would not
    names: Sequence[str] | None = None  # by node, for messages
    efficacy: float = 1.0

    @property
    def network(self) -> Network:
        return self.epidemic.network

    @property
    def counts(self) -> Floats:
        """The infectious at the start, by node."""
        return self.epidemic.first_cases(self.initial)

    @property
    def protected(self) -> Floats:
        """By node, the mean number whom doses make immune."""
        left = self.rates.unprotected
        return self.epidemic.susceptible * (0.0 if left is None else 1 - left)

    def linear(self) -> LinearSystem:
        """The linear system, with the cuts and the doses."""
        return self.epidemic.linear(self.rates)

    def name(self, node: int) -> str:
        """The node's name if it has one, or else its label, in quotes."""
        name = None if self.names is None else self.names[node]
        return f"'{name if name and isinstance(name, str) else self.network.labels[node]}'"

    def simulate(self, **options: Any) -> "Simulation":
        """The exact process, with the options of `simulate_runs` but for the first cases."""
        options = {k: v for k, v in options.items() if k not in FirstCases.model_fields}
        return self.epidemic.simulate(self, **options)


def _by_entry(factor: Floats, origin: Ints | None) -> Floats:
    """A factor by edge or node, on the entries of a linear system that follow them."""
    return factor if origin is None else np.append(factor, 1.0)[origin]
