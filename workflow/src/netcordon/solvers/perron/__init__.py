"""The Perron solver: a fixed point in the Perron vectors, and an interior-point method."""

from collections.abc import Iterator
from dataclasses import replace

from netcordon.arrays import Mask
from netcordon.problem.certificate import Goal, Proposal
from netcordon.solvers.components import ComponentSolver
from netcordon.solvers.part import Part
from netcordon.solvers.solver import Run, those_that_answer


class Perron(ComponentSolver):
    name = "perron"

    def solve_part(
        self, part: Part, goal: Goal, run: Run, start: Proposal | None
    ) -> Iterator[Proposal]:
        from netcordon.solvers.perron.stages import stages  # numba is slow to import

        for found in those_that_answer(stages(part, goal, run, start)):
            yield replace(found, solver=self.name)

    def widened(self, proposal: Proposal, own: Mask) -> Proposal | None:
        from netcordon.solvers.perron.fixed_point import Resumable

        return proposal.widened(own) if isinstance(proposal, Resumable) else None
