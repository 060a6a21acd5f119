"""Work out the figures of a plan's alternatives: what each costs, and whether the choice matters."""

from dataclasses import replace
from itertools import compress
from typing import Any

from irs._analysis.alternatives import all_facilities
from irs._io.plans.comparison import Alternative, AlternativesRecord
from irs._io.plans.names import facility_names
from irs._io.plans.naming import numbered
from irs._io.plans.plan import PlanRecord, instance_of
from irs._report.figures.caveats import Caveat, caveats_from, cost_caveats
from irs._report.figures.compared import Compared, subject_of, views_of
from irs._report.figures.final_case import final_views
from irs._report.figures.flows import rows_of
from irs._report.figures.view import travel_columns
from irs._solve.runtime.run import OPTIMAL_GAP

TOSS_UP = 0.005  # a choice is a toss-up if its alternative is worse than the plan by at most this share


class Choices(Compared):
    """A plan, and then each of its alternatives that has a plan. The table has a row for the others too."""

    def __init__(self, record: AlternativesRecord[PlanRecord]) -> None:
        self.record, self.rows, self.plan = record, record.alternatives, record.results[0]
        self.instance = instance_of(self.plan)
        views = final_views(record.results) if self.plan.cases else views_of(record)
        yearly = views[0].units
        super().__init__(record.names, views)
        self._called = [dict(zip(view.ids, view.names, strict=True)) for view in views]
        if self.instance.periods is not None:  # the totals are not yearly, and a facility may be gone by the end
            self.units = replace(yearly, period="")
            for view in views:
                view.units = yearly
            layout = numbered(self.instance, self.plan)[0]
            assert layout is not None
            ordinary, every = all_facilities(self.instance, layout)
            self._called[0] = dict(zip(every.ids or (), facility_names(ordinary, every), strict=True)) | self._called[0]
        self.called = [self._name(0, one.facility) for one in self.rows]
        self.names = [record.names[0], *(f"Without {name}" for name in self.called[: len(self.changes)])]
        self.plan_of_row = [k if k < len(self.views) else None for k in range(1, len(self.rows) + 1)]
        self.verdicts = list(map(self._verdict, self.rows))

    def _name(self, plan: int, facility: str) -> str:
        return self._called[plan].get(facility, facility)

    def opened_names(self, row: int) -> list[str]:
        return [self._name(row + 1, one) for one in self.rows[row].opened]

    def kept_names(self, row: int) -> list[str]:
        """Name those of an alternative's `opened` facilities that exist today, and that only the plan closes."""
        if not self.rows[row].opened:
            return []
        view = self.views[row + 1]
        existing = set(compress(view.ids, view.existing))
        return [self._name(row + 1, one) for one in self.rows[row].opened if one in existing]

    def also_closed_names(self, row: int) -> list[str]:
        return [self._name(0, one) for one in self.rows[row].closed[1:]]

    def sooner_names(self, row: int) -> list[str]:
        """Name the plan's facilities that an alternative opens in an earlier period, each with that period."""
        if self.instance.periods is None:
            return []
        periods = self.instance.periods["id"].tolist()
        planned = {one["id"]: periods.index(one["first_period"]) for one in _facilities_of(self.plan)}
        return [
            f"{self._name(0, one['id'])} in {one['first_period']}"
            for one in _facilities_of(self.rows[row].plan)
            if periods.index(one["first_period"]) < planned.get(one["id"], 0)
        ]

    def _verdict(self, one: Alternative[PlanRecord]) -> str:
        """Say whether a choice matters, by the study's objective. That takes a proof, and a toss-up only a plan."""
        if one.plan.status == "infeasible":
            return "essential"
        ours, theirs = _objective(self.plan), _objective(one.plan)
        assert ours is not None
        if theirs is not None and theirs <= ours * (1 + TOSS_UP):
            return "better" if theirs < ours * (1 - OPTIMAL_GAP) else "toss_up"
        return "matters" if (one.lower_bound or 0) > ours * (1 + TOSS_UP) else "unclear"

    def with_verdict(self, verdict: str) -> list[int]:
        """Return the rows that have this verdict."""
        return [k for k, own in enumerate(self.verdicts) if own == verdict]

    def subject(self, plan: int) -> str:
        return f"{self.names[plan]}, the network" if plan else super().subject(plan)

    def caveats(self) -> list[Caveat]:
        caveats = caveats_from(self.record.notes)
        if self.plan.cases and self.plan.status != "feasible":
            caveats.append(Caveat("broken_rules", "The plan breaks rules of this study, which irs check lists."))
        if self.plan.cases and "saved_cost" in self.plan.run:
            caveats.append(Caveat("repriced", "The plan was saved at another cost, and is repriced here."))
        if self.record.interrupted:
            text = "The search was interrupted, so some alternatives are missing, or dearer than they need be."
            caveats.append(Caveat("interrupted", text))
        return caveats + cost_caveats([subject_of(self.names[0])], self.views[:1], ())

    def table(self) -> dict[str, list[Any]]:
        """Return a row for each facility that may close or move."""
        assert self.plan.cost is not None
        total, rows, numbers = self.plan.cost.total, self.rows, range(len(self.rows))
        costs = [one.plan.cost.total if one.plan.cost else None for one in rows]
        extra = [None if cost is None else cost - total for cost in costs]
        blank = [None] * (len(rows) - len(self.changes))
        return {
            "facility": [one.facility for one in rows],
            "name": self.called,
            "cost": costs,
            "extra_cost": extra,
            "extra_share": [None if one is None or not total else one / total for one in extra],
            "lower_bound": [None if self.plan.objective else one.lower_bound for one in rows],
            "verdict": self.verdicts,
            "status": list(map(_status, rows)),
            "opened": [", ".join(self.opened_names(k)) for k in numbers],
            "closed": [", ".join(self._name(0, name) for name in one.closed) for one in rows],
            "distance": [one.distance for one in rows],
            "radius": [one.radius for one in rows],
            **travel_columns([*self.views[1:], *blank]),
            "moved_share": [*(change.moved_share for change in self.changes), *blank],
            "reason": [one.plan.reason and str(one.plan.reason) for one in rows],
        }

    def to_dict(self) -> dict[str, Any]:
        assert self.plan.cost is not None
        listed = []
        for k, (row, one) in enumerate(zip(rows_of(self.table()), self.rows, strict=True)):
            changes = {"opened": list(one.opened), "closed": list(one.closed), "opened_names": self.opened_names(k)}
            listed.append({**row, **changes, "facilities": _facilities_of(one.plan)})
        whole = {"interrupted": self.record.interrupted, "notes": self.notes()}
        return {"cost": self.plan.cost.total, "alternatives": listed, **whole}


def _objective(plan: PlanRecord) -> float | None:
    """Return what the study minimises, which is a plan's cost or its greatest distance."""
    if plan.objective:
        return float(plan.objective["value"])
    return plan.cost.total if plan.cost else None


def _status(one: Alternative[PlanRecord]) -> str:
    """Return an alternative's status among the plans that do without its facility."""
    value = _objective(one.plan)
    return "optimal" if value is not None and (one.lower_bound or 0) >= value * (1 - OPTIMAL_GAP) else one.plan.status


def _facilities_of(plan: PlanRecord) -> list[dict[str, Any]]:
    """Return where each facility stands. With periods, each also has the first in which it is open."""
    found: dict[str, dict[str, Any]] = {}
    for case in plan.cases or [plan]:
        for one in case.facilities:
            fields = {name: getattr(one, name) for name in ("id", "type", "site", "x", "y", "lat", "lon")}
            fields["first_period"] = case.period
            found.setdefault(one.id, {name: value for name, value in fields.items() if value is not None})
    return list(found.values())
