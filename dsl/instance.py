"""The frozen, validated statement of a problem, and the functions that look things up in it."""

import copy
import math
from collections.abc import Mapping
from dataclasses import FrozenInstanceError
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Floats
from dsl.derivation.horizon import Horizon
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
from dsl.derivation.tiers import Tiers
from dsl.derivation.zoning import Zoning
from dsl.doubts import Caution, Doubt, DoubtError, Notice, as_warnings, doubts_among
from dsl.errors import InputError
from dsl.schema.reading import Reading
from dsl.schema.stated import Stated
from dsl.schema.table import Table
from dsl.schema.units import ANY_TIME, ColumnUnits, Unit
from dsl.schema.values import switch


class Builder(Protocol):
    """Turns a user's arguments into the attributes of an `Instance`.

    The package `irs` supplies the builder, since `dsl` cannot read data frames or look up towns.
    """

    def build(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """Return the attributes of the instance that has these tables and settings."""

    def rebuild(self, instance: "Instance", changes: Mapping[str, Any]) -> dict[str, Any]:
        """Return the attributes of a copy of the instance in which some tables and settings are replaced."""


class Instance:
    """A location problem. Each table and setting of the language is an argument, and an attribute, of the same name.

    A table is a mapping of columns, a pandas or Polars frame, or a NumPy array. `facilities` may be a number, or a
    list of tables and numbers; and `sites` the word "customers" or "towns". Bad input raises `InputError`; with
    `strict`, so does input that draws a warning.
    """

    _builder: ClassVar[Builder]  # it is set when `irs.Instance` is imported

    if TYPE_CHECKING:  # The attributes follow from the declarations. These lines only give some of them a type.
        customers: Table
        facilities: Table
        machines: Table | None
        sites: Table | None
        suppliers: Table | None
        service: Table | None
        demands: Table | None
        rates: Table | None
        zones: Table | None
        products: Table | None
        capacities: Table | None
        legs: Table | None
        periods: Table | None
        scenarios: Table | None
        forecast: Table | None
        distances: Pairs | None
        inbound_distances: Pairs | None
        transfer_distances: Pairs | None
        name: str
        distance: str
        unit: str
        circuity: float
        transport_cost: float
        transport_factor: float
        speed: float | None
        max_minutes: float | None
        demand_factor: float
        max_distance: float | None
        unserved_cost: float | None
        years: float | None
        total_facilities: int | None
        max_changes: int | None
        missing_pairs: str
        objective: str
        sourcing: str
        round_distances: str
        currency: str | None
        period: str | None
        solver: Mapping[str, Any]

        def __getattr__(self, name: str) -> Any: ...

    def __init__(
        self,
        customers: Any = None,
        facilities: Any = None,
        machines: Any = None,
        sites: Any = None,
        *,
        strict: bool = False,
        **others: Any,
    ) -> None:
        arguments = {"customers": customers, "facilities": facilities, "machines": machines, "sites": sites, **others}
        vars(self).update(self._builder.build(arguments))
        self._refuse_open_questions(strict)

    def replace(self, **changes: Any) -> "Instance":
        """Return the instance that the same arguments give with these changes.

        Whatever followed from a table or setting that is replaced, such as the sites of `sites="customers"` or the
        weights that repeat the demands, is worked out again. A new table that names no unit is in the units of the
        table that it replaces.
        """
        strict = changes.pop("strict", False)
        changed = object.__new__(type(self))
        vars(changed).update(self._builder.rebuild(self, changes))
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

    def __setattr__(self, name: str, value: Any) -> None:
        raise FrozenInstanceError(f"an Instance cannot be changed; use instance.replace({name}=...)")

    def __delattr__(self, name: str) -> None:
        raise FrozenInstanceError("an Instance cannot be changed")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        names = stated_of(self).arguments.keys() - {"weight_unit"}  # only a label, as the tables are converted already
        return all(getattr(self, name) == getattr(other, name) for name in names)

    def __hash__(self) -> int:
        return hash((self.name, self.customers.rows, self.facilities.rows))

    def __getstate__(self) -> dict[str, Any]:
        """Include the builder, so that `replace` works in a process that has imported nothing else.

        The cases are left out, as they are large, and a copy that is then changed must work out its own.
        """
        state = {name: value for name, value in vars(self).items() if name != "_cases"}
        return {**state, "solver": dict(self.solver), "_builder": self._builder}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, solver=MappingProxyType(state["solver"]))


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
    """Return a copy in which no link is too long or too slow, and nobody is pinned. Nothing is checked again."""
    limits = dict.fromkeys(("max_distance", "max_minutes"))
    return _unchecked_copy(instance, customers=instance.customers.without_columns(*limits, "pinned_to"), **limits)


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


def _unit_notices(instance: Instance) -> list[Notice]:
    tables = (one for one in vars(instance).values() if isinstance(one, Table))
    return [*vars(instance)["_unit_remarks"], *(one for table in tables for one in table.source.conversions)]


def unit_remarks(instance: Instance) -> list[str]:
    """Return a sentence for each column that was converted, and for each unit that was taken from another table."""
    return list(map(str, _unit_notices(instance)))


def is_stated(instance: Instance, setting: str) -> bool:
    """Tell whether the user or a header gave a setting, which would otherwise take its `Setting.usual` value."""
    return setting in vars(instance)["_stated_settings"]


def unit_is_stated(instance: Instance) -> bool:
    """Tell whether the user or a header has named the unit of distance."""
    return is_stated(instance, "unit")


def cautions(instance: Instance) -> list[Caution]:
    """Return the records behind `instance.warnings`: first the doubts that were guessed, and then the warnings."""
    warnings = (one for one in instance._cautions() if not isinstance(one, Doubt))
    return list(dict.fromkeys([*instance.doubts, *warnings]))


def refuse_warnings(instance: Instance) -> None:
    """Raise an `InputError` if the input draws any warning."""
    if warnings := instance.warnings:
        raise InputError("strict refuses input that draws a warning:" + "".join(f"\n  {one}" for one in warnings))


def input_notices(instance: Instance) -> list[Notice]:
    """Return the notices about the input that are not warnings, such as conversions of units."""
    tables = (one for one in vars(instance).values() if isinstance(one, Table))
    return list(dict.fromkeys([*(note for table in tables for note in table.source.notes), *_unit_notices(instance)]))


def input_notes(instance: Instance) -> list[str]:
    """Return the sentence of each of the `input_notices`."""
    return list(dict.fromkeys(map(str, input_notices(instance))))


def demands(instance: Instance) -> Floats:
    """Return the customers' demands, times `demand_factor`."""
    return np.asarray(vars(instance)["_demand"])


def weights(instance: Instance) -> Floats:
    """Return the customers' weights, times `demand_factor`."""
    return np.asarray(vars(instance)["_weight"])


def served_today(instance: Instance) -> Served | None:
    """Return the current flows that the column `served_from` states, or None without that column."""
    served: Served | None = vars(instance)["_today"]
    return served


def zoning(instance: Instance) -> Zoning | None:
    """Return the zoning, or None if neither zones nor `at_sea` affect any facility."""
    found: Zoning | None = vars(instance)["_zoning"]
    return found


def tiers_of(instance: Instance) -> Tiers | None:
    """Return the tiers and their legs, or None if the instance has none."""
    found: Tiers | None = vars(instance)["_tiers"]
    return found


def horizon_of(instance: Instance) -> Horizon | None:
    """Return the periods and the scenarios, or None if the instance has neither."""
    found: Horizon | None = vars(instance)["_horizon"]
    return found


def has_cases(instance: Instance) -> bool:
    """Tell whether there are periods or scenarios. Demand and flows then belong to the instances of `dsl.cases`."""
    return horizon_of(instance) is not None


def lane_products(instance: Instance, table: str) -> NDArray[np.intp]:
    """Return the code that a table of lanes has for each product of the order lines. It is 0 for one that it lacks."""
    return np.asarray(vars(instance)["_lane_products"][table])


def is_optional(instance: Instance) -> NDArray[np.bool_]:
    """Return, for each facility type, whether it may stay closed."""
    return np.asarray(instance.facilities["open"] == "optional")


def is_existing(instance: Instance) -> NDArray[np.bool_]:
    """Return, for each facility type, whether its position is given or distances are listed from it."""
    return existing_types(vars(instance))


def pins(instance: Instance) -> NDArray[np.intp]:
    """Return the origin that must serve each customer, or -1. The origins are the sites, then the facility types."""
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
