"""Exact Monte Carlo simulation of an outbreak among residents who visit other places."""

from typing import Any

import numpy as np

from netcordon.arrays import Floats
from netcordon.epidemics.people.meetings import Meetings
from netcordon.epidemics.runs import check_total_rate, simulate_runs
from netcordon.epidemics.simulation import Simulation
from netcordon.errors import InputError
from netcordon.network.graph import Network
from netcordon.spec import SimulationSpec


def simulate_people(
    presence: Network,
    meetings: Meetings,
    delta: Floats,
    *,
    population: Floats,
    susceptible: Floats,
    initial: Floats,
    latent_period: float | None = None,
    **options: Any,
) -> Simulation:
    """Simulate outbreaks from `initial` infectious residents of each place.

    They are latent for an exponential time of mean `latent_period`, recover at rate δ_i, and stay
    immune. `options` are those of `simulate_runs`, whose `max_events` also counts the contacts that
    infect nobody.
    """
    cap = min(SimulationSpec.among(options).max_events, np.iinfo(np.int64).max)
    residents = np.floor(population)
    open_to = np.minimum(np.round(susceptible), residents)
    _check_initial(presence, initial, open_to)
    (home, place, exposure, present), places = meetings, presence.node_count
    onset_rate = 1 / latent_period if latent_period else 0.0
    with np.errstate(over="ignore", invalid="ignore"):
        contacts = present * np.bincount(place, exposure)[place]
        contact_rate = np.bincount(home, contacts, places)
        check_total_rate(np.sum(population * (contact_rate + delta + onset_rate)))

    from netcordon.epidemics.people.engine import Process, choices, engine  # numba is slow to load

    process = Process(
        visited=choices(home, place, contacts, places),
        met=choices(place, home, exposure, meetings.venue_count),
        contact_rate=contact_rate,
        delta=np.array(delta, np.float64),  # one layout in memory, so one compiled version
        onset_rate=onset_rate,
        population=np.array(population, np.float64),
        susceptible=(open_to - initial).astype(np.int64),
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
