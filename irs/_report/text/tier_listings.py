"""Make the tables that people read of a plan with tiers."""

from dsl.rules.audit import COST_PARTS
from irs._report.figures import tiers
from irs._report.figures.units import part_title
from irs._report.figures.view import View
from irs._report.text.listings import CO2, Headings, Listing, with_facility_names

_MOST_DEAREST = 25  # customers, outside a workbook


def overview(view: View) -> list[Listing]:
    """List a plan's legs and its tiers. There are no tables if it has no tiers."""
    if view.tiers is None:
        return []
    table = {name: cells for name, cells in tiers.tier_table(view).items() if any(cells) or "cost" not in name}
    headings: Headings = {
        "tier": ("Tier", "text"),
        "facilities": ("Open", "count"),
        "load": ("Load", "quantity"),
        "utilisation": ("Utilisation", "share"),
        "fixed_cost": ("Fixed", "cost"),
        "handling_cost": ("Handling", "cost"),
        "inventory_cost": ("Inventory", "cost"),
        "machine_cost": ("Machines", "cost"),
    }
    return [legs(view), Listing.of("Tiers", table, headings, remark="Goods count in each tier that they pass.")]


def legs(view: View) -> Listing:
    """List what each leg carries, how far, and at what cost."""
    headings: Headings = {
        "from": ("From", "text"),
        "to": ("To", "text"),
        "load": ("Load", "quantity"),
        "mean_distance": ("Mean distance", "length"),
        "mean_minutes": ("Mean time", "minutes"),
        "cost": ("Cost", "cost"),
        "cost_per_unit": ("Per unit", "unit_cost"),
        **CO2,
    }
    return Listing.of("Legs", tiers.leg_table(view), headings, remark="These are the costs of transport alone.")


def details(view: View, most: int | None) -> list[Listing]:
    """List a plan's transfers, and what its customers cost to serve. No table is empty."""
    if view.tiers is None:
        return []
    headings: Headings = {
        "from": ("From", "facility"),
        "to": ("To", "facility"),
        "product": ("Product", "text"),
        "demand": ("Load", "quantity"),
        "distance": ("Distance", "length"),
        "minutes": ("Time", "minutes"),
        "cost": ("Cost", "cost"),
    }
    transfers = Listing.of("Transfers", with_facility_names(tiers.transfer_table(view), view, "from", "to"), headings)
    return [one for one in (transfers, _cost_to_serve(view, most and min(most, _MOST_DEAREST))) if one.size]


def _cost_to_serve(view: View, most: int | None) -> Listing:
    rows, units = tiers.dearest_to_serve(view)[:most], view.units
    table = tiers.cost_to_serve_table(view, rows) | {"path": view.tracing.paths(rows, view.names)}
    headings: Headings = {
        "customer": ("Customer", "text"),
        "path": ("Path", "text"),
        "demand": ("Demand", "quantity"),
        **{part: (part_title(part), "cost") for part in COST_PARTS},
        "total": ("Total", "cost"),
        "cost_per_unit": ("Per unit", "unit_cost"),
    }
    remark = (
        "The dearest per unit come first. A facility's costs are shared among all that it sends. "
        "In a path, a percentage is the share of the customer's goods that passes the facility."
    )
    if (
        rest := round(view.cost.total - float(view.tracing.total.sum()), units.digits["cost"])
    ) > 1e-9 * view.cost.total:
        remark += f" No customer causes the other {units.words('cost', rest)}, of closings and idle facilities."
    return Listing.of("Cost to serve", table, headings, size=len(view.demand), remark=remark)
