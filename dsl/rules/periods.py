"""With a table of periods, the plan says when each facility opens or closes, and when each machine is bought.

A new facility opens once and stays, an existing one closes at most once, and machines stay once they are bought.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from dsl.cases import required_horizon
from dsl.findings import Finding
from dsl.instance import Instance, is_existing
from dsl.layout import Layout, facility_ids
from dsl.rules.cases_formulation import CasesFormulation
from dsl.rules.definition import Feature, RuleDefinition
from dsl.schema.common_columns import ID_COLUMN, MANY_ROWS
from dsl.schema.declarations import GROWTH, MAX_CASES, Column, Declarations, Number, Setting, TableDeclaration, Text
from dsl.timeline import Decisions, Timeline

_PERIODS = TableDeclaration(
    "periods",
    "Periods",
    "Each row is a stretch of years, in order. Facilities open and close, and machines are bought, at its start.",
    (
        ID_COLUMN,
        Column("length", Number(1, high=1000, above_low=True), "Length", "The number of years in the period."),
        Column("demand_factor", Number(1, above_low=True), "Demand factor", "Multiplies all demand in the period."),
    ),
    max_rows=MAX_CASES,
)
_FORECAST = TableDeclaration(
    "forecast",
    "Forecast",
    "Each row is a further factor on some customers' demand. Where several rows apply, their factors are multiplied.",
    (
        Column("group", Text(), "Group", "The group of customers that the row is for.", blank="all customers"),
        Column("period", Text(), "Period", "The period that the row is for.", blank="every period"),
        Column("scenario", Text(), "Scenario", "The scenario that the row is for.", blank="every scenario"),
        Column("demand_factor", Number(), "Demand factor", "Multiplies the demand, and the number of shipments."),
    ),
    max_rows=MANY_ROWS,
)
_DECLARATIONS = Declarations(
    settings=(
        Setting(
            "discount_rate",
            Number(high=1, per_cent=True),
            "Discount rate",
            "The yearly rate, such as 8%, by which the costs of later periods count less.",
            default=0.0,
            when_higher="cheaper",
        ),
        Setting(
            "growth",
            replace(GROWTH, high=1),
            "Growth",
            "The yearly change in demand, such as 5%, of each customer that has no growth of its own.",
            default=0.0,
        ),
    ),
    tables=(_PERIODS, _FORECAST),
    columns={
        "customers": (
            Column(
                "growth",
                replace(GROWTH, default=math.nan),
                "Growth",
                "The yearly change in the customer's demand, such as 5%, counted from the start of the first period.",
                seldom=True,
                blank="the setting",
            ),
        ),
        "demands": (Column("period", Text(), "Period", "The only period in which the row counts.", blank="all"),),
        "facilities": (
            Column(
                "earliest",
                Text(),
                "Earliest period",
                "The first period in which a new facility may be open, or an existing one closed.",
            ),
        ),
        "sites": (Column("earliest", Text(), "Earliest period", "The first period in which a facility may be here."),),
    },
)


def formulate_cases(model: CasesFormulation) -> None:
    """Add the rows that tie each period to the one before it, and those of `earliest`."""
    import cvxpy as cp

    horizon, openings = model.horizon, model.network.openings
    existing = is_existing(model.instance)[openings.types]
    earliest = horizon.earliest(openings.types, openings.places.sites[openings.at])
    for period, now in enumerate(model.periods):
        if len(early := np.flatnonzero(earliest > period)):
            model.require(now.opened[early] == existing[early].astype(float))
    for before, after in pairwise(model.periods):
        model.require(cp.multiply(np.where(existing, -1.0, 1.0), after.opened - before.opened) >= 0)
        if after.machines is None:
            continue
        if len(new := np.unique(openings.at[~existing])):
            model.require(after.machines[new] >= before.machines[new])
        for opening in np.flatnonzero(existing).tolist():  # its machines go with it when it closes
            place, is_closed = openings.at[opening], 1 - after.opened[opening]
            model.require(after.machines[place] >= before.machines[place] - model.most_machines(opening) * is_closed)


def check_cases(instance: Instance, layout: Layout) -> Iterator[Finding]:
    horizon = required_horizon(instance)
    if not horizon.has_periods:
        return
    timeline = Timeline.of(instance, layout)
    for period, decided in enumerate(timeline.decisions(instance)):
        found = list(_made_too_early(instance, timeline, period, decided))
        if period:
            found += _undone(instance, timeline, period, layout.cases[period * len(horizon.scenarios)])
        yield from (one.within(period=horizon.periods[period]) for one in found)


def _made_too_early(instance: Instance, timeline: Timeline, period: int, decided: Decisions) -> Iterator[Finding]:
    """Yield each opening and closing of one period that comes before its `earliest`."""
    horizon, existing = required_horizon(instance), is_existing(instance)
    earliest = horizon.earliest(timeline.types, timeline.places.sites)
    opens = timeline.is_open[period] & ~timeline.is_open[:period].any(axis=0) & ~existing[timeline.types]
    for k in np.flatnonzero(opens & (earliest > period)):
        first = horizon.periods[earliest[k]]
        yield Finding.of("opened_early", ("earliest",), facility=timeline.ids[k], earliest=first)
    for row in np.flatnonzero((decided.closed > 0) & existing & (horizon.type_earliest > period)):
        first = horizon.periods[horizon.type_earliest[row]]
        yield Finding.of("closed_early", ("earliest",), type=instance.facilities["id"][row], earliest=first)


def _undone(instance: Instance, timeline: Timeline, period: int, network: Layout) -> Iterator[Finding]:
    """Yield each way in which the `network` of a later period goes back on an earlier decision."""
    existing, ids = is_existing(instance)[timeline.types], timeline.ids
    was_open, is_open = timeline.is_open[period - 1 : period + 1]
    has_fewer_machines = (timeline.machines[period] < timeline.machines[period - 1]).any(axis=1)
    for kind, is_at_fault in (
        ("reopened", is_open & ~was_open & existing),
        ("new_one_closed", was_open & ~is_open & ~existing),
        ("machine_removed", was_open & is_open & has_fewer_machines),
    ):
        yield from (Finding.of(kind, ("periods",), facility=ids[k]) for k in np.flatnonzero(is_at_fault))
    number = {name: k for k, name in enumerate(ids)}
    own = np.array([number[name] for name in facility_ids(instance, network)], np.intp)
    first_seen = timeline.places[own]
    has_moved = (first_seen.sites != network.places.sites) | first_seen.differ_from(network.coordinates)
    for k in own[has_moved | (timeline.types[own] != network.types)]:
        yield Finding.of("facility_changed", ("periods",), facility=ids[k])


RULE = RuleDefinition(
    declarations=_DECLARATIONS,
    features=(Feature("PERIODS", ("periods",)),),
    formulate_cases=formulate_cases,
    check_cases=check_cases,
)
