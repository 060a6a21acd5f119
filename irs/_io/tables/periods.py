"""Telling which period the rows of a file cover, from their dates or from a column that names each row's period."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
from dateutil import parser

from dsl.errors import InputError, figure, quote
from dsl.schema.units import PERIODS_A_YEAR
from irs._io.tables.grid import text_of
from irs._io.tables.request import Request
from irs._io.tables.rows import Rows
from irs._io.vocabulary.headers import further, words
from irs._io.vocabulary.resemblance import MOST_PERIODS
from irs._io.vocabulary.timing import amount_with_periods, period_named

_LONGEST_PERIOD = 400  # days
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_SERIAL_DAYS = range(29_221, 73_051)  # 1980 to 2099, as a spreadsheet counts
_ORDERS = ((False, False), (True, False), (False, True))  # whether the day is first, and whether the year is
_NO_YEAR = datetime(1904, 1, 1)  # what the parser fills in
_TIME_OF_DAY = re.compile(r"[ T,]+\d{1,2}:\d\d.*")
_YEAR = re.compile(r"(?<!\d)(?:19[89]|20\d)\d(?!\d)")
_MONTH_NAME = r"[^\W\d_]{3,10}\.?"
# What a date looks like under any header: 2026-03-01, 1/3/26, 01-Mar-2026, March 1, 2026, Mar-26, 2026-03, 2026-W09.
_DATE = re.compile(
    rf"\d{{1,4}}([-/.])\d\d?\1\d{{2,4}}|(\w+,? )?\d\d?\w?\w?[-/. ]+(de )?{_MONTH_NAME}[-/., ]+(de )?\d{{2,4}}"
    rf"|(\w+,? )?{_MONTH_NAME}[-/. ]+(\d\d?\w?\w?,? )?(19|20)\d\d|(19|20)\d\d[-/]W?[0-5]\d|[01]?\d/(19|20)\d\d"
    r"|(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])|\d{4}[年년] ?\d\d?[月월].*"
)


class DateColumn(NamedTuple):
    """A column of dates, with the day that each of its distinct texts stands for."""

    column: int
    days: dict[str, date]
    is_exact: bool  # otherwise only the years could be read

    @property
    def span(self) -> int:
        """The days from the first date to the last. Years alone count in full."""
        first, last = min(self.days.values()), max(self.days.values())
        return (last - first).days + (0 if self.is_exact else 365)


def date_column(rows: Rows, columns: Sequence[int]) -> DateColumn | None:
    """Return the one of these columns that dates the rows: of those whose dates vary, the one that spans least.

    A column that spans more describes something else, such as the day on which a customer first bought.
    """
    found = [one for column in columns if (one := _dates_in(rows, column))]
    return min(found, key=lambda one: (len(one.days) == 1, one.span), default=None)


def doubt_several_years(rows: Rows, dates: DateColumn, request: Request) -> None:
    """Ask before the rows of several years are added up as the demand of one."""
    if dates.span <= _LONGEST_PERIOD:
        return
    first, last = min(dates.days.values()), max(dates.days.values())
    # The last year in the file is often incomplete.
    latest = last.year if last.month == 12 or not dates.is_exact else last.year - 1
    year = max(day.year for day in dates.days.values() if day.year <= latest)
    factor = f"{365 / dates.span:.3g}"
    scale = f"--demand-factor {factor}" if request.by_flags else f"the setting demand_factor = {factor}"
    title, every = rows.header.names[dates.column], request.say("ignore", rows.header.reference(dates.column))
    finding = (
        f"{quote(title)} spans {dates.span / 365:.1f} years, from {first.year} to {last.year}, "
        "and a guess adds them up as the demand of one period"
    )
    remedy = f"{request.advise(request.say('year', year))} to keep one year, or {every} to keep all"
    remedy += f" (with {scale} for the mean year){how_to_read_rows_as('period', rows, dates.column, request)}"
    rows.doubt("several_years", rows.source, finding, remedy)


def how_to_read_rows_as(kind: str, rows: Rows, column: int, request: Request) -> str:
    """Return the end of a remedy, which says how a column would give each row's "period" or "scenario"."""
    each, header = "year as a period" if kind == "period" else "as a scenario", rows.header.reference(column)
    if request.history or "customer" in rows.where:
        return f"; {request.say(kind, header)} plans for each {each}"
    return f"; as a history or a table of demands, the rows can give each {each}"


def record_span(rows: Rows, dates: DateColumn) -> None:
    """Record how many days the rows cover. The last date of monthly or weekly totals stands for its month or week."""
    days = set(dates.days.values())
    if not dates.is_exact or len(days) == 1:  # a single date may be that of the export
        return
    if len({day.day for day in days}) == 1 or all((day + timedelta(1)).day == 1 for day in days):
        last_step = 31
    else:
        last_step = 7 if len({day.weekday() for day in days}) == 1 else 1
    rows.days = dates.span + last_step
    rows.remarks.append(f"dated {min(days)} to {max(days)}")


def settle_row_periods(rows: Rows, columns: Sequence[int], request: Request) -> None:
    """Give an amount the period that one of these columns names. If the rows differ, a guess converts to a year."""
    names = rows.header.names
    for column in columns:
        amounts = {ours: names[k] for ours, k in rows.where.items() if ours not in rows.periods}
        if len(set(map(text_of, rows.header.cells(column)))) > MOST_PERIODS:
            continue
        values = [value for value in rows.distinct(column) if value]
        ours = amount_with_periods(names[column], values, amounts, names[column - 1] if column else "")
        if ours is None:
            continue
        rows.period_columns.add(column)
        periods = {value: period_named(value) for value in values}
        if len(set(periods.values())) == 1:
            rows.periods[ours] = periods[values[0]] or "year"
            continue
        factors = {value: PERIODS_A_YEAR[period or "year"] for value, period in periods.items()}
        of_rows = np.array([factors.get(text_of(cell), 1) for cell in rows.cells[column]])
        for scaled in rows.columns.keys() & ({"demand", "weight"} if ours == "demand" else {ours}):
            rows.columns[scaled] = rows.columns[scaled] * of_rows
            rows.periods[scaled] = "year"
        each = ", ".join(f"{quote(value)} x {figure(factor)}" for value, factor in factors.items())
        finding = (
            f"{quote(names[column])} seems to give the period of each {quote(amounts[ours])}, "
            f"and a guess converts them to a year ({each})"
        )
        leave = request.say("ignore", rows.header.reference(column))
        remedy = f"{request.confirm('accept', 'row_periods')}, or {leave} to take the numbers as they stand"
        rows.doubt("row_periods", rows.header_place, finding, remedy, ours)


def keep_year(rows: Rows, columns: Sequence[int], request: Request) -> None:
    """Leave out the rows that are not dated in the year which the option `year` names."""
    if (dates := date_column(rows, columns)) is None:
        hint = f"if a column holds the year, {request.advise(request.say_filter('HEADER', str(request.year)))}"
        raise InputError("the option year needs a column of dates, and there is none", rows.header_place, hint)
    wanted = {text for text, day in dates.days.items() if day.year == request.year}
    cells = rows.cells[dates.column]
    is_wanted = {cell: day_text(cell) in wanted for cell in set(cells)}
    kept = np.fromiter(map(is_wanted.__getitem__, cells), bool, len(cells))
    title = quote(rows.header.names[dates.column])
    if not kept.any():
        years = ", ".join(map(str, sorted({day.year for day in dates.days.values()})))
        raise InputError(f"no row is dated in {request.year}; {title} has {years}", rows.header_place)
    rows.remarks.append(f"rows whose {title} is not in {request.year} left out: {(~kept).sum():,}")
    rows.drop(~kept)


def _dates_in(rows: Rows, column: int) -> DateColumn | None:
    said = set(words(rows.header.names[column]))
    sample = list(map(day_text, rows.header.cells(column)))
    is_headed = bool(said & further("date"))
    if not sample or said & further("not_a_shipment_date"):
        return None
    if not is_headed and 2 * sum(bool(_DATE.fullmatch(text)) for text in sample) <= len(sample):
        return None
    if read_dates(set(sample)) is None:
        return None
    days = read_dates({day_text(cell) for cell in set(rows.cells[column])} - {""})
    return None if days is None else DateColumn(column, *days)


def day_text(cell: Any) -> str:
    """Return a cell as text, without any time of day."""
    text = text_of(cell)
    return _TIME_OF_DAY.sub("", text) if ":" in text else text


def read_dates(texts: set[str]) -> tuple[dict[str, date], bool] | None:
    """Read dates with the day, the month or the year first, whichever brings them closest together.

    Where the parser does not know the language, only their years are read. The second value is then false.
    """
    readings = [_read_all(texts, *order) for order in _ORDERS]
    if whole := [days for days in readings if len(days) >= 0.95 * len(texts) and days]:
        return min(whole, key=lambda days: max(days.values()) - min(days.values())), True
    years = {text: date(int(year[0]), 1, 1) for text in texts if (year := _YEAR.search(text))}
    return (years, False) if 2 * len(years) > len(texts) else None


def _read_all(texts: set[str], day_first: bool, year_first: bool) -> dict[str, date]:
    days = {}
    for text in texts:
        with suppress(ValueError, OverflowError):
            days[text] = _parsed(text, day_first, year_first)
    return days


def _parsed(text: str, day_first: bool, year_first: bool) -> date:
    if re.fullmatch(r"\d{5}(\.\d+)?", text, re.ASCII) and int(text[:5]) in _SERIAL_DAYS:
        return _SPREADSHEET_EPOCH + timedelta(int(text[:5]))
    if week := re.fullmatch(r"(\d{4})[-/]?W(\d\d)", text):
        return date.fromisocalendar(int(week[1]), int(week[2]), 4)
    if month := re.fullmatch(r"((?:19|20)\d\d)([01]\d)", text):
        return date(int(month[1]), int(month[2]), 1)
    if month := re.fullmatch(rf"({_MONTH_NAME})[-/ ']+(\d\d)", text):  # Mar-26, as a spreadsheet shows a month
        text = f"{month[1]} 20{month[2]}"
    if len(text) > 40 or (text.isdigit() and len(text) != 8):
        raise ValueError(text)
    day_first = day_first and not _YEAR.match(text) and not text.isdigit()
    day = parser.parse(text, dayfirst=day_first, yearfirst=year_first, default=_NO_YEAR, ignoretz=True).date()
    if day.year == _NO_YEAR.year:
        raise ValueError(text)
    return day
