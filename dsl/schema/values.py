"""Checks of single values: the instance's settings and the solver's options."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.errors import InputError, figure, quote, suggestion
from dsl.schema.declarations import MAX_FACILITIES, Choice, Number, Switch, Text

Check = Callable[[str, Any], Any]  # takes a name and a value, and returns the normal form or raises InputError

METHODS = ("auto", "irs1", "irs2")
DISTANCES = ("euclidean", "rectilinear", "great_circle")
UNITS = ("km", "mi")


def faults(values: NDArray[np.float64], rule: Number) -> NDArray[np.bool_]:
    """Return, for each value, whether it breaks the rule."""
    good = (values > rule.low if rule.above_low else values >= rule.low) & (values <= rule.high)
    if rule.whole:
        good &= values == np.floor(values)
    return np.asarray(~(good | (rule.unlimited & (values == math.inf))))


def complaint(name: str, value: float, rule: Number) -> str:
    """Return a sentence that says why a value breaks the rule."""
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


def is_per_cent(value: Any) -> bool:
    """Tell whether a value is text that ends in a per-cent sign."""
    return isinstance(value, str) and value.rstrip().endswith("%")


def from_per_cent(text: str) -> float:
    """Return the number nearest to a percentage such as "8.1%". Raise `ValueError` if it is none."""
    return float(Decimal(repr(float(text.rstrip()[:-1]))) / 100)


def number(rule: Number) -> Check:
    """Return the check of a number, which gives an int if the rule asks for whole numbers."""

    def check(name: str, value: Any) -> float | int:
        if rule.per_cent and is_per_cent(value):
            with suppress(ValueError):
                value = from_per_cent(value)
        elif rule.per_cent and isinstance(value, Real) and 1 < as_float(value) <= 100:
            raise InputError(f"{name} must be at most 1, not {value}", hint=f"for a percentage, write {value:g}%")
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
    """Return the check of a word, which may be written in any letter case."""

    def check(name: str, value: Any) -> str:
        if not isinstance(value, str) or value.lower() not in choices:
            raise InputError(f"unknown {name} {quote(value)}", hint=suggestion(value, choices))
        return value.lower()

    return check


def switch(name: str, value: Any) -> bool:
    """Check a value that is true or false. The words yes and no are accepted too."""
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


def check_of(values: Number | Choice | Text | Switch) -> Check:
    """Return the check that accepts these values."""
    if isinstance(values, Number):
        return number(values)
    if isinstance(values, Choice):
        return choice(values.words)
    return text if isinstance(values, Text) else switch


facility_count = number(Number(low=1, high=MAX_FACILITIES, whole=True))
_seconds = number(Number(above_low=True))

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
    """Return the value of a setting or an option in its normal form. `what` says which it is, for the error."""
    if key not in checks:
        raise InputError(f"unknown {what} {quote(key)}", hint=suggestion(key, checks))
    try:
        return checks[key](key, value)
    except InputError as error:
        error.about = key
        raise
