"""What a solver hands to the certificate besides its allocation."""

from dataclasses import dataclass

import numpy as np

from netcordon.arrays import Floats
from netcordon.network.graph import Network


@dataclass(frozen=True, eq=False)
class Witness:
    """Approximate Perron data. A poor witness gives loose bounds, never wrong ones.

    With l and u the left and right Perron vectors and l·u = 1, `log_right` is log u, `mass` is
    π_i = l_i u_i, and `flow` is f_e = l_i β_i w_e u_j for the edge e from j to i.
    """

    log_right: Floats
    mass: Floats
    flow: Floats


def scaled_rates(network: Network, weight: Floats, beta: Floats, log_right: Floats) -> Floats:
    """β_i w_e u_j / u_i for each edge on a cycle, and 0 for the others."""
    with np.errstate(divide="ignore"):  # β is 0 at an immune node
        exponent = network.at_source(log_right) - network.at_target(log_right - np.log(beta))
    if not network.on_cycle.all():
        exponent[~network.on_cycle] = -np.inf
    with np.errstate(over="ignore"):
        return weight * np.exp(exponent, out=exponent)
