"""Work out the figures of plans side by side, and of one plan beside today's network."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import cached_property
from itertools import pairwise, starmap
from typing import Any, NamedTuple

from dsl.findings import GUESS, OPENING_KINDS, SPLIT_KINDS
from dsl.instance import Instance
from dsl.layout import Layout, facility_ids
from dsl.rules.audit import COST_PARTS
from irs._analysis.calibration.billed import has_bill
from irs._io.plans.comparison import ComparisonRecord
from irs._io.plans.plan import Facility, PlanRecord
from irs._report.figures.caveats import Caveat, cost_caveats, findings_at
from irs._report.figures.change import Change, payback_columns
from irs._report.figures.flows import rows_of
from irs._report.figures.paid import PaidFreight
from irs._report.figures.tiers import leg_table, open_by_tier
from irs._report.figures.units import Kind, part_title
from irs._report.figures.view import View, emission_column, travel_columns, units_of
from irs._solve.today import TODAY, todays_layout

_REALLOCATED = ("other_customers", "other_orders", "other_periods", "one_case_kept")
TRAVEL: dict[str, tuple[str, Kind]] = {
    "mean_distance": ("Mean distance", "length"),
    "greatest_distance": ("Greatest", "length"),
    "mean_minutes": ("Mean time", "minutes"),
    "greatest_minutes": ("Longest", "minutes"),
}


class ComparedFigure(NamedTuple):
    """One row of a comparison."""

    title: str
    values: list[Any]  # by plan; None where a plan has none
    kind: Kind = "count"


class Compared:
    """Several plans of one instance. The first is the base, and each other has its `Change` from the base."""

    def __init__(self, names: Sequence[str], views: Sequence[View], in_turn: bool = False) -> None:
        """Give the plans common units and names. If they follow `in_turn`, names pass from each to the next."""
        self.names, self.views, self.units = names, views, units_of(views)
        self.changes = [Change(views[0], view) for view in views[1:]]
        for view in views:
            view.units = self.units
        for change in starmap(Change, pairwise(views)) if in_turn else self.changes:
            change.share_names()

    @cached_property
    def paid(self) -> PaidFreight | None:
        """Modelled against paid freight, if today's network is among the plans and the instance has `paid`."""
        for name, view in zip(self.names, self.views, strict=True):
            is_today = view.result.run.get("method", name.lower()) == TODAY.lower()
            if is_today and has_bill(view.instance) and (layout := todays_layout(view.instance)):
                return PaidFreight(view.instance, layout)
        return None

    def subject(self, plan: int) -> str:
        """Return the words with which a sentence about a plan begins."""
        return subject_of(self.names[plan])

    def repricings(self) -> list[str]:
        """Return a remark on each plan whose cost here is not the one that it was saved with."""
        repriced = filter(None, (view.repricing(self.saved_as(k)) for k, view in enumerate(self.views)))
        return [*repriced, *reallocations(self.names, [view.result for view in self.views])]

    def saved_as(self, plan: int) -> str:
        """Return the subject of the sentence which says that a plan was saved at another cost."""
        return subject_of(self.names[plan])

    def notes(self) -> list[str]:
        """Return all that a program should pass on with the figures: guesses, repricings and caveats."""
        guesses = findings_at("guess", (view.result for view in self.views))
        return [*(f"{GUESS}{one}" for one in guesses), *self.repricings(), *(one.text for one in self.caveats())]

    def costs(self, shown: bool = False) -> list[ComparedFigure]:
        """Return the parts of the cost that any plan pays, and then the total. If `shown`, they are rounded."""
        costs = [view.shown_cost if shown else view.cost for view in self.views]
        rows = [
            ComparedFigure(part_title(part), [getattr(cost, part) for cost in costs], "cost")
            for part in (*COST_PARTS, "total")
        ]
        return [row for row in rows if any(row.values) or row is rows[-1]]

    def legs(self) -> list[ComparedFigure]:
        """Return the cost of each leg. There are no rows if the instance has no tiers."""
        costs: dict[str, list[float]] = {}
        for k, table in enumerate(leg_table(view) for view in self.views if view.tiers):
            for start, end, cost in zip(table["from"], table["to"], table["cost"], strict=True):
                costs.setdefault(f"From {start} to {end}", [0.0] * len(self.views))[k] = cost
        return [ComparedFigure(title, values, "cost") for title, values in costs.items()]

    def service(self) -> list[ComparedFigure]:
        """Return the rows that compare the plans' service. Distances and times are left out if no plan has them."""
        views, units = self.views, self.units
        rows = [ComparedFigure("Facilities", [len(view.ids) for view in views])]
        rows += [ComparedFigure(f"Open as {tier}", counts) for tier, counts in open_by_tier(views).items()]
        for name, values in travel_columns(views).items():
            if any(value is not None for value in values):
                rows.append(ComparedFigure(TRAVEL[name][0], values, TRAVEL[name][1]))
        for k, (band, _) in enumerate(views[0].service):
            rows.append(ComparedFigure(units.band_title(band), [view.service[k][1] for view in views], "share"))
        rows += [ComparedFigure("CO2", tonnes, "tonnes") for tonnes in emission_column(views).values()]
        if any(len(view.unserved) for view in views):
            rows.append(ComparedFigure("Customers unserved", [len(view.unserved) for view in views]))
            rows.append(ComparedFigure("Demand unserved", [view.unserved_share for view in views], "share"))
        if any(view.flows.is_split for view in views):
            rows.append(ComparedFigure("Customers split", [len(one.split) for one in views]))
        return [*rows, ComparedFigure("Rules broken", [len(view.violations) for view in views])]

    def caveats(self) -> list[Caveat]:
        """Return what the reader must know so as not to be misled by a saving."""
        return cost_caveats(list(map(subject_of, self.names)), self.views, self.changes)

    def table(self) -> dict[str, list[Any]]:
        """Return a row for each plan, as the CSV has it. The base has None in the columns about changes."""
        views = self.views

        def changes(what: Any) -> list[Any]:
            return [None, *map(what, self.changes)]

        return {
            "plan": list(self.names),
            "facilities": [len(view.ids) for view in views],
            **{part: [getattr(view.cost, part) for view in views] for part in ("total", *COST_PARTS)},
            "saving": changes(lambda one: one.saving["total"]),
            "saving_share": changes(lambda one: one.saving_share),
            **payback_columns(changes(lambda one: one.payback)),
            **emission_column(views),
            **travel_columns(views),
            **{f"service_{k + 1}": [view.service[k][1] for view in views] for k in range(len(views[0].service))},
            "unserved_customers": [len(view.unserved) for view in views],
            "rules_broken": [len(view.violations) for view in views],
            "opened": changes(lambda one: len(one.opened)),
            "closed": changes(lambda one: len(one.closed)),
            "moved": changes(lambda one: len(one.moved)),
            "moved_share": changes(lambda one: one.moved_share),
            **{f"open_{tier}": counts for tier, counts in open_by_tier(views).items()},
            **({"saved_total": [view.saved_cost for view in views]} if self.repricings() else {}),
        }

    def to_dict(self) -> dict[str, Any]:
        """Return the comparison as its JSON has it."""
        table, plans = self.table(), []
        for k, (view, change) in enumerate(zip(self.views, [None, *self.changes], strict=True)):
            plan = {
                "name": self.names[k],
                "cost": asdict(view.cost),
                **{key: table[key][k] for key in ("facilities", "emissions", *TRAVEL) if key in table},
                "service": [{**band.to_dict(), "reached": reached} for band, reached in view.service],
                "unserved_customers": len(view.unserved),
                "violations": list(map(str, view.violations)),
            }
            if view.tiers is not None:
                plan["legs"] = list(rows_of(leg_table(view)))
            if view.saved_cost is not None:
                plan["saved_total"] = view.saved_cost
            if change:
                plan |= {
                    "saving": change.saving,
                    "saving_share": change.saving_share,
                    **(change.payback._asdict() if change.payback else {}),
                    "opened": [view.ids[k] for k in change.opened],
                    "closed": [change.before.ids[k] for k in change.closed],
                    "moved": view.instance.customers["id"][change.moved].tolist(),
                    "moved_share": change.moved_share,
                }
            plans.append(plan)
        paid = {"freight_paid": self.paid.to_dict()} if self.paid else {}
        return {"base": self.names[0], "plans": plans, **paid, "notes": self.notes()}


class PlanReport:
    """One plan, and where the instance has `served_from`, its comparison with today."""

    def __init__(self, result: PlanRecord) -> None:
        self.view = View(result)
        layout = todays_layout(self.view.instance)
        self.against_today = (
            None if layout is None else Compared((TODAY, "Plan"), (todays_view(self.view.instance, layout), self.view))
        )


def views_of(record: ComparisonRecord[PlanRecord]) -> list[View]:
    """Return a view of each plan of a comparison."""
    views = [View(one) for one in record.results]
    for view in views:
        if view.result.run.get("method") == TODAY.lower():
            _excuse(view)
    return views


def reallocations(names: Sequence[str], plans: Sequence[PlanRecord]) -> list[str]:
    """Return a remark on each plan that was made for other customers or other periods than the study has."""
    found = ((name, one) for name, plan in zip(names, plans, strict=True) for one in plan.findings)
    return [f"{name}: {finding}." for name, finding in found if finding.kind in _REALLOCATED]


def subject_of(name: str) -> str:
    """Return the words with which a sentence about the plan of this name begins."""
    return {"Plan": "The plan", "Amended": "The amended plan"}.get(name, name)


def todays_view(instance: Instance, layout: Layout) -> View:
    """Return the view of a layout that stands for today's network."""
    types = instance.facilities["id"][layout.types]
    facilities = [
        Facility(id=name, type=kind) for name, kind in zip(facility_ids(instance, layout), types, strict=True)
    ]
    return _excuse(View(PlanRecord(status="unknown", facilities=facilities, instance=instance), layout))


def _excuse(today: View) -> View:
    """Excuse today's network from the rules about what to open, and about serving each customer whole."""
    today.excuse((*OPENING_KINDS, *SPLIT_KINDS))
    return today
