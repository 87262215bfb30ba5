"""Solving a problem: trying solvers in turn until the certificate accepts an answer."""

import logging
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from netcordon.errors import SolveError
from netcordon.problem.allocation import Allocation
from netcordon.problem.budget import Budget
from netcordon.problem.certificate import Certificate, certify
from netcordon.problem.objectives.spectral import DecayRate, Reproduction, Spectral
from netcordon.problem.problem import Problem
from netcordon.solvers import conic
from netcordon.solvers.answer import Answer, Attempt, Goal, NoAnswerError, Outcome, Run
from netcordon.solvers.components import Components
from netcordon.solvers.solution import Solution
from netcordon.spec import SOLVERS, SolveSpec

LARGE_NETWORK_EDGES = 10_000
LARGE_NETWORK_SECONDS = 120.0

Judge = Callable[[Answer], tuple[Allocation, Certificate]]
_log = logging.getLogger("netcordon")


def solve_problem(
    problem: Problem,
    *,
    budget: float | str | None = None,
    decay_rate: float | None = None,
    target_r0: float | None = None,
    cap: Mapping[str, float] | None = None,
    order: Sequence[str] | None = None,
    time_limit: float | None = None,
    start: Solution | None = None,
    progress: Callable[[float], None] | None = None,
) -> Solution:
    """The certified optimum for a `budget`, or the least budget that reaches a target.

    The options are those of `SolveSpec`, with the solvers in `order`. `start` is a solution of the
    same problem, and `progress` hears of the relative gap.
    """
    goals = {"budget": budget, "decay_rate": decay_rate, "target_r0": target_r0}
    spec = SolveSpec.of({**goals, "cap": cap, "solver": order, "time_limit": time_limit})
    spec.check_goal(None)
    chain, target = Chain(spec.solver, spec.time_limit, progress), None
    if spec.budget is None:
        objective = Reproduction() if spec.decay_rate is None else DecayRate()
        target = math.log(spec.target_r0) if spec.target_r0 else -float(spec.decay_rate or 0)
        if objective.name != problem.objective.name:
            problem = replace(problem, objective=objective)
    limits = Budget(total_budget(spec.budget, problem), dict(spec.cap.items()))

    states = problem.in_states()
    states = states.only(name for name in states.resources if limits.cap(name) > 0)
    memory = start.memory if start is not None and start.memory.problem is states else None
    memory = memory or Components(states, problem.network)
    if not isinstance(states.objective, Spectral):
        outcome = _best_smooth(memory, limits, chain)
    elif target is None:
        outcome = memory.best_score(limits, chain)
    else:
        outcome = memory.least_budget(target, limits, chain)

    if not outcome.certificate.certified:
        raise SolveError(f"The score did not converge; the gap is {outcome.certificate.gap:.2g}.")
    return Solution.of(problem, outcome, limits, target, memory)


def total_budget(budget: float | str | None, problem: Problem) -> float:
    """A budget as a number; a share is one of the saturation cost."""
    if isinstance(budget, str):
        return float(budget.rstrip("% ")) / 100 * problem.saturation_cost
    return math.inf if budget is None else budget


def _best_smooth(memory: Components, budget: Budget, chain: "Chain") -> Outcome:
    problem = memory.problem

    def judge(answer: Answer) -> tuple[Allocation, Certificate]:
        allocation = answer.allocation.projected(budget)
        return allocation, certify(allocation, budget, answer.witness, answer.price)

    if budget.total == 0 or not problem.resources:
        return Outcome.of(*judge(Answer(problem.idle)))
    goal = Goal(budget.binding(problem.full_costs))
    return chain.first_certified(problem, goal, judge, memory.answers).with_least_cost()


@dataclass(frozen=True)
class Chain:
    """The solvers to try, by default all that cover the objective, and the seconds for each."""

    order: Sequence[str] | None = None
    time_limit: float | None = None
    progress: Callable[[float], None] | None = None
    optional: bool = False  # a certified answer is in hand, and this would only better it
    _seconds_used: dict[str, float] = field(default_factory=dict)

    def first_certified(
        self, problem: Problem, goal: Goal, judge: Judge, answers: dict[Problem, Answer]
    ) -> Outcome:
        """The first solver's answer that `judge` certifies. `answers` keeps it, as a start.

        For a target, a solver is asked again, if it can be, until its cost is proved least too.
        """
        attempts: list[Attempt] = []
        best_gap = math.inf
        for name in self.order or [name for name in SOLVERS if _covers(name, problem)]:
            reason, cheapest = _obstacle(name, problem), None
            run = Run(time.monotonic() + self._seconds_left(name, problem), answers.get(problem))
            run = replace(run, progress=self.progress or run.progress, optional=self.optional)
            for ask in () if reason else self._ways(name, problem, goal, run, attempts):
                began = time.monotonic()
                try:
                    allocation, certificate = judge(answer := ask())
                except NoAnswerError as error:
                    reason = str(error)
                    continue
                finally:
                    used = self._seconds_used.get(name, 0.0) + time.monotonic() - began
                    self._seconds_used[name] = used
                if not certificate.certified:
                    best_gap = min(best_gap, abs(certificate.gap))
                    reason = _rejection(certificate, run)
                    continue
                if cheapest is None or allocation.spent < cheapest.allocation.spent:
                    answers[problem], cheapest = answer, Outcome.of(allocation, certificate)
                if goal.target is None or name not in conic.OPTIONS:
                    break
                if certificate.proves_cost(allocation.spent):
                    break
            if cheapest is not None:
                return replace(cheapest, solver=name, attempts=tuple(attempts))
            attempts.append(Attempt(name, str(reason)))
        best = (
            f"The best gap reached was {best_gap:.2g}." if best_gap < math.inf else "None answered."
        )
        reasons = "".join(f"\n  {name}: {reason}" for name, reason in attempts)
        raise SolveError(f"No solver gave a certified answer. {best}{reasons}")

    def _seconds_left(self, name: str, problem: Problem) -> float:
        slow = name in conic.OPTIONS and problem.network.edge_count >= LARGE_NETWORK_EDGES
        allowed = self.time_limit or (LARGE_NETWORK_SECONDS if slow else math.inf)
        return allowed - self._seconds_used.get(name, 0.0)

    def _ways(
        self, name: str, problem: Problem, goal: Goal, run: Run, earlier: list[Attempt]
    ) -> Iterator[Callable[[], Answer]]:
        """The ways to ask one solver."""
        if name == "perron":
            from netcordon.solvers.perron import solver

            yield from solver.ways(problem, goal, run)
        elif name == "descent":
            from netcordon.solvers.descent import solve_descent

            yield partial(solve_descent, problem, goal, run)
        else:
            if (edges := problem.network.edge_count) >= LARGE_NETWORK_EDGES:
                if self.optional and self.order is None:
                    return
                after = "".join(f"{solver}: {reason}. " for solver, reason in earlier[-1:])
                limit = f"for at most {max(run.seconds_left, 0):.3g} s"
                _log.warning(f"{after}Trying {name} on {edges:,} edges, {limit}.")
            yield from conic.ways(problem, goal, name, run)


def _rejection(certificate: Certificate, run: Run) -> str:
    fate = "rejected by the certificate" if run.seconds_left > 0 else "stopped at the time limit"
    return f"{fate} (gap {certificate.gap:.2g}, tolerance {certificate.tolerance:.2g})"


def _covers(name: str, problem: Problem) -> bool:
    objective = problem.objective
    return objective.smooth if name == "descent" else isinstance(objective, Spectral)


def _obstacle(name: str, problem: Problem) -> str | None:
    if not _covers(name, problem):
        return f"does not cover the objective {problem.objective.name}"
    return conic.obstacle(name) if name in conic.OPTIONS else None
