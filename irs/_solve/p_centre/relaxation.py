"""State the covering relaxation: the facilities must reach every customer that has to be served, whatever the loads."""

from dataclasses import dataclass, replace

import numpy as np

from dsl.arrays import Flags, Floats, Ints, grouped
from dsl.instance import Instance, is_existing, is_optional
from dsl.layout import Flows, Layout, Places
from dsl.lowering.demand import may_be_unserved
from dsl.lowering.links import links
from dsl.rules.candidate_sites import barred_sites, sites_that
from irs._solve.p_centre.circles import enclosing_centre
from irs._solve.translation.space import Space

_LINKS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Cover:
    """Some chosen places, and the longest link that counts when each customer goes to its nearest place."""

    places: Places
    radius: float


class CoveringRelaxation:
    """Choose `count` places among the `candidates`, or anywhere if `free`. The `given` places are always open."""

    def __init__(self, instance: Instance, counted: Flags) -> None:
        """Read the instance. Only the links of the `counted` customers have to be within the radius."""
        self.instance, self.counted, self.space = instance, counted, Space.of(instance)
        self.points = self.space.points(instance.customers.coordinates)
        self.customers = np.flatnonzero(~may_be_unserved(instance))
        count, existing, total = instance.facilities["count"], is_existing(instance), instance.total_facilities
        self.free = instance.sites is None and bool(count[~existing].any())
        closable = existing & is_optional(instance) & (total is not None and not self.free)
        required, sites = sites_that(instance, "always"), Places.of_sites(instance)
        sites = sites[np.delete(np.arange(len(sites)), np.append(required, barred_sites(instance)))]
        self.given = Places.given(instance, np.flatnonzero(existing & ~closable & (count > 0)))
        self.given += Places.of_sites(instance, required)
        self.candidates = sites if count[~existing].any() else sites[:0]
        self.candidates = self.candidates + Places.given(instance, np.flatnonzero(closable & (count > 0)))
        most = int(min(count[~existing].sum(), np.inf if instance.max_changes is None else instance.max_changes))
        most += int(count[closable].sum())
        most = most if total is None else min(most, total - int(count[existing & ~is_optional(instance)].sum()))
        self.count = max(0, min(most - len(required), len(self.customers) if self.free else len(self.candidates)))
        self.from_given = self.nearest(self.given)[1]

    def lengths(self, places: Places, customers: Ints) -> Floats:
        """Return the lengths of links, broadcasting the shapes.

        A forbidden link is infinite, and an uncounted one zero.
        """
        found = links(self.instance, places, customers)
        return np.where(found.allowed, np.where(self.counted[customers], found.length, 0), np.inf)

    def nearest(self, places: Places) -> tuple[Ints, Floats]:
        """Return the nearest place to each customer that has to be served, and the length of that link."""
        instance, customers = self.instance, self.customers
        if not len(places) or not len(customers):
            return np.full(len(customers), -1), np.full(len(customers), np.inf)
        if instance.distances is None and "pinned_to" not in instance.customers:
            positions = self.space.points(places.coordinates)
            nearest = self.space.distances.nearest(positions, self.points[customers], 1)[:, 0]
        else:
            parts = np.array_split(customers, 1 + len(places) * len(customers) // _LINKS_AT_ONCE)
            nearest = np.concatenate([self.lengths(places[:, None], part).argmin(axis=0) for part in parts])
        return nearest, self.lengths(places[nearest], customers)

    def reached(self, places: Places) -> tuple[Ints, Floats]:
        """Return each customer's nearest place, and its shortest link to either that or a given place."""
        nearest, length = self.nearest(places)
        return nearest, np.minimum(length, self.from_given)

    def cover(self, places: Places) -> Cover:
        return Cover(places, float(self.reached(places)[1].max(initial=0)))

    def farthest_first(self) -> Cover:
        """Build a first cover by putting each facility at the customer that is then farthest (Gonzalez 1985)."""
        length, places, taken = self.from_given, self.given[:0], np.zeros(len(self.candidates), bool)
        for _ in range(self.count if len(self.customers) else 0):
            farthest = self.customers[[length.argmax()]]
            if self.free:
                place = Places.free(self.instance.customers.coordinates[farthest])
            else:
                left = np.flatnonzero(~taken)
                taken[chosen := left[[self.lengths(self.candidates[left], farthest).argmin()]]] = True
                place = self.candidates[chosen]
            length, places = np.minimum(length, self.lengths(place, self.customers)), places + place
        return Cover(places, float(length.max(initial=0)))

    def centred(self, places: Places, assignment: Ints, customers: Ints) -> Places:
        """Move the free places with the longest links to the centres of the smallest circles around their customers."""
        length, places, reached = self.lengths(places[assignment], customers), places[np.arange(len(places))], 0.0
        groups = grouped(assignment, len(places))
        radii = np.array([length[group].max(initial=0) for group in groups])
        for k in np.argsort(-radii, kind="stable"):
            if radii[k] <= reached:
                break
            if self.free and places.owners[k] < 0:
                centre = enclosing_centre(self.points[customers[groups[k]]], self.space.metric)
                place = Places.free(self.space.coordinates(centre[None]))
                if (radius := self.lengths(place, customers[groups[k]]).max()) < radii[k]:
                    places[[k]], radii[k] = place, radius
            reached = max(reached, radii[k])
        return places

    def recentred(self, cover: Cover) -> Cover:
        """Move each free facility to the centre of its customers until the radius stops falling."""
        while True:
            nearest, length = self.nearest(cover.places)
            own = length < self.from_given
            moved = self.cover(self.centred(cover.places, nearest[own], self.customers[own]))
            if not moved.radius < cover.radius * (1 - 1e-12):
                return cover
            cover = moved

    def layout(self, cover: Cover) -> Layout:
        """Turn a cover into a layout, which may break rules.

        The types that must open are used first, then the largest.
        """
        instance, places = self.instance, self.given + cover.places
        table, movable = instance.facilities, places.owners < 0
        slots = np.repeat(np.arange(table.rows), table["count"] * ~is_existing(instance))
        slots = slots[np.lexsort((-table["capacity"][slots], is_optional(instance)[slots]))]
        places = places[~movable | (np.cumsum(movable) <= len(slots))]
        types = places.owners.copy()
        types[types < 0] = slots[: np.count_nonzero(types < 0)]
        assignment = np.full(instance.customers.rows, -1)
        assignment[self.customers] = self.nearest(places)[0]
        machines = np.zeros((len(types), instance.machines.rows if instance.machines else 0), np.int64)
        return Layout(types, places, machines, Flows.whole(assignment))

    def tightened(self, layout: Layout) -> Layout:
        """Centre a layout's free facilities. Each keeps its customers, and the longest link does not grow."""
        served = layout.served
        return replace(layout, places=self.centred(layout.places, layout.assignment[served], served))


def farthest_of_each(nearest: Ints, length: Floats, radius: float) -> Ints:
    """Return each place's farthest customer, if that customer is beyond the radius."""
    beyond = np.flatnonzero(length > radius)
    beyond = beyond[np.argsort(-length[beyond], kind="stable")]
    return np.asarray(beyond[np.unique(nearest[beyond], return_index=True)[1]])
