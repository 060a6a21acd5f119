"""Every order is delivered, unless it may be left out, and each delivery pays for its arc."""

from dsl.arrays import sums
from dsl.network import NetworkPlan
from dsl.rules.definition import RuleDefinition
from dsl.rules.formulation import Formulation
from dsl.schema.declarations import CostPart, Declarations


def formulate(model: Formulation) -> None:
    """Add the paper's rows sum_r y_rj = 1, and its cost of transport."""
    delivered = sums(model.arcs.order, len(model.orders)) @ model.served
    if model.left_out is not None:
        delivered = delivered + model.unserved()
    model.require(delivered == 1)
    model.pay(model.arcs.cost @ model.served)


def price(plan: NetworkPlan) -> dict[str, float]:
    return {"transport": plan.arcs.cost.sum()}


RULE = RuleDefinition(
    declarations=Declarations(
        cost_parts=(CostPart("transport", "Transport", "The cost of the deliveries to customers.", always_shown=True),),
    ),
    formulate=formulate,
    price=price,
)
