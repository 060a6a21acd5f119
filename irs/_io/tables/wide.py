"""Files with a column for each product, period or scenario, whose cells are demands or capacities."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dsl.derivation.demands import groups
from dsl.derivation.lines import shares_of
from dsl.errors import InputError, Place, figure, listing, quote
from dsl.schema.table import RawTable, Source
from irs._io.tables.header import Header
from irs._io.tables.request import Request
from irs._io.tables.rows import Rows, line_list
from irs._io.vocabulary.wide_headers import (
    CASE_KINDS,
    KINDS,
    Labels,
    likely_case_columns,
    refuse_gaps_and_repeats,
    wide_columns,
)
from irs._io.vocabulary.years import in_order_of_time, period_named_in

_QUANTITY = {"customers": "demand", "demands": "demand", "capacities": "capacity"}


def with_wide_columns(table: str, header: Header, request: Request, place: Place) -> Request:
    """Return the request with a column of ours, such as "demand of frozen", for each such header.

    The headers are those that the user names, or else those that have the ids of products, periods or scenarios.
    """
    if table not in _QUANTITY:
        return request
    quantity, kinds = _QUANTITY[table], ("product",) if table == "capacities" else KINDS
    options = {kind: text for kind in kinds if (text := getattr(request, f"{kind}_columns")) is not None}
    place = next((request.places.get(f"{kind}_columns", place) for kind in options), place)
    named = {kind: named_columns(header, text, place) for kind, text in options.items()}
    stated = [ours for ours in (quantity, "weight", *KINDS) if request.columns.get(ours) is not None]
    if not named and {quantity, "weight"} & set(stated):
        return request
    ids = {kind: request.ids.get(kind, ()) for kind in kinds if kind not in stated}
    unwanted = [name for line in (request.ignore or "").splitlines() for name in (line, *line.split(","))]
    left_out = {k for k, name in enumerate(header.names) if name in unwanted or header.reference(k) in unwanted}
    try:
        found = wide_columns(["" if k in left_out else name for k, name in enumerate(header.names)], ids, named)
        if any(labels.keys() & set(CASE_KINDS) for labels in found.values()):
            headed = [(header.names[k], labels) for k, labels in found.items()]
            refuse_gaps_and_repeats(headed, ids, _how_to_choose(request))
    except InputError as error:
        raise error.at(place) from None
    if not found:
        return request
    names, labelled = [header.names[k].strip() for k in found], {kind for one in found.values() for kind in one}
    if twice := [ours for ours in stated if ours in (quantity, "weight", *labelled)]:
        message = f"this table has a column for each of {listing(names)}, so it has no one column for the {twice[0]}"
        raise InputError(message, place, "keep one way")
    if request.joins:
        message = f"this table has a column for each of {listing(names)}, so it joins no other table"
        raise InputError(message, place, "keep one way")
    if len(set(names)) < len(names):
        raise InputError(f"two of the products' columns are headed {quote(max(names, key=names.count))}", place)
    ours = {f"{quantity} of {' '.join(labels.values())}": k for k, labels in found.items()}
    own = {name: header.reference(k) for name, k in ours.items()}
    unused = {"growth": None} if "period" in labelled else {}  # a rate beside the years only sums them up
    columns = {**unused, **request.columns, **dict.fromkeys((quantity, "weight", *labelled)), **own}
    return replace(request, columns=columns, labels={name: found[k] for name, k in ours.items()})


def named_columns(header: Header, text: str, place: Place | None) -> list[int]:
    """Return the columns that an option names. "2027..2031" stands for those two and all that lie between them."""
    years = [named and named.id for named in map(period_named_in, header.names)]

    def index(name: str) -> int:
        is_short = not header.has(name) and years.count(name.strip()) == 1  # as 2027 for "Demand 2027"
        return years.index(name.strip()) if is_short else header.index(name, place)

    if header.has(text) or "\n" in text or all(map(header.has, text.split(","))):
        return header.indices(text, place)
    spans = [sorted(map(index, part.split("..", 1))) for part in text.split(",")]
    return list(dict.fromkeys(k for ends in spans for k in range(ends[0], ends[-1] + 1)))


def how_to_read_cases(header: Header, request: Request, among: list[int]) -> str:
    """Return the options that would read some of these columns as periods or scenarios, or "" if none seem so."""
    likely = likely_case_columns([name if k in among else "" for k, name in enumerate(header.names)])
    if not likely or request.flag == "join":
        return ""
    options = {f"{kind}_columns": ",".join(_shortest(header, k) for k in at) for kind, at in likely.items()}
    return f"{request.say_all(**options)} reads them as {' and '.join(f'{kind}s' for kind in likely)}"


def _shortest(header: Header, column: int) -> str:
    name = header.names[column]
    return name if header.names.count(name) == 1 and "," not in name else header.reference(column)


def _how_to_choose(request: Request) -> str:
    name, scenarios, products = (request.say(f"{kind}_columns", "HEADER") for kind in KINDS)
    return f"name only the right ones with {name}, or name them all with {scenarios} or {products} as well"


def wide_names(rows: Rows) -> dict[str, str]:
    """Return our name for each column of a product, a period or a scenario, by what the column is for."""
    return {ours.partition(" of ")[2]: ours for ours in rows.where if " of " in ours}


def has_cases_as_columns(request: Request) -> bool:
    """Tell whether some columns are each for one period or scenario."""
    return any(kind in labels for labels in request.labels.values() for kind in CASE_KINDS)


def add_demand(rows: Rows, request: Request) -> None:
    """Set the demand to the sum of the products', periods' or scenarios' columns. A blank cell counts as 0."""
    if ours := [one for one in wide_names(rows).values() if one.startswith("demand")]:
        blank = {one: np.ma.getmaskarray(rows.columns[one]) for one in ours}
        if len(gaps := rows.lines[blanks_in_doubt(request.labels, blank)]):
            finding = "a demand is blank, though the row has one in an earlier period or another scenario"
            finding += f" ({line_list(gaps)}), and a guess takes it as 0"
            remedy = f"fill it in, or {request.confirm('accept', 'blank_demand')}"
            rows.doubt("blank_demand", rows.source, finding, remedy, "demand")
        for kind in (kind for kind in request.scaled if any(kind in own for own in request.labels.values())):
            finding = f"each {kind} has both a column of demands and a demand_factor, and a guess multiplies the two"
            remedy = f"leave the factors out if the columns include them, or {request.confirm('accept', 'factors')}"
            rows.doubt("factors", rows.header_place, finding, remedy, "demand")
        rows.columns |= {one: np.ma.filled(rows.columns[one], 0.0) for one in ours}
        rows.columns["demand"] = np.ma.array(sum(rows.columns[one] for one in ours))


def blanks_in_doubt(labels: Mapping[Any, Labels], blank: Mapping[Any, Any]) -> Any:
    """Tell which rows have a blank that may mean "the same as beside it". A customer that starts later has none."""
    periods = in_order_of_time(list(dict.fromkeys(one["period"] for one in labels.values() if "period" in one)))
    in_doubt, filled = np.zeros(len(next(iter(blank.values()))), bool), dict[str | None, Any]()
    for period in (None, *periods):
        columns = [(one.get("product"), blank[key]) for key, one in labels.items() if one.get("period") == period]
        for product, is_blank in columns:
            filled[product] = filled.get(product, False) | ~is_blank
        for product, is_blank in columns:
            in_doubt |= is_blank & filled[product]
    return in_doubt


def totals_by_case(rows: Rows, request: Request) -> list[str]:
    """Return a remark with the total demand of each period and scenario, if the columns or the rows name any."""
    sums = Counter[str]()
    own = [rows.columns[kind].tolist() for kind in CASE_KINDS if kind in rows.columns]
    if not (own or has_cases_as_columns(request)):
        return []
    cases = list(zip(*own, strict=True)) or [()] * len(rows.lines)
    group, first = groups(cases)
    for ours, labels in (request.labels or {"demand": {}}).items():
        for row, total in zip(first, np.bincount(group, rows.columns[ours]), strict=True):
            sums[" ".join(filter(None, (*cases[row], *map(labels.get, CASE_KINDS)))) or "all"] += total
    totals = [f"{figure(sums[name])} in {name}" for name in in_order_of_time(list(sums))]
    return [f"total demand {'; '.join(totals[:12])}{'; ...' if len(totals) > 12 else ''}"]


def as_lines(
    table: str, rows: Rows, request: Request, ends: dict[str, Any], source: Source | None = None
) -> RawTable | None:
    """Return a table with a row for each filled cell of those columns, which are taken out of `rows`.

    `ends` are the columns that each new row repeats from its old one, such as the customer.
    """
    if not (ours := list(wide_names(rows).values())):
        return None
    cells = np.ma.column_stack([rows.columns.pop(one) for one in ours])
    row, column = np.nonzero(~np.ma.getmaskarray(cells))
    labels, lines = label_columns([request.labels[one] for one in ours]), rows.lines
    if "product" in labels and table != "capacities" and "shipment" not in ends and "shipments" not in rows.columns:
        ends = {**ends, "shipment": lines}  # the products of one row travel together
    columns = {name: np.asarray(values)[row] for name, values in ends.items()}
    columns |= {kind: names[column] for kind, names in labels.items()} | {_QUANTITY[table]: cells.data[row, column]}
    if "paid" in ends:  # the products share the freight of their row
        columns["paid"] = ends["paid"][row] * shares_of(row, cells.data[row, column].clip(0))

    def locate(line: int | None, name: str | None) -> Place:
        if line is None:
            return rows.header_place
        own = ours[column[line]] if name in (*labels, _QUANTITY[table]) else name
        return replace(rows, lines=lines).locate(int(row[line]), own)

    return RawTable(columns, locate, source=source)


def label_columns(labels: list[Labels]) -> dict[str, Any]:
    """Return each column's product, period and scenario, as an array for each kind that any of them names."""
    kinds = [kind for kind in KINDS if any(kind in one for one in labels)]
    return {kind: np.array([one.get(kind) for one in labels], object) for kind in kinds}
