"""The frozen, validated statement of a problem."""

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.derivation.derive import derive
from dsl.derivation.pairs import Pairs
from dsl.derivation.references import (
    Served,
    axes_of,
    existing_types,
    has_all_positions,
    has_only_given_places,
    origin_names,
    origin_positions,
)
from dsl.derivation.zoning import Zoning
from dsl.doubts import Caution, Doubt, DoubtError, as_warnings, doubts_among
from dsl.errors import InputError
from dsl.schema.declarations import FORMAT, MIN_POPULATION
from dsl.schema.reading import Reading
from dsl.schema.table import Floats, RawTable, Table
from dsl.schema.units import ANY_TIME, ColumnUnits, Unit
from dsl.schema.values import switch
from irs._io.conversion.inheritance import inherited_units
from irs._io.stated import Stated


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
    weight_unit: str | None = field(compare=False)  # only a label, as the tables are converted already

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
        outside_zones: str | None = None,
        at_sea: str | None = None,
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
        weight_unit: str | None = None,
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
        arguments = {name: value for name, value in locals().items() if name not in ("self", "strict")}
        vars(self).update(derive(Stated.read(arguments), demands.locate if isinstance(demands, RawTable) else None))
        self._refuse_open_questions(strict)

    def replace(self, **changes: Any) -> "Instance":
        """Return the instance that the same arguments give with these changes.

        Whatever followed from a table or setting that is replaced, such as the sites of `sites="customers"` or the
        weights that repeat the demands, is worked out again. A new table that names no unit is in the units of the
        table that it replaces.
        """
        strict, stated = changes.pop("strict", False), stated_of(self)
        for name in changes.keys() - stated.arguments.keys():
            raise TypeError(f"Instance.replace() got an unexpected keyword argument {name!r}")
        stated = stated.changed(changes)
        inherited = inherited_units(vars(self), {name: stated.arguments[name] for name in changes})
        fields = derive(stated.having(**inherited or {}))
        if inherited is not None and not _may_raise_doubts(changes):
            fields["_doubts"] = _without_new_doubts(fields["_doubts"], self.doubts)
        changed = object.__new__(type(self))
        vars(changed).update(fields)
        changed._refuse_open_questions(strict)
        return changed

    def _refuse_open_questions(self, strict: bool) -> None:
        if self.doubts and not self.guess:
            raise DoubtError(self.doubts, self)
        if switch("strict", strict):
            refuse_warnings(self)

    @cached_property
    def axes(self) -> tuple[str, str]:
        """The names of the coordinates: ("x", "y") or ("lat", "lon")."""
        return axes_of(vars(self))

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


def _may_raise_doubts(changes: Mapping[str, Any]) -> bool:
    """Tell whether the changes have headers to interpret, or bear on how a table of distances is understood."""
    return "missing_pairs" in changes or any(hasattr(table, "columns") for table in changes.values())


def _without_new_doubts(cautions: list[Caution], earlier: tuple[Doubt, ...]) -> list[Caution]:
    """Return the cautions with each new kind of doubt as a plain warning.

    The solver, sweeps and questions make copies of an instance with other numbers, and none of those may stop.
    """
    kinds = {doubt.kind for doubt in earlier}
    return [str(one) if isinstance(one, Doubt) and one.kind not in kinds else one for one in cautions]


def stated_of(instance: Instance) -> Stated:
    """Return what the user stated, from which the rest of the instance follows."""
    stated: Stated = vars(instance)["_stated"]
    return stated


def limited(instance: Instance, radius: float, every_link: bool) -> Instance:
    """Return a copy whose objective is cost, with the radius as its `max_distance`. Nothing is checked again.

    With `every_link`, the radius only ever tightens the setting, and tightens the customers' own limits too.
    """
    customers = instance.customers
    if every_link:
        if "max_distance" in customers:
            own = {**customers, "max_distance": np.minimum(customers["max_distance"], radius)}
            customers = Table(own, customers.source, customers.checked_as)
        radius = min(radius, math.inf if instance.max_distance is None else instance.max_distance)
    limit = None if radius == math.inf else radius
    return _unchecked_copy(instance, objective="cost", customers=customers, max_distance=limit)


def without_link_rules(instance: Instance) -> Instance:
    """Return a copy in which no link is too long, and nobody is pinned. Nothing is checked again."""
    customers = instance.customers
    own = {name: cells for name, cells in customers.items() if name not in ("max_distance", "pinned_to")}
    return _unchecked_copy(instance, customers=Table(own, customers.source, customers.checked_as), max_distance=None)


def _unchecked_copy(instance: Instance, **changes: Any) -> Instance:
    changed = copy.copy(instance)
    vars(changed).update(changes, _stated=stated_of(instance).having(**changes))
    return changed


def distance_unit(instance: Instance) -> str:
    """Return the unit of a link as reports show it. A plane or a table of distances has none, unless it names one."""
    if (unit := own_link_unit(instance)) is not None:
        return "" if unit.name == ANY_TIME else str(unit)
    measured = instance.distance == "great_circle" and "distance" not in (instance.distances or ())
    return instance.unit if measured or unit_is_stated(instance) else ""


def own_link_unit(instance: Instance) -> Unit | None:
    """Return the unit that the table of distances is in, or else the unit of x and y, if their headers name one."""
    if instance.distances is not None and "distance" in instance.distances:
        return instance.distances.source.units.get("distance", ColumnUnits()).length
    return instance.customers.source.units.get("x", ColumnUnits()).length


def unit_remarks(instance: Instance) -> list[str]:
    """Return a sentence for each column that was converted, and for each unit that was taken from another table."""
    tables = (one for one in vars(instance).values() if isinstance(one, Table))
    return [*vars(instance)["_unit_remarks"], *(one for table in tables for one in table.source.conversions)]


def unit_is_stated(instance: Instance) -> bool:
    return bool(vars(instance)["_unit_is_stated"])


def refuse_warnings(instance: Instance) -> None:
    if warnings := instance.warnings:
        raise InputError("strict refuses input that draws a warning:" + "".join(f"\n  {one}" for one in warnings))


def input_notes(instance: Instance) -> list[str]:
    """Return what a report should say of the input, beside its warnings."""
    tables = (one for one in vars(instance).values() if isinstance(one, Table))
    notes = [str(note) for table in tables for note in table.source.notes]
    return list(dict.fromkeys([*notes, *unit_remarks(instance)]))


def demands(instance: Instance) -> Floats:
    """Return the customers' demands, times `demand_factor`."""
    return np.asarray(vars(instance)["_demand"])


def weights(instance: Instance) -> Floats:
    """Return the customers' weights, times `demand_factor`."""
    return np.asarray(vars(instance)["_weight"])


def served_today(instance: Instance) -> Served | None:
    """Return today's flows, or None if the instance does not state them."""
    served: Served | None = vars(instance)["_today"]
    return served


def zoning(instance: Instance) -> Zoning | None:
    """Return the zoning, or None if no zone and no sea binds any facility."""
    found: Zoning | None = vars(instance)["_zoning"]
    return found


def is_optional(instance: Instance) -> NDArray[np.bool_]:
    """For each facility type, whether it may stay closed."""
    return np.asarray(instance.facilities["open"] == "optional")


def is_existing(instance: Instance) -> NDArray[np.bool_]:
    """Return, for each facility type, whether its position is given or distances are listed from it."""
    return existing_types(vars(instance))


def pins(instance: Instance) -> NDArray[np.intp]:
    """For each customer, the origin that must serve it, or -1. The origins are the sites, then the facility types."""
    return np.asarray(vars(instance)["_pins"])


def origin_ids(instance: Instance) -> NDArray[Any]:
    """Return the ids of the sites, and then those of the facility types."""
    return origin_names(vars(instance))


def origin_coordinates(instance: Instance) -> Floats:
    """Return the positions of the sites, and then those of the facility types. They are NaN where there are none."""
    return origin_positions(vars(instance))


def is_mapped(instance: Instance) -> bool:
    """Tell whether everything has a position. With a table of distances, nothing need have one."""
    return has_all_positions(vars(instance))


def is_discrete(instance: Instance) -> bool:
    """Tell whether every position is given or is one of the sites, so that one linear model is the whole problem."""
    return has_only_given_places(vars(instance))
