"""Map geometry: the Equal Earth projection, and great circles that cross the date line."""

import numpy as np

from netcordon.arrays import Floats, Ints

_ARC_POINTS = 40


def project(longitude: Floats, latitude: Floats) -> tuple[Floats, Floats]:
    """Degrees to x and y, in the equal-area projection of Šavrič, Patterson and Jenny (2018)."""
    angle = np.arcsin(np.sqrt(3) / 2 * np.sin(np.radians(latitude)))
    height = np.polynomial.Polynomial([0, 1.340264, 0, -0.081106, 0, 0, 0, 0.000893, 0, 0.003796])
    x = 2 / np.sqrt(3) * np.radians(longitude) * np.cos(angle) / height.deriv()(angle)
    return x, height(angle)


def outline(south: float, north: float) -> Floats:
    """The map's border between two latitudes, as a polygon."""
    latitude = np.linspace(south, north, 60)
    east = np.column_stack(project(np.full_like(latitude, 180), latitude))
    return np.concatenate([east, east[::-1] * (-1, 1)])


def great_circles(start: Floats, end: Floats) -> tuple[Floats, Ints]:
    """Projected paths between rows of (longitude, latitude), and the row that each belongs to.

    A route across the date line has two paths, which run past opposite borders of the map.
    """
    first, last = _unit_vectors(start)[:, np.newaxis], _unit_vectors(end)[:, np.newaxis]
    angle = np.arccos(np.clip((first * last).sum(axis=2, keepdims=True), -1, 1)) / np.pi
    along = np.linspace(0, 1, _ARC_POINTS)[:, np.newaxis]
    # Spherical interpolation, up to a factor, in a form that holds for ends that coincide.
    points = (1 - along) * np.sinc((1 - along) * angle) * first + along * np.sinc(
        along * angle
    ) * last
    x, y, z = np.moveaxis(points, 2, 0)
    longitude, latitude = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    longitude = np.unwrap(longitude, period=360)
    turns = np.round(longitude[:, -1] / 360)
    row = np.repeat(np.arange(len(start)), np.where(turns == 0, 1, 2))
    is_second = np.diff(row, prepend=-1) == 0
    longitude = longitude[row] - 360 * (turns[row] * is_second)[:, np.newaxis]
    return np.stack(project(longitude, latitude[row]), axis=2), row


def _unit_vectors(places: Floats) -> Floats:
    longitude, latitude = np.radians(places).T
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])
