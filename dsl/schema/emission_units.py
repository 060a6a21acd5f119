"""The units in which people state emissions, such as "g CO2e per t-km"."""

import re
import unicodedata
from dataclasses import replace
from typing import Any

from dsl.errors import InputError, quote
from dsl.schema.declarations import Number
from dsl.schema.units import MASS, ColumnUnits, Unit, is_for_each, period_in, price_units_in, quantity_unit_in
from dsl.schema.values import number

GAS = re.compile(r"(?i)co ?2(?: ?-?eq?\b|e)?")
_AMOUNT = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*([^\W\d].*)")


def emission_units_in(text: str) -> tuple[Unit | None, ColumnUnits]:
    """Return the unit of the CO2, and what that much is emitted for."""
    text = GAS.sub(" ", unicodedata.normalize("NFKC", text))
    mass = quantity_unit_in(re.split(r"(?i)/|(?<![^\W_])(?:per|pro|par|por|je)(?![^\W_])", text)[0])
    per = price_units_in(text) if is_for_each(text) else ColumnUnits()
    return mass if mass and mass.measures == MASS else None, replace(per, period=period_in(text))


def amount_and_unit(text: str) -> tuple[float, str] | None:
    """Split a text such as "62 g/tkm" into its number and the rest. Return None if it is not like that."""
    parts = _AMOUNT.fullmatch(text)
    return None if parts is None else (float(parts[1]), parts[2])


def checked_factor(name: str, value: Any) -> Any:
    """Check an emission factor. One with units stays text until the units of the study are known."""
    if not isinstance(value, str) or (parts := amount_and_unit(value)) is None:
        return number(Number())(name, value)
    mass, per = emission_units_in(parts[1])
    if not (mass and per.length):
        message = f"{name} must be a number, or have units as in 62g/tkm, not {quote(value)}"
        raise InputError(message, about=name)
    number(Number())(name, parts[0])
    return value
