"""The loss of one facility, with nothing moved or bought."""

from dataclasses import replace

import numpy as np

from dsl.instance import Instance
from dsl.layout import Layout
from dsl.rules.audit import Cost, audit
from dsl.rules.facilities import machine_costs, one_off_cost, terms
from irs._problem.costing import Stop
from irs._questions.allocation import allocated
from irs._questions.given import Binding, Given

_BINDING = Binding(service=False, min_load=False, buys=False, most_served=True)


def after_loss(instance: Instance, plan: Layout, lost: int, stop: Stop) -> tuple[Layout, Cost]:
    """The others' best allocation, and the cost with all that the lost one still costs."""
    given = Given(instance, plan.only(np.delete(np.arange(len(plan.types)), lost)), _BINDING)
    layout = allocated(given, stop).layout or given.layout  # failing all else, nobody is served
    cost = audit(instance, layout).cost
    assert cost is not None
    standing = {
        "fixed": float(terms(instance, plan.types, plan.places).fixed_cost.sum()),
        "machines": float(machine_costs(instance, plan).sum()),
        "one_off": one_off_cost(instance, plan),
    }
    more = sum(value - getattr(cost, part) for part, value in standing.items())
    return layout, replace(cost, total=cost.total + more, **standing)
