"""The rows that products and chosen supply add to a model. Loads are counted in mean demands."""

from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from dsl.derivation.lines import entries_of, found_at
from dsl.instance import Instance
from dsl.layout import Ints
from dsl.models.matrices import sums
from dsl.models.openings import Openings, refuse_size
from dsl.models.pairs import ModelPairs
from dsl.rules.products import line_demands, lines_of, orders_of, product_capacities, product_limits
from dsl.rules.supply import inbound_rates, offers, supplier_capacities
from dsl.rules.tolerance import at_most


class PlaceProducts(NamedTuple):
    """Each product that a place can send, and how much of it each pair would take."""

    place: Ints
    product: Ints
    matrix: Any

    @classmethod
    def of(cls, instance: Instance, pairs: ModelPairs, unit: float) -> "PlaceProducts":
        lines = lines_of(instance)
        pair, line = entries_of(orders_of(instance).first_line, pairs.order)
        keys, row = np.unique(pairs.place[pair] * len(lines.products) + lines.product[line], return_inverse=True)
        matrix = sparse.csr_array((line_demands(instance)[line] / unit, (row, pair)), (len(keys), len(pairs.order)))
        return cls(*np.divmod(keys, len(lines.products)), matrix)


class Supply(NamedTuple):
    """A variable for each supplier and each product that a place can send."""

    variable: Any
    supplier: Ints
    place: Ints
    product: Ints
    unit: float  # of demand


def product_capacity_rows(
    instance: Instance, openings: Openings, sendable: PlaceProducts, served: Any, opened: Any, unit: float
) -> list[Any]:
    if (limits := product_limits(instance)) is None:
        return []
    width, products = limits.products, limits.limited
    total = np.bincount(lines_of(instance).product, line_demands(instance), width)[products]
    capacity = product_capacities(instance, openings.types[:, None], openings.places[openings.at][:, None], products)
    row = found_at(sendable.place * width + sendable.product, openings.at[:, None] * width + products)
    binding, (option, column) = np.unique(row[(row >= 0) & (capacity < total)]), np.nonzero(row >= 0)
    values = np.minimum(capacity, total)[option, column] / unit
    values = values if orders_of(instance).divisible.any() else at_most(values)
    held = sparse.csr_array((values, (row[option, column], option)), (len(sendable.place), len(openings)))
    return [sendable.matrix[binding] @ served <= held[binding] @ opened] if len(binding) else []


def supply_rows(
    instance: Instance, openings: Openings, sendable: PlaceProducts, served: Any, unit: float
) -> tuple[Supply, list[Any], Any]:
    """The variables, their rows, and their cost."""
    capacity, total = supplier_capacities(instance) / unit, line_demands(instance).sum() / unit
    refuse_size(len(capacity) * len(sendable.place))
    used, place = np.unique(sendable.place, return_inverse=True)
    rates = inbound_rates(instance, openings.places[used])[:, place]
    usable = offers(instance, sendable.product) & np.isfinite(rates)
    # What nobody can supply gets a variable that is held at zero, so that there always is one.
    row, supplier = np.nonzero((usable | ((np.arange(len(capacity)) == 0)[:, None] & ~usable.any(axis=0))).T)
    sent = cp.Variable(len(row), name="x", bounds=[0, total * usable[supplier, row]])
    rows = [sums(row, len(sendable.place)) @ sent == sendable.matrix @ served]
    if (limited := capacity < total).any():
        rows.append(sums(supplier, len(capacity))[limited] @ sent <= capacity[limited])
    cost = unit * np.where(usable, rates, 0)[supplier, row] @ sent
    return Supply(sent, supplier, sendable.place[row], sendable.product[row], unit), rows, cost
