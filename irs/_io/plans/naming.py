"""Between layouts, which count, and results, which name."""

from collections import Counter
from collections.abc import Mapping
from operator import attrgetter
from typing import Any

import numpy as np

from dsl.errors import listing, quote
from dsl.instance import Instance, is_existing
from dsl.layout import Flows, Ints, Layout, Places, facility_ids
from dsl.lowering.links import links_in
from dsl.lowering.nodes import loads
from dsl.lowering.supply import inbound_in, supply_is_chosen
from dsl.rules.candidate_sites import sites_at
from dsl.rules.service_bands import bands
from dsl.schema.declarations import PLANE
from dsl.schema.ids import match_ids
from irs._io.plans.flows import rounded, with_flows
from irs._io.plans.former_ids import under_current_ids
from irs._io.plans.plan import Facility, PlanRecord


def named(instance: Instance, layout: Layout) -> tuple[list[Facility], dict[str, Any]]:
    """A layout's facilities and assignment, as a result holds them."""
    ids = facility_ids(instance, layout)
    carried = rounded(loads(instance, layout)) if layout.flows.is_split else loads(instance, layout).tolist()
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
    served_by = np.array([*ids, None], dtype=object)[layout.assignment].tolist()
    return facilities, dict(zip(instance.customers["id"].tolist(), served_by, strict=True))


def supplies(instance: Instance, layout: Layout) -> list[dict[str, float] | None]:
    """For each facility, the load that it draws from each supplier."""
    if instance.suppliers is None:
        return [None] * len(layout.types)
    ids, inbound = instance.suppliers["id"], inbound_in(instance, layout)
    drawn = np.zeros((len(ids), len(layout.types)))
    np.add.at(drawn, (inbound.supplier, inbound.facility), inbound.demand)
    tidy: Any = rounded if supply_is_chosen(instance) else np.ndarray.tolist
    return [dict(zip(ids[column > 0], tidy(column[column > 0]), strict=True)) for column in drawn.T]


def objective_of(instance: Instance, layout: Layout) -> Mapping[str, Any] | None:
    """None where the objective is cost."""
    if instance.objective == "cost":
        return None
    longest = float(np.nan_to_num(links_in(instance, layout).length).max())
    return {"name": instance.objective, "value": longest, "lower_bound": None}


def service_reached(instance: Instance, layout: Layout) -> tuple[dict[str, Any], ...]:
    length = links_in(instance, layout).length if instance.service else np.zeros(0)
    return tuple({**vars(band), "reached": band.reached(instance, length, layout.flows)} for band in bands(instance))


def is_complete(instance: Instance, result: PlanRecord, layout: Layout) -> bool:
    """Whether every customer without a facility is said to be left out, and not just missing."""
    assignment = under_current_ids(instance, result).assignment
    return all(assignment.get(name, "") is None for name in instance.customers["id"][layout.assignment < 0])


def numbered(instance: Instance, result: PlanRecord) -> tuple[Layout | None, list[str]]:
    """A result's layout, and what in it does not fit the instance.

    There is no layout if a facility makes no sense. A customer without a facility is assigned -1.
    """
    result = under_current_ids(instance, result)
    type_row = {name: row for row, name in enumerate(instance.facilities["id"])}
    if len(type_row) == 1:
        type_row[""] = 0
    machine_ids = [] if instance.machines is None else instance.machines["id"].tolist()
    sites = match_ids(
        [one.site or "" for one in result.facilities], [] if instance.sites is None else instance.sites["id"].tolist()
    )
    existing = is_existing(instance)
    placed = [
        site >= 0 or (one.type in type_row and existing[type_row[one.type]] and instance.distances is not None)
        for one, site in zip(result.facilities, sites, strict=True)
    ]
    faults = [
        fault
        for one, known in zip(result.facilities, placed, strict=True)
        for fault in _faults(one, instance, type_row, machine_ids, known)
    ]
    counts = Counter(one.id for one in result.facilities)
    faults += [f"the facility id {quote(name)} is used {count} times" for name, count in counts.items() if count > 1]
    if not result.facilities and (not result.assignment or any(result.assignment.values())):
        faults.append("the plan has no facilities")
    if faults:
        return None, faults

    index = {one.id: k for k, one in enumerate(result.facilities)}
    customers = instance.customers["id"].tolist()
    if customers == list(result.assignment):
        served_by: list[str | None] = list(result.assignment.values())
    else:
        served_by = list(map(result.assignment.get, customers))
        if unknown := sorted(result.assignment.keys() - set(customers)):
            faults.append(f"the plan assigns customers that the instance does not have: {listing(unknown)}")
    assignment = np.array([-1 if name is None else index.get(name, -1) for name in served_by])
    lost = [(customers[j], served_by[j]) for j in np.flatnonzero(assignment < 0)]
    if unassigned := [customer for customer, _ in lost if customer not in result.assignment]:
        faults.append(f"customers are not assigned: {listing(unassigned)}")
    faults += [
        f"customer {quote(c)} is assigned to {quote(f)}, which is not in the plan" for c, f in lost if f is not None
    ]
    types = np.array([type_row[one.type] for one in result.facilities], np.intp)
    counts_of = [one.machines.get(name, 0) for one in result.facilities for name in machine_ids]
    places = _places(instance, result, types, sites)
    faults += _off_their_sites(instance, result, sites, places)
    layout = Layout(
        types,
        places,
        np.array(counts_of, dtype=np.int64).reshape(len(types), len(machine_ids)),
        Flows.whole(assignment),
    )
    return with_flows(instance, layout, result, faults), faults


def _places(instance: Instance, result: PlanRecord, types: Ints, sites: Ints) -> Places:
    """A movable facility is on the site that it names, or failing that on one at its position."""
    stated = np.array(list(map(attrgetter(*instance.axes), result.facilities)), dtype=float)
    stated = stated.reshape(-1, 2)
    places, movable = Places.given(instance, types), ~is_existing(instance)[types]
    places[movable & (sites >= 0)] = Places.of_sites(instance, sites[movable & (sites >= 0)])
    places.sites[movable & (sites < 0)] = sites_at(instance, stated[movable & (sites < 0)], taken=sites)
    own = ~np.isnan(stated) & ~(movable & (sites >= 0))[:, None]
    places.coordinates[own] = stated[own]
    return places


def _off_their_sites(instance: Instance, result: PlanRecord, named: Ints, places: Places) -> list[str]:
    """A fault for each facility whose site and position disagree. `named` are the rows of the sites that they name."""
    if (sites := instance.sites) is None or sites.axes is None:
        return []
    faults, axes, former = [], " and ".join(instance.axes), sites.source.former_ids
    stated = np.array(list(map(attrgetter(*instance.axes), result.facilities)), dtype=float).reshape(-1, 2)
    moved = ~np.isclose(stated, places.coordinates, rtol=1e-13, atol=0).all(axis=1) & ~np.isnan(stated[:, 0])
    for k in np.flatnonzero((places.sites >= 0) & (moved | (named < 0))):
        one, own = result.facilities[k], quote(sites["id"][places.sites[k]])
        if moved[k]:
            faults.append(
                f"facility {quote(one.id)} has the site {own}, and its {axes} are elsewhere "
                f"(delete its {axes} to put it on that site, or use irs amend)"
            )
        elif one.site and one.site not in map(str, () if former is None else former) and not sites.source.numbered:
            faults.append(f"facility {quote(one.id)} has the unknown site {quote(one.site)}, and stands on {own}")
    return faults


def _faults(
    one: Facility, instance: Instance, type_row: dict[str, int], machine_ids: list[str], placed: bool
) -> list[str]:
    """`placed` says that its site or its type tells where it is."""
    faults = []
    if one.type not in type_row:
        faults.append(f"has the unknown type {quote(one.type)}; the types are {listing(instance.facilities['id'])}")
    position = [getattr(one, axis) for axis in instance.axes]
    if position == [None, None] and not placed and instance.sites is not None:
        faults.append(
            f"has the unknown site {quote(one.site)}" if one.site else f"needs a site, or {' and '.join(instance.axes)}"
        )
    elif not (placed and position == [None, None]) and (
        None in position or not all(abs(value) <= 1e150 for value in position)
    ):
        faults.append(f"needs {' and '.join(instance.axes)}")
    elif one.lat is not None and abs(one.lat) > 90:
        faults.append(f"has the latitude {one.lat}")
    for machine, count in one.machines.items():
        if machine not in machine_ids:
            faults.append(f"has the unknown machine {quote(machine)}")
        elif not 0 <= count < 2**53 or count != int(count):
            faults.append(f"has {count} of machine {quote(machine)}")
    return [f"facility {quote(one.id)} {fault}" for fault in faults] if faults else faults
