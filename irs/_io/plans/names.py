"""What reports call a facility: its town, with any name that the user has given it."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import count

import numpy as np

from dsl.instance import Instance, is_existing, tiers_of
from dsl.layout import Layout, facility_ids
from irs._io.plans.places import Near, nearby
from irs._io.vocabulary.headers import fold

_AT_TOWN = 50  # km or miles


def facility_names(
    instance: Instance, layout: Layout, near: Sequence[Near | None] | None = None, taken: Collection[str] = ()
) -> list[str]:
    """Name each facility after its town, as "Kassel" or "Hamburg (Nord)", or off the globe after its site or its id.

    Namesakes of different tiers get their tiers after their names. Any other name that is already used, or is among
    those `taken`, gets a number. The id of an existing facility that the layout closes is always taken.
    """
    near, ids = nearby(instance, layout.coordinates) if near is None else near, facility_ids(instance, layout)
    own = np.full(len(ids), "", object)
    for table, rows in ((instance.sites, layout.places.sites), (instance.facilities, layout.places.owners)):
        if table is not None and not table.source.numbered:
            own[rows >= 0] = table["id"][rows[rows >= 0]]
    wanted = []
    for name, town, otherwise in zip(own.tolist(), near, ids, strict=True):
        if town and not (name and (fold(town["name"]) in fold(name) or _is_a_town(instance))):
            place = town["name"] if town["distance"] <= _AT_TOWN else f"Near {town['name']}"
            name = f"{place} ({name})" if name else place
        wanted.append(name or otherwise)
    if not instance.facilities.source.numbered:
        is_closed = is_existing(instance) & ~np.isin(np.arange(instance.facilities.rows), layout.types)
        taken = {*taken, *instance.facilities["id"][is_closed].tolist()}
    names, used = [], set(taken)
    for first in _with_tiers(instance, layout, wanted, taken):
        name = first
        for number in count(2):
            if name not in used:
                break
            name = f"{first} {number}"
        names.append(name)
        used.add(name)
    return names


def _with_tiers(instance: Instance, layout: Layout, names: list[str], taken: Collection[str]) -> list[str]:
    """Put its tier after each name that is taken, or that a facility of another tier has too."""
    if (tiers := tiers_of(instance)) is None:
        return names
    pairs = [(name, tiers.names[tier]) for name, tier in zip(names, tiers.of_type[layout.types], strict=True)]
    uses = Counter(name for name, _ in set(pairs))
    return [f"{name} {tier}" if uses[name] > 1 or name in taken else name for name, tier in pairs]


def _is_a_town(instance: Instance) -> bool:
    return instance.sites is not None and instance.sites.source.towns
