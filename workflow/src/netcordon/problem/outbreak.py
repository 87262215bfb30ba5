"""The outbreak under an allocation. It stands apart so that solving imports no simulator."""

from netcordon.arrays import Floats
from netcordon.epidemics.outbreak import Outbreak
from netcordon.problem.allocation import Allocation


def outbreak_under(allocation: Allocation, initial: Floats | None = None) -> Outbreak:
    """The outbreak that starts from these counts by node, or else from the objective's."""
    problem, start = allocation.problem, getattr(allocation.problem.objective, "initial", None)
    return Outbreak(
        problem.epidemic,
        problem.network,
        allocation.weight,
        allocation.beta,
        allocation.delta,
        initial=start if initial is None else initial,
        count_cases=start is not None,
        names=list(problem.places["name"]) if "name" in problem.places else None,
    )
