"""Reading the column `earliest` from years and dates, under headers such as "Available from" and "Lease ends"."""

from datetime import timedelta

import numpy as np

from dsl.arrays import Flags
from dsl.errors import InputError, listing, quote
from dsl.schema.declarations import GLOBE, PLANE
from irs._io.tables.numbers import is_dash
from irs._io.tables.periods import day_text, read_dates
from irs._io.tables.request import Request
from irs._io.tables.rows import Rows, line_list, objects
from irs._io.vocabulary.headers import further, mentions, stem
from irs._io.vocabulary.years import FIRST_YEAR, is_plain_year, listed_period, period_named_in, years_of

_AT_START = "lease_ends_first"  # a value of the option accept


def settle_earliest(table: str, rows: Rows, request: Request) -> None:
    """Replace each year or date by the first period that begins on or after it."""
    ids = request.ids.get("period", ())
    if "earliest" not in rows.where or not ids:
        return
    title, cells = rows.header.names[rows.where["earliest"]], rows.columns["earliest"]
    is_end = mentions(title, "an_end")
    texts = [text for text in dict.fromkeys(cells.tolist()) if text]
    years = _first_years(rows, texts, is_end, request)
    starts = [year for year in years_of(ids) or () if year >= FIRST_YEAR]
    meant: dict[str | None, str | None] = {None: None}
    late = []
    for text in texts:
        if is_dash(text) or stem(text) in further("at_once"):
            meant[text] = None
        elif text in years and starts:
            meant[text] = next((name for name, start in zip(ids, starts, strict=True) if start >= years[text]), None)
            late += [] if meant[text] else [text]
        elif (name := listed_period(text, ids)) is not None:
            meant[text] = name
        else:
            message = f"{quote(text)} is neither one of the periods nor a year or a date that falls among them"
            place = rows.locate(cells.tolist().index(text), "earliest")
            raise InputError(message, place, f"the periods are {listing(ids, 12)}")
    rows.columns["earliest"] = objects([None if meant[text] == ids[0] else meant[text] for text in cells.tolist()])
    if changed := [f"{text} is {meant[text]}" for text in texts if meant[text] not in (None, text)]:
        rows.remarks.append(f"as the earliest period, {', '.join(changed[:6])}{', ...' if len(changed) > 6 else ''}")
    if late:
        _settle_late_rows(table, rows, np.isin(cells, late), is_end, request)
    if table == "facilities" and stem(title) in further("available_from"):
        _doubt_existing(rows, request)


def _first_years(rows: Rows, texts: list[str], is_end: bool, request: Request) -> dict[str, int]:
    """Return the first whole year after each date, or that which a bare year stands for."""
    named = {text: one for text in texts if (one := period_named_in(text)) and one.year >= FIRST_YEAR}
    bare = {text: one.year for text, one in named.items() if is_plain_year(text)}
    years = {text: one.year + 1 for text, one in named.items()}  # for one such as Q3 2028
    for text in (text for text in texts if text not in bare):
        if (parsed := read_dates({day_text(text)})) and parsed[1]:
            years[text] = (parsed[0][day_text(text)] - timedelta(1)).year + 1
    if not (is_end and bare):
        return years | bare
    if _AT_START in request.accepted_kinds:
        rows.accepted.add(_AT_START)
        return years | bare
    text, year = next(iter(bare.items()))
    finding = f"{text} may mean the start or the end of that year, and a guess lets the facility close from {year + 1}"
    remedy = f"{request.confirm('accept', 'lease_end')}, or {request.say('accept', _AT_START)} for {year}"
    rows.doubt("lease_end", rows.locate(None, "earliest"), finding, remedy, "earliest")
    return years | {text: year + 1 for text, year in bare.items()}


def _settle_late_rows(table: str, rows: Rows, is_late: Flags, is_end: bool, request: Request) -> None:
    """Keep a facility open, or a site unused, if its date is after the start of the last period."""
    if table == "facilities" and not is_end and not _is_existing(rows, request)[is_late].all():
        message = "this date is after the last period begins, so the facility can never open"
        raise InputError(message, rows.locate(int(is_late.argmax()), "earliest"), "leave the row out")
    word, what = ("never", "are not used") if table == "sites" else ("always", "stay open")
    stated = rows.columns.get("open", np.full(len(is_late), request.columns.get("open"), object))
    rows.columns["open"] = np.where(is_late, word, stated)
    rows.kept_open = tuple(np.flatnonzero(is_late).tolist()) if table == "facilities" else ()
    rows.remarks.append(f"those whose date is after the last period begins {what} ({line_list(rows.lines[is_late])})")


def _doubt_existing(rows: Rows, request: Request) -> None:
    """Ask about a facility with a position that is available only later, as a position means that it exists."""
    if len(lines := rows.lines[_is_existing(rows, request) & rows.columns["earliest"].astype(bool)]):
        finding = (
            f"a facility with a position is open today ({line_list(lines)}), "
            "and a guess takes its date as the earliest at which it may close"
        )
        remedy = f"list it among the sites if it is yet to open, or {request.confirm('accept', 'available_later')}"
        rows.doubt("available_later", rows.locate(None, "earliest"), finding, remedy, "earliest")


def _is_existing(rows: Rows, request: Request) -> Flags:
    placed = [~np.ma.getmaskarray(rows.columns[axis]) for axis in PLANE + GLOBE if axis in rows.columns]
    return placed[0] if placed else np.full(len(rows.lines), request.existing)
