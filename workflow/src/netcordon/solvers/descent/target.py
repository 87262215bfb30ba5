"""The least budget for a target, by Newton's method on the budget."""

import math
from collections.abc import Iterator
from dataclasses import replace

from netcordon.problem.budget import Budget
from netcordon.problem.certificate import Proposal
from netcordon.problem.system import System
from netcordon.problem.tangent import Bound
from netcordon.solvers.descent.starts import best_found
from netcordon.solvers.descent.working_set import descents
from netcordon.solvers.solver import Run

_MOST_BUDGETS = 60
# A score is aimed at this share of the tolerance below the target, and may be twice as far below.
_MARGIN = 0.1


def toward_target(system: System, target: float, caps: Budget, run: Run) -> Iterator[Proposal]:
    """Yield plans that reach the target, and whose score is so near it that none is cheaper."""
    controls, rough = system.controls, replace(system, objective=system.objective.rough)
    quiet, start = replace(run, progress=lambda _: None), None
    too_little, enough, cheapest = 0.0, controls.saturation_cost, None
    total = 0.0
    for number in range(_MOST_BUDGETS):
        budget = replace(caps, total=total)
        if total == 0 and not controls.stocks:
            found = Proposal(controls.idle)
        elif system.is_provable:
            found = next(descents(system, budget, quiet, start))
        else:
            found = best_found(system, budget, quiet, start, explore=number < 4)
        assessed, tangent = (system if number > 2 else rough).assess(start := found.plan)
        margin, excess = _MARGIN * assessed.tolerance, assessed.score - target
        run.progress(abs(excess))
        if excess > 0:
            too_little = total
        else:
            enough, cheapest = controls.cost(found.plan), found
            if total == 0 or excess >= -2 * margin:
                yield found
        if run.seconds_left <= 0 or enough - too_little <= 1e-12 * enough:
            break
        price = Bound.of(tangent.local(found.plan), budget, found.price).price
        total += (excess + margin) / price if 0 < price < math.inf else math.inf
        if not too_little < total < enough:
            total = enough if cheapest is None and total != math.inf else (too_little + enough) / 2
    if cheapest is not None:
        yield cheapest
