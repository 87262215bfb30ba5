"""The decay rate that a simulation shows, to set beside the guaranteed rate ε."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from netcordon.arrays import Floats, Ints

_MIN_SURVIVORS = 100


@dataclass(frozen=True)
class MeasuredDecay:
    """log(mean infected at `start` / at `end`) / (`end` − `start`), with its 95% interval.

    The window is the later half of the time for which enough runs survive. As it moves later this
    rate tends to the process's own, which is at least ε and usually more. The interval covers
    sampling error, not the distance to that limit. If there is no window, `note` says why.
    """

    rate: float | None = None
    low: float | None = None
    high: float | None = None
    start: float | None = None
    end: float | None = None
    note: str | None = None


def measure_decay(times: Floats, block_sums: Ints, survivors: Ints) -> MeasuredDecay:
    """Measure the rate. Its interval is the jackknife's, over independent blocks of runs."""
    last = int(np.count_nonzero(survivors >= _MIN_SURVIVORS)) - 1
    if last < 0:
        return MeasuredDecay(note=f"It takes at least {_MIN_SURVIVORS} runs to measure.")
    if last == 0:
        return MeasuredDecay(
            note=f"Fewer than {_MIN_SURVIVORS} runs reach the first recorded time; "
            "use more runs or a shorter simulation."
        )
    window = [last // 2, last]
    start, end = times[window].tolist()
    sums = block_sums[:, window]
    total = sums.sum(axis=0)
    rate = float(np.log(total[0] / total[1])) / (end - start)
    others = total - sums
    blocks = len(sums)
    error = np.sqrt((blocks - 1) * np.log(others[:, 0] / others[:, 1]).var()) / (end - start)
    margin = float(special.stdtrit(blocks - 1, 0.975) * error)
    return MeasuredDecay(rate, rate - margin, rate + margin, start, end)
