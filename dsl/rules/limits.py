"""The limits that facilities share: their counts, the sites, and the machines in stock."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from dsl.errors import figure, quote
from dsl.instance import Instance, is_existing, is_optional, zoning
from dsl.layout import Ints, Layout


def count_violations(instance: Instance, layout: Layout) -> Iterator[str]:
    ids, count = instance.facilities["id"], instance.facilities["count"]
    opened = np.bincount(layout.types, minlength=len(count))
    for row in np.flatnonzero((opened > count) | ((opened < count) & ~is_optional(instance))):
        rule = "may be" if opened[row] > count[row] else "must be"
        yield f"{opened[row]} facilities of type {quote(ids[row])} are open, and {count[row]} {rule}"
    if instance.total_facilities not in (None, len(layout.types)):
        yield f"{len(layout.types)} facilities are open, and total_facilities is {instance.total_facilities}"
    if instance.max_changes is not None and (made := changes(instance, opened)) > instance.max_changes:
        yield f"{made} facilities are opened or closed, and max_changes is {instance.max_changes}"


def changes(instance: Instance, opened: Ints) -> int:
    """The open facilities that are movable, and the existing ones that are not open. `opened` counts them by type."""
    return int(np.where(is_existing(instance), instance.facilities["count"] - opened, opened).sum())


def count_limits(instance: Instance) -> tuple[Ints, Ints]:
    """`total_facilities` and `max_changes` as rows: weights @ (the open facilities of each type) <= limits."""
    every, weights, limits = np.ones(instance.facilities.rows, int), [], []
    if instance.total_facilities is not None:
        weights += [every, -every]
        limits += [instance.total_facilities, -instance.total_facilities]
    if instance.max_changes is not None:
        weights.append(np.where(is_existing(instance), -1, 1))
        limits.append(instance.max_changes - changes(instance, 0 * every))
    return np.array(weights, int).reshape(-1, len(every)), np.array(limits, int)


def sites_that(instance: Instance, word: str) -> Ints:
    """The sites whose `open` is always, or never."""
    table = instance.sites
    return np.flatnonzero(table["open"] == word) if table is not None and "open" in table else np.zeros(0, np.intp)


def barred_sites(instance: Instance) -> Ints:
    """Those that may never open: by their own column, for their zone, or as they are at sea."""
    zones = zoning(instance)
    return np.union1d(sites_that(instance, "never"), np.flatnonzero(np.isinf(zones.site_factors if zones else ())))


def site_violations(instance: Instance, layout: Layout) -> Iterator[str]:
    shut = np.setdiff1d(sites_that(instance, "always"), layout.places.sites)
    barred = np.intersect1d(sites_that(instance, "never"), layout.places.sites)
    for sites, rule in ((shut, "must be open, and is not"), (barred, "may never open, and is open")):
        yield from (f"site {quote(instance.sites['id'][site])} {rule}" for site in sites if instance.sites)


def limit_violations(instance: Instance, layout: Layout, name: Callable[[Any], str]) -> Iterator[str]:
    yield from count_violations(instance, layout)
    yield from site_violations(instance, layout)
    if instance.sites is not None:
        taken = set()
        for k in np.flatnonzero(~is_existing(instance)[layout.types]):
            if (site := int(layout.places.sites[k])) < 0:
                yield f"{name(k)} is not on a site"
            elif site in taken:
                yield f"{name(k)} shares its site with another"
            taken.add(site)
    if (machines := instance.machines) is not None:
        for machine, bought, stock in zip(
            machines["id"], layout.machines.sum(axis=0), machines["available"], strict=True
        ):
            if bought > stock:
                yield f"{bought} of machine {quote(machine)} are bought, and the stock is {figure(stock)}"
