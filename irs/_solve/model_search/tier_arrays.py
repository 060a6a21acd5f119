"""Turn the tiers of a region into arrays: the transfers between its openings, and the limits on each tier."""

import numpy as np

from dsl.arrays import Floats, Ints, totals
from dsl.derivation.lines import firsts
from dsl.instance import is_existing, is_optional, tiers_of
from dsl.lowering.demand import order_demands
from dsl.lowering.nodes import terms
from dsl.lowering.tiers import single_sourced_types
from dsl.lowering.transfers import transfer_links
from dsl.tolerance import MARGIN, at_least, at_most
from irs._solve.bounds.lagrangian.flow_network import TierArrays
from irs._solve.model_search.region import Region

TransferList = tuple[Ints, Ints, Floats]  # each one's sender and receiver, by receiver; and products x transfers: rates


def tier_arrays(region: Region, products: Ints, transfers: TransferList | None) -> TierArrays | None:
    """Return the region's tiers, or None if it has none. `products` are the instance's, in the network's order."""
    instance, tiers = region.instance, tiers_of(region.instance)
    if tiers is None:
        return None
    tier, offer = tiers.of_type[region.types], terms(instance, region.types, region.places)
    movable_count = np.where(is_existing(instance), 0, instance.facilities["count"])
    sender, receiver, rate = transfers or _transfers(region, products)
    return TierArrays(
        least_open=totals(tiers.of_type, movable_count * ~is_optional(instance), len(tiers)).astype(np.intp),
        most_open=totals(tiers.of_type, movable_count, len(tiers)).astype(np.intp),
        is_passed_by_all=~np.array(
            [(tiers.reaching(np.arange(len(tiers)) != one) & tiers.is_source).any() for one in range(len(tiers))]
        ),
        tier=tier,
        is_source=tiers.is_source[tier],
        single=single_sourced_types(instance)[region.types],
        capacity=at_most(np.minimum(offer.most_load, order_demands(instance).sum())) * (1 + MARGIN),
        min_load=at_least(offer.min_load) * (1 - MARGIN),
        copies=np.ones(len(tier), np.intp),
        first_transfer=firsts(receiver, len(tier)).astype(np.int64),
        sender=sender.astype(np.intc),
        transfer_rate=rate,
    )


def single_tier(region: Region, products: int) -> TierArrays:
    """Return the arrays of a region without tiers, in which every opening is a source. They limit nothing."""
    count, nothing = len(region.options), np.zeros(0, np.intc)
    return TierArrays(
        least_open=np.zeros(1, np.intp),
        most_open=np.array([count]),
        is_passed_by_all=np.ones(1, bool),
        tier=np.zeros(count, np.intp),
        is_source=np.ones(count, bool),
        single=np.zeros(count, bool),
        capacity=np.full(count, np.inf),
        min_load=np.zeros(count),
        copies=np.ones(count, np.intp),
        first_transfer=np.zeros(count + 1, np.int64),
        sender=nothing,
        transfer_rate=np.zeros((products, 0)),
    )


def transfer_count(region: Region) -> int:
    """Count the pairs of the region's openings that a leg joins."""
    if (tiers := tiers_of(region.instance)) is None:
        return 0
    in_tier = np.bincount(tiers.of_type[region.types], minlength=len(tiers))
    return int(in_tier @ tiers.may_supply @ in_tier)


def _transfers(region: Region, products: Ints) -> TransferList:
    """List the transfers that are allowed for some product."""
    tiers, places = tiers_of(region.instance), region.places
    assert tiers is not None
    tier = tiers.of_type[region.types]
    same_site = (places.sites[:, None] == places.sites) & (places.sites >= 0)  # a site holds one facility
    receiver, sender = np.nonzero((tiers.leg >= 0)[tier, tier[:, None]] & ~same_site)
    found = transfer_links(region.instance, places[sender], places[receiver], products[:, None])
    kept = found.allowed.any(axis=0)
    return sender[kept], receiver[kept], np.ascontiguousarray(np.where(found.allowed, found.rate, np.inf)[:, kept])
