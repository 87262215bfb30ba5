"""Trying solvers in turn until the certificate accepts a proposal."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from netcordon.errors import SolveError
from netcordon.problem.certificate import Certificate, Goal, Proposal, certify
from netcordon.problem.system import System
from netcordon.solvers.solver import NoAnswerError, Run, Solver


class Attempt(NamedTuple):
    """A solver that did not give the answer, and why."""

    solver: str
    reason: str


class Accepted(NamedTuple):
    """A certified plan, who proposed it, and who was tried before."""

    certificate: Certificate
    solver: str = "exact"
    attempts: tuple[Attempt, ...] = ()


@dataclass(frozen=True)
class Chain:
    """The solvers to try on one system, and the seconds that each may take over all its goals."""

    system: System
    solvers: Sequence[Solver]
    named: bool = False  # whether the user chose them
    time_limit: float | None = None
    progress: Callable[[float], None] = lambda _: None
    memory: dict[Any, Any] = field(default_factory=dict)
    _seconds_used: dict[str, float] = field(default_factory=dict)

    def first_certified(
        self, goal: Goal, *, reached: float | None = None, optional: bool = False
    ) -> Accepted:
        """The first solver's plan that is certified. The keywords are those of `Run`."""
        system = self.system
        has_choice = goal.budget.total and system.controls.resources
        if goal.target is None and not (has_choice or system.controls.stocks):
            certificate = certify(system, goal, Proposal(system.controls.idle))
            if not certificate.acceptable:
                raise SolveError(f"The score did not converge; the gap is {certificate.gap:.2g}.")
            return Accepted(certificate)

        attempts: list[Attempt] = []
        gaps: list[float] = []
        for solver in self.solvers:
            began, used = time.monotonic(), self._seconds_used.get(solver.name, 0.0)
            deadline = began + (self.time_limit or math.inf) - used
            after = "".join(f"{name}: {reason}. " for name, reason in attempts[-1:])
            run = Run(
                deadline, self.memory, self.progress, reached, optional, not self.named, after
            )
            try:
                return self._ask(solver, goal, run, gaps)._replace(attempts=tuple(attempts))
            except NoAnswerError as error:
                attempts.append(Attempt(solver.name, str(error)))
            finally:
                self._seconds_used[solver.name] = used + time.monotonic() - began
        best = f"The best gap reached was {min(gaps):.2g}." if gaps else "None answered."
        reasons = "".join(f"\n  {name}: {reason}" for name, reason in attempts)
        raise SolveError(f"No solver gave a certified answer. {best}{reasons}")

    def _ask(self, solver: Solver, goal: Goal, run: Run, gaps: list[float]) -> Accepted:
        """One solver's cheapest certified plan. `gaps` receives those of the plans rejected."""
        if not solver.covers(self.system.objective):
            raise NoAnswerError(f"does not cover the objective {self.system.objective.name}")
        cheapest, reason = None, "proposed nothing"
        try:
            for proposal in solver.proposals(self.system, goal, run):
                certificate = certify(self.system, goal, proposal)
                if not certificate.acceptable:
                    gaps += [abs(certificate.gap)] * math.isfinite(certificate.gap)
                    reason = _rejection(certificate, run)
                    continue
                if cheapest is None or certificate.spent < cheapest.certificate.spent:
                    cheapest = Accepted(certificate, proposal.solver)
                if goal.target is None or not solver.refines_cost or certificate.proves_cost:
                    break
        except NoAnswerError as error:
            reason = str(error)
        if cheapest is None:
            raise NoAnswerError(reason)
        return cheapest


def _rejection(certificate: Certificate, run: Run) -> str:
    fate = "rejected by the certificate" if run.seconds_left > 0 else "stopped at the time limit"
    if certificate.is_closed and certificate.goal.target is not None:
        return f"{fate} (off the target by {certificate.goal.target - certificate.score:.2g})"
    return f"{fate} (gap {certificate.gap:.2g}, tolerance {certificate.tolerance:.2g})"
