"""What every solver is asked, and what it hands back for the certificate to judge."""

from dataclasses import dataclass

import numpy as np

from netcordon.numerics.witness import Witness
from netcordon.problem.allocation import Allocation
from netcordon.problem.problem import Part, Problem


class NoAnswerError(Exception):
    """A solver is missing, does not cover the problem, or failed. The next one is tried."""


@dataclass(frozen=True)
class Budget:
    """Maximise the decay rate for this much."""

    amount: float


@dataclass(frozen=True)
class Target:
    """Reach this decay rate at least cost."""

    decay_rate: float


Goal = Budget | Target


@dataclass(frozen=True)
class Scaling:
    """One of the equivalent ways to write the conic program, which solvers find unequally hard.

    The objective is multiplied by the number of controls to `objective_power`; at 1, the cones'
    duals are of the size of their primals. An edge's rate goes inside its cone, or in front of it.
    """

    objective_power: float
    rates_in_cones: bool


@dataclass(frozen=True, eq=False)
class Answer:
    """`price` is the multiplier of the budget, dε/dC, where the solver knows it well."""

    allocation: Allocation
    witness: Witness
    price: float | None = None


def assemble(
    problem: Problem, pieces: list[tuple[Part, Answer, float]], price: float | None
) -> Answer:
    """One answer from those of separate parts, each with its share of the mass."""
    allocation, network = Allocation.idle(problem), problem.network
    log_right, mass = np.zeros((2, network.node_count))
    flow = np.zeros(network.edge_count)
    for part, answer, share in pieces:
        allocation = allocation.with_part(part, answer.allocation)
        log_right[part.nodes] = answer.witness.log_right
        mass[part.nodes] = share * answer.witness.mass
        flow[part.edges] = share * answer.witness.flow
    return Answer(allocation, Witness(log_right, mass, flow), price)
