"""Project positions onto a flat map. Globes are drawn conformally, so that shapes are true."""

from dataclasses import dataclass

import numpy as np

from dsl.arrays import Floats

MERCATOR_EDGE = 85.05  # degrees of latitude, where the world is square
_POLAR_FROM = 84.0


@dataclass(frozen=True)
class Projection:
    """Mercator in degrees at the equator; near a pole, stereographic; or a plane as it is."""

    kind: str  # "plane", "mercator" or "polar"
    west: float = -180.0  # where Mercator cuts the world
    north: float = 1.0  # or -1, for the south pole

    @classmethod
    def fitting(cls, coordinates: Floats) -> "Projection":
        """Choose the projection for some latitudes and longitudes."""
        lat, lon = coordinates.T
        if np.abs(lat).max() > _POLAR_FROM and np.ptp(lat) < 150:
            return cls("polar", north=float(np.sign(lat[np.abs(lat).argmax()])))
        around = np.sort(lon % 360)  # cut the world in the widest empty stretch
        west = around[(np.diff(around, append=around[0] + 360).argmax() + 1) % len(around)]
        if west >= 180:
            west -= 360
        return cls("mercator", float(west - 1e-9))

    def points(self, coordinates: Floats) -> Floats:
        if self.kind == "plane":
            return coordinates
        lat, lon = coordinates.T
        return self.unwrapped(np.column_stack([self.west + (lon - self.west) % 360, lat]))

    def unwrapped(self, lon_lat: Floats) -> Floats:
        """Project longitudes and latitudes without wrapping them, so that an outline stays in one piece."""
        lon, lat = lon_lat.T
        if self.kind == "mercator":
            return np.column_stack([lon, mercator(np.clip(lat, -MERCATOR_EDGE, MERCATOR_EDGE))])
        radius = 2 * np.degrees(np.tan(np.radians(90 - self.north * lat) / 2))
        return np.column_stack([radius * np.sin(np.radians(lon)), -self.north * radius * np.cos(np.radians(lon))])

    def on_globe(self, low: Floats, high: Floats) -> tuple[float, float, float, float]:
        """Return the west, south, east and north of all that lies between two corners of the map."""
        if self.kind == "mercator":
            south, north = latitude(np.array([low[1], high[1]]))
            return low[0], south, high[0], north
        radius = np.hypot(*np.maximum(np.abs(low), np.abs(high)))
        rim = max(90 - 2 * np.degrees(np.arctan(np.radians(radius) / 2)), -70)
        return (-180, rim, 180, 90) if self.north > 0 else (-180, -90, 180, -rim)


def mercator(lat: Floats) -> Floats:
    return np.asarray(np.degrees(np.arcsinh(np.tan(np.radians(lat)))))


def latitude(y: Floats) -> Floats:
    return np.asarray(np.degrees(np.arctan(np.sinh(np.radians(y)))))
