"""Exact Monte Carlo simulation of an outbreak among residents who visit other places."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from netcordon.arrays import Floats
from netcordon.epidemics.people.meetings import Meetings
from netcordon.epidemics.people.start import Start
from netcordon.epidemics.runs import check_total_rate, simulate_runs, whole_people
from netcordon.epidemics.simulation import Simulation
from netcordon.spec import SimulationSpec


def simulate_people(
    phases: Sequence[tuple[float, Meetings]],
    delta: Floats,
    start: Start,
    *,
    population: Floats,
    latent_period: float | None = None,
    **options: Any,
) -> Simulation:
    """Simulate outbreaks in which each phase's meetings hold until its end.

    Cases are latent for an exponential time of mean `latent_period`, recover at rate δ_i, and stay
    immune. `options` are those of `simulate_runs`, whose `max_events` also counts the contacts that
    infect nobody.
    """
    cap = min(SimulationSpec.among(options).max_events, np.iinfo(np.int64).max)
    everyone, places = whole_people(population), len(population)
    onset_rate = 1 / latent_period if latent_period else 0.0
    ends, meetings = zip(*phases, strict=True)
    # Each phase has its own copy of the homes that contacts come from, and of the venues.
    home, venue, exposure, present = map(np.concatenate, zip(*meetings, strict=True))
    phase = np.repeat(np.arange(len(ends)), len(meetings[0].home))
    origin, venue = phase * places + home, phase * meetings[0].venue_count + venue
    with np.errstate(over="ignore", invalid="ignore"):
        contacts = present * np.bincount(venue, exposure)[venue]
        contact_rate = np.bincount(origin, contacts, len(ends) * places).astype(float)
        fastest = contact_rate.reshape(-1, places).max(axis=0)
        check_total_rate(np.sum(population * (fastest + delta + onset_rate)))

    from netcordon.epidemics.people.engine import Process, choices, engine  # numba is slow to load

    process = Process(
        visited=choices(origin, venue, contacts, len(contact_rate)),
        met=choices(venue, home, exposure, int(venue.max()) + 1),
        contact_rate=contact_rate,
        ends=np.array(ends, np.float64),
        delta=np.array(delta, np.float64),  # one layout in memory, so one compiled version
        onset_rate=onset_rate,
        population=np.array(population, np.float64),
        max_events=cap,
    )
    run_batch = engine(process, start)
    return simulate_runs(run_batch, everyone, start.infectious, delta, count_cases=True, **options)
