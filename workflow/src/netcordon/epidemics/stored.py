"""The outbreak that a stored plan describes."""

from dataclasses import replace

import numpy as np

from netcordon.epidemics.epidemic import Epidemic, Outbreak
from netcordon.epidemics.linear import Period, Rates
from netcordon.epidemics.models import MODELS
from netcordon.errors import InputError
from netcordon.io.results import SUMMARY, PlanFolder
from netcordon.spec import ProblemSpec
from netcordon.spec.keywords import as_keywords

_ASKED = (
    *("model", "away", "latent_period", "household", "mixing"),
    *("objective", "initial", "horizon"),
)


def stored_question(plan: PlanFolder) -> ProblemSpec:
    """The model and the outbreak that the plan was made for."""
    try:
        return ProblemSpec.of({name: plan.summary.get(name) for name in _ASKED})
    except InputError as error:
        raise InputError(f"{plan.path / SUMMARY}: {as_keywords(str(error))}") from None


def stored_outbreak(plan: PlanFolder) -> Outbreak:
    """The outbreak under the tables as they stand, which need not keep to any lever's range."""
    asked = stored_question(plan)
    names = list(plan.nodes["name"]) if "name" in plan.nodes else None
    initial = plan.network.counts(asked.initial, names) if asked.initial else None
    epidemic = MODELS[asked.model].stored(plan, asked)
    return Outbreak(
        epidemic, stored_rates(plan, epidemic), initial, initial is not None, names, plan.doses()[1]
    )


def stored_rates(plan: PlanFolder, epidemic: Epidemic) -> Rates:
    """The plan's weights, periods, rates and doses, for an epidemic on its network."""
    periods, (doses, efficacy) = tuple(Period(*each) for each in plan.periods), plan.doses()
    rates = Rates(plan.weight, plan.by_node("beta"), plan.by_node("delta"), periods=periods)
    if not doses.any():
        return rates
    susceptible = epidemic.susceptible
    if (over := doses > susceptible * (1 + 1e-9)).any():
        node = int(over.argmax())
        raise InputError(
            f"{plan.path / 'nodes.csv'}: {plan.network.node_name(node)} has {doses[node]:,.7g} "
            f"doses, but only {susceptible[node]:,.7g} people who are not immune."
        )
    left = 1 - efficacy * doses / np.where(susceptible > 0, susceptible, 1.0)
    return replace(rates, unprotected=np.maximum(left, 1e-12))  # so that logarithms stay finite
