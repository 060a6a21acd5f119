"""Let the native search place one tier that delivers, while the facilities of the other tiers stand still.

The copy that it solves has no tiers. The facilities upstream become its suppliers, at their prices. A customer that
another tier could serve may be left out, at what that would cost.
"""

from typing import Any

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.derivation.tiers import CUSTOMERS, Tiers
from dsl.instance import Instance, demands, is_existing, tiers_of, weights
from dsl.layout import Layout, Places
from dsl.lowering.emission_factors import row_factors
from dsl.lowering.links import links
from dsl.lowering.measure import own_or_setting
from dsl.lowering.nodes import terms, type_terms
from dsl.lowering.path_prices import arriving_prices, leaving_prices
from dsl.lowering.removal import without_facilities
from dsl.lowering.tiers import for_types
from irs._solve.flat_copy import flat_copy, flat_tables
from irs._solve.model_search.context import SearchContext
from irs._solve.model_search.simplified import SimplifiedCopy
from irs._solve.options import Options
from irs._solve.translation.translation import Translation

_SAMPLED_PLACES = 4  # the dearest link from so many places gives the scale of a delivery's cost
_LAST_RESORT = 3  # leaving a customer to a tier that has no facilities yet costs so many times that link


def searched_tier(
    context: SearchContext, tier: int, types: Ints, places: Places, iterations: int, rng: np.random.Generator
) -> Layout | None:
    """Return the facilities that the native search finds for a tier, with their deliveries and no transfers.

    `types` and `places` are the facilities of the other tiers. Customers that are left to those are unserved.
    """
    instance = context.instance
    copy = SimplifiedCopy.of(_TierCopy(instance, tier, types, places).instance(), None)
    translation = Translation.of(copy.instance)
    best = context.accelerator.search(translation, Options(1, iterations=iterations), rng).best
    if best is None:
        return None
    layout = copy.stated_layout(translation.stated_layout(best))
    layout = without_facilities(instance, layout, np.flatnonzero(layout.types >= instance.facilities.rows))
    return Layout(layout.types, for_types(instance, layout.places, layout.types), layout.machines, layout.flows)


class _TierCopy:
    """The tables of the copy for one tier."""

    def __init__(self, instance: Instance, tier: int, types: Ints, places: Places) -> None:
        tiers = tiers_of(instance)
        assert tiers is not None
        self._stated, self._tier, self._types = instance, tier, types
        self._tiers: Tiers = tiers
        self._places, self._prices = for_types(instance, places, types), leaving_prices(instance, types, places)
        self._own_types = np.flatnonzero((tiers.of_type == tier) & (instance.facilities["count"] > 0))
        is_supplied = np.isfinite(self._prices)
        self._senders = np.flatnonzero((tiers.leg[tiers.of_type[types], tier] >= 0) & is_supplied)
        self._rivals = np.flatnonzero(tiers.delivers[tiers.of_type[types]] & is_supplied)

    def instance(self) -> Instance:
        stated, tiers = self._stated, self._tiers
        kept = np.arange(len(tiers)) == self._tier
        tables = flat_tables(stated, kept)
        if not np.isnan(leg_cost := tiers.by_leg("cost")[self._tier, CUSTOMERS]):
            tables["transport_cost"] = float(leg_cost)
        if "min_load" in stated.facilities and not tiers.supplies[self._tier]:
            tables["facilities"]["min_load"] = stated.facilities["min_load"]
        if stated.sites is not None:
            tables["sites"]["open"][self._places.sites[self._places.sites >= 0]] = "never"
        self._add_supply(tables)
        if (tiers.delivers & ~kept).any():
            tables["customers"]["unserved_cost"] = self._costs_elsewhere()
            if stated.service is not None and stated.distances is None:
                self._add_rivals(tables)
        return flat_copy(stated, kept, tables)

    def _add_supply(self, tables: dict[str, Any]) -> None:
        """Charge the tier for its supply: place by place where the places are given, and otherwise by suppliers."""
        stated, tiers = self._stated, self._tiers
        if tiers.is_source[self._tier] and stated.suppliers is not None:
            cost = stated.suppliers.get("cost", np.full(stated.suppliers.rows, np.nan))
            tables["suppliers"] = {**stated.suppliers, "cost": np.nan_to_num(cost, nan=stated.transport_cost)}
            tables["suppliers"]["emissions"] = row_factors(stated, stated.suppliers)
            del tables["inbound_distances"]
        elif len(self._senders) and stated.sites is None and not is_existing(stated)[self._own_types].all():
            tables["suppliers"] = self._senders_as_suppliers()
        elif len(self._senders):
            every_type = np.arange(stated.facilities.rows)
            _charge(tables["facilities"], self._arriving(Places.given(stated, every_type)) * is_existing(stated))
            if stated.sites is not None:
                _charge(tables["sites"], self._arriving(Places.of_sites(stated)))

    def _senders_as_suppliers(self) -> dict[str, Any]:
        stated, tiers, senders = self._stated, self._tiers, self._senders
        leg_cost = tiers.leg_costs(stated.transport_cost)
        weight = weights(stated).sum() / (demands(stated).sum() or 1) if stated.products is not None else 1
        return {
            **dict(zip(stated.axes, self._places.coordinates[senders].T, strict=True)),
            "cost": weight * leg_cost[tiers.of_type[self._types[senders]], self._tier],
            "emissions": row_factors(stated, tiers.legs)[tiers.leg[tiers.of_type[self._types[senders]], self._tier]],
            "unit_cost": self._prices[senders],
        }

    def _arriving(self, targets: Places) -> Floats:
        """Return the price of a unit at each place. Where no sender reaches, it is above any other."""
        targets = for_types(self._stated, targets, np.full(len(targets), self._own_types[0]))
        prices = arriving_prices(self._stated, self._places[self._senders], self._prices[self._senders], targets)
        return np.asarray(np.minimum(prices, _LAST_RESORT * prices[np.isfinite(prices)].max(initial=0)))

    def _costs_elsewhere(self) -> Floats:
        """Return for each customer the least cost of a unit from another tier, or of leaving it out."""
        stated, demand = self._stated, np.maximum(demands(self._stated), 1e-9 * demands(self._stated).mean() or 1)
        cheapest = np.full(len(demand), np.inf)
        for rival in self._rivals:
            found = links(stated, self._places[[rival]])
            cheapest = np.minimum(cheapest, np.where(found.allowed, found.cost / demand + self._prices[rival], np.inf))
        cheapest = np.where(np.isfinite(cheapest), cheapest, self._last_resort())
        return np.asarray(np.minimum(cheapest, own_or_setting(stated, "unserved_cost")))

    def _last_resort(self) -> float:
        """Return a cost for a unit that is well above what the tier itself is likely to charge."""
        stated, own = self._stated, self._own_types
        places = Places.given(stated, own[is_existing(stated)[own]])[:_SAMPLED_PLACES]
        if stated.sites is None and stated.distances is None:
            places += Places.free(stated.customers.coordinates[:_SAMPLED_PLACES])
        places += Places.of_sites(stated)[:_SAMPLED_PLACES]
        types, total = np.full(len(places), own[0]), demands(stated).sum() or 1
        delivery = links(stated, for_types(stated, places, types)[:, None]).cost.max(axis=0).sum() / total
        kinds = type_terms(stated, own)
        standing = terms(stated, types, places).standing_cost.max() + kinds.standing_cost.max()
        standing /= np.clip(kinds.capacity.max(), 1e-9 * total, total / stated.facilities["count"][own].sum())
        supply = self._prices[np.isfinite(self._prices)].max(initial=0)
        return float(_LAST_RESORT * (delivery + standing + supply + kinds.unit_cost.max())) or 1.0

    def _add_rivals(self, tables: dict[str, Any]) -> None:
        """Add the other tiers' facilities that deliver as existing ones, so that the service bands count them."""
        stated, rivals, table = self._stated, self._rivals, tables["facilities"]
        has_suppliers = tables["suppliers"] is not None  # a rival then pays its price to itself
        added = {
            "id": [f"other tier {k}" for k in rivals],
            **dict(zip(stated.axes, self._places.coordinates[rivals].T, strict=True)),
            "count": 1,
            "capacity": terms(stated, self._types[rivals], self._places[rivals]).capacity,
            "handling_cost": 0 if has_suppliers else self._prices[rivals],
            "open": "always",
        }
        for name in table.keys() | added.keys():
            own = table.get(name, np.full(stated.facilities.rows, np.nan if name in stated.axes else 0))
            table[name] = np.append(own, np.broadcast_to(added.get(name, 0), len(rivals)))


def _charge(table: dict[str, Any], prices: Floats) -> None:
    table["handling_cost"] = table.get("handling_cost", 0) + prices
