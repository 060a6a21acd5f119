"""Recognising columns that say how often a quantity is delivered, or which period each row's amount is for."""

import re
from collections.abc import Collection, Mapping

from dsl.schema.units import is_for_each, period_in
from irs._io.vocabulary.headers import further, mentions, words

_FOR_A_PERIOD = ("demand", "fixed_cost", "capacity", "min_load")
_MULTIPLE = re.compile(r"(?i)\d|\b(bi|semi|half|twice|other|two|four|six)\b")  # as in "bi-weekly" and "Week 12"


def is_for_one_delivery(header: str) -> bool:
    """Tell whether a quantity is that of one delivery, as "Weight per drop" and "Average order size" are."""
    is_for_one = is_for_each(header) or not {"size", "average", "avg", "mean", "typical"}.isdisjoint(words(header))
    return mentions(header, "delivery") and is_for_one and period_in(header) is None


def may_be_frequency(header: str, values: Collection[str], demand_header: str) -> bool:
    """Tell whether a column with these distinct values may say how often the demand is delivered."""
    if period_in(demand_header):
        return False
    has_period = period_in(header) is not None
    counts_deliveries = mentions(header, "deliveries") or (mentions(header, "delivery") and is_for_each(header))
    if is_for_one_delivery(demand_header):
        return mentions(header, "frequency") or counts_deliveries or (has_period and is_for_each(header))
    return len(values) > 1 and (mentions(header, "frequency") or (counts_deliveries and has_period))


def period_named(cell: str) -> str | None:
    """Return the period that a cell such as "monthly" or "kg/week" names."""
    return None if len(words(cell)) > 3 or _MULTIPLE.search(cell) else period_in(cell)


def amount_with_periods(header: str, values: Collection[str], amounts: Mapping[str, str], before: str) -> str | None:
    """Return the one of our columns for which a column with these distinct values gives each row's period, if any.

    `amounts` has the header of each of our columns, and `before` is the header to the left of this one.
    """
    filled = [value for value in values if value]
    if not filled or 2 * sum(period_named(value) is not None for value in filled) < len(filled):
        return None
    undated = {ours: amounts[ours] for ours in _FOR_A_PERIOD if ours in amounts and period_in(amounts[ours]) is None}
    if mentions(header, "other_period") or ("demand" in amounts and mentions(header, "frequency")):
        return None
    subject = set(words(header)) - further("period_word") - further("frequency")
    named = [ours for ours, theirs in undated.items() if subject & {*words(theirs), *words(ours)}]
    beside = [ours for ours, theirs in undated.items() if theirs == before]
    if named or not subject:
        return next(iter(named or beside or undated), None)
    return beside[0] if beside and (len(filled) > 1 or mentions(header, "period_word")) else None
