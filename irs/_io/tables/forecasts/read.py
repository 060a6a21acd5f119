"""Reading a table of periods, of scenarios or of a forecast: the steps, in order."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from dsl.doubts import Doubt
from dsl.errors import InputError, figure, listing, quote
from dsl.schema.table import Table
from irs._io.tables.cells import texts
from irs._io.tables.diagnosis import nothing_found
from irs._io.tables.forecasts.columns import columns_in, fits, has_figures
from irs._io.tables.forecasts.figures import (
    MEANINGS,
    Series,
    as_numbers,
    lacks_figures,
    settle_meaning,
    through_periods,
)
from irs._io.tables.formats.detect import grids_of
from irs._io.tables.gather import gather
from irs._io.tables.grid import Grid, text_of
from irs._io.tables.growth import read_figures, read_growth
from irs._io.tables.header import NoHeaderError, find_header
from irs._io.tables.read import Notify, build
from irs._io.tables.request import Request
from irs._io.tables.rows import Rows, line_list, objects
from irs._io.tables.unused import doubt_options, ignored, unused
from irs._io.tables.wide import wide_names
from irs._io.vocabulary.headers import mentions
from irs._io.vocabulary.wide_headers import Labels
from irs._io.vocabulary.years import (
    in_order_of_time,
    lengths_in_words,
    lengths_of,
    listed_period,
    period_named_in,
    refuse_disorder,
)


def read_forecast(table: str, path: Path, request: Request, on_note: Notify | None) -> Table:
    """Read the periods, the scenarios or the forecast from a file."""
    return forecast_from(table, str(path), grids_of(path, request, on_note), request, on_note)


def forecast_from(table: str, path: str, grids: list[Grid], request: Request, on_note: Notify | None) -> Table:
    """Read the periods, the scenarios or the forecast from the sheet that has them."""
    try:
        header = find_header(table, path, grids, request, lambda one: fits(table, one, request))
    except NoHeaderError as error:
        raise nothing_found(table, path, error.heads, request) from None
    if request.joins:
        raise InputError(f"{table} cannot join another table", header.place_in(path))
    request.record(header=header)
    where, labels = columns_in(table, header, request, header.place_in(path))
    rows = Rows(path, header, where, warnings=[*filter(None, [header.grid.doubt])])
    gather(table, rows, request)
    rows.columns |= {name: _names(table, rows, name) for name in ("id", "group", "period", "scenario") if name in where}
    _doubt_unused(rows, request)
    doubt_options(table, rows, request)
    readers = {"periods": _read_periods, "scenarios": _read_scenarios}
    meaning = readers[table](rows, request) if table in readers else _read_factors(rows, labels, request)
    built = build(table, rows, request, on_note)
    if meaning != "volumes":
        return built
    remedy = f"{request.confirm('figures', 'trend')}, or {request.say('figures', 'volumes')} to take them as they stand"
    if table == "scenarios":
        remedy = f"give factors such as 1.2, or {request.confirm('figures', 'volumes')} as they stand"
    doubt = Doubt("figures", rows.source, "", "" if request.figures else remedy, "demand_factor")
    return Table(built, replace(built.source, volumes=doubt), table)


def _names(table: str, rows: Rows, column: str) -> Any:
    """Return a column of ids. A period that is written as a date is its year."""
    names = texts(rows, column)
    if column == "id" and "" in names:
        raise InputError("the id is missing", rows.locate(names.index(""), "id"))
    if column == "period" or table == "periods":
        years = {name: one.id for name in set(names) if (one := period_named_in(name)) and not one.rest}
        names = [years.get(name, name) for name in names]
    return objects([name or None for name in names])


def _doubt_unused(rows: Rows, request: Request) -> None:
    filtered = {rows.header.index(one.header) for one in request.filters}
    for column in sorted(set(unused(rows)) - ignored(rows, request) - filtered):
        title = rows.header.names[column]
        if has_figures(rows.header, column) and not (wide_names(rows) and mentions(title, "total")):
            leave = request.say("ignore", rows.header.reference(column))
            remedy = f"name the column of ours that it is, or {request.advise(leave)} to leave it"
            rows.doubt("unused_column", rows.header_place, f"{quote(title)} has figures, and is not used", remedy)


def _read_periods(rows: Rows, request: Request) -> str:
    """Fill the lengths and the factors of the periods. Return what the figures of their demand are."""
    ids = rows.columns["id"].tolist() if "id" in rows.columns else list(map(str, range(1, len(rows.lines) + 1)))
    refuse_disorder(ids, rows.header_place)
    lengths = np.array(lengths_of(ids) if ids else (), float)
    if "length" in rows.where:
        in_years = 1 / 12 if mentions(rows.header.names[rows.where["length"]], "months") else 1
        stated = read_figures(rows, ["length"], request).values[:, 0] * in_years
        rows.columns["length"] = lengths = np.where(np.isnan(stated), lengths, stated)
    elif "length" not in request.columns and ids:
        rows.columns["length"] = lengths
        rows.remarks.append(lengths_in_words(ids, lengths.tolist()))
    if "demand_factor" not in rows.where:
        return ""
    request = replace(request, ids={"period": tuple(ids)})
    meaning, numbers = _numbers(rows, ["demand_factor"], np.arange(len(ids))[:, None], request)
    series: Series = {name: one for name, one in zip(ids, numbers[:, 0], strict=True) if not np.isnan(one)}
    if meaning != "factors" and lacks_figures(series, meaning, ids):
        _doubt_blanks(rows, rows.lines[np.isnan(numbers[:, 0])], meaning, request)
    if meaning == "factors" or len(set(ids)) < len(ids):
        rows.columns["demand_factor"] = np.ma.masked_invalid(numbers[:, 0])
    else:
        rows.columns["demand_factor"] = list(through_periods(series, meaning, ids, lengths.tolist()).values())
    return meaning


def _read_scenarios(rows: Rows, request: Request) -> str:
    """Fill the numbers of the scenarios. Return what the figures of their demand are."""
    request, meanings = replace(request, ids={}), {}
    if "probability" in rows.where:
        _read_probabilities(rows, request)
    if "growth" in rows.where:
        read_growth(rows, request)
    for name in (name for name in ("demand_factor", "transport_factor") if name in rows.where):
        meanings[name], numbers = _numbers(rows, [name], np.zeros((len(rows.lines), 1)), request)
        rows.columns[name] = np.ma.masked_invalid(numbers[:, 0])
        if meanings[name] == "trend" or (name, meanings[name]) == ("transport_factor", "volumes"):
            hint = "write factors such as 1.1, or changes such as +10%"
            raise InputError("these figures have no base to be compared with", rows.locate(None, name), hint)
    is_guessed = "transport_factor" in rows.where.keys() - request.columns.keys()
    if is_guessed and mentions(title := rows.header.names[rows.where["transport_factor"]], "fuel"):
        finding = f"fuel is only a part of the cost of transport, and a guess applies {quote(title)} to all of it"
        remedy = f"give the change in the whole cost, or {request.confirm('transport_factor', title)}"
        rows.doubt("fuel", rows.locate(None, "transport_factor"), finding, remedy, "transport_factor")
    return meanings.get("demand_factor", "")


def _read_probabilities(rows: Rows, request: Request) -> None:
    figures = read_figures(rows, ["probability"], request)
    rows.columns["probability"] = np.ma.masked_invalid(values := figures.values[:, 0])
    if (blank := np.isnan(values)).any() and not blank.all():
        raise InputError("the probability is missing", rows.locate(int(blank.argmax()), "probability"), "fill it in")
    if figures.is_per_cent.any() and (figures.bare > 1).any():
        place = rows.locate(None, "probability")
        raise InputError("some probabilities have a per-cent sign, and some have none", place, "write all one way")
    if figures.is_per_cent.any() and abs(values.sum() - 1) > 0.015:  # as 33% three times is not
        finding = f"the probabilities add up to {figure(100 * values.sum())}%, and are scaled to 100%"
        rows.warn("probabilities", rows.source, finding, "probability")


def _read_factors(rows: Rows, labels: dict[str, Labels], request: Request) -> str:
    """Replace the rows of a forecast by one for each group, period and scenario. Return what its figures are."""
    names, size = list(labels) or ["demand_factor"], len(rows.lines)
    if names[0] not in rows.where or not size:
        return ""

    def of_cells(kind: str) -> Any:
        own = rows.columns.get(kind, np.full(size, None))
        return np.column_stack(
            [np.full(size, labels[one][kind]) if kind in labels.get(one, ()) else own for one in names]
        )

    group, period, scenario = (of_cells(kind).astype(object) for kind in ("group", "period", "scenario"))
    written = list(dict.fromkeys(filter(None, period.ravel().tolist())))
    ids = request.ids.get("period") or tuple(in_order_of_time(written))
    meant = {name: listed_period(name, ids) or name for name in written}
    every = in_order_of_time(list(dict.fromkeys([*ids, *meant.values()])))
    rank = np.vectorize(lambda name: every.index(meant[name]) if name else 0)(period)
    meaning, numbers = _numbers(rows, names, rank, replace(request, ids={"period": ids}))
    if meaning == "factors" and not labels:  # as in the language, a row is only for what it names
        rows.columns["demand_factor"] = np.ma.masked_invalid(numbers[:, 0])
        rows.columns["period"] = objects([meant.get(name) for name in period[:, 0]])
        return meaning
    _report_other_years(rows, [name for name in meant.values() if name not in ids], ids, meant)
    found: dict[tuple[Any, Any], tuple[int, Series]] = {}
    for row, k in zip(*np.nonzero(~np.isnan(numbers)), strict=True):
        series = found.setdefault((group[row, k], scenario[row, k]), (row, {}))[1]
        if (name := meant.get(period[row, k])) in series:
            raise InputError("an earlier row is for the same group, period and scenario", rows.locate(row, names[k]))
        series[name] = numbers[row, k]
    if gaps := [row for row, series in found.values() if lacks_figures(series, meaning, ids)]:
        _doubt_blanks(rows, rows.lines[gaps], meaning, request)
    lengths = request.period_lengths or (lengths_of(ids) if ids else ())
    entries = [
        (row, *key, *entry)
        for key, (row, series) in found.items()
        for entry in through_periods(series, meaning, ids, lengths).items()
    ]
    kept, *columns = zip(*entries, strict=True)
    rows.keep(np.array(kept))
    rows.columns = dict(zip(("group", "scenario", "period", "demand_factor"), map(objects, columns), strict=True))
    return meaning


def _numbers(rows: Rows, names: list[str], rank: Any, request: Request) -> tuple[str, Any]:
    """Return what the figures of some columns are, and those figures as factors. `rank` orders the cells in time."""
    figures = read_figures(rows, names, request)
    if not (is_filled := ~np.isnan(figures.values)).any():
        if "id" not in rows.columns:
            raise InputError("the forecast has no figures", rows.header_place)
        return "factors", figures.values
    header = rows.header
    title = " ".join(header.names[rows.where[name]] for name in names)
    if len(names) > 1:  # the words for a table of years stand above it, or in its corner
        above = [text_of(cell) for _, cells in header.above for cell in cells]
        title = " ".join([*above, header.grid.name or "", header.names[0], title]).strip()
    is_first = is_filled & (rank == rank[is_filled].min())
    meaning = settle_meaning(rows, figures, is_first, title, request, names[0])
    what = quote(title) if len(names) == 1 else "each figure"
    if meaning != "factors":
        words = MEANINGS[meaning].replace("volumes", "a volume")
        if names[0] == "transport_factor":
            words = words.replace("the customers' demand", "the cost of transport")
        rows.remarks.append(f"{what} is read as {words}")
    return meaning, as_numbers(rows, figures, meaning, title, request, names[0])


def _report_other_years(rows: Rows, others: list[str], ids: tuple[str, ...], meant: dict[str, str]) -> None:
    """List the years of a forecast that are no periods. Refuse any other name, or a forecast with none of them."""
    if unknown := others if len(others) == len(meant) else [name for name in others if not period_named_in(name)]:
        message = f"the forecast is for {listing(unknown, 8)}, and the periods are {listing(ids, 12)}"
        raise InputError(message, rows.header_place, "give both the same names")
    if others:
        rows.remarks.append(f"not among the periods: {listing(others, 8)}")


def _doubt_blanks(rows: Rows, lines: Any, meaning: str, request: Request) -> None:
    finding = f"some periods have no figure ({line_list(lines)})"
    if meaning in ("volumes", "trend"):
        raise InputError(finding, rows.header_place, "fill them in, with 0 where there is no demand")
    remedy = f"fill them in, or {request.confirm('accept', 'blank_forecast')}"
    rows.doubt("blank_forecast", rows.source, f"{finding}, and a guess keeps the demand of the one before", remedy)
