"""The tables that name products, matched with the order lines: `capacities`, the lanes and the suppliers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from dsl.arrays import Floats, Ints, positions_in
from dsl.derivation.lines import Lines, found_at
from dsl.derivation.pairs import Pairs
from dsl.doubts import Notice, no_effect
from dsl.errors import ConflictError, listing, quote, suggestion
from dsl.schema.declarations import PAIRS
from dsl.schema.ids import match_ids
from dsl.schema.table import Table

ANY, NOT_ORDERED = -1, -2  # codes for a supplier that sends every product, or one that nobody orders
_HOW = "give demands a column product, or name the columns of the products: --product-columns dry,frozen"


@dataclass(frozen=True)
class ProductLimits:
    """The table `capacities`, indexed by product and by origin (the sites, and then the facility types)."""

    keys: Ints  # origin x the number of products + product, sorted
    capacity: Floats
    products: int

    def at(self, origin: Ints, product: Ints) -> Floats:
        """Return the limit of each product at each origin. The shapes broadcast, and the origin -1 has no limit."""
        return np.append(self.capacity, np.inf)[found_at(self.keys, origin * self.products + product)]

    @property
    def limited(self) -> Ints:
        """The products that have a limit anywhere."""
        return np.unique(self.keys % self.products)


def product_limits_of(instance: Mapping[str, Any], lines: Lines | None) -> ProductLimits | None:
    """Match the rows of `capacities` with the sites, facility types and products. Return None without that table."""
    if (table := instance["capacities"]) is None:
        return None
    if lines is None or not lines.named:
        raise ConflictError("capacities", "capacities limits products, and the customers order none", _HOW)
    ids: list[list[str]] = [instance[one]["id"].tolist() if instance[one] else [] for one in ("sites", "facilities")]
    names = table["facility"].tolist()
    site, kind = (match_ids(names, one) for one in ids)
    product = match_ids(table["product"].tolist(), lines.products)
    for row in np.flatnonzero((site < 0) & (kind < 0)):
        message = f"row {row + 1} of capacities names {quote(names[row])}, which is neither a facility type nor a site"
        raise ConflictError("capacities", message, suggestion(names[row], [*ids[1], *ids[0]][:1000]))
    for row in np.flatnonzero(product < 0):
        message = f"row {row + 1} of capacities names the product {quote(table['product'][row])}, which there is not"
        raise ConflictError("capacities", message, suggestion(table["product"][row], lines.products[:1000]))
    rows = np.append(np.flatnonzero(site >= 0), np.flatnonzero(kind >= 0))
    keys = np.append(site[site >= 0], len(ids[0]) + kind[kind >= 0]) * len(lines.products) + product[rows]
    distinct, first = np.unique(keys, return_index=True)
    for row in np.delete(rows, first):
        message = f"row {row + 1} of capacities repeats {quote(names[row])} and {quote(table['product'][row])}"
        raise ConflictError("capacities", message, "keep one")
    return ProductLimits(distinct, table["capacity"][rows[first]], len(lines.products))


def without_idle_products(study: Mapping[str, Any], lines: Lines | None) -> tuple[dict[str, Pairs], list[Notice]]:
    """Drop the product from each table of lanes that is all for one, if the customers order no products.

    Return those tables, and a warning for each.
    """
    tables = {}
    for name in PAIRS if lines is None or not lines.named else ():
        pairs = study[name]
        if "product" in (pairs or ()) and len(pairs.index.products) == 2 and len(pairs.first_rows) == pairs.rows:
            tables[name] = pairs.for_any_product()
    reason = "has no effect, as the customers order no products"
    return tables, [no_effect(name, f"the product in {name} {reason}") for name in tables]


def lane_products_of(study: Mapping[str, Any], lines: Lines | None) -> dict[str, Ints]:
    """Return, for each table of lanes that names products, its code for each product of the order lines, or 0."""
    codes = {}
    for name in PAIRS:
        if "product" not in (study[name] or ()):
            continue
        named = study[name].index.products[1:]
        if lines is None or not lines.named:
            message = f"{name} has lanes for {listing(named)}, and the customers order no products"
            raise ConflictError(name, message, f"{_HOW}; or leave the column product out")
        product = match_ids(named, lines.products)
        for k in np.flatnonzero(product < 0):
            message = f"{name} names the product {quote(named[k])}, which there is not"
            raise ConflictError(name, message, suggestion(named[k], lines.products[:1000]))
        codes[name] = 1 + positions_in(product, len(lines.products))
        for k in np.flatnonzero(codes[name][product] != 1 + np.arange(len(named))):
            message = (
                f"{name} spells one product both {quote(named[k])} and {quote(named[codes[name][product[k]] - 1])}"
            )
            raise ConflictError(name, message, "keep to one spelling")
    return codes


def supplied_products_of(suppliers: Table | None, lines: Lines | None) -> Ints:
    """Return the product that each supplier sends. It is ANY if the customers order no products."""
    product = np.full(suppliers.rows if suppliers else 0, ANY)
    if suppliers and "product" in suppliers and lines and lines.named:
        rows = np.flatnonzero(suppliers["product"].astype(bool))
        found = match_ids(suppliers["product"][rows].tolist(), lines.products)
        product[rows] = np.where(found < 0, NOT_ORDERED, found)
    return product


def idle_products(instance: Mapping[str, Any], lines: Lines | None, supplied: Ints) -> list[Notice]:
    """Return a warning for each mention of products that can have no effect."""
    suppliers, words = instance["suppliers"] or {}, {instance["sourcing"], *instance["customers"].get("sourcing", ())}
    if lines is None or not lines.named:
        mentions = (
            ("products", "products", instance["products"] is not None),
            ("suppliers", "the suppliers' product", "product" in suppliers),
            ("sourcing", "sourcing = product", "product" in words),
        )
        reason = f"has no effect, as the customers order no products; {_HOW}"
        return [no_effect(subject, f"{what} {reason}") for subject, what, is_stated in mentions if is_stated]
    if not (unwanted := supplied == NOT_ORDERED).any():
        return []
    names, products = listing(suppliers["id"][unwanted]), listing(dict.fromkeys(suppliers["product"][unwanted]))
    finding = f"nobody orders {products}, so the supplier {names} sends nothing"
    return [no_effect("suppliers", f"{finding}; the products are {listing(lines.products)}")]
