"""The frozen, validated statement of a problem."""

import copy
import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.arguments import as_listed, as_table, enabled_columns, facility_table, means_towns, sites_meant
from dsl.distances.doubts import far_from_straight, idle_settings, like_rates
from dsl.distances.listed import Listed
from dsl.distances.pairs import Pairs, matched
from dsl.doubts import Caution, Doubt, DoubtError, as_warnings, doubts_among
from dsl.errors import ConflictError, InputError, figure, listing
from dsl.frames import with_products_as_rows
from dsl.geocoding.tables import country_code
from dsl.network import (
    Served,
    check_one_off_costs,
    check_site_opening,
    check_supply,
    idle_rules,
    pinned_origins,
    serving_today,
)
from dsl.products.demands import with_demands
from dsl.products.references import idle_products, product_limits_of, supplied_products_of
from dsl.reading import Reading
from dsl.schema import (
    FORMAT,
    GLOBE,
    MAX_FACILITIES,
    MAX_MACHINES_NEEDED,
    MAX_MAGNITUDE,
    MIN_POPULATION,
    PLANE,
)
from dsl.table import Floats, RawTable, Table
from dsl.values import SETTINGS, SOLVER_OPTIONS, checked, switch
from dsl.zones.zoning import Zoning


@dataclass(frozen=True, init=False, repr=False)
class Instance:
    """A problem, under the names of the language's tables and settings.

    A table is a mapping of columns, a pandas or Polars frame, or a NumPy array. `facilities` may be a number, or a
    list of tables and numbers; and `sites` the word "customers" or "towns". Bad input raises `InputError`; with
    `strict`, so does input that draws a warning.
    """

    customers: Table
    facilities: Table
    machines: Table | None
    sites: Table | None
    name: str
    distance: str
    unit: str
    circuity: float
    transport_cost: float
    max_distance: float | None
    solver: Mapping[str, Any]
    format: int
    distances: Pairs | None
    missing_pairs: str
    suppliers: Table | None
    inbound_distances: Pairs | None
    service: Table | None
    unserved_cost: float | None
    demand_factor: float
    min_population: float
    demands: Table | None
    country: str | None
    currency: str | None
    period: str | None
    rates: Table | None
    zones: Table | None
    years: float | None
    total_facilities: int | None
    max_changes: int | None
    outside_zones: str
    at_sea: str
    objective: str
    products: Table | None
    capacities: Table | None
    sourcing: str
    round_distances: str
    places: Table | None
    guess: bool

    def __init__(
        self,
        customers: Any = None,
        facilities: Any = None,
        machines: Any = None,
        sites: Any = None,
        *,
        distances: Any = None,
        suppliers: Any = None,
        inbound_distances: Any = None,
        service: Any = None,
        demands: Any = None,
        rates: Any = None,
        zones: Any = None,
        years: float | None = None,
        total_facilities: int | None = None,
        max_changes: int | None = None,
        outside_zones: str = "allow",
        at_sea: str = "allow",
        objective: str = "cost",
        products: Any = None,
        capacities: Any = None,
        sourcing: str = "customer",
        country: str | None = None,
        currency: str | None = None,
        period: str | None = None,
        unserved_cost: float | None = None,
        missing_pairs: str = "forbid",
        demand_factor: float = 1.0,
        min_population: float = MIN_POPULATION,
        name: str = "instance",
        distance: str | None = None,
        unit: str | None = None,
        circuity: float | None = None,
        round_distances: str = "none",
        transport_cost: float = 1.0,
        max_distance: float | None = None,
        solver: Mapping[str, Any] | None = None,
        format: int = FORMAT,
        places: Any = None,
        guess: bool = False,
        strict: bool = False,
    ) -> None:
        if customers is None:
            raise InputError("there are no customers", hint="add a customers table")
        if facilities is None:
            raise InputError("there are no facilities", hint="add a facilities table, or a count: facilities = 5")
        country = None if country is None else country_code(country)
        placed = distances is None or missing_pairs == "estimate"
        enabled = enabled_columns({"rates": rates, "years": years})
        products = None if products is None else as_table("products", products)
        if products is not None:
            customers, demands = with_products_as_rows(customers, demands, products["id"].tolist())
        customers = as_table("customers", customers, distances is None, country, enabled)
        lines, line, doubts = None, None, list[str]()
        if demands is not None:
            locate = demands.locate if isinstance(demands, RawTable) else None
            customers, demands, lines, line, doubts = with_demands(
                customers, as_table("demands", demands), products, locate
            )
        facilities = facility_table(facilities, placed and customers.axes == GLOBE, country, enabled)
        sites = sites_meant(sites, customers, checked("min_population", min_population, SETTINGS, "setting"))
        if sites is not None:
            sites = as_table("sites", sites, distances is None, country, enabled)
        listed = None if distances is None else as_listed(distances, "distances")
        pairs, sites = (None, sites) if listed is None else matched(listed, customers, facilities, sites)
        if suppliers is not None:
            suppliers = as_table("suppliers", suppliers, inbound_distances is None, country)
        elif inbound_distances is not None:
            raise ConflictError("inbound_distances", "inbound_distances needs a suppliers table")
        supply = None if inbound_distances is None else as_listed(inbound_distances, "inbound_distances")
        labels = {"country": country, "currency": currency, "period": period}
        limits = {"max_distance": max_distance, "unserved_cost": unserved_cost}
        limits |= {"total_facilities": total_facilities, "max_changes": max_changes}
        settings = {
            "format": format,
            "name": name,
            "distance": _usual_distance(customers, sites, facilities, suppliers) if distance is None else distance,
            "unit": "km" if unit is None else unit,
            "circuity": customers.source.circuity if circuity is None else circuity,
            "round_distances": round_distances,
            "transport_cost": transport_cost,
            "missing_pairs": missing_pairs,
            "demand_factor": demand_factor,
            "min_population": min_population,
            "outside_zones": outside_zones,
            "at_sea": at_sea,
            "objective": objective,
            "sourcing": sourcing,
            "guess": guess,
            **{key: math.inf if value is None else value for key, value in limits.items()},
        }
        fields = {key: checked(key, value, SETTINGS, "setting") for key, value in settings.items()}
        options = {key: checked(key, value, SOLVER_OPTIONS, "solver option") for key, value in (solver or {}).items()}
        fields |= {
            **{key: fields[key] if fields[key] < math.inf else None for key in limits},
            **{key: one and checked(key, one, SETTINGS, "setting") for key, one in labels.items()},
            "years": None if years is None else checked("years", years, SETTINGS, "setting"),
            "rates": None if rates is None else as_table("rates", rates),
            "zones": None if zones is None else as_table("zones", zones, False, country),
            "customers": customers,
            "demands": demands,
            "products": products,
            "places": None if places is None else as_table("places", places),
            "capacities": None if capacities is None else as_table("capacities", capacities),
            "facilities": facilities,
            "machines": None if machines is None else as_table("machines", machines),
            "sites": sites,
            "distances": pairs,
            "suppliers": suppliers,
            "inbound_distances": supply and matched(supply, suppliers, facilities, sites)[0],
            "service": None if service is None else as_table("service", service),
            "solver": MappingProxyType(options),
        }
        self.__dict__.update(fields, _unit_is_stated=unit is not None)
        self._scale_demand()
        self._check_coordinates()
        self._check_counts()
        if pairs is not None and listed is not None:
            self._check_distances(pairs, listed)
        if suppliers is not None:
            self._check_suppliers(suppliers, supply)
        self.__dict__["_pins"] = pinned_origins(customers, sites, facilities, is_existing(self))
        self.__dict__["_today"], of_today = serving_today(vars(self), lines, line, is_existing(self))
        self.__dict__.update(_lines=lines, _product_limits=product_limits_of(vars(self), lines))
        self.__dict__["_supplied"] = supplied = supplied_products_of(suppliers, lines)
        self.__dict__["_doubts"] = doubts + of_today + idle_settings(vars(self))
        self.__dict__["_doubts"] += idle_products(vars(self), lines, supplied)
        self.__dict__["_doubts"] += check_one_off_costs(vars(self)) + idle_rules(vars(self))
        self.__dict__["_zoning"], of_zones = Zoning.of(vars(self), is_existing(self), pins(self))
        self.__dict__["_doubts"] += of_zones
        if sites is not None and "open" in sites:
            check_site_opening(sites, customers, pins(self))
        if self.doubts and not self.guess:
            raise DoubtError(self.doubts, self)
        if switch("strict", strict):
            refuse_warnings(self)

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some tables or settings changed, validated like any other."""
        if "sites" in changes and not means_towns(changes["sites"]):
            changes.setdefault("min_population", MIN_POPULATION)
        return dataclasses.replace(self, **{"unit": self.unit if unit_is_stated(self) else None, **changes})

    @cached_property
    def axes(self) -> tuple[str, str]:
        """("x", "y") or ("lat", "lon")."""
        return _axes(self.customers, self.sites, self.facilities, self.suppliers)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The sentences that a user should read about the input: first any guesses, and then the other warnings."""
        return as_warnings(self._cautions())

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """The questions about the input that were settled by a guess. Without `guess` there are none."""
        return doubts_among(self._cautions())

    def _cautions(self) -> list[Caution]:
        tables = (one for one in vars(self).values() if isinstance(one, Table))
        return [*(caution for table in tables for caution in table.source.warnings), *vars(self)["_doubts"]]

    @property
    def readings(self) -> tuple[Reading, ...]:
        """How each file or frame was read."""
        return tuple(one for table in vars(self).values() if isinstance(table, Table) for one in table.source.readings)

    def __repr__(self) -> str:
        facilities = self.facilities["count"].sum()
        return f"Instance({self.name!r}, {self.customers.rows:,} customers, {facilities:,} facilities)"

    def __hash__(self) -> int:
        return hash((self.name, self.customers.rows, self.facilities.rows))

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "solver": dict(self.solver)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, solver=MappingProxyType(state["solver"]))

    def _scale_demand(self) -> None:
        for name in ("demand", "weight"):
            values = self.customers[name]
            if self.demand_factor != 1:
                values = values * self.demand_factor
                values.setflags(write=False)
                if values.max() > MAX_MAGNITUDE:
                    raise ConflictError("demand_factor", f"demand_factor takes a {name} over {figure(MAX_MAGNITUDE)}")
            self.__dict__[f"_{name}"] = values

    def _check_coordinates(self) -> None:
        ours = " and ".join(self.axes)
        for name, table in ((name, getattr(self, name)) for name in ("facilities", "sites", "suppliers", "zones")):
            if table is not None and table.axes not in (None, self.axes):
                raise ConflictError(name, f"{name} must use {ours}, as the customers do")
        if (self.distance == "great_circle") != (self.axes == GLOBE):
            hint = "great_circle goes with lat and lon; euclidean and rectilinear go with x and y"
            raise ConflictError("distance", f"distance {self.distance} cannot be used with {ours}", hint)
        if self.round_distances != "none" and not is_discrete(self):
            hint = "list the sites, or set sites = customers"
            raise ConflictError("round_distances", "round_distances cannot be used with free positions", hint)

    def _check_distances(self, pairs: Pairs, listed: Listed) -> None:
        movable = ~is_existing(self) & (self.facilities["count"] > 0)
        if self.sites is None and movable.any():
            names = listing(self.facilities["id"][movable])
            message = f"distances names only existing facilities, so there is no site for {names}"
            raise ConflictError(
                "distances", message, "with a table of distances, every movable facility stands on a site"
            )
        origins, estimate = origin_coordinates(self), self.missing_pairs == "estimate"
        if estimate and not is_mapped(self):
            raise ConflictError(
                "missing_pairs",
                "missing_pairs = estimate needs the position of every customer, site and existing facility",
            )
        unplaced = np.isnan(origins[:, 0])[pairs.index.origin]
        unplaced |= np.isnan(self.customers.coordinates[:, 0])[pairs.index.customer]
        unmeasured = np.isnan(pairs.column("distance")) & unplaced
        limited = {
            "max_distance": self.max_distance is not None or "max_distance" in self.customers,
            "service": self.service is not None,
            "objective": self.objective != "cost",
        }
        for rule in limited:
            if limited[rule] and unmeasured.any():
                message = f"{rule} needs a distance for each pair, or coordinates; some have only a cost"
                raise ConflictError(rule, message)
        idle = ~pairs.named[-self.facilities.rows :] & is_existing(self) & (not estimate)
        doubts = [f"no distance is listed from {listing(self.facilities['id'][idle])}, so it can serve nobody"]
        doubts = doubts * bool(idle.any()) + like_rates(pairs, self.customers["weight"], listed.rate_hint)
        self._doubt(pairs, listed, self.customers, doubts)

    def _check_suppliers(self, suppliers: Table, listed: Listed | None) -> None:
        pairs, estimate, existing = self.inbound_distances, self.missing_pairs == "estimate", is_existing(self)
        check_supply(suppliers, pairs, estimate, self.facilities, existing, self.sites)
        if pairs is not None and listed is not None:
            places = np.append(np.ones(len(pairs.named) - len(existing), bool), existing)
            cut_off = origin_ids(self)[places & ~pairs.named & (not estimate)]
            doubts = [f"no supplier has a distance to {listing(cut_off)}, so nothing can be served from there"]
            self._doubt(pairs, listed, suppliers, doubts * bool(len(cut_off)))

    def _doubt(self, pairs: Pairs, listed: Listed, ends: Table, doubts: list[str]) -> None:
        """Warn of these doubts, and of listed distances that do not belong with the coordinates."""
        if not listed.trusted:
            circuity = self.circuity if self.missing_pairs == "estimate" else None
            odd = far_from_straight(
                pairs, origin_coordinates(self), ends.coordinates, self.distance, self.unit, circuity
            )
            warnings = (f"{listed.locate(None, None).source}: {one}" for one in odd + doubts)
            pairs.source = replace(pairs.source, warnings=(*pairs.source.warnings, *warnings))

    def _check_counts(self) -> None:
        count = int(self.facilities["count"].sum())
        if not 1 <= count <= MAX_FACILITIES:
            raise ConflictError(
                "facilities", f"the facilities add up to {count:,}; allowed are 1 to {MAX_FACILITIES:,}"
            )
        if self.machines is not None:
            needed = float(demands(self).sum()) / float(self.machines["capacity"].min())
            if needed > MAX_MACHINES_NEEDED:
                message = f"the demand equals {figure(needed)} of the smallest machine, over the limit of"
                hint = "are demand and machine capacity in the same unit?"
                raise ConflictError("machines", f"{message} {MAX_MACHINES_NEEDED:,}", hint)


def limited(instance: Instance, radius: float, every_link: bool) -> Instance:
    """A copy whose objective is cost, with the radius as its `max_distance`. Nothing is checked again.

    With `every_link`, the radius only ever tightens the setting, and tightens the customers' own limits too.
    """
    changed, customers = copy.copy(instance), instance.customers
    if every_link:
        if "max_distance" in customers:
            own = {**customers, "max_distance": np.minimum(customers["max_distance"], radius)}
            customers = Table(own, customers.source, customers.checked_as)
        radius = min(radius, math.inf if instance.max_distance is None else instance.max_distance)
    changed.__dict__.update(objective="cost", customers=customers, max_distance=None if radius == math.inf else radius)
    return changed


def without_link_rules(instance: Instance) -> Instance:
    """A copy in which no link is too long, and nobody is pinned. Nothing is checked again."""
    changed = copy.copy(instance)
    own = {name: cells for name, cells in instance.customers.items() if name not in ("max_distance", "pinned_to")}
    changed.__dict__.update(customers=Table(own), max_distance=None)
    return changed


def distance_unit(instance: Instance) -> str:
    """As reports show it. There is none for a plane or a table of distances, unless the user has named one."""
    measured = instance.distance == "great_circle" and "distance" not in (instance.distances or ())
    return instance.unit if measured or unit_is_stated(instance) else ""


def unit_is_stated(instance: Instance) -> bool:
    return bool(vars(instance)["_unit_is_stated"])


def refuse_warnings(instance: Instance) -> None:
    if warnings := instance.warnings:
        raise InputError("strict refuses input that draws a warning:" + "".join(f"\n  {one}" for one in warnings))


def input_notes(instance: Instance) -> list[str]:
    """What a report should say of the input, beside its warnings."""
    tables = (one for one in vars(instance).values() if isinstance(one, Table))
    return list(dict.fromkeys(note for table in tables for note in table.source.notes))


def _axes(*tables: Table | None) -> tuple[str, str]:
    return next((table.axes for table in tables if table is not None and table.axes), PLANE)


def _usual_distance(customers: Table, *others: Table | None) -> str:
    return "great_circle" if _axes(customers, *others) == GLOBE else customers.source.distance or "euclidean"


def demands(instance: Instance) -> Floats:
    """Of the customers, times `demand_factor`."""
    return np.asarray(vars(instance)["_demand"])


def weights(instance: Instance) -> Floats:
    """Of the customers, times `demand_factor`."""
    return np.asarray(vars(instance)["_weight"])


def served_today(instance: Instance) -> Served | None:
    """None if the instance does not say."""
    served: Served | None = vars(instance)["_today"]
    return served


def zoning(instance: Instance) -> Zoning | None:
    """None if no zone, and no sea, binds any facility."""
    found: Zoning | None = vars(instance)["_zoning"]
    return found


def is_optional(instance: Instance) -> NDArray[np.bool_]:
    """For each facility type, whether it may stay closed."""
    return np.asarray(instance.facilities["open"] == "optional")


def is_existing(instance: Instance) -> NDArray[np.bool_]:
    """For each facility type, whether its position is given, or distances are listed from it."""
    existing = ~np.isnan(instance.facilities.coordinates[:, 0])
    return np.asarray(existing if instance.distances is None else existing | instance.distances.named[-len(existing) :])


def pins(instance: Instance) -> NDArray[np.intp]:
    """For each customer, the origin that must serve it, or -1. The origins are the sites, then the facility types."""
    return np.asarray(vars(instance)["_pins"])


def origin_ids(instance: Instance) -> NDArray[Any]:
    return np.concatenate([table["id"] for table in (instance.sites, instance.facilities) if table is not None])


def origin_coordinates(instance: Instance) -> Floats:
    """Of the sites, and then of the facility types: NaN where there are none."""
    return np.vstack([table.coordinates for table in (instance.sites, instance.facilities) if table is not None])


def is_mapped(instance: Instance) -> bool:
    """Whether everything has a position. With a table of distances, nothing need have."""
    given = instance.facilities.coordinates[is_existing(instance)]
    return (
        all(table is None or table.axes for table in (instance.customers, instance.sites)) and not np.isnan(given).any()
    )


def is_discrete(instance: Instance) -> bool:
    """Whether every position is given or is one of the sites, so that one linear model is the whole problem."""
    return instance.sites is not None or bool((is_existing(instance) | (instance.facilities["count"] == 0)).all())
