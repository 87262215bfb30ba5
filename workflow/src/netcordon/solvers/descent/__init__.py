"""The descent solver, for any objective whose slopes need no witness. See docs/cases.md."""

from collections.abc import Iterator
from dataclasses import replace

from netcordon.problem.certificate import Goal, Proposal
from netcordon.problem.objectives.objective import Objective
from netcordon.problem.system import System
from netcordon.solvers.descent.steps import Steps
from netcordon.solvers.descent.working_set import LEAST_ARCS, on_working_sets
from netcordon.solvers.solver import NoAnswerError, Run, Solver


class Descent(Solver):
    name = "descent"

    def covers(self, objective: Objective) -> bool:
        return objective.smooth

    def proposals(self, system: System, goal: Goal, run: Run) -> Iterator[Proposal]:
        if goal.target is not None:
            raise NoAnswerError("covers a budget, but not a target")
        budget = goal.budget.binding(system.controls.full_costs)
        start = run.memory.get(Descent)
        if system.network.edge_count >= LEAST_ARCS:
            for found in on_working_sets(system, budget, run, start):
                start = run.memory[Descent] = found.plan
                yield replace(found, solver=self.name)
        steps = Steps(system, budget)
        found = steps.descend(start, run)
        run.memory[Descent] = found.plan
        yield replace(found, solver=self.name)
        if run.seconds_left > 0 and not system.is_convex:
            raise NoAnswerError(
                f"stopped at a gap of {steps.gap:.2g}. An antidote cost with a delta_power between "
                "0 and 1 is not convex in δ, and can leave a gap that no plan closes. Use a power "
                "of 1 or more, or --resources 'traffic,vaccines'"
            )
