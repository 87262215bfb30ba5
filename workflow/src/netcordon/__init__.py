"""Certified optimal traffic limits, vaccines and antidotes against SIS epidemics on networks.

The names in `__all__` are the public interface. The submodules are internal.
"""

from typing import TYPE_CHECKING, Any

from netcordon.errors import InputError, NetcordonError, SolveError, UnreachableError

if TYPE_CHECKING:
    from netcordon.api import Evaluation, Simulation, Solution, evaluate, simulate, solve

__version__ = "0.2.0"
__all__ = [
    "Evaluation",
    "InputError",
    "NetcordonError",
    "Simulation",
    "Solution",
    "SolveError",
    "UnreachableError",
    "evaluate",
    "simulate",
    "solve",
]


def __getattr__(name: str) -> Any:
    """Loads NumPy and pandas on first use, so that `netcordon --help` does without them."""
    if name not in __all__:
        raise AttributeError(f"module 'netcordon' has no attribute '{name}'")
    from importlib import import_module

    return getattr(import_module("netcordon.api"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
