"""Restate `sites.open` in native terms: drop each site that may never open, and pin a customer to each that must."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dsl.arrays import Ints, positions_in
from dsl.derivation.listed import VALUES, Ends, Listed
from dsl.derivation.pairs import Pairs
from dsl.instance import Instance
from dsl.layout import Flows, Layout
from dsl.lowering.link_prices import has_product_lanes
from dsl.lowering.shipments import shipments, with_shipments
from dsl.lowering.supply import suppliers_without_products
from dsl.rules.candidate_sites import barred_sites, sites_that
from dsl.rules.service_bands import every_band
from dsl.schema.table import Source, Table
from dsl.tolerance import at_least


@dataclass(frozen=True)
class SiteOpening:
    """An instance with the same plans as the user's. Its last customers have no demand, and hold the pins."""

    stated: Instance
    instance: Instance
    kept: Ints  # rows of the user's sites

    @classmethod
    def of(cls, stated: Instance) -> "SiteOpening | None":
        if stated.sites is None or not ("open" in stated.sites or len(barred_sites(stated))):
            return None
        kept, required = np.delete(np.arange(stated.sites.rows), barred_sites(stated)), sites_that(stated, "always")
        sites = {name: np.array(column) for name, column in stated.sites.items() if name != "open"}
        sites["id"][np.isin(sites["id"], stated.facilities["id"])] += " (the site)"  # a pin would go to the facility
        added = [f"(for the site {name}, which must be open)" for name in sites["id"][required]]
        origins = [*sites["id"], *stated.facilities["id"]]
        keeps_products = has_product_lanes(stated)
        instance = stated.replace(
            customers=_customers(stated, added, {name: column[required] for name, column in sites.items()}),
            demands=stated.demands if keeps_products else None,
            products=stated.products if keeps_products else None,
            suppliers=stated.suppliers if keeps_products else suppliers_without_products(stated),
            capacities=None,
            sites={name: column[kept] for name, column in sites.items()},
            distances=_pairs(stated, stated.distances, origins, required, added),
            inbound_distances=_pairs(stated, stated.inbound_distances, origins, required[:0], []),
            service=_service(stated, len(added)),
        )
        if stated.rates is not None and not keeps_products:
            instance = with_shipments(instance, replace(shipments(stated), owners=instance.customers.rows))
        return cls(stated, instance, kept)

    def to_user(self, layout: Layout) -> Layout:
        places = replace(layout.places, sites=np.append(self.kept, -1)[layout.places.sites])
        return replace(layout, places=places).reassigned(layout.assignment[: self.stated.customers.rows])

    def from_user(self, layout: Layout) -> Layout:
        """Restate a layout of the user's. A facility on a site that may never open is left without a site."""
        assert self.stated.sites is not None
        count, sites = self.stated.sites.rows, layout.places.sites
        facility = np.full(count + 1, -1)
        facility[sites] = np.arange(len(sites))
        assignment = np.append(layout.assignment, facility[sites_that(self.stated, "always")])
        places = replace(layout.places, sites=positions_in(self.kept, count + 1)[sites])
        return Layout(layout.types, places, layout.machines, Flows.whole(assignment))


def _customers(stated: Instance, added: list[str], sites: dict[str, Any]) -> Table:
    own = {name: column for name, column in stated.customers.items() if name != "served_from"}
    own.setdefault("pinned_to", np.full(stated.customers.rows, None))
    further = {"id": added, "demand": 0.0, "weight": 0.0, "shipments": 0.0, "pinned_to": sites["id"], "group": None}
    further |= {axis: sites.get(axis, own[axis][0]) for axis in stated.customers.axes or ()}
    return Table(
        {
            name: np.append(column, np.broadcast_to(np.array(further.get(name, np.nan), column.dtype), len(added)))
            for name, column in own.items()
        },
        Source(implied=True),
    )


def _pairs(
    stated: Instance, pairs: Pairs | None, origins: list[str], required: Ints, added: list[str]
) -> Listed | None:
    """Return the listed pairs without those of dropped sites, and with one of no length for each added customer."""
    if pairs is None:
        return None
    index, listed = pairs.index, pairs.listed()
    kept = np.isin(index.origin, barred_sites(stated), invert=True)
    used, origin = np.unique(np.append(index.origin[kept], required), return_inverse=True)
    customer = np.append(index.customer[kept], len(index.customers) + np.arange(len(added)))
    values = {
        name: np.append(pairs.column(name)[kept], np.full(len(added), np.nan if name in ("cost", "rate") else 0.0))
        for name in VALUES
        if name == "distance" or name in pairs
    }
    ends = Ends(origin, [origins[k] for k in used.tolist()]), Ends(customer, [*index.customers, *added])
    products = None
    if index.product is not None:
        products = Ends(np.append(index.product[kept], np.zeros(len(added), np.intp)), index.products)
    return replace(listed, sites=ends[0], customers=ends[1], values=values, products=products)


def _service(stated: Instance, added: int) -> Table | None:
    """Raise the share of each band that counts all customers, since the added customers are always within it."""
    if stated.service is None or not added:
        return stated.service
    size = stated.customers.rows
    shares = [
        (math.ceil(at_least(band.share) * size) + added) / (size + added)
        if band.of == "customers" and band.group is None
        else band.share
        for band in every_band(stated)
    ]
    return stated.service.changed({"share": shares})
