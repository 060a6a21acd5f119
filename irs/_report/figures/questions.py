"""Work out the figures of outages and of a roadmap. Both are comparisons, with a plan for each loss or step."""

from collections.abc import Hashable
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any

from dsl.findings import CHANGE_KINDS, OPENING_KINDS, Finding
from dsl.rules.audit import audit
from dsl.rules.service_bands import Band
from irs._io.plans.comparison import AlternativesRecord, ComparisonRecord, OutagesRecord, RoadmapRecord
from irs._io.plans.plan import PlanRecord
from irs._report.figures.alternatives import Choices
from irs._report.figures.caveats import Caveat, caveats_from, cost_caveats
from irs._report.figures.change import Change, Loss, payback_columns
from irs._report.figures.compared import Compared, subject_of, views_of
from irs._report.figures.compared_cases import ComparedCases
from irs._report.figures.view import emission_column, travel_columns


def compared_of(record: ComparisonRecord[PlanRecord]) -> Compared:
    """Return the figures that suit the kind of comparison."""
    if isinstance(record, OutagesRecord):
        return Losses(record)
    if isinstance(record, AlternativesRecord):
        return Choices(record)
    if isinstance(record, RoadmapRecord):
        return RoadmapSteps(record)
    return ComparedCases(record) if record.results[0].cases else Compared(record.names, views_of(record))


class Losses(Compared):
    """A plan, and then the same network without each of its facilities, the worst loss first."""

    def __init__(self, record: OutagesRecord[PlanRecord]) -> None:
        views, self.lost, self.record = views_of(record), record.lost, record
        already = set(map(_rule_of, audit(views[0].instance, views[0].layout, views[0].ids).findings))
        for view in views[1:]:
            view.cost = view.result.cost or view.cost  # the lost facility is still paid for
            view.violations = [one for one in view.violations if _rule_of(one) not in already]
            view.excuse(CHANGE_KINDS)  # nobody chose to close it
        called = dict(zip(views[0].ids, views[0].names, strict=True))
        self.called = [called[one] for one in self.lost]
        super().__init__([record.names[0], *(f"Without {one}" for one in self.called)], views)
        self.changes = [Loss(views[0], *pair) for pair in zip(views[1:], record.extra_costs, strict=True)]

    def subject(self, plan: int) -> str:
        return f"{self.names[plan]}, the network" if plan else super().subject(plan)

    def caveats(self) -> list[Caveat]:
        caveats = caveats_from(self.record.notes)
        if any(view.unpriced for view in self.views[1:]):
            text = (
                "Demand that is left unserved has no price here, so a loss costs more than it shows; set "
                "unserved_cost. The deliveries that are not made lower the total cost, but not the extra cost."
            )
            caveats.append(Caveat("no_unserved_cost", text, ("unserved_cost",)))
        return caveats

    def table(self) -> dict[str, list[Any]]:
        """Return a row for each loss."""
        views = self.views[1:]
        return {
            "facility": list(self.lost),
            "name": self.called,
            "cost": [view.cost.total for view in views],
            "extra_cost": list(self.record.extra_costs),
            "unserved_demand": [float(f"{view.unserved_demand:.12g}") for view in views],
            "unserved_share": [view.unserved_share for view in views],
            **emission_column(views),
            **travel_columns(views),
            "moved": [len(change.moved) for change in self.changes],
            "rules_broken": [len(view.violations) for view in views],
        }

    def to_dict(self) -> dict[str, Any]:
        return {"cost": self.views[0].cost.total, "outages": _rows(self), "notes": self.notes()}


class RoadmapSteps(Compared):
    """A first plan, and then the network after each step of a roadmap."""

    def __init__(self, record: RoadmapRecord[PlanRecord]) -> None:
        views, self.record = views_of(record), record
        for view in views[1:-1]:  # what is to be open in the end is no rule for a step
            view.excuse(OPENING_KINDS)
        for view, spent in zip(views[1:], accumulate(record.one_off_costs), strict=False):
            one_off = views[0].cost.one_off + spent  # what the first plan has paid is never refunded
            view.cost = replace(view.cost, total=view.cost.total - view.cost.one_off + one_off, one_off=one_off)
        super().__init__(record.names, views, in_turn=True)
        each = [Change(*pair) for pair in pairwise(views)]
        self.called = [_changed(one, *change) for one, change in zip(each, record.changes, strict=False)]
        actions = zip(record.changes, self.called, strict=True)
        steps = [f"{k}. {action.title()} {name}" for k, ((action, _), name) in enumerate(actions, 1)]
        self.names = [record.names[0], *steps] if steps else record.names

    def subject(self, plan: int) -> str:
        return f"After step {plan}, the network" if 0 < plan <= len(self.called) else super().subject(plan)

    def saved_as(self, plan: int) -> str:
        return "The last plan" if plan else "The first plan"

    def caveats(self) -> list[Caveat]:
        """Return the roadmap's own notes, and the caveats of comparing its first plan with its last."""
        caveats = caveats_from(self.record.notes)
        if self.changes:
            subjects, ends = (subject_of(self.names[0]), "The plan"), (self.views[0], self.views[-1])
            caveats += cost_caveats(subjects, ends, self.changes[-1:])
        return caveats

    def table(self) -> dict[str, list[Any]]:
        """Return a row for each step. Savings and paybacks are of all the steps so far."""
        changes = self.changes[: len(self.called)]
        travel = travel_columns([one.after for one in changes])
        return {
            "step": list(range(1, len(changes) + 1)),
            "action": [action for action, _ in self.record.changes],
            "facility": [facility for _, facility in self.record.changes],
            "name": self.called,
            "cost": [one.after.cost.total for one in changes],
            "saving": [one.saving["total"] for one in changes],
            **payback_columns([one.payback for one in changes]),
            **emission_column([one.after for one in changes]),
            **{name: cells for name, cells in travel.items() if name.startswith("mean_")},
            "rules_broken": [len(one.after.violations) for one in changes],
        }

    def to_dict(self) -> dict[str, Any]:
        own = {"exact": self.record.exact, **({"reason": self.record.reason} if self.record.reason else {})}
        return {"cost": self.views[0].cost.total, "steps": _rows(self), **own, "notes": self.notes()}


def _rule_of(violation: Finding) -> Hashable:
    """Return what tells one broken rule from another, which leaves out by how much it is broken."""
    if violation.kind == "service_missed":  # the customer that it names is only an example
        return Band.of_row({**violation.subject, **violation.amounts})
    return violation.kind, tuple(violation.subject.items())


def _rows(compared: Compared) -> list[dict[str, Any]]:
    """Return the rows of the table for JSON, each with the violations of its plan."""
    table = compared.table()
    rows = zip(zip(*table.values(), strict=True), compared.views[1:], strict=False)
    return [{**dict(zip(table, row, strict=True)), "violations": list(map(str, view.violations))} for row, view in rows]


def _changed(change: Change, action: str, facility: str) -> str:
    """Return the name of the facility that a step opens or closes."""
    view, own = (change.after, change.opened) if action == "open" else (change.before, change.closed)
    return view.names[own[0]] if len(own) else facility
