"""Cuts a plan into regions that can be searched side by side, and joins the results."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from dsl.arrays import Ints, grouped, positions_in
from irs._solve.annealing.cells import halve_repeatedly
from irs._solve.annealing.jobs import JobResult
from irs._solve.problem.links import links, nearest_slots
from irs._solve.problem.plan import Plan, dummy_slot
from irs._solve.problem.problem import Problem


@dataclass(frozen=True)
class PlanRegion:
    """Holds some facilities, their customers and a share of what is unused, as a problem of its own."""

    slots: Ints
    customers: Ints
    problem: Problem
    plan: Plan


def split(problem: Problem, plan: Plan, parts: int, patches: int, rng: np.random.Generator) -> Iterator[PlanRegion]:
    """Cut a plan into regions that share nothing, so that their results can all be kept.

    A region is made of `patches` compact pieces from anywhere, which lets facilities move far.
    """
    owner = rng.integers(parts, size=len(plan.kind))
    existing = np.flatnonzero(problem.existing[plan.kind])
    placed = np.union1d(plan.used, existing)
    owner[placed] = (
        rng.permutation(parts * patches)[halve_repeatedly(plan.position[placed], parts * patches, rng)] % parts
    )
    home = owner[plan.assignment]
    if problem.dummy >= 0:  # every region has a dummy facility, for the customers that are left out around it
        left_out = np.flatnonzero(plan.assignment == dummy_slot(problem, plan))
        home[left_out] = owner[nearest_slots(problem, plan, plan.used, left_out)[:, 0]]
    spare_stock = problem.stock - plan.mix.sum(axis=0)
    spare = rng.multinomial(spare_stock, np.full(parts, 1 / parts))
    site_owner = rng.integers(parts, size=len(problem.sites))
    if problem.has_sites:
        site_owner[problem.nearest_site] = home
        site_owner[plan.site[plan.site >= 0]] = owner[plan.site >= 0]
    bands = problem.bands
    missed = (
        np.zeros((problem.size, 0)) if bands is None else bands.missed(links(problem, plan, plan.assignment).length)
    )
    members = grouped(home.astype(np.int16), parts)
    for part, (slots, customers) in enumerate(zip(grouped(owner, parts), members, strict=True)):
        if len(customers):
            slots = np.union1d(slots, [dummy_slot(problem, plan)]) if problem.dummy >= 0 else slots
            stock = plan.mix[slots].sum(axis=0) + spare[:, part]
            local = replace(problem.subset(customers), stock=stock, site_barred=site_owner != part)
            if bands and local.bands:  # the region may miss what it misses now, plus its share of the slack
                slack = (bands.allowed - missed.sum(axis=0)) * len(customers) / problem.size
                local = replace(local, bands=replace(local.bands, allowed=missed[customers].sum(axis=0) + slack))
            yield PlanRegion(slots, customers, local, _restrict(plan, slots, customers))


def _restrict(plan: Plan, slots: Ints, customers: Ints) -> Plan:
    return replace(
        plan,
        assignment=positions_in(slots, len(plan.kind))[plan.assignment[customers]],
        **{name: getattr(plan, name)[slots] for name in ("position", "kind", "site", "mix", "price")},
    )


def merge(plan: Plan, done: list[tuple[PlanRegion, JobResult]]) -> Plan:
    """Return the plan with each region replaced by its result. `done` must have all the regions."""
    fields = {name: getattr(plan, name).copy() for name in ("assignment", "position", "kind", "site", "mix", "price")}
    for region, outcome in done:
        fields["assignment"][region.customers] = region.slots[outcome.plan.assignment]
        for name in ("position", "kind", "site", "mix", "price"):
            fields[name][region.slots] = getattr(outcome.plan, name)
    plans = [outcome.plan for _, outcome in done]
    return Plan(
        **fields,
        stock_price=np.mean([one.stock_price for one in plans], axis=0),
        opening_price=float(np.mean([one.opening_price for one in plans])),
        band_multiplier=tuple(np.mean([one.band_multiplier for one in plans], axis=0).tolist()),
        cost=sum(one.cost for one in plans),
        violation=sum(one.violation for one in plans),
    )
