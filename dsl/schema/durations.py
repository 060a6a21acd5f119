"""Read and write lengths of time as planners do: 4h, 1.5h, 1h30, 1:30 or 90min."""

import re

from dsl.errors import figure

_AMOUNT = r"\d+(?:\.\d*)?|\.\d+"
_HOURS, _MINUTES = "h|hrs?|hours?", "'|mins?|minutes?"  # a bare "m" could be metres
_DURATION = re.compile(
    rf"(?P<hours>{_AMOUNT})\s*(?:{_HOURS})\s*(?:(?P<past>[0-5]?\d)\s*(?:{_MINUTES}|m)?)?"
    rf"|(?P<minutes>{_AMOUNT})\s*(?:{_MINUTES})"
    r"|(?P<clock>\d+:[0-5]\d(?::[0-5]\d)?)",
    re.IGNORECASE,
)


def minutes_in(text: str) -> float | None:
    """Return the minutes that a text such as "1h30" stands for, or None unless it is a time with its unit."""
    if not (parts := _DURATION.fullmatch(text.strip())):
        return None
    if parts["clock"]:
        return sum(int(part) * 60.0 ** (1 - k) for k, part in enumerate(parts["clock"].split(":")))
    return round(60 * float(parts["hours"] or 0), 9) + float(parts["past"] or parts["minutes"] or 0)


def time_limit_text(minutes: float) -> str:
    """Write a time that the user has set, without rounding it. Whole hours are written as hours."""
    if minutes and minutes % 60 == 0:
        return f"{figure(minutes / 60)} h"
    return f"{figure(minutes)} min"
