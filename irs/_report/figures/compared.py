"""The figures of plans side by side, and of one plan beside today's network."""

from collections.abc import Sequence
from dataclasses import asdict
from itertools import pairwise, starmap
from typing import Any, NamedTuple

import numpy as np

from dsl.errors import listing
from dsl.instance import Instance, is_existing
from dsl.layout import Layout, facility_ids
from dsl.rules.audit import COST_PARTS, part_name
from dsl.rules.facilities import terms
from dsl.rules.limits import count_violations, site_violations
from dsl.rules.products import split_violations
from irs._io.plans.comparison import ComparisonRecord
from irs._io.plans.plan import GUESS, Facility, PlanRecord, all_notes
from irs._report.figures.change import Change, payback_columns
from irs._report.figures.units import Kind
from irs._report.figures.view import View, units_of
from irs._solve.today import TODAY, todays_layout


class Figure(NamedTuple):
    """One row of a comparison."""

    title: str
    values: list[Any]  # by plan; None where a plan has none
    kind: Kind = "count"


class Compared:
    """Each plan after the first has its `Change` from that one."""

    def __init__(self, names: Sequence[str], views: Sequence[View], in_turn: bool = False) -> None:
        """If they follow `in_turn`, each facility has its name from the plan before, and otherwise from the first."""
        self.names, self.views, self.units = names, views, units_of(views)
        self.changes = [Change(views[0], view) for view in views[1:]]
        for view in views:
            view.units = self.units
        for change in starmap(Change, pairwise(views)) if in_turn else self.changes:
            change.share_names()

    def subject(self, plan: int) -> str:
        """What a sentence about a plan begins with."""
        return {"Plan": "The plan", "Amended": "The amended plan"}.get(self.names[plan], self.names[plan])

    def repricings(self) -> list[str]:
        """Return a remark on each plan whose cost here is not the one that it was saved with."""
        return list(filter(None, (view.repricing(self.saved_as(k)) for k, view in enumerate(self.views))))

    def saved_as(self, plan: int) -> str:
        """Return what a sentence about the saved plan behind this one begins with."""
        return Compared.subject(self, plan)

    def notes(self) -> list[str]:
        """Return all that a program should pass on with the figures: guesses, repricings and caveats."""
        notes = dict.fromkeys(note for view in self.views for note in all_notes(view.result))
        return [*(note for note in notes if note.startswith(GUESS)), *self.repricings(), *self.caveats()]

    def costs(self, shown: bool = False) -> list[Figure]:
        """The kinds that any of the plans pays, and then the total: exact, or as they are shown."""
        costs = [view.shown_cost if shown else view.cost for view in self.views]
        rows = [
            Figure(part_name(part).capitalize(), [getattr(cost, part) for cost in costs], "cost")
            for part in (*COST_PARTS, "total")
        ]
        return [row for row in rows if any(row.values) or row is rows[-1]]

    def service(self) -> list[Figure]:
        views, units = self.views, self.units
        rows = [Figure("Facilities", [len(view.ids) for view in views])]
        for title, name in (("Mean distance", "mean_distance"), ("Greatest", "greatest_distance")):
            lengths = [getattr(one, name) if one.measured else None for one in views]
            rows += [Figure(units.title(title, "length"), lengths, "length")] * any(one.measured for one in views)
        for k, (band, _) in enumerate(views[0].service):
            title = f"{band.of.title()} within {units.limit(band.within)}"
            rows.append(Figure(title, [view.service[k][1] for view in views], "share"))
        if any(len(view.unserved) for view in views):
            rows.append(Figure("Customers unserved", [len(view.unserved) for view in views]))
            rows.append(Figure("Demand unserved", [view.unserved_share for view in views], "share"))
        if any(view.layout.split for view in views):
            rows.append(Figure("Customers split", [len(one.split) for one in views]))
        return [*rows, Figure("Rules broken", [len(view.violations) for view in views])]

    def caveats(self) -> list[str]:
        """Where a plan's cost leaves something out, so that a saving misleads."""
        instance, caveats = self.views[0].instance, []
        subjects = [Compared.subject(self, k) for k in range(len(self.views))]
        in_money = instance.currency or any(view.cost.fixed for view in self.views)
        if (
            in_money
            and instance.transport_cost == 1
            and not (instance.distances or instance.rates)
            and self.views[0].on_globe
        ):
            rate = f"1 for each unit of weight and each {instance.unit}"
            caveats.append(f"Transport is priced at the default of {rate}; set transport_cost to have it in money.")
        return (
            caveats
            + [
                f"{name} has no price for {count:,} {'customer' if count == 1 else 'customers'}, whom it leaves "
                "unserved or serves over a link that is not listed or rated, so its cost is understated."
                for name, view in zip(subjects, self.views, strict=True)
                if (count := view.unpriced)
            ]
            + [
                f"{name} pays no fixed cost for new facilities, unlike existing ones, so its cost is understated."
                for name, view in zip(subjects, self.views, strict=True)
                if _opens_for_nothing(view)
            ]
            + [
                f"{name} closes {listing(ids, 4)} with no closing_cost, so exit costs such as leases and "
                "redundancies are left out."
                for name, change in zip(subjects[1:], self.changes, strict=True)
                if (ids := _closed_for_nothing(change))
            ]
        )

    def table(self) -> dict[str, list[Any]]:
        """A row for each plan. The base has no changes."""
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
            "mean_distance": [view.mean_distance if view.measured else None for view in views],
            "greatest_distance": [view.greatest_distance if view.measured else None for view in views],
            **{f"service_{k + 1}": [view.service[k][1] for view in views] for k in range(len(views[0].service))},
            "unserved_customers": [len(view.unserved) for view in views],
            "rules_broken": [len(view.violations) for view in views],
            "opened": changes(lambda one: len(one.opened)),
            "closed": changes(lambda one: len(one.closed)),
            "moved": changes(lambda one: len(one.moved)),
            "moved_share": changes(lambda one: one.moved_share),
            **({"saved_total": [view.saved_cost for view in views]} if self.repricings() else {}),
        }

    def to_dict(self) -> dict[str, Any]:
        table, plans = self.table(), []
        for k, (view, change) in enumerate(zip(self.views, [None, *self.changes], strict=True)):
            plan = {
                "name": self.names[k],
                "cost": asdict(view.cost),
                **{key: table[key][k] for key in ("facilities", "mean_distance", "greatest_distance")},
                "service": [{**vars(band), "reached": reached} for band, reached in view.service],
                "unserved_customers": len(view.unserved),
                "violations": view.violations,
            }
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
        return {"base": self.names[0], "plans": plans, "notes": self.notes()}


class PlanReport:
    """One plan, and where the instance has `served_from`, its comparison with today."""

    def __init__(self, result: PlanRecord) -> None:
        self.view = View(result)
        layout = todays_layout(self.view.instance)
        self.against_today = (
            None if layout is None else Compared((TODAY, "Plan"), (_today(self.view.instance, layout), self.view))
        )


def views_of(record: ComparisonRecord[PlanRecord]) -> list[View]:
    views = [View(one) for one in record.results]
    for view in views:
        if view.result.run.get("method") == TODAY.lower():
            _excuse(view)
    return views


def _opens_for_nothing(view: View) -> bool:
    instance, layout = view.instance, view.layout
    paid = terms(instance, layout.types, layout.places).fixed_cost[~view.existing]
    return bool(len(paid) and not paid.any() and instance.facilities["fixed_cost"][is_existing(instance)].any())


def _closed_for_nothing(change: Change) -> list[str]:
    table, types = change.before.instance.facilities, change.before.layout.types[change.closed]
    unpriced = change.before.existing[change.closed] & (table.get("closing_cost", np.zeros(table.rows))[types] == 0)
    return list(dict.fromkeys(table["id"][types[unpriced]]))


def _today(instance: Instance, layout: Layout) -> View:
    types = instance.facilities["id"][layout.types]
    facilities = [
        Facility(id=name, type=kind) for name, kind in zip(facility_ids(instance, layout), types, strict=True)
    ]
    return _excuse(View(PlanRecord(status="unknown", facilities=facilities, instance=instance), layout))


def _excuse(today: View) -> View:
    """What a plan is to open, and that it serves each customer whole, are no rules for today."""
    today.excuse(count_violations, site_violations, split_violations)
    return today
