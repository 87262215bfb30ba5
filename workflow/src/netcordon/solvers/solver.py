"""What every solver provides: proposals, which only the certificate can accept."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar

from netcordon.problem.certificate import Goal, Proposal
from netcordon.problem.objectives.objective import Objective
from netcordon.problem.system import System

_Found = TypeVar("_Found")


class NoAnswerError(Exception):
    """A solver is missing, does not cover the problem, or failed. The next one is tried."""


@dataclass(frozen=True, eq=False)
class Run:
    """How one solver is to go about one goal.

    Attributes:
        deadline: when to propose the best plan so far, on the clock of `time.monotonic`.
        memory: where solvers keep what the next goal for the same system can use.
        progress: hears of the gap, relative to the scale of the score.
        reached: for a target, a score that some plan within the caps is known to reach.
        optional: a certified plan is in hand, so a long search is not worth while.
        is_fallback: the user did not ask for this solver by name.
        after: a sentence on why the solver before this one gave no answer.
    """

    deadline: float = math.inf
    memory: dict[Any, Any] = field(default_factory=dict)
    progress: Callable[[float], None] = lambda _: None
    reached: float | None = None
    optional: bool = False
    is_fallback: bool = False
    after: str = ""

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()


class Solver(ABC):
    name: str
    # Whether a further proposal may still prove a target's cost, after one that is certified.
    refines_cost = False

    @abstractmethod
    def covers(self, objective: Objective) -> bool: ...

    @abstractmethod
    def proposals(self, system: System, goal: Goal, run: Run) -> Iterator[Proposal]:
        """Yield a plan, and another each time the last is rejected. May raise NoAnswerError."""


def those_that_answer(tries: Iterable[Callable[[], _Found]]) -> Iterator[_Found]:
    """Yield the result of each try that has one. If the last has none, raise its error."""
    failure = None
    for attempt in tries:
        try:
            found, failure = attempt(), None
        except NoAnswerError as error:
            failure = error
        else:
            yield found
    if failure is not None:
        raise failure
