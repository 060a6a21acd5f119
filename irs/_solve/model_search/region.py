"""Define a region: some facilities may open or close, some stay open, and the rest keep their flows (are frozen)."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from dsl.arrays import Flags, Floats, Ints, positions_in, totals
from dsl.instance import Instance, is_existing, is_optional
from dsl.layout import Layout, Places
from dsl.lowering.cheapest_transfers import with_cheapest_transfers
from dsl.lowering.demand import deliveries_in, lines_of, order_flows, orders_of, with_deliveries
from dsl.lowering.nodes import place_terms
from dsl.lowering.openings import Openings, identities
from dsl.lowering.tiers import for_types
from dsl.rules.candidate_sites import sites_that
from dsl.tolerance import BALANCE, SPECK
from irs._solve.bounds.lagrangian.status import CLOSED, FREE, OPEN, Status


@dataclass(frozen=True, eq=False)
class Region:
    """An *opening* is a type of facility at a place. The region's `options` are the openings that are not ruled out.

    `base` is the plan that the region is a part of. Its frozen facilities are among the options. They keep their
    deliveries and machines, while any transfer may change.
    """

    instance: Instance
    openings: Openings
    options: Ints  # sorted
    status: Status  # by option
    base: Layout | None = None
    frozen_at: Ints = field(default_factory=lambda: np.zeros(0, np.intp))  # by facility of the base: its opening, or -1
    machines: Ints | None = None  # by option and type of machine, if each facility has its own and buys no others

    @classmethod
    def whole(cls, instance: Instance, openings: Openings) -> "Region":
        """Return the region of every opening that the rules allow, with the required ones open."""
        sites = openings.places.sites[openings.at]
        barred = np.isinf(place_terms(instance, openings.places).zone_factor)[openings.at]
        options = np.flatnonzero(~barred & np.isin(sites, sites_that(instance, "never"), invert=True))
        required = (is_existing(instance) & ~is_optional(instance))[openings.types]
        required |= np.isin(sites, sites_that(instance, "always")) & (np.bincount(sites + 1)[sites + 1] == 1)
        return cls(instance, openings, options, np.where(required, OPEN, FREE)[options].astype(np.uint8))

    @classmethod
    def of_plan(cls, instance: Instance, openings: Openings, layout: Layout, frozen: Any = False) -> "Region | None":
        """Return the region of just the layout's facilities, all open. Return None if the openings lack one."""
        if (held := openings.holding(layout)) is None:
            return None
        status = np.full(len(held), OPEN, np.uint8)
        return cls(instance, openings, np.sort(held), status, layout, np.where(frozen, held, -1))

    @classmethod
    def as_built(cls, instance: Instance, network: Layout) -> "Region":
        """Return the region of just a layout's facilities, in their order, all open and with their machines."""
        each = np.arange(len(network.types))
        openings = Openings(for_types(instance, network.places, network.types), network.types, each)
        machines = None if instance.machines is None else network.machines
        return cls(instance, openings, each, np.full(len(each), OPEN, np.uint8), machines=machines)

    def fixed(self, chosen: Flags) -> "Region":
        """Return the region with the chosen options open, and no others."""
        return replace(self, options=self.options[chosen], status=np.full(np.count_nonzero(chosen), OPEN, np.uint8))

    def narrowed(self, status: Status) -> "Region":
        """Return the region with a new status for each option, and without those that are closed."""
        return replace(self, options=self.options[status != CLOSED], status=status[status != CLOSED])

    @cached_property
    def types(self) -> Ints:
        return self.openings.types[self.options]

    @cached_property
    def at(self) -> Ints:
        """Return the number of each option's place."""
        return self.openings.at[self.options]

    @cached_property
    def places(self) -> Places:
        """Return the place of each option."""
        return self.openings.places[self.at]

    @cached_property
    def installed(self) -> Floats:
        """Return the load that each option's own machines can handle. It has no limit unless those are given."""
        if self.machines is None or self.instance.machines is None:
            return np.full(len(self.options), np.inf)
        return np.asarray(self.machines @ self.instance.machines["capacity"])

    @cached_property
    def frozen(self) -> Flags:
        """Tell for each option whether it is frozen."""
        return np.isin(self.options, self.frozen_at)

    @cached_property
    def frozen_flows(self) -> tuple[Ints, Ints, Floats]:
        """Return the order, the opening and the share of each flow from a frozen facility."""
        if self.base is None or not self.frozen.any():
            return self.options[:0], self.options[:0], np.zeros(0)
        order, facility, share = order_flows(self.instance, self.base)
        kept = (opening := np.append(self.frozen_at, -1)[facility]) >= 0
        return order[kept], opening[kept], share[kept]

    @cached_property
    def remaining(self) -> Floats:
        """Return the share of each order that no frozen facility serves."""
        left = 1 - totals(self.frozen_flows[0], self.frozen_flows[2], len(orders_of(self.instance)))
        return np.where(left > SPECK, left, 0)

    @cached_property
    def orders(self) -> Ints:
        """Return the orders that are to be allocated, in whole or in part."""
        return np.flatnonzero(self.remaining)

    def is_frozen(self, layout: Layout) -> Flags:
        """Tell which facilities of a plan of this region are the frozen ones. The others may have moved."""
        kept = self.frozen_at[self.frozen_at >= 0]
        frozen = set(identities(self.openings.types[kept], self.openings.places[self.openings.at[kept]]))
        return np.array([key in frozen for key in identities(layout.types, layout.places)], bool)

    def merged(self, changed: Layout, other: Layout) -> Layout | None:
        """Combine a `changed` plan of this region with the frozen part of an `other` plan that has replaced the base.

        The outcome may break any rule. It is None if the two plans have changed the same flows.
        """
        assert self.base is not None
        own = set(identities(self.base.types[self.frozen_at < 0], self.base.places[self.frozen_at < 0]))
        kept = np.flatnonzero([key not in own for key in identities(other.types, other.places)])
        new, size = np.flatnonzero(~self.is_frozen(changed)), len(lines_of(self.instance).share)
        parts = []
        for layout, facilities, first in ((other, kept, 0), (changed, new, len(kept))):
            sent = deliveries_in(self.instance, layout)
            number = positions_in(facilities, len(layout.types) + 1)[sent.facility]
            parts.append((sent.line[number >= 0], first + number[number >= 0], sent.share[number >= 0]))
        rest = 1 - sum(totals(line, share, size) for line, _, share in parts)
        if np.min(rest) < -SPECK:
            return None
        unserved = np.flatnonzero(rest > BALANCE)
        parts.append((unserved, np.full(len(unserved), -1), np.asarray(rest)[unserved]))
        types = np.append(other.types[kept], changed.types[new])
        machines = np.vstack([other.machines[kept], changed.machines[new]])
        both = Layout(types, other.places[kept] + changed.places[new], machines, other.flows)
        both = with_deliveries(self.instance, both, *map(np.concatenate, zip(*parts, strict=True)))
        return with_cheapest_transfers(self.instance, both)
