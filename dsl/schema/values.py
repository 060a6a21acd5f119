"""Checks of single values: the instance's settings and the solver's options."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.errors import InputError, figure, quote, suggestion
from dsl.schema.declarations import FORMAT, MAX_FACILITIES, SOURCING, Number
from dsl.schema.units import TON, WEIGHT_UNITS, weight_unit_named

Check = Callable[[str, Any], Any]

METHODS = ("auto", "irs1", "irs2")
DISTANCES = ("euclidean", "rectilinear", "great_circle")
UNITS = ("km", "mi")
LIMITS = ("max_distance", "unserved_cost", "total_facilities", "max_changes")  # settings that may be none


def faults(values: NDArray[np.float64], rule: Number) -> NDArray[np.bool_]:
    """Which values break the rule."""
    good = (values > rule.low if rule.above_low else values >= rule.low) & (values <= rule.high)
    if rule.whole:
        good &= values == np.floor(values)
    return np.asarray(~(good | (rule.unlimited & (values == math.inf))))


def complaint(name: str, value: float, rule: Number) -> str:
    """Why one value breaks the rule."""
    if not math.isfinite(value):
        return f"{name} must be a finite number, not {'NaN' if math.isnan(value) else value}"
    if value > rule.high:
        return f"{name} must be at most {figure(rule.high)}, not {figure(value)}"
    if value < rule.low == 0 and not rule.above_low:
        return f"{name} must not be negative, and is {figure(value)}"
    if value < rule.low or (rule.above_low and value == rule.low):
        return f"{name} must be {'above' if rule.above_low else 'at least'} {figure(rule.low)}, not {figure(value)}"
    return f"{name} must be a whole number, not {figure(value)}"


def as_float(value: Any) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf


def number(rule: Number) -> Check:
    def check(name: str, value: Any) -> float | int:
        if isinstance(value, bool) or not isinstance(value, Real):
            hint = "write decimals with a point" if "," in str(value) else ""
            raise InputError(f"{name} must be a number, not {quote(value)}", hint=hint)
        if faults(np.array([as_float(value)]), rule)[0]:
            raise InputError(complaint(name, as_float(value), rule))
        if not rule.whole or as_float(value) == math.inf:
            return as_float(value)
        return int(value) if isinstance(value, Integral) else int(float(value))

    return check


def choice(choices: Sequence[str]) -> Check:
    def check(name: str, value: Any) -> str:
        if not isinstance(value, str) or value.lower() not in choices:
            raise InputError(f"unknown {name} {quote(value)}", hint=suggestion(value, choices))
        return value.lower()

    return check


def switch(name: str, value: Any) -> bool:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if str(value).lower() not in ("true", "false", "yes", "no"):
        raise InputError(f"{name} must be true or false, not {quote(value)}")
    return str(value).lower() in ("true", "yes")


def text(name: str, value: Any) -> str:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} must be text, not {quote(value)}")
    return str(value)


def _share(name: str, value: Any) -> float:
    if isinstance(value, str):
        try:
            value = float(value.strip().removesuffix("%")) / (100 if value.strip().endswith("%") else 1)
        except ValueError:
            raise InputError(f"{name} must be a share such as 0.005 or 0.5%, not {quote(value)}") from None
    if isinstance(value, Real) and 1 <= as_float(value) < math.inf:
        raise InputError(f"{name} must be below 1, not {value}", hint="for a percentage, add the sign: 1%")
    return float(number(Number())(name, value))


def _weight_unit(name: str, value: Any) -> str:
    unit = weight_unit_named(text(name, value))
    if unit is None or unit.name == TON:
        hint = "write t for metric tonnes, or short_ton or long_ton" if unit else suggestion(value, WEIGHT_UNITS)
        raise InputError(f"unknown {name} {quote(value)}", hint=hint)
    return unit.name


def _format(name: str, value: Any) -> int:
    version = int(number(Number(low=1, whole=True))(name, value))
    if version > FORMAT:
        raise InputError(
            f"format {version} is newer than this release, which reads format {FORMAT}", hint="upgrade irs-weber"
        )
    return version


facility_count = number(Number(low=1, high=MAX_FACILITIES, whole=True))
_seconds = number(Number(above_low=True))

SETTINGS: dict[str, Check] = {
    "format": _format,
    "name": text,
    "distance": choice(DISTANCES),
    "unit": choice(UNITS),
    "weight_unit": _weight_unit,
    "circuity": number(Number(low=1, high=1e6)),
    "round_distances": choice(("none", "down", "nearest", "up")),
    "transport_cost": number(Number()),
    "max_distance": number(Number(math.inf)),
    "unserved_cost": number(Number(math.inf)),
    "missing_pairs": choice(("forbid", "estimate")),
    "demand_factor": number(Number(above_low=True)),
    "min_population": number(Number()),
    "country": text,
    "currency": text,
    "period": text,
    "years": number(Number(low=1e-6)),
    "total_facilities": number(Number(math.inf, high=MAX_FACILITIES, whole=True)),
    "max_changes": number(Number(math.inf, high=MAX_FACILITIES, whole=True)),
    "outside_zones": choice(("allow", "forbid")),
    "at_sea": choice(("allow", "forbid")),
    "objective": choice(("cost", "greatest_distance")),
    "sourcing": choice(SOURCING),
    "guess": switch,
}

PAPER_OPTIONS: dict[str, Check] = {
    "cn": number(Number(low=1, high=10_000, whole=True)),
    "pn": number(Number(low=1, high=1_000_000, whole=True)),
    "sn": number(Number(low=1, high=1_000_000, whole=True)),
    "t1": _seconds,
    "t2": _seconds,
    "t3": _seconds,
    "eps1": number(Number()),
    "eps2": number(Number()),
}

SOLVER_OPTIONS: dict[str, Check] = {
    "method": choice(METHODS),
    "time_limit": _seconds,
    "iterations": number(Number(high=1e15, whole=True)),
    "seed": number(Number(high=2.0**64, whole=True)),
    "threads": number(Number(low=1, high=1024, whole=True)),
    "start": text,
    "bound": switch,
    "strict": switch,
    "gap": _share,
    **PAPER_OPTIONS,
}


def checked(key: str, value: Any, checks: Mapping[str, Check], what: str) -> Any:
    """One setting or option in its normal form."""
    if key not in checks:
        raise InputError(f"unknown {what} {quote(key)}", hint=suggestion(key, checks))
    return checks[key](key, value)
