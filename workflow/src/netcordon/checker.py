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
import json
import math
import sys
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

HOLDS, FAILS, NO_PROOF = 0, 1, 2
RESOURCES = ("traffic", "vaccines", "antidotes")
TOLERANCE = 1e-6  # of `certified`, as a share of the scale S
# The files hold rounded numbers. So the plan that is checked may differ from its tables in the 13th
# digit, and the summary's figures from the proved ones by a thousandth of the tolerance.
TABLE_ROUNDING, SUMMARY_ROUNDING = Decimal("1e-13"), 1e-3
DOWN, UP = Context(25, ROUND_FLOOR), Context(25, ROUND_CEILING)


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
        ends = [(x, y) for x in (self.low, self.high) for y in (other.low, other.high)]
        low = min([DOWN.multiply(x, y) for x, y in ends])
        return Interval(low, max([UP.multiply(x, y) for x, y in ends]))

    def __truediv__(self, other: "Interval") -> "Interval":
        require(other.low > 0, "a number that must be positive is not")
        low = DOWN.divide(self.low, other.high if self.low >= 0 else other.low)
        return Interval(low, UP.divide(self.high, other.low if self.high >= 0 else other.high))

    def __float__(self) -> float:
        return float(self.high)


def exact(number: Decimal | float | str) -> Interval:
    value = Decimal(number)
    require(value.is_finite(), "a number is not finite")
    return Interval(value, value)


ZERO, ONE = exact(0), exact(1)


def total(terms: Iterable[Interval]) -> Interval:
    return sum(terms, ZERO)


def log(x: Interval) -> Interval:
    require(x.low > 0, "a number that must be positive is not")
    return _log(x.low, x.high)


def exp(x: Interval) -> Interval:
    return _exp(x.low, x.high)


# Decimal's ln and exp are correctly rounded: the true value lies between the result's neighbours.
@lru_cache(4096)
def _log(low: Decimal, high: Decimal) -> Interval:
    near, width = DOWN.ln(low), UP.divide(UP.subtract(high, low), low)  # log(1 + x) ≤ x
    return Interval(DOWN.next_minus(near), UP.add(UP.next_plus(near), width))


@lru_cache(4096)
def _exp(low: Decimal, high: Decimal) -> Interval:
    if low == high == 0:
        return ONE
    near, width = DOWN.exp(low), UP.subtract(high, low)
    require(width <= 1, "a number is too large to compute with")  # then exp(x) ≤ 1 + 2x
    return Interval(DOWN.next_minus(near), UP.multiply(UP.next_plus(near), UP.fma(2, width, 1)))


class Lever(NamedTuple):
    """One decision: an effort z, from 0 to `span`, that divides w or β by exp(z), or multiplies δ.

    It costs the sum of scale·(exp(power·z) − 1) over `terms`, which is convex in z. With a `pole`,
    in units of the idle δ, (pole − 1) / (pole − exp(z)) stands for exp(z) in that cost.
    """

    span: Interval
    terms: list[tuple[Interval, Interval]]
    pole: Interval | None

    def cost(self, z: Interval) -> Interval:
        return total(cost for cost, _ in self.costs_and_slopes(z))

    def costs_and_slopes(self, z: Interval) -> list[tuple[Interval, Interval]]:
        """Each term's value at z, and its derivative in z."""
        pace = ONE
        if self.pole is not None:
            left = self.pole - exp(z)
            z, pace = log((self.pole - ONE) / left) if z.high else z, exp(z) / left
        grown = [(scale, power, exp(power * z)) for scale, power in self.terms]
        return [(scale * (x - ONE), scale * power * x * pace) for scale, power, x in grown]

    def most_profit(
        self, rate: Interval, price: Interval, near: Interval, linear: bool
    ) -> Interval:
        """A bound on gain − price·cost over the range, which is tight if `near` is the best effort.

        The gain is rate·z if `linear`, and else rate·(exp(z) − 1), which is linear in δ. A convex
        term lies above its tangent, and a concave one above its chord. So on each piece of the
        range, the profit lies below a straight line, which is highest at one end.
        """
        concave = [
            not linear and self.pole is None and 0 < power.low < 1 for _, power in self.terms
        ]
        pieces = [(ZERO, near, self.span)]
        if any(concave):  # chords need short pieces, the more so the nearer the peak is
            span, peak = float(self.span), float(near)
            cuts = {peak + side * span * 0.95**k for k in range(300) for side in (-1, 1)} | {peak}
            ends = [ZERO, *(exact(z) for z in sorted(cuts) if 0 < z < span), self.span]
            pieces = [(a, a if a.low >= near.low else b, b) for a, b in pairwise(ends)]
        highest = []
        for start, touch, stop in pieces:
            touching = self.costs_and_slopes(touch)
            for end in (start, stop):
                step = end - touch if linear else exp(end) / exp(touch) - ONE
                line = [cost + slope * step for cost, slope in touching]
                if any(concave):
                    own = zip(self.costs_and_slopes(end), line, concave, strict=True)
                    line = [cost if bent else tangent for (cost, _), tangent, bent in own]
                gain = rate * (end if linear else exp(end) - ONE)
                highest.append((gain - price * total(line)).high)
        return exact(max(highest))


class Resource:
    """The levers of one resource, and the effort that the plan puts into each.

    `idle` and `planned` are the weights, the β or the δ, without the plan and in its tables.
    Entry k of them is moved by lever `lever_of[k]`.
    """

    def __init__(
        self, name: str, stored: dict[str, Any], idle: list[Interval], planned: list[Interval]
    ) -> None:
        require(len(idle) == len(planned), f"the tables and the proof differ in size for {name}")
        self.name, self.idle, self.raises = name, idle, name == "antidotes"
        self.cap = None if stored["cap"] is None else exact(stored["cap"])
        self.lever_of: Sequence[int] = stored["group"] or range(len(idle))
        count = stored["levers"]
        require(min(self.lever_of, default=0) >= 0, "a group has a negative number")
        reaches = [exact(reach) for reach in column(stored["reach"], count)]
        terms = [(column(t["scale"], count), column(t["power"], count)) for t in stored["cost"]]
        poles = column(stored["pole"], count)
        self.levers = [
            self._lever(reaches[k], [(exact(s[k]), exact(p[k])) for s, p in terms], poles[k])
            for k in range(count)
        ]

        self.moved: dict[int, Interval] = {}  # exp(z), by lever
        for row, (k, before, after) in enumerate(zip(self.lever_of, idle, planned, strict=True), 1):
            asked = ONE
            if before.low != after.low:
                asked = after / before if self.raises else before / after
            if k not in self.moved:
                eased = DOWN.fma(asked.low, TABLE_ROUNDING.copy_negate(), asked.low)
                self.moved[k] = exact(min(max(eased, ONE.low), reaches[k].low))
            if abs(float(asked / self.moved[k] - ONE)) > 2 * TABLE_ROUNDING:
                table = "edges.csv" if name == "traffic" else "nodes.csv"
                raise RejectedError(f"in row {row} of {table}, {name} breaks its range or group")
        self.spent = total(self.levers[k].cost(log(x)) for k, x in self.moved.items() if x.low > 1)
        self.factor = [self.moved[k] if self.raises else ONE / self.moved[k] for k in self.lever_of]
        self.planned = [value * factor for value, factor in zip(idle, self.factor, strict=True)]

    def _lever(self, reach: Interval, terms: list[tuple[Interval, Interval]], pole: Any) -> Lever:
        require(reach.low >= 1, "a range is empty")
        if reach.low == 1:
            return Lever(ZERO, [], None)
        terms = [(scale, power) for scale, power in terms if scale.low]
        require(all(scale.low > 0 for scale, _ in terms), "a cost has a negative term")
        if pole is not None:
            require(pole > reach.high, "a pole lies within its range")
            require(all(power.low > 0 for _, power in terms), "a pole has a negative power")
        return Lever(log(reach), terms, None if pole is None else exact(pole))

    def most_profit(
        self, rates: list[Interval], stored: dict[str, Any], price: Interval, linear: bool
    ) -> Interval:
        """A bound on gain − price·cost within the cap, where entry k gains at `rates[k]`."""
        own_price = exact(stored["price"])
        require(own_price.low >= price.low, "a resource pays less than the budget's price")
        require(self.cap or own_price.low == price.low, "a resource with no cap has its own price")
        by_lever = [ZERO] * len(self.levers)
        for k, rate in zip(self.lever_of, rates, strict=True):
            by_lever[k] += rate
        efforts = column(stored["efforts"], len(self.levers))
        return (own_price - price) * (self.cap or ZERO) + total(
            lever.most_profit(rate, own_price, exact(effort), linear)
            for lever, rate, effort in zip(self.levers, by_lever, efforts, strict=True)
            if lever.span.high
        )

    def statement(self) -> str:
        """The ranges and the costs, in words."""
        x = {"traffic": "w", "vaccines": "β", "antidotes": "δ"}[self.name]
        own = dict(zip(self.lever_of, self.idle, strict=True))
        movable = [(self.levers[k], float(own[k])) for k in own if self.levers[k].span.high]
        if not movable:
            return f"{x} is fixed."
        sign, ratio = (1, f"{x}/{x}₀") if self.raises else (-1, f"{x}₀/{x}")
        share = spread(math.exp(sign * float(lever.span)) for lever, _ in movable)
        text = f"{len(movable):,} levers may take {x} from {x}₀ to {share} times that"
        text += ", each for a group of edges" * (len(own) < len(self.idle))
        if any(len(lever.terms) != 1 or lever.pole for lever, _ in movable):
            text += ", at the costs in proof.json"
        else:
            terms = [(*map(float, lever.terms[0]), idle) for lever, idle in movable]
            power = spread(a for _, a, _ in terms)
            forms = [
                f"{spread(c for c, _, _ in terms)}·(({ratio})^{power} − 1)",
                f"{spread(c / idle for c, _, idle in terms)}·{x}₀·(({ratio})^{power} − 1)",
                f"{spread(c * idle ** (-sign * a) for c, a, idle in terms)}·"
                f"({x}^{'−' * (sign < 0)}{power} − {x}₀^{'−' * (sign < 0)}{power})",
            ]
            text += f", at the cost {min(reversed(forms), key=lambda form: form.count('['))}"
        return text + ("." if self.cap is None else f", and at most {float(self.cap):.10g} in all.")


def column(stored: Any, count: int) -> list[Any]:
    """A list of `count` entries, from one or from the value that they all share."""
    values = stored if isinstance(stored, list) else [stored] * count
    require(len(values) == count, "the tables and the proof differ in size")
    return values


def spread(values: Iterable[float]) -> str:
    low, high = (f"{end(listed):.9g}" for listed in [list(values)] for end in (min, max))
    return low if low == high else f"[{float(low):.4g} to {float(high):.4g}]"


class Problem:
    """The paper's problem as a folder states it, with the folder's plan."""

    def __init__(self, folder: Path, proof: dict[str, Any]) -> None:
        nodes, edges = (read_table(folder / name) for name in ("nodes.csv", "edges.csv"))
        number = {row["node"]: i for i, row in enumerate(nodes)}
        require(len(number) == len(nodes), "a node is listed twice")
        self.nodes = range(len(nodes))
        self.ends = [(number[row["source"]], number[row["target"]]) for row in edges]
        self.for_r0 = {"decay-rate": False, "r0": True}[proof["objective"]]

        def resource(name: str, idle: list[Any], planned: list[str]) -> Resource:
            return Resource(name, proof[name], [*map(exact, idle)], [*map(exact, planned)])

        weights = ([row[name] for row in edges] for name in ("weight", "controlled_weight"))
        self.resources = self.w, self.beta, self.delta = (
            resource("traffic", *weights),
            resource("vaccines", column(proof["beta"], len(nodes)), [n["beta"] for n in nodes]),
            resource("antidotes", column(proof["delta"], len(nodes)), [n["delta"] for n in nodes]),
        )
        require(all(x.low >= 0 for x in self.w.idle + self.beta.idle), "a rate is negative")
        require(all(x.low > 0 for x in self.delta.idle), "a δ is not positive")
        live = [(j, i) for j, i in self.ends if self.beta.idle[i].low]
        self.component = components(len(nodes), live)

    def rows(self, log_u: list[Decimal]) -> list[Decimal]:
        """Upper bounds on (BWu − Du)_i / u_i, or for R₀ on (BWu)_i / (Du)_i, under the plan.

        The largest is at least λ₁, or R₀, for any positive u. Edges between components have no say.
        """
        u = [exact(DOWN.exp(y)) for y in column(log_u, len(self.nodes))]
        inflow = [ZERO] * len(u)
        for (j, i), w in zip(self.ends, self.w.planned, strict=True):
            if self.component[i] == self.component[j]:
                inflow[i] += w * u[j]
        rates = [self.beta.planned[i] * inflow[i] / u[i] for i in self.nodes]
        pairs = zip(rates, self.delta.planned, strict=True)
        return [(rate / delta if self.for_r0 else rate - delta).high for rate, delta in pairs]

    def least_score(self, witness: dict[str, Any], budget: Interval) -> Decimal:
        """A score that no plan within the budget and the caps goes below, given π, φ and prices."""
        flow = column(witness["flow"], len(self.ends))
        require(all(type(f) is int and f >= 0 for f in flow), "φ is not in whole numbers")
        entering, leaving = [0] * len(self.nodes), [0] * len(self.nodes)
        for (j, i), f in zip(self.ends, flow, strict=True):
            leaving[j] += f
            entering[i] += f
        require(entering == leaving, "φ is not a circulation")
        phi, inflow = [*map(exact, flow)], [*map(exact, entering)]
        pi = [*map(exact, column(witness["mass"], len(self.nodes)))]
        require(all(mass.low > 0 for mass in pi), "π is not positive")
        if self.for_r0:
            pi = [inflow[i] / self.delta.idle[i] for i in self.nodes]
        weight = [mass * beta for mass, beta in zip(pi, self.beta.idle, strict=True)]
        entropy = total(
            f * log(weight[i] * w / f)
            for (_, i), w, f in zip(self.ends, self.w.idle, phi, strict=True)
            if f.low
        )

        def most_gain(antidote_rates: list[Interval], linear: bool) -> Interval:
            price = exact(witness["price"])
            require(price.low >= 0, "the price is negative")
            gains = (phi, True), (inflow, True), (antidote_rates, linear)
            return price * budget + total(
                resource.most_profit(rates, witness[resource.name], price, form)
                for resource, (rates, form) in zip(self.resources, gains, strict=True)
            )

        # π and φ are not scaled to sum to 1, so each bound is divided by their sum.
        if self.for_r0:
            return ((entropy - most_gain(inflow, True)) / total(phi)).low
        if witness["level"] is None:
            recovery = [mass * delta for mass, delta in zip(pi, self.delta.idle, strict=True)]
            excess = entropy + total(phi) - total(recovery) - most_gain(recovery, False)
            return (excess / total(pi)).low

        # For antidote costs that are not convex: the tangent in log δ, at the plan's δ.
        level = exact(witness["level"])
        require(level.high <= 0, "the level is above zero")
        recovery = [mass * delta for mass, delta in zip(pi, self.delta.planned, strict=True)]
        rates = [inflow[i] - level * pi[i] for i in self.nodes]
        bought = total(rates[i] * log(self.delta.factor[i]) for i in self.nodes)
        excess = entropy + total(phi) - total(recovery) - level * total(pi) + bought
        excess = exact((excess - most_gain(rates, True)).low)
        ends = [recovery[i] / self.delta.idle[i] for i in self.nodes]
        if excess.low < 0:
            spans = [self.delta.levers[k].span for k in self.delta.lever_of]
            ends = [ends[i] / exp(spans[i]) for i in self.nodes]
        return (level + excess / total(ends)).low

    def scale(self, mass: list[Decimal], rows: list[Decimal]) -> float:
        """S: the mean size of the rates under π, overall or, if less, in the worst component."""
        if self.for_r0:
            return 1.0
        score, worst = float(max(rows)), self.component[rows.index(max(rows))]
        sizes = [math.log(max(2 * float(d) + score, abs(score))) for d in self.delta.planned]
        parts = self.nodes, [i for i in self.nodes if self.component[i] == worst]
        return min(
            math.exp(sum(mass[i] * Decimal(sizes[i]) for i in part) / sum(mass[i] for i in part))
            for part in parts
        )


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
    problem, budget = Problem(folder, proof), exact(summary["budget"])
    name, symbol = ("r0", "R₀") if problem.for_r0 else ("decay_rate", "ε")

    def score_of(value: Decimal) -> float:
        return (math.log(value) if value else -math.inf) if problem.for_r0 else -float(value)

    def shown(score: Decimal, upper: bool) -> str:
        if problem.for_r0:
            value = exp(exact(score)) if score.is_finite() else ZERO
        else:
            value, upper = ZERO - exact(score), not upper
        digits = Context(10, ROUND_CEILING if upper else ROUND_FLOOR)
        return f"{float(digits.plus(value.high if upper else value.low)):.10g}"

    # 1. The plan is allowed. Its ranges and groups were checked as it was read.
    spent = total(resource.spent for resource in problem.resources)
    require(spent.high <= budget.low, f"the plan costs {float(spent):.12g}, over the budget")
    for resource in problem.resources:
        within = resource.cap is None or resource.spent.high <= resource.cap.low
        require(within, f"{resource.name} costs {float(resource.spent):.12g}, over its cap")
    terms = (term for each in problem.resources for v in each.levers for term in v.terms)
    last_digits = 1e-12 * sum(abs(float(scale) * float(power)) for scale, power in terms)
    most = min(budget.low, (1 + 1e-6) * float(spent) + last_digits)
    require(spent.high <= summary["spent"] <= most, "the summary misstates the plan's cost")

    # 2 and 3. What the plan reaches, and what no plan passes.
    rows = problem.rows(proof["log_u"])
    score = bound = max(rows)
    if problem.for_r0:
        score = bound = log(exact(score)).high if score else Decimal("-Infinity")
    tolerance = allowance = 0.0
    if score.is_finite():
        bound = problem.least_score(proof["bound"], budget)
        tolerance = TOLERANCE * problem.scale(column(proof["bound"]["mass"], len(rows)), rows)
        slowest = 1.0 if problem.for_r0 else max(min(map(float, problem.delta.planned)), score)
        allowance = min(SUMMARY_ROUNDING * tolerance, TOLERANCE * float(slowest))
    reached, limit = f"{symbol} = {shown(score, True)}", f"{symbol} = {shown(bound, False)}"
    claimed, claimed_bound = score_of(summary[name]), score_of(summary[f"{name}_bound"])
    require(float(score) <= claimed + allowance, f"the plan is only shown to reach {reached}")
    require(claimed_bound - allowance <= float(bound), f"the bound that is shown is only {limit}")

    # 4. The plan is the best, and as cheap as is said.
    close = claimed == claimed_bound or abs(claimed - claimed_bound) <= tolerance + allowance
    require(close, "the value and its bound are not within the tolerance")
    goal = claimed if proof["target"] is None else score_of(proof["target"])
    require(float(score) <= goal + allowance, f"the plan misses its target: it reaches {reached}")
    least = exact(summary["budget_bound"])
    require(least.low <= summary["spent"], "budget_bound is above the plan's own cost")
    if least.low > 0:
        cheaper = problem.least_score(proof["cost_bound"] or proof["bound"], least)
        require(max(goal, claimed) - allowance <= float(cheaper), "budget_bound is not shown")
    meaning = "the spectral radius of BWD⁻¹" if problem.for_r0 else "−λ₁(BW − D)"
    beta, delta = (spread(map(float, each.idle)) for each in (problem.beta, problem.delta))
    return [
        f"The proof holds. For at most {float(spent):.10g}, the plan reaches {reached} or better. "
        f"No plan within the budget of {float(budget):.10g} beats {limit}.",
        f"No plan that costs under {float(least):.10g} beats the summary's "
        f"{'value' if proof['target'] is None else 'target'} by more than {allowance:.1g}.",
        f"The problem that was checked: {symbol} is {meaning}, on the {len(rows):,} nodes and "
        f"{len(problem.ends):,} edges of the tables. Uncontrolled, β₀ = {beta} and δ₀ = {delta}.",
        *(f"{each.name.capitalize()}: {each.statement()}" for each in problem.resources),
    ]


def read_json(path: Path) -> dict[str, Any]:
    return json.loads(path.read_text("utf-8-sig"), parse_float=Decimal, parse_constant=int)


def read_table(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def verdict(folder: Path) -> tuple[int, list[str]]:
    """The exit status for a folder, and the lines that explain it."""
    if not (folder / "proof.json").is_file():
        return NO_PROOF, [
            f"{folder} has no proof.json. A proof is stored with each plan in the paper's model "
            "for the decay rate or R₀, from netcordon 0.2 on."
        ]
    try:
        return HOLDS, check(folder)
    except RejectedError as error:
        cause = str(error)
    except KeyError as error:
        cause = f"its files lack {error}"
    except (OSError, ValueError, TypeError, IndexError, ArithmeticError, csv.Error) as error:
        cause = f"its files cannot be read as a plan and its proof ({error})"
    return FAILS, [f"The proof in {folder} does not hold: {cause}."]


if __name__ == "__main__":
    if len(sys.argv) != 2:
        print("Usage: python checker.py FOLDER", file=sys.stderr)
        sys.exit(NO_PROOF)
    status, lines = verdict(Path(sys.argv[1]))
    sys.stdout.buffer.write("\n".join([*lines, ""]).encode(errors="replace"))
    sys.exit(status)
