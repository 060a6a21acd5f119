"""Columns that are not used and look as if they should be, and options that have no effect on a file."""

from collections.abc import Collection

from dsl.declarations import COLUMNS
from dsl.errors import Place, listing, quote
from dsl.schema.declarations import FORECAST_TABLES, ONE_OFF, PAIRS
from dsl.schema.units import quantity_unit_in
from irs._io.tables.demand import is_label
from irs._io.tables.grid import text_of
from irs._io.tables.measures import settle_measures
from irs._io.tables.orders import order_numbers, settle_cancelled
from irs._io.tables.periods import (
    DateColumn,
    date_column,
    doubt_several_years,
    how_to_read_rows_as,
    keep_year,
    record_span,
    settle_row_periods,
)
from irs._io.tables.request import Request
from irs._io.tables.rows import Rows
from irs._io.tables.totals import settle_order_totals, settle_subtotals
from irs._io.tables.wide import wide_names
from irs._io.vocabulary.freight_headers import may_give_modes
from irs._io.vocabulary.headers import CURRENCY, fold, further, mentions, names_emissions, words
from irs._io.vocabulary.resemblance import (
    MOST_PERIODS,
    PERIOD,
    PRODUCT,
    changes_the_plan,
    names_a_period,
    resembled_column,
    resembled_kind,
)
from irs._io.vocabulary.timing import is_for_one_delivery, may_be_frequency
from irs._io.vocabulary.wide_headers import other_case_named

_ANY_KIND = "of them"
_TODAYS_STOCK = "if it is the yearly cost of today's stock, give its total as the setting inventory_today"
_MOST_KINDS = 6  # in a column of any other name that tells an id's rows apart
_LOOKS_LIKE = {
    "open": "a rule on which must open",
    "min_load": "a least load",
    "growth": "a rate of growth",
    "tier": "the tier of each facility",
    "served_from": "the facility that supplies each one today",
    "term of a leg": "a cost or a limit, though a leg has only one cost and one max_distance",
    "fixed_cost": "a fixed cost",
    "handling_cost": "a cost for each unit",
    "fixed_cost_factor": "a factor on the fixed cost",
    **dict.fromkeys(ONE_OFF, "a one-off cost"),
    "base": "a price for each unit of weight",
    "price": "a price, though its header does not say what for",
}


def unused(rows: Rows) -> list[int]:
    """Return the columns with a header that stand for none of ours."""
    used = {*rows.where.values(), *rows.place_columns.values(), *rows.period_columns}
    return [k for k, title in enumerate(rows.header.names) if title and k not in used]


def ignored(rows: Rows, request: Request) -> set[int]:
    """Return the columns that the option `ignore` names."""
    return set(rows.header.indices(request.ignore or "", request.places.get("ignore", Place(rows.source))))


def select_rows(rows: Rows, request: Request, are_orders: bool) -> None:
    """Leave out the rows of other years than the one asked for, ask about cancelled ones, and agree on one unit."""
    if request.year is not None:
        keep_year(rows, unused(rows), request)
    left_alone = ignored(rows, request)
    chosen = {rows.header.index(one.header) for one in request.filters if one.equal} | left_alone
    # A header such as State or Estado may have been taken for the region, and hold the status.
    statuses = [*unused(rows), *(k for name, k in rows.place_columns.items() if name == "region")]
    settle_subtotals(rows, request)
    settle_cancelled(rows, [k for k in statuses if k not in chosen], request, are_orders)
    settle_measures(rows, [k for k in unused(rows) if k not in left_alone], request)
    settle_row_periods(rows, [k for k in unused(rows) if k not in left_alone], request)
    if are_orders:
        settle_order_totals(rows, left_alone, request)


def doubt_unused(table: str, rows: Rows, request: Request, key: int | None) -> None:
    """Ask about each unused column that may matter. Rows are to be summed by the column `key`, if there is one."""
    left_alone = ignored(rows, request)
    dates = None if key is None else date_column(rows, unused(rows))
    if dates and dates.column not in left_alone and "period" not in rows.columns:
        record_span(rows, dates)
        if request.year is None:
            doubt_several_years(rows, dates, request)
    _doubt_counted_deliveries(rows, request)
    filtered = {rows.header.index(one.header) for one in request.filters}
    for column in sorted(set(unused(rows)) - left_alone - filtered):
        title, cells = rows.header.names[column], rows.header.cells(column)
        if finding := _changed_meaning(rows, column):
            leave = request.advise(request.say("ignore", rows.header.reference(column)))
            remedy = f"work that into the numbers in the file, or {leave} to take them as they stand"
            rows.doubt("unused_column", rows.header_place, f"{quote(title)} is not used, and {finding}", remedy)
        elif (
            request.modes
            and "mode" not in {*rows.where, *request.columns}
            and _gives_modes(table, rows, column, request)
        ):
            _doubt_modes(rows, column, request)
        elif table == "facilities" and _names_sources(rows, column, request):
            _doubt_lookalike(table, rows, column, "served_from", request)
        elif ours := resembled_column(table, title, cells, {*rows.where, *request.columns}):
            if ours not in request.columns:
                _doubt_lookalike(table, rows, column, ours, request)
        elif (
            "emissions" in COLUMNS[table]
            and names_emissions(title)
            and "emissions" not in {*rows.where, *request.columns}
        ):
            use = request.advise(request.say("emissions", rows.header.reference(column)))
            rows.remarks.append(f"{quote(title)} is not used; {use} if it has the emissions")
        elif of_case := _case_of(rows, column, request):
            _doubt_case(rows, column, of_case, request)
        elif _may_be_growth(table, rows, column, request):
            _doubt_lookalike(table, rows, column, "growth", request)
        elif _may_be_a_product(rows, column, request) and request.product_columns is None:
            _doubt_product(rows, column, request)
        elif kind := _kind(rows, column, key, dates):
            _doubt_kinds(table, rows, column, kind, key is not None, request)
    if key is not None and request.by_shipment:
        _doubt_shipments(rows, set(unused(rows)) - left_alone, request)


def _doubt_counted_deliveries(rows: Rows, request: Request) -> None:
    """Ask about a demand for one delivery beside the number of shipments, which divides a demand and never grows it."""
    if not {"demand", "shipments"} <= rows.where.keys():
        return
    demand, count = (rows.header.names[rows.where[ours]] for ours in ("demand", "shipments"))
    if is_for_one_delivery(demand):
        finding = f"{quote(demand)} seems to be for one delivery, and a guess takes it as the total of {quote(count)}"
        remedy = f"multiply the two in the file, or {request.confirm('accept', 'per_delivery')}"
        rows.doubt("per_delivery", rows.header_place, finding, remedy, "demand")


def _changed_meaning(rows: Rows, column: int) -> str | None:
    """Return how a column would change the meaning of the numbers that are read, if it would."""
    title, sample = rows.header.names[column], list(map(text_of, rows.header.cells(column)))
    demand = rows.header.names[rows.where["demand"]] if "demand" in rows.where else ""
    if mentions(title, "currency") or (sample and all(map(CURRENCY.fullmatch, sample))):
        has_prices = any(ours.endswith(("cost", "rate", "base", "minimum", "paid")) for ours in rows.where)
        has_prices |= any(ours.startswith("price") for ours in rows.where)
        sums_money = mentions(demand, "money") and quantity_unit_in(demand) is None
        currencies = dict.fromkeys(one.upper() for one in rows.distinct(column) if one)
        if len(currencies) > 1 and (has_prices or sums_money):
            return f"says that the amounts are in different currencies: {listing(currencies, 5)}"
    if demand and "demand" not in rows.periods and may_be_frequency(title, set(sample), demand):
        return f"may say how often each {quote(demand)} is delivered"
    is_for_each = mentions(title, "for_each") and mentions(title, "weight_word") and rows.header.is_numeric(column)
    if demand and is_for_each and "weight" not in rows.where and not mentions(demand, "weight_word"):
        return f"seems to give the weight of each one of {quote(demand)}"
    return None


def _names_sources(rows: Rows, column: int, request: Request) -> bool:
    """Tell whether a column of facilities in tiers holds the ids of other rows, whatever its header."""
    if not {"id", "tier"} <= rows.where.keys() or "served_from" in {*rows.where, *request.columns}:
        return False
    if rows.header.is_numeric(column):  # any small number could pass for an id
        return False
    ids, named = (set(map(fold, rows.distinct(k))) - {""} for k in (rows.where["id"], column))
    return bool(named) and named < ids  # the last tier supplies nobody, so a column with every id only repeats them


def _gives_modes(table: str, rows: Rows, column: int, request: Request) -> bool:
    cells = set(map(text_of, rows.header.cells(column)))
    return (request.history or table == "demands") and may_give_modes(rows.header.names[column], cells)


def _doubt_modes(rows: Rows, column: int, request: Request) -> None:
    """Ask about a column such as "Service", whose names are none of the rate card's modes."""
    finding = (
        f"{quote(rows.header.names[column])} has {listing(filter(None, rows.distinct(column)), 4)}, but the modes of "
        f"rates are {listing(request.modes, 8)}, and a guess sends each shipment by the cheapest"
    )
    remedy = f"give both the same names, or {request.confirm('mode', '-')}"
    rows.doubt("unused_column", rows.header_place, finding, remedy, "mode")


def _doubt_lookalike(table: str, rows: Rows, column: int, ours: str, request: Request) -> None:
    title, reference = rows.header.names[column], rows.header.reference(column)
    if table in PAIRS and ours == "cost":
        ours = "rate"
    if ours == "price" and not any(name.startswith(("base", "rate", "trip", "price")) for name in rows.where):
        ours = "rate" if mentions(title, "unit_of_distance") else "base"
    finding = f"{quote(title)} is not used, and looks like {_LOOKS_LIKE.get(ours, f'a {ours}')}"
    ignore = request.say("ignore", reference)
    leave = f"{request.advise(ignore)} to leave it"
    if ours in ONE_OFF and ours not in request.enabled:
        remedy = f"{request.say_setting('years', 'N')} to spread it over N years, or {leave}"
    elif ours == "tier" and ours not in request.enabled:
        remedy = f"add a table legs that lists the moves between the tiers, or {leave} and let all serve customers"
    elif table == "facilities" and mentions(title, "inventory") and ours.endswith("cost"):
        remedy = f"{_TODAYS_STOCK}, and {leave}"
    elif ours in COLUMNS[table] and ours not in rows.where:
        remedy = f"{request.advise(request.say(ours, reference))} to use it, or {ignore} to leave it"
    elif ours == "cost" and (request.history or table == "demands") and "paid" not in rows.where:
        remedy = f"{request.advise(request.say('paid', reference))} if it is the freight paid, or {ignore} to leave it"
    elif table in ("customers", "demands"):
        remedy = leave
    else:
        remedy = f"include it in a column that is used if it counts, or {leave}"
    if changes_the_plan(table, title, ours):
        rows.doubt("unused_column", rows.header_place, finding, remedy)
    else:
        rows.warn("unused_column", rows.header_place, f"{finding}; {remedy}", ours)


def _case_of(rows: Rows, column: int, request: Request) -> str | None:
    """Return "period" or "scenario" if a column may have the demand of one, beside a plain column of demands."""
    if "demand" not in rows.where or "demand" in request.columns or not rows.header.is_numeric(column):
        return None
    return other_case_named(rows.header.names[column], rows.header.names[rows.where["demand"]], request.ids)


def _doubt_case(rows: Rows, column: int, kind: str, request: Request) -> None:
    """Ask once about all the columns that seem to be for a period or a scenario, and are not used."""
    header, demand = rows.header, rows.where["demand"]
    columns = [k for k in unused(rows) if _case_of(rows, k, request) == kind and k not in ignored(rows, request)]
    if column == columns[0]:
        every = columns if len(columns) >= len(request.ids[kind]) else [demand, *columns]
        take = request.advise(request.say(f"{kind}_columns", ",".join(map(header.reference, every))))
        finding = f"a guess takes {quote(header.names[demand])} for every {kind}, and leaves out"
        remedy = f"{take} to use them, or {request.say('demand', header.reference(demand))} if that is right"
        rows.doubt("unused_column", rows.header_place, f"{finding} {listing(header.names[k] for k in columns)}", remedy)


def _may_be_growth(table: str, rows: Rows, column: int, request: Request) -> bool:
    is_wanted = table == "customers" and "growth" in request.enabled and "period" not in rows.columns
    is_wanted = is_wanted and "growth" not in {*rows.where, *request.columns}
    return is_wanted and mentions(rows.header.names[column], "growth")


def _may_be_a_product(rows: Rows, column: int, request: Request) -> bool:
    has_products = any("product" in labels for labels in request.labels.values())
    return has_products and rows.header.is_numeric(column) and not is_label(rows.header, column)


def _doubt_product(rows: Rows, column: int, request: Request) -> None:
    header = rows.header
    every = ",".join(map(header.reference, [*(rows.where[one] for one in wide_names(rows).values()), column]))
    finding = f"{quote(header.names[column])} is not used, and may be a product, though the products table lacks it"
    take, leave = request.advise(request.say("product_columns", every)), request.say("ignore", header.reference(column))
    rows.doubt("unused_column", rows.header_place, finding, f"{take} if it is, or {leave}")


def _kind(rows: Rows, column: int, key: int | None, dates: DateColumn | None) -> str | None:
    """Return PERIOD, PRODUCT or _ANY_KIND if this column sorts the rows into such groups, or else None."""
    title = rows.header.names[column]
    sample = set(map(text_of, rows.header.cells(column)))
    is_like_names = key is None and 1 < len(sample) == len(rows.header.sample)
    if (is_like_names or len(sample) > MOST_PERIODS) and not resembled_kind(title, sample):
        return None  # it has too many values to sort the rows, so a long column need not be searched
    kinds, size = set(rows.distinct(column)) - {""}, len(rows.lines if rows.cells else rows.header.cells(column))
    if _is_within_a_year(title, kinds) or (dates and column == dates.column):
        return None
    kind = resembled_kind(title, kinds)
    if kind == PERIOD and dates and not further("alternative").intersection(words(title)):
        return None  # the dates have told how long the period is
    if kind == PRODUCT and "product" in rows.where:
        return None  # it describes the product that is read
    if key is None:  # a year may then only describe a row, as "Year built" does
        is_named = kind != PERIOD or names_a_period(words(title)[-1:])
        return kind if is_named and len(kinds) < size else None
    ids = rows.cells[key]
    if kind or not 1 < len(kinds) <= min(_MOST_KINDS, size - 1):  # a value for each row only numbers them
        return kind
    return _ANY_KIND if len(set(ids)) < len(ids) == len(set(zip(ids, rows.cells[column], strict=True))) else None


def _is_within_a_year(title: str, values: Collection[str]) -> bool:
    """Tell whether a column only divides one year, as months do, and at most four quarters."""
    said = set(words(title))
    if said & {"quarter", "qtr", "quartal", "trimestre"} or all("q" in value.lower() for value in values):
        quarters = {value.lower().partition("q")[2][:1] or value for value in values}
        return len(quarters) == len(values) <= 4
    return bool(said & further("date"))


def _doubt_kinds(table: str, rows: Rows, column: int, kind: str, is_summed: bool, request: Request) -> None:
    if kind == _ANY_KIND and (request.history or table == "demands"):
        return  # the lines of a history differ in many ways
    title, reference = rows.header.names[column], rows.header.reference(column)
    values = list(filter(None, rows.distinct(column)))
    likeliest = next((value for value in values if mentions(value, "actual")), values[-1])
    what = "rows are summed over" if is_summed else "all rows are read, whatever their"
    finding = f"{what} {quote(title)}, which has {listing(values, 5)}"
    keep = request.advise(request.say_filter(reference, likeliest))
    remedy = f"{keep} to keep only those rows, or {request.say('ignore', reference)} to keep all"
    if kind != PRODUCT or not (is_summed or table == "customers") or request.ids.get("product"):
        if kind == PERIOD and table in ("customers", "demands"):
            remedy += how_to_read_rows_as(
                "scenario" if mentions(title, "alternative") else "period", rows, column, request
            )
        rows.doubt("several_periods" if kind == PERIOD else "several_kinds", rows.source, finding, remedy)
    elif table == "customers" and not request.history:  # a customer's demand is that for all products
        apart = "--history" if request.by_flags else "history in place of customers"
        remedy += f"; {apart} keeps the products apart"
        rows.warn("several_products", rows.source, f"{finding}; {remedy}", "product")
    else:
        rows.warn("several_products", rows.source, f"{finding}; {remedy}", "product")


def _doubt_shipments(rows: Rows, columns: Collection[int], request: Request) -> None:
    """Ask whether the lines of an order travel together, as a rate card then charges them as one shipment."""
    if {"shipment", "shipments"} & {*rows.where, *request.columns}:
        return
    for column in (one for one in order_numbers(rows.header.names) if one in columns):
        if len(set(rows.cells[column])) < len(rows.lines):
            title = rows.header.names[column]
            finding = f"some rows share their {quote(title)}, and a guess charges each row as a shipment of its own"
            together = request.advise(request.say("shipment", rows.header.reference(column)))
            remedy = f"{together} if such rows are one shipment, or {request.say('shipment', '-')} if not"
            rows.doubt("shipments", rows.source, finding, remedy)
            return


def doubt_options(table: str, rows: Rows, request: Request, is_matrix: bool = False) -> None:
    """Warn of each reading option that has no effect on this file."""
    grid, geometry = rows.header.grid, rows.header.grid.rows_are == "feature" or "position" in rows.where
    reasons = {
        **dict.fromkeys(("delimiter", "quotes"), None if grid.text else "this is not delimited text"),
        "encoding": "a workbook has its own" if grid.is_sheet else None,
        "hidden_rows": None if grid.is_sheet else "this is not a workbook",
        "crs": None if geometry or rows.projected else "there is no x and y",
        "order": None if geometry or rows.projected else "no column holds both coordinates",
        "coordinates": None if "lat" in rows.columns and not rows.projected else "no columns give lat and lon",
        "year": "the rows of this table are not dated" if table in PAIRS else None,
        **dict.fromkeys(("matrix", "rows"), None if is_matrix else "this is not a matrix"),
        **dict.fromkeys(("prices", "breaks"), None if table == "rates" else "this is not a rate card"),
        "position": None if "position" in rows.where else "no such column gives the positions",
        "product_columns": None if wide_names(rows) else "this table has no demands or capacities of products",
        **dict.fromkeys(("period_columns", "scenario_columns"), None if wide_names(rows) else "it has no demands"),
        "growth_as": None if "growth" in rows.where or table in FORECAST_TABLES else "there is no column of growth",
        "figures": None if table in FORECAST_TABLES else "this is no forecast",
        "sum_repeats": "this table's rows are not summed by id" if table in PAIRS else None,
    }
    for option, reason in reasons.items():
        if reason and getattr(request, option):
            rows.warn("no_effect", rows.source, f"the option {option} has no effect, as {reason}", option)
