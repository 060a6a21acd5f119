"""How long the links of a study take: by their listed minutes, by `speed`, or because their distances are times."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.derivation.distance_doubts import uses_only_listed_pairs
from dsl.derivation.pairs import Pairs
from dsl.derivation.references import unmeasured_rows
from dsl.doubts import Caution, Doubt
from dsl.errors import ConflictError, quote
from dsl.schema.durations import MINUTES
from dsl.schema.units import TIME, ColumnUnits, Unit, conversion_factor

Study = Mapping[str, Any]  # the fields of an instance

_NAME_THE_UNIT = 'name the unit in the header, as in "Time (min)", "Time (h)" or "Time (s)"'
_SET_SPEED = "set speed to the distance that is covered in an hour, as speed = 60 or --set speed=60"


@dataclass(frozen=True)
class Timing:
    """What gives the links their minutes."""

    pace: float = math.nan  # the minutes for a unit of length, where none are listed; NaN if that is not known
    listed: Pairs | None = None  # the table of distances, if it has minutes

    @classmethod
    def of(cls, study: Study) -> "Timing":
        return cls(pace_of(study), study["distances"] if lists_times(study) else None)

    def minutes(self, length: Floats, lane: Ints | None) -> Floats:
        """Return the minutes of links that have these lengths, and these rows in the table of distances."""
        if self.listed is None:
            return length * self.pace
        listed = self.listed.of_pair("minutes", lane)
        return np.where(np.isnan(listed), length * self.pace, listed)


def pace_of(study: Study) -> float:
    """Return the minutes for a unit of length, from `speed` or from distances that are times. It is NaN otherwise."""
    if (unit := _time_unit(study, "distance")) is not None:
        return conversion_factor(unit, MINUTES) or math.nan
    return math.nan if study["speed"] is None else 60 / float(study["speed"])


def lists_times(study: Study) -> bool:
    """Tell whether the table of distances has minutes beside the distances, so that time need not go by length."""
    return "minutes" in (study["distances"] or ())


def knows_times(study: Study) -> bool:
    """Tell whether any link has a known time."""
    return lists_times(study) or not math.isnan(pace_of(study))


def rules_about_time(study: Study) -> list[str]:
    """Return the names of the stated rules that need the minutes of the links."""
    stated = {
        "max_minutes": study["max_minutes"] is not None or "max_minutes" in study["customers"],
        "service": not np.isnan((study["service"] or {}).get("minutes", np.nan)).all(),
    }
    return [name for name, is_stated in stated.items() if is_stated]


def with_times_settled(study: Study) -> tuple[Pairs | None, list[Caution]]:
    """Deal with times that stand beside the distances and name no unit. Return the table, and any doubt.

    They are left out unless a rule needs them, so that no report shows seconds as minutes.
    """
    pairs = study["distances"]
    if not lists_times(study) or _time_unit(study, "minutes") is None:
        return pairs, []
    readings = pairs.source.readings
    header = next((one.columns["minutes"] for one in readings if "minutes" in one.columns), "time")
    if not rules_about_time(study) and study["speed"] is None:
        remark = f"{quote(header)} names no unit, so no times are shown"
        pairs = pairs.without("minutes")
        pairs.source = replace(
            pairs.source, readings=tuple(replace(one, remarks=(*one.remarks, remark)) for one in readings)
        )
        return pairs, []
    finding = f"the times under {quote(header)} name no unit, and are taken to be in minutes"
    return pairs, [Doubt("units", study["_given_pairs"]["distances"].place, finding, _NAME_THE_UNIT, "minutes")]


def require_times(study: Study) -> None:
    """Refuse a rule about time where the time of some link cannot be known."""
    for rule in rules_about_time(study):
        needs = f"{'a service band in minutes' if rule == 'service' else rule} needs the time of every link"
        pairs, has_pace = study["distances"], not math.isnan(pace_of(study))
        if not knows_times(study):
            if _time_unit(study, "distance") is not None:
                raise ConflictError(rule, f"{needs}, and the times in distances name no unit", _NAME_THE_UNIT)
            hint = f"{_SET_SPEED}; or list minutes in a table of distances, as irs distances does"
            raise ConflictError(rule, f"{needs}, and the study has only distances", hint, advises=("speed",))
        if pairs is None:
            return
        untimed = np.isnan(pairs.of_pair("minutes", np.arange(pairs.rows)))
        if has_pace:
            untimed &= unmeasured_rows(study, "distances")
        if untimed.any():
            pair = " to ".join(quote(pairs[end][untimed.argmax()]) for end in ("site", "customer"))
            if has_pace:
                message = f"{needs}, and distances lists neither minutes nor a distance from {pair}"
                raise ConflictError(rule, message, "list one of the two, or give coordinates")
            message = f"{needs}, and distances lists no minutes from {pair}"
            raise ConflictError(rule, message, f"fill them in, or {_SET_SPEED}", advises=("speed",))
        if not has_pace and not uses_only_listed_pairs(study, "distances"):
            message = f"{needs}, and the pairs that missing_pairs estimates have only a distance"
            raise ConflictError(rule, message, _SET_SPEED, advises=("speed",))


def why_speed_is_idle(study: Study) -> str:
    """Return the reason why `speed` gives no link its time, or "" if it gives some link its time."""
    if _time_unit(study, "distance") is not None:
        return "the table of distances holds times"
    if not lists_times(study) or not uses_only_listed_pairs(study, "distances"):
        return ""
    pairs = study["distances"]
    return "" if np.isnan(pairs.of_pair("minutes", pairs.first_rows)).any() else "distances lists every link's minutes"


def _time_unit(study: Study, column: str) -> Unit | None:
    """Return the unit that is recorded for a column of the table of distances, if that is a unit of time."""
    pairs = study["distances"]
    unit = pairs.source.units.get(column, ColumnUnits()).length if pairs is not None and column in pairs else None
    return unit if unit is not None and unit.measures == TIME else None
