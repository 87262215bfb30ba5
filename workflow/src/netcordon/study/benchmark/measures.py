"""What the benchmark measures, each as one table."""

from collections.abc import Callable

import pandas as pd

from netcordon.study.benchmark import reading, simulator
from netcordon.study.benchmark.dependability import measure_dependability
from netcordon.study.benchmark.scaling import measure_scaling
from netcordon.study.benchmark.solvers import (
    BUDGET_SHARES,
    Trial,
    air_network,
    compare_with_conic,
    compare_with_eigs,
)

_AIRPORTS = (56, 125, 250, 500, 1000, None)
_OUTBREAK = {"beta": 0.033, "delta": 0.1, "t_max": 20.0}


def _conic(routes: pd.DataFrame) -> pd.DataFrame:
    networks = {airports: air_network(routes, airports) for airports in _AIRPORTS}
    cases = [(network, "traffic") for network in networks.values()]
    cases.append((networks[500], "three resources"))
    return compare_with_conic([Trial(*case, share) for case in cases for share in BUDGET_SHARES])


def _outbreaks(compare: Callable[..., dict], routes: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(compare(air_network(routes, size), **_OUTBREAK) for size in (56, None))


# Each takes the world's routes.
MEASURES: dict[str, Callable[[pd.DataFrame], pd.DataFrame]] = {
    "conic": _conic,
    "eigs": lambda routes: compare_with_eigs(air_network(routes, None)),
    "scaling": lambda _: measure_scaling([10**4, 10**5, 10**6, 10**7]),
    "dependability": lambda _: measure_dependability(range(1000)),
    "simulator": lambda routes: _outbreaks(simulator.compare_with_eon, routes),
    "threads": lambda routes: _outbreaks(simulator.compare_threads, routes),
    "reading": lambda _: pd.DataFrame(
        reading.compare_with_pandas(text_labels=text) for text in (True, False)
    ),
    "command": lambda _: pd.DataFrame([reading.measure_command()]),
}
