"""No delivery takes longer than `max_minutes`. The network has no slower arc, so a model needs no row."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from dsl.derivation.times import why_speed_is_idle
from dsl.doubts import Notice, no_effect
from dsl.findings import Finding
from dsl.lowering.measure import own_or_setting
from dsl.network import NetworkPlan
from dsl.rules.definition import RuleDefinition
from dsl.schema.declarations import Column, Declarations, Number, Setting
from dsl.schema.durations import minutes_in_cell
from dsl.schema.values import number

_LIMIT = Number(math.inf)


def _minutes(name: str, value: Any) -> Any:
    """Check a number of minutes, which may be written with its unit, as 4h or 1:30 are."""
    spelt_out = minutes_in_cell(value)
    return number(_LIMIT)(name, value if spelt_out is None else spelt_out)


_DECLARATIONS = Declarations(
    settings=(
        Setting(
            "speed",
            Number(above_low=True),
            "Speed",
            "The distance that is covered in an hour. It gives the minutes of each link that lists none.",
            when_higher="cheaper",
        ),
        Setting(
            "max_minutes",
            _LIMIT,
            "Greatest time (minutes)",
            "No customer may be more minutes than this from its facility. It may be written as 4h or 1:30.",
            unset="no limit",
            when_higher="cheaper",
            check=_minutes,
        ),
    ),
    columns={
        "customers": (
            Column(
                "max_minutes",
                Number(math.nan, may_be_infinite=True),
                "Greatest time (minutes)",
                "The customer's own limit on the minutes from its facility.",
                seldom=True,
                blank="the setting",
            ),
        ),
    },
)


def check(plan: NetworkPlan) -> Iterator[Finding]:
    limits = own_or_setting(plan.instance, "max_minutes")
    for flow in plan.forbidden_by("max_minutes"):
        minutes, limit = plan.arcs.minutes[flow], limits[plan.layout.flows.customer[flow]]
        if minutes > limit + 1:  # rounding cannot hide so large an excess
            minutes = round(minutes, 1)
        yield Finding.of("too_slow", ("max_minutes",), **plan.ends(flow), minutes=minutes, limit=limit)


def warn(study: Mapping[str, Any]) -> Iterator[Notice]:
    if study["speed"] is not None and (reason := why_speed_is_idle(study)):
        yield no_effect("speed", f"speed has no effect, as {reason}")


# The rule is part of the feature MAX_DISTANCE.
RULE = RuleDefinition(declarations=_DECLARATIONS, check=check, warn=warn)
