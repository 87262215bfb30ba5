"""The search and its bounds, against trying every choice on dense matrices."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm
from scipy.sparse.csgraph import connected_components

import netcordon
from netcordon.network.graph import Network
from netcordon.problem.budget import Budget
from netcordon.problem.build import build_problem
from netcordon.problem.certificate import Goal, Proposal, certify
from netcordon.problem.choices import prover
from netcordon.problem.choices.contest import Contest, Meter
from netcordon.problem.choices.menu import Menu
from netcordon.solvers.solve import solve_problem

HORIZON = 6.0
LEVELS = [(1.0,), (0.5,), (0.3, 0.8), (0.5, 1.0)]
quick = settings(max_examples=30, derandomize=True, deadline=None, database=None)
seeds = st.integers(0, 2**32 - 1)


@dataclass
class Question:
    """A random problem in the contact model. Its loss is λ₁, R₀ or the cases."""

    network: Network
    options: dict
    budget: float | None

    @classmethod
    def drawn(cls, seed):
        random = np.random.default_rng(seed)
        nodes, levels = random.integers(2, 6), LEVELS[random.integers(len(LEVELS))]
        pairs = random.permutation(nodes**2)[: random.integers(2, 9 if len(levels) == 1 else 7)]
        weight = random.uniform(0.2, 2, len(pairs)) if random.random() < 0.7 else 0 * pairs + 1
        network = Network.from_edges(range(nodes), *np.divmod(pairs, nodes), weight)
        options = {
            "beta": random.uniform(0.1, 0.6, nodes),
            "delta": random.uniform(0.1, 0.6, nodes),
            "levels": levels,
            "max_actions": int(random.integers(1, 4)) if random.random() < 0.7 else None,
            "decide_by": str(random.choice(["edge", "edge", "pair", "source", "target"])),
            "objective": str(random.choice(["decay-rate", "r0", "cases"])),
            "traffic_cost": "linear" if 1 in levels or random.random() < 0.3 else "paper",
        }
        if options["objective"] == "cases":
            options |= {"initial": [int(network.source[0])], "horizon": HORIZON}
        limited = options["max_actions"] is None or random.random() < 0.5
        return cls(network, options, float(random.integers(1, 9) / 2) if limited else None)

    def loss(self, weight):
        network, beta, delta = self.network, self.options["beta"], self.options["delta"]
        size = network.node_count
        spread = np.zeros((size, size))
        spread[network.target, network.source] = beta[network.target] * weight
        if self.options["objective"] == "cases":
            whole = np.zeros((size + 1, size + 1))
            whole[:size, :size], whole[size, :size] = spread - np.diag(delta), spread.sum(axis=0)
            return max(expm(whole * HORIZON)[size, self.options["initial"][0]], 0.0)
        matrix = spread / delta if self.options["objective"] == "r0" else spread - np.diag(delta)
        count, part = connected_components(spread, connection="strong")
        blocks = (matrix[np.ix_(part == k, part == k)] for k in range(count))
        return max(np.linalg.eigvals(block).real.max() for block in blocks)

    def cost(self, weight):
        before = self.network.weight
        if self.options["traffic_cost"] == "linear":
            return (before - weight).sum()
        return (2 * (weight**-0.5 - before**-0.5)).sum()

    def every_plan(self):
        """The cost and the loss of each plan that keeps to the levels and the count."""
        source, target = self.network.source, self.network.target
        keys = {"edge": 9 * source + target, "source": source, "target": target}
        keys["pair"] = 9 * np.minimum(source, target) + np.maximum(source, target)
        group = np.unique(keys[self.options["decide_by"]], return_inverse=True)[1]
        for cuts in itertools.product((0, *self.options["levels"]), repeat=group.max() + 1):
            if np.count_nonzero(cuts) <= (self.options["max_actions"] or math.inf):
                weight = self.network.weight * (1 - np.array(cuts)[group])
                yield self.cost(weight), self.loss(weight)

    @property
    def total(self):
        return math.inf if self.budget is None else self.budget

    @property
    def sign(self):
        return -1 if self.options["objective"] == "decay-rate" else 1

    def best(self):
        return min(loss for cost, loss in self.every_plan() if cost <= self.total + 1e-13)

    def problem(self):
        return build_problem(self.network, **self.options)


@pytest.mark.slow
@quick
@given(seeds)
def test_the_plan_is_the_best_of_all(seed):
    question = Question.drawn(seed)
    solution = solve_problem(question.problem(), budget=question.budget, may_buy_nothing=True)
    best, weight = question.best(), solution.edges["controlled_weight"].to_numpy()
    assert solution.certified
    assert question.sign * solution.value == pytest.approx(best, rel=1e-5, abs=2e-6)
    assert question.sign * solution.bound <= best + 1e-11 * (1 + abs(best))
    assert question.loss(weight) == pytest.approx(best, rel=1e-5, abs=2e-6)
    assert question.cost(weight) <= question.total + 1e-12
    assert len(solution.actions) <= (question.options["max_actions"] or math.inf)


@quick
@given(seeds, st.sampled_from([0, 2e3, 2e4, 1e8]))
def test_the_bound_is_true_wherever_the_prover_stops_and_with_no_search_to_help(seed, work):
    question = Question.drawn(seed)
    system, best = question.problem().system, question.best()
    proposal = Proposal(system.controls.idle, adviser=prover.Adviser(Meter(work)))
    certificate = certify(system, Goal(Budget(question.total)), proposal)
    value, bound = map(system.objective.value, (certificate.score, certificate.bound.score))
    assert question.sign * bound <= best + 1e-11 * (1 + abs(best))
    assert certificate.certified or work < 1e8
    if certificate.certified:
        assert question.sign * value == pytest.approx(best, rel=1e-5, abs=2e-6)


@quick
@given(seeds)
def test_each_bound_alone_is_true(seed):
    """With no plan in hand, so that a false bound is not hidden by the best plan's score."""
    question = Question.drawn(seed)
    system, budget, best = question.problem().system, Budget(question.total), question.best()
    menu = Menu.of(system, budget)
    for bounder in prover.BOUNDS:
        if menu.size and bounder.covers(menu):
            contest = Contest(menu, budget, Meter(1e5))
            score = bounder.bound(contest, contest.root()).score
            least = question.sign * system.objective.value(score)
            assert least <= best + 1e-11 * (1 + abs(best)), type(bounder).__name__


@pytest.mark.slow
@settings(quick, max_examples=15)
@given(seeds)
def test_a_target_is_reached_at_the_least_cost_of_all(seed):
    question = Question.drawn(seed)
    plans = list(question.every_plan())
    limit = plans[seed % len(plans)][1] * (1 + 1e-4) + 1e-3
    option = {"decay-rate": "decay_rate", "r0": "target_r0", "cases": "target_cases"}
    goal = {option[question.options["objective"]]: question.sign * limit}
    solution = solve_problem(question.problem(), **goal)
    least = min(cost for cost, loss in plans if loss <= limit)
    assert solution.certified
    assert solution.spent == pytest.approx(least, abs=1e-9)
    assert solution.budget_bound <= least + 1e-12
    assert question.loss(solution.edges["controlled_weight"].to_numpy()) <= limit


@settings(quick, max_examples=15)
@given(seeds)
def test_a_bound_from_the_busiest_arcs_is_true_of_the_whole(seed):
    question = Question.drawn(seed)
    outbreak = {"initial": [int(question.network.source[0])], "horizon": HORIZON}
    question.options |= outbreak | {"objective": "cases"}
    system, budget = question.problem().system, Budget(question.total)
    contest = Contest(Menu.of(system, budget), budget, Meter())
    contest.offer(np.zeros(contest.menu.size))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(prover, "_LARGE", 1)
        patch.setattr(prover, "_BUSIEST", system.network.edge_count - 1)
        bound = prover._on_busiest_arcs(contest, prover.Adviser())
    assert math.exp(bound) <= question.best() * (1 + 1e-11)


@pytest.mark.parametrize(
    "options",
    [
        {"depletion": True, "levels": [0.4, 1]},
        {"depletion": True, "levels": [0.6], "periods": [0, 15, 40]},
        {"levels": [1], "periods": [5, 15, 30], "latent_period": 3, "household": 0.2},
    ],
    ids=str,
)
def test_periods_and_depletion_against_scoring_every_plan(options):
    network = Network.from_edges("abc", [0, 1, 1], [1, 0, 2], [300, 100, 200])
    nodes = pd.DataFrame({"node": list("abc"), "population": [1000, 3000, 800]})
    outbreak = {"objective": "cases", "initial": {"a": 20}, "horizon": 40, "decide_by": "target"}
    rates = {"model": "people", "beta": 0.3, "delta": 0.15, "max_actions": 2}
    problem = build_problem(network, nodes=nodes, **outbreak, **rates, **options)
    controls, efforts = problem.controls, np.append(0, problem.choices.efforts)
    budget, span = 0.4 * controls.saturation_cost, controls["traffic"].lever.span
    every = itertools.product(*(efforts if each else [0.0] for each in span))
    plans = [controls.idle | {"traffic": np.array(z)} for z in every if np.count_nonzero(z) <= 2]
    best = min(problem.value(plan) for plan in plans if controls.cost(plan) <= budget)
    solution = solve_problem(problem, budget=budget)
    assert solution.certified
    assert solution.bound <= best == pytest.approx(solution.value, rel=1e-5)


LOOPS = pd.DataFrame({"source": list("abbcca"), "target": list("bacbac"), "weight": range(1, 7)})
RATES = {"beta": 0.1, "delta": 0.3}


@pytest.mark.parametrize(("objective", "value"), [("r0", 0.0), ("decay-rate", 0.3), ("cases", 0.0)])
def test_closures_that_leave_no_cycle_or_no_cases_and_close_no_more(objective, value, tmp_path):
    outbreak = {"initial": ["a"], "horizon": 5} if objective == "cases" else {}
    options = RATES | outbreak | {"objective": objective}
    solution = netcordon.solve(LOOPS, levels=["100%"], max_actions=5, **options)
    assert (solution.value, solution.gap, solution.certified) == (value, 0, True)
    assert len(solution.actions) == (2 if outbreak else 3)
    solution.write(tmp_path)
    assert pd.read_csv(tmp_path / "actions.csv")["effect"].notna().all()


def test_limits_in_the_edge_table_still_hold():
    limits = LOOPS.assign(min_traffic=[1, 0.5, 0.4, 0, 0.6, None]).drop(columns="weight")
    solution = netcordon.solve(LOOPS, edges=limits, levels=[0.5, 1], budget="100%", **RATES)
    edges = LOOPS.merge(solution.edges)
    assert list(edges["saturation_investment"]) == pytest.approx([0, 1, 1.5, 4, 0, 6])
    assert (edges["investment"] <= edges["saturation_investment"]).all()


def test_a_target_beyond_the_count_is_refused():
    with pytest.raises(netcordon.UnreachableError, match="no more actions than 1"):
        netcordon.solve(LOOPS, levels=[0.5], max_actions=1, target_r0=0.5, gap=0.5, **RATES)


@pytest.mark.parametrize("cuts", [[0.3, 0, 0, 0, 0, 0], [0.5, 0.5, 0.5, 0, 0, 0]])
def test_a_plan_off_the_levels_or_over_the_count_is_not_accepted(monkeypatch, cuts):
    network = Network.from_table(LOOPS)
    system = build_problem(network, levels=[0.5], max_actions=2, **RATES).system
    plan = system.controls.idle | {"traffic": -np.log1p(-np.array(cuts))}
    score = system.assess(plan)[0].score
    proved = prover.Proved(plan, None, score)
    monkeypatch.setattr("netcordon.problem.certificate.prove", lambda *_: proved)
    certificate = certify(system, Goal(Budget()), Proposal(plan))
    assert not certificate.certified
    assert not certificate.acceptable


@pytest.mark.parametrize("objective", ["r0", "cases"])
def test_levels_beside_graded_vaccines_with_a_cap(objective):
    """Against a convex solve for each way to cut one edge, with vaccines at one node."""
    outbreak = {"initial": ["a"], "horizon": 5} if objective == "cases" else {}
    options = RATES | outbreak | {"objective": objective}
    network, cap = Network.from_table(LOOPS), {"vaccines": 0.2}

    def vaccines(*nodes):
        return pd.DataFrame({"node": nodes, "beta_min": 0.02, "beta_cost": 0.03})

    problem = build_problem(network, nodes=vaccines(*"abc"), levels=[0.6], **options)
    found = solve_problem(problem.with_max_actions(2), budget=0.7, cap=cap)
    values = []
    for cuts in range(3):
        for edges in itertools.combinations(range(6), cuts):
            weight = network.weight * np.where(np.isin(range(6), edges), 0.4, 1)
            if (left := 0.7 - (2 * (weight**-0.5 - network.weight**-0.5)).sum()) < 0:
                continue
            for nodes in itertools.combinations("abc", 2 - cuts):
                table = vaccines(*nodes) if nodes else None
                own = replace(network, weight=weight)
                own = build_problem(own, nodes=table, min_traffic=1, **options)
                values.append(solve_problem(own, budget=left, cap=cap).value)
    assert found.certified
    assert found.value == pytest.approx(min(values), rel=2e-5)
    assert found.bound <= min(values)
    assert set(found.actions["resource"]) == {"traffic", "vaccines"}
