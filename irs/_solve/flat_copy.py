"""Make copies of an instance in which only some tiers are left, as one, so that code without tiers can read them."""

from typing import Any

import numpy as np

from dsl.arrays import Flags, Ints
from dsl.derivation.references import existing_types
from dsl.derivation.tiers import ANY_TIER, CUSTOMERS
from dsl.instance import Instance, is_existing, limited, pins, tiers_of
from dsl.lowering.shipments import restated
from dsl.rules.candidate_sites import sites_that

_NOT_KEPT = ("tier", "sourcing", "served_from", "min_load")
_SETTINGS_OF_ALL_TIERS = ("total_facilities", "max_changes", "budget", "max_emissions")


def counts_without_transfers(instance: Instance) -> Ints:
    """Return the count of each type, or 0 for an existing facility that only `transfer_distances` knows.

    Such a facility has no position and no lane to a customer. A copy without transfers would take it for a new one.
    """
    is_kept = existing_types(vars(instance) | {"transfer_distances": None}) | ~is_existing(instance)
    return np.asarray(instance.facilities["count"] * is_kept)


def flat_tables(instance: Instance, kept: Flags) -> dict[str, Any]:
    """Return the changes that leave only the `kept` tiers, with no legs, no supply and no limit on all tiers together.

    Every type and site keeps its row. No site has to open, and a pin to a place that is left out is dropped.
    """
    tiers = tiers_of(instance)
    assert tiers is not None
    changes: dict[str, Any] = dict.fromkeys(("legs", "transfer_distances", "suppliers", "inbound_distances"))
    changes |= dict.fromkeys(_SETTINGS_OF_ALL_TIERS)
    changes["facilities"] = _without(instance.facilities, _NOT_KEPT)
    changes["facilities"]["count"] = count = counts_without_transfers(instance) * kept[tiers.of_type]
    usable = (tiers.of_site == ANY_TIER) | kept[tiers.of_site]
    usable[sites_that(instance, "never")] = False
    if instance.sites is not None:
        changes["sites"] = _without(instance.sites, ("tier",)) | {"open": np.where(usable, "optional", "never")}
    changes["customers"] = _without(instance.customers, ("served_from",))
    if "pinned_to" in instance.customers:
        may_open = (count > 0) & ~is_existing(instance)
        is_dropped = ~kept[tiers.of_type] | (count < instance.facilities["count"])
        stays = np.concatenate([usable & may_open.any(), ~is_dropped, [False]])[pins(instance)]
        changes["customers"]["pinned_to"] = np.where(stays, instance.customers["pinned_to"], np.array(None))
    if "served_from" in (instance.demands or ()):
        changes["demands"] = _without(instance.demands, ("served_from",))
    return changes


def flat_copy(instance: Instance, kept: Flags, changes: dict[str, Any]) -> Instance:
    """Apply `flat_tables` with any further changes. A delivery may be as long as any kept tier's leg allows."""
    tiers = tiers_of(instance)
    assert tiers is not None
    if not np.isnan(tiers.by_leg("cost")[kept, CUSTOMERS]).all():  # such a leg reaches beyond the last band of a card
        changes = changes | {"rates": None}
    if not np.isnan(own := tiers.by_leg("emissions")[kept, CUSTOMERS]).all():  # these take the place of a card's
        changes = changes | {"emissions": float(np.nan_to_num(own, nan=instance.emissions).min())}
        if "rates" not in changes and "emissions" in (instance.rates or ()):
            changes["rates"] = _without(instance.rates, ("emissions",))
    rebuild = Instance.replace if "rates" in changes else restated
    copy = rebuild(instance, **changes, guess=True)  # any doubt was settled in the instance itself
    return limited(copy, float(tiers.by_leg("max_distance")[kept, CUSTOMERS].max()), every_link=True)


def delivering_copy(instance: Instance) -> Instance | None:
    """Return a copy of the tiers that deliver, which are supplied for nothing. Without tiers, return the instance.

    The deliveries of any plan are a plan of this copy, at another cost. So a proof that the copy has no plan, or none
    within some distance, holds for the instance. There is no copy if those tiers have no facility.
    """
    if (tiers := tiers_of(instance)) is None:
        return instance
    tables = flat_tables(instance, tiers.delivers)
    return flat_copy(instance, tiers.delivers, tables) if tables["facilities"]["count"].any() else None


def _without(table: Any, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: cells for name, cells in table.items() if name not in names}
