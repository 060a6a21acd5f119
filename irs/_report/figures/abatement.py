"""Work out what it costs to save a tonne of CO2, from one run of a sweep to the next."""

from collections.abc import Sequence
from dataclasses import dataclass

from dsl.cases import cases_of
from irs._io.plans.plan import PlanRecord
from irs._report.figures.sweep_steps import ServiceStep

TRADE_OFFS = ("max_emissions", "carbon_price")  # a sweep of one of these trades cost against CO2
_SAME_TONNES = 1e-6  # two plans whose emissions differ by this share emit the same


def cost_without_carbon(plan: PlanRecord) -> float | None:
    """Return what a plan costs before the price of its CO2, or None if there is no plan."""
    return None if plan.cost is None else plan.cost.total - plan.cost.carbon


@dataclass(frozen=True)
class Abatement:
    """The step from one plan to a cleaner one."""

    saved: float  # tonnes
    cost_per_tonne: float  # the rise in cost before the price of CO2, for each discounted tonne
    is_clear: bool  # the lower bounds show that the rise is due to the cap, and not to the search

    @classmethod
    def along(cls, plans: Sequence[PlanRecord], is_capped: bool) -> dict[int, "Abatement"]:
        """Return, by position among plans that go from loose to tight, each step from the last plan that differs."""
        steps, before = {}, None
        for k, plan in enumerate(plans):
            if plan.emissions is None or (cost := cost_without_carbon(plan)) is None:
                continue
            if before is not None:
                looser, tonnes, paid = before
                if (saved := tonnes - plan.emissions) <= _SAME_TONNES * tonnes:
                    continue
                if (valued := _discounted_tonnes(looser) - _discounted_tonnes(plan)) <= _SAME_TONNES * tonnes:
                    continue
                is_clear = not is_capped or ServiceStep.of(looser, plan, saved).is_clear
                steps[k] = cls(saved, (cost - paid) / valued, is_clear)
            before = plan, plan.emissions, cost
        return steps


def _discounted_tonnes(plan: PlanRecord) -> float:
    """Return the tonnes on which a plan would pay a carbon price, of which later ones count less, as costs do."""
    if not plan.cases or plan.instance is None:
        return plan.emissions or 0.0
    pairs = zip(cases_of(plan.instance), plan.cases, strict=True)
    return sum(case.weight * (own.emissions or 0.0) for case, own in pairs)


def yearly_peak(plan: PlanRecord) -> float:
    """Return the emissions to which a cap applies: those of the plan, or of the dirtiest year of its cases."""
    return max(one.emissions or 0.0 for one in plan.cases or (plan,))
