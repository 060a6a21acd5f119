"""Restate for the native search what facilities cost whatever their load, and the limits on their counts."""

from typing import NamedTuple

import numpy as np

from dsl.arrays import Floats
from dsl.instance import Instance, is_existing, is_optional, zoning
from dsl.layout import Places
from dsl.lowering.nodes import place_terms, type_terms
from dsl.rules.count_limits import count_limits
from dsl.rules.one_off import closing_costs
from irs._solve.problem.costs import CountLimits


class StandingCosts(NamedTuple):
    """The costs that do not depend on the load, in the user's units. `Problem` describes each."""

    fixed: Floats
    closing: Floats
    zoned: Floats
    site_fixed: Floats
    site_zone_factor: Floats
    constant: float

    @classmethod
    def of(cls, instance: Instance) -> "StandingCosts":
        """Work out the costs. On sites, what a zone adds for every movable type becomes part of the site's own cost."""
        kinds, sites, zones = type_terms(instance), place_terms(instance, Places.of_sites(instance)), zoning(instance)
        count, movable = instance.facilities["count"], ~is_existing(instance)
        least, zoned = 1.0, np.zeros(len(count))
        if zones and count[movable].any():
            least = float(sites.zone_factor.min()) if instance.sites else zones.map.least_factor
            zoned = kinds.fixed_cost * (movable & (count > 0))
        factor, common = sites.zone_factor - least, zoned[movable & (count > 0)].min() if zoned.any() else 0.0
        if instance.sites:
            zoned = (zoned - common).clip(0) * factor.any()
        opened = kinds.fixed_cost * np.where(movable, least, 1) + kinds.opening_cost + kinds.carbon_cost
        closed = np.where(is_optional(instance), closing_costs(instance), opened)
        either = np.minimum(opened, closed)
        site_fixed = sites.standing_cost + common * factor
        return cls(opened - either, closed - either, zoned, site_fixed, factor * zoned.any(), float(either @ count))


def scaled_count_limits(instance: Instance, kinds: int) -> CountLimits | None:
    """Return the limits on the counts of the optional types. `kinds` counts any dummy facility too."""
    (weights, most), optional = count_limits(instance), is_optional(instance)
    if not len(most):
        return None
    most = most - weights @ (instance.facilities["count"] * ~optional)
    return CountLimits(np.pad(weights * optional, ((0, 0), (0, kinds - len(optional)))), most)
