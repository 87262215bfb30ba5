"""The whole numbers of people with which a run starts."""

from dataclasses import dataclass

import numpy as np

from netcordon.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Start:
    """By place, the mean numbers of people. `not_immune` includes the other two.

    Doses that are left when every susceptible person has had one go unused.
    """

    infectious: Floats
    dosed: Floats
    not_immune: Floats
    efficacy: float

    @property
    def is_random(self) -> bool:
        return bool((self._running_totals % 1).any() or (self.efficacy < 1 and self.dosed.any()))

    def draw(self, random: np.random.Generator, runs: int) -> Ints:
        """For each run, the susceptible and the infectious by place.

        One uniform number rounds all of a place's running totals. So each count keeps its mean and
        is within 1 of it, and the parts never exceed the whole.
        """
        whole, rest = np.divmod(self._running_totals[:, np.newaxis], 1)
        up = random.random((runs, len(self.dosed))) < rest
        infectious, with_dosed, everyone = whole.astype(np.int64) + up
        protected = random.binomial(with_dosed - infectious, self.efficacy)
        return np.stack([everyone - infectious - protected, infectious], axis=1)

    @property
    def _running_totals(self) -> Floats:
        everyone = np.maximum(self.not_immune, self.infectious)
        with_dosed = np.minimum(self.infectious + self.dosed, everyone)
        return np.array([self.infectious, with_dosed, everyone])
