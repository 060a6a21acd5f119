"""Which type of facility may open at which place. Models 2 and 3 differ only in this."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dsl.arrays import Ints
from dsl.derivation.tiers import ANY_TIER
from dsl.errors import InputError
from dsl.instance import Instance, is_existing, tiers_of
from dsl.layout import Layout, Places

MAX_VARIABLES = 5_000_000


@dataclass(frozen=True, eq=False)
class Openings:
    """The facility nodes of a network. Each *opening* is a type of facility at one of the `places`."""

    places: Places
    types: Ints  # the type of each opening
    at: Ints  # the row in `places` of each opening

    @classmethod
    def one_each(cls, instance: Instance, movable: Places) -> "Openings":
        """Return Model 2's openings: one place for each facility. `movable` has the places that are not given."""
        types = np.repeat(np.arange(instance.facilities.rows), instance.facilities["count"])
        places = Places.given(instance, types)
        places[~is_existing(instance)[types]] = movable
        return cls(places, types, np.arange(len(types)))

    @classmethod
    def among(cls, instance: Instance, candidates: Places) -> "Openings":
        """Return Model 3's openings: each movable type at each candidate, and then the existing facilities.

        With tiers, a candidate becomes one place for each tier that may stand there.
        """
        existing, count = is_existing(instance), instance.facilities["count"]
        fixed, movable = np.repeat(np.flatnonzero(existing), count[existing]), np.flatnonzero(~existing & (count > 0))
        refuse_size(len(movable) * len(candidates))
        if (tiers := tiers_of(instance)) is None:
            suits = np.ones((len(movable), len(candidates)), bool)
        else:
            candidates = _by_tier(candidates, np.unique(tiers.of_type[movable]), tiers.of_site)
            suits = tiers.of_type[movable, None] == candidates.tiers
        kind, place = np.nonzero(suits)
        types = np.concatenate([movable[kind], fixed])
        at = np.concatenate([place, len(candidates) + np.arange(len(fixed))])
        return cls(candidates + Places.given(instance, fixed), types, at)

    def __len__(self) -> int:
        return len(self.at)

    def __getitem__(self, index: Any) -> "Openings":
        """Return some of the openings, with all of the places."""
        return Openings(self.places, self.types[index], self.at[index])

    def holding(self, layout: Layout) -> Ints | None:
        """Return the opening of each of a layout's facilities, or None if some facility has none."""
        ours, theirs, options = self.places[self.at], layout.places, defaultdict(list)
        alike = np.isin(np.nan_to_num(ours.coordinates[:, 0]), np.nan_to_num(theirs.coordinates[:, 0]))
        rows = np.flatnonzero(np.where(ours.sites < 0, alike, np.isin(ours.sites, theirs.sites)))
        for row, key in zip(rows.tolist(), identities(self.types[rows], ours[rows]), strict=True):
            options[key].append(row)
        taken: dict[int, int] = {}  # by place
        for key in identities(layout.types, theirs):
            if not (free := [row for row in options[key] if self.at[row] not in taken]):
                return None
            taken[int(self.at[free[0]])] = free[0]
        return np.array(list(taken.values()), np.intp)


def _by_tier(candidates: Places, wanted: Ints, site_tiers: Ints) -> Places:
    """Repeat each candidate for each of the wanted tiers that both it and its site allow."""
    own, of_site = candidates.tiers_or_any[:, None], np.append(site_tiers, ANY_TIER)[candidates.sites, None]
    row, tier = np.nonzero(((own == ANY_TIER) | (own == wanted)) & ((of_site == ANY_TIER) | (of_site == wanted)))
    return replace(candidates[row], tiers=wanted[tier])


def identities(types: Ints, places: Places) -> list[tuple[int, Any]]:
    """Return what tells facilities apart: the type, with the site or failing that the position."""
    rows = zip(types.tolist(), places.sites.tolist(), np.nan_to_num(places.coordinates).tolist(), strict=True)
    return [(kind, site if site >= 0 else tuple(position)) for kind, site, position in rows]


def refuse_size(variables: int) -> None:
    """Raise `InputError` if a model with so many variables would be too large to build."""
    if variables > MAX_VARIABLES:
        hint = "use fewer sites, or irs.solve with its default method"
        raise InputError(
            f"the model would have {variables:,} variables, over the limit of {MAX_VARIABLES:,}", hint=hint
        )
