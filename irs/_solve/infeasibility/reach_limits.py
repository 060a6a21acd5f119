"""Word `max_distance` or `max_minutes`, whichever binds, and name the customers that no place can reach."""

from typing import NamedTuple

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.derivation.times import lists_times, pace_of
from dsl.errors import figure, quote
from dsl.instance import Instance, is_existing, origin_ids
from dsl.layout import Places
from dsl.lowering.coverage import nearest
from dsl.lowering.links import Links
from dsl.lowering.measure import own_or_setting
from dsl.tolerance import exceeds
from irs._solve.infeasibility.reasons import no_plan
from irs._solve.translation.tabulation import origin_places

_MOST_NAMED = 5
_MOST_LINKS = 20_000_000  # that are measured for a message


class ReachLimit(NamedTuple):
    """One of the two limits on a delivery."""

    name: str  # of the setting
    unit: str  # as it follows a figure

    def values(self, instance: Instance) -> Floats:
        """Return each customer's limit, which is infinite if it has none."""
        return own_or_setting(instance, self.name)

    def measure(self, found: Links) -> Floats:
        return found.minutes if self.unit else found.length

    def of_length(self, instance: Instance, length: float) -> float:
        """Turn a length into what this limit measures. Time must go by length."""
        return length * pace_of(vars(instance)) if self.unit else length

    def words(self, value: float) -> str:
        return figure(value) + self.unit


IN_DISTANCE, IN_TIME = ReachLimit("max_distance", ""), ReachLimit("max_minutes", " minutes")
LIMITS = IN_DISTANCE, IN_TIME


def stated_limits(instance: Instance) -> list[ReachLimit]:
    """Return the limits that some customer has."""
    return [limit for limit in LIMITS if np.isfinite(limit.values(instance)).any()]


def tighter_limit(instance: Instance, customer: int) -> ReachLimit:
    """Return the limit that decides how long a customer's link may be."""
    if lists_times(vars(instance)):
        return IN_DISTANCE
    longest = IN_TIME.of_length(instance, IN_DISTANCE.values(instance)[customer])
    return IN_TIME if IN_TIME.values(instance)[customer] < longest else IN_DISTANCE


def beyond_every_place(instance: Instance, customers: Ints) -> str | None:
    """Name those of the customers whose nearest place is beyond a limit, each with that place and how far it is."""
    places = origin_places(instance)[0]
    if not instance.facilities["count"][~is_existing(instance)].any():
        places = places[places.sites < 0]
    reasons = (_beyond(instance, places, customers, limit) for limit in stated_limits(instance))
    return next(filter(None, reasons), None)


def _beyond(instance: Instance, places: Places, customers: Ints, limit: ReachLimit) -> str | None:
    measured = customers[: max(_MOST_LINKS // max(len(places), 1), 1)]
    place, value = nearest(instance, places, measured, limit.measure)
    rows = np.flatnonzero((place >= 0) & exceeds(value, limit.values(instance)[measured]))
    if not len(rows):
        return None
    first, *others = rows[np.argsort(-value[rows], kind="stable")].tolist()
    ids, names = instance.customers["id"][measured], origin_ids(instance)[places.origins(instance)][place]
    text = (
        f"customer {quote(ids[first])} is {limit.words(value[first])} from the nearest place where a facility may "
        f"stand, {quote(names[first])}, and {limit.name} is {figure(limit.values(instance)[measured[first]])}. "
        f"It must be at least {figure(value[first])}, or the customer given an unserved_cost."
    )
    if others:
        shown = [
            f"{quote(ids[k])} ({limit.words(float(f'{value[k]:.4g}'))} from {quote(names[k])})"
            for k in others[:_MOST_NAMED]
        ]
        more = len(others) - len(shown) + len(customers) - len(measured)
        text += f" Also out of reach: {', '.join(shown)}" + (f" and {more:,} more." if more else ".")
    return no_plan(text, limit.name, "unserved_cost")
