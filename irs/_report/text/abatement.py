"""Put a sweep of the cap or the price of CO2 into words."""

from irs._report.figures.abatement import cost_without_carbon
from irs._report.figures.cases import Cases
from irs._report.text.grids import named

TITLE = "Cost against CO2"
REMARK = "The cost leaves out the price of CO2. Beside a plan is what a tonne saved costs, from the plan on its right."
_MOST_NAMED = 6


def abatement_remarks(cases: Cases) -> list[str]:
    """Say how much CO2 the runs can save and at what cost, and which of them change nothing or have no plan."""
    if not cases.trades_emissions:
        return []
    units, steps, remarks = cases.units, cases.abatements, []
    if steps and len(cases.lines) == 1:
        planned = [run for run in cases.sweep if run.emissions is not None]
        dirty, clean = (pick(planned, key=lambda run: run.emissions or 0.0) for pick in (max, min))
        was, now = dirty.emissions or 0.0, clean.emissions or 0.0
        paid = cost_without_carbon(dirty) or 0.0
        rise = (cost_without_carbon(clean) or 0.0) - paid
        share = f" ({units.number('share', rise / paid)})" if paid and rise > 0 else ""
        remarks.append(
            f"Cutting CO2 from {units.number('tonnes', was)} to {units.words('tonnes', now)} "
            f"({units.number('share', 1 - now / was)}) costs {units.words('cost', rise)}{share} more"
            f"{', before the price of CO2' if dirty.cost and clean.cost and clean.cost.carbon else ''}."
        )
    if steps:
        prices = [step.cost_per_tonne for step in steps.values()]
        least, most = units.number("per_tonne", min(prices)), units.words("per_tonne", max(prices))
        words = f"A tonne saved costs {most if len(steps) == 1 else f'from {least} to {most}'}"
        if cases.instance and cases.instance.periods is not None and cases.instance.discount_rate:
            words += ", with later tonnes discounted as a carbon price on them would be"
        remarks.append(f"{words}.")
    if idle := [cases.labels[k] for k in cases.idle_caps]:
        remarks.append(f"There is no further cost with {named(idle, _MOST_NAMED)}: the loosest run's plan keeps that.")
    elif not steps and sum(total is not None for total in cases.totals) > len(cases.lines):
        remarks.append("Every plan emits the same.")
    if unmet := [cases.labels[k] for k, run in enumerate(cases.sweep) if run.status == "infeasible"]:
        remarks.append(f"There is no plan with {named(unmet, _MOST_NAMED)}.")
    if unknown := [cases.labels[k] for k, run in enumerate(cases.sweep) if run.status == "unknown"]:
        remarks.append(f"No plan was found with {named(unknown, _MOST_NAMED)}, but none is ruled out.")
    return remarks


def unclear_abatement_remarks(cases: Cases) -> list[str]:
    """Warn of the steps whose cost for a tonne may be due to the search, and not to the cap."""
    unclear = [cases.labels[k] for k, step in sorted(cases.abatements.items()) if not step.is_clear]
    if not unclear:
        return []
    return [
        f"The gaps are too wide to be sure what a tonne saved costs on the way to {named(unclear, _MOST_NAMED)}. "
        "A longer search may narrow them."
    ]
