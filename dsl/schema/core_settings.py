"""The settings of the language that no module of `dsl.rules` declares."""

import math
from typing import Any

from dsl.errors import InputError, quote, suggestion
from dsl.schema.declarations import (
    FORMAT,
    MAX_FACILITIES,
    MIN_POPULATION,
    SOURCING,
    Choice,
    Number,
    Setting,
    Switch,
    Text,
)
from dsl.schema.units import TON, WEIGHT_UNITS, weight_unit_named
from dsl.schema.values import DISTANCES, UNITS, number, text

_COUNT_LIMIT = Number(math.inf, high=MAX_FACILITIES, whole=True)
_ALLOW_OR_FORBID = Choice(("allow", "forbid"), ("Allowed", "Forbidden"))


def _check_format(name: str, value: Any) -> int:
    version = int(number(Number(low=1, whole=True))(name, value))
    if version > FORMAT:
        raise InputError(
            f"format {version} is newer than this release, which reads format {FORMAT}", hint="upgrade irs-weber"
        )
    return version


def _check_weight_unit(name: str, value: Any) -> str:
    unit = weight_unit_named(text(name, value))
    if unit is None or unit.name == TON:
        hint = "write t for metric tonnes, or short_ton or long_ton" if unit else suggestion(value, WEIGHT_UNITS)
        raise InputError(f"unknown {name} {quote(value)}", hint=hint)
    return unit.name


CORE_SETTINGS = (
    Setting(
        "format",
        Number(low=1, whole=True),
        "Format",
        "The version of the language. A newer one is refused.",
        default=FORMAT,
        check=_check_format,
    ),
    Setting(
        "name",
        Text(),
        "Name",
        "The title of the study in reports. A file's stem is used if it states none.",
        default="instance",
    ),
    Setting(
        "distance",
        Choice(DISTANCES, ("Straight line", "Along the axes", "Great circle")),
        "Measure of distance",
        "How a distance is worked out from two positions.",
        unset="euclidean for x and y, great_circle for lat and lon",
    ),
    Setting(
        "unit",
        Choice(UNITS, ("Kilometres", "Miles")),
        "Unit of distance",
        "The unit of great-circle distances. If it is stated, it labels other distances too.",
        unset="that of the header of distances, or else km",
        usual="km",
    ),
    Setting(
        "weight_unit",
        Text(),
        "Unit of weight",
        "The unit to which weights are converted, such as kg, t or lb.",
        unset="that of the demand's header",
        check=_check_weight_unit,
    ),
    Setting(
        "circuity",
        Number(low=1, high=1e6),
        "Road factor",
        "The length of a road over that of the straight line.",
        unset="1",
        usual=1.0,
        when_higher="dearer",
    ),
    Setting(
        "round_distances",
        Choice(("none", "down", "nearest", "up"), ("No", "Down", "To the nearest", "Up")),
        "Round distances",
        "Distances that are worked out from positions become whole numbers, as published instances often ask.",
        default="none",
    ),
    Setting(
        "transport_cost",
        Number(),
        "Transport cost",
        "The cost of moving one unit of weight over one unit of distance.",
        default=1.0,
        when_higher="dearer",
    ),
    Setting(
        "max_distance",
        Number(math.inf),
        "Greatest distance",
        "No customer may be farther than this from its facility.",
        unset="no limit",
        when_higher="cheaper",
    ),
    Setting(
        "unserved_cost",
        Number(math.inf),
        "Cost of unserved demand",
        "The cost of each unit of demand that is left out.",
        unset="all are served",
        when_higher="dearer",
    ),
    Setting(
        "missing_pairs",
        Choice(("forbid", "estimate"), ("Cannot be used", "Are estimated")),
        "Pairs without a distance",
        "Whether a pair that a table of distances lacks is forbidden, or is estimated from the straight line.",
        default="forbid",
    ),
    Setting(
        "demand_factor",
        Number(above_low=True),
        "Demand factor",
        "Multiplies every demand and weight, and the number of shipments: 1.2 is growth of 20%.",
        default=1.0,
        when_higher="dearer",
    ),
    Setting(
        "min_population",
        Number(),
        "Least population",
        "With sites = towns, only the towns with at least this many people are sites.",
        default=MIN_POPULATION,
        when_higher="dearer",
    ),
    Setting("country", Text(), "Country", "The country of the postcodes and towns in tables that name none."),
    Setting("currency", Text(), "Currency", "The label of the costs in reports, such as EUR."),
    Setting("period", Text(), "Period", "The period that demand and costs are for, such as year."),
    Setting(
        "years",
        Number(low=1e-6),
        "Years for one-off costs",
        "The number of years over which opening and closing costs are spread.",
        when_higher="cheaper",
    ),
    Setting(
        "total_facilities",
        _COUNT_LIMIT,
        "Facilities in all",
        "Exactly this many facilities are open, existing and new together.",
        unset="any number",
        when_higher="dearer",
    ),
    Setting(
        "max_changes",
        _COUNT_LIMIT,
        "Most changes",
        "At most this many facilities are opened or closed.",
        unset="no limit",
        when_higher="cheaper",
    ),
    Setting(
        "outside_zones",
        _ALLOW_OR_FORBID,
        "Facilities outside zones",
        "Whether a new facility may stand outside every zone.",
        unset="allow",
        usual="allow",
    ),
    Setting(
        "at_sea",
        _ALLOW_OR_FORBID,
        "Facilities at sea",
        "Whether a new facility may stand in the sea or in a lake.",
        unset="allow",
        usual="allow",
    ),
    Setting(
        "objective",
        Choice(("cost", "greatest_distance"), ("The cost", "The greatest distance")),
        "Minimise",
        "Whether the plan has the least cost, or first makes its longest delivery as short as it can be.",
        default="cost",
    ),
    Setting(
        "sourcing",
        Choice(SOURCING, ("One facility", "One for each product", "Any facilities")),
        "A customer has",
        "Whether one facility serves a whole customer, or each of its products, or deliveries may be split.",
        default="customer",
    ),
    Setting(
        "guess",
        Switch(),
        "Guess",
        "Whether to go on with the likeliest reading of each doubt about the input.",
        default=False,
    ),
)
