"""Write the reason why there is no plan, as text that remembers which settings or columns it blames."""

from decimal import ROUND_CEILING, Context

from dsl.errors import figure
from dsl.findings import Sentence, finding_of, note

_DIGITS = 6


def no_plan(text: str, *settings: str) -> str:
    """Return a reason that blames these settings, tables or columns."""
    return note("no_plan", tuple(dict.fromkeys(settings)), text=text)


def none_found(has_constraints: bool) -> str:
    """Return the reason for a search that has neither found a plan nor ruled one out."""
    wanted = "no feasible plan that keeps your constraints" if has_constraints else "no feasible plan"
    return no_plan(f"{wanted} was found within the limits, and none was ruled out.", "time_limit")


def in_case(reason: str, **ids: str | None) -> str:
    """Return a reason with the `period` or the `scenario` that it concerns in front of it."""
    return Sentence.of(finding_of(reason).within(**ids))


def followed_by(reason: str, more: str) -> str:
    """Join two parts of a reason, of which the second may be empty. The whole blames what either part does."""
    if not more:
        return reason
    return no_plan(f"{reason} {more}", *finding_of(reason).settings, *finding_of(more).settings)


def rounded_limit(value: float, rounding: str) -> str:
    """Write a limit that would work, or would not. Round it up or down, whatever floating-point noise it has."""
    nearly = value * (1 - 1e-12 if rounding == ROUND_CEILING else 1 + 1e-12)
    return figure(float(Context(_DIGITS, rounding).create_decimal_from_float(nearly)))
