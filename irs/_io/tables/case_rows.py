"""Giving each row of demands its period, by a column of years or of dates."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from dsl.errors import InputError, figure, listing, quote
from dsl.schema.table import Table
from irs._io.tables.grid import text_of
from irs._io.tables.periods import DateColumn, date_column, day_text, record_span
from irs._io.tables.request import Request
from irs._io.tables.rows import Rows, objects
from irs._io.tables.unused import ignored, unused
from irs._io.vocabulary.headers import mentions, words
from irs._io.vocabulary.resemblance import names_a_period
from irs._io.vocabulary.years import is_plain_year, listed_period, period_named_in

_WHOLE_YEAR = 336  # days: a year that lacks less than a month counts as whole, as the rows may be few
_AS_THEY_STAND = "whole_years"  # a value of the option accept


def settle_periods(rows: Rows, request: Request) -> dict[str, float]:
    """Fill the column `period`. Return the factor that scales each period that is covered in part to a year."""
    ids = request.ids.get("period", ())
    free = [k for k in unused(rows) if k not in ignored(rows, request)]
    if "period" in rows.where:
        column = rows.where["period"]
    elif "period" in request.columns or (found := _column_of_periods(rows, free, ids)) is None:
        return {}
    else:
        rows.where["period"] = column = found
    own_dates = _dates_in(rows, column)
    labels = _labels(rows, column, own_dates, ids)
    if ids:
        labels = {cell: label and (listed_period(label, ids) or label) for cell, label in labels.items()}
    rows.columns["period"] = objects([labels[cell] for cell in rows.cells[column]])
    _refuse_blanks(rows, own_dates, request)
    _keep_listed(rows, ids, request)
    if (dates := own_dates or date_column(rows, free)) is None or not dates.is_exact:
        return {}
    return _factors_of_partial_years(rows, dates, request)


def with_period_factors(demands: Table, factors: Mapping[str, float]) -> Table:
    """Return the demands with a record of the factors that their periods need."""
    return Table(demands, replace(demands.source, period_factors=factors), "demands")


def _column_of_periods(rows: Rows, free: list[int], ids: Sequence[str]) -> int | None:
    """Return the unused column that names several of the periods. One of years goes before one of dates.

    The rows of one year are today's demand, from which that of each period follows.
    """
    if len(ids) < 2:
        return None
    headed = [k for k in free if names_a_period(words(rows.header.names[k]))]
    headed = [k for k in headed if not mentions(rows.header.names[k], "not_a_shipment_date")]
    dated = date_column(rows, free)
    for column in headed + ([dated.column] if dated else []):
        labels = set(_labels(rows, column, _dates_in(rows, column), ids).values())
        if len({listed_period(label, ids) for label in labels if label} - {None}) > 1:
            return column
    return None


def _dates_in(rows: Rows, column: int) -> DateColumn | None:
    """Return a column as dates, unless its cells are plain years such as 2027 or FY27."""
    return None if all(map(is_plain_year, map(text_of, rows.header.cells(column)))) else date_column(rows, [column])


def _labels(rows: Rows, column: int, dates: DateColumn | None, ids: Sequence[str]) -> dict[object, str | None]:
    """Return the period that each distinct cell names. That of a date, a month or a quarter is its year."""
    labels: dict[object, str | None] = {}
    for cell in set(rows.cells[column]):
        if dates:
            labels[cell] = str(day.year) if (day := dates.days.get(day_text(cell))) else None
        elif (text := text_of(cell)) not in ids and (named := period_named_in(text)):
            labels[cell] = named.id
        else:
            labels[cell] = text or None
    return labels


def _refuse_blanks(rows: Rows, dates: DateColumn | None, request: Request) -> None:
    """Refuse a row without a date. Under the header "period", a blank stands for every period, as in the language."""
    if dates is None and rows.header.names[rows.where["period"]] == "period":
        return
    if (blank := ~rows.columns["period"].astype(bool)).any() and not request.skip_incomplete:
        hint = f"fill it in, or {request.advise(request.say('skip_incomplete'))} to leave such rows out"
        raise InputError("this row names no year or date", rows.locate(int(blank.argmax()), "period"), hint)
    rows.drop(blank, "rows without a period")


def _keep_listed(rows: Rows, ids: Sequence[str], request: Request) -> None:
    """Leave out the years that are not among the periods, and refuse a period that has no row."""
    present, title = set(rows.columns["period"].tolist()), quote(rows.header.names[rows.where["period"]])
    if not ids or rows.header.names[rows.where["period"]] == "period":
        return
    if lacking := [name for name in ids if name not in present]:
        message = f"{title} gives each row's period, and no row is in {listing(lacking, 8)}"
        all_in_each = request.say("period", "-")
        hint = f"list only periods that have rows, or {request.advise(all_in_each)} to count all in each"
        if years := sorted(name for name in present if name and name.isdigit() and is_plain_year(name)):
            one_year = f"{request.advise(all_in_each)} and {request.say('year', years[-1])}"
            hint = f"list only periods that have rows, or {one_year} to let every period grow from that year"
        raise InputError(message, rows.header_place, hint)
    if others := sorted(name for name in present - {*ids, None} if period_named_in(name)):
        unwanted = np.isin(rows.columns["period"], others)
        finding = f"{unwanted.sum():,} rows of {listing(others, 8)} are left out, as those are not among the periods"
        rows.warn("rows_left_out", rows.source, finding, "period")
        rows.drop(unwanted)


def _factors_of_partial_years(rows: Rows, dates: DateColumn, request: Request) -> dict[str, float]:
    """Ask about a first or last period that the dates cover only in part. A guess scales its demand to a year."""
    pairs = set(zip(rows.columns["period"].tolist(), rows.cells[dates.column], strict=True))
    days: dict[str, list[date]] = {}
    for period, cell in pairs:
        if period and (day := dates.days.get(day_text(cell))):
            days.setdefault(period, []).append(day)
    if len(days) == 1:
        record_span(rows, dates._replace(days={str(day): day for day in days.popitem()[1]}))
    covered = {name: count for name, count in _days_covered(days).items() if 0 < count < _WHOLE_YEAR}
    if not covered:
        return {}
    if _AS_THEY_STAND in request.accepted_kinds:
        rows.accepted.add(_AS_THEY_STAND)
        return {}
    factors = {name: 365 / count for name, count in covered.items()}
    each = " and ".join(f"{count} days of {name}" for name, count in covered.items())
    scaled = ", ".join(f"x {figure(round(factor, 2))}" for factor in factors.values())
    finding = f"the rows cover only {each}, and a guess scales that demand to a year ({scaled})"
    remedy = (
        f"{request.confirm('accept', 'partial_years')}, or {request.say('accept', _AS_THEY_STAND)} if there was no "
        "more; where demand is seasonal, list only the whole years as periods"
    )
    rows.doubt("partial_years", rows.source, finding, remedy, "period")
    return factors


def _days_covered(days: Mapping[str, Sequence[date]]) -> dict[str, int]:
    """Return how many days the first and the last period cover.

    Each is measured against its neighbour, so that it does not matter which day stands for a month's total.
    """
    spans = sorted((min(own), max(own), name) for name, own in days.items())
    if len(spans) < 2:
        return {}
    return {spans[0][2]: (spans[1][0] - spans[0][0]).days, spans[-1][2]: (spans[-1][1] - spans[-2][1]).days}
