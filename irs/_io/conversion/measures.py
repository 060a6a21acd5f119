"""Choosing the units of a study from its settings and its headers, and asking where they leave the choice open."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dsl.doubts import Caution, Doubt, Notice, no_effect
from dsl.errors import figure
from dsl.schema.declarations import GLOBE
from dsl.schema.default_weights import blanks_of
from dsl.schema.units import LENGTH, MASS, TIME, TON, TONS, WEIGHT_UNITS, Unit
from dsl.schema.values import UNITS
from irs._io.conversion.columns import FREIGHT, INBOUND, LINK, LOAD, STRAIGHT, UnitColumn

_IMPERIAL = frozenset(("lb", "oz", "cwt", "short_ton"))
_LIKE_KILOGRAMS = 1000  # a median weight from which "tonnes" may well be kg or lb
_COUNT = Unit("pieces")  # the unit of a demand that states none, if the weights state one


@dataclass
class Measures:
    """The unit of each kind of quantity and of distance in a study. It is None where nothing states one."""

    units: dict[str, Unit | None] = field(default_factory=dict)
    weight_unit: str | None = None  # the two settings, as stated or as the headers imply them
    unit: str | None = None
    ton: Unit = field(default_factory=lambda: Unit(TON))  # what a header means by that word
    demand: Unit | None = None  # as the demand itself states it
    demand_period: str | None = None  # as the header of the demand states it
    has_own_weights: bool = False  # the weights state a unit apart from the demand's
    cautions: list[Caution] = field(default_factory=list)
    remarks: list[Notice] = field(default_factory=list)

    def sized(self, unit: Unit) -> Unit:
        """Return the unit, with a plain ton replaced by the kind that the study means."""
        return Unit(self.ton.name, unit.times) if unit.name == TON else unit

    def ask(self, column: UnitColumn, kind: str, finding: str, remedy: str) -> None:
        """Record a doubt about a column, unless the user has accepted the units of its file."""
        if doubt := column.doubt(kind, finding, remedy):
            self.cautions.append(doubt)


def measures_of(study: Mapping[str, Any], columns: list[UnitColumn]) -> Measures:
    """Return the units to which the columns are to be converted."""
    measures = Measures()
    weighed = [column for column in columns if column.units.quantity]
    _choose_ton(measures, study["weight_unit"], weighed)
    _choose_quantities(measures, study, weighed)
    _choose_lengths(measures, study, [column for column in columns if column.units.length])
    return measures


def _set(name: str, value: str) -> str:
    return f"{name} = {value} (--set {name}={value})"


def _choose_ton(measures: Measures, setting: str | None, columns: list[UnitColumn]) -> None:
    units = [unit for column in columns if (unit := column.units.quantity) and unit.measures == MASS]
    others = [name for name in (setting, *(unit.name for unit in units)) if name not in (None, TON)]
    tons = [column for column in columns if column.units.quantity and column.units.quantity.name == TON]
    if setting in TONS:
        measures.ton = Unit(setting)
    elif tons and others:
        name = "short_ton" if others[0] in _IMPERIAL else "long_ton" if others[0] == "long_ton" else "t"
        measures.ton = Unit(name)
        words = {"t": "metric tonnes", "short_ton": "short tons of 2,000 lb", "long_ton": "long tons"}[name]
        finding = f"{tons[0]} is in tons, which may be metric or short, and is taken to be in {words}"
        remedy = (
            f"set {_set('weight_unit', 't')} or {_set('weight_unit', 'short_ton')}, "
            "which is then also the unit of every number that states none"
        )
        measures.ask(tons[0], "units", finding, remedy)


def _choose_quantities(measures: Measures, study: Mapping[str, Any], columns: list[UnitColumn]) -> None:
    def stated_by(name: str) -> Unit | None:
        units = (column.units.quantity for column in columns if column.name == name)
        return next((measures.sized(unit) for unit in units if unit), None)

    setting = None if study["weight_unit"] is None else Unit(study["weight_unit"])
    demand, weight = stated_by("demand"), stated_by("weight")
    measures.demand, measures.has_own_weights = demand, weight is not None
    of_load, of_freight = ([one for one in columns if one.role.quantity == role] for role in (LOAD, FREIGHT))
    load: Unit | None
    freight: Unit | None
    if demand is not None and demand.measures == MASS:
        load = setting or demand
        freight = load if weight is None or weight.measures == MASS else weight
    elif weight is not None:
        freight = (setting or weight) if weight.measures == MASS else weight
        is_weighed = any(one.units.quantity and one.units.quantity.measures == MASS for one in of_load)
        load = demand or (_COUNT if is_weighed else _implied_quantity(measures, study, "demand", of_load))
    elif _weights_follow_demand(study):
        load = freight = demand or setting or _implied_quantity(measures, study, "demand", columns)
    else:
        load = demand or setting or _implied_quantity(measures, study, "demand", of_load)
        freight = setting or _implied_quantity(measures, study, "weight", of_freight)
    measures.units |= {LOAD: load, FREIGHT: freight}
    named = [unit.name for unit in (load, freight) if unit and unit.times == 1 and unit.name in WEIGHT_UNITS]
    measures.weight_unit = study["weight_unit"] or next(iter(named), None)
    if setting is not None and not named:
        measures.cautions.append(no_effect("weight_unit", f"weight_unit has no effect, as the demand is in {demand}"))


def _weights_follow_demand(study: Mapping[str, Any]) -> bool:
    if study["demands"] is not None:
        return study["products"] is None or bool((study["products"]["weight"] == 1).all())
    blank = blanks_of(study["customers"]["weight"])
    return blank is not None and bool(blank.all())


def _implied_quantity(
    measures: Measures, study: Mapping[str, Any], name: str, columns: list[UnitColumn]
) -> Unit | None:
    """Return the unit of a demand or a weight that states none, from the columns that it is measured against."""
    stated = [(column, measures.sized(column.units.quantity)) for column in columns if column.units.quantity]
    if not stated:
        return None
    first, unit = stated[0]
    taken = Unit("lb" if unit.name == "cwt" else unit.name)
    if unit.measures == MASS:
        typical = float(np.median((study["demands"] or study["customers"]).get(name, study["customers"][name])))
        rivals = [one for one in stated if one[1].measures == MASS and one[1].name not in (unit.name, taken.name)]
        has_capacity = not all(column.role.is_price for column, _ in stated)
        if rivals:
            reason = f"{first} names {unit}, but {rivals[0][0]} names {rivals[0][1]}"
        elif taken != unit:
            reason = f"{first} names {unit}"
        elif unit.name in (TON, *TONS) and typical >= _LIKE_KILOGRAMS and not has_capacity:
            reason = f"{first} is a price for each {unit}, yet a typical {name} is as much as {figure(typical)}"
        else:
            reason = ""
        if reason:
            finding = f"the {name} states no unit, and is taken to be in {taken}: {reason}"
            ways = ", ".join(_set("weight_unit", one) for one in ("kg", "t"))
            measures.ask(first, "units", finding, f"state its unit with {ways} or {_set('weight_unit', 'lb')}")
            return taken
    finding = f"the {name} states no unit, and is taken to be in {taken}, as {first} names that"
    measures.remarks.append(Notice("unit_implied", "", finding, name))
    return taken


def _choose_lengths(measures: Measures, study: Mapping[str, Any], columns: list[UnitColumn]) -> None:
    def stating(table: str, name: str) -> tuple[UnitColumn | None, Unit | None]:
        column = next((one for one in columns if (one.table_name, one.name) == (table, name)), None)
        return column, Unit(column.units.length.name) if column and column.units.length else None

    (axis, _), (lanes, listed) = stating("customers", "x"), stating("distances", "distance")
    plane = axis.units.length if axis else None  # positions stay as they are, even in units of 100 m
    setting = None if study["unit"] is None else Unit(study["unit"])
    measures.unit = next((one.name for one in (setting, plane, listed) if one and str(one) in UNITS), None)
    on_globe = any(study[name] is not None and study[name].axes == GLOBE for name in ("customers", "sites"))
    straight = Unit(measures.unit or "km") if on_globe else plane or setting
    if axis and setting and plane != setting and study["distances"] is None:
        finding = f"{axis} is in {plane}, so every distance is too, though unit is {setting}"
        measures.ask(axis, "units", finding, "leave unit out, or give x and y in that unit")

    estimates = study["missing_pairs"] == "estimate"
    link: Unit | None
    if study["distances"] is None or "distance" not in study["distances"]:
        link = straight
    elif lanes and listed and listed.measures == TIME:
        link = listed
        if study["legs"] is not None and study["transfer_distances"] is None and np.isnan(study["legs"]["cost"]).all():
            finding = f"transport_cost would price both the deliveries, in {listed}, and the transfers, by distance"
            measures.ask(lanes, "units", finding, "give the legs a cost of their own, or list transfer_distances")
        if estimates and study["circuity"] is None:
            finding = f"{lanes} holds times, and the pairs that it lacks would be estimated as distances"
            remedy = f"set {_set('missing_pairs', 'forbid')}, or set circuity to the time for a unit of straight line"
            measures.ask(lanes, "units", finding, remedy)
    elif estimates or (listed and _measures_other_ways_by_position(study)):
        link = straight or listed
    else:
        link = setting or listed
    if link is None:
        shared = (LINK, INBOUND) if study["distances"] is not None else (LINK, INBOUND, STRAIGHT)
        link = _implied_length(measures, [one for one in columns if one.role.length in shared], on_globe)
    if straight is None and link is not None and link.measures == LENGTH:
        straight = link
    inbound = _inbound_length(measures, study, *stating("inbound_distances", "distance"), link, straight)
    measures.units |= {LINK: link, STRAIGHT: straight, INBOUND: inbound}


def _measures_other_ways_by_position(study: Mapping[str, Any]) -> bool:
    """Tell whether there are suppliers or tiers whose ways no table lists."""
    ways = ("suppliers", "inbound_distances"), ("legs", "transfer_distances")
    return any(study[ends] is not None and study[table] is None for ends, table in ways)


def _implied_length(measures: Measures, columns: list[UnitColumn], on_globe: bool) -> Unit | None:
    """Return the unit of distances that state none, from the columns that they are measured against."""
    stated = [(column, Unit(column.units.length.name)) for column in columns if column.units.length]
    if not stated:
        return None
    first, unit = stated[0]
    rivals = [one for one in stated if one[1] != unit]
    # A table from `irs distances` is in km, unless the study says otherwise.
    if rivals or (on_globe and unit.measures == LENGTH and unit.name != "km"):
        finding = f"the distances state no unit, and are taken to be in {unit}, as {first} names that"
        if rivals:
            finding += f", though {rivals[0][0]} names {rivals[0][1]}"
        measures.ask(first, "units", finding, f"state their unit with {_set('unit', 'km')} or {_set('unit', 'mi')}")
    return unit


def _inbound_length(
    measures: Measures,
    study: Mapping[str, Any],
    column: UnitColumn | None,
    own: Unit | None,
    link: Unit | None,
    straight: Unit | None,
) -> Unit | None:
    """Return the unit of the ways from suppliers. It is that of the links, unless only one of the two is a time."""
    if study["suppliers"] is None:
        return None
    if study["inbound_distances"] is not None and "distance" not in study["inbound_distances"]:
        return link
    inbound = straight if study["inbound_distances"] is None else own or link
    if inbound is None or link is None:
        return inbound
    if inbound.measures == link.measures:
        return inbound if study["inbound_distances"] is None else link
    if np.isnan(study["suppliers"].get("cost", np.nan)).any():
        finding = f"transport_cost would price both the links, in {link}, and the ways from suppliers, in {inbound}"
        remedy = f"give the suppliers a cost of their own for each {inbound}, as --suppliers-read cost=0.1 does"
        measures.cautions.append(Doubt("units", column.place if column else "suppliers", finding, remedy))
    return inbound
