"""The steps that run beside the annealing, and the rules that each supports.

docs/internals/method.md says what each gains.
"""

from collections.abc import Callable
from typing import NamedTuple

from dsl.rules.catalogue import Rule
from irs._solve.annealing import reassignment
from irs._solve.native.steps.branch_and_price import BranchAndPrice
from irs._solve.native.steps.context import StepContext
from irs._solve.native.steps.covering import Covering
from irs._solve.native.steps.mip import Feasibility, WholeModel
from irs._solve.native.steps.sites import SiteBound, SiteSets
from irs._solve.native.steps.uncapacitated import Uncapacitated
from irs._solve.runtime.scheduler import Step
from irs._solve.supported_rules import KERNEL_RULES, LINK_RULES, SITE_RULES

_COVERING_RULES = (
    SITE_RULES & ~Rule.SITE_TERMS | Rule.FREE_POSITIONS | Rule.MACHINES | Rule.SUPPLIERS | Rule.MAX_DISTANCE
)


class StepRow(NamedTuple):
    make: Callable[[StepContext], Step | None]  # returns None where the step would be of no use
    supports: Rule  # an instance with any other rule never gets the step
    suffices: bool = False  # if the step is made, those below it are not


# A step may use those above it.
STEPS = (
    StepRow(Feasibility, KERNEL_RULES),
    StepRow(Covering, _COVERING_RULES),
    StepRow(Uncapacitated.of, SITE_RULES | LINK_RULES | Rule.UNSERVED, suffices=True),
    StepRow(SiteBound.of, KERNEL_RULES),
    StepRow(BranchAndPrice.of, KERNEL_RULES),
    StepRow(SiteSets.of, reassignment.SUPPORTED_RULES),
    StepRow(WholeModel.of, KERNEL_RULES),
)


def steps_for(context: StepContext) -> dict[str, Step]:
    """Make the steps that support the problem and are of use for it, and return them by name."""
    for row in STEPS:
        if context.run.problem.rules in row.supports and (step := row.make(context)) is not None:
            context.steps[step.name] = step
            if row.suffices:
                break
    return context.steps
