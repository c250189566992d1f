"""The oblique stereographic projection of the WGS 84 ellipsoid (EPSG method 9809)."""

from __future__ import annotations

import numpy as np

from .arrays import Array

EQUATORIAL_RADIUS = 6378137.0
FLATTENING = 1 / 298.257223563
_ECCENTRICITY = np.sqrt(FLATTENING * (2 - FLATTENING))


class Stereographic:
    """A plane in metres that is true to shape everywhere, and true to scale at its centre.

    The ellipsoid is first mapped to the sphere that fits it best at the centre, and that sphere to the plane.
    """

    def __init__(self, longitude: float, latitude: float) -> None:
        self.longitude = longitude
        centre = np.radians(np.clip(latitude, -89.9, 89.9))
        squared = _ECCENTRICITY**2
        self._diameter = 2 * EQUATORIAL_RADIUS * np.sqrt(1 - squared) / (1 - squared * np.sin(centre) ** 2)
        self._power = np.sqrt(1 + squared * np.cos(centre) ** 4 / (1 - squared))
        self._sine = np.sin(centre) / self._power
        self._cosine = np.sqrt(1 - self._sine**2)
        self._shift = np.arctanh(self._sine) - self._power * _isometric(centre)

    def forward(self, degrees: Array) -> Array:
        """Return x and y for rows of longitude and latitude, or NaN for a latitude past a pole."""
        latitude = np.radians(np.where(np.abs(degrees[:, 1]) <= 90, degrees[:, 1], np.nan))
        turn = self._power * np.radians((degrees[:, 0] - self.longitude + 180) % 360 - 180)
        on_sphere = self._power * _isometric(latitude) + self._shift
        sine = np.tanh(on_sphere)
        cosine = 1 / np.cosh(on_sphere)
        nearness = 1 + sine * self._sine + cosine * self._cosine * np.cos(turn)
        scale = self._diameter / np.where(nearness > 1e-12, nearness, np.nan)
        north = sine * self._cosine - cosine * self._sine * np.cos(turn)
        return np.column_stack([scale * cosine * np.sin(turn), scale * north])

    def inverse(self, points: Array) -> Array:
        """Return longitude, from -180 to 180, and latitude for rows of x and y."""
        x = points[:, 0] / self._diameter
        y = points[:, 1] / self._diameter
        outward = 1 - x**2 - y**2
        polar = outward * self._sine + 2 * y * self._cosine
        meridional = outward * self._cosine - 2 * y * self._sine
        on_sphere = np.arcsinh(polar / np.maximum(np.hypot(meridional, 2 * x), 1e-100))
        isometric = (on_sphere - self._shift) / self._power
        sine = np.tanh(isometric)
        # Each round gains over two digits.
        for _ in range(7):
            spherical = isometric + _ECCENTRICITY * np.arctanh(_ECCENTRICITY * sine)
            sine = np.tanh(spherical)
        longitude = self.longitude + np.degrees(np.arctan2(2 * x, meridional)) / self._power
        longitude -= 360 * np.round(longitude / 360)
        return np.column_stack([longitude, np.degrees(np.arctan(np.sinh(spherical)))])


def _isometric(latitude: Array) -> Array:
    """Return the isometric latitude on the ellipsoid."""
    return np.arcsinh(np.tan(latitude)) - _ECCENTRICITY * np.arctanh(_ECCENTRICITY * np.sin(latitude))
