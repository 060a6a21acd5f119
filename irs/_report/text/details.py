"""Make the tables that only a workbook has room for: every customer, every flow and every broken rule."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from irs._report.figures import flows
from irs._report.figures.change import payback_columns
from irs._report.figures.compared import Compared
from irs._report.figures.timeline import TimelineReport
from irs._report.figures.timeline_tables import stacked
from irs._report.figures.view import View
from irs._report.text import listings
from irs._report.text.listings import PAYBACK, Headings, Listing, ListingColumn


def side_by_side(compared: Compared) -> Listing:
    """List the cost, the saving and the service of each plan of a comparison."""
    table: flows.Table = {"plan": list(compared.names)}
    headings: Headings = {"plan": ("Plan", "text")}
    for title, values, kind in compared.costs(shown=True):
        table[title], headings[title] = values, (title, kind)
    table["saving"] = [None, *(change.shown_saving for change in compared.changes)]
    table |= payback_columns([None, *(change.payback for change in compared.changes)])
    headings |= {"saving": ("Saving", "cost"), **PAYBACK}
    for title, values, kind in (*compared.service(), *compared.legs()):
        table[title], headings[title] = values, (title, kind)
    return Listing.of("Plans compared", listings.with_never(table), headings)


def customers(view: View) -> Listing:
    """List every customer with its facility, and then the columns of its file that were not used."""
    table = view.assignment_table()
    table["facility"] = flows.deliverers(view, np.arange(len(view.demand)), view.names)
    headings: Headings = {
        "customer": ("Customer", "text"),
        "facility": ("Facility", "facility"),
        "demand": ("Demand", "quantity"),
        "distance": ("Distance", "length"),
        **({"minutes": ("Time", "minutes")} if view.times else {}),
        "cost": ("Transport", "cost"),
    }
    if view.tiers is not None:
        headings["cost_to_serve"] = ("Cost to serve", "cost")
    listing = Listing.of("All customers", table, headings)
    taken = {view.units.title(column.title, column.kind).casefold() for column in listing.columns}
    unused = []
    for name in list(table)[len(table) - len(view.instance.customers.source.carried) :]:
        title = f"{name} (input)" if name.casefold() in taken else name
        unused.append(ListingColumn(name, title, "value", table[name]))
    return replace(listing, columns=[*listing.columns, *unused])


def flows_of(view: View) -> Iterator[Listing]:
    """Yield the deliveries, where the assignment does not say all, and what each supplier sends to each facility."""
    route: Headings = {"facility": ("Facility", "facility"), "product": ("Product", "text")}
    distance: Headings = {"distance": ("Distance", "length"), "minutes": ("Time", "minutes")}
    if flows.has_flows(view):
        headings: Headings = {"customer": ("Customer", "text"), **route, "demand": ("Demand", "quantity")}
        headings |= {"share": ("Share", "share"), **distance, "cost": ("Transport", "cost")}
        yield Listing.of("Flows", listings.with_facility_names(flows.flow_table(view), view), headings)
    if view.instance.suppliers is not None:
        headings = {"supplier": ("Supplier", "text"), **route, "load": ("Load", "quantity")}
        headings |= {**distance, "cost": ("Inbound", "cost"), "supply_cost": ("Supply", "cost")}
        yield Listing.of("Supply", listings.with_facility_names(flows.supply_table(view), view), headings)


def facilities_of_all(names: Sequence[str], views: Sequence[View]) -> Listing:
    """List the facilities of several plans, one plan under another."""
    each = [listings.facilities(view, positions=True, costs=True) for view in views]
    return joined("All facilities", {"plan": ("Plan", "text")}, [{"plan": name} for name in names], each)


def joined(title: str, headings: Headings, labels: Sequence[Mapping[str, str]], each: Sequence[Listing]) -> Listing:
    """Put some listings one under another. Each has `labels` in front of its rows, under these headings."""
    keys = {key: f"label {key}" for key in headings}  # so that no column of a listing has a label's key
    every = {keys[key]: heading for key, heading in headings.items()}
    every |= {column.key: (column.title, column.kind) for listing in each for column in listing.columns}
    tables = [{column.key: list(column.cells) for column in listing.columns} for listing in each]
    return Listing.of(title, stacked([{keys[key]: own[key] for key in own} for own in labels], tables), every)


def broken_rules(names: Sequence[str], views: Sequence[View | TimelineReport]) -> Listing:
    """List every rule that any of the plans breaks."""
    table: flows.Table = {"plan": [], "rule": []}
    for name, view in zip(names, views, strict=True):
        table["plan"] += [name] * len(view.violations)
        table["rule"] += view.broken_rules()
    return Listing.of("Rules broken", table, {"plan": ("Plan", "text"), "rule": ("What is broken", "text")})
