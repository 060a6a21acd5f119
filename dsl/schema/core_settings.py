"""The settings of the language that no module of `dsl.rules` declares."""

from typing import Any

from dsl.errors import InputError, quote, suggestion
from dsl.schema.declarations import FORMAT, Choice, Number, Setting, Switch, Text
from dsl.schema.units import TON, WEIGHT_UNITS, weight_unit_named
from dsl.schema.values import DISTANCES, UNITS, number, text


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
        "transport_cost",
        Number(),
        "Transport cost",
        "The cost of moving one unit of weight over one unit of distance.",
        default=1.0,
        when_higher="dearer",
    ),
    Setting(
        "transport_factor",
        Number(),
        "Transport factor",
        "Multiplies every cost of transport, whatever prices it: 1.1 is a rise of 10%, as for fuel.",
        default=1.0,
        when_higher="dearer",
    ),
    Setting(
        "demand_factor",
        Number(above_low=True),
        "Demand factor",
        "Multiplies every demand and weight, and the number of shipments: 1.2 is growth of 20%.",
        default=1.0,
        when_higher="dearer",
    ),
    Setting("country", Text(), "Country", "The country of the postcodes and towns in tables that name none."),
    Setting("currency", Text(), "Currency", "The label of the costs in reports, such as EUR."),
    Setting("period", Text(), "Period", "The period that demand and costs are for, such as year."),
    Setting(
        "guess",
        Switch(),
        "Guess",
        "Whether to go on with the likeliest reading of each doubt about the input.",
        default=False,
    ),
)
