"""Builds a first plan by halving the customers and the facilities together, in time n log m."""

from dataclasses import replace

import numpy as np

from dsl.arrays import Floats, Ints
from irs._solve.annealing.cells import fine_cells, long_direction
from irs._solve.problem.links import links, nearest_slots
from irs._solve.problem.plan import Plan, all_slots, blank_plan, dummy_slot
from irs._solve.problem.problem import Problem
from irs._solve.problem.sites import onto_sites

_DISC_CONSTANT = 0.377  # the mean distance to the centre of a hexagon of unit area
_SAMPLE = 50_000  # customers enough to estimate density
_CELL_CUSTOMERS, _CELLS_PER_FACILITY = 12, 8  # the finest cells in which density is estimated
_VALUE_NOISE = (0.8, 1.25)  # on each facility's cost for its capacity, so that starts open different ones
_LEAST_CAPACITY = 1.02  # the least capacity to open, as a share of the demand
_EVEN_SLACK = 0.15  # the share of spare capacity that is spread evenly; the rest goes to sparse areas
_CUT_NOISE = 0.4  # on the direction of each halving
_BISECTIONS = 12


class Bisection:
    """Draws different first plans for one problem."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._need = _need_for_facilities(problem)

    def draw(self, rng: np.random.Generator) -> Plan:
        """Draw a plan without machines. It keeps the capacities if they leave room for a customer or so."""
        problem, kind = self._problem, all_slots(self._problem)
        slots = self._slots_to_open(kind, rng)
        assignment = np.zeros(problem.size, dtype=np.intc)
        share = _shares(problem, self._need, problem.capacity[kind[slots]])
        pending: list[tuple[Ints, Ints]] = [(np.arange(problem.size), slots)]
        while pending:
            customers, slots = pending.pop()
            if len(slots) == 1 or len(customers) <= 1:
                assignment[customers] = slots[problem.capacity[kind[slots]].argmax()]
            else:
                pending += _halve(problem, kind, share, customers, slots, rng)
        position = problem.distances.centroids(problem.points, problem.weight, assignment, len(kind))
        return with_allowed_links(problem, onto_sites(problem, blank_plan(problem, assignment, kind, position)))

    def _slots_to_open(self, kind: Ints, rng: np.random.Generator) -> Ints:
        """Choose the slots that are always open, and as many more as capacity needs or transport pays for."""
        problem = self._problem
        capacity, fixed = problem.capacity[kind], problem.fixed_cost[kind]
        value = (fixed + 1e-9) / (capacity + 1e-9) * rng.uniform(*_VALUE_NOISE, len(kind))
        order = np.lexsort((value, problem.optional[kind]))
        order = order[problem.real[kind[order]]]
        if problem.has_sites:
            on_site = problem.optional[kind[order]] & ~problem.existing[kind[order]]
            order = order[~on_site | (np.cumsum(on_site) <= problem.site_allowance)]
        if not len(order):
            return np.array([len(kind) - 1])
        counts = np.arange(1, len(order) + 1)
        transport = _DISC_CONSTANT * self._need.sum() ** 1.5 / np.sqrt(counts)
        stock = (
            np.cumsum(problem.inventory_cost[kind[order]])
            * (problem.demand.sum() / counts) ** problem.inventory_exponent
        )
        cost = transport + np.cumsum(fixed[order]) + stock
        cost[:-1][np.cumsum(capacity[order])[:-1] < _LEAST_CAPACITY * problem.demand.sum()] = np.inf
        cost[: max(0, np.count_nonzero(~problem.optional[kind[order]]) - 1)] = np.inf
        count = within_least_loads(problem, kind[order], int(cost.argmin()) + 1)
        return rng.permutation(order[: max(count, 1)])


def within_least_loads(problem: Problem, kinds: Ints, count: int) -> int:
    """Reduce `count` until the demand can give the first `count` slots their least loads.

    `kinds` has the slots' kinds in order of opening. Slots that must be open are always counted.
    """
    busy = int(np.count_nonzero(np.cumsum(problem.min_load[kinds]) <= problem.demand.sum()))
    return max(min(count, busy), int(np.count_nonzero(~problem.optional[kinds])))


def to_nearest(problem: Problem, plan: Plan, customers: Ints) -> Plan:
    """Send some customers to the nearest facility that is in use, or exists and is always open."""
    slots = np.union1d(plan.used, np.flatnonzero((problem.existing & ~problem.optional)[plan.kind]))
    assignment = plan.assignment.copy()
    assignment[customers] = nearest_slots(problem, plan, slots, customers)[:, 0]
    return replace(plan, assignment=assignment)


def with_allowed_links(problem: Problem, plan: Plan) -> Plan:
    """Give customers whose link breaks a rule their nearest facility, then open unused ones for those still left.

    Pinned customers go to their own places first, and at last whoever may be is left out.
    """

    def stranded(plan: Plan) -> Ints:
        return np.flatnonzero(links(problem, plan, plan.assignment).violation)

    if not len(left := stranded(plan)):
        return plan
    plan = replace(plan, idle=plan.idle[:0])  # their sites may be needed
    plan = _with_pins_kept(problem, to_nearest(problem, plan, left))
    left = stranded(plan)
    assignment, spare = plan.assignment.copy(), np.flatnonzero((plan.sizes == 0) & problem.real[plan.kind])
    movable = ~problem.existing[plan.kind]
    allowance = problem.site_allowance - np.count_nonzero((problem.optional[plan.kind] & movable)[plan.used])
    plan = replace(plan, position=plan.position.copy(), site=plan.site.copy())
    for slot in spare[np.argsort(movable[spare], kind="stable")]:
        needs_site = movable[slot] and problem.has_sites
        if not len(left) or (needs_site and allowance <= 0):
            break
        if needs_site:
            allowance -= 1
            plan.site[slot] = problem.nearest_site[left[0]]
            plan.position[slot] = problem.sites[plan.site[slot]]
        elif movable[slot]:
            plan.position[slot] = problem.points[left[0]]
        reached = links(problem, plan, np.full(len(left), slot), left).violation == 0
        assignment[left[reached]], left = slot, left[~reached]
    if problem.dummy >= 0:
        assignment[left[np.isfinite(problem.unserved_cost[left])]] = dummy_slot(problem, plan)
    return onto_sites(problem, replace(plan, assignment=assignment))


def _with_pins_kept(problem: Problem, plan: Plan) -> Plan:
    """Send pinned customers to their places, opening any pinned site that is not open.

    Such a site takes an idle facility, or else the smallest one that is not on a pinned site.
    """
    if problem.exceptions is None or not len(pinned := np.flatnonzero(problem.exceptions.pin >= 0)):
        return plan
    pin, sites = problem.exceptions.pin[pinned], len(problem.sites)
    site, assignment = plan.site.copy(), plan.assignment.copy()
    idle = (plan.sizes == 0) & ~problem.stays_open[plan.kind]
    movable = np.flatnonzero(~problem.existing[plan.kind] & (~np.isin(site, pin) | idle))
    movable = movable[np.lexsort((plan.sizes[movable], problem.optional[plan.kind[movable]] & idle[movable]))]
    site[idle] = -1
    for slot, wanted in zip(movable, np.setdiff1d(pin[pin < sites], site), strict=False):
        site[slot] = wanted
    slot_at = np.full(sites + len(problem.count), -1)
    slot_at[np.where(site >= 0, site, sites + plan.kind)] = np.arange(len(site))
    assignment[pinned] = np.where(slot_at[pin] >= 0, slot_at[pin], assignment[pinned])
    position = np.where(site[:, None] >= 0, np.vstack([problem.sites, problem.points[:1]])[site], plan.position)
    return replace(plan, assignment=assignment, site=site, position=position)


def _need_for_facilities(problem: Problem) -> Floats:
    """Return each customer's claim on facilities.

    Without capacities, the best density of facilities is proportional to that of the customers to the power 2/3.
    """
    stride = -(-problem.size // _SAMPLE)
    points, weight = problem.points[::stride], problem.weight[::stride] + 1e-9
    labels = fine_cells(
        points,
        weight,
        problem.demand[::stride],
        max(1, min(len(points) // _CELL_CUSTOMERS, _CELLS_PER_FACILITY * problem.count.sum())),
    )
    centres = problem.distances.centroids(points, weight, labels, labels.max() + 1)
    mass = np.bincount(labels, weight)
    area = 6 * np.bincount(labels, weight * ((points - centres[labels]) ** 2).sum(axis=1)) / mass
    if stride > 1:
        labels = problem.distances.nearest(centres, problem.points, 1)[:, 0]
    return np.asarray((problem.weight + 1e-9) * np.cbrt((area + 1e-3 * area.mean() + 1e-18) / (stride * mass))[labels])


def _shares(problem: Problem, need: Floats, capacity: Floats) -> Floats:
    """Return the capacity to set aside for each customer: its demand, or more where customers are sparse."""
    total = capacity.sum()
    least = problem.demand * (1 + _EVEN_SLACK * max(0.0, total / (problem.demand.sum() or 1.0) - 1))
    low, high = 0.0, (total or 1.0) / need.sum()
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if np.maximum(least, middle * need).sum() < total else (low, middle)
    return np.asarray(np.maximum(least, high * need))


def _halve(
    problem: Problem, kind: Ints, share: Floats, customers: Ints, slots: Ints, rng: np.random.Generator
) -> list[tuple[Ints, Ints]]:
    """Cut the customers and the slots in two, so that each half of the slots can hold its customers."""
    points = problem.points[customers]
    direction = long_direction(points, rng, _CUT_NOISE)
    along = points @ direction
    order = along.argsort()
    existing = problem.existing[kind[slots]]
    if existing.any():  # existing facilities go to the side where they stand
        where = np.where(existing, problem.given_position[kind[slots]] @ direction, rng.choice(along, len(slots)))
        slots = slots[where.argsort()]
    half = (len(slots) + int(rng.integers(2))) // 2
    room = problem.capacity[kind[slots]] + 1e-9
    customers = customers[order]
    claimed, load = np.cumsum(share[customers]), np.cumsum(problem.demand[customers])
    cut = np.searchsorted(claimed - share[customers] / 2, claimed[-1] * room[:half].sum() / room.sum())
    fewest = np.searchsorted(load, load[-1] - room[half:].sum()) + (load[-1] > room[half:].sum())
    most = np.searchsorted(load, room[:half].sum(), side="right")
    cut = min(max(cut, fewest), most) if fewest <= most else cut
    return [(customers[:cut], slots[:half]), (customers[cut:], slots[half:])]
