"""Solving a problem for a goal: the best plan for a budget, or the least budget for a target."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from netcordon.errors import InputError, NetcordonError, SolveError, UnreachableError
from netcordon.problem.budget import Budget
from netcordon.problem.certificate import Certificate, Goal, Proposal, certify
from netcordon.problem.choices.contest import WORK
from netcordon.problem.objectives import objective_class
from netcordon.problem.problem import Problem
from netcordon.problem.system import System
from netcordon.problem.tangent import CLOSE_COST, SAME_SCORE
from netcordon.solvers.chain import Accepted, Chain
from netcordon.solvers.conic import Conic
from netcordon.solvers.descent import Descent
from netcordon.solvers.perron import Perron
from netcordon.solvers.search import Search, require_a_level
from netcordon.solvers.solution import Solution
from netcordon.solvers.solver import Solver
from netcordon.spec import ProblemSpec, SolveSpec
from netcordon.spec.names import GOALS, OBJECTIVES, flag
from netcordon.wording import listed

# In the order in which they are tried.
SOLVERS: dict[str, Solver] = {
    each.name: each for each in (Perron(), Descent(), *map(Conic, ("mosek", "ecos", "clarabel")))
}
# Shares of the tolerance: a plan is as good as another if it gives up no more than the first, and
# the search for such a plan may miss by the second.
_AS_GOOD, _LEEWAY = 0.15, 0.05
# A plan that passes a target by this share of the scale need not be scored exactly.
_CLEAR = 1e-3


def solve_problem(
    problem: Problem,
    *,
    order: Sequence[str] | None = None,
    start: Solution | None = None,
    progress: Callable[[float | str], None] | None = None,
    may_buy_nothing: bool = False,
    work: float = WORK,
    **options: float | str | Mapping[str, float] | None,
) -> Solution:
    """The certified optimum for a `budget`, or the least budget that reaches a target.

    The options are those of `SolveSpec`, with the solvers in `order`. `start` is a solution of the
    same problem, and `progress` hears of the relative gap, or a phrase from a search, which may do
    so much `work`. A budget too small for any level is refused, unless it `may_buy_nothing`.
    """
    spec = SolveSpec.of(options | {"solver": order})
    spec.check_goal(None, optional=bool(problem.controls.stocks or problem.choices.max_actions))
    if spec.target is None and spec.budget is None and problem.controls.stocks:
        spec = spec.model_copy(update={"budget": 0.0})
    budget, target = Budget(total_budget(spec.budget, problem), dict(spec.cap.items())), None
    if spec.target is not None:
        name, value = spec.target
        problem = problem_for(problem, name)
        target = problem.objective.score_of(value)

    system = problem.system
    if 0 in budget.caps.values():
        system = replace(system, controls=system.controls.only(filter(budget.cap, system.controls)))
    covering = [each for each in SOLVERS.values() if each.covers(system.objective)]
    solvers = [SOLVERS[name] for name in spec.solver] if spec.solver else covering
    chain = Chain(system, solvers, bool(spec.solver), spec.time_limit, progress or Chain.progress)
    if system.choices:
        if not may_buy_nothing:
            require_a_level(system, budget)
        search = Search(partial(_solved, chain), progress, spec.time_limit, spec.gap or 0.0, work)
        accepted = search.best(system, Goal(budget, target), None if start is None else start.plan)
        unrestricted = partial(_unrestricted, problem, spec, accepted.certificate)
        return Solution(problem, *accepted, unrestricted=unrestricted)
    if start is not None and start.problem is problem and start.caps == budget.caps:
        chain = replace(chain, memory=start.memory)
    else:
        start = None
    if target is None:
        accepted = _still_best(chain, budget, start) or _best_within(chain, budget)
    else:
        accepted = _least_budget(chain, Goal(budget, target))
    return Solution(problem, *accepted, memory=chain.memory)


def problem_for(problem: Problem, objective: str) -> Problem:
    """The problem with the objective that a target is for."""
    if objective == problem.objective.name:
        return problem
    if needs := OBJECTIVES[objective].needs:
        raise InputError(
            f"{flag(str(OBJECTIVES[objective].target))} needs --objective {objective}, with "
            f"{listed(map(flag, needs))}."
        )
    if problem.controls.stocks or problem.controls["traffic"].times:
        raise InputError(f"--periods and --doses cannot be used with a target for {objective}.")
    other = objective_class(objective).build(problem.epidemic, ProblemSpec(), problem.places)
    return replace(problem, objective=other)


def total_budget(budget: float | str | None, problem: Problem) -> float:
    """A budget as a number; a share is one of the saturation cost."""
    if isinstance(budget, str):
        return float(budget.rstrip("% ")) / 100 * problem.controls.saturation_cost
    return math.inf if budget is None else budget


def _solved(chain: Chain, system: System, goal: Goal) -> Certificate:
    """The chain's answer for another system, such as the part of one that a search leaves open."""
    chain = Chain(system, chain.solvers, chain.named, chain.time_limit)
    accepted = chain.first_certified(goal) if goal.target is None else _least_budget(chain, goal)
    return accepted.certificate


def _unrestricted(problem: Problem, spec: SolveSpec, certificate: Certificate) -> float | None:
    """The best value at the same budget with no levels and no count, if there is one."""
    total = certificate.goal.budget.total if spec.target is None else certificate.spent
    goal: dict[str, Any] = dict.fromkeys(GOALS) | {"budget": total}
    with suppress(NetcordonError):
        if total < math.inf and (free := problem.without_choices()) is not None:
            return solve_problem(free, **spec.keywords() | goal).value
    return None


def _best_within(chain: Chain, budget: Budget) -> Accepted:
    """The cheapest of the best plans within a budget."""
    system = chain.system
    if 0 < budget.total < system.controls.saturation_cost:
        _require_convex(chain, budget)
    best = chain.first_certified(Goal(budget))
    return best if system.objective.smooth else _cheapest(chain, best)


def _still_best(chain: Chain, budget: Budget, start: Solution | None) -> Accepted | None:
    """An earlier plan that had money left over, if a larger budget buys nothing more either."""
    if start is None or chain.system.objective.smooth or budget.total < start.budget:
        return None
    if start.unspent <= CLOSE_COST * start.budget:
        return None
    certificate = certify(chain.system, Goal(budget), _combined(*[start.certificate] * 2))
    return Accepted(certificate, start.solver, start.attempts) if certificate.certified else None


def _cheapest(chain: Chain, first: Accepted) -> Accepted:
    """The first plan, or one that is as good and costs clearly less."""
    best = first.certificate
    system, spent, score = chain.system, best.spent, best.score
    # Counted from the bound where that is close, so that every solver has the same target.
    allowed = _AS_GOOD * best.tolerance
    target = score + allowed - min(max(best.gap, 0.0), allowed / 2)
    least = best.least_cost(target, search=best.cost_bounds[0].price == 0).cost
    if least >= (1 - CLOSE_COST) * spent:
        return first
    # A small budget buys little in all, and then that little is worth keeping.
    noticed = 100 * (target - score)
    much = score + noticed / CLOSE_COST
    idle = system.objective.upper_score(system.idle, against=much)
    bought = (idle if idle > much else system.objective.upper_score(system.idle)) - score
    worth = (1 - np.clip(noticed / max(bought, 1e-300), CLOSE_COST, 0.5)) * spent
    if least >= worth:
        return first
    goal = Goal(replace(best.goal.budget, total=math.inf), target, _LEEWAY * best.tolerance)
    try:
        cheaper = chain.first_certified(goal, reached=score, optional=True)
    except SolveError:
        return first
    proposal = _combined(cheaper.certificate, best)
    if not cheaper.certificate.spent < worth:  # then its hints may prove the first plan's cost
        own, cheaper = _combined(best, best), first
        proposal = replace(own, cost_witness=proposal.cost_witness, cost_price=proposal.cost_price)
    certificate = certify(system, best.goal, proposal, given_up=allowed)
    return cheaper._replace(certificate=certificate) if certificate.certified else first


def _combined(own: Certificate, bounding: Certificate) -> Proposal:
    """One certificate's plan, with the hints that bound the score in another."""
    witness, dual = own.witness, bounding.bound.witness
    if witness is not None and dual is not None:
        witness = replace(dual, log_right=witness.log_right)
    cost = own.cost_bound
    return Proposal(own.plan, witness, bounding.bound.price, cost.witness, cost_price=cost.price)


def _least_budget(chain: Chain, goal: Goal) -> Accepted:
    """The cheapest plan that reaches the target within the caps."""
    system, target = chain.system, goal.target
    controls, objective = system.controls, system.objective
    assert target is not None
    caps = goal.budget.binding(controls.full_costs)
    clear = target - _CLEAR * objective.least_scale(system.idle, target)
    # Any plan within the caps that clearly passes the target spares the search for the best one.
    utmost = system.under(controls.projected(controls.saturated, caps))
    reached, best = objective.upper_score(utmost, against=clear), None
    if reached >= clear:
        best = chain.first_certified(Goal(goal.budget))
        reached = best.certificate.score
    values = objective.value(target), objective.value(reached)
    unreachable = UnreachableError(*values, objective.name, tuple(caps.caps), objective.quantity)
    if best and best.certificate.bound.score > target + SAME_SCORE * best.certificate.tolerance:
        raise unreachable
    bent = not system.is_convex and target > objective.convex_up_to
    if bent and objective.upper_score(system.idle, against=target) > target:
        raise _not_convex(chain, f"The decay rate asked for is {values[0]:g}.")
    try:
        return chain.first_certified(goal, reached=min(reached, target))
    except SolveError:
        if best and best.certificate.certified and reached > target:
            raise unreachable from None
        if best is not None:
            certificate = certify(system, goal, _combined(*[best.certificate] * 2))
            if certificate.acceptable:
                return best._replace(certificate=certificate)
        raise


def _require_convex(chain: Chain, budget: Budget) -> None:
    """Refuse a budget that is too small to reach the scores at which the problem is convex."""
    limit = chain.system.objective.convex_up_to
    if chain.system.is_convex or limit == math.inf:
        return
    with suppress(SolveError):  # the solvers will give their reasons for the budget itself
        try:
            least = _least_budget(chain, Goal(replace(budget, total=math.inf), limit))
        except UnreachableError as error:
            best = f"No budget contains it here: the best decay rate is {error.best:.6g}."
            raise _not_convex(chain, best) from None
        if budget.total < (cost := least.certificate.spent):
            short = f"That takes a budget of {cost:.6g}, and this one is {budget.total:g}."
            raise _not_convex(chain, short)


def _not_convex(chain: Chain, detail: str) -> InputError:
    antidotes = chain.system.controls["antidotes"]
    state = int(antidotes.by_entry(antidotes.lever.not_convex, False).argmax())
    return InputError(
        f"The antidote cost of {chain.system.network.node_name(state)} is not convex in δ (a "
        "delta_power between 0 and 1). With such a cost the problem is convex only where the "
        f"epidemic is contained (ε ≥ 0). {detail}"
    )
