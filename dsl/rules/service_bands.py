"""Each row of `service` asks that a share of the demand, or of the customers, is served from nearby."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from dsl.arrays import Flags, Floats, totals
from dsl.derivation.times import lists_times, pace_of
from dsl.errors import figure
from dsl.findings import Finding
from dsl.instance import Instance, demands, is_discrete, is_existing, origin_ids
from dsl.layout import Places
from dsl.lowering.coverage import nearest, within_reach
from dsl.lowering.links import Links, links
from dsl.lowering.tiers import delivering_types, for_types
from dsl.network import NetworkPlan
from dsl.rules.candidate_sites import barred_sites
from dsl.rules.definition import Feature, RuleDefinition
from dsl.rules.formulation import Formulation
from dsl.schema.declarations import MAX_FACILITIES, Choice, Column, Declarations, Number, TableDeclaration, Text
from dsl.tolerance import at_least, exceeds
from dsl.wording import band_scope

_SERVICE = TableDeclaration(
    "service",
    "Service targets",
    "Each row asks that some share is served from within some distance or time.",
    (
        Column(
            "within",
            Number(math.nan),
            "Within",
            "The distance within which a delivery counts.",
            seldom=True,
            blank="none, if minutes is given",
        ),
        Column("share", Number(high=1), "Share", "The least share that must be this near, as 80% or 0.8."),
        Column(
            "of",
            Choice(("demand", "customers"), ("Demand", "Customers")),
            "Of",
            "Whether the share is of the demand, or of the number of customers.",
        ),
        Column(
            "minutes",
            Number(math.nan),
            "Minutes",
            "The time within which a delivery counts, in place of a distance. It may be written as 4h or 1h30.",
            seldom=True,
            blank="none, if within is given",
        ),
        Column("group", Text(), "Group", "Only the customers of this group count.", blank="all customers"),
        Column(
            "times",
            Number(1, low=1, high=MAX_FACILITIES, whole=True),
            "Times",
            "Above 1, a customer counts if so many open facilities are within reach, whoever serves it.",
            seldom=True,
        ),
    ),
    max_rows=20,
)
_MOST_LINKS = 20_000_000  # that the quick test may measure
_GROUP = Column(
    "group", Text(), "Group", "A label, such as rural, by which a service band picks its customers.", seldom=True
)
_DECLARATIONS = Declarations(tables=(_SERVICE,), columns={"customers": (_GROUP,)})


@dataclass(frozen=True)
class Band:
    """At least `share` of the demand, or of the customers, is to be `within` a distance or so many `minutes`."""

    within: float | None
    share: float
    of: str  # "demand" or "customers"
    minutes: float | None = None
    group: str | None = None
    times: int = 1

    @classmethod
    def of_row(cls, row: Mapping[str, Any]) -> "Band":
        """Return the band that a row of `service`, or an entry of a plan's `service`, states."""
        within, minutes = (None if math.isnan(one) else one for one in _reach_in(row))
        return cls(within, row["share"], row["of"], minutes, row.get("group"), int(row.get("times", 1)))

    def to_dict(self) -> dict[str, Any]:
        """Return the band as a plan holds it. `minutes`, `group` and `times` are there only if they say something."""
        stated = {"minutes": self.minutes, "group": self.group, "times": self.times if self.times > 1 else None}
        further = {name: value for name, value in stated.items() if value is not None}
        return {"within": self.within, "share": self.share, "of": self.of, **further}

    @property
    def limit(self) -> float:
        """Return the most that `measure` may give for a link within the band."""
        return self.minutes if self.minutes is not None else self.within or 0.0

    def longest(self, instance: Instance) -> float:
        """Return the length of the longest link within the band. Any minutes must go by length."""
        return self.limit / self.per_length(instance)

    def per_length(self, instance: Instance) -> float:
        """Return what `measure` gives for a unit of length."""
        return 1.0 if self.minutes is None else pace_of(vars(instance))

    def measure(self, found: Links) -> Floats:
        """Return the figure of each link that the band limits: its length, or its minutes."""
        return found.length if self.minutes is None else found.minutes

    def sizes(self, instance: Instance) -> Floats:
        """Return each customer's weight in the share: its demand or 1, and 0 outside the band's group."""
        sizes = demands(instance) if self.of == "demand" else np.ones(instance.customers.rows)
        return sizes if self.group is None else sizes * (instance.customers["group"] == self.group)

    def holds(self, measured: Floats) -> Flags:
        """Tell which values of `measure` are within the band. What nobody delivers has NaN, and is not."""
        return ~exceeds(measured, self.limit) & ~np.isnan(measured)

    def inside(self, plan: NetworkPlan) -> Floats:
        """Return how much of each customer a plan has within the band, from 0 to 1, whatever its group."""
        flows, count = plan.layout.flows, plan.instance.customers.rows
        if self.times == 1:
            return totals(flows.customer, flows.share * self.holds(self.measure(plan.arcs)), count)
        _, customer = within_reach(plan.instance, plan.layout.places, np.arange(count), self.measure, self.limit)
        return np.asarray(np.bincount(customer, minlength=count) >= self.times, float)

    def share_of(self, instance: Instance, inside: Floats | Flags) -> float:
        """Return the share that is reached if so much of each customer is within the band."""
        sizes = self.sizes(instance)
        return float((sizes * inside).sum() / sizes.sum()) if sizes.any() else 1.0

    def reached_in(self, plan: NetworkPlan) -> float:
        """Return the share that a plan has within the band."""
        return self.share_of(plan.instance, self.inside(plan))

    def fields(self) -> dict[str, Any]:
        """Return the band as the fields of a finding."""
        return {name: value for name, value in self.to_dict().items() if value is not None}

    def scope(self) -> str:
        """Write whom the band concerns and how near, as in "within 12 min of 2 facilities"."""
        return band_scope(self.fields())

    def __str__(self) -> str:
        return f"{figure(100 * self.share)}% of {self.of} {self.scope()}"


def _reach_in(row: Mapping[str, Any]) -> list[float]:
    return [math.nan if row.get(name) is None else row[name] for name in ("within", "minutes")]


def every_band(instance: Instance) -> list[Band]:
    """Return the rows of the instance's `service` table."""
    if (table := instance.service) is None:
        return []
    rows = zip(*(cells.tolist() for cells in table.values()), strict=True)
    return [Band.of_row(dict(zip(table, row, strict=True))) for row in rows]


def bands(instance: Instance) -> list[Band]:
    """Return the bands that concern deliveries, which are all but those of back-up coverage."""
    return [band for band in every_band(instance) if band.times == 1]


def back_up_bands(instance: Instance) -> list[Band]:
    """Return the bands that ask for several open facilities within reach."""
    return [band for band in every_band(instance) if band.times > 1]


def without_bands(is_dropped: Callable[[Band], bool], instance: Instance) -> dict[str, Any]:
    """Return the change that takes some bands out of the table `service`."""
    kept = [row for row, band in enumerate(every_band(instance)) if not is_dropped(band)]
    if instance.service is None or not kept:
        return {"service": None}
    return {"service": {name: cells[kept] for name, cells in instance.service.items()}}


def arcs_within(model: Formulation, band: Band) -> Flags:
    """Tell which delivery arcs of a model are within a band."""
    if band.minutes is None:
        return band.holds(model.arcs.length)
    found = links(model.instance, model.openings.places[model.arcs.place], model.orders.customer[model.arcs.order])
    return band.holds(found.minutes)


def formulate(model: Formulation) -> None:
    """Limit what each band misses: the deliveries from too far, and the orders that are left out."""
    for band in bands(model.instance):
        by_customer = band.sizes(model.instance)
        by_customer = by_customer / (by_customer.mean() or 1.0)
        sizes = by_customer[model.orders.customer] * model.orders.share
        too_far = np.where(arcs_within(model, band), 0.0, sizes[model.arcs.order])
        share = band.share if model.has_divisible_orders else at_least(band.share)
        model.require(too_far @ model.served + sizes @ model.unserved() <= (1 - share) * sizes.sum())


def check(plan: NetworkPlan) -> Iterator[Finding]:
    for band in every_band(plan.instance):
        if exceeds(band.share, reached := band.share_of(plan.instance, inside := band.inside(plan))):
            town = _largest_outside(plan.instance, band, inside, plan.layout.places, plan.ids)
            shares: dict[str, Any] = {"reached": reached, "short": band.share - reached}
            yield Finding.of("service_missed", ("service",), **band.fields(), **shares, **town)


def rule_out(instance: Instance) -> Iterator[Finding]:
    """Test the bands that the native quick tests never see, with a facility on every place."""
    count = int(instance.facilities["count"][delivering_types(instance)].sum())
    count = min(count, count if instance.total_facilities is None else instance.total_facilities)
    for band in every_band(instance):
        if not band.share or not band.sizes(instance).any():
            continue
        if band.times > max(count, 1):
            yield Finding.of("too_few_for_back_up", ("service", "count"), **band.fields(), count=count)
        elif is_discrete(instance) and (band.times > 1 or _goes_by_listed_times(instance, band)):
            places, everyone = _delivering_places(instance), np.arange(instance.customers.rows)
            if len(places) * len(everyone) <= _MOST_LINKS:
                measured = nearest(instance, places, everyone, band.measure, band.times)[1]
                yield from filter(None, [out_of_band(instance, band, measured)])


def out_of_band(instance: Instance, band: Band, least: Floats) -> Finding | None:
    """Return the proof that no plan keeps a band, if the `least` measure that each customer can have gives one."""
    if not exceeds(band.share, reached := band.share_of(instance, inside := band.holds(least))):
        return None
    order, sizes, places = np.argsort(least), band.sizes(instance), _delivering_places(instance)
    needed = least[order][(~exceeds(band.share * sizes.sum(), np.cumsum(sizes[order]))).argmax()]
    fields = band.fields() | _largest_outside(
        instance, band, inside, places, origin_ids(instance)[places.origins(instance)]
    )
    if np.isfinite(needed):
        fields["needed" if band.minutes is None else "needed_minutes"] = needed
    return Finding.of("band_out_of_reach", ("service",), **fields, reached=reached)


def _delivering_places(instance: Instance) -> Places:
    """Return the sites and existing facilities from which deliveries are possible. A site is there once."""
    count, existing = instance.facilities["count"] * delivering_types(instance), is_existing(instance)
    places = Places.given(instance, np.repeat(np.flatnonzero(existing), count[existing]))
    if not count[~existing].any():
        return places
    sites = Places.of_sites(instance)
    sites = sites[np.isin(sites.sites, barred_sites(instance), invert=True)]
    return for_types(instance, sites, np.full(len(sites), (count * ~existing).argmax())) + places


def _largest_outside(
    instance: Instance, band: Band, inside: Floats | Flags, places: Places, ids: Any
) -> dict[str, Any]:
    """Return the fields that name the largest customer outside a band, its nearest place and how far that is."""
    outside = np.flatnonzero(band.sizes(instance) * (1 - inside) > 0)
    customer = outside[[demands(instance)[outside].argmax()]]
    [place], [value] = nearest(instance, places, customer, band.measure, band.times)
    fields = {"customer": instance.customers["id"][customer[0]]}
    if place >= 0:
        fields |= {"rank": band.times, "facility": ids[place], "distance" if band.minutes is None else "time": value}
    return fields


def _goes_by_listed_times(instance: Instance, band: Band) -> bool:
    return band.minutes is not None and lists_times(vars(instance))


RULE = RuleDefinition(
    declarations=_DECLARATIONS,
    features=(
        Feature("SERVICE_BANDS", ("service",), only_restricts=True),
        Feature(
            "BANDS_OF_LISTED_TIMES",  # the kernels measure a band only by length
            ("service.minutes",),
            applies=lambda one: any(_goes_by_listed_times(one, band) for band in bands(one)),
            only_restricts=True,
            left_out=partial(without_bands, lambda band: band.times == 1 and band.minutes is not None),
        ),
    ),
    rule_out=rule_out,
    formulate=formulate,
    check=check,
)
