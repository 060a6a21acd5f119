"""Euclidean, rectilinear and great-circle distances."""

import numpy as np

from dsl.arrays import Floats

EARTH_RADIUS = {"km": 6371.0088, "mi": 6371.0088 / 1.609344}


def straight(metric: str, unit: str, a: Floats, b: Floats) -> Floats:
    """Measure the distance by `metric`, without circuity. The last axis holds the coordinates, and others broadcast."""
    first, second = a[..., 0] - b[..., 0], a[..., 1] - b[..., 1]
    if metric == "euclidean":
        return np.asarray(np.hypot(first, second))
    if metric == "rectilinear":
        return np.asarray(np.abs(first) + np.abs(second))
    narrowing = np.cos(np.radians(a[..., 0])) * np.cos(np.radians(b[..., 0]))
    haversine = np.sin(np.radians(first) / 2) ** 2 + narrowing * np.sin(np.radians(second) / 2) ** 2
    return np.asarray(2 * EARTH_RADIUS[unit] * np.arcsin(np.sqrt(np.clip(haversine, 0, 1))))


def on_sphere(coordinates: Floats) -> Floats:
    """Turn rows of latitude and longitude into points of the unit sphere."""
    lat, lon = np.radians(coordinates).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
