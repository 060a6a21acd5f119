"""The fields of a plan. `irs.Result` adds the ways to show and save them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from dsl.errors import InputError
from dsl.findings import WARNING, Finding, Sentence, finding_of, findings_of
from dsl.instance import Instance, input_notes
from dsl.rules.audit import Cost
from irs._io.migrations import saved_cost

PLAN_FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class Facility:
    """An open facility. It has `x` and `y`, or `lat` and `lon`, as the customers do, unless its place has none."""

    id: str
    type: str
    tier: str | None = None  # that of its type, if the study has tiers
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None
    load: float | None = None
    machines: Mapping[str, float] = field(default_factory=dict)
    site: str | None = None  # the id of its site
    supply: Mapping[str, float] | None = None  # the load that it draws from each supplier
    near: Mapping[str, Any] | None = None  # on the globe: the `name` of a town, and the `distance` from it


@dataclass(frozen=True, kw_only=True, repr=False)
class PlanRecord:
    """A plan that refers to everything by id, or the reason why there is no plan."""

    status: str
    stop_reason: str | None = None
    cost: Cost | None = None
    emissions: float | None = None  # tonnes of CO2, if the study counts them; with cases, the expected total
    lower_bound: float | None = None
    gap: float | None = None
    facilities: list[Facility] = field(default_factory=list)
    assignment: dict[str, Any] = field(default_factory=dict)  # a facility's id, or None for a customer left out
    flows: tuple[Mapping[str, Any], ...] = ()  # with products or split demand: customer, facility, product and demand
    inbound_flows: tuple[Mapping[str, Any], ...] | None = None  # where supply is chosen; each has a supplier
    transfer_flows: tuple[Mapping[str, Any], ...] | None = None  # with tiers: from, to, product and demand
    demand_factor: float = 1.0  # the demand_factor with which the flows were computed
    service: tuple[Mapping[str, Any], ...] = ()  # each band: within, share, of, reached; any minutes, group, times
    objective: Mapping[str, Any] | None = None  # unless it is the cost: its name, value and lower_bound
    run: Mapping[str, Any] = field(default_factory=dict)
    reason: str | None = None  # why there is no plan
    notes: tuple[str, ...] = ()
    history: tuple[tuple[float, float], ...] = ()  # seconds, and the best cost from then on
    # With periods or scenarios, each case is an ordinary plan for one year, and `cost` is the discounted objective.
    cases: tuple[Self, ...] = ()
    regret: Mapping[str, Any] | None = None  # with scenarios, if it was asked for: the plan against the best for each
    period: str | None = None  # in a case, the id of its period
    scenario: str | None = None
    instance: Instance | None = field(default=None, compare=False)  # not saved; reports need it

    @property
    def findings(self) -> tuple[Finding, ...]:
        """Return the record behind each of the `notes`."""
        return findings_of(self.notes)

    @property
    def cause(self) -> Finding | None:
        """Return the record behind `reason`."""
        return finding_of(self.reason, "no_plan") if self.reason else None

    def to_dict(self) -> dict[str, Any]:
        """Return the plan as its JSON file holds it."""
        plan: dict[str, Any] = {"format": PLAN_FORMAT, "status": self.status, "stop_reason": self.stop_reason}
        if self.reason:
            plan["reason"] = str(self.reason)
        plan["cost"] = None if self.cost is None else saved_cost(self.cost, self.run)
        plan |= self._emissions()
        plan["lower_bound"], plan["gap"] = self.lower_bound, self.gap
        if self.objective:
            plan["objective"] = dict(self.objective)
        plan |= self._network()
        if self.regret is not None:
            plan["regret"] = dict(self.regret)
        if self.cases:
            plan["cases"] = [case._as_case(self.run) for case in self.cases]
        plan["notes"] = list(map(str, self.notes))
        if records := [note.finding.to_dict() for note in self.notes if isinstance(note, Sentence)]:
            plan["findings"] = records
        plan["run"] = {**self.run, "history": [list(point) for point in self.history]}
        return plan

    @property
    def case_ids(self) -> dict[str, str]:
        """Return the ids of a case's "period" and "scenario", where it has them."""
        return {key: name for key, name in (("period", self.period), ("scenario", self.scenario)) if name is not None}

    def _as_case(self, run: Mapping[str, Any]) -> dict[str, Any]:
        cost = None if self.cost is None else saved_cost(self.cost, run)
        return {**self.case_ids, "cost": cost, **self._emissions(), **self._network()}

    def _emissions(self) -> dict[str, float]:
        return {} if self.emissions is None else {"emissions": self.emissions}

    def _network(self) -> dict[str, Any]:
        """Return the facilities, the flows and the service, as the JSON file holds them."""
        plan: dict[str, Any] = {}
        plan["facilities"] = [{k: v for k, v in vars(one).items() if v is not None} for one in self.facilities]
        plan["assignment"] = self.assignment
        if self.flows:
            plan["flows"] = list(self.flows)
        if self.inbound_flows is not None:
            plan["inbound_flows"] = list(self.inbound_flows)
        if self.transfer_flows is not None:
            plan["transfer_flows"] = list(self.transfer_flows)
        if self.demand_factor != 1:
            plan["demand_factor"] = self.demand_factor
        if self.service:
            plan["service"] = list(self.service)
        return plan


def warning_notes(instance: Instance) -> list[str]:
    """Return a note for each guess and each warning about the input."""
    return [Sentence.of(finding_of(WARNING + text, "input")) for text in instance.warnings]


def all_notes(plan: PlanRecord) -> list[str]:
    """Return the warnings and notes of the instance that a plan is shown with, and then the plan's own."""
    if plan.instance is None:
        return list(dict.fromkeys(plan.notes))
    remarks = [Sentence.of(finding_of(text, "input")) for text in input_notes(plan.instance)]
    return list(dict.fromkeys([*warning_notes(plan.instance), *remarks, *plan.notes]))


def instance_of(result: PlanRecord) -> Instance:
    """Return the instance of a plan, or raise `InputError` if the plan was loaded without one."""
    if result.instance is None:
        raise InputError("this needs the plan's instance", hint="load the plan with irs.load_result(path, instance)")
    return result.instance
