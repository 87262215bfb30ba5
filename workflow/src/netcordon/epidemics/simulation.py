"""What a Monte Carlo simulation found, with its sampling error."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from netcordon.arrays import Floats, Ints
from netcordon.epidemics.decay import MeasuredDecay, measure_decay
from netcordon.errors import InputError
from netcordon.io.files import PathLike, write_csv, write_json


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """Independent runs of the SIS process, summed up at each of `times`."""

    times: Floats
    _block_sums: Ints  # infected nodes, summed over the runs r with r mod rows = row
    variance: Floats  # of the number infected, between runs
    extinction_times: Floats  # of each run; infinite if it outlived the last time
    events: int  # infections and recoveries in all runs
    seed: int
    node_count: int
    initial: Ints  # positions of the nodes infected at the start

    def __repr__(self) -> str:
        return (
            f"Simulation({self.runs:,} runs to t = {self.times[-1]:g}: mean infected "
            f"{len(self.initial):,} → {self.mean_infected[-1]:.4g}, {self.events:,} events)"
        )

    @property
    def runs(self) -> int:
        return len(self.extinction_times)

    @property
    def mean_infected(self) -> Floats:
        return self._block_sums.sum(axis=0) / self.runs

    @property
    def survival(self) -> Floats:
        """The share of runs in which some node is still infected."""
        return self._survivors() / self.runs

    @property
    def measured_decay(self) -> MeasuredDecay:
        """How fast the mean falls late in the simulation."""
        return measure_decay(self.times, self._block_sums, self._survivors())

    def confidence_band(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """Lower and upper confidence limits of the mean at each time.

        These are gamma intervals, after Fay and Feuer (1997). They match the normal ones while
        many runs survive, and stay positive and honest when few or none do.
        """
        tail = _tail(level)
        mean, error = self.mean_infected, self.variance / self.runs
        # The upper limit allows for one more surviving run, of the size last seen.
        last_seen = np.minimum(np.arange(len(mean)), np.count_nonzero(mean) - 1)
        extra = np.maximum(self.variance[last_seen] / mean[last_seen], 1) / self.runs
        low = _gamma_quantile(mean, error, tail)
        high = _gamma_quantile(mean + extra, error + extra**2, 1 - tail)
        if self.runs == 1:  # one run says nothing of the scatter
            low[:], high[:] = 0, self.node_count
        low[0] = high[0] = mean[0]
        return np.minimum(low, mean), np.clip(high, mean, self.node_count)

    def survival_band(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """Clopper and Pearson's exact confidence limits of the survival probability."""
        tail, alive = _tail(level), self._survivors()
        dead = self.runs - alive
        low = np.where(alive > 0, special.betaincinv(np.maximum(alive, 1), dead + 1, tail), 0)
        high = np.where(dead > 0, special.betaincinv(alive + 1, np.maximum(dead, 1), 1 - tail), 1)
        return low, high

    @property
    def trajectory(self) -> pd.DataFrame:
        """The mean number infected and the survival probability, with 95% limits."""
        table = pd.DataFrame({"time": self.times, "mean_infected": self.mean_infected})
        table["mean_low"], table["mean_high"] = self.confidence_band()
        table["survival"] = self.survival
        table["survival_low"], table["survival_high"] = self.survival_band()
        return table

    @property
    def extinctions(self) -> pd.DataFrame:
        """When each run died out; NaN if it had not by the last time."""
        ends = np.where(np.isinf(self.extinction_times), np.nan, self.extinction_times)
        return pd.DataFrame({"run": np.arange(self.runs), "extinction_time": ends})

    def summary(self) -> dict[str, Any]:
        """The scalars. One that this simulation cannot tell is None."""
        median, decay = float(np.median(self.extinction_times)), self.measured_decay
        return {
            "runs": self.runs,
            "seed": self.seed,
            "t_max": float(self.times[-1]),
            "node_count": self.node_count,
            "initial_infected": len(self.initial),
            "events": self.events,
            "final_mean_infected": float(self.mean_infected[-1]),
            "extinct_share": float(np.isfinite(self.extinction_times).mean()),
            "median_extinction_time": median if np.isfinite(median) else None,
            "measured_decay_rate": decay.rate,
            "measured_decay_rate_low": decay.low,
            "measured_decay_rate_high": decay.high,
            "measured_from": decay.start,
            "measured_to": decay.end,
            "measured_decay_note": decay.note,
        }

    def write(self, directory: PathLike) -> None:
        """Write trajectory.csv, extinctions.csv and summary.json."""
        write_tables(directory, self.trajectory, self.extinctions, self.summary())

    def _survivors(self) -> Ints:
        return self.runs - np.searchsorted(np.sort(self.extinction_times), self.times, "right")


def write_tables(
    directory: PathLike,
    trajectory: pd.DataFrame,
    extinctions: pd.DataFrame,
    summary: Mapping[str, Any],
) -> None:
    write_csv(trajectory, Path(directory, "trajectory.csv"))
    write_csv(extinctions, Path(directory, "extinctions.csv"))
    write_json(summary, Path(directory, "summary.json"))


def _tail(level: float) -> float:
    if not 0 < level < 1:
        raise InputError(f"level is {level:g}; it must lie between 0 and 1, such as 0.95.")
    return (1 - level) / 2


def _gamma_quantile(mean: Floats, variance: Floats, probability: float) -> Floats:
    quantile, spread = mean.copy(), variance > 0
    scale = variance[spread] / mean[spread]
    quantile[spread] = scale * special.gammaincinv(mean[spread] / scale, probability)
    return quantile
