"""The descent solver, for any objective whose slopes need no witness. See docs/cases.md."""

from collections.abc import Iterator
from dataclasses import replace

from netcordon.problem.certificate import Goal, Proposal
from netcordon.problem.objectives.objective import Objective
from netcordon.problem.system import System
from netcordon.solvers.descent.starts import best_found
from netcordon.solvers.descent.target import toward_target
from netcordon.solvers.descent.working_set import descents
from netcordon.solvers.solver import NoAnswerError, Run, Solver


class Descent(Solver):
    name = "descent"

    def covers(self, objective: Objective) -> bool:
        return objective.smooth

    def proposals(self, system: System, goal: Goal, run: Run) -> Iterator[Proposal]:
        start = run.memory.get(Descent)
        if goal.target is not None:
            found = toward_target(system, goal.target, goal.budget, run)
        elif system.is_provable:
            found = descents(system, goal.budget, run, start)
        else:
            found = iter([best_found(system, goal.budget, run, start)])
        for proposal in found:
            run.memory[Descent] = proposal.plan
            yield replace(proposal, solver=self.name)
        if run.seconds_left > 0 and not system.is_convex:
            raise NoAnswerError(
                "stopped short of a proof. An antidote cost with a delta_power between 0 and 1 is "
                "not convex in δ, and can leave a gap that no plan closes. Use a power of 1 or "
                "more, or --resources 'traffic,vaccines'"
            )
