"""A facility carries no more than its capacity, and a place without a facility carries nothing."""

from collections.abc import Iterator

import numpy as np

from dsl.findings import Finding
from dsl.lowering.demand import may_split
from dsl.lowering.supply import supply_is_chosen
from dsl.network import NetworkPlan
from dsl.rules.definition import RuleDefinition
from dsl.rules.formulation import Formulation
from dsl.tolerance import at_least, exceeds


def formulate(model: Formulation) -> None:
    """Add the paper's rows sum_j w_j y_rj <= sum_i Q_i s_ir and y_rj <= sum_i s_ir."""
    instance, served = model.instance, model.served
    model.require(model.load <= model.by_place(model.most_load) @ model.opened)
    model.require(served <= model.occupied[model.arcs.place])
    if model.dummy_arcs:
        model.require(served[-model.dummy_arcs :] == 0)
    if may_split(instance) or instance.capacities is not None or supply_is_chosen(instance):
        # The open facilities together hold all that must be served. This excludes no plan, and SCIP cuts on it.
        required = np.delete(model.demand, model.optional).sum()
        model.require(model.most_load @ model.opened >= at_least(required))


def check(plan: NetworkPlan) -> Iterator[Finding]:
    load, capacity = plan.loads, plan.terms.capacity
    for k in np.flatnonzero(exceeds(load, capacity)):
        yield Finding.of("over_capacity", ("capacity",), facility=plan.ids[k], load=load[k], limit=capacity[k])


RULE = RuleDefinition(formulate=formulate, check=check)
