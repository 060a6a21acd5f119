"""Work out the figures of a plan with periods or scenarios. Each of its cases is an ordinary `View`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.cases import cases_of, required_horizon
from dsl.errors import InputError
from dsl.findings import OPENING_KINDS, Finding
from dsl.instance import Instance, is_existing
from dsl.layout import Flows, Layout, Places
from dsl.rules.audit import audit
from dsl.timeline import Timeline
from irs._io.plans.cases import in_order
from irs._io.plans.names import facility_names
from irs._io.plans.naming import numbered
from irs._io.plans.plan import PlanRecord, instance_of
from irs._report.figures.cash_flow import CashFlow
from irs._report.figures.compared import PlanReport
from irs._report.figures.kept_network import KeptNetwork, kept_network
from irs._report.figures.units import Kind, Units
from irs._report.figures.view import View, units_of
from irs._solve.today import TODAY

_MOST_SIDE_BY_SIDE = 12  # small maps, or periods in the columns of a table


class MapMarks(NamedTuple):
    """The changes that the map of one case points out."""

    opened: Ints  # among the case's facilities
    closed_names: list[str]
    closed_at: Floats


class TimelineReport:
    """A plan with periods or scenarios beside its instance, priced and checked afresh.

    Its `facilities` are all that are ever open, and then the existing ones that close at the start.
    """

    def __init__(self, result: PlanRecord) -> None:
        self.result, self.instance = result, instance_of(result)
        layout, faults = numbered(self.instance, result)
        if layout is None or faults:
            raise InputError(f"this plan does not fit the instance: {faults[0]}")
        self.horizon, self.cases = required_horizon(self.instance), cases_of(self.instance)
        self._layout, self.timeline = layout, Timeline.of(self.instance, layout)
        plans = zip(self.cases, in_order(self.instance, result)[0], layout.cases, strict=True)
        self.views = [View(replace(plan, instance=case.instance, run={}), own) for case, plan, own in plans]
        self.cash = CashFlow(self.instance, self.timeline, [view.cost for view in self.views])

        self.facilities = _with_those_closed_at_once(self.instance, self.timeline)
        self.names = facility_names(self.instance, self.facilities)
        self.existing = is_existing(self.instance)[self.facilities.types]
        never_open = (0, 0), (0, len(self.names) - len(self.timeline.ids))
        self.is_open = np.pad(self.timeline.is_open, never_open)  # periods x facilities
        was_open = np.vstack([self.existing, self.is_open[:-1]])
        self.opens, self.closes = self.is_open & ~was_open, was_open & ~self.is_open
        self.machines = np.pad(self.timeline.machines, (*never_open, (0, 0)))
        self.bought = np.diff(self.machines, axis=0, prepend=0).clip(0)

        # The last case decides the decimals, as its demand is the least likely to be whole.
        units, costs = units_of(self.views[::-1]), [self.cash.total, *(view.cost for view in self.views)]
        money = Units.of(None, costs, 0, False).digits["cost"]
        self.units = replace(units, digits=units.digits | {"cost": money, "once": money})
        if self.horizon.has_periods:
            self.units = replace(self.units, period=self.units.period or "year")
        numbers = {name: k for k, name in enumerate(self.ids)}
        self.numbers = [np.array([numbers[name] for name in view.ids], np.intp) for view in self.views]
        for view, own in zip(self.views, self.numbers, strict=True):
            view.names, view.units = [self.names[k] for k in own], self.units

    @property
    def ids(self) -> Sequence[str]:
        return self.facilities.ids or ()

    @property
    def total_kind(self) -> Kind:
        """Return the kind of the plan's total. With periods it is a present value, and so not paid each year."""
        return "once" if self.horizon.has_periods else "cost"

    @property
    def is_worst_case(self) -> bool:
        return self.instance.objective == "worst_case" and self.horizon.has_scenarios

    @cached_property
    def violations(self) -> list[Finding]:
        """Return the rules that the plan breaks. Today's network is excused from those about what to open."""
        excused = OPENING_KINDS if self.result.run.get("method") == TODAY.lower() else ()
        return [one for one in audit(self.instance, self._layout).findings if one.kind not in excused]

    def broken_rules(self, most: int | None = None) -> list[str]:
        """Return a sentence for each violation, in which facilities go by their names."""
        names = dict(zip(self.ids, self.names, strict=True))
        return [violation.sentence(names) for violation in self.violations[:most]]

    @cached_property
    def today(self) -> KeptNetwork | None:
        """Return today's network through all the cases, or None if the study has no existing facilities."""
        return kept_network(self.instance, self.cash)

    def in_period(self, period: int) -> range:
        """Return the numbers of a period's cases."""
        width = len(self.horizon.scenarios)
        return range(period * width, (period + 1) * width)

    def in_scenario(self, scenario: int) -> range:
        """Return the numbers of a scenario's cases."""
        return range(scenario, len(self.views), len(self.horizon.scenarios))

    @property
    def main_scenario(self) -> int:
        """Return the scenario that is shown first: the likeliest, or for `worst_case` the one that decides."""
        return int(self.cash.weights.argmax())

    @cached_property
    def main_periods(self) -> list[int]:
        """Return as many periods as fit side by side: the first, the last, and then those that change most."""
        changes = (self.opens | self.closes | self.bought.any(axis=2)).sum(axis=1)
        changes[[0, -1]] = len(self.names) + 1
        return sorted(np.argsort(-changes, kind="stable")[:_MOST_SIDE_BY_SIDE].tolist())

    @property
    def main_cases(self) -> list[int]:
        """Return the cases that get small maps: the main periods of the main scenario, or else the main scenarios."""
        if len(self.horizon.periods) > 1:
            return [self.in_period(period)[self.main_scenario] for period in self.main_periods]
        return sorted(np.argsort(-self.cash.weights, kind="stable")[:_MOST_SIDE_BY_SIDE].tolist())

    def marks(self, case: int) -> MapMarks:
        """Return what opens and closes at the start of a case's period. Without periods, no opening is marked."""
        period = self.cases[case].period
        opened = np.flatnonzero(self.opens[period, self.numbers[case]] & self.horizon.has_periods)
        closed = np.flatnonzero(self.closes[period])
        return MapMarks(opened, [self.names[k] for k in closed], self.facilities.coordinates[closed])


def report_of(result: PlanRecord) -> PlanReport | TimelineReport:
    """Return the figures that suit one plan."""
    return TimelineReport(result) if result.cases else PlanReport(result)


def _with_those_closed_at_once(instance: Instance, timeline: Timeline) -> Layout:
    """Return a layout of the timeline's facilities, followed by the existing ones that are open in no period."""
    table, taken = instance.facilities, set(timeline.ids)
    lacking = (table["count"] - np.bincount(timeline.types, minlength=table.rows)).clip(0) * is_existing(instance)
    ids = list(timeline.ids)
    for row in np.flatnonzero(lacking):
        free = (name for number in count(1) if (name := f"{table['id'][row]}-{number}") not in taken)
        ids += islice(free, lacking[row])
    closed = np.repeat(np.arange(table.rows), lacking)
    types, places = np.append(timeline.types, closed), timeline.places + Places.given(instance, closed)
    idle = Flows.whole(np.full(instance.customers.rows, -1))
    return Layout(types, places, np.zeros((len(types), 0), np.int64), idle, ids=tuple(ids))
