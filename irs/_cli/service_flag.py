"""Read --service, which states one row of the table `service`."""

import re
from typing import Any

from dsl.errors import InputError, Place, quote
from dsl.schema.durations import minutes_in
from dsl.schema.table import RawTable

_FORM = "DISTANCE:SHARE or TIME:SHARE, such as 300:80%, 4h:90%:customers or 12min:90%:group=rural:times=2"
_NAMED = re.compile(r"(?is)(of|group|times)\s*=\s*(.+)")


def service_table(given: list[str]) -> RawTable:
    """Return the table that flags such as --service 300:80% or --service 4h:0.9:customers:times=2 stand for."""
    rows = list(map(_row, given))
    columns = {name: [row.get(name) for row in rows] for one in rows for name in one}
    return RawTable(columns, lambda row, _: Place("--service" + ("" if row is None else f" {given[row]}")))


def _row(text: str) -> dict[str, Any]:
    refusal = InputError(f"--service takes {_FORM}, not {quote(text)}")
    parts = [part.strip() for part in text.split(":")]
    if len(parts) < 2:
        raise refusal
    reach, share, *further = parts
    minutes = minutes_in(reach)
    if minutes is None and re.search(r"[^\W\d]$", reach):
        hint = "a distance is a bare number, in the study's unit, and a time is written as 4h, 1h30 or 90min"
        raise InputError(f"--service must begin with a number or a time, not {quote(reach)}", hint=hint)
    row: dict[str, Any] = {"within": reach} if minutes is None else {"minutes": minutes}
    row["share"] = share
    for part in further:
        named = _NAMED.fullmatch(part)
        name, value = (named[1].lower(), named[2]) if named else ("of", part)
        if name in row or (not named and "=" in part):
            raise refusal
        row[name] = value
    return row
