"""The allocation problem, apart from its budget."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from netcordon.arrays import Floats, Ints, Mask
from netcordon.epidemics.model import NO_EDGE, Contact, Epidemic
from netcordon.network.graph import Network
from netcordon.problem.groups import Grouping
from netcordon.problem.levers import Lever
from netcordon.spec import RESOURCES, refuse_unknown

if TYPE_CHECKING:
    from netcordon.problem.allocation import Allocation
    from netcordon.problem.objectives.objective import Objective


@dataclass(frozen=True, eq=False)
class Problem:
    """A network, the levers of its three resources, and what they are to achieve.

    With no `group`, each edge has a traffic lever of its own, whose value is its weight. Otherwise
    the weight of edge e is multiplied by the value of lever `group[e]`.

    Solvers and objectives work on `in_states()`, whose nodes are the states of the epidemic's
    linear system. There `timed` marks the states that take time, and `infected` those at which new
    infections arrive. None means all.
    """

    network: Network
    traffic: Lever
    vaccines: Lever
    antidotes: Lever
    objective: "Objective"
    group: Ints | None = None
    grouping: Grouping | None = None
    epidemic: Epidemic = field(default_factory=Contact)
    places: pd.DataFrame = field(default_factory=pd.DataFrame)
    timed: Mask | None = None
    infected: Mask | None = None

    @property
    def levers(self) -> dict[str, Lever]:
        return {name: getattr(self, name) for name in RESOURCES}

    @property
    def beta(self) -> Floats:
        return self.vaccines.base

    @property
    def delta(self) -> Floats:
        return self.antidotes.base

    @property
    def resources(self) -> tuple[str, ...]:
        """The names of the resources that have a range somewhere."""
        return tuple(name for name, lever in self.levers.items() if lever.has_range)

    @cached_property
    def full_costs(self) -> dict[str, float]:
        """What it costs to take each resource to its limit."""
        levers = self.levers.items()
        return {name: float(v.full_cost.sum()) if v.has_range else 0.0 for name, v in levers}

    @property
    def saturation_cost(self) -> float:
        return sum(self.full_costs.values())

    @cached_property
    def idle(self) -> "Allocation":
        """The allocation that spends nothing, which remembers its decay rate and its R₀."""
        from netcordon.problem.allocation import Allocation

        return Allocation.idle(self)

    @property
    def uncontrolled_decay_rate(self) -> float:
        return self.idle.decay_rate()

    @cached_property
    def is_convex(self) -> bool:
        """Whether the antidote costs are convex in δ, so that ε may have either sign."""
        return not self.antidotes.not_convex.any()

    def by_edge(self, by_lever: NDArray[Any]) -> NDArray[Any]:
        """For each edge, the entry of its traffic lever."""
        return by_lever if self.group is None else by_lever.take(self.group)

    def by_lever(self, by_edge: Floats) -> Floats:
        """For each traffic lever, the sum over its edges."""
        if self.group is None:
            return by_edge
        return np.bincount(self.group, by_edge, len(self.traffic.span)).astype(float, copy=False)

    def only(self, resources: Iterable[str]) -> Self:
        """The same problem with every other resource fixed."""
        kept = [resources] if isinstance(resources, str) else list(resources)
        refuse_unknown(kept, RESOURCES, "resource")
        return self.with_levers(
            {name: self.levers[name].fixed() for name in self.resources if name not in kept}
        )

    def with_levers(self, levers: Mapping[str, Lever]) -> Self:
        return replace(self, **levers) if levers else self  # type: ignore[arg-type]

    def committed(self, bought: Mapping[str, Mask]) -> Self:
        """The problem that is left once the levers marked in `bought` stand at their limits."""
        levers = {}
        for name, mask in bought.items():
            lever = self.levers[name]
            levers[name] = replace(lever, base=np.where(mask, lever.limit, lever.base)).fixed(mask)
        left = self.with_levers(levers)
        if self.group is None:
            return replace(left, network=self.network.with_weights(left.traffic.base))
        network = self.network.with_weights(self.network.weight * self.by_edge(left.traffic.base))
        return replace(left, network=network, traffic=left.traffic.relative())

    def in_states(self) -> "Problem":
        """The same levers on the states of the epidemic's linear system."""
        return self if self.embedding is None else self.embedding.problem

    @cached_property
    def embedding(self) -> "Embedding | None":
        """Where the levers stand among the states; None if the nodes are the states."""
        states = self.epidemic.states(self.network, self.beta > 0)
        if states is None:
            return None
        count, total = self.network.node_count, states.network.node_count
        levers = len(self.traffic.span)
        group = states.edge if self.group is None else self.group[states.edge]
        nodes = np.arange(count)
        infected = np.isin(np.arange(total), states.first_infected + nodes)
        immune = self.beta == 0  # no arc reaches them, and a β of 1 keeps logarithms finite
        vaccines = replace(self.vaccines, base=np.where(immune, 1.0, self.beta)).fixed(immune)
        problem = Problem(
            states.network,
            self.traffic.relative().padded(0, np.ones(levers + 1)),
            vaccines.padded(states.first_infected, np.ones(total)),
            self.antidotes.padded(0, states.outflow),
            self.objective,
            np.where(states.edge == NO_EDGE, levers, group).astype(np.int32),
            timed=states.timed,
            infected=None if infected.all() else infected,
        )
        positions = {"traffic": np.arange(levers), "antidotes": nodes}
        return Embedding(problem, positions | {"vaccines": states.first_infected + nodes})

    def part(self, nodes: Mask) -> "Part":
        """The problem on the whole components that `nodes` marks, without edges between them.

        A group keeps its whole cost, even if some of its edges lie outside.
        """
        network, edges = self.network.components_only(nodes)
        traffic, group = edges, None
        if self.group is not None:
            traffic = np.bincount(self.group[edges], minlength=len(self.traffic.span)) > 0
            group = (np.cumsum(traffic) - 1)[self.group[edges]].astype(np.int32)
        kept = {"traffic": traffic, "vaccines": nodes, "antidotes": nodes}
        if network is self.network and traffic.all():
            return Part(self, nodes, kept)
        levers = {name: lever.select(kept[name]) for name, lever in self.levers.items()}
        if group is None and self.traffic.base is self.network.weight:  # one copy will do
            network = network.with_weights(levers["traffic"].base)
        problem = Problem(
            network,
            objective=self.objective,
            group=group,
            timed=None if self.timed is None else self.timed[nodes],
            infected=None if self.infected is None else self.infected[nodes],
            **levers,  # type: ignore[arg-type]
        )
        return Part(problem, nodes, kept)


@dataclass(frozen=True, eq=False)
class Embedding:
    """A problem on states, and where each resource's levers stand in it."""

    problem: Problem
    positions: dict[str, Ints]


@dataclass(frozen=True, eq=False)
class Part:
    """A smaller problem, and the masks of its nodes and of each resource's levers in the whole."""

    problem: Problem
    nodes: Mask
    levers: dict[str, Mask]
