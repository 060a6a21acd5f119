"""Say what the figures stand for, where a report has many plans with periods or scenarios."""

from dsl.cases import cases_of
from dsl.instance import Instance, horizon_of
from dsl.wording import case_in_words
from irs._report.text.grids import counted


def final_case_remark(instance: Instance) -> str:
    """Say what a total is made of, and which case the other figures are for. An ordinary study needs no remark."""
    if (horizon := horizon_of(instance)) is None:
        return ""
    total = "the cost of one year"
    if horizon.has_periods:
        total = f"the discounted cost of {counted(len(horizon.periods), 'period', 'periods')} together"
    if horizon.has_scenarios:
        scenarios = counted(len(horizon.scenarios), "scenario", "scenarios")
        total += (
            f", in the dearest of {scenarios}" if instance.objective == "worst_case" else f", expected over {scenarios}"
        )
    shown = case_in_words(cases_of(instance)[horizon.final_case].ids)
    return f"Each total is {total}. The facilities, the service and the details of a plan are those of {shown}."
