"""A plan to start from, which may have been made for other rules."""

from dataclasses import dataclass, field, replace

from dsl.cases import cases_of
from dsl.errors import InputError
from dsl.instance import Instance
from dsl.layout import Layout
from irs._io.plans.naming import numbered
from irs._io.plans.plan import PlanRecord


@dataclass(frozen=True)
class StartPlan:
    layout: Layout
    facility_ids: list[str] | None = None  # as the user knows them
    mismatches: list[str] = field(default_factory=list)  # what the saved plan names and the instance lacks

    @classmethod
    def of(cls, instance: Instance, start: PlanRecord | Layout) -> "StartPlan":
        """Match a saved plan with the instance, and refuse it if it serves none of the instance's customers."""
        if isinstance(start, Layout):
            return cls(start)
        layout, mismatches = numbered(instance, start)
        if layout is None and (cases := cases_of(instance)):  # its facilities can still be tried in every case
            return cls.of(cases[0].instance, replace(start.cases[-1] if start.cases else start, cases=()))
        if layout is None or (mismatches and (layout.assignment < 0).all()):
            raise InputError(f"the start plan does not fit this instance: {mismatches[0]}")
        return cls(layout, [one.id for one in start.facilities], mismatches)
