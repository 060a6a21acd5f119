"""With `objective = greatest_distance`, a plan first makes its longest delivery as short as it can be."""

import numpy as np

from dsl.arrays import sums
from dsl.rules.definition import Feature, RuleDefinition
from dsl.rules.formulation import Formulation
from dsl.schema.declarations import Choice, Declarations, Setting

_DECLARATIONS = Declarations(
    settings=(
        Setting(
            "objective",
            Choice(
                ("cost", "greatest_distance", "worst_case"),
                ("The cost", "The greatest distance", "The cost of the dearest scenario"),
            ),
            "Minimise",
            "Whether the plan has the least cost, first makes its longest delivery as short as it can be, "
            "or has the least cost in its dearest scenario.",
            default="cost",
        ),
    )
)


def formulate(model: Formulation) -> None:
    """Minimise a variable that is at least the length of every arc in use."""
    import cvxpy as cp

    if model.instance.objective != "greatest_distance":
        return
    row, length, used = model.arcs.order, model.arcs.length, model.served
    longest, typical = cp.Variable(nonneg=True, name="z"), float(length.mean()) or 1.0
    if model.has_divisible_orders:  # any share of an arc counts in full, so each arc gets a switch and a row
        used, row = cp.Variable(len(row), boolean=True, name="u"), np.arange(len(row))
        model.objective_rows.append(model.served <= used)
    model.objective_rows.append(sums(row, int(row.max()) + 1, length / typical) @ used <= longest)
    model.objective = typical * longest


RULE = RuleDefinition(
    declarations=_DECLARATIONS, features=(Feature("GREATEST_DISTANCE", ("objective",)),), formulate=formulate
)
