"""Work out the figures of a sweep."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any

from dsl.declarations import SETTINGS
from dsl.errors import figure
from dsl.instance import has_cases
from dsl.rules.audit import COST_PARTS, LATER_PARTS, Cost, audit
from dsl.rules.service_bands import Band
from dsl.schema.durations import time_limit_text
from irs._io.plans.plan import PlanRecord
from irs._io.plans.sweep import COUNT, OF_BAND, SEARCH, SweepRecord
from irs._report.figures.abatement import TRADE_OFFS, Abatement, cost_without_carbon, yearly_peak
from irs._report.figures.change import Change, Payback, payback_columns
from irs._report.figures.compared import todays_view
from irs._report.figures.final_case import final_case, final_views
from irs._report.figures.sweep_counts import FLAT, ServiceLevel, flat_part
from irs._report.figures.sweep_steps import ServiceStep, Spread
from irs._report.figures.tiers import open_by_tier
from irs._report.figures.units import Units, counted_by
from irs._report.figures.view import View, travel_columns
from irs._solve.today import todays_layout

CHANGES, _TOTAL = "max_changes", "total_facilities"
_TIE = 1 + 1e-9
SHARES = ("service", "discount_rate")  # the settings that are written in per cent


def setting_text(name: str, value: Any) -> str:
    """Write the value that a run gives to a setting."""
    if value == math.inf:
        return "none"
    if name in SEARCH:
        return str(value)
    if name == "service_minutes":
        return time_limit_text(value)
    return f"{figure(100 * value)}%" if name in SHARES else figure(value)


def setting_label(name: str) -> str:
    """Return what a sentence calls the setting or the column that a sweep varies."""
    if name == "service_minutes":
        return "service time"
    return SETTINGS[name].label.lower() if name in SETTINGS else name.replace("_", " ")


def case_label(settings: Any) -> str:
    """Name a run by its settings, as in "5 facilities, greatest distance 300"."""
    parts = []
    for name, value in settings.items():
        if name == COUNT:
            parts.append(f"{value:,} {'facility' if value == 1 else name}")
        elif name == _TOTAL and value < math.inf:
            parts.append(f"{value:,} {'facility' if value == 1 else 'facilities'} in all")
        elif name == "max_emissions" and value < math.inf:
            parts.append(f"{setting_label(name)} {value:,.10g} t")
        else:
            parts.append(f"{setting_label(name)} {setting_text(name, value)}")
    return ", ".join(parts)


class Cases:
    """The runs of a sweep. One setting is the `axis`, and runs that agree on all other settings form a line."""

    def __init__(self, sweep: SweepRecord[PlanRecord]) -> None:
        self.sweep, self.settings = sweep, sweep.settings or [{COUNT: count} for count in sweep.counts]
        self.names = list(self.settings[0]) if self.settings else [COUNT]
        varied = [name for name in self.names if len({one[name] for one in self.settings}) > 1]
        self.axis = varied[0] if varied else self.names[-1]
        self.searches = [name for name in varied if name in SEARCH]  # the method or the seed, where those vary
        self.counts = self.axis in (COUNT, _TOTAL, CHANGES)  # whether the axis counts facilities, or changes
        self.totals = [result.cost.total if result.cost else None for result in sweep]
        self.shown = list(map(final_case, sweep))  # whose facilities and service are shown
        self.labels = [self._label(k, varied or [self.axis]) for k in range(len(self.settings))]
        self.instance = next((result.instance for result in sweep if result.instance), None)
        self.lines: dict[str, list[int]] = defaultdict(list)
        for k in sorted(range(len(sweep)), key=lambda k: self.settings[k][self.axis]):
            self.lines[case_label({name: self.settings[k][name] for name in varied[1:]})].append(k)

    def _label(self, run: int, names: list[str]) -> str:
        """Name a run. If the count is that of one type among several, say also how many are open in all."""
        settings, result = {name: self.settings[run][name] for name in names}, self.shown[run]
        if result.cost is None or settings.get(COUNT) in (None, len(result.facilities)):
            return case_label(settings)
        own = f"{len(result.facilities):,} open ({self.sweep.vary}: {settings.pop(COUNT):,})"
        return ", ".join(filter(None, (own, case_label(settings))))

    def star_label(self, run: int) -> str:
        """Return the words beside the star that marks a cheapest run in a chart."""
        value, opened = self.settings[run][self.axis], len(self.shown[run].facilities)
        if self.axis == CHANGES:
            return f"{opened:,} open"
        return f"{opened:,}" if value == opened else self._label(run, [COUNT])

    @cached_property
    def views(self) -> list[View | None]:
        """Return a view of each run that has a plan. They share their units and their facilities' names."""
        runs = {k: result for k, result in enumerate(self.sweep) if result.cost and result.instance}
        planned = final_views(list(runs.values()))
        views = list(map(dict(zip(runs, planned, strict=True)).get, range(len(self.sweep))))
        for before, after in pairwise(planned):
            if before.instance.sites == after.instance.sites:
                Change(before, after).share_names(keep_apart=False)
        return views

    @cached_property
    def units(self) -> Units:
        """Return the units of the table and the charts. With periods, a cost there is no yearly one."""
        whole = Units.of(self.instance, [result.cost for result in self.sweep if result.cost], 0, False)
        return next((replace(view.units, period=whole.period) for view in self.views if view), whole)

    @property
    def axis_title(self) -> str:
        if self.axis == COUNT and self.instance and self.instance.facilities.rows > 1:
            return f"number of facilities of type {self.sweep.vary}"
        titles = {COUNT: "number of facilities", _TOTAL: "number of facilities in all", CHANGES: "changes allowed"}
        return titles.get(self.axis, setting_label(self.axis))

    @property
    def savings_title(self) -> str:
        if self.axis != CHANGES:
            return "What each further facility saves"
        return "What the changes save"

    @property
    def base(self) -> str:
        """Name the network against which the savings of changes are measured."""
        if self.instance and has_cases(self.instance):
            return "the run with the fewest changes"
        return "today" if self._today else "the run with the fewest changes, as the customers have no served_from"

    @cached_property
    def positions(self) -> tuple[list[float], dict[float, str] | None]:
        """Place the runs along a chart's axis. Seeds, methods and limits with "none" get even spaces and labels."""
        values = [one[self.axis] for one in self.settings]
        if math.inf not in values and self.axis not in SEARCH:
            return values, None
        ranks = {value: float(rank) for rank, value in enumerate(sorted(set(values)))}
        return [ranks[one] for one in values], {rank: setting_text(self.axis, one) for one, rank in ranks.items()}

    @cached_property
    def cheapest(self) -> set[int]:
        """Return the cheapest run of each line. Skip a line where facilities are free and the largest count wins."""
        found: set[int] = set()
        if not self.counts or any(result.objective for result in self.sweep):
            return found
        for line in self._lines_of_problems:
            if totals := {k: total for k in line if (total := self.totals[k]) is not None}:
                tied = [k for k, total in totals.items() if total <= _TIE * min(totals.values())]
                largest = self.settings[list(totals)[-1]][self.axis]
                if self._facilities_cost(tied[0]) or self.settings[tied[-1]][self.axis] != largest:
                    found.add(tied[0])
        return found

    @property
    def counts_facilities(self) -> bool:
        return self.axis in (COUNT, _TOTAL)

    @cached_property
    def flat_parts(self) -> list[list[int]]:
        """Return the runs around each cheapest one that cost little more, where they differ in their facilities."""
        parts = []
        for line in self.lines.values() if self.counts_facilities else ():
            for cheapest in self.cheapest.intersection(line):
                part = flat_part(line, self.totals, cheapest)
                if len({len(self.shown[k].facilities) for k in part}) > 1:
                    parts.append(part)
        return parts

    @cached_property
    def possibly_flat(self) -> list[int]:
        """Return the runs that cost too much for the flat part, but whose lower bounds would let them into it."""
        found = []
        for line in self.lines.values() if self.counts_facilities else ():
            for cheapest in self.cheapest.intersection(line):
                most = (self.totals[cheapest] or 0) * (1 + FLAT)
                bounds = {k: bound for k in line if (bound := self.sweep[k].lower_bound) is not None}
                found += [k for k, bound in bounds.items() if bound <= most < (self.totals[k] or 0)]
        return found

    @cached_property
    def flat_span(self) -> tuple[float, float] | None:
        """Return where the flat part begins and ends on the axis of a chart that has one line."""
        if len(self.lines) > 1 or not self.flat_parts:
            return None
        x, [part] = self.positions[0], self.flat_parts
        return x[part[0]] - self.spacing / 2, x[part[-1]] + self.spacing / 2

    @property
    def spacing(self) -> float:
        """Return the least distance between two runs along a chart's axis."""
        return min((high - low for low, high in pairwise(sorted(set(self.positions[0])))), default=1)

    @cached_property
    def stacked_parts(self) -> list[str]:
        """Return the parts of the cost from the bottom of a stacked chart upwards, or none if lines suit it better."""
        if not self.counts or len(self.lines) > 1:
            return []
        costs = [self.units.rounded(run.cost) for run in self.sweep if run.cost]
        paid = [part for part in COST_PARTS if any(getattr(cost, part) for cost in costs)]
        return [part for part in dict.fromkeys(("transport", "fixed", "inventory", *paid)) if part in paid]

    @cached_property
    def service_level(self) -> ServiceLevel | None:
        """Return a measure of service for a sweep of the number of facilities in a study that has no bands."""
        planned = {k: view for k, view in enumerate(self.views) if view}
        if not self.counts_facilities or not planned or any(view.service for view in planned.values()):
            return None
        typical = min(self.cheapest & planned.keys(), default=list(planned)[len(planned) // 2])
        return ServiceLevel.of(self.views, planned[typical])

    @cached_property
    def at_the_end(self) -> dict[int, str]:
        """Return the cheapest runs that end their line, each with what may be cheaper still: "more" or "fewer"."""
        found = {}
        for line in self._lines_of_problems:
            first, last = (self.settings[k][self.axis] for k in (line[0], line[-1]))
            for k in self.cheapest.intersection(line) if first != last else ():
                least = 1 if len(self.shown[k].facilities) == 1 else 0  # a plan needs one facility
                if self.settings[k][self.axis] == last < math.inf:
                    found[k] = "more"
                elif self.settings[k][self.axis] == first > least and self.axis != CHANGES:
                    found[k] = "fewer"
        return found

    @cached_property
    def _lines_of_problems(self) -> list[list[int]]:
        """Return the lines, with those joined that differ only in their seed or method."""
        lines = defaultdict(list)
        for k in sorted(range(len(self.sweep)), key=lambda k: self.settings[k][self.axis]):
            lines[tuple(self.settings[k][name] for name in self.names if name not in (self.axis, *SEARCH))].append(k)
        return list(lines.values())

    @cached_property
    def savings(self) -> list[float | None]:
        """Return what each further facility saves since the last count with a plan, or what all the changes save."""
        if self.axis == CHANGES:
            return [pair and pair[0].total - pair[1].total for pair in self._base_and_own]
        saved: list[float | None] = [None] * len(self.sweep)
        for line in self.lines.values() if self.counts else ():
            steps = [(k, self.settings[k][self.axis], total) for k in line if (total := self.totals[k]) is not None]
            for (_, fewer, dearer), (k, count, total) in pairwise(steps):
                saved[k] = (dearer - total) / (count - fewer) if count > fewer else None
        return saved

    @cached_property
    def service_steps(self) -> dict[int, ServiceStep]:
        """Return, by run, the step to it from the next looser service level that has a plan."""
        if self.axis not in OF_BAND or any(result.objective for result in self.sweep):
            return {}
        scale = 100 if self.axis == "service" else -1  # a higher share is tighter, and so is a shorter reach
        steps = {}
        for line in self.lines.values():
            levels = sorted((scale * self.settings[k][self.axis], k) for k in line if self.totals[k] is not None)
            for (before, looser), (after, tighter) in pairwise(levels):
                if after > before:
                    steps[tighter] = ServiceStep.of(self.sweep[looser], self.sweep[tighter], after - before)
        return steps

    @property
    def trades_emissions(self) -> bool:
        """Tell whether the axis is the cap or the price of CO2, and some plan has emissions."""
        return self.axis in TRADE_OFFS and any(result.emissions for result in self.sweep)

    @cached_property
    def abatements(self) -> dict[int, Abatement]:
        """Return, by run, the step to it from the last run with a looser cap or a lower price that emits more."""
        steps, is_capped = dict[int, Abatement](), self.axis == "max_emissions"
        for line in self.lines.values() if self.trades_emissions else ():
            runs = line[::-1] if is_capped else line
            steps |= {runs[k]: step for k, step in Abatement.along([self.sweep[k] for k in runs], is_capped).items()}
        return steps

    @cached_property
    def idle_caps(self) -> list[int]:
        """Return the runs whose cap is so loose that the plan of the loosest run keeps it too."""
        idle = []
        for *tighter, loosest in self.lines.values() if self.axis == "max_emissions" else ():
            if self.totals[loosest] is not None:
                idle += [k for k in tighter if self.settings[k][self.axis] >= yearly_peak(self.sweep[loosest])]
        return idle

    @property
    def step_title(self) -> str:
        """Name the cost of one unit of a service step."""
        if self.axis == "service":
            return "Each further point"
        return "Each minute less" if self.axis == "service_minutes" else f"Each {self.units.distance or 'unit'} less"

    def spreads(self, over: Collection[str] = SEARCH) -> dict[str, Spread]:
        """Return the spread among the runs that differ only in `over`, under the label of what they share."""
        shared = [name for name in self.names if name not in over and len({one[name] for one in self.settings}) > 1]
        groups = defaultdict(list)
        for settings, result in zip(self.settings, self.sweep, strict=True):
            groups[case_label({name: settings[name] for name in shared})].append(result)
        return {label: spread for label, results in groups.items() if (spread := Spread.of(results))}

    @property
    def shows_savings(self) -> bool:
        return (self.axis == CHANGES or not self.cheapest) and any(one is not None for one in self.savings)

    @cached_property
    def today(self) -> View | None:
        """Return today's network as a yardstick for a curve of counts or of CO2, if it has one full cost throughout."""
        if not (self.counts_facilities or self.trades_emissions) or len(self.lines) > 1:
            return None
        if self.instance is None or has_cases(self.instance) or (layout := todays_layout(self.instance)) is None:
            return None
        view = todays_view(self.instance, layout)
        return None if view.unpriced else view

    @property
    def todays_cost(self) -> float | None:
        """Return what today's network costs. On a curve of CO2, that is before the price of CO2."""
        if self.today is None:
            return None
        return self.today.cost.total - (self.today.cost.carbon if self.trades_emissions else 0)

    @cached_property
    def _today(self) -> list[Cost | None]:
        """Return what today's network costs in each run, or an empty list if the instance does not state it."""
        instances = [result.instance for result in self.sweep if result.instance and not has_cases(result.instance)]
        return [audit(one, layout).cost for one in instances if (layout := todays_layout(one))]

    @cached_property
    def _base_and_own(self) -> list[tuple[Cost, Cost] | None]:
        """Pair a base cost with each run's cost. The base is today's, or else that of the line's first run."""
        pairs: list[tuple[Cost, Cost] | None] = [None] * len(self.sweep)
        for line in self.lines.values():
            costs = {k: cost for k in line if (cost := self.sweep[k].cost)}
            for k, cost in costs.items():
                pairs[k] = ((self._today[k] if self._today else None) or next(iter(costs.values())), cost)
        return pairs

    @cached_property
    def table(self) -> dict[str, list[Any]]:
        """Return a row for each run, as the CSV has it. A limit of "none" is None."""
        sweep, parts = self.sweep, ["total", *(part for part in COST_PARTS if part not in LATER_PARTS)]
        later = {part: [one.cost and getattr(one.cost, part) for one in sweep] for part in LATER_PARTS}
        bands = max((len(one.service) for one in sweep), default=0)
        table: dict[str, list[Any]] = {
            **{
                "count" if name == COUNT else name: [
                    None if one[name] == math.inf else one[name] for one in self.settings
                ]
                for name in self.names
            },
            "status": [result.status for result in sweep],
            "open": [len(result.facilities) if result.cost else None for result in self.shown],
            **{part: [result.cost and getattr(result.cost, part) for result in sweep] for part in parts},
            "gap": [result.gap for result in sweep],
            "cheapest": [k in self.cheapest for k in range(len(sweep))],
            "reason": [result.reason for result in sweep],
            **{part: values for part, values in later.items() if any(values)},
            **{
                f"service_{k + 1}": [one.service[k]["reached"] if one.service else None for one in self.shown]
                for k in range(bands)
            },
            **travel_columns(self.views),
            **{f"open_{tier}": counts for tier, counts in open_by_tier(self.views).items()},
        }
        if any(unserved := [view and view.unserved_share for view in self.views]):
            table["unserved_share"] = unserved
        if any(result.emissions is not None for result in sweep):
            table["emissions"] = [result.emissions for result in sweep]
        if self.trades_emissions:
            saved = [self.abatements.get(k) for k in range(len(sweep))]
            table["cost_without_carbon"] = list(map(cost_without_carbon, sweep))
            table["tonnes_saved"] = [step and step.saved for step in saved]
            table["cost_per_tonne"] = [step and step.cost_per_tonne for step in saved]
        if self.counts:
            table["saving"] = self.savings
        if self.flat_parts:
            table["flat"] = [any(k in part for part in self.flat_parts) for k in range(len(sweep))]
        if self.service_level:
            table["within"] = [
                None if share is None else self.service_level.within for share in self.service_level.shares
            ]
            table["share_within"] = self.service_level.shares
        if self.service_steps:
            steps = [self.service_steps.get(k) for k in range(len(sweep))]
            for name in ("cost", "least", "most"):
                table[f"step_{name}"] = [step and getattr(step, name) for step in steps]
            table["step_is_clear"] = [step and step.is_clear for step in steps]
        if self.axis == CHANGES:
            years = [result.instance.years if result.instance else None for result in sweep]
            pairs = zip(self._base_and_own, years, strict=True)
            table |= payback_columns([Payback.of(*pair, one) if pair else None for pair, one in pairs])
        return table

    def shares(self) -> dict[str, str]:
        """Return the columns of the table that are shares of service, with their titles."""
        bands = next((one.service for one in self.sweep if one.service), ())
        titles = {f"service_{k}": self.units.band_title(Band.of_row(one)) for k, one in enumerate(bands, 1)}
        for k, band in enumerate(bands):
            if len({Band.of_row(one.service[k]).limit for one in self.sweep if one.service}) > 1:
                titles[f"service_{k + 1}"] = f"Share of {counted_by(Band.of_row(band))} reached"
        if self.service_level:
            titles["share_within"] = f"Demand within {self.units.limit(self.service_level.within)}"
        return titles | ({"unserved_share": "Demand unserved"} if "unserved_share" in self.table else {})

    def _facilities_cost(self, run: int) -> bool:
        """Tell whether one more facility could cost anything in a run."""
        if (instance := self.sweep[run].instance) is None or self.axis == CHANGES or instance.years is not None:
            return True
        cost = self.sweep[run].cost
        if cost and (cost.inventory or cost.one_off or (cost.carbon and "emissions" in instance.facilities)):
            return True
        own = instance.facilities["fixed_cost"][
            (instance.facilities["id"] == self.sweep.vary) | (self.axis == _TOTAL)
        ].any()
        return bool(own or instance.machines is not None or "fixed_cost" in (instance.sites or ()))
