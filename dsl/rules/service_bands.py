"""Each row of `service` asks that a share of the demand, or of the customers, is served from nearby."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from dsl.arrays import Flags, Floats, totals
from dsl.doubts import Notice
from dsl.errors import ConflictError, listing, quote
from dsl.findings import Finding
from dsl.instance import Instance, demands
from dsl.layout import Flows
from dsl.lowering.coverage import within_reach
from dsl.lowering.links import Links
from dsl.network import NetworkPlan
from dsl.rules.definition import Feature, RuleDefinition
from dsl.rules.formulation import Formulation
from dsl.schema.declarations import MAX_FACILITIES, Choice, Column, Declarations, Number, TableDeclaration, Text
from dsl.tolerance import at_least, exceeds
from dsl.wording import band_in_words

_SERVICE = TableDeclaration(
    "service",
    "Service targets",
    "Each row asks that some share is served from within some distance.",
    (
        Column("within", Number(), "Within", "The distance within which a delivery counts."),
        Column("share", Number(high=1), "Share", "The least share that must be this near, as 80% or 0.8."),
        Column(
            "of",
            Choice(("demand", "customers"), ("Demand", "Customers")),
            "Of",
            "Whether the share is of the demand, or of the number of customers.",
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
_GROUP = Column("group", Text(), "Group", "A label, such as rural, by which a service band picks its customers.")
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
        """Return the length of the longest link within the band."""
        return self.limit

    def measure(self, found: Links) -> Floats:
        """Return the figure of each link that the band limits: its length, or its minutes."""
        return found.length

    def sizes(self, instance: Instance) -> Floats:
        """Return each customer's weight in the share: its demand or 1, and 0 outside the band's group."""
        sizes = demands(instance) if self.of == "demand" else np.ones(instance.customers.rows)
        return sizes if self.group is None else sizes * (instance.customers["group"] == self.group)

    def holds(self, length: Floats) -> Flags:
        """Tell which lengths are within the band. What nobody delivers has the length NaN, and is not."""
        return ~exceeds(length, self.limit) & ~np.isnan(length)

    def reached(self, instance: Instance, length: Floats, flows: Flows | None = None) -> float:
        """Return the share within the band. `length` is that of each flow, or without `flows` of each customer."""
        sizes = flows.parts(self.sizes(instance)) if flows else self.sizes(instance)
        return float(sizes[self.holds(length)].sum() / sizes.sum()) if sizes.any() else 1.0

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

    def __str__(self) -> str:
        return band_in_words(self.to_dict())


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
    return band.holds(model.arcs.length)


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
        if exceeds(band.share, reached := band.reached_in(plan)):
            stated = {name: value for name, value in band.to_dict().items() if value is not None}
            yield Finding.of("service_missed", ("service",), **stated, reached=reached, short=band.share - reached)


def refuse_unknown_groups(study: Mapping[str, Any]) -> Iterator[Notice]:
    """Raise an error if a band names a group that no customer is in."""
    known = list(dict.fromkeys(filter(None, study["customers"].get("group", ()))))
    for group in filter(None, (study["service"] or {}).get("group", ())):
        if not known:
            hint = "give the customers a column that is headed group, or name theirs, as in group = Region"
            raise ConflictError("service", f"service names the group {quote(group)}, and no customer has a group", hint)
        if group not in known:
            hint = f"the customers' groups are {listing(sorted(known), 30)}"
            raise ConflictError("service", f"service names the unknown group {quote(group)}", hint)
    return iter(())


RULE = RuleDefinition(
    declarations=_DECLARATIONS,
    features=(Feature("SERVICE_BANDS", ("service",), only_restricts=True),),
    formulate=formulate,
    check=check,
    warn=refuse_unknown_groups,
)
