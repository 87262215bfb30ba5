"""The names that options can take, and the registry of objectives."""

import difflib
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple, get_args

from netcordon.errors import InputError

ResourceName = Literal["traffic", "vaccines", "antidotes"]
SolverName = Literal["perron", "descent", "mosek", "ecos", "clarabel"]
FormatName = Literal["edges", "matrix", "graphml", "gexf", "gml", "pajek", "mtx"]

RESOURCES: tuple[str, ...] = get_args(ResourceName)
SOLVERS: tuple[str, ...] = get_args(SolverName)
FORMATS: tuple[str, ...] = get_args(FormatName)
BUILT_IN_GROUPS = ("edge", "pair", "source", "target")


class Registered(NamedTuple):
    """An objective's class, the options that it alone needs or allows, and that for its target.

    `variants` has the class to take instead when one of its options is given.
    """

    location: str
    needs: tuple[str, ...] = ()
    target: str | None = None
    allows: tuple[str, ...] = ()
    variants: tuple[tuple[str, str], ...] = ()


_IN = "netcordon.problem.objectives."
OBJECTIVES = {
    "decay-rate": Registered(f"{_IN}decay_rate:DecayRate", target="decay_rate"),
    "r0": Registered(f"{_IN}reproduction:Reproduction", target="target_r0"),
    "cases": Registered(
        f"{_IN}cases:Cases",
        needs=("initial", "horizon"),
        target="target_cases",
        allows=("periods", "depletion", "doses"),
        variants=(("depletion", f"{_IN}depletion:DepletingCases"),),
    ),
}
TARGETS = {each.target: name for name, each in OBJECTIVES.items() if each.target}
GOALS = ("budget", *TARGETS)
# The options of `ProblemSpec` that a simulation takes too.
EPIDEMIC_OPTIONS = (
    *("model", "beta", "delta", "r0", "infectious_period", "away", "latent_period"),
    *("household", "mixing", "immune", "shares", "self_loops", "extra_nodes", "defaults"),
)


def flag(keyword: str) -> str:
    """The command's flag for a keyword."""
    return "--set" if keyword == "defaults" else f"--{keyword.replace('_', '-')}"


def nearest(name: object, known: Iterable[str]) -> str | None:
    """The known name that `name` is likeliest a misspelling of."""
    return next(iter(difflib.get_close_matches(str(name), known, 1, 0.7)), None)


def refuse_unknown(names: Iterable[Any], known: Iterable[str], kind: str = "option") -> None:
    """Raise for the first name that is not known, with the nearest one that is."""
    known = list(known)
    for name in names:
        if name not in known:
            near = nearest(name, known)
            advice = f"did you mean '{near}'?" if near else f"choose from {', '.join(known)}."
            raise InputError(f"Unknown {kind} '{name}'; {advice}")
