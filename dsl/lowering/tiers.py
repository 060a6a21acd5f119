"""What a facility's tier decides: whether it is a source, and whether and on what terms it delivers to customers."""

from dataclasses import replace

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from dsl.derivation.tiers import ANY_TIER, CUSTOMERS
from dsl.instance import Instance, tiers_of
from dsl.layout import Places


def for_types(instance: Instance, places: Places, types: Ints) -> Places:
    """Return the places, each with the tier of the type of facility that stands there."""
    tiers = tiers_of(instance)
    return places if tiers is None else replace(places, tiers=tiers.of_type[types])


def tiers_at(places: Places) -> Ints:
    """Return the tier of each place. With tiers, an arc can be priced only from a place whose tier is known."""
    assert places.tiers is not None and (places.tiers != ANY_TIER).all(), "call for_types on these places first"
    return places.tiers


def are_sources(instance: Instance, places: Places) -> Flags:
    """Tell which places receive nothing from other facilities. Without tiers, that is all of them."""
    tiers = tiers_of(instance)
    return np.ones(places.sites.shape, bool) if tiers is None else tiers.is_source[tiers_at(places)]


def delivering_types(instance: Instance) -> Flags:
    """Tell which types of facility may deliver to customers. Without tiers, all may."""
    tiers = tiers_of(instance)
    return np.ones(instance.facilities.rows, bool) if tiers is None else tiers.delivers[tiers.of_type]


def single_sourced_types(instance: Instance) -> Flags:
    """Tell which types of facility must receive everything from one other facility."""
    tiers = tiers_of(instance)
    if tiers is None or "sourcing" not in instance.facilities:
        return np.zeros(instance.facilities.rows, bool)
    return np.asarray((instance.facilities["sourcing"] == "single") & ~tiers.is_source[tiers.of_type])


def delivery_legs(instance: Instance, places: Places) -> tuple[Flags, Floats, Floats]:
    """Return, for each place, whether its tier has a leg to the customers, and that leg's cost and max_distance.

    The cost is NaN where the leg states none.
    """
    tiers = tiers_of(instance)
    assert tiers is not None
    tier = tiers_at(places)
    return tiers.delivers[tier], tiers.by_leg("cost")[tier, CUSTOMERS], tiers.by_leg("max_distance")[tier, CUSTOMERS]
