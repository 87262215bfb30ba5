"""Heuristics for cutting traffic, and their comparison with the optimum at equal cost.

Each spends its whole budget. A rule that scores the edges can cut them to their limit in order of
score, or invest in proportion to score. Both forms are tried, and the better one counts.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from netcordon.arrays import Floats, Ints
from netcordon.errors import UnreachableError
from netcordon.network.centrality import edge_centrality, eigenvector_centrality, pagerank
from netcordon.network.graph import Network
from netcordon.numerics.spectrum import perron_pair
from netcordon.problem.controls import Plan
from netcordon.problem.levers import Lever
from netcordon.problem.problem import Problem
from netcordon.solvers.solution import Solution
from netcordon.solvers.solve import solve_problem

RANDOM_ORDERS = 5  # odd, so that the median is one of them
GREEDY_STEPS = 20  # the greedy rule cuts an edge to its limit in this many steps
GREEDY_GROWTH = 0.05  # and recomputes whenever its steps or its spending have grown by this share
_BETWEENNESS_EDGE_VISITS = 3_000_000
_LEAST_BETWEENNESS_SOURCES = 16

# From a budget below saturation to the effort on each edge. More budget never means less effort.
Spending: TypeAlias = Callable[[float], Floats]


@dataclass(frozen=True)
class Result:
    form: str
    decay_rate: float
    plan: Plan
    spent: float


@dataclass(frozen=True)
class Heuristic:
    """The forms of one rule. `rank` says which counts: 0 is the best, 1 the second best."""

    problem: Problem
    forms: Mapping[str, Spending]
    rank: int = 0

    def spend(self, budget: float) -> Result:
        return self.outcomes(budget)[self.rank]

    def outcomes(self, budget: float) -> list[Result]:
        """What each form makes of the budget, the best first."""
        traffic, controls = self.problem.traffic, self.problem.controls
        outcomes = []
        for form, spend in self.forms.items():
            effort = traffic.span if budget >= traffic.full_cost.sum() else spend(budget)
            plan = controls.idle | {"traffic": effort}
            decay_rate = self.problem.system.under(plan).decay_rate
            outcomes.append(Result(form, decay_rate, plan, controls.cost(plan)))
        return sorted(outcomes, key=lambda outcome: -outcome.decay_rate)

    def containment_budget(self) -> float:
        """The least budget at which ε reaches zero; NaN if even saturation falls short."""
        saturation = float(self.problem.traffic.full_cost.sum())
        if self.spend(0.0).decay_rate >= 0:
            return 0.0
        if self.spend(saturation).decay_rate < 0:
            return np.nan
        return brentq(lambda c: self.spend(c).decay_rate, 0, saturation, xtol=1e-300, rtol=1e-8)


def build_heuristics(problem: Problem, seed: int = 0) -> dict[str, Heuristic]:
    """Every rule by name. They limit traffic only, and leave vaccines and antidotes unused."""
    network, traffic = problem.network, problem.traffic
    scores = {
        "heaviest first": network.weight,
        "eigenvector": edge_centrality(network, eigenvector_centrality(network)),
        "PageRank": edge_centrality(network, pagerank(network)),
        "betweenness": edge_betweenness(network, seed),
    }
    random = np.random.default_rng(seed)
    orders = {
        f"order {draw + 1}": _ranked(traffic, random.random(network.edge_count))
        for draw in range(RANDOM_ORDERS)
    }
    uniform: dict[str, Spending] = {
        "same cut": partial(_same_cut, traffic),
        "same investment": _proportional(traffic, np.ones(network.edge_count)),
    }
    heuristics = {
        "uniform": Heuristic(problem, uniform),
        "random": Heuristic(problem, orders, rank=RANDOM_ORDERS // 2),
    }
    for name, score in scores.items():
        forms = {"ranked": _ranked(traffic, score), "proportional": _proportional(traffic, score)}
        heuristics[name] = Heuristic(problem, forms)
    return heuristics | {
        "one pass": Heuristic(problem, {"marginal cost": _one_pass(network, traffic)}),
        "greedy": Heuristic(problem, {"stepwise": _greedy(problem)}),
    }


def betweenness_sources(network: Network) -> int:
    """How many nodes' shortest paths are counted: all, or on a large network a sample."""
    affordable = _BETWEENNESS_EDGE_VISITS // max(network.edge_count, 1)
    return min(network.node_count, max(affordable, _LEAST_BETWEENNESS_SOURCES))


def edge_betweenness(network: Network, seed: int = 0) -> Floats:
    """The share of shortest paths through each edge, whose length is one over its weight."""
    import networkx as nx

    edges = list(zip(network.source.tolist(), network.target.tolist(), strict=True))
    graph = nx.empty_graph(network.node_count, nx.DiGraph)
    lengths = (1 / network.weight).tolist()
    graph.add_weighted_edges_from(
        (*edge, length) for edge, length in zip(edges, lengths, strict=True)
    )
    sources = betweenness_sources(network)
    sample = sources if sources < network.node_count else None
    share = nx.edge_betweenness_centrality(graph, k=sample, weight="weight", seed=seed)
    return np.array([share[edge] for edge in edges])


def _same_cut(traffic: Lever, budget: float) -> Floats:
    """Every edge keeps the same share of its traffic, as far as its own limit allows."""

    def overspent(level: float) -> float:
        return traffic.cost(np.minimum(level, traffic.span)).sum() - budget

    return np.minimum(brentq(overspent, 0, traffic.span.max(), xtol=1e-300), traffic.span)


def _proportional(traffic: Lever, score: Floats) -> Spending:
    """Invest in proportion to score; what a saturated edge cannot take goes to the others."""
    share = score + (score.max(initial=0) or 1) * 1e-12  # edges that score nothing come last
    full_at = traffic.full_cost / share
    order = np.argsort(full_at, kind="stable")
    open_share = np.cumsum(share[order][::-1])[::-1]
    # Spending is piecewise linear in the investment per unit of score, with a kink at each edge.
    levels = np.append(0, full_at[order])
    spent = np.append(0, np.cumsum(np.diff(levels) * open_share))

    def spend(budget: float) -> Floats:
        level = np.interp(budget, spent, levels)
        return traffic.effort_for(np.minimum(level * share, traffic.full_cost))

    return spend


def _ranked(traffic: Lever, score: Floats) -> Spending:
    """Cut edges to their limit, the highest score first."""
    order = np.argsort(-score, kind="stable")
    return partial(_follow, traffic, 1, order, np.cumsum(traffic.full_cost[order]))


def _follow(traffic: Lever, steps: int, moves: Ints, spent: Floats, budget: float) -> Floats:
    """Make the moves in order, each 1/`steps` of an edge's range, and the last one in part.

    `spent[k]` is the cost of the moves up to and including move k.
    """
    made = int(np.searchsorted(spent[:-1], budget, side="right"))
    effort = traffic.span * np.bincount(moves[:made], minlength=len(traffic.span)) / steps
    investment = traffic.cost(effort)
    investment[moves[made]] += budget - (spent[made - 1] if made else 0.0)
    return traffic.effort_for(np.minimum(investment, traffic.full_cost))


def _one_pass(network: Network, traffic: Lever) -> Spending:
    """Cut each edge until w·√(dᵢdⱼ) no longer pays its marginal cost, with no eigenvector.

    w is the weight that remains, and d a node's traffic before control. One price, set to spend
    the budget, converts between the two.
    """
    ends = network.source, network.target
    root = np.sqrt(sum(np.bincount(end, network.weight, network.node_count) for end in ends))
    score = network.weight * edge_centrality(network, root)

    def effort(log_price: float) -> Floats:
        return traffic.best_effort(score, np.exp(log_price), growth=-1)

    def spend(budget: float) -> Floats:
        return effort(brentq(lambda x: traffic.cost(effort(x)).sum() - budget, -300, 300))

    return spend


def _greedy(problem: Problem) -> Spending:
    """Step by step, cut the edges that lower λ₁ most for their cost, and never undo a cut."""
    network, traffic, idle = problem.network, problem.traffic, problem.idle
    step = traffic.span / GREEDY_STEPS
    taken = np.zeros(network.edge_count, np.int32)
    moves, prices = [np.empty(0, np.int32)], [np.empty(0)]
    pair = None
    while len(edges := np.flatnonzero((taken < GREEDY_STEPS) & (step > 0))):
        effort = taken * step
        pair = perron_pair(network, traffic.value(effort), idle.beta, idle.delta, start=pair)
        spent = traffic.cost(effort)
        price = traffic.cost(effort + step) - spent
        gain = -pair.flow * np.expm1(-step)  # the fall in λ₁, to first order in the weight
        edges = edges[np.argsort(-gain[edges] / price[edges], kind="stable")]
        affordable = np.searchsorted(np.cumsum(price[edges]), GREEDY_GROWTH * spent.sum())
        edges = edges[: 1 + min(affordable, int(GREEDY_GROWTH * taken.sum()))]
        taken[edges] += 1
        moves.append(edges.astype(np.int32))
        prices.append(price[edges])
    total = np.cumsum(np.concatenate(prices))
    return partial(_follow, traffic, GREEDY_STEPS, np.concatenate(moves), total)


def compare_heuristics(
    problem: Problem, budgets: Iterable[float], seed: int = 0
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each strategy's ε at each budget, and the budget that suffices for containment.

    `share_of_gain` is the part of the optimum's rise in ε that a strategy achieves.
    """
    problem = problem.only(("traffic",))
    heuristics = build_heuristics(problem, seed)
    rows = []
    for budget in sorted(budgets):
        optimum = solve_problem(problem, budget=budget)
        certified = Result("certified", optimum.decay_rate, optimum.plan, optimum.spent)
        rows.append(_row("optimum", certified, certified, optimum))
        for name, heuristic in heuristics.items():
            outcomes = heuristic.outcomes(budget)
            rows.append(_row(name, outcomes[heuristic.rank], outcomes[-1], optimum))
    budgets_to_contain = {
        name: heuristic.containment_budget() for name, heuristic in heuristics.items()
    }
    return pd.DataFrame(rows), _containment_table(problem, budgets_to_contain, seed)


def _row(name: str, outcome: Result, worst: Result, optimum: Solution) -> dict[str, Any]:
    gain = optimum.decay_rate - optimum.uncontrolled_decay_rate
    shortfall = optimum.decay_rate - outcome.decay_rate
    # A gain that the certificate cannot tell from none has no shares.
    has_gain = gain > optimum.bound - optimum.decay_rate and optimum.spent > 0
    return {
        "strategy": name,
        "form": outcome.form,
        "budget": optimum.budget,
        "spent": outcome.spent,
        "decay_rate": outcome.decay_rate,
        "decay_rate_bound": optimum.bound,
        "shortfall": shortfall,
        "share_of_gain": 1 - shortfall / gain if has_gain else np.nan,
        "worst_form": worst.form,
        "worst_form_decay_rate": worst.decay_rate,
    }


def _containment_table(problem: Problem, budgets: dict[str, float], seed: int) -> pd.DataFrame:
    try:
        least = solve_problem(problem, decay_rate=0.0).spent
    except UnreachableError:
        least = np.nan
    sources, nodes = betweenness_sources(problem.network), problem.network.node_count
    notes = {"random": f"median of several orders, seed {seed}"}
    if sources < nodes:
        notes["betweenness"] = f"paths from a sample of {sources} of {nodes} nodes, seed {seed}"
    return pd.DataFrame(
        {
            "strategy": name,
            "budget": budget,
            "times_least": budget / least if least > 0 else np.nan,
            "note": notes.get(name, ""),
        }
        for name, budget in ({"optimum": least} | budgets).items()
    )
