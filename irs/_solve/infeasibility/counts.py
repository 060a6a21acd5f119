"""Proofs of infeasibility from `total_facilities` and `max_changes`."""

import numpy as np

from dsl.arrays import Floats
from dsl.errors import figure
from dsl.instance import Instance, demands, is_existing, is_optional
from dsl.rules.limits import sites_that
from dsl.rules.service import may_be_unserved
from dsl.rules.tolerance import surely_exceeds
from irs._solve.translation.translation import Translation

_MAY_CLOSE = "Give open = optional (--open optional) to those that may stay closed."


def impossible_counts(translation: Translation) -> str | None:
    """Each choice of how many existing facilities and how many movable ones are open is tried with the largest."""
    instance, total, most = (
        translation.instance,
        translation.instance.total_facilities,
        translation.instance.max_changes,
    )
    if total is None and most is None:
        return None
    (old_least, old_held), (new_least, new_held) = (_capacities(instance, one) for one in (True, False))
    new_least = max(new_least, len(sites_that(translation.stated, "always")))
    old_most, new_most = len(old_held) - 1, min(len(new_held) - 1, instance.sites.rows if instance.sites else np.inf)
    if total is not None and total < old_least + new_least:
        return f"total_facilities is {total:,}, and {old_least + new_least:,} must be open. {_MAY_CLOSE}"
    if total is not None and total > old_most + new_most:
        return f"total_facilities is {total:,}, and at most {old_most + new_most:,} can be open. Allow more new ones."
    old = np.arange(old_least, old_most + 1)
    new = total - old if total is not None else np.clip((most or 0) - old_most + old, new_least, new_most).astype(int)
    old, new = (one[(new_least <= new) & (new <= new_most)] for one in (old, new))
    changes = new + old_most - old
    if most is not None and len(changes) and changes.min() > most:
        why = f"to have {total:,} open" if total is not None else "for the new facilities that must open"
        return f"max_changes is {most:,}, and it takes {changes.min():,} {why}. {_MAY_CLOSE * bool(new_least)}".strip()
    held = (old_held[old] + new_held[new])[changes <= (np.inf if most is None else most)].max(initial=0)
    if surely_exceeds(needed := demands(instance)[~may_be_unserved(instance)].sum(), held):
        limits = [
            f"{name} {value:,}"
            for name, value in (("total_facilities", total), ("max_changes", most))
            if value is not None
        ]
        return (
            f"the demand that must be served is {figure(needed)}, and with {' and '.join(limits)} the facilities "
            f"hold at most {figure(held)}: {figure(needed - held)} short."
        )
    return None


def _capacities(instance: Instance, existing: bool) -> tuple[int, Floats]:
    """How many of those facilities must be open; and what none, one, two and so on can hold."""
    count, optional = instance.facilities["count"] * (is_existing(instance) == existing), is_optional(instance)
    capacity, later = np.repeat(instance.facilities["capacity"], count), np.repeat(optional, count)
    return int(count[~optional].sum()), np.append(0, np.cumsum(capacity[np.lexsort((-capacity, later))]))
