"""An objective that the library does not have, as docs/architecture.md shows it."""

import math

from netcordon.problem.objectives import Objective
from netcordon.problem.tangent import Assessment


class Exposure(Objective):
    """The sum of β·w over all edges: the rate of infections if everyone were infectious."""

    name = "exposure"
    label = "the exposure"

    def assess(self, rates, witness=None):
        network = rates.network
        by_edge = network.at_target(rates.beta) * rates.weight
        share, score = by_edge / by_edge.sum(), math.log(by_edge.sum())
        return Assessment(score, score, share, network.sum_in(share), 0 * rates.delta, 1e-6)
