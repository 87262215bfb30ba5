"""The Perron solver's time on the air networks, against the conic solvers and against `eigs`.

Ours runs from the bare edge arrays to the certificate. A peer gets the finished problem, is timed
without the certificate, and has a try under each scaling of the program.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import eigs

from netcordon.network.graph import Network
from netcordon.problem.build import build_problem
from netcordon.problem.certificate import certify
from netcordon.problem.problem import Problem
from netcordon.solvers import conic
from netcordon.solvers.answer import Budget, NoAnswerError, Scaling
from netcordon.solvers.attempts import LARGE_NETWORK_EDGES
from netcordon.solvers.chain import solve_problem
from netcordon.solvers.isolated import solve_within
from netcordon.solvers.solution import Solution
from netcordon.study.airtraffic import select_airports
from netcordon.study.benchmark.measuring import median_seconds, seconds_of

PEERS = ("ecos", "clarabel")
# The paper's budget is 2% of saturation with its cost as printed, and a third as it reports.
BUDGET_SHARES = (0.02, 1 / 3)
PEER_SECONDS = 90.0
_BETA, _DELTA = 0.033, 0.1
_LOAD_FACTOR, _MIN_ROUTE = 0.824, 0.01
_NODE_RESOURCES = {"beta_min": 0.0165, "beta_cost": 1.0, "delta_max": 0.2, "delta_cost": 1000.0}
_MODELS: dict[str, Mapping[str, Any]] = {
    "traffic": {},
    "three resources": {"traffic_cost": "passengers", "defaults": _NODE_RESOURCES},
}


@dataclass(frozen=True)
class Trial:
    network: Network
    resources: str
    share: float

    def problem(self) -> Problem:
        uncached = replace(self.network)
        return build_problem(uncached, beta=_BETA, delta=_DELTA, **_MODELS[self.resources])

    def solve(self) -> Solution:
        problem = self.problem()
        return solve_problem(problem, budget=self.share * problem.saturation_cost, order=["perron"])

    def describe(self) -> dict[str, Any]:
        sizes = {"nodes": self.network.node_count, "edges": self.network.edge_count}
        return {"resources": self.resources, **sizes, "budget_share": self.share}


def air_network(routes: pd.DataFrame, airports: int | None) -> Network:
    """The busiest airports with the paper scenario's cut-off, or the whole world with none."""
    cut_off = 0.0 if airports is None else _MIN_ROUTE
    return select_airports(
        routes, load_factor=_LOAD_FACTOR, top_airports=airports, min_route=cut_off
    ).network


def compare_with_conic(trials: list[Trial]) -> pd.DataFrame:
    """One row a solver and scaling. The `outcome` is "certified", or says what went wrong."""
    loop = Trial(Network.from_edges("ab", [0, 1], [1, 0], [1, 2]), "traffic", 0.5).problem()
    warm_up = loop, Budget(1.0), PEERS[0], conic.SCALINGS[0]
    conic.solve_conic(*warm_up)
    start_up = median_seconds(partial(solve_within, *warm_up, PEER_SECONDS), repeats=3)[0]
    rows = (trial.describe() | row for trial in trials for row in _contest(trial, start_up))
    return pd.DataFrame(rows)


def compare_with_eigs(network: Network) -> pd.DataFrame:
    """Two calls of ARPACK on the finished matrix, for the left and the right vector."""
    right = (_BETA * network.matrix() - _DELTA * sparse.eye_array(network.node_count)).tocsr()
    left = right.T.tocsr()

    def both_vectors() -> object:
        return eigs(right, k=1, which="LR"), eigs(left, k=1, which="LR")

    rows = []
    for trial in (Trial(network, name, share) for name in _MODELS for share in BUDGET_SHARES):
        trial.solve()
        ours, theirs = median_seconds(trial.solve, both_vectors, repeats=15)
        times = {"seconds": ours, "eigs_seconds": theirs, "ratio": ours / theirs}
        rows.append(trial.describe() | times)
    return pd.DataFrame(rows)


def _contest(trial: Trial, start_up: float) -> Iterator[dict[str, Any]]:
    solution = trial.solve()
    yield {
        "solver": "perron",
        "scaling": None,
        "seconds": median_seconds(trial.solve, repeats=15)[0],
        "outcome": "certified",  # or solve_problem would have raised
        "gap": solution.decay_rate_bound - solution.decay_rate,
    }
    for solver in PEERS:
        for number, scaling in enumerate(conic.SCALINGS, 1):
            result = _peer(trial.problem(), solution.budget, solver, scaling, start_up)
            yield {"solver": solver, "scaling": number, **result}


def _peer(
    problem: Problem, budget: float, solver: str, scaling: Scaling, start_up: float
) -> dict[str, Any]:
    arguments = problem, Budget(budget), solver, scaling
    large = problem.network.edge_count >= LARGE_NETWORK_EDGES
    result: dict[str, Any] = {}

    def attempt() -> None:
        try:
            result["answer"] = (
                solve_within(*arguments, PEER_SECONDS) if large else conic.solve_conic(*arguments)
            )
        except NoAnswerError as error:
            result["outcome"] = str(error)

    seconds = seconds_of(attempt) - start_up if large else median_seconds(attempt, repeats=3)[0]
    if "answer" not in result:
        return {"seconds": seconds, **result}
    answer = result["answer"]
    certificate = certify(answer.allocation.projected(budget), budget, answer.witness)
    outcome = "certified" if certificate.certified else "rejected by the certificate"
    return {"seconds": seconds, "outcome": outcome, "gap": certificate.gap}
