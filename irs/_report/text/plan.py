"""Summaries for a terminal, and the wording that pages share with them."""

import math
from typing import TypeGuard

import numpy as np

from dsl.errors import figure, listing, printable
from dsl.instance import Instance, demands
from dsl.rules.audit import LATER_PARTS, Check, Cost, part_name
from dsl.rules.products import has_products, lines_of
from dsl.rules.service import rounded_down
from dsl.rules.supply import supply_is_chosen
from irs._records.plan import PlanRecord
from irs._report.figures import flows
from irs._report.figures.compared import PlanReport
from irs._report.figures.view import View
from irs._report.text.comparison import comparison_lines
from irs._report.text.grids import Grid, aligned, amount, cost_label, counted, grid_of, percent
from irs._runtime.run import OPTIMAL_GAP

_MAX_ROWS, _MAX_SUPPLIERS = 60, 10
_WIDEST_GAP = 0.9999
_STOPS = {
    "time_limit": "at the time limit",
    "iterations": "at the iteration limit",
    "converged": "when the search stopped improving",
    "gap": "at the gap asked for",
    "optimal": "with proof",
    "solver_error": "on an error in the solver",
    "interrupted": "when interrupted",
}


def proof(result: PlanRecord) -> str:
    """What is known of the plan's quality. A gap is rounded up, so that the sentence stays true."""
    if result.objective:
        quality, meaning = objective_quality(result)
        cost = f" No plan that keeps to it is more than {gap_text(result.gap)} cheaper." * says_something(result.gap)
        gap = f", gap {quality}" * quality.endswith("%")
        return f"Greatest distance {amount(result.objective['value'])}{gap}; {meaning}.{cost}"
    if result.status == "optimal":
        return "Proved optimal."
    if result.gap is None:
        return ""
    if not says_something(result.gap):
        return "The lower bound is too weak to say how good the plan is."
    return (
        f"No plan is more than {gap_text(result.gap)} cheaper (gap): the lower bound is {amount(result.lower_bound)}."
    )


def objective_quality(result: PlanRecord) -> tuple[str, str]:
    """Of the greatest distance: in a word or a figure, and what that means."""
    assert result.objective is not None
    value, bound = result.objective["value"], result.objective["lower_bound"]
    if result.status == "optimal":
        return "Optimal", "proved: no plan has a shorter greatest distance"
    if not bound or not says_something(gap := 1 - bound / value):
        return "n/a", "there is no lower bound on the greatest distance"
    return gap_text(gap), f"no plan has a greatest distance below {amount(bound)}"


def says_something(gap: float | None) -> TypeGuard[float]:
    """Whether a gap is worth showing: that no plan is more than 100% cheaper goes without saying."""
    return gap is not None and gap <= _WIDEST_GAP


def gap_text(gap: float | None) -> str:
    """Rounded up, unless it counts as closed."""
    if not says_something(gap):
        return "-"
    return percent(0 if gap <= OPTIMAL_GAP else math.ceil(round(gap * 1e4, 2)) / 1e4, 2)


def cost_split(cost: Cost, label: str = "") -> str:
    parts = f"transport {amount(cost.transport)} + machines {amount(cost.machines)} + fixed {amount(cost.fixed)}"
    parts += "".join(f" + {part_name(part)} {amount(value)}" for part in LATER_PARTS if (value := getattr(cost, part)))
    return f"Total cost {amount(cost.total)}{label} = {parts}"


def service_lines(view: View) -> list[str]:
    """Each band's share reached, who is left out or split, and what the suppliers send."""
    unit = f" {view.unit}".rstrip()
    lines = [
        f"Service: {rounded_down(reached)} of {band.of} within {figure(band.within)}{unit}, "
        f"where {figure(100 * band.share)}% is asked for."
        for band, reached in view.service
    ]
    if len(view.unserved):
        table = view.unserved_table()
        share = f" ({view.unserved_share:.1%})"
        who = f"{counted(len(view.unserved), 'customer', 'customers')} with a demand of {amount(sum(table['demand']))}"
        lines.append(f"Unserved: {who}{share}: {listing(table['customer'], 8)}.")
    if len(view.split):
        who = listing(view.instance.customers["id"][view.split], 8)
        lines.append(f"Split between facilities: {counted(len(view.split), 'customer', 'customers')}: {who}.")
    if supply_is_chosen(view.instance):
        table = flows.supplier_table(view)
        uses = zip(table["supplier"], table["load"], table["utilisation"], strict=True)
        parts = [
            f"{name} {amount(load)}" + (f" ({use:.0%} of its capacity)" if use else "") for name, load, use in uses
        ]
        lines.append(
            printable(f"Suppliers send: {', '.join(parts[:_MAX_SUPPLIERS])}{', ...' * (len(parts) > _MAX_SUPPLIERS)}.")
        )
    return lines


def use_grid(table: flows.Table, most: int) -> Grid:
    """Of a table of flows: its names, its amounts and its utilisation."""
    words = ("customer", "supplier", "facility", "facilities", "product")
    shown = {name: (lambda one: one or "-") if name in words else amount for name in table} | {"utilisation": percent}
    columns = {name.title(): list(map(shown[name], cells[:most])) for name, cells in table.items()}
    return grid_of(columns, most, list(map(str.title, words)))


def unserved_grid(view: View, most: int) -> Grid:
    table = view.unserved_table()
    columns = {
        "Customer": table["customer"],
        **{k.title(): list(map(amount, table[k][:most])) for k in ("demand", "cost")},
    }
    return grid_of(columns, most, ("Customer",))


def facility_grid(view: View, most: int) -> Grid:
    table = {name: column[:most] for name, column in view.facility_table().items()}
    columns, unit = {"Facility": view.ids}, f" ({view.unit})" if view.unit else ""
    if "site" in table:
        columns["Site"] = [one or "-" for one in table["site"]]
    if view.mapped:
        extent = float(np.ptp(view.instance.customers.coordinates, axis=0).max()) or 1.0
        digits = 5 if view.on_globe else max(0, 4 - math.floor(math.log10(extent)))
        columns |= {
            axis.title(): [f"{value:.{digits}f}" for value in table.get(axis, ())] for axis in view.instance.axes
        }
    columns["Customers"] = [f"{count:,}" for count in table["customers"]]
    columns["Load"] = list(map(amount, table["load"]))
    columns["Utilisation"] = list(map(percent, table["utilisation"]))
    if view.measured:
        columns[f"Mean distance{unit}"] = list(map(amount, table["mean_distance"]))
        columns[f"Greatest{unit}"] = list(map(amount, table["max_distance"]))
    if view.instance.machines is not None:
        columns["Machines"] = [one or "-" for one in table["machines"]]
    if view.instance.suppliers is not None:
        columns["Supply"] = list(map(_sources, view.supplies[:most]))
    if any(table.get("zone", ())):
        columns["Zone"] = [one or "-" for one in table["zone"]]
    if any(view.near):
        columns["Where"] = view.whereabouts
    return grid_of(columns, most, ("Facility", "Site", "Machines", "Supply", "Zone", "Where"))


def _sources(drawn: dict[str, float]) -> str:
    if len(drawn) < 2:
        return next(iter(drawn), "-")
    largest, load = sorted(drawn, key=lambda name: -drawn[name]), sum(drawn.values())
    return ", ".join(f"{name} {drawn[name] / load:.0%}" for name in largest[:4]) + ", ..." * (len(drawn) > 4)


def summary(report: PlanReport) -> str:
    view, result, today = report.view, report.view.result, report.against_today
    run = result.run
    count = len(result.facilities)
    lines = [
        f"{printable(view.instance.name)}: {result.status} plan, {counted(count, 'facility', 'facilities')} for "
        f"{counted(len(result.assignment), 'customer', 'customers')}",
        *([*comparison_lines(today), ""] if today else ()),
        cost_split(view.cost, cost_label(view.instance)),
        *filter(None, [proof(result)]),
        *service_lines(view),
        f"Stopped {_STOPS.get(result.stop_reason or '', '')}: {run['seconds']:.1f} s, "
        f"{counted(run['iterations'], 'iteration', 'iterations')} of {run['method']}, seed {run['seed']}",
        "",
        *aligned(facility_grid(view, _MAX_ROWS)),
    ]
    if count > _MAX_ROWS:
        lines.append(f"... and {count - _MAX_ROWS:,} more; --json or --out gives them all")
    return "\n".join(lines)


def no_plan(result: PlanRecord) -> str:
    if result.status == "infeasible":
        return f"Infeasible: {result.reason}"
    return f"No plan: {result.reason} Allow more time, or loosen that rule."


def description(instance: Instance, with_facilities: bool) -> str:
    demand = figure(demands(instance).sum())
    parts = [f"{counted(instance.customers.rows, 'customer', 'customers')} with a demand of {demand}"]
    if with_facilities:
        parts.append(counted(int(instance.facilities["count"].sum()), "facility", "facilities"))
    if instance.machines is not None:
        parts.append(counted(instance.machines.rows, "machine type", "machine types"))
    if instance.sites is not None:
        parts.append(counted(instance.sites.rows, "site", "sites"))
    if instance.suppliers is not None:
        parts.append(counted(instance.suppliers.rows, "supplier", "suppliers"))
    if has_products(instance):
        parts.append(counted(len(lines_of(instance).products), "product", "products"))
    if instance.service is not None:
        parts.append(counted(instance.service.rows, "service band", "service bands"))
    if instance.rates is not None:
        parts.append(counted(instance.rates.rows, "rate band", "rate bands"))
    if instance.zones is not None:
        parts.append(counted(instance.zones.rows, "zone", "zones"))
    return f"{printable(instance.name)} is well formed: {', '.join(parts)}; {measure(instance)}"


def measure(instance: Instance) -> str:
    """How links are measured."""
    if instance.distances is None:
        return f"{instance.distance} distance"
    rest = f", and {instance.distance} distance for the others" * (instance.missing_pairs == "estimate")
    return counted(instance.distances.rows, "listed pair", "listed pairs") + rest


def findings(found: Check) -> str:
    lines = [cost_split(found.cost) if found.cost else "The plan cannot be priced."]
    lines.append(
        "The plan keeps every rule." if found.ok else f"{counted(len(found.violations), 'violation', 'violations')}:"
    )
    return "\n".join(lines + [f"  {violation}" for violation in found.violations])
