"""Whether a table of flows counts people, or holds shares of them."""

from dataclasses import replace

import numpy as np

from netcordon.arrays import Floats
from netcordon.errors import InputError
from netcordon.network.graph import Network

_ROUNDING = 0.03
_A_CROWD = 100


def in_people(flows: Network, population: Floats, shares: bool | None) -> Network:
    """The flows as numbers of people. If nothing is said of `shares`, likely ones are refused."""
    leaving, arriving = (
        np.bincount(end, flows.weight).astype(float) for end in (flows.source, flows.target)
    )
    is_percent = _all_equal(leaving, 100) and len(np.unique(flows.weight)) > 2
    if shares:
        if (over := leaving > 1 + _ROUNDING).any():
            place = int(over.argmax())
            remedy = " If they are percentages, give --scale 0.01." * is_percent
            remedy += " Those into each place do: swap the ends." * _all_equal(arriving, 1)
            raise InputError(
                f"With --shares, the flows from {flows.node_name(place)} must sum to at most 1, "
                f"and they sum to {leaving[place]:.7g}.{remedy}"
            )
        return replace(flows, weight=flows.weight * population[flows.source])
    if shares is None and np.median(population) >= _A_CROWD:
        is_fraction = bool((flows.weight < 1).any())
        if is_fraction and _all_equal(leaving, 1):
            sign, remedy = "from each place sum to 1", "give --shares"
        elif is_percent:
            sign, remedy = "from each place sum to 100", "give --shares --scale 0.01"
        elif is_fraction and _all_equal(arriving, 1):
            sign = "into each place sum to 1"
            remedy = "swap the ends (--origin-in, or --source and --target) and give --shares"
        else:
            return flows
        raise InputError(
            f"The flows {sign}, so they look like shares and not like people. If they are shares "
            f"of each origin's population, {remedy}. If they are people, give --no-shares."
        )
    return flows


def _all_equal(sums: Floats, whole: float) -> bool:
    sums = sums[sums > 0]
    is_whole = np.abs(sums / whole - 1) <= _ROUNDING
    return len(sums) > 1 and bool(is_whole.mean() >= 0.9)


def doubtful_flows(present: Network, population: Floats, away: float) -> list[str]:
    """Doubts about the numbers who travel. `present` has those who are away at any moment."""
    routes = present.source != present.target
    travellers = np.bincount(present.source, present.weight * routes, len(population)) / away
    if (over := travellers > population * (1 + _ROUNDING)).any():
        place = int((travellers / population).argmax())
        others = f" That is so of {over.sum():,} places." * bool(over.sum() > 1)
        return [
            f"{travellers[place]:,.7g} people travel from {present.node_name(place)}, which has "
            f"only {population[place]:,.7g} residents.{others} Check that a flow counts people, "
            "and not their trips over a period."
        ]
    if routes.any() and travellers.max() < 1 and np.median(population) >= _A_CROWD:
        return [
            "Less than one person travels from each place. If the flows are shares of each "
            "origin's population, give --shares."
        ]
    return []
