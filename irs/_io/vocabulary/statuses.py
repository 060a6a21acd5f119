"""Recognising the values that mark a row as no real demand: cancelled orders, returns and closed shops."""

from collections.abc import Collection, Sequence

from irs._io.vocabulary.headers import fold, further, mentions, words
from irs._io.vocabulary.resemblance import NO, YES

MOST_STATUSES = 30  # in a column of any more values, a word such as "Closed" is a name and no status
_NEGATIONS = frozenset(("not", "no", "partially", "partly"))
_DENIALS = frozenset(("not", "no", "non", "nicht", "niet", "nao"))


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
    says_if_usable = _is_only_about(header, {"active"} if are_orders else further("usable"))
    if says_if_usable and (refused := [value for value in values if value.lower() in NO]):
        return refused
    if len(values) > MOST_STATUSES or mentions(header, "opening_hours"):
        return []
    marks = further("cancelled") | further("not_outbound" if are_orders else "closed")
    is_status = mentions(header, "status") or mentions(header, "kind") or says_if_usable

    def is_marked(value: str) -> bool:
        # Under a header such as Status, one word is enough: "Cancelled by customer". Elsewhere it must stand alone.
        said = set(words(value))
        if is_status and not are_orders and said & _DENIALS and said & further("usable"):  # as in "Not available"
            return True
        return fold(value) in marks or (is_status and bool(said & marks) and not said & _NEGATIONS)

    return list(filter(is_marked, values))


def unknown_statuses(header: str, values: Sequence[str], are_orders: bool) -> list[str]:
    """Return the statuses whose meaning is not known, unless the column treats all its rows alike."""
    is_plainly_status = _is_plainly_status(header, are_orders)
    if not (is_plainly_status or mentions(header, "status")) or len(values) > MOST_STATUSES:
        return []
    live = [value for value in values if mentions(value, "live") or (are_orders and mentions(value, "closed"))]
    cancelled = cancelled_values(header, values, are_orders)
    others = [value for value in values if value not in cancelled]
    unknown = [
        one for one in others if one and one not in live and one.lower() not in YES and not mentions(one, "rank")
    ]
    return unknown if live or (is_plainly_status and len(others) > 1) else []


def _is_plainly_status(header: str, are_orders: bool) -> bool:
    """Tell whether a header can only mean the status of its row. "State" and "VAT status" may mean other things."""
    marks = {*further("status"), *(word for word in words(header) if word.endswith("status"))}
    if not mentions(header, "order"):
        marks -= further("status_or_region")
    return _is_only_about(header, marks if are_orders else marks | further("usable"))


def _is_only_about(header: str, marks: Collection[str]) -> bool:
    """Tell whether a header applies one of these words to its row: "Site available", not "Rail available"."""
    said = set(words(header))
    around = further("beside_status") | further("flag_word") | further("id_thing") | further("order")
    return not said.isdisjoint(marks) and said <= around.union(marks)
