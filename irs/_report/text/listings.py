"""The tables that people read, with words for headings. Each format lays them out."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dsl.rules.products import has_products
from irs._report.figures import flows
from irs._report.figures.change import Change
from irs._report.figures.questions import Losses, Steps
from irs._report.figures.units import Kind, Units
from irs._report.figures.view import View
from irs._report.text.grids import Grid

Headings = dict[str, tuple[str, Kind]]  # the title and the kind of each column of a table

_MOST_SOURCES = 4


class Column(NamedTuple):
    title: str
    kind: Kind
    cells: Sequence[Any]


@dataclass(frozen=True)
class Listing:
    title: str
    columns: list[Column]
    size: int  # of the whole; the columns may hold only the first rows
    remark: str = ""
    marked: Collection[int] = ()

    @classmethod
    def of(cls, title: str, table: flows.Table, headings: Headings, **more: Any) -> "Listing":
        """Those columns of a table that have a heading and any value."""
        shown = [Column(*headings[name], table[name]) for name in headings if _says_something(table.get(name, ()))]
        return cls(title, shown, **{"size": len(next(iter(table.values()))), **more})

    def grid(self, units: Units, most: int | None = None) -> Grid:
        cells = ([units.number(one.kind, cell) for cell in one.cells[:most]] for one in self.columns)
        words = {k for k, one in enumerate(self.columns) if one.kind in ("text", "facility")}
        return (
            [units.title(one.title, one.kind) for one in self.columns],
            list(map(list, zip(*cells, strict=True))),
            words,
        )

    def omission(self, most: int) -> str:
        return f"The first {most:,} of {self.size:,} rows; the .xlsx output has all." * (self.size > most)


_DISTANCES: Headings = {
    "mean_distance": ("Mean distance", "length"),
    "greatest_distance": ("Greatest distance", "length"),
}
_USE: Headings = {
    "product": ("Product", "text"),
    "load": ("Load", "quantity"),
    "capacity": ("Capacity", "quantity"),
    "utilisation": ("Utilisation", "share"),
}
PAYBACK: Headings = {
    "running_saving": ("Running saving", "cost"),
    "one_off_cost": ("One-off cost", "once"),
    "payback_years": ("Payback", "years"),
}


def facilities(view: View, most: int | None = None, positions: bool = False) -> Listing:
    """Positions are left out where each facility has a town, unless they are asked for."""
    table, names = {name: cells[:most] for name, cells in view.facility_table().items()}, view.names[:most]
    table |= {"name": names, "where": view.whereabouts[:most], "greatest_distance": table["max_distance"]}
    table["supply"] = [_sources(one) for one in view.supplies[:most]]
    for column in ("id", "site"):
        if all(not own or own in name for own, name in zip(table.get(column, ()), names, strict=False)):
            table[column] = []
    headings: Headings = {
        "name": ("Facility", "facility"),
        "site": ("Site", "text"),
        "customers": ("Customers", "count"),
        **{name: _USE[name] for name in ("load", "utilisation")},
        **_DISTANCES,
        **{name: (name.title(), "text") for name in ("machines", "supply", "zone", "where")},
        **{axis: (axis.title(), "position") for axis in view.instance.axes if positions or not any(view.near)},
        "id": ("Id", "text"),
    }
    return Listing.of(
        "Facilities", table, headings, size=len(view.ids), remark="Means are weighted by demand." * view.measured
    )


def customers(view: View) -> Listing:
    everyone = np.arange(len(view.demand))
    table = view.assignment_table() | {"facility": flows.deliverers(view, everyone, view.names)}
    headings: Headings = {"customer": ("Customer", "text"), "facility": ("Facility", "facility")}
    headings |= {"demand": ("Demand", "quantity"), "distance": ("Distance", "length"), "cost": ("Transport", "cost")}
    return Listing.of("Customers", table, headings)


def of_plan(view: View, change: Change | None, most: int | None) -> list[Listing]:
    """All but the facilities and the customers; and none that is empty."""
    who: Headings = {"customer": ("Customer", "text"), "demand": ("Demand", "quantity")}
    found = [*_of_change(change, who, most)] if change else []
    if has_products(view.instance):
        called, table = dict(zip(view.ids, view.names, strict=True)), flows.product_table(view)
        table["facility"] = [called[one] for one in table["facility"]]
        found.append(Listing.of("Products by facility", table, {"facility": ("Facility", "facility"), **_USE}))
    if view.instance.suppliers is not None:
        headings: Headings = {"supplier": ("Supplier", "text"), **_USE, "cost": ("Inbound", "cost")}
        found.append(Listing.of("Use of suppliers", flows.supplier_table(view), headings))
    split = flows.split_table(view, view.names, most)
    found.append(
        Listing.of("Customers that are split", split, who | {"facilities": ("From", "text")}, size=len(view.split))
    )
    found.append(Listing.of("Unserved customers", view.unserved_table(), who | {"cost": ("Cost", "cost")}))
    return [one for one in found if one.size]


def of_losses(losses: Losses) -> Listing:
    headings: Headings = {
        "name": ("Facility lost", "facility"),
        "unserved_demand": ("Demand unserved", "quantity"),
        "unserved_share": ("Share unserved", "share"),
        "extra_cost": ("Extra cost", "cost"),
        "cost": ("Total cost", "cost"),
        **_DISTANCES,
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


def of_steps(steps: Steps) -> Listing:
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
        "mean_distance": _DISTANCES["mean_distance"],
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
    """A one-off cost that is not paid back takes infinitely long. The table returned is a new one."""
    if "payback_years" not in table:
        return dict(table)
    pairs = zip(table["payback_years"], table["one_off_cost"], strict=True)
    return table | {
        "payback_years": [None if not cost else math.inf if years is None else years for years, cost in pairs]
    }


def _of_change(change: Change, who: Headings, most: int | None) -> list[Listing]:
    loads: Headings = {"name": ("Facility", "facility"), "change": ("Change", "text")}
    loads |= {f"load_{when}": (f"Load {when}", "quantity") for when in ("before", "after")}
    moves: Headings = {**who, "from": ("From", "facility"), "to": ("To", "facility")}
    moves |= {f"distance_{when}": (f"Distance {when}", "length") for when in ("before", "after")}
    table = change.move_table(most, by_name=True)
    table |= {end: [one or "(unserved)" for one in table[end]] for end in ("from", "to")}
    return [
        Listing.of("Opened, closed and kept", change.facility_table(by_name=True), loads),
        Listing.of("Customers who move", table, moves, size=len(change.moved)),
    ]


def _says_something(cells: Sequence[Any]) -> bool:
    return any(cell is not None and cell != "" for cell in cells)


def _sources(drawn: dict[str, float]) -> str:
    if len(drawn) < 2:
        return next(iter(drawn), "")
    largest, load = sorted(drawn, key=lambda name: -drawn[name])[:_MOST_SOURCES], sum(drawn.values())
    return ", ".join(f"{name} {drawn[name] / load:.0%}" for name in largest) + ", ..." * (len(drawn) > _MOST_SOURCES)
