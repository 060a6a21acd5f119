"""Each type opens its count of facilities and pays their fixed cost. Existing facilities stay where they are."""

from collections.abc import Iterator

import numpy as np

from dsl.findings import Finding
from dsl.instance import Instance, is_existing, is_optional
from dsl.layout import Places
from dsl.network import NetworkPlan
from dsl.rules.definition import Feature, RuleDefinition
from dsl.rules.formulation import Formulation
from dsl.schema.declarations import CostPart, Declarations


def formulate(model: Formulation) -> None:
    """Add the paper's rows sum_i s_ir <= 1 and sum_r s_ir = count_i. An optional type may open fewer."""
    count = model.instance.facilities["count"]
    required = np.where(is_optional(model.instance), 0, count)
    model.require(model.occupied <= 1, model.open_counts <= count, model.open_counts >= required)
    model.pay(model.network.terms.fixed_cost @ model.opened)


def check(plan: NetworkPlan) -> Iterator[Finding]:
    instance, layout, opened = plan.instance, plan.layout, plan.open_counts
    ids, count = instance.facilities["id"], instance.facilities["count"]
    for row in np.flatnonzero((opened > count) | ((opened < count) & ~is_optional(instance))):
        kind = "too_many_open" if opened[row] > count[row] else "too_few_open"
        yield Finding.of(kind, ("count",), type=ids[row], open=opened[row], count=count[row])
    given = Places.given(instance, layout.types).coordinates
    for k in np.flatnonzero(layout.places.differ_from(given) & (layout.places.sites < 0)):
        yield Finding.of("left_position", facility=plan.ids[k], first=given[k, 0], second=given[k, 1])


def price(plan: NetworkPlan) -> dict[str, float]:
    return {"fixed": plan.terms.fixed_cost.sum()}


def _has_free_positions(instance: Instance) -> bool:
    movable = (instance.facilities["count"] > 0) & ~is_existing(instance)
    return instance.sites is None and bool(movable.any())


RULE = RuleDefinition(
    declarations=Declarations(
        cost_parts=(CostPart("fixed", "Fixed", "The fixed costs of the open facilities.", always_shown=True),),
    ),
    features=(
        Feature("FREE_POSITIONS", applies=_has_free_positions),
        Feature("EXISTING", applies=lambda instance: bool(is_existing(instance).any())),
    ),
    formulate=formulate,
    check=check,
    price=price,
)
