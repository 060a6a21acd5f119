"""The choices that a plan makes: what is barred for each facility, and how another plan differs without it."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.cases import cases_of
from dsl.errors import listing
from dsl.instance import Instance, horizon_of, is_existing, is_optional, pins
from dsl.layout import Layout, Places, facility_ids
from dsl.lowering.removal import without_facilities
from dsl.metric import straight
from dsl.rules.audit import cost_of_changes
from dsl.rules.candidate_sites import sites_that
from dsl.rules.catalogue import limits_left
from dsl.timeline import Decisions, Timeline
from irs._analysis.closing import Closure, barred, closure_of, has_later_limits
from irs._analysis.matching import counterparts, place_numbers
from irs._solve.infeasibility.reasons import no_plan

_ON_THE_EDGE = 1e-6  # a facility that is this share of the radius inside a barred circle counts as on its edge
_DETERRENT = 10  # to keep a barred facility for one period too long costs this many times as much as the whole plan


def all_facilities(instance: Instance, layout: Layout) -> tuple[Instance, Layout]:
    """Return an ordinary instance, and a layout of it with every facility that a plan ever has open.

    With cases, these are the instance and the flows of the last period in the likeliest scenario.
    """
    if (horizon := horizon_of(instance)) is None:
        return instance, replace(layout, ids=tuple(facility_ids(instance, layout)))
    timeline, case = Timeline.of(instance, layout), horizon.final_case
    last = replace(layout.cases[case], ids=tuple(facility_ids(instance, layout.cases[case])))
    gone = timeline.with_facilities(np.flatnonzero(~timeline.is_open[-1]))
    earlier = Layout(gone.types, gone.places, gone.machines[-1], last.flows, ids=gone.ids)
    return cases_of(instance)[case].instance, replace(last.joined(earlier), flows=last.flows)


@dataclass(frozen=True)
class Barred:
    """A copy of the user's instance in which one facility is barred."""

    instance: Instance
    offset: float = 0.0  # what a plan without the facility costs in the user's instance, less what it costs here
    is_exact: bool = True  # the copy has every such plan, so its bounds and its proofs hold


@dataclass(frozen=True)
class Barring:
    """What an alternative must do without. Facilities of one existing type have equal barrings."""

    closure: Closure
    kind: int  # the row of the facility's type
    origin: int  # its site or its existing type, as `Places.origins` numbers them, or -1
    left: int | None = None  # how many of an existing type may stay open
    period: int = 0  # the first period in which an existing facility may be closed

    def allows(self, instance: Instance, layout: Layout) -> bool:
        """Tell whether a plan does without the facility."""
        if self.left is not None:
            return bool(np.count_nonzero(_network_in(instance, layout, self.period).types == self.kind) <= self.left)
        last = _network_in(instance, layout, -1)  # a new facility stays once it has opened
        if self.closure.position is None:
            return self.origin < 0 or self.origin not in last.places.sites
        away = _straight(instance, last.coordinates[~is_existing(instance)[last.types]], self.closure.position)
        return bool((away >= (self.closure.radius or 0) * (1 - _ON_THE_EDGE)).all())

    def obstacle(self, instance: Instance) -> str | None:
        """Return the reason why there can be no plan without the facility, if a pin or a limit on change shows it."""
        if not self.left and self.origin >= 0 and (pinned := pins(instance) == self.origin).any():
            return no_plan(f"pinned_to ties {listing(instance.customers['id'][pinned])} to it.", "pinned_to")
        if self.left is None or (self.period and self.left):  # its twins may close in earlier periods
            return None
        for setting, left in limits_left(instance, self._closing(instance)).items():
            if left < 0:
                return no_plan(f"to close it would take more than {setting} allows.", setting)
        return None

    def applied_to(self, instance: Instance, total: float) -> Barred:
        """Bar the facility in a copy of the instance. `total` is the cost of the plan."""
        still_open = np.full(instance.facilities.rows, self.left or 0)
        if self.left is None:
            return Barred(barred(instance, [self.closure], still_open))
        horizon, closing = horizon_of(instance), self._closing(instance)
        if horizon is None or not (self.period or (self.left and has_later_limits(instance))):
            copy = barred(instance, [self.closure], still_open)
            is_left_out = copy.facilities["count"][self.kind] == self.left  # or else the copy pays for the closing
            return Barred(copy, cost_of_changes(instance, closing).total if is_left_out else 0.0)
        # No table can say that a facility closes in a later period, or that one of several twins uses up the limits of
        # one period alone. A deterrent on its fixed cost makes every search close it as soon as it may.
        table, deterrent = instance.facilities, _DETERRENT * (total or 1) / horizon.year_weight[self.period]
        fixed_cost = table["fixed_cost"] + deterrent * (np.arange(table.rows) == self.kind)
        unavoidable = deterrent * table["count"][self.kind] * horizon.year_weight[: self.period].sum()
        copy = instance.replace(facilities=table.changed({"fixed_cost": fixed_cost}))
        return Barred(copy, -float(unavoidable), is_exact=not self.left)

    def _closing(self, instance: Instance) -> Decisions:
        nothing, closed = np.zeros(0, np.intp), np.zeros(instance.facilities.rows, np.intp)
        closed[self.kind] = instance.facilities["count"][self.kind] - (self.left or 0)
        return Decisions(nothing, Places.given(instance, nothing), closed)


def barrings(instance: Instance, plan: Layout, radius: float | None, asked: Collection[str]) -> dict[str, Barring]:
    """Return the barring of each facility that is `asked` for and may close or move, under its id."""
    ordinary, every = all_facilities(instance, plan)
    horizon, origins, found = horizon_of(instance), every.places.origins(instance).tolist(), {}
    required_sites = sites_that(instance, "always")
    for k, (name, kind) in enumerate(zip(facility_ids(instance, every), every.types.tolist(), strict=True)):
        if name not in asked:
            continue
        if not is_existing(instance)[kind]:
            if every.places.sites[k] not in required_sites:
                found[name] = Barring(closure_of(ordinary, every, k, radius), kind, origins[k])
            continue
        period = int(horizon.type_earliest[kind]) if horizon else 0
        network = _network_in(instance, plan, period)
        if is_optional(instance)[kind] and name in facility_ids(instance, network):
            type_id, twins = str(instance.facilities["id"][kind]), int(np.count_nonzero(network.types == kind)) - 1
            found[name] = Barring(Closure(type_id, type_id), kind, origins[k], twins, period)
    return found


def without(instance: Instance, plan: Layout, facility: str) -> Layout:
    """Return the plan without one facility, whose customers are left for a search to place."""
    if plan.cases:
        cases = zip(cases_of(instance), plan.cases, strict=True)
        return Layout.of_cases(without(case.instance, own, facility) for case, own in cases)
    return without_facilities(instance, plan, np.flatnonzero([one == facility for one in facility_ids(instance, plan)]))


@dataclass(frozen=True)
class Replacement:
    """How an alternative differs from the plan. With periods, that is how their last networks differ."""

    layout: Layout  # the alternative, in which a facility that the plan has too keeps its id
    opened: tuple[str, ...]  # the nearest to the barred facility comes first
    closed: tuple[str, ...]  # the barred facility comes first
    distance: float | None  # in a straight line from the barred facility to the first that is opened

    @classmethod
    def of(cls, instance: Instance, plan: Layout, facility: str, alternative: Layout) -> "Replacement":
        """Compare the plans. A free facility that moves by less than the mean delivery distance stays the same one."""
        (ordinary, before), (_, after) = all_facilities(instance, plan), all_facilities(instance, alternative)
        old_ids, own_ids = facility_ids(instance, before), facility_ids(instance, after)
        gone = old_ids.index(facility)
        ids = dict(zip(own_ids, _ids_as_before(ordinary, before, gone, after), strict=True))
        layout = _renamed(instance, alternative, ids)
        last = _network_in(instance, layout, -1)
        were, are = facility_ids(instance, _network_in(instance, plan, -1)), facility_ids(instance, last)
        new = np.flatnonzero(~np.isin(are, were))
        away = _straight(instance, last.coordinates[new], before.coordinates[gone])
        opened = tuple(are[k] for k in new[np.argsort(away, kind="stable")])
        closed = (facility, *(name for name in were if name not in are and name != facility))
        return cls(layout, opened, closed, float(away.min()) if len(new) and not np.isnan(away).any() else None)


def _ids_as_before(instance: Instance, before: Layout, gone: int, after: Layout) -> list[str]:
    """Give each facility its id in the plan, or else one that the plan does not use."""
    old_ids = facility_ids(instance, before)
    others = np.delete(np.arange(len(old_ids)), gone)
    old, new = place_numbers(instance, without_facilities(instance, before, np.array([gone])), after, within=1.0)
    was: Ints = np.append(others, -1)[counterparts(old, new)]
    ids: list[str] = []
    for k, kind in zip(was.tolist(), after.types.tolist(), strict=True):
        if k < 0 and kind == before.types[gone] and is_existing(instance)[kind] and old_ids[gone] not in ids:
            k = gone  # it stays open until the period in which it may close
        numbered = (f"{instance.facilities['id'][kind]}-{number}" for number in count(1))
        ids.append(old_ids[k] if k >= 0 else next(name for name in numbered if name not in old_ids + ids))
    return ids


def _renamed(instance: Instance, layout: Layout, ids: dict[str, str]) -> Layout:
    if layout.cases:
        return Layout.of_cases(_renamed(instance, own, ids) for own in layout.cases)
    return replace(layout, ids=tuple(ids[name] for name in facility_ids(instance, layout)))


def _network_in(instance: Instance, layout: Layout, period: int) -> Layout:
    """Return a plan in the first scenario of one period. An ordinary plan is its own only period."""
    horizon = horizon_of(instance)
    return layout if horizon is None else layout.cases[period * len(horizon.scenarios)]


def _straight(instance: Instance, positions: Floats, centre: Floats | tuple[float, float]) -> Floats:
    """Measure as the radius of a zone is measured: in a straight line, with no circuity."""
    metric = "great_circle" if instance.distance == "great_circle" else "euclidean"
    return straight(metric, instance.unit, positions, np.asarray(centre))
