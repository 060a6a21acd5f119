"""Finding the columns of a table of periods, of scenarios or of a forecast."""

from collections.abc import Callable

from dsl.declarations import COLUMNS
from dsl.errors import InputError, Place
from dsl.schema.units import names_a_quantity, period_in
from irs._io.tables.columns import ambiguous
from irs._io.tables.demand import is_quantity
from irs._io.tables.grid import text_of
from irs._io.tables.header import Header
from irs._io.tables.numbers import is_amount, is_dash
from irs._io.tables.request import Request
from irs._io.tables.wide import named_columns
from irs._io.vocabulary.headers import candidates, further, headed, known, mentions, names_growth, stem, words
from irs._io.vocabulary.wide_headers import CASE_KINDS, Labels, split_header
from irs._io.vocabulary.years import FIRST_YEAR, listed_period, period_named_in, without_period


def fits(table: str, header: Header, request: Request) -> bool:
    """Tell whether a row is the header of this table."""
    named = [theirs for theirs in request.columns.values() if isinstance(theirs, str)]
    if not header.sample or not all(map(header.has, named)):
        return False
    if candidates("customers", header.names).keys() & {"x", "lat"}:
        return False
    have = {*_candidates(table, header, header.names, request), *request.columns}
    if table == "forecast":
        is_long = "demand_factor" in have and len(have) > 1
        return is_long or len(_case_columns(header, header.names, request, have)) > 1
    is_table = sum(map(bool, header.names)) > 1 or len(header.sample[0][1]) == 1 or not any(header.sample[0][1][1:])
    return is_table and bool(have & {"id", "length", "probability"})


def columns_in(table: str, header: Header, request: Request, place: Place) -> tuple[dict[str, int], dict[str, Labels]]:
    """Return the position of each of our columns, and the period and the scenario that some of them are for."""
    where = {
        ours: header.index(theirs, request.places.get(ours, place))
        for ours, theirs in request.columns.items()
        if isinstance(theirs, str)
    }
    taken = {*where.values(), *header.indices(request.ignore or "", request.places.get("ignore", place))}
    free = ["" if k in taken else name for k, name in enumerate(header.names)]
    found = {ours: at for ours, at in _candidates(table, header, free, request).items() if ours not in request.columns}
    labels: dict[str, Labels] = {}
    if table == "forecast" and "demand_factor" not in where:
        wide = _case_columns(header, free, request, {*found, *where})
        if len(wide) > 1 or (wide and found.get("demand_factor", [*wide]) == [*wide]):
            found.pop("demand_factor", None)
            for k, own in wide.items():
                found.setdefault(ours := f"demand_factor of {' '.join(own.values())}", []).append(k)
                labels[ours] = own
    for ours, at in found.items():
        if len(at) > 1 and ours in labels:
            hint = f"{request.advise(request.say('period_columns', 'HEADER'))}, with the right ones between commas"
            raise InputError(f"{len(at)} columns are for {ours.partition(' of ')[2]}", place, hint)
        if len(at) > 1:
            raise ambiguous(header, ours, found, request, place)
    where |= {ours: at[0] for ours, at in found.items()}
    key = "group" if table == "forecast" else "id"
    others = [k for k, name in enumerate(header.names) if k not in {*taken, *where.values()} and header.cells(k)]
    if (
        key not in {*where, *request.columns}
        and others
        and not _has_group_columns(labels)
        and (others[0] == 0 or not has_figures(header, others[0]))
    ):
        where[key] = others[0]
    return where, labels


def _has_group_columns(labels: dict[str, Labels]) -> bool:
    return any("group" in own for own in labels.values())


def has_figures(header: Header, column: int) -> bool:
    """Tell whether most cells of a column are numbers or percentages."""
    cells = [cell.rstrip(" %") if isinstance(cell, str) else cell for cell in header.cells(column) if not is_dash(cell)]
    return 2 * sum(map(is_amount, cells)) > len(cells)


def _candidates(table: str, header: Header, names: list[str], request: Request) -> dict[str, list[int]]:
    def with_figures(is_meant: Callable[[str], bool]) -> list[int]:
        return [k for k, name in enumerate(names) if name and is_meant(name) and has_figures(header, k)]

    years = [k for k in headed(names, known("length")) if _has_years(header, k)]
    found = {
        "id": headed(names, ("id",), known("year" if table == "periods" else "scenario"), ("name",)) or years,
        "length": [k for k in headed(names, known("length")) if k not in years],
        "probability": headed(names, known("probability")),
        "transport_factor": with_figures(lambda name: mentions(name, "transport")),
        "demand_factor": headed(names, ("demandfactor",)) or with_figures(_names_demand),
        "group": headed(names, known("group"), known("region") | known("country") | further("a_group")),
        "period": headed(names, known("year")),
        "scenario": headed(names, known("scenario")),
    }
    if table == "scenarios":
        has_periods = bool(request.ids.get("period"))
        found["growth"] = with_figures(lambda name: names_growth(name) and (has_periods or _is_yearly(name)))
        found["demand_factor"] = [k for k in found["demand_factor"] if k not in found["growth"]]
    return {ours: at for ours, at in found.items() if at and ours in COLUMNS[table]}


def _is_yearly(header: str) -> bool:
    return header == "growth" or period_in(header) == "year" or "cagr" in words(header)


def _names_demand(header: str) -> bool:
    """Tell whether a header has only words for a demand or for its change, as "Volume index (2026 = 100)" does."""
    telling = known("demand") | further("growth") | further("change") | further("index") | further("factor")
    around = telling | further("beside_growth") | further("beside_case") | further("cumulative") | further("per_cent")
    said = [word for word in words(without_period(header)) if not word.isdecimal()]
    is_telling = any(word in telling or word == "forecast" for word in said) or is_quantity(header)
    return is_telling and all(word in around or word == "total" or names_a_quantity(word) for word in said)


def _has_years(header: Header, column: int) -> bool:
    named = [period_named_in(text_of(cell)) for cell in header.cells(column)]
    return all(one and one.year >= FIRST_YEAR for one in named)


def _case_columns(header: Header, names: list[str], request: Request, have: set[str]) -> dict[int, Labels]:
    """Return the labels of each column for a period, a scenario or a group. The rows `have` some of those."""
    options = {kind: getattr(request, f"{kind}_columns") for kind in CASE_KINDS}
    named = {kind: named_columns(header, text, None) for kind, text in options.items() if text}
    periods, found = request.ids.get("period", ()), {}
    for k, name in enumerate(names):
        if named and not any(k in at for at in named.values()):
            continue
        labels: Labels = {}
        period = period_named_in(name)
        if "period" not in have and (label := listed_period(name, periods) or (period and period.id)):
            labels["period"] = label
        scenarios = request.ids.get("scenario") or [w for w in name.split() if stem(w) in further("a_scenario")]
        own, rest = split_header(without_period(name), {"scenario": scenarios})
        labels |= {} if "scenario" in have else own
        labels |= {kind: rest or name for kind, at in named.items() if k in at and kind not in labels}
        if labels and (has_figures(header, k) or not header.cells(k)):
            found[k] = labels
    if not found and have == {"period"}:  # the years run down the side, and the groups along the top
        years = headed(names, known("year"))
        columns = [k for k, name in enumerate(names) if name and k not in years and not mentions(name, "total")]
        return {k: {"group": names[k]} for k in columns if has_figures(header, k)}
    return found
