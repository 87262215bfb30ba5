"""The two forms of the problem: the best decay rate for a budget, and the least budget for one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netcordon.errors import InputError, SolveError, UnreachableError
from netcordon.problem.allocation import Allocation
from netcordon.problem.build import checked_number
from netcordon.problem.certificate import Certificate, certify, proven_decay_rate, rate_scale
from netcordon.problem.problem import Problem
from netcordon.solvers.answer import Answer, Budget, NoAnswerError, Target
from netcordon.solvers.attempts import SOLVERS, Chain, Outcome
from netcordon.solvers.solution import Solution

DEFAULT_ORDER = SOLVERS

# Relative to the scale of the rates. Solvers aim this far past a target, so as not to miss it.
_OVERSHOOT = 5e-8
# Decay rates this close are one rate, to the precision of the eigenvalues.
_SAME_RATE = 1e-10
# A share of saturation that may be lost in the rounding of the costs.
_NEGLIGIBLE = 1e-12


def solve_problem(
    problem: Problem,
    *,
    budget: float | None = None,
    decay_rate: float | None = None,
    order: Sequence[str] = DEFAULT_ORDER,
    time_limit: float | None = None,
) -> Solution:
    """The certified optimum for a `budget`, or the least budget that reaches `decay_rate`.

    Solvers are tried in `order`. `time_limit` is in seconds for each conic solver; large networks
    have one by default.
    """
    if (budget is None) == (decay_rate is None):
        raise InputError("Give either a budget or a decay rate to reach.")
    chain = Chain(tuple(order), time_limit)
    if budget is not None:
        budget = checked_number(budget, "budget", "finite and zero or more", lambda c: c >= 0)
        outcome = _best_decay_rate(problem, budget, chain)
    else:
        target = checked_number(decay_rate, "decay_rate", "finite", lambda _: True)
        outcome = _least_budget(problem, target, chain)
        budget = outcome.allocation.spent
    certificate = outcome.certificate
    if not certificate.certified:
        raise SolveError(f"The eigenvalue did not converge; the gap is {certificate.gap:.2g}.")
    return Solution(
        outcome.allocation,
        budget,
        certificate.decay_rate,
        certificate.decay_rate_bound,
        certificate.marginal_value,
        certificate.certified,
        outcome.solver,
        outcome.attempts,
    )


def _best_decay_rate(problem: Problem, budget: float, chain: Chain) -> Outcome:
    if budget == 0:
        return _exact(Allocation.idle(problem), budget)
    if budget >= problem.saturation_cost:
        return _exact(Allocation.saturated(problem), budget)
    if budget >= problem.saturation_cost * (1 - _NEGLIGIBLE):
        return _exact(Allocation.saturated(problem).projected(budget), budget)
    if not problem.is_convex:
        _require_containment(problem, budget, chain)
    if budget <= _NEGLIGIBLE * problem.saturation_cost:
        outcome = _exact(Allocation.idle(problem), budget)
        if outcome.certificate.certified:
            return outcome

    def judge(answer: Answer) -> tuple[Allocation, Certificate]:
        allocation = answer.allocation.projected(budget)
        return allocation, certify(allocation, budget, answer.witness, answer.price)

    return chain.first_certified(problem, Budget(budget), judge)


def _least_budget(problem: Problem, target: float, chain: Chain) -> Outcome:
    """Components do not compete here: each is left alone, saturated, or handed to a solver."""
    idle, saturated = Allocation.idle(problem), Allocation.saturated(problem)
    scale = rate_scale(idle.delta, target)
    same = _SAME_RATE * scale
    idle_pair = idle.perron_pair()
    idle_rates = -idle_pair.component_eigenvalues
    short = idle_rates < target - same
    if not short.any():
        return Outcome(idle, certify(idle, 0.0, idle_pair))
    best_pair = saturated.perron_pair(idle_pair)
    best_rates = -best_pair.component_eigenvalues
    if best_rates.min() < target - same:
        raise UnreachableError(target, float(best_rates.min()))
    if target < 0 and not problem.is_convex:
        raise _not_convex(problem, f"The decay rate asked for is {target:g}.")

    component = problem.network.component
    tight = short & (best_rates < target + 10 * same)
    whole = idle
    if tight.any():
        part = problem.part(tight[component])
        whole = idle.with_part(part, Allocation.saturated(part.problem))
    if not (open_ := short & ~tight).any():
        return _exact(whole, whole.spent)

    part = problem.part(open_[component])
    best = float(best_rates[open_].min())
    aim = target + min(_OVERSHOOT * scale, (best - target) / 2)
    outcome = chain.first_certified(
        part.problem, Target(aim), lambda answer: _judge_reach(answer, target, aim, best)
    )
    others = np.where(tight, best_rates, idle_rates)[~open_].min(initial=np.inf)
    certificate = outcome.certificate
    certificate = replace(certificate, decay_rate=min(certificate.decay_rate, float(others)))
    if tight.any():
        certificate = replace(
            certificate, decay_rate_bound=float(best_rates.min()) + same, marginal_value=0.0
        )
    allocation = whole.with_part(part, outcome.allocation)
    return replace(outcome, allocation=allocation, certificate=certificate)


def _judge_reach(
    answer: Answer, target: float, aim: float, best: float
) -> tuple[Allocation, Certificate]:
    """Make the answer reach the target, then ask whether its cost could buy more than that."""
    allocation, witness = answer.allocation.projected(), answer.witness
    rate = proven_decay_rate(allocation, witness.log_right)
    if rate < target:
        pair = allocation.perron_pair(witness)
        if (rate := -pair.eigenvalue) < target:
            allocation = allocation.towards_saturation((aim - rate) / (best - rate))
            pair = allocation.perron_pair(pair)
        witness = replace(witness, log_right=pair.log_right)
    certificate = certify(allocation, allocation.spent, witness, answer.price)
    miss = certificate.decay_rate - target
    if certificate.certified and not 0 <= miss <= certificate.tolerance - certificate.gap:
        raise NoAnswerError(f"rejected by the certificate (off the target by {miss:.2g})")
    return allocation, certificate


def _exact(allocation: Allocation, budget: float) -> Outcome:
    return Outcome(allocation, certify(allocation, budget, allocation.perron_pair()))


def _require_containment(problem: Problem, budget: float, chain: Chain) -> None:
    if not set(chain.order) - {"perron"}:
        return  # perron declines such a cost, and says so
    try:
        needed = _least_budget(problem, 0.0, chain).allocation.spent
    except UnreachableError as error:
        best = f"No budget contains it here: the best decay rate is {error.best_decay_rate:.6g}."
        raise _not_convex(problem, best) from None
    if budget < needed:
        raise _not_convex(
            problem, f"That takes a budget of {needed:.6g}, and this one is {budget:g}."
        )


def _not_convex(problem: Problem, detail: str) -> InputError:
    node = problem.network.node_name(int(problem.antidotes.not_convex().argmax()))
    return InputError(
        f"The antidote cost of {node} is not convex in δ (a delta_power between 0 and 1). With "
        f"such a cost the problem is convex only where the epidemic is contained (ε ≥ 0). " + detail
    )
