"""The mean field of a linear system: the same outbreak, in which susceptible people run out."""

import numpy as np

from netcordon.arrays import Floats
from netcordon.epidemics.linear import LinearSystem
from netcordon.numerics.arcs import Phase
from netcordon.numerics.mean_field import MeanField


def mean_field(
    rates: LinearSystem, susceptible: Floats, initial: Floats, importance: Floats, horizon: float
) -> MeanField:
    """The equations up to the horizon. The arrays are by node, and the first is before doses."""
    states, beta = rates.states, rates.network.at_target(rates.beta)
    pool, initial = susceptible[states.node], initial[states.node]
    pool = pool if rates.unprotected is None else pool * rates.unprotected
    pool = np.where(states.infected, np.maximum(pool, 1e-300), np.inf)
    return MeanField(
        states.network,
        [Phase(end - start, weight * beta) for start, end, weight in rates.phases(horizon)],
        rates.delta,
        states.timed,
        start=initial * states.infectious,
        pool=pool,
        left=1 - np.minimum(initial, pool) / pool,
        importance=importance[states.node] * states.infected,
    )
