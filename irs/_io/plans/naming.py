"""Converting between a layout, which knows things by their row numbers, and a result, which knows them by id."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from operator import attrgetter
from typing import Any

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.cases import cases_of
from dsl.findings import Sentence, fault, finding_of
from dsl.instance import Instance, has_cases, is_existing, tiers_of
from dsl.layout import Flows, Layout, Places, facility_ids
from dsl.lowering.links import links_in
from dsl.lowering.nodes import loads
from dsl.lowering.supply import inbound_in, supply_is_chosen
from dsl.lowering.tiers import are_sources, for_types
from dsl.network import NetworkPlan
from dsl.rules.candidate_sites import sites_at
from dsl.rules.service_bands import every_band
from dsl.schema.declarations import PLANE
from dsl.schema.ids import match_ids
from irs._io.migrations import former_ids, was_site_id
from irs._io.plans.cases import in_order
from irs._io.plans.flows import rounded, with_flows
from irs._io.plans.plan import Facility, PlanRecord


def named(instance: Instance, layout: Layout) -> tuple[list[Facility], dict[str, Any]]:
    """Return a layout's facilities and assignment as a result holds them."""
    ids = facility_ids(instance, layout)
    load, tiers = loads(instance, layout), tiers_of(instance)
    carried = rounded(load) if layout.flows.is_split or tiers else load.tolist()
    machine_ids = [] if instance.machines is None else instance.machines["id"].tolist()
    sites = [None if k < 0 or instance.sites is None else instance.sites["id"][k] for k in layout.places.sites.tolist()]
    mixes = [
        {machine: count for machine, count in zip(machine_ids, mix, strict=True) if count} if mix else {}
        for mix in (layout.machines.tolist() if machine_ids else [()] * len(ids))
    ]
    first, second = np.where(np.isnan(layout.coordinates), None, layout.coordinates).T.tolist()  # type: ignore[call-overload]
    nothing = [None] * len(ids)
    axes = (first, second, nothing, nothing) if instance.axes == PLANE else (nothing, nothing, first, second)
    types = instance.facilities["id"][layout.types].tolist()
    rows = zip(ids, types, *axes, carried, mixes, sites, supplies(instance, layout), strict=True)
    facilities = [
        Facility(id=name, type=kind, x=x, y=y, lat=lat, lon=lon, load=load, machines=mix, site=site, supply=drawn)
        for name, kind, x, y, lat, lon, load, mix, site, drawn in rows
    ]
    if tiers is not None:
        labels = [tiers.names[tier] for tier in tiers.of_type[layout.types]]
        facilities = [replace(one, tier=label) for one, label in zip(facilities, labels, strict=True)]
    served_by = np.array([*ids, None], dtype=object)[layout.assignment].tolist()
    return facilities, dict(zip(instance.customers["id"].tolist(), served_by, strict=True))


def supplies(instance: Instance, layout: Layout) -> list[dict[str, float] | None]:
    """Return, for each facility, the load that it draws from each supplier. It is None for one that is no source."""
    if instance.suppliers is None:
        return [None] * len(layout.types)
    ids, inbound = instance.suppliers["id"], inbound_in(instance, layout)
    drawn = np.zeros((len(ids), len(layout.types)))
    np.add.at(drawn, (inbound.supplier, inbound.facility), inbound.demand)
    tidy: Any = rounded if supply_is_chosen(instance) else np.ndarray.tolist
    sources = are_sources(instance, for_types(instance, layout.places, layout.types))
    return [
        dict(zip(ids[column > 0], tidy(column[column > 0]), strict=True)) if is_source else None
        for column, is_source in zip(drawn.T, sources, strict=True)
    ]


def objective_of(instance: Instance, layout: Layout) -> Mapping[str, Any] | None:
    """Return a layout's greatest distance as a result holds it, or None if the objective is the cost."""
    if instance.objective != "greatest_distance":
        return None
    plans = zip([case.instance for case in cases_of(instance)] or [instance], layout.cases or [layout], strict=True)
    longest = max(float(np.nan_to_num(links_in(*plan).length).max()) for plan in plans)
    return {"name": instance.objective, "value": longest, "lower_bound": None}


def service_reached(instance: Instance, layout: Layout) -> tuple[dict[str, Any], ...]:
    """Return each service band with the share that the layout reaches."""
    plan = NetworkPlan(instance, layout)
    return tuple({**band.to_dict(), "reached": band.reached_in(plan)} for band in every_band(instance))


def is_complete(instance: Instance, result: PlanRecord, layout: Layout) -> bool:
    """Tell whether the plan lists every customer without a facility as unserved, and omits none."""
    if has_cases(instance):
        cases = zip(cases_of(instance), in_order(instance, result)[0], layout.cases, strict=True)
        return all(is_complete(case.instance, plan, own) for case, plan, own in cases)
    assignment = _under_current_ids(instance, result).assignment
    return all(assignment.get(name, "") is None for name in instance.customers["id"][layout.assignment < 0])


def numbered(instance: Instance, result: PlanRecord) -> tuple[Layout | None, list[str]]:
    """Return a result's layout, and the ways in which the result does not fit the instance.

    There is no layout if a facility makes no sense. A customer without a facility is assigned -1.
    """
    if has_cases(instance) or result.cases:
        return _numbered_cases(instance, result)
    result = _under_current_ids(instance, result)
    type_rows = {name: row for row, name in enumerate(instance.facilities["id"])}
    if len(type_rows) == 1:
        type_rows[""] = 0  # a plan need not name the only type
    machine_ids = [] if instance.machines is None else instance.machines["id"].tolist()
    site_ids = [] if instance.sites is None else instance.sites["id"].tolist()
    sites = match_ids([one.site or "" for one in result.facilities], site_ids)
    if faults := list(_facility_faults(instance, result, type_rows, machine_ids, sites)):
        return None, faults

    assignment, faults = _assignment(instance, result)
    types = np.array([type_rows[one.type] for one in result.facilities], np.intp)
    machines = np.array([one.machines.get(name, 0) for one in result.facilities for name in machine_ids], np.int64)
    positions = np.array(list(map(attrgetter(*instance.axes), result.facilities)), dtype=float).reshape(-1, 2)
    places = _places(instance, types, sites, positions)
    faults += _site_faults(instance, result, sites, positions, places)
    layout = Layout(types, places, machines.reshape(len(types), len(machine_ids)), Flows.whole(assignment))
    return with_flows(instance, layout, result, faults), faults


def _numbered_cases(instance: Instance, result: PlanRecord) -> tuple[Layout | None, list[str]]:
    plans, faults = in_order(instance, result)
    layouts = []
    for case, plan in zip(cases_of(instance), plans, strict=False):
        layout, own_faults = numbered(case.instance, replace(plan, run=result.run))
        faults += [Sentence.of(finding_of(one).within(**case.ids)) for one in own_faults]
        if layout is None:
            return None, faults
        layouts.append(replace(layout, ids=tuple(one.id for one in plan.facilities)))
    return Layout.of_cases(layouts) if layouts else None, faults


def _under_current_ids(instance: Instance, plan: PlanRecord) -> PlanRecord:
    """Return the plan with today's ids, where it has those that an earlier release read from the same files."""
    used_types = {one.type for one in plan.facilities}
    used_machines = {name for one in plan.facilities for name in one.machines}
    customers, types, machines = former_ids(instance, plan.run, plan.assignment, used_types, used_machines)
    if not (customers or types or machines):
        return plan
    facilities = []
    for one in plan.facilities:
        bought = {machines.get(name, name): count for name, count in one.machines.items()}
        facilities.append(replace(one, type=types.get(one.type, one.type), machines=bought))
    assignment = {customers.get(name, name): facility for name, facility in plan.assignment.items()}
    return replace(plan, assignment=assignment, facilities=facilities)


def _assignment(instance: Instance, result: PlanRecord) -> tuple[Ints, list[str]]:
    """Return the number of each customer's facility, or -1, and the faults of the result's assignment."""
    numbers = {one.id: k for k, one in enumerate(result.facilities)}
    customers, faults = instance.customers["id"].tolist(), []
    if customers == list(result.assignment):
        served_by: list[str | None] = list(result.assignment.values())
    else:
        served_by = list(map(result.assignment.get, customers))
        if unknown := sorted(result.assignment.keys() - set(customers)):
            faults.append(fault("unknown_customers", customers=unknown))
    assignment = np.array([-1 if name is None else numbers.get(name, -1) for name in served_by])
    lost = [(customers[j], served_by[j]) for j in np.flatnonzero(assignment < 0)]
    if unassigned := [customer for customer, _ in lost if customer not in result.assignment]:
        faults.append(fault("unassigned", customers=unassigned))
    faults += [fault("unknown_facility", customer=customer, id=name) for customer, name in lost if name is not None]
    return assignment, faults


def _places(instance: Instance, types: Ints, sites: Ints, positions: Floats) -> Places:
    """Put each movable facility on the site that it names, or failing that on a site at its position."""
    places, movable = Places.given(instance, types), ~is_existing(instance)[types]
    by_name, by_position = movable & (sites >= 0), movable & (sites < 0)
    places[by_name] = Places.of_sites(instance, sites[by_name])
    places.sites[by_position] = sites_at(instance, positions[by_position], taken=sites)
    stated = ~np.isnan(positions) & ~by_name[:, None]
    places.coordinates[stated] = positions[stated]
    return places


def _site_faults(
    instance: Instance, result: PlanRecord, named_sites: Ints, positions: Floats, places: Places
) -> Iterator[str]:
    """Yield a fault for each facility whose site and position disagree."""
    sites = instance.sites
    if sites is None or sites.axes is None:
        return
    moved = places.differ_from(positions)
    for k in np.flatnonzero((places.sites >= 0) & (moved | (named_sites < 0))):
        one, site = result.facilities[k], sites["id"][places.sites[k]]
        if moved[k]:
            yield fault("site_elsewhere", facility=one.id, site=site, axes=" and ".join(instance.axes))
        elif one.site and not was_site_id(sites, one.site):
            yield fault("misnamed_site", facility=one.id, named=one.site, site=site)


def _facility_faults(
    instance: Instance, result: PlanRecord, type_rows: dict[str, int], machine_ids: list[str], sites: Ints
) -> Iterator[str]:
    """Yield the faults with which a result's facilities cannot even be priced."""
    existing = is_existing(instance)
    for one, site in zip(result.facilities, sites, strict=True):
        if one.type not in type_rows:
            yield fault("unknown_type", facility=one.id, type=one.type, types=instance.facilities["id"])
        has_lanes = one.type in type_rows and existing[type_rows[one.type]] and instance.distances is not None
        yield from _position_faults(instance, one, needs_position=site < 0 and not has_lanes)
        for machine, count in one.machines.items():
            if machine not in machine_ids:
                yield fault("unknown_machine", facility=one.id, machine=machine)
            elif not 0 <= count < 2**53 or count != int(count):
                yield fault("bad_machine_count", facility=one.id, machine=machine, count=count)
    for name, count in Counter(one.id for one in result.facilities).items():
        if count > 1:
            yield fault("repeated_id", id=name, count=count)
    if not result.facilities and (not result.assignment or any(result.assignment.values())):
        yield fault("no_facilities")


def _position_faults(instance: Instance, one: Facility, needs_position: bool) -> Iterator[str]:
    position, axes = [getattr(one, axis) for axis in instance.axes], " and ".join(instance.axes)
    is_blank = position == [None, None]
    if is_blank and needs_position and instance.sites is not None:
        if one.site:
            yield fault("unknown_site", facility=one.id, site=one.site)
        else:
            yield fault("no_site", facility=one.id, axes=axes)
    elif (needs_position or not is_blank) and not all(value is not None and abs(value) <= 1e150 for value in position):
        yield fault("no_position", facility=one.id, axes=axes)
    elif one.lat is not None and abs(one.lat) > 90:
        yield fault("bad_latitude", facility=one.id, lat=one.lat)
