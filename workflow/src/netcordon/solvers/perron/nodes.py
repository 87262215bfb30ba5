"""Each node's own optimality conditions, solved exactly while its neighbours stand still.

The unknown is t, the rise of log(βl·u). For any t, u and l share it so that the flows in and out
are equal; the self-loop, the vaccines and the antidotes respond; and the node's flow must be its
mass times δ + λ. The logarithm of that ratio falls with t, so it has one root.
"""

import math
from dataclasses import dataclass

import numpy as np

from netcordon.arrays import Floats
from netcordon.compiled import compiled
from netcordon.solvers.part import Part
from netcordon.solvers.perron.edges import Flows

_LONGEST_RISE, _LONGEST_FALL = 6.0, -40.0
_LAST_STEP = 1e-3
_MOST_STEPS = 30
STIFFEST = 100.0
# Aiming this far short of each δ leaves room for the rounding of a very fast node's row.
SHORT = 1 - 1e-9


@dataclass(frozen=True, eq=False)
class Balance:
    """The `step` of log u and log βl that balances each node, and the δ that it then chooses.

    `stiffness` is how much the node's flow with others must rise for a rise of t, in logarithms.
    `response` is how the priced cost of its antidotes rises with the logarithm of its mass.
    """

    step: Floats
    delta: Floats
    stiffness: Floats
    response: Floats


class Nodes:
    """The vaccines and antidotes of a part. Each cost must be a single term."""

    def __init__(self, part: Part) -> None:
        vaccines, antidotes = part.vaccines, part.antidotes
        pole = np.inf if antidotes.pole is None else antidotes.pole
        self._vaccines = _table(vaccines.base, vaccines.limit, vaccines.scale[0], vaccines.power[0])
        self._antidotes = _table(
            antidotes.base, antidotes.limit, antidotes.scale[0], antidotes.power[0], pole
        )

    def balance(
        self,
        flows: Flows,
        elasticity: Floats,
        ends: Floats,
        boost: Floats,
        growth: Floats,
        prices: Floats,
    ) -> Balance:
        """`elasticity` is that of the flows in and out, and `ends` is βl·u.

        A node's mass is boost·ends/β, and its flow must be that times δ + `growth`.
        """
        state = flows.through, elasticity, flows.wanted, ends, boost, growth, prices
        return Balance(*_balance(*state, flows.loops, self._vaccines, self._antidotes))


def _table(*columns: Floats | float) -> Floats:
    return np.array(np.broadcast_arrays(*columns))


@compiled(error_model="numpy")
def _balance(
    through: Floats,
    elasticity: Floats,
    loop: Floats,
    ends: Floats,
    boost: Floats,
    growth: Floats,
    prices: Floats,
    loops: Floats,
    vaccines: Floats,
    antidotes: Floats,
) -> tuple[Floats, Floats, Floats, Floats]:
    count = len(ends)
    step, chosen = np.empty((2, count)), np.empty(count)
    stiffness, response = np.empty(count), np.empty(count)
    for i in range(count):
        loop_weight, least_factor, root = loops[0, i], loops[1, i], loops[2, i]
        beta_max, beta_min, beta_power = vaccines[0, i], vaccines[1, i], vaccines[3, i]
        delta_min, delta_max, power = antidotes[0, i], antidotes[1, i], antidotes[3, i]
        first_flow, pole = prices[1] * beta_power * vaccines[2, i], antidotes[4, i]
        plain = loop_weight == 0 and beta_min == beta_max and delta_min == delta_max

        into, out_of = elasticity[0, i], elasticity[1, i]
        alone = not (through[0, i] > 0 and through[1, i] > 0)
        tilt = 0.0 if alone else math.log(through[1, i] / through[0, i]) / (into + out_of)
        shared, shared_pace = through[0, i] * math.exp(into * tilt), into * out_of / (into + out_of)
        t, low, high = 0.0, -np.inf, np.inf
        for _ in range(_MOST_STEPS):
            # Each `pace` is the derivative of a logarithm in t.
            product, others = ends[i], shared
            if t != 0:
                product, others = product * math.exp(t), others * math.exp(shared_pace * t)
            flow, flow_pace = others, shared_pace
            if loop_weight > 0:
                wanted = loop[i] * math.exp(-root * t) if t != 0 else loop[i]
                factor = min(max(wanted, least_factor), 1.0)
                own = loop_weight * product * factor
                flow += own
                flow_pace = (shared_pace * others + own * (1 - root * (factor == wanted))) / flow
            beta, protection = beta_max, 0.0
            if beta_min < beta_max and flow > first_flow:
                ratio = first_flow / flow
                beta *= ratio if beta_power == 1 else ratio ** (1 / beta_power)
                beta, protection = max(beta, beta_min), (beta > beta_min) / beta_power
            mass, mass_pace = boost[i] * product / beta, 1 + protection * flow_pace
            outflow, outflow_pace = flow / mass, flow_pace - mass_pace

            # The miss is the median of those at the least δ, the best δ and the largest δ.
            delta, bend, inside = delta_min, 1.0, False
            miss = _log_ratio(outflow, SHORT * delta_min + growth[i])
            if delta_min < delta_max:
                needed = (outflow - growth[i]) / SHORT
                within = min(max(needed, delta_min), delta_max)
                if pole < np.inf:
                    slope = ((pole - delta_min) / (pole - within)) ** power / (pole - within)
                    curve = (power + 1) / (pole - within)
                else:
                    slope = (1.0 if power == 1 else (within / delta_min) ** (power - 1)) / delta_min
                    curve = (power - 1) / within
                unwanted = math.log(prices[2] * antidotes[2, i] * power * slope / mass)
                if unwanted < miss:
                    miss = _log_ratio(outflow, SHORT * delta_max + growth[i])
                    delta, inside = delta_max, unwanted >= miss
                    if inside:
                        miss, delta, bend = unwanted, needed, curve * outflow * (within == needed)
            pace = bend * outflow_pace - inside * mass_pace

            low, high = (t, high) if miss > 0 else (low, t)
            change = min(max(t - miss / min(pace, -1e-300), _LONGEST_FALL), _LONGEST_RISE) - t
            t += change
            if plain or not abs(change) > _LAST_STEP:
                delta += inside * outflow * outflow_pace * change
                break
            if not low < t < high:
                t = (low + high) / 2

        step[0, i] = 0.0 if alone else into * t / (into + out_of) - tilt
        step[1, i] = t - step[0, i]
        chosen[i] = min(max(delta, delta_min), delta_max)
        response[i] = flow / (2 + bend) if delta_min < chosen[i] < delta_max else 0.0
        pull = (bend * (1 - protection) - inside * protection) * others / flow
        stiff = shared_pace - pace / pull if pull > 0 else STIFFEST
        stiffness[i] = min(max(stiff, 1.0), STIFFEST)
    return step, chosen, stiffness, response


@compiled(error_model="numpy")
def _log_ratio(outflow: float, allowed: float) -> float:
    return math.log(outflow / allowed) if allowed > 0 else np.inf
