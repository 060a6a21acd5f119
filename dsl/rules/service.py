"""Who must be served, what leaving the others out costs, and the shares that must be served from nearby."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsl.errors import figure, listing
from dsl.instance import Instance, demands, pins
from dsl.layout import Flows, Layout
from dsl.rules.measure import own_or_setting
from dsl.rules.tolerance import exceeds
from dsl.schema.table import Floats


@dataclass(frozen=True)
class Band:
    """At least `share` of all demand, or of all customers, is to be served from `within` a distance."""

    within: float
    share: float
    of: str

    def sizes(self, instance: Instance) -> Floats:
        """What each customer counts for."""
        return demands(instance) if self.of == "demand" else np.ones(instance.customers.rows)

    def holds(self, length: Floats) -> NDArray[np.bool_]:
        """Which links are within it. A customer without a link has the length NaN."""
        return ~exceeds(length, self.within) & ~np.isnan(length)

    def reached(self, instance: Instance, length: Floats, flows: Flows | None = None) -> float:
        """`length` is by flow, or without `flows` by customer."""
        sizes = flows.parts(self.sizes(instance)) if flows else self.sizes(instance)
        return float(sizes[self.holds(length)].sum() / sizes.sum()) if sizes.any() else 1.0

    def __str__(self) -> str:
        return f"{figure(100 * self.share)}% of {self.of} within {figure(self.within)}"


def bands(instance: Instance) -> list[Band]:
    table = instance.service
    return [] if table is None else list(map(Band, *(table[name].tolist() for name in ("within", "share", "of"))))


def unserved_costs(instance: Instance) -> Floats:
    """The cost of leaving each customer out whole: infinite if it must be served."""
    rate = own_or_setting(instance, "unserved_cost")
    optional = np.isfinite(rate) & (pins(instance) < 0)
    return np.where(optional, np.where(optional, rate, 0) * demands(instance), np.inf)


def may_be_unserved(instance: Instance) -> NDArray[np.bool_]:
    return np.asarray(np.isfinite(unserved_costs(instance)))


def unserved_shares(layout: Layout) -> Floats:
    """Of each customer's demand."""
    flows = layout.flows
    return np.bincount(flows.customer, flows.share * (flows.facility < 0)).astype(float)


def rounded_down(share: float) -> str:
    """A share as a percentage that does not overstate it."""
    return f"{figure(np.floor(share * 1e5 + 1e-7) / 1e3)}%"


def service_violations(instance: Instance, layout: Layout, length: Floats) -> Iterator[str]:
    if (missing := (unserved_shares(layout) > 0) & ~may_be_unserved(instance)).any():
        yield f"customers that must be served are not: {listing(instance.customers['id'][missing])}"
    for band in bands(instance):
        if exceeds(band.share, reached := band.reached(instance, length, layout.flows)):
            short = f"{100 * (band.share - reached):.3g} points short"
            yield f"service asks for {band}, and {rounded_down(reached)} is reached: {short}"
