"""Put a comparison of plans with periods or scenarios into words and tables."""

import numpy as np

from dsl.arrays import Floats
from dsl.wording import case_in_words
from irs._report.figures.compared import subject_of
from irs._report.figures.compared_cases import ComparedCases, regrets_of
from irs._report.figures.units import Kind, part_title
from irs._report.text.comparison import breaches
from irs._report.text.decision import Fact
from irs._report.text.grids import TextGrid, counted
from irs._report.text.listings import TRAVEL_HEADINGS, Headings, Listing
from irs._report.text.timeline import changes_in, total_title
from irs._solve.today import TODAY

_FAILS = "fails"
_MOST_TIMELINES = 4  # with more plans, the first screen does not say what each one changes


def lead(compared: ComparedCases) -> list[str]:
    """Say what each plan saves against the first, and then which valid plan has the least to regret."""
    order = sorted(range(1, len(compared.names)), key=lambda k: standing(compared, k))
    lines = [overall_headline(compared, k) for k in order]
    is_valid = np.array([not report.violations for report in compared.reports])
    costs = compared.by_scenario()[0]
    worst = regrets_of(costs, ~is_valid[:, None]).max(axis=1)
    if len(compared.horizon.scenarios) > 1 and np.isfinite(worst).sum() > 1:
        safest = int(np.nanargmin(worst))
        subject, amount = subject_of(compared.names[safest]), _amount(compared, worst[safest])
        plans = "these plans" if is_valid.all() else "the plans that keep the rules"
        least = f"has the least to regret: in no scenario does it cost over {amount} more than the best of {plans}"
        lines.append(f"{subject} {least if worst[safest] else f'is the cheapest of {plans} in every scenario'}.")
    return lines


def standing(compared: ComparedCases, plan: int) -> tuple[bool, float]:
    """Return a key that puts the plans that keep the rules first, and then the cheaper ones."""
    return bool(compared.reports[plan].violations), compared.totals[plan]


def facts(compared: ComparedCases) -> list[Fact]:
    """Say what each of a few plans opens, closes and buys, and when."""
    found = []
    for name, report in zip(compared.names, compared.reports, strict=True):
        changes = [(period, changes_in(report, k)) for k, period in enumerate(compared.horizon.periods)]
        words = " ".join(f"{period}: {told}" if period else told for period, told in changes if told)
        found.append(Fact("changes", name, words))
    return [one for one in found if one.words] if len(found) <= _MOST_TIMELINES else []


def broken_rules(compared: ComparedCases) -> list[str]:
    """Return the sentence about broken rules for each plan."""
    return [breaches(compared.subject(k), report, 3) for k, report in enumerate(compared.reports)]


def plans_listing(compared: ComparedCases) -> Listing:
    """List each plan's total, its saving, its regret and its service."""
    report, table, kind = compared.reports[0], compared.table(), compared.reports[0].total_kind
    headings: Headings = {"plan": ("Plan", "text"), "total": (total_title(report.instance), kind)}
    headings |= {"saving": ("Saving", kind), "expected_regret": ("Expected regret", kind)}
    headings |= {"greatest_regret": ("Greatest regret", kind)}
    headings["emissions"] = ("CO2 in all" if compared.horizon.has_periods else "CO2", "tonnes")
    headings |= {"facilities": ("Open at the end" if compared.horizon.has_periods else "Facilities", "count")}
    headings |= {key: heading for key, heading in TRAVEL_HEADINGS.items() if key.startswith("mean_")}
    for k, (band, _) in enumerate(compared.views[0].service, 1):
        headings[f"service_{k}"] = compared.units.band_title(band), "share"
    headings |= {"unserved_share": ("Unserved", "share")} if any(table["unserved_share"]) else {}
    headings |= {"rules_broken": ("Rules broken", "count")} if any(table["rules_broken"]) else {}
    remark = "Each plan keeps its facilities and machines, and the customers are allocated afresh in each case."
    remark += " Regret is what a plan costs more than the cheapest of these plans."
    if compared.fails.any():
        remark += " A plan fails where it cannot serve the customers within the rules; its cost then leaves that out."
    return Listing.of("Plans", table, headings, remark=remark)


def map_remark(compared: ComparedCases) -> str:
    """Say which case the maps, and the figures beside them, are of."""
    case = compared.reports[0].cases[compared.horizon.final_case]
    return f"The maps, and the figures of each plan beside them, are for one year of {case_in_words(case.ids)}."


def grids(compared: ComparedCases) -> dict[str, TextGrid]:
    """Set the plans' costs and regrets side by side, in each scenario and in each period, and then part by part."""
    horizon, kind, found = compared.horizon, compared.reports[0].total_kind, {}
    what = "Present value" if horizon.has_periods else "Cost"
    if horizon.has_scenarios:
        rows = horizon.scenarios, *compared.by_scenario()
        found[f"{what} and regret in each scenario"] = _with_regrets(compared, "Scenario", kind, *rows)
    if horizon.has_periods:
        rows = horizon.periods, *compared.by_period()
        found["Present value and regret in each period"] = _with_regrets(compared, "Period", kind, *rows)
    shown = [vars(compared.units.rounded(report.cash.total)) for report in compared.reports]
    parts = [*(part for part in list(shown[0])[1:] if any(cost[part] for cost in shown)), "total"]
    cells = [[part_title(part), *(compared.units.number(kind, cost[part]) for cost in shown)] for part in parts]
    by_part = TextGrid([compared.units.title("Part", kind), *compared.names], cells, {0}, [len(parts) - 1])
    return found | {f"{total_title(compared.reports[0].instance)} by part": by_part}


def _with_regrets(
    compared: ComparedCases, title: str, kind: Kind, ids: tuple[str | None, ...], costs: Floats, regrets: Floats
) -> TextGrid:
    units, rows = compared.units, []
    for k, name in enumerate(ids):
        row = [str(name)]
        for cost, regret in zip(costs[:, k], regrets[:, k], strict=True):
            row += [units.number(kind, cost), _FAILS if np.isnan(regret) else units.number(kind, regret)]
        rows.append(row)
    return TextGrid(
        [units.title(title, kind), *(one for name in compared.names for one in (name, "Regret"))], rows, {0}
    )


def overall_headline(compared: ComparedCases, plan: int) -> str:
    """Say what one plan saves against the first over all the cases, or why no saving can be stated."""
    subject, saving, report = subject_of(compared.names[plan]), compared.savings[plan], compared.reports[plan]
    base = {TODAY: "keeping today's network", "Plan": "the plan"}.get(compared.names[0], compared.names[0])
    what, broken = total_title(report.instance).lower(), len(report.violations)
    if np.isnan(saving):
        failing = plan if compared.fails[plan].any() else 0
        where = case_in_words(report.cases[int(compared.fails[failing].argmax())].ids)
        if failing:
            return f"{subject} fails in {where}, so it is no valid plan, and no saving is stated."
        total = f"{subject} comes to {_amount(compared, compared.totals[plan])} in {what}"
        if broken:
            total += f", but breaks {counted(broken, 'rule', 'rules')}, so it is no valid plan"
        elif earlier := _saving_before_failure(compared, plan):
            return f"{total}. No total saving is stated, as {base} fails in {where}. {earlier}"
        return f"{total}. No saving is stated, as {base} fails in {where}."
    change = (
        f"{_amount(compared, abs(saving))} ({compared.units.number('share', abs(saving) / (compared.totals[0] or 1))})"
    )
    words = f"{'saves' if saving > 0 else 'costs'} {change} {'against' if saving > 0 else 'more than'} {base}"
    if not round(saving, compared.units.digits["cost"]):
        words = f"costs the same as {base}"
    if broken:
        return f"{subject} breaks {counted(broken, 'rule', 'rules')}, so it is no valid plan. In {what}, it {words}."
    return f"{subject} {words}, in {what}."


def _saving_before_failure(compared: ComparedCases, plan: int) -> str:
    """State a plan's saving in the periods before the first plan fails. A failure hides which scenario is dearest."""
    count = int(compared.fails[0].any(axis=1).argmax())
    if not count or compared.reports[0].is_worst_case:
        return ""
    costs = compared.by_period()[0][:, :count].sum(axis=1)
    saving, last = costs[0] - costs[plan], compared.horizon.periods[count - 1]
    words = f"saves {_amount(compared, saving)}" if saving >= 0 else f"costs {_amount(compared, -saving)} more"
    return f"To the end of period {last}, it {words}."


def _amount(compared: ComparedCases, value: float) -> str:
    return compared.units.words(compared.reports[0].total_kind, value)
