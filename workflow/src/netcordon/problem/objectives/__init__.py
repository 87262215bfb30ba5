"""The objectives, by the name that users give."""

from netcordon.problem.objectives.cases import Cases
from netcordon.problem.objectives.objective import Objective
from netcordon.problem.objectives.spectral import DecayRate, Reproduction

OBJECTIVES: dict[str, type[Objective]] = {
    each.name: each for each in (DecayRate, Reproduction, Cases)
}
