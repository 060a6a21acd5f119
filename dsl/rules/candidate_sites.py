"""With a table of sites, each new facility stands on a site of its own. A site may be required or barred."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.findings import Finding
from dsl.instance import Instance, is_existing, zoning
from dsl.network import NetworkPlan
from dsl.rules.definition import Feature, RuleDefinition
from dsl.rules.formulation import Formulation
from dsl.schema.common_columns import ID_COLUMN, MANY_ROWS, position_columns
from dsl.schema.declarations import MIN_POPULATION, Choice, Column, Declarations, Number, Setting, TableDeclaration

_SITES = TableDeclaration(
    "sites",
    "Candidate sites",
    "With this table, each new facility stands on a site of its own.",
    (
        ID_COLUMN,
        *position_columns(),
        Column(
            "capacity",
            Number(math.inf),
            "Capacity",
            "The most demand that a facility on this site can serve.",
            seldom=True,
        ),
        Column(
            "fixed_cost",
            Number(0),
            "Fixed cost",
            "A cost that is added to the fixed cost of a facility here.",
            seldom=True,
        ),
        Column(
            "open",
            Choice(("optional", "always", "never"), ("If it pays", "Always", "Never")),
            "Open",
            "Whether the site may, must or must not hold a facility.",
            seldom=True,
        ),
    ),
    max_rows=MANY_ROWS,
)
_DECLARATIONS = Declarations(
    settings=(
        Setting(
            "min_population",
            Number(),
            "Least population",
            "With sites = towns, only the towns with at least this many people are sites.",
            default=MIN_POPULATION,
            when_higher="dearer",
        ),
    ),
    tables=(_SITES,),
)


def sites_that(instance: Instance, word: str) -> Ints:
    """Return the sites whose column `open` has this word, which is "always" or "never"."""
    if instance.sites is None or "open" not in instance.sites:
        return np.zeros(0, np.intp)
    return np.flatnonzero(instance.sites["open"] == word)


def barred_sites(instance: Instance) -> Ints:
    """Return the sites that may never open, because of their own column, their zone or the sea."""
    zones = zoning(instance)
    return np.union1d(sites_that(instance, "never"), np.flatnonzero(np.isinf(zones.site_factors if zones else ())))


def sites_at(instance: Instance, coordinates: Floats, taken: Ints | None = None) -> Ints:
    """Return the site at each position, or -1. Sites that share a position are handed out in turn, `taken` last."""
    if instance.sites is None:
        return np.full(len(coordinates), -1)
    sites, queues = instance.sites.coordinates, defaultdict(list)
    rows = np.flatnonzero(np.isin(sites[:, 0], coordinates[:, 0]))[::-1]
    is_free = np.isin(rows, [] if taken is None else taken, invert=True)
    for row in rows[np.argsort(is_free, kind="stable")].tolist():
        queues[tuple(sites[row].tolist())].append(row)
    found = (queues.get(position, [-1]) for position in map(tuple, coordinates.tolist()))
    return np.array([queue.pop() if len(queue) > 1 else queue[0] for queue in found], dtype=np.intp)


def formulate(model: Formulation) -> None:
    sites, required = model.openings.places.sites, sites_that(model.instance, "always")
    if len(required):  # as one sum, so that a required site that is not on offer leaves no solution
        model.require(np.isin(sites, required).astype(float) @ model.occupied >= len(required))
    barred = np.isin(sites, sites_that(model.instance, "never"))
    if barred.any():
        model.require(barred.astype(float) @ model.occupied == 0)


def check(plan: NetworkPlan) -> Iterator[Finding]:
    instance, places = plan.instance, plan.layout.places
    if instance.sites is None:
        return
    site_ids = instance.sites["id"]
    for site in np.setdiff1d(sites_that(instance, "always"), places.sites):
        yield Finding.of("site_not_open", ("sites",), site=site_ids[site])
    for site in np.intersect1d(sites_that(instance, "never"), places.sites):
        yield Finding.of("site_barred", ("sites",), site=site_ids[site])
    taken = set()
    for k in np.flatnonzero(~is_existing(instance)[plan.layout.types]):
        site = places.sites[k]
        if site < 0:
            yield Finding.of("not_on_site", ("sites",), facility=plan.ids[k])
        elif site in taken:
            yield Finding.of("shared_site", ("sites",), facility=plan.ids[k])
        taken.add(site)
    on_site = np.flatnonzero(places.sites >= 0)
    for k in on_site[places[on_site].differ_from(instance.sites.coordinates[places.sites[on_site]])]:
        first, second = instance.sites.coordinates[places.sites[k]]
        yield Finding.of("left_site", facility=plan.ids[k], site=site_ids[places.sites[k]], first=first, second=second)


RULE = RuleDefinition(
    declarations=_DECLARATIONS,
    features=(
        Feature("SITES", ("sites",)),
        Feature("SITE_TERMS", ("sites.capacity", "sites.fixed_cost", "sites.handling_cost"), only_restricts=True),
        Feature("SITE_OPENING", ("sites.open",), only_restricts=True),
    ),
    formulate=formulate,
    check=check,
)
