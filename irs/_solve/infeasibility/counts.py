"""Test whether `total_facilities` and `max_changes` rule out every plan."""

import numpy as np

from dsl.arrays import Floats
from dsl.errors import figure
from dsl.instance import Instance, demands, is_existing, is_optional
from dsl.lowering.demand import may_be_unserved
from dsl.rules.candidate_sites import sites_that
from dsl.tolerance import surely_exceeds
from irs._solve.infeasibility.reasons import no_plan
from irs._solve.translation.translation import Translation

_MAY_CLOSE = "Give open = optional (--open optional) to those that may stay closed."


def impossible_counts(translation: Translation) -> str | None:
    """Return a reason if no allowed numbers of existing ("old") and movable ("new") facilities hold the demand."""
    instance = translation.instance
    total, most_changes = instance.total_facilities, instance.max_changes
    if total is None and most_changes is None:
        return None
    old_least, old_held = _capacities(instance, existing=True)
    new_least, new_held = _capacities(instance, existing=False)
    new_least = max(new_least, len(sites_that(translation.stated, "always")))
    old_most, new_most = len(old_held) - 1, min(len(new_held) - 1, instance.sites.rows if instance.sites else np.inf)
    if total is not None and total < old_least + new_least:
        text = f"total_facilities is {total:,}, and {old_least + new_least:,} must be open. {_MAY_CLOSE}"
        return no_plan(text, "total_facilities", "open")
    if total is not None and total > old_most + new_most:
        text = f"total_facilities is {total:,}, and at most {old_most + new_most:,} can be open. Allow more new ones."
        return no_plan(text, "total_facilities", "count")
    old = np.arange(old_least, old_most + 1)
    if total is not None:
        new = total - old
    else:  # open as many new ones as the closings leave changes for
        new = np.clip((most_changes or 0) - (old_most - old), new_least, new_most).astype(int)
    possible = (new_least <= new) & (new <= new_most)
    old, new = old[possible], new[possible]
    changes, held = new + old_most - old, old_held[old] + new_held[new]
    if most_changes is not None:
        if len(changes) and changes.min() > most_changes:
            why = f"to have {total:,} open" if total is not None else "for the new facilities that must open"
            text = f"max_changes is {most_changes:,}, and it takes {changes.min():,} {why}."
            return no_plan(f"{text} {_MAY_CLOSE}" if new_least else text, "max_changes")
        held = held[changes <= most_changes]
    return _too_little_capacity(instance, held.max(initial=0))


def limits_on_counts(instance: Instance) -> list[str]:
    """Return the names of the limits on counts that the instance sets."""
    return [name for name in ("total_facilities", "max_changes") if getattr(instance, name) is not None]


def _too_little_capacity(instance: Instance, held: float) -> str | None:
    needed, names = demands(instance)[~may_be_unserved(instance)].sum(), limits_on_counts(instance)
    if not surely_exceeds(needed, held):
        return None
    limits = " and ".join(f"{name} {getattr(instance, name):,}" for name in names)
    text = (
        f"the demand that must be served is {figure(needed)}, and with {limits} the facilities "
        f"hold at most {figure(held)}: {figure(needed - held)} short."
    )
    return no_plan(text, *names, "capacity")


def _capacities(instance: Instance, existing: bool) -> tuple[int, Floats]:
    """Return how many of the existing or the movable facilities must be open, and what 0, 1, 2 ... of them hold."""
    count, optional = instance.facilities["count"] * (is_existing(instance) == existing), is_optional(instance)
    capacity, later = np.repeat(instance.facilities["capacity"], count), np.repeat(optional, count)
    return int(count[~optional].sum()), np.append(0, np.cumsum(capacity[np.lexsort((-capacity, later))]))
