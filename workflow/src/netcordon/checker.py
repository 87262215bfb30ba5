"""Checks the proof that is stored with a plan:  python checker.py FOLDER

This file stands alone. It needs only Python's standard library, and trusts nothing in the folder.
It follows the proofs in docs/method.md, in interval arithmetic, so rounding cannot make it accept.
The exit status is 0 if the proof holds, 1 if it does not, and 2 if the folder has none.

The score of a plan is λ₁ = −ε, or log R₀. `check` shows, in this order, that

1. the plan in edges.csv and nodes.csv keeps to the ranges, the groups, the caps and the budget;
2. its score is as low as summary.json says (Collatz and Wielandt);
3. no plan within the budget scores below the bound that summary.json gives (the knapsack);
4. the two are within the tolerance, and no plan cheaper than `budget_bound` does better.
"""

import csv
import gc
import json
import math
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from functools import lru_cache, reduce
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

HOLDS, FAILS, NO_PROOF = 0, 1, 2
TOLERANCE = Decimal("1e-6")  # of `certified`, as a share of the scale S
# The files hold rounded numbers. So the plan that is checked may differ from its tables in the 13th
# digit, and the summary's figures from the proved ones by a thousandth of the tolerance.
EASED, TABLE_ROUNDING, SUMMARY_ROUNDING = map(Decimal, ("0.9999999999999", "2e-13", "1e-3"))
SIZES_DIFFER = "the tables and proof.json differ in size"
DOWN, UP = Context(30, ROUND_FLOOR), Context(30, ROUND_CEILING)


class RejectedError(Exception):
    """The proof does not hold."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise RejectedError(otherwise)


class Interval:
    """A real number that is known to lie between `low` and `high`."""

    __slots__ = ("high", "low")

    def __init__(self, low: Decimal, high: Decimal) -> None:
        self.low, self.high = low, high

    def __add__(self, other: "Interval") -> "Interval":
        return Interval(DOWN.add(self.low, other.low), UP.add(self.high, other.high))

    def __sub__(self, other: "Interval") -> "Interval":
        return Interval(DOWN.subtract(self.low, other.high), UP.subtract(self.high, other.low))

    def __mul__(self, other: "Interval") -> "Interval":
        if self.low >= 0 and other.low >= 0:
            return Interval(DOWN.multiply(self.low, other.low), UP.multiply(self.high, other.high))
        ends = (self.low, self.high) * 2, (other.low, other.low, other.high, other.high)
        return Interval(min(map(DOWN.multiply, *ends)), max(map(UP.multiply, *ends)))

    def __truediv__(self, other: "Interval") -> "Interval":
        require(other.low > 0, "a number that must be positive is not")
        low = DOWN.divide(self.low, other.high if self.low >= 0 else other.low)
        return Interval(low, UP.divide(self.high, other.low if self.high >= 0 else other.high))


def exact(value: Decimal | int) -> Interval:
    return Interval(point := Decimal(value), point)


def total(terms: Iterable[Interval]) -> Interval:
    return sum(terms, ZERO)


def dot(rounding: Context, left: Iterable[Any], right: Iterable[Any]) -> Decimal:
    return reduce(rounding.add, map(rounding.multiply, left, right), ZERO.low)


# Decimal's own exp is correctly rounded, but slow. So it is used at whole hundredths only, and a
# series does the rest. What a series omits, and all the rounding in it, come to less than ERROR.
ZERO, ONE, HUNDREDTH, ERROR = exact(0), exact(1), Decimal("0.01"), Decimal("1e-26")
EXP_SERIES = [DOWN.divide(1, math.factorial(k)) for k in range(9, -1, -1)]
LOG_SERIES = [DOWN.divide(2, k) for k in (9, 7, 5, 3, 1)]
exp_below = lru_cache(4096)(lambda a: DOWN.next_minus(DOWN.exp(a)))


def exp(x: Interval) -> Interval:
    """exp(a)·(1 + r + r²/2 + …), where x = a + r and 0 ≤ r < 0.01."""
    if not (x.low or x.high):
        return ONE
    a, width = DOWN.quantize(x.low, HUNDREDTH), UP.subtract(x.high, x.low)
    require(width < 1 and a > -(10**6), "a number is too large")  # so exp(width) ≤ 1 + 2·width
    r, series, fma = DOWN.subtract(x.low, a), ZERO.low, DOWN.fma
    for coefficient in EXP_SERIES:
        series = fma(series, r, coefficient)
    low = DOWN.multiply(exp_below(a), series)
    return Interval(low, UP.fma(low, UP.fma(2, width, ERROR), low))


def log(x: Decimal) -> Interval:
    """a + 2(t + t³/3 + …), where t = (x − exp(a)) / (x + exp(a)) and t² < 1e-5."""
    require(x > 0, "a number that must be positive is not")
    if x == 1:
        return ZERO
    a = DOWN.scaleb(round(100 * math.log(x) if abs(x.adjusted()) < 300 else 100 * x.ln()), -2)
    near, series, fma = exp_below(a), ZERO.low, DOWN.fma
    t = DOWN.divide(DOWN.subtract(x, near), DOWN.add(x, near))
    require((square := DOWN.multiply(t, t)).adjusted() < -5 or not t, "math.log is wrong")
    for coefficient in LOG_SERIES:
        series = fma(series, square, coefficient)
    return Interval(fma(t, series, DOWN.subtract(a, ERROR)), UP.fma(t, series, UP.add(a, ERROR)))


class Lever(NamedTuple):
    """A kind of decision: an effort z ≤ `span` that divides w or β by exp(z), or multiplies δ.

    It costs a sum of terms scale·(exp(power·z) − 1), which is convex in z. With a `pole`, in units
    of the idle δ, (pole − 1) / (pole − exp(z)) stands for exp(z) in that cost. Many levers differ
    only in their scales, so those are kept apart, and the methods take each scale as 1.
    """

    span: Interval
    powers: tuple[Interval, ...]
    pole: Interval | None

    def costs_and_slopes(self, z: Interval) -> list[tuple[Interval, Interval]]:
        """Each term's value at z, and its derivative in z."""
        if self.pole is None:
            return [((x := exp(power * z)) - ONE, power * x) for power in self.powers]
        ratio, pace = (self.pole - ONE) / (left := self.pole - exp(z)), exp(z) / left
        z = Interval(log(ratio.low).low, log(ratio.high).high)
        return [((x := exp(power * z)) - ONE, power * x * pace) for power in self.powers]

    @lru_cache(4096)  # noqa: B019
    def corners(self, near: Decimal, linear: bool) -> list[tuple[Decimal, list[Decimal]]]:
        """Points (gain, terms), of which one has at least the profit of any effort, at any price.

        The gain is z if `linear`, and else exp(z) − 1, which is linear in δ. A convex term lies
        above its tangent, and a concave one above its chord. So on each piece of the range, the
        profit lies below a straight line, which is highest at one end. That holds for any `near`,
        and is tight if `near` is the best effort.
        """
        concave = [not (linear or self.pole) and 0 < power.low < 1 for power in self.powers]
        pieces = [(ZERO, exact(near), self.span)]
        if any(concave):  # chords need short pieces, the more so the nearer the peak is
            span, peak = float(self.span.low), float(near)
            cuts = {peak + side * span * 0.95**k for k in range(300) for side in (-1, 1)} | {peak}
            ends = [ZERO, *(exact(Decimal(z)) for z in sorted(cuts) if 0 < z < span), self.span]
            pieces = [(a, a if a.low >= near else b, b) for a, b in pairwise(ends)]
        corners = []
        for start, touch, stop in pieces:
            touching = self.costs_and_slopes(touch)
            for end in (start, stop):
                step = end - touch if linear else exp(end - touch) - ONE
                terms = [(cost + slope * step).low for cost, slope in touching]
                if any(concave):
                    own = zip(self.costs_and_slopes(end), terms, concave, strict=True)
                    terms = [cost.low if bent else tangent for (cost, _), tangent, bent in own]
                corners.append(((end if linear else exp(end) - ONE).high, terms))
        return corners


@lru_cache(4096)
def lever(reach: Decimal, pole: Decimal | None, *powers: Decimal) -> Lever:
    require(reach >= 1, "a range is empty")
    pole = pole if reach > 1 else None
    require(pole is None or (pole > reach and min(powers) >= 0), "a cost with a pole is not convex")
    return Lever(log(reach), tuple(map(exact, powers)), None if pole is None else exact(pole))


class Resource:
    """The levers of one resource, and how far the plan moves each.

    `idle` and `tabled` are the weights, the β or the δ, without the plan and in its tables. Entry k
    of them is moved by lever `lever_of[k]`. In `planned` they are rounded against the plan.
    """

    def __init__(self, name: str, stored: Any, idle: list[Decimal], tabled: list[Decimal]) -> None:
        self.name, self.idle, self.raises = name, idle, name == "antidotes"
        self.cap = None if stored["cap"] is None else number(stored["cap"])
        count, group = stored["levers"], stored["group"]
        self.lever_of: Sequence[int] = range(count) if group is None else group
        require(len(self.lever_of) == len(idle) >= count - 1, SIZES_DIFFER)
        require(group is None or name == "traffic", "only edges can be in groups")
        require(all(type(k) is int and 0 <= k < count for k in group or ()), "a group has no lever")
        require(min(idle, default=0) >= 0, "a rate or a weight is negative")
        reaches, poles = column(stored["reach"], count), column(stored["pole"], count, blank=True)
        scales, powers = [], []
        for term in stored["cost"] or [{"scale": 0, "power": 0}]:
            scales.append(column(term["scale"], count))
            require(min(scales[-1], default=0) >= 0, "a cost has a negative term")
            pairs = zip(scales[-1], column(term["power"], count), strict=True)
            powers.append([power if scale else scale for scale, power in pairs])
        self.steepness = sum(dot(UP, s, map(abs, a)) for s, a in zip(scales, powers, strict=True))
        self.scales = list(zip(*scales, strict=True))
        self.levers = list(map(lever, reaches, poles, *powers))

        self.moved = [ONE.low] * count  # exp(z), by lever
        for k, before, after in zip(self.lever_of, idle, tabled, strict=True):
            if before != after and after > 0 < before:
                asked = DOWN.divide(after, before) if self.raises else DOWN.divide(before, after)
                self.moved[k] = min(max(DOWN.multiply(asked, EASED), ONE.low), reaches[k])
        move = DOWN.multiply if self.raises else UP.divide
        self.planned = [move(x, self.moved[k]) for k, x in zip(self.lever_of, idle, strict=True)]
        for row, (x, after) in enumerate(zip(self.planned, tabled, strict=True), 1):
            if x != after and UP.subtract(x, after).copy_abs() > UP.multiply(x, TABLE_ROUNDING):
                table = "edges.csv" if name == "traffic" else "nodes.csv"
                raise RejectedError(f"in row {row} of {table}, {name} breaks its range or group")
        self.spent = ZERO.low
        for each, own, x in zip(self.levers, self.scales, self.moved, strict=True):
            if x > 1:
                terms = [cost.high for cost, _ in each.costs_and_slopes(log(x))]
                self.spent = UP.add(self.spent, dot(UP, own, terms))

    def most_profit(self, rates: list[Any], stored: Any, price: Decimal, linear: bool) -> Interval:
        """A bound on gain − price·cost within the cap, where entry k gains at most `rates[k]`."""
        own = number(stored["price"])
        require(own >= price >= 0, "a price is negative, or below the budget's")
        require(self.cap is not None or own == price, "a resource with no cap has its own price")
        by_lever = [ZERO.low] * len(self.levers)
        for k, rate in zip(self.lever_of, rates, strict=True):
            by_lever[k] = UP.add(by_lever[k], rate)
        profit = ((exact(own) - exact(price)) * exact(self.cap or 0)).high
        efforts, charge = column(stored["efforts"], len(self.levers)), own.copy_negate()
        for each, scales, rate, z in zip(self.levers, self.scales, by_lever, efforts, strict=True):
            if each.span.high:
                points = ((x, dot(DOWN, scales, terms)) for x, terms in each.corners(z, linear))
                profit = max(UP.fma(rate, x, UP.fma(charge, cost, profit)) for x, cost in points)
        return exact(profit)

    def statement(self) -> str:
        """The ranges and the costs, in words."""
        x = {"traffic": "w", "vaccines": "β", "antidotes": "δ"}[self.name]
        rows = zip(self.lever_of, self.idle, strict=True)
        if not (movable := [(k, idle) for k, idle in rows if self.levers[k].span.high]):
            return f"{x} is fixed."
        kinds = {self.levers[k] for k, _ in movable}
        sign, ratio = (1, f"({x}/{x}₀)") if self.raises else (-1, f"({x}₀/{x})")
        cost = "given in proof.json"
        if len(self.scales[0]) == 1 and not any(kind.pole for kind in kinds):
            power = spread(powers := {float(kind.powers[0].low) for kind in kinds})
            terms = {(float(self.scales[k][0]), float(idle)) for k, idle in movable}
            a, up = sign * max(powers), f"^{'−' * (sign < 0)}{power}"
            forms = [f"{spread(c for c, _ in terms)}·({ratio}^{power} − 1)"]
            with suppress(ArithmeticError):  # the paper's forms, if one constant serves for all
                forms += [f"{spread(c / v for c, v in terms)}·{x}₀·({ratio}^{power} − 1)"]
                forms += [f"{spread(c / v**a for c, v in terms)}·({x}{up} − {x}₀{up})"]
            cost = next((form for form in reversed(forms) if "[" not in form), forms[0])
        groups = f", in {len(dict(movable)):,} groups" * (len(dict(movable)) < len(movable))
        return (
            f"on {len(movable):,} {'edges' if x == 'w' else 'nodes'}{groups}, {x} may go from {x}₀ "
            f"to {spread(math.exp(sign * float(kind.span.high)) for kind in kinds)} times that, "
            f"at the cost {cost}" + ("." if self.cap is None else f", with a cap of {self.cap}.")
        )


def spread(values: Iterable[float]) -> str:
    low, high = (f"{end(listed):.9g}" for listed in [list(values)] for end in (min, max))
    return low if low == high else f"[{float(low):.4g} to {float(high):.4g}]"


class Problem:
    """The paper's problem as a folder states it, with the folder's plan."""

    def __init__(self, folder: Path, proof: dict[str, Any]) -> None:
        labels, beta, delta = read_table(folder / "nodes.csv", ["node"], ["beta", "delta"])
        sources, targets, *weights = read_table(
            folder / "edges.csv", ["source", "target"], ["weight", "controlled_weight"]
        )
        index = {label: i for i, label in enumerate(labels)}
        unknown = {*sources, *targets} - index.keys()
        require(not unknown, f"nodes.csv lacks the node {min(unknown, default='')!r} of edges.csv")
        self.nodes = range(len(labels))
        self.ends = [(index[j], index[i]) for j, i in zip(sources, targets, strict=True)]
        require(len(index) == len(labels), "nodes.csv lists a node twice")
        require(len(set(self.ends)) == len(self.ends), "edges.csv lists an edge twice")
        self.for_r0 = {"decay-rate": False, "r0": True}[proof["objective"]]
        self.resources = self.w, self.beta, self.delta = (
            Resource("traffic", proof["traffic"], *weights),
            Resource("vaccines", proof["vaccines"], column(proof["beta"], len(beta)), beta),
            Resource("antidotes", proof["antidotes"], column(proof["delta"], len(delta)), delta),
        )
        require(all(self.delta.idle), "a δ is zero")
        self.component = components(len(labels), [e for e in self.ends if self.beta.idle[e[1]]])

    def rows(self, log_u: list[Decimal]) -> list[Decimal]:
        """Upper bounds on (BWu − Du)_i / u_i, or for R₀ on (BWu)_i / (Du)_i, under the plan.

        The largest is at least λ₁, or R₀, for any positive u. Edges between components have no say.
        """
        u = [exp(exact(y)).low for y in column(log_u, len(self.nodes))]
        inflow = [ZERO.low] * len(u)
        for (j, i), w in zip(self.ends, self.w.planned, strict=True):
            if self.component[i] == self.component[j]:
                inflow[i] = UP.fma(w, u[j], inflow[i])
        rates = map(UP.divide, map(UP.multiply, self.beta.planned, inflow), u)
        return list(map(UP.divide if self.for_r0 else UP.subtract, rates, self.delta.planned))

    def least_score(self, witness: dict[str, Any]) -> Callable[[Decimal], Decimal]:
        """For each budget, a score that no plan within it goes below, given π, φ and prices."""
        phi, price = witness["flow"], number(witness["price"])
        require(len(phi) == len(self.ends), SIZES_DIFFER)
        require(all(type(f) is int and f >= 0 for f in phi), "φ is not in whole numbers")
        inflow, outflow = [0] * len(self.nodes), [0] * len(self.nodes)
        for (j, i), f in zip(self.ends, phi, strict=True):
            outflow[j] += f
            inflow[i] += f
        require(inflow == outflow, "φ is not a circulation")
        pi, delta = [*map(exact, column(witness["mass"], len(inflow)))], self.delta
        require(all(mass.low > 0 for mass in pi), "π is not positive")
        if self.for_r0:
            pi = [exact(inflow[i]) / exact(delta.idle[i]) for i in self.nodes]
        weight = [DOWN.multiply(pi[i].low, self.beta.idle[i]) for i in self.nodes]
        logs = (
            f and log(DOWN.divide(DOWN.multiply(weight[i], w), f)).low
            for (_, i), w, f in zip(self.ends, self.w.idle, phi, strict=True)
        )
        # Σ φ_e log(π_i β_i w_e / φ_e), less the most that traffic and vaccines can profit
        excess = exact(dot(DOWN, phi, logs))
        excess -= self.w.most_profit(phi, witness["traffic"], price, True)
        excess -= self.beta.most_profit(inflow, witness["vaccines"], price, True)

        # π and φ are not scaled to sum to 1, so the excess is divided by a sum in `sizes`.
        level, flow = ZERO, exact(sum(phi))
        if self.for_r0:
            rates, sizes = [*map(exact, inflow)], (flow, flow)
        elif witness["level"] is None:
            rates, sizes = [pi[i] * exact(delta.idle[i]) for i in self.nodes], (total(pi),) * 2
            excess += flow - total(rates)
        else:  # for antidote costs that are not convex: the tangent in log δ, at the plan's δ
            level = exact(number(witness["level"]))
            require(level.high <= 0, "the level is above zero")
            rates = [exact(inflow[i]) - level * pi[i] for i in self.nodes]
            most = [pi[i] * exact(delta.moved[i]) for i in self.nodes]
            sizes = total(most), total(most[i] / exp(delta.levers[i].span) for i in self.nodes)
            excess += total(rates[i] * (ONE + log(delta.moved[i])) for i in self.nodes)
            excess -= total(most[i] * exact(delta.idle[i]) for i in self.nodes)
        linear = self.for_r0 or witness["level"] is not None
        excess -= delta.most_profit([x.high for x in rates], witness["antidotes"], price, linear)

        def within(budget: Decimal) -> Decimal:
            left = (excess - exact(price) * exact(budget)).low
            return (level + exact(left) / sizes[left < 0]).low

        return within

    def scale(self, mass: list[Decimal], rows: list[Decimal]) -> Decimal:
        """S: the mean size of the rates under π, overall or, if less, in the worst component."""
        if self.for_r0:
            return ONE.low
        score, worst = max(rows), self.component[rows.index(max(rows))]
        sizes = [log(max(2 * delta + score, abs(score))).low for delta in self.delta.planned]
        parts = self.nodes, [i for i in self.nodes if self.component[i] == worst]
        means = (sum(mass[i] * sizes[i] for i in p) / sum(mass[i] for i in p) for p in parts)
        return DOWN.exp(Decimal(min(means)))


def components(count: int, edges: list[tuple[int, int]]) -> list[int]:
    """A number for each node's strongly connected component, by Kosaraju's two searches."""
    forward: list[list[int]] = [[] for _ in range(count)]
    backward: list[list[int]] = [[] for _ in range(count)]
    for j, i in edges:
        forward[j].append(i)
        backward[i].append(j)
    finished, seen = [], [False] * count
    path = [(-1, iter(range(count)))]
    while path:
        node = next((i for i in path[-1][1] if not seen[i]), None)
        if node is None:
            finished.append(path.pop()[0])
        else:
            seen[node] = True
            path.append((node, iter(forward[node])))
    component = [-1] * count
    for root in reversed(finished[:-1]):
        waiting = [root]
        while waiting:
            if component[node := waiting.pop()] < 0:
                component[node] = root
                waiting += backward[node]
    return component


def check(folder: Path) -> list[str]:
    """The lines that say what was proved. Raises RejectedError if the proof does not hold."""
    proof, summary = (read_json(folder / name) for name in ("proof.json", "summary.json"))
    require(proof["format_version"] == 1, "this checker is too old for the proof")
    asked = summary["objective"], summary["model"]
    require(asked == (proof["objective"], "contact"), "the proof is for another question")
    problem = Problem(folder, proof)
    budget, paid, least = (number(summary[key]) for key in ("budget", "spent", "budget_bound"))
    name, symbol = ("r0", "R₀") if problem.for_r0 else ("decay_rate", "ε")

    def score_of(stored: Any) -> Decimal:
        return DOWN.ln(number(stored)) if problem.for_r0 else number(stored).copy_negate()

    def shown(score: Decimal, upper: bool) -> str:
        if not problem.for_r0:
            return f"ε = {rounded(score.copy_negate(), not upper)}"
        value = exp(exact(score)) if score.is_finite() else ZERO
        return f"R₀ = {rounded(value.high if upper else value.low, upper)}"

    # 1. The plan is allowed. Its ranges and groups were checked as it was read.
    spent = reduce(UP.add, (each.spent for each in problem.resources))
    require(spent <= budget, f"the plan costs {rounded(spent, True)}, which is over the budget")
    for each in problem.resources:
        require(each.cap is None or each.spent <= each.cap, f"the cap on {each.name} is broken")
    slack = TOLERANCE * spent + sum(5 * TABLE_ROUNDING * r.steepness for r in problem.resources)
    require(spent <= paid <= min(budget, spent + slack), "the summary misstates the plan's cost")

    # 2 and 3. What the plan reaches, and what no plan passes.
    rows = problem.rows(proof["log_u"])
    score = bound = max(rows)
    if problem.for_r0:
        score = bound = log(score).high if score else Decimal("-Infinity")
    tolerance = allowance = ZERO.low
    if score.is_finite():
        bound = (within := problem.least_score(proof["bound"]))(budget)
        tolerance = TOLERANCE * problem.scale(column(proof["bound"]["mass"], len(rows)), rows)
        slowest = 1 if problem.for_r0 else max(min(problem.delta.planned), score)
        allowance = min(SUMMARY_ROUNDING * tolerance, TOLERANCE * slowest)
    reached, limit = shown(score, True), shown(bound, False)
    claimed, claimed_bound = score_of(summary[name]), score_of(summary[f"{name}_bound"])
    require(score <= claimed + allowance, f"the plan is only shown to reach {reached}")
    require(claimed_bound - allowance <= bound, f"the bound that is shown is only {limit}")

    # 4. The plan is the best, and as cheap as is said.
    close = claimed == claimed_bound or abs(claimed - claimed_bound) <= tolerance + allowance
    require(close, "the value and its bound are not within the tolerance")
    goal = claimed if proof["target"] is None else score_of(proof["target"])
    require(score <= goal + allowance, f"the plan misses its target: it reaches {reached}")
    require(0 <= least <= paid, "budget_bound is negative, or above the plan's own cost")
    lines = [
        f"The proof holds. The plan costs at most {rounded(spent, True)}, and reaches {reached}.",
        f"No plan within the budget of {rounded(budget, False)} does better than {limit}.",
    ]
    if least:
        require(score.is_finite(), "budget_bound is not shown")
        cheaper = problem.least_score(proof["cost_bound"]) if proof["cost_bound"] else within
        require(max(goal, claimed) - allowance <= cheaper(least), "budget_bound is not shown")
        # Where a saving moves the score by less than the allowance, that says nothing of the cost.
        less = (least - least * share for share in (TOLERANCE, SUMMARY_ROUNDING))
        short = [rounded(cost, False) for cost in less if cheaper(cost) > UP.next_plus(goal)]
        aim = "does as well" if proof["target"] is None else "reaches the target"
        lines += [f"Any plan that {aim} costs more than {cost}." for cost in short[:1]] or [
            f"The proof leaves open whether a cheaper plan {aim}."
        ]
    meaning = "the spectral radius of BWD⁻¹" if problem.for_r0 else "−λ₁(BW − D)"
    beta, delta = (spread(map(float, each.idle)) for each in (problem.beta, problem.delta))
    return [
        *lines,
        f"The problem that was checked: {symbol} is {meaning}, on {len(rows):,} nodes and "
        f"{len(problem.ends):,} edges. With no control, β₀ = {beta} and δ₀ = {delta}.",
        *(f"{each.name.capitalize()}: {each.statement()}" for each in problem.resources),
    ]


def rounded(value: Decimal, up: bool) -> str:
    return f"{float(Context(10, ROUND_CEILING if up else ROUND_FLOOR).plus(value)) + 0:.10g}"


def number(value: Any) -> Decimal:
    if type(value) is Decimal and value.is_finite() and -330 < value.adjusted() < 309:
        return value
    require(type(value) is int, f"{value!r:.40} stands where a finite number belongs")
    return number(Decimal(value))


def column(stored: Any, count: int, blank: bool = False) -> list[Any]:
    """`count` numbers, from a list or from the value that they all share."""
    if not isinstance(stored, list):
        return column([stored], 1, blank) * count
    require(len(stored) == count, SIZES_DIFFER)
    return [None if blank and value is None else number(value) for value in stored]


def read_json(path: Path) -> dict[str, Any]:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        require(len(dict(pairs)) == len(pairs), f"{path.name} repeats a key")
        return dict(pairs)

    return json.loads(path.read_bytes(), parse_float=Decimal, object_pairs_hook=unique)


def read_table(path: Path, labels: list[str], figures: list[str]) -> list[list[Any]]:
    """The named columns of a table: first those of labels, then those of numbers."""
    with path.open(encoding="utf-8-sig", errors="surrogateescape", newline="") as file:
        header, *rows = [row for row in csv.reader(file) if "".join(row).strip()] or [[]]
    columns: list[list[Any]] = [[] for _ in labels + figures]
    for name, values in zip(labels + figures, columns, strict=True):
        require(header.count(name) == 1, f"{path.name} needs commas, and one column named {name!r}")
        at = header.index(name)
        try:
            values += (row[at] if name in labels else number(Decimal(row[at])) for row in rows)
        except (IndexError, ArithmeticError, RejectedError):
            require(False, f"row {len(values) + 1} of {path.name} has no valid {name}")
    return columns


def verdict(folder: Path) -> tuple[int, list[str]]:
    """The exit status for a folder, and the lines that explain it."""
    if not (folder / "proof.json").is_file():
        which = "the paper's model for the decay rate or R₀, from netcordon 0.2 on"
        return NO_PROOF, [f"{folder} has no proof.json. One is stored with each plan in {which}."]
    try:
        return HOLDS, check(folder)
    except RejectedError as error:
        cause = str(error)
    except KeyError as error:
        cause = f"its files lack {error}"
    except Exception as error:  # whatever goes wrong, nothing is proved
        cause = f"its files cannot be read as a plan and its proof ({error})"
    return FAILS, [f"The proof in {folder} does not hold: {cause}."]


if __name__ == "__main__":
    if len(sys.argv) != 2:
        print("Usage: python checker.py FOLDER", file=sys.stderr)
        sys.exit(NO_PROOF)
    gc.disable()  # there are many objects, and no cycles
    status, lines = verdict(Path(sys.argv[1]))
    sys.stdout.buffer.write("\n".join([*lines, ""]).encode(errors="replace"))
    sys.exit(status)
