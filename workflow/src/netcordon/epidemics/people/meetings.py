"""The rate of infection between residents, as a product of two sparse factors."""

from typing import NamedTuple

from scipy import sparse

from netcordon.arrays import Floats, Ints


class Meetings(NamedTuple):
    """Each entry joins a `home` to a `venue`, which is a place or a place's households.

    If all of i are susceptible, one infectious resident of j infects them at the rate
    Σ exposure(i, venue) · present(j, venue), over the venues.
    """

    home: Ints
    venue: Ints
    exposure: Floats
    present: Floats

    @property
    def venue_count(self) -> int:
        return int(self.venue.max()) + 1

    def factors(self, susceptible_share: Floats) -> list[sparse.sparray]:
        """Two matrices whose product turns the infectious into the rates of new infections."""
        ends, shape = (self.home, self.venue), (len(susceptible_share), self.venue_count)
        exposure = self.exposure * susceptible_share[self.home]
        return [
            sparse.coo_array((exposure, ends), shape),
            sparse.coo_array((self.present, ends), shape).T,
        ]
