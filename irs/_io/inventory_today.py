"""Finding the `inventory_cost` at which the stock of today's network costs `inventory_today`."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from dsl.arrays import Flags, Floats, Ints, totals
from dsl.derivation.references import Served
from dsl.doubts import Notice
from dsl.errors import ConflictError, InputError, figure, quote
from dsl.instance import Instance, is_existing, served_today, tiers_of
from dsl.layout import Places
from dsl.lowering.demand import lines_of
from dsl.lowering.inventory import calibrated_inventory_cost, inventory_costs, stock_costs
from dsl.lowering.links import links
from dsl.lowering.nodes import loads
from dsl.lowering.today import todays_flows

_SETTING = "inventory_today"
_OTHER_WAY = "or give the facilities an inventory_cost in its place"
_MOST_GROWTH = 10  # a `demand_factor` beyond this, either way, is more likely a change of unit than a forecast
_SLACK = 1e-9  # two amounts that differ by this share are the same but for rounding


def calibrated(study: dict[str, Any]) -> dict[str, Any]:
    """Return the attributes of an instance with the coefficient that `inventory_today` gives, and a note on it."""
    stated = study["facilities"].get("inventory_cost", np.full(study["facilities"].rows, np.nan))
    if study[_SETTING] is None or not np.isnan(stated).any():
        return study
    today, cautions = _before_growth(study), list(study["_doubts"])
    if (served := served_today(today)) is None:
        served = _served_by_cheapest(today)
        finding = "inventory_today takes each customer to be served by its cheapest existing facility"
        cautions.append(Notice("todays_stock_assumed", "", f"{finding}, as there is no served_from", _SETTING))
    if not 1 / _MOST_GROWTH <= study["demand_factor"] <= _MOST_GROWTH:
        finding = "inventory_today is the stock for the demand as it is listed, before demand_factor"
        remedy = "if that factor only changes the unit, multiply the listed demand by it instead"
        cautions.append(Notice("todays_stock_unscaled", "", f"{finding}; {remedy}", _SETTING))
    layout = todays_flows(today, served)
    load, is_blank = loads(today, layout), np.isnan(stated)
    cost = _coefficient(today, layout.types, load, is_blank)
    finding = f"inventory_today gives an inventory_cost of {cost:,.6g} to each type that states none"
    finding += _stock_by_tier(today, layout.types, cost * is_blank[layout.types] * load**today.inventory_exponent)
    note = Notice("inventory_calibrated", "", finding, _SETTING, {"inventory_cost": cost})
    return study | {"_inventory_cost": cost, "_doubts": cautions, "_unit_remarks": [*study["_unit_remarks"], note]}


def calibrated_as_before(study: dict[str, Any], before: Instance, changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return the attributes of a changed copy, which keeps the coefficient unless the inventory's settings change.

    A copy with other demand or other facilities is a what-if, and not another today. So wherever its own network
    would give another coefficient, the copy states the old one in its facilities, in place of `inventory_today`.
    """
    cost = calibrated_inventory_cost(before)
    if cost is None or changes.keys() & {_SETTING, "inventory_exponent"}:
        return calibrated(study)
    try:
        if math.isclose((again := calibrated(study)).get("_inventory_cost", math.nan), cost, rel_tol=_SLACK):
            return again
    except InputError:  # the copy no longer has today's network
        pass
    filled = inventory_costs(_unchecked(study | {"_inventory_cost": cost}))
    facilities = study["facilities"].with_values({"inventory_cost": filled})
    stated = study["_stated"].having(facilities=[facilities], inventory_today=None)
    cautions = [one for one in study["_doubts"] if one.subject != _SETTING]
    return study | {"facilities": facilities, _SETTING: None, "_stated": stated, "_doubts": cautions}


def _stock_by_tier(today: Instance, types: Ints, stock: Floats) -> str:
    """Say how the facilities' stock is spread over the tiers, if several get some. A plant may not be meant to."""
    if (tiers := tiers_of(today)) is None:
        return ""
    by_tier = zip(tiers.names, totals(tiers.of_type[types], stock, len(tiers.names)), strict=True)
    parts = [f"{own / today.inventory_today:.0%} in {quote(name)}" for name, own in by_tier if own]
    if len(parts) < 2:
        return ""
    return f", which puts {' and '.join(parts)}; give an inventory_cost of 0 to a tier that the figure leaves out"


def _unchecked(study: Mapping[str, Any]) -> Instance:
    instance = object.__new__(Instance)
    vars(instance).update(study)
    return instance


def _before_growth(study: Mapping[str, Any]) -> Instance:
    """Return the study with the customers' demand as it is stated, before any factor."""
    customers = study["customers"]
    unscaled = {"_demand": customers["demand"], "_weight": customers["weight"], "demand_factor": 1.0}
    return _unchecked({**study, **unscaled, "_horizon": None})


def _served_by_cheapest(today: Instance) -> Served:
    """Give each customer to the existing facility that delivers to it most cheaply, or of equal ones the nearest."""
    existing = np.flatnonzero(is_existing(today) & (today.facilities["count"] > 0))
    if not len(existing):
        message = "inventory_today is the cost of the stock in today's network, and there is no existing facility"
        raise ConflictError(_SETTING, message, f"add today's facilities with their positions, {_OTHER_WAY}")
    types, (least, nearest) = np.full(today.customers.rows, -1), np.full((2, today.customers.rows), np.inf)
    for kind in existing:
        found = links(today, Places.given(today, np.array([kind])))
        better = found.allowed & ((found.cost < least) | ((found.cost == least) & (found.length < nearest)))
        types[better], least[better], nearest[better] = kind, found.cost[better], found.length[better]
    customer = lines_of(today).customer
    return Served(np.arange(len(customer)), types[customer], np.ones(len(customer)))


def _coefficient(today: Instance, types: Ints, load: Floats, is_blank: Flags) -> float:
    """Share what the types with their own coefficient leave of `inventory_today` among the other facilities."""
    own = float(stock_costs(today, types, load).sum())
    level = float((load[is_blank[types]] ** today.inventory_exponent).sum())
    if own > today.inventory_today * (1 + _SLACK):
        message = f"the stated inventory costs already come to {figure(own)} today, which is more than inventory_today"
        raise ConflictError(_SETTING, message, "raise inventory_today, or lower the facilities' inventory_cost")
    if not level:
        message = "inventory_today cannot be shared out, as no facility with a blank inventory_cost has a load today"
        raise ConflictError(_SETTING, message, f"leave it blank for today's facilities, {_OTHER_WAY}")
    return float(max(today.inventory_today - own, 0) / level)
