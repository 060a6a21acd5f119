"""The columns that many tables have: an id, and a position."""

import math

from dsl.schema.declarations import MAX_MAGNITUDE, Column, Number, Text

MANY_ROWS = 20_000_000
ID_COLUMN = Column(
    "id", Text(), "Name or id", "The name by which plans and other tables refer to the row.", blank="its number"
)


def position_columns(blank: str = "") -> tuple[Column, ...]:
    """Return the columns of a position. It is required unless `blank` says what a row without one means."""
    default = math.nan if blank else None
    on_plane = Number(default, low=-MAX_MAGNITUDE)
    return (
        Column("x", on_plane, "X", "The first coordinate on a plane.", blank=blank),
        Column("y", on_plane, "Y", "The second coordinate on a plane.", blank=blank),
        Column(
            "lat",
            Number(default, low=-90, high=90),
            "Latitude",
            "The latitude in degrees, in place of x and y.",
            blank=blank,
        ),
        Column(
            "lon",
            Number(default, low=-180, high=360),
            "Longitude",
            "The longitude in degrees, in place of x and y.",
            blank=blank,
        ),
    )
