"""The arithmetic of one pass that goes node by node.

It is compiled because NumPy would spend most of a small network's pass on starting each operation.
Arrays of two rows have one for the flow in and one for the flow out, as in `Flows`.
"""

import math

import numpy as np

from netcordon.arrays import Floats, Ints
from netcordon.compiled import compiled
from netcordon.solvers.perron.nodes import SHORT

_LEAST_ELASTICITY = 0.3
# Nodes keep this share of the flow between them. Below it, their rows need only hold one way.
_LEAST_SHARE = 1e-12
# How much of the flow a budget that is not yet spent may promise to remove, at most.
_DROP, _IDLE = 0.3, 0.1


@compiled(error_model="numpy")
def with_loops(
    through: Floats, response: Floats, loops: Floats, wanted: Floats, ends: Floats, shared: bool
) -> tuple[Floats, Floats, Floats]:
    """The flows with their self-loops, their response by resource, and their elasticity.

    One node has no say in a lever that is `shared`.
    """
    count = len(ends)
    whole, elasticity, priced = np.empty((2, count)), np.empty((2, count)), np.zeros((3, count))
    for i in range(count):
        own, priced[0, i] = 0.0, (response[0, i] + response[1, i]) / 2
        if loops[0, i] > 0:
            factor = min(max(wanted[i], loops[1, i]), 1.0)
            own = loops[0, i] * ends[i] * factor
            priced[0, i] += own * loops[2, i] * (factor == wanted[i])
        for way in range(2):
            whole[way, i] = through[way, i] + own
            kept = 1.0 if shared else 1 - response[way, i] / through[way, i]
            elasticity[way, i] = kept if kept > _LEAST_ELASTICITY else _LEAST_ELASTICITY
    return whole, priced, elasticity


@compiled(error_model="numpy")
def dual_bound(
    inflow: Floats,
    mass: Floats,
    delta: Floats,
    counted: Floats,
    treatable: Floats,
    response: float,
    overspent: float,
    slack: float,
    for_r0: bool,
) -> float:
    """The score to aim at for a budget. Its error is of second order in that of the vectors."""
    flow = infections = recovery = weight = passing = 0.0
    for i in range(len(mass)):
        recovering = SHORT * mass[i] * delta[i]
        flow += inflow[i] + recovering * treatable[i]
        if counted[i]:
            infections += inflow[i]
            recovery += recovering
            weight += mass[i]
        else:
            passing += inflow[i] - recovering
    # Far from the right price, money left over would seem to buy more than anything can.
    most = _DROP * min(response + _IDLE * flow, flow)
    over = passing + min(max(overspent, -most), flow)
    if not for_r0:
        return (infections - recovery + over) / weight - slack
    return np.log(infections / recovery) + min(max(over / infections - slack, -1.0), 1.0)


@compiled(error_model="numpy")
def excesses(through: Floats, mass: Floats, delta: Floats, growth: Floats) -> Floats:
    """Each flow over its node's mass, beyond δ + λ."""
    excess = np.empty((2, len(mass)))
    for way in range(2):
        for i in range(len(mass)):
            excess[way, i] = through[way, i] / mass[i] - (SHORT * delta[i] + growth[i])
    return excess


@compiled(error_model="numpy")
def worst_row(excess: Floats, delta: Floats, counted: Floats, scale: float) -> float:
    """The largest excess, relative to any `scale` where `counted`, and otherwise to δ."""
    worst = -math.inf
    for i in range(len(delta)):
        unit = scale if counted[i] and scale else delta[i]
        into = (excess[0, i] - (1 - SHORT) * delta[i]) / unit
        out_of = excess[1, i] / max(unit, delta[i])
        if math.isnan(into + out_of):
            return math.inf
        worst = max(worst, into, out_of)
    return worst


@compiled(error_model="numpy")
def floored(
    step: Floats, mass: Floats, outflow: Floats, excess: Floats
) -> tuple[Floats, Floats, Floats]:
    """The step kept above each node's least rise, that rise, and the flow that is then lacking."""
    count, least = len(mass), 0.0
    for i in range(count):
        least += mass[i] * outflow[i]
    least *= _LEAST_SHARE / count
    room, slack = np.empty(count), np.zeros(count)
    for i in range(count):
        room[i] = math.log(least / (mass[i] * outflow[i]))
    kept = kept_above(step, room)
    for i in range(count):
        if kept[0, i] > step[0, i]:
            slack[i] = min(max(mass[i] * excess[0, i], -2 * least), 0.0)
    return kept, room, slack


@compiled(error_model="numpy")
def kept_above(step: Floats, room: Floats) -> Floats:
    """The step, with the rise of each node's log mass raised to at least `room`."""
    kept = np.empty((2, len(room)))
    for i in range(len(room)):
        lack = np.maximum(room[i] - step[0, i] - step[1, i], 0.0) / 2
        kept[0, i], kept[1, i] = step[0, i] + lack, step[1, i] + lack
    return kept


@compiled(error_model="numpy")
def forecast(
    step: Floats,
    response: Floats,
    over: Floats,
    sensitivity: Floats,
    component: Ints,
    components: int,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Where a step leads, by component: the flow `over`, the sensitivity and the response.

    Last comes the priced cost that the step adds to each resource.
    """
    excess, mass, priced = np.zeros(components), np.zeros(components), np.zeros((3, components))
    bought = np.zeros(3)
    for i, own in enumerate(component):
        rise = min(max(step[0, i] + step[1, i], -1.0), 1.0)
        traffic, vaccines = response[0, i] * rise, response[1, i] * rise
        bought[0] += traffic
        bought[1] += vaccines
        excess[own] += over[i] - traffic - vaccines
        mass[own] += sensitivity[i]
        for resource in range(3):
            priced[resource, own] += response[resource, i]
    return excess, mass, priced, bought
