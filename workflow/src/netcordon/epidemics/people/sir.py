"""Exact Monte Carlo simulation of an outbreak among residents who visit other places."""

from typing import Any

import numpy as np

from netcordon.arrays import Floats
from netcordon.epidemics.runs import check_total_rate, simulate_runs
from netcordon.epidemics.simulation import Simulation
from netcordon.errors import InputError
from netcordon.network.graph import Network
from netcordon.spec import SimulationSpec


def simulate_people(
    presence: Network,
    weight: Floats,
    beta: Floats,
    delta: Floats,
    *,
    population: Floats,
    initial: Floats,
    latent_period: float | None = None,
    **options: Any,
) -> Simulation:
    """Simulate outbreaks from `initial` infectious residents of each place.

    The edge from i to k of `presence` has the n_ik residents of i who are in k, and `weight` the
    w_ik of them who are in contact with others. With m_k = Σ_i n_ik, residents of i are infected at

        β_i (S_i / N_i) Σ_k (w_ik / m_k) Σ_j w_jk I_j / N_j.

    They are latent for an exponential time of mean `latent_period`, recover at rate δ_i, and stay
    immune. `options` are those of `simulate_runs`, whose `max_events` also counts the contacts that
    infect nobody.
    """
    cap = min(SimulationSpec.among(options).max_events, np.iinfo(np.int64).max)
    residents = np.floor(population)
    _check_initial(presence, initial, residents)
    home, place, places = presence.source, presence.target, presence.node_count
    onset_rate = 1 / latent_period if latent_period else 0.0
    with np.errstate(over="ignore", invalid="ignore"):
        exposure, present = contact_shares(presence, weight, beta, population)
        contacts = present * presence.sum_in(exposure)[place]
        contact_rate = presence.sum_out(contacts)
        check_total_rate(np.sum(population * (contact_rate + delta + onset_rate)))

    from netcordon.epidemics.people.engine import Process, choices, engine  # numba is slow to load

    process = Process(
        visited=choices(home, place, contacts, places),
        met=choices(place, home, exposure, places),
        contact_rate=contact_rate,
        delta=np.array(delta, np.float64),  # one layout in memory, so one compiled version
        onset_rate=onset_rate,
        population=np.array(population, np.float64),
        susceptible=(residents - initial).astype(np.int64),
        infectious=initial.astype(np.int64),
        max_events=cap,
    )
    everyone, origins = residents.astype(np.int64), np.flatnonzero(initial)
    return simulate_runs(engine(process), everyone, origins, delta, count_cases=True, **options)


def contact_shares(
    presence: Network, weight: Floats, beta: Floats, population: Floats
) -> tuple[Floats, Floats]:
    """The two factors of the rate of infection, by edge: β_i w_ik / m_k, and w_jk / N_j."""
    crowd = presence.sum_in(presence.weight)[presence.target]
    return beta[presence.source] * weight / crowd, weight / population[presence.source]


def _check_initial(presence: Network, initial: Floats, residents: Floats) -> None:
    if not initial.any():
        raise InputError("--initial must name at least one infectious person, as in NODE=10.")
    if (wrong := (initial != np.floor(initial)) | (initial < 0) | (initial > residents)).any():
        node = int(wrong.argmax())
        raise InputError(
            f"--initial gives {presence.node_name(node)} {initial[node]:,.15g} infectious people; "
            f"a simulation needs a whole number from 0 to its population, {residents[node]:,.0f}."
        )
