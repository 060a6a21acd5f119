"""An open facility carries at least the `min_load` of its type."""

from collections.abc import Iterator

import numpy as np

from dsl.findings import Finding
from dsl.network import NetworkPlan
from dsl.rules.definition import Feature, RuleDefinition
from dsl.rules.formulation import Formulation
from dsl.schema.declarations import Column, Declarations, Number
from dsl.tolerance import exceeds

_DECLARATIONS = Declarations(
    columns={
        "facilities": (
            Column(
                "min_load", Number(0), "Least load", "The least demand that each open facility must serve.", seldom=True
            ),
        ),
    }
)


def formulate(model: Formulation) -> None:
    if model.network.terms.min_load.any():
        model.require(model.load >= model.by_place(model.least_load) @ model.opened)


def check(plan: NetworkPlan) -> Iterator[Finding]:
    load, least = plan.loads, plan.terms.min_load
    for k in np.flatnonzero(exceeds(least, load)):
        yield Finding.of("under_min_load", ("min_load",), facility=plan.ids[k], load=load[k], limit=least[k])


RULE = RuleDefinition(
    declarations=_DECLARATIONS,
    features=(Feature("MIN_LOAD", ("facilities.min_load",), only_restricts=True),),
    formulate=formulate,
    check=check,
)
