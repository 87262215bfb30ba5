"""The new infections from a known start up to a horizon. docs/cases.md proves the bound."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar, Self
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from netcordon.arrays import Floats
from netcordon.network.graph import Network
from netcordon.numerics.witness import Witness
from netcordon.problem.allocation import Allocation
from netcordon.problem.budget import Gain
from netcordon.problem.objectives.objective import Assessment, Objective, Tangent
from netcordon.problem.problem import Problem
from netcordon.spec import ProblemSpec

if TYPE_CHECKING:
    from netcordon.numerics.uniformisation import Spread

TOLERANCE = math.log1p(1e-5)
# Which arcs bear on the cases does not depend on the plan, so it is found once for a problem.
_SPREADS: "WeakKeyDictionary[Problem, Spread]" = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Cases(Objective):
    """The linear system's new infections, weighted by `importance`. The score is their logarithm.

    `initial` is the number infectious at the start. Both are by node.
    """

    name: ClassVar[str] = "cases"

    labels: pd.Index
    initial: Floats
    importance: Floats
    horizon: float

    @classmethod
    def build(cls, network: Network, spec: ProblemSpec, places: pd.DataFrame) -> Self:
        assert spec.initial is not None and spec.horizon is not None  # the spec sees to that
        importance = np.ones(network.node_count)
        if "importance" in places:
            importance = places["importance"].fillna(1.0).to_numpy(float)
        initial = network.counts(spec.initial, places.get("name"))
        return cls(network.labels, initial, importance, spec.horizon)

    def assess(self, allocation: Allocation, witness: Witness | None = None) -> Assessment:
        problem, network = allocation.problem, allocation.problem.network
        if problem not in _SPREADS:
            _SPREADS[problem] = self._spread(problem)
        rate = allocation.weight * network.at_target(allocation.beta)
        count = _SPREADS[problem].count(rate, allocation.delta)
        gains = {
            "traffic": Gain(problem.traffic, problem.by_lever(count.uses)),
            "vaccines": Gain(problem.vaccines, network.sum_in(count.uses)),
            "antidotes": Gain(problem.antidotes, count.time * problem.delta, exponential=True),
        }
        bought = sum(gain.total(allocation.efforts[name]) for name, gain in gains.items())
        return Assessment(count.high, Tangent(count.low + bought, gains), TOLERANCE)

    def _spread(self, problem: Problem) -> "Spread":
        """The outbreak on a problem's states, which come in blocks of one a node."""
        from netcordon.numerics.uniformisation import Spread  # numba is slow to import

        size, nodes = problem.network.node_count, len(self.labels)
        network = replace(problem.network, labels=self.labels.take(np.arange(size) % nodes))
        start, importance = np.pad(self.initial, (0, size - nodes)), np.zeros(size)
        importance[slice(None) if problem.infected is None else problem.infected] = self.importance
        timed = np.ones(size, bool) if problem.timed is None else problem.timed
        return Spread.on(network, timed, start, importance, self.horizon)
