"""Trying solvers in turn until the certificate accepts an answer."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from netcordon.errors import InputError, SolveError
from netcordon.problem.allocation import Allocation
from netcordon.problem.build import checked_number
from netcordon.problem.certificate import Certificate
from netcordon.problem.problem import Problem
from netcordon.solvers import conic
from netcordon.solvers.answer import Answer, Goal, NoAnswerError
from netcordon.solvers.solution import Attempt

SOLVERS = ("perron", "mosek", "ecos", "clarabel")
LARGE_NETWORK_EDGES = 10_000
LARGE_NETWORK_SECONDS = 120.0

Judge = Callable[[Answer], tuple[Allocation, Certificate]]
_log = logging.getLogger("netcordon")


@dataclass(frozen=True, eq=False)
class Outcome:
    allocation: Allocation
    certificate: Certificate
    solver: str = "exact"
    attempts: tuple[Attempt, ...] = ()


@dataclass(frozen=True)
class Chain:
    """The solvers to try, and the seconds allowed to each conic one."""

    order: Sequence[str]
    time_limit: float | None = None

    def __post_init__(self) -> None:
        for name in self.order or ["(none)"]:
            if name not in SOLVERS:
                raise InputError(f"Unknown solver '{name}'; choose from {', '.join(SOLVERS)}.")
        if self.time_limit is not None:
            checked_number(self.time_limit, "time_limit", "finite and above zero", lambda t: t > 0)

    def first_certified(self, problem: Problem, goal: Goal, judge: Judge) -> Outcome:
        attempts: list[Attempt] = []
        best_gap = np.inf
        for name in self.order:
            reason = None if name == "perron" else conic.obstacle(name)
            for run in () if reason else self._runs(name, problem, goal, attempts):
                try:
                    allocation, certificate = judge(run())
                except NoAnswerError as error:
                    reason = str(error)
                    continue
                if certificate.certified:
                    return Outcome(allocation, certificate, name, tuple(attempts))
                best_gap = min(best_gap, certificate.gap)
                gap = f"gap {certificate.gap:.2g}, tolerance {certificate.tolerance:.2g}"
                reason = f"rejected by the certificate ({gap})"
            attempts.append(Attempt(name, str(reason)))
        best = (
            f"The best gap reached was {best_gap:.2g}." if best_gap < np.inf else "None answered."
        )
        reasons = "".join(f"\n  {name}: {reason}" for name, reason in attempts)
        raise SolveError(f"No solver gave a certified answer. {best}{reasons}")

    def _runs(
        self, name: str, problem: Problem, goal: Goal, earlier: list[Attempt]
    ) -> Iterator[Callable[[], Answer]]:
        """The ways to ask one solver. A conic one gets each scaling, while its time lasts."""
        edges = problem.network.edge_count
        large = edges >= LARGE_NETWORK_EDGES
        if name == "perron":
            from netcordon.solvers.perron.solver import solve_perron

            yield partial(solve_perron, problem, goal)
        elif self.time_limit is None and not large:
            for scaling in conic.SCALINGS:
                yield partial(conic.solve_conic, problem, goal, name, scaling)
        else:
            from netcordon.solvers.isolated import solve_within

            seconds = self.time_limit or LARGE_NETWORK_SECONDS
            if large:
                after = "".join(f"{solver}: {reason}. " for solver, reason in earlier[-1:])
                _log.warning(f"{after}Trying {name} on {edges:,} edges, for at most {seconds:g} s.")
            left, deadline = seconds, time.monotonic() + seconds
            for scaling in conic.SCALINGS:
                yield partial(solve_within, problem, goal, name, scaling, left)
                if (left := deadline - time.monotonic()) <= 0:
                    return
