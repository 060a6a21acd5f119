"""The tiers of a study, and the checks that its `legs` lead from every tier to the customers without a circle."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from dsl.errors import ConflictError, listing, quote, suggestion
from dsl.schema.ids import match_ids
from dsl.schema.table import Table

ANY_TIER = -1  # the tier of a place that any facility may take
CUSTOMERS = -1  # the index of the customers, as the end of a leg
_CUSTOMER_WORDS = ("customers", "customer")


@dataclass(frozen=True, eq=False)
class Tiers:
    """The tiers, numbered so that every leg leads from a lower number to a higher one, or to the customers."""

    names: tuple[str, ...]
    of_type: Ints  # the tier of each type of facility
    of_site: Ints  # the tier for which each site is kept, or `ANY_TIER`
    legs: Table
    leg: Ints  # tiers x (tiers, then the customers): the row of `legs` for that move, or -1
    todays_source: Ints  # for each type, the existing type that supplies it today, or -1

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def may_supply(self) -> Flags:
        """Return tiers x tiers: whether a leg leads from the one to the other."""
        return np.asarray(self.leg[:, :CUSTOMERS] >= 0)

    @cached_property
    def is_source(self) -> Flags:
        """Tell for each tier whether no leg leads into it, so that it makes its goods or draws on the suppliers."""
        return np.asarray(~self.may_supply.any(axis=0))

    @cached_property
    def delivers(self) -> Flags:
        """Tell for each tier whether it may deliver to customers."""
        return np.asarray(self.leg[:, CUSTOMERS] >= 0)

    @cached_property
    def supplies(self) -> Flags:
        """Tell for each tier whether it may send goods to another tier."""
        return np.asarray(self.may_supply.any(axis=1))

    @cached_property
    def transfers(self) -> Flags:
        """Tell for each tier whether it sends to another tier or receives from one."""
        return np.asarray(self.may_supply.any(axis=1) | ~self.is_source)

    def by_leg(self, column: str) -> Floats:
        """Return a column of `legs` in the shape of `leg`. It is NaN for a move without a leg, or without it."""
        return np.asarray(np.append(self.legs.get(column, np.full(self.legs.rows, np.nan)), np.nan)[self.leg])

    def leg_costs(self, transport_cost: float) -> Floats:
        """Return each leg's cost in the shape of `leg`, with `transport_cost` wherever none is stated."""
        return np.nan_to_num(self.by_leg("cost"), nan=transport_cost)

    def reaching(self, usable: Flags) -> Flags:
        """Tell for each tier whether goods can go from it to the customers through `usable` tiers alone."""
        reaches = np.append(np.zeros(len(self), bool), True)
        for tier in reversed(range(len(self))):
            reaches[tier] = usable[tier] and (reaches & (self.leg[tier] >= 0)).any()
        return reaches[:CUSTOMERS]

    @cached_property
    def cuts(self) -> list[Ints]:
        """Return sets of tiers of which every delivered unit passes at least one.

        They are the sources, the tiers that deliver, and for each tier what is left when the tiers before it are
        passed: the later sources, and the later tiers that an earlier one supplies.
        """
        found = [np.flatnonzero(self.is_source), np.flatnonzero(self.delivers)]
        for first in range(1, len(self)):
            earlier = np.arange(len(self)) < first
            entered = self.is_source | self.may_supply[:first].any(axis=0)
            found.append(np.flatnonzero(np.where(earlier, self.delivers, entered)))
        distinct = {frozenset(one.tolist()) for one in found}
        return [np.array(one) for one in sorted(sorted(one) for one in distinct if not any(o < one for o in distinct))]


def tiers_in(study: Mapping[str, Any], existing: Flags) -> Tiers | None:
    """Return the study's tiers, or None if it has none. Refuse tiers and legs that do not fit one another."""
    facilities, sites, legs = study["facilities"], study["sites"], study["legs"]
    if legs is None:
        for name in ("facilities", "sites"):
            if "tier" in (study[name] or ()):
                hint = "list the allowed moves in a table legs, with the columns from and to, such as: depot customers"
                raise ConflictError(name, f"{name} has the column tier, and there is no table legs", hint)
        return None
    names = _tier_names(facilities, legs)
    names = _in_order_of_flow(names, *_ends(legs, names, facilities))
    leg = np.full((len(names), len(names) + 1), -1)
    leg[_ends(legs, names, facilities)] = np.arange(legs.rows)
    of_type = match_ids(_spelled_alike(facilities["tier"]), names)
    tiers = Tiers(tuple(names), of_type, _site_tiers(sites, names), legs, leg, _named_sources(facilities, existing))
    _check_dead_ends(tiers)
    _check_todays_sources(tiers, facilities)
    return tiers


def _spelled_alike(labels: Any) -> list[str]:
    """Return the labels, with those that differ only in letter case or outer spaces spelled as the first of them."""
    spelling: dict[str, str] = {}
    return [spelling.setdefault(label.strip().casefold(), label.strip()) for label in labels]


def _tier_names(facilities: Table, legs: Table) -> list[str]:
    labels = facilities.get("tier", np.full(facilities.rows, None))
    if (blank := ~labels.astype(bool)).any():
        message = f"there is a table legs, and no tier is given for {listing(facilities['id'][blank])}"
        raise ConflictError("facilities", message, _how_to_give_tiers(facilities, legs))
    names = list(dict.fromkeys(_spelled_alike(labels)))
    for name in names:
        if name.casefold() in _CUSTOMER_WORDS:
            message = f"a tier cannot be called {quote(name)}, as legs uses that word for the customers"
            raise ConflictError("facilities", message, "rename the tier")
    return names


def _how_to_give_tiers(facilities: Table, legs: Table) -> str:
    """Return advice that points to an unused column if it has the tiers that the legs name."""
    senders = list(dict.fromkeys(_spelled_alike(legs["from"])))
    for title, cells in facilities.source.carried.items():
        if (match_ids(list(map(str, cells)), senders) >= 0).any():
            return f"if the column {quote(title)} has the tiers, head it tier, or read it with tier = {quote(title)}"
    return "give every facility a tier, such as plant, hub or depot"


def _ends(legs: Table, names: list[str], facilities: Table) -> tuple[Ints, Ints]:
    """Return the tier at which each leg begins, and the tier at which it ends or else `CUSTOMERS`."""
    start = match_ids(legs["from"].tolist(), names)
    end = match_ids(legs["to"].tolist(), [*names, *_CUSTOMER_WORDS])
    for column, found, known in (("from", start, names), ("to", end, [*names, "customers"])):
        for row in np.flatnonzero(found < 0):
            word = legs[column][row]
            hint = suggestion(word, known)
            if column == "from" and word.casefold() in ("supplier", "suppliers"):
                hint = "suppliers need no leg: each tier into which no leg leads draws on them"
            elif column == "from" and word.casefold() in _CUSTOMER_WORDS:
                hint = "a leg leads the way that the goods go, so swap from and to"
            elif (named := match_ids([word], facilities["id"].tolist())[0]) >= 0:
                tier = quote(facilities["tier"][named])
                hint = f"legs join tiers, so write {tier}; lanes between single facilities go in transfer_distances"
            message = f"row {row + 1} of legs leads {column} {quote(word)}, and no facility has that tier"
            raise ConflictError("legs", message, hint)
    end = np.where(end < len(names), end, CUSTOMERS)
    first_row: dict[tuple[int, int], int] = {}
    for leg, move in enumerate(zip(start.tolist(), end.tolist(), strict=True)):
        if first_row.setdefault(move, leg) != leg:
            message = f"rows {first_row[move] + 1} and {leg + 1} of legs both lead from {quote(legs['from'][leg])}"
            raise ConflictError("legs", f"{message} to {quote(legs['to'][leg])}", "keep one of them")
    return start, end


def _in_order_of_flow(names: list[str], start: Ints, end: Ints) -> list[str]:
    """Sort the tiers so that each comes after all that supply it. Refuse a circle."""
    senders = {name: [names[tier] for tier in start[end == own]] for own, name in enumerate(names)}
    try:
        return list(TopologicalSorter(senders).static_order())
    except CycleError as error:
        circle = " to ".join(map(quote, error.args[1]))
        hint = "goods may only flow towards the customers, so remove a leg; for moves within a tier, make it two tiers"
        raise ConflictError("legs", f"the legs form a circle, from {circle}", hint) from None


def _site_tiers(sites: Table | None, names: list[str]) -> Ints:
    if sites is None or "tier" not in sites:
        return np.full(0 if sites is None else sites.rows, ANY_TIER)
    tiers, kept = np.full(sites.rows, ANY_TIER), np.flatnonzero(sites["tier"].astype(bool))
    tiers[kept] = match_ids(sites["tier"][kept].tolist(), names)
    for row in kept[tiers[kept] < 0]:
        site, word = sites["id"][row], sites["tier"][row]
        message = f"site {quote(site)} is kept for the tier {quote(word)}, and no facility has that tier"
        raise ConflictError("sites", message, suggestion(word, names))
    return tiers


def _check_dead_ends(tiers: Tiers) -> None:
    stranded = np.flatnonzero(~tiers.reaching(np.ones(len(tiers), bool)))
    if len(stranded):
        last = tiers.names[stranded[-1]]  # no leg leaves this tier
        hint = f"add a leg from {quote(last)} to customers, or to a tier that reaches them"
        raise ConflictError("legs", f"the tier {quote(last)} reaches no customer, as no leg leads out of it", hint)


def _named_sources(facilities: Table, existing: Flags) -> Ints:
    """Return the existing facility that `served_from` names for each type, or -1."""
    sources = np.full(facilities.rows, -1)
    if "served_from" not in facilities:
        return sources
    rows = np.flatnonzero(facilities["served_from"].astype(bool))
    sources[rows] = match_ids(facilities["served_from"][rows].tolist(), facilities["id"].tolist())
    for row in rows:
        source = facilities["served_from"][row]
        stated = f"facility {quote(facilities['id'][row])} is served_from {quote(source)}"
        if not existing[row]:
            message = f"{stated}, which describes today's network, and it does not exist today"
            raise ConflictError("facilities", message, "give it its position, or leave its served_from blank")
        if sources[row] < 0 or not existing[sources[row]]:
            hint = suggestion(source, facilities["id"][existing][:1000])
            raise ConflictError("facilities", f"{stated}, and there is no such existing facility", hint)
    return sources


def _check_todays_sources(tiers: Tiers, facilities: Table) -> None:
    for row in np.flatnonzero(tiers.todays_source >= 0):
        start, end = tiers.of_type[tiers.todays_source[row]], tiers.of_type[row]
        if tiers.leg[start, end] < 0:
            stated = f"facility {quote(facilities['id'][row])} is served_from {quote(facilities['served_from'][row])}"
            message = f"{stated}, and there is no leg from {quote(tiers.names[start])} to {quote(tiers.names[end])}"
            raise ConflictError("facilities", message, "add that leg, or name another source")
