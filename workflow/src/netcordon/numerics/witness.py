"""What a solver hands to the certificate besides its allocation."""

from dataclasses import dataclass

import numpy as np

from netcordon.arrays import Floats, Ints, Mask
from netcordon.compiled import compiled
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
    if not log_right.shape == beta.shape == (network.node_count,):
        raise ValueError("The vector or the rates are those of another network.")
    with np.errstate(divide="ignore", over="ignore"):  # β is 0 at an immune node
        ends = network.source, network.target, network.on_cycle
        exponent = _exponents(*ends, np.ascontiguousarray(log_right, float), np.log(beta))
        return np.multiply(weight, np.exp(exponent, out=exponent), out=exponent)


@compiled()
def _exponents(
    source: Ints, target: Ints, on_cycle: Mask, log_right: Floats, log_beta: Floats
) -> Floats:
    exponent = np.empty(len(source))
    for edge in range(len(source)):
        tail, head = np.uint32(source[edge]), np.uint32(target[edge])
        # The difference comes first, or a huge log u would swallow log β.
        rise = log_right[tail] - log_right[head]
        exponent[edge] = rise + log_beta[head] if on_cycle[edge] else -np.inf
    return exponent
