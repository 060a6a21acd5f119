"""The facilities of a plan after some are moved, closed or added."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import numpy as np

from dsl.arrays import Flags, Ints
from dsl.errors import InputError, listing, quote, suggestion
from dsl.findings import note
from dsl.instance import Instance, is_existing, tiers_of
from dsl.layout import Layout, Places, facility_ids
from dsl.lowering.tiers import for_types
from dsl.schema.ids import id_text, match_ids
from irs._analysis.closing import Closure, closure_of, earlier_closures
from irs._analysis.places import arrival_named, facility_named, place_named


@dataclass(frozen=True)
class PlanEdits:
    """The changes that the user asks for, by name. They are the arguments of `irs.amend`, which describes them."""

    move: Mapping[Any, Any]
    close: list[Any]
    add: list[Any]
    assign: Mapping[Any, Any]
    keep_closed: list[Any]
    when: Mapping[Any, Any]


@dataclass(frozen=True)
class Amended:
    """A plan after the user's changes. Its layout has the facilities, which keep their ids, and no allocation yet."""

    layout: Layout
    placed: Flags  # by facility: the user has said where it stands, or whom it serves
    assigned: Ints  # by customer: the facility that the user has named, or -1
    closures: tuple[Closure, ...]  # what a search must not open again
    notes: tuple[str, ...]

    @classmethod
    def of(cls, instance: Instance, base: Layout, edits: PlanEdits) -> "Amended":
        """Apply the user's changes to the plan `base`."""
        ids, notes = facility_ids(instance, base), list[str]()
        moved, closed = (
            [facility_named(instance, base, name) for name in names] for names in (edits.move, edits.close)
        )
        for twice in (k for k in moved + closed if (moved + closed).count(k) > 1):
            raise InputError(f"facility {quote(ids[twice])} is changed twice", hint="move it or close it, once")
        layout = replace(base, ids=tuple(ids)).only(np.arange(len(ids)))
        for k, name in zip(moved, edits.move.values(), strict=True):
            layout.places[[k]] = place_named(instance, name, notes)
        left = [k for k in moved if base.places.owners[k] != layout.places.owners[k]]  # an existing one cannot move
        arrivals = [(layout.places[[k]], _successors(instance, base.types[k]), k) for k in left]
        arrivals += [(*arrival_named(instance, one, notes), -1) for one in edits.add]
        kept = np.delete(np.arange(len(ids)), closed + left)
        placed, layout = np.isin(kept, moved), layout.only(kept)
        for place, kinds, was in arrivals:
            layout = _with_facility(instance, layout, place, kinds, ids, base.types[was] if was >= 0 else None)
            if was >= 0 and layout.types[-1] != base.types[was]:
                notes.append(note("replaced", closed=ids[was], opened=facility_ids(instance, layout)[-1]))
        assigned = _assigned(instance, layout, edits.assign)
        placed = np.append(placed, np.ones(len(arrivals), bool)) | np.isin(np.arange(len(layout.types)), assigned)
        closures = earlier_closures(instance, base, edits.keep_closed)
        closures += [closure_of(instance, base, k) for k in closed + left]
        return cls(layout, placed, assigned, _still_closed(instance, layout, closures), tuple(notes))


def _still_closed(instance: Instance, layout: Layout, closures: list[Closure]) -> tuple[Closure, ...]:
    """Return the closures, without those of sites and existing facilities that the user has opened again."""
    table, sites = instance.facilities, layout.places.sites
    open_sites = set() if instance.sites is None else set(instance.sites["id"][sites[sites >= 0]])
    unopened = table["count"] - np.bincount(layout.types, minlength=table.rows)
    shut = dict(zip(table["id"][is_existing(instance)], unopened[is_existing(instance)], strict=True))
    kept = []
    for one in closures:
        if one.type in shut:
            shut[one.type] -= 1
        if shut.get(one.type, 0) >= 0 and one.site not in open_sites:
            kept.append(one)
    return tuple(kept)


def _successors(instance: Instance, kind: int) -> Ints:
    """Return the new types that can take over from an existing facility of this type: with tiers, those of its own."""
    movable, tiers = np.flatnonzero(~is_existing(instance)), tiers_of(instance)
    return movable if tiers is None else movable[tiers.of_type[movable] == tiers.of_type[kind]]


def _with_facility(
    instance: Instance, layout: Layout, place: Places, movable: Ints, taken: list[str], was: int | None
) -> Layout:
    """Return the layout with one more facility, at this place.

    At the place of an existing facility it is of that type. Otherwise it is of the first `movable` type that has one
    to spare, or failing that of the type that it `was`, which breaks a rule.
    """
    table = instance.facilities
    spare = movable[table["count"][movable] > np.bincount(layout.types, minlength=table.rows)[movable]]
    kinds = [*place.owners[place.owners >= 0], *spare, *movable, *([] if was is None else [was])]
    if not kinds:
        hint = "add --facilities N with its --fixed-cost, or a row of facilities without a position"
        raise InputError("there is no type of facility that could open at a new place", hint=hint)
    ids = facility_ids(instance, layout)
    name = next(one for k in count(1) if (one := f"{table['id'][kinds[0]]}-{k}") not in (*ids, *taken))
    machines = np.vstack([layout.machines, np.zeros((1, layout.machines.shape[1]), np.int64)])
    types = np.append(layout.types, kinds[0])
    return Layout(types, for_types(instance, layout.places + place, types), machines, layout.flows, ids=(*ids, name))


def _assigned(instance: Instance, layout: Layout, assign: Mapping[Any, Any]) -> Ints:
    """Return the facility that the user has named for each customer, or -1."""
    assigned, names = np.full(instance.customers.rows, -1), list(map(id_text, assign))
    if names:
        rows = match_ids(names, instance.customers["id"].tolist())
        if unknown := [name for name, row in zip(names, rows, strict=True) if row < 0]:
            hint = suggestion(unknown[0], instance.customers["id"][:10_000])
            raise InputError(f"there is no customer {listing(unknown)}", hint=hint)
        assigned[rows] = [facility_named(instance, layout, name) for name in assign.values()]
    return assigned
