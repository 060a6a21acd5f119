"""Work out the figures of one plan, once for every format."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from dsl.arrays import Floats, Ints, totals
from dsl.derivation.times import knows_times
from dsl.errors import InputError, figure
from dsl.instance import demands, distance_unit, is_existing, is_mapped, tiers_of, weights, zoning
from dsl.layout import Inbound, Layout
from dsl.lowering.demand import may_be_unserved, unserved_costs
from dsl.lowering.emission_factors import counts_emissions
from dsl.lowering.inventory import inventory_costs, stock_costs
from dsl.lowering.shipments import card_reach
from dsl.lowering.supply import inbound_flow_costs, inbound_lengths, supplier_prices
from dsl.network import NetworkPlan
from dsl.rules.audit import Cost, audit
from dsl.rules.emissions import emissions_by_source, total_emissions
from dsl.rules.machines import machine_costs
from dsl.rules.service_bands import every_band
from irs._io.plans.names import facility_names
from irs._io.plans.naming import numbered, supplies
from irs._io.plans.places import Near, in_words, nearby
from irs._io.plans.plan import PlanRecord, instance_of
from irs._report.figures.measures import DeliveryMeasure, known, ratios
from irs._report.figures.tracing import Tracing
from irs._report.figures.units import Units

_FEATURE_KEYS = ("kind", "id")  # the properties that GeoJSON output adds, which no input column may overwrite


class View:
    """A plan beside its instance, priced and checked afresh.

    It is `mapped` if every place has a position, and `measured` if every delivery has a length.
    """

    def __init__(self, result: PlanRecord, layout: Layout | None = None) -> None:
        """Read the plan from the result, unless its `layout` is given."""
        if not result.facilities and not result.assignment:
            raise InputError(f"there is no plan to show: the status is {result.status}")
        self.result, self.instance = result, instance_of(result)
        layout, faults = numbered(self.instance, result) if layout is None else (layout, [])
        if layout is None or faults:
            raise InputError(f"this plan does not fit the instance: {faults[0]}")
        self.ids = [one.id for one in result.facilities]
        found = audit(self.instance, layout, self.ids)
        assert found.cost is not None
        self.cost, self.violations = found.cost, found.findings
        self.plan, self.flows = NetworkPlan(self.instance, layout, self.ids), layout.flows
        self.layout, self.tiers = self.plan.layout, tiers_of(self.instance)
        self.tier = self.layout.places.tiers_or_any  # of each facility
        self.demand, self.existing = demands(self.instance), is_existing(self.instance)[layout.types]
        self._links, self._missed = self.plan.arcs, self.plan.unserved_shares
        self._delivered = np.flatnonzero(self.flows.facility >= 0)
        self.lengths = DeliveryMeasure(layout, self.share, self._links.length)
        self.distance = self.lengths.of_customers  # of each customer from its largest deliverer
        self.transport = np.bincount(self.flows.customer, self._links.cost)  # the cost of all a customer's flows
        is_absent = (self.demand == 0) & bool(result.case_ids) & may_be_unserved(self.instance)  # it orders nothing now
        self.unserved = np.flatnonzero((self._missed > 0) & ~is_absent)
        self.service = [(band, band.reached_in(self.plan)) for band in every_band(self.instance)]
        self.mapped = is_mapped(self.instance)
        self.measured = self.lengths.is_complete
        self.on_globe = self.instance.distance == "great_circle"

    @cached_property
    def units(self) -> Units:
        """Return the plan's units. Plans that are shown together have theirs replaced with common ones."""
        return units_of([self])

    @property
    def saved_cost(self) -> float | None:
        """Return the total that the plan was saved with, if the instance prices it otherwise."""
        saved = self.result.run.get("saved_cost")
        return float(saved) if isinstance(saved, int | float) else None

    def repricing(self, subject: str) -> str:
        """Return the sentences that say how the plan's cost here differs from its saved one, or nothing."""
        if self.saved_cost is None or self.result.cost is None:
            return ""
        was, now = (
            self.units.words("cost", one) for one in (self.saved_cost, self.units.rounded(self.result.cost).total)
        )
        then, load = self.result.run.get("saved_demand"), float(self.demand.sum()) - self.unserved_demand
        if isinstance(then, int | float) and not math.isclose(then, load, rel_tol=1e-6):
            was += f" for a demand of {self.units.number('quantity', then)}"
            now += f" for a demand of {self.units.number('quantity', load)}"
        return f"{subject} was saved at {was}. It is repriced here by this study's data, at {now}."

    @property
    def shown_cost(self) -> Cost:
        return self.units.rounded(self.cost)

    @cached_property
    def sites(self) -> list[str | None]:
        """Return the id of each facility's site."""
        table = self.instance.sites
        return [None if table is None or k < 0 else table["id"][k] for k in self.layout.places.sites.tolist()]

    @cached_property
    def names(self) -> list[str]:
        """Return what people call each facility. A comparison replaces these with the names in the other plan."""
        return facility_names(self.instance, replace(self.layout, ids=tuple(self.ids)), self.near)

    def broken_rules(self, most: int | None = None) -> list[str]:
        """Return a sentence for each violation, in which facilities go by their names."""
        names = dict(zip(self.ids, self.names, strict=True))
        return [violation.sentence(names) for violation in self.violations[:most]]

    def excuse(self, kinds: Collection[str]) -> None:
        """Stop counting the violations of some kinds."""
        self.violations = [violation for violation in self.violations if violation.kind not in kinds]

    @cached_property
    def near(self) -> list[Near | None]:
        return nearby(self.instance, self.layout.coordinates)

    @cached_property
    def whereabouts(self) -> list[str]:
        """Return where each facility is, as in "12 km from Rennes". Off the globe, the texts are empty."""
        return [in_words(one, self.instance.unit) for one in self.near]

    @cached_property
    def share(self) -> Floats:
        """Return each customer's weight in a mean: its demand, or 1 each if all demands are 0."""
        return self.demand if self.demand.any() else np.ones(len(self.demand))

    @cached_property
    def times(self) -> DeliveryMeasure | None:
        """Return the minutes of the deliveries. It is None if no link has a time, or if the distances are minutes."""
        if not knows_times(vars(self.instance)) or distance_unit(self.instance) == "min":
            return None
        return DeliveryMeasure(self.layout, self.share, self._links.minutes)

    @property
    def unpriced(self) -> int:
        """Count the customers that add nothing to the cost, as the instance has no price for how they are served."""
        unpaid = np.isinf(unserved_costs(self.instance)[self.unserved]).sum()
        beyond = ~(self._links.length <= card_reach(self.instance)[self.flows.customer])
        unlisted = beyond & (self._links.cost == 0) & ~self._links.allowed
        return int(unpaid + len(np.unique(self.flows.customer[unlisted])))

    @property
    def unserved_demand(self) -> float:
        return float(self.demand @ self._missed)

    @property
    def unserved_share(self) -> float:
        return float(self.share @ self._missed / self.share.sum())

    @cached_property
    def supplies(self) -> list[dict[str, float]]:
        return [drawn or {} for drawn in supplies(self.instance, self.layout)]

    @property
    def inbound(self) -> Inbound:
        return self.plan.inbound

    @cached_property
    def inbound_costs(self) -> Floats:
        """Return the freight of each flow from a supplier."""
        return inbound_flow_costs(self.instance, self.layout.places, self.inbound)

    @cached_property
    def supply_costs(self) -> Floats:
        """Return the price of the goods in each flow from a supplier."""
        return supplier_prices(self.instance)[self.inbound.supplier] * self.inbound.demand

    @cached_property
    def inbound_lengths(self) -> Floats:
        """Return the length of each flow from a supplier. It is NaN if that is not known, or if there is no way."""
        length = inbound_lengths(self.instance, self.layout.places)[self.inbound.supplier, self.inbound.facility]
        return np.where(np.isinf(length), np.nan, length)

    def minutes_at_speed(self, length: Floats) -> Floats:
        """Return the time of some transfers or inbound flows. It is NaN unless the instance states a speed."""
        return length * 60 / (self.instance.speed or np.nan) if self.times else np.full(len(length), np.nan)

    @cached_property
    def tier_names(self) -> list[str | None]:
        """Return the name of each facility's tier, which is None if the instance has no tiers."""
        return [None if self.tiers is None else self.tiers.names[k] for k in self.tier.tolist()]

    @cached_property
    def in_order_of_flow(self) -> list[int]:
        """Return the facilities tier by tier, from the sources onwards. Within a tier they keep the plan's order."""
        return list(np.argsort(self.tier, kind="stable").tolist())

    @cached_property
    def sources(self) -> list[dict[int, float]]:
        """Return, for each facility, the load that it receives from each other facility."""
        received: list[dict[int, float]] = [{} for _ in self.ids]
        sent = self.plan.transfers
        for source, target, load in zip(sent.source.tolist(), sent.target.tolist(), sent.demand.tolist(), strict=True):
            received[target][source] = received[target].get(source, 0.0) + load
        return received

    @cached_property
    def emitted(self) -> dict[str, Floats]:
        """Return the tonnes of CO2 of each inbound flow, transfer, delivery flow and facility."""
        return emissions_by_source(self.plan)

    @cached_property
    def emissions(self) -> float | None:
        """Return the plan's tonnes of CO2, or None if the study says nothing of them."""
        return total_emissions(self.plan) if counts_emissions(self.instance) else None

    @cached_property
    def tracing(self) -> Tracing:
        return Tracing(self.plan, {"inbound": self.inbound_costs, "supply": self.supply_costs})

    @cached_property
    def split(self) -> Ints:
        """Return the customers that several facilities serve, the largest first."""
        rows = np.flatnonzero(np.bincount(self.flows.customer[self._delivered]) > 1)
        return rows[np.argsort(-self.demand[rows], kind="stable")]

    def facility_table(self) -> dict[str, list[Any]]:
        """Return a row for each open facility, under the names that programs know."""
        instance, layout, count = self.instance, self.layout, len(self.ids)
        idle = 0.0 if self.tiers is None else np.nan  # a tier that delivers nothing has no greatest distance
        deliverer, given = self.flows.facility[self._delivered], self.plan.terms
        capacity, load = given.capacity, self.plan.loads
        machine_ids = [] if instance.machines is None else instance.machines["id"].tolist()
        axes = () if np.isnan(layout.coordinates).all() else instance.axes
        table = {
            "id": self.ids,
            "type": instance.facilities["id"][layout.types].tolist(),
            **{axis: known(layout.coordinates[:, k]) for k, axis in enumerate(axes)},
            "customers": np.bincount(deliverer, minlength=count).tolist(),
            "load": load.tolist(),
            "capacity": [one if one < np.inf else None for one in capacity.tolist()],
            "utilisation": ratios(load, capacity),
            "machines": [
                ", ".join(f"{n} x {k}" for k, n in zip(machine_ids, mix, strict=True) if n) for mix in layout.machines
            ]
            if machine_ids
            else [""] * count,
            "mean_distance": self.lengths.means_by_facility(),
            "max_distance": self.lengths.greatest_by_facility(idle),
            "transport_cost": layout.flow_totals(self._links.cost).tolist(),
            "machine_cost": machine_costs(instance, layout).tolist(),
            "fixed_cost": given.fixed_cost.tolist(),
        }
        if self.times:
            table["mean_minutes"] = self.times.means_by_facility()
            table["max_minutes"] = self.times.greatest_by_facility(idle)
        if self.tiers is not None:
            table |= self._tier_columns()
        if instance.sites is not None:
            table["site"] = self.sites
        if given.opening_cost.any():
            table["opening_cost"] = (given.opening_cost * (instance.years or 1)).tolist()
        if (zones := zoning(instance)) and zones.table:
            table["zone"] = zones.names(layout.coordinates, instance.sites is not None, ~self.existing)
        if "handling_cost" in {*instance.facilities, *(instance.sites or ())}:
            table["handling_cost"] = (given.handling_cost * load).tolist()
        if inventory_costs(instance).any():
            table["inventory_cost"] = stock_costs(instance, layout.types, load).tolist()
        if instance.suppliers is not None:
            table["inbound_cost"] = totals(self.inbound.facility, self.inbound_costs, count).tolist()
            table["supply"] = [", ".join(f"{figure(v)} from {k}" for k, v in one.items()) for one in self.supplies]
        if "unit_cost" in (instance.suppliers or ()):
            table["supply_cost"] = totals(self.inbound.facility, self.supply_costs, count).tolist()
        if self.emissions is not None:  # a facility's own, and those of what it delivers and of what it receives
            emitted, receiver = self.emitted, np.append(self.inbound.facility, self.plan.transfers.target)
            received = totals(receiver, np.append(emitted["inbound"], emitted["transfers"]), count)
            table["emissions"] = (emitted["facilities"] + layout.flow_totals(emitted["deliveries"]) + received).tolist()
        if "min_load" in instance.facilities:
            table["min_load"] = given.min_load.tolist()
        if any(self.near):
            table["near"] = [one and one["name"] for one in self.near]
            table["near_distance"] = [one and one["distance"] for one in self.near]
        return table

    def _tier_columns(self) -> dict[str, list[Any]]:
        """Return the facilities' columns about tiers. A transfer's cost counts at the facility that receives it."""
        sent = self.plan.transfers
        return {
            "tier": self.tier_names,
            "delivered": self.layout.totals(self.demand).tolist(),
            "sources": [", ".join(f"{figure(v)} from {self.ids[k]}" for k, v in one.items()) for one in self.sources],
            "transfer_cost": totals(sent.target, self.plan.transfer_arcs.rate * sent.demand, len(self.ids)).tolist(),
        }

    @property
    def unserved_by_size(self) -> Ints:
        """Return the customers that are not served in full, with the largest unserved demand first."""
        return self.unserved[np.argsort(-(self.demand * self._missed)[self.unserved], kind="stable")]

    def unserved_table(self) -> dict[str, list[Any]]:
        """Return a row for each customer that is not served in full, with the largest unserved demand first."""
        missed = self.demand * self._missed
        rows = self.unserved_by_size
        cost = np.nan_to_num(unserved_costs(self.instance)[rows], posinf=0) * self._missed[rows]
        return {
            "customer": self.instance.customers["id"][rows].tolist(),
            "demand": missed[rows].tolist(),
            "cost": cost.tolist(),
        }

    def assignment_table(self) -> dict[str, list[Any]]:
        """Return a row for each customer, as the CSV has it. The unused columns of the input come last."""
        customers = self.instance.customers
        ours = {
            "customer": customers["id"].tolist(),
            "facility": np.array([*self.ids, None], dtype=object)[self.layout.assignment].tolist(),
            **{name: customers[name].tolist() for name in customers.axes or ()},
            "demand": self.demand.tolist(),
            "weight": weights(self.instance).tolist(),
            "distance": known(self.distance),
            "cost": self.transport.tolist(),
        }
        if self.instance.sites is not None:
            ours["site"] = np.array([*self.sites, None], dtype=object)[self.layout.assignment].tolist()
        if self.times:
            ours["minutes"] = known(self.times.of_customers)
        if self.tiers is not None:
            ours["path"] = self.tracing.paths(np.arange(customers.rows), self.ids, arrow=">")
            ours["cost_to_serve"] = self.tracing.total.tolist()
        if np.isfinite(penalty := unserved_costs(self.instance)).any():
            ours["unserved"] = np.where((self.layout.assignment < 0) & np.isfinite(penalty), penalty, 0).tolist()
        if "shipments" in customers:
            ours["shipments"] = customers["shipments"].tolist()
        if "group" in customers and "group" not in customers.source.carried:
            ours["group"] = customers["group"].tolist()
        if "served_from" in customers:
            ours["served_from"] = customers["served_from"].tolist()
        for name, cells in customers.source.carried.items():
            while name in ours or name in _FEATURE_KEYS or name in self.result.case_ids:
                name += " (input)"
            ours[name] = [
                None if isinstance(cell, float) and not math.isfinite(cell) else cell for cell in cells.tolist()
            ]
        return ours


def units_of(views: Sequence[View]) -> Units:
    """Choose the units and the rounding that several plans share."""
    travel, is_split = travel_columns(views), any(view.flows.is_split for view in views)
    length, time = (min(filter(None, travel.get(name, ())), default=0) for name in ("mean_distance", "mean_minutes"))
    tonnes = max(view.emissions or 0.0 for view in views)
    return Units.of(views[0].instance, [view.cost for view in views], length, is_split, time, tonnes)


def emission_column(views: Sequence[View]) -> dict[str, list[Any]]:
    """Return the tonnes of CO2 of each plan as a column, or no column if the study says nothing of them."""
    return {"emissions": [view.emissions for view in views]} if views and views[0].emissions is not None else {}


def travel_columns(views: Sequence[View | None]) -> dict[str, list[Any]]:
    """Return the mean and the greatest length of each plan's deliveries, and if any plan has times, those too."""
    measures = {"distance": [view.lengths if view else None for view in views]}
    if any(times := [view.times if view else None for view in views]):
        measures["minutes"] = times
    columns = {}
    for name, own in measures.items():
        columns[f"mean_{name}"] = [one and one.mean for one in own]
        columns[f"greatest_{name}"] = [one and one.greatest for one in own]
    return columns
