"""Working out all that follows from what the user stated: sums, sites, matched pairs and the usual settings."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any

from dsl.arrays import Floats
from dsl.checking.stacking import stacked
from dsl.declarations import SETTINGS, checked_setting
from dsl.derivation.consistency import check_coordinates, check_counts, check_distances, check_suppliers
from dsl.derivation.demands import refuse_own_demand, with_demands
from dsl.derivation.distance_doubts import idle_settings, why_deliveries_have_prices
from dsl.derivation.freight import check_freight
from dsl.derivation.horizon import horizon_in, idle_in_horizon, with_first_demands
from dsl.derivation.listed import Listed
from dsl.derivation.pair_matching import GivenPairs, id_fit, implied_sites, matched, oriented
from dsl.derivation.products import (
    idle_products,
    lane_products_of,
    product_limits_of,
    supplied_products_of,
    without_idle_products,
)
from dsl.derivation.references import (
    axes_of,
    check_one_off_costs,
    check_site_opening,
    existing_types,
    idle_rules,
    pinned_origins,
    serving_today,
    without_idle_one_off_costs,
)
from dsl.derivation.tiers import tiers_in
from dsl.derivation.times import require_times, with_times_settled
from dsl.derivation.transfer_lanes import check_transfers, follows_a_leg
from dsl.doubts import Caution
from dsl.errors import ConflictError, figure
from dsl.rules.catalogue import RULES
from dsl.schema.declarations import FORECAST_TABLES, GLOBE, MAX_MAGNITUDE, PAIRS
from dsl.schema.stated import Stated
from dsl.schema.table import Table
from dsl.schema.values import SOLVER_OPTIONS, checked
from irs._geo.geocoding.settled import idle_places
from irs._io.arguments import sites_meant
from irs._io.conversion.convert import in_study_units
from irs._io.conversion.emissions import converted_setting
from irs._io.groups import with_groups
from irs._io.source_tiers import unlikely_sources
from irs._io.volumes import with_volumes_as_factors
from irs._io.zoning import zoning_of


def derive(stated: Stated, locate_demands: Any = None, earlier_period: str | None = None) -> dict[str, Any]:
    """Return the attributes of an `Instance`: its fields, and under private names what is computed from them."""
    study = {**stated.arguments, **_checked_settings(stated.arguments)}
    study["sites"] = sites_meant(study["sites"], study["customers"], study["min_population"], study["country"])
    stated = stated.having(**_match_pairs(study))
    cautions = _convert_units(study, earlier_period)
    study["facilities"] = stacked(study["facilities"])
    lines = line = None
    stated_customers = study["customers"]
    if study["demands"] is not None:
        summed = with_demands(study["customers"], study["demands"], study["products"], locate_demands)
        study["customers"], study["demands"], lines, line = summed.customers, summed.table, summed.lines, summed.line
        cautions += summed.doubts
        stated = stated.having(customers=_without_own_demand(stated.arguments["customers"]))
    plain_lanes, lane_cautions = without_idle_products(study, lines)
    study, cautions = study | plain_lanes, [*cautions, *lane_cautions]
    _fill_usual_settings(study)
    for name in ("forecast", "service"):
        study["customers"] = with_groups(study["customers"], name, study[name])
    for name in (name for name in FORECAST_TABLES if study[name] is not None and study[name].source.volumes):
        study[name] = with_volumes_as_factors(name, study)
        stated = stated.having(**{name: study[name]})
    study["_lines"], study["_horizon"] = lines, horizon_in(study, locate_demands)
    of_all_rows, study["customers"] = study["customers"], with_first_demands(study, study["_horizon"])
    if study["demands"] is not None:
        refuse_own_demand(stated_customers, of_all_rows, study["customers"])
    study |= {f"_{name}": _scaled(study, name) for name in ("demand", "weight")}
    check_coordinates(study)
    check_counts(study)
    study["_tiers"] = tiers_in(study, existing_types(study))
    study["distances"], time_cautions = with_times_settled(study)
    cautions += time_cautions + check_distances(study) + check_transfers(study) + check_suppliers(study)
    require_times(study)

    study["facilities"], one_off_notices = without_idle_one_off_costs(study)
    cautions += one_off_notices
    customers, sites, existing = study["customers"], study["sites"], existing_types(study)
    study["_pins"] = pinned_origins(customers, sites, study["facilities"], existing)
    study["_today"], today_cautions = serving_today(study, lines, line, existing)
    study["_product_limits"] = product_limits_of(study, lines)
    study["_lane_products"] = lane_products_of(study, lines)
    study["_supplied"] = supplied_products_of(study["suppliers"], lines)
    cautions += [*today_cautions, *idle_settings(study), *idle_products(study, lines, study["_supplied"])]
    cautions += [
        *check_one_off_costs(study),
        *idle_rules(study, why_deliveries_have_prices(study)),
        *_idle_places(study),
    ]
    cautions += [notice for rule in RULES if rule.warn for notice in rule.warn(study)]
    cautions += [*idle_in_horizon(study), *unlikely_sources(study), *check_freight(study, locate_demands)]
    study["_zoning"], zone_cautions = zoning_of(study, existing, study["_pins"])
    if sites is not None and "open" in sites:
        check_site_opening(sites, customers, study["_pins"])
    return study | {"_doubts": [*cautions, *zone_cautions], "_stated": stated}


def _checked_settings(arguments: Mapping[str, Any]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for name, setting in SETTINGS.items():
        if arguments[name] is not None or setting.default is not None:
            value = checked_setting(name, arguments[name])
            settings[name] = None if value == math.inf else value
    options = {name: checked(name, one, SOLVER_OPTIONS, "solver option") for name, one in arguments["solver"].items()}
    return settings | {"solver": MappingProxyType(options)}


def _without_own_demand(customers: Table) -> Table:
    """Return the customers with their demand marked as summed from `demands`, so that it changes with that table."""
    if not customers.source.own_demand:
        return customers
    return Table(customers, replace(customers.source, own_demand=False), customers.checked_as)


def _match_pairs(study: dict[str, Any]) -> dict[str, GivenPairs]:
    """Replace each list of pairs by its table, and add any sites that it implies. Return the lists, for copies."""
    lists: dict[str, Listed] = {}
    ends: dict[str, Table | None] = {}
    kept: dict[str, GivenPairs] = {}
    for name in (name for name in PAIRS if study[name] is not None):
        ends[name] = None if (other := PAIRS[name].other_table) is None else study[other]
        given = study[name]
        lists[name] = given.listed(ends[name], study["sites"]) if isinstance(given, GivenPairs) else given
    study["_given_pairs"] = kept
    if not lists:
        return kept
    facilities = stacked(study["facilities"])

    def orient(name: str) -> Listed:
        if (table := ends[name]) is None:
            return oriented(lists[name], lambda one: follows_a_leg(one, facilities, study["sites"], study["legs"]))
        return oriented(lists[name], lambda one: id_fit(one, table, facilities, study["sites"]))

    if "distances" in lists:
        lists["distances"] = replace(orient("distances"), either_way=False)
        if study["sites"] is None:
            transfers = lists.get("transfer_distances")
            further = (transfers.sites, transfers.customers) if transfers else ()
            study["sites"] = implied_sites([lists["distances"].sites, *further], facilities)
    for name in lists:
        listed = orient(name)
        study[name] = matched(listed, ends[name], facilities, study["sites"])
        kept[name] = GivenPairs.of(listed, study[name], study["sites"])
    return kept


def _convert_units(study: dict[str, Any], earlier_period: str | None) -> list[Caution]:
    """Replace the tables by ones in the study's units, and record those units. Return any doubts about them."""
    tables, measures = in_study_units(study, earlier_period)
    study |= tables | {"emissions": converted_setting(study["emissions"], measures)}
    study |= {"unit": measures.unit, "weight_unit": measures.weight_unit, "_unit_remarks": measures.remarks}
    study["_demand_period"] = measures.demand_period
    return list(measures.cautions)


def _fill_usual_settings(study: dict[str, Any]) -> None:
    """Give each setting that was left unset its usual value, and record which of those were stated."""
    source = study["customers"].source
    usual = {name: setting.usual for name, setting in SETTINGS.items() if setting.usual is not None}
    study["_stated_settings"] = frozenset(name for name in usual if study[name] is not None)
    usual["distance"] = "great_circle" if axes_of(study) == GLOBE else source.distance or "euclidean"
    usual["circuity"] = float(source.circuity)
    study |= {name: value for name, value in usual.items() if study[name] is None}


def _idle_places(study: Mapping[str, Any]) -> Sequence[Caution]:
    tables = [one for one in study.values() if isinstance(one, Table)]
    used = [text for table in tables for reading in table.source.readings for text in reading.settled_places]
    return idle_places(study["places"], used, tables, study["country"])


def _scaled(study: Mapping[str, Any], column: str) -> Floats:
    """Return the customers' demands or weights, times `demand_factor`."""
    values: Floats = study["customers"][column]
    if study["demand_factor"] != 1:
        values = values * study["demand_factor"]
        values.setflags(write=False)
        if values.max() > MAX_MAGNITUDE:
            raise ConflictError("demand_factor", f"demand_factor takes a {column} over {figure(MAX_MAGNITUDE)}")
    return values
