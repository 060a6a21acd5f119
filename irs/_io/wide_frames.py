"""Frames with a column of demands for each product, period or scenario."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dsl.doubts import Caution, Doubt
from dsl.errors import InputError, Place, listing
from dsl.schema.table import RawTable, Source, Table
from dsl.schema.units import ColumnUnits, conversion_factor, period_in
from irs._io.conversion.columns import quantity_unit_of_product
from irs._io.frames import as_objects, columns_by_header, table_from
from irs._io.tables.wide import blanks_in_doubt, label_columns
from irs._io.vocabulary.headers import candidates, names_growth
from irs._io.vocabulary.wide_headers import CASE_KINDS, Ids, Labels, refuse_gaps_and_repeats, wide_columns


def wide_headers(name: str, source: Any, ids: Ids) -> dict[str, Labels]:
    """Return the labels of each header of a frame or a mapping that names a product, a period or a scenario."""
    if isinstance(source, Table | RawTable) or not (isinstance(source, Mapping) or hasattr(source, "columns")):
        return {}
    headers = list(columns_by_header(name, source))
    return {headers[k]: labels for k, labels in wide_columns(headers, ids, {}).items()}


def with_columns_as_rows(
    customers: Any, demands: Any, ids: Ids, country: str | None, places: Table | None
) -> tuple[Any, Any]:
    """Return the customers and the demands, with any such columns turned into rows of demands."""
    name, source = ("customers", customers) if demands is None else ("demands", demands)
    if not (wide := wide_headers(name, source, ids)):
        return customers, demands
    given, labels = columns_by_header(name, source), label_columns(list(wide.values()))
    has_cases = not labels.keys().isdisjoint(CASE_KINDS)
    if has_cases:
        refuse_gaps_and_repeats(list(wide.items()), ids, f"drop one from {name}")
    # A rate of growth beside the years only sums them up.
    rest = [header for header in given if header not in wide and not ("period" in labels and names_growth(header))]
    if demands is None:
        if has_cases and not isinstance(source, Mapping):  # any other quantity is of a year that is no period
            rest = [one for one in rest if not candidates(name, [one]).keys() & {"demand", "weight"}]
        keys = [key for key in (source if isinstance(source, Mapping) else source.columns) if str(key) in rest]
        customers = {key: source[key] for key in keys} if isinstance(source, Mapping) else source[keys]
        ends = {"customer": table_from(name, customers, False, country, (), places, has_demands=True)["id"]}
    else:
        found = candidates(name, rest, [kind for kind in CASE_KINDS if ids.get(kind)])
        ends = {ours: as_objects(given[rest[at[0]]]) for ours, at in found.items()}
        for ours in {"demand", *labels} & ends.keys():
            raise InputError(f"demands has a column for each of {listing(wide)}, and also one for the {ours}")
    cells = {header: as_objects(given[header]) for header in wide}
    size, headers = max(map(len, cells.values())), list(wide)
    columns = {ours: np.tile(values, len(wide)) for ours, values in ends.items()}
    if "paid" in columns:  # the freight of a row counts once
        columns["paid"][size:] = [None if cell is None else 0 for cell in columns["paid"][size:]]
    columns |= {kind: np.repeat(names, size) for kind, names in labels.items()}
    columns["demand"] = np.array([cell or 0 for header in wide for cell in cells[header]], object)

    def locate(row: int | None, _: str | None) -> Place:
        return Place(name if row is None else f"{name}[{headers[row // size]!r}][{row % size}]")

    return customers, RawTable(columns, locate, source=_source_of(name, wide, cells) if has_cases else None)


def _source_of(name: str, wide: Mapping[str, Labels], cells: Mapping[str, Any]) -> Source:
    """Return the unit that the columns of periods or scenarios name, and any doubt about their blank cells."""
    warnings: list[Caution] = []
    blank = {header: np.array([cell is None for cell in column], bool) for header, column in cells.items()}
    if len(set(map(len, blank.values()))) == 1 and (gaps := blanks_in_doubt(wide, blank)).any():
        finding = "a demand is blank, though the row has one in an earlier period or another scenario"
        place = f"{name}[{gaps.argmax()}]"
        warnings.append(Doubt("blank_demand", place, f"{finding}, and a guess takes it as 0", "fill it in", "demand"))
    stated = {header: unit for header in wide if (unit := quantity_unit_of_product(header))}
    if not stated:
        return Source(warnings=tuple(warnings))
    header, unit = next(iter(stated.items()))
    if others := [other for other, own in stated.items() if conversion_factor(own, unit) != 1]:
        raise InputError(f"{listing([header, *others[:1]])} in {name} are in different units", hint="convert one")
    return Source(warnings=tuple(warnings), units={"demand": ColumnUnits(unit, period=period_in(header))})
