"""Whole runs of the SIS process, each on whichever layout of clocks suits it at the moment."""

import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from netcordon.arrays import Ints
from netcordon.compiled import compiled
from netcordon.epidemics.contact.engine import common, grouped
from netcordon.epidemics.contact.engine.clocks import Clocks, CommonClock
from netcordon.epidemics.contact.engine.generator import (
    COMPILE_OPTIONS,
    seed_run,
)
from netcordon.epidemics.contact.engine.state import State, Tally

_COMMON_ADVANTAGE = 3  # about how many ticks of the common clock cost as much as one of another


def _compile(checksum: int) -> Callable[..., int]:
    @compiled(**COMPILE_OPTIONS)
    def run_batch(
        common_clock: CommonClock,
        layouts: tuple[Clocks, Clocks],
        state: State,
        tally: Tally,
        initial: Ints,
        key: NDArray[uint64],
        first_run: int,
    ) -> int:
        """Fill the tally with runs from `first_run` on, and return their changes of state.

        A run moves between the layouts as it goes. Clocks have no memory, so it stays exact.
        """
        _ = checksum  # numba's cache watches this file and the closure, not other files
        crowded = 1 / (common_clock.period * _COMMON_ADVANTAGE)
        events = 0
        for run in range(first_run, first_run + len(tally.extinction_times)):
            progress = 0.0, 0, len(initial), events, seed_run(key, run)
            nodes, layout = initial, 0
            use_common = len(initial) * _COMMON_ADVANTAGE > len(state.infected)
            while progress[2] > 0 and progress[1] < len(tally.times) and not state.stop[0]:
                if use_common:
                    common.load(state, nodes, progress[2])
                    progress = common.advance(common_clock, state, tally, run, progress)
                    common.unload(state)
                    use_common = False
                else:
                    clocks = layouts[layout]
                    grouped.load(clocks, state, nodes, progress[2])
                    progress, wasteful = grouped.advance(
                        clocks, state, tally, run, progress, crowded
                    )
                    grouped.unload(clocks, state)
                    layout, use_common = (1 - layout, False) if wasteful else (0, True)
                nodes = state.carried
            time, _point, infected, events, _random = progress
            tally.extinction_times[run - first_run] = np.inf if infected else time
        return events

    return run_batch


_SOURCES = sorted(Path(__file__).parent.glob("*.py"))
run_batch = _compile(zlib.crc32(b"".join(path.read_bytes() for path in _SOURCES)))
