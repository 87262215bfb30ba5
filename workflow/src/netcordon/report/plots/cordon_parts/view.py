"""The part of the earth that the map shows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from netcordon.arrays import Floats, Ints

_KM_A_DEGREE = 111.2
_IN_VIEW = 0.92  # of what is spent
_FEW_PLACES = 25  # are all shown
_NEIGHBOURS = 8  # of the best-funded place, are always in view


@dataclass(frozen=True)
class View:
    """A flat projection, true to scale at its centre, onto a panel of the page."""

    centre: Floats  # longitude and latitude
    km_a_point: float
    size: Floats

    @classmethod
    def around(cls, degrees: Floats, size: Floats, margin: float) -> "View":
        """The closest view that holds these places, even across the 180th meridian."""
        longitude = np.sort(degrees[:, 0] % 360)
        gaps = np.diff(longitude, append=longitude[0] + 360)
        east = longitude[gaps.argmax()] - (360 - gaps.max()) / 2
        east = east if gaps.max() > 150 else 10  # the world, as it is usually drawn
        centre = np.array([east, (degrees[:, 1].min() + degrees[:, 1].max()) / 2])
        extent = 2 * np.abs(cls(centre, 1, np.zeros(2)).project(degrees)).max(axis=0)
        return cls(centre, float((extent / (size - 2 * margin)).max()) or 0.01, size)

    @property
    def _points_a_degree(self) -> Floats:
        return np.array([np.cos(np.radians(self.centre[1])), 1]) * _KM_A_DEGREE / self.km_a_point

    def project(self, degrees: Floats) -> Floats:
        return ((degrees - self.centre + 180) % 360 - 180) * self._points_a_degree + self.size / 2

    def corners(self) -> Floats:
        return self.centre + np.outer([-0.5, 0.5], self.size / self._points_a_degree)


def in_focus(places: pd.DataFrame, routes: pd.DataFrame, degrees: Floats) -> Ints:
    """The places to keep in view: the starred, and those of the measures that take most money."""
    everywhere = np.arange(len(places))
    ends = np.concatenate([routes[["source", "target"]], np.c_[everywhere, everywhere]])
    spent = np.r_[routes["spent"], places["effort"]]
    if len(places) <= _FEW_PLACES or not (spent.any() or places["origin"].any()):
        return everywhere
    busiest = np.bincount(ends.ravel(), np.repeat(spent, 2)) if spent.any() else places["origin"]
    spots = View(degrees[busiest.argmax()], 1, np.zeros(2)).project(degrees)
    distance = np.hypot(*spots.T)
    chosen = np.flatnonzero(spent > 0)
    # First leave out the farthest measures, and then the smallest.
    for rank in (distance[ends].max(axis=1), -spent):
        chosen = chosen[np.argsort(rank[chosen], kind="stable")]
        before = np.cumsum(spent[chosen]) - spent[chosen]
        chosen = chosen[before < np.sqrt(_IN_VIEW) * spent[chosen].sum()]
    nearest = np.argsort(distance, kind="stable")[:_NEIGHBOURS]
    acting = np.flatnonzero(places["effort"] > 0)
    if len(acting) <= _FEW_PLACES:  # a short list is shown whole
        nearest = np.r_[nearest, acting]
    return np.unique(np.r_[ends[chosen].ravel(), nearest, np.flatnonzero(places["origin"])])
