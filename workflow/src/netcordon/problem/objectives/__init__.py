"""The objectives, one to a module. `spec.OBJECTIVES` lists them."""

from pkgutil import resolve_name

from netcordon.problem.objectives.objective import Objective
from netcordon.spec import OBJECTIVES


def objective_class(name: str) -> type[Objective]:
    return resolve_name(OBJECTIVES[name].location)
