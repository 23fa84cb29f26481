"""Distance and direction between positions in decimal degrees."""

from typing import Any

import numpy as np

type Degrees = Any  # a number, an array or a column

EARTH_RADIUS_KM = 6371.0
_EQUATORIAL_KM = 6378.137  # WGS84
_FLATTENING = 1 / 298.257223563


def great_circle_km(lat1: Degrees, lon1: Degrees, lat2: Degrees, lon2: Degrees) -> np.ndarray:
    """The shortest distance on a sphere."""
    east, north, up = _local_axes(np.radians(lat1), np.radians(lat2), np.radians(np.subtract(lon2, lon1)))
    return EARTH_RADIUS_KM * np.arctan2(np.hypot(east, north), up)


def wgs84_path(lat1: Degrees, lon1: Degrees, lat2: Degrees, lon2: Degrees) -> tuple[np.ndarray, np.ndarray]:
    """The km and initial bearing (degrees clockwise from north) of the shortest path on the ellipsoid.

    Identical positions have no bearing. Both are NaN near the antipode, where Vincenty's iteration fails.
    """
    f = _FLATTENING
    u1, u2 = (np.arctan((1 - f) * np.tan(np.radians(lat))) for lat in (lat1, lat2))
    turn = on_ellipsoid = np.radians(np.subtract(lon2, lon1))
    for _ in range(100):
        east, north, cos_arc = _local_axes(u1, u2, turn)
        sin_arc = np.hypot(east, north)
        arc = np.arctan2(sin_arc, cos_arc)
        sin_azimuth = np.cos(u1) * east / np.maximum(sin_arc, 1e-300)
        cos2 = np.maximum(1 - sin_azimuth**2, 1e-16)  # zero along the equator
        mid = np.clip(cos_arc - 2 * np.sin(u1) * np.sin(u2) / cos2, -1, 1)
        c = f / 16 * cos2 * (4 + f * (4 - 3 * cos2))
        series = arc + c * sin_arc * (mid + c * cos_arc * (2 * mid**2 - 1))
        last, turn = turn, on_ellipsoid + (1 - c) * f * sin_azimuth * series
        unsettled = np.abs(turn - last) > 1e-15 + 1e-13 * np.abs(turn)
        if not unsettled.any():
            break
    k = cos2 * (1 / (1 - f) ** 2 - 1)
    a = 1 + k / 16384 * (4096 + k * (-768 + k * (320 - 175 * k)))
    b = k / 1024 * (256 + k * (-128 + k * (74 - 47 * k)))
    higher = cos_arc * (2 * mid**2 - 1) - b / 6 * mid * (4 * sin_arc**2 - 3) * (4 * mid**2 - 3)
    km = _EQUATORIAL_KM * (1 - f) * a * (arc - b * sin_arc * (mid + b / 4 * higher))
    bearing_deg = np.degrees(np.arctan2(east, north)) % 360
    return np.where(unsettled, np.nan, km), np.where(unsettled | (sin_arc < 1e-12), np.nan, bearing_deg)


def _local_axes(lat1: np.ndarray, lat2: np.ndarray, turn: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The second point of a unit sphere along the east, north and up of the first, from radians."""
    fall = 2 * np.cos(lat2) * np.sin(turn / 2) ** 2  # this form keeps its digits over a few metres
    north, up = np.sin(lat2 - lat1) + np.sin(lat1) * fall, np.cos(lat2 - lat1) - np.cos(lat1) * fall
    return np.cos(lat2) * np.sin(turn), north, up
