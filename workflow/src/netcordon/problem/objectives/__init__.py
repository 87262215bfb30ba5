"""The objectives, one to a module. `spec.names.OBJECTIVES` lists them."""

from collections.abc import Collection
from pkgutil import resolve_name

from netcordon.problem.objectives.objective import Objective
from netcordon.spec.names import OBJECTIVES


def objective_class(name: str, given: Collection[str] = ()) -> type[Objective]:
    """The class of an objective, or of its variant for one of the options that are `given`."""
    variants = (location for option, location in OBJECTIVES[name].variants if option in given)
    return resolve_name(next(variants, OBJECTIVES[name].location))
