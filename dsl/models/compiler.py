"""The compiler: from an Instance to the CVXPY programs of Models 2 and 3 (Jahadi 2023)."""

from typing import Any

import cvxpy as cp
import numpy as np

from dsl.derivation.lines import Flags
from dsl.errors import InputError
from dsl.instance import Instance, demands, is_discrete, is_existing, is_optional
from dsl.layout import Places
from dsl.models.matrices import sums
from dsl.models.model import Model
from dsl.models.openings import Openings
from dsl.models.pairs import ModelPairs
from dsl.models.products import PlaceProducts, Supply, product_capacity_rows, supply_rows
from dsl.rules.catalogue import FLOW_RULES, rules_of
from dsl.rules.facilities import closing_costs, terms
from dsl.rules.limits import count_limits, sites_that
from dsl.rules.products import order_demands, orders_of
from dsl.rules.service import bands, unserved_costs
from dsl.rules.supply import supply_is_chosen
from dsl.rules.tolerance import at_least, at_most, load_range


def model_2(instance: Instance, movable: Places) -> Model:
    """Each facility has one place: the movable ones these, in the order of the table."""
    openings = Openings.one_each(instance, movable)
    return compiled(instance, openings, number=2, whole=bool(is_existing(instance)[openings.types].all()))


def model_3(instance: Instance, candidates: Places) -> Model:
    """Each movable facility may take any of the candidates."""
    whole = is_discrete(instance) and np.array_equal(candidates.sites, Places.of_sites(instance).sites)
    return compiled(instance, Openings.among(instance, candidates), whole=whole)


def compiled(
    instance: Instance, openings: Openings, pairs: ModelPairs | None = None, number: int = 3, whole: bool = False
) -> Model:
    """By default with every pair. `whole` says that it leaves out no plan of the instance."""
    pairs = ModelPairs.every(instance, openings.places) if pairs is None else pairs
    if not len(openings):
        raise InputError("there is no place for any facility")
    parts = _Parts(instance, openings, pairs)
    problem = cp.Problem(cp.Minimize(parts.cost), parts.rules)
    if instance.objective == "greatest_distance":
        problem = parts.least_greatest_distance()
    return Model(
        instance,
        problem,
        openings.places.coordinates,
        parts.machines,
        parts.cost,
        _number=number,
        _rules=parts.rules * (not parts.divisible.any()),
        _whole_problem=problem if whole else None,
        _openings=openings,
        _pairs=parts.pairs,
        _opened=parts.opened,
        _served=parts.served,
        _left_out=parts.left_out,
        _handled=parts.handled,
        _supply=parts.supply,
        _distance_objective=None if instance.objective == "cost" else problem.objective,
    )


class _Parts:
    """The variables, the rules and the cost. Loads are in mean demands, which keeps the rows near one at any scale.

    Limits include the tolerance, unless some order is divisible: a linear program would use it up.
    """

    def __init__(self, instance: Instance, openings: Openings, pairs: ModelPairs) -> None:
        self._instance, self._openings, self._orders = instance, openings, orders_of(instance)
        # An order without a link gets one that is held at zero below: CVXPY's own interface would drop an empty row.
        stranded = np.flatnonzero(np.bincount(pairs.order, minlength=len(self._orders)) == 0)
        added = 0 * stranded, stranded, np.zeros(len(stranded)), np.zeros(len(stranded))
        self.pairs, self.divisible = ModelPairs._make(map(np.append, pairs, added)), self._orders.divisible
        self._offer = terms(instance, openings.types, openings.places[openings.at])
        self.served = _shares("y", self.divisible[self.pairs.order])
        self.opened = cp.Variable(len(openings), boolean=True, name="s")
        self._penalty = unserved_costs(instance)[self._orders.customer]
        self._optional = np.flatnonzero(np.isfinite(self._penalty))
        self.left_out = _shares("v", self.divisible[self._optional]) if len(self._optional) else None
        self._unit = float(demands(instance).mean()) or 1.0
        self._demand = order_demands(instance) / self._unit
        self._load = self._by_place(self._demand[self.pairs.order], self.pairs.place) @ self.served
        self._by_type = sums(openings.types, instance.facilities.rows) @ self.opened
        self.handled, self.machines = None, None
        self.supply: Supply | None = None
        self.rules = self._basic_rules(len(stranded))
        self.cost = self._basic_cost()
        if instance.machines is not None:
            self._add_machines()
        if instance.capacities is not None or supply_is_chosen(instance):
            self._add_products()

    def least_greatest_distance(self) -> Any:
        order, length, rules, used = self.pairs.order, self.pairs.length, list(self.rules), self.served
        longest, typical = cp.Variable(nonneg=True, name="z"), float(length.mean()) or 1.0
        if self.divisible.any():  # any share of a link counts in full
            rules.append(self.served <= (used := cp.Variable(len(order), boolean=True, name="u")))
            order = np.arange(len(order))
        rules.append(sums(order, int(order.max()) + 1, length / typical) @ used <= longest)
        return cp.Problem(cp.Minimize(typical * longest), rules)

    def _by_place(self, weights: Any = None, place: Any = None) -> Any:
        """The matrix that sums the openings, or else the pairs with these places."""
        return sums(self._openings.at if place is None else place, len(self._openings.places), weights)

    def _basic_rules(self, stranded: int) -> list[Any]:
        instance, offer, opened, served = self._instance, self._offer, self.opened, self.served
        count, sites, size = instance.facilities["count"], self._openings.places.sites, len(self._orders)
        limits = offer.min_load, offer.most_load
        limits = limits if self.divisible.any() else load_range(*limits, order_demands(instance))
        min_load, self._capacity = limits[0] / self._unit, np.minimum(limits[1] / self._unit, self._demand.sum())
        occupied, times_served = self._by_place() @ opened, sums(self.pairs.order, size) @ served
        unserved = np.zeros(size) if self.left_out is None else sums(self._optional, size) @ self.left_out
        rules = [
            (times_served if self.left_out is None else times_served + unserved) == 1,
            occupied <= 1,
            self._by_type <= count,
            self._by_type >= count * ~is_optional(instance),
            self._load <= self._by_place(self._capacity) @ opened,
            served <= occupied[self.pairs.place],
        ]
        if stranded:
            rules.append(served[served.size - stranded :] == 0)
        if len(required := sites_that(instance, "always")):  # a sum, so that one that is not offered leaves no solution
            rules.append((1.0 * np.isin(sites, required)) @ occupied >= len(required))
        if (barred := np.isin(sites, sites_that(instance, "never"))).any():
            rules.append((1.0 * barred) @ occupied == 0)
        if (forbidden := np.isinf(offer.zone_factor)).any():
            rules.append((1.0 * forbidden) @ opened == 0)
        weights, most = count_limits(instance)
        if len(most):
            rules.append(weights @ self._by_type <= most)
        if offer.min_load.any():
            rules.append(self._load >= self._by_place(min_load) @ opened)
        for band in bands(instance):
            sizes = band.sizes(instance) / (band.sizes(instance).mean() or 1.0)
            sizes, share = sizes[self._orders.customer] * self._orders.share, band.share
            missed = (sizes[self.pairs.order] * ~band.holds(self.pairs.length)) @ served + sizes @ unserved
            rules.append(missed <= (1 - (share if self.divisible.any() else at_least(share))) * sizes.sum())
        if rules_of(instance) & FLOW_RULES:  # it excludes no plan, and SCIP draws its cuts on counts from it
            rules.append(self._capacity @ opened >= at_least(self._demand[np.isinf(self._penalty)].sum()))
        return rules

    def _basic_cost(self) -> Any:
        instance, offer, at, pairs = self._instance, self._offer, self._openings.at, self.pairs
        unit_cost = np.full(len(self._openings.places), offer.unit_cost.max())  # of the cheapest type at each place
        np.minimum.at(unit_cost, at, offer.unit_cost)
        cost = (pairs.cost + unit_cost[pairs.place] * order_demands(instance)[pairs.order]) @ self.served
        cost += offer.standing_cost @ self.opened
        if (closing := closing_costs(instance)).any():
            cost += closing @ (instance.facilities["count"] - self._by_type)
        if self.left_out is not None:
            cost += (self._penalty[self._optional] * self._orders.share[self._optional]) @ self.left_out
        if (surcharge := offer.unit_cost - unit_cost[at]).any():  # the load is split by type, and only one is open
            self.handled = handled = cp.Variable(len(at), nonneg=True, name="h")
            self.rules += [
                self._by_place() @ handled == self._load,
                handled <= cp.multiply(self._capacity, self.opened),
            ]
            cost += self._unit * surcharge @ handled
        return cost

    def _add_machines(self) -> None:
        table = self._instance.machines
        assert table is not None
        size, stock = table["capacity"] / self._unit, table["available"]
        shape = len(self._openings.places), len(size)
        self.machines = machines = cp.Variable(shape, integer=True, name="L", bounds=[0, None])
        capacity = np.minimum(self._offer.capacity / self._unit, self._demand.sum())
        self.rules.append(self._load <= machines @ (size if self.divisible.any() else at_most(size)))
        self.rules.append(machines @ size <= at_most(self._by_place(capacity + size.max()) @ self.opened))
        self.rules += [cp.sum(machines[:, k]) <= stock[k] for k in np.flatnonzero(np.isfinite(stock))]
        self.cost += cp.sum(machines @ table["cost"])

    def _add_products(self) -> None:
        given = self._instance, self._openings, PlaceProducts.of(self._instance, self.pairs, self._unit), self.served
        self.rules += product_capacity_rows(*given, self.opened, self._unit)
        if supply_is_chosen(self._instance):
            self.supply, rows, cost = supply_rows(*given, self._unit)
            self.rules += rows
            self.cost += cost


def _shares(name: str, divisible: Flags) -> Any:
    """Variables from 0 to 1, which are whole unless divisible."""
    if not divisible.any():
        return cp.Variable(len(divisible), boolean=True, name=name)
    whole: Any = False if divisible.all() else (np.flatnonzero(~divisible),)
    return cp.Variable(len(divisible), boolean=whole, bounds=[0, 1], name=name)
