"""The paper's SIS model: a node is one individual, who infects along its edges."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from netcordon.arrays import Floats, Ints
from netcordon.epidemics.epidemic import Epidemic, Outbreak
from netcordon.epidemics.linear import Embedding, LinearSystem, Rates, States
from netcordon.errors import InputError
from netcordon.io.results import PlanFolder
from netcordon.network.columns import Columns
from netcordon.network.graph import Network
from netcordon.numerics.spectrum import perron_pair
from netcordon.spec import ProblemSpec
from netcordon.wording import percent

if TYPE_CHECKING:
    from netcordon.epidemics.simulation import Simulation

_DOMINANT = 0.8


@dataclass(frozen=True, eq=False)
class Contact(Epidemic):
    name: ClassVar[str] = "contact"
    traffic_cost: ClassVar[str] = "paper"
    lead: ClassVar[str] = (
        "The best protection against an SIS epidemic in which each node is one individual."
    )
    is_the_papers: ClassVar[bool] = True
    everyone_at: ClassVar[dict[str, str]] = {"source": "all from ", "target": "all into "}

    @classmethod
    def on(cls, network: Network) -> Self:
        return cls(network, np.ones(network.node_count))

    @classmethod
    def build(cls, network: Network, spec: ProblemSpec, columns: Columns) -> Self:
        if spec.self_loops == "drop":
            kept = network.source != network.target
            edges = network.source[kept], network.target[kept], network.weight[kept]
            network = Network(network.labels, *edges)
        return cls.on(network)

    @classmethod
    def stored(cls, folder: PlanFolder, spec: ProblemSpec) -> Self:
        if folder.doses()[0].any():
            raise InputError(f"{folder.path / 'nodes.csv'} has doses, which need --model people.")
        return cls.on(folder.network)

    def embedding(self, beta: Floats, delta: Floats) -> Embedding:
        arcs, origin = self.network, dict[str, Ints | None](weight=None, beta=None, delta=None)
        if not beta.all():
            origin["weight"] = edge = np.flatnonzero(arcs.at_target(beta > 0))
            origin["beta"] = np.where(beta > 0, np.arange(len(beta)), len(beta))
            arcs = Network(arcs.labels, arcs.source[edge], arcs.target[edge], arcs.weight[edge])
            beta = np.where(beta > 0, beta, 1.0)  # no arc needs it, and logarithms stay finite
        return Embedding(LinearSystem(arcs.weight, beta, delta, States.one_a_node(arcs)), origin)

    def first_cases(self, initial: Floats | None) -> Floats:
        return self.population if initial is None else initial

    def simulate(self, outbreak: Outbreak, **options: Any) -> "Simulation":
        from netcordon.epidemics.contact.sis import simulate_contacts

        network, counts = self.network, outbreak.counts
        if (wrong := counts > 1).any():
            node = int(wrong.argmax())
            raise InputError(
                f"--initial gives {network.node_name(node)} a count of {counts[node]:g}, but a "
                "node is one individual. Leave out the count, or use --model people."
            )
        options["count_cases"] = outbreak.count_cases
        return simulate_contacts(network, outbreak.rates, counts, **options)

    def bounds(self, outbreak: Outbreak, times: Floats) -> dict[str, Floats]:
        from netcordon.epidemics import bounds

        network, rates, counts = self.network, outbreak.rates, outbreak.counts
        found = {
            "mean_field": bounds.mean_field(network, rates, counts, times),
            "linear_bound": bounds.linear_bound(network, rates, counts, times),
        }
        if outbreak.count_cases:
            beta = rates.beta[network.target]
            _, found["linear_cases"] = bounds.linear_course(
                lambda weight: [network.matrix(beta * weight)], rates, None, counts, times
            )
        return found

    def cut_columns(
        self, weight: Floats, total: Callable[[Floats], Floats], scale: float
    ) -> dict[str, Any]:
        unit = "weight" if scale == 1 else f"input weight (edges.csv has {scale:.6g} times it)"
        before, after = total(self.network.weight) / scale, total(weight) / scale
        return {"action": "cut", "unit": unit, "before": before, "after": after}

    def doubts(
        self, rates: Rates, columns: Collection[str] = (), initial: Floats | None = None
    ) -> list[str]:
        doubts = []
        if initial is not None and (initial > 1).any():
            doubts.append(
                f"--initial gives {self.network.node_name(int(initial.argmax()))} a count above "
                "1, but in the contact model a node is one individual. If nodes are places, give "
                "--model people, with populations in --nodes."
            )
        elif "population" in columns:
            doubts.append(
                "Populations play no part in the contact model, where a node is one individual. If "
                "nodes are places, give --model people."
            )
        return doubts + _self_loop_doubts(self.network.with_weights(rates.weight), rates)


def _self_loop_doubts(network: Network, rates: Rates) -> list[str]:
    """A warning if self-loops hold most of the weight, or all but set ε."""
    loops = np.flatnonzero((network.source == network.target) & (network.weight > 0))
    if not len(loops):
        return []
    nodes, weight = network.source[loops], network.weight[loops]
    # A node's δ + λ₁ is β times its self-loop, and what its neighbours add.
    levels = rates.beta[nodes] * weight / _DOMINANT - rates.delta[nodes]
    node, level = int(nodes[levels.argmax()]), float(levels.max())
    if (share := weight.sum() / network.weight.sum()) > 0.5:
        sign = f"they hold {percent(share)} of the weight"
    elif _is_below(network, rates.beta, rates.delta, node, level):
        sign = f"the one at {network.node_name(node)} all but sets ε"
    else:
        return []
    return [
        f"Self-loops dominate: {sign}. In the contact model a node is one individual, so they "
        "count in ε but never infect in a simulation. If they are people who stay in a place, give "
        "--model people, with populations in --nodes. To leave them out, give --self-loops drop."
    ]


def _is_below(network: Network, beta: Floats, delta: Floats, node: int, level: float) -> bool:
    """Whether λ₁ < `level`. At a hub, the trips there and back already say that it is not."""
    out = slice(*network.out_start[node : node + 2])
    share = beta / np.maximum(delta + level, 1e-100)
    reached = np.zeros(network.node_count)
    reached[network.target[out]] = network.weight[out] * share[network.target[out]]
    reached[node], back = 1.0, np.flatnonzero(network.target == node)
    if share[node] * (network.weight[back] @ reached[network.source[back]]) >= 1:
        return False
    if not network.weight.all():  # an edge that was closed by hand
        network = Network.from_edges(network.labels, network.source, network.target, network.weight)
    return perron_pair(network, network.weight, beta, delta, against=level).eigenvalue < level
