"""The decay rate and R₀, one strongly connected component at a time.

The worst component sets the score. So solvers are given only the components that bear on the
answer, and never one that has to be saturated. A bound that holds for some components holds for
the whole network, as its score is no better than theirs.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np

from netcordon.arrays import Floats, Mask
from netcordon.errors import InputError, NetcordonError, SolveError, UnreachableError
from netcordon.network.graph import Network
from netcordon.numerics.witness import Witness
from netcordon.problem.allocation import Allocation
from netcordon.problem.budget import Budget
from netcordon.problem.certificate import Certificate, bracket, certify
from netcordon.problem.objectives.objective import Assessment
from netcordon.problem.objectives.spectral import DecayRate, Spectral
from netcordon.problem.problem import Part, Problem
from netcordon.solvers.answer import Answer, Goal, NoAnswerError, Outcome

if TYPE_CHECKING:
    from netcordon.solvers.chain import Chain

# These four are relative to a component's scale of rates.
_SAME = 1e-10  # scores this close are one, to the precision of the eigenvalues
_TIGHT = 5e-9  # a target this near to saturation is met by saturation
_OVERSHOOT = 5e-8  # solvers aim this far past a target, so as not to miss it
_CLEAR = 1e-3  # saturation that passes a target by this much need not be known exactly
# A plan is as good as another if it gives up no more than this share of the tolerance.
_AS_GOOD = 0.15
_WORTH_SAVING = 5e-4
# A share of saturation that may be lost in the rounding of the costs.
_NEGLIGIBLE = 1e-12
_STRETCHES = 8
_NO_SCORE = -700.0  # the logarithm of an R₀ that is as good as 0


class Components:
    """Solves one problem on states, and remembers the work that the next goal can use."""

    def __init__(self, problem: Problem, named: Network | None = None) -> None:
        """`named` is the user's network, for messages."""
        self.problem, self._named = problem, named or problem.network
        self.answers: dict[Problem, Answer] = {}
        self._objective = cast(Spectral, problem.objective)
        self._parts: dict[bytes, Part] = {}
        self._final: dict[tuple[Problem, frozenset[tuple[str, float]]], Outcome] = {}

    def best_score(self, budget: Budget, chain: "Chain") -> Outcome:
        """The cheapest of the best allocations within a budget."""
        problem, component = self.problem, self.problem.network.component
        if budget.total == 0 or not problem.resources:
            return _exact(problem.idle, budget)
        if self._needs_containment and budget.total < problem.saturation_cost:
            self._require_containment(budget, chain)
        idle = self._idle_scores
        if idle.max() == -np.inf:
            return _exact(problem.idle, budget)

        # One component that has the whole budget to itself gives a bound. Usually it is met.
        nodes = component == component[idle.argmax()]
        alone = self._spend(nodes, budget, chain)
        if not (late := (idle > alone.certificate.score) & ~nodes).any():
            return self._whole(alone, nodes, idle)
        best = self._scores(Allocation.saturated(self._part(late).problem))
        if best.max() > alone.certificate.score:
            nodes = component == component[late][best.argmax()]
            alone = self._spend(nodes, budget, chain)
        if alone.allocation.spent < (1 - _WORTH_SAVING) * budget.total:
            level = self._level_with(alone, nodes, budget, chain)
            if level is not None:
                return level
        start, more = self.answers.get(self._part(nodes).problem), idle > alone.certificate.score
        more |= nodes
        if start is not None and (start := start.widened(nodes[more])) is not None:
            self.answers.setdefault(self._part(more).problem, start)
        return self._whole(self._spend(more, budget, chain), more, idle)

    def least_budget(self, target: float, budget: Budget, chain: "Chain") -> Outcome:
        """The cheapest allocation that scores `target` or better, within the budget's caps."""
        problem, objective = self.problem, self._objective
        same = _SAME * objective.least_scales(problem, target)
        idle = self._scores(problem.idle, against=target + same.min())
        same = same[problem.network.component]
        if not (short := idle > target + same).any():
            outcome = _exact(problem.idle, replace(budget, total=0.0))
            return outcome.scoring(min(outcome.certificate.score, float(idle.max())))
        reached = self._reach(self._part(short).problem, target, budget, chain)
        outcome = self._whole(reached, short, idle)
        if not outcome.certificate.score <= target + same.max():
            raise SolveError(
                f"The plan misses its target by {outcome.certificate.score - target:.2g}."
            )
        return outcome

    @cached_property
    def _idle_scores(self) -> Floats:
        """For each node, its component's score with no control; the worst may be overstated."""
        component = self.problem.network.component
        largest = component == np.bincount(component).argmax()
        scores = np.full(len(component), np.inf)
        if largest.all():
            return scores if len(scores) > 1 else self._scores(self.problem.idle)
        scores[~largest] = self._scores(self._part(~largest).problem.idle)
        others, lead = float(scores[~largest].max()), self._part(largest).problem.idle
        if self._objective.is_plainly_above(lead, max(others, _NO_SCORE)):
            return scores
        scores[largest] = self._scores(lead, against=max(others, _NO_SCORE))
        if scores[largest][0] <= others:
            scores[largest] = self._scores(lead)
        return scores

    def _spend(self, nodes: Mask, budget: Budget, chain: "Chain") -> Outcome:
        """The best allocation of these components. One that no budget improves on is remembered."""
        problem, clearly_less = self._part(nodes).problem, (1 - _WORTH_SAVING) * budget.total
        key = problem, frozenset(budget.caps.items())
        if key in self._final and self._final[key].allocation.spent < clearly_less:
            return self._final[key]
        best = self._solve(problem, budget, chain)
        best = self._cheaper(best, budget, chain) or best.with_least_cost()
        if best.allocation.spent < clearly_less:
            proof = best.certificate
            assessment = Assessment(proof.score, proof.tangent, proof.tolerance)
            if (proof := bracket(assessment, replace(budget, total=np.inf))).certified:
                self._final[key] = replace(best, certificate=proof)
        return best

    def _cheaper(self, best: Outcome, budget: Budget, chain: "Chain") -> Outcome | None:
        """An allocation that is as good as the best, if one costs clearly less."""
        problem = best.allocation.problem
        certificate, spent = best.certificate, best.allocation.spent
        # Counted from the bound where that is close, so that every solver has the same target.
        allowed = _AS_GOOD * certificate.tolerance
        target = certificate.score + allowed - min(max(certificate.gap, 0.0), allowed / 2)
        least = certificate.least_cost(target, spent, search=certificate.price == 0)
        if least >= (1 - _WORTH_SAVING) * spent:
            return None
        # A small budget buys little in all, and then that little is worth keeping.
        given_up = 100 * (target - certificate.score)
        much = certificate.score + given_up / _WORTH_SAVING
        idle = self._scores(problem.idle, against=much).max()
        bought = (idle if idle > much else self._scores(problem.idle).max()) - certificate.score
        worth = (1 - np.clip(given_up / max(bought, 1e-300), _WORTH_SAVING, 0.5)) * spent
        if least >= worth:
            return None
        caps = replace(budget, total=np.inf).binding(problem.full_costs)
        chain = replace(chain, optional=True)
        try:
            if problem.network.component_count == 1 and problem.is_convex and bought > given_up:
                cheaper = self._ask(problem, target, certificate.score, caps, chain)
            else:
                cheaper = Components(problem).least_budget(target, caps, chain)
        except NetcordonError:
            return None
        cheaper = cheaper.scoring(cheaper.certificate.score, under=certificate)
        if not (cheaper.certificate.certified and cheaper.allocation.spent < worth):
            return None
        return replace(cheaper.bounded_by(best.witnesses[0]), limiting=best.limiting)

    def _solve(self, problem: Problem, budget: Budget, chain: "Chain") -> Outcome:
        binding, saturated = budget.binding(problem.full_costs), Allocation.saturated(problem)
        if binding == Budget():
            return _exact(saturated, budget)
        share = budget.total / problem.saturation_cost
        if not _NEGLIGIBLE < share < 1 - _NEGLIGIBLE and binding.total < np.inf:
            outcome = _exact((problem.idle if share < 0.5 else saturated).projected(budget), budget)
            if outcome.certificate.certified:
                return outcome

        posed, free = problem, {}
        if binding.total == np.inf:  # only caps bind, so the other resources are free
            free = {k: v.span > 0 for k, v in problem.levers.items() if k not in binding.caps}
            posed = problem.committed(free)
            binding = Budget(sum(binding.caps.values())) if len(binding.caps) == 1 else binding

        def judge(answer: Answer) -> tuple[Allocation, Certificate]:
            allocation = _with_limits(problem, answer.allocation, free).projected(budget)
            return allocation, certify(allocation, budget, answer.witness, answer.price)

        return chain.first_certified(posed, Goal(binding), judge, {} if free else self.answers)

    def _level_with(
        self, bottleneck: Outcome, nodes: Mask, budget: Budget, chain: "Chain"
    ) -> Outcome | None:
        """All components level with one that can do no better, if the budget allows that."""
        proof = bottleneck.certificate
        # Where the bottleneck stops short of saturation, the target must leave it room to.
        target = max(
            proof.score, proof.bound + _AS_GOOD * proof.tolerance * (bottleneck.solver != "exact")
        )
        try:
            level = self.least_budget(target, replace(budget, total=np.inf), chain)
        except NetcordonError:
            return None
        level = level.scoring(level.certificate.score, under=proof)
        if level.allocation.spent > budget.total or not level.certificate.certified:
            return None
        bottleneck = bottleneck.in_whole(self.problem, self._part(nodes))
        return replace(level.bounded_by(bottleneck.witnesses[0]), limiting=bottleneck.limiting)

    def _reach(self, problem: Problem, target: float, budget: Budget, chain: "Chain") -> Outcome:
        """The least budget, where every component falls short of the target."""
        objective, component = self._objective, problem.network.component
        scales = objective.least_scales(problem, target)[component]
        saturated, clear = Allocation.saturated(problem), target - _CLEAR * scales.max()
        best = self._scores(saturated, against=clear)
        if best.max() >= clear:
            best = self._scores(saturated)
        budget = budget.binding(problem.full_costs)
        if budget.caps:
            # Any plan within the caps that passes the target spares the search for the best one.
            within = float(self._scores(saturated.projected(budget), against=clear).max())
            if within < clear and problem.is_convex:
                return self._ask(problem, target, within, budget, chain)
            return self._reach_within_caps(problem, target, budget, chain)
        if (best > target + _SAME * scales).any():
            raise self._unreachable(target, float(best.max()), budget)
        if self._needs_containment and target > 0:
            raise self._not_convex(f"The decay rate asked for is {-target:g}.")
        if not (tight := best > target - _TIGHT * scales).any():
            return self._ask(problem, target, float(best.max()), budget, chain)

        part = problem.part(tight)
        full = Allocation.saturated(part.problem)
        even = certify(full, Budget(), objective.even_witness(full))
        least_cost, exact = even.least_cost(target, full.spent), _exact(full, Budget())
        witnesses = exact.witnesses + Outcome.of(full, even).witnesses
        bottleneck = replace(exact, least_cost=least_cost, witnesses=witnesses)
        bottleneck = bottleneck.in_whole(problem, part)
        if tight.all():
            return bottleneck
        # Any plan that reaches the target still does once those levers are at their limits, so
        # the bounds on the two costs add up.
        bought = {name: effort > 0 for name, effort in bottleneck.allocation.efforts.items()}
        left = problem.committed(bought)
        rest = left.part(~tight)
        other = Components(rest.problem).least_budget(target, budget, chain).in_whole(left, rest)
        score = max(bottleneck.certificate.score, other.certificate.score)
        first, second = bottleneck.witnesses[-1], other.witnesses[-1]
        prices = even.knapsack.most_gain(least_cost)[1], other.certificate.price
        right = np.where(tight, first.log_right, other.witnesses[0].log_right)
        mass = prices[1] * first.mass + prices[0] * second.mass
        both = Witness(right, mass, prices[1] * first.flow + prices[0] * second.flow)
        return replace(
            other.scoring(score, under=bottleneck.certificate),
            allocation=_with_limits(problem, other.allocation, bought),
            gains={name: gain + other.gains[name] for name, gain in bottleneck.gains.items()},
            least_cost=least_cost + other.least_cost,
            witnesses=(replace(bottleneck.witnesses[0], log_right=right), both),
        )

    def _reach_within_caps(
        self, problem: Problem, target: float, budget: Budget, chain: "Chain"
    ) -> Outcome:
        best = self._solve(problem, budget, chain)
        certificate = best.certificate
        if certificate.bound > target:
            raise self._unreachable(target, certificate.score, budget)
        try:
            return self._ask(problem, target, min(certificate.score, target), budget, chain)
        except SolveError:
            if certificate.score > target:
                raise self._unreachable(target, certificate.score, budget) from None
            if target - certificate.bound > certificate.tolerance:
                raise
            return best.with_least_cost(target)

    def _ask(
        self, problem: Problem, target: float, best: float, budget: Budget, chain: "Chain"
    ) -> Outcome:
        """A solver's least budget. `best` is a score that some allocation reaches."""
        scale = self._objective.least_scales(problem, target).min()
        aim = target - min(_OVERSHOOT * scale, (target - best) / 2)
        posed, eigenvalue = self._objective.as_decay_rate(problem, aim)
        # The search for a cheaper plan sets its own target, and may miss that a little.
        leeway = _OVERSHOOT * scale * chain.optional

        def judge(answer: Answer) -> tuple[Allocation, Certificate]:
            allocation = Allocation(problem, **answer.allocation.efforts).projected(budget)
            witness, price = answer.witness, answer.price
            assert witness is not None
            if posed is not problem and price:  # R₀'s flow is normalised by the infections
                infected = True if problem.infected is None else problem.infected
                price /= float(problem.network.sum_in(witness.flow).sum(where=infected))
            certificate = certify(
                allocation, replace(budget, total=allocation.spent), witness, price
            )
            too_good = certificate.certified and target - certificate.bound > certificate.tolerance
            if too_good and certificate.price > 0:
                saving = (target - certificate.score) / certificate.price
                allocation = allocation.projected(Budget(max(allocation.spent - saving, 0.0)))
            if too_good or not certificate.score <= target:
                allocation, witness = self._stretched(allocation, witness, target, budget)
                certificate = certify(allocation, replace(budget, total=allocation.spent), witness)
            miss = target - certificate.score
            if (
                certificate.certified
                and not -leeway <= miss <= certificate.tolerance - certificate.gap
            ):
                raise NoAnswerError(f"rejected by the certificate (off the target by {miss:.2g})")
            return allocation, certificate

        starts = {posed: self.answers[problem]} if problem in self.answers else {}
        outcome = chain.first_certified(posed, Goal(budget, eigenvalue), judge, starts)
        return outcome.with_least_cost(max(target, outcome.certificate.score))

    def _stretched(
        self, allocation: Allocation, witness: Witness, target: float, budget: Budget
    ) -> tuple[Allocation, Witness]:
        """An answer that just misses the target, with its efforts raised until it reaches it."""
        objective, problem, network = (
            self._objective,
            allocation.problem,
            allocation.problem.network,
        )
        spent, scales = allocation.spent_by_resource, objective.least_scales(problem, target)
        roomy = [name for name in spent if spent[name] < (1 - 1e-6) * budget.cap(name)]
        moved, pair = allocation, objective.pair(allocation, witness)
        first = scores = objective.score(pair.component_eigenvalues)
        wanted = first - target + _OVERSHOOT * scales / 5
        rise = np.zeros_like(first)
        for _ in range(_STRETCHES):
            if not (short := scores > target).any():
                break
            with np.errstate(all="ignore"):
                secant = rise * np.clip(1.1 * wanted / np.fmax(first - scores, 0.0), 1.5, 100.0)
            rise = np.where(short, np.where(rise > 0, secant, wanted / scales), rise)
            by_node = rise[network.component]
            traffic = np.zeros(len(problem.traffic.span))
            levers = problem.by_edge(np.arange(len(traffic)))
            np.maximum.at(traffic, levers, network.at_target(by_node))
            rises = {"traffic": traffic, "vaccines": by_node, "antidotes": by_node}
            raised = {name: allocation.efforts[name] * (1 + rises[name]) for name in roomy}
            moved = Allocation(problem, **allocation.efforts | raised).projected(budget)
            pair = objective.pair(moved, pair)
            scores = objective.score(pair.component_eigenvalues)
        return moved, Witness(pair.log_right, witness.mass, witness.flow)

    def _part(self, nodes: Mask) -> Part:
        if (key := np.packbits(nodes).tobytes()) not in self._parts:
            self._parts[key] = self.problem.part(nodes.copy())
        return self._parts[key]

    def _whole(self, outcome: Outcome, nodes: Mask, idle: Floats) -> Outcome:
        """The outcome of some components, given the `idle` scores of the others."""
        score = max(outcome.certificate.score, float(idle[~nodes].max(initial=-np.inf)))
        return outcome.in_whole(self.problem, self._part(nodes)).scoring(score)

    def _scores(self, allocation: Allocation, against: float | None = None) -> Floats:
        """For each node, an upper bound on its component's score."""
        eigenvalues = self._objective.pair(allocation, against=against).component_eigenvalues
        return self._objective.score(eigenvalues)[allocation.problem.network.component]

    def _unreachable(self, target: float, best: float, budget: Budget) -> UnreachableError:
        values = self._objective.value(target), self._objective.value(best)
        return UnreachableError(*values, self._objective.name, tuple(budget.caps))

    @property
    def _needs_containment(self) -> bool:
        return self._objective.name == DecayRate.name and not self.problem.is_convex

    def _require_containment(self, budget: Budget, chain: "Chain") -> None:
        if chain.order is not None and set(chain.order) == {"perron"}:
            return  # perron declines such a cost, and says so
        try:
            least = self.least_budget(0.0, replace(budget, total=np.inf), chain).allocation.spent
        except UnreachableError as error:
            best = f"No budget contains it here: the best decay rate is {error.best:.6g}."
            raise self._not_convex(best) from None
        if budget.total < least:
            raise self._not_convex(
                f"That takes a budget of {least:.6g}, and this one is {budget.total:g}."
            )

    def _not_convex(self, detail: str) -> InputError:
        state = int(self.problem.antidotes.not_convex.argmax())
        return InputError(
            f"The antidote cost of {self._named.node_name(state)} is not convex in δ (a "
            "delta_power between 0 and 1). With such a cost the problem is convex only where the "
            f"epidemic is contained (ε ≥ 0). {detail}"
        )


def _exact(allocation: Allocation, budget: Budget) -> Outcome:
    return Outcome.of(allocation, certify(allocation, budget))


def _with_limits(
    problem: Problem, allocation: Allocation, bought: Mapping[str, Mask]
) -> Allocation:
    """An allocation of `problem.committed(bought)`, as one of the problem itself."""
    levers, efforts = problem.levers, allocation.efforts
    full = {name: np.where(mask, levers[name].span, efforts[name]) for name, mask in bought.items()}
    return Allocation(problem, **efforts | full)
