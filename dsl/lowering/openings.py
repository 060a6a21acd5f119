"""Which facility type may open at which place: all in which Models 2 and 3 differ."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from dsl.errors import InputError
from dsl.instance import Instance, is_existing
from dsl.layout import Ints, Layout, Places

MAX_VARIABLES = 5_000_000


@dataclass(frozen=True, eq=False)
class Openings:
    places: Places
    types: Ints  # of each opening
    at: Ints  # its place

    @classmethod
    def one_each(cls, instance: Instance, movable: Places) -> "Openings":
        """Model 2's. Each facility has one place: the movable ones these, in the order of the table."""
        types = np.repeat(np.arange(instance.facilities.rows), instance.facilities["count"])
        places = Places.given(instance, types)
        places[~is_existing(instance)[types]] = movable
        return cls(places, types, np.arange(len(types)))

    @classmethod
    def among(cls, instance: Instance, candidates: Places) -> "Openings":
        """Model 3's. Each movable facility may take any of the candidates; the existing ones' places follow those."""
        existing, count, offered = is_existing(instance), instance.facilities["count"], len(candidates)
        fixed, movable = np.repeat(np.flatnonzero(existing), count[existing]), np.flatnonzero(~existing & (count > 0))
        refuse_size(len(movable) * offered)
        types = np.concatenate([np.repeat(movable, offered), fixed])
        at = np.concatenate([np.tile(np.arange(offered), len(movable)), offered + np.arange(len(fixed))])
        return cls(candidates + Places.given(instance, fixed), types, at)

    def __len__(self) -> int:
        return len(self.at)

    def __getitem__(self, index: Any) -> "Openings":
        """Some of them. The places all stay."""
        return Openings(self.places, self.types[index], self.at[index])

    def holding(self, layout: Layout) -> Ints | None:
        """The opening of each of a layout's facilities, if all have one."""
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


def identities(types: Ints, places: Places) -> list[tuple[int, Any]]:
    """What tells facilities apart: the type, and the site or failing that the position."""
    rows = zip(types.tolist(), places.sites.tolist(), np.nan_to_num(places.coordinates).tolist(), strict=True)
    return [(kind, site if site >= 0 else tuple(position)) for kind, site, position in rows]


def refuse_size(variables: int) -> None:
    if variables > MAX_VARIABLES:
        hint = "use fewer sites, or irs.solve with its default method"
        raise InputError(
            f"the model would have {variables:,} variables, over the limit of {MAX_VARIABLES:,}", hint=hint
        )
