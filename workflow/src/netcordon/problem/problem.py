"""The paper's allocation problem, apart from its budget."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from netcordon.arrays import Mask
from netcordon.errors import InputError
from netcordon.network.graph import Network
from netcordon.numerics.spectrum import perron_pair
from netcordon.problem.levers import Control

RESOURCES = ("traffic", "vaccines", "antidotes")


@dataclass(frozen=True, eq=False)
class Problem:
    """A network with its three resources. Edges between components have no range."""

    network: Network
    traffic: Control
    vaccines: Control
    antidotes: Control

    @property
    def controls(self) -> tuple[Control, Control, Control]:
        return self.traffic, self.vaccines, self.antidotes

    @property
    def resources(self) -> tuple[str, ...]:
        """The names of the resources that have a range somewhere."""
        return tuple(name for name in RESOURCES if getattr(self, name).has_range)

    @cached_property
    def saturation_cost(self) -> float:
        return float(sum(control.full_cost.sum() for control in self.controls if control.has_range))

    @cached_property
    def uncontrolled_decay_rate(self) -> float:
        weight, beta, delta = (control.base for control in self.controls)
        return -perron_pair(self.network, weight, beta, delta).eigenvalue

    @cached_property
    def is_convex(self) -> bool:
        """Whether the problem is convex for either sign of ε, and not only for ε ≥ 0."""
        return not self.antidotes.not_convex().any()

    def only(self, resources: Iterable[str]) -> Self:
        """The same problem with every other resource fixed."""
        kept = [resources] if isinstance(resources, str) else list(resources)
        for name in kept:
            if name not in RESOURCES:
                raise InputError(f"Unknown resource '{name}'; choose from {', '.join(RESOURCES)}.")
        fixed = {name: getattr(self, name).fixed() for name in RESOURCES if name not in kept}
        return replace(self, **fixed)

    def part(self, nodes: Mask) -> "Part":
        """The problem on the whole components that `nodes` marks, without edges between them."""
        network, edges = self.network.components_only(nodes)
        if network is self.network:
            return Part(self, nodes, edges)
        vaccines, antidotes = self.vaccines.select(nodes), self.antidotes.select(nodes)
        return Part(Problem(network, self.traffic.select(edges), vaccines, antidotes), nodes, edges)


@dataclass(frozen=True, eq=False)
class Part:
    """A smaller problem, and where its nodes and edges stand in the whole."""

    problem: Problem
    nodes: Mask
    edges: Mask
