"""A facility pays the `handling_cost` of its type and of its site for each unit of its load."""

from functools import partial

from dsl.arrays import Floats, Ints, totals
from dsl.network import NetworkPlan
from dsl.rules.definition import Feature, RuleDefinition
from dsl.rules.formulation import Formulation
from dsl.schema.declarations import Column, CostPart, Declarations, Number

_DECLARATIONS = Declarations(
    columns={
        "facilities": (
            Column(
                "handling_cost", Number(0), "Handling cost", "The cost of each unit of a facility's load.", seldom=True
            ),
        ),
        "sites": (
            Column(
                "handling_cost",
                Number(0),
                "Handling cost",
                "A cost that is added for each unit of load here.",
                seldom=True,
            ),
        ),
    },
    cost_parts=(CostPart("handling", "Handling", "The cost of the load that passes through the facilities."),),
)


def formulate(model: Formulation) -> None:
    """Charge each place at its cheapest type. Where types differ, a variable holds the load that pays more."""
    import cvxpy as cp

    surcharge = model.pay_for_load(model.network.terms.handling_cost)
    if not surcharge.any():
        return
    handled = cp.Variable(len(model.openings), nonneg=True, name="h")
    model.require(model.by_place() @ handled == model.load, handled <= cp.multiply(model.most_load, model.opened))
    model.pay(model.unit * surcharge @ handled)
    model.own_variables.append((handled, partial(_handled_in, model.unit, len(model.openings))))


def _handled_in(unit: float, openings: int, plan: NetworkPlan, taken: Ints) -> Floats:
    return totals(taken, plan.loads / unit, openings)


def price(plan: NetworkPlan) -> dict[str, float]:
    return {"handling": float(plan.terms.handling_cost @ plan.loads)}


RULE = RuleDefinition(
    declarations=_DECLARATIONS,
    features=(Feature("TYPE_HANDLING", ("facilities.handling_cost",), only_restricts=True),),
    formulate=formulate,
    price=price,
)
