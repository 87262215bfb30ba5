"""Reducing the decay rate and R₀ to the strongly connected components that bear on the answer.

The worst component sets the score. So a method is given only the components that need money, and
never one that has to be saturated. Its proposals are lifted back to the whole system, where the
certificate judges them: nothing here is trusted.
"""

import math
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import islice

import numpy as np

from netcordon.arrays import Floats, Mask
from netcordon.epidemics.linear import LinearSystem
from netcordon.numerics.witness import Witness
from netcordon.problem.budget import Budget
from netcordon.problem.certificate import Goal, Proposal, certify
from netcordon.problem.controls import Plan
from netcordon.problem.objectives.objective import Objective
from netcordon.problem.objectives.spectral import Spectral
from netcordon.problem.system import System
from netcordon.problem.tangent import CLOSE_COST
from netcordon.solvers.mending import OVERSHOOT, mended
from netcordon.solvers.part import Part, Reduction
from netcordon.solvers.solver import NoAnswerError, Run, Solver

# These three are relative to a component's scale of rates.
_SAME = 1e-10  # scores this close are one, to the precision of the eigenvalues
_TIGHT = 5e-9  # a target this near to saturation is met by saturation
_ROOM = 1e-7  # a score that a method found may be this hard to reach again
# A share of saturation that may be lost in the rounding of the costs.
_NEGLIGIBLE = 1e-12
_NO_SCORE = -700.0  # the logarithm of an R₀ that is as good as 0


class ComponentSolver(Solver):
    """A solver for eigenvalues, whose method needs a `Part`."""

    def covers(self, objective: Objective) -> bool:
        return isinstance(objective, Spectral)

    def proposals(self, system: System, goal: Goal, run: Run) -> Iterator[Proposal]:
        if (components := run.memory.get(Components)) is None:
            components = run.memory[Components] = Components(system)
        if goal.target is None:
            return components.within(self, goal.budget, run)
        return components.reaching(self, goal.target, goal.budget, run)

    @abstractmethod
    def solve_part(
        self, part: Part, goal: Goal, run: Run, start: Proposal | None
    ) -> Iterator[Proposal]:
        """As `proposals`, where each of the goal's limits can bind, and any target is a λ₁.

        `start` is an earlier proposal for this part.
        """

    def widened(self, proposal: Proposal, own: Mask) -> Proposal | None:
        """A start for a part with more components, in which `own` marks the proposal's states."""
        return None


class Components:
    """The reductions of one system, and the starts that its next goal can use."""

    def __init__(self, system: System) -> None:
        assert isinstance(system.objective, Spectral)
        self._system, self._objective = system, system.objective
        self._component = system.network.component
        self._reductions: dict[bytes, Reduction] = {}
        self._starts: dict[Part, Proposal] = {}

    def within(self, solver: ComponentSolver, budget: Budget, run: Run) -> Iterator[Proposal]:
        """Proposals for the best score within a budget."""
        (idle, right), component = self._idle, self._component
        if idle.max() == -np.inf:
            yield Proposal(self._system.controls.idle)
            return

        # The worst component is given the whole budget. Usually no other is then worse.
        worst = self._reduction(component == component[idle.argmax()])
        for alone in self._spend(solver, worst.part, budget, run):
            if (idle[~worst.states] == -np.inf).all():
                yield _lifted(worst, alone, right)
            elif (late := (idle > (score := _score(worst.part, alone))) & ~worst.states).any():
                break
            else:
                yield _lifted(worst, alone, right)
        else:
            return

        others = self._reduction(late).part
        best, _ = self._scores(others.under(others.controls.saturated))
        if best.max() > score:
            worst = self._reduction(component == component[late][best.argmax()])
            alone = next(self._spend(solver, worst.part, budget, run))
            score = _score(worst.part, alone)
        if worst.part.controls.cost(alone.plan) < (1 - CLOSE_COST) * budget.total:
            with suppress(NoAnswerError):
                yield from self._level_with(solver, worst, alone, score, budget, run)
        joint = self._reduction((idle > score) | worst.states)
        if start := solver.widened(alone, worst.states[joint.states]):
            self._starts.setdefault(joint.part, start)
        for proposal in self._spend(solver, joint.part, budget, run):
            yield _lifted(joint, proposal, right)

    def reaching(
        self, solver: ComponentSolver, target: float, caps: Budget, run: Run
    ) -> Iterator[Proposal]:
        """Proposals for the least cost that reaches a score within the caps."""
        system, objective = self._system, self._objective
        scales = objective.least_scales(system.idle, target)[self._component]
        idle, right = self._scores(system.idle, against=target + _SAME * scales.min())
        if not (short := idle > target + _SAME * scales).any():
            yield Proposal(system.controls.idle)
            return
        reduction, scales = self._reduction(short), scales[short]
        part, reached = reduction.part, run.reached
        caps = caps.binding(part.controls.full_costs)
        if reached is None or not (caps.caps or reached < target - _TIGHT * scales.max()):
            best, _ = self._scores(part.under(part.controls.saturated))
            if (best > target + _SAME * scales).any():
                raise NoAnswerError("the target lies beyond saturation")
            if not caps.caps and (best > target - _TIGHT * scales).any():
                tight = np.zeros_like(short)
                tight[short] = best > target - _TIGHT * scales
                more = not tight[short].all()
                yield from self._saturating(solver, tight, right, more, target, caps, run)
                return
            reached = float(best.max())

        aim = target - min(OVERSHOOT * scales.min(), (target - reached) / 2)
        posed, eigenvalue = part.as_decay_rate(aim)
        for found in solver.solve_part(posed, Goal(caps, eigenvalue), run, self._starts.get(part)):
            assert found.witness is not None
            price = found.price
            if posed is not part and price:  # R₀'s flow is normalised by the infections
                inflow = part.network.sum_in(found.witness.flow)
                price /= float(inflow.sum(where=part.idle.states.infected))
            found = Proposal(found.plan, found.witness, price, solver=found.solver)
            yield _lifted(reduction, found, right)
            if (repaired := mended(part, Goal(caps, target), found)) is not None:
                yield _lifted(reduction, repaired, right)

    def _spend(
        self, solver: ComponentSolver, part: Part, budget: Budget, run: Run
    ) -> Iterator[Proposal]:
        """Proposals for a part's best score within a budget."""
        controls = part.controls
        binding = budget.binding(controls.full_costs)
        if binding == Budget():
            yield _exact(part, controls.saturated)
            return
        share = budget.total / controls.saturation_cost
        if not _NEGLIGIBLE < share < 1 - _NEGLIGIBLE and binding.total < np.inf:
            end = controls.idle if share < 0.5 else controls.saturated
            yield _exact(part, controls.projected(end, budget))
        if binding.total < np.inf:
            for found in solver.solve_part(part, Goal(binding), run, self._starts.get(part)):
                self._starts[part] = found
                yield found
            return

        # Only caps bind, so the other resources are free, and the total has no price.
        free = {k: v.span > 0 for k, v in controls.levers.items() if k not in binding.caps}
        binding = Budget(sum(binding.caps.values())) if len(binding.caps) == 1 else binding
        for found in solver.solve_part(part.committed(free), Goal(binding), run, None):
            yield Proposal(_with_limits(part, found.plan, free), found.witness, solver=found.solver)

    def _level_with(
        self,
        solver: ComponentSolver,
        bottleneck: Reduction,
        alone: Proposal,
        score: float,
        budget: Budget,
        run: Run,
    ) -> Iterator[Proposal]:
        """All components brought level with one that can do no better, if the budget allows."""
        assert alone.witness is not None
        if alone.solver != "exact":
            score += _ROOM * self._objective.least_scale(bottleneck.part.idle, score)
        caps, dual = replace(budget, total=math.inf), _lifted(bottleneck, alone, self._idle[1])
        run = replace(run, reached=None, optional=bool(caps.caps))  # caps may forbid that score
        for level in islice(self.reaching(solver, score, caps, run), 2):
            if level.witness is None or self._system.controls.cost(level.plan) > budget.total:
                return
            assert dual.witness is not None
            witness = replace(dual.witness, log_right=level.witness.log_right)
            cost_witness = level.cost_witness or level.witness
            yield replace(level, witness=witness, price=None, cost_witness=cost_witness)

    def _saturating(
        self,
        solver: ComponentSolver,
        tight: Mask,
        right: Floats,
        more: bool,
        target: float,
        caps: Budget,
        run: Run,
    ) -> Iterator[Proposal]:
        """Proposals that saturate the `tight` components. `more` says if others need money too."""
        reduction = self._reduction(tight)
        part, full = reduction.part, reduction.part.controls.saturated
        pair = self._objective.pair(rates := part.under(full))
        even = Proposal(full, self._objective.even_witness(rates, pair))
        saturated = _lifted(reduction, Proposal(full, pair, cost_witness=even.witness), right)
        if not more:
            yield saturated
            return

        # Each witness bounds the cost of its own components. In the sum, each counts by its price.
        own = certify(part, Goal(Budget()), even)
        assert own.bound.witness is not None and saturated.witness is not None
        first, first_price = (
            reduction.lift_witness(own.bound.witness, right),
            own.least_cost(target),
        )
        bought = {name: effort > 0 for name, effort in saturated.plan.items()}
        left = self._system.committed(bought)
        for rest in Components(left).reaching(solver, target, caps, replace(run, reached=None)):
            other = certify(left, Goal(caps, target), rest)
            assert other.witness is not None and other.floor.bound.witness is not None
            second, weights = (
                other.floor.bound.witness,
                (other.floor.price or 1.0, first_price.price),
            )
            log_right = np.where(tight, saturated.witness.log_right, other.witness.log_right)
            mass = weights[0] * first.mass + weights[1] * second.mass
            both = Witness(log_right, mass, weights[0] * first.flow + weights[1] * second.flow)
            plan = _with_limits(self._system, other.plan, bought)
            witness = replace(saturated.witness, log_right=log_right)
            yield Proposal(plan, witness, cost_witness=both, solver=rest.solver)

    @cached_property
    def _idle(self) -> tuple[Floats, Floats]:
        """By state, its component's score with no control, and the log u that shows it.

        The worst score may be overstated.
        """
        largest = self._component == np.bincount(self._component).argmax()
        scores, right = np.full(len(largest), np.inf), np.zeros(len(largest))
        if largest.all():
            return (scores, right) if len(scores) > 1 else self._scores(self._system.idle)
        scores[~largest], right[~largest] = self._scores(self._reduction(~largest).part.idle)
        others, lead = float(scores[~largest].max()), self._reduction(largest).part.idle
        if not self._objective.is_plainly_above(lead, max(others, _NO_SCORE)):
            scores[largest], right[largest] = self._scores(lead, against=max(others, _NO_SCORE))
            if scores[largest][0] <= others:
                scores[largest], right[largest] = self._scores(lead)
        return scores, right

    def _scores(self, rates: LinearSystem, against: float | None = None) -> tuple[Floats, Floats]:
        """By state, an upper bound on its component's score, and the log u that shows it."""
        pair = self._objective.pair(rates, against=against)
        scores = self._objective.score(pair.component_eigenvalues)
        return scores[rates.network.component], pair.log_right

    def _reduction(self, states: Mask) -> Reduction:
        if (key := np.packbits(states).tobytes()) not in self._reductions:
            self._reductions[key] = Reduction(self._system, states.copy())
        return self._reductions[key]


def _exact(part: Part, plan: Plan) -> Proposal:
    return Proposal(plan, part.objective.pair(part.under(plan)))


def _score(part: Part, proposal: Proposal) -> float:
    assert proposal.witness is not None
    rates = part.under(part.controls.projected(proposal.plan))
    return float(part.objective.scores(rates, proposal.witness.log_right).max())


def _lifted(reduction: Reduction, proposal: Proposal, log_right: Floats) -> Proposal:
    witness, cost_witness = (
        None if each is None else reduction.lift_witness(each, log_right)
        for each in (proposal.witness, proposal.cost_witness)
    )
    plan = reduction.lift_plan(proposal.plan)
    return Proposal(plan, witness, proposal.price, cost_witness, proposal.solver)


def _with_limits(system: System, plan: Plan, bought: dict[str, Mask]) -> Plan:
    """A plan of `system.committed(bought)`, as one of the system itself."""
    levers = system.controls.levers
    return plan | {k: np.where(mask, levers[k].span, plan[k]) for k, mask in bought.items()}
