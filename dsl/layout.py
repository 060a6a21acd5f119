"""A plan as arrays, in the user's units: what a model's solution and a search's plan have in common."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.instance import Instance, is_existing
from dsl.schema.table import Floats

Ints = NDArray[np.integer[Any]]


@dataclass(frozen=True)
class Places:
    """Where facilities stand, or may stand."""

    coordinates: Floats  # NaN where a table of distances makes do without
    sites: Ints  # rows of the sites table, or -1
    owners: Ints  # for the place of an existing facility, its row in the facilities table; or -1

    @classmethod
    def free(cls, coordinates: Floats) -> "Places":
        return cls(coordinates, np.full(len(coordinates), -1), np.full(len(coordinates), -1))

    @classmethod
    def given(cls, instance: Instance, types: Ints) -> "Places":
        """Of the existing facilities among some types. The others' are left to be filled in."""
        owners = np.where(is_existing(instance)[types], types, -1)
        return cls(instance.facilities.coordinates[types], np.full(len(types), -1), owners)

    @classmethod
    def of_sites(cls, instance: Instance, rows: Ints | None = None) -> "Places":
        """Some of the instance's sites; by default all, which may be none."""
        coordinates = np.zeros((0, 2)) if instance.sites is None else instance.sites.coordinates
        every = cls(coordinates, np.arange(len(coordinates)), np.full(len(coordinates), -1))
        return every if rows is None else every[rows]

    def origins(self, instance: Instance) -> Ints:
        """As the table of distances numbers them, or -1."""
        first_type = 0 if instance.sites is None else instance.sites.rows
        return np.where(self.owners >= 0, first_type + self.owners, self.sites)

    def __len__(self) -> int:
        return len(self.sites)

    def __getitem__(self, index: Any) -> "Places":
        return Places(self.coordinates[index], self.sites[index], self.owners[index])

    def __setitem__(self, index: Any, other: "Places") -> None:
        self.coordinates[index], self.sites[index], self.owners[index] = other.coordinates, other.sites, other.owners

    def __add__(self, other: "Places") -> "Places":
        return Places(*(np.concatenate(pair) for pair in zip(vars(self).values(), vars(other).values(), strict=True)))


@dataclass(frozen=True)
class Deliveries:
    """Who delivers how much of each order line. The shares of a line add up to one."""

    line: Ints
    facility: Ints  # an open facility, or -1 for what nobody delivers
    share: Floats  # of the line's demand


@dataclass(frozen=True)
class Inbound:
    """Who supplies how much of each product to which open facility."""

    supplier: Ints
    facility: Ints
    product: Ints
    demand: Floats


@dataclass(frozen=True)
class Flows:
    """Who delivers how much to whom: by customer, with the largest deliverer first. Every customer has a flow."""

    customer: Ints
    facility: Ints  # an open facility, or -1 for what nobody delivers
    share: Floats  # of the customer's demand
    cost_share: Floats  # of the cost of its link
    deliveries: Deliveries | None = None  # that they are the sums of

    @property
    def largest(self) -> Ints:
        """Each customer's largest flow."""
        return np.flatnonzero(np.diff(self.customer, prepend=-1))

    def parts(self, values: Floats) -> Floats:
        """Each flow's part of its customer's value."""
        return values[self.customer] * self.share


@dataclass(frozen=True)
class Layout:
    types: Ints  # of each open facility: its row in the facilities table
    places: Places  # of each open facility
    machines: Ints  # open facilities x machine types
    assignment: Ints  # of each customer: an open facility, or -1 if it is left unserved
    split: Flows | None = None  # if any customer has several facilities; `assignment` then names the largest deliverer
    inbound: Inbound | None = None  # where the plan chooses who supplies whom; without it, the cheapest way is meant
    ids: tuple[str, ...] | None = None  # of the facilities, unless they are running numbers

    @property
    def flows(self) -> Flows:
        size = len(self.assignment)
        return self.split or Flows(np.arange(size), self.assignment, whole := np.ones(size), whole)

    @property
    def coordinates(self) -> Floats:
        return self.places.coordinates

    @property
    def served(self) -> Ints:
        return np.flatnonzero(self.assignment >= 0)

    def only(self, facilities: Ints) -> "Layout":
        """Some of the facilities, serving nobody."""
        ids = None if self.ids is None else tuple(self.ids[k] for k in facilities)
        nobody = np.full(len(self.assignment), -1)
        return Layout(self.types[facilities], self.places[facilities], self.machines[facilities], nobody, ids=ids)

    def joined(self, other: "Layout") -> "Layout":
        """The facilities of both, serving nobody. One of the other's gets a mark if its id is taken."""
        ours, nobody = self.ids or (), np.full(len(self.assignment), -1)
        ids = (*ours, *(f"{one} (new)" if one in ours else one for one in other.ids or ())) or None
        types, machines = np.append(self.types, other.types), np.vstack([self.machines, other.machines])
        return Layout(types, self.places + other.places, machines, nobody, ids=ids)

    def totals(self, values: Floats) -> Floats:
        """For each facility, the sum of its customers' values."""
        return self.flow_totals(self.split.parts(values) if self.split else values)

    def flow_totals(self, values: Floats) -> Floats:
        """For each facility, the sum of its flows' values."""
        facility = self.split.facility if self.split else self.assignment
        return np.bincount(facility + 1, values, len(self.types) + 1)[1:].astype(float)


def facility_ids(instance: Instance, layout: Layout) -> list[str]:
    """Its own, or else the type's id and a running number: small-1, small-2."""
    if layout.ids is not None:
        return list(layout.ids)
    names = instance.facilities["id"].tolist()
    numbers = [itertools.count(1) for _ in names]
    return [f"{names[kind]}-{next(numbers[kind])}" for kind in layout.types.tolist()]
