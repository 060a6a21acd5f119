"""Turn a sweep's flags into the values of its settings."""

import math
import re
from argparse import Namespace
from decimal import Decimal, InvalidOperation
from typing import Any

from dsl.declarations import SETTINGS
from dsl.errors import InputError, quote
from dsl.schema.durations import minutes_in
from irs._analysis.what_ifs import MAX_CASES, VARIABLE
from irs._cli.general_flags import name_and_value
from irs._io.horizons import CASE_TABLES
from irs._io.plans.sweep import COUNT, SEARCH
from irs._report.figures.abatement import TRADE_OFFS

_STEPS = 5  # in a range of a cap or a price of CO2 that states no step


def values_to_sweep(arguments: Namespace) -> dict[str, list[Any]]:
    """Return the values of each setting that the flags ask a sweep to vary.

    A --seed or --method with one value stays in the arguments, as an option of every case. A list is taken out.
    """
    values: dict[str, list[Any]] = {} if arguments.counts is None else {COUNT: _counts(arguments.counts)}
    for name in SEARCH:
        if (text := getattr(arguments, name)) is not None:
            listed = _listed(name, text)
            setattr(arguments, name, listed[0] if len(listed) == 1 else None)
            if len(listed) > 1:
                values[name] = listed
    for line in arguments.set:
        name, text = name_and_value("--set", "NAME=VALUES, such as max_distance=300,400,500", line)
        if name in (*SETTINGS, *CASE_TABLES) and name not in VARIABLE:
            continue  # it is the same in every case, and is read with the instance
        if name in values:
            raise InputError(f"{name} is given twice", hint="list all its values in one flag")
        values[name] = _listed(name, text)
    if not values:
        raise InputError(
            "what should the sweep vary?", hint="add --facilities 3..12, or --set max_distance=300,400,500"
        )
    return values


def _listed(name: str, text: str) -> list[Any]:
    """Return the values of a setting or an option, which are given between commas."""
    if name == "method":
        return [part.strip() for part in text.split(",")]
    if name == "seed":
        return _whole_numbers(text, "--seed takes rising whole numbers such as 1..5 or 1,7,42")
    return [value for part in text.split(",") for value in _values(name, part)]


def _counts(text: str) -> list[int]:
    return _whole_numbers(text, "--facilities takes rising counts such as 3..12, 10..30:10 or 2,5,10")


def _whole_numbers(text: str, usage: str) -> list[int]:
    """Return the numbers that a text such as "3..12", "10..30:10" or "2,5,10" stands for."""
    counts: list[int] = []
    for part in text.split(","):
        span = re.fullmatch(r"\s*(\d{1,20})\s*(?:(?:\.\.|-)\s*(\d{1,20})\s*(?::\s*([1-9]\d{0,19}))?)?\s*", part)
        if not span or int(span[2] or span[1]) < int(span[1]):
            raise InputError(f"{usage}, not {quote(text)}")
        counts += range(int(span[1]), int(span[2] or span[1]) + 1, int(span[3] or 1))[: MAX_CASES + 1]
    return counts


def _values(name: str, text: str) -> list[float | str]:
    """Return the values that a text such as "300", "80%", "none" or "300..500:50" stands for."""
    if text.strip().lower() == "none":
        return [math.inf]
    if name == "max_emissions" and "%" in text:  # the sweep finds out of how many tonnes these are shares
        return [f"{share!r}%" for share in _values(name, text.replace("%", ""))]
    if not (span := re.fullmatch(r"(.+?)\.\.([^:]+)(?::(.+))?", text)):
        return [float(_number(name, text))]
    first, last, step = (_number(name, one or "1") for one in span.groups())
    if span[3] is None and name in TRADE_OFFS and first.is_finite() and last.is_finite() and last > first:
        return [float(first + k * (last - first) / _STEPS) for k in range(_STEPS + 1)]
    if not all(math.isfinite(one) for one in (first, last, step)) or float(step) <= 0 or last < first:
        raise InputError(f"--set {name} takes a rising range such as 300..500:50, not {quote(text)}")
    if span[3] is None and (float(first) % 1 or float(last) % 1 or re.search("[%hH]", text)):
        raise InputError(f"--set {name}: the range {quote(text)} needs a step", hint="as in 0.8..1.2:0.1")
    return [float(first + k * step) for k in range(int(min((last - first) / step, Decimal(MAX_CASES))) + 1)]


def _number(name: str, text: str) -> Decimal:
    """Read a number as an exact decimal, so that steps of 0.1 end on 1.2. Minutes may be written as 1h30."""
    if name.endswith("minutes") and (minutes := minutes_in(text)) is not None:
        return Decimal(str(minutes))
    try:
        value = Decimal(text.strip().removesuffix("%"))
        if value.is_nan():
            raise InvalidOperation
        return value / (100 if text.strip().endswith("%") else 1)
    except ArithmeticError:
        raise InputError(f"--set {name} takes numbers between commas, not {quote(text)}") from None
