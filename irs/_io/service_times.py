"""Convert the times of service bands to minutes, from the unit that their header or their cells state."""

from typing import Any

from dsl.errors import InputError, Place, quote
from dsl.schema.durations import MINUTES, with_times_read
from dsl.schema.units import ANY_TIME, Unit, conversion_factor, length_unit_in


def times_and_factor(cells: Any, header: str, place: Place) -> tuple[Any, float]:
    """Return the cells with any such as 1h30 as numbers, and the factor that turns all the numbers into minutes."""
    cells, unit = with_times_read(cells, length_unit_in(header) or Unit(ANY_TIME), header)
    if not unit.has_size or (factor := conversion_factor(unit, MINUTES)) is None:
        hint = 'head the column "Minutes" or "Hours", or write each time with its unit, as 4h'
        raise InputError(f"the times under {quote(header)} name no unit of time", place, hint)
    return cells, factor
