"""Validating a scenario by simulation: with no control, at its headline budget, at saturation."""

from collections.abc import Iterator
from pathlib import Path

from netcordon.epidemics.contact.sis import simulate_sis
from netcordon.epidemics.validation import (
    Validation,
    ValidationError,
    validate,
    validate_allocation,
)
from netcordon.io.files import PathLike, read_csv, read_json
from netcordon.numerics.spectrum import perron_pair
from netcordon.pipeline.scenario import Settings
from netcordon.problem.allocation import Allocation
from netcordon.problem.problem import Problem

_SLACK = 1e-6  # relative to the rates, as the certificate's tolerance is


def validate_cases(
    problem: Problem, headline: PathLike, options: Settings
) -> Iterator[tuple[str, Validation]]:
    """`headline` is the directory of a solve, and `options` are the simulator's keywords."""
    yield "no-control", validate_allocation(Allocation.idle(problem), **options)
    yield "headline", _validate_stored(problem, Path(headline), options)
    yield "saturation", validate_allocation(Allocation.saturated(problem), **options)


def _validate_stored(problem: Problem, directory: Path, options: Settings) -> Validation:
    """Simulates the tables as they were written, as those are what a user acts on."""
    edges, nodes = read_csv(directory / "edges.csv"), read_csv(directory / "nodes.csv")
    network = problem.network.with_weights(edges["controlled_weight"].to_numpy(float))
    beta, delta = nodes["beta"].to_numpy(float), nodes["delta"].to_numpy(float)
    decay_rate = read_json(directory / "summary.json")["decay_rate"]
    # The bounds below come from these same tables, so they alone would pass any allocation.
    own_rate = -perron_pair(network, network.weight, beta, delta).eigenvalue
    if own_rate < decay_rate - _SLACK * (delta.max() + abs(decay_rate)):
        raise ValidationError(
            f"{directory}: the tables have a decay rate of {own_rate:.7g}, but summary.json claims "
            f"{decay_rate:.7g}. Delete the directory to solve that budget again."
        )
    simulation = simulate_sis(network, beta, delta, **options)
    return validate(simulation, network, beta, delta, decay_rate=decay_rate)
