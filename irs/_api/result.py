"""What the public functions return. The reports are imported only when one is asked for."""

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

from dsl.cases import cases_of
from dsl.instance import Instance
from irs._analysis.areas.record import SearchAreasRecord
from irs._io.plans.comparison import AlternativesRecord, ComparisonRecord, OutagesRecord, RoadmapRecord
from irs._io.plans.plan import PlanRecord
from irs._io.plans.plan_file import read_plan
from irs._io.plans.sweep import COUNT, SweepRecord

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from irs._report.figures.areas import AreaReport
    from irs._report.figures.compared import Compared


class _Saved:
    def save(
        self,
        path: str | os.PathLike[str],
        *,
        tiles: str | None = None,
        attribution: str | None = None,
        unused_columns: bool = False,
    ) -> None:
        """Write a file, atomically, in the format that the extension names. docs/reference/outputs.md lists them.

        `tiles` is the URL of map tiles to show behind the map of an HTML page, and `attribution` credits them.
        `unused_columns` adds the customers' columns that IRS did not use to a GeoJSON file.
        """
        from irs._report.outputs import Thing, save

        save(cast("Thing", self), path, tiles, attribution, unused_columns)

    def describe(self) -> dict[str, Any]:
        """Return what the report says, as plain data. docs/reference/interfaces.md has its form."""
        from irs._report.data.description import description
        from irs._report.outputs import Outputs, Thing

        return description(Outputs(cast("Thing", self)).figures)


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(PlanRecord, _Saved):
    """A plan, or the reason that there is none. Its fields are those of the JSON file."""

    def facility_table(self) -> dict[str, list[Any]]:
        """Return columns for `pandas.DataFrame`: a row for each open facility, in each case if the plan has cases."""
        from irs._report.figures.timeline_tables import table_of

        return table_of(self, lambda view: view.facility_table())

    def assignment_table(self) -> dict[str, list[Any]]:
        """Return columns for `pandas.DataFrame`: a row for each customer, in each case if the plan has cases."""
        from irs._report.figures.timeline_tables import table_of

        return table_of(self, lambda view: view.assignment_table())

    def leg_table(self) -> dict[str, list[Any]]:
        """Return columns for `pandas.DataFrame`: a row for each leg of a plan with tiers."""
        from irs._report.figures.tiers import leg_table, with_tiers
        from irs._report.figures.timeline_tables import table_of

        return table_of(self, lambda view: leg_table(with_tiers(view)))

    def transfer_table(self) -> dict[str, list[Any]]:
        """Return columns for `pandas.DataFrame`: a row for each product that one facility sends to another."""
        from irs._report.figures.tiers import transfer_table, with_tiers
        from irs._report.figures.timeline_tables import table_of

        return table_of(self, lambda view: transfer_table(with_tiers(view)))

    def cost_to_serve_table(self) -> dict[str, list[Any]]:
        """Return columns for `pandas.DataFrame`: a row for each customer, with its share of each part of the cost."""
        from irs._report.figures.tiers import cost_to_serve_table
        from irs._report.figures.timeline_tables import table_of

        return table_of(self, cost_to_serve_table)

    def timeline_table(self) -> dict[str, list[Any]]:
        """Return columns for `pandas.DataFrame`: a row for each period, with its changes, cash flow and service."""
        from irs._report.figures.timeline_tables import report_with, timeline_table

        return timeline_table(report_with(self, "period"))

    def scenario_table(self) -> dict[str, list[Any]]:
        """Return columns for `pandas.DataFrame`: a row for each scenario, with its cost over all the periods."""
        from irs._report.figures.timeline_tables import report_with, scenario_table

        return scenario_table(report_with(self, "scenario"))

    def case_table(self) -> dict[str, list[Any]]:
        """Return columns for `pandas.DataFrame`: a row for each period in each scenario, with one year's figures."""
        from irs._report.figures.timeline_tables import case_table, report_with

        return case_table(report_with(self, "period", "scenario"))

    def utilisation_table(self) -> dict[str, list[Any]]:
        """Return columns for `pandas.DataFrame`: each facility's load in each period, and its range over scenarios."""
        from irs._report.figures.timeline_tables import report_with, utilisation_table

        return utilisation_table(report_with(self, "period", "scenario"))

    def plot(self, ax: Any = None) -> "Figure":
        """Draw the map with Matplotlib, on `ax` or on a new figure, and return the figure.

        With periods or scenarios, a new figure has a small map for each, and `ax` gets the last of those.
        """
        from irs._report.outputs import require_matplotlib

        require_matplotlib()
        from irs._report.figures.timeline import TimelineReport, report_of
        from irs._report.pictures.picture import plot_plan, plot_timeline

        report = report_of(self)
        return plot_timeline(report, ax) if isinstance(report, TimelineReport) else plot_plan(report, ax)

    def __repr__(self) -> str:
        cost = f", cost {self.cost.total:,.10g}" if self.cost else ""
        gap = "" if self.gap is None or self.gap >= 1 else f", gap {self.gap:.3%}"
        size = f"{len(self.facilities):,} facilities"
        if self.cases:
            ever_open = {one.id for case in self.cases for one in case.facilities}
            size = f"{len(ever_open):,} facilities in {len(self.cases):,} cases"
        return f"Result({self.status}{cost}{gap}, {self.reason or size})"

    def _repr_html_(self) -> str:
        from irs._report.pages.markup import notebook_display

        return notebook_display(self)


@dataclass(frozen=True, repr=False)
class Sweep(SweepRecord[Result], _Saved):
    """The results of a sweep: `sweep[k]` is the one for `settings[k]`, with `counts[k]` facilities of type `vary`."""

    def table(self) -> dict[str, list[Any]]:
        """Return columns for `pandas.DataFrame`: a row for each case."""
        from irs._report.figures.cases import Cases

        return Cases(self).table

    def plot(self, ax: Any = None) -> "Figure":
        """Draw the cost curve with Matplotlib, on `ax` or on a new figure, and return the figure."""
        from irs._report.outputs import require_matplotlib

        require_matplotlib()
        from irs._report.figures.cases import Cases
        from irs._report.pictures.picture import plot_sweep

        return plot_sweep(Cases(self), ax)

    def __repr__(self) -> str:
        if any(list(one) != [COUNT] for one in self.settings):
            return f"Sweep({list(self.settings)})"
        return f"Sweep({self.vary!r}, counts {list(self.counts)}, best {self.best!r})"

    def _repr_html_(self) -> str:
        from irs._report.figures.cases import Cases
        from irs._report.pages.markup import notebook_summary

        return notebook_summary(Cases(self))


@dataclass(frozen=True, repr=False)
class Comparison(ComparisonRecord[Result], _Saved):
    """Plans side by side, each priced by the same instance. The first is the base. `str` gives a summary."""

    def table(self) -> dict[str, list[Any]]:
        """Return columns for `pandas.DataFrame`: a row for each plan, with its saving and its changes."""
        return self._figures().table()

    def to_dict(self) -> dict[str, Any]:
        """Return the comparison as its JSON file holds it."""
        return self._figures().to_dict()

    def plot(self) -> "Figure":
        """Draw a map for each plan with Matplotlib, and return the figure."""
        from irs._report.outputs import require_matplotlib

        require_matplotlib()
        from irs._report.pictures.picture import plot_comparison

        return plot_comparison(self._figures())

    def __str__(self) -> str:
        from irs._report.outputs import Outputs

        return Outputs(self).summary()

    def __repr__(self) -> str:
        costs = (
            f"{name!r}: {one.cost.total:,.10g}" for name, one in zip(self.names, self.results, strict=True) if one.cost
        )
        return f"{type(self).__name__}({', '.join(costs)})"

    def _repr_html_(self) -> str:
        from irs._report.pages.markup import notebook_summary

        return notebook_summary(self._figures())

    def _figures(self) -> "Compared":
        from irs._report.figures.questions import compared_of

        return compared_of(self)


@dataclass(frozen=True, kw_only=True, repr=False)
class Amendment(Result):
    """An amended plan, or the reason that there is none. `comparison` prices it even then, beside the plan."""

    comparison: Comparison
    closed: tuple[dict[str, Any], ...] = ()  # all that is closed, for the `keep_closed` of a later amendment


@dataclass(frozen=True, repr=False)
class Outages(Comparison, OutagesRecord[Result]):
    """A plan, and its network after the loss of each facility: the worst first."""


@dataclass(frozen=True, repr=False)
class Roadmap(Comparison, RoadmapRecord[Result]):
    """A plan, and the network after each step towards another."""


@dataclass(frozen=True, repr=False)
class Alternatives(Comparison, AlternativesRecord[Result]):
    """A plan, and the best plan without each of its facilities: the least extra cost first."""


@dataclass(frozen=True, repr=False)
class SearchAreas(SearchAreasRecord, _Saved):
    """The areas in which a plan's free facilities may stand, and the towns in them. `str` gives a summary."""

    def town_table(self) -> dict[str, list[Any]]:
        """Return columns for `pandas.DataFrame`: a row for each town in each facility's areas."""
        return self._figures().town_table()

    def to_dict(self) -> dict[str, Any]:
        """Return the areas and their towns as the JSON file holds them."""
        return self._figures().to_dict()

    def plot(self, ax: Any = None) -> "Figure":
        """Draw the areas on the plan's map with Matplotlib, on `ax` or on a new figure, and return the figure."""
        from irs._report.outputs import require_matplotlib

        require_matplotlib()
        from irs._report.pictures.picture import plot_areas

        return plot_areas(self._figures(), ax)

    def __str__(self) -> str:
        from irs._report.outputs import Outputs

        return Outputs(self).summary()

    def __repr__(self) -> str:
        return f"SearchAreas({[one.facility for one in self.facilities]}, levels {list(self.levels)})"

    def _repr_html_(self) -> str:
        from irs._report.pages.markup import notebook_summary

        return notebook_summary(self._figures())

    def _figures(self) -> "AreaReport":
        from irs._report.figures.areas import AreaReport

        return AreaReport(self)


def load_result(path: str | os.PathLike[str], instance: Instance | None = None) -> Result:
    """Read a plan saved as JSON. Tables, pictures and reports of it need its `instance` too."""
    saved = read_plan(path)
    instances = {} if instance is None else {tuple(case.ids.items()): case.instance for case in cases_of(instance)}
    cases = tuple(
        Result(**{**vars(one), "instance": instances.get(tuple(one.case_ids.items()))}) for one in saved.cases
    )
    return Result(**{**vars(saved), "cases": cases, "instance": instance})
