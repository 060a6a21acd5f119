"""Recognising the values that mark a row as no real demand: cancelled orders, returns and closed shops."""

from collections.abc import Sequence

from irs._io.vocabulary.headers import fold, further, mentions, words
from irs._io.vocabulary.resemblance import NO, YES

MOST_STATUSES = 30  # in a column of any more values, a word such as "Closed" is a name and no status
_NEGATIONS = frozenset(("not", "no", "partially", "partly"))


def is_cancellation_flag(header: str, are_orders: bool) -> bool:
    """Tell whether any entry under this header cancels its row, as under "Cancelled at" or "Is refunded"."""
    said, marks = set(words(header)), further("cancelled") if are_orders else further("cancelled") | further("closed")
    return bool(said & marks) and said <= marks | further("flag_word")


def cancelled_values(header: str, values: Sequence[str], are_orders: bool) -> list[str]:
    """Return those of a column's distinct values that mark a row as cancelled.

    A closed customer or facility counts as cancelled, while a closed order has been delivered.
    """
    if is_cancellation_flag(header, are_orders):
        return [value for value in values if value and value.lower() not in NO | {"-", "null", "0.0"}]
    if words(header) in (["active"], ["is", "active"]) and any(value.lower() in YES for value in values):
        return [value for value in values if value.lower() in NO]
    if len(values) > MOST_STATUSES or mentions(header, "opening_hours"):
        return []
    marks = further("cancelled") | further("not_outbound" if are_orders else "closed")
    is_status = mentions(header, "status") or mentions(header, "kind")

    def is_marked(value: str) -> bool:
        # Under a header such as Status, one word is enough: "Cancelled by customer". Elsewhere it must stand alone.
        said = set(words(value))
        return fold(value) in marks or (is_status and bool(said & marks) and not said & _NEGATIONS)

    return list(filter(is_marked, values))


def unknown_statuses(header: str, values: Sequence[str], are_orders: bool) -> list[str]:
    """Return the statuses whose meaning is not known, if they stand beside one such as "Shipped" or "Active"."""
    if not mentions(header, "status") or len(values) > MOST_STATUSES:
        return []
    live = [value for value in values if mentions(value, "live") or (are_orders and mentions(value, "closed"))]
    understood = {"", *live, *cancelled_values(header, values, are_orders)}
    return [value for value in values if value not in understood] if live else []
