"""The table of steps: which rules each supports, and when it is of use. docs/method.md says what each gains."""

from collections.abc import Callable
from typing import NamedTuple

from dsl.rules.catalogue import Rule
from irs._solve.annealing import reassignment
from irs._solve.methods.steps.branch_and_price import BranchAndPrice
from irs._solve.methods.steps.covering import Covering
from irs._solve.methods.steps.mip import Feasibility, WholeModel
from irs._solve.methods.steps.setting import Setting
from irs._solve.methods.steps.sites import SiteBound, SiteSets
from irs._solve.methods.steps.uncapacitated import Uncapacitated
from irs._solve.runtime.scheduler import Step

# Rules that change only where a facility may stand, or what that or a link costs, or whether that link is allowed.
_CHOICES = Rule.EXISTING | Rule.SITES | Rule.SITE_TERMS | Rule.OPENING_COST
_PLACES = _CHOICES | Rule.FREE_POSITIONS | Rule.ZONES
_LINKS = Rule.DISTANCE_TABLE | Rule.SUPPLIERS | Rule.MAX_DISTANCE | Rule.PINS | Rule.RATES
_LINKS |= Rule.ROUNDED_DISTANCES
# Rules on a facility's load, and those that facilities share.
_LOADS = Rule.MACHINES | Rule.MIN_LOAD | Rule.TYPE_HANDLING
_SERVICE = Rule.SERVICE_BANDS | Rule.UNSERVED
# Rules that can keep a facility open without customers.
_COUNTS = Rule.COUNT_LIMITS | Rule.CLOSING_COST
_COVERED = _CHOICES & ~Rule.SITE_TERMS | Rule.FREE_POSITIONS | Rule.MACHINES | Rule.SUPPLIERS | Rule.MAX_DISTANCE

ANNEALING_RULES = _PLACES | _LINKS | _LOADS | _SERVICE | _COUNTS


class Row(NamedTuple):
    make: Callable[[Setting], Step | None]  # None where the step would be of no use
    supports: Rule  # an instance with any other rule never gets it
    for_proofs: bool = False  # irs1 and irs2 have it too
    suffices: bool = False  # with it, those below are not made


# A step may use those above it.
STEPS = (
    Row(Feasibility, _PLACES | _LINKS | _LOADS | _SERVICE | _COUNTS, for_proofs=True),
    Row(Covering, _COVERED),
    Row(Uncapacitated.of, _CHOICES | _LINKS | Rule.UNSERVED, suffices=True),
    Row(SiteBound.of, _PLACES | _LINKS | _LOADS | _SERVICE | _COUNTS, for_proofs=True),
    Row(BranchAndPrice.of, _PLACES | _LINKS | _LOADS | _SERVICE | _COUNTS, for_proofs=True),
    Row(SiteSets.of, reassignment.SUPPORTED_RULES),
    Row(WholeModel.of, _PLACES | _LINKS | _LOADS | _SERVICE | _COUNTS),
)


def steps_for(setting: Setting) -> dict[str, Step]:
    for row in STEPS:
        allowed = setting.run.problem.rules in row.supports and (row.for_proofs or setting.options.method == "auto")
        if allowed and (step := row.make(setting)) is not None:
            setting.steps[step.name] = step
            if row.suffices:
                break
    return setting.steps
