"""A plan as arrays, in the user's units: which facilities are open, and what flows on the arcs of the network."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from dsl.derivation.tiers import ANY_TIER
from dsl.instance import Instance, is_existing, tiers_of


@dataclass(frozen=True)
class Places:
    """Where facilities stand, or may stand."""

    coordinates: Floats  # NaN for a place that is known only from a table of distances
    sites: Ints  # rows of the sites table, or -1
    owners: Ints  # for the place of an existing facility, its row in the facilities table; or -1
    tiers: Ints | None = None  # with tiers, that of the facility at each place; None or `ANY_TIER` leaves it open

    @classmethod
    def free(cls, coordinates: Floats) -> "Places":
        """Return places at these positions, which are neither sites nor existing facilities."""
        return cls(coordinates, np.full(len(coordinates), -1), np.full(len(coordinates), -1))

    @classmethod
    def given(cls, instance: Instance, types: Ints) -> "Places":
        """Return a place for each facility type. The caller fills in those of the types that are not existing."""
        owners = np.where(is_existing(instance)[types], types, -1)
        tiers = tiers_of(instance)
        tier = None if tiers is None else tiers.of_type[types]
        return cls(instance.facilities.coordinates[types], np.full(len(types), -1), owners, tier)

    @classmethod
    def of_sites(cls, instance: Instance, rows: Ints | None = None) -> "Places":
        """Return some of the instance's sites, or by default all of them, which may be none."""
        coordinates = np.zeros((0, 2)) if instance.sites is None else instance.sites.coordinates
        every = cls(coordinates, np.arange(len(coordinates)), np.full(len(coordinates), -1))
        return every if rows is None else every[rows]

    def origins(self, instance: Instance) -> Ints:
        """Number the places as a table of distances does: the sites, then the facility types. A free place is -1."""
        first_type = 0 if instance.sites is None else instance.sites.rows
        return np.where(self.owners >= 0, first_type + self.owners, self.sites)

    def differ_from(self, coordinates: Floats) -> Flags:
        """Tell which places are not at these positions. A position of NaN is unknown, and never differs."""
        same = np.isclose(coordinates, self.coordinates, rtol=1e-13, atol=0).all(axis=1)
        return np.asarray(~same & ~np.isnan(coordinates[:, 0]))

    @property
    def tiers_or_any(self) -> Ints:
        """Return the tier of each place, which is `ANY_TIER` where it is left open."""
        return np.full(self.sites.shape, ANY_TIER) if self.tiers is None else self.tiers

    def __len__(self) -> int:
        return len(self.sites)

    def __getitem__(self, index: Any) -> "Places":
        tiers = None if self.tiers is None else self.tiers[index]
        return Places(self.coordinates[index], self.sites[index], self.owners[index], tiers)

    def __setitem__(self, index: Any, other: "Places") -> None:
        """Move some places to those of `other`. Each keeps its tier."""
        self.coordinates[index], self.sites[index], self.owners[index] = other.coordinates, other.sites, other.owners

    def __add__(self, other: "Places") -> "Places":
        return Places(
            np.concatenate([self.coordinates, other.coordinates]),
            np.concatenate([self.sites, other.sites]),
            np.concatenate([self.owners, other.owners]),
            None if self.tiers is None and other.tiers is None else np.append(self.tiers_or_any, other.tiers_or_any),
        )


@dataclass(frozen=True)
class Deliveries:
    """Which facility delivers how much of each order line. The shares of a line add up to one."""

    line: Ints
    facility: Ints  # an open facility, or -1 for what nobody delivers
    share: Floats  # of the line's demand


@dataclass(frozen=True)
class Inbound:
    """The flows on the arcs from suppliers to open facilities, product by product."""

    supplier: Ints
    facility: Ints
    product: Ints
    demand: Floats


@dataclass(frozen=True)
class Transfers:
    """The flows on the arcs from open facilities to other open facilities, product by product."""

    source: Ints
    target: Ints
    product: Ints
    demand: Floats

    @classmethod
    def none(cls) -> "Transfers":
        return cls(nobody := np.zeros(0, np.intp), nobody, nobody, np.zeros(0))

    def __getitem__(self, index: Any) -> "Transfers":
        return Transfers(self.source[index], self.target[index], self.product[index], self.demand[index])

    def __add__(self, other: "Transfers") -> "Transfers":
        return Transfers(*map(np.append, vars(self).values(), vars(other).values()))


@dataclass(frozen=True)
class Flows:
    """The flows on the arcs from open facilities to customers.

    They are sorted by customer, with each customer's largest flow first. Every customer has at least one.
    """

    customer: Ints
    facility: Ints  # an open facility, or -1 for what nobody delivers
    share: Floats  # of the customer's demand
    cost_share: Floats  # of the cost of sending all of the customer's demand over this arc
    by_line: Deliveries | None = None  # None if each customer has one flow, which then carries all of its lines

    @classmethod
    def whole(cls, assignment: Ints) -> "Flows":
        """Return the flows in which each customer gets everything from one facility. -1 means unserved."""
        everything = np.broadcast_to(1.0, len(assignment))
        return cls(np.arange(len(assignment)), assignment, everything, everything)

    @property
    def is_split(self) -> bool:
        """Tell whether any customer has more than one flow."""
        return self.by_line is not None

    @property
    def largest(self) -> Ints:
        """Return the row of each customer's largest flow."""
        return np.flatnonzero(np.diff(self.customer, prepend=-1))

    @cached_property
    def assignment(self) -> Ints:
        """Return the facility that delivers most to each customer, or -1 if none delivers anything."""
        return self.facility[self.largest] if self.is_split else self.facility

    def parts(self, values: Floats) -> Floats:
        """Divide a value of each customer, such as its demand, among its flows."""
        return values[self.customer] * self.share

    def unserved_shares(self) -> Floats:
        """Return the share of each customer's demand that nobody delivers."""
        return np.bincount(self.customer, np.where(self.facility < 0, self.share, 0.0)).astype(float)


@dataclass(frozen=True)
class Layout:
    """A plan: the open facilities with their machines, and the flows to and from them.

    With periods or scenarios, the plan is in `cases`, and the other fields only repeat the first of those.
    """

    types: Ints  # the row of each open facility in the facilities table
    places: Places  # where each open facility stands
    machines: Ints  # open facilities x machine types
    flows: Flows
    inbound: Inbound | None = None  # None means the cheapest way to supply the facilities
    ids: tuple[str, ...] | None = None  # the facilities' ids; None means running numbers
    transfers: Transfers | None = None  # None means that no facility supplies another
    cases: tuple["Layout", ...] = ()  # in the order of `dsl.cases.cases_of`; a facility has the same id in each

    @classmethod
    def of_cases(cls, cases: Iterable["Layout"]) -> "Layout":
        """Return the plan that has these layouts as its cases."""
        every = tuple(cases)
        return replace(every[0], cases=every)

    @property
    def assignment(self) -> Ints:
        """Return the facility that delivers most to each customer, or -1 if none delivers anything."""
        return self.flows.assignment

    @property
    def coordinates(self) -> Floats:
        return self.places.coordinates

    @property
    def served(self) -> Ints:
        """Return the customers to which some facility delivers."""
        return np.flatnonzero(self.assignment >= 0)

    def reassigned(self, assignment: Ints) -> "Layout":
        """Return the layout with each customer served wholly by its facility in `assignment`. -1 means unserved."""
        return replace(self, flows=Flows.whole(assignment))

    def only(self, facilities: Ints) -> "Layout":
        """Return a layout of only these facilities, in which every customer is unserved."""
        ids = None if self.ids is None else tuple(self.ids[k] for k in facilities)
        return Layout(self.types[facilities], self.places[facilities], self.machines[facilities], self._idle(), ids=ids)

    def joined(self, other: "Layout") -> "Layout":
        """Return the facilities of both layouts, serving nobody. An id that is taken gets "(new)" after it."""
        ours = self.ids or ()
        theirs = [f"{one} (new)" if one in ours else one for one in other.ids or ()]
        types, machines = np.append(self.types, other.types), np.vstack([self.machines, other.machines])
        return Layout(types, self.places + other.places, machines, self._idle(), ids=(*ours, *theirs) or None)

    def totals(self, values: Floats) -> Floats:
        """Sum a value of each customer, such as its demand, over the flows of each facility."""
        return self.flow_totals(self.flows.parts(values))

    def flow_totals(self, values: Floats) -> Floats:
        """Sum a value of each flow over the flows of each facility."""
        return np.bincount(self.flows.facility + 1, values, len(self.types) + 1)[1:].astype(float)

    def _idle(self) -> Flows:
        return Flows.whole(np.full(len(self.assignment), -1))


def facility_ids(instance: Instance, layout: Layout) -> list[str]:
    """Return the layout's own ids, or else its `running_ids`."""
    return running_ids(instance, layout.types) if layout.ids is None else list(layout.ids)


def running_ids(instance: Instance, types: Ints) -> list[str]:
    """Return each type's id with a running number: small-1, small-2."""
    names = instance.facilities["id"].tolist()
    numbers = [itertools.count(1) for _ in names]
    return [f"{names[kind]}-{next(numbers[kind])}" for kind in types.tolist()]
