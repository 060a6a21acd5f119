"""Name the customers that a plan leaves outside a service band or unserved, each with its nearest facility."""

from dsl.arrays import Ints
from dsl.errors import quote
from dsl.rules.service_bands import Band
from dsl.wording import nearest_in_words
from irs._report.figures import service
from irs._report.figures.view import View
from irs._report.text.grids import counted, named

_MOST_NAMED = 3


def outside_line(view: View, band: Band) -> str:
    """Say how many customers are outside a band, and name the largest. Return nothing if there are none."""
    if not len(rows := service.outside(view, band)):
        return ""
    who = counted(len(rows), "customer is", "customers are")
    return f"  {who} outside. {_with_nearest(view, rows, band)}".rstrip()


def unserved_line(view: View) -> str:
    """Say how far the largest unserved customers are from an open facility, as far as that is known."""
    text = _with_nearest(view, view.unserved_by_size, None)
    return text and f"  {text}"


def _with_nearest(view: View, customers: Ints, band: Band | None) -> str:
    table, rank = service.nearest_table(view, customers[:_MOST_NAMED], band), band.times if band else 1
    key = "nearest" if rank == 1 else "back_up"
    is_timed = f"{key}_minutes" in table
    rows = zip(table["customer"], table[key], table[f"{key}_minutes" if is_timed else f"{key}_distance"], strict=True)
    towns = []
    for customer, facility, value in rows:
        if facility is not None:
            town = (
                f"{quote(customer)} is {view.units.words('minutes' if is_timed else 'length', value)} from {facility}"
            )
            is_near = band is not None and rank == 1 and value <= (band.minutes if is_timed else band.within)
            towns.append(f"{town} (but not served from there)" if is_near else town)
    if not towns:
        return ""
    opening = "With the" if len(customers) <= _MOST_NAMED else "The largest, with the"
    return f"{opening} {nearest_in_words(rank)} facility: {named(towns, _MOST_NAMED)}."
