"""What every solver is asked, and what it hands back for the certificate to judge."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from netcordon.arrays import Floats, Mask
from netcordon.numerics.witness import Witness
from netcordon.problem.allocation import Allocation
from netcordon.problem.budget import Budget
from netcordon.problem.certificate import Certificate
from netcordon.problem.problem import Part, Problem


class NoAnswerError(Exception):
    """A solver is missing, does not cover the problem, or failed. The next one is tried."""


@dataclass(frozen=True)
class Goal:
    """The best score within `budget`; or, given a `target` score, the least cost that reaches it.

    With a target, the budget has caps alone. Each of its limits is one that can bind.
    """

    budget: Budget
    target: float | None = None


@dataclass(frozen=True, eq=False)
class Answer:
    """`price` is how fast the score falls with the budget's total, where the solver knows it."""

    allocation: Allocation
    witness: Witness | None = None
    price: float | None = None

    def widened(self, own: Mask) -> "Answer | None":
        """A start for a problem with more components, in which `own` marks this answer's nodes."""
        return None


@dataclass(frozen=True, eq=False)
class Run:
    """A solver returns its best answer by `deadline`, on the clock of `time.monotonic`.

    `start` is an answer to the same problem under another goal. `progress` hears of the gap,
    relative to the scale of the score. An `optional` answer is not worth a long search.
    """

    deadline: float = math.inf
    start: Answer | None = None
    progress: Callable[[float], None] = lambda _: None
    optional: bool = False

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()


class Attempt(NamedTuple):
    """A solver that did not give the answer, and why."""

    solver: str
    reason: str


@dataclass(frozen=True, eq=False)
class Outcome:
    """An allocation with its proof.

    `gains` is how fast the score falls with each lever's effort. No smaller budget than
    `least_cost` reaches the target or, with none, the allocation's own score. `limiting` weighs
    the states that set the score.
    """

    allocation: Allocation
    certificate: Certificate
    gains: dict[str, Floats]
    limiting: Floats
    solver: str = "exact"
    attempts: tuple[Attempt, ...] = ()
    least_cost: float = 0.0
    witnesses: tuple[Witness, ...] = ()  # for the score and its bound, then for the cost

    @classmethod
    def of(cls, allocation: Allocation, certificate: Certificate) -> Self:
        known = certificate.tangent.gains
        gains = {
            name: known[name].marginal(effort) if name in known else np.zeros_like(effort)
            for name, effort in allocation.efforts.items()
        }
        witness, right = certificate.tangent.witness, certificate.log_right
        witnesses = () if witness is None or right is None else (replace(witness, log_right=right),)
        return cls(allocation, certificate, gains, gains["antidotes"], witnesses=witnesses)

    def with_least_cost(self, target: float | None = None) -> Self:
        score = self.certificate.score if target is None else target
        return replace(self, least_cost=self.certificate.least_cost(score, self.allocation.spent))

    def in_whole(self, problem: Problem, part: Part) -> Self:
        """This outcome of a part, with no investment in the rest of the problem."""
        if part.problem is problem:
            return self
        gains = problem.idle.with_part(part, Allocation(part.problem, **self.gains)).efforts
        limiting = np.zeros(problem.network.node_count)
        limiting[part.nodes] = self.limiting
        allocation = problem.idle.with_part(part, self.allocation)
        witnesses = tuple(_in_whole(each, problem, part.nodes) for each in self.witnesses)
        return replace(
            self, allocation=allocation, gains=gains, limiting=limiting, witnesses=witnesses
        )

    def bounded_by(self, witness: Witness) -> Self:
        """This outcome with another witness for its bound."""
        first = replace(witness, log_right=self.witnesses[0].log_right)
        return replace(self, witnesses=(first, *self.witnesses))

    def scoring(self, score: float, under: Certificate | None = None) -> Self:
        """This outcome with another proved score, and perhaps another certificate's bound."""
        return replace(self, certificate=replace(under or self.certificate, score=score))


def _in_whole(witness: Witness, problem: Problem, nodes: Mask) -> Witness:
    """A part's witness on the whole network. Its u is unknown at the other nodes."""
    network = problem.network
    right, mass = np.full(network.node_count, np.nan), np.zeros(network.node_count)
    flow = np.zeros(network.edge_count)
    right[nodes], mass[nodes] = witness.log_right, witness.mass
    flow[network.on_cycle & network.at_source(nodes)] = witness.flow
    return Witness(right, mass, flow)
