"""Small random problems as users write them, and their arithmetic done by dense NumPy alone."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from hypothesis import strategies as st

import netcordon
from netcordon.network.graph import Network
from netcordon.problem.build import build_problem

MIN_TRAFFIC = 0.2


@dataclass
class Small:
    edges: pd.DataFrame
    nodes: pd.DataFrame

    def solve(self, **arguments):
        return netcordon.solve(self.edges, nodes=self.nodes, **arguments)

    def problem(self, **options):
        return build_problem(Network.from_table(self.edges), nodes=self.nodes, **options)

    def budget(self, share):
        return share * self.problem().controls.saturation_cost

    def true_cost(self, solution):
        edges, before = solution.edges, self.nodes.set_index("node")
        after = solution.nodes.set_index("node").loc[before.index]
        traffic = 2 * (edges.controlled_weight**-0.5 - edges.weight**-0.5)
        vaccines = after.beta**-before.beta_power - before.beta**-before.beta_power
        antidotes = after.delta**before.delta_power - before.delta**before.delta_power
        return traffic.sum() + vaccines @ before.beta_cost + antidotes @ before.delta_cost


def true_decay_rate(edges, nodes, weight="controlled_weight"):
    place = pd.Index(nodes.node).get_indexer
    matrix = np.zeros((len(nodes), len(nodes)))
    matrix[place(edges.target), place(edges.source)] = edges[weight]
    return dense_decay_rate(matrix, nodes.beta.to_numpy(), nodes.delta.to_numpy())


def dense_decay_rate(matrix, beta, delta):
    return -np.linalg.eigvals(beta[:, None] * matrix - np.diag(delta)).real.max()


def true_score(problem, plan):
    """λ₁ or log R₀, whichever the problem minimises."""
    edges, nodes = problem.edge_table(plan), problem.node_table(plan)
    if problem.objective.name == "decay-rate":
        return -true_decay_rate(edges, nodes)
    radius = -true_decay_rate(edges, nodes.assign(beta=nodes.beta / nodes.delta, delta=0.0))
    return np.log(max(radius, 1e-300))


def small_problem(seed):
    """Two to eight nodes with any edges: self-loops, several components, no cycle at all."""
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 9)
    present = rng.random((count, count)) < rng.uniform(0.15, 0.7)
    present[0, 1] = True
    source, target = present.nonzero()
    edges = pd.DataFrame({"source": source, "target": target})
    edges["weight"] = rng.lognormal(0, 1, len(edges))
    labels = np.union1d(source, target)
    count = len(labels)
    beta, delta = rng.uniform(0.05, 0.3, (2, count))
    nodes = {
        "node": labels,
        "beta": beta,
        "beta_min": beta * rng.choice([0.25, 0.5, 1.0], count),
        "beta_cost": rng.uniform(0.05, 0.5, count),
        "beta_power": rng.choice([0.5, 1.0, 2.0], count),
        "delta": delta,
        "delta_max": delta * np.r_[2.0, rng.choice([1.0, 2.0, 3.0], count - 1)],
        "delta_cost": rng.uniform(5, 50, count),
        "delta_power": rng.choice([1.0, 1.5, 2.0], count),
    }
    return Small(edges, pd.DataFrame(nodes))


seeds = st.integers(0, 10**6)
small_problems = seeds.map(small_problem)
shares = st.floats(0.001, 0.95)
