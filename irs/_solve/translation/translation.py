"""Translate between the native search's plans and layouts in the user's terms."""

from dataclasses import dataclass, replace

import numpy as np

from dsl.arrays import Ints, positions_in
from dsl.instance import Instance, is_optional, zoning
from dsl.layout import Flows, Layout, Places
from irs._solve.problem.costing import costed
from irs._solve.problem.plan import Plan, all_slots, blank_plan
from irs._solve.problem.problem import Problem
from irs._solve.problem.sites import onto_sites
from irs._solve.problem.units import CostScale
from irs._solve.translation.restating import Restatement
from irs._solve.translation.scaling import scaled
from irs._solve.translation.site_opening import SiteOpening
from irs._solve.translation.space import Space


@dataclass(frozen=True)
class Translation:
    """Hold an instance and its scaled problem, and convert plans between the two."""

    instance: Instance
    space: Space
    problem: Problem
    units: CostScale
    restatement: Restatement | SiteOpening | None = None  # if `instance` is not as the user stated it

    @classmethod
    def of(cls, instance: Instance) -> "Translation":
        opening = SiteOpening.of(instance)
        space = Space.of(instance := opening.instance if opening else instance)
        return cls(instance, space, *scaled(instance, space), opening)

    def restated(self) -> "Translation":
        """Return the translation of the same instance as a choice of sites, if it is better searched as one."""
        if (other := Restatement.of(self.instance)) is None:
            return self
        return replace(Translation.of(other.instance), restatement=other)

    @property
    def stated(self) -> Instance:
        return self.restatement.stated if self.restatement else self.instance

    def stated_layout(self, plan: Plan) -> Layout:
        """Return a plan as a layout of the instance as the user stated it."""
        return self.restatement.to_user(self.layout(plan)) if self.restatement else self.layout(plan)

    def layout(self, plan: Plan) -> Layout:
        """Return the layout of the plan's used facilities, and of those that must be open though nobody uses them."""
        used = np.flatnonzero(plan.is_open(self.problem))
        used = used[self.problem.real[plan.kind[used]]]
        used = used[np.argsort(plan.kind[used], kind="stable")]
        count = self.instance.facilities["count"]
        spare = (count - np.bincount(plan.kind[used], minlength=len(count))) * ~is_optional(self.instance)
        idle = np.repeat(np.arange(len(count)), spare)
        return Layout(
            np.concatenate([plan.kind[used], idle]),
            self.places(plan, used) + self._idle_places(plan, idle),
            np.vstack([plan.mix[used], np.zeros((len(idle), plan.mix.shape[1]), np.intc)]),
            Flows.whole(positions_in(used, len(plan.kind))[plan.assignment]),
        )

    def places(self, plan: Plan, slots: Ints) -> Places:
        """Return where these facilities stand. Copy the exact coordinates of any customer, site or given place."""
        instance, problem = self.instance, self.problem
        coordinates = self.space.coordinates(plan.position)
        beneath = np.flatnonzero((problem.points == plan.position[plan.assignment]).all(axis=1))
        coordinates[plan.assignment[beneath]] = instance.customers.coordinates[beneath]
        if instance.sites is not None:
            coordinates = instance.sites.coordinates[plan.site]
        given = Places.given(instance, np.where(problem.real[plan.kind], plan.kind, 0))
        return Places(
            np.where(problem.existing[plan.kind, None], given.coordinates, coordinates), plan.site, given.owners
        )[slots]

    def _idle_places(self, plan: Plan, idle: Ints) -> Places:
        """Choose places for facilities of these types, which must be open and serve nobody."""
        places, movable = Places.given(self.instance, idle), ~self.problem.existing[idle]
        if self.instance.sites is None:
            zones = zoning(self.instance)
            places.coordinates[movable] = zones.spare_position if zones else self.instance.customers.coordinates[0]
        else:
            vacant = np.setdiff1d(np.arange(self.instance.sites.rows), plan.site[plan.is_open(self.problem)])
            places[movable] = Places.of_sites(self.instance, vacant[: movable.sum()])
        return places

    def plan(self, layout: Layout) -> Plan:
        """Return the costed plan of a layout that opens no more facilities of a type than there are."""
        problem, kind = self.problem, all_slots(self.problem)
        used: Ints = np.unique(layout.assignment[layout.served])
        idle = np.flatnonzero(problem.stays_open[layout.types] | (problem.optional[layout.types] & problem.may_idle))
        used = np.append(used, np.setdiff1d(idle, used))
        used = used[np.argsort(layout.types[used], kind="stable")]
        rank = np.arange(len(used)) - np.searchsorted(layout.types[used], layout.types[used])
        has_slot = rank < problem.count[layout.types[used]]
        used, rank = used[has_slot], rank[has_slot]
        types = layout.types[used]
        slots = np.searchsorted(kind, types) + rank
        position = np.tile(problem.points[0], (len(kind), 1))
        position[slots] = self.space.points(layout.coordinates[used])
        site = np.full(len(kind), -1)
        site[slots] = np.where(problem.existing[types], -1, layout.places.sites[used])
        slot_of = np.full(len(layout.types) + 1, len(kind) - 1)  # unserved customers get the dummy facility's slot
        slot_of[used] = slots
        plan = blank_plan(problem, slot_of[layout.assignment], kind, position, site)
        mix = plan.mix.copy()
        mix[slots] = np.minimum(layout.machines[used], problem.stock)
        if (mix.sum(axis=0) > problem.stock).any():
            mix[:] = 0
        return costed(problem, onto_sites(problem, replace(plan, mix=mix, idle=slots[plan.sizes[slots] == 0])))
