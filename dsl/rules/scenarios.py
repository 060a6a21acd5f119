"""With a table of scenarios, one set of facilities and machines must serve them all. Only the flows may differ."""

from collections.abc import Iterator
from typing import Any

from dsl.cases import cases_of, required_horizon
from dsl.findings import Finding
from dsl.instance import Instance
from dsl.layout import Layout, facility_ids
from dsl.lowering.openings import identities
from dsl.rules.cases_formulation import CasesFormulation
from dsl.rules.definition import Feature, RuleDefinition
from dsl.schema.common_columns import ID_COLUMN
from dsl.schema.declarations import GROWTH, MAX_CASES, Column, Declarations, Number, TableDeclaration, Text

_SCENARIOS = TableDeclaration(
    "scenarios",
    "Scenarios",
    "Each row is a future that may come. The facilities and machines are the same in all of them.",
    (
        ID_COLUMN,
        Column(
            "probability", Number(1, per_cent=True, any_scale=True), "Probability", "How likely it is, in any scale."
        ),
        Column("demand_factor", Number(1, above_low=True), "Demand factor", "Multiplies all demand in the scenario."),
        Column(
            "transport_factor", Number(1), "Transport factor", "Multiplies every cost of transport in the scenario."
        ),
        Column("growth", GROWTH, "Growth", "A further yearly change in all demand in the scenario.", seldom=True),
    ),
    max_rows=MAX_CASES,
)
_DECLARATIONS = Declarations(
    tables=(_SCENARIOS,),
    columns={
        "demands": (Column("scenario", Text(), "Scenario", "The only scenario in which the row counts.", blank="all"),),
    },
)


def formulate_cases(model: CasesFormulation) -> None:
    """Make the cost the expected total, or for `worst_case` a variable that is at least each scenario's total.

    The scenarios of a period share its variables for openings and machines, so no rows need to tie them.
    """
    import cvxpy as cp

    totals = model.scenario_totals()
    if model.instance.objective != "worst_case":
        model.cost = cp.hstack(totals) @ model.horizon.probability
        return
    model.cost = model.dearest = cp.Variable(nonneg=True, name="w")
    model.require(*(total <= model.dearest for total in totals))


def check_cases(instance: Instance, layout: Layout) -> Iterator[Finding]:
    horizon = required_horizon(instance)
    for case, own in zip(cases_of(instance), layout.cases, strict=True):
        ours, first = _network(instance, own), _network(instance, layout.cases[case.period * len(horizon.scenarios)])
        if differing := [name for name in ours | first if ours.get(name) != first.get(name)]:
            found = Finding.of("scenarios_differ", ("scenarios",), facilities=differing, other=horizon.scenarios[0])
            yield found.within(**case.ids)


def _network(instance: Instance, layout: Layout) -> dict[str, Any]:
    """Return the type, the place and the machines of each open facility, by its id."""
    own = zip(identities(layout.types, layout.places), layout.machines.tolist(), strict=True)
    return dict(zip(facility_ids(instance, layout), own, strict=True))


RULE = RuleDefinition(
    declarations=_DECLARATIONS,
    features=(Feature("SCENARIOS", ("scenarios",)),),
    formulate_cases=formulate_cases,
    check_cases=check_cases,
)
