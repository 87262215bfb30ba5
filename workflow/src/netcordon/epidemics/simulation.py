"""What a Monte Carlo simulation found, with its sampling error."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from netcordon.arrays import Floats, Ints
from netcordon.errors import InputError
from netcordon.io.files import PathLike
from netcordon.io.results import write_folder
from netcordon.wording import shown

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


class Cases(NamedTuple):
    """The new infections since the start, between runs."""

    mean: Floats  # at each time
    variance: Floats
    by_node: Floats  # the mean at the end of a run; people only


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """Independent runs of an outbreak, summed up at each of `times`.

    The infected are nodes in the contact model, and latent or infectious people in the other.
    """

    times: Floats
    _block_sums: Ints  # the infected, summed over the runs r with r mod rows = row
    variance: Floats  # of the number infected, between runs
    extinction_times: Floats  # of each run; infinite if it outlived the last time
    events: int  # changes of state in all runs
    seed: int
    node_count: int
    initial: Ints  # positions of the nodes that are, or may be, infected at the start
    _population: int
    cases: Cases | None  # None if they were not counted
    capped: bool  # whether a run reached the cap on events, which cut `times` short

    def __repr__(self) -> str:
        return (
            f"Simulation({self.runs:,} runs to t = {self.times[-1]:g}: mean infected "
            f"{self.mean_infected[0]:,.0f} → {self.mean_infected[-1]:.4g}, {self.events:,} events)"
        )

    @property
    def runs(self) -> int:
        return len(self.extinction_times)

    @property
    def mean_infected(self) -> Floats:
        return self._block_sums.sum(axis=0) / self.runs

    @property
    def mean_cases(self) -> Floats | None:
        """The mean number of new infections so far, or None if they were not counted."""
        return None if self.cases is None else self.cases.mean

    @property
    def note(self) -> str | None:
        """A sentence that says so if the cap on events ended the simulation early."""
        if not self.capped:
            return None
        return (
            f"The simulation stops at time {shown(self.times[-1])}, as a run reached the cap on "
            "events soon after. It is exact up to then. A larger --max-events goes further."
        )

    @property
    def survival(self) -> Floats:
        """The share of runs in which someone is still infected."""
        return self._survivors() / self.runs

    @property
    def measured_decay(self) -> MeasuredDecay:
        """How fast the mean falls late in the simulation."""
        return _measure_decay(self.times, self._block_sums, self._survivors())

    def confidence_band(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """Lower and upper confidence limits of the mean at each time.

        These are gamma intervals, after Fay and Feuer (1997). They match the normal ones while
        many runs survive, and stay positive and honest when few or none do.
        """
        return self._band(self.mean_infected, self.variance, self._population, level)

    def survival_band(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """Clopper and Pearson's exact confidence limits of the survival probability."""
        tail, alive = _tail(level), self._survivors()
        dead = self.runs - alive
        low = np.where(alive > 0, special.betaincinv(np.maximum(alive, 1), dead + 1, tail), 0)
        high = np.where(dead > 0, special.betaincinv(alive + 1, np.maximum(dead, 1), 1 - tail), 1)
        return low, high

    @property
    def trajectory(self) -> pd.DataFrame:
        """The mean infected, the survival probability and any mean cases, with 95% limits."""
        table = pd.DataFrame({"time": self.times, "mean_infected": self.mean_infected})
        table["mean_low"], table["mean_high"] = self.confidence_band()
        table["survival"] = self.survival
        table["survival_low"], table["survival_high"] = self.survival_band()
        if (cases := self.cases) is not None:
            table["mean_cases"] = cases.mean
            table["cases_low"], table["cases_high"] = self._band(cases.mean, cases.variance)
        return table

    @property
    def extinctions(self) -> pd.DataFrame:
        """When each run died out; NaN if it had not by the last time."""
        ends = np.where(np.isinf(self.extinction_times), np.nan, self.extinction_times)
        return pd.DataFrame({"run": np.arange(self.runs), "extinction_time": ends})

    def summary(self) -> dict[str, Any]:
        """The scalars. One that this simulation cannot tell is None."""
        median, decay = float(np.median(self.extinction_times)), self.measured_decay
        first = float(self.mean_infected[0])
        scalars = {
            "runs": self.runs,
            "seed": self.seed,
            "t_max": float(self.times[-1]),
            "node_count": self.node_count,
            "initial_infected": int(first) if first % 1 == 0 else round(first, 3),
            "events": self.events,
            "final_mean_infected": float(self.mean_infected[-1]),
            "extinct_share": float(np.isfinite(self.extinction_times).mean()),
            "median_extinction_time": finite(median),
            "measured_decay_rate": decay.rate,
            "measured_decay_rate_low": decay.low,
            "measured_decay_rate_high": decay.high,
            "measured_from": decay.start,
            "measured_to": decay.end,
            "measured_decay_note": decay.note,
        }
        if self.cases is None:
            return scalars
        last = self.trajectory.iloc[-1]
        return scalars | {
            "mean_cases": finite(last["mean_cases"]),
            "mean_cases_low": finite(last["cases_low"]),
            "mean_cases_high": finite(last["cases_high"]),
            "capped": self.capped,
        }

    def write(self, directory: PathLike) -> None:
        """Write trajectory.csv, extinctions.csv and summary.json."""
        tables = {"trajectory": self.trajectory, "extinctions": self.extinctions}
        write_folder(directory, self.summary(), **tables)

    def _survivors(self) -> Ints:
        return self.runs - np.searchsorted(np.sort(self.extinction_times), self.times, "right")

    def _band(
        self, mean: Floats, variance: Floats, most: float = np.inf, level: float = 0.95
    ) -> tuple[Floats, Floats]:
        tail, error = _tail(level), variance / self.runs
        # The upper limit allows for one more run that counts, of the size last seen.
        seen = np.maximum.accumulate(np.where(mean > 0, np.arange(len(mean)), 0))
        size = np.divide(variance, mean, out=np.zeros_like(mean), where=mean > 0)[seen]
        extra = np.maximum(size, 1) / self.runs
        low = _gamma_quantile(mean, error, tail)
        high = _gamma_quantile(mean + extra, error + extra**2, 1 - tail)
        if self.runs == 1:  # one run says nothing of the scatter
            low[:], high[:] = 0, most
        if variance[0] == 0:  # every run starts alike
            low[0] = high[0] = mean[0]
        return np.minimum(low, mean), np.clip(high, mean, most)


def finite(value: float) -> float | None:
    """The value, or None for an infinite one, which JSON cannot hold."""
    return float(value) if np.isfinite(value) else None


def _measure_decay(times: Floats, block_sums: Ints, survivors: Ints) -> MeasuredDecay:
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


def _tail(level: float) -> float:
    if not 0 < level < 1:
        raise InputError(f"level is {level:g}; it must lie between 0 and 1, such as 0.95.")
    return (1 - level) / 2


def _gamma_quantile(mean: Floats, variance: Floats, probability: float) -> Floats:
    quantile, spread = mean.copy(), variance > 0
    scale = variance[spread] / mean[spread]
    quantile[spread] = scale * special.gammaincinv(mean[spread] / scale, probability)
    return quantile
