"""The compiler: from an Instance to the CVXPY programs of Models 2 and 3 (Jahadi 2023)."""

import cvxpy as cp
import numpy as np

from dsl.errors import InputError
from dsl.instance import Instance, demands, is_discrete, is_existing, is_optional
from dsl.layout import Ints, Places
from dsl.models.model import Model, sums
from dsl.rules.facilities import closing_costs, terms
from dsl.rules.limits import count_limits, sites_that
from dsl.rules.links import allowed_links, link_count
from dsl.rules.service import bands, unserved_costs
from dsl.rules.tolerance import at_least, at_most, load_range

MAX_LINKS = 5_000_000


def model_2(instance: Instance, movable: Places) -> Model:
    """Each facility has one place: the movable ones these, in the order of the table."""
    types = np.repeat(np.arange(instance.facilities.rows), instance.facilities["count"])
    places, moves = Places.given(instance, types), ~is_existing(instance)[types]
    places[moves] = movable
    return _compile(instance, 2, places, (types, np.arange(len(types))), whole=not moves.any())


def model_3(instance: Instance, candidates: Places) -> Model:
    """Each movable facility may take any of the candidates."""
    existing, count, offered = is_existing(instance), instance.facilities["count"], len(candidates)
    fixed, movable = np.repeat(np.flatnonzero(existing), count[existing]), np.flatnonzero(~existing & (count > 0))
    _refuse_size(len(movable) * offered)
    types = np.concatenate([np.repeat(movable, offered), fixed])
    at = np.concatenate([np.tile(np.arange(offered), len(movable)), offered + np.arange(len(fixed))])
    places = candidates + Places.given(instance, fixed)
    whole = is_discrete(instance) and np.array_equal(candidates.sites, Places.of_sites(instance).sites)
    return _compile(instance, 3, places, (types, at), whole)


def _compile(instance: Instance, number: int, places: Places, openings: tuple[Ints, Ints], whole: bool) -> Model:
    """Both models: they differ only in which type may open at which place."""
    customers, facilities = instance.customers, instance.facilities
    _refuse_size(link_count(instance, places))
    if not len(openings[0]):
        raise InputError("there is no place for any facility")
    place, customer, allowed = allowed_links(instance, places)
    # A customer without a link gets one that is held at zero below: CVXPY's own interface would drop an empty row.
    stranded = np.flatnonzero(np.bincount(customer, minlength=customers.rows) == 0)
    place, customer = np.append(place, np.zeros_like(stranded)), np.append(customer, stranded)
    length, link_cost = (np.append(values, np.zeros(len(stranded))) for values in (allowed.length, allowed.cost))
    types, at = openings
    offer = terms(instance, types, places[at])
    served, opened = cp.Variable(len(place), boolean=True, name="y"), cp.Variable(len(at), boolean=True, name="s")

    unit = float(demands(instance).mean()) or 1.0  # keeps the rows near one, at any scale of demand
    demand = demands(instance) / unit
    min_load, capacity = (one / unit for one in load_range(offer.min_load, offer.most_load, demands(instance)))
    capacity = np.minimum(capacity, demand.sum())
    load = sums(place, len(places), demand[customer]) @ served
    occupied = sums(at, len(places)) @ opened
    by_type = sums(types, facilities.rows) @ opened
    times_served = sums(customer, customers.rows) @ served
    penalty = unserved_costs(instance)
    optional = np.flatnonzero(np.isfinite(penalty))
    left_out = cp.Variable(len(optional), boolean=True, name="v") if len(optional) else None
    unserved = np.zeros(customers.rows) if left_out is None else sums(optional, customers.rows) @ left_out
    rules = [
        (times_served if left_out is None else times_served + unserved) == 1,
        occupied <= 1,
        by_type <= facilities["count"],
        by_type >= facilities["count"] * ~is_optional(instance),
        load <= sums(at, len(places), capacity) @ opened,
        served <= occupied[place],
    ]
    if len(stranded):
        rules.append(served[len(place) - len(stranded) :] == 0)
    if len(required := sites_that(instance, "always")):  # a sum, so that one that is not offered leaves no solution
        rules.append((1.0 * np.isin(places.sites, required)) @ occupied >= len(required))
    if (barred := np.isin(places.sites, sites_that(instance, "never"))).any():
        rules.append((1.0 * barred) @ occupied == 0)
    if (forbidden := np.isinf(offer.zone_factor)).any():
        rules.append((1.0 * forbidden) @ opened == 0)
    weights, limits = count_limits(instance)
    if len(limits):
        rules.append(weights @ by_type <= limits)
    if offer.min_load.any():
        rules.append(load >= sums(at, len(places), min_load) @ opened)
    for band in bands(instance):
        sizes = band.sizes(instance) / (band.sizes(instance).mean() or 1.0)
        missed = (sizes[customer] * ~band.holds(length)) @ served + sizes @ unserved
        rules.append(missed <= (1 - at_least(band.share)) * sizes.sum())

    unit_cost = np.full(len(places), offer.unit_cost.max())  # of the cheapest type at each place
    np.minimum.at(unit_cost, at, offer.unit_cost)
    cost = (link_cost + unit_cost[place] * demands(instance)[customer]) @ served + offer.standing_cost @ opened
    if (closing := closing_costs(instance)).any():
        cost += closing @ (facilities["count"] - by_type)
    if left_out is not None:
        cost += penalty[optional] @ left_out
    handled = None
    if (surcharge := offer.unit_cost - unit_cost[at]).any():  # the load is split by type, and only one is open
        handled = cp.Variable(len(at), nonneg=True, name="h")
        rules += [sums(at, len(places)) @ handled == load, handled <= cp.multiply(capacity, opened)]
        cost += unit * surcharge @ handled
    machines = None
    if instance.machines is not None:
        size, stock = instance.machines["capacity"] / unit, instance.machines["available"]
        machines = cp.Variable((len(places), len(size)), integer=True, name="L", bounds=[0, None])
        installable = sums(at, len(places), np.minimum(offer.capacity / unit, demand.sum()) + size.max()) @ opened
        rules += [load <= machines @ at_most(size), machines @ size <= at_most(installable)]
        rules += [cp.sum(machines[:, k]) <= stock[k] for k in np.flatnonzero(np.isfinite(stock))]
        cost += cp.sum(machines @ instance.machines["cost"])
    problem = cp.Problem(cp.Minimize(cost), rules)
    if instance.objective == "greatest_distance":
        longest, typical = cp.Variable(nonneg=True, name="z"), float(length.mean()) or 1.0
        within = sums(customer, customers.rows, length / typical) @ served <= longest
        problem = cp.Problem(cp.Minimize(typical * longest), [*rules, within])
    return Model(
        instance,
        problem,
        places.coordinates,
        machines,
        _places=places,
        _number=number,
        _rules=rules,
        _whole_problem=problem if whole else None,
        _openings=openings,
        _links=(place, customer),
        _opened=opened,
        _served=served,
        _left_out=left_out,
        _handled=handled,
        _cost=cost,
        _distance_objective=None if instance.objective == "cost" else problem.objective,
        _lengths=length,
    )


def _refuse_size(variables: int) -> None:
    if variables > MAX_LINKS:
        hint = "use fewer sites, or irs.solve with its default method"
        raise InputError(f"the model would have {variables:,} variables, over the limit of {MAX_LINKS:,}", hint=hint)
