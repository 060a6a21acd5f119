"""Make the tables that people read, with words for headings. Each format lays them out."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dsl.errors import figure
from dsl.lowering.demand import has_products
from dsl.wording import nearest_in_words
from irs._report.figures import flows, service
from irs._report.figures.change import Change
from irs._report.figures.freight import mode_table
from irs._report.figures.questions import Losses, RoadmapSteps
from irs._report.figures.units import Kind, Units
from irs._report.figures.view import View
from irs._report.text.grids import TextGrid

Headings = dict[str, tuple[str, Kind]]  # the title and the kind of each column of a table

_MOST_SOURCES = 4


class ListingColumn(NamedTuple):
    key: str  # a stable identifier for programs
    title: str
    kind: Kind
    cells: Sequence[Any]


@dataclass(frozen=True)
class Listing:
    """A table for people, whose figures are not yet rounded."""

    title: str
    columns: list[ListingColumn]
    size: int  # the number of rows in all; the columns may hold only the first rows
    remark: str = ""
    marked: Collection[int] = ()

    @classmethod
    def of(cls, title: str, table: flows.Table, headings: Headings, **more: Any) -> "Listing":
        """List those columns of a table that have a heading and at least one value."""
        shown = [ListingColumn(key, *headings[key], table[key]) for key in headings if _has_a_value(table.get(key, ()))]
        return cls(title, shown, **{"size": len(next(iter(table.values()))), **more})

    def grid(self, units: Units, most: int | None = None) -> TextGrid:
        """Write the first rows as text."""
        headings = [units.title(column.title, column.kind) for column in self.columns]
        cells = ([units.number(column.kind, cell) for cell in column.cells[:most]] for column in self.columns)
        words = {k for k, column in enumerate(self.columns) if column.kind in ("text", "facility")}
        return TextGrid(headings, list(map(list, zip(*cells, strict=True))), words, self.marked)

    def omission(self, most: int) -> str:
        """Return the sentence that says that only `most` rows are shown, or "" if there are no more."""
        most = min([most, *(len(column.cells) for column in self.columns)])
        if self.size <= most:
            return ""
        return f"The first {most:,} of {self.size:,} rows; the .xlsx output has all."


TRAVEL_HEADINGS: Headings = {
    "mean_distance": ("Mean distance", "length"),
    "greatest_distance": ("Greatest distance", "length"),
    "mean_minutes": ("Mean time", "minutes"),
    "greatest_minutes": ("Longest time", "minutes"),
}
_NEAREST: Headings = {
    "nearest": ("Nearest facility", "facility"),
    "nearest_distance": ("Distance", "length"),
    "nearest_minutes": ("Time", "minutes"),
}
_USE: Headings = {
    "product": ("Product", "text"),
    "load": ("Load", "quantity"),
    "capacity": ("Capacity", "quantity"),
    "utilisation": ("Utilisation", "share"),
}
_MODES: Headings = {
    "mode": ("Mode", "text"),
    "shipments": ("Shipments", "count"),
    "weight": ("Weight", "quantity"),
    "cost": ("Cost", "cost"),
    "share": ("Share of cost", "share"),
}
CO2: Headings = {"emissions": ("CO2", "tonnes")}
_EMITTERS = {
    "inbound": "Goods from suppliers",
    "transfers": "Transfers",
    "deliveries": "Deliveries",
    "facilities": "Facilities",
}
PAYBACK: Headings = {
    "running_saving": ("Running saving", "cost"),
    "one_off_cost": ("One-off cost", "once"),
    "payback_years": ("Payback", "years"),
}


def facilities(
    view: View, most: int | None = None, positions: bool = False, costs: bool = False, by_tier: bool = True
) -> Listing:
    """List the open facilities. Their positions are shown if they are asked for, or if they have no towns."""
    rows = (view.in_order_of_flow if by_tier else range(len(view.ids)))[:most]
    every = view.facility_table() | {"name": view.names, "where": view.whereabouts}
    table = {name: [cells[k] for k in rows] for name, cells in every.items()}
    table |= {"greatest_distance": table["max_distance"], "greatest_minutes": table.get("max_minutes", [])}
    names, table["supply"] = table["name"], [_sources(view.supplies[k]) for k in rows]
    if view.tiers is not None:  # a facility draws either on suppliers or on other facilities, so one column has both
        received = [{view.names[source]: load for source, load in view.sources[k].items()} for k in rows]
        table["sources"] = [drawn or _sources(one) for drawn, one in zip(table.pop("supply"), received, strict=True)]
    for column in ("id", "site"):
        if all(not own or own in name for own, name in zip(table.get(column, ()), names, strict=False)):
            table[column] = []
    headings: Headings = {
        "name": ("Facility", "facility"),
        "tier": ("Tier", "text"),
        "site": ("Site", "text"),
        "customers": ("Customers", "count"),
        **{name: _USE[name] for name in ("load", "utilisation")},
        **TRAVEL_HEADINGS,
        **CO2,
        **{name: (name.title(), "text") for name in ("machines", "supply", "sources", "zone", "where")},
        **{axis: (axis.title(), "position") for axis in view.instance.axes if positions or not any(view.near)},
        "id": ("Id", "text"),
    }
    if costs:
        headings |= {"capacity": _USE["capacity"], "delivered": ("Delivered to customers", "quantity")}
        for key in (key for key in table if key.endswith("_cost")):
            headings[key] = (key.replace("_", " ").capitalize(), "once" if key == "opening_cost" else "cost")
    remark = "Means are weighted by demand." if view.measured else ""
    if view.tiers is not None:
        remark = f"A load is all that a facility sends out, and distances are those to its customers. {remark}".strip()
    if view.emissions:
        remark = f"{remark} CO2 is a facility's own, and that of what it receives and delivers.".strip()
    return Listing.of("Facilities", table, headings, size=len(view.ids), remark=remark)


def with_facility_names(table: flows.Table, view: View, *columns: str) -> flows.Table:
    """Return a table with the facilities' names in the place of their ids, by default in the column "facility"."""
    names = dict(zip(view.ids, view.names, strict=True))
    return table | {column: [names[one] for one in table[column]] for column in columns or ("facility",)}


def of_plan(view: View, change: Change | None, most: int | None) -> list[Listing]:
    """Return a plan's further tables, beside its facilities and its customers. None of them is empty."""
    who: Headings = {"customer": ("Customer", "text"), "demand": ("Demand", "quantity")}
    found = [*_of_change(change, who, most)] if change else []
    if has_products(view.instance):
        table = with_facility_names(flows.product_table(view), view)
        found.append(Listing.of("Products by facility", table, {"facility": ("Facility", "facility"), **_USE}))
    if view.emissions:
        found.append(_emitters(view, change.before if change else None))
    found.append(Listing.of("Freight by mode", mode_table(view), _MODES | CO2))
    if view.instance.suppliers is not None:
        headings: Headings = {"supplier": ("Supplier", "text"), **_USE, "cost": ("Inbound", "cost")}
        headings["supply_cost"] = ("Supply", "cost")
        found.append(Listing.of("Use of suppliers", flows.supplier_table(view), headings))
    split = flows.split_table(view, view.names, most)
    found.append(
        Listing.of("Customers that are split", split, who | {"facilities": ("From", "text")}, size=len(view.split))
    )
    unserved = service.nearest_table(view, view.unserved_by_size) | view.unserved_table()
    found.append(Listing.of("Unserved customers", unserved, who | {"cost": ("Cost", "cost")} | _NEAREST))
    return [one for one in (*found, *_of_service(view, who, most)) if one.size]


def _of_service(view: View, who: Headings, most: int | None) -> list[Listing]:
    """List the service of each group, and the customers that are outside each band."""
    headings: Headings = {"group": ("Group", "text"), "customers": ("Customers", "count"), "demand": who["demand"]}
    headings |= TRAVEL_HEADINGS
    for k, band in enumerate(service.reaches(view), 1):
        headings[f"service_{k}"] = view.units.band_title(band), "share"
    found = [Listing.of("Service by group", service.group_table(view), headings)]
    for k, (band, _) in enumerate(view.service, 1):
        rows, further = service.outside(view, band), nearest_in_words(band.times).capitalize()
        table = service.nearest_table(view, rows[:most], band) | {"demand": view.demand[rows[:most]].tolist()}
        headings = who | _NEAREST | {"back_up": (f"{further} facility", "facility")}
        headings |= {"back_up_distance": (f"{further}, distance", "length")}
        headings |= {"back_up_minutes": (f"{further}, time", "minutes")}
        title = f"Outside service target {k}" if len(view.service) > 1 else "Outside the service target"
        remark = f"The target is {figure(100 * band.share)}% of {view.units.band(band)}. The largest come first."
        found.append(Listing.of(title, table, headings, size=len(rows), remark=remark))
    return found


def of_losses(losses: Losses) -> Listing:
    """List what the loss of each facility does."""
    headings: Headings = {
        "name": ("Facility lost", "facility"),
        "unserved_demand": ("Demand unserved", "quantity"),
        "unserved_share": ("Share unserved", "share"),
        "extra_cost": ("Extra cost", "cost"),
        "cost": ("Total cost", "cost"),
        **TRAVEL_HEADINGS,
        **CO2,
        "moved": ("Customers who move", "count"),
        "rules_broken": ("Rules broken", "count"),
    }
    table = losses.table()
    return Listing.of(
        "Each loss, the worst first",
        table,
        headings,
        remark="Nothing is moved or bought, and the lost facility is still paid for. "
        "Rules that the plan already breaks are not counted.",
    )


def of_steps(steps: RoadmapSteps) -> Listing:
    """List the steps of a roadmap."""
    table = with_never(steps.table())
    saved = [one.shown_saving for one in steps.changes[: len(steps.called)]]
    table |= {
        "action": list(map(str.title, table["action"])),
        "saving": saved,
        "own": np.diff(saved, prepend=0).tolist(),
    }
    headings: Headings = {
        "step": ("Step", "count"),
        "action": ("Action", "text"),
        "name": ("Facility", "facility"),
        "cost": ("Cost after it", "cost"),
        "own": ("It saves", "cost"),
        "saving": ("Saved so far", "cost"),
        **PAYBACK,
        **TRAVEL_HEADINGS,
        **CO2,
        "rules_broken": ("Rules broken", "count"),
    }
    remark = ""
    if "payback_years" in table:
        remark = (
            "The running saving is before one-off costs, and the other savings are net of them. "
            "The running saving, the one-off cost and the payback are those of all the steps so far."
        )
    return Listing.of("The steps", table, headings, remark=remark)


def with_never(table: flows.Table) -> flows.Table:
    """Return a copy of a table in which a one-off cost that is never paid back takes infinitely many years."""
    if "payback_years" not in table:
        return dict(table)
    pairs = zip(table["payback_years"], table["one_off_cost"], strict=True)
    return table | {
        "payback_years": [None if not cost else math.inf if years is None else years for years, cost in pairs]
    }


def _emitters(view: View, before: View | None) -> Listing:
    """List a plan's CO2 by source, beside that of any network with which it is compared."""
    views = {"emissions": view} | ({"before": before} if before else {})
    sources = [name for name in _EMITTERS if any(one.emitted[name].any() for one in views.values())]
    table: flows.Table = {key: [float(one.emitted[name].sum()) for name in sources] for key, one in views.items()}
    table["source"], total = [_EMITTERS[name] for name in sources], sum(table["emissions"])
    table["share"] = [one / total for one in table["emissions"]]
    headings: Headings = {"source": ("Source", "text"), "before": ("CO2 before", "tonnes"), **CO2}
    return Listing.of("CO2 by source", table, headings | {"share": ("Share", "share")})


def _of_change(change: Change, who: Headings, most: int | None) -> list[Listing]:
    loads: Headings = {"name": ("Facility", "facility"), "tier": ("Tier", "text"), "change": ("Change", "text")}
    loads |= {f"load_{when}": (f"Load {when}", "quantity") for when in ("before", "after")}
    moves: Headings = {**who, "from": ("From", "facility"), "to": ("To", "facility")}
    moves |= {f"distance_{when}": (f"Distance {when}", "length") for when in ("before", "after")}
    moves |= {f"minutes_{when}": (f"Time {when}", "minutes") for when in ("before", "after")}
    if most is None:  # only a workbook has room for these
        moves |= {f"cost_{when}": (f"Transport {when}", "cost") for when in ("before", "after")}
    table = change.move_table(most)
    table |= {end: [one or "(unserved)" for one in table[end]] for end in ("from", "to")}
    return [
        Listing.of("Opened, closed and kept", change.facility_table(), loads),
        Listing.of("Customers who move", table, moves, size=len(change.moved)),
    ]


def _has_a_value(cells: Sequence[Any]) -> bool:
    return any(cell is not None and cell != "" for cell in cells)


def _sources(drawn: dict[str, float]) -> str:
    """Name a facility's source, or its largest sources with their shares."""
    if len(drawn) < 2:
        return next(iter(drawn), "")
    largest, load = sorted(drawn, key=lambda name: -drawn[name])[:_MOST_SOURCES], sum(drawn.values())
    shares = ", ".join(f"{name} {drawn[name] / load:.0%}" for name in largest)
    return f"{shares}, ..." if len(drawn) > _MOST_SOURCES else shares
